"""Whatever happens to a random day, and however often it is planned again, its past stays."""

import math
import warnings

from hypothesis import assume, given
from hypothesis import strategies as st

from horsefly_geo import Plan, check_plan, replan
from horsefly_geo.model.clock import parse_clock, write_clock
from horsefly_geo.model.steps import rounds_of
from tests.solve.mixes import ITERATIONS, any_of, days, examples, plan_or_reject


def begun_by(plan, at_s):
    """All that a plan has begun by then, read from its stops and sorties alone."""
    begun = set()
    for before, stop in zip((None, *plan.stops), plan.stops, strict=False):
        is_driven = before and before.truck == stop.truck and before.at != stop.at
        if is_driven and before.departure_s <= at_s:
            begun.add((stop.truck, "drive", before.departure_s, stop.path, stop.arrival_s))
        work = [*zip(stop.delivers, stop.delivery_s, strict=True), (stop.depot, stop.reload_s)]
        begun |= {(stop.truck, what, s) for what, s in work if s is not None and s <= at_s}
    launch_s = {one.truck: one.vehicle.drones.launch_s for one in rounds_of(plan)}
    for one in plan.sorties:
        if one.takeoff_s - launch_s[one.truck] <= at_s:
            begun.add((one.truck, one.drone, one.takeoff_s, one.landing_s, one.path))
    return begun


def parcels(plan):
    """For each parcel its vehicle, where it is loaded, and when it leaves there on the truck."""
    found = {}
    for one in rounds_of(plan):
        for trip in one.trips:
            loading, *later = one.stops[trip.stop - one.first_stop :]
            moves = zip([loading, *later], later, strict=False)
            left_s = next((a.departure_s for a, b in moves if a.at != b.at), math.inf)
            for step in trip.parcels:
                found[step.customer.id] = one.truck, loading.at, min(left_s, step.start_s)
    return found


def mishaps(draw, plan, turn):
    scenario = plan.scenario
    numbers = sorted({stop.truck for stop in plan.stops})
    fates = {number: draw(any_of(None, None, "late", "broken")) for number in numbers}
    if scenario.travel is None:
        kinds = draw(st.lists(any_of("delivery", "delivery", "pickup"), max_size=3))
        new = [
            {"id": f"new {turn}.{i}", "at": draw(any_of(*scenario.customers)).at, "kind": kind}
            for i, kind in enumerate(kinds)
        ]
        scenario = scenario.updated({"customers": [*scenario.customers, *new]})
    return {
        "scenario": scenario,
        "late": {n: draw(any_of(1, 10, 90)) for n, fate in fates.items() if fate == "late"},
        "out_of_service": [n for n, fate in fates.items() if fate == "broken"],
        "keep": draw(st.booleans()),
    }


@examples(10)
@given(data=st.data())
def test_a_day_can_be_planned_again_and_again(town, data):
    plan, now_s = plan_or_reject(data.draw(days(town))), 0
    assume(len(plan.unserved) + 1 < len(plan.scenario.customers))
    zero_s = parse_clock(plan.scenario.start_time or "08:00")
    loaded = {}
    for turn in range(3):
        share = data.draw(any_of(0.1, 0.3, 0.6, 0))
        now_s = math.floor(now_s + share * (plan.summary.completion_s - now_s))
        if now_s > plan.summary.completion_s:
            break
        before, events = plan, mishaps(data.draw, plan, turn)
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            now = write_clock(zero_s + now_s)
            plan = replan(before, now, iterations=ITERATIONS, threads=1, **events)
        assert check_plan(plan) == []
        assert Plan.from_dict(plan.to_dict()) == plan
        assert begun_by(before, now_s) <= begun_by(plan, now_s)
        assert begun_by(plan, now_s - 0.01) == begun_by(before, now_s - 0.01)

        ends = {one.truck: one.stops[-1] for one in rounds_of(plan)}
        # A parcel for which the last re-plan found no time is still aboard.
        was = loaded | parcels(before)
        loaded = {name: trip for name, trip in was.items() if trip[2] <= now_s}
        for name, (truck, loaded_at, left_s) in parcels(plan).items():
            old_truck, _, old_left_s = was.get(name, (None, None, math.inf))
            if old_left_s > now_s:
                assert left_s >= now_s - 0.01
            elif truck != old_truck:
                assert old_truck in events["out_of_service"]
                assert left_s >= ends[old_truck].arrival_s - 0.01
                assert math.dist(loaded_at, ends[old_truck].at) < 0.005
