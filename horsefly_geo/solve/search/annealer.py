"""Run tasks side by side, on this machine's cores or on a Dask cluster, and join their results."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.compiled import new_random
from horsefly_geo.model.arrays import Ints
from horsefly_geo.parallel.runner import Runner
from horsefly_geo.solve.budget import Budget, run_jobs
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.records import Records
from horsefly_geo.solve.search.data import NO_DEPOT, OPERATORS, STATISTICS
from horsefly_geo.solve.search.decomposition import (
    MOST_UNASSIGNED,
    cuts_of,
    groups_of,
    joined,
    landed_at,
    part_of,
    segments_of,
    without_idle_stops,
)
from horsefly_geo.solve.search.solution import Segment, Sequence, Solution, solution_of
from horsefly_geo.solve.search.tables import GRACE_S, Tables, build_tables
from horsefly_geo.solve.search.task import Cooling, Result, Task, run_task

# A task's way to a worker and back.
_SENDING_S = 0.15

# How much longer a table of drives takes to fill in a plane with zones than on streets.
_SLOWER_ROUND_ZONES = 16

_NOBODY = np.arange(0)


class Entrant(NamedTuple):
    start: list[Sequence] | Callable[[Budget], list[Sequence]]
    """One run's sequences, or how to make them on the core that anneals them."""
    cooling: Cooling


