"""Carry an earlier plan over to a scenario that may have changed a little."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.model.arrays import Ints
from horsefly_geo.model.plan import Plan
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import DELIVER, DEPOT, LAUNCH, NOBODY, RECOVER, Route

# With more new customers than this share, a fresh tour is the better start.
_MOST_NEW = 0.3

Event = tuple[int, int, int]
"""Kind, customer and place."""


def route_from_plan(problem: Problem, plan: Plan) -> tuple[Problem, Route | None]:
    """Return the problem with the plan's places added, and the plan's events that still apply.

    New customers are served from their nearest place. Drones are left unnumbered, and the route
    may break limits: the search sees to both.
    """
    if plan.scenario.coordinates != problem.scenario.coordinates or not plan.stops:
        return problem, None
    ground = problem.ground
    stops_xy = ground.frame.to_km([stop.at for stop in plan.stops])
    if ground.km_outside(stops_xy).any():
        return problem, None
    if problem.launch_places is None:
        network, places = ground.network.with_nearest(stops_xy)
        problem = replace(problem, ground=replace(ground, network=network))
    elif len(problem.launch_places):
        sites = KDTree(ground.network.xy[problem.launch_places])
        places = problem.launch_places[sites.query(stops_xy)[1]]
    else:
        return problem, None

    events = _surviving_events(problem, plan, places.tolist())
    new = np.setdiff1d(np.arange(len(problem.customers)), [event[1] for event in events])
    if not events or len(new) > max(_MOST_NEW * len(problem.customers), 2):
        return problem, None
    home = int(places[0]) if ground.depot is None else ground.depot
    events = [(DEPOT, NOBODY, home), *events, (DEPOT, NOBODY, home)]
    kind, customer, place = _with_new_customers(problem, np.array(events), new).T.copy()
    drone = np.full(len(kind), NOBODY)
    return problem, Route(kind, customer, drone, problem.ground.network.xy[place], place)


def _surviving_events(problem: Problem, plan: Plan, places: list[int]) -> list[Event]:
    was_at = {customer.id: customer.at for customer in plan.scenario.customers}
    index = {one.id: i for i, one in enumerate(problem.customers) if was_at.get(one.id) == one.at}
    launch_s, recovery_s = plan.scenario.drones.launch_s, plan.scenario.drones.recovery_s
    service_s = plan.scenario.truck.service_s
    timed: list[tuple[tuple[int, float, float, int, int], Event]] = []
    # Of jobs that begin together, instant ones come first. No drone lands before it has left.
    for number, sortie in enumerate(plan.sorties):
        i, first, last = index.pop(sortie.customer, None), sortie.launch_stop, sortie.recovery_stop
        if i is not None and problem.may_fly[i] and 0 <= first <= last < len(places):
            launch = (first, round(sortie.takeoff_s - launch_s, 6), launch_s, number, 0)
            landing = max(
                (last, round(sortie.landing_s, 6), recovery_s, number, 1), (*launch[:4], 1)
            )
            timed += [(launch, (LAUNCH, i, places[first])), (landing, (RECOVER, i, places[last]))]
    for number, stop in enumerate(plan.stops):
        for name, begin_s in zip(
            stop.delivers, [*stop.delivery_s, *[stop.arrival_s] * len(stop.delivers)], strict=False
        ):
            i = index.pop(name, None)
            if i is not None and problem.may_drive[i]:
                timed.append(
                    ((number, round(begin_s, 6), service_s, -1, 0), (DELIVER, i, problem.door[i]))
                )
    return [event for _, event in sorted(timed)]


def _with_new_customers(problem: Problem, events: Ints, new: Ints) -> Ints:
    """Insert each where the truck's detour is least, preferably while a drone is aboard."""
    xy = problem.ground.network.xy
    for i in new:
        by_truck = problem.may_drive[i]
        place = problem.door[i] if by_truck else problem.perch[i]
        way = xy[events[:, 2]]
        km = np.linalg.norm(way - xy[place], axis=1)
        detour = km[:-1] + km[1:] - np.linalg.norm(np.diff(way, axis=0), axis=1)
        flying = np.cumsum((events[:-1, 0] == LAUNCH).astype(int) - (events[:-1, 0] == RECOVER))
        gap = np.lexsort((detour, flying >= problem.scenario.drones.count))[0]
        kinds = [DELIVER] if by_truck else [LAUNCH, RECOVER]
        events = np.insert(events, gap + 1, np.array([(kind, i, place) for kind in kinds]), axis=0)
    return events
