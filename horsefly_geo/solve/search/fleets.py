"""The fleet as a choice of its own: which vehicles go out, and how many drones each flies.

A daily cost is saved only when the last customer leaves a vehicle or a drone, which no small move
brings about. So each likely fleet is searched as if it were paid for, and then their prices are
compared.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from horsefly_geo.model.fleet import pilots_cost
from horsefly_geo.solve.problem import Problem, VehicleType
from horsefly_geo.solve.route import NOBODY, Routes
from horsefly_geo.solve.search.solution import Sequence, Solution, drones_flown, route_of
from horsefly_geo.solve.search.starts import sequences_of
from horsefly_geo.solve.warm_start import Start

Fleet = dict[int, int]
"""The vehicles that may go out, each with the number of drones that it may fly."""

# Work that is this share of a fleet's time will surely fit, and this share surely not.
_FITS, _DOES_NOT_FIT = 0.95, 1.15

# Drones are guessed to take this share of a truck's work.
_DRONES_SHARE = 0.15

# A vehicle's way out and home, in typical costs of a customer.
_STEM = 3.0


# A fleet is tried only if it may save this share.
_LEAST_HOPE = 0.002


class Trial(NamedTuple):
    hope: float
    """The saving times the chance of making it."""
    fleet: Fleet


def drones_cost_by_the_day(problem: Problem) -> bool:
    """Whether a drone or a hub costs money just for being used."""
    return problem.objective.money > 0 and any(
        _daily_cost(problem, {index: one.usable_drones}) > one.truck.cost_per_day * one.truck.drives
        for index, one in enumerate(problem.vehicles)
        if one.usable_drones
    )


def has_choice_of_fleet(problem: Problem, solution: Solution) -> bool:
    has_trucks = len(problem.vehicles) > 1 and (len(solution.used) > 1 or len(problem.types) > 1)
    return problem.objective.money > 0 and (has_trucks or drones_cost_by_the_day(problem))


def fleet_of(problem: Problem, solution: Solution) -> Fleet:
    """Return the vehicles that a day uses, with the drones that they fly."""
    flown = {one.vehicle: drones_flown(problem, one) for one in solution.used}
    for index, vehicle in enumerate(problem.vehicles):
        if vehicle.past is not None and vehicle.past.stops:
            before = min(len(vehicle.past.drones_flown), vehicle.usable_drones)
            flown[index] = max(flown.get(index, 0), before)
    return flown


def refitted(problem: Problem, solution: Solution, fleet: Fleet) -> list[Sequence]:
    """Return a day's sequences for another fleet. Those of vehicles that leave it are dropped."""
    old = {one.vehicle: one for one in solution.sequences}
    same = [old[v] for v, drones in fleet.items() if v in old and old[v].drones == drones]
    others = {v: drones for v, drones in fleet.items() if v not in old or old[v].drones != drones}
    routes: Routes = {v: route_of(problem, old[v]) for v in others if v in old}
    return sorted(same + sequences_of(problem, Start(routes), others), key=lambda one: one.vehicle)


def settled(problem: Problem, solution: Solution) -> list[Sequence]:
    """Return a day's sequences, and the idle vehicles, with no drone that would cost more."""
    fleet = {index: one.usable_drones for index, one in enumerate(problem.vehicles)}
    if drones_cost_by_the_day(problem) and not len(solution.unassigned):
        fleet = dict.fromkeys(fleet, 0) | fleet_of(problem, solution)
    return refitted(problem, solution, fleet)


def _daily_cost(problem: Problem, fleet: Fleet, hours: float = 1.0) -> float:
    cost = pilots_cost(problem.scenario, sum(fleet.values()))
    for index, drones in fleet.items():
        own = problem.vehicles[index]
        cost += own.truck.cost_per_day + drones * own.drones.cost_per_day
        cost += hours * own.drones.cost_per_hour if drones else 0.0
    return cost


