"""Days with windows, fleets and batteries: ``python -m benchmarks.days DATA``; try ``--help``."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean

from benchmarks.instances import read_amazon, read_rows, read_vrpd
from benchmarks.measuring import (
    gap,
    percent,
    plan_in_release,
    print_header,
    print_row,
    print_target,
)
from benchmarks.mfstsp import read_mfstsp
from benchmarks.running import Job, Run, print_tables
from horsefly_geo import Plan, load_scenario
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.planning import default_seconds

_VRPD_DIFFERENCES = """\
Stricter than theirs: at most 10 trucks, and a drone waits for its truck at the last depot too.
Looser: our crew may deliver before it launches or recovers, where theirs recovers, launches and
then delivers. The last column times our plan again in their order, and says whether it holds."""
_MFSTSP_DIFFERENCES = """\
Stricter than theirs: no flight from the depot to the depot, hovering costs as much as cruising,
and each sortie keeps the energy for the heaviest parcel's climb and descent. Climbs and descents
take their time at the customer, so a sortie lasts as long as theirs."""


def pasadena(run: Run) -> None:
    folder = run.data / "scenarios" / "days"
    rows = run.choose({row["scenario"]: row for row in read_rows(folder / "reference.csv")})
    scenarios = [load_scenario(folder / f"{name}.json") for name in rows]
    jobs = [Job(one, day_budget_s(len(one.customers))) for one in scenarios]
    print_header(
        *("Day", "Took", "Reference", "Truck-only", "Gap", "With drones", "Gap"),
        *("`split_mean_s`", "Trucks", "Unserved"),
    )
    alone_gaps, cost_gaps, split_gaps, unserved = [], [], [], []
    for (name, row), (plan, took_s) in zip(rows.items(), run.solve(jobs), strict=True):
        key = "cost" if row["truck_only_cost"] else "completion_s"
        reference = float(row["truck_only_cost"] or row["truck_only_s"])
        alone, ours = getattr(plan.truck_only.summary, key), getattr(plan.summary, key)
        alone_gaps.append(gap(alone, reference))
        if key == "cost":
            cost_gaps.append(gap(ours, reference))
        else:
            split_gaps.append(gap(ours, float(row["split_mean_s"])))
        unserved.append(len(plan.unserved) + len(plan.truck_only.unserved))
        cells = [f"{reference:,.1f}", f"{alone:,.1f}", percent(alone_gaps[-1]), f"{ours:,.1f}"]
        trucks = f"{plan.truck_only.summary.trucks} → {plan.summary.trucks}"
        cells += [percent(gap(ours, reference)), row["split_mean_s"], trucks]
        print_row([name, f"{took_s:.1f} s", *cells, unserved[-1]])
    print("\nValues are costs for day-*, and the last return in seconds for fleet-*.")
    print_target("Truck-only against the reference, worst", max, alone_gaps, 0.02)
    print_target("day-* against the reference, worst", max, cost_gaps, -0.12)
    print_target("fleet-* against split_mean_s, worst", max, split_gaps, 0)
    print(f"- Unserved, with and without drones: {sum(unserved)}")


def day_budget_s(parcels: int) -> float:
    return 10 if parcels < 100 else 40 if parcels <= 500 else 90


def vrpd(run: Run) -> None:
    folder = run.data / "benchmarks" / "vrpd"
    rows = run.choose({row["instance"]: row for row in read_rows(folder / "best_known.csv")})
    scenarios = [read_vrpd(folder / f"{name}.txt") for name in rows]
    jobs = [Job(one, 3 if len(one.customers) <= 20 else 30) for one in scenarios]
    print_header("Instance", "Best published, €", "Ours, €", "Gap", "Trucks", "In their order")
    gaps, large = [], []
    for (name, row), plan in zip(rows.items(), run.plans(jobs), strict=True):
        cost = _serving_all(plan).summary.cost
        gaps.append(gap(cost, float(row["best_eur"])))
        if len(plan.scenario.customers) >= 100:
            large.append(gaps[-1])
        cells = [row["best_eur"], f"{cost:.5f}", percent(gaps[-1]), plan.summary.trucks]
        print_row([name, *cells, "holds" if _holds_in_their_order(plan) else "too long"])
    print(f"\n{_VRPD_DIFFERENCES}")
    print_target("Worst", max, gaps, 0.01)
    print_target("From 100 customers, mean", fmean, large, -0.01)


def _holds_in_their_order(plan: Plan) -> bool:
    """Tell whether endurance and shift hold if each stop recovers, launches and then delivers."""
    scenario, flight = plan.scenario, Flight(plan.scenario, plan.scenario.drones)
    drones, customers = scenario.drones, {one.id: one for one in scenario.customers}
    for one in rounds_of(plan):
        launches = {sortie.launch_stop - one.first_stop: sortie for sortie in one.sorties}
        now_s = takeoff_s = back_s = left_s = 0.0
        lands_at = None
        for index, stop in enumerate(one.stops):
            now_s, left_s = now_s + stop.arrival_s - left_s, stop.departure_s
            if index == lands_at:
                now_s = max(now_s, back_s)
                landing_s = back_s if index == len(one.stops) - 1 else now_s
                if landing_s - takeoff_s > drones.usable_endurance_s + 0.01:
                    return False
                now_s += drones.recovery_s
            if sortie := launches.get(index):
                now_s = takeoff_s = now_s + drones.launch_s
                back_s = now_s + flight.sortie_s(
                    sum(flight.legs(sortie, customers[sortie.customer]))
                )
                lands_at = sortie.recovery_stop - one.first_stop
            now_s += len(stop.delivers) * scenario.truck.service_s
        if scenario.truck.shift_s and now_s > scenario.truck.shift_s + 0.01:
            return False
    return True


def mfstsp(run: Run, types: tuple[str, ...] = ("104",)) -> None:
    folder = run.data / "benchmarks" / "mfstsp"
    rows = run.choose(
        {
            "n{customers}-{problem}-{vehicle_file}-k{drones}".format(**row): row
            for row in read_rows(folder / "best_known.csv")
            if row["vehicle_file"] in types
        }
    )
    jobs = [
        Job(read_mfstsp(folder / row["problem"], row["vehicle_file"], int(row["drones"])), 10)
        for row in rows.values()
    ]
    print_header("Instance", "Best published, s", "Ours, s", "Gap")
    by_size, proven = defaultdict(list), []
    for (name, row), plan in zip(rows.items(), run.plans(jobs), strict=True):
        ours, best = _serving_all(plan).summary.completion_s, float(row["best_s"])
        by_size[int(row["customers"])].append(gap(ours, best))
        proven += [gap(ours, best)] * int(row["proven"])
        star = "*" * int(row["proven"])
        print_row([name, f"{best:,.1f}{star}", f"{ours:,.1f}", percent(gap(ours, best))])
    print()
    print_header("Customers", "Instances", "Mean gap", "Worst")
    for size, gaps in by_size.items():
        print_row([size, len(gaps), percent(fmean(gaps)), percent(max(gaps))])
    print(f"\n{_MFSTSP_DIFFERENCES}")
    large = [share for size, gaps in by_size.items() if size >= 25 for share in gaps]
    print_target("Worst", max, [max(gaps) for gaps in by_size.values()], 0.01)
    print_target("Proven optima (*), mean", fmean, proven, 0.005)
    print_target("From 25 customers, mean", fmean, large, -0.04)


def mfstsp_other_drones(run: Run) -> None:
    mfstsp(run, ("101", "102", "103"))


def _serving_all(plan: Plan) -> Plan:
    if plan.unserved:
        raise SystemExit(f"{plan.scenario.name}: {len(plan.unserved)} customers are unserved.")
    return plan


def amazon(run: Run) -> None:
    folder = run.data / "data" / "amazon"
    names = run.choose(
        {row["file"].removesuffix(".csv"): row for row in read_rows(folder / "routes.csv")}
    )
    jobs = [Job(read_amazon(folder / f"{name}.csv"), 10) for name in names]
    print_header(
        "Route", "Parcels", "Windows", "Truck-only, h", "Unserved", "With drones, h", "Unserved"
    )
    for name, plan in zip(names, run.plans(jobs), strict=True):
        customers = plan.scenario.customers
        cells: list[object] = [name, len(customers), sum(bool(one.window) for one in customers)]
        for day in (plan.truck_only, plan):
            cells += [f"{day.summary.completion_s / 3600:.2f}", len(day.unserved)]
        print_row(cells)
    print("\nThe checker found every window kept. The data has no weights, so a drone may take any")
    print("parcel; it needs no handling and no service time, which favours the drones.")


def long_flights(run: Run) -> None:
    scenario = load_scenario(run.data / "scenarios" / "days" / "long-flights.json")
    seconds, seeds = default_seconds(len(scenario.customers)), range(run.seeds or 3)
    plans = {
        name: list(run.plans(Job(scenario.updated({"objective": goal}), seconds, s) for s in seeds))
        for name, goal in (("Quickest", "time"), ("Cheapest", "cost"))
    }
    if run.release:
        plans["Quickest, by the earlier release"] = [
            plan_in_release(run.release, scenario, run.seconds(seconds), seed) for seed in seeds
        ]
    print_header(f"Mean of {len(seeds)} seeds, {run.seconds(seconds):.1f} s", "End, s", "Flown, km")
    ends_s, flown_km = [], []
    for name, found in plans.items():
        ends_s.append(fmean(plan.summary.completion_s for plan in found))
        flown_km.append(fmean(plan.summary.drone_km for plan in found))
        print_row([name, f"{ends_s[-1]:,.0f}", f"{flown_km[-1]:.1f}"])
    print()
    print_target("Flown, quickest against cheapest", max, [gap(*flown_km[:2])], 0.3)
    later = [gap(ends_s[0], end_s) for end_s in ends_s[2:]]
    print_target("End against the earlier release (needs --release)", max, later, 0.003)


if __name__ == "__main__":
    print_tables(__doc__, pasadena, vrpd, mfstsp, mfstsp_other_drones, amazon, long_flights)
