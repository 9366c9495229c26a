import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st

from horsefly_geo import InputError, check_plan, example_scenario, make_plan
from horsefly_geo.areas.catalog import load_streets
from horsefly_geo.areas.sampling import sample_customers
from horsefly_geo.compiled import new_random
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.building import build_problems
from horsefly_geo.solve.search import starts
from horsefly_geo.solve.search.annealer import Annealer
from horsefly_geo.solve.search.annealing import anneal
from horsefly_geo.solve.search.data import OPERATORS
from horsefly_geo.solve.search.driver import Search, search
from horsefly_geo.solve.search.params import SearchParams
from horsefly_geo.solve.search.ruin_and_recreate import ruin_and_recreate
from horsefly_geo.solve.search.solution import routes_of, solution_of, typical_cost
from horsefly_geo.solve.search.task import Cooling, Run, Task
from horsefly_geo.solve.timing import time_day
from tests.solve.mixes import days, examples
from tests.solve.planes import problem_of, scattered


def hot_run(problem, seed, heat):
    annealer, budget = Annealer(problem, seed), Budget(iterations=1000)
    first = starts.with_drones(problem, starts.tours(problem, budget))
    day = annealer.mended(starts.sequences_of(problem, first))
    task = Task(day.sequences, day.unassigned, Cooling(1, 1, typical_cost(problem, day)))
    run = Run(problem, annealer.tables([day], 1.0, budget), task, new_random(seed))
    assert run.mend()
    run.set_prices(heat, False)
    anneal(run.data, run.state, 0)
    return run


@examples(50)
@given(st.data(), st.integers(0, 1000))
def test_each_moves_change_is_that_of_a_full_recomputation(town, data, seed):
    scenario = data.draw(days(town))
    try:
        problem = build_problems(scenario, scenario.roads and load_streets(scenario.roads))[0]
    except InputError:
        reject()
    assume(len(problem.customers) > 1)
    run = hot_run(problem, seed, 3.0)
    state = run.state
    for kernel in [anneal] * 80 + [ruin_and_recreate] * 15:
        kernel(run.data, state, 12)
        kept_up = state.vehicles["cost"].copy()
        anneal(run.data, state, 0)  # This works every stop out afresh.
        assert np.isfinite(kept_up).all()
        assert state.vehicles["cost"] == pytest.approx(kept_up, rel=1e-9, abs=1e-4)

    assert len(anneal.signatures) == len(ruin_and_recreate.signatures) == 1, "compiled again"

    day = solution_of(problem, run.sequences())
    served = [i for one in day.sequences for i in one.customers.tolist()]
    assert len(served) == len(set(served))
    # The search may hold a launch back, or park, where the final timing need not.
    timed = time_day(problem, routes_of(problem, day)).score
    assert timed[:2] == day.score[:2]
    assert timed.value <= day.score.value * (1 + 1e-5) + 1e-3


@pytest.mark.parametrize("drones", [1, 3])
def test_when_cold_no_accepted_move_costs_anything(drones):
    run = hot_run(problem_of(scattered(25, {"drones.count": drones, "drones.range_km": 4})), 0, 0.0)
    costs = []
    for _ in range(100):
        anneal(run.data, run.state, 10)
        costs.append(run.state.vehicles["cost"].sum())
    assert np.diff(costs).max() < 1e-4
    assert costs[-1] < costs[0]


def test_every_operator_is_counted_and_gains_something():
    keys = {"truck.count": 3, "truck.reloads": 2, "truck.capacity_parcels": 9, "objective": "cost"}
    problem = problem_of(scattered(50, keys | {"truck.delivers": True, "truck.cost_per_hour": 30}))
    run = Search(problem, Budget(iterations=400_000), None, None)
    run.run([])
    counts = dict(zip(OPERATORS, run.annealer.statistics.tolist(), strict=True))
    assert [
        name for name, (tries, taken, gain) in counts.items() if not tries > taken > 0 < gain
    ] == []


