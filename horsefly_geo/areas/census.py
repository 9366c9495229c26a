"""US census blocks, from the Census Bureau's TIGERweb service or from a TIGER/Line file."""

from __future__ import annotations

import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from horsefly_geo.areas.catalog import AreaInfo, area_info, load_streets
from horsefly_geo.areas.extent import Box
from horsefly_geo.areas.sampling import is_inside, is_near_streets
from horsefly_geo.areas.services import TIGERWEB, Deadline, fetch_json, require_going_on
from horsefly_geo.areas.store import store_area
from horsefly_geo.areas.tables import Block, dump_table
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.zone import Zone
from horsefly_geo.network.streets import Streets
from horsefly_geo.storage.decoding import naming

MAX_BLOCKS = 200_000

_DEADLINE_S = 120.0

# Generous boxes: the 48 states, Alaska, Hawaii, the Caribbean, the Marianas and Samoa.
_UNITED_STATES = shapely.box(
    [-125.1, -180, -161, -68, 144.5, -171.2],
    [24.3, 51, 18.8, 17.6, 13.2, -14.6],
    [-66.8, -129.9, -154.7, -64.5, 146.2, -168],
    [49.4, 71.6, 22.3, 18.6, 20.6, -11],
)

MAX_TABLE_MB = 250

_GEOID_DIGITS = 15
_DESCRIPTOR_BYTES = 32
_WANTED = (
    "Give a TIGER/Line file of blocks as the Census Bureau zips it, "
    "such as tl_2020_06_tabblock20.zip."
)


def may_have_census(bounds: Box) -> bool:
    """Tell whether a box could lie in the United States."""
    return bool(shapely.intersects(_UNITED_STATES, shapely.box(*bounds)).any())


def download_blocks(bounds: Box, deadline: Deadline) -> list[Block]:
    """Ask TIGERweb for the 2020 blocks that touch a box, page by page."""
    query = {
        "geometry": ",".join(f"{degrees:.6f}" for degrees in bounds),
        "geometryType": "esriGeometryEnvelope",
        "inSR": 4326,
        "outFields": "GEOID,INTPTLAT,INTPTLON,POP100,HU100",
        "orderByFields": "GEOID",
        "returnGeometry": "false",
        "f": "json",
    }
    blocks: dict[str, Block] = {}
    offset = 0
    while True:
        page, has_more = _read_page(
            fetch_json(TIGERWEB, query | {"resultOffset": offset}, deadline)
        )
        known, offset = len(blocks), offset + len(page)
        blocks |= {block.geoid: block for block in page}
        if not has_more:
            return list(blocks.values())
        if len(blocks) == known:
            raise TIGERWEB.failure("promised more blocks but sent no new ones")
        if len(blocks) > MAX_BLOCKS:
            raise TIGERWEB.failure(f"sent over {MAX_BLOCKS:,} blocks, which is the limit")


def blocks_served(blocks: list[Block], streets: Streets, boundary: Zone | None) -> list[Block]:
    """Keep the blocks that lie inside the boundary and near the streets, in order of their ids."""
    at = np.reshape([(block.lon, block.lat) for block in blocks], (-1, 2))
    served = np.flatnonzero(is_inside(boundary, at) & is_near_streets(streets, at))
    return sorted({blocks[i].geoid: blocks[i] for i in served}.values())


def fetch_census(name: str, *, should_stop: Callable[[], bool] = lambda: False) -> int:
    """Download and store the census blocks of a stored area; return how many there are."""
    area = _us_area(name)
    blocks = download_blocks(load_streets(name).bounds, Deadline(_DEADLINE_S, should_stop))
    return _store_blocks(area, blocks, "TIGERweb has no census block among these streets.")


