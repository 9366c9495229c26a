import json
import math
import pickle

import numpy as np
import pytest

from horsefly_geo import Drones, InputError, Scenario
from horsefly_geo.model.fleet import (
    has_drones,
    kinds,
    pilots_cost,
    vehicles,
    without_drones,
)
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.scenario import ready_s, start_clock_s, travel_row, windows_s

LUNCH = {"window": ["11:30", "13:00"], "duration_s": 1800}
FLEET = [
    {"name": "Van", "count": 2, "skills": ["fridge"], "shift_s": None, "drones": {"count": 2}},
    {"name": "St. Bike", "count": 1, "depot": "North", "start_time": "10:00", "cost_per_hour": 60},
    {"name": "Roof", "drives": False, "breaks": [], "drones": {"count": 3, "max_wind_kmh": 20}},
]
PLAIN = {"coordinates": "km", "depot": [0, 0], "customers": [{"id": "a", "at": [1, 0]}]}
DAY = PLAIN | {
    "depots": [{"name": "North", "at": [0, 5]}],
    "truck": {"shift_s": 7200, "capacity_kg": 90, "breaks": [LUNCH]},
    "drones": {"count": 0, "speed_kmh": 60},
    "fleet": FLEET,
}


def order(**keys):
    return {"customers": [PLAIN["customers"][0] | keys]}


def entry(**keys):
    return {"fleet": [{"name": "Van"}, {"name": "Odd", **keys}]}


def test_an_entry_overrides_the_scenarios_truck_and_drones():
    scenario = Scenario.from_dict(DAY)
    _, van, bike, roof = vehicles(scenario)
    assert [one.name for one in vehicles(scenario)] == ["Van 1", "Van 2", "St. Bike", "Roof"]
    assert [one.number for one in kinds(scenario)] == [1, 3, 4]
    assert (van.shift_end_s, van.drones.speed_kmh, van.truck.delivers) == (math.inf, 60, False)
    assert (bike.start_s, bike.shift_end_s, bike.end_depot) == (7200, 14400, "North")
    assert bike.truck.delivers and bike.breaks == ((12600, 18000, 1800),)
    assert roof.is_hub and roof.truck.capacity_kg is None and roof.breaks == ()
    assert bike.cost(9000, 30, 0, 0) == 60


def test_a_fleet_is_written_back_exactly_as_given():
    scenario = Scenario.from_dict(DAY)
    assert json.dumps(scenario.to_dict()["fleet"]) == json.dumps(FLEET)
    for again in (Scenario.from_dict(scenario.to_dict()), pickle.loads(pickle.dumps(scenario))):
        assert again == scenario and hash(again) == hash(scenario)
    assert scenario != scenario.updated({"fleet.Roof.speed_kmh": 20})


def test_an_entry_takes_records_and_numpys_numbers():
    scenario = Scenario.from_dict(DAY | entry(count=np.int64(2), drones=Drones(count=4)))
    assert scenario.to_dict()["fleet"][1] == {"name": "Odd", "count": 2, "drones": {"count": 4}}


def test_updated_reaches_an_entry_by_its_name():
    scenario = Scenario.from_dict(DAY)
    changed = scenario.updated({"fleet.St. Bike.drones.count": 1, "fleet.Van.count": 1})
    assert [one.drones.count for one in vehicles(changed)] == [2, 1, 3]
    assert scenario.to_dict()["fleet"] == FLEET
    assert has_drones(changed) and not has_drones(without_drones(changed))
    with pytest.raises(InputError, match=r"one of these names: 'Van', 'St\. Bike'"):
        scenario.updated({"fleet.Lorry.count": 1})


