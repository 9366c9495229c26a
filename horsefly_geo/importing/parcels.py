"""What each row says of its parcel. What is not planned on becomes its details.

Several rows of one order are one delivery, as shops export a row for each item.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial
from typing import Any, NamedTuple

from horsefly_geo.importing import clues, values
from horsefly_geo.importing.addresses import holds_order_numbers, joined_addresses, unguarded
from horsefly_geo.importing.columns import UNITS, WINDOW_ROLES, Columns, Question, find_column
from horsefly_geo.importing.faults import Remarks
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import CellError, decimal_mark, is_blank
from horsefly_geo.importing.positions import RowError, read_cell
from horsefly_geo.importing.spellings import LOOSELY, loose_words, rank
from horsefly_geo.importing.windows import (
    CountError,
    Span,
    TimeColumn,
    WindowReader,
    parse_time,
    parse_windows,
)
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_DETAIL_LENGTH, MAX_DETAILS, MAX_TEXT_LENGTH

LEFT_OUT = "leave out"
MEANINGS = (
    *("truck", "drone", "pickup", "delivery", "depot", LEFT_OUT, "priority 50", "needs fridge"),
    *("window 09:00-12:00", "service 5 min", "weight 2 kg", "ready 11:00", "depot North"),
    "truck 2",
)
"""An example of each thing that a column's value can be said to mean."""

Meanings = Mapping[str, Mapping[str, str]] | Sequence[str] | None
"""What values mean, by column and value; or as in ``["Signature required: yes = truck"]``."""

_KEPT = "not planned on, but kept in the details"
_GUESSES = {
    "afternoon": "Hours with no am or pm were taken for the afternoon",
    "morning": "Hours with no am or pm were taken for the morning, which is doubtful; add pm if "
    "the evening is meant",
    "overnight": "Windows that close before they open were taken to end the next day",
    "packed": "Numbers were taken for hours and minutes",
    "seconds": "Numbers were taken for seconds from midnight",
    "unix": "Numbers were taken for Unix times",
}
_DAYS_NAMED = 4
_OF_THE_WHOLE_ORDER = {"total", "order", "gesamt", "gesamtgewicht", "shipment"}

# By role: the customer's key, the name in a message, and the way to read a cell.
_READING: dict[str, tuple[str, str, Callable[..., Any]]] = {
    "weight": ("weight_kg", "weight", partial(values.parse_weight, unit=1.0, mark=None)),
    "service": ("service_s", "service time", partial(values.parse_service, unit=None, mark=None)),
    "truck": ("truck", "truck", values.parse_truck),
    "priority": ("priority", "priority", values.parse_priority),
    "needs": ("needs", "need", values.parse_labels),
    "depot": ("depot", "depot", values.parse_name),
    "ready": ("ready_time", "ready time", parse_time),
}


@dataclass
class Parcel:
    values: dict[str, Any] = field(default_factory=dict)
    """The customer's keys that the row gives. Its kind may also be "depot" or `LEFT_OUT`."""
    details: list[dict[str, str]] = field(default_factory=list)
    """Of each of the order's rows."""


class _Field(NamedTuple):
    role: str
    header: str
    cells: Sequence[str]
    parse: Callable[[str], Any]


