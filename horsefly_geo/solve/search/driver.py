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
from horsefly_geo.solve.cone.placement import finishing_effort, is_convex, place_events
from horsefly_geo.solve.problem import Problem, VehicleType
from horsefly_geo.solve.route import Routes
from horsefly_geo.solve.search import fleets, starts
from horsefly_geo.solve.search.annealer import Annealer, Entrant
from horsefly_geo.solve.search.params import Stage
from horsefly_geo.solve.search.solution import Elite, Sequence, Solution, routes_of, typical_cost
from horsefly_geo.solve.search.tables import Tables, covers, tactics_for
from horsefly_geo.solve.search.task import Cooling
from horsefly_geo.solve.timing import TimedDay, ranked, time_day
from horsefly_geo.solve.warm_start import Start

Report = Callable[[float, Callable[[], Routes] | None], None]
"""Takes the share of the steps done, and how to get a better day if there is one."""

_REPORT_EVERY_S = 0.25
_MOST_FAILED_FLEETS = 6
_NEARLY_PAYS = 0.03

# A stage fills tables of its own if it has this many times as long as the last ones took.
_TIMES_A_TABLE = 2.0


def search(
    problem: Problem,
    budget: Budget,
    given: list[Start],
    report: Report | None = None,
    runner: Runner | None = None,
) -> list[TimedDay]:
    """Return the best days found, the very best first."""
    return Search(problem, budget, report, runner).run(given)


