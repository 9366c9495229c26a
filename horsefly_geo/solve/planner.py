"""From a scenario on its streets to a plan, by any method."""

from __future__ import annotations

import importlib
import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

from horsefly_geo.garbage_collection import full_collections_deferred
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.network.ground import build_ground
from horsefly_geo.network.streets import Streets
from horsefly_geo.parallel.runner import Runner
from horsefly_geo.solve import baseline
from horsefly_geo.solve.assemble import build_plan, build_truck_only
from horsefly_geo.solve.balance import balance
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.choice import best_of
from horsefly_geo.solve.fleet.keeping import keep_day
from horsefly_geo.solve.fleet.run import search_day
from horsefly_geo.solve.fleet.workers import warm_up
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import Outcome, Route
from horsefly_geo.solve.search.run import Report, search
from horsefly_geo.solve.search.warm_up import load_kernels
from horsefly_geo.solve.thesis.scope import refuse_days
from horsefly_geo.solve.timing import time_route
from horsefly_geo.solve.tours.truck import idle_route
from horsefly_geo.solve.warm_start import has_its_drones, route_from_plan

# The thesis's methods are imported on use, so that the default starts sooner.
_THESIS_METHODS = {
    "two-stage": ("two_stage", "two_stage"),
    "exact": ("exact", "exact"),
    "gtsp": ("gtsp", "gtsp"),
    "gtsp-nearest": ("gtsp", "gtsp_nearest"),
    "snap": ("snap", "snap"),
}
METHODS = ("search", *_THESIS_METHODS)

# Preparing counts against the budget up to this share, so that compiling does not use it all up.
_PREPARING_SHARE = 0.15

# `exact` stops by itself once it has its proof.
_EXACT_SECONDS = 120.0

# Writing a plan out takes about this many times as long as writing the truck's round did.
_WRITING_ON_STREETS, _WRITING_IN_THE_PLANE = 1.2, 2.5

# Plans in progress are written out so seldom that it takes at most this share of the time.
_REPORTING_SHARE = 0.05


class Progress(NamedTuple):
    """How far a solve has come, from 0 to 1, and now and then its best plan so far."""

    fraction: float
    plan: Plan | None


def default_seconds(customers: int) -> float:
    """Return the budget for a round of this size: 3 s for 100 customers, 45 s for 10,000."""
    return min(max(3 * (customers / 100) ** 0.59, 1.0), 60.0)


@full_collections_deferred()
def solve(
    scenario: Scenario,
    streets: Streets | None,
    *,
    method: str = "search",
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    threads: int | None = None,
    keep: bool = False,
    scheduler: str | None = None,
) -> Plan:
    """Do the work of `make_plan`, on streets that are already loaded."""
    _check_options(method, seconds, iterations, threads)
    if keep and (start is None or method != "search"):
        raise InputError('keep needs a plan to start from, and the method "search".')
    if method != "search":
        refuse_days(method, scenario)
    if seconds is None and iterations is not None:
        seconds = math.inf
    elif seconds is None:
        seconds = _EXACT_SECONDS if method == "exact" else default_seconds(len(scenario.customers))
    called_at, should_stop = time.monotonic(), should_stop or (lambda: False)
    with ExitStack() as stack:
        runner = None if scheduler is None else stack.enter_context(Runner(scheduler=scheduler))
        problem, truck_problem = build_problems(scenario, build_ground(scenario, streets))
        load_kernels(problem)
        if not truck_problem.is_plain:
            baseline.load_solver()
        if runner is not None and not problem.is_plain:
            warm_up(problem, runner, should_stop)
        started = max(called_at, time.monotonic() - _PREPARING_SHARE * seconds)
        budget = Budget(seconds, iterations, seed, should_stop, threads, started)
        start = start if method == "search" else None
        solving = _Solving(problem, truck_problem, budget, method, start, keep, runner, on_progress)
        return solving.plan()


