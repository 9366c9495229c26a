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

from horsefly_geo.exporting.details import WINDOW_COLUMNS
from horsefly_geo.exporting.itinerary import Itinerary, itineraries
from horsefly_geo.exporting.maps.layers import plan_layers
from horsefly_geo.exporting.settings import Settings, start_warning
from horsefly_geo.exporting.tables import position_columns, schedule_rows
from horsefly_geo.exporting.text import xml_text
from horsefly_geo.model.clock import DAY_S, parse_clock
from horsefly_geo.model.plan import Plan
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.comparison import compare
from horsefly_geo.wording.formatting import Units, in_units, seconds_after_midnight

_Rows = Iterator[Sequence[Any]]
_WIDEST_COLUMN = 60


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
    if plan.version > 1 or any(trip.battery_share for day in days for trip in day.trips):
        _add_sheet(book, "Sorties", _sorties(days, clock, units))
    _add_sheet(book, "Customers", _customers(plan, days, clock))
    _add_sheet(book, "Comparison", _comparison(plan, settings), filtered=False)
    _add_sheet(book, "Truck only", schedule_rows(plan, clock, _window_end, truck_only=True))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _window_end(text: str) -> _Clock:
    return _Clock(parse_clock(text) / DAY_S)


def _length(km: float, units: Units) -> float:
    return round(in_units(km, units), 3)


def _trucks(plan: Plan, days: Sequence[Itinerary], clock: _ToClock, units: Units) -> _Rows:
    work = ["truck", "parcels", "by_drone", "drones", "load_kg"]
    yield [*work, "start", "end", f"driven_{units}", f"flown_{units}", "wait_s", "cost", "currency"]
    for day in days:
        totals = day.totals
        yield [
            *(round(getattr(totals, key), 3) for key in work),
            *(clock(0), clock(totals.end_s)),
            *(_length(totals.truck_km, units), _length(totals.drone_km, units)),
            round(sum(call.wait_s for call in day.calls), 1),
            *(round(totals.cost, 2), plan.scenario.currency),
        ]


def _stops(plan: Plan, days: Sequence[Itinerary], clock: _ToClock, units: Units) -> _Rows:
    columns = ["stop", "place", "arrival", "departure", f"driven_{units}"]
    columns += [*position_columns(plan), "tasks", *(["truck", "wait_s"] * (plan.version > 1))]
    yield columns
    for day in days:
        for call in day.calls:
            yield [
                *(call.number, call.place, clock(call.stop.arrival_s)),
                *(clock(call.stop.departure_s), _length(call.driven_km, units), *call.stop.at),
                *("; ".join(task.text for task in call.tasks), day.truck, round(call.wait_s, 1)),
            ][: len(columns)]


def _sorties(days: Sequence[Itinerary], clock: _ToClock, units: Units) -> _Rows:
    what = ["sortie", "truck", "drone", "customer", "name", "launch_stop", "recovery_stop"]
    yield [*what, "takeoff", "delivery", "landing", f"flown_{units}", "hover_s", "battery_share"]
    for trip in (trip for day in days for trip in day.trips):
        sortie = trip.sortie
        yield [
            *(trip.number, sortie.truck, sortie.drone, sortie.customer, trip.customer.name),
            *(trip.launch_stop, trip.recovery_stop),
            *map(clock, (sortie.takeoff_s, sortie.delivery_s, sortie.landing_s)),
            _length(trip.length_km, units),
            round(trip.hover_s, 1),
            trip.battery_share and round(trip.battery_share, 3),
        ]


def _customers(plan: Plan, days: Sequence[Itinerary], clock: _ToClock) -> _Rows:
    layer, (x, y) = plan_layers(plan, days, None)["customers"], position_columns(plan)
    columns = ["customer", "name", "weight_kg", "served_by", "drone", "order", "delivery"]
    columns += [x, y, "reason"]
    if plan.version > 1:
        columns += [name for name in layer.columns if name not in (*columns, "delivery_s")]
    yield columns
    for point, values in layer.features():
        values[x], values[y] = point["coordinates"]
        values["delivery"] = values["delivery"] and clock(values["delivery_s"])
        values |= {end: values[end] and _window_end(values[end]) for end in WINDOW_COLUMNS}
        yield [values[column] for column in columns]


def _comparison(plan: Plan, settings: Settings) -> _Rows:
    comparison, units = compare(plan), settings.units
    yield ["measure", "truck_only", "with_drones"]
    for key, ours in asdict(comparison.with_drones).items():
        if plan.version == 1 and key in ("trucks", "drones"):
            continue
        figures = [getattr(comparison.truck_only, key), ours]
        if key.endswith("_km"):
            key, figures = key.replace("km", units), [in_units(km, units) for km in figures]
        yield [key, *(round(figure, 3) for figure in figures)]
    yield []
    yield ["scenario", plan.scenario.name]
    yield ["result", comparison.verdict]
    yield ["assumptions", assumptions(plan.scenario, units)]
    if plan.scenario.currency:
        yield ["currency", plan.scenario.currency]
    if warning := start_warning(plan.scenario, settings.start):
        yield ["warning", warning]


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