class Search:
    """Improves the days in an elite, for a round and a fleet alike."""

    def __init__(
        self, problem: Problem, budget: Budget, report: Report | None, runner: Runner | None
    ) -> None:
        self.problem, self.params, self.tactics = problem, problem.params, tactics_for(problem)
        self.whole, self.report, self.reported_at = budget, report, 0.0
        self.annealer = Annealer(problem, budget.seed, self._tell, runner)
        self.elite = Elite(self.params.elite_size, self._tell)
        self.random = np.random.default_rng(budget.seed % 2**64)
        self.size, self.cluster = len(problem.xy), starts.typical_cluster(problem)
        # A handful of customers have few cluster starts, so their variety must come from heat.
        self.extra_heat = max(1.0, self.params.few_customers / self.size)
        self.tables: Tables | None = None
        """The last that were filled for the whole day, which took `table_s`."""
        self.table_s = 0.0

    def run(self, given: list[Start]) -> list[TimedDay]:
        problem, budget, elite = self.problem, self.whole, self.elite
        finalists, finishing_s = finishing_effort(problem, budget)
        annealing = replace(budget, seconds=budget.seconds - finishing_s)
        is_warm = self._begin(given, annealing)
        has_ties = (problem.may_fly or not problem.is_one_round) and not problem.objective.money
        shares, tied = [1, self.params.ties.share * has_ties], problem.breaking_ties()
        found = []
        if finalists and not is_warm and elite.best.used and is_convex(problem):
            # With few steps for its size, annealing can end above the tour with its best points.
            tour = routes_of(problem, elite.best)[0]
            found.append({0: place_events(problem, tour, annealing.share(0.1))})
        if budget.iterations != 0:
            self._improve(annealing.part_of(shares, 0), is_warm)
            if has_ties and not budget.should_stop():
                found.append(routes_of(problem, self._cheapest(tied, annealing.part_of(shares, 1))))
        # The best points of the plane can change the winner.
        for rank, solution in enumerate(elite.kept[: max(finalists, 1)]):
            if finalists and solution.used and not budget.is_spent():
                found.append({0: place_events(problem, routes_of(problem, solution)[0], budget)})
            elif not rank:
                found.append(routes_of(problem, solution))
        days = [time_day(problem, routes) for routes in found]
        quickest = min(days, key=lambda day: day.score).routes
        if has_ties and finalists and quickest and not budget.should_stop():
            days.append(time_day(problem, {0: place_events(tied, quickest[0], budget)}))
        return ranked(problem, days)

    def _begin(self, given: list[Start], budget: Budget) -> bool:
        """Mend the starts, or make some. Return whether one of them has been searched before."""
        problem, given = self.problem, [one for one in given if one.routes]
        found = [one for one in given if one.is_searched]
        events = (sum(len(route.kind) for route in one.routes.values()) for one in found)
        is_warm = max(events, default=0) > 0.7 * self.size
        # The waits of a plan keep its drones within their limits, but may no longer be needed.
        found += [
            Start(one.routes) for one in found if one.waits_s is not None and one.waits_s.any()
        ]
        tours = [one.routes for one in given if not one.is_searched]
        if not (tours or is_warm):
            tours = [starts.tours(problem, budget.share(0.25))]
        for routes in [] if is_warm and budget.iterations == 0 else tours:
            found.append(starts.with_drones(problem, routes))
            if any(_must_fly_within_limits(one) for one in problem.types):
                found.append(starts.with_drones(problem, routes, waits=True))
            if self.cluster and any(one.may_drive.any() for one in problem.types):
                found.append(starts.with_drones(problem, routes, flies_all=True))
        self.elite.add([self.annealer.mended(starts.sequences_of(problem, one)) for one in found])
        return is_warm

    def _improve(self, budget: Budget, is_warm: bool) -> None:
        params, elite = self.params, self.elite
        has_time = budget.steps_per_thread >= 4 * params.multi_start.steps * self.size
        most = params.most_for_one_table if has_time else params.most_for_finals
        races = self.cluster > 0 and self.size <= most
        chooses = fleets.has_choice_of_fleet(self.problem, elite.best)
        later = self.tactics.finals if self._is_small() else (self.tactics.long_cooling,)
        shares = [params.descent.share, params.multi_start.share * races]
        shares += [params.fleets.share * chooses, *(stage.share for stage in later)]
        if self.cluster and not is_warm:
            tables = self._tables(elite.kept, 1.0, self.whole) if self._is_small() else None
            clusters = starts.ClusterStarts(self.problem, elite.best, tables)
            effort = 0.2 if races else 1.0
            rough = clusters.start(self.cluster, budget.seed % 2**64, effort, budget.share(0.5))
            found = [self.annealer.mended(rough, tables=tables), elite.best]
            self._descend(found, budget.part_of(shares, 0))
        else:
            self._descend(elite.kept[:2], budget.part_of(shares, 0))
        first = elite.best
        if races:
            self._race_starts(budget.part_of(shares, 1))
        if chooses:
            self._choose_fleet(budget.part_of(shares, 2))
        for done, stage in enumerate(later, 3):
            if budget.is_spent():
                return
            if stage is self.tactics.long_cooling:
                cooling = self._cooling(stage, 1 / 3 if is_warm and elite.best is first else 1.0)
                start = fleets.settled(self.problem, self._leaders(_NEARLY_PAYS)[0])
                self._cool_slowly(start, cooling, stage.focus, budget.part_of(shares, done))
                return
            # If there is time for only one more table, it is the one nearest the routes.
            last_s = budget.seconds_left * shares[-1] / sum(shares[done:])
            if stage.focus < 1 and last_s < _TIMES_A_TABLE * self.table_s:
                stage = stage._replace(focus=later[-1].focus)
            self._reheat(stage, budget.part_of(shares, done))

    def _leaders(self, behind: float) -> list[Solution]:
        """Return the best days. Those with drones lead even from a share behind those without.

        The trucks alone have had a search of their own, and a day with drones gains more from time.
        """
        best = self.elite.best.score
        peers = [one for one in self.elite.kept if one.score[:2] == best[:2]]
        flying = [one for one in peers if one.has_flights]
        return flying if flying and flying[0].score.value <= best.value * (1 + behind) else peers

    def _is_small(self) -> bool:
        """Whether cores do better with a whole day each than by sharing one."""
        problem, params = self.problem, self.params
        # A hub's customers lie all round it, so it belongs to no one group.
        has_hubs = any(one.stated.is_hub and one.usable_drones for one in problem.types)
        has_few = (len(self.elite.best.used) <= 3 or has_hubs) and not problem.is_one_round
        return self.size <= (params.most_for_whole_days if has_few else params.most_for_finals)

    def _descend(self, found: list[Solution], budget: Budget) -> None:
        """Improve the starts greedily, to have a plan to show. This runs even when time is up."""
        tables = self._tables(self.elite.kept, 1.0, self.whole) if self._is_small() else None
        steps = 2 * self.params.descent.steps * self.size
        seconds = max(budget.seconds, min(steps / STEPS_PER_SECOND, 0.3, self.whole.seconds / 4))
        steps = min(steps, budget.iterations or steps)
        budget = replace(budget, seconds=seconds, iterations=steps, started=time.monotonic())
        cooling = replace(self._cooling(self.params.descent), squeezing=1.0)
        if tables is not None:
            entrants = [Entrant(one.sequences, cooling) for one in found]
            self.elite.add(self.annealer.race(entrants, tables, budget))
        for done, one in enumerate(found if tables is None else ()):
            part = budget.part(len(found), done)
            self.elite.add([self.annealer.one_pass(one.sequences, cooling, part)])

    def _race_starts(self, budget: Budget) -> None:
        """Anneal many cluster starts briefly; in the second half, sizes that did well at first."""
        stage, tables = self.params.multi_start, self._tables(self.elite.kept, 1.0, self.whole)
        clusters = starts.ClusterStarts(self.problem, self.elite.best, tables)
        size, spread = self.cluster, self.params.cluster_spread
        hottest = self.params.cluster_spread * self.extra_heat
        for done in range(2):
            if budget.is_spent():
                return
            part = budget.part(2, done)
            # With little time, a few short runs tell more than one of the usual length.
            hurried = self._runs(stage._replace(steps=stage.steps // 3), part)
            runs = max(self._runs(stage, part), min(hurried, 3 * part.threads_used))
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

    def _choose_fleet(self, budget: Budget) -> None:
        """Try other fleets. A cheaper one that serves nearly everyone gets more time."""
        problem, elite, stage = self.problem, self.elite, self.params.fleets
        choice, is_whole = fleets.FleetChoice(problem), self.size <= self.params.most_for_whole_days
        tables = self._tables(elite.kept, 1.0, self.whole) if is_whole else None
        width = budget.threads_used if is_whole else 1
        steps = max(stage.steps * self.size, self.params.shortest_run) * width / budget.threads_used
        rounds = int(np.clip(budget.steps_per_thread / steps, 3, 12))
        hot = self.tactics.finals[0].hot * stage.hot
        cooling = self._cooling(stage._replace(hot=hot, cold=hot * stage.cold))
        cooling = replace(cooling, squeezing=1.0)
        waiting, missing, failures = [elite.best.sequences], math.inf, 0
        for done in range(rounds):
            base = self._leaders(math.inf)[0]
            unit, before = typical_cost(problem, base), fleets.fleet_of(problem, base)
            proposed = choice.proposals(base, unit, width - len(waiting))
            waiting += [fleets.refitted(problem, base, fleet) for fleet in proposed]
            if not waiting or budget.is_spent() or failures >= _MOST_FAILED_FLEETS:
                return
            if tables is None:
                found = [self._cool_slowly(waiting[0], cooling, 1.0, budget.part(rounds, done))]
            else:
                entrants = [Entrant(one, cooling) for one in islice(cycle(waiting), width)]
                elite.add(found := self.annealer.race(entrants, tables, budget.part(rounds, done)))
            hopeful = [
                one
                for one in sorted(found, key=lambda one: one.score)
                if 0 < len(one.unassigned) < min(missing, 3 + 0.04 * self.size)
                and one.score.value + 3 * unit * len(one.unassigned) < elite.best.score.value
            ]
            waiting = [one.sequences for one in hopeful[:1]]
            missing = len(hopeful[0].unassigned) + (missing == math.inf) if hopeful else math.inf
            has_moved = hopeful or fleets.fleet_of(problem, self._leaders(math.inf)[0]) != before
            failures = 0 if has_moved else failures + width

    def _reheat(self, stage: Stage, budget: Budget) -> None:
        """Heat the best few days again, each about twice."""
        # Between fixed sites stops cannot slide, so good orders lie behind higher barriers.
        if stage.focus == 1 and self.problem.vehicle.launch_places is not None:
            hotter = min(self.extra_heat, self.params.cluster_spread)
            stage = stage._replace(hot=stage.hot * hotter, steps=int(stage.steps / hotter))
        runs, peers = self._runs(stage, budget), self._leaders(_NEARLY_PAYS)
        parents = [
            one._replace(sequences=self._rotated(fleets.settled(self.problem, one)))
            for one in peers[: max(1, runs // 2)]
        ]
        tables, cooling = self._tables(parents, stage.focus, budget), self._cooling(stage)
        entrants = [Entrant(one.sequences, cooling) for one in islice(cycle(parents), runs)]
        self.elite.add(self.annealer.race(entrants, tables, budget))

    def _cool_slowly(
        self, sequences: list[Sequence], cooling: Cooling, focus: float, budget: Budget
    ) -> Solution:
        """A large day has only time for one cooling, with the cores sharing the work."""
        params, annealer = self.params, self.annealer
        has_one_table = self.size <= params.most_for_one_table and not self.problem.is_one_round
        has_one_table = has_one_table and annealer.runner is None
        # With no tables of their own to fill, the parts can change more often.
        often = 4 if has_one_table else 1
        passes = often * budget.steps_per_thread / self.tactics.long_cooling.steps / self.size
        count, solution = int(np.clip(passes, 2, often * params.most_passes)), self.elite.best
        for done in range(count):
            if budget.is_spent():
                break
            near = 1.0 if done < count / 2 else focus
            part, share = (
                budget.part(count, done),
                cooling.between(done / count, (done + 1) / count),
            )
            solution = solution._replace(sequences=self._rotated(sequences))
            tables = self._tables([solution], near, budget) if has_one_table else None
            # A part for which time runs out comes back as it went, so it must have been judged.
            sequences = [one for one in solution.sequences if one.is_judged]
            if new := [one for one in solution.sequences if not one.is_judged]:
                sequences += annealer.mended(new, False, tables).sequences
            solution = annealer.one_pass(sequences, share, part, near, tables)
            self.elite.add([solution])
            sequences = solution.sequences
        return solution

    def _cheapest(self, tied: Problem, budget: Budget) -> Solution:
        """Anneal the best day at a heat at which only its cost, and not its time, can rise."""
        best, stage, weights = self.elite.best, self.params.ties, tied.weights_of(tied.vehicle)
        last_s = max((one.end_s for one in best.used), default=0.0)
        annealer = replace(self.annealer, problem=tied, last_s=last_s)
        unit = self.problem.neighbours[1] * (weights.truck_km + 2 * weights.drone_km)
        cooling = Cooling(stage.hot, stage.cold, unit)
        tables = self.tables if self.tables and covers(self.problem, self.tables, best) else None
        if tables is None or not self._is_small():
            return annealer.one_pass(best.sequences, cooling, budget, tables=tables)
        entrants = [Entrant(best.sequences, cooling)] * budget.threads_used
        return min(annealer.race(entrants, tables, budget), key=lambda one: one.score)

    def _tables(self, solutions: list[Solution], focus: float, budget: Budget) -> Tables:
        """Return tables for whole days: new ones if the old will not do, or there is time."""
        old, started = self.tables, time.monotonic()
        will_do = old is not None and all(covers(self.problem, old, one) for one in solutions)
        if (
            old
            and will_do
            and (focus == old.focus or budget.seconds_left < _TIMES_A_TABLE * self.table_s)
        ):
            return old
        self.tables = self.annealer.tables(solutions, focus, budget if old else budget.share(0.5))
        self.table_s = time.monotonic() - started
        return self.tables

    def _cooling(self, stage: Stage, hotter: float = 1.0) -> Cooling:
        # More drones make each customer cheaper, but not the detours that the truck must risk.
        if self.tactics is self.params.one_round:
            hotter *= math.sqrt(self.problem.vehicle.usable_drones)
        unit = typical_cost(self.problem, self.elite.best)
        return Cooling(stage.hot * hotter, stage.cold, unit, True, self.params.squeezing)

    def _runs(self, stage: Stage, budget: Budget) -> int:
        """Return how many runs fit, the same number on each thread."""
        per_run = max(stage.steps * self.size, self.params.shortest_run)
        each = np.clip(budget.steps_per_thread / per_run, 1, self.params.most_runs)
        return budget.threads_used * int(each)

    def _rotated(self, sequences: list[Sequence]) -> list[Sequence]:
        """The ends of a sequence never move, so a loop without a depot is cut elsewhere."""
        if self.problem.vehicle.profile.depot is not None:
            return sequences
        return [starts.rotated(self.problem, sequences[0], self.random.random())]

    def _tell(self, better: Solution | None = None) -> None:
        if self.report and (better or time.monotonic() > self.reported_at + _REPORT_EVERY_S):
            steps = self.whole.iterations
            done = self.annealer.steps_spent / steps if steps else 0.0
            self.report(done, better and partial(routes_of, self.problem, better))
            self.reported_at = time.monotonic()


def _must_fly_within_limits(vehicle: VehicleType) -> bool:
    must_fly = bool((vehicle.may_fly & ~vehicle.may_drive).any())
    return must_fly and vehicle.flight.longest_km < math.inf
