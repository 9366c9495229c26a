"""Compile or load the kernels before the clock starts."""

from __future__ import annotations

import functools
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from horsefly_geo.compiled import is_cached, new_random
from horsefly_geo.garbage_collection import full_collections_deferred
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.parallel.cores import core_count
from horsefly_geo.parallel.runner import Runner
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.search.annealing import anneal
from horsefly_geo.solve.search.ruin_and_recreate import MEND, ruin_and_recreate
from horsefly_geo.solve.search.starts import sequences_of
from horsefly_geo.solve.search.tables import build_tables
from horsefly_geo.solve.search.task import Run, Task
from horsefly_geo.solve.timing import time_route
from horsefly_geo.solve.tours.truck import route_through, table_tour
from horsefly_geo.solve.warm_start import Start


@contextmanager
def load_kernels() -> Iterator[None]:
    """Have the kernels ready when the block ends. A second process compiles half of them."""
    other = None
    if not is_cached(anneal) and core_count() > 1:
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            other = subprocess.Popen(
                [sys.executable, "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet
            )
    try:
        yield
        _load_first_half()
        if other is not None:
            other.wait()
        _load_second_half()
    finally:
        if other is not None:
            other.kill()
            other.wait()


def load_on_workers(runner: Runner, should_stop: Callable[[], bool]) -> None:
    for worker in range(runner.threads):
        runner.submit(worker, _load_all, None)
    dict(runner.results(should_stop))


def _load_all(_: None) -> None:
    with load_kernels():
        pass


def _smallest_run() -> Run:
    scenario = Scenario(coordinates="km", depot=(0, 0), customers=(Customer(id="a", at=(1, 0)),))
    problem = build_problems(scenario, None)[0]
    task = Task(sequences_of(problem, Start({})), np.arange(1))
    return Run(problem, build_tables(problem, task.sequences, task.unassigned), task, new_random(0))


def load_routing(problem: Problem) -> None:
    """Take each network through the compiled routines that make its tables and its drives."""
    for profile in (one.profile for one in problem.types if len(one.profile.network.xy)):
        places = np.zeros(2, dtype=np.int64)
        profile.network.seconds(places, places)
        profile.network.drives(places)


@functools.cache
def _load_first_half() -> None:
    run = _smallest_run()
    ruin_and_recreate(run.data, run.state, MEND)


@functools.cache
def _load_second_half() -> None:
    run = _smallest_run()
    anneal(run.data, run.state, 0)
    time_route(run.problem, route_through(run.problem.vehicle, np.arange(0)))
    table_tour(np.ones((4, 4)), Budget(seconds=0), np.arange(4))


if __name__ == "__main__":
    with full_collections_deferred():
        _load_second_half()
