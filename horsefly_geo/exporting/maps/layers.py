"""A plan as layers of map features: the one source of its GeoJSON, GeoDataFrames and Folium map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import time
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from shapely import orient_polygons

from horsefly_geo.exporting.details import WINDOW_COLUMNS, DetailColumns
from horsefly_geo.exporting.itinerary import Itinerary, itineraries
from horsefly_geo.exporting.totals import RoundTotals, driven_km, leg_paths
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Position
from horsefly_geo.model.rounds import rounds_of
from horsefly_geo.model.scenario import Scenario, named_sites
from horsefly_geo.model.zone import Zone
from horsefly_geo.wording.formatting import clock_text, start_of

Geometry = dict[str, Any]
_Row = tuple[Any, ...]
_Clock = Callable[[float], str]

# Version 1's columns come first: up to `_FIRST_NEW_COLUMN`.
_LEG = {"to_stop": int, "departure_s": float, "arrival_s": float, "length_km": float}
_LEG |= {"truck": int, "departure": str, "arrival": str}
_STOP = {"stop": int, "street": str, "arrival_s": float, "departure_s": float}
_STOP |= {"launches": int, "recoveries": int, "deliveries": int}
_STOP |= {"truck": int, "place": str, "arrival": str, "departure": str, "wait_s": float}
_SORTIE = {"sortie": int, "drone": int, "customer": str, "name": str}
_SORTIE |= {"launch_stop": int, "recovery_stop": int}
_SORTIE |= {"takeoff_s": float, "delivery_s": float, "landing_s": float, "length_km": float}
_SORTIE |= {"truck": int, "takeoff": str, "delivery": str, "landing": str}
_SORTIE |= {"hover_s": float, "battery_share": float}
_CUSTOMER = {"customer": str, "name": str, "weight_kg": float, "served_by": str}
_CUSTOMER |= {"drone": int, "order": int, "delivery_s": float, "reason": str}
_CUSTOMER |= {"truck": int, "stop": int, "delivery": str, **dict.fromkeys(WINDOW_COLUMNS, str)}
_ROUND: dict[str, type] = {"truck": int, "parcels": int, "by_drone": int, "drones": int}
_ROUND |= dict.fromkeys(RoundTotals._fields[len(_ROUND) :], float) | {"end": str, "currency": str}
_FIRST_NEW_COLUMN = dict.fromkeys(("truck_area", "no_truck_zones", "no_fly_zones"), "name")
_FIRST_NEW_COLUMN["launch_sites"] = "name"

# One GeoJSON file holds all layers, and the workbook adds positions to the customers' columns.
_TAKEN = {*_LEG, *_STOP, *_SORTIE, *_CUSTOMER, *_ROUND, "zone", "site", "layer", "stroke"}
_TAKEN |= {"geometry", "id", "fid", "longitude", "latitude", "x_km", "y_km"}


class Layer(NamedTuple):
    """Features of one kind. Each row is a GeoJSON geometry, then a value for each column."""

    columns: Mapping[str, type]
    rows: list[_Row]

    def features(self) -> Iterator[tuple[Geometry, dict[str, Any]]]:
        """Yield each geometry with its properties."""
        for geometry, *values in self.rows:
            yield geometry, dict(zip(self.columns, values, strict=True))

    def before(self, column: str) -> Layer:
        """Return the layer without this column and those after it."""
        width = [*self.columns, column].index(column)
        return Layer(dict([*self.columns.items()][:width]), [row[: width + 1] for row in self.rows])


def exported_layers(plan: Plan, start: time | None = None) -> dict[str, Layer]:
    """Return `plan_layers`; for a plan of version 1, only that version's layers and columns."""
    layers = plan_layers(plan, itineraries(plan), start)
    if plan.version > 1:
        return layers
    del layers["rounds"]
    return {name: one.before(_FIRST_NEW_COLUMN.get(name, "truck")) for name, one in layers.items()}


def plan_layers(plan: Plan, days: Sequence[Itinerary], start: time | None) -> dict[str, Layer]:
    """Return every layer, empty or not, in drawing order from the bottom."""
    scenario, places = plan.scenario, scenario_layers(plan.scenario)
    clock = partial(clock_text, start=start or start_of(scenario))
    depot: list[_Row] = [(_point(stop.at), 0) for stop in plan.stops[:1] if scenario.depot]
    return {
        **{name: places[name] for name in ("truck_area", "no_truck_zones", "no_fly_zones")},
        "truck_only_route": Layer(_LEG, list(_legs(plan, clock, truck_only=True))),
        "rounds": Layer(_ROUND, list(_rounds(scenario, days, clock))),
        "truck_route": Layer(_LEG, list(_legs(plan, clock, truck_only=False))),
        "sorties": Layer(_SORTIE, list(_sorties(days, clock))),
        "launch_sites": places["launch_sites"],
        "stops": Layer(_STOP, list(_stops(days, clock))),
        "customers": _customers(plan, days, clock),
        "depot": Layer({"stop": int}, depot),
    }


