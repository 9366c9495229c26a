"""Ways as the readers find them, and their assembly into streets."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.areas.street_files.tags import LORRY, VAN, Rules
from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_RADIUS_KM
from horsefly_geo.network.projection import Frame
from horsefly_geo.network.streets import TRAITS, Restriction, Segments, Streets, Traits

MAX_STREET_POINTS = 3_000_000
MAX_STREET_KM = 50_000

CLIP_ADVICE = "Cut out the part you need, as with `osmium extract --bbox`."

Node = tuple[int, float, float]
"""An id, a longitude and a latitude. The position is NaN where the node is missing."""

# A street ends this far before a barrier, so that each side has a place of its own.
_BEFORE_BARRIER_KM = 0.001
_SAME_POINT_KM = 2e-5


class Ways:
    """Collects the ways that one kind of vehicle may drive, and what stands on them.

    Attributes
    ----------
    barriers
        The ids of the nodes that a truck cannot pass.
    node_limits
        By id, the height, weight and width that may pass a node.
    restrictions
        Turn restrictions, in longitude and latitude.
    """

    def __init__(self) -> None:
        self._ids, self._way_of_point, self._positions = array("q"), array("q"), array("d")
        self.barriers: list[int] = []
        self.node_limits: dict[int, tuple[float, float, float]] = {}
        self.restrictions: list[Restriction] = []
        self._traits: list[tuple[Any, ...]] = []
        self._names = {"": 0}

    def add(self, nodes: Sequence[Node], rules: Rules) -> None:
        """Add a way. It meets others where they have a node with the same id."""
        for node_id, lon, lat in nodes[:: 1 if rules.forward else -1]:
            self._ids.append(node_id)
            self._way_of_point.append(len(self._traits))
            self._positions.extend((lon, lat))
        name = self._names.setdefault(rules.name, len(self._names))
        one_way = rules.forward != rules.backward
        speeds = [rules.forward_kmh] * rules.forward + [rules.backward_kmh] * rules.backward
        limits = (speeds[0], speeds[-1]), rules.height_m, rules.weight_t, rules.width_m
        kinds = one_way, rules.may_stop, rules.main_road, rules.local_only
        self._traits.append((*kinds, *limits, name))
        if len(self._ids) > MAX_STREET_POINTS:
            raise InputError(f"its streets have over {MAX_STREET_POINTS:,} points. {CLIP_ADVICE}")

    def rules(self) -> tuple[object, ...]:
        """Return all that can differ between two vehicles' readings of one file."""
        return self._ids, self._traits, self.barriers, self.node_limits, self.restrictions

    def to_streets(self, frame: Frame | None = None) -> Streets:
        """Join the ways. One with a missing node is broken there, not bridged."""
        ids, first, node = np.unique(self._ids, return_index=True, return_inverse=True)
        positions = np.reshape(self._positions, (-1, 2))[first]
        node[:] = _joined_at_meridian(positions)[node]
        is_known = (np.abs(positions) <= (180, 90)).all(axis=1)
        way, ends = np.asarray(self._way_of_point), np.column_stack([node[:-1], node[1:]])
        keep = (way[:-1] == way[1:]) & is_known[ends].all(axis=1) & (node[:-1] != node[1:])
        traits = np.array(self._traits, dtype=TRAITS)[way[:-1][keep]]
        if not traits["may_stop"].any():
            raise InputError(
                "it holds no street where a truck may drive and stop. "
                "It needs ways with a highway tag, and their nodes."
            )
        used, ends = np.unique(ends[keep], return_inverse=True)
        frame = frame or _frame_about(positions[used])
        ids, node_xy, ends = ids[used], frame.to_km(positions[used]), ends.reshape(-1, 2)
        self._limit_at_nodes(ids[ends], traits)
        is_barrier = np.isin(ids, self.barriers)
        restrictions = _on_the_map(self.restrictions, frame, node_xy, is_barrier)
        segment, side = np.nonzero(is_barrier[ends])
        tips = _short_of(node_xy[ends[segment, side]], node_xy[ends[segment, 1 - side]])
        ends[segment, side] = len(node_xy) + np.arange(len(tips))
        segments = Segments(np.vstack([node_xy, tips]), ends, traits)
        streets = Streets.from_segments(frame, segments, tuple(self._names), restrictions)
        return _within_limits(streets)

    def _limit_at_nodes(self, end_ids: Ints, traits: Traits) -> None:
        """Give a node's limits to the segments that meet there."""
        for segment, side in np.argwhere(np.isin(end_ids, list(self.node_limits))):
            limits = self.node_limits[end_ids[segment, side]]
            for trait, limit in zip(("height_m", "weight_t", "width_m"), limits, strict=True):
                traits[trait][segment] = min(traits[trait][segment], limit)


