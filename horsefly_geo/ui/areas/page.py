"""The parts of the Areas page."""

from __future__ import annotations

import streamlit as st

from horsefly_geo.areas.catalog import (
    PASADENA,
    PASADENA_TITLE,
    AreaInfo,
    default_area,
    has_area,
    list_areas,
    load_streets,
)
from horsefly_geo.areas.extent import MAX_AREA_KM2, Box, area_km2, box_place
from horsefly_geo.areas.store import remove_area
from horsefly_geo.areas.street_files import MAX_FILE_MB
from horsefly_geo.model.errors import InputError
from horsefly_geo.ui.areas import tasks
from horsefly_geo.ui.areas.jobs import is_storing, open_area, pasadena_button, start_storing
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.maps import pick_box
from horsefly_geo.ui.widgets.text import escape

_LARGEST_STATE_MB = 800
_WORLD = (-130.0, -40.0, 150.0, 65.0)


def show_area_list(workspace: Workspace) -> None:
    """Draw each area with its buttons, Pasadena first whether it is stored or not."""
    if not has_area(PASADENA):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            _show_name(PASADENA_TITLE, "The city of the thesis · not stored yet")
            with st.container(width=180):
                pasadena_button(workspace, "Download and open")
    for area in list_areas():
        row = st.container(
            border=True, horizontal=True, vertical_alignment="center", key=f"area-{area.name}"
        )
        with row:
            _show_area(workspace, area)


def show_adding(workspace: Workspace) -> None:
    """Draw the ways to get another area, one at a time: a hidden map would be blank."""
    ways = {
        "By name": _ask_place,
        "Box on a map": _ask_box,
        "Street file": _ask_street_file,
        "Census blocks": _ask_census,
    }
    way = st.segmented_control(
        "How", list(ways), default="By name", required=True, label_visibility="collapsed"
    )
    ways[way](workspace)


def _show_name(title: str, facts: str) -> None:
    with st.container(gap=None):
        st.markdown(f"**{escape(title)}**")
        st.caption(escape(facts))


def _show_area(workspace: Workspace, area: AreaInfo) -> None:
    is_open = (workspace.scenario.roads or "").lower() == area.name
    facts = [area.name, area.provenance, "with census blocks" if area.census_file else ""]
    _show_name(area.title, " · ".join(filter(None, [*facts, "in use" if is_open else ""])))
    if area.origin != "built-in":
        with st.popover("Remove", type="tertiary", disabled=is_open):
            st.write("Scenarios on these streets will not open until you store them again.")
            if st.button("Remove for good", key=f"remove {area.name}"):
                remove_area(area.name)
                st.rerun()
    if st.button("Open", key=f"open {area.name}"):
        open_area(workspace, area.name)


def _ask_name() -> tuple[str | None, bool]:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "Store as",
            placeholder="optional",
            max_chars=60,
            help="A short name for scenario files and the command: letters, digits, - and _.",
        )
        replace = st.checkbox("Replace an area of that name")
    return name.strip() or None, replace


def _ask_place(workspace: Workspace) -> None:
    with st.form("place", border=False):
        place = st.text_input("Town, city or district", placeholder="Delft, Netherlands")
        naming = _ask_name()
        if st.form_submit_button("Download", type="primary", disabled=is_storing(workspace)):
            start_storing(workspace, tasks.download, place, *naming)
    _show_download_terms()


def _ask_box(workspace: Workspace) -> None:
    roads = workspace.scenario.roads or default_area()
    box = pick_box(key="box", around=_bounds(roads), height=360, roads=roads)
    is_fit = box is not None and _show_size(box)
    with st.form("box form", border=False):
        naming = _ask_name()
        cannot = is_storing(workspace) or not is_fit
        if st.form_submit_button("Download", type="primary", disabled=cannot):
            start_storing(workspace, tasks.download, box, *naming)
    _show_download_terms()


def _bounds(roads: str) -> Box:
    try:
        return load_streets(roads).bounds
    except InputError:  # Its streets may be just what is missing.
        return _WORLD


def _show_size(box: Box) -> bool:
    try:
        st.text(f"The box covers {area_km2(box_place(box).extent):,.1f} km².")
    except InputError as error:
        st.error(escape(str(error)))
        return False
    return True


def _show_download_terms() -> None:
    st.caption(
        f"Up to {MAX_AREA_KM2:,} km². Streets and buildings come from OpenStreetMap "
        "(© OpenStreetMap contributors, ODbL), and US census blocks from the Census Bureau. "
        "The public servers are for occasional use. Commercial users should run their own, or "
        "add a street file."
    )


def _ask_street_file(workspace: Workspace) -> None:
    with st.form("street file", border=False):
        file = st.file_uploader(
            "OpenStreetMap extract (.osm, .osm.bz2, .osm.pbf) or GraphML from OSMnx",
            max_upload_size=MAX_FILE_MB,
        )
        naming = _ask_name()
        if st.form_submit_button("Add", type="primary", disabled=is_storing(workspace)):
            if file is None:
                st.error("Choose a file first.")
                return
            task = tasks.add_street_file
            start_storing(workspace, task, file.getvalue(), file.name, *naming)


def _ask_census(workspace: Workspace) -> None:
    names = [area.name for area in list_areas() if area.origin != "built-in"]
    if not names:
        st.info("Census blocks belong to a stored area in the United States. Add one first.")
        return
    name = st.selectbox("Area", names, help="Customers can then be sampled from its blocks.")
    busy = is_storing(workspace)
    if st.button("Download from TIGERweb", type="primary", disabled=busy):
        start_storing(workspace, tasks.download_census, name)
    file = st.file_uploader(
        escape("Or a TIGER/Line file of blocks, such as tl_2020_06_tabblock20.zip"),
        max_upload_size=_LARGEST_STATE_MB,
    )
    if st.button("Add from the file", disabled=busy or file is None) and file:
        start_storing(workspace, tasks.add_census_file, name, file.getvalue(), file.name)
