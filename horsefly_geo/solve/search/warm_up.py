"""Compile or load the kernels before the clock starts."""

from __future__ import annotations

import numpy as np

from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.search.rounds import Rounds
from horsefly_geo.solve.search.sequence import route_of
from horsefly_geo.solve.search.starts import simple_starts
from horsefly_geo.solve.search.terrain import straight_terrain
from horsefly_geo.solve.timing import time_route
from horsefly_geo.solve.tours import table_tour


def load_kernels(problem: Problem) -> None:
    """Take the first customer through every compiled routine that a solve will call."""
    table_tour(np.ones((4, 4)), Budget(seconds=0), np.arange(4))
    if not problem.customers:
        return
    rounds = Rounds(problem, straight_terrain(problem), lambda: None)
    sequence = rounds.evaluate(simple_starts(problem, np.arange(1))[-1])
    rounds.warm_up(sequence)
    route = route_of(problem, sequence.stops)
    time_route(problem, route)
    problem.ground.network.drives(route.place)
