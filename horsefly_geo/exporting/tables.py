"""The schedule: all vehicles' events by the clock, and its table for CSV and the workbook."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import accumulate
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from horsefly_geo.exporting.settings import Settings
from horsefly_geo.exporting.text import WINDOW_COLUMNS, DetailColumns, csv_bytes, window_cells
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer
from horsefly_geo.model.steps import Flown, Round, Step, rounds_of
from horsefly_geo.wording.formatting import clock_text, vehicle_name, window_text

Action = Literal["arrive", "leave", "deliver", "pick up", "take off", "land", "break", "reload"]

_ACTIONS: dict[str, Action] = {
    "deliver": "deliver",
    "pickup": "pick up",
    "break": "break",
    "reload": "reload",
}
_SINCE_VERSION_2 = ["truck", "drone", "wait_s", "battery_share", "round_cost", "currency"]
_SINCE_VERSION_2 += ["weight_kg", *WINDOW_COLUMNS]
_SINCE_VERSION_3 = ["trip", "depot", "duration_s", "windows"]


class Event(NamedTuple):
    """One row of the schedule."""

    time_s: float
    action: Action
    round: Round
    step: Step
    number: int | None
    """The stop's number within its round; None for a delivery by drone."""

    @property
    def drone(self) -> int:
        """0 for the vehicle itself."""
        return self.step.drone or 0

    @property
    def flown(self) -> Flown | None:
        return self.round.flights[self.step.sortie.customer] if self.step.sortie else None

    @property
    def at(self) -> Position:
        if self.number is None and self.step.customer:
            return self.step.customer.at
        return self.round.stops[self.number or 0].at

    @property
    def street(self) -> str | None:
        return None if self.number is None else self.round.stops[self.number].street

    @property
    def parcel(self) -> Customer | None:
        """The customer who is served by this event."""
        return self.step.customer if self.action in ("deliver", "pick up") else None


def schedule(plan: Plan, *, truck_only: bool = False) -> list[Event]:
    """Return the events of all vehicles by the clock. Each one's keep the order of its steps."""
    timed = []
    for one in rounds_of(plan, truck_only=truck_only):
        events = list(_events(one))
        # Rounding must not put an effect before its cause.
        clock_s = accumulate((0.0 if e.number is None else e.time_s for e in events), max)
        timed += [(max(at_s, e.time_s), e) for at_s, e in zip(clock_s, events, strict=True)]
    return [event for _, event in sorted(timed, key=itemgetter(0))]


def schedule_csv(plan: Plan, settings: Settings) -> bytes:
    """Return the schedule, one event a row."""
    return csv_bytes(schedule_rows(plan, partial(clock_text, start=settings.start)))


def schedule_rows(
    plan: Plan,
    clock: Callable[[float], object],
    window_end: Callable[[str], object] = str,
    *,
    truck_only: bool = False,
) -> Iterator[list[Any]]:
    """Yield the header, the events, and last the unserved customers, so that none goes missing."""
    scenario, (x, y) = plan.scenario, position_columns(plan)
    columns = ["time_s", "clock", "vehicle", "action", "stop", "street", "customer", "name"]
    columns += [x, y, "reason"]
    columns += _SINCE_VERSION_2 if plan.version > 1 else []
    columns += _SINCE_VERSION_3 if plan.version > 2 else []
    details = DetailColumns(scenario.customers if plan.version > 1 else (), columns)
    yield [*columns, *details.names]

    def row(values: dict[str, Any], parcel: Customer | None, time_s: float | None) -> list[Any]:
        if parcel:
            window = window_cells(scenario, parcel, time_s).items()
            values |= {key: end and window_end(end) for key, end in window}
            values |= {"weight_kg": parcel.weight_kg, "windows": window_text(parcel)}
        cells = details.cells(parcel) if parcel else [None] * len(details.names)
        return [*map(values.get, columns), *cells]

    events = schedule(plan, truck_only=truck_only)
    waits_s, name = _waits_by_stop(plan, truck_only), cache(partial(vehicle_name, scenario))
    # A truck's totals stand at its last arrival, and a hub's at its last event.
    last = {event.round: event for event in events}
    last |= {event.round: event for event in events if event.action == "arrive"}
    for event in events:
        one, step, action, flown = event.round, event.step, event.action, event.flown
        values: dict[str, Any] = {
            "time_s": round(event.time_s, 3),
            "clock": clock(event.time_s),
            "vehicle": name(event.drone, one.truck),
            "action": action,
            "truck": one.truck,
            "drone": step.drone,
            "trip": step.trip,
            x: event.at[0],
            y: event.at[1],
        }
        if event.number is not None:
            values |= {"stop": event.number, "street": event.street}
            values["depot"] = one.depots[event.number]
        if step.customer:
            values |= {"customer": step.customer.id, "name": step.customer.name}
        if action in ("break", "reload"):
            values["duration_s"] = round(step.duration_s, 1)
        if action == "leave" or (action == "arrive" and last[one] is event):
            values["wait_s"] = round(waits_s[one.first_stop + (event.number or 0)], 1)
        if last[one] is event:
            values |= {"round_cost": round(one.cost, 2), "currency": scenario.currency}
        if flown and action == "deliver":
            values["wait_s"] = round(flown.window_hover_s, 1)
        if flown and action == "land":
            values["wait_s"] = round(flown.truck_hover_s, 1)
            values["battery_share"] = flown.battery_share and round(flown.battery_share, 3)
        yield row(values, event.parcel, event.time_s)
    customers = {customer.id: customer for customer in scenario.customers}
    for entry in plan.truck_only.unserved if truck_only else plan.unserved:
        own = customers[entry.customer]
        values = {"action": "unserved", "customer": own.id, "name": own.name}
        yield row(values | {x: own.at[0], y: own.at[1], "reason": entry.reason}, own, None)


def position_columns(plan: Plan) -> tuple[str, str]:
    """Return the headings of a position's two numbers."""
    return ("x_km", "y_km") if plan.scenario.coordinates == "km" else ("longitude", "latitude")


def _events(one: Round) -> Iterator[Event]:
    for step in one.steps:
        number, sortie = step.stop - one.first_stop, step.sortie
        if step.kind == "drive":
            yield Event(step.start_s, "leave", one, step, number - 1)
            yield Event(step.end_s, "arrive", one, step, number)
        elif sortie and step.kind == "launch":
            yield Event(sortie.takeoff_s, "take off", one, step, number)
            yield Event(sortie.delivery_s, "deliver", one, step, None)
        elif sortie:
            yield Event(sortie.landing_s, "land", one, step, number)
        elif step.kind in _ACTIONS:
            yield Event(step.start_s, _ACTIONS[step.kind], one, step, number)


def _waits_by_stop(plan: Plan, truck_only: bool) -> list[float]:
    waits_s = [0.0] * len((plan.truck_only if truck_only else plan).stops)
    for one in rounds_of(plan, truck_only=truck_only):
        for step in one.steps:
            if step.kind == "wait":
                waits_s[step.stop] += step.duration_s
    return waits_s
