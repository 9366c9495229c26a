"""The key to a map of a plan."""

from __future__ import annotations

from typing import Literal, NamedTuple

from horsefly_geo.exporting.itinerary import drone_name
from horsefly_geo.exporting.maps import palette
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import helper_noun

ZONES = {
    "truck_area": ("Truck area", palette.TRUCK_AREA),
    "no_truck_zones": ("No-truck zone", palette.NO_TRUCK_ZONE),
    "no_fly_zones": ("No-fly zone", palette.NO_FLY_ZONE),
}


class Key(NamedTuple):
    label: str
    symbol: Literal["route", "flight", "dot", "stop", "depot", "site", "unserved", "zone"]
    colour: str
    dashes: tuple[int, ...] = ()


_MOST_TRUCK_KEYS = 10
_DEPOT = Key("Depot", "depot", palette.TRUCK)
_SITE = Key("Launch site", "site", palette.LAUNCH_SITE)


def legend(plan: Plan) -> list[Key]:
    """Return an entry for each kind of thing that is on this plan's map."""
    scenario = plan.scenario
    drones = sorted({sortie.drone for sortie in plan.sorties})
    trucks = sorted({stop.truck for stop in plan.stops})
    is_fleet = scenario.truck.count > 1

    def colour(vehicle: int) -> str:
        # In a fleet, everything has its truck's colour.
        return palette.TRUCK if is_fleet else palette.vehicle_colour(vehicle)

    routes = [Key(f"Truck {truck}", "route", palette.truck_colour(truck)) for truck in trucks]
    if not is_fleet or len(trucks) > _MOST_TRUCK_KEYS:
        routes = [Key("Trucks (colours repeat)" if is_fleet else "Truck", "route", palette.TRUCK)]
    by_drone = Key(f"Parcel by {helper_noun(scenario)}", "dot", colour(min(drones, default=1)))
    by_truck = Key("Parcel" if is_fleet else "Parcel by truck", "dot", palette.TRUCK)
    points = [
        (scenario.depot, _DEPOT),
        (plan.stops, Key("Truck stop", "stop", palette.TRUCK)),
        (drones and not is_fleet, by_drone),
        (is_fleet or any(stop.delivers for stop in plan.stops), by_truck),
        (plan.unserved, Key("Unserved", "unserved", palette.UNSERVED)),
        (scenario.launch_sites, _SITE),
    ]
    return [
        *routes,
        *(
            Key(drone_name(scenario, one), "flight", colour(one), palette.flight_dashes(one))
            for one in drones
        ),
        *(key for present, key in points if present),
        *_zone_keys(scenario),
    ]


def scenario_legend(scenario: Scenario) -> list[Key]:
    """Return an entry for each kind of thing on the map of a scenario that has no plan."""
    points = [
        (scenario.depot, _DEPOT),
        (scenario.customers, Key("Customer", "dot", palette.UNPLANNED)),
        (scenario.launch_sites, _SITE),
    ]
    return [*(key for present, key in points if present), *_zone_keys(scenario)]


def _zone_keys(scenario: Scenario) -> list[Key]:
    return [
        Key(label, "zone", colour)
        for name, (label, colour) in ZONES.items()
        if getattr(scenario, name)
    ]
