import pytest

from horsefly_geo.wording.time_use import time_use
from tests.worked_plan import (
    edited,
    empty_plan,
    without_drones,
    worked_fleet,
    worked_operator,
    worked_plan,
)


def test_the_parts_fill_the_drivers_day():
    parts = time_use(worked_operator()).parts
    assert {part.title: part.seconds for part in parts} == {
        "Driving": 2880,
        "Delivering": 120,
        "Handling drones": 90,
        "Waiting for windows": 150,
        "Breaks": 600,
        "Reloading": 300,
    }
    assert sum(part.share for part in parts) == pytest.approx(1)
    assert time_use(empty_plan()) == ([], "")


LONG_HANDLING = {"scenario.drones.recovery_s": 1500, "stops.2.departure_s": 3540}
LATE_WINDOW = {"stops.1.delivery_s": [1800], "stops.1.departure_s": 1830}
LATE_WINDOW |= {"stops.2.arrival_s": 2550, "stops.2.departure_s": 2550}
LATE_HUB = {"stops.7.departure_s": 4000, "scenario.fleet.2.drones.recovery_s": 3580}


@pytest.mark.parametrize(
    ("plan", "sentence"),
    [
        (worked_plan(), "Faster drones would help: the driver spends 20% of the day waiting for"),
        (edited(worked_plan(), LONG_HANDLING), "of the day launching and recovering."),
        (
            edited(worked_fleet(), LATE_WINDOW),
            "The windows hold the day back: the drivers spend 22%",
        ),
        (edited(worked_operator(), LATE_HUB), "The hub Roof ends the day: its crew spends 91%"),
        (without_drones(worked_fleet()), "The drivers spend 91% of the day driving."),
    ],
)
def test_one_sentence_names_what_holds_the_day_back(plan, sentence):
    assert sentence in time_use(plan).limit
