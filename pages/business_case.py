"""Whether drones pay, over a day and a year."""

import streamlit as st

from horsefly_geo.ui.business_case.page import show_answer, show_assumptions, show_day_and_year
from horsefly_geo.ui.business_case.settings import show_case_settings
from horsefly_geo.ui.shell import open_workspace
from horsefly_geo.ui.widgets.result import case_of, page_head, show_status

workspace = open_workspace()
plan, preferences = workspace.plan, workspace.preferences

with page_head(workspace):
    show_status(workspace)
if plan is not None:
    case = case_of(plan, workspace.case)
    with st.container(key="case" if plan is workspace.current_plan else "case-stale"):
        show_answer(workspace, case)
        show_day_and_year(case, preferences.units)
        show_assumptions(case, preferences.units)

with st.sidebar:
    show_case_settings(workspace)
