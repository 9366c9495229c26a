"""GeoPackage, read as the SQLite tables that it is.

GDAL would run a file's views and virtual tables, which can loop for ever or open other files.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

from horsefly_geo.importing.formats.table import (
    MAX_COLUMNS,
    MAX_MEMBERS,
    MAX_SHAPES,
    Sheets,
    Table,
    as_text,
    distinct_names,
    require_at_most,
    shape_rows,
    too_wide,
)
from horsefly_geo.model.errors import InputError

_MAX_STEPS = 100_000_000
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)


def read_geopackage(data: bytes) -> Sheets:
    with _database(data) as database:
        stored = {name.lower() for name in _stored_tables(database)}
        listed = database.execute(
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
        )
        names = [str(name) for (name,) in listed.fetchmany(MAX_MEMBERS + 1)]
    require_at_most(len(names), MAX_MEMBERS, "layers")
    layers = [name for name in names if name.lower() in stored - {"layer_styles"}]
    return {name: partial(_read_layer, data, name) for name in layers}


@contextmanager
def _database(data: bytes) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # QGIS leaves files marked for write-ahead logging, which memory cannot have.
            database.deserialize(data[:18] + b"\1\1" + data[20:])
            database.text_factory = lambda text: text.decode(errors="replace")
            database.set_progress_handler(lambda: True, _MAX_STEPS)
            database.set_authorizer(_only_reading)
            yield database
    except InputError:
        raise
    except (sqlite3.Error, ValueError, MemoryError):
        raise InputError("this is no GeoPackage, or a damaged one; export it again.") from None


def _only_reading(action: int, *details: str | None) -> int:
    is_plain = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ) and details[-1] is None
    return sqlite3.SQLITE_OK if is_plain else sqlite3.SQLITE_DENY


def _stored_tables(database: sqlite3.Connection) -> list[str]:
    found = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0")
    return [str(name) for (name,) in found]


def _read_layer(data: bytes, name: str) -> Table:
    with _database(data) as database:
        geometry_column, crs = _geometry_of(database, name)
        cursor = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
        fields = [field[0] for field in cursor.description]
        records = cursor.fetchmany(MAX_SHAPES + 1)
    require_at_most(len(records), MAX_SHAPES, "features")
    at = next((i for i, field in enumerate(fields) if field.lower() == geometry_column), None)
    shown = [index for index in range(len(fields)) if index != at][:MAX_COLUMNS]
    blobs = [None if at is None else _well_known_binary(record[at]) for record in records]
    rows = shape_rows([[as_text(record[i]) for i in shown] for record in records], blobs)
    return Table(
        distinct_names(fields[index] for index in shown),
        rows,
        "feature",
        crs,
        too_wide(len(fields) - 1),
    )


def _geometry_of(database: sqlite3.Connection, name: str) -> tuple[str | None, str | None]:
    """Return the name of a layer's geometry column, and its coordinate system."""
    if "gpkg_geometry_columns" not in _stored_tables(database):
        return None, None
    found = database.execute(
        "SELECT column_name, organization, organization_coordsys_id, definition, srs_id "
        "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) "
        "WHERE table_name = ?",
        [name],
    ).fetchone()
    if found is None:
        return None, None
    column, organization, code, definition, number = map(str, found)
    if organization.upper() == "EPSG":
        return column.lower(), f"EPSG:{code}"
    is_undefined = number in ("0", "-1", "99999") or "[" not in definition
    return column.lower(), None if is_undefined else definition


def _well_known_binary(blob: object) -> bytes | None:
    if not isinstance(blob, bytes) or len(blob) < 8:
        return None
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
