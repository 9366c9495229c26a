"""The Traffic page: its settings, when the day ends, and the windows and batteries at risk."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import streamlit as st

from horsefly_geo.analysis import traffic_text
from horsefly_geo.analysis.traffic import (
    DEFAULT_DAYS,
    DEFAULT_DELAY,
    DEFAULT_SHARED,
    MAX_DAYS,
    TrafficReplay,
    advised_margin_s,
    replay_traffic,
)
from horsefly_geo.analysis.traffic_text import Side
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.model.plan import Plan
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.traffic.histogram import histogram
from horsefly_geo.ui.widgets.downloads import download_button
from horsefly_geo.ui.widgets.fields import Unit, bind, number, number_field, update
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import duration_text

_BOX_WIDTH = 170
_ROWS_WITHOUT_RISK = 5


class Traffic(NamedTuple):
    """The page's settings. Shares are in percent."""

    delay: int = round(100 * DEFAULT_DELAY)
    shared: int = round(100 * DEFAULT_SHARED)
    days: int = DEFAULT_DAYS
    seed: int = 0


class _Replayed(NamedTuple):
    plan: Plan
    traffic: Traffic
    replay: TrafficReplay


def ask_traffic(workspace: Workspace) -> Traffic:
    """Draw the settings of the delays, and return them."""
    traffic: Traffic = workspace.memory.setdefault("traffic", Traffic())

    def apply(field: str, value: int) -> None:
        workspace.memory["traffic"] = workspace.memory["traffic"]._replace(**{field: value})

    def percent(field: str, label: str, help: str) -> None:
        value = getattr(traffic, field)
        binding = bind(f"traffic {field}", value, partial(apply, field))
        st.slider(label, 0, 100, value, step=5, format="%d%%", help=help, **binding)

    help = "How much longer than planned driving takes, on average. Flights keep time."
    percent("delay", "Average delay", help)
    help = (
        "The share of the delay that lasts all day. At 100%, days are good or bad throughout. "
        "At 0%, traffic changes every ten minutes."
    )
    percent("shared", "All-day share", help)
    with (
        st.container(width="content", height="stretch", vertical_alignment="center"),
        st.popover("Days"),
    ):
        help = "More days give steadier figures, and take longer."
        whole = partial(number_field, whole=True)
        whole("Days", traffic.days, partial(apply, "days"), least=1, most=MAX_DAYS, help=help)
        help = "Another seed draws other days."
        whole(
            "Seed", traffic.seed, partial(apply, "seed"), most=1e9, name="traffic seed", help=help
        )
    return traffic


def show_battery_settings(workspace: Workspace) -> None:
    """Draw the endurance and the reserve. A change plans the day again."""
    if not has_drones(workspace.scenario):
        return
    own = " A vehicle with its own figure keeps it." if workspace.scenario.fleet else ""
    help = f"The longest time in the air, delivering and hovering included.{own}"
    with st.container(width=_BOX_WIDTH):
        minutes = Unit("min", 60)
        number(workspace, "drones.endurance_s", "Endurance", minutes, help, is_limit=True)
    help = (
        "The share of range and endurance that the plan leaves unused, for delays to use up. "
        f"A change plans the day again.{own}"
    )
    with st.container(width=_BOX_WIDTH):
        number(workspace, "drones.reserve", "Reserve", Unit("%", 0.01), help, most=90.0)


def show_replay(workspace: Workspace, traffic: Traffic) -> None:
    """Draw the replay of the finished plan; while the solver works, the last one."""
    plan = None if workspace.solving else workspace.current_plan
    last: _Replayed | None = workspace.memory.get("traffic replay")
    if plan is not None and (last is None or last.plan is not plan or last.traffic != traffic):
        delay, shared, days, seed = traffic
        with st.spinner("Replaying…"):
            replay = replay_traffic(
                plan, delay=delay / 100, shared=shared / 100, days=days, seed=seed
            )
        last = workspace.memory["traffic replay"] = _Replayed(plan, traffic, replay)
    if last is None:
        st.caption("The replay appears here once the day is planned.")
        return
    if last.plan is not plan:
        st.caption(":orange[:material/history: This replay is of an earlier plan.]")
    sides = traffic_text.sides(last.plan, last.replay)
    _show_spread(last.plan, last.replay, sides)
    if last.plan is plan:
        _offer_margin(workspace, last.replay)
    _show_windows(last.plan, last.replay, sides)
    _show_trucks(last.plan, last.replay, sides)
    _show_batteries(last.plan, last.replay)


