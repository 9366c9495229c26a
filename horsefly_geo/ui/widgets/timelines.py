"""Days against the clock: who does what when.

Where a function takes a `truck`, None stands for all of them.
"""

from __future__ import annotations

import math
from datetime import datetime, time, timedelta

import altair as alt
import pandas as pd

from horsefly_geo.exporting.maps import palette
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.rounds import rounds_of
from horsefly_geo.model.scenario import window_s
from horsefly_geo.model.schedule import TRUCK, Event, activities, schedule
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.wording.formatting import (
    clock_text,
    duration_text,
    seconds_after_midnight,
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
    "wait": "Waiting",
    "charge": "Charging",
}
# The truck's own colour is black, which a dark page would hide.
_COLOURS = {**palette.ACTIVITIES, "drive": palette.UNPLANNED}
_OPTIONAL_COLUMNS = ("Window", "Battery used", "Name", "Street")
_MOST_DOTS = 200
_MOST_VEHICLES = 24
_MOST_NAMED_WINDOWS = 40

_schedule = by_identity(lambda plan, truck_only: schedule(plan, truck_only=truck_only))


def is_crowded(plan: Plan, truck_only: bool) -> bool:
    """Whether a chart of all trucks has too many drones to give each a row."""
    rounds = rounds_of(plan, truck_only=truck_only)
    return sum(1 + one.drones_flown for one in rounds) > max(_MOST_VEHICLES, len(rounds))


@by_identity
def gantt_chart(plan: Plan, truck_only: bool, truck: int | None, start: time) -> alt.LayerChart:
    """Return a bar for each activity of each truck and drone, and a dot at deliveries."""
    hides_drones = truck is None and is_crowded(plan, truck_only)
    names = {
        (one.truck, vehicle): vehicle_name(plan.scenario, vehicle, one.truck)
        for one in rounds_of(plan, truck_only=truck_only)
        if truck in (None, one.truck)
        for vehicle in [TRUCK, *sorted({s.drone for s in one.sorties if not hides_drones})]
    }
    spans = [s for s in activities(plan, truck_only=truck_only) if (s.truck, s.vehicle) in names]
    bars = pd.DataFrame(
        {
            "Vehicle": [names[span.truck, span.vehicle] for span in spans],
            "Activity": [_DOING[span.kind] for span in spans],
            "start": [milliseconds(span.start_s, start) for span in spans],
            "end": [milliseconds(span.end_s, start) for span in spans],
            "From": [clock_text(span.start_s, start) for span in spans],
            "For": [duration_text(span.end_s - span.start_s) for span in spans],
            "Customer": [span.customer or "" for span in spans],
        }
    )
    kinds = [kind for kind in _DOING if any(span.kind == kind for span in spans)]
    rows = alt.Scale(domain=list(names.values()), paddingInner=0.25)
    gantt = (
        alt.Chart(bars)
        .mark_bar()
        .encode(
            clock_axis("start", _end_s(plan, truck_only, truck), start),
            alt.X2("end"),
            alt.Y("Vehicle:N", title=None, scale=rows, axis=_row_names(plan)),
            alt.Color("Activity:N", legend=_legend(len(kinds))).scale(
                domain=[_DOING[kind] for kind in kinds], range=[_COLOURS[kind] for kind in kinds]
            ),
            tooltip=["Vehicle:N", "Activity:N", "From:N", "For:N", "Customer:N"],
        )
    )
    # Without handling times a delivery has no bar.
    dots = [
        (names[event.truck, event.vehicle], milliseconds(event.time_s, start))
        for event in deliveries(plan, truck_only, truck)
        if (event.truck, event.vehicle) in names
    ]
    table = pd.DataFrame(dots if len(dots) <= _MOST_DOTS else [], columns=["Vehicle", "start"])
    marks = alt.Chart(table).mark_circle(color="white", stroke="black", strokeWidth=0.5, opacity=1)
    return (gantt + marks.encode(x="start:T", y="Vehicle:N")).properties(height=alt.Step(30))


