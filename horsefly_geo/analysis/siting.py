"""Propose launch sites: first from the customers and a plan without sites, then from plans."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from horsefly_geo.analysis.batch import streets_of
from horsefly_geo.analysis.medians import choose_medians
from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.plan import Plan, Sortie
from horsefly_geo.model.record import Position
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.launch_places import thin_places
from horsefly_geo.solve.problem import Problem

Sites = tuple[Position, ...]

# Larger rounds are represented by a sample of this many sorties.
_MOST_SORTIES = 1500
_SPREAD_PLACES = 1500
_GRID_SIDE = 40
_NEARBY_PLACES = 150
# How much a first proposal heeds the free plan's launch points rather than the customers.
_BLENDS = (0.0, 0.5, 1.0)
_OUT_OF_REACH = 100.0


class Siting:
    """The places that may become sites: where the truck may stop and drones may take off.

    `free` is a plan with at least one sortie, of a scenario without launch sites.
    """

    def __init__(self, free: Plan) -> None:
        scenario = free.scenario
        problem, _ = build_problems(scenario, streets_of(scenario))
        # With a fleet, the first truck whose drones may launch anywhere stands for all.
        carriers = [one for one in problem.types if one.usable_drones and not one.stated.is_hub]
        carriers.sort(key=lambda one: one.drones.launch_at != "anywhere")
        problem = replace(problem, vehicles=(*carriers, problem.vehicle)[:1])
        self._frame = problem.vehicle.profile.frame
        sorties = free.sorties[:: -(-len(free.sorties) // _MOST_SORTIES)]
        rows = _rows(problem, sorties)
        self._launches = self._frame.to_km([free.stops[one.launch_stop].at for one in sorties])

        network, launch_places = problem.vehicle.profile.network.with_nearest(self._launches)
        if problem.vehicle.profile.plane is not None:
            network, _ = network.with_nearest(_grid(np.vstack([problem.xy, self._launches])))
        profile = replace(problem.vehicle.profile, network=network)
        self._problem = replace(problem, vehicles=(replace(problem.vehicle, profile=profile),))
        spread = thin_places(profile, None, problem.xy[rows], _SPREAD_PLACES)
        places = np.unique(
            np.concatenate([spread, launch_places, problem.vehicle.nearest_launch[rows]])
        )
        self._places = places[
            (places != profile.depot) & ~profile.airspace.blocks(network.xy[places])
        ]
        self._tree = KDTree(network.xy[self._places])

        # The depot is the last column; without one, a place that nobody can reach stands for it.
        depot_xy = network.xy[[profile.depot or 0]]
        self._columns_xy = np.vstack([network.xy[self._places], depot_xy])
        flights = profile.airspace.kilometres(problem.xy[rows], self._columns_xy).astype(float)
        if profile.depot is None:
            flights[:, -1] = np.inf
        longest = flights.max(where=np.isfinite(flights), initial=1e-3)
        unreachable = np.isinf(flights) | (2 * flights > problem.vehicle.flight.longest_km)
        unreachable |= flights > (problem.vehicle.drones.radius_km or np.inf)
        self._penalties = unreachable * (_OUT_OF_REACH * longest)
        self._flights = np.minimum(flights, longest)

    def first_proposals(self, count: int) -> list[Sites]:
        """Return a few sets of sites. Each puts as many customers in range as it can."""
        return list(dict.fromkeys(self._medians(count, blend, []) for blend in _BLENDS))

    def refined(self, plan: Plan, count: int) -> Sites:
        """Move each of a plan's sites to suit the flights that use it, and replace idle ones."""
        flights = _Flights(self._problem, plan)
        used = np.unique(flights.places[np.concatenate([flights.launch, flights.recovery])])
        columns: list[int] = []
        for place in used[used != self._problem.vehicle.profile.depot]:
            k = min(_NEARBY_PLACES, self._tree.n)
            nearby = np.atleast_1d(self._tree.query(flights.network.xy[place], k)[1])
            best = nearby[flights.seconds_if_moved(place, self._places[nearby]).argmin()]
            flights.move(place, self._places[best])
            columns.append(int(best))
        return self._medians(count, _BLENDS[1], list(dict.fromkeys(columns))[:count])

    def _medians(self, count: int, blend: float, kept: list[int]) -> Sites:
        costs = (1 - blend) * self._flights + blend * cdist(self._launches, self._columns_xy)
        costs += self._penalties
        columns = choose_medians(costs[:, :-1], costs[:, -1], count, kept)
        positions = self._frame.to_positions(self._columns_xy[sorted(columns)])
        return tuple((x, y) for x, y in positions.tolist())


