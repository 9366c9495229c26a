"""What a planner should know of the streets under a plan."""

from __future__ import annotations

import numpy as np
import shapely

from horsefly_geo.areas.catalog import area_info, load_streets
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Customer, is_area_name
from horsefly_geo.network.closures import main_streets
from horsefly_geo.network.streets import Streets
from horsefly_geo.wording.formatting import count_text, customer_text
from horsefly_geo.wording.remarks import FAR_FROM_STREET_KM

_NO_TURN_DATA = "This area has no data on turn restrictions, so a route may take a banned turn."
_MOST_NAMES = 5


def street_remarks(plan: Plan) -> list[str]:
    """Say whose own street is out of reach, and if turn data is lacking. It holds users' text."""
    roads = plan.scenario.roads
    try:
        cut_off = [] if roads is None else _cut_off(plan, load_streets(roads))
    except InputError:  # A plan can be read without its streets.
        return []
    names = [customer_text(one) for one in cut_off[:_MOST_NAMES]]
    names += [f"and {len(cut_off) - _MOST_NAMES:,} more"] * (len(cut_off) > _MOST_NAMES)
    remark = (
        f"The truck cannot reach the own street of {count_text(len(cut_off), 'customer')}: "
        f"{'; '.join(names)}. No street that is open to it leads there and back. A walk from "
        "another street is measured in a straight line, which may cross water or a fence."
    )
    return [remark] * bool(cut_off) + turn_data_remarks(roads)


def _cut_off(plan: Plan, streets: Streets) -> list[Customer]:
    """Return the customers who are much nearer to some street than to where the truck can be."""
    days = (plan.truck_only, plan)
    stop_of = {name: stop.at for day in days for stop in day.stops for name in stop.delivers}
    unserved = {one.customer for day in days for one in day.unserved}
    customers = [one for one in plan.scenario.customers if one.id in stop_of or one.id in unserved]
    if not customers:
        return []
    doors = shapely.points(streets.frame.to_km([one.at for one in customers]))
    stops = shapely.points(streets.frame.to_km([stop_of.get(c.id, c.at) for c in customers]))
    walk_km = shapely.distance(doors, stops)
    if (has_no_stop := np.array([one.id not in stop_of for one in customers])).any():
        walk_km[has_no_stop] = _km_to_kerb(main_streets(streets), doors[has_no_stop])
    far = np.flatnonzero(walk_km > FAR_FROM_STREET_KM)
    if len(far):
        own_km = _km_to_kerb(streets.for_vans or streets, doors[far])
        far = far[own_km < np.minimum(walk_km[far] / 2, walk_km[far] - FAR_FROM_STREET_KM)]
    return [customers[index] for index in far]


def _km_to_kerb(streets: Streets, doors: np.ndarray) -> np.ndarray:
    tree = shapely.STRtree(streets.shapes[streets.traits["may_stop"]])
    (door, _), km = tree.query_nearest(doors, return_distance=True, all_matches=False)
    return np.bincount(door, km, len(doors))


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
