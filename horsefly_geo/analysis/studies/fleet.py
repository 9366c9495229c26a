"""Chapter 4: several drones."""

from __future__ import annotations

import math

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
from horsefly_geo.analysis.studies.square import (
    BOTH_METHODS,
    look_up,
    means,
    over_truck_only,
    plan,
    square,
)

# Table 4.2: speed ratio -> α for 1 to 4 drones.
_ALPHA = {
    1.5: (1.02, 0.88, 0.84, 0.80),
    2.0: (1.00, 0.93, 0.86, 0.78),
    3.0: (0.95, 0.89, 0.85, 0.74),
    5.0: (1.02, 0.92, 0.83, 0.80),
}
_PRINTED = {(speed, k): alpha for speed, row in _ALPHA.items() for k, alpha in enumerate(row, 1)}


def _cases(setting: Setting) -> list[Case]:
    return [
        {"n": setting.sized(100, 500), "seed": seed, "speed": speed, "steps": setting.steps}
        for seed in setting.seeds(1, 50)
        for speed in _ALPHA
    ]


def _measure(n: int, seed: int, speed: float, steps: int) -> list[Row]:
    def alpha(drones: int, method: str) -> float:
        result = plan(square(n, seed, speed).updated({"drones.count": drones}), method, steps)
        return 1 / over_truck_only(result) / math.sqrt(drones * speed)

    return [
        {"drones": k} | {method: alpha(k, method) for method in BOTH_METHODS} for k in range(1, 5)
    ]


def _exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    table = means(rows, ["n", "speed", "drones"], BOTH_METHODS)
    table.insert(3, "thesis", look_up(table, ["speed", "drones"], _PRINTED))
    return [
        Exhibit(
            "table-4-2",
            "Table 4.2: α for several drones",
            "α is the truck-only time over the time with k drones, divided by √(k·v1/v0); more "
            "is better. The thesis has 500 customers, and its text calls the fourth column 5.",
            table.rename(columns={"speed": "v1/v0"}),
            Chart("drones", ("thesis", *BOTH_METHODS), "α", panels=("v1/v0",)),
        )
    ]


STUDY = Study(
    "drones",
    "Several drones",
    "Table 4.2",
    "Whether k drones make a round √k times as quick as one does.",
    (Experiment(_cases, _measure, _exhibits),),
)
