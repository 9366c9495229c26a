"""Days against the clock: who does what when.

Where a function takes a `truck`, None stands for all of them.
"""

from __future__ import annotations

import math
from datetime import datetime, time, timedelta
from functools import cache, partial

import altair as alt
import pandas as pd
import streamlit as st

from horsefly_geo.exporting.itinerary import Bar, bars
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.tables import Event, schedule
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import now_s, windows_s
from horsefly_geo.model.steps import Round, rounds_of
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.wording.formatting import (
    clock_text,
    depot_text,
    duration_text,
    helper_noun,
    is_fleet,
    seconds_after_midnight,
    start_of,
    vehicle_name,
    window_text,
)

_DOING = {
    "drive": "Driving",
    "park": "Parking",
    "fly": "Flying",
    "launch": "Launching",
    "recover": "Recovering",
    "deliver": "Delivering",
    "pickup": "Picking up",
    "wait": "Waiting",
    "break": "Break",
    "reload": "Reloading",
    "charge": "Charging",
}
_WAITS_FOR = {
    "drone": "for a drone",
    "window": "for a window",
    "break": "for the break",
    "parcel": "for parcels",
    "hold": "while held up",
}
_PALE = 0.3
# The truck's own colour is black, which a dark page would hide.
_COLOURS = {**palette.ACTIVITIES, "drive": palette.UNPLANNED}
_OPTIONAL_COLUMNS = ("Lasts", "Window", "Battery used", "Name", "Place")
_MOST_DOTS = 200
_MOST_VEHICLES = 24
_MOST_NAMED_WINDOWS = 40
# The timeline of a larger day opens on its first vehicle, since all of it is slow to draw.
_MOST_AT_ONCE = 1000

# The same object on every run, so that the charts are found again.
_start_of = by_identity(start_of)
_schedule = by_identity(lambda plan, truck_only: schedule(plan, truck_only=truck_only))


def start_clock(workspace: Workspace, plan: Plan) -> time:
    """Return the clock at the plan's time 0."""
    return _start_of(plan.scenario) or workspace.preferences.leaves_at


def choose_truck(plan: Plan, truck_only: bool = False) -> int | None:
    """Draw a list of the trucks, if there are several. None stands for all of them."""
    rounds = rounds_of(plan, truck_only=truck_only)
    if len(rounds) < 2:
        return None
    names = {0: "All vehicles" if plan.scenario.fleet else "All trucks"}
    names |= {one.truck: one.name for one in rounds}
    # Not None, which the list would take for no choice.
    chosen = st.selectbox(
        "Show",
        list(names),
        int(len(plan.scenario.customers) > _MOST_AT_ONCE),
        format_func=names.__getitem__,
        key="timetable truck",
        width=200,
    )
    return chosen or None


def show_timeline(
    workspace: Workspace, plan: Plan, truck: int | None, truck_only: bool = False
) -> None:
    """Draw the Gantt chart, the time windows and the schedule."""
    shown = (plan, truck_only, truck, start_clock(workspace, plan))
    st.altair_chart(gantt_chart(*shown))
    if truck is None and _is_crowded(plan, truck_only):
        st.caption(f"Choose one vehicle to see its {helper_noun(plan.scenario)}s.")
    if (windows := windows_chart(*shown)) is not None:
        st.caption("Each bar is a customer's time window. Its dot is the delivery.")
        st.altair_chart(windows)
    st.dataframe(schedule_table(*shown), hide_index=True)


def _is_crowded(plan: Plan, truck_only: bool) -> bool:
    """Whether a chart of all trucks has too many drones to give each a row."""
    rounds = rounds_of(plan, truck_only=truck_only)
    return sum(1 + one.drones_flown for one in rounds) > max(_MOST_VEHICLES, len(rounds))


