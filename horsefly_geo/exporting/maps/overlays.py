"""What a map draws: its overlays, each with a switch, how their features look, and its legend."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import time
from functools import partial
from typing import Any, Literal, NamedTuple

from horsefly_geo.exporting.itinerary import Call, Itinerary, itineraries
from horsefly_geo.exporting.layers import (
    Geometry,
    depot_places,
    driven_line,
    line,
    point,
    zone_features,
    zones_of,
)
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.text import parcel_lines
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario, named_sites
from horsefly_geo.model.steps import Flown, rounds_of
from horsefly_geo.wording.comparison import is_compared
from horsefly_geo.wording.formatting import (
    Units,
    clock_text,
    customer_text,
    depot_text,
    drone_name,
    duration_text,
    helper_noun,
    is_fleet,
    list_text,
    reason_text,
    start_of,
    vehicle_name,
)

TRUCK_ONLY = "Truck only"
ZONES = {
    "truck_area": ("Truck area", palette.TRUCK_AREA),
    "no_truck_zones": ("No-truck zone", palette.NO_TRUCK_ZONE),
    "no_fly_zones": ("No-fly zone", palette.NO_FLY_ZONE),
}
_MOST_TRUCK_KEYS = 10
_OTHER_TITLES = {TRUCK_ONLY, "Streets", "Launch sites", "Customers", "Unserved", "Depot", "Depots"}
_OTHER_TITLES |= {title for title, _ in ZONES.values()}

_Style = dict[str, Any]
_Clock = Callable[[float], str]


class Mark(NamedTuple):
    geometry: Geometry
    style: _Style
    tooltip: str
    """Plain text, which may be a user's."""
    number: int | None = None
    """A stop's number, which is written beside it."""
    is_round: bool = False
    """Whether it stands for one of a fleet's vehicles, whose overlay can be shown alone."""


class Key(NamedTuple):
    """A line of a legend. Its label may be a user's text."""

    label: str
    symbol: Literal["route", "flight", "dot", "stop", "depot", "site", "unserved", "zone", "ring"]
    colour: str
    dashes: tuple[int, ...] = ()


Overlays = dict[str, list[Mark]]
"""The marks under each title, in drawing order from the bottom. A title may be a user's text."""


def plan_overlays(plan: Plan, units: Units = "km", start: time | None = None) -> Overlays:
    """Return an overlay for each vehicle, the truck-only day and each kind of place.

    In a fleet, a vehicle's overlay holds its drones and its customers too.
    """
    scenario, several = plan.scenario, is_fleet(plan.scenario)
    clock = partial(clock_text, start=start or start_of(scenario))
    routes: Overlays = defaultdict(list, {TRUCK_ONLY: list(_truck_only(plan))})
    others: list[Mark] = []
    for day in itineraries(plan):
        title = f"{day.name} (vehicle)" if day.name in _OTHER_TITLES else day.name
        routes[title] += _route(scenario, units, day, clock)
        for flown in sorted(day.flights, key=lambda flown: flown.sortie.drone):
            own = title if several else vehicle_name(scenario, flown.sortie.drone)
            routes[own].append(_sortie(scenario, day, flown, clock))
        routes[title] += [_stop(scenario, day, call, clock) for call in day.calls]
        if several:
            routes[title] += _customers(scenario, day, clock)
        else:
            others += _customers(scenario, day, clock)
    reasons = {entry.customer: entry.reason for entry in plan.unserved}
    for one in (one for one in scenario.customers if one.id in reasons):
        title = f"{customer_text(one)} is unserved: {reason_text(reasons[one.id], units)}"
        style = _dot(7, "#fff", palette.UNSERVED, 3)
        others.append(Mark(point(one.at), style, _lines(title, *parcel_lines(one))))
    return _with_places(
        scenario, plan, routes, {"Unserved" if several else "Customers": others}, clock
    )


def scenario_overlays(scenario: Scenario) -> Overlays:
    """Return an overlay for each kind of place in a scenario that has no plan."""
    dot = _dot(5, palette.UNPLANNED)
    marks = [
        Mark(point(one.at), dot, _lines(customer_text(one), *parcel_lines(one)))
        for one in scenario.customers
    ]
    return _with_places(scenario, None, {}, {"Customers": marks})


