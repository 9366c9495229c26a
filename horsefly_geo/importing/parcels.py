"""What each row says of its parcel. What is not planned on becomes its details.

Several rows of one order are one delivery, as shops export a row for each item.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial
from typing import Any

from horsefly_geo.importing.addresses import joined_addresses, unguarded
from horsefly_geo.importing.columns import (
    SERVICE_ROLES,
    WINDOW_ROLES,
    Columns,
    holds_order_numbers,
    vehicle_of,
)
from horsefly_geo.importing.faults import Remarks
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import CellError, decimal_mark, is_blank
from horsefly_geo.importing.positions import RowError, read_cell
from horsefly_geo.importing.spellings import LOOSELY, loose_words, rank
from horsefly_geo.importing.values import (
    KILOGRAMS,
    NoUnitError,
    parse_service,
    parse_truck,
    parse_weight,
    time_unit_in,
    unit_in,
)
from horsefly_geo.importing.windows import Window, WindowReader
from horsefly_geo.model.limits import MAX_DETAIL_LENGTH, MAX_DETAILS, MAX_TEXT_LENGTH

_KEPT = "not planned on, but kept in the details"
_GUESSES = {
    "afternoon": "Hours with no am or pm were taken for the afternoon",
    "overnight": "Windows that close before they open were taken to end the next day",
    "packed": "Numbers were taken for hours and minutes",
}
_DAYS_NAMED = 4

_OF_THE_WHOLE_ORDER = {"total", "order", "gesamt", "gesamtgewicht", "shipment"}


@dataclass
class Parcel:
    values: dict[str, Any] = field(default_factory=dict)
    """The customer's keys that the row gives."""
    details: list[dict[str, str]] = field(default_factory=list)
    """Of each of the order's rows."""


class Fields:
    """Reads a table's rows. A doubtful window or service time never makes a row bad."""

    def __init__(self, table: Table, columns: Columns, local: tzinfo | None) -> None:
        self._table, self._columns = table, columns
        self._at = {role: table.columns.index(name) for role, name in columns.named.items()}
        self._detail_at = {name: table.columns.index(name) for name in columns.details(table)}
        self._address_label = columns.address[0] if len(columns.address) == 1 else "Address"
        if self._address_label in self._detail_at:
            self._address_label = " + ".join(columns.address)[:MAX_TEXT_LENGTH]
        self._windows = {r: name for r in WINDOW_ROLES if (name := columns.get(r))}
        self._window_reader = WindowReader(
            {role: (name, table.column(name)) for role, name in self._windows.items()}, local
        )
        self._parsers = dict(self._amount_parsers())
        self._days: dict[str, None] = {}
        self.zones: dict[str, None] = {}
        self._remarks = Remarks(table.unit)
        self.addresses = joined_addresses(table, columns.address)
        self.lacks_service_unit = False

    def read(self, index: int) -> Parcel:
        """Raises `RowError`."""
        row = self._table.rows[index]
        cells = {role: row.cells[at] for role, at in self._at.items()}
        details = {self._address_label: self.addresses[index]}
        values = _named(cells)
        for role, (key, what, parse) in self._parsers.items():
            try:
                values[key] = parse(cells[role])
            except CellError as error:
                header = self._columns.named[role]
                if role == "weight" and (rank(header, role) or 0) < LOOSELY:
                    read_cell(what, cells[role], parse)
                details[header] = cells[role]
                if isinstance(error, NoUnitError):
                    self.lacks_service_unit = True
                else:
                    topic = f"{what.capitalize()}s that were not understood are {_KEPT}"
                    self._remarks.add(topic, row.number, f"{cells[role][:40]!r} {error}")
        if self._windows:
            written = {role: cells[role] for role in self._windows}
            values["window"], is_whole = self._window(written, row.number)
            if not is_whole:
                details |= {self._windows[role]: text for role, text in written.items()}
        details |= {name: unguarded(row.cells[at]) for name, at in self._detail_at.items()}
        return Parcel(
            {key: value for key, value in values.items() if value is not None},
            [{label: text for label, text in details.items() if text}],
        )

    def within_limits(self, details: dict[str, str], number: int) -> dict[str, str]:
        if len(details) > MAX_DETAILS:
            topic = f"A customer keeps {MAX_DETAILS} details, and the columns after are left out"
            self._remarks.add(topic, number, f"from {list(details)[MAX_DETAILS]!r}")
            details = dict(list(details.items())[:MAX_DETAILS])
        for label in [label for label, text in details.items() if len(text) > MAX_DETAIL_LENGTH]:
            topic = f"Details were cut to {MAX_DETAIL_LENGTH:,} characters"
            self._remarks.add(topic, number, repr(label))
            details[label] = details[label][:MAX_DETAIL_LENGTH]
        return details

    def notes(self) -> Iterator[str]:
        """Say what was assumed or not understood in the rows that have been read."""
        if self.lacks_service_unit:
            name = self._columns.get("service")
            yield (
                f"The service times in {name!r} have no unit, so they are {_KEPT}. Say whether "
                "they are minutes or seconds (--columns service_min=NAME or service_s=NAME)."
            )
        dated = [name for name in self._detail_at if rank(name, "day") is not None]
        for days in (self._days, *(dict.fromkeys(self._table.column(name)) for name in dated)):
            if len(named := [day for day in days if not is_blank(day)]) > 1:
                listed = ", ".join(f"{day!r:.30}" for day in named[:_DAYS_NAMED])
                yield (
                    f"The deliveries have several dates ({listed}{', …' * (len(named) > 4)}), "
                    "but all are planned on one day. Keep one day's rows if that is not meant."
                )
                break
        if self.zones:
            yield (
                f"The windows state a time zone ({', '.join(list(self.zones)[:4])}), and were "
                "taken as written. Give the start time in that zone too or, for times with a date "
                "and an offset, give the local time zone (--time-zone America/Chicago)."
            )
        yield from self._remarks.notes()

    def _window(self, written: dict[str, str], number: int) -> tuple[object, bool]:
        """Return the window, and whether it says all that the cells say."""
        shown = repr(" to ".join(filter(None, written.values()))[:60])
        try:
            window: Window = self._window_reader.read(written)
        except CellError as error:
            topic = f"Windows that were not understood are {_KEPT}"
            self._remarks.add(topic, number, f"{shown} {error}")
            return None, False
        if window.guess and window.times:
            opens, closes = window.times
            read_as = f"{opens}-{closes}" if opens and closes else opens or closes
            self._remarks.add(_GUESSES[window.guess], number, f"{shown} as {read_as}")
        self._days |= {window.day: None} if window.day else {}
        self.zones |= {window.zone: None} if window.zone else {}
        return window.times, not (window.guess or window.day or window.zone)

    def _amount_parsers(self) -> Iterator[tuple[str, tuple[str, str, Callable[[str], Any]]]]:
        """Yield, by role, the customer's key, its name in a message, and the way to read it."""
        if header := self._columns.get("weight"):
            unit = unit_in(header, KILOGRAMS) or 1.0
            parse = partial(parse_weight, unit=unit, mark=self._mark(header))
            yield "weight", ("weight_kg", "weight", parse)
        for role, stated in SERVICE_ROLES.items():
            if header := self._columns.get(role):
                size = stated or time_unit_in(header)
                time = partial(parse_service, unit=size, mark=self._mark(header))
                yield role, ("service_s", "service time", time)
        if self._columns.get("truck"):
            yield "truck", ("truck", "truck", parse_truck)

    def _mark(self, header: str) -> str | None:
        names = (header, self._columns.get("lat"), self._columns.get("x"))
        marks = (decimal_mark(self._table.column(name)[:500]) for name in names if name)
        return next(filter(None, marks), None)


