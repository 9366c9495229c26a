"""The rules on turning and on the truck's size, read from the street graph point by point."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse

from horsefly_geo.check.segments import NONE, Segments, strong_parts
from horsefly_geo.check.surface import SAME_PLACE_KM, Violation
from horsefly_geo.model.arrays import Ints, Mask
from horsefly_geo.model.fleet import Truck

Trail = tuple[complex, ...]
"""The last points passed, as far back as they follow the course of some restriction."""

Faults = tuple[Violation, ...]


class TurnRules:
    """What a truck may do where one segment meets the next."""

    def __init__(self, segments: Segments, truck: Truck) -> None:
        self._segments, self._truck = segments, truck
        self._banned: dict[Trail, str] = {}
        self._only: dict[Trail, dict[complex, str]] = defaultdict(dict)
        self._courses: set[Trail] = set()
        for kind, points in segments.restrictions:
            self._courses.update(points[:size] for size in range(2, len(points)))
            if kind.startswith("only_"):
                for size in range(2, len(points)):
                    self._only[points[:size]][points[size]] = kind
            else:
                self._banned[points] = kind
        is_strict = self._truck.u_turns == "minor-streets"
        self._no_u_turn = segments.attribute("main_road", False) & is_strict
        self._height_m = segments.attribute("maxheight", math.inf)
        self._weight_t = segments.attribute("maxweight", math.inf)
        self._fits = (self._height_m >= (self._truck.height_m or 0)) & (
            self._weight_t >= (self._truck.weight_t or 0)
        )
        is_watched = np.isin(segments.end, [course[-1] for course in self._courses])
        self._is_free: list[bool] = (self._fits & ~self._no_u_turn & ~is_watched).tolist()

    def turn(self, trail: Trail, segment: int, onward: int) -> tuple[Trail, Faults]:
        """Go from the end of a segment into another; return the new trail and the rules broken."""
        segments, faults = self._segments, []
        if self._is_free[segment] and self._is_free[onward]:
            return (), ()
        trail = trail or (segments.start[segment], segments.end[segment])
        to = segments.end[onward]
        if to != trail[-1]:
            kinds = [kind for at in range(len(trail) - 1) if (kind := self._broken(trail[at:], to))]
            if kinds:
                faults.append(Violation("banned-turn", f"breaks the turn restriction {kinds[0]}"))
            trail = (*trail, to)
            while len(trail) > 2 and trail not in self._courses:
                trail = trail[1:]
        is_back = onward == segments.opposite[segment]
        if is_back and self._no_u_turn[segment] and not self._is_dead_end[segment]:
            faults.append(Violation("u-turn", "turns round on a main road"))
        if not self._fits[onward] and (self._fits[segment] or is_back):
            faults.append(Violation("size-limit", self._too_large(onward)))
        found = tuple(
            Violation(rule, f"{fault} at {segments.place(segment)}") for rule, fault in faults
        )
        return trail if trail in self._courses else (), found

    def turn_round(self, segment: int) -> Faults:
        """Return the rules that the truck breaks if it turns round part-way along a segment."""
        if not self._no_u_turn[segment] or self._segments.touches_zone[segment]:
            return ()
        place = self._segments.place(segment)
        return (Violation("u-turn", f"turns round on a main road before {place}"),)

    def is_wrong_side(self, segment: int, at: complex, door: complex) -> bool:
        """Tell whether a door lies across a main road, which the truck could drive both ways."""
        segments = self._segments
        opposite = segments.opposite[segment]
        if not self._no_u_turn[segment] or opposite == NONE or segments.touches_zone[segment]:
            return False
        along = segments.end[segment] - segments.start[segment]
        left_km = ((door - at) * along.conjugate()).imag / (abs(along) or math.inf)
        across_km = left_km if self._truck.drives_on == "right" else -left_km
        parts = self.parts
        return bool(across_km > SAME_PLACE_KM and parts[opposite] == parts[segment] != NONE)

    @cached_property
    def parts(self) -> Ints:
        """Label the groups of segments that a truck can certainly drive between; else `NONE`.

        In doubt a turn is left out: a ban over several streets here holds for all who drive its
        last one, and a dead end is the only place to turn round beside a main road.
        """
        segments = self._segments
        before, after, is_at_zone = self._links
        on_main_road = np.isin(segments.head, np.array(segments.head)[self._no_u_turn])
        on_main_road |= np.isin(segments.head, np.array(segments.tail)[self._no_u_turn])
        is_back = after == np.array(segments.opposite)[before]
        is_out = is_back & (on_main_road & ~self._is_dead_end | self.is_inside_turn)[before]
        last_turns: dict[Trail, list[Trail]] = defaultdict(list)
        for course in self._courses:
            last_turns[course[-2:]].append(course)
        is_watched = np.isin(segments.end, [end for _, end in last_turns])
        for link in np.flatnonzero(is_watched[before]).tolist():
            courses = last_turns.get((segments.start[before[link]], segments.end[before[link]]), [])
            is_out[link] |= any(self._broken(one, segments.end[after[link]]) for one in courses)
        # A segment may cross a whole zone, so its piece out of the zone counts as another one.
        size = len(segments.start)
        before = before + size * (segments.touches_zone[before] & ~is_at_zone)
        after = after + size * is_at_zone
        return strong_parts(before[~is_out], after[~is_out], 2 * size)[:size]

    @cached_property
    def is_inside_turn(self) -> Mask:
        """The segments that lie within a restriction over several streets."""
        inner = {pair for course in self._courses for pair in pairwise(course[1:])}
        start, end = self._segments.start, self._segments.end
        is_inside = np.isin(start, [point for pair in inner for point in pair])
        for one in np.flatnonzero(is_inside):
            is_inside[one] = (start[one], end[one]) in inner or (end[one], start[one]) in inner
        return is_inside

    def _broken(self, trail: Trail, to: complex) -> str | None:
        allowed = self._only.get(trail)
        if allowed and to not in allowed:
            return next(iter(allowed.values()))
        return self._banned.get((*trail, to))

    def _too_large(self, segment: int) -> str:
        if self._height_m[segment] < (self._truck.height_m or 0):
            return f"enters a street with a height limit of {self._height_m[segment]:.3g} m"
        return f"enters a street with a weight limit of {self._weight_t[segment]:.3g} t"

    @cached_property
    def _links(self) -> tuple[Ints, Ints, Mask]:
        """Each pair of segments that could follow one another, and whether it turns at a zone."""
        segments = self._segments
        tail, head, opposite = map(np.array, (segments.tail, segments.head, segments.opposite))
        is_cut, shape = segments.touches_zone, (len(tail), max(tail.max(), head.max()) + 1)
        # On a two-way street the truck may drive up to a zone, and turn.
        is_stub = is_cut & self._fits & (opposite != NONE)
        starts = shapely.get_point(segments.shapes[is_stub], 0)
        is_stub[is_stub] = ~shapely.intersects(segments.closed, starts)
        stubs, is_open = np.flatnonzero(is_stub), self._fits & ~is_cut
        arriving = np.append(np.flatnonzero(is_open), opposite[stubs])
        leaving = np.flatnonzero(is_open | is_stub)
        ends_at, starts_at = (
            sparse.csr_array((np.ones(len(rows)), (rows, vertex[rows])), shape=shape)
            for rows, vertex in ((arriving, head), (leaving, tail))
        )
        before, after = (ends_at @ starts_at.T).nonzero()
        is_at_zone = np.arange(len(before) + len(stubs)) >= len(before)
        return np.append(before, stubs), np.append(after, opposite[stubs]), is_at_zone

    @cached_property
    def _is_dead_end(self) -> Mask:
        """The segments that end in a zone, or where no other street meets that the truck fits."""
        segments = self._segments
        tail, head, opposite = map(np.array, (segments.tail, segments.head, segments.opposite))
        meeting = np.bincount(np.r_[tail[self._fits], head[self._fits]], minlength=head.max() + 1)
        # Within an edge, each direction has vertices of its own.
        is_dead_end = (meeting[head] == 2) & (tail[opposite] == head) & (opposite != NONE)
        cut = np.flatnonzero(segments.touches_zone)
        is_dead_end[cut] |= shapely.intersects(
            segments.closed, shapely.get_point(segments.shapes[cut], 1)
        )
        return is_dead_end
