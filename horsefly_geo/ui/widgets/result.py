"""The result above the map: its figures, what it assumes, and what the solver is doing."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from horsefly_geo.analysis.tried import gain
from horsefly_geo.areas.remarks import street_remarks
from horsefly_geo.model.fleet import kinds
from horsefly_geo.model.plan import Plan, Summary
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.state.conversions import changes_for
from horsefly_geo.ui.state.jobs import COMPILING, Job
from horsefly_geo.ui.state.workspace import IMPROVE_S, Workspace
from horsefly_geo.ui.widgets.fields import fault_text, update
from horsefly_geo.ui.widgets.file_menus import show_file_menus, show_title, show_undo
from horsefly_geo.ui.widgets.headline import main_assumptions, show_presets
from horsefly_geo.ui.widgets.labels import labelled
from horsefly_geo.ui.widgets.progress import POLL_S, show_progress, watch
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.ui.widgets.time_use import show_time_use
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.comparison import Comparison, compare
from horsefly_geo.wording.formatting import Units, count_text, customer_text, reason_text
from horsefly_geo.wording.remarks import plan_remarks

# Just after a change the planner is waiting, so look often.
_EAGER_POLL_S = 0.15
_PATIENCE_S = 3.0
_MEASURES = ("Completion time", "Cost", "Truck distance", "Drone distance")
_NO_CURRENCY = (
    "No currency is set. In the thesis's ideal, one unit is the cost of one km by truck. "
    "Give your currency and prices under **Goal and costs**."
)

comparison_of = by_identity(compare)


@contextmanager
def page_head(workspace: Workspace) -> Iterator[None]:
    """Draw the title, the menus and the presets round a page's verdicts."""
    with st.container(key="page", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            show_title(workspace)
            show_undo(workspace)
            show_file_menus(workspace)
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            with st.container(key="verdicts", gap="xxsmall"):
                yield
            show_presets(workspace)


def show_figures(workspace: Workspace) -> None:
    """Draw time, cost and distances against the truck alone, beside the two presets."""
    plan = workspace.plan
    with st.container(key="figures", horizontal=True, gap="xsmall", vertical_alignment="center"):
        is_stale = plan is not workspace.current_plan
        with st.container(key="stale" if is_stale else "fresh", horizontal=True, gap="xsmall"):
            if plan is None:
                for measure in _MEASURES:
                    st.metric(measure, None, delta_description="not planned yet", border=True)
            else:
                _metrics(comparison_of(plan), workspace.preferences.units)
        show_presets(workspace)


def show_time(workspace: Workspace) -> None:
    """Draw where the time of the plan goes, and what holds the day back."""
    with st.container(key="time-use", gap=None):
        st.html("<i></i>")  # An empty container is not drawn, and the map would jump.
        if workspace.plan is not None:
            show_time_use(workspace.plan)


def show_status(
    workspace: Workspace, lead: str = "", action: Callable[[Workspace], None] | None = None
) -> None:
    """Draw the solver's progress, or else its verdict or its fault, with what to do next."""
    plan, job, error = workspace.current_plan, workspace.solving, workspace.solver_error
    # Each has a place of its own. In a shared one, leftovers of the other would push the map down.
    if job is not None:
        _progress(workspace, job)
        st.empty()
        return
    st.empty()
    with st.container(
        key="verdict-own", horizontal=True, vertical_alignment="center", gap="xsmall"
    ):
        if error:
            fault = fault_text(error)
            st.markdown(f":red[:material/error: **Not planned.**] {fault}", width="stretch")
        elif plan is None:
            st.markdown("Stopped before there was a plan for this scenario.", width="stretch")
        else:
            _headline(workspace, plan, lead)
            _unserved(workspace, plan)
            _remarks(plan, workspace.preferences.units)
            if action and plan.summary.completion_s:
                action(workspace)
        if plan is None:
            st.button("Plan again", on_click=workspace.improve, icon=":material/refresh:")
        elif better := workspace.better_plan:
            label = f"Use a plan that {_gain_text(better, plan)}"
            help = "A longer search found it. Undo brings this one back."
            st.button(label, type="primary", on_click=workspace.adopt, args=(better,), help=help)
        elif not plan.summary.optimal and len(plan.unserved) < len(plan.scenario.customers):
            help = f"Search on from this plan for {IMPROVE_S:g} s. You can stop at any time."
            st.button("Keep improving", on_click=workspace.improve, help=help)
        if further := workspace.search_further():
            watch(lambda: not further.running)


def _headline(workspace: Workspace, plan: Plan, lead: str) -> None:
    units, work = workspace.preferences.units, workspace.work
    lead += "**Provisional plan.** " if work.is_provisional else ""
    words = escape(f"{comparison_of(plan).verdict} {_proof_text(plan.summary)}")
    warnings = "".join(f" :orange[**{escape(one)}**]" for one in work.warnings)
    assumed = escape(main_assumptions(plan.scenario, units))
    st.markdown(
        f"{lead}{words}{warnings}  \n:gray[:small[{assumed}]]",
        help=escape(assumptions(plan.scenario, units)),
        width="stretch",
    )


def _gain_text(better: Plan, plan: Plan) -> str:
    share, goal = gain(better, plan, plan.scenario), plan.scenario.objective
    if math.isinf(share):
        return "serves more" if len(better.unserved) < len(plan.unserved) else "serves priorities"
    return f"is {share:.1%} " + {"time": "faster", "cost": "cheaper"}.get(str(goal), "better")


def _proof_text(summary: Summary) -> str:
    """Return what is proven about a plan, if anything is."""
    if summary.optimal:
        return "This plan is proven to be the best."
    if summary.gap is None:
        return ""
    return f"It is proven that no plan is more than {max(summary.gap, 0.0001):.2%} better."


def _metrics(comparison: Comparison, units: Units) -> None:
    time, cost, driven, flown, *_ = comparison.rows(units)
    for row in (time, cost, driven):
        is_bare = row is cost and not comparison.currency
        st.metric(
            row.measure,
            escape(row.with_drones) + (" units" if is_bare else ""),
            row.change or None,
            delta_color="off" if row.change == "+0.0%" else "inverse",
            delta_arrow="off",
            help=_NO_CURRENCY if is_bare else None,
            delta_description=f"truck only {escape(row.truck_only)}" if row.truck_only else None,
            border=True,
        )
    ours = comparison.with_drones
    parcels = count_text(ours.served + ours.unserved, "parcel")
    if comparison.has_drones:
        share = f"{ours.by_drone:,} of {parcels}"
        st.metric(flown.measure, flown.with_drones, delta_description=share, border=True)
    else:
        st.metric("Trucks used", ours.trucks, delta_description=parcels, border=True)


def _progress(workspace: Workspace, job: Job) -> None:
    is_awaited = workspace.current_plan is None and job.age_s < _PATIENCE_S

    def has_news() -> bool:
        is_overdue = is_awaited and job.age_s > _PATIENCE_S
        return workspace.has_news or workspace.solving is not job or is_overdue

    every_s = _EAGER_POLL_S if is_awaited else POLL_S
    show_progress(job, lambda: _activity(workspace, job), has_news, key="stop", every_s=every_s)


def _activity(workspace: Workspace, job: Job) -> str:
    if workspace.current_plan is not None and workspace.work.is_provisional:
        return (
            "**Provisional plan**: it keeps every rule, but a better one follows by itself. "
            "After installation that takes a minute or two."
        )
    if job.is_compiling:
        return COMPILING
    if workspace.current_plan is not None:
        return "Improving… This is the best plan so far."
    if workspace.plan is not None:
        return "Planning… The result shown is out of date."
    if not job.fraction and job.age_s > _PATIENCE_S:
        return "Planning… The first plan in a new area can take a minute."
    return "Planning…"


@by_identity
def _remarks_on(plan: Plan, units: Units) -> list[str]:
    return [*plan_remarks(plan, units), *street_remarks(plan)]


def _remarks(plan: Plan, units: Units) -> None:
    if said := _remarks_on(plan, units):
        with st.popover(f":orange[**{count_text(len(said), 'remark')}**]", key="remarks"):
            st.markdown("\n".join(f"- {escape(one)}" for one in said))


def _unserved(workspace: Workspace, plan: Plan) -> None:
    if not plan.unserved:
        return
    units = workspace.preferences.units
    customers = {customer.id: customer for customer in plan.scenario.customers}
    with st.popover(f":red[**{len(plan.unserved):,} not served**]", key="unserved"):
        rows = [
            {
                "Customer": customer_text(customers[entry.customer]),
                "Why": labelled(reason_text(entry.reason, units), units),
            }
            for entry in plan.unserved
        ]
        st.dataframe(rows, width=680, height="content" if len(rows) < 10 else 380)
    beyond_truck = {entry.customer for entry in plan.truck_only.unserved}
    truck_could = any(
        entry.customer not in beyond_truck and customers[entry.customer].by == "any"
        for entry in plan.unserved
    )
    idle = [one for one in kinds(plan.scenario) if not (one.is_hub or one.truck.delivers)]
    if truck_could and idle:
        st.button(
            "Let the truck deliver too",
            on_click=update,
            args=(workspace, changes_for(plan.scenario, idle, "truck.delivers", True)),
            type="primary",
            help="The truck can serve customers who are out of the drones' reach.",
        )
