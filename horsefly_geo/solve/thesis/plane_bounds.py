"""Lower bounds on the cone program of an order, quickly enough for branch and bound.

A few steps of ADMM, started from the parent's solution, estimate a price for each leg. By weak
duality any prices give a true bound, so the steps affect only how tight it is. That takes some
microseconds, where an interior-point solve takes milliseconds.

Points are complex numbers, and the unit of time is what the truck needs for a kilometre.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from horsefly_geo.compiled import inlined, kernel
from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.cone.placement import place_events
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import Route
from horsefly_geo.solve.thesis.events import one_by_one
from horsefly_geo.solve.timing import Timing

# A sortie's legs are the truck's ride to it, its drive during it, and the flights out and back.
# ADMM keeps a copy of each leg, and the pull on it, which is its price over the stiffness.
_LEGS = ("ride", "drive", "out", "back")
_FIELDS = ("customer", "launch", "recovery", *_LEGS, *(f"{leg}_pull" for leg in _LEGS))
_SORTIE = np.dtype([(name, complex) for name in _FIELDS], align=True)

# With one sweep the points lag, and over-relaxed steps can go round in circles.
_SWEEPS_A_STEP = 2
_OVER_RELAXATION = 1.5
_STEPS_A_CHECK = 4
# As int64, since numba would compile a kernel once more for each plain constant.
_MOST_CHECKS, _MOST_FINAL_CHECKS = np.int64(100), np.int64(20_000)

# Steps end once the value is known to this share of its distance from the cutoff.
_PARENT_PRECISION, _CHILD_PRECISION = 0.02, 0.3


class _Model(NamedTuple):
    first: int
    """1 if row 0 is the depot, which neither moves nor flies."""
    speed: float
    service: float
    longest_flight: float
    longest_sortie: float
    per_time: float
    per_drive: float
    per_flight: float
    stiffness: float


class PlaneBounds:
    """Bounds for one drone in the open plane. `known` is any good route, and sets the scale."""

    is_symmetric = True

    def __init__(self, problem: Problem, known: Timing) -> None:
        profile, drones, weights = problem.vehicle.profile, problem.vehicle.drones, problem.weights
        assert profile.plane is not None
        self._problem = problem
        self._home = [] if profile.depot is None else [len(problem.xy)]
        xy = np.vstack([problem.xy, profile.network.xy[[profile.depot or 0] * len(self._home)]])
        self._points = (xy - xy.mean(axis=0)) @ np.array([1, 1j])
        self._handling = len(problem.xy) * weights.second * (drones.launch_s + drones.recovery_s)

        unit_s, speed = 3600 / profile.plane.speed_kmh, drones.speed_kmh / profile.plane.speed_kmh
        service = drones.service_s / unit_s
        # The best points lie within the customers' hull, which limits every leg.
        span = float(np.hypot(*np.ptp(xy, axis=0)))
        flight = min(problem.vehicle.flight.longest_km, 2 * span)
        sortie = min(drones.usable_endurance_s / unit_s, max(span, service + flight / speed))
        rates = weights.second * unit_s, weights.truck_km, weights.drone_km
        leg = max(known.truck_km, known.drone_km / max(speed, 1)) / len(xy) or 1.0
        stiffness = 0.8 * (rates[0] + rates[1]) / leg
        figures = map(float, (speed, service, flight, sortie, *rates, stiffness))
        self._model = _Model(len(self._home), *figures)

    def insertions(self, order: Ints, customers: Ints, cutoff: float) -> Iterator[Floats]:
        """Yield for each customer a bound for inserting it before each of the order, and last."""
        cutoff -= self._handling
        parent = self._cold_start(order)
        _bound(self._model, parent, cutoff, _PARENT_PRECISION, _MOST_CHECKS)
        child = np.empty(len(parent) + 1, dtype=_SORTIE)
        for point in self._points[customers]:
            # On a loop without a depot, first is the same as last.
            bounds = np.full(len(order) + 1, np.inf)
            _bound_children(self._model, parent, point, cutoff, child, bounds[-len(parent) :])
            yield bounds + self._handling

    def route(self, order: Ints) -> Route:
        """Return the best route for a whole order."""
        return place_events(self._problem, one_by_one(self._problem, order), Budget())

    def final_bound(self, order: Ints, cutoff: float) -> float:
        """Return a bound for a whole order, taking as many steps as reaching the cutoff needs."""
        state, cutoff = self._cold_start(order), cutoff - self._handling
        return _bound(self._model, state, cutoff, -math.inf, _MOST_FINAL_CHECKS) + self._handling

    def _cold_start(self, order: Ints) -> np.ndarray:
        state = np.zeros(len(self._home) + len(order), dtype=_SORTIE)
        state["customer"] = state["launch"] = state["recovery"] = self._points[
            [*self._home, *order]
        ]
        return state


@kernel
def _bound_children(
    model: _Model, parent: Any, point: complex, cutoff: float, child: Any, bounds: Floats
) -> None:
    for position in range(1, len(child)):
        for i in range(len(child)):
            child[i] = parent[i if i < position else i - 1]
        new = child[position]
        new.customer = new.launch = new.recovery = point
        new.ride = new.drive = new.out = new.back = 0j
        new.ride_pull = new.drive_pull = new.out_pull = new.back_pull = 0j
        bounds[position - 1] = _bound(model, child, cutoff, _CHILD_PRECISION, _MOST_CHECKS)


@kernel
def _bound(model: _Model, state: Any, cutoff: float, precision: float, checks: np.int64) -> float:
    best = 0.0
    for _ in range(checks):
        for _ in range(_STEPS_A_CHECK):
            for _ in range(_SWEEPS_A_STEP):
                _move_points(model, state)
            _update_legs(model, state)
        best = max(best, _dual_value(model, state))
        if best >= cutoff:
            break
        estimate = _primal_estimate(model, state)
        if estimate < cutoff and estimate - best < precision * (cutoff - best):
            break
    return best


@inlined
def _move_points(model: _Model, state: Any) -> None:
    """Put each point at the mean of where its three legs want it."""
    for i in range(model.first, len(state)):
        before, s, after = state[i - 1], state[i], state[i + 1 - len(state)]
        drive = s.drive - s.drive_pull
        by_ride = before.recovery + s.ride - s.ride_pull
        s.launch = (by_ride + s.recovery - drive + s.customer - s.out + s.out_pull) * (1 / 3)
        by_ride = after.launch - after.ride + after.ride_pull
        s.recovery = (by_ride + s.launch + drive + s.customer + s.back - s.back_pull) * (1 / 3)


@inlined
def _update_legs(model: _Model, state: Any) -> None:
    """Shorten each leg by as much as its cost is worth: the proximal step."""
    give = 1 / model.stiffness
    for i in range(len(state)):
        s = state[i]
        ride = _target(s.launch - state[i - 1].recovery, s.ride, s.ride_pull)
        s.ride_pull = _capped(ride, (model.per_time + model.per_drive) * give)
        s.ride = ride - s.ride_pull
        if i < model.first:
            continue
        drive = _target(s.recovery - s.launch, s.drive, s.drive_pull)
        out = _target(s.customer - s.launch, s.out, s.out_pull)
        back = _target(s.recovery - s.customer, s.back, s.back_pull)
        on_truck, on_drone = model.per_drive * give, model.per_flight * give
        more_on_truck, more_on_drone = _time_pulls(
            model,
            _length(drive) - on_truck - model.service,
            max(_length(out) - on_drone, 0.0),
            max(_length(back) - on_drone, 0.0),
        )
        s.drive_pull = _capped(drive, on_truck + more_on_truck)
        s.out_pull = _capped(out, on_drone + more_on_drone)
        s.back_pull = _capped(back, on_drone + more_on_drone)
        s.drive, s.out, s.back = drive - s.drive_pull, out - s.out_pull, back - s.back_pull


@inlined
def _time_pulls(model: _Model, drive: float, out: float, back: float) -> tuple[float, float]:
    """Find the flying time at which the pulls on drive and flights add up to time's price."""
    price, v = model.per_time / model.stiffness, model.speed
    mean, longer = (out + back) / 2, max(out, back)
    # The pulls are a maximum of lines in the time, so the answer is the largest of their roots.
    time = max(
        max((v * mean - price) / (v * v / 2), (drive + v * mean - price) / (1 + v * v / 2)),
        max((v * longer - price) / (v * v), (drive + v * longer - price) / (1 + v * v)),
    )
    time = max(min(time, model.longest_flight / v), max(drive - price, 0.0))
    time = min(time, model.longest_sortie - model.service)
    flight = min(v * time, model.longest_flight)
    return max(drive - time, 0.0), max(max(mean - flight / 2, longer - flight), 0.0)


