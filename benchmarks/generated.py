"""Instances drawn from a seed."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.instances import plane_scenario
from horsefly_geo import Scenario, load_scenario, scenario_for_area
from horsefly_geo.model.clock import write_clock

_PARCELS_PER_TRUCK = 250 / 3


def uniform(count: int, ratio: float, seed: int, drones: int = 1) -> Scenario:
    """The thesis's setting: a closed loop through random points of the unit square."""
    return plane_scenario(
        None,
        np.random.default_rng(seed).random((count, 2)).tolist(),
        truck={"speed_kmh": 1},
        drones={"speed_kmh": ratio, "count": drones},
    )


def city_day(data: Path, parcels: int, seed: int = 0) -> Scenario:
    """A day at Pasadena's buildings like day-1000-t12, with 12 trucks for each 1,000 parcels."""
    model = load_scenario(data / "scenarios" / "days" / "day-1000-t12.json")
    path = data / "data" / "pasadena" / "osm_building_centres.csv.gz"
    buildings = np.loadtxt(path, delimiter=",", skiprows=1)[:, ::-1]
    chance = np.random.default_rng(seed)
    trucks = math.ceil(round(parcels / _PARCELS_PER_TRUCK, 6))
    # Each parcel takes the weight, window and service of one of the model's.
    orders = chance.choice(len(model.customers), parcels)
    doors = chance.choice(buildings, parcels).tolist()
    customers = [
        dict(model.customers[order]) | {"id": f"o{number}", "at": at}
        for number, (order, at) in enumerate(zip(orders, doors, strict=True), 1)
    ]
    name = f"city-{parcels}-t{trucks}"
    return model.updated({"name": name, "truck.count": trucks, "customers": customers})


def operator_day(data: Path, parcels: int, seed: int = 0) -> Scenario:
    """A large carrier in Pasadena: 6 kinds of vehicle, 3 depots, 5 hubs, breaks and reloads."""
    model = load_scenario(data / "scenarios" / "fleets" / "operator-300.json")
    chance = np.random.default_rng(seed)
    doors = [one.at for one in city_day(data, parcels, seed).customers]
    customers = [
        dict(model.customers[order]) | {"id": f"o{number}", "at": doors[number - 1]}
        for number, order in enumerate(chance.choice(len(model.customers), parcels), 1)
    ]
    big, small, late, bike, roof = (entry.to_dict() for entry in model.fleet or ())
    kinds = [
        (big, 55),
        (small, 40),
        (late, 25),
        (bike, 10),
        (big | {"name": "East van", "depot": "East", "drones": {"count": 0}}, 30),
    ]
    fleet = [kind | {"count": math.ceil(count * parcels / 10_000)} for kind, count in kinds]
    for depot, count in (("depot", 2), ("North", 2), ("East", 1)):
        fleet.append(roof | {"name": f"Roof at {depot}", "depot": depot, "count": count})
    depots = [*model.depots, {"name": "East", "at": [-118.0900, 34.1500]}]
    keys = {"name": f"operator-{parcels}", "depots": depots, "fleet": fleet}
    return model.updated(keys | {"customers": customers})


def tuning_day(seed: int, parcels: int | None = None) -> Scenario:
    """A day for tuning the search, which needs no outside data. Seeds differ in every respect."""
    chance = np.random.default_rng(seed)

    def pick(*options: Any) -> Any:
        return options[chance.integers(len(options))]

    count = pick(30, 60, 100, 100, 200, 400)
    count = parcels or count
    ground = ("uniform", "kotka", "clusters", "helsinki")[seed % 4]
    if ground in ("kotka", "helsinki"):
        base = scenario_for_area(ground, 2000)
        doors = chance.choice([one.at for one in base.customers], count)
    else:
        side_km = pick(5, 10, 20)
        doors = chance.random((count, 2)) * side_km
        if ground == "clusters":
            doors = chance.choice(doors[: pick(3, 8)], count)
            doors += chance.normal(0, side_km / 15, doors.shape)
        base = plane_scenario(pick([0, 0], [side_km / 2] * 2), [])
    trucks, window_share = math.ceil(count / pick(40, 70, 120)), pick(0, 0, 0.3, 0.7)
    customers = []
    for number, at in enumerate(doors.tolist(), 1):
        opens_s, kg = 3600 * pick(8, 9, 10, 11, 12, 13), round(chance.lognormal(0.4, 0.8), 1)
        window = [write_clock(opens_s), write_clock(opens_s + 3600 * pick(2, 3, 4))]
        customers.append(
            {"id": f"c{number}", "at": at, "weight_kg": kg}
            | ({"window": window} if chance.random() < window_share else {})
        )
    objective, launch_s = pick("time", "cost"), pick(0, 30, 60)
    is_limited = objective == "cost" or pick(True, False)
    truck = {
        "count": trucks + (2 if is_limited or window_share else 0),
        "speed_kmh": pick(20, 25, 35),
        "delivers": True,
        "service_s": pick(30, 90, 180),
        "parking_s": pick(0, 0, 45),
        "max_walk_km": 2,
        "shift_s": 9 * 3600 if is_limited else None,
        "capacity_kg": math.ceil(2.8 * count / trucks) if is_limited else None,
        "cost_per_km": pick(0.3, 0.8),
        "cost_per_hour": pick(0, 25, 40),
        "cost_per_day": pick(0, 80),
    }
    drones = {
        "count": pick(1, 2, 2, 3, 4),
        "speed_kmh": pick(40, 60, 80),
        "endurance_s": pick(None, 900, 1500),
        "payload_kg": pick(None, 2.3, 4),
        "launch_s": launch_s,
        "recovery_s": launch_s / 2,
        "service_s": launch_s,
        "launch_at": pick("anywhere", "anywhere", "deliveries"),
        "cost_per_km": 0.04,
        "cost_per_day": pick(0, 0, 10),
    }
    name = f"{seed}-{ground}-{count}-t{truck['count']}-k{drones['count']}-{objective}"
    keys = {"name": name, "objective": objective, "truck": truck, "drones": drones}
    return base.updated(keys | {"customers": customers})
