"""The parts of the Compare page."""

from __future__ import annotations

import streamlit as st

from horsefly_geo.model.comparison import assumptions, compare
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.wording import duration_text, helper_noun
from horsefly_geo.ui.fields import bind
from horsefly_geo.ui.maps import Panel, show_panels
from horsefly_geo.ui.progress import follow
from horsefly_geo.ui.rounds import OTHER_MODE, Round, figures, other_mode_job, three_rounds
from horsefly_geo.ui.text import escape
from horsefly_geo.ui.timelines import delivered_chart, gantt_chart, schedule_table
from horsefly_geo.ui.workspace import Workspace


def plan_other_mode(workspace: Workspace, plan: Plan) -> list[Round]:
    """Draw how the other mode's plan is coming on, or its verdict, and return the three rounds."""
    job = other_mode_job(workspace)
    if job is None:
        return three_rounds(plan, None)
    title = "Horsefly" if plan.scenario.truck.delivers else "Mixed"
    is_running = job.running
    follow(job, f"Planning the {title.lower()} round…")
    rounds = three_rounds(plan, job.result)
    other = next(one.plan for one in rounds if one.title == title)
    if is_running:
        return rounds
    with st.container(horizontal=True, vertical_alignment="center"):
        if other is None:
            st.button(
                f"Plan the {title.lower()} round",
                on_click=workspace.jobs.discard,
                args=(OTHER_MODE,),
            )
        else:
            st.markdown(f"**{title}.** {escape(compare(other).verdict)}", width="stretch")
            st.button(f"Switch to {title.lower()}", on_click=workspace.adopt, args=(other,))
    return rounds


def show_maps(workspace: Workspace, plan: Plan, rounds: list[Round]) -> None:
    """Draw the rounds side by side, with playback, and under them what they assume."""
    noun = helper_noun(plan.scenario)
    meanings = ["", f"{noun}s deliver", f"truck and {noun}s deliver"]
    panels = [
        Panel(one.plan, _heading(one), meaning, one.truck_only)
        for one, meaning in zip(rounds, meanings, strict=True)
    ]
    show_panels(plan.scenario, panels, key="rounds", height=520, view=workspace.view, playback=True)
    st.caption(escape(assumptions(plan.scenario, workspace.preferences.units)))


def show_figures(workspace: Workspace, rounds: list[Round]) -> None:
    """Draw the table of figures beside the deliveries over time."""
    left, right = st.columns(2, gap="large")
    left.subheader("Figures")
    left.table(figures(rounds, workspace.preferences.units), border="horizontal")
    right.subheader("Share of parcels delivered")
    right.altair_chart(delivered_chart(rounds, workspace.preferences.leaves_at))


def show_timetable(workspace: Workspace, plan: Plan, rounds: list[Round]) -> None:
    """Draw the Gantt chart and the schedule of one round."""
    ours = "Mixed" if plan.scenario.truck.delivers else "Horsefly"
    by_title = {one.title: one for one in rounds}
    leaves_at = workspace.preferences.leaves_at
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("Timetable")
        title = st.segmented_control("Round", list(by_title), default=ours, required=True)
        st.time_input(
            "The truck leaves at",
            leaves_at,
            width=160,
            **bind("leaves at", leaves_at, lambda new: workspace.prefer(leaves_at=new)),
        )
    chosen = by_title[title or ours]
    if chosen.plan is None:
        st.caption("This round is not planned yet.")
        return
    st.altair_chart(gantt_chart(chosen.plan, chosen.truck_only, leaves_at))
    st.dataframe(schedule_table(chosen.plan, chosen.truck_only, leaves_at), hide_index=True)


def _heading(one: Round) -> str:
    if one.plan is None:
        return one.title
    tour = one.plan.truck_only if one.truck_only else one.plan
    missed = f", {len(tour.unserved):,} not served" if tour.unserved else ""
    return f"{one.title}: {duration_text(tour.summary.completion_s)}{missed}"
