import pytest

from horsefly_geo import check_plan
from horsefly_geo.analysis import tried
from horsefly_geo.analysis.tried import TriedPlans, allows, same_without_drones
from horsefly_geo.model.fleet import without_drones
from tests.worked_plan import edited, worked_fleet

PLAN = worked_fleet()
DAY = PLAN.scenario


@pytest.mark.parametrize(
    ("changes", "is_allowed", "shares_truck_only"),
    [
        ({"name": "Other", "currency": "USD"}, True, True),
        ({"drones.speed_kmh": 99, "drones.count": 3, "drones.endurance_s": None}, True, True),
        ({"drones.launch_s": 1}, True, True),
        ({"drones.speed_kmh": 99, "drones.range_km": 1}, False, True),
        ({"truck.delivers": False}, False, True),
        ({"wind.speed_kmh": 5}, False, True),
        ({"truck.parking_s": 1}, False, False),
        ({"objective": "cost"}, False, False),
        ({"margin_s": 60}, False, False),
        ({"customers": DAY.customers[1:]}, False, False),
    ],
)
def test_what_a_change_leaves_standing(changes, is_allowed, shares_truck_only):
    changed = DAY.updated(changes)
    assert allows(changed, DAY) == is_allowed
    assert same_without_drones(changed, DAY) == shares_truck_only


def test_a_plan_is_not_recalled_once_worse_drones_have_done_better():
    plans = TriedPlans([PLAN])
    assert plans.plan_for(DAY) is PLAN
    slower = edited(PLAN, {"scenario.drones.speed_kmh": 50, "summary.completion_s": 1})
    plans.add(slower)
    assert plans.plan_for(DAY) is None and plans.starts_for(DAY, PLAN) == [slower]


def test_the_oldest_plans_are_forgotten(monkeypatch):
    monkeypatch.setattr(tried, "_MOST_PLANS", 2)
    days = [edited(PLAN, {"scenario.truck.parking_s": seconds}) for seconds in range(3)]
    plans = TriedPlans(days)
    assert [plans.plan_for(one.scenario) for one in days] == [None, *days[1:]]


def test_the_truck_only_day_is_the_plan_without_drones_unless_a_parcel_asks_for_one():
    plans = TriedPlans([PLAN])
    assert check_plan(plans.plan_for(without_drones(DAY))) == []
    asking = edited(PLAN, {"scenario.customers.0.by": "drone"}).scenario
    assert plans.plan_for(without_drones(asking)) is None
