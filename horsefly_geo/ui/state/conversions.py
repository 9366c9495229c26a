"""A scenario on other streets, or under other assumptions, with all that can come along."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import shapely

from horsefly_geo.areas.catalog import default_area, load_streets
from horsefly_geo.areas.example import scenario_for_area, without_made_up_orders
from horsefly_geo.model.fleet import Truck, Vehicle, kinds
from horsefly_geo.model.presets import REALISTIC_DAY, default_of, follows, value_of
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.zone import Zone
from horsefly_geo.network.projection import Frame

Realism = Literal["realistic", "ideal"]

# The thesis's model is what a scenario is by default.
THESIS_IDEAL: Mapping[str, Any] = {
    key: default_of(key)
    for key in (
        *REALISTIC_DAY,
        *("wind", "pilots", "margin_s"),
        *("drones.loaded_range_km", "drones.radius_km", "drones.recharge_s_per_km"),
    )
}


def changes_for(
    scenario: Scenario, chosen: Sequence[Vehicle], key: str, value: Any
) -> dict[str, Any]:
    """Return the changes that give these kinds of vehicle a key such as ``truck.delivers``."""
    if scenario.fleet is None:
        return {key: value} if chosen else {}
    return {f"fleet.{one.kind}.{key.removeprefix('truck.')}": value for one in chosen}


def with_own(scenario: Scenario, key: str) -> list[str]:
    """Return the kinds of vehicle that give this key themselves, and so ignore the common one."""
    section, _, field = key.partition(".")
    entries = [one.to_dict() for one in scenario.fleet or () if section in ("truck", "drones")]
    return [
        one["name"]
        for one in entries
        if field in (one if section == "truck" else one.get("drones") or {})
    ]


def realism_of(scenario: Scenario) -> Realism | None:
    """Say which of the two a scenario is. A day is realistic if stops and drivers both cost."""
    if follows(scenario, THESIS_IDEAL) and not any(with_own(scenario, k) for k in THESIS_IDEAL):
        return "ideal"
    drones = [one.drones for one in kinds(scenario) if one.drones.count]
    takes_time = all(one.launch_s or one.recovery_s or one.service_s for one in drones)
    is_paid = any(one.truck.cost_per_hour for one in kinds(scenario))
    return "realistic" if takes_time and is_paid else None


def idealised(scenario: Scenario) -> Scenario:
    """Return the scenario under the thesis's assumptions. A planner's own orders stay whole."""

    def without_ideal_keys(given: Mapping[str, Any], section: str) -> dict[str, Any]:
        return {
            key: without_ideal_keys(value or {}, key) if key == "drones" else value
            for key, value in given.items()
            if f"{section}.{key}" not in THESIS_IDEAL
        }

    fleet = [without_ideal_keys(one.to_dict(), "truck") for one in scenario.fleet or ()]
    customers = without_made_up_orders(scenario.customers)
    return scenario.updated({**THESIS_IDEAL, "fleet": fleet or None, "customers": customers})


def made_realistic(scenario: Scenario, earlier: Scenario | None) -> Scenario:
    """Fill in what is still ideal: as it was `earlier`, or else by example."""
    values = {k: value_of(earlier, k) for k in THESIS_IDEAL} if earlier else REALISTIC_DAY
    changes = {k: value for k, value in values.items() if value_of(scenario, k) == THESIS_IDEAL[k]}
    if earlier is not None:
        if without_made_up_orders(earlier.customers) == scenario.customers:
            changes["customers"] = earlier.customers
        before = {one.name: one.to_dict() for one in earlier.fleet or ()}
        for entry in scenario.fleet or ():
            given = before.get(entry.name, {})
            for key in THESIS_IDEAL:
                if entry.name in set(with_own(earlier, key)) - set(with_own(scenario, key)):
                    section, field = key.split(".")
                    own = (given if section == "truck" else given["drones"])[field]
                    changes[f"fleet.{entry.name}.{key.removeprefix('truck.')}"] = own
    return scenario.updated(changes)


def on_streets(scenario: Scenario, area: str) -> Scenario:
    """Put the day on an area's streets; if it lies elsewhere, its vehicles in a new day."""
    if scenario.coordinates == "lonlat" and scenario.customers:
        box = shapely.box(*load_streets(area).bounds)
        if shapely.intersects_xy(box, [one.at for one in scenario.customers]).mean() >= 0.5:
            depot = scenario.depot or scenario_for_area(area, 0).depot
            return scenario.updated({"roads": area, "depot": depot})
    keys = ("truck", "drones", "fleet", "pilots", "objective", "start_time", "currency", "wind")
    kept = {key: getattr(scenario, key) for key in (*keys, "margin_s")}
    moved = scenario_for_area(area)
    # The vehicles name their depots, which therefore come along.
    depots = [{"name": one.name, "at": moved.depot} for one in scenario.depots]
    return moved.updated({**kept, "depots": depots})


def without_roads(scenario: Scenario) -> Scenario:
    """Let the truck move freely over the map."""
    if scenario.coordinates == "km":
        scenario = on_streets(scenario, default_area())
    speed = scenario.truck.speed_kmh or Truck().speed_kmh
    return scenario.updated({"roads": None, "truck.speed_kmh": speed})


def in_kilometres(scenario: Scenario) -> Scenario:
    """Turn a round on the map into the same round in an abstract plane, about its depot."""
    if scenario.coordinates == "km":
        return scenario
    scenario = without_roads(scenario)
    frame = Frame(scenario.depot or next((one.at for one in scenario.customers), (0.0, 0.0)))

    def flat(positions: list[Position]) -> list[list[float]]:
        return (np.round(frame.to_km(positions), 5) + 0.0).tolist()

    def flat_zone(zone: Zone) -> Zone:
        return Zone.from_dict(shapely.transform(zone.shape(), frame.to_km))

    customers = zip(scenario.customers, flat([one.at for one in scenario.customers]), strict=True)
    return scenario.updated(
        {
            "coordinates": "km",
            "depot": scenario.depot and flat([scenario.depot])[0],
            "depots": [{"name": one.name, "at": flat([one.at])[0]} for one in scenario.depots],
            "customers": [{**dict(one), "at": at} for one, at in customers],
            "launch_sites": scenario.launch_sites and flat(list(scenario.launch_sites)),
            "no_truck_zones": [flat_zone(zone) for zone in scenario.no_truck_zones],
            "no_fly_zones": [flat_zone(zone) for zone in scenario.no_fly_zones],
            "truck_area": scenario.truck_area and flat_zone(scenario.truck_area),
        }
    )
