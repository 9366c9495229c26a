"""From the cells of a text file or spreadsheet to a table: find the header, drop what is empty."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, chain, islice, zip_longest

from horsefly_geo.importing.faults import Fault, named_rows
from horsefly_geo.importing.formats.table import (
    MAX_COLUMNS,
    MAX_LINES,
    MAX_ROWS,
    Row,
    Table,
    as_text,
    distinct_names,
    require_at_most,
    too_wide,
)
from horsefly_geo.importing.numbers import CellError, holds_degrees, parse_number
from horsefly_geo.importing.spellings import rank

HEADER_WITHIN_ROWS = 50

_MEASURE = r"kg|g|t|lbs?|oz|km/?h|mph|km|m|mi|ft|s|secs?|seconds|mins?|minutes|h|hours|hh:mm|mm:ss"
UNIT = re.compile(
    rf"[(\[]\D{{0,20}}[)\]]|{_MEASURE}|°[NE]?|deg(rees)?|units?|[-$€£%]|eur|usd|gbp|", re.I
)
TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totaal|totale):?", re.I)

_FOOTER_ROWS = 5
_FOOTER = re.compile(
    r"\b(records?|rows|generated|exported|printed|downloaded|page \d|end of|report|seller id"
    r"|confidential|copyright|applied filters|erstellt|seite \d|datensätze)\b|©"
    r"|^(source|notes?|total):",
    re.IGNORECASE,
)

NumberedRows = Iterable[tuple[int, Sequence[object]]]


def table_from_rows(
    numbered: NumberedRows, unit: str, *, split_by_separator: bool = False
) -> Table:
    """Make a table of numbered rows of cells.

    Where a separator split them, cells beyond the header mean that a row was split wrongly.
    """
    rows = filled_rows(numbered)
    top = list(islice(rows, HEADER_WITHIN_ROWS))
    header, first = _find_header(top)
    # Files that were joined end to end repeat their header.
    repeat = _trimmed(header)
    below = (row for row in chain(top[first:], rows) if _trimmed(row.cells) != repeat)
    body = list(islice(below, MAX_ROWS + 3 + _FOOTER_ROWS))
    notes = []
    if header and body and all(map(UNIT.fullmatch, body[0].cells)):
        units = body.pop(0).cells
        header = [with_unit(*pair) for pair in zip_longest(header, units, fillvalue="")]
    if footer := _footer(body):
        del body[-len(footer) :]
        rows_named = [
            Fault(unit, row.number, repr(" ".join(row.cells).strip()[:40])) for row in footer
        ]
        notes.append(f"The footer was left out: {named_rows(rows_named)}.")
    if len(body) > 2 and _is_total(body[-1], body[:-1]):
        notes.append(f"The totals in {unit} {body.pop().number} were left out.")
    require_at_most(len(body), MAX_ROWS, "rows")
    width = len(header)
    if not (header and split_by_separator):
        width = max([width, *(len(_trimmed(row.cells)) for row in body)])
    names = distinct_names([*header, *[""] * (width - len(header))])
    notes += too_wide(width + 1)  # Rows were cut at the limit.
    return Table(names, [_fitted(row, width) for row in body], unit, notes=tuple(notes))


def filled_rows(numbered: NumberedRows) -> Iterator[Row]:
    for number, values in numbered:
        require_at_most(number, MAX_LINES, "rows, counting empty ones")
        if values.count("") + values.count(None) < len(values):
            cells = [as_text(value) for value in values[:MAX_COLUMNS]]
            if any(cells):
                yield Row(number, cells)


def header_strength(cells: Sequence[str]) -> int:
    """Tell how much a row reads like a header: 2 with a pair of axes, 1 with another position."""

    def named(role: str) -> set[int]:
        return {index for index, cell in enumerate(cells) if rank(cell, role) is not None}

    if any(map(holds_degrees, cells)):
        return 0
    for first, second in ((named("lat"), named("lon")), (named("x"), named("y"))):
        if first and second and len(first | second) > 1:
            return 2
    return int(bool(named("position") or named("address")))


def _find_header(top: Sequence[Row]) -> tuple[Sequence[str], int]:
    """Return the header's cells, if there is one, and the index of the first row below it."""
    if not top:
        return [], 0
    filled = [sum(map(bool, row.cells)) for row in top]
    strengths = [header_strength(row.cells) for row in top]
    usual = max(Counter(filled).items(), key=lambda item: (item[0] > 1, item[1], item[0]))[0]
    first_full = next(index for index, count in enumerate(filled) if count >= usual)
    # A header never stands below data, so that nothing is dropped as if it were a title.
    data = [i for i, row in enumerate(top) if sum(map(holds_degrees, row.cells)) > 1]
    if 2 in strengths[: min(data, default=len(top)) + 1] or 2 in strengths[: first_full + 9]:
        index = strengths.index(2)
    else:
        named = [i for i in range(first_full + 1) if strengths[i] and filled[i] > usual / 2]
        index = named[-1] if named else first_full
        if not named and any(map(_is_data, top[index].cells)):
            return [], min([index, *data])
    if strengths[index] and strengths[index : index + 2] == [strengths[index]] * 2:
        # Two rows of headers, as where "Window" is merged over "from" and "to".
        above, below = top[index].cells, top[index + 1].cells
        if sum(a == b != "" for a, b in zip(above, below, strict=False)) > 1:
            groups = accumulate(above, lambda left, cell: cell or left, initial="")
            pairs = zip_longest(islice(groups, 1, None), below, fillvalue="")
            return [" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs], index + 2
    return top[index].cells, index + 1


def _is_data(cell: str) -> bool:
    return bool(re.match(r"[+-]?\d", cell)) or holds_degrees(cell)


def with_unit(header: str, unit: str) -> str:
    return f"{header} {unit}" if re.fullmatch(_MEASURE, unit.strip("()[]"), re.I) else header


def _footer(body: Sequence[Row]) -> Sequence[Row]:
    """Return the last rows, if they are nearly empty and speak of the file rather than a stop."""
    fullest = max((sum(map(bool, row.cells)) for row in body[:HEADER_WITHIN_ROWS]), default=0)
    start = len(body)
    for index in range(len(body) - 1, max(0, len(body) - 1 - _FOOTER_ROWS), -1):
        cells, text = _trimmed(body[index].cells), " ".join(body[index].cells)
        if len(cells) > min(2, fullest - 1) or holds_degrees(text):
            break
        is_apart = body[index].number > body[index - 1].number + 1
        if _FOOTER.search(text[:200]) or (is_apart and len(cells) == 1 and len(text.split()) > 3):
            start = index
    return body[start:]


def _is_total(last: Row, above: Sequence[Row]) -> bool:
    """Tell a row of totals by its label and a sum, since a shop may be called Total."""
    if not any(map(TOTAL.fullmatch, last.cells)):
        return False
    for index, text in enumerate(last.cells):
        with suppress(CellError, IndexError):
            total = sum(parse_number(row.cells[index] or "0") for row in above)
            if total and math.isclose(parse_number(text), total, rel_tol=1e-4):
                return True
    return False


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _fitted(row: Row, width: int) -> Row:
    if len(row.cells) == width:
        return row
    fault = None
    if any(row.cells[width:]):
        fault = (
            f"it has {len(_trimmed(row.cells))} cells, but the header has {width}; "
            "put quotes round text or numbers that hold the separator"
        )
    return Row(row.number, [*row.cells[:width], *[""] * (width - len(row.cells))], fault=fault)
