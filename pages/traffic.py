"""How the day fares, with drones and without, when trucks are delayed at random."""

import streamlit as st

from horsefly_geo.ui.shell import open_workspace
from horsefly_geo.ui.traffic.page import ask_traffic, show_battery_settings, show_replay
from horsefly_geo.ui.widgets.file_menus import show_undo
from horsefly_geo.ui.widgets.headline import show_presets
from horsefly_geo.ui.widgets.result import show_status

workspace = open_workspace()

with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    st.title("Traffic")
    show_undo(workspace)
st.caption("The plan, and any truck-only day beside it, driven through the same random delays.")
with st.container(horizontal=True, gap="medium"):
    traffic = ask_traffic(workspace)
    show_battery_settings(workspace)
    show_presets(workspace)
plan = workspace.current_plan
if workspace.solving or plan is None or plan.unserved:
    show_status(workspace)
show_replay(workspace, traffic)
