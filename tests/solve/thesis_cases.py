"""Random plane scenarios, and the thesis's cone programs in cvxpy as an independent oracle."""

import cvxpy as cp
import numpy as np
import shapely

from horsefly_geo.model.scenario import Scenario
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.route import DELIVER, DEPOT, LAUNCH, RECOVER
from horsefly_geo.solve.timing import time_route

HANDLING = {"drones.launch_s": 60, "drones.recovery_s": 30, "drones.service_s": 45}
U_SHAPE = shapely.box(1, 1, 4, 4).difference(shapely.box(2, 2, 3, 5))


def random_points(count, seed):
    return (5 * np.random.default_rng(seed).random((count, 2))).tolist()


def plane(count, seed=0, changes=None):
    """Customers in a 5 km square, with the truck at 20 km/h and a drone at 40."""
    customers = [{"id": str(i), "at": at} for i, at in enumerate(random_points(count, seed))]
    return Scenario(coordinates="km", depot=(0, 0), customers=customers).updated(changes or {})


def problem_of(scenario):
    return build_problems(scenario, None)[0]


def value_of(problem, route):
    return time_route(problem, route).value


def chapter_3_hours(points, truck_kmh, drone_kmh):
    """One drone on a closed loop, as the thesis prints it."""
    x = cp.Variable(points.shape)
    following = cp.vstack([x[1:], x[:1]])
    drive = cp.norm(x - following, axis=1) / truck_kmh
    flight = (cp.norm(x - points, axis=1) + cp.norm(points - following, axis=1)) / drone_kmh
    return cp.Problem(cp.Minimize(cp.sum(cp.maximum(drive, flight)))).solve(cp.CLARABEL)


def best_value(problem, route):
    """Any sequence of events, each with its own point and time, in km and minutes."""
    scenario, drones = problem.scenario, problem.scenario.drones
    x, t = cp.Variable(route.xy.shape), cp.Variable(len(route.kind))
    busy = np.array([0, drones.launch_s, drones.recovery_s, scenario.truck.service_s]) / 60
    end = t + busy[route.kind]
    drives = cp.norm(x[1:] - x[:-1], axis=1)
    rules = [t[0] == 0, x[0] == x[-1], t[1:] >= end[:-1] + drives * 60 / scenario.truck.speed_kmh]
    if scenario.truck_area is not None:
        box = np.reshape(scenario.truck_area.shape().bounds, (2, 1, 2))
        rules += [x >= box[0], x <= box[1]]
    launched, charged, flown = {}, {}, 0
    for i, (kind, drone) in enumerate(zip(route.kind, route.number, strict=True)):
        if kind == DELIVER or (kind == DEPOT and scenario.depot is not None):
            rules.append(x[i] == route.xy[i])
        elif kind == LAUNCH:
            launched[drone] = i
            rules.append(t[i] >= charged.get(drone, 0))
        elif kind == RECOVER:
            start, customer = launched[drone], problem.xy[route.customer[i]]
            km = cp.norm(x[start] - customer) + cp.norm(x[i] - customer)
            rules.append(t[i] >= end[start] + km * 60 / drones.speed_kmh + drones.service_s / 60)
            if drones.range_km:
                rules.append(km <= drones.range_km)
            if drones.endurance_s:
                rules.append(t[i] - end[start] <= drones.endurance_s / 60)
            charged[drone] = end[i] + km * drones.recharge_s_per_km / 60
            flown += km
    second, truck_km, drone_km, _ = problem.weights
    objective = second * 60 * t[-1] + truck_km * cp.sum(drives) + drone_km * flown
    return cp.Problem(cp.Minimize(objective), rules).solve(cp.CLARABEL)
