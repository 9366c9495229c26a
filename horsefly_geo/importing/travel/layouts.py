"""The two layouts of a travel table: square, or a row for each from and to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, zip_longest

from horsefly_geo.importing.formats.header import TOTAL, UNIT, with_unit
from horsefly_geo.importing.formats.table import Row
from horsefly_geo.importing.numbers import is_blank
from horsefly_geo.importing.spellings import loose_words
from horsefly_geo.importing.travel.grids import (
    HEADER_WITHIN_ROWS,
    UNITS,
    Entries,
    has_word,
    is_entry,
    measure_in,
)
from horsefly_geo.importing.travel.places import listed, loose_label, match_places, one_spelling
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import count_text

_NO_ID = {"lat", "lon", "lng", "latitude", "longitude", "x", "y", "rank"}


def entries_of(
    rows: Sequence[Row], titles: Sequence[str], scenario: Scenario, notes: list[str]
) -> list[Entries]:
    """Return the tables in a grid. `titles` are its sheet's name and its file's."""
    if (
        rows
        and TOTAL.fullmatch(rows[-1].cells[0])
        and not any(one.id == rows[-1].cells[0] for one in scenario.customers)
    ):
        notes.append(f"The totals in line {rows[-1].number} were left out.")
        rows = rows[:-1]
    for index, row in enumerate(rows[:HEADER_WITHIN_ROWS]):
        if ends := end_columns(row.cells):
            return list(read_pairs(rows[index:], *ends, titles, scenario, notes))
    return read_square(rows, titles, scenario, notes)


def end_columns(headers: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns of from and to, if this is the header of such a table."""
    if len(headers) > 50 or not any(measure_in([header])[0] for header in headers):
        return None
    start, end = _end_column(headers, "from"), _end_column(headers, "to")
    return None if start is None or end is None or start == end else (start, end)


def _end_column(headers: Sequence[str], end: str) -> int | None:
    found = [
        index
        for index, header in enumerate(headers)
        if has_word(header, end)
        and _NO_ID.isdisjoint(loose_words(header))
        and not measure_in([header])[0]
    ]
    return min(found, key=lambda index: "id" not in loose_words(headers[index]), default=None)


def read_pairs(
    rows: Sequence[Row],
    start: int,
    end: int,
    titles: Sequence[str],
    scenario: Scenario,
    notes: list[str],
) -> Iterator[Entries]:
    header, title = rows[0].cells, next(filter(None, titles))
    legs: dict[tuple[str, str], Row] = {}
    body = [row for row in rows[1:] if row.cells != header]
    if body and all(map(UNIT.fullmatch, body[0].cells)):
        header = [with_unit(*two) for two in zip_longest(header, body.pop(0).cells, fillvalue="")]
    if not body:
        raise InputError("there are no rows of data below the header.")
    spelt = one_spelling(
        (row.cells[i] for row in body for i in (start, end) if row.cells[i:]), scenario
    )
    for row in body:
        cells = [*row.cells, *[""] * (len(header) - len(row.cells))]
        if len(cells) > len(header) or not (cells[start] and cells[end]):
            raise InputError(f"line {row.number}: it lacks a from or a to, or has too many cells.")
        cells[start], cells[end] = spelt[cells[start]], spelt[cells[end]]
        first = legs.setdefault((cells[start], cells[end]), Row(row.number, cells))
        if first.cells != cells:
            raise InputError(f"line {row.number}: line {first.number} has this leg too.")
    labels, remarks = match_places(list(dict.fromkeys(chain.from_iterable(legs))), scenario)
    notes += remarks
    if not any(a != b and (b, a) in legs for a, b in legs):
        notes.append("Each leg is given one way only, and was taken for the way back too.")
        legs |= {(b, a): row for (a, b), row in legs.items()}
    none = Row(0, [""] * len(header))
    square = [[legs.get((a, b), none) for b in labels] for a in labels]
    lines = [[leg.number for leg in some] for some in square]
    measures = {index: measure_in([name]) for index, name in enumerate(header)}
    unused = set(measures) - {start, end}
    for kind in UNITS:
        columns = [index for index in sorted(unused) if measures[index][0] == kind]
        if columns:
            index = min(columns, key=lambda index: measures[index][1] is None)
            unused.remove(index)
            texts = [[leg.cells[index] for leg in some] for some in square]
            yield Entries(f"{title}, {header[index]!r:.40}", *measures[index], texts, lines)
    if named := [f"{header[index]!r:.40}" for index in sorted(unused) if header[index]]:
        notes.append(f"These columns were not used: {', '.join(named)}.")


def read_square(
    rows: Sequence[Row], titles: Sequence[str], scenario: Scenario, notes: list[str]
) -> list[Entries]:
    first = next((i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), None)
    if first is None:
        return []
    header, column = find_labels(rows[first:], scenario) or (0, 0)
    if header:
        notes.append(f"The lines above line {rows[first + header].number} were read as a title.")
    first += header
    # The corner of a table, and a title above it, may say what it holds.
    hints = [*(" ".join(row.cells) for row in rows[:first]), *titles]
    cells, lines, corner = _cells_in_order(with_column_first(rows[first:], column), scenario, notes)
    kind, unit = measure_in([corner, *hints])
    return [Entries(next(filter(None, titles)), kind, unit, cells, lines)]