@pytest.mark.parametrize(
    "changes",
    [
        {"drones.count": 0},
        {"margin_s": 60},
        {"truck.reloads": 1},
        {"pilots.drones_each": 2},
        order(priority=1),
        {"fleet": [{"name": "Van"}]},
        {"drones.max_wind_kmh": 0},
    ],
)
def test_only_a_new_key_makes_a_file_version_3(changes):
    plain = Scenario.from_dict(PLAIN | {"version": 3, "depots": [], "truck": {"breaks": []}})
    assert plain.version == 1
    assert plain.updated(changes).to_dict()["version"] == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (entry(depot="South"), r"fleet\[1\].depot: no depot is named 'South'.*'North'.*'Odd'"),
        (entry(ends_at="Home"), r"ends_at: no depot is named 'Home'.*'Odd'"),
        (entry(reloads_at=["Home"]), r"reloads_at: no depot is named 'Home'.*'Odd'"),
        (entry(breaks=[LUNCH, LUNCH]), r"fleet\[1\].breaks: .*overlap.*'Odd'"),
        (entry(breaks=[LUNCH] * 4), r"breaks: more than 3"),
        (entry(capacity=5), r"""Did you mean "capacity_kg".*'Odd'"""),
        (entry(payload_kg=5), "belongs in drones"),
        (entry(drones={"count": 9}), r"fleet\[1\].drones.count: .*8.*'Odd'"),
        (entry(drones=2), r"fleet\[1\].drones: should be an object"),
        (entry(count=True), r"fleet\[1\].count: should be a whole number"),
        (entry(count=200), "201 vehicles"),
        (entry(reloads=21), "reloads: .*20"),
        (entry(start_time="07:00"), "07:00 is before the day starts at 08:00.*'Odd'"),
        (entry(speed_kmh=None), "no street speeds.*'Odd'"),
        (entry(name="Van"), r"'Van' of fleet\[1\] is already used"),
        ({"fleet": [{"name": f"V{n}", "speed_kmh": n} for n in range(1, 10)]}, "8 ways.*'V9'"),
        ({"depot": None}, "a hub needs a position.*'Roof'"),
        ({"fleet": []}, "fleet: the list is empty"),
        ({"truck": {"count": 2}}, "truck.count is 2, but beside a fleet"),
        ({"depots": [{"name": "depot", "at": [1, 1]}]}, "stands for the main depot"),
        ({"now": "07:59"}, "before the day starts"),
        (order(needs=["fridge", "lift"]), "'a' needs 'fridge' and 'lift', but no vehicle"),
        (order(depot="South"), "'a'.*no depot is named 'South'"),
        (order(kind="pickup", by="drone"), "drone cannot collect.*'a'"),
        (order(truck=5), "'a' asks for truck 5, but the fleet has 4"),
        (order(window=["09:00", None], windows=[["10:00", None]]), "both window and windows"),
        (order(windows=[["09:00", "10:00"]] * 5), "windows: more than 4"),
        (order(priority=101), "priority: .*100"),
    ],
)
def test_impossible_input_names_the_entry(changes, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_dict(DAY | changes)


def test_an_orders_times_count_from_the_start():
    windows = [["14:00", None], ["09:00", "09:05"], ["10:00", "11:00"], ["10:30", "12:00"]]
    keys = order(windows=windows, ready_time="08:30") | {"margin_s": 600}
    scenario = Scenario.from_dict(PLAIN | keys)
    (customer,) = scenario.customers
    assert windows_s(scenario, customer) == [(3600, 3900), (7200, 14400), (21600, math.inf)]
    assert windows_s(scenario, customer, with_margin=True)[:2] == [(3600, 3600), (7200, 13800)]
    assert (ready_s(scenario, customer), start_clock_s(scenario)) == (1800, 8 * 3600)


def test_further_depots_follow_the_customers_in_a_table():
    table = {"seconds": [[1] * 3] * 3, "km": [[1] * 3] * 3}
    scenario = Scenario.from_dict(DAY | {"fleet": FLEET[1:], "travel": table})
    assert [travel_row(scenario, name) for name in ("depot", "North")] == [0, 2]
    with pytest.raises(InputError, match="launch_at"):
        scenario.updated({"fleet": FLEET})


def test_pilots_are_rounded_up_and_a_wind_limit_grounds_only_its_own_drones():
    scenario = Scenario.from_dict(DAY | {"pilots": {"drones_each": 6, "cost_per_day": 240}})
    assert [pilots_cost(scenario, flown) for flown in (0, 6, 7)] == [0, 240, 480]
    for wind_kmh, grounded in ((20, [False, False, False]), (21, [False, False, True])):
        windy = scenario.updated({"wind.speed_kmh": wind_kmh})
        assert [Flight(windy, one.drones).is_grounded for one in kinds(windy)] == grounded
