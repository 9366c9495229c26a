import itertools

import numpy as np
import pytest
import shapely

from benchmarks.instances import read_cvtsp, read_rows
from horsefly_geo.areas.example import example_scenario
from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.planning import make_plan
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.thesis import exact
from horsefly_geo.solve.thesis.events import one_by_one
from horsefly_geo.solve.thesis.place_bounds import PlaceBounds
from horsefly_geo.solve.thesis.plane_bounds import PlaneBounds
from horsefly_geo.solve.timing import time_route
from tests.solve.thesis_cases import HANDLING, plane, problem_of, random_points, value_of

ENOUGH = 10**8
SITES = {"launch_sites": random_points(8, 7)}
VARIANTS = {
    "plain": {},
    "no depot": {"depot": None},
    "fast": {"drones.speed_kmh": 200},
    "slow": {"drones.speed_kmh": 10, "drones.service_s": 100},
    "range": {"drones.range_km": 1.5, "drones.speed_kmh": 100},
    "endurance": {"drones.endurance_s": 200, **HANDLING},
    "both limits": {"drones.endurance_s": 300, "drones.range_km": 2},
    "cost": {"objective": "cost", "drones.cost_per_km": 0.2},
    "weighted": {"objective": 0.5, "drones.range_km": 3},
    "sites": SITES,
    "sites and limits": {"drones.endurance_s": 500, "objective": 0.3, **SITES, **HANDLING},
    "sites and zones": {"no_truck_zones": [shapely.box(1, 1, 2, 4)], **SITES},
}


def from_a_bad_start(problem):
    route = one_by_one(problem, range(len(problem.customers)))
    if problem.vehicle.has_free_places:
        return PlaneBounds(problem, time_route(problem, route)), route
    return PlaceBounds(problem, problem.vehicle.launch_places), route


@pytest.mark.parametrize("variant", VARIANTS)
def test_it_finds_and_proves_the_best_of_all_orders(variant):
    problem = problem_of(plane(4, 2, VARIANTS[variant]))
    bounds, start = from_a_bad_start(problem)
    orders = [np.array(order) for order in itertools.permutations(range(4))]
    values = [value_of(problem, bounds.route(order)) for order in orders]
    # A bound must reach the true value of its order, and never pass it.
    for order, value in zip(orders[:2], values, strict=False):
        assert bounds.final_bound(order, 2 * value) == pytest.approx(value, rel=1e-5)

    outcome = exact.branch_and_bound(problem, bounds, start, Budget())
    assert outcome.gap == 0
    assert value_of(problem, outcome.route) == pytest.approx(min(values), rel=1e-5)


@pytest.mark.parametrize("most_queued", [exact._MOST_QUEUED, 3])
def test_a_spent_budget_leaves_a_gap_that_holds(most_queued, monkeypatch):
    monkeypatch.setattr(exact, "_MOST_QUEUED", most_queued)
    problem = problem_of(plane(9, 3))
    bounds, start = from_a_bad_start(problem)
    proven = exact.branch_and_bound(problem, bounds, start, Budget())
    assert proven.gap == 0
    gaps = []
    for iterations in (0, 200, 500):
        outcome = exact.branch_and_bound(problem, bounds, start, Budget(iterations=iterations))
        least = value_of(problem, outcome.route) * (1 - outcome.gap)
        assert least <= value_of(problem, proven.route)
        gaps.append(outcome.gap)
    assert 1 == gaps[0] > gaps[1] >= gaps[2] > 0


def test_a_plan_is_called_optimal_only_when_proven():
    summary = make_plan(plane(40), method="exact", iterations=2000).summary
    assert not summary.optimal
    assert 0 < summary.gap < 1


@pytest.mark.parametrize("places", [[(1, 1)], [(0, 0)], [(1, 1)] * 4, [(0, 0), (2, 1), (2, 1)]])
@pytest.mark.parametrize("depot", [(0, 0), None])
def test_few_and_repeated_customers(places, depot):
    customers = [{"id": str(i), "at": at} for i, at in enumerate(places)]
    scenario = plane(0, 0, {"customers": customers, "depot": depot})
    plan = make_plan(scenario, method="exact", iterations=ENOUGH)
    assert plan.summary.optimal
    assert check_plan(plan) == []


def test_on_streets_nothing_beats_it():
    example = example_scenario()
    scenario = example.updated({"customers": example.customers[:3], "drones.count": 1})
    plan = make_plan(scenario, method="exact", iterations=ENOUGH)
    assert plan.summary.optimal
    assert check_plan(plan) == []
    rival = make_plan(scenario, iterations=100_000, seed=5)
    assert plan.summary.completion_s <= rival.summary.completion_s * (1 + 1e-5)


def test_published_optima(shared):
    folder = shared / "benchmarks" / "cvtsp"
    for row in read_rows(folder / "best_known.csv"):
        if int(row["n"]) <= 12:
            scenario = read_cvtsp(folder / f"Example_{row['id']}.txt")
            summary = make_plan(scenario, method="exact", iterations=ENOUGH).summary
            assert summary.optimal
            assert summary.completion_s / 3600 == pytest.approx(float(row["best"]), abs=0.006)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"drones.count": 2, "drones.recharge_s_per_km": 1}, "drones.count.*recharge_s_per_km"),
        ({"truck.delivers": True}, "truck.delivers"),
        ({"no_fly_zones": [shapely.box(7, 7, 8, 8)]}, "zones"),
        ({"depot": None, **SITES}, "without a depot"),
    ],
)
def test_it_names_what_it_cannot_take(changes, named):
    with pytest.raises(InputError, match=f'{named}.*"search"'):
        make_plan(plane(3, 0, changes), method="exact", iterations=0)
