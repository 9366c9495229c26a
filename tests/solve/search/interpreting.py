"""Run the search's kernels as plain Python, on a route that is written out by hand."""

import functools
import types

import numpy as np
import pytest

from horsefly_geo.compiled import new_random
from horsefly_geo.solve.route import DELIVER, DEPOT, LAUNCH, NO_PLACE, NOBODY, RECOVER, Route
from horsefly_geo.solve.search import candidate
from horsefly_geo.solve.search.annealing import anneal
from horsefly_geo.solve.search.evaluation import apply_candidate, estimate_delta
from horsefly_geo.solve.search.placing import settle
from horsefly_geo.solve.search.solution import sequence_of, solution_of
from horsefly_geo.solve.search.tables import build_tables
from horsefly_geo.solve.search.task import Run, Task
from tests.solve.planes import problem_of


@functools.cache
def interpreted(thing):
    """Return a copy of a kernel that calls no compiled code. Compiling each move takes long."""
    if thing is candidate:
        return _Names(vars(thing))
    function = thing.py_func
    names = _Names(function.__globals__)
    scope = {name: getattr(names, name) for name in function.__code__.co_names if name in names.all}
    return types.FunctionType(function.__code__, scope | {"__builtins__": __builtins__})


class _Names:
    def __init__(self, names):
        self.all = names

    def __getattr__(self, name):
        value = self.all[name]
        return interpreted(value) if value is candidate or hasattr(value, "py_func") else value


class HandMadeDay:
    """Each truck's steps are ("deliver", customer), ("launch", customer, at), ("recover", at)."""

    def __init__(self, scenario, *steps):
        self.problem = problem = problem_of(scenario)
        own = [
            sequence_of(problem, index, self._route(one), scenario.drones.count)
            for index, one in enumerate(steps)
        ]
        self.task = Task(own, np.arange(0))
        self.tables = build_tables(problem, own, self.task.unassigned)
        self.start = solution_of(problem, self._run(0).sequences())

    def _route(self, steps):
        vehicle = self.problem.vehicle
        rows = [
            (DELIVER, step[1], self.problem.xy[step[1]], vehicle.door[step[1]])
            if step[0] == "deliver"
            else (LAUNCH, step[1], step[2], NO_PLACE)
            if step[0] == "launch"
            else (RECOVER, NOBODY, step[1], NO_PLACE)
            for step in steps
        ]
        home = (DEPOT, NOBODY, (0, 0), vehicle.profile.depot)
        kind, customer, xy, place = map(np.array, zip(home, *rows, home, strict=True))
        return Route(kind, customer, np.zeros_like(kind), xy.astype(float), place)

    def _run(self, seed):
        run = Run(self.problem, self.tables, self.task, new_random(seed))
        run.set_prices(0.0, False)
        anneal(run.data, run.state, 0)
        return run

    def outcomes(self, move, index, *arguments, tries=60):
        """Make the move at one stop with many seeds; return the best days, the cheapest first."""
        found, run, least = [], self._run(0), np.inf
        for seed in range(tries):
            data, state = run.data, run.state
            state.random[:] = new_random(seed)
            with np.errstate(over="ignore"):  # The generator of random numbers wraps round.
                is_edited = interpreted(move)(data, state, index, *arguments)
                if not (is_edited and interpreted(settle)(data, state)):
                    continue
            estimate, excess_s = interpreted(estimate_delta)(data, state, np.inf)
            if not excess_s and estimate < least + 1e-6:
                least, change = estimate, interpreted(apply_candidate)(data, state)
                assert change < np.inf
                found.append(solution_of(self.problem, run.sequences()))
                true = found[-1].score.value - self.start.score.value
                assert change == pytest.approx(true, abs=1)
                assert estimate <= change + 1e-6
                assert len(run.types) > 1 or estimate == pytest.approx(change, abs=1e-2)
                run = self._run(0)
        return sorted(found, key=lambda solution: solution.score)
