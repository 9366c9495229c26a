"""The Plan page's views that only show: the routes by layer, and the timeline."""

from __future__ import annotations

import streamlit as st

from horsefly_geo.ui.state.workspace import Workspace

_KEY, _HEIGHT = "routes", 600


def show_routes(workspace: Workspace) -> None:
    """Draw the latest plan, or the scenario until there is one."""
    # Folium is slow to import, and the page opens on the editor.
    from horsefly_geo.ui.widgets.folium_maps import show_plan, show_scenario

    if (plan := workspace.plan) is None:
        show_scenario(workspace.scenario, key=_KEY, height=_HEIGHT)
    else:
        show_plan(plan, key=_KEY, height=_HEIGHT, compact=False)


def show_day(workspace: Workspace) -> None:
    """Draw the latest plan against the clock."""
    # Altair, too, is slow to import.
    from horsefly_geo.ui.widgets.timelines import choose_truck, show_timeline

    if (plan := workspace.plan) is None:
        st.caption("The timeline follows once there is a plan.")
        return
    with st.container(key="timeline"):
        show_timeline(workspace, plan, choose_truck(plan))
