"""The parts of the Compare page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import time
from typing import Any

import altair as alt
import pandas as pd
import streamlit as st

from horsefly_geo.exporting.maps import palette
from horsefly_geo.model.fleet import has_drones, kinds
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.compare.ways import (
    FROM_DEPOT,
    HORSEFLY,
    MIXED,
    Way,
    own_title,
    plan_again,
    ways_of,
)
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import start_time
from horsefly_geo.ui.widgets.maps import Panel, show_panels
from horsefly_geo.ui.widgets.progress import follow
from horsefly_geo.ui.widgets.result import comparison_of, page_head, show_status
from horsefly_geo.ui.widgets.tables import show_table, with_change
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.ui.widgets.timelines import (
    choose_truck,
    clock_axis,
    deliveries,
    milliseconds,
    show_timeline,
    start_clock,
)
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.formatting import Units, clock_text, duration_text, helper_noun

_MOST_STEPS = 500
_DAY_COLOURS = [palette.TRUCK_ONLY, *palette.DRONES[:3]]
_DAY_DASHES = [[2, 2], [1, 0], [7, 3], [7, 3, 2, 3]]
_HUBS = (
    "From the depot: the same drones fly from a hub at their truck's depot, and the trucks "
    "deliver the rest. A hub that is used pays a driver's wage for its crew, but no truck."
)


def show_compare(workspace: Workspace) -> None:
    """Draw a verdict for each way, then their maps, their figures and one timetable."""
    plan = workspace.plan
    obstacle = _obstacle(workspace.scenario) or (plan and _obstacle(plan.scenario))
    days = ways_of(workspace) if plan and not obstacle else []
    with page_head(workspace):
        with st.container():
            show_status(workspace, f"**{own_title(plan.scenario)}.** " if plan and days else "")
        for way in days[1:]:
            if plan and way.title != own_title(plan.scenario):
                with st.container():
                    _show_verdict(workspace, way)
    if days and days[0].plan:
        for show in (_show_maps, _show_figures, _show_timetable):
            show(workspace, days[0].plan, days)
    elif obstacle:
        st.info(obstacle)


def _obstacle(scenario: Scenario) -> str:
    if scenario.now is not None:
        return "A day that was planned again from a later time cannot be compared. Undo that first."
    if not has_drones(scenario):
        return "This day has no drones, so there is nothing to compare. Add one on the Plan page."
    return ""


def _show_verdict(workspace: Workspace, way: Way) -> None:
    name, job = way.title.lower(), way.job
    if job is not None:
        is_running = job.running
        follow(job, f"Planning: {name}…")
        if is_running:
            return
    with st.container(key=f"verdict-{name}", horizontal=True, vertical_alignment="center"):
        if way.plan is None:
            st.markdown(f"**{way.title}.** Not planned{'' if job else ' yet'}.", width="stretch")
            if job is not None:
                st.button(f"Plan {name}", on_click=plan_again, args=(workspace, way.title))
            return
        verdict = escape(comparison_of(way.plan).verdict)
        st.markdown(f"**{way.title}.** {verdict}", width="stretch")
        st.button(
            "Switch to a hub" if way.title == FROM_DEPOT else f"Switch to {name}",
            on_click=workspace.adopt,
            args=(way.plan,),
            disabled=workspace.locked or workspace.current_plan is None,
            help="The plan is locked. Unlock it on the Plan page." if workspace.locked else None,
        )


def _show_maps(workspace: Workspace, plan: Plan, days: list[Way]) -> None:
    """Draw the days side by side, with playback, and under them what they assume."""
    noun = helper_noun(plan.scenario)
    meanings = {HORSEFLY: f"{noun}s deliver", MIXED: "both deliver"}
    panels = [
        Panel(
            one.plan,
            _heading(one),
            meanings.get(one.title, ""),
            one.truck_only,
            one.plan.scenario if one.plan else None,
        )
        for one in days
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
    has_hubs = any(one.is_hub and one.drones.count for one in kinds(plan.scenario))
    if not has_hubs and any(one.title == FROM_DEPOT for one in days):
        st.caption(_HUBS)


def _show_figures(workspace: Workspace, plan: Plan, days: list[Way]) -> None:
    """Draw the table of figures beside the deliveries over time."""
    left, right = st.columns([3, 2], gap="large")
    with left:
        st.subheader("Figures", anchor=False)
        rows = _figures(days, workspace.preferences.units)
        show_table(["", *(one.title for one in days)], rows, key="figures")
    with right:
        st.subheader("Share of parcels delivered", anchor=False)
        st.altair_chart(_delivered_chart(days, start_clock(workspace, plan)))


def _show_timetable(workspace: Workspace, plan: Plan, days: list[Way]) -> None:
    """Draw the Gantt chart, the time windows and the schedule of one day."""
    ours = own_title(plan.scenario)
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


def _heading(one: Way) -> str:
    if one.plan is None:
        return one.title
    tour = one.plan.truck_only if one.truck_only else one.plan
    missed = f", {len(tour.unserved):,} not served" if tour.unserved else ""
    return f"{one.title}: {duration_text(tour.summary.completion_s)}{missed}"


def _figures(days: list[Way], units: Units) -> list[tuple[str, ...]]:
    """Return a row of Markdown for each measure: its name, and its figure on each day."""
    planned = {one.title: comparison_of(one.plan) for one in days[1:] if one.plan}
    is_fleet = any(one.is_fleet for one in planned.values())
    truck_only: dict[str, str] = {}
    columns: dict[str, dict[str, str]] = {one.title: {} for one in days[1:]}
    # The way with the most rows gives their order.
    tables = {title: replace(one, is_fleet=is_fleet).rows(units) for title, one in planned.items()}
    for title, rows in sorted(tables.items(), key=lambda table: -len(table[1])):
        for row in rows:
            measure = "Day ends at" if row.measure.endswith(" at") else row.measure
            truck_only[measure] = escape(row.truck_only)
            columns[title][measure] = with_change(escape(row.with_drones), row.change)
    return [
        (measure, cell, *(one.get(measure, "0" if one else "…") for one in columns.values()))
        for measure, cell in truck_only.items()
    ]


def _delivered_chart(days: Sequence[Way], start: time) -> alt.Chart:
    """Return, for each day, the share of all parcels that is delivered by each time."""
    steps = pd.DataFrame([step for one in days for step in _steps(one, start)])
    titles = [one.title for one in days]
    legend = alt.Legend(orient="top", title=None, symbolType="stroke", symbolSize=500)
    return (
        alt.Chart(steps, height=330)
        .mark_line(interpolate="step-after", strokeWidth=2.2)
        .encode(
            clock_axis("at", (steps["at"].max() - steps["at"].min()) / 1000, start),
            alt.Y("share:Q", title=None, axis=alt.Axis(format="%"), scale=alt.Scale(domain=[0, 1])),
            alt.Color("Day:N", legend=legend).scale(domain=titles, range=_DAY_COLOURS),
            alt.StrokeDash("Day:N", legend=legend).scale(domain=titles, range=_DAY_DASHES),
            tooltip=["Day:N", "Time:N", alt.Tooltip("share:Q", title="Delivered", format=".0%")],
        )
    )


def _steps(day: Way, start: time) -> list[dict[str, Any]]:
    if day.plan is None:
        return []
    times = [0.0, *(event.time_s for event in deliveries(day.plan, day.truck_only, None))]
    parcels = max(len(day.plan.scenario.customers), 1)
    every = math.ceil(parcels / _MOST_STEPS)
    return [
        {
            "Day": day.title,
            "at": milliseconds(time_s, start),
            "Time": clock_text(time_s, start),
            "share": delivered / parcels,
        }
        for delivered, time_s in enumerate(times)
        if delivered % every == 0 or delivered == len(times) - 1
    ]