class FleetChoice:
    """Proposes fleets near that of a day, the most hopeful first, and none twice."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.tried: set[tuple[tuple[int, int], ...]] = set()
        self.pinned = set(problem.parcels["vehicle"].tolist())

    def proposals(self, solution: Solution, unit: float, count: int) -> list[Fleet]:
        found: list[Fleet] = []
        if len(solution.unassigned):
            return found
        fleet = fleet_of(self.problem, solution)
        self._is_new(fleet)
        least = _LEAST_HOPE * solution.score.value
        trials = [
            *self._fewer_trucks(solution, fleet, unit),
            *self._other_drones(solution, fleet, unit),
        ]
        for hope, other in sorted(trials, key=lambda trial: -trial.hope):
            # A fleet with no drones is for the search of the truck-only day.
            is_own = any(other.values()) or not self.problem.may_fly or self.problem.scenario.now
            is_worth_it = len(found) < count and hope > least and is_own
            if is_worth_it and self._serves_all(other) and self._is_new(other):
                found.append(other)
        return found

    def _is_new(self, fleet: Fleet) -> bool:
        types = self.problem.types
        key = tuple(sorted((types.index(self.problem.vehicles[v]), n) for v, n in fleet.items()))
        is_new = key not in self.tried
        self.tried.add(key)
        return is_new

    def _serves_all(self, fleet: Fleet) -> bool:
        problem, able = self.problem, np.zeros(len(self.problem.xy), dtype=bool)
        for index, drones in fleet.items():
            able |= problem.may_serve(index) & (problem.vehicles[index].may_drive | (drones > 0))
        return bool(able.all())

    def _saving(self, solution: Solution, old: Fleet, new: Fleet) -> float:
        problem, money = self.problem, self.problem.objective.money
        hours = float(np.mean([one.end_s for one in solution.used])) / 3600
        daily = money * _daily_cost(problem, old, hours)
        equipped = sum(drones > 0 and not old.get(v) for v, drones in new.items()) / len(new or old)
        running = _DRONES_SHARE * equipped * (solution.score.value - daily)
        return daily - money * _daily_cost(problem, new, hours) + running

    def _fewer_trucks(self, solution: Solution, fleet: Fleet, unit: float) -> Iterator[Trial]:
        """Do without some trucks, perhaps for one of another type, or with all drones flying."""
        vehicles = self.problem.vehicles
        work_s = {one.vehicle: _work_s(vehicles[one.vehicle], one) for one in solution.used}
        trucks = [
            v
            for v in sorted(work_s, key=work_s.__getitem__)
            if not (vehicles[v].stated.is_hub or vehicles[v].is_paid_for or v in self.pinned)
        ]
        by_type: dict[VehicleType, list[int]] = {}
        for index in trucks:
            by_type.setdefault(vehicles[index], []).append(index)
        idle = {one: v for v, one in enumerate(vehicles) if v not in fleet and one.truck.drives}
        leaving = [trucks[:count] for count in range(2, len(trucks))]
        changes: list[tuple[list[int], int | None]] = [(gone, None) for gone in leaving]
        groups = [own[:1] for own in by_type.values()]
        changes += [(gone, None) for gone in groups]
        groups += [
            a[:2] if a is b else a[:1] + b[:1]
            for a, b in combinations_with_replacement(list(by_type.values())[:6], 2)
        ]
        changes += [(gone, index) for gone in groups for index in list(idle.values())[:8]]
        hubs = {v: 0 for v, one in enumerate(vehicles) if one.stated.is_hub and one.usable_drones}
        for gone, added in changes:
            other = {v: drones for v, drones in fleet.items() if v not in gone}
            other |= {} if added is None else {added: 0}
            equipped = {v: vehicles[v].usable_drones for v in other}
            with_hubs = {v: vehicles[v].usable_drones for v in other | hubs}
            for new in (other, equipped, with_hubs):
                saving = self._saving(solution, fleet, new) + _STEM * unit * (
                    len(fleet) - len(other)
                )
                yield Trial(saving * self._chance(fleet, new, work_s), new)

    def _chance(self, old: Fleet, new: Fleet, work_s: dict[int, float]) -> float:
        """Guess whether a fleet has the time and the room for the work of another."""
        problem, time_s, room = self.problem, 0.0, np.zeros(2)
        for index, drones in new.items():
            own = problem.vehicles[index]
            shift_s = own.end_by_s - own.free_s - sum(one.duration_s for one in own.breaks)
            if own.stated.is_hub:
                time_s += work_s.get(index, _DRONES_SHARE * sum(work_s.values()))
                room += [0.0, math.inf]
                room[0] += problem.parcels["weight_kg"][own.may_fly].sum()
                continue
            time_s += shift_s / (1 - _DRONES_SHARE * (drones > old.get(index, 0)))
            room += (1 + own.reloads) * np.array([own.capacity_kg, own.capacity_parcels])
        deliveries = problem.parcels["weight_kg"][~problem.parcels["is_pickup"]]
        if deliveries.sum() > room[0] or len(deliveries) > room[1] or time_s <= 0:
            return 0.0
        share = sum(work_s.values()) / time_s
        return min(max((_DOES_NOT_FIT - share) / (_DOES_NOT_FIT - _FITS), 0.0), 1.0) ** 2

    def _other_drones(self, solution: Solution, fleet: Fleet, unit: float) -> Iterator[Trial]:
        """Fly one drone fewer, or none, on one vehicle or on all of a sort; or fly more."""
        vehicles = self.problem.vehicles
        if not drones_cost_by_the_day(self.problem):
            return
        sorties = {
            one.vehicle: int((one.stops["recovered"] != NOBODY).sum()) for one in solution.used
        }
        flying = sorted((v for v in sorties if fleet[v]), key=sorties.__getitem__)
        hubs = [v for v in flying if vehicles[v].stated.is_hub]
        sets = [[v] for v in flying] + [flying, hubs, [v for v in flying if v not in hubs]]
        for some in filter(None, [*sets, flying[: len(flying) // 2]]):
            for keeps in (True, False):
                new = fleet | {v: (fleet[v] - 1) * keeps for v in some}
                new = {
                    v: n for v, n in new.items() if n or v not in hubs or vehicles[v].is_paid_for
                }
                # The last drone of several adds the least.
                lost = sum(sorties[v] * (1 - new.get(v, 0) / fleet[v]) ** 2 for v in some)
                saving = self._saving(solution, fleet, new)
                yield Trial(saving * saving / (saving + lost * unit + 1e-12), new)
        able = [v for v, one in enumerate(vehicles) if v in fleet or one.stated.is_hub]
        short = [v for v in able if fleet.get(v, 0) < vehicles[v].usable_drones]
        for some in filter(None, [short, *([v] for v in short[:6])]):
            new = fleet | {v: vehicles[v].usable_drones for v in some}
            yield Trial(0.3 * self._saving(solution, fleet, new) + unit * len(some), new)


def _work_s(vehicle: VehicleType, sequence: Sequence) -> float:
    rests_s = sum(one.duration_s for one in vehicle.breaks[: sequence.stops["breaks"][-1]])
    return sequence.end_s - vehicle.start_s - rests_s - float(sequence.stops["wait_s"][1:].sum())
