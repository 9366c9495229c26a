"""A breakdown and new orders in mid-morning: ``python -m benchmarks.replanning DATA``."""

from __future__ import annotations

import random
import time
from typing import Any

from benchmarks.measuring import checked, print_header, print_row
from benchmarks.running import Run, print_tables
from horsefly_geo import Plan, Scenario, load_scenario, make_plan, replan
from horsefly_geo.model.past import pasts

_NOW = "11:00"
_NEW_ORDERS = 15
_FIRST_PLAN_S, _REPLAN_S = 40, 10
_TARGETS = {"Stranded orders": 0.6, "New orders": 0.75}
_NOTES = f"""\
At {_NOW} the truck with the most parcels aboard goes out of service, and {_NEW_ORDERS} orders
come in, at the addresses of other customers. The time includes deriving the scenario and checking
the plan. "Others lost" were served before, were not on that truck, and are now left out."""


def breakdown(run: Run) -> None:
    day = load_scenario(run.data / "scenarios" / "fleets" / "operator-300.json")
    print_header("Seed", "Keep", "Took", "Stranded served", "New served", "Others lost")
    shares: dict[str, list[float]] = {name: [] for name in _TARGETS}
    for seed in range(run.seeds or 3):
        before = checked(make_plan(day, seconds=run.seconds(_FIRST_PLAN_S), seed=seed))
        aboard = {n: p.aboard for n, p in pasts(before, day.updated({"now": _NOW})).items()}
        broken = max(aboard, key=lambda number: len(aboard[number]))
        later = _with_new_orders(day, seed)
        new = [one.id for one in later.customers[-_NEW_ORDERS:]]
        for keep in (False, True):
            started = time.monotonic()
            budget: dict[str, Any] = {"seconds": run.seconds(_REPLAN_S), "seed": seed, "keep": keep}
            after = replan(before, _NOW, later, out_of_service=[broken], **budget)
            cells = [seed, "yes" if keep else "no", f"{time.monotonic() - started:.1f} s"]
            lost = _left_out(checked(after)) - _left_out(before)
            for name, orders in zip(_TARGETS, (aboard[broken], new), strict=True):
                served = len(set(orders) - lost)
                shares[name].append(served / len(orders))
                cells.append(f"{served} of {len(orders)}")
            print_row([*cells, len(lost - {*aboard[broken], *new})])
    print(f"\n{_NOTES}")
    for name, least in _TARGETS.items():
        worst = min(shares[name])
        verdict = "met" if worst >= least else "MISSED"
        print(f"- {name} served, worst: {worst:.0%}; the target of {least:.0%} is {verdict}")


def _with_new_orders(day: Scenario, seed: int) -> Scenario:
    chance = random.Random(seed)
    new = [
        {"id": f"new-{number}", "at": one.at, "weight_kg": chance.choice(day.customers).weight_kg}
        for number, one in enumerate(chance.sample(day.customers, _NEW_ORDERS), 1)
    ]
    return day.updated({"customers": [*day.customers, *new]})


def _left_out(plan: Plan) -> set[str]:
    return {entry.customer for entry in plan.unserved}


if __name__ == "__main__":
    print_tables(__doc__, breakdown)
