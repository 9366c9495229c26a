"""The buttons that export a plan, and the way in which any file reaches the browser."""

from __future__ import annotations

import json
import mimetypes
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import quote

import streamlit as st
from streamlit import runtime

from horsefly_geo.exporting import FORMATS, export_bytes, has_parts
from horsefly_geo.exporting.missions import AUTOPILOTS, mission_warnings
from horsefly_geo.exporting.settings import (
    HIGHEST_ALTITUDE_M,
    LARGEST_ALTITUDE_STEP_M,
    LOWEST_ALTITUDE_M,
    Settings,
)
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind, number_field, telling_faults
from horsefly_geo.wording.changes import changes_between
from horsefly_geo.wording.formatting import carriers, count_text, start_of

_FILES, _HANDED_OUT = "files to send", "plans whose sheets were taken"
_OFFERED_S = 60
# The element is drawn on every run, so that a run which is cut short loses nothing.
_SAVE_ONCE = """<script>{
  const [key, href, download] = JSON.parse(decodeURIComponent("%s"));
  const sent = (window.horseflySent ??= new Set());
  if (!sent.has(key)) Object.assign(document.createElement("a"), { href, download }).click();
  sent.add(key);
}</script>"""

# The format, whether it is a zip of its parts (None: if it has any), the label and the help.
_BUTTONS = (
    ("sheet", False, "Drivers' sheets (HTML)", "A page for each vehicle, for paper or a phone."),
    ("sheet", True, "A file for each driver (zip)", "Each driver's sheet alone, to send."),
    ("html", False, "Report to print (HTML)", "Verdict, map, timeline and stop lists."),
    ("map", False, "Route map (HTML)", "A map to zoom, with layers to switch. Needs no network."),
    ("xlsx", False, "Workbook (Excel)", "The schedule, stops, customers and totals."),
    ("csv", False, "Schedule (CSV)", "One row for each arrival, take-off, delivery and landing."),
    ("gpx", None, "Truck route (GPX)", "For a navigation app. A fleet has a zip of files."),
    ("geojson", True, "Map layers (GeoJSON)", "One file a layer, zipped, for QGIS."),
)


@dataclass(eq=False)
class _File:
    make: Callable[[], tuple[str, bytes | str]]
    key: str = field(default_factory=lambda: f"file-{secrets.token_hex(6)}")
    made: tuple[str, bytes, float] | None = None
    """Its name, its content, and when it was ready."""


def download_button(
    label: str, make: Callable[[], tuple[str, bytes | str]], **options: Any
) -> None:
    """Draw a button for a file. `make` returns its name and content, and runs only on a click.

    Streamlit's own button loses such a file when the page runs again, as it does while the solver
    works, and does not see what was typed just before the click. This one is an ordinary button,
    and `send_files` does the rest.
    """
    files = st.session_state.setdefault(_FILES, [])
    st.button(
        label, on_click=lambda: files.append(_File(make)), icon=":material/download:", **options
    )


def send_files() -> None:
    """Make the files that were asked for, and have the browser save each once.

    Call this at the end of every run, in a hidden container.
    """
    files: list[_File] = st.session_state.get(_FILES, [])
    for file in list(files):
        with telling_faults():
            try:
                file.made = file.made or _made(file)
            except Exception:
                files.remove(file)  # Or it would fail again on every run.
                raise
            name, content, made_at = file.made
            kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
            store = runtime.get_instance().media_file_mgr
            address = store.add(content, kind, file.key, name, is_for_static_download=True)
            values = quote(json.dumps([file.key, address.lstrip("/"), name]))
            st.html(_SAVE_ONCE % values, unsafe_allow_javascript=True)
            if time.monotonic() > made_at + _OFFERED_S:
                files.remove(file)


def _made(file: _File) -> tuple[str, bytes, float]:
    st.toast("Making the file…", icon=":material/download:", duration=2)
    name, content = file.make()
    return name, content.encode() if isinstance(content, str) else content, time.monotonic()