def test_a_run_by_the_clock_uses_its_time_and_no_more(monkeypatch):
    scenario = scattered(30, {"truck.count": 2, "truck.delivers": True})
    first = make_plan(scenario, iterations=0)
    ticks, fractions = itertools.count(), []
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks) * 0.5)
    plan = make_plan(
        scenario, seconds=120, threads=1, on_progress=lambda one: fractions.append(one.fraction)
    )
    assert 100 < time.monotonic() < 150
    assert fractions == sorted(fractions) and fractions[-1] > 0.7
    assert plan.summary.completion_s < 0.95 * first.summary.completion_s


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"drones.count": 3, "drones.endurance_s": 150, "drones.recharge_s_per_km": 20},
        {"drones.count": 2, "truck.delivers": True, "drones.range_km": 1},
        {"truck.delivers": True, "drones.launch_at": "deliveries", "truck.count": 2},
        {"truck.delivers": True, "truck.shift_s": 9000, "truck.service_s": 30},
        {"truck.delivers": True, "truck.capacity_parcels": 120, "truck.reloads": 2},
    ],
)
def test_a_day_in_many_segments_checks(changes, monkeypatch):
    short = SearchParams(longest_segment=50, most_for_whole_days=100)
    monkeypatch.setattr("horsefly_geo.solve.planner.search", with_params(short))
    customers = sample_customers("kotka", 300, source="buildings")
    scenario = example_scenario().updated(changes | {"customers": customers})
    plan = make_plan(scenario, iterations=200_000)
    assert check_plan(plan) == []
    alone = plan.truck_only
    is_quicker = plan.summary.completion_s < 0.95 * alone.summary.completion_s
    assert is_quicker or len(plan.unserved) < len(alone.unserved)


def with_params(params):
    return lambda problem, *others: search(replace(problem, params=params), *others)


@pytest.mark.parametrize("seed", range(2))
def test_drones_that_pay_only_if_a_truck_goes_are_found(seed):
    # Alone, the deliveries need 36,000 s and the drives over 7,000 s more.
    truck = {"count": 4, "delivers": True, "service_s": 400, "shift_s": 16_200, "cost_per_day": 200}
    drones = {"count": 2, "launch_s": 60, "recovery_s": 30, "cost_per_day": 25, "speed_kmh": 72}
    scenario = scattered(90, {"truck": truck, "drones": drones, "objective": "cost"}, seed)
    plan = make_plan(scenario, iterations=600_000, seed=seed)
    assert plan.summary.trucks < plan.truck_only.summary.trucks
    assert plan.summary.cost < plan.truck_only.summary.cost - 100


@pytest.mark.parametrize("changes", [{"drones.speed_kmh": 180}, {"drones.count": 3}])
def test_search_beats_two_stage_clearly(changes):
    scenario = scattered(60, changes)
    two_stage = make_plan(scenario, method="two-stage").summary.completion_s
    assert make_plan(scenario, iterations=400_000).summary.completion_s < 0.95 * two_stage


@pytest.mark.parametrize("seed", range(12))
def test_a_loop_without_a_depot_recovers_its_last_drones_at_a_site(seed):
    changes = {"depot": None, "truck.delivers": True, "launch_sites": [(0.5, 0.5), (2, 2)]}
    scenario = scattered(7, changes | {"drones.count": 1 + seed % 3}, seed)
    plan = make_plan(scenario, iterations=3000)
    assert check_plan(plan) == []
    again = make_plan(scenario, iterations=0, start=plan)
    assert again.summary.completion_s <= plan.summary.completion_s + 1e-4


@pytest.mark.parametrize("changes", [{"drones.speed_kmh": 45}, {"drones.range_km": 0.5}])
def test_even_a_few_steps_do_no_worse_than_two_stage_in_the_plane(changes):
    scenario = scattered(40, changes)
    two_stage = make_plan(scenario, method="two-stage").summary.completion_s
    assert make_plan(scenario, iterations=500).summary.completion_s <= two_stage * (1 + 1e-5)
