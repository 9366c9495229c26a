"""Shapefiles, through GDAL."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from horsefly_geo.importing.formats.table import (
    MAX_COLUMNS,
    MAX_SHAPES,
    Table,
    as_text,
    distinct_names,
    require_at_most,
    shape_rows,
)
from horsefly_geo.model.errors import InputError
from horsefly_geo.storage.decoding import decode

SIGNATURE = b"\0\0\x27\x0a"
PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

_DAMAGED = "the shapefile is damaged or cut short; export it again."
_HEADER_BYTES = 100


def read_shapefile(parts: Mapping[str, bytes], encoding: str | None) -> Table:
    """Read a shapefile from its parts, given by their endings."""
    if ".shx" not in parts:
        raise InputError(
            "the shapefile's .shx is missing; put the .shp, .shx, .dbf and .prj into one zip."
        )
    count = (len(parts[".shx"]) - _HEADER_BYTES) // 8
    require_at_most(count, MAX_SHAPES, "features")
    stated_bytes = 2 * int.from_bytes(parts[".shp"][24:28], "big")
    # With this signature and ending, no other driver of GDAL takes the file for its own.
    if not parts[".shp"].startswith(SIGNATURE) or len(parts[".shp"]) < stated_bytes:
        raise InputError(_DAMAGED)
    is_stated = ".cpg" in parts and encoding is None
    names, columns, blobs = _read_with_gdal(parts, None if is_stated else "ISO-8859-1")
    cells = [names, *zip(*columns, strict=True)] if columns else [[]] * (len(blobs) + 1)
    notes: tuple[str, ...] = ()
    if not is_stated:
        cells, notes = _recoded(cells, encoding)
    if ".dbf" not in parts:
        notes += ("The shapefile has no .dbf, so there are no ids or names.",)
    if ".prj" not in parts:
        notes += ("The shapefile has no .prj to state its coordinate system; check the result.",)
    rows = shape_rows([list(map(as_text, row)) for row in cells[1:]], blobs)
    crs = decode(parts[".prj"]).text.strip() if ".prj" in parts else None
    return Table(distinct_names(cells[0]), rows, "feature", crs or None, notes)


def _read_with_gdal(
    parts: Mapping[str, bytes], encoding: str | None
) -> tuple[list[str], list[list[Any]], list[bytes | None]]:
    import pyogrio.raw

    # GDAL sees only these parts, under a name of ours, and not the .prj, which can name files.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for ending in (parts.keys() & set(PARTS)) - {".prj"}:
            Path(folder, "layer" + ending).write_bytes(parts[ending])
        try:
            about, _, blobs, columns = pyogrio.raw.read(
                Path(folder, "layer.shp"), encoding=encoding, datetime_as_string=True
            )
        except (RuntimeError, ValueError, LookupError, MemoryError):
            raise InputError(_DAMAGED) from None
    if blobs is None:
        raise InputError("the shapefile holds no shapes.")
    names = about["fields"].tolist()[:MAX_COLUMNS]
    return names, [column.tolist() for column in columns[:MAX_COLUMNS]], blobs.tolist()


def _recoded(
    cells: Sequence[Sequence[Any]], encoding: str | None
) -> tuple[list[Any], tuple[str, ...]]:
    """Read again, in its true encoding, text that was taken byte for byte."""
    foreign = {v: None for row in cells for v in row if isinstance(v, str) and not v.isascii()}
    if not foreign:
        return list(cells), ()
    decoded = decode("\x1f".join(foreign).encode("latin-1", "replace"), encoding)
    true = dict(zip(foreign, decoded.text.split("\x1f"), strict=False))
    return [[true.get(value, value) for value in row] for row in cells], decoded.notes