def show_downloads(plan: Plan, workspace: Workspace) -> None:
    """Draw a button for each format that suits the plan."""
    on_earth = plan.scenario.coordinates == "lonlat"
    with st.container(gap="xsmall"):
        _changed_sheets(plan, workspace)
        for format, zipped, label, help in _BUTTONS:
            can_zip = has_parts(plan, format)
            if (on_earth or not FORMATS[format].needs_map) and (can_zip or not zipped):
                _button(plan, workspace, format, can_zip and zipped is not False, label, help)
    if on_earth and plan.sorties:
        _missions(plan, workspace)


_changed_count = by_identity(lambda before, after: len(changes_between(before, after).trucks))


def _changed_sheets(plan: Plan, workspace: Workspace) -> None:
    """Offer what changed since the drivers got their sheets, or else by the last correction."""
    if workspace.kept_plan is None and plan.scenario.now is None:
        return
    taken = [one for one in workspace.memory.get(_HANDED_OUT, ()) if one is not plan]
    before = taken[-1] if taken else workspace.kept_plan
    if before is None or not (count := _changed_count(before, plan)):
        return
    since = "you last downloaded sheets" if taken else "the plan before the last change"
    help = f"Only the vehicles whose work has changed since {since}, from now on."
    label = f"New sheets for {count_text(count, 'changed vehicle')} (HTML)"
    _button(plan, workspace, "sheet", False, label, help, before)
    if count > 1:
        _button(
            plan, workspace, "sheet", True, "A file for each changed vehicle (zip)", help, before
        )


def _missions(plan: Plan, workspace: Workspace) -> None:
    chosen = workspace.preferences

    def setter(key: str) -> Callable[[Any], None]:
        return lambda value: workspace.prefer(**{key: value})

    st.caption("For the drones")
    st.radio(
        "Autopilot",
        list(AUTOPILOTS),
        list(AUTOPILOTS).index(chosen.autopilot),
        format_func=lambda name: AUTOPILOTS[name].title,
        horizontal=True,
        **bind("autopilot", chosen.autopilot, setter("autopilot")),
    )
    label, limits = (
        "Mission altitude (m above the launch point)",
        (LOWEST_ALTITUDE_M, HIGHEST_ALTITUDE_M),
    )
    number_field(label, chosen.altitude_m, setter("altitude_m"), least=limits[0], most=limits[1])
    if any(one.drones.count > 1 for one in carriers(plan.scenario)):
        label, step_m = "Altitude step (m higher for each further drone)", chosen.altitude_step_m
        number_field(label, step_m, setter("altitude_step_m"), most=LARGEST_ALTITUDE_STEP_M)
    label = f"Drone missions at {chosen.altitude_m:g} m (QGroundControl)"
    help = "One file a flight, zipped. None has ever been flown: have a pilot check each one."
    _button(plan, workspace, "qgc", True, label, help)
    with st.container():
        try:
            for warning in mission_warnings(plan, _settings(plan, workspace)):
                st.warning(warning)
        except InputError as error:
            st.error(str(error))


def _settings(plan: Plan, workspace: Workspace) -> Settings:
    chosen = workspace.preferences
    start = start_of(plan.scenario) or chosen.leaves_at
    missions = chosen.altitude_m, chosen.altitude_step_m, chosen.autopilot
    return Settings(chosen.units, start, *missions, case=workspace.case)


def _button(
    plan: Plan,
    workspace: Workspace,
    format: str,
    zipped: bool,
    label: str,
    help: str,
    before: Plan | None = None,
) -> None:
    def make() -> tuple[str, bytes]:
        from horsefly_geo.ui.business_case.job import finished_case  # slow to import

        ranking = finished_case(workspace)
        settings = replace(_settings(plan, workspace), changed_since=before, ranking=ranking)
        taken = workspace.memory.get(_HANDED_OUT, ())
        if format == "sheet" and not (taken and taken[-1] is plan):
            workspace.memory[_HANDED_OUT] = (*taken[-1:], plan)
        return export_bytes(plan, format, zipped=zipped, **vars(settings))

    key = f"export {format} {zipped} {before is None}"
    download_button(label, make, help=help, key=key, width="stretch")
