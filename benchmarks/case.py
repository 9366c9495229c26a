"""Whether a verdict is steady, and how long a ranking takes: ``python -m benchmarks.case DATA``."""

from __future__ import annotations

import random
import time
from pathlib import Path

from benchmarks.measuring import data_parser, print_header, print_row
from horsefly_geo import load_scenario, plan_case

_SEEDS = range(5)
_DAYS, _PARCELS = 5, 300
_MODELS, _PLACES = ["own", "wing"], ["trucks", "both"]


def seeds(folder: Path, name: str, seconds: float | None) -> None:
    """Judge one day with several seeds. Each saving should lie inside all the others' ranges."""
    day = load_scenario(folder / f"{name}.json")
    cases = [plan_case(day, seed=seed, seconds=seconds).best for seed in _SEEDS]
    print_header(f"{name}, seed", "Pays", "Saving", "Low", "High", "Own", "Inside all ranges")
    for seed, case in zip(_SEEDS, cases, strict=True):
        is_inside = all(one.low <= case.saving_per_year <= one.high for one in cases)
        money = [f"{amount:,.0f}" for amount in (case.saving_per_year, case.low, case.high)]
        print_row([str(seed), str(case.pays), *money, case.fleet_text, str(is_inside)])


def ranking(folder: Path, seconds: float | None) -> None:
    """Rank four options over five days, each drawn from the orders of a larger day."""
    large = load_scenario(folder / "pays-350.json")
    drawn = (random.Random(day).sample(large.customers, _PARCELS) for day in range(_DAYS))
    days = [large.updated({"customers": orders}) for orders in drawn]
    started = time.monotonic()
    headings, *rows = plan_case(days, seconds=seconds, models=_MODELS, places=_PLACES).rows()
    print_header(*headings)
    for row in rows:
        print_row(row)
    print(f"\n{_DAYS} days of {_PARCELS} parcels took {time.monotonic() - started:.0f} s.")


if __name__ == "__main__":
    parser = data_parser(__doc__)
    parser.add_argument("--only", choices=["seeds", "ranking"])
    parser.add_argument("--day", default="pays-240", help="the day for the seeds")
    parser.add_argument("--seconds", type=float, help="for each plan; by default the product's")
    arguments = parser.parse_args()
    fleets = arguments.data / "scenarios" / "fleets"
    if arguments.only != "ranking":
        seeds(fleets, arguments.day, arguments.seconds)
    if arguments.only != "seeds":
        ranking(fleets, arguments.seconds)
