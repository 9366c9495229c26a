"""A scenario in the solvers' terms: vehicles, customers, and what makes a day good."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.fleet import Drones, TimedBreak, Truck, Vehicle, pilots_cost
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.past import Past
from horsefly_geo.model.plan import Unserved
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.network.profile import Profile
from horsefly_geo.solve.launch_places import launchable
from horsefly_geo.solve.records import Records
from horsefly_geo.solve.search.params import SearchParams

# Weights that fill a truck exactly may add up to this share more.
_ROUNDING = 1e-10

# Among equally cheap plans the quicker one wins.
LEAST_TIME_WEIGHT = 1e-5

# The weight on cost with which ties are broken.
_TIE_WEIGHT = 2e-4

# Where kilometres are free, one weighs as much as this share of the time to drive it.
_DISTANCE_SHARE = 0.02

# Puts time and cost on one scale where every street has its own speed.
_TYPICAL_SPEED_LIMIT_KMH = 40.0

_NEAR_CUSTOMERS = 48


class Objective(NamedTuple):
    """The weights on a second of the last return, on money, and on a kilometre that is free."""

    time: float
    money: float
    km: float = 0.0


class Weights(NamedTuple):
    """What a second and a kilometre of one vehicle add to the objective."""

    second: float
    truck_km: float
    drone_km: float
    is_time_only: bool


class Score(NamedTuple):
    """The lower the better: serving customers, by their priority, comes before the objective."""

    lost_priority: float
    unserved: float
    value: float


IMPOSSIBLE = Score(math.inf, math.inf, math.inf)


class Use(NamedTuple):
    """What one vehicle's day adds to the objective."""

    end_s: float
    distance_value: float
    drones_flown: int


@dataclass(frozen=True, eq=False)
class VehicleType:
    """What like vehicles share: their network, their rules, and what each customer is to them.

    A hub is a vehicle whose network has one place.
    """

    stated: Vehicle
    """The first of them. In the truck-only day it has no drones."""
    flight: Flight
    profile: Profile
    """Its `depot` is where the vehicle starts."""
    network_id: int
    """Types with the same number share their network and their launch places."""
    launch_places: Ints | None
    """The launch sites and the depots; None if drones may launch wherever the truck may stop."""
    home: int
    """The number of its own depot."""
    depots: Ints
    """The place of each of the scenario's depots; `NO_PLACE` if the truck cannot get there."""
    jobs: Records
    end: int | None
    """The place where it ends; None at its last stop, or where it began if that is free."""
    reload_places: Ints
    """As `depots`, for those at which it may reload."""
    loaded_at: int
    """The depot of its first trip, or `ON_THE_ROAD`."""
    start_s: float
    free_s: float
    """It does nothing before then but take a break."""
    end_by_s: float
    breaks: tuple[TimedBreak, ...]
    past: Past | None = None
    """What a re-plan has to go on from."""

    @property
    def truck(self) -> Truck:
        return self.stated.truck

    @property
    def drones(self) -> Drones:
        return self.stated.drones

    @property
    def may_drive(self) -> Mask:
        return self.jobs["may_drive"]

    @property
    def may_fly(self) -> Mask:
        return self.jobs["may_fly"]

    @property
    def door(self) -> Ints:
        return self.jobs["door"].astype(np.int64)

    @property
    def nearest_launch(self) -> Ints:
        return self.jobs["nearest_launch"].astype(np.int64)

    @cached_property
    def usable_drones(self) -> int:
        return self.drones.count if self.may_fly.any() else 0

    @property
    def capacity_kg(self) -> float:
        most_kg = self.truck.capacity_kg
        return math.inf if most_kg is None else most_kg * (1 + _ROUNDING)

    @property
    def capacity_parcels(self) -> float:
        return self.truck.capacity_parcels or math.inf

    @property
    def first_load(self) -> tuple[float, int]:
        """The kilograms and parcels of its first trip that a re-plan has to leave room for."""
        past = self.past
        held = () if past is None else past.picked + (past.gone if past.loaded_at else ())
        return math.fsum(one.weight_kg or 0 for one in held), len(held)

    @property
    def reloads(self) -> int:
        left = self.truck.reloads - (self.past.reloads if self.past else 0)
        return max(left, 0) if (self.reload_places >= 0).any() else 0

    @property
    def charged_s(self) -> float:
        return self.past.charged_s if self.past else 0.0

    @property
    def is_open_ended(self) -> bool:
        return self.stated.end_depot is None

    @property
    def is_paid_for(self) -> bool:
        """Whether it has gone out before a re-plan."""
        return bool(self.past and self.past.stops)

    @property
    def must_return(self) -> bool:
        """Whether it is on the road, and has to drive on even if it gets no more work."""
        if self.past is None or not self.past.stops or self.is_open_ended or self.stated.is_hub:
            return False
        return self.past.depot != self.stated.end_depot and self.profile.depot != self.end

    @property
    def has_free_places(self) -> bool:
        """Whether drones may launch at any point of the plane that the truck can reach."""
        is_anywhere = self.launch_places is None and self.drones.launch_at == "anywhere"
        return self.profile.plane is not None and is_anywhere

    @cached_property
    def launchable(self) -> Ints:
        """Every place where a drone may take off and land."""
        return launchable(self.profile, self.launch_places)

    @property
    def typical_kmh(self) -> float:
        return _typical_kmh(self.truck)


