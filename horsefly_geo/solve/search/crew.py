"""Run annealing jobs on several cores, while the calling thread stays responsive."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TypeVar

from horsefly_geo.solve.budget import Budget

Result = TypeVar("Result")

_POLL_S = 0.05

# With a budget of steps, the number of runs must not depend on the machine.
_LANES_FOR_STEPS = 2


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def lanes_for(budget: Budget) -> int:
    """Return how many runs share the budget side by side."""
    return _LANES_FOR_STEPS if budget.seconds == float("inf") else budget.threads or _cores()


def run_lanes(
    jobs: Sequence[Callable[[Budget], Result]], budget: Budget, on_wait: Callable[[], None]
) -> list[Result]:
    """Give each job all of the time and its share of the steps.

    The caller's functions, `should_stop` among them, are only ever called on its own thread.
    """
    stopping = threading.Event()
    if budget.should_stop():
        stopping.set()
    steps = budget.share(1 / len(jobs)).iterations
    each = replace(budget, iterations=steps, should_stop=stopping.is_set)
    with ThreadPoolExecutor(budget.threads or _cores()) as pool:
        futures = [pool.submit(job, each) for job in jobs]
        try:
            while wait(futures, timeout=_POLL_S).not_done:
                if budget.should_stop():
                    stopping.set()
                on_wait()
        finally:
            stopping.set()
    return [future.result() for future in futures]
