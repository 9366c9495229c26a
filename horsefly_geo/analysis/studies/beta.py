"""Chapter 3: the constant β of one drone, for time and for cost."""

from __future__ import annotations

import math

import pandas as pd
from scipy.optimize import minimize_scalar

from horsefly_geo.analysis.studies.design import (
    Case,
    Chart,
    Exhibit,
    Experiment,
    Row,
    Setting,
    Study,
)
from horsefly_geo.analysis.studies.square import (
    BOTH_METHODS,
    look_up,
    means,
    over_truck_only,
    plan,
    square,
)

# Table 3.1: customers -> the speed ratio at the peak, and the peak of β/β_tsp.
_PEAKS = {
    500: (0.1627, 1.2185),
    1000: (0.1485, 1.2640),
    1500: (0.1137, 1.3031),
    2000: (0.1346, 1.3327),
    2500: (0.0900, 1.4040),
    3000: (0.0873, 1.4136),
    3500: (0.0907, 1.3870),
    4000: (0.1063, 1.3949),
    4500: (0.0814, 1.3607),
    5000: (0.0770, 1.3737),
}

# The values that the text gives for its figures, by ratio.
_TIME_IN_TEXT = {0.65: 0.911, 0.1: 1.15, 1.0: 1.0}
_COST_IN_TEXT = {0.5: 1.35, 0.01: 2.2, 1.0: 1.0}

_TIME_RATIOS = (0.0025, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0)
_COST_RATIOS = (0.0025, 0.01, 0.04, 0.1, 0.25, 0.5, 0.75, 1.0)
_FIXED_RATIO = 0.01
_BETA = "β/β_tsp"


def _time_beta(n: int, seed: int, ratio: float, method: str, steps: int = 0) -> float:
    return over_truck_only(plan(square(n, seed, 1 / ratio), method, steps)) / math.sqrt(ratio)


def _cost_beta(n: int, seed: int, ratio: float, method: str, steps: int) -> float:
    scenario = square(n, seed).updated({"objective": "cost", "drones.cost_per_km": ratio})
    result = plan(scenario, method, steps)
    return result.summary.cost / result.truck_only.summary.cost / math.sqrt(ratio)


def _curve_cases(setting: Setting) -> list[Case]:
    return [
        {"n": n, "seed": seed, "steps": setting.steps}
        for n in setting.sized((100, 200), (500, 1500))
        for seed in setting.seeds(1, 3)
    ]


def _measure_time(n: int, seed: int, steps: int) -> list[Row]:
    return [
        {"r": r} | {method: _time_beta(n, seed, r, method, steps) for method in BOTH_METHODS}
        for r in _TIME_RATIOS
    ]


def _measure_cost(n: int, seed: int, steps: int) -> list[Row]:
    return [
        {"r": r} | {method: _cost_beta(n, seed, r, method, steps) for method in BOTH_METHODS}
        for r in _COST_RATIOS
    ]


def _curve(
    rows: pd.DataFrame, in_text: dict[float, float], ratio: str
) -> tuple[pd.DataFrame, Chart]:
    table = means(rows, ["n", "r"], BOTH_METHODS)
    table.insert(2, "thesis", look_up(table, ["r"], in_text))
    table.insert(2, f"√({ratio})", table["r"] ** 0.5)
    chart = Chart(f"√({ratio})", ("thesis", *BOTH_METHODS), _BETA, panels=("n",))
    return table.rename(columns={"r": ratio}), chart


def _time_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    note = (
        "β/β_tsp is the time over the truck-only time, times √(v1/v0). The thesis draws a curve "
        "for 500 and 1,500 customers; the figures in its text are shown."
    )
    title = "Figure 3.12: β for time, by speed ratio"
    return [Exhibit("figure-3-12", title, note, *_curve(rows, _TIME_IN_TEXT, "v0/v1"))]


def _cost_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    note = (
        "β/β_tsp is the cost over the truck-only cost, times √(c0/c1). The thesis draws a curve "
        "for 500 and 1,500 customers; the figures in its text are shown."
    )
    title = "Figure 3.14: β for cost, by ratio of cost per km"
    return [Exhibit("figure-3-14", title, note, *_curve(rows, _COST_IN_TEXT, "c1/c0"))]


def _peak_cases(setting: Setting) -> list[Case]:
    return [
        {"n": n, "seed": seed, "steps": setting.steps}
        for n in setting.sized((125, 250, 500), tuple(_PEAKS))
        for seed in setting.seeds(1, 3)
    ]


def _measure_peak(n: int, seed: int, steps: int) -> list[Row]:
    peak = minimize_scalar(
        lambda root: -_time_beta(n, seed, float(root) ** 2, "two-stage"),
        bounds=(0.03, 0.4),
        options={"xatol": 0.005},
    )
    root = float(peak.x)
    row = {"√r": root, "two-stage": -float(peak.fun)}
    row["search"] = _time_beta(n, seed, root**2, "search", steps)
    for method in BOTH_METHODS:
        row[f"fixed {method}"] = _time_beta(n, seed, _FIXED_RATIO, method, steps)
    return [row]


def _peak_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    peaks = means(rows, ["n"], ["√r", *BOTH_METHODS])
    for column, (name, position) in enumerate((('thesis "r"', 1), ("thesis", 3))):
        printed = {n: figures[column] for n, figures in _PEAKS.items()}
        peaks.insert(position, name, look_up(peaks, ["n"], printed))
    fixed = means(rows, ["n"], [f"fixed {method}" for method in BOTH_METHODS])
    return [
        Exhibit(
            "table-3-1",
            "Table 3.1: the peak of β over the speed ratio r = v0/v1",
            "The peak is that of two-stage, and search is run at the same ratio. The thesis heads "
            "its column r, but its figures are drawn over √r, and the values fit √r.",
            peaks,
            Chart("n", ("thesis", *BOTH_METHODS), f"peak of {_BETA}"),
        ),
        Exhibit(
            "figure-3-13",
            "Figure 3.13: β for a drone 100 times as fast as the truck",
            "In the thesis it rises until 1,500 customers, then stays between 1.3 and 1.4.",
            fixed.rename(columns=lambda name: name.removeprefix("fixed ")),
            Chart("n", BOTH_METHODS, _BETA),
        ),
    ]


TIME = Study(
    "beta-time",
    "One drone: time",
    "Figure 3.12",
    "How much time one drone saves, from as slow as the truck to 400 times as fast.",
    (Experiment(_curve_cases, _measure_time, _time_exhibits),),
)
PEAK = Study(
    "beta-peak",
    "One drone: very fast",
    "Table 3.1, Figure 3.13",
    "Whether the constant of the estimate settles as customers are added, for very fast drones.",
    (Experiment(_peak_cases, _measure_peak, _peak_exhibits),),
)
COST = Study(
    "beta-cost",
    "One drone: cost",
    "Figure 3.14",
    "How much cost one drone saves, by what its kilometre costs beside the truck's.",
    (Experiment(_curve_cases, _measure_cost, _cost_exhibits),),
)
