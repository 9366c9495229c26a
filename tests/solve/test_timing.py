import math

import numpy as np
import pytest

from horsefly_geo.solve.route import DELIVER, DEPOT, LAUNCH, NO_PLACE, NOBODY, RECOVER, Route
from horsefly_geo.solve.timing import time_route
from tests.solve.planes import plane, problem_of

HOME = (DEPOT, NOBODY, NOBODY, (0, 0))


def timed(scenario, *events):
    kind, customer, drone, xy = (
        np.array(column) for column in zip(HOME, *events, HOME, strict=True)
    )
    route = Route(kind, customer, drone, xy.astype(float), np.full(len(kind), NO_PLACE))
    return time_route(problem_of(scenario), route)


def test_the_slower_vehicle_sets_the_pace():
    scenario = plane([(0, 4)])
    timing = timed(scenario, (LAUNCH, 0, 0, (0, 0)), (RECOVER, 0, 0, (3, 0)))
    assert timing.completion_s == pytest.approx((4 + 5) * 50 + 300)
    assert (timing.truck_km, timing.drone_km) == pytest.approx((6, 9))


def test_the_crew_does_one_thing_at_a_time():
    handling = {"drones.launch_s": 60, "drones.recovery_s": 30, "truck.service_s": 500}
    scenario = plane([(0, 1), (0, 0)], handling | {"truck.delivers": True})
    timing = timed(
        scenario, (LAUNCH, 0, 0, (0, 0)), (DELIVER, 1, NOBODY, (0, 0)), (RECOVER, 0, 0, (0, 0))
    )
    assert timing.begin_s.tolist() == pytest.approx([0, 0, 60, 560, 590])


def test_a_drone_charges_before_its_next_launch():
    scenario = plane([(0, 1), (1, 0)], {"drones.recharge_s_per_km": 40})
    events = [(kind, customer, 0, (0, 0)) for customer in (0, 1) for kind in (LAUNCH, RECOVER)]
    assert timed(scenario, *events).completion_s == pytest.approx(100 + 80 + 100)


@pytest.mark.parametrize("endurance_s", [None, 1000])
def test_a_drone_launches_later_rather_than_hover(endurance_s):
    scenario = plane([(0, 10), (0, 1)], {"drones.count": 2, "drones.endurance_s": endurance_s})
    events = [(kind, drone, drone, (0, 0)) for kind in (LAUNCH, RECOVER) for drone in (0, 1)]
    assert timed(scenario, *events).begin_s.tolist() == pytest.approx([0, 0, 900, 1000, 1000, 1000])


@pytest.mark.parametrize("limit", [{"drones.range_km": 8.9}, {"drones.endurance_s": 440}])
def test_a_route_past_a_limit_has_no_value(limit):
    timing = timed(plane([(0, 4)], limit), (LAUNCH, 0, 0, (0, 0)), (RECOVER, 0, 0, (3, 0)))
    assert timing.value == math.inf


def test_hovering_for_the_truck_counts_against_the_endurance():
    scenario = plane([(2, 0)], {"drones.endurance_s": 399})
    assert timed(scenario, (LAUNCH, 0, 0, (0, 0)), (RECOVER, 0, 0, (4, 0))).value == math.inf
