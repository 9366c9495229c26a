"""The data of a route's cone program, for both `program` and `matrices`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.network.obstacles import Obstacles
from horsefly_geo.solve.cone.clearance import find_clearance
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import LAUNCH, RECOVER, Route
from horsefly_geo.solve.timing import handling_of


class Points(NamedTuple):
    """The distinct points of a route, and the one at which each event happens."""

    xy: Floats
    is_free: Mask
    of_event: Ints


class Legs(NamedTuple):
    """Ways between points. A bent way keeps its corners, so only its end pieces can change."""

    owner: Ints
    """The leg that each straight piece belongs to."""
    ends: Ints
    """Each piece's two points; -1 for a corner or a customer."""
    ends_xy: Floats
    fixed_km: Floats
    """For each leg, the length between its corners."""

    @property
    def sum_of_pieces(self) -> csr_array:
        """The matrix that adds the lengths of the pieces up into those of the legs."""
        count = len(self.owner)
        entries = np.ones(count), (self.owner, np.arange(count))
        return csr_array(entries, shape=(len(self.fixed_km), count))


class Fences(NamedTuple):
    """Each `point` must keep to ``normal · move ≥ -room``, which keeps its legs out of zones."""

    point: Ints
    normal: Floats
    room: Floats


class Inputs(NamedTuple):
    """The constants of the program, scaled so that a solver meets numbers near 1.

    The unit of length is a typical leg, and that of time is what the truck needs to drive it.
    Only `points` and the legs are in km.
    """

    points: Points
    unit_km: float
    drives: Legs
    """From each event to the next."""
    flights: Legs
    """From each launch to its customer, and then from each recovery to its customer."""
    fences: list[Fences]
    launches: Ints
    recoveries: Ints
    """The events that begin and end each sortie, drone by drone."""
    flies_again: Ints
    """The sorties whose drone also flies the next one."""
    handling: Floats
    """How long each event takes."""
    service: float
    pace: float
    """The time to fly a unit of length, v0 / v1."""
    recharge: float
    """The time to recharge after flying a unit of length."""
    range: float | None
    endurance: float | None
    weights: Floats
    """Of the completion time, the length driven and the length flown."""


def inputs_of(problem: Problem, route: Route, points: Points, margin: float) -> Inputs | None:
    """Return the data, with `margin` of each limit kept back, or None if a leg has no way."""
    plane, airspace, drones = (
        problem.vehicle.profile.plane,
        problem.vehicle.profile.airspace,
        problem.vehicle.drones,
    )
    assert plane is not None
    at = points.of_event
    launches, recoveries = _in_turn(route, LAUNCH), _in_turn(route, RECOVER)
    flown = np.concatenate([launches, recoveries])
    drives = _legs(plane.obstacles, at[:-1], at[1:], points.xy[at[:-1]], points.xy[at[1:]])
    targets = problem.xy[route.customer[flown]]
    flights = _legs(airspace, at[flown], np.full(len(flown), -1), points.xy[at[flown]], targets)
    if drives is None or flights is None:
        return None

    unit_km = _typical_km(drives, flights)
    unit_s = unit_km * 3600 / plane.speed_kmh
    weights = np.multiply(problem.weights[:3], [unit_s, unit_km, unit_km])
    # A limit that no sensible sortie comes near would only spoil the scaling.
    span_km = np.ptp(np.vstack([route.xy, problem.xy]), axis=0).sum()
    has_range = drones.usable_range_km < 1e3 * span_km
    has_endurance = drones.usable_endurance_s < 1e3 * (len(at) * unit_s + drones.service_s)
    return Inputs(
        points=points,
        unit_km=unit_km,
        drives=drives,
        flights=flights,
        fences=_fences(points, drives, plane.obstacles, unit_km)
        + _fences(points, flights, airspace, unit_km),
        launches=launches,
        recoveries=recoveries,
        flies_again=np.flatnonzero(np.diff(route.number[launches]) == 0),
        handling=handling_of(problem, route) / unit_s,
        service=drones.service_s / unit_s,
        pace=problem.vehicle.flight.s_per_km * unit_km / unit_s,
        recharge=drones.recharge_s_per_km * unit_km / unit_s,
        range=drones.usable_range_km * (1 - margin) / unit_km if has_range else None,
        endurance=drones.usable_endurance_s * (1 - margin) / unit_s if has_endurance else None,
        weights=weights / weights.max(),
    )


def _in_turn(route: Route, kind: int) -> Ints:
    """Return the events of a kind, drone by drone: the i-th launch pairs with the i-th recovery."""
    events = np.flatnonzero(route.kind == kind)
    return events[np.argsort(route.number[events], kind="stable")]


def _legs(
    obstacles: Obstacles, starts: Ints, ends: Ints, starts_xy: Floats, ends_xy: Floats
) -> Legs | None:
    ends_of, xy = np.column_stack([starts, ends]), np.stack([starts_xy, ends_xy], axis=1)
    fixed_km = np.zeros(len(starts))
    bent, last_pieces = [], []
    for leg, line in enumerate([] if obstacles.is_open else obstacles.paths(starts_xy, ends_xy)):
        if line is None:
            return None
        if len(line) > 2:
            bent.append(leg)
            last_pieces.append(line[-2:])
            xy[leg, 1], ends_of[leg, 1] = line[1], -1
            fixed_km[leg] = np.linalg.norm(np.diff(line[1:-1], axis=0), axis=1).sum()
    owner = np.append(np.arange(len(starts)), bent).astype(int)
    ends_of = np.vstack([ends_of, np.column_stack([np.full(len(bent), -1), ends[bent]])])
    xy = np.vstack([xy, np.reshape(last_pieces, (-1, 2, 2))])
    can_stretch = (ends_of[:, 0] != ends_of[:, 1]) | (xy[:, 0] != xy[:, 1]).any(axis=1)
    return Legs(owner[can_stretch], ends_of[can_stretch], xy[can_stretch], fixed_km)


def _typical_km(drives: Legs, flights: Legs) -> float:
    pieces = np.vstack([drives.ends_xy, flights.ends_xy])
    return float(np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1).mean()) or 1.0


def _fences(points: Points, legs: Legs, obstacles: Obstacles, unit_km: float) -> list[Fences]:
    if obstacles.is_open:
        return []
    is_free = np.append(points.is_free, False)[legs.ends]
    pieces = np.flatnonzero(is_free.any(axis=1))
    piece, normal, offset = find_clearance(obstacles, legs.ends_xy[pieces], unit_km)
    fences = []
    for end in range(2):
        limited = is_free[pieces[piece], end]
        whose, facing = pieces[piece[limited]], normal[limited]
        point = legs.ends[whose, end]
        room = (facing * legs.ends_xy[whose, end]).sum(axis=1) - offset[limited]
        # Both pieces at a point mostly meet the same edges.
        once = np.unique(np.column_stack([point, facing, room]), axis=0, return_index=True)[1]
        if len(once):
            fences.append(Fences(point[once], facing[once], room[once].clip(min=0) / unit_km))
    return fences