@by_identity
def windows_chart(
    plan: Plan, truck_only: bool, truck: int | None, start: time
) -> alt.LayerChart | None:
    """Return a bar for each time window, and a dot at its delivery; None if there is no window."""
    customers = {one.id: one for one in plan.scenario.customers if window_text(one)}
    end_s, rows = _end_s(plan, truck_only, truck), []
    for event in deliveries(plan, truck_only, truck):
        if customer := customers.get(event.customer or ""):
            opens_s, closes_s = window_s(plan.scenario, customer)
            rows.append(
                {
                    "Customer": customer.id,
                    "Window": window_text(customer),
                    "Delivered": clock_text(event.time_s, start),
                    "By": vehicle_name(plan.scenario, event.vehicle, event.truck),
                    "start": milliseconds(max(opens_s, 0), start),
                    "end": milliseconds(min(closes_s, end_s), start),
                    "at": milliseconds(event.time_s, start),
                }
            )
    if not rows:
        return None
    is_named = len(rows) <= _MOST_NAMED_WINDOWS
    order = alt.Scale(domain=[str(row["Customer"]) for row in rows], type="band", paddingInner=0.25)
    base = alt.Chart(pd.DataFrame(rows)).encode(
        alt.Y("Customer:N", title=None, scale=order, axis=_row_names(plan, labels=is_named)),
        tooltip=["Customer:N", "Window:N", "Delivered:N", "By:N"],
    )
    colour = _COLOURS["deliver"]
    bars = base.mark_bar(color=colour, opacity=0.3).encode(
        clock_axis("start", end_s, start), alt.X2("end")
    )
    dots = base.mark_circle(color=colour, opacity=1, size=60 if is_named else 20).encode(x="at:T")
    return (bars + dots).properties(height=alt.Step(20) if is_named else 500)


@by_identity
def schedule_table(plan: Plan, truck_only: bool, truck: int | None, start: time) -> pd.DataFrame:
    """Return the events of a day, one a row, with clock times."""
    windows = {one.id: window_text(one) for one in plan.scenario.customers}
    first_stops = {one.truck: one.first_stop for one in rounds_of(plan, truck_only=truck_only)}
    batteries = {} if truck_only else _battery_texts(plan)
    table = pd.DataFrame(
        [
            (
                clock_text(event.time_s, start),
                vehicle_name(plan.scenario, event.vehicle, event.truck),
                "" if event.stop is None else str(event.stop - first_stops[event.truck]),
                event.action.capitalize(),
                event.customer or "",
                windows[event.customer or ""] if event.action == "deliver" else "",
                batteries.get(event.customer or "", "") if event.action == "land" else "",
                event.name or "",
                event.street or "",
            )
            for event in _schedule(plan, truck_only)
            if truck in (None, event.truck)
        ],
        columns=["Time", "Vehicle", "Stop", "Action", "Customer", *_OPTIONAL_COLUMNS],
    )
    return table.drop(columns=[name for name in _OPTIONAL_COLUMNS if not table[name].any()])


def _battery_texts(plan: Plan) -> dict[str, str]:
    flight, customers = Flight(plan.scenario), {one.id: one for one in plan.scenario.customers}
    shares = {s.customer: flight.battery_share(s, customers[s.customer]) for s in plan.sorties}
    return {name: f"{share:.0%}" for name, share in shares.items() if share is not None}


def deliveries(plan: Plan, truck_only: bool, truck: int | None) -> list[Event]:
    """Return the deliveries in order of time."""
    events = _schedule(plan, truck_only)
    return [one for one in events if one.action == "deliver" and truck in (None, one.truck)]


def _end_s(plan: Plan, truck_only: bool, truck: int | None) -> float:
    rounds = rounds_of(plan, truck_only=truck_only)
    return max((one.end_s for one in rounds if truck in (None, one.truck)), default=0.0)


def milliseconds(seconds: float, start: time) -> float:
    """Return a time of the day as the charts' clock counts it."""
    return 1000 * (seconds_after_midnight(start) + seconds)


def _instant(seconds: float, start: time) -> alt.DateTime:
    at = datetime(1970, 1, 1) + timedelta(seconds=math.ceil(milliseconds(seconds, start) / 1000))
    clock = {"hours": at.hour, "minutes": at.minute, "seconds": at.second}
    return alt.DateTime(year=at.year, month=at.month, date=at.day, utc=True, **clock)


def _legend(entries: int) -> alt.Legend:
    """Return a legend that wraps on a phone."""
    columns = alt.ExprRef(f"width < 620 ? 3 : {max(entries, 1)}")
    return alt.Legend(orient="top", title=None, columns=columns)


def _row_names(plan: Plan, labels: bool = True) -> alt.Axis:
    """Return an axis of fixed width, so that the clocks of two charts line up."""
    width = 60 if plan.scenario.truck.count == 1 else 105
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
