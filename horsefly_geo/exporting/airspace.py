"""A flight among the no-fly zones: waypoints that keep clear of them, and fences round them.

For fences, the zones are cut until each piece's convex hull is clear of the flight, and
neighbouring hulls are joined until few are left. Each then gets a rectangle, whose corners are cut
off: first where the flight needs the room, then where the fence stands farthest from its hull.
Every cut only touches the hull, so the fence always covers it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.record import Position
from horsefly_geo.model.zone import Zone
from horsefly_geo.network.projection import Frame

# What PX4 stores. ArduCopter has room for a few more.
FENCE_POINTS = 64

# A plan's flight touches the corners of a zone, where an autopilot would see a breach. A wider
# berth needs fewer fence points, so the next is tried where they do not suffice.
_CLEARANCES_KM = (0.005, 0.02, 0.05)
# A stop may lie on a zone's very edge. This is less than a satellite fix can tell.
_NUDGE_KM = 0.001
# A mission gets only the zones that it could stray into.
_FENCE_REACH_KM = 5.0
# Positions are written to a centimetre, and a fence must cover its zone after that too.
_ROUNDING_KM = 2e-5
_KM_PER_DEGREE = 111.2
# A fence keeps this far from the flight, or half as far as its zone does, if that is less.
_ROOM_KM = 0.03
# No fence can part a flight from a zone that is this near.
_TOUCHING_KM = 2e-4
_SNUG_KM = 0.001
_NEIGHBOURS = 12


class Course(NamedTuple):
    """A sortie's positions out and back, its fences, and what is amiss with them, if anything."""

    legs: list[Floats]
    fences: list[Floats]
    warning: str | None


class Airspace:
    """The zones on a flat map that only scales degrees, so that a fence's edges stay straight."""

    def __init__(self, centre: Position, zones: Sequence[Zone]) -> None:
        self._centre = np.array(centre)
        self._scale = _KM_PER_DEGREE * np.array([math.cos(math.radians(centre[1])), 1])
        frame = Frame(centre)
        flat = shapely.transform(
            frame.zones_to_km(zones), lambda xy: self._km(frame.to_positions(xy))
        )
        # The projection cut long edges into pieces, which are joined again.
        self._zones = shapely.make_valid(flat.simplify(_ROUNDING_KM / 10))
        shapely.prepare(self._zones)
        grown = self._zones.buffer(_ROUNDING_KM, join_style="mitre")
        self._parts = np.array(list(_without_holes(grown)), dtype=object)
        self._tree = shapely.STRtree(self._parts)
        self._covers: dict[bytes, list[Polygon]] = {}

    def course(self, path: Sequence[Position], customer: Position) -> Course:
        """Return how to fly a sortie's path."""
        points = self._km(path)
        turn = int(np.linalg.norm(points - self._km(customer), axis=1).argmin())
        for end in (0, turn, -1):
            points[end] = _off_the_edge(self._zones, points[end])
        # A customer at the stop itself still has a way out and a way back.
        planned = [
            leg if len(leg) > 1 else leg[[0, 0]] for leg in (points[: turn + 1], points[turn:])
        ]
        for clearance_km in _CLEARANCES_KM:
            legs = [_clear_of(self._zones, leg, clearance_km) for leg in planned]
            flight = shapely.linestrings(np.vstack(legs))
            fences, is_whole = self._fences(flight)
            if is_whole:
                break
        faults = {
            "some no-fly zones have no fence": not is_whole,
            "the flight touches a fence": shapely.intersects(fences, flight).any(),
        }
        clockwise = (shapely.orient_polygons(fence, exterior_cw=True) for fence in fences)
        return Course(
            [self._positions(leg) for leg in legs],
            [self._positions(fence.exterior.coords[:-1]) for fence in clockwise],
            ", and ".join(fault for fault, is_so in faults.items() if is_so) or None,
        )

    def _fences(self, flight: LineString) -> tuple[list[Polygon], bool]:
        near = np.sort(self._tree.query(flight, "dwithin", _FENCE_REACH_KM))
        parts = list(self._parts[near])
        if _corner_count(parts) <= FENCE_POINTS:
            return parts, True
        # Most flights pass well clear of the zones, and can share their fences.
        if (key := near.tobytes()) not in self._covers:
            self._covers[key], _ = cover(parts, LineString(), FENCE_POINTS)
        if _leaves_room(self._covers[key], flight):
            return self._covers[key], True
        return cover(parts, flight, FENCE_POINTS)

    def _km(self, positions: ArrayLike) -> Floats:
        return _wrapped(np.reshape(positions, (-1, 2)) - self._centre) * self._scale

    def _positions(self, xy: ArrayLike) -> Floats:
        return _wrapped(np.divide(xy, self._scale) + self._centre).round(7)


