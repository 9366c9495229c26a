"""Whatever keys a day mixes, its plan exports, and the exports agree with it."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo.analysis.traffic import replay_traffic
from horsefly_geo.exporting import FORMATS, export_bytes
from horsefly_geo.exporting.itinerary import itineraries
from horsefly_geo.model.fleet import pilots_cost
from tests.solve.mixes import days, examples, plan_or_reject


@examples(12)
@given(st.data())
def test_any_day_exports(town, data):
    plan = plan_or_reject(data.draw(days(town)))
    trucks = itineraries(plan)
    named = [customer.id for day in trucks for _, _, customer in day.parcels()]
    named += [entry.customer for entry in plan.unserved]
    assert sorted(named) == sorted(one.id for one in plan.scenario.customers)
    pilots = pilots_cost(plan.scenario, sum(day.round.drones_flown for day in trucks))
    cost = pilots + sum(day.round.cost for day in trucks)
    assert cost == pytest.approx(plan.summary.cost, rel=1e-4)
    driven_km = sum(call.driven_km for day in trucks for call in day.calls)
    assert driven_km == pytest.approx(plan.summary.truck_km, rel=0.005, abs=0.005)
    for one in (day.round for day in trucks):
        ends_s = [one.start_s, *(t for step in one.steps for t in step[1:3]), one.end_s]
        assert all(later - first > -0.02 for first, later in pairwise(ends_s))
        assert ends_s[::2] == pytest.approx(ends_s[1::2], abs=0.52), "the steps leave no gap"
        for drone in {sortie.drone for sortie in one.sorties}:
            kinds = [step.kind for step in one.steps if step.drone == drone]
            assert kinds == ["launch", "recover"] * (len(kinds) // 2)
        most = one.vehicle.truck.capacity_parcels
        assert not most or all(len(trip.parcels) <= most for trip in one.trips)
    calm = replay_traffic(plan, delay=0, days=1)
    for spread, day in ((calm.with_drones, plan), (calm.truck_only, plan.truck_only)):
        assert spread.completion_s[0] == pytest.approx(day.summary.completion_s, abs=0.05)
        assert not (spread.missed_windows.any() or spread.overtime_s.any() or calm.overrun_share)
        assert not any(risk.late_share for risk in spread.pauses)
    for format, writer in FORMATS.items():
        fits = plan.scenario.coordinates == "lonlat" or not writer.needs_map
        if fits and (plan.sorties or format != "qgc"):
            assert export_bytes(plan, format)[1]
