"""Travel tables with a row and a column for each place."""

from __future__ import annotations

from collections.abc import Sequence

from horsefly_geo.importing.formats.table import Row
from horsefly_geo.importing.numbers import is_blank
from horsefly_geo.importing.travel.entries import Entries, is_entry, measure_in
from horsefly_geo.importing.travel.labels import find_labels, with_column_first
from horsefly_geo.importing.travel.places import listed, match_places, one_spelling
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import count_text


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
