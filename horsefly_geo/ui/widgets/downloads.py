"""The buttons that export a plan."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from horsefly_geo.exporting import FORMATS, export_bytes, file_name, has_parts
from horsefly_geo.exporting.missions import AUTOPILOTS, mission_warnings
from horsefly_geo.exporting.settings import (
    DEFAULT_ALTITUDE_M,
    HIGHEST_ALTITUDE_M,
    LARGEST_ALTITUDE_STEP_M,
    LOWEST_ALTITUDE_M,
    Settings,
)
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.wording.formatting import start_of

_ALTITUDE_STEP_M = 10.0

# The format, whether it is a zip of its parts (None: if it has any), the label and the help.
_BUTTONS = (
    ("sheet", False, "Drivers' sheets (HTML)", "A page for each truck, for paper or a phone."),
    ("sheet", True, "A file for each driver (zip)", "Each driver's sheet alone, to send."),
    ("html", False, "Report to print (HTML)", "Map, business case, timeline and stop lists."),
    ("map", False, "Route map (HTML)", "A map to zoom, with layers to switch. Needs no network."),
    ("xlsx", False, "Workbook (Excel)", "The schedule, stops, customers and comparison."),
    ("csv", False, "Schedule (CSV)", "One row for each arrival, take-off, delivery and landing."),
    ("gpx", None, "Truck route (GPX)", "For a navigation app. A fleet has a file a truck, zipped."),
    ("geojson", True, "Map layers (GeoJSON)", "One file a layer, zipped, for QGIS."),
)


def show_downloads(plan: Plan, workspace: Workspace) -> None:
    """Draw a button for each format that suits the plan. A file is made only on its click."""
    preferences = workspace.preferences
    start = start_of(plan.scenario) or preferences.leaves_at
    settings = Settings(preferences.units, start, case=workspace.case)
    on_earth = plan.scenario.coordinates == "lonlat"
    with st.container(gap="xsmall"):
        for format, zipped, label, help_text in _BUTTONS:
            can_zip = has_parts(plan, format)
            if (on_earth or not FORMATS[format].needs_map) and (can_zip or not zipped):
                _button(plan, settings, format, can_zip and zipped is not False, label, help_text)
    if on_earth and plan.sorties:
        _missions(plan, settings)


def _missions(plan: Plan, settings: Settings) -> None:
    st.caption("For the drones")
    autopilot = st.radio(
        "Autopilot",
        list(AUTOPILOTS),
        format_func=lambda name: AUTOPILOTS[name].title,
        horizontal=True,
        key="export_autopilot",
    )
    label = "Mission altitude (m above the launch point)"
    altitude_m = _metres(label, LOWEST_ALTITUDE_M, HIGHEST_ALTITUDE_M, DEFAULT_ALTITUDE_M)
    settings = replace(settings, autopilot=autopilot, altitude_m=altitude_m)
    if plan.scenario.drones.count > 1:
        label = "Altitude step (m higher for each further drone)"
        step_m = _metres(label, 0.0, LARGEST_ALTITUDE_STEP_M, _ALTITUDE_STEP_M)
        settings = replace(settings, altitude_step_m=step_m)
    try:
        warnings = list(mission_warnings(plan, settings))
    except InputError as error:
        st.error(str(error))
        return
    label = f"Drone missions at {altitude_m:g} m (QGroundControl)"
    help_text = "One file a flight, zipped. None has ever been flown: have a pilot check each one."
    _button(plan, settings, "qgc", True, label, help_text)
    for warning in warnings:
        st.warning(warning)


def _metres(label: str, low: float, high: float, first: float) -> float:
    return st.number_input(label, low, high, first, step=5.0, format="%.0f", key=f"export {label}")


def _button(
    plan: Plan, settings: Settings, format: str, zipped: bool, label: str, help_text: str
) -> None:
    st.download_button(
        label,
        data=lambda: export_bytes(plan, format, zipped=zipped, **vars(settings))[1],
        file_name=file_name(plan, format, zipped=zipped),
        help=help_text,
        key=f"export_{format}{'_zip' * zipped}",
        on_click="ignore",
        icon=":material/download:",
        width="stretch",
    )
