from datetime import time

import pytest

from horsefly_geo.exporting.itinerary import bars
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.wording.formatting import clock_text, duration_text
from tests.worked_plan import edited, worked_fleet, worked_operator, worked_plan, worked_plan_on_map

TRUCK = 0


def spans(plan, vehicle):
    return [bar[:3] for bar in bars(rounds_of(plan)[0])[vehicle]]


def waits(plan):
    return [(s.cause, s.duration_s) for one in rounds_of(plan) for s in one.steps if s.cause]


def test_at_one_instant_a_drone_lands_before_it_takes_off_again():
    instant = {"scenario.drones.launch_s": 0, "scenario.drones.recovery_s": 0}
    plan = edited(worked_plan(), {**instant, "sorties.1.drone": 1, "sorties.1.takeoff_s": 780})
    at_780 = [step.kind for step in rounds_of(plan)[0].steps if step.end_s == 780]
    assert at_780 == ["drive", "recover", "launch"]


def test_a_van_rests_reloads_and_picks_up():
    plan = worked_operator(None)
    van, bike, hub = rounds_of(plan)
    assert " ".join(f"{step.kind}/{step.trip}" for step in van.steps) == (
        "launch/1 drive/1 recover/1 deliver/1 pickup/1 drive/1 break/1 "
        "reload/2 drive/2 wait/2 deliver/2 drive/2"
    )
    loads = [[step.customer.id for step in trip.parcels + trip.pickups] for trip in van.trips]
    assert loads == [["a", "b", "p"], ["c"]]
    assert (van.seconds("break"), van.seconds("reload")) == (600, 300)
    assert (bike.depots, [step.kind for step in hub.steps]) == (
        ["North", None],
        ["launch", "wait", "recover"],
    )
    assert [one.cost for one in (van, bike, hub)] == pytest.approx([19, 4.35, 11])
    assert hub.flights["e"].hover_s == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stops.2.break_s": [1700], "stops.2.reload_s": 2300}, "break"),
        ({"stops.2.reload_s": 2300, "scenario.customers.3.ready_time": "09:38:20"}, "parcel"),
        ({"stops.2.reload_s": 2300, "scenario.truck.held_until": "09:38:20"}, "hold"),
    ],
)
def test_a_wait_has_its_cause(changes, cause):
    plan = edited(worked_operator(None), changes | {"stops.2.departure_s": 2600})
    assert waits(plan) == [(cause, 110), ("window", 150), ("drone", 360)]


def test_a_wait_is_for_the_hold_first_and_then_for_the_window():
    held = edited(worked_operator(None), {"scenario.fleet.0.held_until": "09:49"})
    assert waits(held)[:2] == [("hold", 90), ("window", 60)]


def test_distances_come_from_the_users_own_table():
    table = [[10.0 * start + end for end in range(8)] for start in range(8)]
    changes = {"scenario.travel": {"seconds": table, "km": table}}
    plan = edited(worked_operator(None), changes | {"scenario.drones.launch_at": "deliveries"})
    assert [one.legs_km for one in rounds_of(plan)] == [[0, 2 + 23, 30, 4, 40], [0, 75], [0]]


def test_parking_is_a_step_but_not_at_a_depot():
    assert [one.seconds("park") for one in rounds_of(worked_fleet())] == [60, 60]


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
        rounds_of(edited(worked_plan(), change))


def test_times_in_words():
    durations = [duration_text(seconds) for seconds in (0, 59.6, 725, 3599.6, 7190)]
    assert durations == ["0 s", "1 min 00 s", "12 min 05 s", "1 h 00 min", "2 h 00 min"]
    assert clock_text(3725) == "1:02:05"
    assert clock_text(3725, time(8, 30)) == "09:32:05"
    assert clock_text(3725, time(23, 30)) == "00:32:05 +1 d"
