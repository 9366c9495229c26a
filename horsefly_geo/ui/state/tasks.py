"""How the dashboard runs the solver in a worker. Nothing here imports Streamlit."""

from __future__ import annotations

import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from horsefly_geo.analysis.tried import best_of, gain, same_but_for_labels
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.parallel.pool import Pool
from horsefly_geo.parallel.worker import Reporter
from horsefly_geo.ui.state.jobs import COMPILING, Job, Jobs

if TYPE_CHECKING:
    from horsefly_geo.planning import Progress

SHORT_SEARCH = "The search was too short to trust."

# What an ordinary laptop manages, so that a first plan takes about the default time.
_STEPS_PER_S = 2_000_000
# From this size, a fleet's search takes seconds to report its first day.
_LARGE_DAY = 150
# The further search takes so many times the default budget, and at most so long.
_FURTHER_BUDGETS, _FURTHER_S = 6, 30.0
_PAUSE_S = 2.0
_PROVISIONAL_S = 1.0
# Uncompiled, a larger day would take longer than the compiling does.
_MOST_PROVISIONAL = 1000
_POLL_S = 0.05

_UNCOMPILED = Pool({"NUMBA_DISABLE_JIT": "1"})


def warm_up(reporter: Reporter, scenario: Scenario) -> None:
    """Load the streets and the solver, so that the first change is planned as fast as the rest."""
    from horsefly_geo.planning import make_plan

    few = {"customers": scenario.customers[:3], "travel": None, "now": None}
    with _reporting(reporter):
        make_plan(scenario.updated(few), iterations=0)


def plan_day(
    reporter: Reporter, scenario: Scenario, starts: Sequence[Plan] = (), **options: Any
) -> Plan:
    """Run `make_plan` from the best of `starts`, and pass on each plan that is better.

    A search from nothing stops on steps, not on the clock, so that it always gives the same plan.
    """
    from horsefly_geo.planning import default_seconds, make_plan

    usual_s, seconds = default_seconds(len(scenario.customers)), options.get("seconds")
    is_free_search = options.get("method", "search") == "search" and not options.get("keep")
    if is_free_search and not starts and seconds is None and options.get("iterations") is None:
        options["iterations"] = round(_STEPS_PER_S * usual_s)
    start = starts[0] if starts else None
    shown: Plan | None = None
    done = 0.0

    def show(plan: Plan) -> None:
        nonlocal shown
        if shown is None or gain(shown, plan, scenario) <= 0:
            shown = plan
            reporter.preview(plan)

    def pass_on(progress: Progress) -> None:
        nonlocal done
        done = done if reporter.should_stop() else progress.fraction
        reporter.progress(progress.fraction, "")
        if progress.plan is not None:
            show(progress.plan)

    def without_search(plan: Plan | None) -> Plan:
        if plan is not None and same_but_for_labels(plan.scenario, scenario):
            return plan.model_copy(update={"scenario": scenario})
        return make_plan(scenario, start=plan, iterations=0, should_stop=reporter.should_stop)

    with _reporting(reporter):
        is_large = len(vehicles(scenario)) > 1 and len(scenario.customers) >= _LARGE_DAY
        if is_free_search and (starts or is_large):
            first = best_of([without_search(one) for one in starts] or [without_search(None)])
            start = first if starts else None
            reporter.progress(message="")
            show(first)
        if shown is not None and reporter.should_stop():
            plan = shown
        else:
            plan = make_plan(
                scenario,
                start=start,
                on_progress=pass_on,
                should_stop=reporter.should_stop,
                **options,
            )
    is_hasty = (seconds or usual_s) * (done if reporter.should_stop() else 1) < usual_s / 2
    is_new = not any(same_but_for_labels(one.scenario, scenario) for one in starts)
    if is_free_search and is_hasty and is_new and not plan.summary.optimal:
        reporter.warn(SHORT_SEARCH)
    return best_of([plan, first]) if is_free_search and starts else plan


def search_further(
    reporter: Reporter, scenario: Scenario, starts: Sequence[Plan], **options: Any
) -> Plan | None:
    """Run `plan_day` for as long as a planner is likely to look at its plan."""
    from horsefly_geo.planning import default_seconds

    # A planner who is still moving a slider should not wait for this search to end.
    for _ in range(round(_PAUSE_S / _POLL_S)):
        if reporter.should_stop():
            return None
        time.sleep(_POLL_S)
    seconds = min(_FURTHER_BUDGETS * default_seconds(len(scenario.customers)), _FURTHER_S)
    return plan_day(reporter, scenario, starts, seconds=seconds, **options)


def plan_provisionally(reporter: Reporter, scenario: Scenario) -> Plan:
    """Return a valid plan with no search, which is quick even if nothing is compiled."""
    from horsefly_geo.planning import make_plan

    # Random numbers overflow on purpose, which only uncompiled code remarks on.
    with np.errstate(all="ignore"):
        return make_plan(scenario, iterations=0, seconds=_PROVISIONAL_S, threads=1)


class Provisional:
    """A plan to look at while the solver compiles, as it does once after installation.

    The same solver makes it, in a process where Numba is switched off.
    """

    def __init__(self, jobs: Jobs, solving: Job, scenario: Scenario) -> None:
        self._job: Job | None = None
        if len(scenario.customers) <= _MOST_PROVISIONAL:
            threading.Thread(
                target=self._watch, args=(jobs, solving, scenario), daemon=True
            ).start()

    @property
    def plan(self) -> Plan | None:
        """The provisional plan, once there is one. A fault is left to the solver to report."""
        return self._job.result if self._job else None

    def _watch(self, jobs: Jobs, solving: Job, scenario: Scenario) -> None:
        while not (solving.wait(_POLL_S) or solving.stopped or solving.result):
            if self._job is None and solving.is_compiling:
                self._job = jobs.start(
                    "provisional plan", plan_provisionally, scenario, pool=_UNCOMPILED
                )
        # While the compiling goes on, the process is kept for the planner's next change.
        while solving.is_compiling:
            solving.wait(_POLL_S)
        if self._job is not None:
            self._job.stop(grace_s=0)
            self._job.wait()
            _UNCOMPILED.close()


@contextmanager
def _reporting(reporter: Reporter) -> Iterator[None]:
    """Tell the page that the solver compiles, or that it fell back on an earlier plan."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            reporter.progress(message=COMPILING)

        def on_end(self, _: event.Event) -> None:
            """More is likely to follow, so the message stays until the search reports."""

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, RuntimeWarning) and "checker" in str(message):
            reporter.warn(str(message))
        in_terminal(message, category, *place)

    in_terminal = warnings.showwarning
    with event.install_listener("numba:compile", Listener()), warnings.catch_warnings():
        warnings.filterwarnings("always", ".*checker", RuntimeWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield
