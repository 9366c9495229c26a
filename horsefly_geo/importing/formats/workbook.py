"""Excel workbooks."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import column_index_from_string

from horsefly_geo.importing.faults import Fault, named_rows
from horsefly_geo.importing.formats.header import table_from_rows
from horsefly_geo.importing.formats.table import MAX_COLUMNS, Sheets, Table, require_at_most
from horsefly_geo.model.errors import InputError
from horsefly_geo.wording.formatting import count_text

# openpyxl reads a few megabytes a second, so a workbook gets less room than other archives.
MAX_WORKBOOK_BYTES = 60_000_000

_UNCOMPUTED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")

# Read-only openpyxl tells neither which rows are hidden nor which cells are merged.
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\bhidden=["'][1t])[^<>]*\br=["'](\d{1,7})""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})""")


class Sheet(NamedTuple):
    rows: Callable[[], Iterator[list[object]]]
    xml: bytes


def read_workbook(members: Mapping[str, bytes]) -> Sheets:
    """Return the visible sheets of an unzipped workbook."""
    sheets = workbook_rows(members, MAX_COLUMNS)
    return {title: partial(_read_sheet, sheet) for title, sheet in sheets.items()}


def workbook_rows(members: Mapping[str, bytes], width: int) -> dict[str, Sheet]:
    """Return the way to read the first `width` cells of the rows of each visible sheet."""
    parts = {name: data for name, data in members.items() if not name.startswith("xl/media/")}
    megabytes = -(-sum(map(len, parts.values())) // 10**6)
    require_at_most(megabytes, MAX_WORKBOOK_BYTES // 10**6, "MB of cells once unzipped")
    # openpyxl gets the parts whose size was checked, not the archive that only states it.
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    with _reading():
        load = partial(openpyxl.load_workbook, stored, read_only=True, keep_links=False)
        sheets = load(data_only=True).worksheets
        has_uncomputed = any(map(_UNCOMPUTED.search, parts.values()))
        typed = load(data_only=False).worksheets if has_uncomputed else [None] * len(sheets)
    return {
        sheet.title: Sheet(partial(_rows, sheet, formulas, width), parts[sheet._worksheet_path])
        for sheet, formulas in zip(sheets, typed, strict=True)
        if sheet.sheet_state == "visible"
    }


def _read_sheet(sheet: Sheet) -> Table:
    """Read what a person sees: no hidden row, and a merged cell in each of its rows."""
    hidden = set(map(int, _HIDDEN_ROW.findall(sheet.xml))) if b"hidden=" in sheet.xml else set()
    left_out: list[Fault] = []
    merged: set[tuple[int, object]] = set()

    def shown() -> Iterator[tuple[int, list[object]]]:
        for number, values in _with_merged_cells(sheet, merged):
            if number not in hidden:
                yield number, values
            elif any(value is not None for value in values):
                left_out.append(Fault("row", number, ""))

    table = table_from_rows(shown(), "row")
    note = (
        f"Left out {count_text(len(left_out), 'hidden row')}: {named_rows(left_out)}. To import "
        "them, clear the filter or unhide them, and save the workbook."
    )
    notes = table.notes + (note,) * bool(left_out)
    return replace(table, notes=notes, merged=merged, is_filtered=bool(left_out))


def _with_merged_cells(
    sheet: Sheet, merged: set[tuple[int, object]]
) -> Iterator[tuple[int, list[object]]]:
    beginning: dict[int, list[tuple[int, int]]] = {}
    for letters, top, bottom in _MERGED.findall(sheet.xml):
        index = column_index_from_string(letters.decode()) - 1
        beginning.setdefault(int(top), []).append((index, int(bottom)))
    above: dict[int, tuple[object, int]] = {}
    for number, values in enumerate(sheet.rows(), 1):
        if any(value is not None for value in values):
            for index, (value, bottom) in above.items():
                if number <= bottom:
                    values += [None] * (index + 1 - len(values))
                    values[index] = value
                    merged.add((number, index))
        above |= {i: (values[i], end) for i, end in beginning.get(number, ()) if i < len(values)}
        yield number, values


def _rows(sheet: Any, formulas: Any, width: int) -> Iterator[list[object]]:
    """Yield each row's values. A formula that no program has computed stands as it was typed."""
    with _reading():
        typed_rows = _cells(formulas, width) if formulas else repeat(())
        for cells, typed in zip(_cells(sheet, width), typed_rows, strict=False):
            values = [_shown(cell) for cell in cells]
            for index, cell in enumerate(typed):
                if values[index] is None and cells[index].data_type == "n":
                    values[index] = cell.value
            yield values


def _cells(sheet: Any, width: int) -> Iterator[Sequence[Any]]:
    # Many programs state a wrong extent, and openpyxl would stop there.
    sheet.reset_dimensions()
    return (cells[:width] for cells in sheet.iter_rows())


def _shown(cell: Any) -> object:
    """Return a cell's value as its format shows it: with leading zeros, or as a date alone."""
    if type(cell.value) is int and re.fullmatch("0{2,40}", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    if isinstance(cell.value, timedelta):
        minutes, seconds = divmod(round(cell.value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    is_day = isinstance(cell.value, datetime) and "h" not in (cell.number_format or "").lower()
    if is_day and cell.value.time() == time():
        return cell.value.date()
    return cell.value


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except Exception:  # openpyxl lets through whatever its parsers raise.
        raise InputError("the workbook is damaged; open it and save it again as .xlsx.") from None
