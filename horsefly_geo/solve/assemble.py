"""Write a timed day out as stops and sorties."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.fleet import pilots_cost, pilots_paid
from horsefly_geo.model.past import spliced
from horsefly_geo.model.plan import Sortie, Stop
from horsefly_geo.model.scenario import depots_by_name
from horsefly_geo.network.obstacles import Obstacles
from horsefly_geo.network.projection import Frame
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.reasons import left_out
from horsefly_geo.solve.route import BREAK, DELIVER, LAUNCH, RELOAD, Route, first_events, served_by
from horsefly_geo.solve.timing import TimedDay, Timing, time_route
from horsefly_geo.solve.tours.truck import route_through

# Decimals of a degree or a kilometre: a tenth of a millimetre at worst.
_DECIMALS = 9


def written(problem: Problem, day: TimedDay) -> dict[str, Any]:
    """Return a day's `summary`, `stops`, `sorties` and `unserved`."""
    stops: list[Stop] = []
    sorties: list[Sortie] = []
    for index, timing in day.timings.items():
        sorties += _sorties(problem, index, day.routes[index], timing, len(stops))
        stops += _stops(problem, index, day.routes[index], timing)
    history = {v: one.past for v, one in enumerate(problem.vehicles, 1) if one.past is not None}
    if history:
        stops, sorties = spliced(history, stops, sorties)
    if not stops:
        stops = _idle_stops(problem)
    by_id = {one.customer: one for one in (*problem.unserved, *left_out(problem, day.routes))}
    return {
        "summary": _summary(problem, day, stops, sorties),
        "stops": stops,
        "sorties": sorties,
        "unserved": [by_id[one.id] for one in problem.scenario.customers if one.id in by_id],
    }


def _summary(
    problem: Problem, day: TimedDay, stops: list[Stop], sorties: list[Sortie]
) -> dict[str, Any]:
    ends_s = {stop.truck - 1: stop.departure_s for stop in stops}
    flown = {(sortie.truck - 1, sortie.drone) for sortie in sorties}
    totals, trucks, hubs = np.zeros(3), 0, 0
    for index, end_s in ends_s.items():
        vehicle, timing = problem.vehicles[index], day.timings.get(index)
        parts = [one for one in (timing, vehicle.past) if one is not None]
        km = math.fsum(one.truck_km for one in parts), math.fsum(one.drone_km for one in parts)
        totals[1:] += km
        serves = timing is not None and len(served_by(day.routes[index])) > 0
        if serves or (vehicle.past is not None and vehicle.past.served):
            totals[0] += vehicle.stated.cost(end_s, *km, sum(v == index for v, _ in flown))
            trucks, hubs = trucks + (not vehicle.stated.is_hub), hubs + vehicle.stated.is_hub
    return {
        "completion_s": max(ends_s.values(), default=0.0),
        "cost": totals[0] + pilots_cost(problem.scenario, len(flown)),
        "truck_km": totals[1],
        "drone_km": totals[2],
        "trucks": trucks or int(problem.scenario.version == 1),
        "hubs": hubs,
        "pilots": pilots_paid(problem.scenario, len(flown)),
    }


def _idle_stops(problem: Problem) -> list[Stop]:
    """A day on which nobody is served still shows where its first truck stands."""
    index = next((v for v, one in enumerate(problem.vehicles) if not one.stated.is_hub), None)
    if index is None or problem.vehicles[index].past is not None:
        return []
    route = route_through(problem.vehicles[index], np.arange(0))
    route = route._replace(xy=route.xy[[0, 0]], place=route.place[[0, 0]])
    return _stops(problem, index, route, time_route(problem, route, index))


def _stops(problem: Problem, index: int, route: Route, timing: Timing) -> list[Stop]:
    vehicle, firsts = problem.vehicles[index], first_events(route)
    if len(firsts) == 1 and not vehicle.stated.is_hub:
        firsts = np.array(
            [0, len(route.kind) - 1]
        )  # A truck that never leaves has two stops still.
    profile, xy, ends = vehicle.profile, route.xy[firsts], np.append(firsts[1:], len(route.kind))
    streets: list[str | None] = [None] * len(firsts)
    if profile.plane is None:
        lines = [drive.line for drive in profile.network.drives(route.place[firsts])]
        streets = [profile.network.street_name(place) for place in route.place[firsts]]
    else:
        lines = _paths(profile.plane.obstacles, xy[:-1], xy[1:])
    paths = _to_positions(profile.frame, [xy[:1], *lines])
    kinds, begin_s = route.kind.tolist(), timing.begin_s.tolist()
    departures_s = np.append(timing.leave_s, timing.end_s[-1])[ends].tolist()
    arrivals_s = (timing.leave_s + timing.drive_s)[firsts].tolist()
    names, stops = list(depots_by_name(problem.scenario)), []
    for number, (first, end) in enumerate(zip(firsts.tolist(), ends.tolist(), strict=True)):
        deliveries = [i for i in range(first, end) if kinds[i] == DELIVER]
        reloads = kinds[first] == RELOAD
        stop = Stop(
            at=paths[number][-1],
            arrival_s=arrivals_s[number],
            departure_s=departures_s[number],
            path=paths[number] if number else (),
            delivers=tuple(problem.customers[route.customer[i]].id for i in deliveries),
            delivery_s=tuple(begin_s[i] for i in deliveries),
            street=streets[number],
            truck=index + 1,
            break_s=tuple(begin_s[i] for i in range(first, end) if kinds[i] == BREAK),
            reload_s=begin_s[first] if reloads else None,
            depot=names[route.number[first]] if reloads else None,
        )
        stops.append(stop)
    return stops


def _sorties(
    problem: Problem, index: int, route: Route, timing: Timing, first: int
) -> list[Sortie]:
    profile, launches = problem.vehicles[index].profile, np.flatnonzero(route.kind == LAUNCH)
    recoveries, targets = timing.partner[launches], problem.xy[route.customer[launches]]
    outward = _paths(profile.airspace, route.xy[launches], targets)
    homeward = _paths(profile.airspace, targets, route.xy[recoveries])
    lines = [np.vstack([out, back[1:]]) for out, back in zip(outward, homeward, strict=True)]
    stop_of = np.searchsorted(first_events(route), np.arange(len(route.kind)), side="right") - 1
    return [
        Sortie(
            customer=problem.customers[route.customer[launch]].id,
            drone=int(route.number[launch]) + 1,
            launch_stop=first + int(stop_of[launch]),
            recovery_stop=first + int(stop_of[recovery]),
            takeoff_s=timing.end_s[launch],
            delivery_s=timing.delivery_s[launch],
            landing_s=timing.begin_s[recovery],
            path=path,
            truck=index + 1,
        )
        for launch, recovery, path in zip(
            launches, recoveries, _to_positions(profile.frame, lines), strict=True
        )
    ]


def _paths(obstacles: Obstacles, starts: Floats, ends: Floats) -> list[Floats]:
    paths = [path for path in obstacles.paths(starts, ends) if path is not None]
    assert len(paths) == len(starts), "a route that was timed has a way for every leg"
    return paths


def _to_positions(frame: Frame, lines: list[Floats]) -> list[Any]:
    """Project all lines in one call, which is what takes the time."""
    if not lines:
        return []
    positions = frame.to_positions(np.vstack(lines)).round(_DECIMALS).tolist()
    ends = np.cumsum([0, *map(len, lines)])
    return [positions[start:end] for start, end in pairwise(ends)]
