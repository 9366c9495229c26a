"""What a Folium map draws: its overlays, each with a switch, and how their features look."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import time
from typing import Any, NamedTuple

from horsefly_geo.exporting.details import parcel_lines
from horsefly_geo.exporting.itinerary import itineraries
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.maps.layers import Geometry, Layer, plan_layers, scenario_layers
from horsefly_geo.exporting.maps.legend import ZONES
from horsefly_geo.exporting.totals import RoundTotals
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.wording.formatting import (
    Units,
    customer_text,
    duration_text,
    helper_noun,
    reason_text,
    vehicle_name,
)

TRUCK_ONLY = "Truck only"

_Values = dict[str, Any]


class Mark(NamedTuple):
    geometry: Geometry
    style: _Values
    tooltip: str
    """Plain text, which may be a user's."""
    number: int | None = None
    """A stop's number, which is written beside it."""


Overlays = dict[str, list[Mark]]
"""The marks under each title, in drawing order from the bottom."""


def plan_overlays(plan: Plan, units: Units = "km", start: time | None = None) -> Overlays:
    """Return an overlay for each vehicle, the truck-only day and each kind of place.

    In a fleet, a truck's overlay holds its drones and its customers too.
    """
    scenario, layers = plan.scenario, plan_layers(plan, itineraries(plan), start)
    is_fleet = scenario.truck.count > 1
    by_vehicle: defaultdict[tuple[int, int], list[Mark]] = defaultdict(list)
    for geometry, row in layers["rounds" if is_fleet else "truck_route"].features():
        by_vehicle[row["truck"], 0].append(_route(scenario, units, geometry, row))
    for geometry, row in layers["sorties"].features():
        by_vehicle[row["truck"], 0 if is_fleet else row["drone"]].append(
            _sortie(scenario, geometry, row)
        )
    for geometry, row in layers["stops"].features():
        by_vehicle[row["truck"], 0].append(_stop(scenario, geometry, row))
    others: list[Mark] = []
    for one, (geometry, row) in zip(
        scenario.customers, layers["customers"].features(), strict=True
    ):
        marks = by_vehicle[row["truck"], 0] if is_fleet and row["truck"] else others
        marks.append(_customer(scenario, units, one, geometry, row))
    routes = {
        TRUCK_ONLY: list(_truck_only(scenario, layers["truck_only_route"])),
        **{
            vehicle_name(scenario, vehicle, truck): by_vehicle[truck, vehicle]
            for truck, vehicle in sorted(by_vehicle)
        },
    }
    return _with_places(layers, routes, {"Unserved" if is_fleet else "Customers": others})


def scenario_overlays(scenario: Scenario) -> Overlays:
    """Return an overlay for each kind of place in a scenario that has no plan."""
    layers, dot = scenario_layers(scenario), _dot(5, palette.UNPLANNED)
    marks = [
        Mark(row[0], dot, _lines(customer_text(one), *parcel_lines(one)))
        for one, row in zip(scenario.customers, layers["customers"].rows, strict=True)
    ]
    return _with_places(layers, {}, {"Customers": marks})


def _route(scenario: Scenario, units: Units, geometry: Geometry, row: _Values) -> Mark:
    style = {"color": palette.route_colour(scenario, 0, row["truck"]), "weight": 3}
    if "to_stop" in row:
        return Mark(geometry, style, f"To stop {row['to_stop']}")
    totals = RoundTotals(*(row[key] for key in RoundTotals._fields))
    title = f"Truck {row['truck']}, back at {row['end']}"
    return Mark(geometry, style, _lines(title, totals.text(scenario, units)))


def _truck_only(scenario: Scenario, legs: Layer) -> Iterator[Mark]:
    # Wider, so that it shows beside the truck's route where they share a street.
    style = {"color": palette.TRUCK_ONLY, "weight": 5}
    lines = defaultdict(list)
    for geometry, row in legs.features():
        lines[row["truck"]].append(geometry["coordinates"])
    for truck, paths in lines.items():
        title = f"{vehicle_name(scenario, 0, truck)}, without {helper_noun(scenario)}s"
        yield Mark({"type": "MultiLineString", "coordinates": paths}, style, title)


