"""CSV and other delimited text."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from horsefly_geo.importing.faults import Fault, named_rows
from horsefly_geo.importing.formats.header import (
    HEADER_WITHIN_ROWS,
    filled_rows,
    header_strength,
    table_from_rows,
)
from horsefly_geo.importing.formats.table import MAX_LINES, Row, Table, require_at_most
from horsefly_geo.model.errors import InputError

# On a tie the first wins: a comma may be a decimal mark, and a space part of a name.
_SEPARATORS = "\t;|, "
_SELDOM_IN_TEXT = "\t|"
_NUMBER = re.compile(r"[\d.,+ -]+")
_LONGEST_LINE = 100_000


def read_delimited(text: str) -> Table:
    strays: list[Fault] = []
    table = table_from_rows(delimited_rows(text, _fit, strays), "line", split_by_separator=True)
    note = f'A quote (") that encloses no cell was kept as text: {named_rows(strays)}.'
    return replace(table, notes=table.notes + (note,) * bool(strays))


def delimited_rows(
    text: str,
    fit: Callable[[Sequence[str], str], tuple[float, ...]],
    strays: list[Fault] | None = None,
) -> Iterator[tuple[int, list[str]]]:
    """Split numbered lines by the separator that the text states, or else that fits best."""
    require_at_most(text.count("\n"), MAX_LINES, "rows, counting empty ones")
    lines = text.split("\n")
    require_at_most(max(map(len, lines)), _LONGEST_LINE, "characters in one line")
    stated = re.match(r'"?sep=([^"\w\0])"?', lines[0], re.IGNORECASE)
    if stated:
        lines[0] = ""
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda mark: fit(lines, mark))
    return _records(lines, separator, strays)


def _fit(lines: Sequence[str], separator: str) -> tuple[float, ...]:
    """Tell how well a separator splits the top of the file; more is better.

    `csv.Sniffer` is misled by titles and by decimal commas.
    """
    top: list[Row] = []
    with suppress(InputError):
        for row in islice(filled_rows(_records(lines, separator)), HEADER_WITHIN_ROWS):
            top.append(row)
    if not top:
        return ()
    widths = Counter(len(row.cells) for row in top)
    width = max(widths, key=lambda width: (width > 1, widths[width], width))
    agreement = widths[width] / len(top) * (width > 1)
    # A header in one piece that holds a separator is one that should have been split.
    headers = [row.cells for row in top if row.cells[1:] or not re.search("[\t;|,]", row.cells[0])]
    strength = max(map(header_strength, headers), default=0)
    fitting = max((header_strength(cells) for cells in headers if len(cells) == width), default=0)
    if separator == " ":  # Prose has spaces too, so they must leave no doubt.
        return 2 * (fitting == 2 and agreement > 0.5), 0, agreement == 1 and not strength
    return fitting, strength, agreement


def _records(
    lines: Sequence[str], separator: str, strays: list[Fault] | None = None
) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with its first line's number, and list the lines with a stray quote.

    Reports that quote nothing still hold quotes, as in ``12" ruler``. Read as CSV, such a quote
    would swallow the cells and the rows up to the next.
    """
    strays = [] if strays is None else strays
    at = width = 0
    while at < len(lines):
        plain = lines[at].split(separator)
        cells, count = plain, 1
        if '"' in lines[at] or separator == " ":
            is_whole = len(plain) == width > 1
            # In a file that is known to quote nothing, there is no need to look further down.
            end = at + 1 if strays and is_whole and separator in _SELDOM_IN_TEXT else len(lines)
            quoted, count = _quoted_record(lines, at, end, separator)
            if is_whole and _swallows(quoted, lines[at : at + count], separator):
                strays.append(Fault("line", at + 1, ""))
                count = 1
            elif quoted is None:
                raise InputError(
                    f'line {at + 1}: a quote (") is opened and not closed; close it or remove it.'
                )
            else:
                cells = quoted
        yield at + 1, cells
        at, width = at + count, max(width, len(cells)) if at < HEADER_WITHIN_ROWS else width


def _quoted_record(
    lines: Sequence[str], start: int, end: int, separator: str
) -> tuple[list[str] | None, int]:
    """Return the record that begins in a line, or None if it is never closed, and its height."""
    read = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    # A line after the last shows a quote that is still open there.
    reader = read(lines[index] + "\n" if index < end else "" for index in range(start, end + 1))
    try:
        cells = next(reader)
        if reader.line_num > 1:
            next(read(lines[start : min(start + reader.line_num, end)], strict=True))
    except csv.Error:
        return None, 1
    return cells, reader.line_num


def _swallows(quoted: list[str] | None, lines: Sequence[str], separator: str) -> bool:
    """Tell whether a quote joins what are plainly cells and rows of their own."""
    first, last = (line.split(separator) for line in (lines[0], lines[-1]))
    if separator in _SELDOM_IN_TEXT:
        return quoted is None or (
            len(last) == len(first) and (len(lines), len(quoted)) != (1, len(first))
        )
    if quoted is None or len(lines) == 1 or len(last) != len(first):
        return False
    # An address in several lines has commas too, so the two lines must also look alike.
    numbers = [[bool(_NUMBER.fullmatch(cell)) for cell in cells[1:]] for cells in (first, last)]
    return numbers[0] == numbers[1] and (any(numbers[0]) or len(first) > 4)
