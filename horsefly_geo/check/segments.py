"""The street graph as straight, directed segments. Flat points are complex numbers here."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from horsefly_geo.check.surface import SAME_PLACE_KM, Lines, Surface
from horsefly_geo.model.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    import networkx as nx

NONE = -1


class Segments:
    """Each runs from `start` at vertex `tail` to `end` at `head`, and may have an `opposite`."""

    def __init__(self, surface: Surface, graph: nx.MultiDiGraph) -> None:
        self._surface = surface
        tails, heads, self._edges = zip(*graph.edges(data=True), strict=True)
        shapes = [edge["geometry"] for edge in self._edges]
        self._lines = Lines(
            surface, shapely.get_coordinates(shapes), shapely.get_num_coordinates(shapes)
        )
        junctions = _number_junctions(tails, heads)
        self._starts = starts = np.delete(np.arange(len(self._lines.xy)), self._lines.last)
        self._edge = self._lines.owner[starts]
        xy = self._lines.xy
        self.shapes = shapely.linestrings(np.stack([xy[starts], xy[starts + 1]], axis=1))
        self.start, self.end = as_complex(xy[starts]), as_complex(xy[starts + 1])

        # Segments meet at junctions, and within an edge at points of their own.
        vertex = junctions.max() + 1 + np.arange(len(xy))
        vertex[self._lines.first], vertex[self._lines.last] = junctions
        self.tail: list[int] = vertex[starts].tolist()
        self.head: list[int] = vertex[starts + 1].tolist()
        self.leaving: dict[int, list[int]] = defaultdict(list)
        for segment, tail in enumerate(self.tail):
            self.leaving[tail].append(segment)
        keys = list(zip(*junctions[:, self._edge].tolist(), self.start, self.end, strict=True))
        numbers = {key: segment for segment, key in enumerate(keys)}
        self.opposite = [numbers.get((v, u, b, a), NONE) for u, v, a, b in keys]
        self.tree = shapely.STRtree(self.shapes)
        self.restrictions = [
            (kind, tuple(as_complex(surface.flat(positions))))
            for kind, positions in json.loads(graph.graph.get("turn_restrictions", "[]"))
        ]

    def attribute(self, name: str, default: bool | float) -> np.ndarray:
        """Return what the graph says of each segment's edge."""
        return np.array([edge.get(name, default) for edge in self._edges], type(default))[
            self._edge
        ]

    def km(self, segment: int) -> float:
        return abs(self.end[segment] - self.start[segment])

    def place(self, segment: int) -> str:
        """Say where a segment ends."""
        x, y = self._lines.positions[self._starts[segment] + 1]
        name = self._edges[self._edge[segment]].get("name")
        return f"[{x:.6f}, {y:.6f}]" + (f" on {name!r:.80}" if name else "")

    @cached_property
    def closed(self) -> BaseGeometry:
        """Where the truck may not go, with a margin."""
        closed, area = self._surface.no_truck, self._surface.truck_area
        if area is not None:
            streets = shapely.box(*self._lines.xy.min(axis=0) - 1, *self._lines.xy.max(axis=0) + 1)
            closed = closed.union(streets.difference(area))
        closed = closed.buffer(SAME_PLACE_KM, join_style="mitre")
        shapely.prepare(closed)
        return closed

    @cached_property
    def touches_zone(self) -> Mask:
        return shapely.intersects(self.closed, self.shapes)


def strong_parts(before: Ints, after: Ints, size: int) -> Ints:
    """Label the groups of segments that these links join both ways; `NONE` for one on no loop."""
    links = sparse.csr_array((np.ones(len(before)), (before, after)), shape=(size, size))
    part = connected_components(links, connection="strong")[1]
    return np.where(np.bincount(part)[part] > 1, part, NONE)


def as_complex(xy: Floats) -> list[complex]:
    return (xy[:, 0] + 1j * xy[:, 1]).tolist()


def _number_junctions(tails: Iterable[Hashable], heads: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    ends = [[numbers.setdefault(node, len(numbers)) for node in nodes] for nodes in (tails, heads)]
    return np.array(ends)