def _cells_in_order(
    rows: Sequence[Row], scenario: Scenario, notes: list[str]
) -> tuple[list[list[str]], list[list[int]], str]:
    """Return the cells, their lines, and the text in the corner."""
    size, width = len(scenario.customers) + 1, max(len(row.cells) for row in rows)
    spelt = one_spelling([*rows[0].cells, *(row.cells[0] for row in rows)], scenario)
    top, side = [spelt[cell] for cell in rows[0].cells], [spelt[row.cells[0]] for row in rows]
    if len(top) == width - 1 and top == side[1:]:  # R leaves the corner out.
        top, side = ["", *top], ["", *side[1:]]
    has_top, has_side = _labelled_edges(top, side, width, scenario)
    body = rows[has_top:]
    if has_top or has_side:
        across = top[has_side:] if has_top else side
        down = side[has_top:] if has_side else top
        labels = _places(across, down, scenario, notes)
        row_of, column_of = ({a: i for i, a in enumerate(some)} for some in (down, across))
        at_row, at_column = [row_of[a] for a in labels], [column_of[a] + has_side for a in labels]
    elif width == size:
        notes.append("A table with no labels was read as the depot, then the customers in order.")
        at_row = at_column = list(range(size))
    else:
        raise InputError(
            f"the table has {width:,} rows, but needs {size:,}: the depot, then the "
            f"{size - 1:,} customers in order."
        )
    padded = ([*body[i].cells, *[""] * (width + 1 - len(body[i].cells))] for i in at_row)
    cells = [[texts[j] for j in at_column] for texts in padded]
    return cells, [[body[i].number] * size for i in at_row], top[0] * (has_top and has_side)


def _labelled_edges(
    top: Sequence[str], side: Sequence[str], width: int, scenario: Scenario
) -> tuple[bool, bool]:
    """Tell whether the first row, and the first column, hold labels."""
    ids, height = {customer.id for customer in scenario.customers}, len(side)
    if (
        ids <= set(top[1:])
        and ids <= set(side[1:])
        and not (is_entry(top[0]) and top[0] and min(width, height) == len(ids) + 1)
    ):
        return True, True
    if abs(height - width) > 1:
        raise InputError(
            f"the table is not square ({count_text(height, 'row')} of {width:,} cells), and has no "
            'headers such as "from", "to", "seconds" and "km".'
        )
    if height != width:
        return height > width, width > height
    has_labels = not all(map(is_entry, top)) or (width != len(ids) + 1 and is_blank(top[0]))
    return has_labels, has_labels


def _places(
    across: Sequence[str], down: Sequence[str], scenario: Scenario, notes: list[str]
) -> list[str]:
    """Return the labels of the depot and the customers, from those that both edges have."""
    both = set(across) & set(down) - {""}
    shared = [label for label in down if label in both]
    if not both or not len(both) == len(shared) == sum(label in both for label in across):
        raise InputError(
            "the rows and the columns should have the same labels, each once. "
            f"The rows have {listed(down)}, and the columns {listed(across)}."
        )
    others = [label for label in (*across, *down) if label not in both]
    try:
        labels, remarks = match_places(shared, scenario)
    except InputError as error:
        if not others:
            raise
        raise InputError(f"{error} These label only a row or a column: {listed(others)}.") from None
    if others:
        notes.append(f"Left out, as they label only a row or a column: {listed(others)}.")
    notes += remarks
    return labels


def find_labels(rows: Sequence[Row], scenario: Scenario) -> tuple[int, int] | None:
    """Return the row and the column that name every customer. The column is 0 if none does."""
    customers = scenario.customers
    ids = _loose(one.id for one in customers)
    names = _loose(one.name or one.id for one in customers)
    numbers = {str(number) for number in range(1, len(customers) + 1)}
    # Below the labels there must be room for the depot and the customers.
    candidates = rows[: max(0, min(HEADER_WITHIN_ROWS, len(rows) - len(customers) - 1))]
    for wanted in (ids, names, numbers):
        for index, row in enumerate(candidates):
            if wanted <= _loose(row.cells):
                return index, _label_column(row, rows[index + 1 :], wanted)
            if _is_data(row):
                break
    return None


def with_column_first(rows: Sequence[Row], column: int) -> Sequence[Row]:
    if not column:
        return rows
    return [
        Row(row.number, [_cell(row, column), *row.cells[:column], *row.cells[column + 1 :]])
        for row in rows
    ]


def _label_column(header: Row, below: Sequence[Row], wanted: set[str]) -> int:
    width, top = max(len(row.cells) for row in below), _loose(header.cells)
    if width < len(wanted) + 2:
        return 0
    columns = {
        index: [_cell(row, index) for row in below]
        for index in range(width)
        if loose_label(_cell(header, index)) not in wanted
    }
    found = {index: cells for index, cells in columns.items() if wanted <= _loose(cells)}
    # Where ids are numbers, the way to the depot and a count of the rows can look like labels.
    places = {cell for cells in found.values() for cell in cells if cell}
    shared = {i: len(top & _loose(found[i])) for i in found if _cell(header, i) not in places}
    first, *rivals = [index for index in shared if shared[index] == max(shared.values())] or [0]
    for rival in rivals:
        if found[rival] != found[first]:
            raise InputError(
                f"columns {first + 1} and {rival + 1} could both label the rows; remove one."
            )
    return first


def _is_data(row: Row) -> bool:
    """Tell a row of entries from a title or a row of group names, which may hold a date."""
    filled = [cell for cell in row.cells if cell]
    return len(filled) > 2 and 2 * sum(map(is_entry, filled)) > len(filled)


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _loose(labels: Iterable[str]) -> set[str]:
    return {loose_label(label) for label in labels if label}
