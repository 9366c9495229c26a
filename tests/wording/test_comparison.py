import pytest

from horsefly_geo.model.presets import PRESETS
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.comparison import Totals, compare
from horsefly_geo.wording.remarks import remarks
from tests.worked_plan import (
    edited,
    empty_plan,
    without_drones,
    worked_fleet,
    worked_operator,
    worked_plan,
)


def test_totals_and_savings():
    comparison = compare(worked_plan())
    assert comparison.with_drones == Totals(2070, 14.8, 12, 28, 420, 60, 1, 2, 1, 1, 2)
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


def test_a_fleet_is_told_in_clock_times_and_money():
    comparison = compare(worked_fleet())
    assert comparison.verdict == (
        "With drones the day ends 27.0% (12 min 00 s) earlier but costs 9.9% more, "
        "compared with trucks alone."
    )
    rows = {row.measure: row[1:] for row in comparison.rows()}
    assert rows["Cost"] == ("283.70 EUR", "311.90 EUR", "+9.9%")
    assert rows["Last truck back at"][:2] == ("09:44:30", "09:32:30")
    assert (rows["Trucks used"][:2], rows["Drones used"][:2]) == (("2", "2"), ("0", "3"))


def test_the_verdict_names_a_difference_in_trucks():
    plan = edited(worked_fleet(), {f"truck_only.stops.{i}.truck": 1 for i in range(4, 9)})
    assert compare(plan).verdict.endswith("; it takes 2 trucks instead of 1.")


def test_a_full_day_on_which_drones_serve_more_claims_no_saving():
    plan = worked_fleet()
    more = [*plan.truck_only.to_dict()["unserved"], {"customer": "d", "reason": "needs a truck"}]
    comparison = compare(edited(plan, {"truck_only.unserved": more}))
    assert comparison.verdict.endswith(
        "not like for like: trucks alone miss 1 customer that the day with drones serves."
    )
    assert not any(row.change for row in comparison.rows())


def test_the_verdict_never_holds_the_currency_nor_an_amount_without_it():
    plan = edited(worked_fleet(), {"truck_only.summary.cost": 0, "scenario.currency": "<b>"})
    assert "but costs more," in compare(plan).verdict


def test_the_rules_of_a_day_are_among_the_assumptions():
    keys = {"truck.shift_s": 30600, "truck.capacity_kg": 400, "wind.speed_kmh": 20}
    keys |= {"drones.range_km": 12, "drones.loaded_range_km": 8, "drones.radius_km": 2}
    said = assumptions(worked_fleet().scenario.updated(keys))
    expected = ["Up to 3 trucks", "400 kg each", "shift 8 h 30 min", "wind of 20 km/h"]
    expected += ["12.0 km empty and 8.00 km loaded", "within 2.00 km", "4 time windows", "pilots"]
    assert [words for words in expected if words not in said] == []


def test_remarks_say_what_had_to_be_assumed():
    customers = [{"id": "a", "at": (1, 1), "window": ["09:00", None]}]
    keys = {"customers": customers, "truck.capacity_kg": 9, "wind.speed_kmh": 60}
    weight, start, wind = remarks(worked_plan().scenario.updated(keys))
    assert "counts as 0 kg" in weight and "starts at 08:00" in start and "none can fly" in wind
    assert remarks(worked_fleet().scenario) == []


def test_no_saving_is_claimed_without_drones_or_after_a_replan():
    alone = compare(without_drones(worked_fleet()))
    assert alone.verdict == "The plan serves 5 of 6 customers with 2 trucks, and ends at 09:44."
    assert (
        "drone"
        not in str([alone.table(), assumptions(without_drones(worked_fleet()).scenario)]).lower()
    )
    again = compare(edited(worked_fleet(), {"scenario.now": "09:10"}))
    assert "planned again at 09:10" in again.verdict and "%" not in again.verdict
    assert (again.time_saving, again.cost_saving, alone.cost_saving) == (None, None, None)


def test_a_verdict_says_when_it_rests_on_free_transport_to_a_second_depot():
    assert compare(worked_operator()).verdict.endswith(
        "it takes 2 trucks and 1 hub instead of 2 trucks. This rests on a second depot (North) "
        "with the hub Roof: the time and cost of getting 2 parcels there are not counted."
    )
    lie_there = {f"scenario.customers.{index}.depot": "North" for index in (4, 5)}
    assert "rests on" not in compare(edited(worked_operator(), lie_there)).verdict


def box(name, west, south, east, north):
    ring = [(west, south), (east, south), (east, north), (west, north)]
    return {"type": "Polygon", "coordinates": [ring], "name": name}


@pytest.mark.parametrize(
    ("zones", "more", "words"),
    [
        (
            [box("Pond", 2, 3, 4, 5), box("Sector", -9, -9, 9, 9)],
            {},
            'the depot and all customers lie in the no-fly zone "Sector".',
        ),
        (
            [box("East", 2, -9, 9, 9), box("", 0.5, -6, 1.5, -4)],
            {},
            ': all customers lie in the no-fly zones "East" and number 2.',
        ),
        ([box("East", 2, -9, 9, 9)], {}, '3 of 4 customers lie in the no-fly zone "East"'),
        ([box("Port", -1, -1, 1, 1)], {"scenario.launch_sites": []}, "No drone can take off"),
    ],
)
def test_the_verdict_names_the_zones_that_ground_the_drones(zones, more, words):
    grounded = {**worked_plan().truck_only.to_dict(), "sorties": [], **more}
    assert (
        words in compare(edited(worked_plan(), grounded | {"scenario.no_fly_zones": zones})).verdict
    )


def test_the_wind_may_keep_only_some_drones_down():
    keys = {"wind.speed_kmh": 30, "fleet.Roof.drones.max_wind_kmh": 25}
    assert remarks(worked_operator().scenario.updated(keys)) == [
        "The wind is above the limit of the drones of Roof, so none of those can fly."
    ]
