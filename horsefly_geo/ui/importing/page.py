"""The Import page from top to bottom."""

from __future__ import annotations

from contextlib import suppress

import streamlit as st

from horsefly_geo.importing.columns import Columns, assign_columns
from horsefly_geo.importing.formats.crs import PLANE, given_system, is_in_degrees
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_CUSTOMERS
from horsefly_geo.ui.importing import addresses, options, report
from horsefly_geo.ui.importing.customers import show_customers
from horsefly_geo.ui.importing.features import show_sites, show_zones
from horsefly_geo.ui.importing.travel import show_travel
from horsefly_geo.ui.importing.upload import KINDS, SUITS, Upload
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind
from horsefly_geo.ui.widgets.text import escape

_UPLOAD, _KIND = "import", "import kind"
_EXAMPLE = """id,name,lat,lon,weight_kg,window,service_min,phone
1001,Bakery,60.5331,26.9521,1.2,09:00-12:00,3,555-0101
1002,School,60.5282,26.9483,0.4,by 2 pm,,555-0102"""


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
    table = None
    try:
        with st.sidebar:
            options.show_sheet_choice(upload, kind)
        if kind in SUITS:
            table = upload.table(kind)
            _show_table(workspace, upload, table, kind)
        else:
            with st.sidebar:
                options.show_coordinate_choices(upload, can_swap=False)
            show_zones(workspace, upload, kind)
    except InputError as error:
        report.show_refusal(error)
        if table is not None:
            report.show_raw(table)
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
    if kind == "customers":
        st.markdown(
            f"A table needs a row for each parcel, up to {MAX_CUSTOMERS:,}, with its coordinates "
            "or its address. The other columns are optional, and those that are not planned "
            "on stay with the parcel as its details. For example:"
        )
        st.code(_EXAMPLE, language=None, width="content")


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
        options.show_column_choices(upload, table, found)
        options.show_coordinate_choices(upload, can_swap=True)
    if kind == "customers":
        show_customers(workspace, upload, table, crs)
    else:
        show_sites(workspace, upload, table)
