"""Carry a day over: from an earlier plan, or between the problems with drones and without."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import depots_by_name
from horsefly_geo.model.steps import Round, rounds_of
from horsefly_geo.solve.building import SAME_PLACE_KM
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import (
    BREAK,
    DELIVER,
    DEPOT,
    LAUNCH,
    NO_PLACE,
    NOBODY,
    RECOVER,
    RELOAD,
    Route,
    Routes,
    served_by,
    taken,
)

_KINDS = {"deliver": DELIVER, "pickup": DELIVER, "launch": LAUNCH, "recover": RECOVER}
_KINDS |= {"reload": RELOAD, "break": BREAK}


class Start(NamedTuple):
    """A day to start from. It may break any rule, and leave anyone out: the search sees to that."""

    routes: Routes
    is_searched: bool = True
    """If not, it only gives the order in which trucks would call at each door."""
    waits_s: Floats | None = None
    """How long each customer's launch was held back, and how long its drone hovered."""


def start_from_plan(problem: Problem, plan: Plan, truck_only: bool = False) -> Start:
    """Return the steps of one of a plan's days that its vehicles may still take."""
    routes, waits_s = {}, np.zeros((2, len(problem.xy) + 1))
    try:
        rounds = rounds_of(plan, truck_only=truck_only)
    except InputError:
        return Start({})
    was_at = {customer.id: customer.at for customer in plan.scenario.customers}
    rows = {one.id: i for i, one in enumerate(problem.customers) if was_at.get(one.id) == one.at}
    for old in rounds if plan.scenario.coordinates == problem.scenario.coordinates else ():
        if 0 < old.truck <= len(problem.vehicles):
            route = _route(problem, old, rows, waits_s)
            if len(served_by(route)) or problem.vehicles[old.truck - 1].must_return:
                routes[old.truck - 1] = route
    return Start(routes, waits_s=waits_s)


def _route(problem: Problem, old: Round, rows: dict[str, int], waits_s: Floats) -> Route:
    """Take the customers of a round out of `rows`, so that none is served twice."""
    index = old.truck - 1
    vehicle, may_serve = problem.vehicles[index], problem.may_serve(index)
    places, doors = _places(problem, old, rows), vehicle.door
    depots = {name: i for i, name in enumerate(depots_by_name(problem.scenario))}
    done = {(step.kind, step.start_s) for step in vehicle.past.steps} if vehicle.past else set()
    first = places[0] if vehicle.profile.depot is None else vehicle.profile.depot
    # A launch that a re-plan has put off happens where the vehicle now is.
    passed = len(vehicle.past.stops) if vehicle.past else 0
    places[:passed] = [first] * passed
    events, waited_s = [(DEPOT, NOBODY, NOBODY, first)], 0.0
    flying: dict[str, tuple[int, int]] = {}
    breaks = len(vehicle.breaks)
    for step in old.steps:
        kind, place = _KINDS.get(step.kind), places[step.stop - old.first_stop]
        name = step.customer.id if step.customer else ""
        if kind == RECOVER and name in flying:
            events.append((kind, *flying.pop(name), place))
        elif kind == DELIVER and name in rows and vehicle.may_drive[i := rows[name]] & may_serve[i]:
            events.append((kind, rows.pop(name), NOBODY, doors[i]))
        elif kind == LAUNCH and name in rows and vehicle.may_fly[i := rows[name]] & may_serve[i]:
            flying[name] = rows.pop(name), (step.drone or 0) - 1
            events.append((kind, *flying[name], place))
            waits_s[:, i] = waited_s, max(old.flights[name].window_hover_s, 0.0)
        elif kind == RELOAD and (step.kind, step.start_s) not in done:
            depot = depots.get(old.stops[step.stop - old.first_stop].depot or "")
            if depot is not None and vehicle.reload_places[depot] != NO_PLACE:
                events.append((kind, NOBODY, depot, vehicle.reload_places[depot]))
        elif kind == BREAK and (step.kind, step.start_s) not in done and breaks:
            events.append((kind, NOBODY, NOBODY, place))
            breaks -= 1
        waited_s = step.duration_s if step.kind == "wait" else 0.0
    last = events[-1][3] if vehicle.is_open_ended else first if vehicle.end is None else vehicle.end
    events += [(RECOVER, *sortie, last) for sortie in flying.values()]
    kinds, customer, number, at = np.array([*events, (DEPOT, NOBODY, NOBODY, last)]).T.copy()
    # A break goes with the work beside it, which may have moved.
    for event in np.flatnonzero((kinds == BREAK)[:-1]):
        at[event] = at[event] if at[event] == at[event + 1] else at[event - 1]
    return Route(kinds, customer, number, vehicle.profile.network.xy[at], at)


def _places(problem: Problem, old: Round, rows: dict[str, int]) -> list[int]:
    """Return the place of each stop's launches and recoveries."""
    vehicle = problem.vehicles[old.truck - 1]
    network, allowed = vehicle.profile.network, vehicle.launch_places
    xy = np.nan_to_num(vehicle.profile.frame.to_km([stop.at for stop in old.stops]), posinf=0)
    if allowed is None or not len(allowed):
        places = network.with_nearest(xy)[1] if old.sorties else np.zeros(len(xy), dtype=np.int64)
        allowed = np.arange(len(network.xy))
    else:
        places = np.full(len(xy), len(network.xy))
    if (is_new := places >= len(network.xy)).any():
        places[is_new] = allowed[KDTree(network.xy[allowed]).query(xy[is_new])[1]]
    # Several places can share a position, and then the stop's own is the right one.
    depots = dict(zip(depots_by_name(problem.scenario), vehicle.depots.tolist(), strict=True))
    own = np.array([depots.get(name or "", NO_PLACE) for name in old.depots])
    doors = vehicle.door
    for number, stop in enumerate(old.stops):
        if known := [rows[name] for name in stop.delivers if name in rows]:
            own[number] = doors[known[0]]
    is_own = (own >= 0) & (np.hypot(*(network.xy[own] - xy).T) < SAME_PLACE_KM)
    return np.where(is_own, own, places).tolist()


def carried_over(source: Problem, routes: Routes, target: Problem) -> Routes:
    """Return the routes in another problem's terms, with the truck at the door of each customer.

    Those whom that vehicle may not serve at all are left out.
    """
    rows = {customer.id: i for i, customer in enumerate(target.customers)}
    renamed: Ints = np.array([*(rows.get(one.id, NOBODY) for one in source.customers), NOBODY])
    found = {}
    for index, route in routes.items():
        vehicle, customer = target.vehicles[index], renamed[route.customer]
        serves = np.isin(route.kind, (LAUNCH, DELIVER))
        may_serve = serves & np.append(target.may_serve(index), False)[customer]
        if vehicle.stated.is_hub or not may_serve.any():
            continue
        place = np.where(serves, vehicle.door[customer], route.place)
        if vehicle.profile.depot is not None:
            place[0] = vehicle.profile.depot
        elif (route.kind == LAUNCH).any():
            place[0] = place[may_serve][0]
        stays = may_serve | np.isin(route.kind, (DEPOT, RELOAD))
        if (stays | (route.kind == BREAK)).all() and not (route.kind == LAUNCH).any():
            stays[:] = True
        ends_at = place[0] if vehicle.end is None else vehicle.end
        place[-1] = place[:-1][stays[:-1]][-1] if vehicle.is_open_ended else ends_at
        kind, number = np.where(serves, DELIVER, route.kind), np.where(serves, NOBODY, route.number)
        whole = Route(kind, customer, number, vehicle.profile.network.xy[place], place)
        found[index] = taken(whole, stays)
    return found
