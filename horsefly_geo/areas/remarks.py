"""What a planner should know of the streets under a plan."""

from __future__ import annotations

from itertools import compress

import numpy as np
import shapely

from horsefly_geo.areas.catalog import area_info, load_streets
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import kinds
from horsefly_geo.model.limits import MAX_SNAP_KM
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Customer, Scenario, is_area_name, named_sites
from horsefly_geo.network.closures import main_streets
from horsefly_geo.network.streets import Streets
from horsefly_geo.wording.formatting import count_text, customer_text
from horsefly_geo.wording.remarks import FAR_FROM_STREET_KM

_NO_TURN_DATA = "This area has no data on turn restrictions, so a route may take a banned turn."
_MOST_NAMES = 5


def street_remarks(plan: Plan) -> list[str]:
    """Name the places that the streets do not reach, and say if turn data is lacking.

    The remarks hold the user's text.
    """
    scenario = plan.scenario
    if scenario.roads is None:
        return []
    try:
        streets = load_streets(scenario.roads)
    except InputError:  # A plan can be read without its streets.
        return []
    remarks = []
    if cut_off := [customer_text(one) for one in _cut_off(plan, streets)]:
        remarks.append(
            f"The truck cannot reach the own street of {count_text(len(cut_off), 'customer')}: "
            f"{_listed(cut_off)}. No street that is open to it leads there and back. A walk from "
            "another street is measured in a straight line, which may cross water or a fence."
        )
    if outside := _sites_outside(scenario, streets):
        remarks.append(
            f"Not used, for lying over {MAX_SNAP_KM:g} km from every street of the area: "
            f"{count_text(len(outside), 'launch site')} ({_listed(outside)})."
        )
    return remarks + turn_data_remarks(scenario.roads)


def _listed(names: list[str]) -> str:
    more = f"; and {len(names) - _MOST_NAMES:,} more" if names[_MOST_NAMES:] else ""
    return "; ".join(names[:_MOST_NAMES]) + more


def _sites_outside(scenario: Scenario, streets: Streets) -> list[str]:
    if not scenario.launch_sites:
        return []
    km = _km_to_kerb(_widest(streets), shapely.points(streets.frame.to_km(scenario.launch_sites)))
    names = [name or f"site {number}" for number, (_, name) in enumerate(named_sites(scenario), 1)]
    return list(compress(names, km > MAX_SNAP_KM))


def _cut_off(plan: Plan, streets: Streets) -> list[Customer]:
    """Return the customers who are much nearer to some street than to where their truck can be."""
    days, scenario = (plan.truck_only, plan), plan.scenario
    stop_of = {name: stop.at for day in days for stop in day.stops for name in stop.delivers}
    unserved = {one.customer for day in days for one in day.unserved}
    customers = [one for one in scenario.customers if one.id in stop_of or one.id in unserved]
    trucks = {one.way_of_driving: one.truck for one in kinds(scenario) if one.truck.drives}
    if not (customers and trucks):
        return []
    doors = shapely.points(streets.frame.to_km([one.at for one in customers]))
    stops = shapely.points(streets.frame.to_km([stop_of.get(c.id, c.at) for c in customers]))
    walk_km = shapely.distance(doors, stops)
    if (has_no_stop := np.array([one.id not in stop_of for one in customers])).any():
        walks = [
            _km_to_kerb(main_streets(streets.for_truck(truck)), doors[has_no_stop])
            for truck in trucks.values()
        ]
        walk_km[has_no_stop] = np.min(walks, axis=0)
    far = np.flatnonzero(walk_km > FAR_FROM_STREET_KM)
    if len(far):
        own_km = _km_to_kerb(_widest(streets), doors[far])
        far = far[own_km < np.minimum(walk_km[far] / 2, walk_km[far] - FAR_FROM_STREET_KM)]
    return [customers[index] for index in far]


def _widest(streets: Streets) -> Streets:
    return streets.for_vans or streets


def _km_to_kerb(streets: Streets, doors: np.ndarray) -> np.ndarray:
    tree = shapely.STRtree(streets.shapes[streets.traits["may_stop"]])
    (door, _), km = tree.query_nearest(doors, return_distance=True, all_matches=False)
    found = np.full(len(doors), np.inf)
    found[door] = km
    return found


def turn_data_remarks(roads: str | None) -> list[str]:
    """Say so if an area or a street file has no turn restrictions, and how to get them."""
    if roads is None:
        return []
    try:
        area = area_info(roads) if is_area_name(roads) else None
        if (area and area.has_turn_data) or load_streets(roads).restrictions:
            return []
    except InputError:  # A plan can be read without its streets.
        return []
    if area and area.origin == "download":
        return [f"{_NO_TURN_DATA} Download the place again, under the same name, to get them."]
    if area and area.origin == "built-in":
        return [f"{_NO_TURN_DATA} Download the place to get them."]
    return [
        f"{_NO_TURN_DATA} Download the place, or use an OpenStreetMap extract with its relations."
    ]
