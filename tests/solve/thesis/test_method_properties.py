"""Whatever a method of the thesis does not turn down, it plans so that the plan checks."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo.checking import check_plan
from tests.solve.mixes import examples, plan_or_reject, scenarios


def within_scope(scenario, method):
    changes = {"truck.delivers": False, "customers": scenario.customers[:7]}
    if method != "two-stage" and scenario.launch_sites is None:
        changes["launch_sites"] = [one.at for one in scenario.customers[-3:]]
    if method == "snap" and scenario.drones.count > 1:
        changes["drones.endurance_s"] = None
    if method in ("exact", "gtsp", "gtsp-nearest"):
        changes["drones.count"] = 1
        changes["customers"] = [one for one in changes["customers"] if one.by != "truck"]
    if method == "exact":
        changes |= {"drones.recharge_s_per_km": 0, "truck.speed_kmh": 20}
        changes["depot"] = scenario.depot or (0, 0)
    if scenario.objective == "balanced":
        changes["objective"] = 0.5
    return scenario.updated(changes)


@pytest.mark.parametrize("method", ["two-stage", "exact", "gtsp", "gtsp-nearest", "snap"])
@examples(10)
@given(data=st.data())
def test_every_plan_checks(town, method, data):
    plan = plan_or_reject(within_scope(data.draw(scenarios(town)), method), method=method)
    assert check_plan(plan) == []
