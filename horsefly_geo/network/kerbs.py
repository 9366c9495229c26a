"""The points of the streets where the truck may stop."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.network.streets import Streets
from horsefly_geo.network.turns import TurnGraph

KERB_SPACING_KM = 0.025

FORWARD, BACKWARD, EITHER = 0, 1, -1

# A truck that turned round nearer than this to a junction would in effect turn in the junction.
_CLEARANCE_KM = 0.02

# Points closer than this are one place. It is more than rounding to seven decimals moves one.
_SAME_KM = 1e-5

# Where a kerb has a heading on a two-way street, it lies an even number of these steps along the
# street if it faces forward, and an odd number if not. So a position alone names a kerb, and
# the stops of a saved plan are found again.
_STEP_KM = 3e-5
_STEPS_FROM_JUNCTION = 3


class Kerbs(NamedTuple):
    """Places, each so far along a street.

    The truck arrives at a kerb and leaves it with its `heading`; with `EITHER` it may turn round.
    `junction` is -1 unless the kerb lies in one. None lies in a junction that forbids a turn.
    """

    street: Ints
    offset_km: Floats
    heading: Ints
    junction: Ints
    xy: Floats

    def take(self, places: Ints) -> Kerbs:
        return Kerbs._make(column[places] for column in self)


class Kerbside:
    """Where a truck can stop and get away again, and which way it then faces.

    Whatever way a kerb is reached, every way of leaving it is legal. So drives that were found
    one by one can be joined, and a stop is no way round a ban.
    """

    def __init__(self, streets: Streets, graph: TurnGraph, home: int, keeps_left: bool) -> None:
        self._streets, self._keeps_left = streets, keeps_left
        self._is_split = graph.node[streets.ends] < 0
        enters, leaves = ((one & streets.is_arc).reshape(-1, 2) for one in graph.served_from(home))
        self._is_through = enters & leaves
        self._turns_from_km = _CLEARANCE_KM * self._is_split[:, 0]
        self._turns_to_km = streets.km - _CLEARANCE_KM * self._is_split[:, 1]
        self._turns_to_km[graph.keeps_direction | streets.traits["one_way"]] = -np.inf
        can_turn = self._turns_from_km <= self._turns_to_km
        is_served = self._is_through.any(axis=1) | (enters.any(1) & leaves.any(1) & can_turn)
        has_room = streets.km > (2 * _STEPS_FROM_JUNCTION + 2) * _STEP_KM
        is_served &= has_room | ~self._is_split.any(axis=1)
        self._stoppable = np.flatnonzero(streets.traits["may_stop"] & is_served)

    def regular(self) -> Kerbs:
        """Spread kerbs along the streets that allow stops. Near ones get near numbers."""
        km, stoppable = self._streets.km, self._stoppable
        # A stop for the drones alone would be a way round the ban on through traffic.
        is_open = ~self._streets.traits["local_only"][stoppable]
        stoppable = stoppable[is_open] if is_open.any() else stoppable
        gaps = np.maximum(1, np.rint(km[stoppable] / KERB_SPACING_KM)).astype(int)
        street, steps = np.repeat(stoppable, gaps + 1), np.repeat(gaps, gaps + 1)
        step = np.arange(len(street)) - np.repeat(np.cumsum(gaps + 1) - gaps - 1, gaps + 1)
        # Headings alternate. At each end the kerb faces the junction, with all its ways on.
        backward = (step % 2 == 0) & (step < steps)
        kerbs = self._locate(street, km[street] * step / steps, backward)
        kerbs = kerbs.take(_distinct(kerbs.xy)[0])
        return kerbs.take(np.argsort(_hilbert_index(kerbs.xy), kind="stable"))

    def add_nearest(self, kerbs: Kerbs, xy: Floats) -> tuple[Kerbs, Ints]:
        """Add the nearest stopping place to each point, if it is new; return their numbers."""
        points = shapely.points(xy)
        line = self._tree.nearest(points)
        street = self._stoppable[line]
        offset_km = shapely.line_locate_point(self._tree.geometries[line], points)
        offset_km += np.where(self._is_through[street].any(axis=1), 0, self._turns_from_km[street])
        nearest = self._locate(street, offset_km, self._is_backward_side(street, offset_km, xy))
        tree = KDTree(kerbs.xy, balanced_tree=False, compact_nodes=False)
        gap_km, places = tree.query(nearest.xy)
        missing = np.flatnonzero(gap_km > _SAME_KM)
        first, which = _distinct(nearest.xy[missing])
        places[missing] = len(kerbs.xy) + which
        added = nearest.take(missing[first])
        return Kerbs._make(map(np.concatenate, zip(kerbs, added, strict=True))), places

    def is_at_fork(self, kerbs: Kerbs) -> Mask:
        """Tell which kerbs lie in a junction or a dead end, or as near to one as they may."""
        end, gap_km = self._nearer_end(kerbs.street, kerbs.offset_km)
        is_there = gap_km < (_STEPS_FROM_JUNCTION + 2) * _STEP_KM
        return is_there & self._streets.is_fork[self._streets.ends[kerbs.street, end]]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        """The stoppable lines. Where the only way out is to turn at a stop, just that part."""
        lines = self._streets.shapes.copy()
        for one in self._stoppable[~self._is_through[self._stoppable].any(axis=1)]:
            to_km = max(self._turns_to_km[one], self._turns_from_km[one] + _SAME_KM)
            lines[one] = substring(lines[one], self._turns_from_km[one], to_km)
        return shapely.STRtree(lines[self._stoppable])

    def _is_backward_side(self, street: Ints, offset_km: Floats, xy: Floats) -> Mask:
        """Tell which points lie on the side of the traffic that runs against their street."""
        behind, foot, ahead = (
            self._streets.points_along(street, offset_km + km) for km in (-_STEP_KM, 0, _STEP_KM)
        )
        (dx, dy), (x, y) = (ahead - behind).T, (xy - foot).T
        is_on_street = np.hypot(x, y) < _SAME_KM
        is_odd = np.rint(offset_km / _STEP_KM) % 2 == 1
        return np.where(is_on_street, is_odd, (dx * y > dy * x) != self._keeps_left)

    def _nearer_end(self, street: Ints, offset_km: Floats) -> tuple[Ints, Floats]:
        length_km = self._streets.km[street]
        end = (offset_km > length_km / 2).astype(int)
        return end, np.abs(offset_km - end * length_km)

    def _locate(self, street: Ints, offset_km: Floats, backward: Mask) -> Kerbs:
        """Make kerbs. Those that need a heading get the one asked for, if it can be driven."""
        streets, length_km = self._streets, self._streets.km[street]
        is_through, one_way = self._is_through[street], streets.traits["one_way"][street]
        from_km, to_km = self._turns_from_km[street], self._turns_to_km[street]
        offset_km = np.where(is_through.any(axis=1), offset_km, np.clip(offset_km, from_km, to_km))
        end, gap_km = self._nearer_end(street, offset_km)
        is_split = self._is_split[street, end]
        at_junction = (gap_km < _SAME_KM) & ~is_split
        may_turn = (from_km <= offset_km) & (offset_km <= to_km) | (at_junction & ~one_way)
        heading = np.where(is_through.all(axis=1), backward, is_through[:, BACKWARD]).astype(int)

        least, most = _STEPS_FROM_JUNCTION, length_km // _STEP_KM - _STEPS_FROM_JUNCTION
        steps = 2 * np.rint((np.clip(offset_km / _STEP_KM, least, most) - heading) / 2) + heading
        is_moved = ~may_turn & ~at_junction & (~one_way | is_split & (gap_km < least * _STEP_KM))
        offset_km = np.where(is_moved, np.clip(steps * _STEP_KM, 0, length_km), offset_km)
        offset_km = np.where(at_junction, end * length_km, offset_km)
        xy = streets.points_along(street, offset_km)
        junction = np.where(at_junction, streets.ends[street, end], -1)
        xy[at_junction] = streets.junction_xy[junction[at_junction]]
        return Kerbs(street, offset_km, np.where(may_turn, EITHER, heading), junction, xy)


def _distinct(xy: Floats) -> tuple[Ints, Ints]:
    """Return the first of each group of like points, and each point's group."""
    column, row = np.rint(xy / _SAME_KM).astype(np.int64).T
    _, first, group = np.unique((column << 32) + row, return_index=True, return_inverse=True)
    return first, group


def _hilbert_index(xy: Floats, bits: int = 10) -> Ints:
    last = (1 << bits) - 1
    x, y = ((xy - xy.min(axis=0)) * (last / (np.ptp(xy) + _SAME_KM))).astype(np.int32).T
    index = np.zeros_like(x)
    for bit in reversed(range(bits)):
        right, top = (x >> bit) & 1, (y >> bit) & 1
        index = 4 * index + ((3 * right) ^ top)
        flip = last * (right > top)
        x, y = np.where(top, x, y ^ flip), np.where(top, y, x ^ flip)
    return index
