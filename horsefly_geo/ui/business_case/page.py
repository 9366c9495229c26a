"""The verdict, the ranking of the options, and the tables behind them."""

from __future__ import annotations

import json
from collections.abc import Sequence

import altair as alt
import pandas as pd
import streamlit as st

from horsefly_geo.business import BusinessCase, Ranking
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.pages import case_report
from horsefly_geo.model.presets import source_of
from horsefly_geo.ui.business_case.job import case_job
from horsefly_geo.ui.business_case.settings import show_options
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.labels import LABELS, setting_text
from horsefly_geo.ui.widgets.progress import follow
from horsefly_geo.ui.widgets.tables import show_table
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import Units

_LAST_SHOWN = "last business case"
_ANSWERS = {True: "Pays", None: "Too close to call", False: "Does not pay"}
_COLOURS = palette.truck_colour(1), palette.TRUCK_ONLY, palette.UNSERVED
# What decides the hours that are priced.
_PLANNED_ON = (
    *(f"truck.{key}" for key in ("speed_kmh", "parking_s", "service_s")),
    *(f"drones.{key}" for key in ("speed_kmh", "launch_s", "recovery_s", "service_s")),
    *(f"drones.{key}" for key in ("payload_kg", "range_km", "endurance_s", "reserve")),
)


def show_progress(workspace: Workspace) -> tuple[Ranking | None, bool]:
    """Draw how far the case is. Return the latest that there is, and whether it is up to date."""
    if not workspace.scenario.customers:
        st.markdown("There is nothing to judge yet. Add customers on the Plan page.")
        return None, False
    job = case_job(workspace)
    is_running = job.running
    with st.container():
        follow(job, "Planning each day for least cost, with drones and without…")
    ranking = None if is_running or not (job.result and job.result.cases) else job.result
    if ranking is not None:
        workspace.memory[_LAST_SHOWN] = ranking
    if not is_running:
        with st.container(horizontal=True, vertical_alignment="center"):
            if not job.error:
                words = ranking.basis if ranking else "Stopped before every day had a plan."
                st.markdown(escape(words), width="stretch")
            if (ranking is None or ranking.progress < 1) and st.button("Plan again"):
                case_job(workspace, again=True)
                st.rerun()
    return workspace.memory.get(_LAST_SHOWN), ranking is not None


def show_case(workspace: Workspace, ranking: Ranking | None, is_current: bool) -> None:
    """Draw the page below its head. A case that is out of date is dimmed."""
    units, key = workspace.preferences.units, "case" if is_current else "case-stale"
    with st.container(key=f"{key}-answer"):
        if ranking is not None:
            _show_answer(ranking.best)
    show_options(workspace)
    if ranking is None:
        return
    with st.container(key=key):
        if len(ranking.cases) > 1:
            _show_ranking(ranking)
        _show_what_matters(ranking.best)
        _show_day_and_year(ranking.best, units)
        _show_assumptions(ranking.best, units)
        with st.container(horizontal=True):
            for label, name, content in [
                ("Report (HTML)", "html", case_report(ranking, units)),
                ("Figures (JSON)", "json", json.dumps(ranking.to_dict(), indent=2).encode()),
            ]:
                st.download_button(
                    label,
                    content,
                    f"business-case.{name}",
                    on_click="ignore",
                    icon=":material/download:",
                    disabled=not is_current,
                )


def _show_answer(case: BusinessCase) -> None:
    box, icon = {
        True: (st.success, "thumb_up"),
        False: (st.warning, "thumb_down"),
        None: (st.info, "help"),
    }[case.pays]
    lines = [f"**{escape(case.verdict)}**", *map(escape, case.notes)]
    box("  \n".join(lines), icon=f":material/{icon}:")
    parcel = case.rows()[-1]
    with st.container(key="case-figures", horizontal=True, gap="xsmall"):
        for label, figure, remark in [
            ("Saving a year", case.saving_text, f"range {case.range_text}".replace("range –", "")),
            ("Cost per parcel", parcel.with_drones, f"truck only {parcel.truck_only}"),
            ("Trucks to own", case.with_drones.trucks, f"truck only {case.truck_only.trucks}"),
            ("Payback time", case.payback_text, case.fleet_text.partition(", ")[2]),
        ]:
            remark = escape(remark) or "&nbsp;"
            st.metric(label, escape(str(figure)), delta_description=remark, border=True)


def _show_ranking(ranking: Ranking) -> None:
    _table(ranking.rows(), "options")
    rows = [
        {"Option": one.option, "saving": one.saving_per_year, "low": one.low, "high": one.high}
        | {"Answer": _ANSWERS[one.pays], "Range": one.range_text, "Payback": one.payback_text}
        for one in ranking.cases
        if one.is_comparable
    ]
    if not rows:
        return
    currency = ranking.best.scenario.currency
    title = "Saving a year, and its range" + (f" ({currency})" if currency else "")
    scale = alt.Scale(domain=list(_ANSWERS.values()), range=list(_COLOURS))
    base = alt.Chart(pd.DataFrame(rows)).encode(
        alt.Y("Option:N", sort=None, title=None, axis=alt.Axis(labelLimit=280)),
        alt.Color("Answer:N", scale=scale, legend=alt.Legend(title=None, orient="top")),
        tooltip=["Option:N", "Range:N", "Payback:N"],
    )
    across = alt.X("low:Q", title=title, scale=alt.Scale(padding=20), axis=alt.Axis(format=",.0f"))
    zero = alt.Chart(pd.DataFrame([{"low": 0}])).mark_rule(color="currentColor").encode(across)
    ranges = base.mark_rule(strokeWidth=10, opacity=0.4).encode(across, x2="high:Q")
    dots = base.mark_point(filled=True, size=160, opacity=1).encode(alt.X("saving:Q", title=title))
    st.altair_chart(alt.layer(zero, ranges, dots).properties(height=110 + 36 * len(rows)))


def _show_what_matters(case: BusinessCase) -> None:
    if not case.flips:
        return
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Where the answer flips", anchor=False)
        st.markdown("\n".join(f"- {escape(text)}" for text in case.flip_texts))
        st.caption("Each keeps the other prices, the fleet and the routes as they are.")
    with right:
        st.subheader("What moves it most", anchor=False)
        _table(case.swing_rows, "swings")
        st.caption(case.swings_note)


def _show_day_and_year(case: BusinessCase, units: Units) -> None:
    titles = ("An average day", f"A year of {case.assumptions.days_per_year:g} days")
    for column, title, year in zip(st.columns(2, gap="large"), titles, (False, True), strict=True):
        with column:
            st.subheader(title, anchor=False)
            _table([case.headings, *case.rows(units, year=year)], "year" if year else "day")


def _show_assumptions(case: BusinessCase, units: Units) -> None:
    scenario = case.scenario
    st.subheader("Assumptions", anchor=False)
    st.caption(
        "Change any of them in the sidebar. Replace the examples with your own figures before you "
        "decide. An hour saved is taken to be an hour's wage saved."
    )
    planned_on = [
        (LABELS[key], setting_text(scenario, key, units), source_of(scenario, key))
        for key in _PLANNED_ON
        if key != "truck.speed_kmh" or (scenario.truck.speed_kmh and scenario.travel is None)
    ]
    rows = [("Assumption", "Value", "Source"), *case.assumption_rows(units), *planned_on]
    _table(rows, "assumptions")


def _table(rows: Sequence[Sequence[str]], key: str) -> None:
    show_table(rows[0], [[escape(cell) for cell in row] for row in rows[1:]], key=key)
