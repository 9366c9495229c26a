"""Every objective as one weighted sum of time and distance."""

from __future__ import annotations

import math
from typing import NamedTuple

from horsefly_geo.model.scenario import Scenario

# Among equally cheap plans the quicker one wins.
_LEAST_TIME_WEIGHT = 1e-5

# Puts time and cost on one scale where every street has its own speed.
_TYPICAL_SPEED_LIMIT_KMH = 40.0


class Weights(NamedTuple):
    """Minimise ``second * completion_s + truck_km * km driven + drone_km * km flown``."""

    second: float
    truck_km: float
    drone_km: float

    @property
    def is_time_only(self) -> bool:
        return self.truck_km == 0 and self.drone_km == 0

    def value(self, completion_s: float, truck_km: float, drone_km: float) -> float:
        return self.second * completion_s + self.truck_km * truck_km + self.drone_km * drone_km


def typical_truck_kmh(scenario: Scenario) -> float:
    return scenario.truck.speed_kmh or _TYPICAL_SPEED_LIMIT_KMH * scenario.truck.traffic_factor


def cost_of(scenario: Scenario, completion_s: float, truck_km: float, drone_km: float) -> float:
    truck = scenario.truck
    rates = Weights(truck.cost_per_hour / 3600, truck.cost_per_km, scenario.drones.cost_per_km)
    return rates.value(completion_s, truck_km, drone_km)


def cost_weight_of(scenario: Scenario) -> float:
    """Return the thesis's λ. "balanced" has none of its own, and starts from time alone."""
    if isinstance(scenario.objective, str):
        return 1.0 if scenario.objective == "cost" else 0.0
    return scenario.objective


def weights_for(scenario: Scenario, cost_weight: float) -> Weights:
    """Return λ·cost/√(c0·c1) + (1 − λ)·√(v0·v1)·time, scaled to seconds."""
    truck, drones = scenario.truck, scenario.drones
    mean_rate = (
        math.sqrt(truck.cost_per_km * drones.cost_per_km)
        or max(truck.cost_per_km, drones.cost_per_km)
        or 1.0
    )
    mean_kmh = math.sqrt(typical_truck_kmh(scenario) * drones.speed_kmh)
    per_cost = cost_weight * 3600 / (mean_rate * mean_kmh)
    second = 1 - cost_weight + per_cost * truck.cost_per_hour / 3600
    return Weights(
        max(second, _LEAST_TIME_WEIGHT), per_cost * truck.cost_per_km, per_cost * drones.cost_per_km
    )
