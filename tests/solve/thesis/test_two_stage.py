import itertools

import numpy as np
import pytest
import shapely

from horsefly_geo.areas.example import example_scenario
from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.planning import make_plan
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.route import LAUNCH, RECOVER
from horsefly_geo.solve.thesis import waves
from horsefly_geo.solve.thesis.events import Event, route_of
from horsefly_geo.solve.thesis.meetings import _meet, simulate_meetings
from tests.solve.thesis_cases import HANDLING, U_SHAPE, plane, problem_of, random_points, value_of


def two_stage(scenario):
    return make_plan(scenario, method="two-stage", iterations=0)


def test_one_customer_by_hand():
    # The truck stays at home, and the drone flies 6 km.
    scenario = plane(0, 0, {"customers": [{"id": "a", "at": (3, 0)}]})
    assert two_stage(scenario).summary.completion_s == pytest.approx(6 / 40 * 3600)
    # With 2 km of range the truck must come within 1 km: 4 km driven and 2 km flown.
    short = two_stage(scenario.updated({"drones.range_km": 2}))
    assert short.summary.completion_s == pytest.approx((4 / 20 + 2 / 40) * 3600, rel=1e-5)


@pytest.mark.parametrize("drones", [1, 3])
@pytest.mark.parametrize(
    "changes",
    [
        {"depot": None},
        {"drones.range_km": 1.5},
        {"drones.endurance_s": 200, **HANDLING},
        {"drones.speed_kmh": 10, "drones.recharge_s_per_km": 30},
        {"objective": "balanced"},
        {"truck_area": shapely.box(0, 0, 2, 2)},
        {"no_truck_zones": [U_SHAPE], "drones.range_km": 3},
        {"no_fly_zones": [shapely.box(2, 1, 2.5, 4)], "objective": "cost"},
        {"launch_sites": random_points(6, 9), "depot": None, "drones.endurance_s": 400},
    ],
    ids=lambda changes: " ".join(changes),
)
def test_plans_in_the_plane_check(changes, drones):
    plan = two_stage(plane(9, 1, changes | {"drones.count": drones}))
    assert check_plan(plan) == []
    assert len(plan.sorties) + len(plan.unserved) == 9


@pytest.mark.parametrize("changes", [{}, {"drones.endurance_s": 150, **HANDLING}])
def test_on_streets_plans_check_and_more_drones_help(changes):
    scenario = example_scenario().updated(changes)
    one, three = (two_stage(scenario.updated({"drones.count": k})) for k in (1, 3))
    assert check_plan(one) == check_plan(three) == []
    assert three.summary.completion_s <= one.summary.completion_s
    if not changes:
        assert three.summary.completion_s < 0.8 * one.summary.completion_s


def test_customers_by_truck_keep_their_turn():
    customers = [dict(one) for one in plane(6).customers]
    customers[2]["by"] = "truck"
    plan = two_stage(plane(6, 0, {"customers": customers, "drones.count": 2}))
    assert check_plan(plan) == []
    assert [name for stop in plan.stops for name in stop.delivers] == ["2"]


def test_it_does_not_choose_between_truck_and_drone():
    with pytest.raises(InputError, match=r'truck\.delivers.*"search"'):
        two_stage(plane(3, 0, {"truck.delivers": True}))


@pytest.mark.parametrize(
    "changes",
    [{}, {"drones.range_km": 5, **HANDLING}, {"objective": 0.5, "drones.endurance_s": 500}],
)
def test_the_dynamic_program_matches_brute_force(changes):
    problem = problem_of(plane(2, 3, changes | {"launch_sites": random_points(3, 4)}))
    assert len(problem.customers) == 2
    every = (
        [
            Event(kind, i // 2, 0, at)
            for i, (kind, at) in enumerate(zip([LAUNCH, RECOVER] * 2, places, strict=True))
        ]
        for places in itertools.product(problem.vehicle.launch_places, repeat=4)
    )
    best = min(value_of(problem, route_of(problem, events)) for events in every)
    found = waves.place_in_waves(problem, np.arange(2), Budget())
    assert value_of(problem, found) == pytest.approx(best, rel=1e-6)


def test_windows_lose_next_to_nothing(monkeypatch):
    scenario = plane(110, 2, {"launch_sites": random_points(60, 5), "drones.count": 2})
    windowed = two_stage(scenario)
    monkeypatch.setattr(waves, "_WINDOW", 1000)
    assert check_plan(windowed) == []
    assert windowed.summary.completion_s == pytest.approx(
        two_stage(scenario).summary.completion_s, rel=0.002
    )


def test_the_first_drone_back_takes_the_next_customer():
    at = [(0, 9), (1, 0), (2, 0)]
    customers = [{"id": str(i), "at": one} for i, one in enumerate(at)]
    problem = problem_of(plane(0, 0, {"customers": customers, "drones.count": 2}))
    route = simulate_meetings(problem, np.arange(3))
    launches = route.kind == LAUNCH
    assert route.customer[launches].tolist() == [0, 1, 2]
    assert route.number[launches].tolist() == [0, 1, 1]


@pytest.mark.parametrize("drone_kmh", [0.5, 1, 3])
def test_a_meeting_is_the_first_moment_at_which_the_drone_can_be_there(drone_kmh):
    hours = np.arange(0, 40, 0.001)
    for x, y, dx, dy, lead in np.random.default_rng(0).normal(size=(30, 5)):
        gap, drive = complex(x, y), complex(dx, dy)
        truck = gap + drive * np.minimum(1, hours / abs(drive))
        first = hours[np.argmax(abs(truck) <= drone_kmh * (hours + lead))]
        assert _meet(gap, drive, 1, drone_kmh, lead) == pytest.approx(first, abs=0.002)