@by_identity
def gantt_chart(plan: Plan, truck_only: bool, truck: int | None, start: time) -> alt.LayerChart:
    """Return a bar for each activity of each truck and drone, and a dot at deliveries."""
    hides_drones = truck is None and _is_crowded(plan, truck_only)
    scenario, past_s = plan.scenario, now_s(plan.scenario)
    rows = {
        vehicle_name(scenario, drone, one.truck): row
        for one in _rounds(plan, truck_only, truck)
        for drone, row in bars(one).items()
        if not (drone and hides_drones)
    }
    spans = [
        (name, part) for name, row in rows.items() for bar in row for part in _cut(bar, past_s)
    ]
    table = pd.DataFrame(
        [
            (
                *(name, _DOING[bar.kind], milliseconds(from_s, start), milliseconds(to_s, start)),
                clock_text(bar.start_s, start),
                f"{duration_text(bar.end_s - bar.start_s)} {_WAITS_FOR.get(bar.cause or '', '')}",
                bar.customer.id if bar.customer else "",
                _PALE if past_s is not None and to_s <= past_s else 1,
            )
            for name, (bar, from_s, to_s) in spans
        ],
        columns=["Vehicle", "Activity", "start", "end", "From", "For", "Customer", "opacity"],
    )
    kinds = [kind for kind, doing in _DOING.items() if (table["Activity"] == doing).any()]
    order = alt.Scale(domain=list(rows), paddingInner=0.25)
    gantt = (
        alt.Chart(table)
        .mark_bar()
        .encode(
            clock_axis("start", _end_s(plan, truck_only, truck), start),
            alt.X2("end"),
            alt.Y("Vehicle:N", title=None, scale=order, axis=_row_names(plan)),
            alt.Color("Activity:N", legend=_legend(len(kinds))).scale(
                domain=[_DOING[kind] for kind in kinds], range=[_COLOURS[kind] for kind in kinds]
            ),
            alt.Opacity("opacity:Q", scale=None),
            tooltip=["Vehicle:N", "Activity:N", "From:N", "For:N", "Customer:N"],
        )
    )
    # Without handling times a delivery has no bar.
    served = deliveries(plan, truck_only, truck)
    dots = [
        (name, milliseconds(event.time_s, start))
        for event in (served if len(served) <= _MOST_DOTS else ())
        if (name := vehicle_name(scenario, event.drone, event.round.truck)) in rows
    ]
    marks = alt.Chart(pd.DataFrame(dots, columns=["Vehicle", "start"]))
    marks = marks.mark_circle(color="white", stroke="black", strokeWidth=0.5, opacity=1)
    chart = gantt + marks.encode(x="start:T", y="Vehicle:N")
    return _with_now(chart, plan, start).properties(height=alt.Step(30))


@by_identity
def windows_chart(
    plan: Plan, truck_only: bool, truck: int | None, start: time
) -> alt.LayerChart | None:
    """Return a bar for each time window, and a dot at its delivery; None if there is no window."""
    scenario, end_s, rows = plan.scenario, _end_s(plan, truck_only, truck), []
    name, past_s = cache(partial(vehicle_name, scenario)), now_s(scenario) or 0
    for event in deliveries(plan, truck_only, truck):
        if (customer := event.parcel) and customer.all_windows:
            rows += [
                {
                    "Customer": customer.id,
                    "Window": window_text(customer),
                    "Delivered": clock_text(event.time_s, start),
                    "By": name(event.drone, event.round.truck),
                    "start": milliseconds(max(opens_s, 0), start),
                    "end": milliseconds(min(closes_s, end_s), start),
                    "at": milliseconds(event.time_s, start),
                    "opacity": _PALE if event.time_s < past_s else 1,
                }
                for opens_s, closes_s in windows_s(scenario, customer)
                if opens_s <= end_s and closes_s >= 0
            ]
    if not rows:
        return None
    names = list(dict.fromkeys(str(row["Customer"]) for row in rows))
    is_named = len(names) <= _MOST_NAMED_WINDOWS
    order = alt.Scale(domain=names, type="band", paddingInner=0.25)
    base = alt.Chart(pd.DataFrame(rows)).encode(
        alt.Y("Customer:N", title=None, scale=order, axis=_row_names(plan, labels=is_named)),
        tooltip=["Customer:N", "Window:N", "Delivered:N", "By:N"],
    )
    colour = _COLOURS["deliver"]
    spans = base.mark_bar(color=colour, opacity=0.3).encode(
        clock_axis("start", end_s, start), alt.X2("end")
    )
    dots = base.mark_circle(color=colour, size=60 if is_named else 20)
    chart = spans + dots.encode(x="at:T", opacity=alt.Opacity("opacity:Q", scale=None))
    return _with_now(chart, plan, start).properties(height=alt.Step(20) if is_named else 500)


