from datetime import time

import pytest

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.schedule import TRUCK, activities, handovers, schedule
from horsefly_geo.wording.formatting import clock_text, duration_text
from tests.worked_plan import edited, worked_plan, worked_plan_on_map


def spans(plan, vehicle):
    return [span[1:4] for span in activities(plan) if span.vehicle == vehicle]


def test_events_follow_the_clock():
    assert [(*event[:3], event.customer) for event in schedule(worked_plan())] == [
        (60, 1, "take off", "007"),
        (60, TRUCK, "leave", None),
        (360, 1, "deliver", "007"),
        (780, TRUCK, "arrive", None),
        (780, 1, "land", "007"),
        (810, TRUCK, "deliver", "a3"),
        (900, 2, "take off", "NA"),
        (900, TRUCK, "leave", None),
        (1380, 2, "deliver", "NA"),
        (1620, TRUCK, "arrive", None),
        (2040, 2, "land", "NA"),
    ]


def test_at_one_instant_a_drone_lands_before_it_takes_off_again():
    instant = {"scenario.drones.launch_s": 0, "scenario.drones.recovery_s": 0}
    plan = edited(worked_plan(), {**instant, "sorties.1.drone": 1, "sorties.1.takeoff_s": 780})
    at_780 = [event.action for event in schedule(plan) if event.time_s == 780]
    assert at_780 == ["arrive", "land", "take off"]


@pytest.mark.parametrize("times", [[810], []])
def test_handovers_are_timed_whether_or_not_the_plan_times_them(times):
    plan = edited(worked_plan(), {"stops.1.delivery_s": times})
    assert handovers(plan) == [[], [("a3", 810)], []]


def test_the_trucks_activities_fill_the_round():
    assert spans(worked_plan(), TRUCK) == [
        ("launch", 0, 60),
        ("drive", 60, 780),
        ("recover", 780, 810),
        ("deliver", 810, 840),
        ("launch", 840, 900),
        ("drive", 900, 1620),
        ("wait", 1620, 2040),
        ("recover", 2040, 2070),
    ]


def test_a_drone_flies_delivers_hovers_and_charges():
    plan = edited(worked_plan(), {"scenario.drones.recharge_s_per_km": 10})
    assert spans(plan, 1) == [
        ("fly", 60, 360),
        ("deliver", 360, 420),
        ("fly", 420, 720),
        ("wait", 720, 780),
        ("charge", 810, 910),
    ]
    assert spans(plan, 2)[-1] == ("fly", 1440, 2040), "no charging after the round's end"


def test_the_map_projection_adds_no_hovering():
    assert [kind for kind, *_ in spans(worked_plan_on_map(), 2)] == ["fly", "deliver", "fly"]


def test_an_untimed_delivery_takes_the_crews_first_free_moment():
    plan = edited(worked_plan(), {"stops.1.delivery_s": []})
    assert spans(plan, TRUCK) == spans(worked_plan(), TRUCK)


@pytest.mark.parametrize(
    "change",
    [
        {"sorties.0.customer": "nobody"},
        {"sorties.0.recovery_stop": 3},
        {"sorties.0.launch_stop": -1},
        {"sorties.0.drone": 0},
        {"sorties.0.path": []},
        {"truck_only.stops.1.delivers": ["nobody"]},
    ],
)
def test_a_plan_that_names_what_it_lacks_is_refused(change):
    with pytest.raises(InputError, match="horsefly check"):
        schedule(edited(worked_plan(), change))


def test_times_in_words():
    durations = [duration_text(seconds) for seconds in (0, 59.6, 725, 3599.6, 7190)]
    assert durations == ["0 s", "1 min 00 s", "12 min 05 s", "1 h 00 min", "2 h 00 min"]
    assert clock_text(3725) == "1:02:05"
    assert clock_text(3725, time(8, 30)) == "09:32:05"
    assert clock_text(3725, time(23, 30)) == "00:32:05 +1 d"
