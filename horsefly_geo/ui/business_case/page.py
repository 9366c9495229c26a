"""The answer, and the tables behind it."""

from __future__ import annotations

import streamlit as st

from horsefly_geo.business import BusinessCase
from horsefly_geo.model.presets import source_of
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import update
from horsefly_geo.ui.widgets.labels import LABELS, setting_text
from horsefly_geo.ui.widgets.tables import show_table
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import Units, count_text, helper_noun

# What decides the hours that are priced.
_PLANNED_ON = (
    "truck.speed_kmh",
    "truck.parking_s",
    "truck.service_s",
    "drones.speed_kmh",
    "drones.launch_s",
    "drones.recovery_s",
    "drones.service_s",
    "drones.payload_kg",
    "drones.range_km",
    "drones.endurance_s",
    "drones.reserve",
)


def show_answer(workspace: Workspace, case: BusinessCase) -> None:
    """Draw the verdict, its four main figures, and the prices at which it flips."""
    box, icon = {
        True: (st.success, "thumb_up"),
        False: (st.warning, "thumb_down"),
        None: (st.info, "help"),
    }[case.pays]
    lines = [f"**{escape(case.verdict)}**", *map(escape, case.notes)]
    box("  \n".join(lines), icon=f":material/{icon}:")
    if goal := case.goal_to_try:
        label = "Plan for least cost" if goal == "cost" else "Plan for the earliest end"
        st.button(label, on_click=update, args=(workspace, {"objective": goal}))
    with st.container(key="case-figures", horizontal=True, gap="xsmall"):
        day, year = ({row.measure: row for row in case.rows(year=y)} for y in (False, True))
        for label, row in [
            ("Cost of a day", day["Total cost"]),
            ("Cost of a year", year["Total cost"]),
            ("Cost per parcel", day["Cost per parcel"]),
        ]:
            alone = f"truck only {escape(row.truck_only)}"
            st.metric(label, escape(row.with_drones), delta_description=alone, border=True)
        bought = f"{count_text(case.with_drones.drones, helper_noun(case.scenario))} to buy"
        st.metric("Payback time", case.payback_text, delta_description=bought, border=True)
    if case.flip_texts:
        st.subheader("Where the answer flips", anchor=False)
        st.markdown("\n".join(f"- {escape(text)}" for text in case.flip_texts))
        st.caption("Each changes one price, and keeps the other prices and the routes as they are.")


def show_day_and_year(case: BusinessCase, units: Units) -> None:
    """Draw work, energy and money with and without drones."""
    titles = ("A day", f"A year of {case.assumptions.days_per_year:g} such days")
    for column, title, year in zip(st.columns(2, gap="large"), titles, (False, True), strict=True):
        with column:
            st.subheader(title, anchor=False)
            rows = [[escape(cell) for cell in row] for row in case.rows(units, year=year)]
            show_table(case.headings, rows, key="year" if year else "day")


def show_assumptions(case: BusinessCase, units: Units) -> None:
    """Draw every figure that the case rests on, with its source."""
    scenario = case.scenario
    st.subheader("Assumptions", anchor=False)
    st.caption(
        "Change any of them in the sidebar. Replace the examples with your own figures before you "
        "decide. The case assumes that every day is like this one, and that an hour saved is "
        f"an hour's wage saved. Permits, training, and weather that stops the "
        f"{helper_noun(scenario)}s are not counted."
    )
    planned_on = [
        (LABELS[key], setting_text(scenario, key, units), source_of(scenario, key))
        for key in _PLANNED_ON
        if key != "truck.speed_kmh" or (scenario.truck.speed_kmh and scenario.travel is None)
    ]
    rows = [[escape(cell) for cell in row] for row in (*case.assumption_rows(units), *planned_on)]
    show_table(("Assumption", "Value", "Source"), rows, key="assumptions")
