"""Fleets, windows, money and wind against every way to plan three parcels."""

import random

import pytest

from horsefly_geo import check_plan, make_plan
from tests.solve.brute_force import best_day
from tests.solve.test_brute_force import tiny_scenario


def tiny_day(seed):
    scenario, pick = tiny_scenario(seed), random.Random(f"day {seed}").choice
    trucks = pick([1, 2, 2, 3])
    changes = {
        "objective": pick(["time", "cost"]),
        "wind": pick([None, {"speed_kmh": 12, "from_deg": pick([0, 135, 250])}]),
        "truck.count": trucks,
        "truck.delivers": pick([True, True, False]),
        "truck.capacity_kg": pick([None, None, 4]),
        "truck.capacity_parcels": pick([None, None, 2]),
        "truck.shift_s": pick([None, 1200, 2000]),
        "truck.parking_s": pick([0, 50]),
        "truck.cost_per_day": pick([0, 6]),
        "drones.loops": pick([True, True, False]),
        "drones.cost_per_day": pick([0, 2]),
        "drones.cost_per_hour": pick([0, 0, 10]),
        "drones.radius_km": pick([None, None, 3.5]),
    }
    if pick([True, False]):
        changes |= {"drones.launch_at": "deliveries", "launch_sites": None}
    windows = [None, None, (None, "08:08"), (None, "08:15")]
    if pick([True, False, False]):
        changes |= {"drones.range_km": 11, "drones.loaded_range_km": 7, "drones.payload_kg": 2.5}
    else:
        windows += [("08:10", "08:14"), ("08:18", None)]
    changes["customers"] = [
        dict(one)
        | {"window": pick(windows), "weight_kg": pick([None, 1, 2, 3])}
        | {"service_s": pick([None, None, 100]), "truck": pick([None] * 5 + [trucks])}
        for one in scenario.customers
    ]
    return scenario.updated(changes)


def result(scenario, day):
    summary = day.summary
    return len(day.unserved), summary.completion_s if scenario.objective == "time" else summary.cost


def by_trucks_alone(scenario):
    return scenario.updated({"customers": [dict(c) | {"by": "truck"} for c in scenario.customers]})


@pytest.mark.parametrize("seed", range(20))
def test_both_days_are_the_best_of_all(seed):
    scenario = tiny_day(seed)
    plan = make_plan(scenario, iterations=50_000, threads=1)
    assert check_plan(plan) == []
    # Of two plans that end within a second, the cheaper one is taken.
    slack = 1 if scenario.objective == "time" else 1e-3
    for day, rules in ((plan, scenario), (plan.truck_only, by_trucks_alone(scenario))):
        (unserved, value), (fewest, best) = result(scenario, day), best_day(rules)
        assert unserved == fewest
        assert value == pytest.approx(best, abs=slack)
