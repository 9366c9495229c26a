"""Unlike vehicles, hubs and reloads: ``python -m benchmarks.fleets DATA``; try ``--help``."""

from __future__ import annotations

import json
import math
import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.generated import city_day, operator_day
from benchmarks.instances import read_pdstsp, read_rows, read_vrplib
from benchmarks.measuring import (
    gap,
    percent,
    print_header,
    print_row,
    print_target,
    run_plan_command,
)
from benchmarks.pyvrp_reference import pyvrp_cost
from benchmarks.running import Job, Run, print_tables
from horsefly_geo import Plan, Scenario, check_plan, load_scenario, save_scenario
from horsefly_geo.planning import default_seconds

_PYVRP_S = 120
_MIXES = 10_000


def traps(run: Run) -> None:
    folder = run.data / "scenarios" / "fleet_traps"
    expected = run.choose(json.loads((folder / "expected.json").read_bytes()))
    plans = run.plans(Job(load_scenario(folder / name), 1) for name in expected)
    print_header("Day", "Differences")
    for (name, values), plan in zip(expected.items(), plans, strict=True):
        print_row([name, "; ".join(differences(plan, values)) or "none"])


def differences(plan: Plan, expected: Mapping[str, Any]) -> list[str]:
    """Say where a plan differs from a trap's right result."""
    truck_of = {name: stop.truck for stop in plan.stops for name in stop.delivers}
    truck_of |= {sortie.customer: sortie.truck for sortie in plan.sorties}
    found = dict(plan.summary) | {"truck_of": truck_of}
    found |= {"unserved": [entry.customer for entry in plan.unserved]}
    found |= {f"truck_only.{key}": value for key, value in plan.truck_only.summary}
    wanted = {key: value for key, value in expected.items() if key not in ("why", "truck_only")}
    wanted |= {f"truck_only.{key}": v for key, v in expected.get("truck_only", {}).items()}

    def agrees(ours: Any, right: Any) -> bool:
        return math.isclose(ours, right, abs_tol=0.01) if isinstance(ours, float) else ours == right

    return [f"{k} is {found[k]}, not {v}" for k, v in wanted.items() if not agrees(found[k], v)]


def _fleet_days(run: Run, column: str) -> dict[str, tuple[Scenario, float]]:
    folder = run.data / "scenarios" / "fleets"
    rows = {row["scenario"]: row for row in read_rows(folder / "reference.csv") if row[column]}
    return {
        name: (load_scenario(folder / f"{name}.json"), float(row[column]))
        for name, row in run.choose(rows).items()
    }


def pays(run: Run) -> None:
    print_header("Day", "Seed", "Known", "Ours", "Gap", "Truck-only", "Trucks", "Unserved")
    gaps = []
    for name, (scenario, known) in _fleet_days(run, "known_cost").items():
        for seed, plan in enumerate(run.plans(Job(scenario, 10, s) for s in range(run.seeds or 3))):
            ours, alone = plan.summary, plan.truck_only.summary
            gaps.append(math.inf if plan.unserved else gap(ours.cost, known))
            cells = [known, f"{ours.cost:,.1f}", percent(gaps[-1]), f"{alone.cost:,.1f}"]
            print_row([name, seed, *cells, f"{alone.trucks} → {ours.trucks}", len(plan.unserved)])
    print()
    print_target("Worst", max, gaps, 0.03)


def operator(run: Run) -> None:
    days = _fleet_days(run, "vroom_truck_only_cost")
    jobs = [Job(one, 20 if len(one.customers) < 200 else 40) for one, _ in days.values()]
    print_header("Day", "VROOM", "Truck-only", "Gap", "With drones", "Gap", "Unserved")
    alone_gaps, drone_gaps = [], []
    for (name, (_, vroom)), plan in zip(days.items(), run.plans(jobs), strict=True):
        alone, ours = plan.truck_only.summary.cost, plan.summary.cost
        alone_gaps.append(math.inf if plan.truck_only.unserved else gap(alone, vroom))
        drone_gaps.append(math.inf if plan.unserved else gap(ours, alone))
        cells = [f"{alone:,.1f}", percent(alone_gaps[-1]), f"{ours:,.1f}", percent(drone_gaps[-1])]
        print_row([name, vroom, *cells, len(plan.unserved) + len(plan.truck_only.unserved)])
    print()
    print_target("Truck-only against VROOM, worst", max, alone_gaps, 0.01)
    print_target("With drones against truck-only, worst", max, drone_gaps, 1e-9)


def pdstsp(run: Run) -> None:
    def set_of(day: Scenario) -> str:
        return f"Least {day.objective}"

    _published(run, "pdstsp/{}.txt", read_pdstsp, set_of, small_s=10)


def vrplib(run: Run) -> None:
    def set_of(day: Scenario) -> str:
        return "Mixed fleets" if day.fleet else "Trips"

    _published(run, "vrplib/{}.vrp", read_vrplib, set_of, small_s=30)


