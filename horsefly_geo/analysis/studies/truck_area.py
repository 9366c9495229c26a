"""Chapter 7: a truck that must stay inside a square."""

from __future__ import annotations

import pandas as pd
import shapely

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
from horsefly_geo.estimates import truck_area_completion_s
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.thesis.two_stage import second_stage
from horsefly_geo.solve.timing import time_route
from horsefly_geo.solve.tours.truck import straight_tour

# Table 7.1: (centre, side, customers) -> time without projection, and with it.
_PROJECTION = {
    (0.5, 0.5, 100): (36.8240, 35.9396),
    (0.25, 0.5, 100): (63.9317, 63.4013),
    (0.5, 0.1, 100): (96.7562, 96.6030),
    (0.5, 0.5, 300): (104.7312, 103.4857),
}

# Table 7.2: the estimate, the result and the upper estimate.
_ESTIMATES = (
    (12.1781, 12.9145, 14.6781),
    (14.0402, 11.0821, 16.5402),
    (4.8385, 5.5349, 8.8385),
    (6.7446, 7.4419, 10.7446),
    (57.7243, 57.4218, 60.2243),
    (67.0348, 69.0748, 69.5348),
    (16.0874, 16.6979, 20.0874),
    (25.6178, 25.1652, 29.6178),
)
_BETA = 0.648
_CASE = ["centre", "side", "n"]


def _fenced(centre: float, side: float, n: int, seed: int) -> Scenario:
    low, high = centre - side / 2, centre + side / 2
    return square(n, seed).updated({"truck_area": shapely.box(low, low, high, high)})


def _cases(setting: Setting, squares: list[tuple[float, float, int]]) -> list[Case]:
    return [
        dict(zip(_CASE, case, strict=True)) | {"seed": seed, "steps": setting.steps}
        for seed in setting.seeds(1, 10)
        for case in squares
    ]


def _projection_cases(setting: Setting) -> list[Case]:
    return _cases(setting, list(_PROJECTION))


def _measure_projection(centre: float, side: float, n: int, seed: int, steps: int) -> list[Row]:
    scenario = _fenced(centre, side, n, seed)
    problem = build_problems(scenario, None)[0]
    unprojected = second_stage(problem, straight_tour(problem.xy, Budget()), Budget())
    return [
        {"no projection": time_route(problem, unprojected).completion_s / 3600}
        | {method: hours(scenario, method, steps) for method in BOTH_METHODS}
    ]


def _projection_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    table = means(rows, _CASE, ["no projection", *BOTH_METHODS])
    gains = {case: 100 * (1 - after / before) for case, (before, after) in _PROJECTION.items()}
    table["thesis gain %"] = look_up(table, _CASE, gains)
    for method in BOTH_METHODS:
        table[f"{method} gain %"] = 100 * (1 - table[method] / table["no projection"])
    return [
        Exhibit(
            "table-7-1",
            "Table 7.1: projecting customers onto the truck's square",
            "Times for v1/v0 = 2, and the gain over a tour of the customers' own positions. The "
            "thesis gives no speeds for its times, so only its gains can be compared.",
            table,
            Chart("", tuple(table.columns[-3:]), "gain %", "bar"),
        )
    ]


def _estimate_cases(setting: Setting) -> list[Case]:
    sizes = setting.sized((50, 100), (100, 500))
    squares = [(at, side, n) for n in sizes for side in (0.5, 0.8) for at in (0.5, side / 2)]
    return _cases(setting, squares)


def _measure_estimate(centre: float, side: float, n: int, seed: int, steps: int) -> list[Row]:
    scenario = _fenced(centre, side, n, seed)
    assert scenario.truck_area is not None
    points = shapely.points([customer.at for customer in scenario.customers])
    km = shapely.distance(scenario.truck_area.shape(), points)
    low, high = truck_area_completion_s(
        n,
        1,
        truck_kmh=1,
        drone_kmh=scenario.drones.speed_kmh,
        share=side**2,
        outside_km=float(km.sum() / max(1, (km > 0).sum())),
        perimeter_km=4 * side,
        # The thesis takes the side for the diameter.
        diameter_km=side,
        beta=_BETA,
    )
    return [
        {"estimate": low / 3600, "upper estimate": high / 3600}
        | {method: hours(scenario, method, steps) for method in BOTH_METHODS}
    ]


def _estimate_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    series = ("estimate", *BOTH_METHODS, "upper estimate")
    ours = means(rows, _CASE, series)
    ours["two-stage / estimate"] = ours["two-stage"] / ours["estimate"]
    printed = pd.DataFrame(_ESTIMATES, columns=["estimate", "thesis", "upper estimate"])
    printed["thesis / estimate"] = printed["thesis"] / printed["estimate"]
    return [
        Exhibit(
            "table-7-2",
            "Table 7.2: the estimate for a truck area",
            "Times for v1/v0 = 2, with the truck's square in the middle or in a corner. The "
            "estimate is no bound: results fall on both sides of it.",
            ours,
            Chart("", series, "time", "bar"),
        ),
        Exhibit(
            "table-7-2-thesis",
            "Table 7.2 as the thesis prints it",
            "It does not say where its eight squares lie or how many customers each has, so "
            "compare the ratios and not the rows.",
            printed,
        ),
    ]


STUDY = Study(
    "truck-area",
    "Where the truck cannot go",
    "Tables 7.1 and 7.2",
    "What projecting customers onto the truck's area gains, and how good the estimate is.",
    (
        Experiment(_projection_cases, _measure_projection, _projection_exhibits),
        Experiment(_estimate_cases, _measure_estimate, _estimate_exhibits),
    ),
)