def _wrapped(degrees: Floats) -> Floats:
    return degrees - (360, 0) * np.round(degrees / 360)


def _off_the_edge(zones: BaseGeometry, point: Floats) -> Floats:
    """Move a place to take off or land that touches a zone, if a very short way frees it."""
    here = shapely.Point(point)
    if not zones.dwithin(here, _NUDGE_KM / 2):
        return point
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    around = point + _NUDGE_KM * np.column_stack([np.cos(angles), np.sin(angles)])
    gaps = zones.distance(shapely.points(around))
    return around[gaps.argmax()] if gaps.max() > zones.distance(here) else point


def _clear_of(zones: BaseGeometry, leg: Floats, clearance_km: float) -> Floats:
    """Move a leg's corners away from the zones, where there is room, and drop needless ones."""
    if zones.is_empty or len(leg) < 3:
        return leg
    steps = np.diff(leg, axis=0)
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)
    across = (steps[:-1] + steps[1:])[:, ::-1] * (1, -1)
    across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-12)
    # Between two zones there may be less room than is wanted.
    for room_km in (clearance_km, clearance_km / 3, _NUDGE_KM / 2):
        left, right = leg[1:-1] - room_km * across, leg[1:-1] + room_km * across
        go_left = zones.distance(shapely.points(left)) > zones.distance(shapely.points(right))
        moved = shapely.linestrings([leg[0], *np.where(go_left[:, None], left, right), leg[-1]])
        for line in (moved.simplify(room_km / 5), moved):
            if not zones.crosses(line):
                return shapely.get_coordinates(line)
    return leg


