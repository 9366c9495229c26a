"""The streets that a truck may drive, as plain arrays."""

from __future__ import annotations

import hashlib
import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.network.projection import Frame

if TYPE_CHECKING:
    import networkx as nx

    from horsefly_geo.model.fleet import Truck

HEAVIEST_VAN_T = 3.5
VAN_WIDTH_M, LORRY_WIDTH_M = 2.0, 2.5

TRAITS = np.dtype(
    [
        ("one_way", "?"),
        ("may_stop", "?"),
        ("main_road", "?"),
        ("local_only", "?"),
        ("speed_kmh", "f8", 2),
        ("height_m", "f8"),
        ("weight_t", "f8"),
        ("width_m", "f8"),
        ("name", "i4"),
    ]
)
Traits = NDArray[np.void]
Point = tuple[float, float]

# Enough to give back the seven decimals of OpenStreetMap, without the projection's noise.
_DECIMALS = 9


class Restriction(NamedTuple):
    """A turn that is banned (``no_*``) or is the only one allowed (``only_*``).

    The points are the vertex before the turn, every vertex of the turn itself, and the one after.
    """

    kind: str
    points: tuple[Point, ...]


def is_via(xy: Floats, restrictions: tuple[Restriction, ...]) -> Mask:
    """Tell which of the points lie inside a restricted turn."""
    vias = [complex(*point) for one in restrictions for point in one.points[1:-1]]
    return np.isin(xy[:, 0] + 1j * xy[:, 1], vias)


class Segments(NamedTuple):
    """Straight pieces of street, which meet where they share a node."""

    node_xy: Floats
    ends: Ints
    traits: Traits