class _Solving:
    """One call: first the trucks alone, then with their drones."""

    def __init__(
        self,
        problem: Problem,
        truck_problem: Problem,
        budget: Budget,
        method: str,
        start: Plan | None,
        keep: bool,
        runner: Runner | None,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self.problem, self.truck_problem, self.whole = problem, truck_problem, budget
        self.method, self.start, self.runner, self.on_progress = method, start, runner, on_progress
        self.keep, self.next_plan_at, self.known = keep, math.inf, list[Route]()
        report = None if on_progress is None else lambda _, route: self._report(0.0, None)
        self.alone, budget = baseline.trucks_alone(truck_problem, budget, start, keep, report)
        writing_from = time.monotonic()
        self.truck_only = build_truck_only(truck_problem, self.alone, "truck-only", budget.seed)
        slower = _WRITING_IN_THE_PLANE if problem.ground.streets is None else _WRITING_ON_STREETS
        self.writing_s, self.next_plan_at = slower * (time.monotonic() - writing_from), 0.0
        self.budget = replace(budget, seconds=budget.seconds - self.writing_s)

    def plan(self) -> Plan:
        problem, first = self.problem, None
        if not problem.customers:
            gap = 0.0 if self.method == "exact" else None
            return self._written(Outcome(idle_route(problem), gap))
        if self.start is not None:
            problem, first = route_from_plan(problem, self.start, self.keep)
            self.problem = problem
            if self.keep and first is not None:
                return self._written(Outcome(keep_day(problem, self.start, first, self.budget)))
        if first is not None and has_its_drones(problem, first):
            self.known.append(first)
        # If the trucks may do it all, their day is a plan too, even if the search is cut short.
        alone = baseline.carried_over(self.truck_problem, self.alone, problem)
        self.known += alone
        if alone and not problem.is_plain and self.budget.should_stop() and self.method == "search":
            outcome = Outcome(best_of(problem, [], self.known))
        elif problem.scenario.objective == "balanced":
            outcome = balance(problem, self.budget, first, self._run)
        else:
            outcome = self._run(problem, self.budget, first)
        if any(outcome.route is route for route in alone):
            return self._written(outcome, is_truck_only=True)
        self._improve_baseline(outcome.route)
        return self._written(outcome)

    def _run(self, problem: Problem, budget: Budget, first: Route | None) -> Outcome:
        report = self._report if self.on_progress else None
        if self.method != "search":
            module, name = _THESIS_METHODS[self.method]
            thesis = importlib.import_module(f"horsefly_geo.solve.thesis.{module}")
            outcome: Outcome = getattr(thesis, name)(problem, budget)
        elif problem.is_plain:
            outcome = search(problem, budget, first, report)
        else:
            outcome = Outcome(self._day(problem, budget, first, report))
        best = best_of(problem, [outcome.route], self.known)
        return outcome if best is outcome.route else Outcome(best)

    def _day(
        self, problem: Problem, budget: Budget, first: Route | None, report: Report | None
    ) -> Route:
        orders = baseline.first_orders(self.truck_problem, self.alone, problem, budget)
        known = self.known if problem.weights.is_time_only else []
        timings = [time_route(problem, route) for route in known]
        latest_s = min((one.completion_s for one in timings if not one.unserved), default=math.inf)
        return search_day(
            problem, budget, [orders], first, report, self.runner, latest_s, baseline.by_trucks
        )

    def _improve_baseline(self, route: Route) -> None:
        """A day in which nothing flies is one by trucks alone, and must not seem to beat it."""
        trucks = self.truck_problem
        for candidate in baseline.carried_over(self.problem, route, trucks):
            if not trucks.is_plain and best_of(trucks, [self.alone, candidate]) is candidate:
                self.truck_only = build_truck_only(
                    trucks, candidate, "truck-only", self.budget.seed
                )

    def _written(self, outcome: Outcome, is_truck_only: bool = False) -> Plan:
        method, seed = self.method, self.budget.seed
        return build_plan(self.problem, outcome, self.truck_only, method, seed, is_truck_only)

    def _report(self, fraction: float, route: Route | None) -> None:
        assert self.on_progress is not None
        now, plan, whole = time.monotonic(), None, self.whole
        is_due = now >= self.next_plan_at and self.problem.scenario.objective != "balanced"
        if route is not None and is_due:
            self.next_plan_at = now + self.writing_s / _REPORTING_SHARE
            if time_route(self.problem, route).is_possible:
                plan = self._written(Outcome(route))
        self.on_progress(
            Progress(min((now - whole.started) / whole.seconds or fraction, 1.0), plan)
        )


def _check_options(
    method: str, seconds: float | None, iterations: int | None, threads: int | None
) -> None:
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose one of {', '.join(METHODS)}.")
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds should be a number above 0, but is {seconds}.")
    for name, value, least in (("iterations", iterations, 0), ("threads", threads, 1)):
        if value is not None and (not isinstance(value, Integral) or value < least):
            raise InputError(f"{name} should be a whole number from {least}, but is {value}.")
