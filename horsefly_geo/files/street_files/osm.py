"""Streets, buildings and addresses from OpenStreetMap's XML and PBF files."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import osmium
import shapely

from horsefly_geo.files.street_files.tags import blocks_trucks, street_rules
from horsefly_geo.files.street_files.ways import Node, Ways
from horsefly_geo.ground.streets import Streets

_OUTBUILDINGS = {"no", "garage", "garages", "carport", "shed", "roof", "hut", "ruins", "service"}


class Premises(NamedTuple):
    """A building or an address point. The id is OpenStreetMap's, as in ``w123`` or ``n45``."""

    id: str
    lon: float
    lat: float
    address: str
    is_building: bool


class _Extract:
    """A file whose nodes are read first, since Overpass and editors write in any order."""

    def __init__(self, path: Path, encoding: str) -> None:
        self._file = osmium.io.File(str(path), encoding)
        self._locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locator.ignore_errors()
        self._drawn: dict[int, Any] | None = None
        with osmium.io.Reader(self._file, osmium.osm.NODE) as reader:
            osmium.apply(reader, self._locator)

    def nodes(self, *keys: str) -> Iterator[Any]:
        nodes = osmium.FileProcessor(self._file, osmium.osm.NODE)
        return iter(nodes.with_filter(osmium.filter.KeyFilter(*keys)))

    def ways(self, *keys: str) -> Iterator[Any]:
        ways = osmium.FileProcessor(self._file, osmium.osm.WAY)
        ways.with_filter(osmium.filter.KeyFilter(*keys)).with_filter(self._locator)
        return (way for way in ways if way.visible)

    def points(self, way: Any) -> Iterator[Node]:
        for node in way.nodes:
            at = node.location if node.ref >= 0 else self._drawn_nodes().get(node.ref)
            is_known = at is not None and at.valid()
            yield (node.ref, at.lon, at.lat) if is_known else (node.ref, math.nan, math.nan)

    def _drawn_nodes(self) -> dict[int, Any]:
        """Nodes drawn in an editor have negative ids, which osmium's index leaves out."""
        if self._drawn is None:
            nodes: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
            self._drawn = {node.id: node.location for node in nodes if node.id < 0}
        return self._drawn


def read_osm_streets(path: Path, encoding: str) -> Streets:
    """Read the streets of a file whose encoding is ``"osm"`` (XML) or ``"pbf"``."""
    extract, ways = _Extract(path, encoding), Ways()
    shut = {node.id for node in extract.nodes("barrier") if blocks_trucks(dict(node.tags))}
    for way in extract.ways("highway"):
        if rules := street_rules(dict(way.tags)):
            points = extract.points(way)
            ways.add(((p[0], math.nan, math.nan) if p[0] in shut else p for p in points), rules)
    return ways.to_streets()


def read_osm_premises(path: Path, encoding: str) -> list[Premises]:
    """Read a point inside each building, and each address point. Sheds and garages are left out."""
    extract, keys = _Extract(path, encoding), ("building", "addr:housenumber")
    found = [
        _premises(f"n{node.id}", node.lon, node.lat, node.tags)
        for node in extract.nodes(*keys)
        if node.location.valid()
    ]
    for way in extract.ways(*keys):
        ring = [(lon, lat) for _, lon, lat in extract.points(way) if not math.isnan(lon)]
        if len(ring) >= 4:
            inside = shapely.Polygon(ring).point_on_surface()
            found.append(_premises(f"w{way.id}", inside.x, inside.y, way.tags))
    return list({one.id: one for one in found if one.is_building or one.address}.values())


def _premises(osm_id: str, lon: float, lat: float, tags: Any) -> Premises:
    number, street = tags.get("addr:housenumber"), tags.get("addr:street")
    address = f"{number} {street or ''}".strip() if number else ""
    is_building = tags.get("building", "no") not in _OUTBUILDINGS
    return Premises(osm_id, round(lon, 7), round(lat, 7), address, is_building)
