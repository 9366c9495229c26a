"""Chapter 6: a battery that limits the length of a sortie."""

from __future__ import annotations

import math

import pandas as pd
from scipy.optimize import brentq

from horsefly_geo.analysis.studies.design import (
    Case,
    Chart,
    Exhibit,
    Experiment,
    Row,
    Setting,
    Study,
)
from horsefly_geo.analysis.studies.square import BOTH_METHODS, hours, look_up, means, square
from horsefly_geo.estimates import critical_range_km
from horsefly_geo.model.scenario import Scenario

_RANGES = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 2.0, 2.4, 3.0)
_ALLOWED_LOSS = 1.01
_UNIT = "in units of √(A·v1/(n·v0))"

# The table at the end of the chapter: (customers, v1/v0) -> critical range.
_PRINTED = {
    (57, 8.7734): 0.6810,
    (79, 4.0232): 0.3597,
    (140, 6.4661): 0.4571,
    (313, 7.6603): 0.3025,
    (391, 7.6882): 0.2448,
    (460, 6.3243): 0.1793,
}


def _with_range(scenario: Scenario, units: float) -> Scenario:
    unit_km = math.sqrt(scenario.drones.speed_kmh / len(scenario.customers))
    return scenario.updated({"drones.range_km": float(units) * unit_km})


def _curve_cases(setting: Setting) -> list[Case]:
    return [
        {"n": setting.sized(150, 1000), "seed": seed, "steps": setting.steps}
        for seed in setting.seeds(1, 3)
    ]


def _measure_curve(n: int, seed: int, steps: int) -> list[Row]:
    scenario = square(n, seed)
    unlimited = hours(scenario, "two-stage")
    return [
        {"range": units}
        | {one: hours(_with_range(scenario, units), one, steps) / unlimited for one in BOTH_METHODS}
        for units in _RANGES
    ]


def _curve_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    return [
        Exhibit(
            "figure-6-2",
            "Figure 6.2: time by range",
            f"Time over that of two-stage with no limit, for v1/v0 = 2. The range is {_UNIT}. "
            "The thesis draws this for 1,000 customers, and fits a loss of 1% at 1.4474.",
            means(rows, ["n", "range"], BOTH_METHODS),
            Chart("range", BOTH_METHODS, "time over unlimited two-stage"),
        )
    ]


def _critical_cases(setting: Setting) -> list[Case]:
    twice_as_fast = [(n, 2.0) for n in setting.sized((100, 200), (100, 200, 500, 1000, 2000))]
    return [
        {"n": n, "speed": speed, "seed": seed, "steps": setting.steps}
        for seed in setting.seeds(1, 3)
        for n, speed in twice_as_fast + list(_PRINTED)[: setting.sized(3, None)]
    ]


def _measure_critical(n: int, speed: float, seed: int, steps: int) -> list[Row]:
    scenario = square(n, seed, speed)
    unlimited = hours(scenario, "two-stage")

    def loss(units: float, method: str = "two-stage") -> float:
        return hours(_with_range(scenario, units), method, steps) / unlimited

    units = brentq(lambda d: math.log(loss(d) / _ALLOWED_LOSS), 0.01, 6, xtol=0.005)
    return [{"two-stage": units, "search time there": loss(units, "search")}]


def _critical_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    table = means(rows, ["n", "speed"], ["two-stage", "search time there"])
    # With one customer in a unit area, and equal speeds, the unit is 1.
    fit, upper = critical_range_km(1, 1, truck_kmh=1, drone_kmh=1)
    measured = look_up(table, ["n", "speed"], _PRINTED) / (table["speed"] / table["n"]) ** 0.5
    table.insert(2, "thesis", measured.fillna(fit))
    table.insert(3, "thesis upper estimate", upper)
    return [
        Exhibit(
            "critical-range",
            "Figure 6.3 and its table: the critical range",
            f"The least range that loses under 1%, {_UNIT}. For v1/v0 = 2 the thesis's figure is "
            "its fit; for other speeds it is one random instance. The last column is the time of "
            "search at that range, over that of two-stage with no limit.",
            table.rename(columns={"speed": "v1/v0"}),
            Chart("n", ("thesis", "two-stage", "thesis upper estimate"), "critical range", "bar"),
        )
    ]


STUDY = Study(
    "battery",
    "Battery",
    "Figures 6.2 and 6.3",
    "What a short range costs, and the critical range beyond which more gains under 1%.",
    (
        Experiment(_curve_cases, _measure_curve, _curve_exhibits),
        Experiment(_critical_cases, _measure_critical, _critical_exhibits),
    ),
)
