import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo import InputError, business_case
from horsefly_geo.model.fleet import vehicles
from tests.worked_plan import edited, empty_plan, worked_plan

# With two drones the worked plan takes 0.575 h, drives 12 km and flies 28. Alone: 3450 s, 28 km.
PRICES = {
    "currency": "EUR",
    "truck.cost_per_hour": 36,
    "truck.cost_per_day": 50,
    "drones.cost_per_hour": 20,
    "drones.cost_per_day": 4,
}
PLAN = worked_plan()


def priced(changes=(), plan=PLAN):
    return plan.model_copy(update={"scenario": plan.scenario.updated(PRICES | dict(changes))})


def test_a_case_that_a_person_can_work_out():
    plan = priced()
    case = business_case(plan)
    ours, alone = case.with_drones, case.truck_only
    assert (ours.trucks, ours.pilots, ours.drones, alone.pilots, alone.drones) == (1, 1, 2, 0, 0)
    assert alone.cost == pytest.approx(34.5 + 50 + 28)
    assert ours.cost == pytest.approx(20.7 + 50 + 12 + 11.5 + 8 + 2.8)
    assert ours.cost == pytest.approx(vehicles(plan.scenario)[0].cost(2070, 12, 28, 2))
    assert ours.co2_kg == pytest.approx(12 * 1.36 * 0.27 + 28 * 0.022 * 0.4)
    assert case.verdict == "Drones pay here: they save 7.50 EUR a day, or 1,875 EUR a year."
    # 4 a day is a price of 2,000. A year brings in 1,875, and the write-off of 1,000.
    assert case.payback_years == pytest.approx(4000 / 2875)
    assert case.payback_text == "17 months"
    assert case.flip_texts[0] == (
        "Drones pay while a drone's price is below 3,875 EUR. It is 2,000 EUR now."
    )
    year = {row.measure: row[1:] for row in case.rows(year=True)}
    assert year["Total cost"] == ("28,125 EUR", "26,250 EUR", "−1,875 EUR")
    assert year["Cost per parcel"] == ("37.50 EUR", "35.00 EUR", "−2.50 EUR")
    assert year["Truck distance"] == ("7,000 km", "3,000 km", "−4,000 km")
    assert year["Trucks"] == ("1", "1", "")


def test_a_reader_can_check_the_sums():
    case = business_case(priced({"drones.cost_per_km": 0.004}))
    rows = {row.measure: row.truck_only for row in case.rows()}
    assert (rows["Drivers' hours"], rows["Cost of drivers"]) == ("0.9583 h", "34.50 EUR")
    assert ("Drone cost", "0.004 EUR per km", "Your figure") in case.assumption_rows()


def test_a_loss_is_said_as_plainly():
    case = business_case(priced({"drones.cost_per_hour": 60}))
    assert case.verdict == "Drones do not pay here: they add 15.50 EUR a day, or 3,875 EUR a year."
    assert (case.pays, case.payback_years, case.payback_text) == (False, None, "Never")
    assert case.flip_texts[0].startswith("No change in a drone's price alone")
    assert case.flip_texts[1].startswith("Drones would pay if the pilot's wage were below 33.04")
    assert "not made for least cost" in case.notes[0]
    assert case.notes[1].startswith("A truck is out for only 34 min 30 s")


@given(*[st.floats(0, 100)] * 3, st.floats(1, 10), st.floats(1, 366))
def test_at_a_flip_nothing_is_saved_and_payback_agrees(driver, pilot, drone, life, days):
    prices = {
        "truck.cost_per_hour": driver,
        "drones.cost_per_hour": pilot,
        "drones.cost_per_day": drone,
    }
    more = {"drone_life_years": life, "days_per_year": days}
    case = business_case(priced(prices), **more)
    for flip in (one for one in case.flips if one.at is not None):
        if flip.what == "driver_per_hour":
            even = business_case(priced(prices | {"truck.cost_per_hour": flip.at}), **more)
        else:
            even = business_case(priced(prices), **more, **{flip.what: flip.at})
        assert even.saving_per_day == pytest.approx(0, abs=1e-6)
    if abs(case.saving_per_day) > 0.01:
        assert case.pays == (case.payback_years is not None and case.payback_years < life)


def test_days_that_cannot_be_compared_get_no_answer():
    fewer = business_case(edited(priced(), {"truck_only.unserved": []}))
    assert (fewer.pays, fewer.flips, fewer.payback_years) == (None, [], None)
    assert "different customers" in fewer.verdict
    nothing = business_case(priced(plan=empty_plan()))
    assert (nothing.pays, nothing.with_drones.cost) == (None, 0)
    assert nothing.rows()[-1] == ("Cost per parcel", "–", "–", "")


def test_drones_at_home_do_not_pay_and_free_ones_are_pointed_out():
    alone = PLAN.truck_only
    at_home = PLAN.model_copy(update={**dict(alone), "sorties": ()})
    assert business_case(priced(plan=at_home)).verdict.endswith("leaves them all at home.")
    assert business_case(PLAN).notes[0].startswith("Nothing is paid for drivers or pilots or")


def test_every_assumption_is_shown_with_its_source_and_checked():
    rows = {row.label: row for row in business_case(priced(), days_per_year=300).assumption_rows()}
    assert rows["Working days"][1:] == ("300 a year", "Your figure")
    assert rows["Drone life"].source == rows["Truck cost"].source == "Example"
    assert rows["Driver's wage"][1:] == ("36.00 EUR per hour", "Your figure")
    assert rows["Drone price"].value == "2,400.00 EUR, or 4.00 EUR per day"
    in_miles = {row.label: row.value for row in business_case(priced()).assumption_rows("miles")}
    assert in_miles["Truck cost"] == "1.6093 EUR per mi"
    assert in_miles["Truck energy"] == "2.189 kWh per mi"
    with pytest.raises(InputError, match='Did you mean "days_per_year"'):
        business_case(PLAN, day_per_year=300)
    with pytest.raises(InputError, match="drone_life_years"):
        business_case(PLAN, drone_life_years=0)
