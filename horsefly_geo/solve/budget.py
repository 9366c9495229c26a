"""When a solver must stop, and how cores share its time."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import TypeVar

from horsefly_geo.compiled import new_random
from horsefly_geo.model.arrays import Ints
from horsefly_geo.parallel.cores import core_count

Result = TypeVar("Result")

STEPS_PER_SECOND = 2e6

# With a budget of steps, the number of runs must not depend on the machine.
_THREADS_FOR_STEPS = 2

_POLL_S = 0.05


@dataclass(frozen=True)
class Budget:
    """Seconds on the clock, search steps, or both; whichever runs out first."""

    seconds: float = math.inf
    iterations: int | None = None
    seed: int = 0
    should_stop: Callable[[], bool] = lambda: False
    threads: int | None = None
    """Cores to use; all of them by default. With `iterations` alone, it never changes the plan."""
    started: float = field(default_factory=lambda: time.monotonic())

    @property
    def seconds_left(self) -> float:
        return self.seconds - (time.monotonic() - self.started)

    def is_spent(self) -> bool:
        """Whether time is up, or the user has asked to stop."""
        return self.seconds_left <= 0 or self.should_stop()

    def share(self, fraction: float) -> Budget:
        """Return a budget that starts now, with this share of the time left and of the steps."""
        steps = None if self.iterations is None else math.ceil(self.iterations * fraction)
        seconds = max(self.seconds_left, 0.0) * fraction if fraction else 0.0
        return replace(self, seconds=seconds, iterations=steps, started=time.monotonic())

    def part_of(self, sizes: Sequence[float], done: int) -> Budget:
        """Return the budget for the next of some parts, of which `done` have run."""
        steps = self.share(sizes[done] / sum(sizes)).iterations
        return replace(self.share(sizes[done] / sum(sizes[done:])), iterations=steps)

    def part(self, parts: int, done: int) -> Budget:
        """Return the budget for the next of some equal parts."""
        return self.part_of([1] * parts, done)

    @property
    def threads_used(self) -> int:
        """How many runs share the budget side by side."""
        return _THREADS_FOR_STEPS if self.seconds == math.inf else self.threads or core_count()

    @property
    def steps_per_thread(self) -> float:
        """Estimate the steps that fit. This only sizes runs; the clock decides when they end."""
        steps = math.inf if self.iterations is None else self.iterations / self.threads_used
        return min(steps, max(self.seconds_left, 0.0) * STEPS_PER_SECOND)


def run_jobs(
    job: Callable[[int, Budget, Ints], Result],
    sizes: Sequence[int],
    budget: Budget,
    pass_number: int,
    on_wait: Callable[[], None],
) -> list[Result]:
    """Deal numbered jobs out to the threads, each with a share of its thread's budget by size.

    A job takes its number, its budget and its thread's random numbers. The caller's functions,
    `should_stop` among them, are only ever called on its own thread.
    """
    threads = min(budget.threads_used, len(sizes))
    stopping = threading.Event()
    if budget.should_stop():
        stopping.set()
    steps = budget.share(1 / threads).iterations
    each = replace(budget, iterations=steps, should_stop=stopping.is_set)

    def run_thread(thread: int) -> list[Result]:
        random = new_random(budget.seed, pass_number, thread)
        return [
            job(number, each.part_of(sizes[thread::threads], done), random)
            for done, number in enumerate(range(thread, len(sizes), threads))
        ]

    with ThreadPoolExecutor(budget.threads or core_count()) as pool:
        futures = [pool.submit(run_thread, thread) for thread in range(threads)]
        try:
            while wait(futures, timeout=_POLL_S).not_done:
                if budget.should_stop():
                    stopping.set()
                on_wait()
        finally:
            stopping.set()
    return [futures[number % threads].result()[number // threads] for number in range(len(sizes))]