def _sortie(scenario: Scenario, geometry: Geometry, row: _Values) -> Mark:
    vehicle = row["drone"], row["truck"]
    dashes = " ".join(map(str, palette.flight_dashes(row["drone"])))
    style = {"color": palette.route_colour(scenario, *vehicle), "weight": 2, "dashArray": dashes}
    who = f"{row['customer']} ({row['name']})" if row["name"] else row["customer"]
    tooltip = _lines(
        f"{vehicle_name(scenario, *vehicle)} to {who}",
        f"Stop {row['launch_stop']} at {row['takeoff']} to stop {row['recovery_stop']} "
        f"at {row['landing']}",
        row["hover_s"] and f"Waits {duration_text(row['hover_s'])}",
        row["battery_share"] and f"Uses {row['battery_share']:.0%} of the battery",
    )
    return Mark(geometry, style, tooltip)


def _stop(scenario: Scenario, geometry: Geometry, row: _Values) -> Mark:
    name = f"Truck {row['truck']}, stop" if scenario.truck.count > 1 else "Stop"
    title = ", ".join(filter(None, [f"{name} {row['stop']}", row["place"], row["arrival"]]))
    tooltip = _lines(title, row["wait_s"] and f"Waits {duration_text(row['wait_s'])}")
    style = _dot(3, "#fff", palette.route_colour(scenario, 0, row["truck"]), 1.5)
    is_depot = (row["place"] or "").partition(",")[0] == "Depot"
    return Mark(geometry, style, tooltip, None if is_depot else row["stop"])


def _customer(
    scenario: Scenario, units: Units, customer: Customer, geometry: Geometry, row: _Values
) -> Mark:
    who = customer_text(customer)
    if row["served_by"] == "unserved":
        style = _dot(7, "#fff", palette.UNSERVED, 3)
        title = f"{who} is unserved: {reason_text(row['reason'] or '', units)}"
    else:
        vehicle = row["drone"] or 0, row["truck"]
        style = _dot(5, palette.route_colour(scenario, *vehicle))
        stop = f"{'from ' if row['drone'] else ''}stop {row['stop']}"
        title = f"{who}: {vehicle_name(scenario, *vehicle)}, {stop}, at {row['delivery']}"
    return Mark(geometry, style, _lines(title, *parcel_lines(customer)))


def _lines(*lines: str | None) -> str:
    return "\n".join(filter(None, lines))


def _with_places(layers: Mapping[str, Layer], routes: Overlays, customers: Overlays) -> Overlays:
    site, depot = _dot(7, palette.LAUNCH_SITE, palette.TRUCK), _dot(7, "#fff", palette.TRUCK, 6)
    overlays = {
        **dict(_zones(layers)),
        **routes,
        "Launch sites": [
            Mark(point, site, _lines(f"Launch site {row['site']}", row["name"]))
            for point, row in layers["launch_sites"].features()
        ],
        **customers,
        "Depot": [Mark(point, depot, "Depot") for point, _ in layers["depot"].features()],
    }
    return {title: marks for title, marks in overlays.items() if marks}


def _zones(layers: Mapping[str, Layer]) -> Iterator[tuple[str, list[Mark]]]:
    for name, (title, colour) in ZONES.items():
        style = {"color": colour, "weight": 1.5, "fillOpacity": 0.15}
        features = layers[name].features()
        yield title, [Mark(shape, style, _lines(title, row["name"])) for shape, row in features]


def _dot(radius: float, fill: str, edge: str = "#fff", weight: float = 1) -> _Values:
    return {"radius": radius, "fillColor": fill, "fillOpacity": 1, "color": edge, "weight": weight}
