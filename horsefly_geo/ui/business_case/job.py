"""Planning the case in the background, anew whenever what it rests on changes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from horsefly_geo.analysis.case import plan_case
from horsefly_geo.business import CaseAssumptions, Ranking
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.parallel.cores import core_count
from horsefly_geo.parallel.worker import Reporter
from horsefly_geo.ui.state import store

if TYPE_CHECKING:
    from horsefly_geo.ui.state.jobs import Job
    from horsefly_geo.ui.state.workspace import Workspace

MORE_DAYS = "case days"
SCHEDULER = "case scheduler"

_JOB = "business case"


class _Asked(NamedTuple):
    scenario: Scenario
    given: CaseAssumptions
    more_days: list[tuple[str, str]]
    """The name and the stamp of each saved day."""
    options: dict[str, Any]


def case_job(workspace: Workspace, *, again: bool = False) -> Job:
    """Return the job for the workspace as it is now, which is started if need be."""
    job, asked = workspace.jobs.get(_JOB), _asked(workspace)
    if job is not None and job.tag == asked and not again:
        return job
    first = workspace.current_plan or workspace.scenario
    return workspace.jobs.start(_JOB, _plan_case, first, asked, tag=asked)


def finished_case(workspace: Workspace) -> Ranking | None:
    """Return the case, if it has been planned for the workspace as it is now."""
    job = workspace.jobs.get(_JOB)
    is_current = job is not None and not job.running and job.tag == _asked(workspace)
    return job.result if job and is_current and job.result and job.result.cases else None


def _asked(workspace: Workspace) -> _Asked:
    names, preferences = workspace.memory.get(MORE_DAYS, ()), workspace.preferences
    options = {"seed": preferences.seed, "scheduler": workspace.memory.get(SCHEDULER) or None}
    saved = [(name, stamp) for name in names if (stamp := store.stamp(name))]
    return _Asked(workspace.scenario, workspace.case, saved, options | preferences.budget())


def _plan_case(reporter: Reporter, first: Scenario | Plan, asked: _Asked) -> Ranking:
    return plan_case(
        [first, *(_with_orders_of(name, asked) for name, _ in asked.more_days)],
        on_progress=lambda so_far: reporter.progress(so_far.progress),
        should_stop=reporter.should_stop,
        # The other cores are left to the pages and to the Plan page's solver.
        workers=max(1, core_count() // 2),
        **asked.options,
        **dict(asked.given),
    )


def _with_orders_of(name: str, asked: _Asked) -> Scenario:
    """Return a saved day's orders with today's fleet and prices."""
    saved, today = store.load(name, asked.given).scenario, asked.scenario
    if (saved.roads, saved.coordinates) != (today.roads, today.coordinates):
        raise InputError(f"The saved day {name!r:.60} lies in another area. Take it off the list.")
    return today.updated({"customers": saved.customers, "travel": saved.travel})
