"""What holds for every day, whichever keys it mixes."""

from hypothesis import assume, given
from hypothesis import strategies as st

from horsefly_geo import Plan, check_plan
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.wording.changes import changes_between
from tests.solve.mixes import any_of, days, examples, plan_or_reject


def checked_plan(scenario, **options):
    plan = plan_or_reject(scenario, **options)
    assert check_plan(plan) == []
    return plan


def with_one_goal(scenario):
    return scenario if scenario.objective == "cost" else scenario.updated({"objective": "time"})


def assert_no_worse(plan, other):
    key = "cost" if plan.scenario.objective == "cost" else "completion_s"
    ours, theirs = getattr(plan.summary, key), getattr(other.summary, key)
    priority = {one.id: one.priority for one in plan.scenario.customers}

    def lost(day):
        return sum(priority[entry.customer] for entry in day.unserved), len(day.unserved)

    assert (lost(plan), ours) <= (lost(other), theirs * (1 + 1e-9) + 1e-6)


@examples(25)
@given(data=st.data(), iterations=any_of(3000, 0))
def test_every_plan_passes_the_checker_and_survives_its_file(town, data, iterations):
    plan = checked_plan(data.draw(days(town)), iterations=iterations)
    assert Plan.from_dict(plan.to_dict()) == plan


@examples(12)
@given(data=st.data())
def test_drones_never_make_a_day_worse_where_the_truck_may_deliver(town, data):
    scenario = with_one_goal(data.draw(days(town)))
    hubs = [one.number for one in vehicles(scenario) if one.is_hub]
    anyhow = [
        dict(one)
        | {"by": one.by.replace("drone", "any")}
        | ({"truck": None} if one.truck in hubs else {})
        for one in scenario.customers
    ]
    kinds = ["truck", *(f"fleet.{entry.name}" for entry in scenario.fleet or ())]
    delivering = {f"{kind}.delivers": True for kind in kinds}
    plan = checked_plan(scenario.updated(delivering | {"customers": anyhow}))
    assert_no_worse(plan, plan.truck_only)


@examples(6)
@given(data=st.data())
def test_a_start_that_holds_is_never_made_worse(town, data):
    scenario = with_one_goal(data.draw(days(town)))
    start = plan_or_reject(scenario)
    assert_no_worse(checked_plan(scenario, start=start, seed=1, iterations=300), start)


@examples(3)
@given(data=st.data())
def test_a_day_is_the_same_on_any_number_of_cores(town, data):
    scenario = data.draw(days(town))
    assert plan_or_reject(scenario) == plan_or_reject(scenario, threads=2)


@examples(6)
@given(data=st.data())
def test_keep_moves_nobody_when_the_old_plan_still_holds(town, data):
    before = plan_or_reject(data.draw(days(town)))
    prices = {"truck.cost_per_km": 9, "drones.cost_per_km": 0.5, "objective": "cost"}
    after = checked_plan(before.scenario.updated(prices), start=before, keep=True, seed=1)
    changes = changes_between(before, after)
    assert changes.moved + changes.now_unserved == ()


@examples(6)
@given(data=st.data())
def test_keep_moves_nobody_for_a_late_order_that_any_truck_has_time_for(town, data):
    unhurried = {"truck.shift_s": None, "truck.capacity_kg": None, "truck.capacity_parcels": None}
    scenario = data.draw(days(town)).updated(unhurried | {"travel": None})
    assume(scenario.customers)
    *others, late = scenario.customers
    before = plan_or_reject(scenario.updated({"customers": others}))
    customers = [*others, dict(late) | {"window": None}]
    after = checked_plan(scenario.updated({"customers": customers}), start=before, keep=True)
    changes = changes_between(before, after)
    assert changes.moved == ()
    assert set(changes.now_unserved) <= {late.id}


@examples(8)
@given(data=st.data())
def test_keep_gives_a_valid_plan_after_any_change(town, data):
    before = plan_or_reject(data.draw(days(town)))
    customers = before.scenario.customers
    changes = any_of(
        {"customers": customers[1:], "travel": None},
        {"customers": [dict(one) | {"by": "truck"} for one in customers[:2]] + [*customers[2:]]},
        {"customers": [dict(one) | {"truck": None} for one in customers], "truck.count": 1},
        {"truck.shift_s": 0.8 * before.summary.completion_s + 1},
        {"truck.capacity_parcels": 2},
        {"drones.count": 1},
        {"wind": {"speed_kmh": 19, "from_deg": 300}},
    )
    checked_plan(before.scenario.updated(data.draw(changes)), start=before, keep=True)