@dataclass(frozen=True, eq=False)
class Streets:
    """Lines that meet only at their ends. Each is alike along its whole length.

    An *arc* is a street in one direction: arc ``2 * i`` runs along street ``i``, and the next one
    against it.

    Attributes
    ----------
    frame
        The flat map on which all `xy` are kilometres.
    ends
        (streets, 2): the numbers of the junctions where each street starts and ends.
    traits
        For each street: ``one_way`` (from start to end only), ``may_stop``, ``main_road``,
        ``local_only`` (closed to through traffic), ``speed_kmh`` along and against it, the limits
        ``height_m``, ``weight_t`` and ``width_m`` (infinite for none), and ``name``, an index
        into `names`.
    vertex_xy, first_vertex
        Street ``i`` runs through ``vertex_xy[first_vertex[i]:first_vertex[i + 1]]``.
    names
        Street names; the empty one stands for none.
    restrictions
        The turn restrictions, in km. They hold whichever streets are cut or removed.
    for_vans
        The same map by the rules for vans, where these differ from those for lorries.
    """

    frame: Frame
    ends: Ints
    traits: Traits
    vertex_xy: Floats
    first_vertex: Ints
    names: tuple[str, ...]
    restrictions: tuple[Restriction, ...] = ()
    for_vans: Streets | None = None

    @classmethod
    def from_segments(
        cls,
        frame: Frame,
        segments: Segments,
        names: tuple[str, ...],
        restrictions: tuple[Restriction, ...],
    ) -> Streets:
        """Join like segments that follow one another, but not at a fork or a restricted turn."""
        node_xy, ends, traits = segments
        tail, head = ends.T
        is_bend = np.bincount(ends.ravel(), minlength=len(node_xy)) == 2
        turns = tuple(Restriction(kind, (*p[:2], *p[-2:])) for kind, p in restrictions)
        is_bend &= ~is_via(node_xy, turns)
        begins = np.ones(len(ends), dtype=bool)
        begins[1:] = (tail[1:] != head[:-1]) | ~is_bend[tail[1:]] | (traits[1:] != traits[:-1])
        first = np.flatnonzero(begins)
        nodes = np.insert(head, first, tail[first])
        first_vertex = np.append(first + np.arange(len(first)), len(nodes))
        end_nodes = np.column_stack([nodes[first_vertex[:-1]], nodes[first_vertex[1:] - 1]])
        lines = node_xy[nodes], first_vertex
        return cls(frame, _renumber(end_nodes), traits[first], *lines, names, restrictions)

    def __len__(self) -> int:
        return len(self.ends)

    def __repr__(self) -> str:
        return f"<{self.size_text}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def size_text(self) -> str:
        return f"{self.km.sum():,.0f} km of streets with {self.is_fork.sum():,} junctions"

    @cached_property
    def fingerprint(self) -> str:
        """A text that differs whenever the streets do."""
        digest = hashlib.sha256(repr((self.frame.centre, self.names, self.restrictions)).encode())
        for array in (self.ends, self.traits, self.vertex_xy, self.first_vertex):
            digest.update(array.tobytes())
        digest.update(self.for_vans.fingerprint.encode() if self.for_vans else b"")
        return digest.hexdigest()[:32]

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in degrees. Across the 180th meridian, one passes 180."""
        lon, lat = self._vertex_positions.T
        lon = lon - 360 * np.rint((lon - (self.frame.centre or (0, 0))[0]) / 360)
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    @cached_property
    def junction_xy(self) -> Floats:
        xy = np.empty((self.ends.max(initial=-1) + 1, 2))
        xy[self.ends[:, 0]] = self.vertex_xy[self.first_vertex[:-1]]
        xy[self.ends[:, 1]] = self.vertex_xy[self.first_vertex[1:] - 1]
        return xy

    @cached_property
    def is_fork(self) -> Mask:
        """Junctions and dead ends, as against points where one street only becomes the next."""
        return np.bincount(self.ends.ravel()) != 2

    @cached_property
    def junction_names(self) -> Ints:
        """For each junction, the name of a street there that has one and allows stops."""
        names = np.zeros(len(self.junction_xy), dtype=int)
        named = np.flatnonzero(self.traits["may_stop"] & (self.traits["name"] > 0))[::-1]
        names[self.ends[named]] = self.traits["name"][named, None]
        return names

    @cached_property
    def arc_ends(self) -> Ints:
        """The junctions at which each arc starts and ends."""
        return np.hstack([self.ends, self.ends[:, ::-1]]).reshape(-1, 2)

    @cached_property
    def is_arc(self) -> Mask:
        """The arcs that may be driven."""
        return np.column_stack([np.ones(len(self), dtype=bool), ~self.traits["one_way"]]).ravel()

    @cached_property
    def km(self) -> Floats:
        """The length of each street."""
        return self._run_km[self.first_vertex[1:] - 1] - self._run_km[self.first_vertex[:-1]]

    @cached_property
    def shapes(self) -> NDArray[np.object_]:
        """Each street as a shapely line, in km."""
        return shapely.linestrings(self.vertex_xy, indices=self._street_of_vertex)

    def lines(self) -> list[Floats]:
        """Return each street as a (k, 2) array of longitudes and latitudes."""
        return np.split(self._vertex_positions, self.first_vertex[1:-1])

    def points_along(self, street: Ints, offset_km: Floats) -> Floats:
        """Return the points that lie so far from the starts of these streets."""
        run_km = self._run_km[self.first_vertex[street]] + np.clip(offset_km, 0, self.km[street])
        return np.column_stack([np.interp(run_km, self._run_km, axis) for axis in self.vertex_xy.T])

    def corners(
        self, street: Ints, from_km: Floats, to_km: Floats, with_end: Mask
    ) -> tuple[Floats, Ints]:
        """Return the vertices passed on stretches of streets, and the stretch that each is on.

        A stretch `with_end` runs to a junction, which is then its last vertex.
        """
        first, last = self.first_vertex[street], self.first_vertex[street + 1] - 1
        near_km, far_km = self._run_km[first] + np.sort([from_km, to_km], axis=0)
        low = np.clip(np.searchsorted(self._run_km, near_km, side="right"), first + 1, last)
        high = np.clip(np.searchsorted(self._run_km, far_km), low, last)
        count, is_forward = high - low + with_end, from_km < to_km
        stretch = np.repeat(np.arange(len(street)), count)
        step = np.arange(len(stretch)) - (np.cumsum(count) - count)[stretch]
        vertex = np.where(is_forward[stretch], low[stretch] + step, high[stretch] - 1 - step)
        return self.vertex_xy[vertex], stretch

    def segments(self) -> Segments:
        """Take the streets apart again."""
        nodes = len(self.junction_xy) + np.arange(len(self.vertex_xy))
        nodes[self.first_vertex[:-1]], nodes[self.first_vertex[1:] - 1] = self.ends.T
        tails = np.flatnonzero(np.diff(self._street_of_vertex) == 0)
        return Segments(
            np.vstack([self.junction_xy, self.vertex_xy]),
            np.column_stack([nodes[tails], nodes[tails + 1]]),
            self.traits[self._street_of_vertex[tails]],
        )

    def only(self, keep: Mask) -> Streets:
        """Return some of the streets."""
        return replace(
            self,
            ends=_renumber(self.ends[keep]),
            traits=self.traits[keep],
            vertex_xy=self.vertex_xy[keep[self._street_of_vertex]],
            first_vertex=np.append(0, np.cumsum(np.diff(self.first_vertex)[keep])),
        )

    def for_truck(self, truck: Truck) -> Streets:
        """Return the streets by the rules for a van or a lorry, as the truck's weight tells.

        A truck of unknown weight keeps off what is closed to lorries, but may drive through
        streets for local traffic, and is as narrow as a van.
        """
        is_lorry = (truck.weight_t or 0) > HEAVIEST_VAN_T
        streets = self if truck.weight_t is None or is_lorry else self.for_vans or self
        if truck.weight_t is None and streets.traits["local_only"].any():
            streets = replace(streets, traits=streets.traits.copy())
            streets.traits["local_only"] = False
        fits = streets.traits["width_m"] >= (LORRY_WIDTH_M if is_lorry else VAN_WIDTH_M)
        return streets if fits.all() else streets.only(fits)

    def to_graph(self) -> nx.MultiDiGraph:
        """Return a directed graph in longitude and latitude, as OSMnx makes and takes them.

        Each edge has ``geometry``, ``length`` in metres, ``speed_kph``, ``oneway``, ``may_stop``,
        ``main_road``, ``local_only`` and ``name``, which is empty for a nameless street. Where
        there is a limit it has ``maxheight`` or ``maxwidth`` in metres, or ``maxweight`` in tonnes.
        The graph's ``turn_restrictions`` is JSON text: a list of pairs of a kind, such as
        ``"no_left_turn"``, and the turn's points. For a van's rules, call `for_truck` first.
        """
        import networkx as nx

        graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True)
        graph.graph["turn_restrictions"] = json.dumps(self._restriction_positions())
        counts = np.bincount(self.ends.ravel()).tolist()
        for junction, (x, y) in enumerate(self._to_positions(self.junction_xy).tolist()):
            graph.add_node(junction, x=x, y=y, street_count=counts[junction])
        lines = shapely.linestrings(self._vertex_positions, indices=self._street_of_vertex)
        rows = zip(self.ends.tolist(), self.traits.tolist(), self.km.tolist(), strict=True)
        for street, ((start, end), traits, km) in enumerate(rows):
            one_way, may_stop, main_road, local_only, speeds, *sizes, name = traits
            tags = {"osmid": street, "length": km * 1000, "oneway": one_way, "may_stop": may_stop}
            tags |= {"main_road": main_road, "local_only": local_only, "name": self.names[name]}
            limits = zip(("maxheight", "maxweight", "maxwidth"), sizes, strict=True)
            tags |= {key: limit for key, limit in limits if limit < math.inf}
            line, (along, against) = lines[street], map(float, speeds)
            graph.add_edge(start, end, geometry=line, reversed=False, speed_kph=along, **tags)
            if not one_way:
                line = line.reverse()
                graph.add_edge(end, start, geometry=line, reversed=True, speed_kph=against, **tags)
        return graph

    def _restriction_positions(self) -> list[tuple[str, list[list[float]]]]:
        xy = np.array([point for one in self.restrictions for point in one.points])
        positions = iter(self._to_positions(xy).tolist())
        return [(kind, [next(positions) for _ in points]) for kind, points in self.restrictions]

    @cached_property
    def _street_of_vertex(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.first_vertex))

    @cached_property
    def _run_km(self) -> Floats:
        """The distance to each vertex with all streets laid end to end, a metre apart."""
        steps = np.hypot(*np.diff(self.vertex_xy, axis=0).T)
        steps[self.first_vertex[1:-1] - 1] = 0.001
        return np.append(0.0, np.cumsum(steps))

    @cached_property
    def _vertex_positions(self) -> Floats:
        return self._to_positions(self.vertex_xy)

    def _to_positions(self, xy: Floats) -> Floats:
        return self.frame.to_positions(xy).round(_DECIMALS)


def _renumber(ends: Ints) -> Ints:
    return np.unique(ends, return_inverse=True)[1].reshape(-1, 2)