def _named(cells: dict[str, str]) -> dict[str, Any]:
    for role in ("id", "name"):
        if len(cells.get(role, "")) > MAX_TEXT_LENGTH:
            raise RowError(f"its {role} is longer than {MAX_TEXT_LENGTH} characters")
    by = cells.get("by", "")
    vehicle = vehicle_of(by)
    if vehicle is None:
        raise RowError(f"the vehicle {by[:40]!r} should be drone, truck, any or empty")
    return {"name": cells.get("name") or None, "by": None if vehicle == "any" else vehicle}


class Orders:
    """Tells, row by row, which earlier row's order a row continues."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self._ids = table.column(columns.get("id"))
        self._numbers = table.column(
            _order_column(table, columns) if columns.joins_orders else None
        )
        self._first: dict[tuple[str, str], int] = {}
        self.adds_weights = _OF_THE_WHOLE_ORDER.isdisjoint(loose_words(columns.get("weight") or ""))

    def first_row(self, index: int) -> int:
        """Return the index of the first row with this row's id or, without one, its order."""
        id, number = self._ids[index], self._numbers[index]
        of_order = self._first.setdefault(("order", number), index) if number else index
        return self._first.setdefault(("id", id), index) if id else of_order

    def join(self, first: Parcel, later: Parcel) -> bool:
        """Add a row to its order, unless they disagree on the delivery."""
        same = [key for key in later.values if key != "weight_kg" and key in first.values]
        if any(first.values[key] != later.values[key] for key in same):
            return False
        weights = [one.values["weight_kg"] for one in (first, later) if "weight_kg" in one.values]
        first.values |= later.values
        if weights:
            first.values["weight_kg"] = round((sum if self.adds_weights else max)(weights), 6)
        first.details += later.details
        return True


def merged_details(rows: Sequence[dict[str, str]]) -> dict[str, str]:
    """List what differs between an order's rows in their order, and say the rest once."""
    if len(rows) == 1:
        return rows[0]
    labels = dict.fromkeys(label for row in rows for label in row)
    texts = {label: [row[label] for row in rows if label in row] for label in labels}
    return {label: "; ".join(all if len(set(all)) > 1 else all[:1]) for label, all in texts.items()}


def _order_column(table: Table, columns: Columns) -> str | None:
    for name in table.columns:
        is_numbered = holds_order_numbers(table, name)
        if name != columns.get("id") and (is_numbered or rank(name, "order") is not None):
            return name
    return None
