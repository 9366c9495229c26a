import pytest

from horsefly_geo.model.comparison import Totals, assumptions, compare
from horsefly_geo.model.presets import PRESETS
from tests.worked_plan import edited, empty_plan, worked_plan


def test_totals_and_savings():
    comparison = compare(worked_plan())
    assert comparison.with_drones == Totals(2070, 14.8, 12, 28, 420, 60, 1, 2, 1)
    assert comparison.truck_only == Totals(3450, 28, 28, 0, 0, 0, 3, 0, 1)
    assert comparison.time_saving == pytest.approx(0.4)
    assert comparison.rows()[0] == ("Completion time", "57 min 30 s", "34 min 30 s", "-40.0%")
    assert comparison.rows("miles")[2] == ("Truck distance", "17.4 mi", "7.46 mi", "-57.1%")


@pytest.mark.parametrize(
    ("time_s", "cost", "words"),
    [
        (2070, 14, "With drones the round is 40.0% (23 min 00 s) faster and costs 50.0% less"),
        (2070, 35, "With drones the round is 40.0% (23 min 00 s) faster but costs 25.0% more"),
        (4140, 14, "With drones the round is 20.0% (11 min 30 s) slower but costs 50.0% less"),
        (4140, 35, "Drones lose here: with them the round is 20.0% (11 min 30 s) slower and"),
        (3450, 35, "Drones lose here: with them the round takes the same time and costs 25.0%"),
    ],
)
def test_the_verdict_says_when_drones_lose(time_s, cost, words):
    plan = edited(worked_plan(), {"summary.completion_s": time_s, "summary.cost": cost})
    assert compare(plan).verdict.startswith(words)


def test_no_saving_is_claimed_when_the_rounds_serve_different_customers():
    comparison = compare(edited(worked_plan(), {"truck_only.unserved": []}))
    assert not comparison.same_customers
    assert "different customers" in comparison.verdict
    assert "with drones misses 1 customer that the truck alone serves" in comparison.verdict
    assert not any(row.change for row in comparison.rows())


def test_serving_fewer_in_more_time_is_called_a_loss():
    plan = edited(worked_plan(), {"truck_only.unserved": [], "summary.completion_s": 4000})
    assert compare(plan).verdict.endswith("and is slower all the same.")


def test_a_plan_that_leaves_its_drones_aboard():
    plan = worked_plan()
    alone = plan.truck_only.to_dict()
    plan = edited(plan, {"summary": alone["summary"], "stops": alone["stops"], "sorties": []})
    assert compare(plan).verdict == "No drone is used: the truck alone does as well."


def test_no_customers():
    comparison = compare(empty_plan())
    assert comparison.verdict == "There are no customers."
    assert comparison.time_saving is None
    assert comparison.rows()[0] == ("Completion time", "0 s", "0 s", "")


def test_a_cost_against_a_free_truck_is_given_as_an_amount():
    assert (
        "costs 14.80 more" in compare(edited(worked_plan(), {"truck_only.summary.cost": 0})).verdict
    )


def test_assumptions_name_the_preset():
    scenario = worked_plan().scenario
    assert '"handling" preset (launch 60 s, recovery 30 s' in assumptions(scenario)
    assert '"ideal" preset' in assumptions(scenario.updated(PRESETS["ideal"]))
    assert "custom handling (launch 5 s" in assumptions(scenario.updated({"drones.launch_s": 5}))
    assert "2 drones at 37.3 mph" in assumptions(scenario, "miles")


def test_helpers_slower_than_the_truck_are_ground_robots():
    plan = edited(worked_plan(), {"scenario.drones.speed_kmh": 6})
    assert "2 ground robots at 6 km/h, taken to move in straight" in assumptions(plan.scenario)
    assert compare(plan).verdict.startswith("With robots")
