"""How good the plans of `search` are: ``python -m benchmarks.quality DATA [--only TABLE ...]``."""

from __future__ import annotations

from itertools import product
from pathlib import Path
from statistics import fmean

from benchmarks.instances import read_cvtsp, read_rows, read_tspd, uniform
from benchmarks.measuring import (
    checked,
    completion_s,
    gap,
    percent,
    print_header,
    print_row,
    print_tables,
    timed_plan,
)
from horsefly_geo import load_scenario, make_plan
from horsefly_geo.model.presets import PRESETS

_SEEDS = range(5)
_STREET_BUDGETS_S = (1, 3, 10)
_BEST_TSPD_MEANS = {50: 405.41, 100: 539.33}


def streets(data: Path) -> None:
    budgets = [f"`search`, {seconds} s" for seconds in _STREET_BUDGETS_S]
    print_header("Scenario", "Reference, s", "Truck-only", "Tour order", "`two-stage`", *budgets)
    all_gaps, calls_s = [], []
    for row in read_rows(data / "scenarios" / "reference.csv"):
        if not row["annealed_s"]:
            continue
        scenario = load_scenario(data / "scenarios" / f"{row['scenario']}.json")
        reference = float(row["annealed_s"])
        # It goes first, and so loads the streets and the solver.
        times = [completion_s(scenario, method="two-stage")]
        plans, took_s = zip(
            *(timed_plan(scenario, seconds=s) for s in _STREET_BUDGETS_S), strict=True
        )
        calls_s.append(took_s)
        times += [plan.summary.completion_s for plan in plans]
        all_gaps.append([gap(time, reference) for time in times])
        alone = gap(plans[-1].truck_only.summary.completion_s, float(row["truck_only_s"]))
        in_order = row["tour_order_s"] and percent(gap(float(row["tour_order_s"]), reference))
        cells = [f"{reference:,.0f}", percent(alone), in_order, *map(percent, all_gaps[-1])]
        print_row([row["scenario"], *cells])
    print_row(["Mean", "", "", "", *(percent(fmean(gaps)) for gaps in zip(*all_gaps, strict=True))])
    longest = [f"{max(seconds):.2f} s" for seconds in zip(*calls_s, strict=True)]
    print_row(["Longest call", "", "", "", "", *longest])


def cvtsp(data: Path) -> None:
    folder = data / "benchmarks" / "cvtsp"
    print_header("Instance", "Customers", "Best published", "`search`, 10 s", "Gap", "`two-stage`")
    large = []
    for row in sorted(read_rows(folder / "best_known.csv"), key=lambda row: int(row["n"])):
        scenario, best = read_cvtsp(folder / f"Example_{row['id']}.txt"), float(row["best"])
        hours = round(completion_s(scenario, seconds=10) / 3600, 2)
        two_stage = completion_s(scenario, method="two-stage") / 3600
        gaps = [gap(hours, best), gap(two_stage, best)]
        published = row["best"] + ("*" if row["proven"] == "1" else "")
        print_row([row["id"], row["n"], published, f"{hours:.2f}", *map(percent, gaps)])
        if int(row["n"]) >= 100:
            large.append(gaps)
    print_row(
        ["Mean", "100 and more", "", "", *(percent(fmean(g)) for g in zip(*large, strict=True))]
    )


def tspd(data: Path) -> None:
    folder = data / "benchmarks" / "tspd"
    print_header("Instances", "Budget", "Published", "`search`")
    optima = {row["instance"]: float(row["optimum"]) for row in read_rows(folder / "optima.csv")}
    reached = sum(
        completion_s(read_tspd(folder / f"{name}.txt"), seconds=3) < optimum + 1e-3
        for name, optimum in optima.items()
    )
    print_row(["11 to 17 points", "3 s", f"{len(optima)} optima", f"{reached} reached"])
    for size, best in _BEST_TSPD_MEANS.items():
        paths = sorted(folder.glob(f"*-n{size}.txt"))
        mean = fmean(completion_s(read_tspd(path), seconds=10) for path in paths)
        found = f"{mean:.2f} ({percent(gap(mean, best))})"
        print_row([f"{size} points, mean of {len(paths)}", "10 s", best, found])


def square(_: Path) -> None:
    print_header("Drones", "Speed ratio", "`two-stage`, h", "`search`, 10 s, h", "Gap")
    for drones, ratio in product((1, 2, 3, 4), (1.5, 2, 3, 5)):
        scenarios = [uniform(500, ratio, seed, drones) for seed in _SEEDS]
        two_stage = fmean(completion_s(one, method="two-stage") for one in scenarios) / 3600
        search = fmean(completion_s(one, seconds=10) for one in scenarios) / 3600
        print_row(
            [drones, ratio, f"{two_stage:.3f}", f"{search:.3f}", percent(gap(search, two_stage))]
        )


def operations(data: Path) -> None:
    pasadena = load_scenario(data / "scenarios" / "pasadena-100-v40-k1.json")
    print_header("Preset", "Drones", "Truck-only", "Horsefly", "Mixed", "Mixed: by drone")
    for preset, drones in product(PRESETS, (1, 2, 3, 4)):
        scenario = pasadena.updated({**PRESETS[preset], "drones.count": drones})
        horsefly = checked(make_plan(scenario, seconds=5))
        both = scenario.updated({"truck.delivers": True})
        mixed = checked(make_plan(both, seconds=5, start=horsefly))
        summaries = (horsefly.truck_only.summary, horsefly.summary, mixed.summary)
        cells = [f"{one.completion_s / 60:.0f} min, {one.cost:.0f}" for one in summaries]
        print_row([preset, drones, *cells, len(mixed.sorties)])


if __name__ == "__main__":
    print_tables(__doc__, {one.__name__: one for one in (streets, cvtsp, tspd, square, operations)})
