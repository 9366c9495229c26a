"""Whatever keys a day mixes, its plan exports, and the exports agree with it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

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
    for format, writer in FORMATS.items():
        fits = plan.scenario.coordinates == "lonlat" or not writer.needs_map
        if fits and (plan.sorties or format != "qgc"):
            assert export_bytes(plan, format)[1]
