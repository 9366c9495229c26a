"""Unpack a file, tell its format by its content, and choose among its sheets or layers."""

from __future__ import annotations

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path, PurePosixPath

from horsefly_geo.importing.formats import shapefile
from horsefly_geo.importing.formats.delimited import read_delimited
from horsefly_geo.importing.formats.geojson import read_geojson
from horsefly_geo.importing.formats.geopackage import read_geopackage
from horsefly_geo.importing.formats.markup import read_markup
from horsefly_geo.importing.formats.table import (
    MAX_MEMBERS,
    MAX_UNZIPPED_BYTES,
    PREFERRED,
    WHOLE,
    Sheets,
    Table,
    require_at_most,
)
from horsefly_geo.model.errors import InputError
from horsefly_geo.storage.decoding import MAX_FILE_BYTES, Decoded, decode, read_file, within_limit

_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".geojson", ".json", ".kml", ".gpx")
_READ = "CSV or other delimited text, xlsx, GeoJSON, GeoPackage, a zipped shapefile, KML or GPX"

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_DAMAGED = "the archive is damaged or cut short; copy or download it again."


def open_file(path: str | Path, encoding: str | None = None) -> Sheets:
    """Return the sheets of a file on disk, where a shapefile need not be zipped."""
    data, path = read_file(path), Path(path)
    if not data.startswith(shapefile.SIGNATURE):
        return open_bytes(data, encoding)
    beside = {
        e: path.with_suffix(e.upper() if path.suffix.isupper() else e) for e in shapefile.PARTS
    }
    parts = {ending: read_file(file) for ending, file in beside.items() if file.is_file()}
    return {WHOLE: cache(partial(shapefile.read_shapefile, parts | {".shp": data}, encoding))}


def open_bytes(data: bytes, encoding: str | None = None) -> Sheets:
    """Return the sheets of a file's content. Nothing else is ever opened because of it."""
    within_limit(data)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        sheets = _open_zip(unzip(data), encoding)
    else:
        sheets = _open_plain(gunzip(data) if data.startswith(b"\x1f\x8b") else data, encoding)
    if not sheets:
        raise InputError("the file holds no rows, points or polygons.")
    return {name: cache(read) for name, read in sheets.items()}


def choose_sheet(sheets: Sheets, name: str | None, suits: Callable[[Table], int]) -> Table:
    """Return the sheet of that name, or else the one that suits best."""
    if name is None:
        best = best_sheets(sheets, suits)
    else:
        alike = [known for known in sheets if known.casefold() == name.strip().casefold()]
        best = [name] if name in sheets else alike[:1]
        if not best:
            raise InputError(f"there is no sheet or layer {name!r:.60}, only {_listed(sheets)}.")
    if len(best) > 1:
        raise InputError(
            f"several sheets or layers could be meant: {_listed(best)}. Choose one (--sheet NAME)."
        )
    table = sheets[best[0]]()
    # The parts of one table name the rows that they leave out themselves.
    others = [] if WHOLE in sheets else [other for other in sheets if other != best[0]]
    note = f"Only {best[0]!r:.60} was read, and not {_listed(others)} (--sheet NAME)."
    return replace(table, notes=table.notes + (note,) * bool(others))


def best_sheets(sheets: Sheets, suits: Callable[[Table], int]) -> list[str]:
    """Return the names of the sheets that suit best. One that cannot be read may be the one."""
    if len(sheets) == 1:
        return list(sheets)
    scores, unread = {}, []
    for name, read in sheets.items():
        try:
            table = read()
            scores[name] = suits(table) if table.rows else -1
        except InputError:
            unread.append(name)
    top = max(scores.values(), default=-1)
    best = [name for name, score in scores.items() if score == top and (top > 0 or not unread)]
    # A filter shows which of several days the planner has prepared.
    preferred = [name for name in best if name in PREFERRED or sheets[name]().is_filtered]
    return preferred or (best[:1] if top < 0 else best) + unread


def _listed(names: Mapping[str, object] | list[str]) -> str:
    return ", ".join(f"{name!r:.60}" for name in list(names)[:30])


