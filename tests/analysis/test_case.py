"""Two parcels, 10 km either side of the depot, fit two shifts of 25 minutes, or one drone's.

Trucks alone cost 2 x 100 for the day and 40 for the driving: 240. One truck that stays at the
depot costs 100, its drone 10, and the 40 km of flight 4: 114.
"""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo import InputError, Scenario, business_case, make_plan, plan_case
from horsefly_geo.analysis.case_days import drawn_days, options_of, with_a_truck_fewer
from horsefly_geo.business import CaseAssumptions, case_for_report
from horsefly_geo.model.fleet import vehicles

DAY = Scenario(
    coordinates="km",
    currency="EUR",
    depot=(0, 0),
    customers=[{"id": "a", "at": (10, 0)}, {"id": "b", "at": (-10, 0)}],
    truck={"count": 2, "speed_kmh": 60, "shift_s": 1500, "delivers": True, "cost_per_day": 100},
    drones={"speed_kmh": 120, "cost_per_day": 10},
)
QUICK = {"iterations": 2000, "workers": 1}


def judged(days=DAY, **assumptions):
    return plan_case(days, **QUICK, **assumptions).best


def about(amount):
    return pytest.approx(amount, abs=15)


def test_a_year_that_a_person_can_work_out():
    case = judged()
    assert case.pays is True
    assert case.low == case.saving_per_year == case.high == about(250 * (240 - 114))
    assert case.to_dict()["trucks_owned"] == {"with_drones": 1, "truck_only": 2}
    # 10 a day is a price of 5,000, of which 1,250 are written off in a year.
    assert case.payback_years == pytest.approx(5000 / (31_500 + 1250), rel=1e-3)
    assert case.swings[0][:2] == ("Grounded days", 0)
    assert case.swings[0].raised == about(-250 * (100 + 0.1 * 36))


def test_a_truck_that_grounded_days_need_is_not_saved():
    case = judged(grounded=0.2)
    assert case.saving_per_year == about(250 * (240 - (200 + 10 + 0.8 * 4 + 0.2 * 40)))
    assert (case.pays, case.grounded_share, case.with_drones.trucks) == (True, 0.2, 2)
    # A year of 250 days has 50 grounded ones, give or take 12.6, and each loses 36.
    assert case.high - case.saving_per_year == case.saving_per_year - case.low == about(455)
    assert "Grounded days keep 1 truck" in " ".join(case.notes)

    hired = judged(grounded=0.2, truck_hire_per_day=150)
    assert hired.saving_per_year == about(250 * (240 - (110 + 0.8 * 4 + 0.2 * (40 + 150))))
    assert (hired.with_drones.trucks, hired.truck_only.trucks) == (1, 2)


def test_it_is_too_close_to_call_where_the_range_holds_both_answers():
    plan = make_plan(DAY.updated({"objective": "cost"}), iterations=2000)
    case = business_case(plan, drone_price=14_000, grounded=0.2)
    assert case.low < 0 < case.saving_per_year == about(200) and case.pays is None
    assert case.verdict.startswith("It is too close to call")


def test_what_the_worst_day_needs_is_paid_for_on_every_day():
    quiet = DAY.updated({"customers": DAY.customers[:1]})
    case = judged([DAY, quiet], permits=4000, training_per_pilot=1500, fitting_per_vehicle=500)
    assert case.truck_only.cost == pytest.approx(200 + (40 + 20) / 2, abs=0.05)
    assert case.with_drones.cost == pytest.approx(110 + (4 + 2) / 2 + 6000 / 1000, abs=0.05)
    assert case.investment == pytest.approx(5000 + 6000)
    assert (case.low, case.high) == (about(250 * 102), about(250 * 120))


def test_drones_that_lose_are_left_home_and_still_get_their_price():
    case = judged(DAY.updated({"drones.cost_per_day": 300}))
    assert (case.pays, case.saving_per_year, case.with_drones.drones) == (False, 0, 0)
    assert case.saving_if_flown == about(250 * (240 - 404))
    assert case.flips[0].at == pytest.approx(136 * 500, rel=1e-3)
    assert judged(DAY.updated({"drones.count": 0})).pays is False