def streets_of(ways: Mapping[str, Ways]) -> Streets:
    """Return the lorries' streets, with the vans' beside them if those differ."""
    streets = ways[LORRY].to_streets()
    if ways[VAN].rules() == ways[LORRY].rules():
        return streets
    return replace(streets, for_vans=ways[VAN].to_streets(streets.frame))


def _joined_at_meridian(positions: Floats) -> Ints:
    """Return the node that stands for each. A street is mapped with two at the 180th meridian."""
    node = np.arange(len(positions))
    on_it = np.flatnonzero(np.abs(positions[:, 0]) >= 180 - 1.5e-7)
    _, first, twin = np.unique(positions[on_it, 1].round(6), return_index=True, return_inverse=True)
    node[on_it] = on_it[first[twin]]
    return node


def _short_of(barrier_xy: Floats, from_xy: Floats) -> Floats:
    back = from_xy - barrier_xy
    km = np.hypot(*back.T)[..., None]
    return barrier_xy + back * _BEFORE_BARRIER_KM / np.maximum(km, 3 * _BEFORE_BARRIER_KM)


def _on_the_map(
    restrictions: list[Restriction], frame: Frame, node_xy: Floats, is_barrier: Mask
) -> tuple[Restriction, ...]:
    """Give the restrictions the very points of the streets' vertices."""
    if not restrictions:
        return ()
    xy = frame.to_km([point for one in restrictions for point in one.points])
    gap_km, node = KDTree(node_xy, balanced_tree=False).query(xy)
    is_known = gap_km < _SAME_POINT_KM
    xy[is_known] = node_xy[node[is_known]]
    is_shut = is_known & is_barrier[node]
    found, last = [], -1
    for kind, points in restrictions:
        first, last = last + 1, last + len(points)
        for tip, inner in ((first, first + 1), (last, last - 1)):
            if is_shut[tip]:
                xy[tip] = _short_of(xy[tip], xy[inner])
        if is_known[first:last].all():  # An only_* may point into a street that is closed.
            found.append(Restriction(kind, tuple(map(tuple, xy[first : last + 1].tolist()))))
    return tuple(dict.fromkeys(found))


def _frame_about(positions: Floats) -> Frame:
    # Longitudes are taken from the first point, so that an area may straddle the 180th meridian.
    origin = np.array([positions[0, 0], 0])
    offsets = (positions - origin + 180) % 360 - 180
    lon, lat = (origin + (offsets.min(axis=0) + offsets.max(axis=0)) / 2).tolist()
    return Frame((round((lon + 180) % 360 - 180, 4), round(lat, 4)))


def _within_limits(streets: Streets) -> Streets:
    if not np.hypot(*streets.vertex_xy.T).max() <= MAX_RADIUS_KM:
        raise InputError(
            f"its streets reach over {MAX_RADIUS_KM:g} km from their centre. {CLIP_ADVICE}"
        )
    if streets.km.sum() > MAX_STREET_KM:
        raise InputError(f"it holds over {MAX_STREET_KM:,} km of streets. {CLIP_ADVICE}")
    return streets
