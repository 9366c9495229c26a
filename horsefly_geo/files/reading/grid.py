"""From the cells of a text file or spreadsheet to a table: find the header, drop what is empty."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from horsefly_geo.files.reading.limits import MAX_COLUMNS, MAX_LINES, MAX_ROWS, require_at_most
from horsefly_geo.files.reading.numbers import holds_degrees
from horsefly_geo.files.reading.spellings import rank
from horsefly_geo.files.reading.table import Row, Table, as_text, distinct_names

HEADER_WITHIN_ROWS = 50

Grid = Iterable[tuple[int, Sequence[object]]]


def grid_table(grid: Grid, unit: str, *, split_by_separator: bool = False) -> Table:
    """Make a table of numbered rows of cells.

    Where a separator split them, cells beyond the header mean that a row was split wrongly.
    """
    rows = filled_rows(grid)
    top = list(islice(rows, HEADER_WITHIN_ROWS))
    header, first = _find_header(top)
    body: list[Row] = []
    for row in chain(top[first:], rows):
        if not header or _trimmed(row.cells) != _trimmed(header):
            body.append(row)
            require_at_most(len(body), MAX_ROWS, "rows")
    width = len(header)
    if not (header and split_by_separator):
        width = max([width, *(len(_trimmed(row.cells)) for row in body)])
    names = distinct_names([*header, *[""] * (width - len(header))])
    return Table(names, [_fitted(row, width) for row in body], unit)


def filled_rows(grid: Grid) -> Iterator[Row]:
    for number, values in grid:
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
        if not named and any(map(holds_degrees, top[index].cells)):
            return [], min([index, *data])
    return top[index].cells, index + 1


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
