"""Time and memory of whole processes: ``python -m benchmarks.scale DATA [--only TABLE ...]``."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path
from statistics import fmean

from benchmarks.instances import read_rows, uniform
from benchmarks.measuring import (
    Process,
    completion_s,
    gap,
    percent,
    print_header,
    print_row,
    print_tables,
    run_plan_command,
)
from horsefly_geo import load_scenario, make_plan, save_scenario
from horsefly_geo.planning import default_seconds

_RATIO = 2


def start_up(data: Path) -> None:
    scenario = data / "scenarios" / "pasadena-100-v40-k1.json"
    print_header("100 customers in Pasadena, default budget", "Whole process", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("First plan: compiling, and reading the streets", "Later plans"):
            out = Path(folder, "plan.json")
            run = run_plan_command(scenario, out, HORSEFLY_HOME=folder, NUMBA_CACHE_DIR=folder)
            print_row([name, *_usage(run)])


def cities(data: Path) -> None:
    print_header(
        *("Scenario, from the raw street file", "Budget", "Whole process", "Memory"),
        *("Truck-only, s", "`two-stage`, s", "`search`, s"),
    )
    references = {row["scenario"]: row for row in read_rows(data / "scenarios" / "reference.csv")}
    for name, seconds in (("pasadena-1197-v40-k1", 30), ("mannheim_heidelberg-200-v50-k1", 20)):
        path = data / "scenarios" / f"{name}.json"
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder, "plan.json")
            run = run_plan_command(path, out, f"--seconds={seconds}", HORSEFLY_HOME=folder)
        times = (
            (run.plan.truck_only.summary.completion_s, "truck_only_s"),
            (completion_s(load_scenario(path), method="two-stage"), "tour_order_s"),
            (run.plan.summary.completion_s, "tour_order_s"),
        )
        row = references.get(name)
        cells = [
            f"{value:,.0f}" + (f" ({percent(gap(value, float(row[key])))})" if row else "")
            for value, key in times
        ]
        print_row([name, f"{seconds} s", *_usage(run), *cells])


def growth(_: Path) -> None:
    print_header(
        "Customers", "Default budget", "Whole process", "Memory", "`two-stage`", "`search`"
    )
    for count in (100, 1000, 10_000):
        scenario = uniform(count, _RATIO, seed=0)
        with tempfile.TemporaryDirectory() as folder:
            save_scenario(scenario, Path(folder, "scenario.json"))
            run = run_plan_command(Path(folder, "scenario.json"), Path(folder, "plan.json"))
        times = completion_s(scenario, method="two-stage"), run.plan.summary.completion_s
        betas = [f"{seconds / 3600 * math.sqrt(_RATIO / count):.3f}" for seconds in times]
        print_row([f"{count:,}", f"{default_seconds(count):.0f} s", *_usage(run), *betas])


def cores(data: Path) -> None:
    print_header("Mean of 3 seeds", "Budget", "One core, s", "Two cores, s", "Gain")
    for name, scenario, seconds in (
        ("Pasadena, 100", load_scenario(data / "scenarios" / "pasadena-100-v40-k2.json"), 3),
        ("Unit square, 1,000", uniform(1000, _RATIO, seed=0), 5),
    ):
        make_plan(scenario, iterations=0)
        means = [
            fmean(
                completion_s(scenario, seconds=seconds, seed=seed, threads=n) for seed in range(3)
            )
            for n in (1, 2)
        ]
        cells = [*(f"{mean:,.0f}" for mean in means), percent(gap(means[1], means[0]))]
        print_row([name, f"{seconds} s", *cells])


def _usage(run: Process) -> list[str]:
    return [f"{run.seconds:.1f} s", f"{run.megabytes:,.0f} MB"]


if __name__ == "__main__":
    print_tables(__doc__, {one.__name__: one for one in (start_up, cities, growth, cores)})