def _open_plain(data: bytes, encoding: str | None) -> Sheets:
    if data.startswith(b"SQLite format 3\0"):
        return read_geopackage(data)
    if (
        len(data) in (162, 165)
        and 0 < data[0] < 54
        and data[-2:] in (b" \0", b"\0\0")
        and b"\n" not in data[1:]
    ):
        raise InputError(
            "this is the note that Excel keeps while a workbook is open; "
            "choose the file whose name does not begin with ~$."
        )
    if data.startswith(shapefile.SIGNATURE):
        raise InputError("a .shp is only one part; zip it with its .shx, .dbf and .prj.")
    decoded = text_of(data, encoding)
    text = decoded.text
    if re.match(r"\s*(//.*\n\s*)?(\{|\[\s*[{\]])", text):
        sheets = read_geojson(text)
    elif re.match(r"\s*<([?!]|(\w+:)?(kml|gpx|html|Document|OGR\w+)\b)", text):
        sheets = read_markup(text)
    else:
        sheets = {WHOLE: partial(read_delimited, text)}
    return {name: partial(_noted, read, decoded.notes) for name, read in sheets.items()}


def text_of(data: bytes, encoding: str | None) -> Decoded:
    """Return the text of a file, unless it is of a binary kind."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an .xls workbook, or has a password; save it as plain .xlsx.")
    declared = re.match(rb"\s*<\?xml[^>]{0,100}encoding=[\"'](?!utf)([\w-]+)", data, re.IGNORECASE)
    decoded = decode(data, encoding or (declared[1].decode() if declared else None))
    head = decoded.text[:1000]
    if head.startswith("%PDF") or len(re.findall("[\0-\x08\x0e-\x1a]", head)) > 3:
        raise InputError(f"this kind of file is not read. Save it as {_READ}.")
    return decoded


def _noted(read: Callable[[], Table], notes: tuple[str, ...]) -> Table:
    table = read()
    return replace(table, notes=notes + table.notes)


def _open_zip(members: Mapping[str, bytes], encoding: str | None) -> Sheets:
    if "xl/workbook.xml" in members:
        from horsefly_geo.importing.formats.workbook import read_workbook

        return read_workbook(members)
    if "content.xml" in members or "xl/workbook.bin" in members:
        raise InputError("this kind of spreadsheet is not read; save it as .xlsx or .csv.")
    by_stem: dict[str, dict[str, bytes]] = {}
    for name, data in members.items():
        path = PurePosixPath(name.replace("\\", "/"))
        by_stem.setdefault(str(path).removesuffix(path.suffix), {})[path.suffix.lower()] = data
    shapefiles = {stem: parts for stem, parts in by_stem.items() if ".shp" in parts}
    if shapefiles:
        read = partial(shapefile.read_shapefile, encoding=encoding)
        return {stem: partial(read, parts) for stem, parts in shapefiles.items()}
    return _open_members(members, encoding)


def _open_members(members: Mapping[str, bytes], encoding: str | None) -> Sheets:
    names = [name for name in members if name.lower().endswith((*_TEXT_ENDINGS, ".gpkg"))]
    names = [name for name in names if "readme" not in name.lower()]
    if len(names) != 1:
        found = f"several files ({_listed(names)})" if names else "no shapefile or other such file"
        raise InputError(f"the zip holds {found}; unzip it and give one file.")
    return _open_plain(within_limit(members[names[0]]), encoding)


def unzip(data: bytes) -> dict[str, bytes]:
    """Return the files of a zip by name, without the hidden ones that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            _require_modest(members)
            return {
                member.filename: _read(archive, member)
                for member in members
                if not member.filename.endswith("/") and "/._" not in f"/{member.filename}"
            }
    except InputError:
        raise
    except (*_DAMAGE, ValueError, OverflowError):
        raise InputError(_DAMAGED) from None


def gunzip(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            return within_limit(file.read(MAX_FILE_BYTES + 1))
    except _DAMAGE:
        raise InputError(_DAMAGED) from None


def _require_modest(members: list[zipfile.ZipInfo]) -> None:
    require_at_most(len(members), MAX_MEMBERS, "files in the archive")
    megabytes = -(-sum(member.file_size for member in members) // 10**6)
    require_at_most(megabytes, MAX_UNZIPPED_BYTES // 10**6, "MB once unzipped")
    if any(member.flag_bits & 1 for member in members):
        raise InputError("the archive has a password; zip the files again without one.")
    # zipfile unpacks the other methods whole, whatever size is stated.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError("the archive is packed in an unusual way; make an ordinary zip of it.")


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        # Asking for the stated size holds a member that understates it to that size.
        return file.read(member.file_size)
