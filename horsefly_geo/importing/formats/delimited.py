"""CSV and other delimited text."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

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
_LONGEST_LINE = 100_000


def read_delimited(text: str) -> Table:
    return table_from_rows(delimited_rows(text, _fit), "line", split_by_separator=True)


def delimited_rows(
    text: str, fit: Callable[[Sequence[str], str], tuple[float, ...]]
) -> Iterator[tuple[int, list[str]]]:
    """Split numbered lines by the separator that the text states, or else that fits best."""
    require_at_most(text.count("\n"), MAX_LINES, "rows, counting empty ones")
    lines = text.split("\n")
    require_at_most(max(map(len, lines)), _LONGEST_LINE, "characters in one line")
    stated = re.match(r'"?sep=([^"\w\0])"?', lines[0], re.IGNORECASE)
    if stated:
        lines[0] = ""
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda mark: fit(lines, mark))
    return _records(lines, separator)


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


def _records(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if reader.line_num > start + 1:
                # A stray quote would otherwise swallow the rows below it without a word.
                next(
                    csv.reader(
                        lines[start : reader.line_num],
                        delimiter=separator,
                        skipinitialspace=True,
                        strict=True,
                    )
                )
            yield start + 1, cells
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f'line {start + 1}: a quote (") is opened and not closed; close it or remove it.'
        ) from None
