"""The checker's own measuring: geodesic lengths, a flat map for shapes, and the tolerances."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Position
from horsefly_geo.model.zone import Zone

SAME_PLACE_KM = 0.00025
SAME_TIME_S = 0.01

_GEOD = pyproj.Geod(ellps="WGS84")
_EARTH_RADIUS_KM = 6371.0
_PLANE_EXTENT_KM = 2e6
_MAP_EXTENT_KM = 1000.0
_MAP_EXTENT_DEGREES = 10.0
_NEAR_DEGREES = 1.0
_STRAIGHT_DEGREES = 0.005


class Violation(NamedTuple):
    """One broken rule."""

    rule: str
    """A name from docs/formats.md, such as ``"range"``."""
    message: str
    """Where in the plan it is broken, and by how much."""


class Surface:
    """A scenario's positions and zones, on the ellipsoid or in its abstract plane.

    Two are equal if a truck finds the same map on both, so that streets are prepared only once.
    """

    def __init__(self, plan: Plan) -> None:
        scenario = plan.scenario
        self.is_map = scenario.coordinates == "lonlat"
        self._centre = _centre_of(plan)
        self._share, self._least_km = (5e-4, 5e-5) if self.is_map else (1e-5, 1e-6)
        if self.is_map:
            lon, lat = self._centre
            self._projection = pyproj.Proj(
                proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84", units="km"
            )
        self.no_truck = self._flat_zones(scenario.no_truck_zones)
        self.no_fly = self._flat_zones(scenario.no_fly_zones)
        area = scenario.truck_area
        self.truck_area = None if area is None else self._flat_zones([area])
        self._key = self.is_map, self._centre, scenario.no_truck_zones, area

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surface) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._centre)

    def slack_km(self, km: ArrayLike) -> Floats:
        """Return by how much a length may differ between two correct programs."""
        return np.asarray(km) * self._share + self._least_km

    def allowance_km(self, nearest_km: ArrayLike) -> Floats:
        """Return how far off a stop may be and still count as the nearest."""
        return np.asarray(nearest_km) + self.slack_km(nearest_km) + SAME_PLACE_KM

    def is_too_soon(self, taken_s: float, needed_s: float, speed_kmh: float) -> bool:
        """Tell whether a move was given less time than it needs."""
        slack_s = needed_s * self._share + self._least_km * 3600 / speed_kmh + SAME_TIME_S
        return taken_s < needed_s - slack_s

    def strays(self, paths: Sequence[Sequence[Position]]) -> list[int]:
        """Return the paths with a position that does not exist, or is too far off for this day."""
        points, sizes = _joined(paths)
        if self.is_map:
            is_held = abs(points[:, 0]) <= 180
            far = np.flatnonzero(abs(points - self._centre).max(axis=1) > _NEAR_DEGREES)
            is_held[far] &= self.km(self._centre, points[far]) <= _MAP_EXTENT_KM
            is_held &= abs(points[:, 1]) <= 90
        else:
            is_held = abs(points).max(axis=1) <= _PLANE_EXTENT_KM
        return np.unique(np.repeat(np.arange(len(paths)), sizes)[~is_held]).tolist()

    def km(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """Return the ground distance from each start to its end."""
        a, b = np.broadcast_arrays(as_points(starts), as_points(ends))
        if not self.is_map or not len(a):
            return np.hypot(*(a - b).T)
        return _geodesics(a, b)[2] / 1000

    def bearings_deg(self, starts: Floats, ends: Floats) -> Floats:
        """Return the direction in which each end lies, clockwise from north."""
        if self.is_map:
            return _geodesics(starts, ends)[0]
        return np.degrees(np.arctan2(*(ends - starts).T))

    def flat(self, positions: ArrayLike) -> Floats:
        """Return positions as kilometres on a flat map."""
        points = as_points(positions)
        if not self.is_map or not len(points):
            return points
        return np.column_stack(self._projection(*points.T.tolist()))

    def lines(self, paths: Sequence[Sequence[Position]]) -> Lines:
        """Measure many paths at once. Each has at least two points."""
        return Lines(self, *_joined(paths))

    def _flat_zones(self, zones: Iterable[Zone]) -> BaseGeometry:
        union = shapely.union_all([zone.shape() for zone in zones])
        if not self.is_map or union.is_empty:
            return union
        # The far side of the globe has no place on a flat map.
        near = union.intersection(self._window())
        flat = shapely.transform(shapely.segmentize(near, _STRAIGHT_DEGREES), self.flat)
        parts = shapely.make_valid(shapely.get_parts(flat), method="structure")
        return shapely.union_all(parts[shapely.area(parts) > 0])

    def _window(self) -> BaseGeometry:
        lon, lat = self._centre
        south, north = lat - _MAP_EXTENT_DEGREES, lat + _MAP_EXTENT_DEGREES
        half = min(180, _MAP_EXTENT_DEGREES / max(math.cos(math.radians(lat)), 0.01))
        turns = lon + np.array([-360, 0, 360])
        return shapely.union_all(shapely.box(turns - half, south, turns + half, north))


class Lines:
    """Paths with their ground lengths and their shapes on the flat map."""

    def __init__(self, surface: Surface, positions: Floats, sizes: Ints) -> None:
        self.positions = positions
        self.owner = np.repeat(np.arange(len(sizes)), sizes)
        self.last = sizes.cumsum() - 1
        self.first = self.last - sizes + 1
        self.xy = surface.flat(self.positions)
        steps = surface.km(np.roll(self.positions, 1, axis=0), self.positions)
        steps[self.first] = 0
        self.steps_km = steps
        """The distance to each point from the one before it in its path."""
        self.km = np.bincount(self.owner, steps, minlength=len(sizes))
        self._is_map = surface.is_map

    def entering(self, zones: BaseGeometry) -> list[int]:
        """Return the paths that go further into the zones than their edge."""
        if zones.is_empty:
            return []
        return self._where(lambda km, shapes: shapely.intersects(_grown(zones, -km), shapes))

    def leaving(self, area: BaseGeometry | None) -> list[int]:
        """Return the paths that do not stay in the area."""
        if area is None:
            return []
        return self._where(lambda km, shapes: ~shapely.covers(_grown(area, km), shapes))

    def _where(self, is_wrong: Callable[[float, np.ndarray], Mask]) -> list[int]:
        """Test each path with the tolerance that its longest leg needs."""
        if not len(self.km):
            return []
        # A line that is straight on one flat map bows by up to this much on another.
        bows_km = self.steps_km**2 * np.hypot(*self.xy.T) / (2 * _EARTH_RADIUS_KM) ** 2
        bow_km = np.maximum.reduceat(bows_km, self.first) * self._is_map
        # Paths share a tolerance in doubling steps, since each one costs a copy of the zones.
        slack_km = SAME_PLACE_KM * 2 ** np.ceil(np.log2(np.maximum(2 * bow_km / SAME_PLACE_KM, 1)))
        shapes, wrong = self._shapes(), np.zeros(len(self.km), dtype=bool)
        for km in np.unique(slack_km):
            wrong[slack_km == km] = is_wrong(km, shapes[slack_km == km])
        return np.flatnonzero(wrong).tolist()

    def _shapes(self) -> np.ndarray:
        lines = shapely.linestrings(self.xy, indices=self.owner)
        return np.where(shapely.length(lines) > 0, lines, shapely.points(self.xy[self.first]))


def as_points(positions: ArrayLike) -> Floats:
    """Return one position or many as an (n, 2) array."""
    return np.asarray(positions, dtype=float).reshape(-1, 2)


def _joined(paths: Sequence[Sequence[Position]]) -> tuple[Floats, Ints]:
    """Return the points of all paths in a row, and how many each path has."""
    sizes = np.array([len(path) for path in paths], dtype=int)
    numbers = chain.from_iterable(chain.from_iterable(paths))
    return as_points(np.fromiter(numbers, float, 2 * sizes.sum())), sizes


def _geodesics(starts: Floats, ends: Floats) -> Floats:
    """Return three rows: the bearings there, the bearings back, and the metres."""
    return np.reshape(_GEOD.inv(*(column.tolist() for column in (*starts.T, *ends.T))), (3, -1))


@lru_cache(maxsize=8)
def _grown(area: BaseGeometry, km: float) -> BaseGeometry:
    grown = area.buffer(km)
    shapely.prepare(grown)
    return grown


def _centre_of(plan: Plan) -> Position:
    scenario = plan.scenario
    if scenario.depot is not None:
        return scenario.depot
    if not scenario.customers:
        lon, lat = plan.stops[0].at if plan.stops else (0.0, 0.0)
        return min(max(lon, -180), 180), min(max(lat, -90), 90)
    # A real customer near the middle, so that neither strays nor the antimeridian move it.
    points = as_points([customer.at for customer in scenario.customers])
    return scenario.customers[abs(points - np.median(points, axis=0)).sum(axis=1).argmin()].at
