"""CSV and other delimited text."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from horsefly_geo.files.reading.grid import (
    HEADER_WITHIN_ROWS,
    filled_rows,
    grid_table,
    header_strength,
)
from horsefly_geo.files.reading.limits import MAX_LINES, require_at_most
from horsefly_geo.files.reading.table import Row, Table
from horsefly_geo.model.errors import InputError

# On a tie the first wins: a comma may be a decimal mark, and a space part of a name.
_SEPARATORS = "\t;|, "
_LONGEST_LINE = 100_000


def read_delimited(text: str) -> Table:
    require_at_most(text.count("\n"), MAX_LINES, "rows, counting empty ones")
    lines = text.split("\n")
    require_at_most(max(map(len, lines)), _LONGEST_LINE, "characters in one line")
    stated = re.match(r'"?sep=([^"\w\0])"?', lines[0], re.IGNORECASE)
    if stated:
        lines[0] = ""
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda mark: _fit(lines, mark))
    return grid_table(_records(lines, separator), "line", split_by_separator=True)


def _fit(lines: Sequence[str], separator: str) -> tuple[bool, bool, bool, float]:
    """Tell how well a separator splits the top of the file; more is better.

    `csv.Sniffer` is misled by titles and by decimal commas.
    """
    top: list[Row] = []
    with suppress(InputError):
        for row in islice(filled_rows(_records(lines, separator)), HEADER_WITHIN_ROWS):
            top.append(row)
    if not top:
        return False, False, False, 0.0
    strength = max(header_strength(row.cells) for row in top if len(row.cells) > 0)
    widths = Counter(len(row.cells) for row in top)
    width, count = max(widths.items(), key=lambda item: (item[0] > 1, item[1]))
    if separator == " ":
        return False, strength == 2 and count > len(top) / 2, False, count / len(top) - 0.9
    headed = any(header_strength(row.cells) and len(row.cells) == width for row in top)
    splits = width > 1 and count > len(top) / 2
    return strength == 2 and headed, headed, splits, count / len(top) * (width > 1)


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
