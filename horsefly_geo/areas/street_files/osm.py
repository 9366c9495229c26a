"""Streets, buildings and addresses from OpenStreetMap's XML and PBF files."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import osmium
import shapely

from horsefly_geo.areas.street_files.restrictions import binding_relation, trace
from horsefly_geo.areas.street_files.tags import (
    LORRY,
    SIZE_KEYS,
    VEHICLES,
    Tags,
    blocks_trucks,
    size_limits,
    street_rules,
    tells_vehicles_apart,
)
from horsefly_geo.areas.street_files.ways import Node, Ways, streets_of
from horsefly_geo.areas.tables import Premises
from horsefly_geo.model.limits import MAX_TEXT_LENGTH
from horsefly_geo.network.streets import Streets

PREMISES_KEYS = ("building", "addr:housenumber")

_OUTBUILDINGS = {"no", "garage", "garages", "carport", "shed", "roof", "hut", "ruins", "service"}


class _Extract:
    """A file whose nodes are read first, since Overpass and editors write in any order."""

    def __init__(self, path: Path, encoding: str) -> None:
        self._file = osmium.io.File(str(path), encoding)
        self._locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locator.ignore_errors()
        self._drawn: dict[int, Any] | None = None
        with osmium.io.Reader(self._file, osmium.osm.NODE) as reader:
            osmium.apply(reader, self._locator)
        self._has_positions_in_ways = self._first_way_has_positions()

    def nodes(self, *keys: str) -> Iterator[Any]:
        nodes = osmium.FileProcessor(self._file, osmium.osm.NODE)
        return iter(nodes.with_filter(osmium.filter.KeyFilter(*keys)))

    def ways(self, *keys: str) -> Iterator[Any]:
        """Yield the ways that have one of the keys; with no keys, all of them."""
        ways: Any = osmium.FileProcessor(self._file, osmium.osm.WAY)
        if keys:
            ways.with_filter(osmium.filter.KeyFilter(*keys))
        if not self._has_positions_in_ways:
            ways.with_filter(self._locator)
        return (way for way in ways if way.visible)

    def relations(self, *keys: str) -> Iterator[tuple[int, Tags, list[tuple[str, int, str]]]]:
        """Yield the id, the tags and the members, each as its type, id and role."""
        relations: Any = osmium.FileProcessor(self._file, osmium.osm.RELATION)
        for one in relations.with_filter(osmium.filter.KeyFilter(*keys)):
            if one.visible:
                yield one.id, dict(one.tags), [(m.type, m.ref, m.role) for m in one.members]

    def points(self, way: Any) -> Iterator[Node]:
        for node in way.nodes:
            at, ref = node.location, node.ref
            if ref < 0 and not self._has_positions_in_ways:
                at = self._drawn_nodes().get(ref)
            if at is not None and at.valid():
                # With `out tags geom` nodes have no ids, and ways meet where their points do.
                yield ref or (at.x << 32) + at.y, at.lon, at.lat
            else:
                yield ref, math.nan, math.nan

    def _first_way_has_positions(self) -> bool:
        """Overpass's ``out geom`` writes the positions into the ways, and no nodes."""
        ways: Any = osmium.FileProcessor(self._file, osmium.osm.WAY)
        return next((any(node.location.valid() for node in way.nodes) for way in ways), False)

    def _drawn_nodes(self) -> dict[int, Any]:
        """Nodes drawn in an editor have negative ids, which osmium's index leaves out."""
        if self._drawn is None:
            nodes: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
            self._drawn = {node.id: node.location for node in nodes if node.id < 0}
        return self._drawn


def read_osm_streets(path: Path, encoding: str) -> Streets:
    """Read the streets of a file whose encoding is ``"osm"`` (XML) or ``"pbf"``."""
    extract, ways = _Extract(path, encoding), {vehicle: Ways() for vehicle in VEHICLES}
    for node in extract.nodes("barrier", *SIZE_KEYS, "maxheight:physical", "maxwidth:physical"):
        tags = dict(node.tags)
        for vehicle, its in ways.items():
            if blocks_trucks(tags, vehicle):
                its.barriers.append(node.id)
            elif "barrier" in tags or "traffic_sign" not in tags:  # A sign may warn of one ahead.
                its.node_limits[node.id] = size_limits(tags, vehicle)
    relations = [
        (vehicle, relation)
        for _, tags, parts in extract.relations("type")
        for vehicle in VEHICLES
        if (relation := binding_relation(tags, parts, vehicle))
    ]
    members: dict[int, list[Node]] = {way: [] for _, one in relations for way in one.ways}
    for way in extract.ways("highway"):
        tags = dict(way.tags)
        rules = dict.fromkeys(VEHICLES, street_rules(tags, LORRY))
        if tells_vehicles_apart(tags):
            rules = {vehicle: street_rules(tags, vehicle) for vehicle in VEHICLES}
        points = list(extract.points(way)) if any(rules.values()) or way.id in members else []
        for vehicle, its_rules in rules.items():
            if its_rules:
                ways[vehicle].add(points, its_rules)
        if way.id in members:
            members[way.id] = points
    for vehicle, relation in relations:
        ways[vehicle].restrictions += trace(relation, members)
    return streets_of(ways)


def read_osm_premises(path: Path, encoding: str) -> list[Premises]:
    """Read a point inside each building, and each address point."""
    extract = _Extract(path, encoding)
    found = [
        tagged_premises(f"n{node.id}", node.lon, node.lat, node.tags)
        for node in extract.nodes(*PREMISES_KEYS)
        if node.location.valid()
    ]
    for way in extract.ways(*PREMISES_KEYS):
        ring = [(lon, lat) for _, lon, lat in extract.points(way) if not math.isnan(lon)]
        if len(ring) >= 4:
            inside = shapely.Polygon(ring).point_on_surface()
            found.append(tagged_premises(f"w{way.id}", inside.x, inside.y, way.tags))
    found += _multipolygon_premises(extract)
    return list({one.id: one for one in found if one}.values())


def _multipolygon_premises(extract: _Extract) -> Iterator[Premises | None]:
    """A building with a courtyard is a relation of outlines, each of which may be in pieces."""
    buildings = [
        (number, tags, [ref for kind, ref, _ in members if kind == "w"])
        for number, tags, members in extract.relations(*PREMISES_KEYS)
        if tags.get("type") == "multipolygon"
    ]
    wanted, lines = {ref for *_, refs in buildings for ref in refs}, {}
    for way in extract.ways() if wanted else ():
        if way.id in wanted:
            points = [(lon, lat) for _, lon, lat in extract.points(way) if not math.isnan(lon)]
            if len(points) >= 2:
                lines[way.id] = shapely.LineString(points)
    for number, tags, refs in buildings:
        outline = shapely.union_all([lines[ref] for ref in refs if ref in lines])
        area = shapely.build_area(outline)
        # The edge of a clipped extract can leave an outline open.
        if not (inside := (outline if area.is_empty else area).point_on_surface()).is_empty:
            yield tagged_premises(f"r{number}", inside.x, inside.y, tags)


def tagged_premises(osm_id: str, lon: float, lat: float, tags: Tags) -> Premises | None:
    """Describe a building or an address; None for a shed or a garage that has no address."""
    number, street = tags.get("addr:housenumber"), tags.get("addr:street")
    address = f"{number} {street or ''}".strip()[:MAX_TEXT_LENGTH] if number else ""
    is_building = tags.get("building", "no") not in _OUTBUILDINGS
    if not (address or is_building):
        return None
    return Premises(osm_id, round(lon, 7), round(lat, 7), address, is_building)
