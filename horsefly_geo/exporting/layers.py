"""A plan as layers of map features: the one source of its GeoJSON and GeoDataFrames."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import time
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from shapely import orient_polygons
from shapely.geometry import shape

from horsefly_geo.exporting.itinerary import Itinerary, itineraries
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.settings import Settings
from horsefly_geo.exporting.text import WINDOW_COLUMNS, DetailColumns, window_cells
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Scenario, named_sites
from horsefly_geo.model.steps import Round, depots_of, rounds_of
from horsefly_geo.model.zone import Zone
from horsefly_geo.wording.comparison import is_compared
from horsefly_geo.wording.formatting import clock_text, start_of, window_text

if TYPE_CHECKING:
    import geopandas

LAYER_FILE_NAMES = (
    r"plan-(truck_(area|route|only_route)|no_(truck|fly)_zones|sorties|launch_sites|stops"
    r"|rounds|customers|depot)\.geojson"
)

Geometry = dict[str, Any]
_Feature = tuple[Geometry, dict[str, Any]]
_Clock = Callable[[float], str]

# Each layer's columns, in drawing order from the bottom: those that each version of a plan adds.
_ZONE = "zone", "name", ""
_LEG = "to_stop departure_s arrival_s length_km", "truck departure arrival", "vehicle"
_COLUMNS = {
    "truck_area": _ZONE,
    "no_truck_zones": _ZONE,
    "no_fly_zones": _ZONE,
    "truck_only_route": _LEG,
    "rounds": (
        "",
        "truck parcels by_drone drones load_kg end_s truck_km drone_km cost end currency",
        "vehicle depot start pickups trips breaks",
    ),
    "truck_route": _LEG,
    "sorties": (
        "sortie drone customer name launch_stop recovery_stop takeoff_s delivery_s landing_s "
        "length_km",
        "truck takeoff delivery landing hover_s battery_share",
        "vehicle",
    ),
    "launch_sites": ("site", "name", ""),
    "stops": (
        "stop street arrival_s departure_s launches recoveries deliveries",
        "truck place arrival departure wait_s",
        "vehicle depot pickups breaks reloads",
    ),
    "customers": (
        "customer name weight_kg served_by drone order delivery_s reason",
        f"truck stop delivery {' '.join(WINDOW_COLUMNS)}",
        "vehicle trip kind priority windows",
    ),
    "depot": ("stop", "", "name hubs"),
}
_WHOLE_NUMBERS = {"zone", "site", "truck", "drone", "sortie", "trip", "order", "priority"}
_WHOLE_NUMBERS |= {"parcels", "by_drone", "drones", "pickups", "trips", "breaks", "reloads"}
_WHOLE_NUMBERS |= {"launches", "recoveries", "deliveries"}
# One GeoJSON file holds all layers, and the workbook adds positions to the customers' columns.
_TAKEN = {"layer", "stroke", "geometry", "id", "fid", "longitude", "latitude", "x_km", "y_km"}
_DTYPES = {int: "Int64", float: "float64", str: "string"}
# GeoJSON is longitude and latitude unless it says otherwise, in this older way that GDAL reads.
_PLANE = {"type": "name", "properties": {"name": 'LOCAL_CS["Plane",UNIT["kilometre",1000]]'}}


class Layer(NamedTuple):
    """Features of one kind: each a GeoJSON geometry, and a value for each column."""

    columns: Mapping[str, type]
    features: list[_Feature]


def to_geodataframes(plan: Plan) -> dict[str, geopandas.GeoDataFrame]:
    """Return a plan as one GeoDataFrame a layer.

    Returns
    -------
    dict
        ``customers``, ``stops``, ``truck_route``, ``sorties``, ``truck_only_route``, ``depot``,
        ``launch_sites``, ``no_truck_zones``, ``no_fly_zones`` and ``truck_area``; after
        version 1, also ``rounds``, with each vehicle's totals. An empty layer keeps its columns.
        The CRS is EPSG:4326, or None for a plan in kilometres.
    """
    import geopandas  # slow to import
    import pandas as pd

    crs, frames = "EPSG:4326" if plan.scenario.coordinates == "lonlat" else None, {}
    for name, (columns, features) in plan_layers(plan).items():
        series = {
            key: pd.Series([row[key] for _, row in features], dtype=_DTYPES[kind])
            for key, kind in columns.items()
        }
        geometry = [shape(one) for one, _ in features]
        frames[name] = geopandas.GeoDataFrame(series, geometry=geometry, crs=crs)
    return frames


def one_collection(plan: Plan, settings: Settings) -> bytes:
    """Return all layers in one file, where each feature names its ``layer``."""
    layers = plan_layers(plan, settings.start).items()
    return _collection(plan, (one for layer in layers for one in _features(plan, *layer)))


def layer_files(plan: Plan, settings: Settings) -> dict[str, bytes]:
    """Return one file for each layer that is not empty."""
    return {
        f"plan-{name}.geojson": _collection(plan, _features(plan, name, layer))
        for name, layer in plan_layers(plan, settings.start).items()
        if layer.features
    }


def plan_layers(plan: Plan, start: time | None = None) -> dict[str, Layer]:
    """Return the layers and columns of the plan's version, empty or not, from the bottom."""
    scenario, days = plan.scenario, itineraries(plan)
    clock = partial(clock_text, start=start or start_of(scenario))
    alone = rounds_of(plan, truck_only=True) if is_compared(scenario) else ()
    features: dict[str, Iterable[_Feature]] = {
        **{name: zone_features(zones) for name, zones in zones_of(scenario).items()},
        "truck_only_route": _legs(alone, clock),
        "rounds": _rounds(scenario, days, clock),
        "truck_route": _legs(rounds_of(plan), clock),
        "sorties": _sorties(days, clock),
        "launch_sites": (
            (point(at), {"site": number, "name": name or None})
            for number, (at, name) in enumerate(named_sites(scenario), 1)
        ),
        "stops": _stops(days, clock),
        "depot": (
            (point(one.at), {"stop": 0, "name": one.name, "hubs": "; ".join(one.hubs) or None})
            for one in depot_places(scenario, plan)
        ),
    }
    return {
        name: customer_layer(plan, days, clock)
        if name == "customers"
        else _layer(columns, features[name])
        for name in _COLUMNS
        if (columns := _columns(name, plan))
    }


