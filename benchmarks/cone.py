"""What cvxpy would cost the search: ``python -m benchmarks.cone``.

Each plan is made in a new process with the default budget, so that importing cvxpy counts.
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import time
from functools import partial
from unittest import mock

import numpy as np

from horsefly_geo import Scenario, make_plan
from horsefly_geo.solve.cone.placement import place_events, with_cvxpy

CUSTOMERS_AND_DRONES = [(20, 1), (20, 3), (100, 1), (100, 3)]
SEEDS = range(4)


def plan_once(solver: str, customers: int, drones: int, seed: int) -> None:
    """Print the completion time for uniform customers in a 5 km square, and the wait for it."""
    points = 5 * np.random.default_rng(seed).random((customers, 2))
    rows = [{"id": str(index), "at": at} for index, at in enumerate(points.tolist())]
    scenario = Scenario.model_validate(
        {"coordinates": "km", "depot": (0, 0), "customers": rows, "drones": {"count": drones}}
    )
    make_plan(scenario, iterations=0)
    place = partial(place_events, solver=with_cvxpy) if solver == "cvxpy" else place_events
    started = time.monotonic()
    with mock.patch("horsefly_geo.solve.search.driver.place_events", place):
        plan = make_plan(scenario, seed=seed)
    print(plan.summary.completion_s, time.monotonic() - started)


def main() -> None:
    """Print how much longer the rounds are with cvxpy."""
    for customers, drones in CUSTOMERS_AND_DRONES:
        losses, waits = [], []
        for seed in SEEDS:
            (by_hand, wait), (stated, longer_wait) = (
                _in_new_process(solver, customers, drones, seed) for solver in ("matrices", "cvxpy")
            )
            losses.append(stated / by_hand - 1)
            waits.append(longer_wait - wait)
        print(
            f"{customers} customers, {drones} drones: {statistics.mean(losses):+.2%} "
            f"(from {min(losses):+.2%} to {max(losses):+.2%}), "
            f"wait {statistics.mean(waits):+.2f} s",
            flush=True,
        )


def _in_new_process(*arguments: object) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.cone", *map(str, arguments)]
    return [float(word) for word in subprocess.check_output(command).split()]


if __name__ == "__main__":
    if sys.argv[1:]:
        plan_once(sys.argv[1], *map(int, sys.argv[2:]))
    else:
        main()
