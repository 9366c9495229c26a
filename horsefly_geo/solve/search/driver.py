"""How a budget is spent: race many starts, choose the fleet, then anneal the best with care."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from horsefly_geo.parallel.runner import Runner
from horsefly_geo.solve.budget import STEPS_PER_SECOND, Budget
from horsefly_geo.solve.cone.placement import fits_cone, is_convex, place_events
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.records import Records
from horsefly_geo.solve.route import Routes
from horsefly_geo.solve.search import fleets, starts
from horsefly_geo.solve.search.annealer import Annealer, Entrant
from horsefly_geo.solve.search.params import Stage
from horsefly_geo.solve.search.solution import (
    Elite,
    Sequence,
    Solution,
    routes_of,
    solution_of,
    typical_cost,
)
from horsefly_geo.solve.search.tables import Tables, covers, tactics_for
from horsefly_geo.solve.search.task import Cooling
from horsefly_geo.solve.timing import TimedDay, ranked, time_day
from horsefly_geo.solve.warm_start import Start

Report = Callable[[float, Callable[[], Routes] | None], None]
"""Takes the share of the steps done, and how to get a better day if there is one."""

_REPORT_EVERY_S = 0.25
_MOST_FAILED_FLEETS = 6

# Time kept back for the cone program, a customer and drone: in the open, and among zones.
_FINISHING_S, _FINISHING_AMONG_ZONES_S = 2e-4, 3e-3
_MOST_FINISHING_SHARE = 0.2
_FINALISTS_SHARE = 0.08
_MOST_FOR_MANY_FINALISTS = 100


def search(
    problem: Problem,
    budget: Budget,
    given: list[Start],
    report: Report | None = None,
    runner: Runner | None = None,
    statistics: Callable[[Records], None] | None = None,
) -> list[TimedDay]:
    """Return the best days found, the very best first. A start with waits is a user's plan."""
    run = _Search(problem, budget, report, runner)
    finalists, finishing_s = _finishing_effort(problem, budget)
    annealing = replace(budget, seconds=budget.seconds - finishing_s)
    run.begin(given, annealing)
    found = [run.elite.best]
    has_choices = problem.may_fly or not problem.is_one_round
    shares = [1, problem.params.ties.share * (has_choices and not problem.objective.money)]
    tied = problem.breaking_ties(problem.params.tie_weight)
    if budget.iterations != 0:
        run.improve(annealing.part_of(shares, 0))
        found = run.elite.kept[: max(finalists, 1)]
        if shares[1] and not budget.should_stop():
            found.append(run.cheapest(tied, annealing.part_of(shares, 1)))
    if statistics is not None:
        statistics(run.annealer.statistics)
    days: list[TimedDay] = []
    for rank, solution in enumerate(found):
        if 0 < rank < len(found) - 1 and budget.is_spent():
            continue
        routes = routes_of(problem, solution)
        if rank < finalists and routes and not budget.is_spent():
            routes = {0: place_events(problem, routes[0], budget)}
        days.append(time_day(problem, routes))
    days = ranked(problem, days)
    if shares[1] and finalists and days and days[0].routes and not budget.should_stop():
        quickest = min(days, key=lambda day: day.score).routes[0]
        days = ranked(
            problem, [*days, time_day(problem, {0: place_events(tied, quickest, budget)})]
        )
    return days


