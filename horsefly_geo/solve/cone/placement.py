"""The best places in the plane for a fixed sequence of events."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.solve.budget import STEPS_PER_SECOND, Budget
from horsefly_geo.solve.cone import matrices
from horsefly_geo.solve.cone.inputs import Inputs, Points, inputs_of
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import DELIVER, DEPOT, LAUNCH, NO_PLACE, RECOVER, Route
from horsefly_geo.solve.timing import time_route

Solver = Callable[[Inputs, Budget], Floats | None]

# Shares of range and endurance kept back, since a solver may overstep a limit a little.
_MARGINS = (1e-7, 1e-4)

# The program's time for a customer and a drone, and the share of a search that it may take.
_OPEN_S, _AMONG_ZONES_S = 2e-4, 3e-3
_MOST_SHARE, _FINALISTS_SHARE = 0.2, 0.08
_MOST_FOR_MANY = 100

_MOST_ROUNDS = 6
_WORTH_A_ROUND = 1e-4

# Points nearer than this share of a typical leg are one stop.
_SAME_STOP = 1e-5


def with_cvxpy(given: Inputs, budget: Budget) -> Floats | None:
    """Solve the program as `program` states it. Only now is cvxpy imported, which is slow."""
    from horsefly_geo.solve.cone.program import solve_program

    return solve_program(given, budget)


def place_events(
    problem: Problem, route: Route, budget: Budget, solver: Solver = matrices.solve_program
) -> Route:
    """Move launches and recoveries to the best points for the route's sequence.

    In the open plane or a convex truck area the result is optimal, whatever points the route
    came with. Among zones it is a local optimum: each leg keeps its side of every zone. The
    route itself comes back if nothing better is found in time, or if places are not free.
    """
    if not fits_cone(problem) or not (route.kind == LAUNCH).any():
        return route
    value = time_route(problem, route).value
    for _ in range(1 if is_convex(problem) else _MOST_ROUNDS):
        moved, moved_value = _solve_once(problem, route, budget, solver)
        if moved_value >= value:
            break
        route, value, gain = moved, moved_value, value - moved_value
        if gain < _WORTH_A_ROUND * value:
            break
    return route


def finishing_effort(problem: Problem, budget: Budget) -> tuple[int, float]:
    """Return how many of a search's routes the program is to finish, and the seconds for that.

    Small rounds have many orders within a fraction of a per cent, which only it can tell apart.
    """
    if not (problem.may_fly and fits_cone(problem)):
        return 0, 0.0
    vehicle, size = problem.vehicle, len(problem.xy)
    # Limits tie the sorties of several drones together, which slows the program down.
    coupling = vehicle.drones.count ** (1 if vehicle.flight.longest_km < np.inf else 0.5)
    each_s = 0.003 + (_OPEN_S if is_convex(problem) else _AMONG_ZONES_S) * size * coupling
    if each_s > _MOST_SHARE * budget.seconds:
        return 0, 0.0  # Cut short, the program gives nothing.
    count = 1
    if is_convex(problem) and size <= _MOST_FOR_MANY:
        affordable = _FINALISTS_SHARE * budget.steps_per_thread / STEPS_PER_SECOND / each_s
        count = max(int(min(affordable, problem.params.elite_size)), 1)
    # One more breaks the ties.
    kept_s = 0.03 + (count + (not problem.objective.money)) * each_s
    return count, min(kept_s, _MOST_SHARE * budget.seconds)


def fits_cone(problem: Problem) -> bool:
    """Whether places are free, and the program's times are the true ones."""
    vehicle = problem.vehicle
    is_timed_alike = not (any(vehicle.flight.drift) or vehicle.truck.parking_s)
    return problem.is_one_round and vehicle.has_free_places and is_timed_alike


def is_convex(problem: Problem) -> bool:
    """Whether no leg ever bends, so that one cone program finds the best places."""
    plane = problem.vehicle.profile.plane
    return (
        plane is not None
        and problem.vehicle.profile.airspace.is_open
        and not len(plane.obstacles.corners)
    )


def _solve_once(
    problem: Problem, route: Route, budget: Budget, solver: Solver
) -> tuple[Route, float]:
    points, places = _points_of(problem, route)
    for margin in _MARGINS:
        given = None if budget.is_spent() else inputs_of(problem, route, points, margin)
        xy = None if given is None else solver(given, budget)
        if xy is None:
            break
        for at in (_joined(points, xy), points.of_event):
            moved = route._replace(xy=xy[at], place=places[at])
            value = time_route(problem, moved).value
            if value < np.inf:
                return moved, value
    return route, np.inf


def _points_of(problem: Problem, route: Route) -> tuple[Points, Ints]:
    """Give events one point between them where that loses nothing; return its place too."""
    kind, last = route.kind, len(route.kind) - 1
    leader = np.arange(len(kind))
    if _never_rides(problem):
        relaunch = (kind[:-1] == RECOVER) & (kind[1:] == LAUNCH) & (np.diff(route.number) == 0)
        leader[1:][relaunch] -= 1
        if kind[1] == LAUNCH:
            leader[1] = 0
        if kind[-2] == RECOVER:
            leader[-2] = last
    leader[leader == last] = 0
    if problem.vehicle.profile.depot is None:
        leader[leader == 0] = 1
    leaders, of_event = np.unique(leader, return_inverse=True)
    is_free: Mask = ~np.isin(kind[leaders], (DEPOT, DELIVER))
    places = np.where(is_free, NO_PLACE, route.place[leaders])
    return Points(route.xy[leaders], is_free, of_event), places


def _never_rides(problem: Problem) -> bool:
    """Whether flying is always at least as good for a drone as riding the truck."""
    drones, plane = problem.vehicle.drones, problem.vehicle.profile.plane
    assert plane is not None
    return (
        drones.speed_kmh >= plane.speed_kmh
        and problem.vehicle.flight.longest_km == np.inf
        and drones.recharge_s_per_km == 0
        and problem.weights.drone_km == 0
        and problem.vehicle.profile.airspace.is_open
    )


def _joined(points: Points, xy: Floats) -> Ints:
    """Return each event's point, with points that differ only by rounding made one."""
    at = points.of_event
    steps = np.linalg.norm(np.diff(xy[at], axis=0), axis=1)
    stop = np.append(0, np.cumsum(steps > _SAME_STOP * steps.mean()))
    stop[stop == stop[-1]] = 0
    # A fixed point leads its stop, if there is one.
    ranked = np.lexsort((points.is_free[at], stop))
    leaders = ranked[np.unique(stop[ranked], return_index=True)[1]]
    return np.where(points.is_free[at], at[leaders][stop], at)
