"""The Import page from top to bottom."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import streamlit as st

from horsefly_geo.importing.columns import Columns, assign_columns
from horsefly_geo.importing.fleet import FLEET_TEMPLATE
from horsefly_geo.importing.formats.crs import PLANE, given_system, is_in_degrees
from horsefly_geo.importing.formats.table import WHOLE, Table
from horsefly_geo.importing.sites import DEPOTS_TEMPLATE
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_CUSTOMERS
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.documents import parse_upload
from horsefly_geo.ui.importing import addresses, meanings, options, report
from horsefly_geo.ui.importing.customers import show_customers
from horsefly_geo.ui.importing.features import show_depots, show_fleet, show_sites, show_zones
from horsefly_geo.ui.importing.travel import show_travel
from horsefly_geo.ui.importing.upload import KINDS, SUITS, Upload
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind
from horsefly_geo.ui.widgets.text import escape

_UPLOAD, _KIND = "import", "import kind"
_ORDERS_TEMPLATE = """id,name,lat,lon,weight_kg,window,service_min,phone
1001,Bakery,60.5331,26.9521,1.2,09:00-12:00,3,555-0101
1002,School,60.5282,26.9483,0.4,by 2 pm,,555-0102
"""
_TEMPLATES = {
    "customers": (
        f"A table needs a row for each parcel, up to {MAX_CUSTOMERS:,}, with its coordinates or "
        "its address. The other columns are optional, and those that are not planned on stay "
        "with the parcel as its details.",
        _ORDERS_TEMPLATE,
    ),
    "fleet": (
        "A table needs a row for each kind of vehicle, with its name. An empty cell takes the "
        "day's own setting. Import the depots first, if the rows name any.",
        FLEET_TEMPLATE,
    ),
    "depots": (
        "A table needs a row for each further depot or hub, with its name and its coordinates. "
        "A row named “depot” moves the main one.",
        DEPOTS_TEMPLATE,
    ),
}


def show_import(workspace: Workspace) -> None:
    kind = _ask_kind(workspace)
    if kind == "travel":
        show_travel(workspace)
        return
    upload: Upload | None = workspace.memory.get(_UPLOAD)
    if upload is None:
        _ask_for_file(workspace, kind)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(key="title"):
            st.title(escape(upload.name), anchor=False)
        st.button("Another file", icon=":material/upload:", on_click=_forget, args=(workspace,))
    try:
        with st.sidebar:
            options.show_sheet_choice(upload, kind)
        if kind in SUITS:
            _offer_whole_problem(workspace, upload)
            _show_table(workspace, upload, upload.table(kind), kind)
        else:
            with st.sidebar:
                options.show_coordinate_choices(upload, can_swap=False)
            show_zones(workspace, upload, kind)
    except InputError as error:
        report.show_refusal(error)
    with st.sidebar:
        options.show_encoding_choice(upload)


def _ask_kind(workspace: Workspace) -> str:
    def choose(kind: str) -> None:
        workspace.memory[_KIND] = kind
        if upload := workspace.memory.get(_UPLOAD):
            upload.turn_to(None)

    kind = workspace.memory.get(_KIND, "customers")
    st.sidebar.selectbox(
        "What to import",
        list(KINDS),
        list(KINDS).index(kind),
        format_func=KINDS.__getitem__,
        **bind(_KIND, kind, choose),
    )
    return kind


def _ask_for_file(workspace: Workspace, kind: str) -> None:
    with st.container(key="title"):
        st.title(f"Import {KINDS[kind].lower()}", anchor=False)
    formats = "CSV, Excel, GeoJSON, GeoPackage, a shapefile, KML or GPX"
    report.ask_for_files(
        formats if kind in SUITS else f"ED-269, ED-318, ArcGIS JSON, {formats}",
        lambda files: workspace.memory.update({_UPLOAD: Upload.of_files(files)}),
        "Give a shapefile as a zip, or choose all its parts at once.",
    )
    if kind in _TEMPLATES:
        words, template = _TEMPLATES[kind]
        st.markdown(f"{words} For example:")
        st.code(template, language=None, width="content")
        data = template.encode("utf-8-sig")
        st.download_button("Download the template", data, f"{kind}.csv", icon=":material/download:")


def _offer_whole_problem(workspace: Workspace, upload: Upload) -> None:
    """A VROOM problem has its vehicles too, which its list of jobs alone would lose."""

    def read() -> tuple[object, list[str]]:
        notes: list[str] = []
        try:
            return parse_upload(upload.data, upload.name, notes=notes), notes
        except InputError as error:
            return None, [str(error)]

    if not (b'"vehicles"' in upload.data and {"jobs", "shipments"} & set(upload.sheets())):
        return
    scenario, notes = upload.cached("problem", None, read)
    with st.container(border=True):
        st.markdown("**This is a VROOM problem.** It can be opened whole, with its vehicles.")
        report.show_notes(notes)
        if isinstance(scenario, Scenario) and st.button("Open the whole problem", type="primary"):
            report.finish(workspace, lambda: scenario.updated({"name": upload.stem}), refit=True)


def _forget(workspace: Workspace) -> None:
    workspace.memory.pop(_UPLOAD, None)
    workspace.jobs.discard(addresses.JOB)


def _show_table(workspace: Workspace, upload: Upload, table: Table, kind: str) -> None:
    crs, found = upload.crs or None, Columns()
    # Whatever is wrong here is told by the preview, and the choices must be there to put it right.
    with suppress(InputError):
        system = given_system(crs)
        on_plane = workspace.scenario.coordinates == "km"
        prefer_xy = not is_in_degrees(system) if system else on_plane
        found = assign_columns(table, upload.columns, prefer_xy=prefer_xy)
        if on_plane and found.get("x") and not (system or table.crs):
            crs = PLANE
    with st.sidebar:
        if kind != "fleet":
            options.show_column_choices(upload, table, found)
        options.show_coordinate_choices(upload, can_swap=kind != "fleet")
    if len(sheets := upload.sheets()) > 1 and WHOLE not in sheets:
        others = ", ".join(f"“{name}”" for name in sheets if name != upload.sheet_for(kind))
        st.caption(escape(f"Only “{upload.sheet_for(kind)}” is read, and not {others:.300}."))
    show = {"fleet": show_fleet, "depots": show_depots, "launch_sites": show_sites}
    try:
        show.get(kind, partial(show_customers, crs=crs))(workspace, upload, table)
    except InputError as error:
        report.show_refusal(error)
        report.show_raw(table)
    if kind == "customers" and table.columns:
        meanings.show_roles(upload, table, found)
        meanings.show_values(upload, table, workspace.scenario)
