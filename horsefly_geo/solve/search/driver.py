"""Spend a budget on rounds of annealing, and keep the best route."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.cone import place_events
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import Outcome, Route
from horsefly_geo.solve.search import starts
from horsefly_geo.solve.search.crew import lanes_for
from horsefly_geo.solve.search.rounds import Rounds
from horsefly_geo.solve.search.sequence import Sequence, route_of, stops_of
from horsefly_geo.solve.search.stretch import Cooling
from horsefly_geo.solve.search.terrain import straight_terrain, tune
from horsefly_geo.solve.timing import time_route
from horsefly_geo.solve.tours import visiting_order

Report = Callable[[float, Route | None], None]

# Only to size the runs; the clock decides when each of them ends.
_STEPS_PER_SECOND = 5e6

_TOUR_SHARE = 0.25
_DESCENT_STEPS_PER_CUSTOMER = 1500
_REPORT_EVERY_S = 0.25


def search(
    problem: Problem, budget: Budget, start: Route | None = None, report: Report | None = None
) -> Outcome:
    """Return the best route found; never a worse one than `start`, if that holds."""
    if start is not None and problem.ground.plane is not None:
        network, places = problem.ground.network.with_nearest(start.xy)
        problem = replace(problem, ground=replace(problem.ground, network=network))
        start = start._replace(place=places, xy=network.xy[places])
    run = _Search(problem, budget, report)
    annealing = replace(budget, seconds=budget.seconds - run.finishing_seconds())
    first = run.first_sequence(start, annealing)
    if budget.iterations != 0:
        run.improve(first, annealing)
    return Outcome(run.finish())


class _Search:
    def __init__(self, problem: Problem, budget: Budget, report: Report | None) -> None:
        self.problem, self.budget, self.report = problem, budget, report
        self.rounds = Rounds(problem, straight_terrain(problem), self._report_time)
        self.random = np.random.default_rng(budget.seed % 2**64)
        self.kept: list[Sequence] = []
        self.given: list[Route] = []
        self.reported_at, self.fraction, self.unit = 0.0, 0.0, 1.0

    def finishing_seconds(self) -> float:
        if not self.problem.has_free_places or math.isinf(self.budget.seconds):
            return 0.0
        per_customer = 4e-4 if self.problem.ground.is_open_plane else 3e-3
        return min(0.03 + per_customer * len(self.problem.xy), 0.2 * self.budget.seconds)

    def first_sequence(self, start: Route | None, budget: Budget) -> Sequence:
        problem, evaluate = self.problem, self.rounds.evaluate
        if start is None:
            order = visiting_order(problem.ground, problem.door, budget.share(_TOUR_SHARE))
        else:
            order = starts.order_of(start)
            sequence = evaluate(stops_of(start, self.rounds.drones))
            self.given.append(route_of(problem, sequence.stops))
            if not sequence.is_feasible:
                holds = starts.holds_of(problem, self.given[0])
                sequence = evaluate(stops_of(self.given[0], self.rounds.drones, holds))
            if sequence.is_feasible:
                return self._keep([sequence])
        return self._keep([evaluate(stops) for stops in starts.simple_starts(problem, order)])

    def improve(self, first: Sequence, budget: Budget) -> None:
        customers = len(self.problem.xy)
        self._measure_unit(first)
        share = budget.share(0.08)
        steps = min(_DESCENT_STEPS_PER_CUSTOMER * customers, share.iterations or math.inf)
        cooling = Cooling(0.02, 0.002, self.unit)
        descended = self.rounds.in_stretches(first, cooling, 1, replace(share, iterations=int(steps)))
        self._measure_unit(self._keep([descended]))
        steps = min(budget.iterations or math.inf, budget.seconds_left * _STEPS_PER_SECOND * lanes_for(budget))
        if customers > tune("large", 300):
            self._cool_once(budget)
        else:
            self._compete(budget, steps / lanes_for(budget) / customers)

    def _compete(self, budget: Budget, steps_per_customer: float) -> None:
        """Anneal from hot several times, then reheat the best less and less."""
        stages = [
            (tune("s0", 0.6), tune("t0", 0.2), tune("e0", 0.01), 1.0),
            (tune("s1", 0.3), tune("t1", 0.07), tune("e1", 0.004), tune("f1", 0.4)),
            (0.1, tune("t2", 0.015), 0.0005, tune("f2", 0.15)),
        ]
        per_run = tune("run", 1000) * len(self.problem.xy)
        for done, (share, hot, cold, focus) in enumerate(stages):
            if budget.is_spent():
                return
            runs = int(np.clip(share * steps_per_customer / per_run, 1, 200))
            part = budget.part_of([stage[0] for stage in stages], done)
            parents = [self._rehomed(one) for one in self.kept[: max(1, runs // 2)]]
            cooling = Cooling(hot, cold, self.unit)
            self._keep(self.rounds.rivals(parents, cooling, focus, runs, part))
            self.fraction += share

    def _cool_once(self, budget: Budget) -> None:
        """A long round has only time for one slow cooling, with the cores sharing the work."""
        count = int(tune("rounds", 12))
        temperatures = np.geomspace(tune("tl", 0.1), tune("el", 0.003), count + 1)
        sequence = self.kept[0]
        for done in range(count):
            cooling = Cooling(temperatures[done], temperatures[done + 1], self.unit)
            if done == count - 1:
                cooling = replace(cooling, end=0.0005)
            focus = 1.0 if done < count / 2 else 0.4
            part = budget.part(count, done)
            sequence = self.rounds.in_stretches(self._rehomed(sequence), cooling, focus, part)
            self._keep([sequence])
            self.fraction = (done + 1) / count
            if budget.is_spent():
                return

    def finish(self) -> Route:
        """Give the best sequences their best free points, while time lasts."""
        problem = self.problem
        few = max(1, min(len(self.kept), 200 // len(problem.xy))) if problem.has_free_places else 1
        routes = list(self.given)
        for sequence in self.kept[:few]:
            routes.append(route_of(problem, sequence.stops))
            if self.budget.is_spent():
                break
            routes[-1] = place_events(problem, routes[-1], self.budget)
        if len(routes) == 1:
            return routes[0]
        return min(routes, key=lambda route: time_route(problem, route).value)

    def _keep(self, found: list[Sequence]) -> Sequence:
        """Add sequences to the best few that differ, and return the best of all."""
        before = self.kept[0].cost if self.kept else math.inf
        by_order: dict[bytes, Sequence] = {}
        for one in sorted([*self.kept, *found], key=lambda one: one.cost):
            if one.is_feasible:
                by_order.setdefault(one.stops["customer"].tobytes(), one)
        self.kept = list(by_order.values())[:16]
        if self.report is not None and self.kept[0].cost < before < math.inf:
            self._report_time(route_of(self.problem, self.kept[0].stops))
        return self.kept[0]

    def _rehomed(self, sequence: Sequence) -> Sequence:
        if self.problem.ground.depot is not None:
            return sequence
        route = starts.rotated(route_of(self.problem, sequence.stops), self.random.random())
        turned = self.rounds.evaluate(stops_of(route, self.rounds.drones))
        return turned if turned.cost < sequence.cost + 0.01 * self.unit else sequence

    def _measure_unit(self, sequence: Sequence) -> None:
        """Temperatures follow what a customer costs, without handling and a few very long legs."""
        stops, scenario = sequence.stops, self.problem.scenario
        drones = scenario.drones
        handling_s = (
            stops["delivers"] * scenario.truck.service_s
            + (stops["recovered"] >= 0) * drones.recovery_s
            + ((stops["customer"] >= 0) & ~stops["delivers"]) * drones.launch_s
        )
        costs = np.maximum(stops["cost"] - self.problem.weights.second * handling_s, 0.3 * stops["cost"])
        usual = np.quantile(costs[costs > 0], 0.9) if costs.any() else 1.0
        self.unit = float(np.minimum(costs, 3 * usual).sum()) / len(self.problem.xy) or 1.0

    def _report_time(self, route: Route | None = None) -> None:
        now = time.monotonic()
        if self.report is not None and (route or now > self.reported_at + _REPORT_EVERY_S):
            elapsed = (now - self.budget.started) / max(self.budget.seconds, 1e-9)
            self.report(min(elapsed or self.fraction, 1.0), route)
            self.reported_at = time.monotonic()