def legend(plan: Plan) -> list[Key]:
    """Return an entry for each kind of thing that is on this plan's map."""
    scenario, several = plan.scenario, is_fleet(plan.scenario)
    drones = sorted({sortie.drone for sortie in plan.sorties})
    rounds = rounds_of(plan)
    kinds = {step.kind for one in rounds for step in one.steps}

    def colour(drone: int) -> str:
        # In a fleet, everything has its vehicle's colour.
        return palette.TRUCK if several else palette.vehicle_colour(drone)

    keys = [Key(one.name, "route", palette.route_colour(scenario, 0, one.truck)) for one in rounds]
    if len(keys) > _MOST_TRUCK_KEYS:
        keys = [Key("Vehicles (colours repeat)", "route", palette.TRUCK)]
    keys += [
        Key(drone_name(scenario, n), "flight", colour(n), palette.flight_dashes(n)) for n in drones
    ]
    by_drone = Key(f"Parcel by {helper_noun(scenario)}", "dot", colour(min(drones, default=1)))
    by_truck = Key("Parcel" if several else "Parcel by truck", "dot", palette.TRUCK)
    points = [
        (plan.stops, Key("Truck stop", "stop", palette.TRUCK)),
        (drones and not several, by_drone),
        (several or "deliver" in kinds, by_truck),
        ("pickup" in kinds, Key("Pick-up", "ring", palette.PICKUP)),
        ("break" in kinds, Key("Break", "site", palette.BREAK)),
        (plan.unserved, Key("Unserved", "unserved", palette.UNSERVED)),
    ]
    return [*keys, *_keys(scenario, points)]


def scenario_legend(scenario: Scenario) -> list[Key]:
    """Return an entry for each kind of thing on the map of a scenario that has no plan."""
    return _keys(scenario, [(scenario.customers, Key("Customer", "dot", palette.UNPLANNED))])


def _keys(scenario: Scenario, points: Sequence[tuple[object, Key]]) -> list[Key]:
    """Return the keys of the places, and of those `points` that are present."""
    depots = depot_places(scenario)
    every = [
        (any(not one.hubs for one in depots), Key("Depot", "depot", "#fff")),
        (any(one.hubs for one in depots), Key("Depot with a hub", "depot", palette.HUB)),
        *points,
        (scenario.launch_sites, Key("Launch site", "site", palette.LAUNCH_SITE)),
        *(
            (getattr(scenario, name), Key(title, "zone", hue))
            for name, (title, hue) in ZONES.items()
        ),
    ]
    return [key for present, key in every if present]


def _route(scenario: Scenario, units: Units, day: Itinerary, clock: _Clock) -> list[Mark]:
    one, style = day.round, {"color": palette.route_colour(scenario, 0, day.truck), "weight": 3}
    if not is_fleet(scenario):
        legs = enumerate(zip(one.paths, one.legs_km[1:], strict=True), 1)
        return [Mark(line(path), style, f"To stop {number}") for number, (path, km) in legs if km]
    ends = "back" if one.depots[-1] and not day.is_hub else "done"
    title = _lines(f"{day.name}, {ends} at {clock(one.end_s)}", day.totals_text(scenario, units))
    return [Mark(line(driven_line(one)), style, title, is_round=True)]


def _truck_only(plan: Plan) -> Iterator[Mark]:
    # Wider, so that it shows beside the truck's route where they share a street.
    style = {"color": palette.TRUCK_ONLY, "weight": 5}
    for one in rounds_of(plan, truck_only=True) if is_compared(plan.scenario) else ():
        if paths := [path for path, km in zip(one.paths, one.legs_km[1:], strict=True) if km]:
            title = f"{one.name}, without {helper_noun(plan.scenario)}s"
            yield Mark({"type": "MultiLineString", "coordinates": paths}, style, title)


