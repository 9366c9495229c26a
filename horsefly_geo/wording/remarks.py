"""What a planner might not expect of a scenario or its plan. Remarks hold the user's text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.clock import DEFAULT_START_TIME
from horsefly_geo.model.fleet import MAIN_DEPOT, vehicles
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Scenario, named_sites, start_clock_s
from horsefly_geo.model.steps import depots_of, rounds_of
from horsefly_geo.model.surface import steps_km
from horsefly_geo.wording.formatting import (
    Units,
    carriers,
    count_text,
    customer_text,
    distance_text,
    helper_noun,
    list_text,
)

# Further than across a front garden or a yard.
FAR_FROM_STREET_KM = 0.1

_MOST_NAMES = 5


def plan_remarks(plan: Plan, units: Units = "km") -> list[str]:
    """Return all remarks that need no streets. What the verdict says is not among them."""
    zones = zone_note(plan.scenario) if plan.sorties else ""
    return [*snapping_remarks(plan, units), *remarks(plan.scenario), *filter(None, [zones])]


def remarks(scenario: Scenario) -> list[str]:
    """Return what had to be assumed of a scenario, and which drones the wind keeps down."""
    said, customers = [], scenario.customers
    if unweighed := sum(one.weight_kg is None for one in customers):
        lack = f"No weight is given for {unweighed:,} of {count_text(len(customers), 'parcel')}"
        if any(one.truck.capacity_kg is not None for one in vehicles(scenario)):
            said.append(f"{lack}; each of those counts as 0 kg against the truck's capacity.")
        if any(one.drones.loaded_range_km is not None for one in carriers(scenario)):
            said.append(f"{lack}; for the range, each of those counts as a full payload.")
    if scenario.start_time is None and start_clock_s(scenario) is not None:
        said.append(f"No start time is given, so the day starts at {DEFAULT_START_TIME}.")
    return [*said, *_wind_remarks(scenario)]


def snapping_remarks(plan: Plan, units: Units = "km") -> list[str]:
    """Name the depots, launch sites and customers that lie far from their stops."""
    scenario, said = plan.scenario, []
    if scenario.roads is None:
        return []
    rounds = (*rounds_of(plan, truck_only=True), *rounds_of(plan))
    kerbs = {
        name: stop.at
        for one in rounds
        if one.vehicle.truck.drives
        for stop, name in zip(one.stops, one.depots, strict=True)
        if name
    }
    depots = depots_of(scenario)
    for km, name in _far(scenario, [(name, depots[name], at) for name, at in kerbs.items()]):
        said.append(
            f"The depot {'' if name == MAIN_DEPOT else f'{name} '}was moved by "
            f"{_length_text(km, units)}, to the nearest street where the truck can stop and to "
            "which it can return."
        )
    sites = named_sites(scenario)
    used = {site: plan.stops[index].at for index, site in sites_of_stops(plan).items()}
    moves = [(sites[n][1] or f"site {n + 1}", sites[n][0], at) for n, at in used.items()]
    if far := _far(scenario, moves):
        said.append(
            f"{count_text(len(far), 'launch site')} had to move by over "
            f"{_length_text(FAR_FROM_STREET_KM, units)}, to where the truck can stop: "
            f"{_lengths_text(far, units)}."
        )
    stops = {name: stop.at for one in rounds for stop in one.stops for name in stop.delivers}
    walks = [(customer_text(c), c.at, stops[c.id]) for c in scenario.customers if c.id in stops]
    if far := _far(scenario, walks):
        said.append(
            f"The truck can stop no nearer than {_length_text(FAR_FROM_STREET_KM, units)} to "
            f"{count_text(len(far), 'customer')}: {_lengths_text(far, units)}."
        )
    return said


def sites_of_stops(plan: Plan) -> dict[int, int]:
    """Return the launch site of each stop, away from the depots, at which drones work.

    Both are indices. A stop is at its site's kerb, not on the site.
    """
    if not plan.scenario.launch_sites:
        return {}
    used = [
        index
        for one in rounds_of(plan)
        for index in sorted({i for s in one.sorties for i in (s.launch_stop, s.recovery_stop)})
        if one.depots[index - one.first_stop] is None
    ]
    if not used:
        return {}
    on_earth = plan.scenario.coordinates == "lonlat"
    scale = np.array([np.cos(np.radians(plan.stops[0].at[1])) if on_earth else 1, 1])
    sites = plan.scenario.launch_sites
    # The plan does not name a depot at which no vehicle starts, loads or ends.
    places = shapely.STRtree(
        shapely.points([*sites, *(one.at for one in plan.scenario.depots)] * scale)
    )
    nearest = places.nearest(shapely.points([plan.stops[index].at for index in used] * scale))
    return {index: n for index, n in zip(used, nearest.tolist(), strict=True) if n < len(sites)}


def zone_note(scenario: Scenario) -> str:
    """Name the no-fly zones that hold most customers, or every place to take off; or nothing."""
    if not (scenario.no_fly_zones and scenario.customers and carriers(scenario)):
        return ""
    noun, count = helper_noun(scenario), len(scenario.customers)
    inside, zones = _in_zones(scenario, [one.at for one in scenario.customers])
    if inside == count:
        at_depot = scenario.depot and _in_zones(scenario, [scenario.depot])[0]
        who = "the depot and all customers" if at_depot else "all customers"
        return f"No {noun} can deliver: {who} lie in {zones}."
    if places := _launch_places(scenario):
        closed, over_them = _in_zones(scenario, places)
        if closed == len(places):
            return f"No {noun} can take off: every place for that lies in {over_them}."
    if 2 * inside > count:
        return f"{inside:,} of {count:,} customers lie in {zones}, where no {noun} may deliver."
    return ""


def transfer_note(plan: Plan) -> str:
    """Say so if parcels are taken to lie at a second depot, where they get for nothing.

    A day that was planned again claims no saving, so nothing rests on that.
    """
    if not plan.scenario.depots or plan.scenario.now:
        return ""
    for truck_only in (False, True):
        parcels, hubs = Counter[str](), []
        for one in rounds_of(plan, truck_only=truck_only):
            for trip in one.trips:
                depot = one.depots[trip.stop - one.first_stop]
                free = sum(bool(s.customer and s.customer.depot is None) for s in trip.parcels)
                if free and depot and depot != MAIN_DEPOT:
                    parcels[depot] += free
                    hubs += [one.name] if one.vehicle.is_hub else []
        if parcels:
            where = "further depots" if len(parcels) > 1 else "a second depot"
            which = f" with the hub{'s' if hubs[1:] else ''} {list_text(hubs)}" if hubs else ""
            return (
                f"{'The truck-only day' if truck_only else 'This'} rests on {where} "
                f"({list_text(list(parcels))}){which}: the time and cost of getting "
                f"{count_text(parcels.total(), 'parcel')} there are not counted."
            )
    return ""


def _wind_remarks(scenario: Scenario) -> Iterator[str]:
    kmh, fleet = scenario.wind.speed_kmh if scenario.wind else 0, carriers(scenario)
    too_slow = [one.name for one in fleet if kmh >= one.drones.speed_kmh]
    over_limit = [
        one.name
        for one in fleet
        if one.drones.max_wind_kmh is not None
        and one.drones.max_wind_kmh < kmh < one.drones.speed_kmh
    ]
    for names, how in ((too_slow, "at least as fast as"), (over_limit, "above the limit of")):
        if names:
            whose = f" of {list_text(names)}" if len(names) < len(fleet) else ""
            none = "none of those" if whose else "none"
            yield f"The wind is {how} the drones{whose}, so {none} can fly."


def _launch_places(scenario: Scenario) -> list[Position]:
    """Return the places where drones may take off; none if that is anywhere."""
    depots, fleet = depots_of(scenario), carriers(scenario)
    if not any(one.truck.drives for one in fleet):
        return [depots[one.truck.depot] for one in fleet if one.truck.depot in depots]
    return [] if scenario.launch_sites is None else [*depots.values(), *scenario.launch_sites]


def _in_zones(scenario: Scenario, places: Sequence[Position]) -> tuple[int, str]:
    """Return how many places lie in no-fly zones, and the names of a few that hold them all."""
    zones = scenario.no_fly_zones
    tree = shapely.STRtree(shapely.points(places))
    zone, place = tree.query([one.shape() for one in zones], "contains")
    inside, names = len(set(place.tolist())), []
    while len(zone):
        largest = int(np.bincount(zone).argmax())
        names.append(f'"{zones[largest].name}"' if zones[largest].name else f"number {largest + 1}")
        left = ~np.isin(place, place[zone == largest])
        zone, place = zone[left], place[left]
    noun = "zones" if len(names) > 1 else "zone"
    return inside, f"the no-fly {noun} {list_text(names)}" if names else ""


def _far(
    scenario: Scenario, moves: Sequence[tuple[str, Position, Position]]
) -> list[tuple[float, str]]:
    """Return the length and name of each move that is far, the farthest first."""
    steps: Floats = steps_km(scenario, [at for _, *ends in moves for at in ends])
    lengths = zip(np.hypot(*steps[::2].T).tolist(), moves, strict=True)
    far = [(km, move[0]) for km, move in lengths if km > FAR_FROM_STREET_KM]
    return sorted(far, key=lambda pair: -pair[0])


def _lengths_text(far: Sequence[tuple[float, str]], units: Units) -> str:
    names = [f"{name}, {_length_text(km, units)}" for km, name in far[:_MOST_NAMES]]
    if len(far) > _MOST_NAMES:
        names.append(f"and {len(far) - _MOST_NAMES:,} more")
    return "; ".join(names)


def _length_text(km: float, units: Units) -> str:
    if km >= 0.95:
        return distance_text(km, units)
    return f"{km * 1000:.0f} m" if units == "km" else f"{round(km * 3280.84, -1):,.0f} ft"
