"""How good a plan is after a second or two: ``python -m benchmarks.speed DATA``; try ``--help``."""

from __future__ import annotations

from itertools import islice, product
from statistics import fmean

from benchmarks.generated import tuning_day
from benchmarks.instances import ICP, read_cvtsp, read_rows, read_tspd
from benchmarks.measuring import (
    gap,
    percent,
    plan_in_release,
    print_header,
    print_row,
    print_target,
)
from benchmarks.running import Job, Run, print_tables
from horsefly_geo import Plan, load_scenario
from horsefly_geo.areas.catalog import load_streets
from horsefly_geo.model.presets import PRESETS
from horsefly_geo.planning import default_seconds
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.search.data import OPERATORS
from horsefly_geo.solve.search.driver import Search

_SEEDS = 4
_LONG_S = 45


def streets(run: Run) -> None:
    pasadena = load_scenario(run.data / "scenarios" / "pasadena-100-v40-k1.json")
    scenarios = run.choose(
        {
            f"n{count}-v{speed}-k{drones}-{preset}": pasadena.updated(
                {"customers": pasadena.customers[:count], **PRESETS[preset]}
                | {"drones.count": drones, "drones.speed_kmh": speed}
            )
            for drones, preset, (count, speed) in product(
                (1, 2, 3, 4), ("ideal", "handling"), ((70, 60), (100, 40))
            )
        }
    )
    counts = {1: _SEEDS, 3: _SEEDS, _LONG_S: run.seeds or _SEEDS}
    plans = run.plans(
        Job(scenario, seconds, seed)
        for scenario in scenarios.values()
        for seconds, count in counts.items()
        for seed in range(count)
    )
    print_header("Round in Pasadena", f"{_LONG_S} s: end, s", "1 s", "3 s")
    after_1, after_3, long_s = [], [], {}
    for name in scenarios:
        ends_s = [_mean_end_s(list(islice(plans, count))) for count in counts.values()]
        long_s[name] = ends_s[2]
        after_1.append(gap(ends_s[0], ends_s[2]))
        after_3.append(gap(ends_s[1], ends_s[2]))
        print_row([name, f"{ends_s[2]:,.0f}", percent(after_1[-1]), percent(after_3[-1])])
    print(f"\nMeans of {_SEEDS} seeds, and of {counts[_LONG_S]} for {_LONG_S} s.")
    print_target("1 s, mean", fmean, after_1, 0.015)
    print_target("3 s, mean", fmean, after_3, 0.007)
    if run.release:
        threads = 1 if run.side_by_side > 1 else None
        earlier = [
            _mean_end_s(
                [
                    plan_in_release(run.release, scenario, run.seconds(_LONG_S), seed, threads)
                    for seed in range(counts[_LONG_S])
                ]
            )
            for scenario in scenarios.values()
        ]
        gaps = [gap(*pair) for pair in zip(long_s.values(), earlier, strict=True)]
        print_target(f"{_LONG_S} s against the earlier release, mean", fmean, gaps, 0)


def _mean_end_s(plans: list[Plan]) -> float:
    return fmean(plan.summary.completion_s for plan in plans)


def tspd(run: Run) -> None:
    """Drones take off and land only at deliveries and the depot, and fly no loops."""
    print_header("Points", "Budget", "ICP", "Ours", "Gap")
    gaps = {}
    for points, (icp, seconds) in ICP.items():
        paths = sorted((run.data / "benchmarks" / "tspd").glob(f"*-n{points}.txt"))
        jobs = (Job(read_tspd(path, is_strict=True), seconds) for path in paths)
        ours = _mean_end_s(list(run.plans(jobs)))
        gaps[points] = gap(ours, icp)
        print_row(
            [points, f"{run.seconds(seconds):g} s", icp, f"{ours:.2f}", percent(gaps[points])]
        )
    print()
    for points, share in gaps.items():
        print_target(f"{points} points", max, [share], -0.02)


def cvtsp(run: Run) -> None:
    folder = run.data / "benchmarks" / "cvtsp"
    rows = read_rows(folder / "best_known.csv")
    chosen = run.choose({row["id"]: row for row in rows if int(row["n"]) >= 100})
    jobs = [Job(read_cvtsp(folder / f"Example_{name}.txt"), 2) for name in chosen]
    print_header("Instance", "Customers", "Best published", f"Ours, {run.seconds(2):g} s", "Gap")
    gaps = []
    for (name, row), plan in zip(chosen.items(), run.plans(jobs), strict=True):
        hours = plan.summary.completion_s / 3600
        gaps.append(gap(hours, float(row["best"])))
        print_row([name, row["n"], row["best"], f"{hours:.2f}", percent(gaps[-1])])
    print()
    print_target("Mean", fmean, gaps, -0.016)


def tuning(run: Run) -> None:
    """Our own days, on which parameters are chosen. Compare the last row of two runs."""
    days = run.choose({day.name: day for day in map(tuning_day, range(24))})
    jobs = [Job(day, default_seconds(len(day.customers))) for day in days.values()]
    print_header("Day", "Truck-only", "With drones", "Gap", "Unserved")
    gaps = []
    for name, plan in zip(days, run.plans(jobs), strict=True):
        key = "cost" if plan.scenario.objective == "cost" else "completion_s"
        alone, ours = getattr(plan.truck_only.summary, key), getattr(plan.summary, key)
        gaps.append(gap(ours, alone))
        print_row([name, f"{alone:,.1f}", f"{ours:,.1f}", percent(gaps[-1]), len(plan.unserved)])
    print_row(["Mean", "", "", percent(fmean(gaps)), ""])


def operators(run: Run) -> None:
    """What each move achieves on those days: the share of its tries taken, and of all the gain."""
    print_header("Day", *OPERATORS)
    for name, day in run.choose({day.name: day for day in map(tuning_day, range(24))}).items():
        problem = build_problems(day, load_streets(day.roads) if day.roads else None)[0]
        search = Search(problem, Budget(iterations=10_000 * len(day.customers)), None, None)
        search.run([])
        counts = search.annealer.statistics
        shares = zip(
            counts["accepted"] / counts["tries"].clip(min=1),
            counts["gain"] / counts["gain"].sum(),
            strict=True,
        )
        print_row([name, *(f"{taken:.1%}, {gain:.1%}" for taken, gain in shares)])


if __name__ == "__main__":
    print_tables(__doc__, streets, tspd, cvtsp, tuning, operators)