def _sortie(scenario: Scenario, day: Itinerary, flown: Flown, clock: _Clock) -> Mark:
    sortie, vehicle = flown.sortie, (flown.sortie.drone, day.truck)
    dashes = " ".join(map(str, palette.flight_dashes(sortie.drone)))
    style = {"color": palette.route_colour(scenario, *vehicle), "weight": 2, "dashArray": dashes}
    up, down = clock(sortie.takeoff_s), clock(sortie.landing_s)
    first, last = day.number(sortie.launch_stop), day.number(sortie.recovery_stop)
    tooltip = _lines(
        f"{vehicle_name(scenario, *vehicle)} to {customer_text(flown.customer)}",
        f"From {up} to {down}" if day.is_hub else f"Stop {first} at {up} to stop {last} at {down}",
        f"Waits {duration_text(flown.hover_s)}" if flown.hover_s else None,
        f"Uses {flown.battery_share:.0%} of the battery" if flown.battery_share else None,
    )
    # Drawn there and back, a hub's dashes would fill each other's gaps.
    is_retraced = day.is_hub and sortie.path == sortie.path[::-1]
    return Mark(
        line(sortie.path[: len(sortie.path) // 2 + 1] if is_retraced else sortie.path),
        style,
        tooltip,
    )


def _stop(scenario: Scenario, day: Itinerary, call: Call, clock: _Clock) -> Mark:
    name = f"{day.name}, stop" if is_fleet(scenario) else "Stop"
    title = filter(None, [f"{name} {call.number}", call.place, clock(call.stop.arrival_s)])
    pauses = [task for task in call.tasks if task.kind in ("break", "reload")]
    tooltip = _lines(
        ", ".join(title),
        *(f"{clock(task.step.start_s)} {task.text}" for task in pauses),
        f"Waits {duration_text(call.wait_s)}" if call.wait_s else None,
    )
    colour = palette.route_colour(scenario, 0, day.truck)
    has_break = any(task.kind == "break" for task in pauses)
    style = (
        _dot(14 if call.depot else 9, palette.BREAK, colour, 1.5)
        if has_break
        else _dot(3, "#fff", colour, 1.5)
    )
    return Mark(point(call.stop.at), style, tooltip, None if call.depot else call.number)


def _customers(scenario: Scenario, day: Itinerary, clock: _Clock) -> Iterator[Mark]:
    for call, task, customer in day.parcels():
        vehicle = task.step.drone or 0, day.truck
        colour = palette.route_colour(scenario, *vehicle)
        words = [vehicle_name(scenario, *vehicle), f"at {clock(task.step.delivery_s)}"]
        if not day.is_hub:
            words.insert(1, f"from stop {call.number}" if task.flown else f"stop {call.number}")
        title = f"{customer_text(customer)}: {', '.join(words)}"
        style = _dot(5, palette.PICKUP, colour, 3) if task.kind == "pickup" else _dot(5, colour)
        yield Mark(point(customer.at), style, _lines(title, *parcel_lines(customer)))


def _lines(*lines: str | None) -> str:
    return "\n".join(filter(None, lines))


def _with_places(
    scenario: Scenario,
    plan: Plan | None,
    routes: Overlays,
    customers: Overlays,
    clock: _Clock = str,
) -> Overlays:
    site, ring = _dot(7, palette.LAUNCH_SITE, palette.TRUCK), _dot(7, "#fff", palette.TRUCK, 6)
    reloads = defaultdict(list)
    for day in rounds_of(plan) if plan else ():
        for trip in day.trips[1:]:
            time_text = clock(trip.start_s)
            reloads[day.depots[trip.stop - day.first_stop]].append(f"{day.name} at {time_text}")
    depots = [
        Mark(
            point(one.at),
            ring | {"fillColor": palette.HUB} if one.hubs else ring,
            _lines(
                depot_text(one.name),
                *(f"Hub: {name}" for name in one.hubs),
                f"Reloads: {list_text(reloads[one.name])}" if reloads[one.name] else None,
            ),
        )
        for one in depot_places(scenario, plan)
    ]
    overlays = {
        **dict(_zones(scenario)),
        **routes,
        "Launch sites": [
            Mark(point(at), site, _lines(f"Launch site {number}", name))
            for number, (at, name) in enumerate(named_sites(scenario), 1)
        ],
        **customers,
        "Depots" if len(depots) > 1 else "Depot": depots,
    }
    return {title: marks for title, marks in overlays.items() if marks}


def _zones(scenario: Scenario) -> Iterator[tuple[str, list[Mark]]]:
    for name, zones in zones_of(scenario).items():
        title, colour = ZONES[name]
        style = {"color": colour, "weight": 1.5, "fillOpacity": 0.15}
        features = zone_features(zones)
        yield title, [Mark(shape, style, _lines(title, row["name"])) for shape, row in features]


def _dot(radius: float, fill: str, edge: str = "#fff", weight: float = 1) -> _Style:
    return {"radius": radius, "fillColor": fill, "fillOpacity": 1, "color": edge, "weight": weight}