def test_the_quickest_truck_only_day_is_not_the_yardstick():
    day = DAY.updated({"truck.shift_s": None, "drones.cost_per_day": 50, "drones.speed_kmh": 200})
    plan = make_plan(day, iterations=2000)
    assert business_case(plan).truck_only.trucks == 2
    assert case_for_report(plan, CaseAssumptions()).pays is None
    case = judged(plan)
    assert (case.pays, case.truck_only.trucks) == (False, 1)


def test_fleets_that_serve_different_customers_get_no_verdict():
    assert judged(DAY.updated({"truck.count": 1})).pays is None


def test_options_are_ranked_each_at_its_own_price():
    day = DAY.updated({"customers": [{"id": "a", "at": (3, 0)}], "truck.cost_per_km": 10})
    options = {"models": ["flycart-30", "wing"], "places": ["hubs", "trucks"]}
    ranking = plan_case(day, model_prices={"wing": 5000}, **options, **QUICK)
    # The drive costs 60, and the flight 0.60. The drones cost 10 and 50 a day.
    savings = [case.saving_per_year for case in ranking.cases]
    assert savings == [about(250 * 49.4)] * 2 + [about(250 * 9.4)] * 2
    at_hubs = next(one for one in ranking.cases if one.option == "Wing (2024) at hubs")
    assert at_hubs.fleet_text == "0 trucks, 1 hub, 1 drone, 1 pilot"


def test_a_day_is_also_tried_with_a_truck_fewer_and_free_drones():
    plan = make_plan(
        DAY.updated({"objective": "cost", "drones.cost_per_day": 300}), iterations=2000
    )
    (only,) = vehicles(with_a_truck_fewer(plan))
    assert (only.truck.cost_per_day, only.drones.cost_per_day) == (100, 0)


def test_a_stop_judges_by_what_is_finished():
    reports = []
    ranking = plan_case(DAY, on_progress=reports.append, should_stop=lambda: bool(reports), **QUICK)
    assert len(reports) == 1 and ranking.progress < 1 and "not finished" in ranking.basis
    assert plan_case(DAY, should_stop=lambda: True, **QUICK).cases == ()


def test_days_that_cannot_be_judged_are_refused():
    for days, keywords, words in [
        ([], {}, "from 1 to 100 days"),
        ([DAY, DAY.updated({"currency": "USD"})], {}, "one currency"),
        (DAY.updated({"now": "08:10"}), {}, "morning's plan"),
        (DAY, {"models": ["wong"]}, "no drone model"),
        (DAY, {"grounde": 0.1}, 'Did you mean "grounded"'),
    ]:
        with pytest.raises(InputError, match=words):
            plan_case(days, **keywords)


@given(st.integers(1, 30), st.floats(0, 1), st.booleans())
def test_drawn_days_keep_within_the_spread_and_average_to_the_day(count, spread, has_table):
    day = DAY.updated({"customers": [{"id": f"+{i}", "at": (i, i % 3)} for i in range(count)]})
    if has_table:
        table = [[float(abs(a - b)) for b in range(count + 1)] for a in range(count + 1)]
        travel = {"travel": {"seconds": table, "km": table}, "drones.launch_at": "deliveries"}
        day = day.updated(travel)
    more = [len(one.customers) - count for one in drawn_days([day], spread, 0)]
    assert sum(more) == 0 and all(abs(n) <= spread * count + 1e-6 for n in more)


def test_an_option_reaches_entries_that_have_figures_of_their_own():
    fleet = [
        {"name": "Van", "drones": {"count": 3, "speed_kmh": 10}},
        {"name": "Bike", "drones": {"count": 0}},
        {"name": "Roof", "drives": False},
    ]
    given = CaseAssumptions(models=["wing"], places=["trucks", "hubs", "both"])
    options = options_of(DAY.updated({"truck.count": 1, "fleet": fleet}), given).values()
    counts = [[one.drones.count for one in vehicles(option)] for option in options]
    assert counts == [[3, 0, 0], [0, 0, 1], [3, 0, 1]]
    assert {one.drones.speed_kmh for option in options for one in vehicles(option)} == {105}
