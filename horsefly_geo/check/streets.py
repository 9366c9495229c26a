"""Follow a truck's path along the street graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from horsefly_geo.check.ground import Driven, Reach
from horsefly_geo.check.segments import NONE, Segments, as_complex
from horsefly_geo.check.surface import SAME_PLACE_KM, Violation
from horsefly_geo.check.turns import Faults, Trail, TurnRules
from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.model.fleet import Truck

if TYPE_CHECKING:
    from horsefly_geo.check.day import VehicleDay

# A truck that stands cannot turn round twice, and so forget where it came from.
_STANDING_KM = 2e-5
_STEPS_REMEMBERED = 50_000
_PARTS_REMEMBERED = 4


class _Whereabouts(NamedTuple):
    along_km: float
    seconds: float = 0.0
    """The least driving time, beyond that of the quickest candidate at the last point."""
    faults: Faults = ()
    """The fewest rules broken since the last stop."""

    @property
    def demerit(self) -> tuple[int, float]:
        return len(self.faults), self.seconds


# Streets overlap, so a point may lie on several segments. Only those that the truck can have
# driven to are kept, which is how a jump from a bridge to the street below is caught. They are
# kept over a stop too, so that a turn is judged as one though the truck stood still in it.
_Key = tuple[int, Trail]
_Candidates = dict[_Key, _Whereabouts]


class StreetMap:
    """The streets as one kind of truck finds them."""

    def __init__(self, segments: Segments, truck: Truck) -> None:
        self._segments = segments
        self._rules = TurnRules(segments, truck)
        # A fleet drives the same streets again and again, and so does the next plan of the day.
        self._step = lru_cache(_STEPS_REMEMBERED)(self._uncached_step)
        self._reach_of = lru_cache(_PARTS_REMEMBERED)(self._uncached_reach_of)
        self._may_stop = segments.attribute("may_stop", False)
        self._kerb_vertices = {*np.array([segments.tail, segments.head])[:, self._may_stop].flat}
        kmh = truck.speed_kmh or segments.attribute("speed_kph", np.nan) * truck.traffic_factor
        self._s_per_km = np.broadcast_to(3600 / kmh, len(self._may_stop)).tolist()

    def drive(self, day: VehicleDay) -> Driven:
        drives, step = day.drives, self._step
        seconds, violations = np.full(len(drives.km), np.nan), []
        points = as_complex(drives.xy)
        truck: _Candidates = {}
        doors: dict[int, dict[str, complex]] = defaultdict(dict)
        for (stop, customer), door in zip(day.deliveries, as_complex(day.doors_xy), strict=True):
            doors[stop][customer.id] = door
        for stop, (first, last) in enumerate(np.column_stack([drives.first, drives.last]).tolist()):
            truck = {key: _Whereabouts(at.along_km) for key, at in truck.items()}
            truck = truck or self._under(points[first])
            faults: list[Violation] = []
            driven_s = 0.0
            for index in range(first, last):
                before = truck
                truck, step_s = step(tuple(truck.items()), points[index], points[index + 1])
                driven_s += step_s
                if not truck:
                    rule, fault = self._diagnose(points[index], points[index + 1])
                    x, y = drives.positions[index + 1]
                    faults += _fewest_faults(before)
                    faults.append(Violation(rule, f"{fault} on its way to [{x:.6f}, {y:.6f}]"))
                    break
            if truck:
                faults += _fewest_faults(truck)
                truck = {key: at for key, at in truck.items() if len(at.faults) == len(faults)}
                seconds[stop] = driven_s + min(at.seconds for at in truck.values())
                faults += self._wrong_sides(truck, points[last], doors[stop])
            where = day.stop_name(stop)
            violations += [Violation(r, f"{where}: the truck {text}.") for r, text in faults]
            if not self._is_at_kerb(truck or self._under(points[last])):
                fault = f"{where} is not on a street where a truck may stop."
                violations.append(Violation("no-stopping", fault))
        return Driven(seconds, violations)

    def reach(self, stops_xy: Floats) -> Reach:
        return self._reach(stops_xy, or_largest=False)

    def depot_reach(self, stops_xy: Floats) -> Reach:
        """A round may not start on some far island of streets, unless zones wall it in there."""
        return self._reach(stops_xy, or_largest=self._segments.closed.is_empty)

    def _reach(self, stops_xy: Floats, or_largest: bool) -> Reach:
        stops = shapely.points(stops_xy)
        kerbs, parts = self._kerbs
        stop, kerb = kerbs.query(stops, "dwithin", SAME_PLACE_KM)
        visits = np.unique(np.column_stack([stop, parts[kerb]]), axis=0)[:, 1]
        chosen = _commonest(visits) + (_commonest(parts) if or_largest else [])
        return self._reach_of(frozenset(chosen)) if chosen else Reach(stops)

    def _uncached_reach_of(self, chosen: frozenset[int]) -> Reach:
        kerbs, parts = self._kerbs
        return Reach(kerbs.geometries[np.isin(parts, list(chosen))])

    @cached_property
    def _kerbs(self) -> tuple[shapely.STRtree, Ints]:
        """The open lines where a truck may stop, and the strongly connected part of each."""
        segments, part = self._segments, self._rules.parts
        is_kerb = self._may_stop & (part != NONE) & ~self._rules.is_inside_turn
        whole = np.flatnonzero(is_kerb & ~segments.touches_zone)
        cut = np.flatnonzero(is_kerb & segments.touches_zone)
        cut = cut[~shapely.intersects(segments.closed, shapely.get_point(segments.shapes[cut], 0))]
        starts, lines = shapely.get_point(segments.shapes[cut], 0), segments.shapes[cut]
        open_km = shapely.distance(starts, shapely.intersection(lines, segments.closed))
        tips = shapely.line_interpolate_point(lines, np.nan_to_num(open_km))
        stubs = shapely.shortest_line(starts, tips)
        return shapely.STRtree(np.r_[segments.shapes[whole], stubs]), part[np.r_[whole, cut]]

    def _under(self, point: complex) -> _Candidates:
        near = self._segments.tree.query(
            shapely.Point(point.real, point.imag), "dwithin", SAME_PLACE_KM
        )
        start, end = self._segments.start, self._segments.end
        return {
            (segment, ()): _Whereabouts(_foot(start[segment], end[segment], point)[0])
            for segment in near.tolist()
        }

    def _uncached_step(
        self, truck: tuple[tuple[_Key, _Whereabouts], ...], start: complex, end: complex
    ) -> tuple[_Candidates, float]:
        """Advance, and return apart the time that all candidates need, so that steps recur."""
        arrived = self._advance(dict(truck), start, end)
        least_s = min((at.seconds for at in arrived.values()), default=0.0)
        return {
            key: _Whereabouts(along_km, round(seconds - least_s, 6), faults)
            for key, (along_km, seconds, faults) in arrived.items()
        }, least_s

    def _advance(self, truck: _Candidates, start: complex, end: complex) -> _Candidates:
        """Return where the truck can be after it has driven straight from start to end."""
        segments = self._segments
        arrived: _Candidates = {}
        entered: _Candidates = {}
        pending = list(truck.items())
        if abs(end - start) > _STANDING_KM:
            pending += self._turned_round(truck)
        while pending:
            key, (along_km, seconds, faults) = pending.pop()
            segment, trail = key
            a, b, pace = segments.start[segment], segments.end[segment], self._s_per_km[segment]
            foot_km, off_km = _foot(a, b, end)
            if off_km <= SAME_PLACE_KM and foot_km >= along_km - SAME_PLACE_KM:
                foot_km = max(foot_km, along_km)
                at = _Whereabouts(foot_km, seconds + (foot_km - along_km) * pace, faults)
                _keep_better(arrived, key, at)
            if _foot(start, end, b)[1] <= SAME_PLACE_KM:
                seconds += (abs(b - a) - along_km) * pace
                for onward in segments.leaving[segments.head[segment]]:
                    new_trail, broken = self._rules.turn(trail, segment, onward)
                    at = _Whereabouts(0, seconds, faults + broken)
                    if _keep_better(entered, (onward, new_trail), at):
                        pending.append(((onward, new_trail), at))
        return arrived

    def _turned_round(self, truck: _Candidates) -> Iterator[tuple[_Key, _Whereabouts]]:
        for (segment, trail), (along_km, seconds, faults) in truck.items():
            opposite = self._segments.opposite[segment]
            left_km = max(self._segments.km(segment) - along_km, 0)
            # A truck that has only just entered would be turning on the segment before.
            if opposite == NONE or along_km < min(SAME_PLACE_KM / 2, left_km):
                continue
            if left_km <= SAME_PLACE_KM:
                new_trail, broken = self._rules.turn(trail, segment, opposite)
            else:
                new_trail, broken = (), self._rules.turn_round(segment)
            yield (opposite, new_trail), _Whereabouts(left_km, seconds, faults + broken)

    def _wrong_sides(
        self, truck: _Candidates, at: complex, doors: dict[str, complex]
    ) -> Iterator[Violation]:
        for name, door in doors.items():
            if all(self._rules.is_wrong_side(one, at, door) for one, _ in truck):
                yield Violation("wrong-side", f"serves {name!r:.80} from across a main road")

    def _diagnose(self, start: complex, end: complex) -> tuple[str, str]:
        if self._advance(self._under(start), start, end):
            return "off-street", "changes to a street that it has no junction with"
        if self._advance(self._under(end), end, start):
            return "one-way", "drives against a one-way street"
        return "off-street", "leaves the streets"

    def _is_at_kerb(self, truck: _Candidates) -> bool:
        segments = self._segments
        for (segment, _), at in truck.items():
            left_km = segments.km(segment) - at.along_km
            if (
                self._may_stop[segment]
                or (at.along_km <= SAME_PLACE_KM and segments.tail[segment] in self._kerb_vertices)
                or (left_km <= SAME_PLACE_KM and segments.head[segment] in self._kerb_vertices)
            ):
                return True
        return False


def _keep_better(truck: _Candidates, key: _Key, at: _Whereabouts) -> bool:
    if is_better := key not in truck or at.demerit < truck[key].demerit:
        truck[key] = at
    return is_better


def _fewest_faults(truck: _Candidates) -> Faults:
    return min((at.faults for at in truck.values()), key=len, default=())


def _commonest(parts: Ints) -> list[int]:
    return [int(np.bincount(parts).argmax())] if len(parts) else []


def _foot(a: complex, b: complex, point: complex) -> tuple[float, float]:
    """Return how far along the segment the point's nearest place is, and how far off it lies."""
    km = abs(b - a)
    heading = (b - a) / km if km else 1
    along_km = min(max(((point - a) / heading).real, 0), km)
    return along_km, abs(point - a - along_km * heading)
