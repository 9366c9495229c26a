"""Streets from GraphML as OSMnx saves it: simplified or not, projected or not."""

from __future__ import annotations

import ast
import itertools
import json
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import osmnx
import pyproj
import shapely

from horsefly_geo.areas.street_files.tags import (
    LORRY,
    VAN,
    Rules,
    speed_kmh,
    street_rules,
    tells_vehicles_apart,
)
from horsefly_geo.areas.street_files.ways import Ways, streets_of
from horsefly_geo.model.errors import InputError
from horsefly_geo.network.streets import Point, Restriction, Streets

# NetworkX holds the whole document in memory, at about ten times its size.
MAX_GRAPHML_MB = 150

Edge = tuple[int, int, tuple[Point, ...]]
"""The numbers of the tail and the head, and the line from one to the other."""


def read_graphml_streets(path: Path) -> Streets:
    """Read a directed graph. An edge with a twin that runs back is a two-way street."""
    if path.stat().st_size > MAX_GRAPHML_MB * 1_000_000:
        raise InputError(f"it is over {MAX_GRAPHML_MB} MB of GraphML. Give an .osm.pbf file.")
    graph = _load(path)
    if not graph.is_directed():
        raise InputError(
            "the graph is undirected, so its one-way streets are lost. Save the directed one."
        )
    ways = dict.fromkeys((LORRY, VAN), _ways(graph, LORRY))
    if any(tells_vehicles_apart(data) for *_, data in graph.edges(data=True)):
        ways[VAN] = _ways(graph, VAN)
    return streets_of(ways)


def _ways(graph: nx.MultiDiGraph, vehicle: str) -> Ways:
    to_lonlat = pyproj.Transformer.from_crs(graph.graph.get("crs", 4326), 4326, always_xy=True)
    edges, ways, bend_ids = dict(_edges(graph, vehicle)), Ways(), itertools.count(len(graph))
    for (tail, head, line), rules in edges.items():
        twin = (head, tail, line[::-1])
        if twin in edges and twin < (tail, head, line):
            continue
        ids = [tail, *itertools.islice(bend_ids, len(line) - 2), head]
        lons, lats = to_lonlat.transform([x for x, _ in line], [y for _, y in line])
        if twin in edges:
            rules = rules._replace(backward=True, backward_kmh=edges[twin].forward_kmh)
        ways.add(list(zip(ids, lons, lats, strict=True)), rules)
    for kind, points in json.loads(graph.graph.get("turn_restrictions", "[]")):
        if len(points) >= 3:
            ways.restrictions.append(Restriction(str(kind), tuple((x, y) for x, y in points)))
    return ways


def write_graphml(graph: nx.MultiDiGraph, path: Path) -> None:
    """Save a graph that a user has handed over."""
    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"An area is made from a street file's path or an OSMnx graph, not from a "
            f"{type(graph).__name__}. For tables of nodes and edges, see osmnx.graph_from_gdfs."
        )
    if not graph.is_multigraph():
        graph = nx.MultiDiGraph(graph) if graph.is_directed() else nx.MultiGraph(graph)
    osmnx.save_graphml(graph, path)


def _load(path: Path) -> nx.MultiDiGraph:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if path.suffix.lower() in (".gz", ".gzip", ".bz2"):  # NetworkX would unpack it by its name.
            path = Path(shutil.copyfile(path, Path(folder) / "plain"))
        try:
            return osmnx.load_graphml(path, node_dtypes={"osmid": str})
        except (AttributeError, TypeError, ValueError, shapely.errors.ShapelyError):
            # OSMnx takes only values as it writes them. Other tools write numbers, or leave blanks.
            return nx.read_graphml(path, force_multigraph=True)


def _edges(graph: nx.MultiDiGraph, vehicle: str) -> Iterator[tuple[Edge, Rules]]:
    number, position = {node: i for i, node in enumerate(graph)}, {}
    for node, data in graph.nodes(data=True):
        if "x" not in data or "y" not in data:
            raise InputError(f"node {node!r:.40} has no x and y. Save it with osmnx.save_graphml.")
        position[node] = (float(data["x"]), float(data["y"]))
    for tail, head, data in graph.edges(data=True):
        if rules := _rules(data, vehicle):
            line = _line(position[tail], position[head], data.get("geometry"))
            yield (number[tail], number[head], line), rules


def _line(start: Point, end: Point, geometry: shapely.LineString | str | None) -> tuple[Point, ...]:
    if isinstance(geometry, str):
        geometry = shapely.from_wkt(geometry or None)
    points = shapely.get_coordinates(geometry)
    if len(points) and np.hypot(*(points[0] - start)) > np.hypot(*(points[0] - end)):
        points = points[::-1]
    return (start, *map(tuple, points[1:-1].tolist()), end)


def _rules(data: Mapping[str, Any], vehicle: str) -> Rules | None:
    """Judge an edge by the strictest of the ways that were merged into it."""
    values = {key: _values(value) for key, value in data.items() if key != "geometry"}
    # The edge's own direction has settled these already.
    values = {key: found for key, found in values.items() if found and "oneway" not in key}
    merged = [
        street_rules(
            {"highway": "road"} | {key: v[i % len(v)] for key, v in values.items()}, vehicle
        )
        for i in range(max(map(len, values.values()), default=1))
    ]
    parts = [rules for rules in merged if rules]
    if len(parts) < len(merged):
        return None
    may_stop = all(part.may_stop for part in parts) and str(data.get("may_stop")) != "False"
    is_main = any(part.main_road for part in parts) or str(data.get("main_road")) == "True"
    is_local = any(part.local_only for part in parts) or str(data.get("local_only")) == "True"
    is_reversed = str(data.get("reversed")) == "True"
    speeds = [part.backward_kmh if is_reversed else part.forward_kmh for part in parts]
    speed = speed_kmh(str(data.get("speed_kph"))) or min(speeds)
    height_m, weight_t, width_m = np.min([(p.height_m, p.weight_t, p.width_m) for p in parts], 0)
    name = min(part.name for part in parts)
    return Rules(
        True, False, may_stop, is_main, is_local, speed, speed, height_m, weight_t, width_m, name
    )


def _values(value: Any) -> list[str]:
    """OSMnx writes the differing tags of merged ways as a Python list."""
    if isinstance(value, list):
        return [str(item) for item in value]
    text = str(value)
    if text.startswith("[") and text.endswith("]") and len(text) < 10_000:
        try:
            return [str(item) for item in ast.literal_eval(text)]
        except (ValueError, SyntaxError, TypeError):
            pass  # A name that only looks like a list.
    return [] if text in ("", "nan") else [text]