def _show_spread(plan: Plan, replay: TrafficReplay, sides: Sequence[Side]) -> None:
    st.subheader("When the day ends")
    st.markdown(escape(traffic_text.time_verdict(plan, replay)))
    chart, figures = st.columns([3, 2], gap="medium")
    chart.altair_chart(histogram(plan.scenario, sides), width="stretch")
    with figures:
        _show_table(traffic_text.spread_table(plan, replay))
        st.caption("Nine days in ten end by the 90th percentile, the dashed line in the chart.")


def _offer_margin(workspace: Workspace, replay: TrafficReplay) -> None:
    """Offer the margin that the replay calls for, and a way back to none."""
    scenario, advised_s = workspace.scenario, advised_margin_s(workspace.scenario, replay)
    if not (advised_s or scenario.margin_s):
        return
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        said = "Some windows or shifts are missed on more than one day in ten." if advised_s else ""
        if scenario.margin_s:
            said = f"The plan leaves a margin of {duration_text(scenario.margin_s)}. {said}"
        help = (
            "With a margin, deliveries begin that long before their window closes, and vehicles "
            "finish that long before their shift ends. The replay still goes by the true times. "
            "A margin may cost more, or leave customers out."
        )
        st.markdown(said, help=help, width="stretch")
        if advised_s:
            label = f"Plan with a margin of {advised_s // 60} min"
            st.button(
                label, type="primary", on_click=update, args=(workspace, {"margin_s": advised_s})
            )
        if scenario.margin_s:
            st.button("Plan without a margin", on_click=update, args=(workspace, {"margin_s": 0}))


def _show_windows(plan: Plan, replay: TrafficReplay, sides: Sequence[Side]) -> None:
    if not (verdict := traffic_text.window_verdict(plan, replay)):
        return
    st.subheader("Whether the windows are kept")
    is_risky = any(side.unserved or side.spread.missed_windows.any() for side in sides)
    _show_verdict(verdict, is_risky)
    title = "The windows at risk" if is_risky else "The tightest windows"
    every_window = partial(traffic_text.windows_csv, plan, replay)
    _show_caption(f"{title}, and when each delivery begins", "windows", every_window)
    table = partial(traffic_text.window_table, plan.scenario, without_risk=_ROWS_WITHOUT_RISK)
    _show_tables(sides, table)


def _show_trucks(plan: Plan, replay: TrafficReplay, sides: Sequence[Side]) -> None:
    several = any(len(side.spread.trucks) > 1 for side in sides)
    if verdict := traffic_text.shift_verdict(plan, replay):
        st.subheader("Whether the shift is kept")
        _show_verdict(verdict, any(side.spread.overtime_s.any() for side in sides))
    elif several:
        st.subheader("When each truck is back")
    if several:
        _show_tables(sides, partial(traffic_text.truck_table, plan.scenario))
    if any(side.spread.pauses for side in sides):
        st.subheader("When breaks and reloads begin")
        _show_tables(sides, partial(traffic_text.pause_table, plan.scenario))


def _show_batteries(plan: Plan, replay: TrafficReplay) -> None:
    if not (verdict := traffic_text.battery_verdict(plan.scenario, replay)):
        return
    st.subheader("Whether the batteries last")
    remedy = " Raise the reserve to plan against this." if replay.overrun_share else ""
    _show_verdict(verdict + remedy, bool(remedy))
    if not replay.sorties:
        return
    longest = sorted(replay.sorties, key=lambda sortie: -sortie.longest_s)[:_ROWS_WITHOUT_RISK]
    title = "The sorties at risk" if replay.at_risk else "The longest sorties"
    every_sortie = partial(traffic_text.sorties_csv, plan, replay)
    _show_caption(f"{title}, from take-off to landing", "sorties", every_sortie)
    _show_table(traffic_text.sortie_table(plan, replay.at_risk or longest))


def _show_verdict(verdict: str, is_risky: bool) -> None:
    if is_risky:
        st.warning(escape(verdict), icon=":material/warning:")
    else:
        st.markdown(escape(verdict))


def _show_caption(caption: str, things: str, csv: Callable[[], bytes]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(caption, width="stretch")
        name = f"{things}-in-traffic.csv"
        download_button(f"All {things} (CSV)", lambda: (name, csv()), type="tertiary")


def _show_tables(sides: Sequence[Side], table_of: Callable[[Side], list[list[str]]]) -> None:
    for side in sides:
        if len(table := table_of(side)) > 1:
            if len(sides) > 1:
                st.markdown(f"**{side.title}**")
            _show_table(table)


def _show_table(table: list[list[str]]) -> None:
    headings, *rows = table
    records = [dict(zip(headings, row, strict=True)) for row in rows]
    # On a phone, a long name would push the figures out of sight.
    columns = {"Customer": st.column_config.TextColumn(width=200)}
    st.dataframe(records, height="content" if len(rows) < 10 else 380, column_config=columns)
