"""A day as the search holds it, and the way between that and routes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.solve.problem import Problem, Score, Use
from horsefly_geo.solve.records import Records
from horsefly_geo.solve.route import (
    BREAK,
    DELIVER,
    DEPOT,
    LAUNCH,
    NOBODY,
    RECOVER,
    RELOAD,
    Route,
    Routes,
    taken,
)
from horsefly_geo.solve.search.data import CLEAN, DRONE, NEW, NO_DEPOT, STOP
from horsefly_geo.solve.timing import time_route


class Segment(NamedTuple):
    """What the rest of a long day leaves to a part of it."""

    fixed: int
    """Stops at its end that do not move; 0 if the day ends with it."""
    keeps_drones: bool
    """Whether the next part counts on finding the drones as they are."""
    end_by_s: float
    load: tuple[float, float]
    reloads: int


class Sequence(NamedTuple):
    """One vehicle's stops, with the places of its network. `cost` holds only the kilometres'."""

    vehicle: int
    drones: int
    """How many of its drones it may fly."""
    stops: Records
    drone_rows: Records
    segment: Segment | None = None

    @property
    def customers(self) -> Ints:
        customers = self.stops["customer"][1:]
        return customers[customers != NOBODY]

    @property
    def xy(self) -> Floats:
        return np.column_stack([self.stops["x"], self.stops["y"]])

    @property
    def is_judged(self) -> bool:
        """Whether the kernels have worked its stops out."""
        return bool(self.stops["status"][-1] == CLEAN)

    @property
    def end_s(self) -> float:
        return float(self.stops["end_s"][-1])


class Solution(NamedTuple):
    sequences: list[Sequence]
    """Of each vehicle that may go out, idle or not."""
    unassigned: Ints
    score: Score

    @property
    def used(self) -> list[Sequence]:
        return [one for one in self.sequences if len(one.customers)]

    @property
    def has_flights(self) -> bool:
        return any((one.stops["recovered"] != NOBODY).any() for one in self.sequences)


def drones_flown(problem: Problem, sequence: Sequence) -> int:
    if problem.vehicles[sequence.vehicle].drones.recharge_s_per_km:  # They take turns.
        return min(sequence.drones, int((sequence.stops["recovered"] != NOBODY).sum()))
    return int((sequence.drone_rows["customer"] != NOBODY).any(axis=0).sum())


def solution_of(problem: Problem, sequences: Iterable[Sequence]) -> Solution:
    """Judge sequences. The score is only right if the kernels have worked out their stops."""
    sequences = sorted(sequences, key=lambda one: one.vehicle)
    is_left, uses = np.ones(len(problem.xy), dtype=bool), {}
    for one in sequences:
        is_left[one.customers] = False
        if len(one.customers) or problem.vehicles[one.vehicle].must_return:
            distance_value = one.stops["cost"][1:].sum()
            uses[one.vehicle] = Use(one.end_s, distance_value, drones_flown(problem, one))
    unassigned = np.flatnonzero(is_left)
    return Solution(sequences, unassigned, problem.score(uses, unassigned))


def sequence_of(
    problem: Problem, index: int, route: Route, drones: int, waits_s: Floats | None = None
) -> Sequence:
    """Turn a route into stops, which the kernels have yet to mend. Recoveries may be missing."""
    vehicle = problem.vehicles[index]
    is_flight = np.isin(route.kind, (LAUNCH, RECOVER))
    events = np.flatnonzero((route.kind != BREAK) & (~is_flight | (drones > 0)))
    rests = np.append(False, route.kind[:-1] == BREAK)[events]
    ends = max(vehicle.usable_drones, 1)
    route = taken(route, np.append(events, [events[-1]] * (ends - 1)).astype(np.int64))
    stops = np.zeros(len(route.kind), dtype=STOP)
    (stops["x"], stops["y"]), stops["status"] = route.xy.T, NEW
    stops["place"], stops["is_end"][-ends:] = route.place, True
    stops["customer"] = np.where(route.kind == RECOVER, NOBODY, route.customer)
    stops["recovered"] = np.where(route.kind == RECOVER, route.customer, NOBODY)
    stops["by_truck"] = np.isin(route.kind, (DELIVER, RELOAD))
    stops["depot"] = np.where(route.kind == RELOAD, route.number, NO_DEPOT)
    stops["depot"][0], stops["end_s"][0] = vehicle.loaded_at, vehicle.start_s
    if waits_s is not None:
        launched = np.where(route.kind == LAUNCH, route.customer, NOBODY)
        stops["hold_s"], stops["hover_s"] = waits_s[:, launched]
        stops["rests"][: len(rests)] = rests
    rows = np.zeros((len(stops), drones), dtype=DRONE)
    rows["customer"], rows["due_s"] = NOBODY, max(vehicle.charged_s - vehicle.start_s, 0.0)
    return Sequence(index, drones, stops, rows)


def route_of(problem: Problem, sequence: Sequence) -> Route:
    """Turn stops into a route. A launch takes the best charged drone, or else the first."""
    vehicle, stops = problem.vehicles[sequence.vehicle], sequence.stops
    events = [(DEPOT, NOBODY, NOBODY, 0)]
    aboard, number, breaks = list(range(sequence.drones)), dict[int, int](), 0
    fields = ("customer", "recovered", "turn", "by_truck", "depot", "breaks_before", "breaks")
    for index, row in enumerate(stops[list(fields)][1:].tolist(), 1):
        customer, recovered, turn, by_truck, depot, breaks_before, breaks_after = row
        events += [(BREAK, NOBODY, NOBODY, index - 1)] * (breaks_before - breaks)
        if recovered != NOBODY:
            events.append((RECOVER, recovered, number[recovered], index))
            aboard.insert(turn, number[recovered])
        events += [(BREAK, NOBODY, NOBODY, index)] * (breaks_after - breaks_before)
        breaks = breaks_after
        if by_truck:
            events.append((RELOAD if customer == NOBODY else DELIVER, customer, depot, index))
        elif customer != NOBODY:
            number[customer] = aboard[0] if vehicle.drones.recharge_s_per_km else min(aboard)
            aboard.remove(number[customer])
            events.append((LAUNCH, customer, number[customer], index))
    events.append((DEPOT, NOBODY, NOBODY, len(stops) - 1))
    kind, customers, numbers, at = np.array(events).T.copy()
    route = Route(kind, customers, numbers, sequence.xy[at], stops["place"][at].astype(np.int64))
    # The kernels take a break before a launch in case it is needed, and it may not have been.
    if (
        breaks
        and sequence.end_s - vehicle.breaks[breaks - 1].duration_s
        <= vehicle.breaks[breaks - 1].closes_s
    ):
        shorter = taken(route, np.arange(len(kind)) != np.flatnonzero(kind == BREAK)[-1])
        if time_route(problem, shorter, sequence.vehicle).is_possible:
            return shorter
    return route


def routes_of(problem: Problem, solution: Solution) -> Routes:
    return {
        one.vehicle: route_of(problem, one)
        for one in solution.sequences
        if len(one.customers) or problem.vehicles[one.vehicle].must_return
    }


def typical_cost(problem: Problem, solution: Solution) -> float:
    """Return what a customer typically costs, less handling and long legs: the scale of heat."""
    found, used = [], solution.used
    for one in used:
        vehicle, stops = problem.vehicles[one.vehicle], one.stops[1:]
        serves, drones = stops["customer"] != NOBODY, vehicle.drones
        elapsed_s = np.diff(one.stops["end_s"]) - stops["wait_s"]
        handling_s = np.where(
            stops["by_truck"],
            vehicle.jobs["service_s"][stops["customer"]],
            serves * drones.launch_s,
        )
        handling_s += (stops["recovered"] != NOBODY) * drones.recovery_s
        per_second = problem.weights_of(vehicle).second + problem.objective.time / len(used)
        whole = stops["cost"] + per_second * elapsed_s
        found.append(np.maximum(whole - per_second * handling_s, 0.3 * whole))
    costs = np.concatenate([[0.0], *found])
    usual = np.quantile(costs[costs > 0], 0.9) if (costs > 0).any() else 1.0
    served = len(problem.xy) - len(solution.unassigned)
    return float(np.minimum(costs, 3 * usual).sum() / max(served, 1)) or 1.0


@dataclass
class Elite:
    """The best few solutions that differ in their order, the best first."""

    size: int
    on_better: Callable[[Solution], None]
    kept: list[Solution] = field(default_factory=list)
    _told: Score = field(default_factory=lambda: Score(math.inf, 0, 0))

    @property
    def best(self) -> Solution:
        return self.kept[0]

    def add(self, found: Iterable[Solution]) -> None:
        is_first = not self.kept
        by_order: dict[object, Solution] = {}
        for one in sorted([*self.kept, *found], key=lambda one: one.score):
            orders = (own.customers for own in one.used)
            by_order.setdefault(frozenset(min(o.tobytes(), o[::-1].tobytes()) for o in orders), one)
        self.kept = list(by_order.values())[: self.size]
        # The very first is only a start, and would mislead, unless a descent cannot better it.
        if not is_first and self.best.score < self._told:
            self._told = self.best.score
            self.on_better(self.best)
