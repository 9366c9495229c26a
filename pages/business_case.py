"""Whether drones pay over a year, and which, how many and where."""

import streamlit as st

from horsefly_geo.ui.business_case.page import show_case, show_progress
from horsefly_geo.ui.business_case.settings import show_case_settings
from horsefly_geo.ui.shell import open_workspace
from horsefly_geo.ui.widgets.result import page_head

workspace = open_workspace()

with st.sidebar:
    show_case_settings(workspace)
with page_head(workspace):
    ranking, is_current = show_progress(workspace)
show_case(workspace, ranking, is_current)