@dataclass
class Annealer:
    """What all the passes of one search share."""

    problem: Problem
    seed: int = 0
    on_wait: Callable[[], None] = lambda: None
    runner: Runner | None = None
    last_s: float | None = None
    """While ties are broken: when the day ends."""
    passes: int = 0
    steps_spent: int = 0
    statistics: Records = field(default_factory=lambda: np.zeros(len(OPERATORS), dtype=STATISTICS))

    def tables(self, solutions: Iterable[Solution], focus: float, budget: Budget) -> Tables:
        """Return one set of tables on which any of these days can be annealed, by any vehicles."""
        problem = self.problem
        sequences = [one for solution in solutions for one in solution.sequences]
        count = places_for(problem, len(problem.xy), budget)
        return build_tables(problem, sequences, np.arange(len(problem.xy)), count, focus)

    def mended(
        self, sequences: list[Sequence], fills: bool = True, tables: Tables | None = None
    ) -> Solution:
        """Take out whoever breaks a rule, and then put in all for whom there is room."""
        problem, longest = self.problem, self.problem.params.longest_segment
        unassigned = solution_of(problem, sequences).unassigned if fills else _NOBODY
        done, short = list[Sequence](), list[Sequence]()
        for sequence in sequences:
            if len(sequence.stops) > longest:
                had = sequence.customers if fills else _NOBODY
                sequence = self._mended_long(sequence, unassigned, fills)
                unassigned = np.setdiff1d(np.r_[unassigned, had], sequence.customers)
            (done if len(sequence.stops) > longest else short).append(sequence)
        size = len(unassigned) + sum(len(one.customers) for one in short)
        count = 1 if size <= problem.params.most_for_one_table else math.ceil(size / 1000)
        for _ in range(8):
            tasks = [task._replace(fills=fills) for task in self._grouped(short, unassigned, count)]
            short = [one for own in self._run(tasks, Budget(seed=self.seed), tables) for one in own]
            solution = solution_of(problem, [*done, *short])
            # A customer may have met no vehicle with room.
            if count == 1 or not fills or len(solution.unassigned) in (0, len(unassigned)):
                break
            unassigned = solution.unassigned
        return solution

    def race(self, entrants: list[Entrant], tables: Tables, budget: Budget) -> list[Solution]:
        """Anneal each entrant for an equal time. Those for whom time runs out are left off."""

        def run(number: int, share: Budget, random: Ints) -> Result | None:
            if number >= budget.threads_used and share.is_spent():
                return None
            start, cooling = entrants[number]
            own = start(share) if callable(start) else start
            unassigned = solution_of(self.problem, own).unassigned
            task = Task(own, unassigned, cooling, self._busy(own), last_s=self.last_s)
            return run_task(self.problem, tables, task, share, random)

        self._count(budget)
        results = run_jobs(run, [1] * len(entrants), budget, self.passes, self.on_wait)
        return [solution_of(self.problem, self._taken(one)) for one in results if one is not None]

    def one_pass(
        self,
        sequences: list[Sequence],
        cooling: Cooling,
        budget: Budget,
        focus: float = 1.0,
        tables: Tables | None = None,
        chosen: Ints | None = None,
    ) -> Solution:
        """Anneal each part of a day once. The parts change from pass to pass."""
        problem, params, threads = self.problem, self.problem.params, self._threads(budget)
        is_cut = problem.is_one_round and chosen is None
        longest = params.most_for_finals if is_cut else params.longest_segment
        short = [one for one in sequences if len(one.stops) <= longest]
        size = sum(len(one.customers) for one in short)
        count = threads * math.ceil(size / params.group_size / threads)
        if chosen is not None:
            count = 1 if size <= params.most_for_one_table else count
        tasks = self._grouped(short, solution_of(problem, sequences).unassigned, count)
        for sequence in (one for one in sequences if len(one.stops) > longest):
            count = threads * math.ceil(len(sequence.stops) / params.longest_segment / threads)
            # The golden ratio never puts a cut where one has just been.
            cuts = cuts_of(problem, sequence, count, self.passes * 0.618 % 1)
            tasks += [Task([one], _NOBODY) for one in segments_of(problem, sequence, cuts)]
        busy = self._busy(sequences)
        changes = {"cooling": cooling, "busy": busy, "chosen": chosen, "last_s": self.last_s}
        tasks = [task._replace(**changes) for task in tasks]  # type: ignore[arg-type]
        found = [one for own in self._run(tasks, budget, tables, focus) for one in own]
        parts = groupby((one for one in found if one.segment), key=lambda one: one.vehicle)
        long = [joined(list(own)) for _, own in parts]
        if long:
            return self.mended([*long, *(one for one in found if one.segment is None)])
        return solution_of(problem, found)

    def _mended_long(self, sequence: Sequence, unassigned: Ints, fills: bool) -> Sequence:
        """Mend a long day a segment at a time, so that tables stay small."""
        problem, longest = self.problem, self.problem.params.longest_segment
        everyone = np.union1d(sequence.customers, unassigned) if fills else _NOBODY
        while len(sequence.stops) > longest:
            cuts = cuts_of(problem, sequence, math.ceil(len(sequence.stops) / longest), 0.0)
            waiting = np.setdiff1d(everyone, sequence.customers)
            if mended := self._mended_segments(sequence, cuts, 1, waiting, fills):
                if mended.end_s <= problem.vehicles[sequence.vehicle].end_by_s + GRACE_S:
                    return mended
                everyone = _NOBODY
            # The stop at a cut cannot go, nor a sortie across it, so land all drones there.
            landed, cuts = landed_at(sequence, cuts)
            mended = self._mended_segments(landed, cuts, sequence.drones + 1, waiting, fills)
            assert mended is not None, "with nothing across its ends, a segment can be emptied"
            sequence, everyone = without_idle_stops(mended), _NOBODY
        return sequence

    def _mended_segments(
        self, sequence: Sequence, cuts: list[int], fixed: int, unassigned: Ints, fills: bool
    ) -> Sequence | None:
        problem, vehicle = self.problem, self.problem.vehicles[sequence.vehicle]
        near = KDTree(sequence.xy).query(problem.xy[unassigned])[1].clip(min=1)
        parts: list[Sequence] = []
        load, reloads, waiting = np.array(vehicle.first_load), vehicle.reloads, _NOBODY
        for start, end in pairwise(cuts):
            limits = Segment(fixed * (end < cuts[-1]), False, math.inf, (load[0], load[1]), reloads)
            part = part_of(sequence, start, end, limits)
            if parts:
                last = len(parts[-1].stops) - 1
                first = part_of(parts[-1], last, last, limits)
                part.stops[0] = first.stops[0]
                part = part._replace(drone_rows=first.drone_rows)
            waiting = np.r_[unassigned[(start < near) & (near <= end)], waiting][:MOST_UNASSIGNED]
            task, random = Task([part], waiting, fills=fills), new_random(self.seed)
            result = _run_with_tables(problem, None, task, 1.0, Budget(), random)
            if result is None:
                return None
            parts.append(done := result.sequences[0])
            if fills:
                waiting = np.setdiff1d(np.r_[waiting, part.customers], done.customers)
            loadings = np.flatnonzero(done.stops["depot"] != NO_DEPOT)
            trip = done._replace(stops=done.stops[loadings[-1] :])
            kg = problem.parcels["weight_kg"][trip.customers]
            load = load * (len(loadings) == 1) + (kg.sum(), len(kg))
            reloads -= len(loadings) - 1
        return joined(parts)

    def _grouped(self, sequences: list[Sequence], unassigned: Ints, count: int) -> list[Task]:
        random = np.random.default_rng([self.seed % 2**64, self.passes])
        groups = groups_of(self.problem, sequences, unassigned, count, random)
        return [Task(*group, busy=self._busy(sequences)) for group in groups]

    def _busy(self, sequences: list[Sequence]) -> int:
        return sum(len(one.customers) > 0 for one in sequences) or len(sequences)

    def _threads(self, budget: Budget) -> int:
        is_timed = budget.seconds < math.inf
        return self.runner.threads if self.runner and is_timed else budget.threads_used

    def _run(
        self, tasks: list[Task], budget: Budget, tables: Tables | None = None, focus: float = 1.0
    ) -> list[list[Sequence]]:
        """Return each task's sequences, as they were if time ran out."""
        if not tasks:
            return []

        def run(number: int, share: Budget, random: Ints) -> Result | None:
            is_late = share.is_spent() and (number >= budget.threads_used or share.should_stop())
            if is_late and tasks[number].cooling is not None:
                return None
            return _run_with_tables(self.problem, tables, tasks[number], focus, share, random)

        self._count(budget)
        if self.runner is not None and tasks[0].cooling is not None:
            results = self._on_cluster(self.runner, tasks, focus, budget)
        else:
            sizes = [1 + sum(len(one.stops) for one in task.sequences) for task in tasks]
            results = run_jobs(run, sizes, budget, self.passes, self.on_wait)
        return [
            task.sequences if result is None else self._taken(result)
            for task, result in zip(tasks, results, strict=True)
        ]

    def _count(self, budget: Budget) -> None:
        self.passes += 1
        self.steps_spent += budget.iterations or 0

    def _taken(self, result: Result) -> list[Sequence]:
        for name in STATISTICS.names or ():
            self.statistics[name] += result.statistics[name]
        return result.sequences

    @cached_property
    def _remote(self) -> Callable[[_Order], Result | None]:
        """One object for all passes, so that the cluster is sent the problem once."""
        return partial(_fill_order, self.problem)

    def _on_cluster(
        self, runner: Runner, tasks: list[Task], focus: float, budget: Budget
    ) -> list[Result | None]:
        turns = math.ceil(len(tasks) / runner.threads)
        seconds = max(budget.seconds_left / turns - _SENDING_S, 0.01)
        steps, key = budget.share(1 / len(tasks)).iterations, (id(self), self.passes)
        for number, task in enumerate(tasks):
            order = _Order(task, focus, seconds, steps, (budget.seed, self.passes, number))
            runner.submit((*key, number), self._remote, order)

        def should_stop() -> bool:
            self.on_wait()
            return budget.should_stop()

        results = dict(runner.results(should_stop))
        return [results.get((*key, number)) for number in range(len(tasks))]


