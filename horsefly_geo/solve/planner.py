"""From a scenario on its streets to a checked plan, by any method."""

from __future__ import annotations

import importlib
import math
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from horsefly_geo.check import find_violations
from horsefly_geo.garbage_collection import full_collections_deferred
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.model.plan import Plan, TruckOnly
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.network.streets import Streets
from horsefly_geo.parallel.runner import Runner
from horsefly_geo.solve.assemble import written
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.problem import IMPOSSIBLE, Problem
from horsefly_geo.solve.route import DELIVER, LAUNCH, Outcome, Routes
from horsefly_geo.solve.search.driver import Report, search
from horsefly_geo.solve.search.keeping import keep_day
from horsefly_geo.solve.search.starts import tours
from horsefly_geo.solve.thesis.scope import refuse_days
from horsefly_geo.solve.timing import TimedDay, ranked, time_day
from horsefly_geo.solve.tours.truck import route_through
from horsefly_geo.solve.warm_start import Start, carried_over, start_from_plan
from horsefly_geo.solve.warm_up import load_kernels, load_on_workers, load_routing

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

# Writing a plan out and checking it take about this many times as long as the trucks' day did.
_WRITING = 2.5

# Where there is only one day: that time for each customer.
_WRITING_S_EACH = 4e-4

# Plans in progress are written out so seldom that it takes at most this share of the time.
_REPORTING_SHARE = 0.05

# Someone waits for a correction, and the truck-only day need only take it in.
_MOST_FOR_A_CORRECTION_S = 1.0

_BISECTIONS = 7

# What the truck-only day depends on, beside the customers.
_TRUCK_KEYS = ("truck", "objective", "start_time", "depot", "depots", "no_truck_zones", "margin_s")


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
        start = None
    if seconds is None and iterations is not None:
        seconds = math.inf
    elif seconds is None:
        seconds = _EXACT_SECONDS if method == "exact" else default_seconds(len(scenario.customers))
    called_at, should_stop = time.monotonic(), should_stop or (lambda: False)
    with ExitStack() as stack:
        runner = None if scheduler is None else stack.enter_context(Runner(scheduler=scheduler))
        with load_kernels():
            problem, trucks = build_problems(scenario, streets, start)
            load_routing(problem)
        if runner is not None:
            load_on_workers(runner, should_stop)
        started = max(called_at, time.monotonic() - _PREPARING_SHARE * seconds)
        budget = Budget(seconds, iterations, seed, should_stop, threads, started)
        return _Solving(problem, trucks, budget, method, start, keep, runner, on_progress).plan()


