"""Small rounds in abstract kilometres. The truck takes 100 s a km, a drone 50 s."""

import numpy as np

from horsefly_geo import Scenario
from horsefly_geo.solve.building import build_problems


def plane(points, changes=None):
    customers = [{"id": f"c{i}", "at": tuple(map(float, at))} for i, at in enumerate(points)]
    scenario = Scenario(
        coordinates="km",
        depot=(0, 0),
        customers=customers,
        truck={"speed_kmh": 36},
        drones={"speed_kmh": 72},
    )
    return scenario.updated(changes or {})


def scattered(count, changes=None, seed=0):
    return plane(np.random.default_rng(seed).random((count, 2)) * np.sqrt(count), changes)


def problem_of(scenario):
    return build_problems(scenario, None)[0]