class _Order(NamedTuple):
    """What a cluster's worker is sent."""

    task: Task
    focus: float
    seconds: float
    iterations: int | None
    seeds: tuple[int, ...]


def _fill_order(problem: Problem, order: _Order) -> Result | None:
    budget, random = Budget(order.seconds, order.iterations), new_random(*order.seeds)
    return _run_with_tables(problem, None, order.task, order.focus, budget, random)


def _run_with_tables(
    problem: Problem, tables: Tables | None, task: Task, focus: float, budget: Budget, random: Ints
) -> Result | None:
    if tables is None:
        size = len(task.unassigned) + sum(len(one.customers) for one in task.sequences)
        count = 0 if task.cooling is None else places_for(problem, size, budget)
        tables = build_tables(problem, task.sequences, task.unassigned, count, focus)
        # Anneal for half as long as the tables took, even if that was all of the task's time.
        tables_s = time.monotonic() - budget.started
        seconds = max(budget.seconds - tables_s, min(tables_s / 2, 0.1))
        budget = replace(budget, seconds=seconds, started=time.monotonic())
    return run_task(problem, tables, task, budget, random)


def places_for(problem: Problem, customers: int, budget: Budget) -> int:
    """More launch places than this would not be used, or their table would take too long."""
    profile = problem.vehicle.profile
    is_round_zones = profile.plane is not None and not profile.is_open_plane
    steps = budget.steps_per_thread / (_SLOWER_ROUND_ZONES if is_round_zones else 1)
    wanted = 1200 + 12 * customers if problem.is_one_round else 900 + 3 * customers
    return int(min(wanted, 500 + 2.5 * math.sqrt(steps), 5000))
