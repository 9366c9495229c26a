"""Bounds for branch and bound where drones launch at kerbs or sites: exact, by dynamic program."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import Route
from horsefly_geo.solve.thesis.dynamic_program import (
    Tables,
    build_tables,
    flight_table,
    fly_one,
    ride,
)
from horsefly_geo.solve.thesis.events import route_of
from horsefly_geo.solve.thesis.waves import best_waves


class PlaceBounds:
    """Bounds for one drone and a depot, over all the sorted `places`."""

    is_symmetric = False

    def __init__(self, problem: Problem, places: Ints) -> None:
        assert problem.vehicle.profile.depot is not None
        self._problem, self._places, self._depot = problem, places, problem.vehicle.profile.depot
        self._tables = build_tables(problem, places)
        self._reversed = self._tables.reversed()
        self._flights = flight_table(problem, np.arange(len(problem.customers)), places)

    def insertions(self, order: Ints, customers: Ints, cutoff: float) -> Iterator[Floats]:
        """Yield for each customer a bound for inserting it before each of the order, and last."""
        so_far = self._readiness(self._tables, order)
        to_go = self._readiness(self._reversed, order[::-1])[::-1]
        # A launch place that is too dear without the customer is too dear with it.
        so_far[so_far + to_go >= cutoff] = np.inf
        for flight_km in self._flights[customers]:
            done = np.array([fly_one(self._tables, flight_km, ready)[0] for ready in so_far])
            yield (done + to_go).min(axis=1)

    def route(self, order: Ints) -> Route:
        """Return the best route for a whole order."""
        problem, depot = self._problem, self._depot
        waves = best_waves(problem, order, self._places, self._tables, depot, depot)
        return route_of(problem, [event for wave in waves for event in wave])

    def final_bound(self, order: Ints, cutoff: float) -> float:
        """Return a bound for a whole order."""
        ready = self._readiness(self._tables, order)[-1]
        return float(ready[np.searchsorted(self._places, self._depot)])

    def _readiness(self, tables: Tables, order: Ints) -> Floats:
        """Return the least cost of being at each place, after each number of customers."""
        rows = [tables.cost[np.searchsorted(self._places, self._depot)]]
        for flight_km in self._flights[order]:
            rows.append(ride(tables, fly_one(tables, flight_km, rows[-1])[0])[0])
        return np.array(rows)