@inlined
def _dual_value(model: _Model, state: Any) -> float:
    """Price each ride by its pull, and let every sortie then be as cheap as it can."""
    total = 0.0
    for i in range(len(state)):
        s = state[i]
        arriving = s.ride_pull * model.stiffness
        step = s.customer - state[i - 1].customer
        total += arriving.real * step.real + arriving.imag * step.imag
        if i < model.first:
            continue
        leaving = state[i + 1 - len(state)].ride_pull * model.stiffness
        during = s.drive_pull * model.stiffness
        per_time = model.per_time - max(_length(during) - model.per_drive, 0.0)
        on_flights = max(_length(arriving - during), _length(leaving - during))
        gain = max(on_flights - model.per_flight, 0.0) * model.longest_flight
        full_flight = model.service + model.longest_flight / model.speed
        total += min(
            per_time * model.service,
            min(per_time * full_flight, per_time * model.longest_sortie) - gain,
        )
    return total


@inlined
def _primal_estimate(model: _Model, state: Any) -> float:
    """Return the objective at the present points, with a rough charge for broken limits."""
    total, per_ride = 0.0, model.per_time + model.per_drive
    for i in range(len(state)):
        s = state[i]
        total += per_ride * _length(s.launch - state[i - 1].recovery)
        if i < model.first:
            continue
        drive = _length(s.recovery - s.launch)
        flight = _length(s.customer - s.launch) + _length(s.recovery - s.customer)
        total += model.per_time * max(drive, model.service + flight / model.speed)
        total += model.per_drive * drive + model.per_flight * flight
        excess = max(max(drive - model.longest_sortie, flight - model.longest_flight), 0.0)
        total += 2 * per_ride * excess
    return total


@inlined
def _target(leg: complex, copy: complex, pull: complex) -> complex:
    return copy + (leg - copy) * _OVER_RELAXATION + pull


@inlined
def _capped(vector: complex, most: float) -> complex:
    length = _length(vector)
    return vector * (most / length) if length > most else vector


@inlined
def _length(vector: complex) -> float:
    return math.sqrt(vector.real * vector.real + vector.imag * vector.imag)
