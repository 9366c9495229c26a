"""Tables that can be edited and pasted into.

Cells are text, which we read ourselves: Streamlit's number cells take "0,6" for 6, and drop what
they cannot read. Only the cells that were typed are read, so a row keeps all else that it holds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import streamlit as st

from horsefly_geo.importing.numbers import CellError, parse_number
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import fault_text
from horsefly_geo.ui.widgets.labels import Unit

Row = Mapping[str, Any]
"""A record's values by their columns' keys. An empty cell has no key."""
Item = TypeVar("Item")

HOW_TO_EDIT = (
    "Double-click a cell to change it, or paste from a spreadsheet. "
    "The last line adds a row; to delete rows, tick them and press Delete."
)
_FAULTS_SHOWN = 10
_NAMES_SHOWN = 8


class Column(NamedTuple):
    """How one key is shown and typed. `read` raises `CellError`."""

    key: str
    title: str
    help: str | None = None
    read: Callable[[Any], Any] = str
    write: Callable[[Any], Any] = str
    options: Sequence[str] = ()
    is_tick: bool = False
    fills: bool = False
    """Whether `read` returns the values of other cells, as a preset does."""


def number_column(
    key: str, title: str, help: str | None = None, unit: Unit | None = None
) -> Column:
    """Return a column of numbers, with a decimal point or comma."""
    name, size = (unit.name, unit.size) if unit else ("", 1.0)

    def read(text: str) -> float:
        number = float(f"{parse_number(text) * size:.12g}")
        return int(number) if number.is_integer() else number

    def write(value: float) -> str:
        return f"{value / size:.{10 if size == 1 else 6}g}"

    return Column(key, f"{title} ({name})" if name else title, help, read, write)


def one_of(values: Mapping[str, Any]) -> Callable[[str], Any]:
    """Return a reader of the names of `values`, in any letter case."""
    folded = {name.casefold(): value for name, value in values.items()}

    def read(text: str) -> Any:
        if text in values:
            return values[text]
        if text.casefold() not in folded:
            names = ", ".join(f"{name!r:.40}" for name in list(values)[:_NAMES_SHOWN])
            raise CellError(f"is none of {names}{', …' if len(values) > _NAMES_SHOWN else ''}")
        return folded[text.casefold()]

    return read


def typed(row: Row, cells: Mapping[str, Any], columns: Sequence[Column]) -> Row:
    """Return the row after these cells were typed."""
    values = dict(row)
    for column in sorted(columns, key=lambda column: not column.fills):
        if column.key not in cells:
            continue
        cell = cells[column.key]
        cell = cell.strip() if isinstance(cell, str) else cell
        if not cell:
            values.pop(column.key, None)
            continue
        try:
            value = column.read(cell)
        except CellError as error:
            raise InputError(f"“{column.title}”: {cell!r:.60} {error}.") from None
        values |= value if column.fills else {column.key: value}
    return values


@dataclass(frozen=True)
class Sheet(Generic[Item]):
    """Records as the rows of a table. The first column names a row."""

    items: Sequence[Item]
    columns: Sequence[Column]
    row_of: Callable[[Item], Row]

    def edited(
        self, edits: Mapping[str, Any], build: Callable[[Row], Item]
    ) -> list[tuple[Item | None, Item]]:
        """Apply what `st.data_editor` reports. Return each record as it was, and as it is."""
        pairs: list[tuple[Item | None, Item]] = []
        faults = []
        for label, old, cells in self._rows(edits):
            if old is not None and not cells:
                pairs.append((old, old))
                continue
            row = {} if old is None else self.row_of(old)
            try:
                pairs.append((old, build(typed(row, cells, self.columns))))
            except InputError as error:
                name = {**row, **cells}.get(self.columns[0].key)
                faults.append(f"{label} ({name!r:.60}): {error}" if name else f"{label}: {error}")
        if faults:
            raise InputError("\n".join(faults[:_FAULTS_SHOWN]))
        return pairs

    def frame(self) -> Any:
        import pandas as pd

        rows = [self.row_of(item) for item in self.items]
        numbers = pd.RangeIndex(1, len(rows) + 1, name="Row")

        def cells(column: Column) -> Any:
            empty, kind = (False, "boolean") if column.is_tick else (None, "string")
            shown = [column.write(row[column.key]) if column.key in row else empty for row in rows]
            return pd.Series(shown, numbers, kind)

        return pd.DataFrame({column.key: cells(column) for column in self.columns})

    def _rows(self, edits: Mapping[str, Any]) -> Iterator[tuple[str, Item | None, Row]]:
        deleted = set(edits["deleted_rows"])
        for index, item in enumerate(self.items):
            if index not in deleted:
                yield f"Row {index + 1}", item, edits["edited_rows"].get(index, {})
        for number, cells in enumerate(edits["added_rows"], 1):
            if any(cells.get(column.key) for column in self.columns):
                yield f"New row {number}", None, cells


@dataclass
class _Drawn:
    """Streamlit reports all edits since a table was drawn, so what it then held is kept."""

    key: str
    generation: int
    scenario: Scenario
    sheet: Sheet[Any]
    frame: Any
    basis: object
    fault: str | None = None


def show_grid(
    workspace: Workspace,
    name: str,
    *,
    basis: Callable[[Scenario], object],
    sheet: Callable[[Scenario], Sheet[Item]],
    apply: Callable[[Scenario, Sheet[Item], Mapping[str, Any]], None],
    note: str,
    height: int | None = None,
) -> None:
    """Draw a table. A row that is wrong stays in it, and is named, until it is put right.

    It is drawn afresh when its `basis` is changed from elsewhere. `apply` gets the scenario and
    the sheet as they were then, and all edits since. `note` is Markdown.
    """
    drawn: _Drawn | None = st.session_state.get(name)
    now = basis(workspace.scenario)
    if drawn is None or drawn.key not in st.session_state or drawn.basis != now:
        generation, fresh = drawn.generation + 1 if drawn else 0, sheet(workspace.scenario)
        drawn = _Drawn(
            f"{name} {generation}", generation, workspace.scenario, fresh, fresh.frame(), now
        )
        st.session_state[name] = drawn

    def take_edits() -> None:
        edits = st.session_state[drawn.key]
        try:
            with workspace.lock:
                apply(drawn.scenario, drawn.sheet, edits)
        except InputError as error:
            drawn.fault = str(error)
            return
        rows = [*edits["edited_rows"].values(), *edits["added_rows"]]
        fills = [column.key for column in drawn.sheet.columns if column.fills]
        # Cells that a preset has filled show only in a table that is drawn afresh.
        is_filled = any(cells.get(key) for cells in rows for key in fills)
        drawn.basis, drawn.fault = None if is_filled else basis(workspace.scenario), None

    with st.container():
        if drawn.fault:
            st.warning(f"Not applied yet. {fault_text(drawn.fault)}")
        else:
            st.caption(note)
    st.data_editor(
        drawn.frame,
        key=drawn.key,
        on_change=take_edits,
        num_rows="dynamic",
        hide_index=False,
        height=height or "content",
        placeholder="",
        column_config={
            column.key: _config(column, is_first=not place)
            for place, column in enumerate(drawn.sheet.columns)
        },
    )


def _config(column: Column, is_first: bool) -> Any:
    if column.is_tick:
        return st.column_config.CheckboxColumn(column.title, help=column.help)
    if column.options:
        return st.column_config.SelectboxColumn(
            column.title, help=column.help, options=column.options
        )
    return st.column_config.TextColumn(column.title, help=column.help, pinned=is_first)
