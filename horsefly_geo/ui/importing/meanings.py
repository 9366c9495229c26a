"""How each column and its values were understood, and the planner's say in it."""

from __future__ import annotations

from collections import Counter
from functools import cache, partial
from zoneinfo import available_timezones

import streamlit as st

from horsefly_geo.importing.columns import (
    POSITION_ROLES,
    TITLES,
    UNITS,
    WINDOW_ROLES,
    Columns,
    title_of,
)
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.parcels import LEFT_OUT
from horsefly_geo.importing.review import Review
from horsefly_geo.model.fleet import kinds
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.importing.report import worded
from horsefly_geo.ui.importing.upload import FURTHER, Upload
from horsefly_geo.ui.widgets.fields import bind
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import count_text

_OF_POSITIONS = {role for roles in POSITION_ROLES for role in roles}
_JOINED = ("name", *WINDOW_ROLES)
# A shop's export has some eighty columns, and a list for each would make every click slow.
_MOST_LISTS = 24
_EXAMPLE_LENGTH = 32
_MEANINGS = {
    "": "Nothing special",
    "truck": "Goes by truck",
    "drone": "Goes by drone",
    "pickup": "Is a pick-up",
    "delivery": "Is a delivery",
    "depot": "Is a depot",
    LEFT_OUT: "Is left out",
    "priority 50": "Has priority 50",
    "priority 100": "Has priority 100",
}


def ask_what_is_open(upload: Upload, review: Review) -> None:
    """Ask for what the file leaves open, such as a unit, a column's role or the time zone."""
    for number, (text, answers) in enumerate(review.questions):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f":orange[:material/help:] {worded(text)}", width="stretch")
            for name, role in answers:
                plain, _, unit = role.partition("_")
                label = f"Read “{escape(name[:40])}” as {title_of(role).lower()}"
                st.button(
                    UNITS[plain][unit].capitalize() if unit else label,
                    key=f"answer {number} {name} {role}",
                    on_click=upload.assign,
                    args=(name, role, review.table, review.columns),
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


def show_roles(upload: Upload, table: Table, columns: Columns) -> None:
    """Draw each column with what it is read as, which the planner can change."""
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
            _show_column(upload, table, columns, name, examples[name])
    if others:
        st.selectbox(
            f"The other {len(others)} columns are details",
            others,
            None,
            placeholder="Choose one to change",
            width=420,
            **bind("import other column", None, upload.listed.append),
        )


def _show_column(upload: Upload, table: Table, columns: Columns, name: str, example: str) -> None:
    role, plain = columns.roles.get(name, "details"), columns.role_of(name)
    if plain in _JOINED and name != columns.get(plain):
        role = FURTHER + plain
    is_position = role in _OF_POSITIONS
    offered = [one for one in TITLES if one not in _OF_POSITIONS]
    offered += [f"{plain}_{unit}" for unit in UNITS.get(plain, ())]
    offered += [FURTHER + one for one in _JOINED if columns.get(one) not in (None, name)]
    roles = [role] if is_position else offered
    choose = partial(upload.assign, name, table=table, now=columns)
    with st.container(width=204, gap=None):
        st.selectbox(
            escape(name),
            roles,
            roles.index(role),
            format_func=_title,
            disabled=is_position,
            help="The sidebar chooses the columns of positions." if is_position else None,
            **bind(f"import column {name}", role, choose),
        )
        cut = "…" * (len(example) > _EXAMPLE_LENGTH)
        st.caption(escape(" ".join(example[:_EXAMPLE_LENGTH].split()) + cut))


def _title(role: str) -> str:
    plain = role.removeprefix(FURTHER)
    if plain == role:
        return title_of(role)
    return "Rest of the name" if plain == "name" else f"Further {TITLES[plain].lower()}"


def show_values(upload: Upload, table: Table, scenario: Scenario) -> None:
    """Let the planner say what the values of one column mean."""
    st.subheader("What a column's values mean", anchor=False)
    names = list(table.columns)
    st.selectbox(
        "Column to explain",
        names,
        names.index(upload.explained) if upload.explained in names else None,
        placeholder="Such as “Signature required”, whose yes goes by truck",
        width=420,
        **bind("import explained", upload.explained, partial(setattr, upload, "explained")),
    )
    if (name := upload.explained) in names:
        skills = dict.fromkeys(skill for kind in kinds(scenario) for skill in kind.truck.skills)
        titles = _MEANINGS | {f"needs {skill}": f"Needs {skill}" for skill in skills}
        titles |= {f"depot {one.name}": f"Lies at {one.name}" for one in scenario.depots}
        with st.container(horizontal=True, gap="small"):
            for value, count in Counter(table.column(name)).most_common(_MOST_LISTS):
                meaning = upload.meanings.get(name, {}).get(value, "")
                options = list(dict.fromkeys([*titles, meaning]))
                st.selectbox(
                    f"{escape(value[:_EXAMPLE_LENGTH]) or 'Empty'} ({count_text(count, 'row')})",
                    options,
                    options.index(meaning),
                    format_func=lambda one: titles.get(one, one),
                    accept_new_options=True,
                    width=204,
                    **bind(
                        f"import {name}: {value}", meaning, partial(upload.explain, name, value)
                    ),
                )
        st.caption("Or type one, such as: window 09:00-12:00, service 5 min, weight 2 kg, truck 2.")
    said = [f"{c}: {v} = {m}" for c, some in upload.meanings.items() for v, m in some.items()]
    if said:
        st.caption(f"In force: {escape('; '.join(said))}.")
