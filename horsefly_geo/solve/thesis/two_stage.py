"""The thesis's heuristic: take the order of a truck tour, then find the best places for it."""

from __future__ import annotations

import math
from dataclasses import replace

from horsefly_geo.model.arrays import Ints
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.cone.placement import is_convex, place_events, with_cvxpy
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import Outcome, Route
from horsefly_geo.solve.thesis.events import one_by_one
from horsefly_geo.solve.thesis.meetings import simulate_meetings
from horsefly_geo.solve.thesis.scope import TRUCK_DELIVERS, refuse
from horsefly_geo.solve.thesis.waves import place_in_waves
from horsefly_geo.solve.timing import time_route
from horsefly_geo.solve.tours.truck import visiting_order

_TOUR_SHARE = 0.5


def two_stage(problem: Problem, budget: Budget) -> Outcome:
    """Tour the places nearest the customers, which projects them onto streets or a truck area."""
    refuse("two-stage", {TRUCK_DELIVERS: problem.vehicle.truck.delivers})
    order = visiting_order(problem.vehicle.profile, problem.vehicle.door, budget.share(_TOUR_SHARE))
    return Outcome(second_stage(problem, order, budget))


def second_stage(problem: Problem, order: Ints, budget: Budget) -> Route:
    """Return the best route that is found for the order. The clock does not cut this short."""
    budget = replace(budget, seconds=math.inf)
    if not problem.vehicle.has_free_places:
        return place_in_waves(problem, order, budget)
    is_single = problem.vehicle.drones.count == 1
    sequences = []
    if not is_convex(problem) or not (is_single or _is_chapter_4(problem)):
        sequences.append(place_in_waves(problem, order, budget))
    if not is_single and problem.vehicle.may_fly.all():
        sequences.append(simulate_meetings(problem, order))
    routes = [
        place_events(problem, route, budget, with_cvxpy)
        for route in sequences or [one_by_one(problem, order)]
    ]
    return min(routes, key=lambda route: time_route(problem, route).value)


def _is_chapter_4(problem: Problem) -> bool:
    """Whether the simulation's picture holds: only time counts, and drones go anywhere."""
    return (
        problem.weights.is_time_only
        and problem.vehicle.flight.longest_km == math.inf
        and bool(problem.vehicle.may_fly.all())
    )
