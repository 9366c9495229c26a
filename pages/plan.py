"""Edit a day on the map, and see what drones gain."""

import streamlit as st

from horsefly_geo.ui.plan.customer_table import show_customer_table
from horsefly_geo.ui.plan.editor import show_editor, show_lock, take_edits
from horsefly_geo.ui.plan.fleet_table import show_fleet
from horsefly_geo.ui.plan.replan import show_replan
from horsefly_geo.ui.plan.settings import show_settings
from horsefly_geo.ui.plan.views import show_day, show_routes
from horsefly_geo.ui.shell import open_workspace
from horsefly_geo.ui.widgets.file_menus import show_file_menus, show_title, show_undo
from horsefly_geo.ui.widgets.result import show_figures, show_status, show_time

workspace = open_workspace()
take_edits(workspace)

with st.container(key="page", gap="xsmall"):
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        show_title(workspace)
        show_undo(workspace)
        show_lock(workspace)
        view = st.segmented_control(
            "View",
            ["Map", "Routes", "Timeline", "Table", "Fleet"],
            default="Map",
            required=True,
            label_visibility="collapsed",
        )
        show_file_menus(workspace)
    show_figures(workspace)
    with st.container(key="status", vertical_alignment="center"):
        show_status(workspace, action=show_replan)
    show_time(workspace)
    if view == "Table":
        show_customer_table(workspace)
    elif view == "Fleet":
        show_fleet(workspace)
    elif view == "Routes":
        show_routes(workspace)
    elif view == "Timeline":
        show_day(workspace)
    else:
        show_editor(workspace)

with st.sidebar:
    show_settings(workspace)
