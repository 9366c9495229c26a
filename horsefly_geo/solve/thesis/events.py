"""Build routes from lists of events."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import DELIVER, DEPOT, LAUNCH, NOBODY, RECOVER, Route


class Event(NamedTuple):
    kind: int
    customer: int
    drone: int
    place: int


def route_of(problem: Problem, events: list[Event]) -> Route:
    """Return the round through the events. Without a depot it begins at the first one."""
    depot = problem.vehicle.profile.depot
    home = Event(DEPOT, NOBODY, NOBODY, events[0].place if depot is None else depot)
    kind, customer, drone, place = np.array([home, *events, home], dtype=np.int64).T.copy()
    return Route(kind, customer, drone, problem.vehicle.profile.network.xy[place], place)


def one_by_one(problem: Problem, order: Iterable[int]) -> Route:
    """Return the round that stops as near each customer as it can, which is always possible."""
    events = []
    for customer in order:
        if problem.vehicle.may_fly[customer]:
            pad = problem.vehicle.nearest_launch[customer]
            events += [Event(LAUNCH, customer, 0, pad), Event(RECOVER, customer, 0, pad)]
        else:
            events.append(Event(DELIVER, customer, NOBODY, problem.vehicle.door[customer]))
    return route_of(problem, events)
