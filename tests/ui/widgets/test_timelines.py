from datetime import time

from horsefly_geo.ui.widgets import timelines
from horsefly_geo.ui.widgets.timelines import gantt_chart, schedule_table, windows_chart
from tests.worked_plan import edited, worked_fleet, worked_operator, worked_plan

NINE = time(9)


def test_windows_are_cut_to_the_day_and_hold_their_deliveries():
    rows = windows_chart(worked_fleet(), False, None, NINE).data.set_index("Customer")
    seconds = rows[["start", "at", "end"]] / 1000 - 9 * 3600
    assert seconds.T.to_dict("list") == {
        "a": [480, 480, 1800],
        "e": [0, 960, 1950],
        "b": [1200, 1200, 1950],
    }
    assert list(windows_chart(worked_fleet(), False, 3, NINE).data["Customer"]) == ["e"]
    assert windows_chart(worked_plan(), False, None, NINE) is None


def test_stops_are_numbered_within_their_truck():
    table = schedule_table(worked_fleet(), False, 3, NINE)
    arrivals = table[table["Action"] == "Arrive"][["Time", "Vehicle", "Stop"]]
    assert arrivals.to_numpy().tolist() == [
        ["09:14:00", "Truck 3", "1"],
        ["09:28:30", "Truck 3", "2"],
    ]


def test_a_landing_says_how_much_battery_was_used():
    table = schedule_table(worked_fleet(), False, 1, NINE)
    assert list(table[table["Action"] == "Land"]["Battery used"]) == ["65%"]  # 780 s of 1,200
    assert "Battery used" not in schedule_table(worked_plan(), False, None, NINE)


def test_a_large_fleet_shows_its_drones_one_truck_at_a_time(monkeypatch):
    def vehicles(truck):
        return set(gantt_chart(worked_fleet(), False, truck, NINE).layer[0].data["Vehicle"])

    assert len(vehicles(None)) == 5
    monkeypatch.setattr(timelines, "_MOST_VEHICLES", 4)
    assert vehicles(None) == {"Truck 1", "Truck 3"}
    assert vehicles(1) == {"Truck 1", "Truck 1, drone 1"}


def test_a_replan_is_marked_and_the_past_is_pale():
    chart = gantt_chart(edited(worked_operator(), {"scenario.now": "09:30"}), False, 1, NINE)
    bars = chart.layer[0].data
    assert list(bars[bars["Activity"] == "Break"]["opacity"]) == [0.3, 1]
    assert {"Picking up", "Reloading"} <= set(bars["Activity"])
    assert chart.layer[-1].data["text"].item() == "Now, 09:30"
