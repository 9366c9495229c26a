import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import shapely

from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.cone import matrices, placement
from horsefly_geo.solve.thesis.events import one_by_one
from horsefly_geo.solve.thesis.meetings import simulate_meetings
from horsefly_geo.solve.timing import time_route
from tests.solve.thesis_cases import (
    HANDLING,
    U_SHAPE,
    best_value,
    chapter_3_hours,
    plane,
    problem_of,
    value_of,
)

VARIANTS = {
    "plain": {},
    "no depot": {"depot": None},
    "slow drone": {"drones.speed_kmh": 8},
    "range": {"drones.range_km": 2, "depot": None},
    "endurance": {"drones.endurance_s": 900, **HANDLING},
    "recharge": {"drones.recharge_s_per_km": 40, **HANDLING},
    "cost": {"objective": "cost", "drones.cost_per_km": 0.3},
    "weighted": {"objective": 0.4, "truck.cost_per_hour": 10},
    "truck area": {"truck_area": shapely.box(0, 0, 3, 2)},
    "vast limits": {"drones.range_km": 1e9, "drones.endurance_s": 1e9},
}


SOLVERS = {"cvxpy": placement.with_cvxpy, "matrices": matrices.solve_program}


@pytest.fixture(params=SOLVERS)
def place_events(request):
    return partial(placement.place_events, solver=SOLVERS[request.param])


def assert_the_solvers_agree(problem, rel):
    route = in_given_order(problem)
    stated, by_hand = (
        value_of(problem, placement.place_events(problem, route, Budget(), solver))
        for solver in SOLVERS.values()
    )
    assert by_hand == pytest.approx(stated, rel=rel)
    return stated


def in_given_order(problem):
    order = np.arange(len(problem.customers))
    several = problem.scenario.drones.count > 1
    return (simulate_meetings if several else one_by_one)(problem, order)


@pytest.mark.parametrize("drones", [1, 3])
@pytest.mark.parametrize("variant", VARIANTS)
def test_cvxpy_and_the_matrices_give_the_oracle_s_optimum(variant, drones):
    changes = VARIANTS[variant] | {"drones.count": drones}
    problem = problem_of(plane(5, 1, changes))
    route = in_given_order(problem)
    if variant == "vast limits":
        expected = best_value(problem_of(plane(5, 1, {"drones.count": drones})), route)
    else:
        expected = best_value(problem, route)
    assert assert_the_solvers_agree(problem, rel=1e-6) == pytest.approx(expected, rel=1e-5)


def test_one_drone_matches_the_program_of_chapter_3(place_events):
    problem = problem_of(plane(30, 2, {"depot": None}))
    route = place_events(problem, in_given_order(problem), Budget())
    hours = time_route(problem, route).completion_s / 3600
    assert hours == pytest.approx(chapter_3_hours(problem.xy, 20, 40), rel=1e-6)


def test_deliveries_by_truck_stay_where_they_are(place_events):
    scenario = plane(6, 3, {"depot": None, "truck.service_s": 50})
    customers = [
        dict(c) | {"by": "truck" if i % 3 == 0 else "any"} for i, c in enumerate(scenario.customers)
    ]
    problem = problem_of(scenario.updated({"customers": customers}))
    route = in_given_order(problem)
    placed = place_events(problem, route, Budget())
    assert value_of(problem, placed) == pytest.approx(best_value(problem, route), rel=1e-5)
    assert (placed.xy[1] == problem.xy[0]).all()


def test_limits_hold_without_any_tolerance(place_events):
    problem = problem_of(plane(60, 4, {"drones.range_km": 0.7}))
    timing = time_route(problem, place_events(problem, in_given_order(problem), Budget()))
    longest = (timing.flight_km + timing.flight_km[timing.partner]).max()
    assert 0.6999 < longest <= 0.7


def test_a_far_origin_and_a_tiny_scale_change_nothing(place_events):
    near = plane(8, 5, {"depot": None})
    shifted = [{"id": c.id, "at": (9e5 + c.at[0] / 100, c.at[1] / 100)} for c in near.customers]
    values = []
    for problem in map(problem_of, (near, near.updated({"customers": shifted}))):
        values.append(value_of(problem, place_events(problem, in_given_order(problem), Budget())))
    assert values[1] * 100 == pytest.approx(values[0], rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "zones",
    [
        {"no_truck_zones": [U_SHAPE]},
        {"no_fly_zones": [shapely.Point(2.5, 2.5).buffer(0.8)]},
        {"truck_area": shapely.box(0, 0, 5, 5).difference(shapely.box(1, 1, 6, 6))},
    ],
)
def test_among_zones_the_route_improves_and_stays_outside(zones, seed, place_events):
    problem = problem_of(plane(8, seed, zones))
    route = in_given_order(problem)
    placed = place_events(problem, route, Budget())
    assert value_of(problem, placed) < 0.9 * value_of(problem, route)
    assert not problem.vehicle.profile.plane.obstacles.blocks(placed.xy).any()
    assert not problem.vehicle.profile.airspace.blocks(placed.xy).any()


def test_a_zone_out_of_the_way_costs_nothing(place_events):
    values = []
    for zones in ([], [shapely.box(20, 20, 21, 21)]):
        problem = problem_of(plane(8, 6, {"no_truck_zones": zones}))
        values.append(value_of(problem, place_events(problem, in_given_order(problem), Budget())))
    assert values[1] == pytest.approx(values[0], rel=1e-6)


def test_the_route_comes_back_when_nothing_can_be_done(place_events):
    problem = problem_of(plane(5))
    route = in_given_order(problem)
    assert place_events(problem, route, Budget(should_stop=lambda: True)) is route

    with_sites = problem_of(plane(5, 0, {"launch_sites": [(1, 1)]}))
    route = in_given_order(with_sites)
    assert place_events(with_sites, route, Budget()) is route

    impossible = problem_of(plane(5, 0, {"drones.count": 3, "drones.endurance_s": 5}))
    route = in_given_order(impossible)
    assert place_events(impossible, route, Budget()) is route


@pytest.mark.parametrize("zones", ["no_truck_zones", "no_fly_zones"])
def test_cvxpy_and_the_matrices_agree_among_zones(zones):
    problem = problem_of(plane(8, 1, {zones: [shapely.box(2, 2, 3, 3)]}))
    assert_the_solvers_agree(problem, rel=1e-4)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("variant", ["plain", "no depot", "recharge", "truck area"])
def test_cvxpy_and_the_matrices_agree_on_the_smallest_rounds(variant, count):
    assert_the_solvers_agree(problem_of(plane(count, 1, VARIANTS[variant])), rel=1e-6)


def test_stop_ends_a_solve_midway(place_events):
    problem = problem_of(plane(30))
    route = in_given_order(problem)
    answers = iter([False])
    stopped = place_events(problem, route, Budget(should_stop=lambda: next(answers, True)))
    best = place_events(problem, route, Budget())
    assert value_of(problem, best) < value_of(problem, stopped) <= value_of(problem, route)


def test_cvxpy_is_not_imported_before_it_is_used():
    script = (
        "import sys, horsefly_geo.solve.search.driver, horsefly_geo.solve.thesis.two_stage\n"
        "sys.exit('cvxpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0