class _Search:
    """Improves the days in an elite."""

    def __init__(
        self, problem: Problem, budget: Budget, report: Report | None, runner: Runner | None
    ) -> None:
        self.problem, self.params, self.tactics = problem, problem.params, tactics_for(problem)
        self.whole, self.report, self.reported_at = budget, report, 0.0
        self.annealer = Annealer(problem, budget.seed, self._tell, runner)
        self.elite = Elite(self.params.elite_size, self._tell)
        self.random = np.random.default_rng(budget.seed % 2**64)
        self.size, self.cluster, self.is_warm = (
            len(problem.xy),
            starts.typical_cluster(problem),
            False,
        )
        # A handful of customers have few cluster starts, so their variety must come from heat.
        self.extra_heat = max(1.0, self.params.few_customers / self.size)
        self.tables: Tables | None = None
        """The last that were filled for the whole day."""
        self.table_s = 0.0

    def begin(self, given: list[Start], budget: Budget) -> None:
        """Mend the starts, and make some if none is given."""
        problem, plans = (
            self.problem,
            [one for one in given if one.routes and one.waits_s is not None],
        )
        found = [
            self.annealer.mended(starts.sequences_of(problem, Start(one.routes))) for one in plans
        ]
        for plan in plans:
            has_waits = plan.waits_s is not None and plan.waits_s.max() > 1
            if has_waits and (
                problem.has_windows
                or any(np.isfinite(one.flight.longest_km) for one in problem.types)
            ):
                found.append(self.annealer.mended(starts.sequences_of(problem, plan)))
        self.is_warm = any(
            sum(len(r.kind) for r in one.routes.values()) > 0.7 * self.size for one in plans
        )
        if not (self.is_warm and budget.iterations == 0):
            tours = [one.routes for one in given if one.routes and one.waits_s is None]
            if not tours and not self.is_warm:
                tours = [starts.tours(problem, budget.share(0.25))]
            flies = (
                [False, True]
                if self.cluster and any(one.may_drive.any() for one in problem.types)
                else [False]
            )
            for routes, flies_all in ((one, all_) for one in tours for all_ in flies):
                start = starts.with_drones(problem, routes, flies_all)
                found.append(self.annealer.mended(starts.sequences_of(problem, start)))
        self.elite.add(found)

    def improve(self, budget: Budget) -> None:
        params, elite = self.params, self.elite
        has_time = budget.steps_per_thread >= 4 * params.multi_start.steps * self.size
        races = self.size <= params.most_for_finals or (
            has_time and self.size <= params.most_for_one_table
        )
        races = races and self.cluster > 0
        chooses = fleets.has_choice_of_fleet(self.problem, elite.best)
        later = self.tactics.finals if self._is_small(elite.best) else (self.tactics.long_cooling,)
        shares = [
            params.descent.share,
            params.multi_start.share * races,
            params.fleets.share * chooses,
        ]
        shares += [stage.share for stage in later]
        self._descend(budget.part_of(shares, 0), budget, races)
        if races:
            self._race_starts(budget.part_of(shares, 1), budget)
        if chooses:
            self._choose_fleet(budget.part_of(shares, 2), budget)
        for done, stage in enumerate(later, 3):
            if budget.is_spent():
                return
            part = budget.part_of(shares, done)
            if stage is self.tactics.long_cooling:
                start = fleets.settled(self.problem, elite.best)
                heat = 1 / 3 if self.is_warm and elite.best is self.first else 1.0
                self._cool_slowly(start, self._cooling(stage, heat), stage.focus, part)
            else:
                self._reheat(stage, part)

    def cheapest(self, tied: Problem, budget: Budget) -> Solution:
        """Anneal the best day at a heat at which only its cost, and not its time, can rise."""
        best, stage, weights = self.elite.best, self.params.ties, tied.weights_of(tied.vehicle)
        last_s = max((one.end_s for one in best.used), default=0.0)
        annealer = replace(self.annealer, problem=tied, last_s=last_s)
        unit = self.problem.neighbours[1] * (weights.truck_km + 2 * weights.drone_km)
        cooling = Cooling(stage.hot, stage.cold, unit)
        tables = self.tables if self.tables and covers(self.problem, self.tables, best) else None
        if tables is None or not self._is_small(best):
            return annealer.one_pass(best, cooling, budget, tables=tables)
        entrants = [Entrant.of(best, cooling)] * budget.threads_used
        return min(annealer.race(entrants, tables, budget), key=lambda one: one.score)

    def _is_small(self, solution: Solution) -> bool:
        """Whether cores do better with a whole day each than by sharing one."""
        if self.size <= self.params.most_for_finals or self.problem.is_one_round:
            return self.size <= self.params.most_for_finals
        return len(solution.used) <= 3 and self.size <= self.params.most_for_whole_days

    def _descend(self, budget: Budget, whole: Budget, races: bool) -> None:
        """Improve the starts greedily, to have a plan to show. This runs even when time is up."""
        found = [list(one.sequences.values()) for one in self.elite.kept[:2]]
        if self.cluster and not races and not self.is_warm:
            clusters = starts.ClusterStarts(self.problem, self.elite.best, None)
            rough = clusters.start(self.cluster, whole.seed % 2**64, 1.0, whole.share(0.5))
            found = [list(self.annealer.mended(rough).sequences.values()), found[0]]
        steps = 2 * self.params.descent.steps * self.size
        seconds = max(budget.seconds, min(steps / STEPS_PER_SECOND, 0.3, whole.seconds / 4))
        budget = replace(budget, seconds=seconds, iterations=min(steps, budget.iterations or steps))
        cooling = replace(self._cooling(self.params.descent), squeezing=1.0)
        if self._is_small(self.elite.best):
            tables = self._tables(self.elite.kept, 1.0, whole)
            entrants = [Entrant(lambda _, one=one: one, cooling) for one in found]  # type: ignore[misc]
            self.elite.add(
                self.annealer.race(
                    entrants,
                    tables,
                    budget.share(1.0)
                    if budget.seconds_left > 0
                    else replace(budget, started=time.monotonic()),
                )
            )
        else:
            for done, sequences in enumerate(found):
                start = solution_of(self.problem, sequences)
                self.elite.add(
                    [self.annealer.one_pass(start, cooling, budget.part(len(found), done))]
                )
        self.first = self.elite.best

    def _race_starts(self, budget: Budget, whole: Budget) -> None:
        """Anneal many cluster starts briefly. The second half tries sizes that did well in the first."""
        stage, tables = self.params.multi_start, self._tables(self.elite.kept, 1.0, whole)
        clusters = starts.ClusterStarts(self.problem, self.elite.best, tables)
        size, spread = self.cluster, self.params.cluster_spread
        hottest = self.params.cluster_spread * self.extra_heat
        for done in range(2):
            if budget.is_spent():
                return
            part = budget.part(2, done)
            runs = self._runs(stage, part)
            sizes = np.maximum(size * spread ** np.linspace(-1, 1, 2 * runs + 1)[1::2], 1)
            entrants = [
                Entrant(
                    partial(clusters.start, one, int(self.random.integers(2**32)), 0.2),
                    self._cooling(stage, hottest ** (self.random.random() ** 3)),
                )
                for one in sizes
            ]
            found = self.annealer.race(entrants, tables, part)
            self.elite.add(found)
            best = sorted(range(len(found)), key=lambda i: found[i].score)[: 1 + runs // 5]
            size, spread = math.exp(np.log(sizes[best]).mean()), math.sqrt(spread)

    def _choose_fleet(self, budget: Budget, whole: Budget) -> None:
        """Try other fleets. One that nearly serves everyone, and would be cheaper, gets more time."""
        problem, elite, stage = self.problem, self.elite, self.params.fleets
        choice, is_whole = fleets.FleetChoice(problem), self.size <= self.params.most_for_whole_days
        tables = self._tables(elite.kept, 1.0, whole) if is_whole else None
        width = budget.threads_used if is_whole else 1
        steps = max(stage.steps * self.size, self.params.shortest_run) * width / budget.threads_used
        rounds = int(np.clip(budget.steps_per_thread / steps, 3, 12))
        hot = self.tactics.finals[0].hot * stage.hot
        cooling = replace(
            self._cooling(stage._replace(hot=hot, cold=hot * stage.cold)), squeezing=1.0
        )
        waiting, missing = [list(elite.best.sequences.values())], math.inf
        failures = 0
        for done in range(rounds):
            unit, before = typical_cost(problem, elite.best), fleets.fleet_of(problem, elite.best)
            proposed = choice.proposals(elite.best, unit, width - len(waiting))
            waiting += [fleets.refitted(problem, elite.best, fleet) for fleet in proposed]
            if not waiting or budget.is_spent() or failures * width >= _MOST_FAILED_FLEETS:
                return
            part = budget.part(rounds, done)
            if tables is None:
                found = [self._cool_slowly(waiting[0], cooling, 1.0, part)]
            else:
                entrants = [Entrant(lambda _, one=one: one, cooling) for one in waiting]  # type: ignore[misc]
                found = self.annealer.race(list(islice(cycle(entrants), width)), tables, part)
                elite.add(found)
            near = [
                one
                for one in found
                if 0 < len(one.unassigned) < min(missing, 3 + 0.04 * self.size)
                and one.score.value + 3 * unit * len(one.unassigned) < elite.best.score.value
            ]
            best = min(near, key=lambda one: one.score, default=None)
            has_hope = best is not None or fleets.fleet_of(problem, elite.best) != before
            failures = 0 if has_hope else failures + 1
            waiting = [] if best is None else [list(best.sequences.values())]
            missing = math.inf if best is None else len(best.unassigned) + (missing == math.inf)

    def _reheat(self, stage: Stage, budget: Budget) -> None:
        """Heat the best few days again, each about twice."""
        # Between fixed sites stops cannot slide, so good orders lie behind higher barriers.
        if stage.focus == 1 and self.problem.vehicle.launch_places is not None:
            hotter = min(self.extra_heat, self.params.cluster_spread)
            stage = stage._replace(hot=stage.hot * hotter, steps=int(stage.steps / hotter))
        runs, best = self._runs(stage, budget), self.elite.best
        peers = [one for one in self.elite.kept if one.score[:2] == best.score[:2]]
        parents = [
            solution_of(self.problem, self._rehomed(fleets.settled(self.problem, one)))
            for one in peers[: max(1, runs // 2)]
        ]
        tables, cooling = self._tables(parents, stage.focus, budget), self._cooling(stage)
        entrants = [Entrant.of(parent, cooling) for parent in islice(cycle(parents), runs)]
        self.elite.add(self.annealer.race(entrants, tables, budget))

    def _cool_slowly(
        self, sequences: list[Sequence], cooling: Cooling, focus: float, budget: Budget
    ) -> Solution:
        """A large day has only time for one cooling, with the cores sharing the work."""
        problem, solution = self.problem, solution_of(self.problem, sequences)
        if any(len(one.stops) > self.params.longest_segment for one in sequences):
            solution = self.annealer.mended(sequences)
        shares_tables = self.size <= self.params.most_for_one_table and not problem.is_one_round
        shares_tables = shares_tables and self.annealer.runner is None
        steps = self.tactics.long_cooling.steps * self.size / (6 if shares_tables else 1)
        count = int(
            np.clip(
                budget.steps_per_thread / steps,
                2,
                self.params.most_passes * (1 + 3 * shares_tables),
            )
        )
        for done in range(count):
            if budget.is_spent():
                break
            begins, ends = done / count, (done + 1) / count
            squeezing = min(max((cooling.squeezing - begins) * count, 0.0), 1.0)
            one = Cooling(cooling.at(begins), cooling.at(ends), cooling.unit, False, squeezing)
            near = 1.0 if done < count / 2 else focus
            part = budget.part(count, done)
            tables = self._tables([solution], near, budget) if shares_tables else None
            if problem.vehicle.ground.depot is None:
                solution = self.annealer.mended(self._rehomed(list(solution.sequences.values())))
            solution = self.annealer.one_pass(solution, one, part, near, tables)
            self.elite.add([solution])
        return solution

    def _tables(self, solutions: list[Solution], focus: float, budget: Budget) -> Tables:
        """Return tables for whole days: new ones, if the old will not do or there is time for them."""
        old = self.tables
        if old is not None and all(covers(self.problem, old, one) for one in solutions):
            if focus == old.focus or budget.seconds_left < 3 * self.table_s:
                return old
        started = time.monotonic()
        self.tables = self.annealer.tables(
            solutions, focus, budget.share(0.5) if old is None else budget
        )
        self.table_s = time.monotonic() - started
        return self.tables

    def _cooling(self, stage: Stage, hotter: float = 1.0) -> Cooling:
        # More drones make each customer cheaper, but not the detours that the truck must risk.
        drones = self.problem.vehicle.usable_drones if self.tactics is self.params.one_round else 1
        hot, unit = (
            stage.hot * hotter * math.sqrt(drones),
            typical_cost(self.problem, self.elite.best),
        )
        return Cooling(hot, stage.cold, unit, True, self.params.squeezing)

    def _runs(self, stage: Stage, budget: Budget) -> int:
        """Return how many runs fit, the same number on each thread."""
        per_run = max(stage.steps * self.size, self.params.shortest_run)
        each = np.clip(budget.steps_per_thread / per_run, 1, self.params.most_runs)
        return budget.threads_used * int(each)

    def _rehomed(self, sequences: list[Sequence]) -> list[Sequence]:
        """The ends of a sequence never move, so a loop without a depot is cut elsewhere."""
        if self.problem.vehicle.ground.depot is not None:
            return sequences
        return [starts.rotated(self.problem, sequences[0], self.random.random())]

    def _tell(self, better: Solution | None = None) -> None:
        if self.report and (better or time.monotonic() > self.reported_at + _REPORT_EVERY_S):
            steps = self.whole.iterations
            done = self.annealer.steps_spent / steps if steps else 0.0
            self.report(done, better and partial(routes_of, self.problem, better))
            self.reported_at = time.monotonic()


def _finishing_effort(problem: Problem, budget: Budget) -> tuple[int, float]:
    """Return how many days the cone program is to finish, and the seconds to keep for that.

    Small rounds have many orders within a fraction of a per cent, which only it can tell apart.
    """
    if not (problem.may_fly and fits_cone(problem)):
        return 0, 0.0
    per_customer, vehicle = (
        _FINISHING_S if is_convex(problem) else _FINISHING_AMONG_ZONES_S,
        problem.vehicle,
    )
    # Limits tie the sorties of several drones together, which slows the program down.
    coupling = vehicle.drones.count ** (1 if vehicle.flight.longest_km < math.inf else 0.5)
    each_s = 0.003 + per_customer * len(problem.xy) * coupling
    if each_s > _MOST_FINISHING_SHARE * budget.seconds:
        return 0, 0.0  # Cut short, the program gives nothing.
    count = 1
    if is_convex(problem) and len(problem.xy) <= _MOST_FOR_MANY_FINALISTS:
        affordable = _FINALISTS_SHARE * budget.steps_per_thread / STEPS_PER_SECOND / each_s
        count = max(int(min(affordable, problem.params.elite_size)), 1)
    # One more breaks the ties.
    kept_s = 0.03 + (count + (not problem.objective.money)) * each_s
    return count, min(kept_s, _MOST_FINISHING_SHARE * budget.seconds)
