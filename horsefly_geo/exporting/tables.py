"""The schedule as CSV, and the tables that the workbook shares with it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from horsefly_geo.exporting.details import WINDOW_COLUMNS, DetailColumns
from horsefly_geo.exporting.pauses import pauses_of
from horsefly_geo.exporting.settings import Settings
from horsefly_geo.exporting.text import csv_bytes
from horsefly_geo.exporting.totals import round_totals
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.rounds import rounds_of
from horsefly_geo.model.scenario import Customer
from horsefly_geo.model.schedule import TRUCK, Event, schedule
from horsefly_geo.wording.formatting import clock_text, vehicle_name

_DAY_COLUMNS = ["truck", "drone", "wait_s", "battery_share", "round_cost", "currency"]
_DAY_COLUMNS += ["weight_kg", *WINDOW_COLUMNS]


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
    """Yield the header, the events, and last the unserved customers, so that none goes missing.

    A plan of version 1 has only the columns up to ``reason``.
    """
    scenario = plan.scenario
    customers = {customer.id: customer for customer in scenario.customers}
    columns = ["time_s", "clock", "vehicle", "action", "stop", "street", "customer", "name"]
    columns += [*position_columns(plan), "reason"]
    details = DetailColumns(scenario.customers, [*columns, *_DAY_COLUMNS])
    if plan.version > 1:
        columns += [*_DAY_COLUMNS, *details.names]
    yield columns

    def parcel(customer: Customer) -> dict[str, Any]:
        ends = (end and window_end(end) for end in customer.window or (None, None))
        cells = (customer.weight_kg, *ends, *details.cells(customer))
        return dict(zip(["weight_kg", *WINDOW_COLUMNS, *details.names], cells, strict=True))

    x, y = position_columns(plan)
    for event, values in _events(plan, truck_only):
        values |= {"clock": clock(event.time_s), x: event.at[0], y: event.at[1]}
        if event.action == "deliver":
            values |= parcel(customers[event.customer or ""])
        yield [values.get(column) for column in columns]
    for entry in plan.truck_only.unserved if truck_only else plan.unserved:
        one = customers[entry.customer]
        values = {"action": "unserved", "customer": one.id, "name": one.name, **parcel(one)}
        values |= {x: one.at[0], y: one.at[1], "reason": entry.reason}
        yield [values.get(column) for column in columns]


def position_columns(plan: Plan) -> tuple[str, str]:
    """Return the headings of a position's two numbers."""
    return ("x_km", "y_km") if plan.scenario.coordinates == "km" else ("longitude", "latitude")


def _events(plan: Plan, truck_only: bool) -> Iterator[tuple[Event, dict[str, Any]]]:
    scenario, pauses = plan.scenario, pauses_of(plan, truck_only=truck_only)
    customers = {customer.id: customer for customer in scenario.customers}
    rounds = {one.truck: one for one in rounds_of(plan, truck_only=truck_only)}
    costs = {one.truck: one.cost for one in round_totals(plan, truck_only=truck_only)}
    sorties = {sortie.customer: sortie for sortie in plan.sorties}
    for event in schedule(plan, truck_only=truck_only):
        own = rounds[event.truck]
        values = event._asdict() | {
            "time_s": round(event.time_s, 3),
            "vehicle": vehicle_name(scenario, event.vehicle, event.truck),
            "drone": event.vehicle or None,
            "stop": None if event.stop is None else event.stop - own.first_stop,
        }
        is_home = event.action == "arrive" and values["stop"] == len(own.stops) - 1
        if is_home or event.action == "leave":
            values["wait_s"] = round(pauses.wait_s(event.stop or 0), 1)
        if is_home:
            values |= {"round_cost": round(costs[event.truck], 2), "currency": scenario.currency}
        if event.vehicle != TRUCK and event.action != "take off":
            sortie = sorties[event.customer or ""]
            values["wait_s"] = round(pauses.hover_s(sortie)[event.action == "land"], 1)
            if event.action == "land":
                share = Flight(scenario).battery_share(sortie, customers[sortie.customer])
                values["battery_share"] = share and round(share, 3)
        yield event, values
