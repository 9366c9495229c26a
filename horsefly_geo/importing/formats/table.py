"""What every format is read into, and the most that is read from one file."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from horsefly_geo.importing.faults import Fault, named_rows
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_CUSTOMERS, MAX_TEXT_LENGTH

MAX_UNZIPPED_BYTES = 200_000_000
MAX_MEMBERS = 1_000
MAX_COLUMNS = 256
MAX_ROWS = MAX_CUSTOMERS

# A county's census blocks come as a shapefile or GeoPackage, and a sample is taken from them.
MAX_SHAPES = 200_000

# A country's zones, of which those near the area are kept.
MAX_FILE_VERTICES = 1_000_000

# The height of a spreadsheet, all of whose empty rows may have been saved.
MAX_LINES = 1_048_576

WGS_84 = "EPSG:4326"

# How programs stop a spreadsheet from taking text for a number or a formula.
_GUARDED = re.compile(r"""="([^"]*)"|'([=+\-@].*)""", re.DOTALL)
_PADDING = " \t\r\n\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff\0"


def require_at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"there are more than {limit:,} {things}, which is the limit; "
            "split the file, or leave out what is not needed."
        )


class Row(NamedTuple):
    number: int
    cells: Sequence[str]
    shape: BaseGeometry | None = None
    fault: str | None = None
    radii_m: tuple[float | None, ...] = ()
    """For each of the shape's points, the radius of the circle round it."""

    @property
    def is_point(self) -> bool:
        return self.shape is not None and self.shape.geom_type.endswith("Point")


@dataclass(frozen=True)
class Table:
    """Rows of text under distinct column names, each with a shape if the format has shapes."""

    columns: Sequence[str]
    rows: Sequence[Row]
    unit: str
    """What a row's number counts in the file: "line", "row" or "feature"."""
    crs: str | None = None
    notes: tuple[str, ...] = ()
    merged: Container[tuple[int, object]] = ()
    """The row's number and the column's index of each cell that repeats a merged one above."""
    is_filtered: bool = False

    @property
    def has_shapes(self) -> bool:
        return any(row.shape is not None for row in self.rows)

    @property
    def has_geometry(self) -> bool:
        """Whether it has shapes, or would have if they could be read."""
        return self.has_shapes or (self.unit == "feature" and any(row.fault for row in self.rows))

    def column(self, name: str | None) -> list[str]:
        """Return the cells of a column; empty ones for no column."""
        if name is None:
            return [""] * len(self.rows)
        index = self.columns.index(name)
        return [row.cells[index] for row in self.rows]


Sheets = dict[str, Callable[[], Table]]
"""The sheets or layers of a file by name, each read when it is called."""

WHOLE = "everything"
PREFERRED = (WHOLE, "waypoints")
"""The sheets that are taken without asking, unless another suits better."""


class Feature(NamedTuple):
    properties: Mapping[str, object]
    shape: BaseGeometry | None
    fault: str | None = None
    radii_m: tuple[float | None, ...] = ()


def as_text(value: object) -> str:
    """Return a stored value as the text that a person would see in its cell."""
    if isinstance(value, str):
        text = value.strip(_PADDING)
        if not text.isascii():
            text = text.encode(errors="replace").decode()
            if len(text) <= MAX_TEXT_LENGTH:  # macOS stores an accent apart from its letter.
                text = unicodedata.normalize("NFC", text)
        guarded = text.startswith(("=", "'")) and _GUARDED.fullmatch(text)
        return guarded[1] or guarded[2] or "" if guarded else text
    if value is None or value != value or isinstance(value, bytes):
        return ""
    if isinstance(value, list | dict):
        return _as_json(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value)


def _as_json(value: object) -> str:
    try:
        return as_text(json.dumps(value, ensure_ascii=False)) if value else ""
    except RecursionError:
        return "…"


def distinct_names(headers: Iterable[str]) -> list[str]:
    """Name the columns that have no header, and tell apart those with the same one."""
    names: list[str] = []
    for number, header in enumerate(headers, 1):
        name = as_text(" ".join(header.split())[:100]) or f"column {number}"
        while name in names:
            name = f"{name} ({number})"
        names.append(name)
    return names


def feature_table(features: Iterable[Feature], crs: str | None) -> Table:
    """Lay out features whose properties may differ from one to the next."""
    kept: list[Feature] = []
    keys: dict[str, None] = {}
    with np.errstate(invalid="ignore"):  # A corner that is NaN is named later.
        for feature in features:
            kept.append(feature)
            require_at_most(len(kept), MAX_ROWS, "features")
            keys.update(dict.fromkeys(feature.properties))
    shown = list(keys)[:MAX_COLUMNS]
    rows = [
        Row(number, [as_text(properties.get(key)) for key in shown], shape, fault, radii_m)
        for number, (properties, shape, fault, radii_m) in enumerate(kept, 1)
    ]
    return Table(distinct_names(shown), rows, "feature", crs, too_wide(len(keys)))


def too_wide(width: int) -> tuple[str, ...]:
    """Return the remark on a table that has more columns than are read, if it has."""
    return (f"Only the first {MAX_COLUMNS} columns were read.",) if width > MAX_COLUMNS else ()


def shape_rows(cells: Sequence[Sequence[str]], blobs: Sequence[bytes | None]) -> list[Row]:
    """Join rows of cells with their shapes, which are given as well-known binary."""
    # Types from 8 up are curves, which shapely refuses for the whole array.
    straight = [blob if blob and _wkb_type(blob) < 8 else None for blob in blobs]
    try:
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkb(np.array(straight, dtype=object), on_invalid="fix")
    except NotImplementedError:
        shapes = np.full(len(blobs), None)
    fault = "its geometry is curved or damaged; export it as plain points or polygons"
    return [
        Row(number, row, shape, fault if shape is None and blob else None)
        for number, (row, shape, blob) in enumerate(zip(cells, shapes, blobs, strict=True), 1)
    ]


def _wkb_type(blob: bytes) -> int:
    return (int.from_bytes(blob[1:5], "little" if blob[0] else "big") & 0xFFFF) % 1000


def by_kind(table: Table) -> Sheets:
    """Offer a table whole and, if it mixes points with other shapes, each kind alone."""
    kinds: dict[str, list[Row]] = {}
    for row in table.rows:
        if row.shape is not None:
            is_line = row.shape.geom_type.endswith("LineString")
            kind = "points" if row.is_point else "lines" if is_line else "polygons"
            kinds.setdefault(kind, []).append(row)
    sheets = {WHOLE: part(table, table.rows)}
    if len(kinds) > 1:
        sheets |= {kind: part(table, rows) for kind, rows in kinds.items()}
    return sheets


def part(table: Table, rows: Sequence[Row]) -> Callable[[], Table]:
    """Return a sheet that holds some of a table's rows, and names the others."""

    def read() -> Table:
        held = {row.number for row in rows}
        others = [Fault(table.unit, row.number, "") for row in table.rows if row.number not in held]
        note = f"Left out, since only one part of the file is read: {named_rows(others)}."
        return replace(table, rows=rows, notes=table.notes + (note,) * bool(others))

    return read
