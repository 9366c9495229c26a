"""Spend a budget on rounds of annealing, and keep the best route."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.cone import place_events
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import Outcome, Route
from horsefly_geo.solve.search import starts
from horsefly_geo.solve.search.crew import lanes_for
from horsefly_geo.solve.search.rounds import Entrant, Rounds
from horsefly_geo.solve.search.sketch import Sketcher, typical_group
from horsefly_geo.solve.search.sequence import Sequence, route_of, stops_of
from horsefly_geo.solve.search.stretch import Cooling, Stretch
from horsefly_geo.solve.search.terrain import straight_terrain, tune
from horsefly_geo.solve.timing import time_route
from horsefly_geo.solve.tours import visiting_order

Report = Callable[[float, Route | None], None]

# Only to size the runs; the clock decides when each of them ends.
_STEPS_PER_SECOND = 2e6
_SHORTEST_RUN = 30_000
_MOST_FOR_AUDITIONS = 1500

_TOUR_SHARE = 0.25
_DESCENT_STEPS_PER_CUSTOMER = 500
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
        wide = None
        if customers > tune("maud", _MOST_FOR_AUDITIONS):
            sketcher = Sketcher(self.problem, None)
            group = typical_group(self.problem, self.rounds.base)
            sketches = sketcher.starts(group, 0, budget.share(0.15), effort=1.0)
            sketch = next(one for one in map(self.rounds.evaluate, sketches) if one.is_feasible)
            self._measure_unit(self._keep([sketch]))
        else:
            wide = self.rounds.whole([first], 1.0)
            self._audition(wide, budget.share(tune("s0", 0.35)))
        self._measure_unit(self.kept[0])
        rest = budget.share(1)
        if rest.iterations:
            rest = replace(rest, iterations=int(rest.iterations * 0.6))
        if wide is None or customers > tune("large", 150):
            self._cool_once(rest)
        else:
            self._compete(wide, rest)

    def _descend(self, stretch: Stretch, sketcher: Sketcher, group: float, budget: Budget) -> None:
        """Improve the first route and one sketch greedily, for something to show and to measure."""
        lanes = lanes_for(budget)
        steps = lanes * _DESCENT_STEPS_PER_CUSTOMER * len(self.problem.xy)
        budget = replace(budget, iterations=min(steps, budget.iterations or steps))
        cooling, first = Cooling(0.01, 0.002, self.unit), self.kept[0].stops
        makers = [lambda _: first, partial(sketcher.best_start, group, 0)]
        entrants = [Entrant(maker, cooling) for maker in makers]
        self._measure_unit(self._keep(self.rounds.rivals(stretch, entrants, budget)))

    def _runs(self, budget: Budget, steps_per_customer: float, most: int) -> int:
        """Return how many runs of about this length fit, the same number on each lane."""
        lanes = lanes_for(budget)
        steps = min((budget.iterations or math.inf) / lanes, budget.seconds * _STEPS_PER_SECOND)
        per_run = max(steps_per_customer * len(self.problem.xy), _SHORTEST_RUN)
        return lanes * int(np.clip(steps / per_run, 1, most))

    def _audition(self, stretch: Stretch, budget: Budget) -> None:
        """Anneal many sketches briefly: no small move changes the overall shape of a route."""
        sketcher = Sketcher(self.problem, stretch)
        group = typical_group(self.problem, self.rounds.base)
        spread = tune("spread", 2.5)
        self._descend(stretch, sketcher, group, budget.share(0.1))
        for done in range(2):
            part = budget.part(2, done)
            runs = self._runs(part, tune("aud", 2000), 100)
            offsets = (np.arange(runs) + 0.5) / runs * 2 - 1
            groups = np.maximum(group * spread**offsets, 1)
            hots = tune("t0", 0.1) * tune("th", 3) ** (self.random.random(runs) ** 3)
            seeds = self.random.integers(2**32, size=runs)
            entrants = [
                Entrant(
                    partial(sketcher.best_start, size, seed),
                    Cooling(hot, tune("e0", 0.01), self.unit),
                )
                for size, seed, hot in zip(groups, seeds, hots, strict=True)
            ]
            found = self.rounds.rivals(stretch, entrants, part)
            self._keep(found)
            if budget.is_spent():
                return
            lanes = lanes_for(part)
            dealt = np.concatenate([groups[lane::lanes] for lane in range(lanes)])[: len(found)]
            best = np.argsort([one.cost for one in found])[: 1 + runs // 5]
            group, spread = float(np.exp(np.log(dealt[best]).mean())), spread**0.5
            if tune("v", 0):
                print(
                    np.round(dealt, 1),
                    np.round([one.cost / self.kept[0].cost * 100 - 100 for one in found], 1),
                    np.round(hots, 2),
                )

    def _compete(self, wide: Stretch, budget: Budget) -> None:
        """Reheat the best few for longer, then the very best less and less."""
        stages = [
            (tune("s1", 0.45), tune("t1", 0.1), tune("e1", 0.01), 1.0, tune("r1", 10000)),
            (
                tune("s2", 0.4),
                tune("t2", 0.07),
                tune("e2", 0.005),
                tune("f2", 0.4),
                tune("r2", 30000),
            ),
            (0.15, tune("t3", 0.015), 0.0005, tune("f3", 0.15), 30000),
        ]
        for done, (_, hot, cold, focus, length) in enumerate(stages):
            if budget.is_spent():
                return
            part = budget.part_of([stage[0] for stage in stages], done)
            runs = self._runs(part, length, 100)
            parents = [self._rehomed(one) for one in self.kept[: max(1, runs // 2)]]
            cooling = Cooling(hot, cold, self.unit)
            entrants = [
                Entrant(lambda _, stops=parent.stops: stops, cooling)
                for parent in islice(cycle(parents), runs)
            ]
            stretch = wide if focus == 1 else self.rounds.whole(parents, focus)
            self._keep(self.rounds.rivals(stretch, entrants, part))
            if tune("v", 0):
                print(runs, np.round([one.cost for one in self.kept[:8]], 1))

    def _cool_once(self, budget: Budget) -> None:
        """A long round has only time for one slow cooling, with the cores sharing the work."""
        count = int(tune("rounds", 10))
        temperatures = np.geomspace(tune("tl", 0.08), tune("el", 0.005), count + 1)
        sequence = self.kept[0]
        for done in range(count):
            if budget.is_spent():
                return
            cooling = Cooling(temperatures[done], temperatures[done + 1], self.unit)
            if done == count - 1:
                cooling = replace(cooling, end=0.0005)
            focus = 1.0 if done < count / 2 else 0.4
            part = budget.part(count, done)
            sequence = self.rounds.in_stretches(self._rehomed(sequence), cooling, focus, part)
            self._keep([sequence])
            self.fraction = (done + 1) / count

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
        costs = np.maximum(
            stops["cost"] - self.problem.weights.second * handling_s, 0.3 * stops["cost"]
        )
        usual = np.quantile(costs[costs > 0], 0.9) if costs.any() else 1.0
        self.unit = float(np.minimum(costs, 3 * usual).sum()) / len(self.problem.xy) or 1.0

    def _report_time(self, route: Route | None = None) -> None:
        now = time.monotonic()
        if self.report is not None and (route or now > self.reported_at + _REPORT_EVERY_S):
            self.report(self.fraction, route)
            self.reported_at = time.monotonic()