def scenario_layers(scenario: Scenario) -> dict[str, Layer]:
    """Return the layers that need no plan."""
    customers: list[_Row] = [(_point(one.at), one.id, one.name) for one in scenario.customers]
    sites: list[_Row] = [
        (_point(at), number, name or None)
        for number, (at, name) in enumerate(named_sites(scenario), 1)
    ]
    return {
        "truck_area": _zones([scenario.truck_area] if scenario.truck_area else []),
        "no_truck_zones": _zones(scenario.no_truck_zones),
        "no_fly_zones": _zones(scenario.no_fly_zones),
        "launch_sites": Layer({"site": int, "name": str}, sites),
        "customers": Layer({"customer": str, "name": str}, customers),
        "depot": Layer({"stop": int}, [(_point(scenario.depot), 0)] if scenario.depot else []),
    }


def _point(at: Position) -> Geometry:
    return {"type": "Point", "coordinates": at}


def _line(path: Sequence[Position]) -> Geometry:
    return {"type": "LineString", "coordinates": path if len(path) > 1 else (*path, *path)}


def _zones(zones: Iterable[Zone]) -> Layer:
    rows: list[_Row] = [
        (orient_polygons(zone.shape()).__geo_interface__, number, zone.name or None)
        for number, zone in enumerate(zones, 1)
    ]
    return Layer({"zone": int, "name": str}, rows)


def _legs(plan: Plan, clock: _Clock, truck_only: bool) -> Iterator[_Row]:
    lengths = driven_km(plan.scenario, (plan.truck_only if truck_only else plan).stops)
    for one in rounds_of(plan, truck_only=truck_only):
        for number, path in enumerate(leg_paths(one.stops), 1):
            if km := lengths[one.first_stop + number]:
                times = one.stops[number - 1].departure_s, one.stops[number].arrival_s
                yield _line(path), number, *times, km, one.truck, *map(clock, times)


def _rounds(scenario: Scenario, days: Sequence[Itinerary], clock: _Clock) -> Iterator[_Row]:
    for day in days:
        paths = leg_paths([call.stop for call in day.calls]) or [[day.calls[0].stop.at]]
        line = _line([at for at, _ in groupby(at for path in paths for at in path)])
        yield line, *day.totals, clock(day.totals.end_s), scenario.currency or None


def _stops(days: Sequence[Itinerary], clock: _Clock) -> Iterator[_Row]:
    for day in days:
        for number, place, stop, _, wait_s, tasks in day.calls:
            work, times = Counter(task.action for task in tasks), (stop.arrival_s, stop.departure_s)
            yield (
                *(_point(stop.at), number, stop.street, *times),
                *(work["launch"], work["recover"], work["deliver"]),
                *(day.truck, place or None, *map(clock, times), wait_s),
            )


def _sorties(days: Sequence[Itinerary], clock: _Clock) -> Iterator[_Row]:
    for trip in (trip for day in days for trip in day.trips):
        sortie = trip.sortie
        times = sortie.takeoff_s, sortie.delivery_s, sortie.landing_s
        yield (
            *(_line(sortie.path), trip.number, sortie.drone, sortie.customer, trip.customer.name),
            *(trip.launch_stop, trip.recovery_stop, *times, trip.length_km),
            *(sortie.truck, *map(clock, times)),
            *(trip.hover_s, trip.battery_share),
        )


def _customers(plan: Plan, days: Sequence[Itinerary], clock: _Clock) -> Layer:
    outcomes: dict[str, _Row] = {}
    for day in days:
        deliveries = [
            (task.delivery_s, call.number, task)
            for call in day.calls
            for task in call.tasks
            if task.action != "recover"
        ]
        deliveries.sort(key=lambda delivery: delivery[0])
        for order, (time_s, stop, task) in enumerate(deliveries, 1):
            by = ("drone", task.trip.sortie.drone) if task.trip else ("truck", None)
            outcomes[task.customer.id] = (*by, order, time_s, None, day.truck, stop, clock(time_s))
    reasons = {entry.customer: entry.reason for entry in plan.unserved}
    details, rows = DetailColumns(plan.scenario.customers, _TAKEN), []
    for one in plan.scenario.customers:
        unserved = ("unserved", None, None, None, reasons.get(one.id), None, None, None)
        outcome, window = outcomes.get(one.id, unserved), one.window or (None, None)
        own = (_point(one.at), one.id, one.name, one.weight_kg)
        rows.append((*own, *outcome, *window, *details.cells(one)))
    return Layer(_CUSTOMER | dict.fromkeys(details.names, str), rows)
