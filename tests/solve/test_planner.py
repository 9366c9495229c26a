import pytest

import horsefly_geo
from horsefly_geo import InputError, check_plan, example_scenario, make_plan
from horsefly_geo.planning import default_seconds
from tests.solve.planes import plane, scattered


def test_one_customer_gets_the_plan_worked_out_by_hand():
    # Truck and drone leave together and meet at home, so the drone's 2 x 3 km set the time.
    plan = make_plan(plane([(3, 0)]), iterations=2000)
    assert plan.summary.completion_s == pytest.approx(300, rel=1e-5)
    assert plan.truck_only.summary.completion_s == pytest.approx(600)
    assert not plan.summary.optimal


@pytest.mark.parametrize("count", [0, 1, 2])
@pytest.mark.parametrize("drones", [1, 8])
def test_the_smallest_rounds_on_streets(count, drones):
    scenario = example_scenario()
    changes = {"customers": scenario.customers[:count], "drones.count": drones}
    plan = make_plan(scenario.updated(changes), iterations=2000)
    assert len(plan.sorties) == count
    assert plan.stops[0].at == plan.stops[-1].at
    assert check_plan(plan) == []


def test_repeated_addresses_and_a_customer_at_the_depot():
    scenario = example_scenario()
    places = [scenario.depot, scenario.customers[0].at, scenario.customers[0].at]
    customers = [{"id": str(i), "at": at} for i, at in enumerate(places)]
    plan = make_plan(scenario.updated({"customers": customers}), iterations=2000)
    assert len(plan.sorties) == sum(len(stop.delivers) for stop in plan.truck_only.stops) == 3
    assert check_plan(plan) == []


@pytest.mark.parametrize("count", [20, 200])
def test_the_number_of_cores_does_not_change_the_plan(count):
    scenario = scattered(count, {"drones.count": 2})
    one, three = (make_plan(scenario, iterations=30_000, seed=4, threads=n) for n in (1, 3))
    assert one == three
    assert make_plan(scenario, iterations=30_000, seed=5).stops != one.stops


def test_stopping_at_once_still_gives_a_plan():
    plan = make_plan(example_scenario(), iterations=10**12, should_stop=lambda: True)
    assert plan.summary.completion_s <= plan.truck_only.summary.completion_s
    assert check_plan(plan) == [] and not plan.unserved


def test_progress_rises_and_its_plans_check():
    seen = []
    final = make_plan(example_scenario(), iterations=100_000, on_progress=seen.append)
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)
    assert 0 < fractions[-1] <= 1
    first = next(progress.plan for progress in seen if progress.plan)
    assert check_plan(first) == []
    assert first.summary.completion_s >= final.summary.completion_s


def test_a_start_that_cannot_be_bettered_is_shown_before_the_end():
    scenario = plane([(3, 0)], {"launch_sites": []})
    best, seen = make_plan(scenario, iterations=2000), []
    make_plan(scenario, iterations=20_000, start=best, on_progress=seen.append)
    assert [one.plan.summary for one in seen if one.plan] == [best.summary]


def test_a_good_plan_survives_a_small_change():
    scenario = example_scenario().updated({"drones.count": 2})
    good = make_plan(scenario, iterations=200_000)
    faster = make_plan(scenario.updated({"drones.speed_kmh": 45}), iterations=0, start=good)
    assert faster.summary.completion_s <= good.summary.completion_s + 1e-3

    newcomer = {"id": "new", "at": scenario.customers[3].at}
    changed = scenario.updated({"customers": [*scenario.customers[1:], newcomer]})
    warm = make_plan(changed, iterations=2000, start=good)
    assert check_plan(warm) == []
    assert warm.summary.completion_s < 1.15 * good.summary.completion_s


@pytest.mark.parametrize(
    "changes",
    [{"drones.count": 1}, {"drones.range_km": 0.4}, {"roads": None}, {"launch_sites": []}],
)
def test_a_start_that_no_longer_holds_is_mended(changes):
    scenario = example_scenario().updated({"drones.count": 3})
    start = make_plan(scenario, iterations=10_000)
    assert check_plan(make_plan(scenario.updated(changes), iterations=1000, start=start)) == []


def test_objectives_trade_time_against_cost():
    time, balanced, cost = (
        make_plan(scattered(20, {"objective": objective}), iterations=150_000).summary
        for objective in ("time", "balanced", "cost")
    )
    assert time.completion_s < balanced.completion_s < cost.completion_s
    assert time.cost > balanced.cost > cost.cost
    assert 0 < balanced.cost_weight < 1


@pytest.mark.parametrize(
    "options", [{"method": "magic"}, {"seconds": 0}, {"seconds": float("nan")}, {"iterations": -1}]
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        make_plan(plane([]), **options)


def test_the_default_budget_grows_with_size_and_is_capped():
    budgets = [default_seconds(count) for count in (0, 100, 1000, 10_000, 20_000)]
    assert budgets == sorted(set(budgets))
    assert budgets[-1] <= 60


def test_every_public_name_exists():
    assert all(getattr(horsefly_geo, name) is not None for name in horsefly_geo.__all__)


@pytest.mark.parametrize("instant", ["drones.launch_s", "drones.recovery_s", "truck.service_s"])
def test_a_start_keeps_its_order_where_some_jobs_take_no_time(instant):
    handling = {"drones.launch_s": 60, "drones.recovery_s": 30, "truck.service_s": 30, instant: 0}
    changes = {"drones.count": 3, "truck.delivers": True, "launch_sites": [(1, 1), (2, 3)]}
    scenario = scattered(14, handling | changes)
    plan = make_plan(scenario, iterations=50_000)
    again = make_plan(scenario, iterations=0, start=plan)
    assert again.summary.completion_s <= plan.summary.completion_s + 1e-4
