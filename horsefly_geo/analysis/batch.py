"""Plan many scenarios on a `Runner`, each with the same method and budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypedDict

from horsefly_geo.analysis.tried import allows
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.parallel.runner import Runner

if TYPE_CHECKING:
    from horsefly_geo.network.streets import Streets


class RunOptions(TypedDict, total=False):
    """The keywords that every function which makes many plans takes."""

    method: str
    seconds: float | None
    """The budget of each plan, as in `make_plan`."""
    iterations: int | None
    """With this alone as the budget, results are the same on any workers."""
    seed: int
    start: Plan | None
    """The user's own plan. Wherever it holds, the result is no worse."""
    workers: int | None
    """Local processes; one a core by default."""
    scheduler: str | None
    """The address of a Dask scheduler, to be used instead."""
    should_stop: Callable[[], bool] | None
    """When it returns true, the run ends with what is finished."""


class _Request(NamedTuple):
    scenario: Scenario
    start: Plan | None
    keywords: dict[str, Any]
    label: str


class PlanPool:
    """Workers for the length of a ``with`` block. The keywords are those of `RunOptions`."""

    def __init__(
        self,
        *,
        method: str = "search",
        seconds: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        start: Plan | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self._runner = Runner(workers=workers, scheduler=scheduler)
        self._seconds, self._iterations = seconds, iterations
        self._should_stop, self._own = should_stop, start
        self._solvers: dict[str | None, Callable[[_Request], Plan]] = {}
        self._keywords: dict[str, Any] = {"method": method, "seed": seed}
        if self._runner.is_in_process:
            self._keywords["should_stop"] = should_stop
        else:
            self._keywords["threads"] = 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._runner.__exit__(*error)

    @property
    def is_stopped(self) -> bool:
        return self._should_stop is not None and self._should_stop()

    def submit(
        self,
        key: Hashable,
        scenario: Scenario,
        *,
        start: Plan | None = None,
        effort: float = 1.0,
        label: str = "",
        **overrides: Any,
    ) -> None:
        """Queue a scenario, with `effort` times the budget. One with a `start` goes first.

        `label` stands before the message if the scenario cannot be planned.
        """
        if scenario.now is not None:
            raise InputError(
                "This day was planned again on the way (it has the key now), so its past is fixed. "
                "Use the morning's plan or scenario."
            )
        if scenario.roads not in self._solvers:
            self._solvers[scenario.roads] = partial(_solve, streets_of(scenario))
        keywords = self._keywords | self._budget(scenario, effort) | overrides
        request = _Request(scenario, start or self._own_plan_for(scenario), keywords, label)
        self._runner.submit(key, self._solvers[scenario.roads], request, urgent=start is not None)

    def results(self) -> Iterator[tuple[Any, Plan]]:
        """Yield ``(key, plan)`` as plans finish, but for one that a stop may have cut short."""
        for key, plan in self._runner.results(self._should_stop):
            if not self.is_stopped:
                yield key, plan

    def _own_plan_for(self, scenario: Scenario) -> Plan | None:
        """Return the user's plan, if its drones are no better than the scenario's."""
        if (own := self._own) is None:
            return None
        made_for = own.scenario.model_copy(update={"objective": scenario.objective})
        return own if allows(scenario, made_for) else None

    def _budget(self, scenario: Scenario, effort: float) -> dict[str, Any]:
        from horsefly_geo.solve.planner import default_seconds

        seconds, iterations = self._seconds, self._iterations
        if seconds is None and iterations is None and effort != 1:
            seconds = default_seconds(len(scenario.customers))
        return {
            "seconds": None if seconds is None else seconds * effort,
            "iterations": None if iterations is None else math.ceil(iterations * effort),
        }


def streets_of(scenario: Scenario) -> Streets | None:
    """Load the scenario's streets, if it has any."""
    if scenario.roads is None:
        return None
    from horsefly_geo.areas.catalog import load_streets

    return load_streets(scenario.roads)


def require_drones(scenario: Scenario, question: str) -> None:
    """Refuse a question about drones where there are none."""
    if not has_drones(scenario):
        raise InputError(f"{question} needs drones, but drones.count is 0. Give a vehicle some.")


def missed(plan: Plan) -> frozenset[str]:
    """Return the ids of the customers whom the plan leaves out."""
    return frozenset(entry.customer for entry in plan.unserved)


def missed_by_all(plans: Iterable[Plan]) -> frozenset[str]:
    """Return the customers whom none of the plans serves, with or without drones."""
    rounds = [round_ for plan in plans for round_ in (plan, plan.truck_only)]
    left_out = [frozenset(entry.customer for entry in round_.unserved) for round_ in rounds]
    return frozenset.intersection(*left_out) if left_out else frozenset()


def _solve(streets: Streets | None, request: _Request) -> Plan:
    from horsefly_geo.solve.planner import solve

    try:
        return solve(request.scenario, streets, start=request.start, **request.keywords)
    except InputError as error:
        raise InputError(f"{request.label}{error}") from None
