"""The best launch places for an order of customers, by dynamic programming."""

from __future__ import annotations

import numpy as np

from horsefly_geo.model.arrays import Ints
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.launch_places import thin_places
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import DELIVER, LAUNCH, NOBODY, RECOVER, Route
from horsefly_geo.solve.thesis.dynamic_program import Tables, build_tables, flight_table, fly, ride
from horsefly_geo.solve.thesis.events import Event, route_of

# The tour is solved a window at a time, so that a table need only cover its neighbourhood.
# The end of each window is solved again as the start of the next.
_WINDOW = 48
_LOOK_AHEAD = 12

# Pairs of places that one solve looks at, about; and limits on the places of a window.
_WORK = 1e9
_FEWEST_PLACES, _MOST_PLACES = 300, 2500
_HURRIED_PLACES = 50


def place_in_waves(problem: Problem, order: Ints, budget: Budget) -> Route:
    """Serve the customers in this order, from the best kerbs, sites or points of the plane.

    Several drones fly in waves: they leave from one place and land at another. The program
    chooses the size of each wave too. Asked to stop, it finishes on a handful of places.
    """
    depot = problem.vehicle.profile.depot
    if depot is not None:
        return route_of(problem, _round(problem, order, depot, budget))
    # A loop may begin anywhere, so begin where a first solve passes half-way.
    events = _round(problem, order, _own_places(problem, order)[0], budget)
    firsts = [i for i, event in enumerate(events) if event.kind != RECOVER and event.drone <= 0]
    middle = events[firsts[len(firsts) // 2]]
    order = np.roll(order, -int(np.argmax(order == middle.customer)))
    return route_of(problem, _round(problem, order, middle.place, budget))


def best_waves(
    problem: Problem, order: Ints, places: Ints, tables: Tables, start: int, end: int | None
) -> list[list[Event]]:
    """Return the events of each wave or truck delivery on the best way from `start` to `end`.

    `places` is sorted, and holds both. With no `end`, the way ends wherever is best.
    """
    flights = flight_table(problem, order, places)
    if problem.vehicle.launch_places is not None:
        flights[:, ~np.isin(places, problem.vehicle.launch_places)] = np.inf
    done = np.full((len(order) + 1, len(places)), np.inf, dtype=np.float32)
    wave, came_from = np.zeros((2, *done.shape), dtype=np.int32)
    done[0, np.searchsorted(places, start)] = 0
    for turn, customer in enumerate(order):
        ready, came_from[turn] = ride(tables, done[turn])
        if problem.vehicle.may_fly[customer]:
            after = slice(turn + 1, turn + 1 + problem.vehicle.drones.count)
            fly(tables, flights[turn : after.stop - 1], ready, done[after], wave[after])
        else:
            door = np.searchsorted(places, problem.vehicle.door[customer])
            done[turn + 1, door], wave[turn + 1, door] = ready[door], door

    onward = 0 if end is None else tables.cost[:, np.searchsorted(places, end)]
    turn, at, waves = len(order), int(np.argmin(done[-1] + onward)), []
    while turn:
        others, launch = divmod(int(wave[turn, at]), len(places))
        served = order[turn - others - 1 : turn]
        waves.append(_wave(problem, served, places[launch], places[at]))
        turn -= len(served)
        at = came_from[turn, launch]
    return waves[::-1]


def _round(problem: Problem, order: Ints, home: int, budget: Budget) -> list[Event]:
    drones = problem.vehicle.drones.count
    count = int(np.clip(np.sqrt(_WORK / len(order) / drones), _FEWEST_PLACES, _MOST_PLACES))
    events: list[Event] = []
    served, at = 0, home
    while served < len(order):
        window = order[served : served + _WINDOW]
        is_last = served + _WINDOW >= len(order)
        anchors = np.vstack([problem.xy[window], problem.vehicle.profile.network.xy[at]])
        wanted = _HURRIED_PLACES if budget.should_stop() else count
        nearby = thin_places(
            problem.vehicle.profile, problem.vehicle.launch_places, anchors, wanted
        )
        places = np.unique(np.r_[nearby, _own_places(problem, window), at, home])
        tables = build_tables(problem, places)
        enough = len(order) if is_last else served + _WINDOW - _LOOK_AHEAD
        for wave in best_waves(problem, window, places, tables, at, home if is_last else None):
            events += wave
            served += sum(event.kind != RECOVER for event in wave)
            if served >= enough:
                break
        at = events[-1].place
    return events


def _own_places(problem: Problem, customers: Ints) -> Ints:
    return np.where(problem.vehicle.may_fly, problem.vehicle.nearest_launch, problem.vehicle.door)[
        customers
    ]


def _wave(problem: Problem, customers: Ints, start: int, end: int) -> list[Event]:
    if not problem.vehicle.may_fly[customers[0]]:
        return [Event(DELIVER, customers[0], NOBODY, start)]
    return [
        Event(kind, customer, drone, place)
        for kind, place in ((LAUNCH, start), (RECOVER, end))
        for drone, customer in enumerate(customers)
    ]