def _published(
    run: Run,
    pattern: str,
    read: Callable[[Path], Scenario],
    set_of: Callable[[Scenario], str],
    small_s: float,
) -> None:
    folder = run.data / "benchmarks"
    rows = read_rows((folder / pattern).with_name("best_known.csv"))
    best = run.choose({row["instance"]: float(row["best"]) for row in rows})
    days = [read(folder / pattern.format(name)) for name in best]
    jobs = [Job(day, small_s if len(day.customers) <= 101 else 30) for day in days]
    print_header("Instance", "Best known", "Ours", "Gap", "Unserved")
    gaps = defaultdict(list)
    for (name, known), plan in zip(best.items(), run.plans(jobs), strict=True):
        day, summary = plan.scenario, plan.summary
        ours = summary.cost if day.objective == "cost" else summary.completion_s / 3600
        gaps[set_of(day)].append(share := math.inf if plan.unserved else gap(ours, known))
        print_row([name, f"{known:,.2f}", f"{ours:,.2f}", percent(share), len(plan.unserved)])
    print()
    for title, shares in gaps.items():
        print_target(f"{title}, mean", fmean, shares, 0.02)
        print_target(f"{title}, worst", max, shares, 0.05)


def truck_only(run: Run) -> None:
    """Generated days against PyVRP alone, whose time `--scale` does not change."""
    sizes = run.choose({f"city-{parcels}": parcels for parcels in (90, 160, 250, 400, 500)})
    print_header("Day", f"PyVRP, {_PYVRP_S} s", "Budget", "Mean gap", "Worst", "Unserved")
    gaps: list[float] = []
    unserved = 0
    for name, parcels in sizes.items():
        day, seconds = city_day(run.data, parcels, seed=7000 + parcels), default_seconds(parcels)
        if (reference := pyvrp_cost(day, _PYVRP_S)) is None:
            print_row([name, "serves not everyone", "", "", "", ""])
            continue
        plans = list(run.plans(Job(day, seconds, seed) for seed in range(run.seeds or 4)))
        own = [gap(plan.truck_only.summary.cost, reference) for plan in plans]
        missed = sum(len(plan.truck_only.unserved) for plan in plans)
        gaps, unserved = gaps + own, unserved + missed
        cells = [f"{run.seconds(seconds):.1f} s", percent(fmean(own)), percent(max(own)), missed]
        print_row([name, f"{reference:,.1f}", *cells])
    print(f"\nThe budget is for both days of a plan.\n- Unserved: {unserved}")
    print_target("Mean", fmean, gaps, 0.02)


def large(run: Run) -> None:
    scenario, seconds = operator_day(run.data, 10_000), run.seconds(120)
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "day.json"), Path(folder, "plan.json")
        save_scenario(scenario, path)
        plan, took_s, megabytes = run_plan_command(path, out, f"--seconds={seconds}")
    print_header(f"{scenario.name}, {seconds:g} s", "Cost", "Trucks", "Hubs", "Unserved")
    for name, day in (("Truck-only", plan.truck_only), ("With drones", plan)):
        summary = day.summary
        print_row([name, f"{summary.cost:,.0f}", summary.trucks, summary.hubs, len(day.unserved)])
    verdict = "met" if megabytes < 3000 and not plan.unserved else "MISSED"
    print(f"\nThe whole process took {took_s:.0f} s and {megabytes:,.0f} MB.")
    print(f"- All served, in under 3 GB: {verdict}")


def mixes(run: Run) -> None:
    """Random mixes of all keys, as the property tests draw them. `--seeds` picks another draw."""
    import hypothesis

    from tests.solve.mixes import days, examples, plan_or_reject, write_town

    folder, counts = Path(tempfile.mkdtemp(prefix="horsefly-mixes-")), Counter[str]()

    @hypothesis.seed(run.seeds or 0)
    @hypothesis.settings(parent=examples(run.sample or _MIXES), database=None)
    @hypothesis.given(days(write_town(folder / "town.osm")))
    def attempt(scenario: Scenario) -> None:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("error", ".*checker", RuntimeWarning)
                faults = [one.message for one in check_plan(plan_or_reject(scenario))]
            outcome = "Invalid" if faults else "Valid"
        except hypothesis.errors.UnsatisfiedAssumption:
            raise
        except Exception as error:
            outcome = "Fell back" if isinstance(error, RuntimeWarning) else "Failed"
            faults = [repr(error)]
        counts[outcome] += 1
        if faults:
            save_scenario(scenario, path := folder / f"{counts.total()}.json")
            print(f"{path}: {faults[0]:.250}", flush=True)

    attempt()
    outcomes = ("Valid", "Invalid", "Fell back", "Failed")
    print_header("Mixes", *outcomes)
    print_row([f"{counts.total():,}", *(f"{counts[outcome]:,}" for outcome in outcomes)])


if __name__ == "__main__":
    print_tables(__doc__, traps, pays, operator, pdstsp, vrplib, truck_only, large, mixes)
