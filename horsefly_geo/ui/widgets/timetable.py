"""One day's timetable, for one truck or all: who does what when, the windows, and each event."""

from __future__ import annotations

from datetime import time

import streamlit as st

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.timelines import gantt_chart, is_crowded, schedule_table, windows_chart
from horsefly_geo.wording.formatting import helper_noun, start_of

# The timetable of a larger day opens on its first truck, since all of it is slow to draw.
_MOST_AT_ONCE = 1000
# The same object on every run, so that the charts are found again.
_start_of = by_identity(start_of)


def start_clock(workspace: Workspace, plan: Plan) -> time:
    """Return the clock at the plan's time 0."""
    return _start_of(plan.scenario) or workspace.preferences.leaves_at


def choose_truck(plan: Plan, truck_only: bool = False) -> int | None:
    """Draw a list of the trucks, if there are several. None stands for all of them."""
    rounds = rounds_of(plan, truck_only=truck_only)
    if len(rounds) < 2:
        return None
    names = {0: "All vehicles" if plan.scenario.fleet else "All trucks"}
    names |= {one.truck: one.name for one in rounds}
    # Not None, which the list would take for no choice.
    chosen = st.selectbox(
        "Show",
        list(names),
        int(len(plan.scenario.customers) > _MOST_AT_ONCE),
        format_func=names.__getitem__,
        key="timetable truck",
        width=200,
    )
    return chosen or None


def show_timeline(
    workspace: Workspace, plan: Plan, truck: int | None, truck_only: bool = False
) -> None:
    """Draw the Gantt chart, the time windows and the schedule."""
    shown = (plan, truck_only, truck, start_clock(workspace, plan))
    st.altair_chart(gantt_chart(*shown))
    if truck is None and is_crowded(plan, truck_only):
        st.caption(f"Choose one vehicle to see its {helper_noun(plan.scenario)}s.")
    if (windows := windows_chart(*shown)) is not None:
        st.caption("Each bar is a customer's time window. Its dot is the delivery.")
        st.altair_chart(windows)
    st.dataframe(schedule_table(*shown), hide_index=True)