@by_identity
def schedule_table(plan: Plan, truck_only: bool, truck: int | None, start: time) -> pd.DataFrame:
    """Return the events of a day, one a row, with clock times."""
    name, rows = cache(partial(vehicle_name, plan.scenario)), []
    for event in _schedule(plan, truck_only):
        one, step, number = event.round, event.step, event.number
        if truck not in (None, one.truck):
            continue
        share = event.flown.battery_share if event.flown and event.action == "land" else None
        depot = None if number is None else one.depots[number]
        rows.append(
            (
                *(clock_text(event.time_s, start), name(event.drone, one.truck)),
                *("" if number is None else str(number), event.action.capitalize()),
                step.customer.id if step.customer else "",
                duration_text(step.duration_s) if step.kind in ("break", "reload") else "",
                window_text(event.parcel) if event.parcel else "",
                "" if share is None else f"{share:.0%}",
                (step.customer and step.customer.name) or "",
                ", ".join(filter(None, [depot and depot_text(depot), event.street])),
            )
        )
    columns = ["Time", "Vehicle", "Stop", "Action", "Customer", *_OPTIONAL_COLUMNS]
    table = pd.DataFrame(rows, columns=columns)
    return table.drop(columns=[name for name in _OPTIONAL_COLUMNS if not table[name].any()])


def deliveries(plan: Plan, truck_only: bool, truck: int | None) -> list[Event]:
    """Return the deliveries and pick-ups in order of time."""
    events = _schedule(plan, truck_only)
    return [one for one in events if one.parcel and truck in (None, one.round.truck)]


def _rounds(plan: Plan, truck_only: bool, truck: int | None) -> list[Round]:
    return [one for one in rounds_of(plan, truck_only=truck_only) if truck in (None, one.truck)]


def _end_s(plan: Plan, truck_only: bool, truck: int | None) -> float:
    ends_s = (one.end_s for one in _rounds(plan, truck_only, truck))
    return max([now_s(plan.scenario) or 0.0, *ends_s])


def _cut(bar: Bar, past_s: float | None) -> list[tuple[Bar, float, float]]:
    """Return a bar with its ends; in two parts if the time of a re-plan lies within it."""
    if past_s is not None and bar.start_s < past_s < bar.end_s:
        return [(bar, bar.start_s, past_s), (bar, past_s, bar.end_s)]
    return [(bar, bar.start_s, bar.end_s)]


def _with_now(chart: alt.LayerChart, plan: Plan, start: time) -> alt.LayerChart:
    """Mark the time at which the day was planned again."""
    if (past_s := now_s(plan.scenario)) is None:
        return chart
    row = {"start": [milliseconds(past_s, start)], "text": [f"Now, {plan.scenario.now}"]}
    mark = alt.Chart(pd.DataFrame(row)).encode(x="start:T")
    colour = palette.ON_DARK[palette.UNSERVED]
    label = mark.mark_text(color=colour, dy=-7, fontWeight="bold").encode(
        text="text:N", y=alt.value(0)
    )
    return chart + mark.mark_rule(color=colour, strokeWidth=2) + label


def milliseconds(seconds: float, start: time) -> float:
    """Return a time of the day as the charts' clock counts it."""
    return 1000 * (seconds_after_midnight(start) + seconds)


def _instant(seconds: float, start: time) -> alt.DateTime:
    at = datetime(1970, 1, 1) + timedelta(seconds=math.ceil(milliseconds(seconds, start) / 1000))
    clock = {"hours": at.hour, "minutes": at.minute, "seconds": at.second}
    return alt.DateTime(year=at.year, month=at.month, date=at.day, utc=True, **clock)


def _legend(entries: int) -> alt.Legend:
    """Return a legend that wraps on a phone."""
    columns = alt.ExprRef(f"width < 620 ? 3 : {min(max(entries, 1), 8)}")
    return alt.Legend(orient="top", title=None, columns=columns)


def _row_names(plan: Plan, labels: bool = True) -> alt.Axis:
    """Return an axis of fixed width, so that the clocks of two charts line up."""
    width = 150 if plan.scenario.fleet else 105 if is_fleet(plan.scenario) else 60
    return alt.Axis(
        minExtent=width, maxExtent=width, labelLimit=width - 6, labels=labels, labelOverlap=False
    )


def clock_axis(field: str, length_s: float, start: time) -> alt.X:
    """Return an axis of clock times that spans the day."""
    pattern = "%H:%M:%S" if length_s < 600 else "%H:%M" if length_s < 86_400 else "day %-j, %H:%M"
    axis = alt.Axis(format=pattern, tickCount=8, grid=True, labelOverlap=True, labelSeparation=6)
    # In UTC, so that the browser's time zone does not shift the clock.
    scale = alt.Scale(type="utc", domain=[_instant(s, start) for s in (0, max(length_s, 1))])
    return alt.X(f"{field}:T", title=None, scale=scale, axis=axis)