@dataclass(frozen=True, eq=False)
class Problem:
    """The vehicles, and the customers whom any can serve. Geometry is in km."""

    scenario: Scenario
    vehicles: tuple[VehicleType, ...]
    """One entry for each vehicle, in the order of their numbers."""
    customers: tuple[Customer, ...]
    parcels: Records
    windows: Records
    objective: Objective
    unserved: tuple[Unserved, ...] = ()
    params: SearchParams = field(default_factory=SearchParams)

    @property
    def vehicle(self) -> VehicleType:
        """The first vehicle, which is the only one in the thesis's models."""
        return self.vehicles[0]

    @cached_property
    def types(self) -> tuple[VehicleType, ...]:
        return tuple(dict.fromkeys(self.vehicles))

    @cached_property
    def xy(self) -> Floats:
        return np.column_stack([self.parcels["x"], self.parcels["y"]])

    @cached_property
    def neighbours(self) -> tuple[Ints, float]:
        """Each customer's nearest others, and the typical distance between neighbours."""
        width = min(_NEAR_CUSTOMERS, len(self.xy))
        km, near = KDTree(self.xy).query(self.xy, list(range(min(2, width), width + 1)))
        return near.astype(np.int32), max(float(km[:, :4].mean()), 1e-3)

    @cached_property
    def has_windows(self) -> bool:
        """Whether anything has to wait for a time of day, or be done by one."""
        is_set = (self.windows["opens_s"] > 0) | (self.windows["closes_s"] < np.inf)
        has_breaks = any(one.breaks for one in self.types)
        return bool(is_set.any()) or has_breaks or self.has_waits_at_depots

    @cached_property
    def has_waits_at_depots(self) -> bool:
        is_held = any(one.free_s > one.start_s for one in self.types)
        return is_held or bool(self.parcels["ready_s"].any())

    @property
    def is_one_round(self) -> bool:
        """Whether one truck drives one loop, at any time of day and in any order."""
        vehicle = self.vehicle
        is_loop = vehicle.end == vehicle.profile.depot and not vehicle.is_open_ended
        is_alone = len(self.vehicles) == 1 and not vehicle.stated.is_hub and vehicle.past is None
        return is_alone and is_loop and not (self.has_windows or vehicle.reloads)

    @property
    def may_fly(self) -> bool:
        return any(one.usable_drones for one in self.types)

    def may_serve(self, vehicle: int) -> Mask:
        own, pins = self.vehicles[vehicle], self.parcels["vehicle"]
        return (own.may_drive | own.may_fly) & ((pins < 0) | (pins == vehicle))

    def weights_of(self, vehicle: VehicleType) -> Weights:
        """Return a vehicle's weights, without those on its pilot and on the last return."""
        _, money, km = self.objective
        return Weights(
            money * vehicle.truck.cost_per_hour / 3600,
            money * vehicle.truck.cost_per_km or km,
            money * vehicle.drones.cost_per_km or km,
            money == 0,
        )

    @property
    def weights(self) -> Weights:
        """The weights of a vehicle that is the only one, so that its return is the last."""
        weights = self.weights_of(self.vehicle)
        return weights._replace(second=weights.second + self.objective.time)

    def score(self, uses: Mapping[int, Use], unserved: Ints) -> Score:
        """Judge a day by the vehicles that go out, and the customers who are left."""
        value = math.fsum(use.distance_value for use in uses.values())
        value += self.objective.time * self.completion_s(uses)
        value += self.objective.money * self.cost_by_time(uses)
        return Score(int(self.parcels["priority"][unserved].sum()), len(unserved), value)

    def completion_s(self, uses: Mapping[int, Use]) -> float:
        return max((use.end_s for use in self._with_pasts(uses).values()), default=0.0)

    def cost_by_time(self, uses: Mapping[int, Use]) -> float:
        """Return what the vehicles, drones and pilots cost by the hour and by the day."""
        uses = self._with_pasts(uses)
        pilots = pilots_cost(self.scenario, sum(use.drones_flown for use in uses.values()))
        return pilots + math.fsum(
            self.vehicles[v].stated.cost(use.end_s, 0, 0, use.drones_flown)
            for v, use in uses.items()
        )

    def _with_pasts(self, uses: Mapping[int, Use]) -> Mapping[int, Use]:
        found = dict(uses)
        for index, vehicle in enumerate(self.vehicles if self.scenario.now else ()):
            if vehicle.past is not None and vehicle.past.stops:
                use = uses.get(index, Use(vehicle.past.end_s, 0.0, 0))
                flown = max(use.drones_flown, len(vehicle.past.drones_flown))
                found[index] = use._replace(drones_flown=flown)
        return found

    def with_cost_weight(self, cost_weight: float) -> Problem:
        return replace(self, objective=objective_for(self.scenario, cost_weight))

    def breaking_ties(self) -> Problem:
        """Return the problem with a weight on cost, and a far smaller one on every kilometre."""
        km = _TIE_WEIGHT * _DISTANCE_SHARE * 3600 / _typical_kmh(self.scenario.truck)
        return replace(self, objective=objective_for(self.scenario, _TIE_WEIGHT)._replace(km=km))


def _typical_kmh(truck: Truck) -> float:
    return truck.speed_kmh or _TYPICAL_SPEED_LIMIT_KMH * truck.traffic_factor


def seconds_per_money(scenario: Scenario) -> float:
    """Return 1/√(c0·c1·v0·v1), which puts cost on the scale of time."""
    truck, drones = scenario.truck, scenario.drones
    mean_rate = (
        math.sqrt(truck.cost_per_km * drones.cost_per_km)
        or max(truck.cost_per_km, drones.cost_per_km)
        or 1.0
    )
    return 3600 / (mean_rate * math.sqrt(_typical_kmh(truck) * drones.speed_kmh))


def objective_for(scenario: Scenario, cost_weight: float) -> Objective:
    """Return λ·cost/√(c0·c1) + (1 − λ)·√(v0·v1)·time, scaled to seconds."""
    time = max(1 - cost_weight, LEAST_TIME_WEIGHT)
    return Objective(time, cost_weight * seconds_per_money(scenario))
