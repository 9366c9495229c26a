"""The plan as an Excel workbook, with numbers as numbers, times as times and names as text."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from horsefly_geo.exporting.itinerary import Itinerary, itineraries
from horsefly_geo.exporting.layers import customer_layer, round_totals
from horsefly_geo.exporting.settings import Settings, start_warning
from horsefly_geo.exporting.tables import position_columns, schedule_rows
from horsefly_geo.exporting.text import WINDOW_COLUMNS, xml_text
from horsefly_geo.model.clock import DAY_S, parse_clock
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.model.plan import Plan
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.comparison import compare, is_compared
from horsefly_geo.wording.formatting import Units, in_units, seconds_after_midnight
from horsefly_geo.wording.time_use import time_use

_Rows = Iterator[Sequence[Any]]
_WIDEST_COLUMN = 60
# The version of a plan from which a total is written.
_SINCE = {"trucks": 2, "drones": 2, "hubs": 3, "pilots": 3, "pickups": 3}


class _Clock(NamedTuple):
    days: float


_ToClock = Callable[[float], _Clock]


def workbook(plan: Plan, settings: Settings) -> bytes:
    """Return the xlsx file."""
    start_s = seconds_after_midnight(settings.start) if settings.start else 0

    def clock(seconds: float) -> _Clock:
        return _Clock(round(start_s + seconds) / DAY_S)

    days, units = itineraries(plan), settings.units
    book = Workbook(write_only=True)
    _add_sheet(book, "Schedule", schedule_rows(plan, clock, _window_end))
    if plan.version > 1:
        _add_sheet(book, "Trucks", _trucks(plan, days, clock, units))
    _add_sheet(book, "Stops", _stops(plan, days, clock, units))
    if plan.version > 2:
        _add_sheet(book, "Loading", _loading(days, clock))
    has_battery = any(flown.battery_share for day in days for flown in day.flights)
    if has_drones(plan.scenario) and (plan.version > 1 or has_battery):
        _add_sheet(book, "Sorties", _sorties(plan, days, clock, units))
    _add_sheet(book, "Customers", _customers(plan, days, clock))
    compared = is_compared(plan.scenario)
    _add_sheet(
        book, "Comparison" if compared else "Totals", _totals(plan, settings), filtered=False
    )
    if compared:
        _add_sheet(book, "Truck only", schedule_rows(plan, clock, _window_end, truck_only=True))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _window_end(text: str) -> _Clock:
    return _Clock(parse_clock(text) / DAY_S)


def _length(km: float, units: Units) -> float:
    return round(in_units(km, units), 3)


def _trucks(plan: Plan, days: Sequence[Itinerary], clock: _ToClock, units: Units) -> _Rows:
    columns = ["truck", "parcels", "by_drone", "drones", "load_kg", "start", "end"]
    columns += [f"driven_{units}", f"flown_{units}", "wait_s", "cost", "currency"]
    if plan.version > 2:
        columns = ["vehicle", *columns, "depot", "pickups", "trips", "breaks"]
    yield columns
    for day in days:
        one = day.round
        values = round_totals(day) | {
            "load_kg": round(day.load_kg, 3),
            "start": clock(one.start_s),
            "end": clock(one.end_s),
            f"driven_{units}": _length(one.truck_km, units),
            f"flown_{units}": _length(one.drone_km, units),
            "wait_s": round(one.seconds("wait"), 1),
            "cost": round(one.cost, 2),
            "currency": plan.scenario.currency,
        }
        yield [values[column] for column in columns]


def _stops(plan: Plan, days: Sequence[Itinerary], clock: _ToClock, units: Units) -> _Rows:
    columns = ["stop", "place", "arrival", "departure", f"driven_{units}"]
    columns += [*position_columns(plan), "tasks"]
    columns += ["truck", "wait_s"] if plan.version > 1 else []
    columns += ["vehicle"] if plan.version > 2 else []
    yield columns
    for day in days:
        for call in day.calls:
            tasks = "; ".join(task.text for task in call.tasks if task.kind != "wait")
            yield [
                *(call.number, call.place, clock(call.stop.arrival_s)),
                *(clock(call.stop.departure_s), _length(call.driven_km, units), *call.stop.at),
                *(tasks, day.truck, round(call.wait_s, 1), day.name),
            ][: len(columns)]


def _loading(days: Sequence[Itinerary], clock: _ToClock) -> _Rows:
    what = ["vehicle", "trip", "depot", "loading", "order"]
    yield [*what, "customer", "name", "weight_kg", "stop", "drone"]
    for day in days:
        for trip in day.loads:
            load = (
                day.name,
                trip.number,
                day.calls[day.number(trip.stop)].depot,
                clock(trip.start_s),
            )
            for order, step in enumerate(trip.parcels if day.is_hub else trip.parcels[::-1], 1):
                if own := step.customer:
                    yield [
                        *load,
                        order,
                        own.id,
                        own.name,
                        own.weight_kg,
                        day.number(step.stop),
                        step.drone,
                    ]


def _sorties(plan: Plan, days: Sequence[Itinerary], clock: _ToClock, units: Units) -> _Rows:
    columns = ["sortie", "truck", "drone", "customer", "name", "launch_stop", "recovery_stop"]
    columns += ["takeoff", "delivery", "landing", f"flown_{units}", "hover_s", "battery_share"]
    columns += ["vehicle"] if plan.version > 2 else []
    yield columns
    for day in days:
        for flown in day.flights:
            sortie = flown.sortie
            yield [
                *(flown.number, sortie.truck, sortie.drone, sortie.customer, flown.customer.name),
                *(day.number(sortie.launch_stop), day.number(sortie.recovery_stop)),
                *map(clock, (sortie.takeoff_s, sortie.delivery_s, sortie.landing_s)),
                *(_length(flown.km, units), round(flown.hover_s, 1)),
                *(flown.battery_share and round(flown.battery_share, 3), day.name),
            ][: len(columns)]


def _customers(plan: Plan, days: Sequence[Itinerary], clock: _ToClock) -> _Rows:
    layer, (x, y) = customer_layer(plan, days, str), position_columns(plan)
    columns = ["customer", "name", "weight_kg", "served_by", "drone", "order", "delivery"]
    columns += [x, y, "reason"]
    columns += [name for name in layer.columns if name not in (*columns, "delivery_s")]
    yield columns
    for point, values in layer.features:
        values[x], values[y] = point["coordinates"]
        values["delivery"] = None if values["delivery_s"] is None else clock(values["delivery_s"])
        values |= {end: _window_end(values[end]) for end in WINDOW_COLUMNS if values.get(end)}
        yield [values[column] for column in columns]


def _totals(plan: Plan, settings: Settings) -> _Rows:
    comparison, units = compare(plan), settings.units
    days = {"truck_only": comparison.truck_only, "with_drones": comparison.with_drones}
    if not comparison.is_compared:
        days = {"value": comparison.with_drones}
    yield ["measure", *days]
    for key in asdict(comparison.with_drones):
        if plan.version < _SINCE.get(key, 1) or ("drone" in key and not comparison.has_drones):
            continue
        figures = [getattr(totals, key) for totals in days.values()]
        if key.endswith("_km"):
            key, figures = key.replace("km", units), [in_units(km, units) for km in figures]
        yield [key, *(round(figure, 3) for figure in figures)]
    yield []
    use = time_use(plan)
    notes = {
        "scenario": plan.scenario.name,
        "result": comparison.verdict,
        "assumptions": assumptions(plan.scenario, units),
        "currency": plan.scenario.currency,
        "warning": start_warning(plan.scenario, settings.start),
        "time": use.parts and f"{use.limit} In all: {use.text}.",
    }
    yield from ([key, text] for key, text in notes.items() if text or key == "scenario")


def _add_sheet(
    book: Workbook, title: str, table: Iterable[Sequence[Any]], *, filtered: bool = True
) -> None:
    header, *rows = table
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    if filtered:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    # A shorter row is a note, which may run on into the empty cells beside it.
    full_rows = [header, *(row for row in rows if len(row) == len(header))]
    for number, column in enumerate(zip(*full_rows, strict=True), 1):
        width = max(len(value) if isinstance(value, str) else 8 for value in column) + 4
        sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST_COLUMN)
    headings = [_text_cell(sheet, heading) for heading in header]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, _Clock):
        cell = WriteOnlyCell(sheet, value.days)
        cell.number_format = "[h]:mm:ss"
        return cell
    if not isinstance(value, str) or not value:
        return None if value == "" else value
    return xml_text(value) if value[0].isalpha() else _text_cell(sheet, value)


def _text_cell(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, xml_text(text))
    # openpyxl takes "=1+2" for a formula; the prefix keeps it text after an edit too.
    cell.data_type, cell.quotePrefix = "s", not text[:1].isalpha()
    return cell
