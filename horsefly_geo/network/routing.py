"""The quickest drives between kerbs."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

import numpy as np

from horsefly_geo.compiled import compiled
from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.network.contraction import (
    Costs,
    Gates,
    Shortcuts,
    build_shortcuts,
    least_costs,
    least_paths,
)
from horsefly_geo.network.kerbs import EITHER, Kerbs
from horsefly_geo.network.protocol import Drive
from horsefly_geo.network.streets import Streets
from horsefly_geo.network.turns import TURN, TurnGraph

_CELLS_AT_ONCE = 1 << 23

# A packed cost holds ticks of time in its high bits and centimetres in its low ones, so that
# the least sum is the quickest drive and carries that drive's length along.
_LENGTH_BITS = 28
_CENTIMETRES_PER_KM = 1e5
_TICKS_IN_ALL = 2.0**32


class Router:
    """Routes between kerbs, given the seconds that a kilometre of each arc takes."""

    def __init__(self, streets: Streets, graph: TurnGraph, pace: Floats) -> None:
        self.streets = streets
        self._graph = graph
        self._pace = pace

    def seconds(self, sources: Kerbs, targets: Kerbs) -> Floats:
        """Return a float32 table of driving times."""
        return self._table(sources, targets, packed=False)

    def kilometres(self, sources: Kerbs, targets: Kerbs) -> Floats:
        """Return a float32 table of the lengths of the quickest drives."""
        table = np.empty((len(sources.xy), len(targets.xy)), np.float32)
        for rows in np.array_split(np.arange(len(table)), 1 + table.size // _CELLS_AT_ONCE):
            packed = self._table(sources.take(rows), targets, packed=True)
            table[rows] = (packed & ((1 << _LENGTH_BITS) - 1)) / _CENTIMETRES_PER_KM
        return table

    def drives(self, stops: Kerbs) -> list[Drive]:
        """Return the drive from each stop to the next."""
        legs = np.arange(len(stops.xy) - 1)
        if not len(legs):
            return []
        starts, ends = stops.take(legs), stops.take(legs + 1)
        leg, arc, from_km, to_km = self._stretches(starts, ends)
        km = np.abs(to_km - from_km)
        corners, stretch = self.streets.corners(
            arc // 2, from_km, to_km, np.diff(leg, append=-1) == 0
        )
        first = np.searchsorted(leg[stretch], np.arange(len(legs) + 1))
        tips = np.stack([starts.xy, ends.xy], axis=1).reshape(-1, 2)
        xy = np.insert(corners, np.repeat(first, 2)[1:-1], tips, axis=0)
        lines = [xy[a:b] for a, b in pairwise((first + 2 * np.arange(len(first))).tolist())]
        totals = (np.bincount(leg, one, len(legs)).tolist() for one in (km * self._pace[arc], km))
        return list(map(Drive, lines, *totals))

    def _stretches(self, starts: Kerbs, ends: Kerbs) -> tuple[Ints, Ints, Floats, Floats]:
        """Return the pieces of street driven, in order: the leg, the arc, and two offsets."""
        exits, entries = self._gates(starts, True, False), self._gates(ends, False, False)
        paths = least_paths(self._timed_shortcuts, exits, entries)
        legs = np.arange(len(paths.cost))
        ahead_km = ends.offset_km - starts.offset_km
        direct = 2 * starts.street + (ahead_km < 0)
        is_direct = starts.street == ends.street
        for kerbs in (starts, ends):
            is_direct &= (kerbs.heading != 1 - direct % 2) | (ahead_km == 0)
        is_direct &= np.abs(ahead_km) * self._pace[direct] <= paths.cost

        first, first_km = (one[legs, paths.exit] for one in self._ends(starts, leaving=True))
        last, last_km = (one[legs, paths.entry] for one in self._ends(ends, leaving=False))
        whole = self._arcs_between(paths.tail, paths.head)
        is_driven = (whole != TURN) & ~is_direct[paths.path]
        whole = whole[is_driven]
        whole_km = self.streets.km[whole // 2]
        pieces = [
            (
                legs,
                np.where(is_direct, direct, first),
                starts.offset_km,
                np.where(is_direct, ends.offset_km, first_km),
            ),
            (paths.path[is_driven], whole, whole_km * (whole % 2), whole_km * (1 - whole % 2)),
            (legs, last, np.where(is_direct, ends.offset_km, last_km), ends.offset_km),
        ]
        leg, arc, from_km, to_km = map(np.concatenate, zip(*pieces, strict=True))
        order = np.argsort(leg, kind="stable")
        order = order[(from_km != to_km)[order]]
        return leg[order], arc[order], from_km[order], to_km[order]

    def _table(self, sources: Kerbs, targets: Kerbs, packed: bool) -> Costs:
        def along(kerbs: Kerbs) -> Costs:
            arcs = 2 * kerbs.street[:, None] + np.arange(2)
            return self._cost(arcs, kerbs.offset_km[:, None], packed)

        shortcuts = self._packed_shortcuts if packed else self._timed_shortcuts
        exits, entries = self._gates(sources, True, packed), self._gates(targets, False, packed)
        table = least_costs(shortcuts, exits, entries)
        by_street = np.argsort(targets.street)
        _drive_within_streets(
            table,
            (along(sources), sources.offset_km, sources.heading),
            (along(targets), targets.offset_km, targets.heading),
            by_street,
            np.searchsorted(targets.street[by_street], sources.street[:, None] + np.arange(2)),
        )
        return table

    def _ends(self, kerbs: Kerbs, leaving: bool) -> tuple[Ints, Floats]:
        """Return the two arcs by which each kerb is left or reached, and their far offsets.

        Where there is only one, it is given twice.
        """
        street, heading = kerbs.street[:, None], kerbs.heading[:, None]
        backward = np.where(heading == EITHER, np.arange(2), heading)
        end_km = (backward != leaving) * self.streets.km[street]
        at_junction = kerbs.junction[:, None] >= 0
        return 2 * street + backward, np.where(at_junction, kerbs.offset_km[:, None], end_km)

    def _gates(self, kerbs: Kerbs, leaving: bool, packed: bool) -> Gates:
        arc, end_km = self._ends(kerbs, leaving)
        node = (self._graph.exit if leaving else self._graph.entry)[arc]
        junction = kerbs.junction[:, None]
        at_junction = (self._graph.leaving if leaving else self._graph.node)[junction]
        node = np.where(junction >= 0, at_junction, node)
        km = np.abs(end_km - kerbs.offset_km[:, None])
        return Gates(node, self._cost(arc, km, packed))

    def _cost(self, arc: Ints, km: Floats, packed: bool) -> Costs:
        seconds = km * self._pace[arc]
        if not packed:
            return seconds.astype(np.float32)
        ticks = np.rint(seconds / self._tick_s).astype(np.int64)
        return (ticks << _LENGTH_BITS) + np.rint(km * _CENTIMETRES_PER_KM).astype(np.int64)

    @cached_property
    def _edge_km(self) -> Floats:
        return np.where(self._graph.arc == TURN, 0.0, self.streets.km[self._graph.arc // 2])

    @cached_property
    def _tick_s(self) -> float:
        # No quickest drive takes longer than all edges together, so none overflows.
        return float(self._edge_km @ self._pace[self._graph.arc]) / _TICKS_IN_ALL

    @cached_property
    def _timed_shortcuts(self) -> Shortcuts:
        return self._shortcuts(packed=False)

    @cached_property
    def _packed_shortcuts(self) -> Shortcuts:
        return self._shortcuts(packed=True)

    def _shortcuts(self, packed: bool) -> Shortcuts:
        graph = self._graph
        cost = self._cost(graph.arc, self._edge_km, packed)
        return build_shortcuts(graph.tail, graph.head, cost, graph.size)

    def _arcs_between(self, tail: Ints, head: Ints) -> Ints:
        keys, arcs = self._quickest_edges
        return arcs[np.searchsorted(keys, (tail << 32) + head)]

    @cached_property
    def _quickest_edges(self) -> tuple[Ints, Ints]:
        """The edges in the order of their nodes, with the quickest of parallel ones first."""
        graph = self._graph
        keys = (graph.tail << 32) + graph.head
        order = np.lexsort((self._edge_km * self._pace[graph.arc], keys))
        return keys[order], graph.arc[order]


_OnStreet = tuple[Costs, Floats, Ints]
"""For each kerb: its offset priced in each direction, its offset, and its heading."""


@compiled()
def _drive_within_streets(
    table: Costs, sources: _OnStreet, targets: _OnStreet, by_street: Ints, spans: Ints
) -> None:
    """Lower the costs to the targets on each source's own street, which need no junction."""
    (source_at, source_km, source_heading), (target_at, target_km, target_heading) = (
        sources,
        targets,
    )
    for source in range(len(table)):
        for index in range(spans[source, 0], spans[source, 1]):
            target = by_street[index]
            way = 1 if target_km[target] < source_km[source] else 0
            is_against = 1 - way in (source_heading[source], target_heading[target])
            if not is_against or target_km[target] == source_km[source]:
                cost = abs(target_at[target, way] - source_at[source, way])
                table[source, target] = min(table[source, target], cost)