@dataclass
class _Solving:
    """One call: first the trucks alone, then with their drones."""

    problem: Problem
    trucks: Problem
    whole: Budget
    method: str
    start: Plan | None
    keep: bool
    runner: Runner | None
    on_progress: Callable[[Progress], None] | None
    alone: list[TimedDay] = field(default_factory=list)
    """The truck-only days, the best first."""
    origin: dict[str, Any] = field(default_factory=dict)
    _written: dict[int, tuple[TimedDay, dict[str, Any]]] = field(default_factory=dict)
    _next_plan_at: float = 0.0

    @cached_property
    def is_one_day(self) -> bool:
        """Whether there are no drones, so that the two days are the same."""
        return not has_drones(self.problem.scenario)

    def plan(self) -> Plan:
        budget, params = self.whole, self.problem.params
        if not self.is_one_day:
            self.alone, share = self._trucks_alone()
            writing_from = time.monotonic()
            self._write(self.trucks, self.alone[0])
            writing_s = _WRITING * (time.monotonic() - writing_from)
            steps = budget.share(1 - share).iterations
            budget = replace(budget, seconds=budget.seconds - writing_s, iterations=steps)
        else:
            writing_s = min(_WRITING_S_EACH * len(self.problem.xy), budget.seconds / 4)
            budget = replace(budget, seconds=budget.seconds - writing_s)
        is_search = self.method == "search" and not self.keep
        learns = is_search and not (self.is_one_day or self._has_tour)
        learns = learns and self.problem.scenario.now is None and budget.iterations != 0
        shares = [1, params.known_truck_only_share * learns]
        days = self._with_drones(budget.part_of(shares, 0))
        if not self.is_one_day and self.problem.scenario.now is None:
            self._learn_from(days[0], budget.part_of(shares, 1) if learns else None)
            if is_search and self.problem.scenario.objective != "balanced":
                days = ranked(self.problem, [*days, *self._carried(self.alone[0])], self._known)
        return self._checked(days)

    @cached_property
    def _has_tour(self) -> bool:
        """Whether the quickest tour is the best that one truck can do, if it keeps its limits."""
        trucks = self.trucks
        is_flat = trucks.vehicle.profile.network.speed_kmh or not trucks.objective.money
        return trucks.is_one_round and bool(is_flat) and not trucks.scenario.travel

    def _trucks_alone(self) -> tuple[list[TimedDay], float]:
        """Return the truck-only days, and the share of the steps that they took."""
        trucks, start, params = self.trucks, self.start, self.trucks.params
        if not trucks.customers:
            return [_idle(trucks)], 0.0
        given = [] if start is None else [start_from_plan(trucks, start, truck_only=True)]
        known = [time_day(trucks, one.routes) for one in given if one.routes]
        share = params.truck_only_share
        if self._has_tour:
            days = ranked(trucks, [time_day(trucks, tours(trucks, self.whole.share(0.25)))], known)
            if days and not days[0].score.unserved:
                return days, 0.0
            self._has_tour = False
        if start is not None and (
            trucks.scenario.now or _has_same_trucks(start.scenario, trucks.scenario)
        ):
            share = params.known_truck_only_share
            if known and known[0].score[:2] == (0, 0) and (self.keep or self.whole.iterations == 0):
                return known, 0.0
        budget = self.whole.share(share)
        if self.keep and budget.seconds < math.inf:
            budget = replace(budget, seconds=min(budget.seconds, _MOST_FOR_A_CORRECTION_S))
        report = None if self.on_progress is None else lambda *_: self._report(0.0, None)
        days = search(trucks, budget, given, report, self.runner)
        return [*ranked(trucks, days, known), _idle(trucks)], share

    @cached_property
    def _start(self) -> Start | None:
        return None if self.start is None else start_from_plan(self.problem, self.start)

    @cached_property
    def _known(self) -> list[TimedDay]:
        """The start, which the user has seen, and the trucks' first day, if they still hold."""
        has_start = self._start is not None and self._start.routes
        days = [time_day(self.problem, self._start.routes)] if self._start and has_start else []
        return days + (self._carried(self.alone[0]) if self.alone and not self.keep else [])

    def _with_drones(self, budget: Budget) -> list[TimedDay]:
        problem, start = self.problem, self._start
        if not problem.customers:
            self.origin = {"gap": 0.0} if self.method == "exact" else {}
            return [_idle(problem)]
        if self.keep and self.start and start and (start.routes or problem.scenario.now):
            return [*keep_day(problem, start, self.start, budget), _idle(problem)]
        given = [] if start is None else [start]
        if self.alone and problem.scenario.now is None:
            given.append(Start(carried_over(self.trucks, self.alone[0].routes, problem), False))
        if problem.scenario.objective == "balanced":
            return [*self._balanced(given, budget), _idle(problem)]
        return [*self._run(problem, given, budget, self._known), _idle(problem)]

    def _run(
        self, problem: Problem, given: list[Start], budget: Budget, known: list[TimedDay]
    ) -> list[TimedDay]:
        if self.method == "search":
            report: Report | None = self._report if self.on_progress else None
            serves_all = any(day.score[:2] == (0, 0) for day in known)
            if serves_all and budget.should_stop() and not problem.is_one_round:
                return ranked(problem, [], known)
            return ranked(problem, search(problem, budget, given, report, self.runner), known)
        module, name = _THESIS_METHODS[self.method]
        thesis = importlib.import_module(f"horsefly_geo.solve.thesis.{module}")
        outcome: Outcome = getattr(thesis, name)(problem, budget)
        day = time_day(problem, {0: outcome.route})
        days = ranked(problem, [day], known)
        self.origin = {"gap": outcome.gap} if days[0] is day and problem is self.problem else {}
        return days

    def _balanced(self, given: list[Start], budget: Budget) -> list[TimedDay]:
        """Bisect on the weight on cost, and keep the day whose worse ratio to the best is least."""
        trials: list[tuple[float, TimedDay]] = []
        runs = 2 + _BISECTIONS

        def attempt(weight: float) -> TimedDay:
            problem, part = self.problem.with_cost_weight(weight), budget.part(runs, len(trials))
            seen = [*self._known, *(day for _, day in trials)]
            known = ranked(problem, [time_day(problem, day.routes) for day in seen])[:1]
            starts = [Start(known[0].routes)] if trials and known else given
            trials.append(
                (weight, (self._run(problem, starts, part, known) or [_idle(problem)])[0])
            )
            return trials[-1][1]

        def ratios(day: TimedDay) -> tuple[float, float]:
            peers = [other for _, other in trials if other.score[:2] <= day.score[:2]]
            return (
                (day.completion_s + 1e-12) / (min(one.completion_s for one in peers) + 1e-12),
                (day.cost + 1e-12) / (min(one.cost for one in peers) + 1e-12),
            )

        low, high = 0.0, 1.0
        attempt(low)
        attempt(high)
        while len(trials) < runs and not budget.should_stop():
            time_ratio, cost_ratio = ratios(attempt(middle := (low + high) / 2))
            low, high = (low, middle) if time_ratio > cost_ratio else (middle, high)
        trials = sorted(trials, key=lambda trial: (trial[1].score[:2], max(ratios(trial[1]))))
        self.origin = {"cost_weight": trials[0][0]}
        return [day for _, day in trials]

    def _carried(self, day: TimedDay) -> list[TimedDay]:
        """If the trucks may do it all, their day is a day with drones too."""
        problem = self.problem
        routes = carried_over(self.trucks, day.routes, problem) if not problem.scenario.now else {}
        drives = (
            problem.vehicles[v].may_drive[one.customer[one.kind == DELIVER]].all()
            for v, one in routes.items()
        )
        return [time_day(problem, routes)] if routes and all(drives) else []

    def _learn_from(self, day: TimedDay, budget: Budget | None) -> None:
        """Let the trucks try the drones' split of the work, so that no saving comes from that."""
        trucks, routes = self.trucks, carried_over(self.problem, day.routes, self.trucks)
        if not routes or not trucks.customers:
            return
        found = []
        if not any((one.kind == LAUNCH).any() for one in day.routes.values()):
            found.append(time_day(trucks, routes))
        if budget is not None and not budget.is_spent():
            found += search(trucks, budget, [Start(routes), Start(self.alone[0].routes)])
        self.alone = ranked(trucks, found, self.alone)

    def _write(self, problem: Problem, day: TimedDay) -> dict[str, Any]:
        if id(day) not in self._written:
            self._written[id(day)] = day, written(problem, day)
        return self._written[id(day)][1]

    def _plan_of(self, day: TimedDay, alone: TimedDay | None, is_best: bool = False) -> Plan:
        keys, seed = self._write(self.problem, day), self.whole.seed
        other = keys if alone is None else self._write(self.trucks, alone)
        summary = other["summary"] | {"method": "truck-only", "seed": seed}
        truck_only = TruckOnly(summary=summary, stops=other["stops"], unserved=other["unserved"])
        origin = self.origin | {"optimal": self.origin.get("gap") == 0} if is_best else {}
        summary = keys["summary"] | {"method": self.method, "seed": seed} | origin
        rest = {"scenario": self.problem.scenario, "summary": summary, "truck_only": truck_only}
        return Plan.from_dict(keys | rest)

    def _checked(self, days: list[TimedDay]) -> Plan:
        """Return the best plan that the checker accepts."""
        streets, fault = self.problem.vehicle.profile.streets, None
        days = [day for day in [*days, _idle(self.problem)] if day.score < IMPOSSIBLE]
        alone = [*self.alone, _idle(self.trucks)] if self.alone else []
        while True:
            plan = self._plan_of(days[0], alone[0] if alone else None, fault is None)
            violations = find_violations(plan, streets)
            # Serving nobody is no remedy for a customer who could have been served.
            grave = [one for one in violations if one.rule != "unserved"]
            fault = fault or next(iter(grave or violations), None)
            is_alone = [one.message.startswith("truck_only:") and bool(alone) for one in grave]
            failing = [
                own for own, fails in ((alone, any(is_alone)), (days, not all(is_alone))) if fails
            ]
            if not failing:
                break
            if any(len(own) == 1 for own in failing):
                raise InputError(f"No plan was found that keeps every rule: {grave[0].message}")
            for own in failing:
                del own[0]
        if fault is not None:
            warnings.warn(
                f"The checker found a fault in the best plan ({fault.rule}: {fault.message}). "
                "This is the best plan that can be driven. Please report the scenario.",
                RuntimeWarning,
                stacklevel=5,
            )
        return plan

    def _report(self, fraction: float, routes: Callable[[], Routes] | None) -> None:
        assert self.on_progress is not None
        now, plan, whole = time.monotonic(), None, self.whole
        is_due = now >= self._next_plan_at and self.problem.scenario.objective != "balanced"
        if routes is not None and is_due:
            days = ranked(self.problem, [time_day(self.problem, routes())], self._known)
            if days:
                plan = self._plan_of(days[0], self.alone[0] if self.alone else None)
                self._written.pop(id(days[0]))
            self._next_plan_at = now + (time.monotonic() - now) / _REPORTING_SHARE
        self.on_progress(
            Progress(min((now - whole.started) / whole.seconds or fraction, 1.0), plan)
        )


def _idle(problem: Problem) -> TimedDay:
    """Return the day on which nobody is served."""
    home = partial(route_through, order=np.arange(0))
    return time_day(
        problem, {v: home(one) for v, one in enumerate(problem.vehicles) if one.must_return}
    )


def _has_same_trucks(old: Scenario, new: Scenario) -> bool:
    def keys(scenario: Scenario) -> list[Any]:
        fleet = [entry.to_dict() | {"drones": None} for entry in scenario.fleet or ()]
        return [fleet, *(getattr(scenario, key) for key in _TRUCK_KEYS)]

    return keys(old) == keys(new)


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