class Fields:
    """Reads a table's rows. A doubtful window or service time never makes a row bad."""

    def __init__(
        self, table: Table, columns: Columns, local: tzinfo | None, meanings: Meanings = None
    ) -> None:
        self._table, self._columns, self._local = table, columns, local
        self._cells = {name: table.column(name) for name in table.columns}
        self._details = columns.details(table)
        self._names, self._by = columns.all("name"), columns.all("by")
        self._kinds, self._id = columns.all("kind"), table.column(columns.get("id"))
        address = columns.all("address")
        self._address_label = address[0] if len(address) == 1 else "Address"
        if self._address_label in self._details:
            self._address_label = " + ".join(address)[:MAX_TEXT_LENGTH]
        self._times = [
            TimeColumn(role, name, self._cells[name], columns.unit_of(name))
            for role in WINDOW_ROLES
            for name in columns.all(role)
        ]
        self._window_reader = WindowReader(self._times, local)
        self._fields = [self._field(role, name) for role in _READING for name in columns.all(role)]
        self.meanings = _parse_meanings(table, meanings)
        self._days: dict[str, None] = {}
        self.zones: dict[str, None] = {}
        self._remarks = Remarks(table.unit)
        self.addresses = joined_addresses(table, address)
        self._lacking_units: dict[str, None] = {}

    def read(self, index: int) -> Parcel:
        """Raises `RowError`."""
        number, details = (
            self._table.rows[index].number,
            {self._address_label: self.addresses[index]},
        )
        meant = {
            name: keys
            for name, known in self.meanings.items()
            if (keys := known.get(_spelt(self._cells[name][index]))) is not None
        }
        if any(keys.get("kind") == LEFT_OUT for keys in meant.values()):
            return Parcel({"kind": LEFT_OUT})
        found = self._named(index, meant, details)
        for role, header, cells, parse in self._fields:
            key, what, text = *_READING[role][:2], cells[index]
            try:
                if header not in meant and not is_blank(text):
                    _put(found, key, parse(text))
            except CellError as error:
                is_sure = role == "weight" and (rank(header, role) or 0) < LOOSELY
                if is_sure and found.get("kind") != "depot":
                    read_cell(what, text, parse)
                details[header] = text
                if isinstance(error, values.NoUnitError):
                    self._lacking_units[header] = None
                else:
                    topic = f"A {what} that was not understood is {_KEPT}"
                    self._remarks.add(topic, number, f"{text[:40]!r} {error}")
        if self._times:
            written = ["" if one.header in meant else one.cells[index] for one in self._times]
            spans, is_whole = self._windows(written, number)
            found |= _window_keys(spans)
            if not is_whole:
                details |= {one.header: one.cells[index] for one in self._times}
        for keys in meant.values():
            for key, value in keys.items():
                _put(found, key, value)
        details |= {name: unguarded(self._cells[name][index]) for name in (*self._details, *meant)}
        if found.get("kind") == "pickup" and found.get("by") == "drone":
            raise RowError("it is a pick-up, which no drone can collect; let it go by truck")
        return Parcel(
            {key: value for key, value in found.items() if value not in (None, ())},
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

    def questions(self) -> Iterator[Question]:
        """Ask for the units that the rows which have been read did not state."""
        for name in self._lacking_units:
            role = self._columns.role_of(name)
            yield Question(
                f"The {'service times' if role == 'service' else 'numbers'} in {name!r} have no "
                f"unit, so they are {_KEPT}. Say whether they are "
                f"{' or '.join(UNITS[role].values())} "
                f"(--columns {' or '.join(f'{role}_{unit}=NAME' for unit in UNITS[role])}).",
                [(name, f"{role}_{unit}") for unit in UNITS[role]],
            )

    def notes(self) -> Iterator[str]:
        """Say what was assumed or not understood in the rows that have been read."""
        dated = [name for name in self._details if rank(name, "day") is not None]
        for days in (self._days, *(dict.fromkeys(self._cells[name]) for name in dated)):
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
        for name in self._columns.all("priority"):
            cells = set(clues.sample_of(self._table, name))
            if name not in self.meanings and {"1", "2"} <= cells <= set("12345"):
                yield (
                    f"In {name!r} a higher number counts for more. If 1 is the most urgent, say "
                    'what it means (--means "COLUMN: 1 = priority 100").'
                )
            elif any(cell.isalpha() for cell in cells) and name not in self.meanings:
                yield f"In {name!r} low is priority 0, normal 10, high 50 and urgent 100."
        for name, known in self.meanings.items():
            present = set(map(_spelt, self._cells[name]))
            yield from (f"No row has {v!r:.40} under {name!r}." for v in known if v not in present)
        yield from self._remarks.notes()

    def _named(
        self, index: int, meant: Mapping[str, object], details: dict[str, str]
    ) -> dict[str, Any]:
        """Return the row's name, its kind, and who delivers."""
        name = " ".join(filter(None, (self._cells[header][index] for header in self._names)))
        for role, text in (("id", self._id[index]), ("name", name)):
            if len(text) > MAX_TEXT_LENGTH:
                raise RowError(f"its {role} is longer than {MAX_TEXT_LENGTH} characters")
        found: dict[str, Any] = {"name": name or None}
        for header in (*self._by, *self._kinds):
            text = self._cells[header][index]
            if header in meant:
                continue
            if header in self._by:
                if (vehicle := values.vehicle_of(text)) is None:
                    raise RowError(
                        f"the vehicle {text[:40]!r} should be drone, truck, any or empty"
                    )
                found["by"] = None if vehicle == "any" else vehicle
            elif (answer := clues.is_marked(text)) is not None:
                if answer:
                    found["kind"] = clues.kind_meant_by_yes(header) or "pickup"
            elif (kind := values.kind_of(text)) not in (None, "delivery"):
                found["kind"] = kind
            elif kind is None and not is_blank(text):
                details[header] = text
                topic = "A row whose kind was not understood is a delivery"
                self._remarks.add(topic, self._table.rows[index].number, repr(text[:40]))
        return found

    def _windows(self, written: Sequence[str], number: int) -> tuple[Sequence[Span], bool]:
        """Return the windows, and whether they say all that the cells say."""
        shown = repr(" to ".join(filter(None, written))[:60])
        try:
            windows = self._window_reader.read(written)
        except CellError as error:
            topic = f"A window that was not understood is {_KEPT}"
            self._remarks.add(topic, number, f"{shown} {error}")
            if isinstance(error, CountError):
                self._lacking_units[self._times[0].header] = None
            return (), False
        if windows.guess:
            read_as = ", ".join("-".join(filter(None, span)) for span in windows.spans)
            self._remarks.add(_GUESSES[windows.guess], number, f"{shown} as {read_as}")
        self._days |= {windows.day: None} if windows.day else {}
        self.zones |= {windows.zone: None} if windows.zone else {}
        return windows.spans, not (windows.guess or windows.day or windows.zone)

    def _field(self, role: str, header: str) -> _Field:
        cells, parse = self._cells[header], _READING[role][2]
        if role in ("weight", "service"):
            stated = values.time_unit_in(header)
            if role == "weight":
                stated = values.unit_in(header, values.KILOGRAMS) or 1.0
            parse = partial(
                parse, unit=self._columns.unit_of(header) or stated, mark=self._mark(header)
            )
            if not self._columns.unit_of(header):
                cells = clues.with_units(self._table, header)
        elif role == "needs" and None not in map(
            values.yes_or_no, clues.sample_of(self._table, header)
        ):
            parse = partial(_need_of_header, header)
        elif role == "ready":
            parse = partial(
                _ready_time, WindowReader([TimeColumn("opens", header, cells)], self._local)
            )
        return _Field(role, header, cells, parse)

    def _mark(self, header: str) -> str | None:
        names = (header, self._columns.get("lat"), self._columns.get("x"))
        marks = (decimal_mark(self._cells[name][:500]) for name in names if name)
        return next(filter(None, marks), None)


def _need_of_header(header: str, text: str) -> tuple[str, ...]:
    """Under "Fridge", a yes needs a fridge."""
    return (header,) if values.yes_or_no(text) else ()


def _ready_time(reader: WindowReader, text: str) -> str:
    with suppress(ValueError):
        ((opens, closes),) = reader.read([text]).spans
        if opens and not closes:
            return opens
    raise CellError("is not a clock time such as 09:30")


def _put(found: dict[str, Any], key: str, value: Any) -> None:
    found[key] = tuple(dict.fromkeys((*found.get(key, ()), *value))) if key == "needs" else value


def _window_keys(spans: Sequence[Span]) -> dict[str, Any]:
    return {"window": spans[0] if len(spans) == 1 else None, "windows": spans[1:] and spans}


def _spelt(value: str) -> str:
    return " ".join(value.casefold().split())


def _parse_meanings(table: Table, meanings: Meanings) -> dict[str, dict[str, dict[str, Any]]]:
    """Return the keys that each value sets, by column and value."""
    if isinstance(meanings, Mapping):
        given = [(c, str(v), m) for c, some in meanings.items() for v, m in some.items()]
    else:
        texts = [meanings] if isinstance(meanings, str) else meanings or ()
        given = [_split_meaning(table, text) for text in texts]
    found: dict[str, dict[str, dict[str, Any]]] = {}
    for column, value, meaning in given:
        keys = found.setdefault(find_column(table, column), {}).setdefault(_spelt(value), {})
        for key, one in parse_meaning(meaning).items():
            _put(keys, key, one)
    return found


def _split_meaning(table: Table, text: str) -> tuple[str, str, str]:
    left, equals, meaning = text.rpartition("=")
    colons = [colon.start() for colon in re.finditer(":", left)]
    if not (equals and colons):
        raise InputError(
            f'{text!r:.80} should be COLUMN: VALUE = MEANING, as in "Signature: yes = truck".'
        )
    known = {name.casefold() for name in table.columns}
    at = next((at for at in colons if left[:at].strip().casefold() in known), colons[0])
    return left[:at].strip(), left[at + 1 :].strip(), meaning.strip()


def parse_meaning(meaning: str) -> dict[str, Any]:
    """Return the customer's keys that one of `MEANINGS` sets. Raises `InputError`."""
    role, _, text = " ".join(meaning.split()).partition(" ")
    role = role.lower()
    if _spelt(meaning) == LEFT_OUT:
        return {"kind": LEFT_OUT}
    if (
        meaning.strip()
        and (vehicle := values.vehicle_of(meaning))
        and not re.search(r"\d", meaning)
    ):
        return {"by": vehicle}
    if _spelt(meaning).replace("-", "") in ("pickup", "delivery", "depot"):
        return {"kind": values.kind_of(meaning)}
    with suppress(CellError):
        if text and role == "window":
            return _window_keys(parse_windows(text))
        if text and role in _READING:
            return {_READING[role][0]: _READING[role][2](text)}
    raise InputError(f"the meaning {meaning!r:.60} should be like one of: {', '.join(MEANINGS)}.")


class Orders:
    """Tells, row by row, which earlier row's order a row continues."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self._ids = table.column(columns.get("id"))
        self._numbers = table.column(
            _order_column(table, columns) if columns.joins_orders else None
        )
        weight = columns.get("weight")
        self._weight_at, self._merged = weight and table.columns.index(weight), table.merged
        self._first: dict[tuple[str, str], int] = {}
        self.adds_weights = _OF_THE_WHOLE_ORDER.isdisjoint(loose_words(weight or ""))

    def first_row(self, index: int) -> int:
        """Return the index of the first row with this row's id or, without one, its order."""
        id, number = self._ids[index], self._numbers[index]
        of_order = self._first.setdefault(("order", number), index) if number else index
        return self._first.setdefault(("id", id), index) if id else of_order

    def join(self, first: Parcel, later: Parcel, number: int) -> bool:
        """Add the row of that number to its order, unless they disagree on the delivery."""
        old, new = first.values, later.values
        same = (old.keys() & new.keys()) - {"weight_kg", "needs"}
        has_other_windows = len({"window", "windows"} & (old.keys() | new.keys())) > 1
        is_alike = old.get("kind", "delivery") == new.get("kind", "delivery")
        if has_other_windows or not is_alike or any(old[key] != new[key] for key in same):
            return False
        weights = [one["weight_kg"] for one in (old, new) if "weight_kg" in one]
        for key, value in new.items():
            _put(old, key, value)
        if weights:
            adds = self.adds_weights and (number, self._weight_at) not in self._merged
            old["weight_kg"] = round(sum(weights) if adds else max(weights), 6)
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
