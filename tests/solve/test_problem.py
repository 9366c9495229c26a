import re

import pytest
import shapely

from horsefly_geo import Scenario, check_plan, example_scenario, make_plan
from tests.solve.planes import plane, problem_of

PARK = shapely.box(2, -2, 6, 2)


def reasons(round_):
    return {one.customer: one.reason for one in round_.unserved}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"no_truck_zones": [PARK], "drones.range_km": 3.9}, "range: the shortest sortie is 4.00"),
        ({"no_truck_zones": [PARK], "drones.endurance_s": 199}, "endurance.* takes 200 s"),
        ({"launch_sites": [], "drones.range_km": 10, "drones.reserve": 0.25}, "may fly 7.5 km"),
        ({"no_fly_zones": [PARK]}, "inside a no-fly zone"),
        (
            {"no_fly_zones": [PARK], "no_truck_zones": [PARK], "truck.delivers": True},
            "zone; the truck",
        ),
    ],
)
def test_a_customer_out_of_reach_is_listed_and_the_rest_are_served(changes, reason):
    plan = make_plan(plane([(4, 0), (0, 1)], changes), iterations=2000)
    assert list(reasons(plan)) == ["c0"]
    assert re.search(reason, reasons(plan)["c0"])
    assert check_plan(plan) == []


def test_a_heavy_parcel_goes_by_truck_only_if_the_truck_delivers():
    heavy = {"customers": [{"id": "a", "at": (1, 0), "weight_kg": 5}], "drones.payload_kg": 2}
    assert "weighs 5 kg" in reasons(make_plan(plane([], heavy), iterations=100))["a"]
    mixed = make_plan(plane([], heavy | {"truck.delivers": True}), iterations=100)
    assert [stop.delivers for stop in mixed.stops] == [(), ("a",), ()]


def test_drones_reach_a_customer_whom_the_truck_alone_cannot():
    plan = make_plan(plane([(4, 0)], {"no_truck_zones": [PARK]}), iterations=2000)
    assert not plan.unserved
    assert "no nearer than 2.00 km" in reasons(plan.truck_only)["c0"]


@pytest.mark.parametrize("changes", [{}, {"roads": None}, {"roads": None, "depot": None}])
def test_a_customer_far_away_does_not_disturb_the_others(changes):
    near = example_scenario().updated(changes)
    far = near.updated({"customers": [*near.customers, {"id": "far", "at": (0, 0)}]})
    plan = make_plan(far, iterations=5000)
    assert "km outside the area" in reasons(plan)["far"]
    expected = make_plan(near, iterations=5000).truck_only.summary.truck_km
    assert plan.truck_only.summary.truck_km == pytest.approx(expected, rel=1e-4)


def test_a_launch_site_far_from_any_street_does_not_stop_the_day():
    scenario = example_scenario()
    plan = make_plan(scenario.updated({"launch_sites": [(27.2, 60.4)]}), iterations=1)
    assert plan.sorties and check_plan(plan) == []


def test_a_zone_may_cover_the_far_side_of_the_globe():
    mask = shapely.box(-180, -89, 180, 89).difference(shapely.box(9.9, 49.9, 10.1, 50.1))
    customers = [{"id": "in", "at": (10.05, 50)}, {"id": "out", "at": (10.2, 50)}]
    plan = make_plan(
        Scenario(depot=(10, 50), customers=customers, no_fly_zones=[mask]), iterations=500
    )
    assert reasons(plan) == {"out": "lies inside a no-fly zone"}


def test_a_customer_on_the_edge_of_a_no_fly_zone_is_served():
    zone = shapely.box(10.01, 49.97, 10.04, 50.03)
    customers = [
        {"id": str(i), "at": at} for i, at in enumerate([(10.013, 50.03), (10.013, 49.97)])
    ]
    plan = make_plan(
        Scenario(depot=(10, 50), customers=customers, no_fly_zones=[zone]), iterations=500
    )
    assert not plan.unserved
    assert check_plan(plan) == []


def test_a_heavy_parcel_marked_for_a_drone_is_told_what_keeps_it_off_the_truck():
    heavy = {"id": "a", "at": (1, 0), "weight_kg": 5, "by": "drone"}
    changes = {"customers": [heavy], "drones.payload_kg": 2, "truck.delivers": True}
    (unserved,) = problem_of(plane([], changes)).unserved
    assert unserved.reason == (
        "weighs 5 kg, and a drone lifts 2 kg; it is marked for a drone; let it go by any vehicle"
    )
