"""How good the plans of `search` are: ``python -m benchmarks.quality DATA [--only TABLE ...]``."""

from __future__ import annotations

from itertools import product
from statistics import fmean

from benchmarks.generated import uniform
from benchmarks.instances import ICP, read_cvtsp, read_rows, read_tspd
from benchmarks.measuring import (
    checked,
    completion_s,
    gap,
    percent,
    print_header,
    print_row,
    timed_plan,
)
from benchmarks.running import Job, Run, print_tables
from horsefly_geo import Scenario, load_scenario, make_plan
from horsefly_geo.model.presets import PRESETS

_SEEDS = range(5)
_STREET_BUDGETS_S = (1, 3, 10)
_BEST_TSPD_MEANS = {50: 405.41, 100: ICP[100][0]}


def streets(run: Run) -> None:
    rows = read_rows(run.data / "scenarios" / "reference.csv")
    chosen = run.choose({row["scenario"]: row for row in rows if row["annealed_s"]})
    budgets = [f"`search`, {seconds} s" for seconds in _STREET_BUDGETS_S]
    print_header("Scenario", "Reference, s", "Truck-only", "Tour order", "`two-stage`", *budgets)
    all_gaps, calls_s = [], []
    for row in chosen.values():
        scenario = load_scenario(run.data / "scenarios" / f"{row['scenario']}.json")
        reference = float(row["annealed_s"])
        # It goes first, and so loads the streets and the solver.
        times = [completion_s(scenario, method="two-stage")]
        plans, took_s = zip(
            *(timed_plan(scenario, seconds=run.seconds(s)) for s in _STREET_BUDGETS_S), strict=True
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


def cvtsp(run: Run) -> None:
    folder = run.data / "benchmarks" / "cvtsp"
    rows = sorted(read_rows(folder / "best_known.csv"), key=lambda row: int(row["n"]))
    rows = list(run.choose({row["id"]: row for row in rows}).values())
    jobs = [Job(read_cvtsp(folder / f"Example_{row['id']}.txt"), 10) for row in rows]
    print_header("Instance", "Customers", "Best published", "`search`, 10 s", "Gap", "`two-stage`")
    large = []
    for row, plan in zip(rows, list(run.plans(jobs)), strict=True):
        scenario, best = plan.scenario, float(row["best"])
        hours = round(plan.summary.completion_s / 3600, 2)
        two_stage = completion_s(scenario, method="two-stage") / 3600
        gaps = [gap(hours, best), gap(two_stage, best)]
        published = row["best"] + ("*" if row["proven"] == "1" else "")
        print_row([row["id"], row["n"], published, f"{hours:.2f}", *map(percent, gaps)])
        if int(row["n"]) >= 100:
            large.append(gaps)
    print_row(
        ["Mean", "100 and more", "", "", *(percent(fmean(g)) for g in zip(*large, strict=True))]
    )


def tspd(run: Run) -> None:
    folder = run.data / "benchmarks" / "tspd"
    optima = {row["instance"]: float(row["optimum"]) for row in read_rows(folder / "optima.csv")}
    optima = run.choose(optima)
    ends_s = _ends_s(run, [read_tspd(folder / f"{name}.txt") for name in optima], 3)
    reached = sum(end_s < best + 1e-3 for end_s, best in zip(ends_s, optima.values(), strict=True))
    print_header("Instances", "Budget", "Published", "`search`")
    print_row(["11 to 17 points", "3 s", f"{len(optima)} optima", f"{reached} reached"])
    for size, best in _BEST_TSPD_MEANS.items():
        paths = sorted(folder.glob(f"*-n{size}.txt"))
        mean = fmean(_ends_s(run, [read_tspd(path) for path in paths], 10))
        found = f"{mean:.2f} ({percent(gap(mean, best))})"
        print_row([f"{size} points, mean of {len(paths)}", "10 s", best, found])


def _ends_s(run: Run, scenarios: list[Scenario], seconds: float) -> list[float]:
    return [plan.summary.completion_s for plan in run.plans(Job(one, seconds) for one in scenarios)]


def square(run: Run) -> None:
    cases = {f"k{k}-v{ratio}": (k, ratio) for k, ratio in product((1, 2, 3, 4), (1.5, 2, 3, 5))}
    cases = run.choose(cases)
    print_header("Drones", "Speed ratio", "`two-stage`, h", "`search`, 10 s, h", "Gap")
    for drones, ratio in cases.values():
        scenarios = [uniform(500, ratio, seed, drones) for seed in _SEEDS]
        two_stage = fmean(completion_s(one, method="two-stage") for one in scenarios) / 3600
        search = fmean(_ends_s(run, scenarios, 10)) / 3600
        print_row(
            [drones, ratio, f"{two_stage:.3f}", f"{search:.3f}", percent(gap(search, two_stage))]
        )


def operations(run: Run) -> None:
    pasadena = load_scenario(run.data / "scenarios" / "pasadena-100-v40-k1.json")
    print_header("Preset", "Drones", "Truck-only", "Horsefly", "Mixed", "Mixed: by drone")
    for preset, drones in product(("ideal", "handling"), (1, 2, 3, 4)):
        scenario = pasadena.updated({**PRESETS[preset], "drones.count": drones})
        horsefly = checked(make_plan(scenario, seconds=run.seconds(5)))
        both = scenario.updated({"truck.delivers": True})
        mixed = checked(make_plan(both, seconds=run.seconds(5), start=horsefly))
        summaries = (horsefly.truck_only.summary, horsefly.summary, mixed.summary)
        cells = [f"{one.completion_s / 60:.0f} min, {one.cost:.0f}" for one in summaries]
        print_row([preset, drones, *cells, len(mixed.sorties)])


if __name__ == "__main__":
    print_tables(__doc__, streets, cvtsp, tspd, square, operations)
