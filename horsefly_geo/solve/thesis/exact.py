"""Branch and bound over the order of customers, for one drone.

Leaving a customer out never makes a round worse, so the best round for part of an order bounds
every way to complete it. Customers are inserted one at a time, at every position.
"""

from __future__ import annotations

import heapq
import math
import time
from dataclasses import replace

import numpy as np

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import Outcome, Route
from horsefly_geo.solve.search.driver import search
from horsefly_geo.solve.thesis.place_bounds import PlaceBounds
from horsefly_geo.solve.thesis.plane_bounds import PlaneBounds
from horsefly_geo.solve.thesis.scope import SEVERAL_DRONES, TRUCK_CUSTOMERS, refuse
from horsefly_geo.solve.timing import time_route

MOST_CUSTOMERS = 1000
MOST_PLACES = 6000

# A route is optimal when none can be better by this share.
TOLERANCE = 1e-5

_SEARCH_SHARE = 0.5
_SEARCH_STEPS_PER_PAIR = 2000
_STEPS_PER_NODE = 100
_CUSTOMERS_TRIED = 6

# About 500 MB. Beyond it the search goes depth first, which needs no more.
_MOST_QUEUED = 2_000_000

Bounds = PlaneBounds | PlaceBounds
_Node = tuple[float, tuple[int, ...]]


def exact(problem: Problem, budget: Budget) -> Outcome:
    """Start from `search`'s route, and improve it until it is proven or the budget is spent."""
    places = _launch_places(problem)
    _require_scope(problem, places)
    first = budget.share(_SEARCH_SHARE)
    steps = _SEARCH_STEPS_PER_PAIR * len(problem.customers) ** 2
    first = replace(
        first, iterations=min(steps, steps if first.iterations is None else first.iterations)
    )
    route = search(problem, first, [])[0].routes[0]

    # As for the other kernels, compiling is not on the clock.
    before = time.monotonic()
    bounds: Bounds = (
        PlaneBounds(problem, time_route(problem, route))
        if places is None
        else PlaceBounds(problem, places)
    )
    next(bounds.insertions(np.array([0]), np.array([0]), 0.0))
    budget = replace(budget, started=budget.started + time.monotonic() - before)
    return branch_and_bound(problem, bounds, route, budget)


def branch_and_bound(problem: Problem, bounds: Bounds, route: Route, budget: Budget) -> Outcome:
    """Take the partial order with the least bound first, so that the gap closes all the time."""
    best = time_route(problem, route).value
    queue: list[_Node] = [(0.0, _root(problem, bounds))]
    stack: list[_Node] = []
    # The least bound of a whole order that could be neither reached nor ruled out.
    unsettled = math.inf
    nodes_left = math.inf if budget.iterations is None else budget.iterations // _STEPS_PER_NODE
    while (queue or stack) and nodes_left > 0 and not budget.is_spent():
        bound, order = stack.pop() if stack else heapq.heappop(queue)
        if bound >= best * (1 - TOLERANCE):
            continue
        nodes_left -= 1
        if len(order) == len(problem.customers):
            found = bounds.route(np.array(order))
            if (value := time_route(problem, found).value) < best:
                route, best = found, value
            final = bounds.final_bound(np.array(order), best * (1 - TOLERANCE))
            unsettled = min(unsettled, max(bound, final))
            continue
        for child in _children(problem, bounds, (bound, order), best * (1 - TOLERANCE)):
            if len(queue) < _MOST_QUEUED:
                heapq.heappush(queue, child)
            else:
                stack.append(child)
    least = min([unsettled, *(bound for bound, _ in queue[:1] + stack)])
    return Outcome(route, gap=0.0 if least >= best * (1 - TOLERANCE) else 1 - least / best)


def _children(problem: Problem, bounds: Bounds, node: _Node, cutoff: float) -> list[_Node]:
    """Of a few far customers, branch on the one that leaves least room under the cutoff."""
    bound, order = node
    tried = _by_detour(problem, order)[:_CUSTOMERS_TRIED]
    least_room, children = math.inf, []
    for customer, values in zip(
        tried.tolist(), bounds.insertions(np.array(order), tried, cutoff), strict=True
    ):
        kept = [(at, value) for at, value in enumerate(values.tolist()) if value < cutoff]
        room = sum(cutoff - value for _, value in kept)
        if room < least_room:
            least_room = room
            children = [
                (max(bound, value), (*order[:at], customer, *order[at:])) for at, value in kept
            ]
        if not kept:
            break
    return children


def _root(problem: Problem, bounds: Bounds) -> tuple[int, ...]:
    """Where a round costs the same both ways, fixing a triangle halves the work."""
    order: tuple[int, ...] = ()
    corners = 1 if not bounds.is_symmetric else 3 if problem.vehicle.profile.depot is None else 2
    for _ in range(min(corners, len(problem.customers))):
        order += (int(_by_detour(problem, order)[0]),)
    return order


def _by_detour(problem: Problem, order: tuple[int, ...]) -> Ints:
    """Return the customers who are not in the order, the farthest off its straight tour first."""
    profile = problem.vehicle.profile
    tour: Floats = problem.xy[list(order)]
    if profile.depot is not None:
        tour = np.vstack([tour, profile.network.xy[profile.depot]])
    elif not order:
        tour = problem.xy.mean(axis=0, keepdims=True)
    before = np.arange(len(tour)) - 1
    km = np.linalg.norm(problem.xy[:, None] - tour, axis=2)
    detour = (km + km[:, before] - np.linalg.norm(tour - tour[before], axis=1)).min(axis=1)
    detour[list(order)] = -np.inf
    return np.argsort(-detour, kind="stable")[: len(detour) - len(order)]


def _launch_places(problem: Problem) -> Ints | None:
    if problem.vehicle.has_free_places:
        return None
    if problem.vehicle.launch_places is None:
        return np.arange(len(problem.vehicle.profile.network.xy))
    return problem.vehicle.launch_places


def _require_scope(problem: Problem, places: Ints | None) -> None:
    profile, drones = problem.vehicle.profile, problem.vehicle.drones
    count = 0 if places is None else len(places)
    is_open = profile.is_open_plane and profile.airspace.is_open
    refuse(
        "exact",
        {
            SEVERAL_DRONES: drones.count > 1,
            TRUCK_CUSTOMERS: problem.vehicle.may_drive.any(),
            "drones.recharge_s_per_km": drones.recharge_s_per_km,
            f"over {MOST_CUSTOMERS:,} customers": len(problem.customers) > MOST_CUSTOMERS,
            "zones or a truck_area in the plane, unless launch_sites are given": (
                places is None and not is_open
            ),
            "launch_sites without a depot": places is not None and profile.depot is None,
            f"{count:,} launch places, where its limit is {MOST_PLACES:,} (launch_sites or a "
            "truck_area leave fewer)": count > MOST_PLACES,
            # A stop on the way could then make a drive cheaper, and the bounds would not hold.
            "a cost objective with each street's own speed": (
                profile.network.speed_kmh is None and problem.weights.truck_km
            ),
        },
    )