def customer_layer(plan: Plan, days: Sequence[Itinerary], clock: Callable[[float], Any]) -> Layer:
    """Return each customer with its outcome and, after version 1, its details."""
    outcomes: dict[str, dict[str, Any]] = {
        entry.customer: {"reason": entry.reason} for entry in plan.unserved
    }
    for day in days:
        in_turn = sorted(day.parcels(), key=lambda parcel: parcel[1].step.delivery_s)
        for order, (call, task, customer) in enumerate(in_turn, 1):
            outcomes[customer.id] = {
                "served_by": "drone" if task.flown else "truck",
                "drone": task.step.drone,
                "order": order,
                "delivery_s": task.step.delivery_s,
                "delivery": clock(task.step.delivery_s),
                "stop": call.number,
                "trip": task.step.trip,
                **_vehicle(day.round),
            }
    scenario, features = plan.scenario, []
    taken = _TAKEN.union(*(_columns(name, plan) for name in _COLUMNS))
    details = DetailColumns(scenario.customers if plan.version > 1 else (), taken)
    for one in scenario.customers:
        values = {"customer": one.id, "name": one.name, "weight_kg": one.weight_kg}
        values |= {"kind": one.kind, "priority": one.priority, "windows": window_text(one) or None}
        outcome = {"served_by": "unserved", **outcomes.get(one.id, {})}
        window = window_cells(scenario, one, outcome.get("delivery_s"))
        own = dict(zip(details.names, details.cells(one), strict=True))
        features.append((point(one.at), {**values, **outcome, **window, **own}))
    return _layer(_columns("customers", plan) | dict.fromkeys(details.names, str), features)


class DepotPlace(NamedTuple):
    name: str
    at: Position
    hubs: list[str]
    """The names of the hubs that stand there."""


def depot_places(scenario: Scenario, plan: Plan | None = None) -> list[DepotPlace]:
    """Return each depot: at its kerb if the plan's trucks stop there, or else where it is given."""
    places = depots_of(scenario)
    for one in rounds_of(plan) if plan else ():
        if one.vehicle.truck.drives:
            places |= {
                name: stop.at for stop, name in zip(one.stops, one.depots, strict=True) if name
            }
    hubs = [one for one in vehicles(scenario) if one.is_hub]
    return [
        DepotPlace(name, at, [hub.name for hub in hubs if hub.truck.depot == name])
        for name, at in places.items()
    ]


def zones_of(scenario: Scenario) -> dict[str, Sequence[Zone]]:
    """Return the zones of each of their three layers."""
    return {
        "truck_area": [scenario.truck_area] if scenario.truck_area else [],
        "no_truck_zones": scenario.no_truck_zones,
        "no_fly_zones": scenario.no_fly_zones,
    }


def zone_features(zones: Iterable[Zone]) -> Iterator[_Feature]:
    for number, zone in enumerate(zones, 1):
        outline = orient_polygons(zone.shape()).__geo_interface__
        yield outline, {"zone": number, "name": zone.name or None}


def point(at: Position) -> Geometry:
    return {"type": "Point", "coordinates": at}


def line(path: Sequence[Position]) -> Geometry:
    return {"type": "LineString", "coordinates": path if len(path) > 1 else (*path, *path)}


