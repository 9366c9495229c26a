"""Chapter 8: fixed launch sites."""

from __future__ import annotations

import numpy as np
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
from horsefly_geo.analysis.studies.square import BOTH_METHODS, hours, look_up, means, square

_COMPARED = ("gtsp-nearest", "snap", *BOTH_METHODS)
_ROUNDED = ("snap", *BOTH_METHODS)

# The text on Figure 8.4: √(sites/customers) -> per cent over the time without sites.
_PRINTED = {10: 5.0, 15: 3.0}


def _extra_time(n: int, seed: int, sites: int, methods: tuple[str, ...], steps: int) -> Row:
    """Return each method's per cent over the time of `two-stage` without sites."""
    anywhere = square(n, seed)
    positions = np.random.default_rng([seed, 1]).random((sites, 2)).tolist()
    # A copy is not validated: the figure needs more sites than a scenario file may hold.
    scenario = anywhere.model_copy(update={"launch_sites": tuple(map(tuple, positions))})
    free = hours(anywhere, "two-stage")
    return {method: 100 * (hours(scenario, method, steps) / free - 1) for method in methods}


def _method_cases(setting: Setting) -> list[Case]:
    counts = setting.sized((25, 100, 400), (25, 50, 100, 250, 500, 1000))
    return [
        {"n": setting.sized(25, 50), "seed": seed, "sites": sites, "steps": setting.steps}
        for seed in setting.seeds(1, 10)
        for sites in counts
    ]


def _measure_methods(n: int, seed: int, sites: int, steps: int) -> list[Row]:
    return [_extra_time(n, seed, sites, _COMPARED, steps)]


def _method_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    return [
        Exhibit(
            "figure-8-3",
            "Figure 8.3: the methods for launch sites",
            "Per cent more time than two-stage needs without sites, for v1/v0 = 2 and random "
            "sites. In the thesis, with 50 customers, snap overtakes gtsp-nearest at about 250.",
            means(rows, ["n", "sites"], _COMPARED),
            Chart("sites", _COMPARED, "% more time", log_x=True),
        )
    ]


def _density_cases(setting: Setting) -> list[Case]:
    return [
        {"n": n, "seed": seed, "root": root, "steps": setting.steps}
        for seed in setting.seeds(1, 3)
        for n in setting.sized((30,), (100, 500))
        for root in (1, 2, 5, 10, 15)
    ]


def _measure_density(n: int, seed: int, root: int, steps: int) -> list[Row]:
    return [_extra_time(n, seed, n * root**2, _ROUNDED, steps)]


def _density_exhibits(rows: pd.DataFrame) -> list[Exhibit]:
    table = means(rows, ["n", "root"], _ROUNDED)
    table.insert(2, "thesis", look_up(table, ["root"], _PRINTED))
    return [
        Exhibit(
            "figure-8-4",
            "Figure 8.4: time by the number of sites",
            "Per cent more time than two-stage needs without sites, with m sites for n customers. "
            "The thesis's figures are for snap: under 5% at 10, and about 3% at 15.",
            table.rename(columns={"root": "√(m/n)"}),
            Chart("√(m/n)", ("thesis", *_ROUNDED), "% more time", panels=("n",)),
        )
    ]


STUDY = Study(
    "sites",
    "Launch sites",
    "Figures 8.3 and 8.4",
    "Which method suits few or many launch sites, and how many are as good as launching anywhere.",
    (
        Experiment(_method_cases, _measure_methods, _method_exhibits),
        Experiment(_density_cases, _measure_density, _density_exhibits),
    ),
)
