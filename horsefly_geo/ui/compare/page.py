"""The parts of the Compare page."""

from __future__ import annotations

import streamlit as st

from horsefly_geo.model.plan import Plan
from horsefly_geo.ui.compare.alternatives import (
    Alternative,
    learn_from_horsefly,
    mode_title,
    other_mode_job,
    plan_other_mode_again,
    three_alternatives,
)
from horsefly_geo.ui.compare.delivered import delivered_chart
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import start_time
from horsefly_geo.ui.widgets.maps import Panel, show_panels
from horsefly_geo.ui.widgets.progress import follow
from horsefly_geo.ui.widgets.result import comparison_of, show_status
from horsefly_geo.ui.widgets.tables import show_table, with_change
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.ui.widgets.timetable import choose_truck, show_timeline, start_clock
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.formatting import Units, duration_text, helper_noun


def show_verdicts(workspace: Workspace) -> list[Alternative]:
    """Draw a line each for the planner's mode and the other; return the days, if planned."""
    delivers = workspace.scenario.truck.delivers
    show_status(workspace, f"**{mode_title(delivers)}.** ")
    plan, job = workspace.plan, other_mode_job(workspace)
    if plan is None or job is None:
        return three_alternatives(plan, None) if plan else []
    title, is_running = mode_title(not delivers), job.running
    if not is_running and learn_from_horsefly(workspace, job):
        st.rerun()
    follow(job, f"Planning the {title.lower()} day…")
    days = three_alternatives(plan, job.result)
    if not is_running:
        _other_verdict(workspace, next(one for one in days if one.title == title))
    return days


def show_maps(workspace: Workspace, plan: Plan, days: list[Alternative]) -> None:
    """Draw the days side by side, with playback, and under them what they assume."""
    noun = helper_noun(plan.scenario)
    meanings = ["", f"{noun}s deliver", "both deliver"]
    panels = [
        Panel(one.plan, _heading(one), meaning, one.truck_only)
        for one, meaning in zip(days, meanings, strict=True)
    ]
    show_panels(
        plan.scenario,
        panels,
        key="rounds",
        height=520,
        view=workspace.view,
        playback=True,
        stale=plan is not workspace.current_plan,
    )
    st.caption(escape(assumptions(plan.scenario, workspace.preferences.units)))


def show_figures(workspace: Workspace, plan: Plan, days: list[Alternative]) -> None:
    """Draw the table of figures beside the deliveries over time."""
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Figures", anchor=False)
        rows = _figures(days, workspace.preferences.units)
        show_table(["", *(one.title for one in days)], rows, key="figures")
    with right:
        st.subheader("Share of parcels delivered", anchor=False)
        st.altair_chart(delivered_chart(days, start_clock(workspace, plan)))


def show_timetable(workspace: Workspace, plan: Plan, days: list[Alternative]) -> None:
    """Draw the Gantt chart, the time windows and the schedule of one day."""
    ours = mode_title(plan.scenario.truck.delivers)
    by_title = {one.title: one for one in days}
    st.subheader("Timetable", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = st.segmented_control("Day", list(by_title), default=ours, required=True)
        day = by_title[title or ours]
        truck = choose_truck(day.plan, day.truck_only) if day.plan else None
        start_time(workspace, width=140)
    if day.plan is None:
        st.caption("This day is not planned yet.")
    else:
        show_timeline(workspace, day.plan, truck, day.truck_only)


def _other_verdict(workspace: Workspace, other: Alternative) -> None:
    name = other.title.lower()
    with st.container(key="verdict-other", horizontal=True, vertical_alignment="center"):
        if other.plan is None:
            st.markdown(f"**{other.title}.** Not planned.", width="stretch")
            st.button(f"Plan {name}", on_click=plan_other_mode_again, args=(workspace,))
        else:
            verdict = escape(comparison_of(other.plan).verdict)
            st.markdown(f"**{other.title}.** {verdict}", width="stretch")
            st.button(f"Switch to {name}", on_click=workspace.adopt, args=(other.plan,))


def _heading(one: Alternative) -> str:
    if one.plan is None:
        return one.title
    tour = one.plan.truck_only if one.truck_only else one.plan
    missed = f", {len(tour.unserved):,} not served" if tour.unserved else ""
    return f"{one.title}: {duration_text(tour.summary.completion_s)}{missed}"


def _figures(days: list[Alternative], units: Units) -> list[tuple[str, ...]]:
    """Return a row of Markdown for each measure: its name, and its figure on each day."""
    alone, *others = days
    assert alone.plan is not None
    rows = comparison_of(alone.plan).rows(units)
    columns = [[row.measure for row in rows], [escape(row.truck_only) for row in rows]]
    for one in others:
        ours = comparison_of(one.plan).rows(units) if one.plan else []
        cells = [with_change(escape(row.with_drones), row.change) for row in ours]
        columns.append(cells or ["…"] * len(rows))
    return list(zip(*columns, strict=True))