def driven_line(one: Round) -> list[Position]:
    """Return a round's whole route, with no point twice in a row."""
    return [at for at, _ in groupby(at for path in one.paths for at in path)] or [one.stops[0].at]


def _features(plan: Plan, name: str, layer: Layer) -> Iterator[dict[str, Any]]:
    for geometry, values in layer.features:
        properties = {"layer": name, **values}
        if name == "truck_only_route":
            properties["stroke"] = palette.TRUCK_ONLY
        elif geometry["type"] == "LineString":
            vehicle = values.get("drone", 0), values.get("truck", 1)
            properties["stroke"] = palette.route_colour(plan.scenario, *vehicle)
        yield {"type": "Feature", "properties": properties, "geometry": geometry}


def _collection(plan: Plan, features: Iterable[dict[str, Any]]) -> bytes:
    crs = f'"crs": {json.dumps(_PLANE)}, ' if plan.scenario.coordinates == "km" else ""
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    text = f'{{"type": "FeatureCollection", {crs}"features": [\n{lines}\n]}}\n'
    return text.encode(errors="replace")


def _columns(layer: str, plan: Plan) -> dict[str, type]:
    def kind(name: str) -> type:
        if name in _WHOLE_NUMBERS or name.endswith("stop"):
            return int
        return float if name.endswith(("_s", "_km", "_kg", "_share", "cost")) else str

    return {name: kind(name) for name in " ".join(_COLUMNS[layer][: plan.version]).split()}


def _layer(columns: Mapping[str, type], features: Iterable[_Feature]) -> Layer:
    return Layer(columns, [(at, {key: row.get(key) for key in columns}) for at, row in features])


def _vehicle(one: Round) -> dict[str, Any]:
    return {"truck": one.truck, "vehicle": one.name}


def _times(clock: _Clock, **times_s: float) -> dict[str, Any]:
    """Return each time in seconds, and by the clock."""
    seconds = {f"{name}_s": time_s for name, time_s in times_s.items()}
    return seconds | {name: clock(time_s) for name, time_s in times_s.items()}


def _legs(rounds: Sequence[Round], clock: _Clock) -> Iterator[_Feature]:
    for one in rounds:
        for number, (path, km) in enumerate(zip(one.paths, one.legs_km[1:], strict=True), 1):
            if km:
                before, stop = one.stops[number - 1 : number + 1]
                times = _times(clock, departure=before.departure_s, arrival=stop.arrival_s)
                yield line(path), {"to_stop": number, "length_km": km, **times, **_vehicle(one)}


def _rounds(scenario: Scenario, days: Sequence[Itinerary], clock: _Clock) -> Iterator[_Feature]:
    for day in days:
        one = day.round
        values = round_totals(day) | _times(clock, start=one.start_s, end=one.end_s)
        yield line(driven_line(one)), values | {"currency": scenario.currency or None}


def round_totals(day: Itinerary) -> dict[str, Any]:
    """Return a vehicle's totals, under the names of their columns."""
    one, work = day.round, Counter(step.kind for step in day.round.steps)
    return _vehicle(one) | {
        "depot": one.depots[0],
        "parcels": work["deliver"] + work["launch"],
        "by_drone": work["launch"],
        "pickups": work["pickup"],
        "trips": len(one.trips),
        "breaks": work["break"],
        "drones": one.drones_flown,
        "load_kg": day.load_kg,
        "truck_km": one.truck_km,
        "drone_km": one.drone_km,
        "cost": one.cost,
    }


def _stops(days: Sequence[Itinerary], clock: _Clock) -> Iterator[_Feature]:
    counted = {"launches": "launch", "recoveries": "recover", "deliveries": "deliver"}
    counted |= {"pickups": "pickup", "breaks": "break", "reloads": "reload"}
    for day in days:
        for call in day.calls:
            stop, work = call.stop, Counter[str](task.kind for task in call.tasks)
            values = _vehicle(day.round) | {name: work[kind] for name, kind in counted.items()}
            values |= {"stop": call.number, "street": stop.street, "place": call.place or None}
            values |= _times(clock, arrival=stop.arrival_s, departure=stop.departure_s)
            yield point(stop.at), values | {"depot": call.depot, "wait_s": call.wait_s}


def _sorties(days: Sequence[Itinerary], clock: _Clock) -> Iterator[_Feature]:
    for day in days:
        for flown in day.flights:
            one = flown.sortie
            values = _vehicle(day.round) | {
                "sortie": flown.number,
                "drone": one.drone,
                "customer": one.customer,
                "name": flown.customer.name,
                "launch_stop": day.number(one.launch_stop),
                "recovery_stop": day.number(one.recovery_stop),
                "length_km": flown.km,
                "hover_s": flown.hover_s,
                "battery_share": flown.battery_share,
            }
            times = {"takeoff": one.takeoff_s, "delivery": one.delivery_s, "landing": one.landing_s}
            yield line(one.path), values | _times(clock, **times)
