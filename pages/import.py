"""Bring customers, launch sites or zones from a file."""

import streamlit as st

from horsefly_geo.ui.importing.page import show_import
from horsefly_geo.ui.shell import open_workspace

workspace = open_workspace()

with st.container(key="page", gap="xsmall"):
    show_import(workspace)
