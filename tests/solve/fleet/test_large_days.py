"""Days of many parcels and trucks. The truck takes 100 s a km, a drone 50."""

import pytest

from horsefly_geo import check_plan, make_plan
from tests.solve.planes import scattered

WAGES = {"truck.cost_per_hour": 30, "truck.cost_per_day": 50, "objective": "cost"}


def fleet(count, changes):
    scenario = scattered(count, {"truck.delivers": True, "truck.service_s": 120} | changes)
    customers = [
        dict(one)
        | {"weight_kg": 5 if i % 3 == 0 else 1}
        | ({"window": ["08:30", "11:00"]} if i % 5 == 0 else {})
        for i, one in enumerate(scenario.customers)
    ]
    return scenario.updated({"customers": customers, "drones.payload_kg": 2})


@pytest.mark.parametrize("goal", [WAGES, {"objective": "time"}])
def test_a_first_day_keeps_windows_loads_shifts_and_pins(goal):
    limits = {"truck.capacity_kg": 60, "truck.capacity_parcels": 25, "truck.shift_s": 14_400}
    scenario = fleet(120, {"truck.count": 9, "truck.parking_s": 30} | limits | goal)
    first, *others = scenario.customers
    pinned = scenario.updated({"customers": [dict(first) | {"truck": 9}, *others]})
    plan = make_plan(pinned, iterations=0)
    assert check_plan(plan) == []
    assert plan.unserved == plan.truck_only.unserved == ()


@pytest.mark.parametrize(("window", "trucks"), [(None, 4), (["08:00", "09:59"], 5)])
def test_a_truck_stays_at_home_unless_windows_need_it(window, trucks):
    # Twelve services of 600 s can begin in this window, and not thirteen.
    keys = {"truck.count": 6, "truck.service_s": 600, "truck.capacity_parcels": 16}
    keys |= WAGES | {"truck.speed_kmh": 3600, "drones.count": 0}
    scenario = scattered(60, keys)
    customers = [dict(one) | {"window": window} for one in scenario.customers]
    plan = make_plan(scenario.updated({"customers": customers}), iterations=100_000)
    assert (plan.summary.trucks, plan.unserved) == (trucks, ())


def test_stop_serves_a_large_day_at_once():
    scenario = fleet(1300, {"truck.count": 30, "truck.shift_s": 28_800} | WAGES)
    plan = make_plan(scenario, should_stop=lambda: True)
    assert check_plan(plan) == []
    assert plan.unserved == plan.truck_only.unserved == ()


def test_a_correction_leaves_a_truck_only_day_that_holds_as_it_is():
    before = make_plan(fleet(60, {"truck.count": 3} | WAGES), iterations=0)
    first, *others = before.scenario.customers
    scenario = before.scenario.updated({"customers": [dict(first) | {"by": "truck"}, *others]})
    after = make_plan(scenario, start=before, keep=True, iterations=1_000_000)
    assert check_plan(after) == []
    assert after.truck_only == before.truck_only


def test_trucks_in_groups_end_together_and_before_trucks_alone():
    plan = make_plan(fleet(260, {"truck.count": 5}), iterations=1_000_000)
    ends_s = {stop.truck: stop.departure_s for stop in plan.stops}
    assert check_plan(plan) == []
    assert len(ends_s) == 5
    assert plan.summary.completion_s < 0.85 * plan.truck_only.summary.completion_s
    assert min(ends_s.values()) > 0.85 * plan.summary.completion_s


def test_drones_serve_more_of_a_day_that_is_too_full():
    plan = make_plan(fleet(90, {"truck.count": 2, "truck.shift_s": 5400}), iterations=400_000)
    assert check_plan(plan) == []
    assert len(plan.unserved) < len(plan.truck_only.unserved) - 10
    assert all("third truck" in one.reason for one in plan.truck_only.unserved)


@pytest.mark.parametrize("polls", [0, 3, 30])
def test_stop_gives_a_valid_day_at_any_moment(polls):
    asked = iter(range(10**9))
    scenario = fleet(230, {"truck.count": 6} | WAGES)
    plan = make_plan(scenario, iterations=10**10, should_stop=lambda: next(asked) >= polls)
    assert check_plan(plan) == []
    assert plan.unserved == ()


def test_a_cluster_plans_the_same_day_when_a_worker_is_killed_midway(dask_processes):
    for _ in range(2):
        dask_processes.add_worker()
    dask_processes.wait_for_workers(2)
    scenario = fleet(230, {"truck.count": 6} | WAGES)
    options = {"iterations": 600_000, "scheduler": dask_processes.address}
    undisturbed, victim = make_plan(scenario, **options), dask_processes.workers[0]

    def kill_at_the_first_plan(progress):
        if progress.plan is not None:
            victim.kill()

    plan = make_plan(scenario, on_progress=kill_at_the_first_plan, **options)
    assert victim.wait(10) != 0
    assert plan == undisturbed
    assert check_plan(plan) == []
    assert plan.summary.cost < plan.truck_only.summary.cost