class _Flights:
    """A plan's sorties in their order, timed roughly while its stops are moved."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        stops_xy = problem.vehicle.profile.frame.to_km([stop.at for stop in plan.stops])
        self.network, self.places = problem.vehicle.profile.network.with_nearest(stops_xy)
        self.launch = np.array([sortie.launch_stop for sortie in plan.sorties], dtype=np.intp)
        self.recovery = np.array([sortie.recovery_stop for sortie in plan.sorties], dtype=np.intp)
        self._customers_xy = problem.xy[_rows(problem, plan.sorties)]
        self._legs_s = np.array([b.arrival_s - a.departure_s for a, b in pairwise(plan.stops)])
        changes = np.bincount(self.launch, minlength=len(stops_xy))
        changes -= np.bincount(self.recovery, minlength=len(stops_xy))
        self._aboard = problem.vehicle.drones.count - changes.cumsum()[:-1]

    def seconds_if_moved(self, place: int, options: Ints) -> Floats:
        """Return, for each option, the time of all drones together, less what stays the same."""
        here = self.places == place
        legs_s = self._legs_if_moved(here, options)
        clock_s = np.pad(legs_s.cumsum(axis=1), ((0, 0), (1, 0)))
        passed = np.concatenate([[0], here.cumsum()])
        affected = passed[self.recovery + 1] > passed[self.launch]
        launch, recovery = self.launch[affected], self.recovery[affected]

        customers_xy = self._customers_xy[affected]
        moved_km = self._problem.vehicle.profile.airspace.kilometres(
            self.network.xy[options], customers_xy
        )
        flown_km = np.zeros(moved_km.shape)
        for stops in (launch, recovery):
            same_km = np.hypot(*(self.network.xy[self.places[stops]] - customers_xy).T)
            flown_km += np.where(here[stops], moved_km, same_km)
        too_far = flown_km > self._problem.vehicle.flight.longest_km
        flown_s = (
            flown_km * self._problem.vehicle.flight.s_per_km * np.where(too_far, _OUT_OF_REACH, 1)
        )
        away_s = np.maximum(flown_s, clock_s[:, recovery] - clock_s[:, launch])
        return away_s.sum(axis=1) + legs_s @ self._aboard

    def move(self, place: int, to: int) -> None:
        here = self.places == place
        self._legs_s = self._legs_if_moved(here, np.array([to]))[0]
        self.places[here] = to

    def _legs_if_moved(self, here: Mask, options: Ints) -> Floats:
        legs_s = np.tile(self._legs_s, (len(options), 1))
        leaving, arriving = here[:-1] & ~here[1:], ~here[:-1] & here[1:]
        if leaving.any():
            legs_s[:, leaving] = self.network.seconds(options, self.places[1:][leaving])
        if arriving.any():
            legs_s[:, arriving] = self.network.seconds(self.places[:-1][arriving], options).T
        return legs_s


def _rows(problem: Problem, sorties: Sequence[Sortie]) -> list[int]:
    row_of = {customer.id: row for row, customer in enumerate(problem.customers)}
    return [row_of[sortie.customer] for sortie in sorties]


def _grid(xy: Floats) -> Floats:
    axes = np.linspace(xy.min(axis=0), xy.max(axis=0), _GRID_SIDE).T
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
