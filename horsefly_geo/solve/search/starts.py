"""Days to start from.

With fast drones, or several, a truck's best route is far shorter than a tour of its customers, and
no small move gets from one to the other. A tour through the centres of small clusters is like it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.problem import Problem, VehicleType
from horsefly_geo.solve.route import (
    DELIVER,
    DEPOT,
    LAUNCH,
    NO_PLACE,
    NOBODY,
    RECOVER,
    Route,
    Routes,
    taken,
)
from horsefly_geo.solve.search.solution import Sequence, Solution, route_of, sequence_of
from horsefly_geo.solve.search.tables import Tables, uses_free_points
from horsefly_geo.solve.tours.truck import rough_tour, route_through, straight_tour, visiting_order
from horsefly_geo.solve.warm_start import Start

# With more customers than this for each truck, a tour is a better start than inserting them.
_MOST_TO_INSERT = 400

# If more of a start's sorties than this share are too long, mending them would spoil its order.
_MOST_TO_MEND = 0.05

_CLUSTERING_PASSES = 6
_MARKS_PER_CUSTOMER = 6


def sequences_of(
    problem: Problem, start: Start, fleet: Mapping[int, int] | None = None
) -> list[Sequence]:
    """Return stops for each vehicle of a fleet, with so many drones; by default all, with all."""
    if fleet is None:
        fleet = {index: one.usable_drones for index, one in enumerate(problem.vehicles)}
    found = []
    for index, drones in fleet.items():
        vehicle = problem.vehicles[index]
        route = start.routes.get(index) or route_through(vehicle, np.arange(0))
        found.append(sequence_of(problem, index, route, drones, start.waits_s))
    return found


def tours(problem: Problem, budget: Budget) -> Routes:
    """Return a tour for one truck, or a share of one for each if they are long; or else nothing."""
    trucks = [v for v, one in enumerate(problem.vehicles) if not one.stated.is_hub]
    if problem.is_one_round:
        order = visiting_order(problem.vehicle.profile, problem.vehicle.door, budget)
    elif trucks and len(problem.xy) > _MOST_TO_INSERT * len(trucks) and not problem.scenario.now:
        order = straight_tour(problem.xy, budget, effort=0.2)
    else:
        return {}
    shares = zip(trucks, np.array_split(order, len(trucks)), strict=True)
    return {
        v: route_through(problem.vehicles[v], own[problem.may_serve(v)[own]]) for v, own in shares
    }


def with_drones(
    problem: Problem, routes: Routes, flies_all: bool = False, waits: bool = False
) -> Start:
    """Fly those of a truck's customers whom it may not serve itself, or all who may be flown.

    A truck that `waits` for each drone breaks no limit of theirs.
    """
    found = {}
    for index, route in routes.items():
        vehicle = problem.vehicles[index]
        flies = vehicle.may_fly if flies_all else ~vehicle.may_drive
        route = _flown(vehicle, route, flies, vehicle.nearest_launch)
        found[index] = _with_waits(route) if waits else route
    return Start(found)


def _with_waits(route: Route) -> Route:
    events = np.repeat(np.arange(len(route.kind)), 1 + (route.kind == LAUNCH))
    route = taken(route, events)
    route.kind[1:][np.diff(events) == 0] = RECOVER
    return route


def _flown(vehicle: VehicleType, route: Route, flies: Mask, launch_place: Ints) -> Route:
    """Turn deliveries into launches. Each drone lands where the next one is needed."""
    launches = (route.kind == DELIVER) & flies[route.customer]
    place = np.where(launches, launch_place[route.customer], route.place)
    fliers = route.customer[(route.kind == DELIVER) & vehicle.may_fly[route.customer]]
    if vehicle.profile.depot is None and len(fliers):
        place[[0, -1]] = launch_place[fliers[0]]  # The last drones land there.
    kind = np.where(launches, LAUNCH, route.kind)
    return route._replace(kind=kind, place=place, xy=vehicle.profile.network.xy[place])


def rotated(problem: Problem, sequence: Sequence, share: float) -> Sequence:
    """Start a loop without a depot somewhere else, where the last drone in the air lands."""
    route = route_of(problem, sequence)
    flying = np.cumsum((route.kind == LAUNCH).astype(int) - (route.kind == RECOVER))
    moments = np.flatnonzero((flying == 0) & (route.kind == RECOVER))
    if not len(moments):
        return sequence
    last = moments[int(share * len(moments))]
    turned = taken(route, np.r_[last, last + 1 : len(route.kind) - 1, 1 : last + 1, last])
    turned.kind[[0, -1]] = DEPOT
    turned.customer[[0, -1]] = turned.number[[0, -1]] = NOBODY
    return sequence_of(problem, sequence.vehicle, turned, sequence.drones)


def typical_cluster(problem: Problem) -> float:
    """Guess how many customers the drones serve while a truck passes a cluster; 0 for none."""
    vehicle = max(problem.types, key=lambda one: one.usable_drones * (not one.stated.is_hub))
    drones, flight, spacing_km = vehicle.drones, vehicle.flight, problem.neighbours[1]
    is_free = drones.launch_at == "anywhere" and not (problem.has_windows or vehicle.reloads)
    if not (is_free and vehicle.usable_drones) or vehicle.stated.is_hub or vehicle.past:
        return 0.0
    if not problem.is_one_round and vehicle.may_fly.mean() < 0.9:
        return 0.0
    second, truck_km, drone_km, _ = problem.weights_of(vehicle)
    second += problem.objective.time / len(problem.vehicles)
    leg_s = spacing_km * 3600 / vehicle.typical_kmh
    sortie_s = spacing_km * (flight.s_per_km + drones.recharge_s_per_km)
    by_time = (
        drones.count
        * leg_s
        / (sortie_s + (drones.service_s + drones.launch_s + drones.recovery_s) / 3)
    )
    by_cost = (second * leg_s + truck_km * spacing_km) / (
        second * leg_s / by_time + 2 * drone_km * spacing_km
    )
    within_reach = (min(flight.longest_km, 2 * (drones.radius_km or np.inf)) / spacing_km) ** 2
    size = min(problem.params.cluster_factor * by_cost, within_reach)
    return float(np.clip(size, 1, len(problem.xy)))


class ClusterStarts:
    """Gives each truck of a day a rough new route, on the places of the tables if any."""

    def __init__(self, problem: Problem, solution: Solution, tables: Tables | None) -> None:
        self.problem, self.solution = problem, solution
        self.places: dict[VehicleType, tuple[Ints, KDTree]] = {}
        for vehicle in (one for one in problem.types if one.usable_drones):
            places = vehicle.launchable
            if tables is not None and not uses_free_points(vehicle):
                places = np.intersect1d(places, tables.places[vehicle.network_id])
            self.places[vehicle] = places, KDTree(vehicle.profile.network.xy[places])

    def start(self, size: float, seed: int, effort: float, budget: Budget) -> list[Sequence]:
        return [
            self._rerouted(one, size, seed, effort, budget.share(0.2))
            if one.drones
            and len(one.customers)
            and not self.problem.vehicles[one.vehicle].stated.is_hub
            else one
            for one in self.solution.sequences
        ]

    def _rerouted(
        self, sequence: Sequence, size: float, seed: int, effort: float, budget: Budget
    ) -> Sequence:
        problem, customers = self.problem, np.sort(sequence.customers)
        vehicle, xy = problem.vehicles[sequence.vehicle], problem.xy[customers]
        way = self._way(vehicle, _centres(xy, size, seed), budget, effort)
        km = np.append(0, np.cumsum(np.linalg.norm(np.diff(way, axis=0), axis=1)))
        along = np.linspace(0, km[-1], _MARKS_PER_CUSTOMER * len(xy))
        marks = np.column_stack([np.interp(along, km, axis) for axis in way.T])
        passed_at = KDTree(marks).query(xy)[1]
        order = np.argsort(passed_at, kind="stable")
        # Each drone leaves before the truck passes its customer, and is back after.
        turns = np.arange(len(order))
        launch_xy = marks[
            np.interp(turns - sequence.drones / 2, turns, passed_at[order]).astype(int)
        ]
        tour, flight = route_through(vehicle, customers[order]), vehicle.flight
        landing_xy = np.vstack([launch_xy, marks[[-1] * sequence.drones]])[sequence.drones :]
        flown_km = np.hypot(*(xy[order] - launch_xy).T) + np.hypot(*(xy[order] - landing_xy).T)
        driven_s = np.hypot(*(landing_xy - launch_xy).T) * 3600 / vehicle.typical_kmh
        fails = (flown_km > flight.longest_km) | (driven_s > vehicle.drones.usable_endurance_s)
        if fails.mean() > _MOST_TO_MEND:
            tour = _with_waits(_flown(vehicle, tour, vehicle.may_fly, vehicle.nearest_launch))
            return sequence_of(problem, sequence.vehicle, tour, sequence.drones)
        (places, tree), launch_place = self.places[vehicle], vehicle.nearest_launch
        launch_place[customers[order]] = places[tree.query(launch_xy)[1]]
        route = _flown(vehicle, tour, vehicle.may_fly, launch_place)
        if uses_free_points(vehicle):
            launches = route.kind == LAUNCH
            route.xy[launches], route.place[launches] = launch_xy[launches[1:-1]], NO_PLACE
        return sequence_of(problem, sequence.vehicle, route, sequence.drones)

    def _way(self, vehicle: VehicleType, centres: Floats, budget: Budget, effort: float) -> Floats:
        """Return the corners of a tour from the depot through the centres."""
        profile, (places, tree) = vehicle.profile, self.places[vehicle]
        if uses_free_points(vehicle):
            network, places = profile.network.with_nearest(centres)
            profile = replace(profile, network=network)
        else:
            places = places[tree.query(centres)[1]]
        home = places[0] if profile.depot is None else profile.depot
        places = np.append(home, np.setdiff1d(places, home))
        return profile.network.xy[
            np.append(places[rough_tour(profile, places, budget, effort)], home)
        ]


def _centres(xy: Floats, size: float, seed: int) -> Floats:
    """Run a few passes of k-means; scipy's own compares every pair, too slow for a whole city."""
    count = max(round(len(xy) / size), 1)
    centres = xy[np.random.default_rng(seed).choice(len(xy), count, replace=False)]
    for _ in range(_CLUSTERING_PASSES):
        member: Ints = KDTree(centres).query(xy)[1]
        sizes = np.bincount(member)
        sums = np.column_stack([np.bincount(member, axis) for axis in xy.T])
        centres = sums[sizes > 0] / sizes[sizes > 0, None]
    return centres
