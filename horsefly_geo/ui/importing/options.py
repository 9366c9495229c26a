"""The sidebar, where the planner corrects how a file is read."""

from __future__ import annotations

from functools import partial

import streamlit as st

from horsefly_geo.importing.columns import POSITION_ROLES, TITLES, Columns
from horsefly_geo.importing.formats.table import WHOLE, Table
from horsefly_geo.ui.importing.upload import SUITS, Upload
from horsefly_geo.ui.widgets.fields import bind, choice, switch

_ENCODINGS = {
    "": "Detect",
    "utf-8": "UTF-8",
    "cp1252": "Western European (Windows)",
    "mac-roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp949": "Korean",
}
_WAYS = {
    "lat": "Latitude and longitude",
    "x": "x and y",
    "position": "Both in one column",
    "": "The shapes, or addresses only",
}


def show_sheet_choice(upload: Upload, kind: str) -> None:
    if len(sheets := upload.sheets()) > 1:
        names = {name: name for name in ([] if kind in SUITS else [WHOLE]) + list(sheets)}
        choice("Sheet or layer", names, upload.sheet_for(kind), upload.turn_to, "The part to read.")


def show_coordinate_choices(upload: Upload, *, can_swap: bool) -> None:
    st.text_input(
        "Coordinate system",
        upload.crs,
        placeholder="As the file states, or degrees",
        help="A code such as EPSG:2229, where the file states none; km for an abstract plane.",
        **bind("import crs", upload.crs, partial(setattr, upload, "crs")),
    )
    if can_swap:
        why = "For a file that has each under the other's header."
        switch("Swap latitude and longitude", upload.swap, partial(setattr, upload, "swap"), why)


def show_encoding_choice(upload: Upload) -> None:
    def choose(encoding: str) -> None:
        upload.encoding = encoding or None

    why = "Change it if accents or other letters look wrong."
    choice("Encoding", _ENCODINGS, upload.encoding or "", choose, why)


def show_column_choices(upload: Upload, table: Table, found: Columns) -> None:
    """Draw a list for each coordinate, set to the column that was chosen or found."""
    if not table.columns:
        return
    groups = {roles[0]: roles for roles in POSITION_ROLES}
    now = {role: name for name, role in found.roles.items()} | upload.columns
    way = next((first for first, roles in groups.items() if any(map(now.get, roles))), "")
    if not way and upload.way is not None:
        way = upload.way
    elif not (way or table.has_shapes or found.get("address")):
        way = "lat"

    def choose_way(first: str) -> None:
        upload.columns |= {role: None for roles in POSITION_ROLES for role in roles}
        upload.way = first

    choice("Positions are", _WAYS, way, choose_way, "How the file gives each row's place.")
    for role in groups.get(way, ()):
        _column(upload, table, role, now.get(role))


def _column(upload: Upload, table: Table, role: str, chosen: str | None) -> None:
    def choose(name: str) -> None:
        upload.columns[role] = name or None

    names = {"": "(none)"} | {name: name for name in table.columns}
    shown = chosen if chosen is not None and chosen in names else ""
    choice(TITLES[role], names, shown, choose, "")
