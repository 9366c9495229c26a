"""Launch sites by rounding: plan without them, then move each point to the nearest site."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.model.arrays import Ints
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import DEPOT, LAUNCH, RECOVER, Outcome, Route
from horsefly_geo.solve.thesis.scope import NO_SITES, TRUCK_DELIVERS, refuse
from horsefly_geo.solve.thesis.two_stage import two_stage
from horsefly_geo.solve.timing import time_route


def snap(problem: Problem, budget: Budget) -> Outcome:
    """Solve by `two-stage` as if drones could launch anywhere, and round the result."""
    scenario, drones = problem.scenario, problem.vehicle.drones
    refuse(
        "snap",
        {
            NO_SITES: problem.vehicle.launch_places is None,
            TRUCK_DELIVERS: scenario.truck.delivers,
            "drones.endurance_s with more than one drone": drones.count > 1 and drones.endurance_s,
        },
    )
    anywhere = scenario.updated({"launch_sites": None, "customers": problem.customers})
    free = build_problems(anywhere, problem.vehicle.profile.streets)[0]
    route = two_stage(replace(free, objective=problem.objective), budget).route
    return Outcome(to_nearest_sites(problem, route))


def to_nearest_sites(problem: Problem, route: Route) -> Route:
    """Move launches and recoveries to sites. A sortie that gets too long uses its customer's."""
    profile, sites = problem.vehicle.profile, problem.vehicle.launch_places
    assert sites is not None
    flown = np.isin(route.kind, (LAUNCH, RECOVER))
    place = np.where(route.kind == DEPOT, profile.depot or 0, problem.vehicle.door[route.customer])
    if flown.any():
        sites = sites[~profile.airspace.blocks(profile.network.xy[sites])]
        place[flown] = sites[KDTree(profile.network.xy[sites]).query(route.xy[flown])[1]]

    timing = time_route(problem, _at(problem, route, place))
    sortie_km = timing.flight_km + timing.flight_km[timing.partner]
    drive_s = timing.drive_s[np.maximum(timing.partner, np.arange(len(place)))]
    is_too_long = flown & (
        (sortie_km > problem.vehicle.flight.longest_km)
        | np.isinf(sortie_km)
        | (drive_s > problem.vehicle.drones.usable_endurance_s)
    )
    place[is_too_long] = problem.vehicle.nearest_launch[route.customer[is_too_long]]
    return _at(problem, route, place)


def _at(problem: Problem, route: Route, place: Ints) -> Route:
    if problem.vehicle.profile.depot is None:
        place = np.r_[place[1], place[1:-1], place[1]]
    return route._replace(xy=problem.vehicle.profile.network.xy[place], place=place)
