"""How each column was understood, and the planner's say in it."""

from __future__ import annotations

from functools import cache, partial
from zoneinfo import available_timezones

import streamlit as st

from horsefly_geo.importing.columns import MEANINGS, POSITION_ROLES
from horsefly_geo.importing.review import Review
from horsefly_geo.ui.importing.upload import Upload
from horsefly_geo.ui.widgets.fields import bind
from horsefly_geo.ui.widgets.text import escape

_OF_POSITIONS = {role for roles in POSITION_ROLES for role in roles}
# A shop's export has some eighty columns, and a list for each would make every click slow.
_MOST_LISTS = 24
_EXAMPLE_LENGTH = 32


def ask_what_is_open(upload: Upload, review: Review) -> None:
    """Ask for what the file leaves open: the unit of its service times, or the local time zone."""
    name = review.columns.get("service")
    if review.lacks_service_unit and name:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**What is the unit of “{escape(name)}”?**", width="content")
            for label, role in (("Minutes", "service_min"), ("Seconds", "service_s")):
                st.button(
                    label, on_click=upload.assign, args=(name, role, review.table, review.columns)
                )
    if review.states_time_zone or upload.time_zone:
        zones = _time_zones()
        st.selectbox(
            "Local time zone",
            zones,
            zones.index(upload.time_zone) if upload.time_zone else None,
            placeholder="Take the windows as written",
            width=320,
            **bind("import time zone", upload.time_zone, partial(setattr, upload, "time_zone")),
        )


@cache
def _time_zones() -> list[str]:
    return sorted(name for name in available_timezones() if "/" in name or name == "UTC")


def show_meanings(upload: Upload, review: Review) -> None:
    """Draw each column with what it is read as, which the planner can change."""
    table, columns = review.table, review.columns
    examples = {
        name: text
        for index, name in enumerate(table.columns)
        if (text := next((row.cells[index] for row in table.rows if row.cells[index]), ""))
    }
    if not examples:
        return
    shown, others = list(examples), []
    if len(shown) > _MOST_LISTS:
        listed = {*upload.listed, *(name for name in shown if columns.role_of(name) != "details")}
        others = [name for name in shown if name not in listed]
        shown = [name for name in shown if name in listed]
    st.subheader("How each column is read", anchor=False)
    st.caption("Details are not planned on. They stay with the parcel, on the map and in exports.")
    with st.container(horizontal=True, gap="small"):
        for name in shown:
            _show_column(upload, review, name, examples[name])
    if others:
        st.selectbox(
            f"The other {len(others)} columns are details",
            others,
            None,
            placeholder="Choose one to change",
            width=420,
            **bind("import other column", None, upload.listed.append),
        )


def _show_column(upload: Upload, review: Review, name: str, example: str) -> None:
    role = review.columns.role_of(name)
    is_position = role in _OF_POSITIONS
    roles = [role] if is_position else [one for one in MEANINGS if one not in _OF_POSITIONS]
    choose = partial(upload.assign, name, table=review.table, now=review.columns)
    with st.container(width=204, gap=None):
        st.selectbox(
            escape(name),
            roles,
            roles.index(role),
            format_func=MEANINGS.__getitem__,
            disabled=is_position,
            help="The sidebar chooses the columns of positions." if is_position else None,
            **bind(f"import column {name}", role, choose),
        )
        cut = "…" * (len(example) > _EXAMPLE_LENGTH)
        st.caption(escape(" ".join(example[:_EXAMPLE_LENGTH].split()) + cut))
