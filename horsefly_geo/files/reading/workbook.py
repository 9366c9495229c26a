"""Excel workbooks."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import openpyxl

from horsefly_geo.files.reading.grid import grid_table
from horsefly_geo.files.reading.limits import MAX_COLUMNS, require_at_most
from horsefly_geo.files.reading.table import Sheets, Table
from horsefly_geo.model.errors import InputError

# openpyxl reads a few megabytes a second, so a workbook gets less room than other archives.
MAX_WORKBOOK_BYTES = 60_000_000


def read_workbook(members: Mapping[str, bytes]) -> Sheets:
    """Return the visible sheets of an unzipped workbook."""
    parts = {name: data for name, data in members.items() if not name.startswith("xl/media/")}
    megabytes = -(-sum(map(len, parts.values())) // 10**6)
    require_at_most(megabytes, MAX_WORKBOOK_BYTES // 10**6, "MB of cells once unzipped")
    # openpyxl gets the parts whose size was checked, not the archive that only states it.
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    with _reading():
        book = openpyxl.load_workbook(stored, read_only=True, data_only=True, keep_links=False)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return {sheet.title: partial(_read_sheet, sheet) for sheet in visible}


def _read_sheet(sheet: Any) -> Table:
    return grid_table(_rows(sheet), "row")


def _rows(sheet: Any) -> Iterator[tuple[int, list[object]]]:
    # Many programs state a wrong extent, and openpyxl would stop there.
    sheet.reset_dimensions()
    with _reading():
        for number, cells in enumerate(sheet.iter_rows(), 1):
            yield number, [_shown(cell) for cell in cells[:MAX_COLUMNS]]


def _shown(cell: Any) -> object:
    """Return a cell's value, with the leading zeros that a format such as 00000 gives it."""
    if type(cell.value) is int and re.fullmatch("0{2,40}", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except Exception:  # openpyxl lets through whatever its parsers raise.
        raise InputError("the workbook is damaged; open it and save it again as .xlsx.") from None