def add_census(
    name: str,
    path: str | Path,
    *,
    label: str | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> int:
    """Store an area's census blocks from a zipped TIGER/Line file; return how many there are.

    Messages call the file `label`, or else by its path.
    """
    area = _us_area(name)
    with naming(label or path):
        blocks = read_tiger_line(Path(path), load_streets(name).bounds)
        require_going_on(should_stop)
        return _store_blocks(area, blocks, f'no block lies in "{name}". Is it the right state?')


def _us_area(name: str) -> AreaInfo:
    area = area_info(name)
    if not may_have_census(load_streets(name).bounds):
        raise InputError(
            f'"{name}" lies outside the United States, so it has no US census blocks. '
            "Sample its buildings or street blocks instead."
        )
    return area


def _store_blocks(area: AreaInfo, blocks: list[Block], if_none: str) -> int:
    served = blocks_served(blocks, load_streets(area.name), area.boundary)
    if not served:
        raise InputError(if_none)
    store_area(area.name, dict(area), {"census": (dump_table(served), ".csv")})
    return len(served)


def _read_page(reply: Any) -> tuple[list[Block], bool]:
    try:
        if "error" in reply:  # ArcGIS reports its errors under HTTP 200.
            raise TIGERWEB.failure(f"reported an error ({reply['error'].get('message')!s:.200})")
        blocks = [_read_block(feature["attributes"]) for feature in reply["features"]]
        return blocks, bool(reply.get("exceededTransferLimit"))
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise TIGERWEB.failure("sent a reply that is no list of census blocks") from None


def _read_block(fields: Mapping[str, Any]) -> Block:
    lon, lat, people = float(fields["INTPTLON"]), float(fields["INTPTLAT"]), fields.get("POP100")
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError("no position")
    population = None if people is None else max(0, int(people))
    return Block(str(fields["GEOID"])[:40], lon, lat, population)


def read_tiger_line(path: Path, bounds: Box) -> list[Block]:
    """Return the blocks whose internal points lie in a box.

    A state's file has up to 700,000 polygons, but its attribute table has all that is needed.
    So only that is read, as the array of fixed-width records that it is.
    """
    try:
        records = _records(_attribute_table(path))
        lon, lat = (_column(records, name).astype(float) for name in ("INTPTLON", "INTPTLAT"))
        west, south, east, north = bounds
        inside = (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
        ids = [geoid.decode() for geoid in _column(records[inside], "GEOID")]
        people = _populations(records[inside])
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except (OSError, EOFError, RuntimeError, ValueError, struct.error, zlib.error) as error:
        raise InputError(f"the file is damaged ({error!s:.100}). Download it again.") from None
    except zipfile.BadZipFile:
        raise InputError(f"this is no zip file, or it is cut short. {_WANTED}") from None
    if any(len(geoid) != _GEOID_DIGITS for geoid in ids):
        raise InputError(f"these are not blocks, whose ids have {_GEOID_DIGITS} digits. {_WANTED}")
    return list(map(Block, ids, lon[inside].tolist(), lat[inside].tolist(), people))


def _attribute_table(path: Path) -> bytes:
    with zipfile.ZipFile(path) as archive:
        tables = [
            member
            for member in archive.infolist()
            if member.filename.lower().endswith(".dbf") and "__MACOSX" not in member.filename
        ]
        if len(tables) != 1:
            raise InputError(f"the zip holds {len(tables)} .dbf tables and not one. {_WANTED}")
        if tables[0].file_size > MAX_TABLE_MB * 1_000_000:
            raise InputError(f"its table is over {MAX_TABLE_MB} MB. Give one state or county.")
        with archive.open(tables[0]) as table:
            return table.read(tables[0].file_size)


def _records(table: bytes) -> NDArray[np.void]:
    count, header_bytes = struct.unpack_from("<IH", table, 4)
    fields = [("deleted", "S1")]
    for start in range(_DESCRIPTOR_BYTES, header_bytes - _DESCRIPTOR_BYTES, _DESCRIPTOR_BYTES):
        name, width = struct.unpack_from("<11s5xB", table, start)
        fields.append((name.split(b"\0")[0].decode().upper(), f"S{width}"))
    records = np.frombuffer(table, fields, count, header_bytes)
    return records[records["deleted"] != b"*"]


def _column(records: NDArray[np.void], name: str) -> NDArray[np.bytes_]:
    """Return a column whose name may end in the census year, as GEOID20 does."""
    found = [one for one in records.dtype.names or () if re.fullmatch(rf"{name}(\d\d)?", one)]
    if not found:
        raise InputError(f"its table has no {name} column. {_WANTED}")
    return np.strings.strip(records[found[0]])


def _populations(records: NDArray[np.void]) -> list[int | None]:
    try:
        return [int(text) if text.isdigit() else None for text in _column(records, "POP")]
    except InputError:
        return [None] * len(records)
