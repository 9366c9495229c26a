"""Chapter 5: time and cost together."""

from __future__ import annotations

import pandas as pd

from horsefly_geo.analysis.studies.design import (
    Case,
    Chart,
    Exhibit,
    Experiment,
    Row,
    Setting,
    Study,
)
from horsefly_geo.analysis.studies.square import BOTH_METHODS, means, plan, square

_FIGURES = ("λ", "time", "cost")

# Table 5.1: (v1/v0, c1/c0) -> λ, time over the best time, cost over the best cost.
_PRINTED = {
    (2.0, 0.04): (0.4659, 1.2866, 1.2811),
    (25.0, 0.5): (0.4698, 1.6059, 1.6019),
    (25.0, 0.04): (0.4094, 1.0633, 1.0629),
    (10.0, 0.2): (0.4211, 1.1329, 1.1326),
}


def _cases(setting: Setting) -> list[Case]:
    return [
        {
            "n": setting.sized(150, 1000),
            "seed": seed,
            "speed": speed,
            "rate": rate,
            "steps": setting.steps,
        }
        for seed in setting.seeds(1, 3)
        for speed, rate in _PRINTED
    ]


def _measure(n: int, seed: int, speed: float, rate: float, steps: int) -> list[Row]:
    scenario = square(n, seed, speed).updated({"drones.cost_per_km": rate})
    row = {}
    for method in BOTH_METHODS:
        # "balanced" shares its steps between several solves.
        plans = [
            plan(scenario.updated({"objective": objective}), method, share * steps).summary
            for objective, share in (("time", 1), ("cost", 1), ("balanced", 4))
        ]
        balanced = plans[-1]
        row[f"{method} λ"] = balanced.cost_weight
        row[f"{method} time"] = balanced.completion_s / min(one.completion_s for one in plans)
        row[f"{method} cost"] = balanced.cost / min(one.cost for one in plans)
    return [row]


def _exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    ours = [f"{method} {figure}" for method in BOTH_METHODS for figure in _FIGURES]
    table = means(rows, ["n", "speed", "rate"], ours)
    pairs = list(zip(table.pop("speed"), table.pop("rate"), strict=True))
    table.insert(1, "v1/v0, c1/c0", [f"{speed:g}, {rate:g}" for speed, rate in pairs])
    for column, figure in enumerate(_FIGURES):
        table.insert(2 + column, f"thesis {figure}", [_PRINTED[pair][column] for pair in pairs])
    series = tuple(f"{whose} time" for whose in ("thesis", *BOTH_METHODS))
    return [
        Exhibit(
            "table-5-1",
            "Table 5.1: the balanced plan",
            "Time and cost are over the best that the same method finds for each alone, and λ is "
            "the weight on cost at which the two meet. The thesis has 1,000 customers.",
            table,
            Chart("v1/v0, c1/c0", series, "time over the best time", "bar"),
        )
    ]


STUDY = Study(
    "balanced",
    "Time against cost",
    "Table 5.1",
    "How much time and cost a plan gives up when it must do well on both.",
    (Experiment(_cases, _measure, _exhibits),),
)