def _without_holes(shape: BaseGeometry) -> Iterator[Polygon]:
    """Cut polygons through their holes: a fence has none, and a flight may lie in one."""
    pending = list(shapely.get_parts(shape))
    while pending:
        part = pending.pop()
        if not isinstance(part, Polygon) or part.is_empty:
            continue
        if not part.interiors:
            yield part
            continue
        cut = part.interiors[len(part.interiors) // 2].centroid.x
        west, south, east, north = part.bounds
        halves = shapely.box([west - 1, cut], south - 1, [cut, east + 1], north + 1)
        pending.extend(shapely.get_parts(shapely.intersection(part, halves)))


def _corner_count(polygons: Sequence[Polygon]) -> int:
    """Return how many points an autopilot must store for these fences."""
    return int(shapely.get_num_coordinates(polygons).sum()) - len(polygons)


def _leaves_room(fences: Sequence[Polygon], flight: LineString) -> bool:
    """Tell whether all fences are well clear of a flight."""
    return not shapely.dwithin(fences, flight, _ROOM_KM).any()


def cover(zones: Sequence[Polygon], flight: LineString, points: int) -> tuple[list[Polygon], bool]:
    """Return fences of at most so many points, and whether they cover all the zones.

    If they cannot, those farthest from the flight are left out.
    """
    pieces = _free_pieces(zones, flight)
    free = shapely.multilinestrings(pieces) if len(pieces) else flight
    shapely.prepare(free)
    hulls = _joined([hull for zone in zones for hull in _hulls(zone, free)], free, points // 5)
    while True:
        fences = [_clear_fence(hull, pieces) for hull in hulls]
        if _corner_count(fences) <= points:
            return _tightened(fences, hulls, points), True
        fewer = _joined(hulls, free, len(hulls) - 1)
        if len(fewer) == len(hulls):
            break
        hulls = fewer
    fences.sort(key=flight.distance)
    while _corner_count(fences) > points:
        fences.pop()
    return fences, False


def _free_pieces(zones: Sequence[Polygon], flight: LineString) -> np.ndarray:
    """Return the flight's straight pieces, without the bits that touch a zone."""
    corners = shapely.get_coordinates(flight)
    pieces = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
    for zone in np.array(zones)[shapely.dwithin(zones, flight, _TOUCHING_KM)]:
        pieces = shapely.get_parts(shapely.difference(pieces, zone.buffer(_TOUCHING_KM)))
    return pieces[~shapely.is_empty(pieces)]


def _room_km(shape: BaseGeometry, flight: BaseGeometry) -> float:
    return _ROOM_KM if flight.is_empty else min(_ROOM_KM, shape.distance(flight) / 2)


def _hulls(zone: Polygon, flight: BaseGeometry) -> Iterator[Polygon]:
    """Halve a zone until the hull of each piece is clear of the flight."""
    hull = zone.convex_hull
    west, south, east, north = zone.bounds
    is_tiny = max(east - west, north - south) < _TOUCHING_KM
    if is_tiny or not flight.dwithin(hull, _room_km(zone, flight)):
        yield hull
        return
    x, y = (west + east) / 2, (south + north) / 2
    if east - west > north - south:
        halves = shapely.box([west, x], south, [x, east], north)
    else:
        halves = shapely.box(west, [south, y], east, [y, north])
    for piece in shapely.get_parts(shapely.intersection(zone, halves)):
        if piece.area:
            yield from _hulls(piece, flight)


def _joined(hulls: list[Polygon], flight: BaseGeometry, most: int) -> list[Polygon]:
    """Join the nearest hulls, where the flight allows, until there are no more than `most`."""
    from scipy.spatial import KDTree  # slow to import, and few missions come this far

    while len(hulls) > max(most, 1):
        centres = shapely.get_coordinates(shapely.centroid(hulls))
        gaps, others = KDTree(centres).query(centres, min(len(hulls), _NEIGHBOURS))
        rooms = [_room_km(hull, flight) for hull in hulls]
        used: set[int] = set()
        unions = []
        for flat in np.argsort(gaps, axis=None, kind="stable").tolist():
            one, other = flat // gaps.shape[1], int(others.flat[flat])
            if one == other or one in used or other in used:
                continue
            union = shapely.multipolygons([hulls[one], hulls[other]]).convex_hull
            if not flight.dwithin(union, min(rooms[one], rooms[other])):
                used |= {one, other}
                unions.append(union)
                # Each pass joins only the nearest few, so that no far pair is joined early.
                if len(unions) >= min(len(hulls) - most, len(hulls) / 4):
                    break
        if not unions:
            break
        hulls = [*unions, *(hull for index, hull in enumerate(hulls) if index not in used)]
    return hulls


def _clear_fence(hull: Polygon, pieces: np.ndarray) -> Polygon:
    """Return a polygon round the hull, with few corners, that is clear of the flight's pieces."""
    fence = hull.oriented_envelope
    rooms = np.minimum(_ROOM_KM, shapely.distance(hull, pieces) / 2)
    for piece, room_km in zip(pieces, rooms, strict=True):
        if room_km and fence.dwithin(piece, room_km):
            fence = _cut(fence, hull, piece)
    return fence


def _tightened(fences: list[Polygon], hulls: Sequence[Polygon], points: int) -> list[Polygon]:
    """Spend the points that are left on the corners that stand farthest from their hulls."""
    worst = [_farthest_corner(*pair) for pair in zip(fences, hulls, strict=True)]
    for _ in range(points - _corner_count(fences)):
        index = max(range(len(fences)), key=lambda index: worst[index][0])
        if worst[index][0] < _SNUG_KM:
            break
        fences[index] = _cut(fences[index], hulls[index], worst[index][1])
        worst[index] = _farthest_corner(fences[index], hulls[index])
    return fences


def _farthest_corner(fence: Polygon, hull: Polygon) -> tuple[float, shapely.Point]:
    corners = shapely.points(shapely.get_coordinates(fence))
    gaps = shapely.distance(hull, corners)
    return gaps.max(), corners[gaps.argmax()]


def _cut(fence: Polygon, hull: Polygon, away: BaseGeometry) -> Polygon:
    """Cut a convex fence along the hull's tangent that faces `away`. It gains at most a corner."""
    on_hull, beyond = shapely.get_coordinates(shapely.shortest_line(hull, away))
    normal = (beyond - on_hull) / np.linalg.norm(beyond - on_hull)
    ring = shapely.get_coordinates(fence)
    over = ring @ normal - (shapely.get_coordinates(hull) @ normal).max()
    over[np.abs(over) < 1e-9] = 0
    kept: list[Floats] = []
    for start, end, before, after in zip(ring[:-1], ring[1:], over[:-1], over[1:], strict=True):
        if before <= 0:
            kept.append(start)
        if before * after < 0:
            kept.append(start + (end - start) * before / (before - after))
    return Polygon(kept)
