"""A travel file's cells as they stand, and what its words say that they hold."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from horsefly_geo.importing import values
from horsefly_geo.importing.formats.delimited import delimited_rows
from horsefly_geo.importing.formats.detection import gunzip, text_of, unzip
from horsefly_geo.importing.formats.table import MAX_LINES, Row, as_text, require_at_most
from horsefly_geo.importing.numbers import CellError, decimal_mark, is_blank, parse_number
from horsefly_geo.importing.spellings import loose_words
from horsefly_geo.importing.travel.places import rows_by_coordinates
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import MAIN_DEPOT
from horsefly_geo.model.limits import MAX_TRAVEL_ROWS
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.decoding import within_limit
from horsefly_geo.storage.json_text import parse_json

# With room for labels and a margin.
MAX_WIDTH = MAX_TRAVEL_ROWS + 10
_JSON_KEYS = {"durations": "durations in seconds", "distances": "distances"}

UNITS = {"time": values.SECONDS, "distance": values.METRES}
_WORDS = {
    "time": "time times duration durations traveltime drivetime zeit fahrzeit dauer temps duree "
    "tiempo tempo tijd reistijd aika czas sure время",
    "distance": "distance distances dist length entfernung distanz strecke distancia distanza "
    "afstand matka odleglosc mesafe расстояние",
    "from": "from origin origins source src start orig input von de desde origen da van",
    "to": "to destination destinations dest dst target end nach vers hasta destino naar",
}
_NO_WAY = {"inf", "infinity", "∞", "x", "no route", "unreachable", "zero_results"}
HEADER_WITHIN_ROWS = 20


def read_grids(data: bytes, scenario: Scenario, notes: list[str]) -> dict[str, list[Row]]:
    """Return the rows that are not empty, by the name of their sheet."""
    data = within_limit(gunzip(data) if data.startswith(b"\x1f\x8b") else data)
    if data.startswith(b"PK\3\4"):
        members = unzip(data)
        if "xl/workbook.xml" not in members:
            raise InputError("this is no .xlsx workbook; unzip it, or save it as CSV.")
        from horsefly_geo.importing.formats.workbook import workbook_rows

        sheets = workbook_rows(members, MAX_WIDTH + 1)
        return {name: _filled(enumerate(sheet.rows(), 1)) for name, sheet in sheets.items()}
    text = text_of(data, None).text
    if text.lstrip().startswith("{"):
        return dict(_json_grids(parse_json(text), scenario, notes))
    return {"": _filled(delimited_rows(text, _fit))}


def _fit(lines: Sequence[str], separator: str) -> tuple[float, ...]:
    """Any separator but a comma or a space is meant if the last row has it."""
    last = next((line for line in reversed(lines) if line.strip()), "")
    return (separator in re.sub('"[^"]*"', "", last),)


def _json_grids(
    content: dict[str, Any], scenario: Scenario, notes: list[str]
) -> Iterator[tuple[str, list[Row]]]:
    """Yield the tables of OSRM and openrouteservice, labelled by the coordinates beside them."""
    down, across = (
        rows_by_coordinates(content.get(key), scenario, notes)
        for key in ("sources", "destinations")
    )
    labels = [MAIN_DEPOT, *(one.id for one in scenario.customers)]
    for key, name in _JSON_KEYS.items():
        rows = content.get(key)
        if not (isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
            continue
        if down:
            try:
                rows = [[rows[i][j] for j in across or down] for i in down]
            except IndexError:
                raise InputError(f"{key} lacks rows or columns for some of its places.") from None
        cells = [[as_text(value) or "null" for value in row] for row in rows]
        if down and MAIN_DEPOT not in labels[1:]:
            cells = [["", *labels], *([a, *b] for a, b in zip(labels, cells, strict=True))]
        yield name, _filled(enumerate(cells, 1))


def _filled(numbered: Iterable[tuple[int, Sequence[object]]]) -> list[Row]:
    rows = []
    for number, raw in numbered:
        require_at_most(number, MAX_LINES, "rows, counting empty ones")
        if len(raw) > MAX_WIDTH and any(raw[MAX_WIDTH:]):
            require_at_most(len(raw), MAX_TRAVEL_ROWS, "places")
        cells = [as_text(value) for value in raw[:MAX_WIDTH]]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.number, row.cells[margin:]) for row in rows] if margin else rows


@dataclass
class Entries:
    """One table, with the depot first and the customers in order."""

    title: str
    kind: str | None
    """ "time" or "distance", if its words tell."""
    unit: float | None
    cells: list[list[str]]
    lines: list[list[int]]
    """The line or row of the file that each cell stands in."""

    def numbers(self) -> tuple[Floats, Floats]:
        """Return the bare numbers and, apart, those with a unit in seconds or metres."""
        mark = decimal_mark(islice(chain.from_iterable(self.cells), 2000))
        bare, stated = np.full((2, len(self.cells), len(self.cells)), np.nan)
        for i, texts in enumerate(self.cells):
            with suppress(ValueError):
                if mark != "," or not any("." in text for text in texts):
                    bare[i] = [float(t.replace(",", ".") if mark == "," else t) for t in texts]
                    if ((bare[i] >= 0) & (bare[i] < math.inf)).all():
                        continue
            for j, text in enumerate(texts):
                try:
                    bare[i, j], stated[i, j] = self._number(text, mark)
                except CellError as error:
                    place = f"{self.title}, line {self.lines[i][j]}"
                    raise InputError(
                        f"{place}: {text[:40]!r} {error}. Leave it empty if there is no way."
                    ) from None
        return bare, stated

    def _number(self, text: str, mark: str | None) -> tuple[float, float]:
        if is_blank(text) or text.lower() in _NO_WAY:
            return math.nan, math.nan
        if not (text[-1].isalpha() or ":" in text):
            return values.parse_amount(text, {}, 1.0, mark), math.nan
        if self.kind == "time":
            return math.nan, values.parse_duration(text, self.unit, mark) or 0.0
        return math.nan, values.parse_amount(text, values.METRES, 1.0, mark)


def has_word(header: str, meaning: str) -> bool:
    return not set(_WORDS[meaning].split()).isdisjoint(loose_words(header))


def measure_in(hints: Sequence[str]) -> tuple[str | None, float | None]:
    """Return what the first telling hint says that a table holds, and in which unit."""
    for hint in hints:
        kinds = [kind for kind in UNITS if has_word(hint, kind)]
        kinds = kinds or [kind for kind, units in UNITS.items() if values.unit_in(hint, units)]
        if len(kinds) == 1:
            sizes = (values.unit_in(one, UNITS[kinds[0]]) for one in hints)
            return kinds[0], next(filter(None, sizes), None)
    return None, None


def is_entry(text: str) -> bool:
    with suppress(CellError):
        parse_number(text, decimal_mark([text]))
        return True
    return is_blank(text) or text.lower() in _NO_WAY or (text[0].isdigit() and not text.isalnum())
