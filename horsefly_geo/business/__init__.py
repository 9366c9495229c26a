"""Whether drones pay: arithmetic on planned days. `analysis.case` plans them."""

from __future__ import annotations

from typing import Any

from horsefly_geo.business.figures import PlannedDay
from horsefly_geo.business.inputs import CaseAssumptions
from horsefly_geo.business.texts import BusinessCase, Ranking
from horsefly_geo.business.year import Operation, usage_of
from horsefly_geo.model.plan import Plan

__all__ = ["BusinessCase", "CaseAssumptions", "Ranking", "business_case"]

REPLANNED = "a day that was planned again on the way shows no saving. Use the morning's plan."
_NOT_FOR_COST = (
    "this plan was not made for least cost, so a cheaper day without drones may exist. "
    "The Business case page and the command horsefly case find it."
)


def business_case(plan: Plan, **assumptions: Any) -> BusinessCase:
    """Usage out whether the drones of a plan pay, over a day and a year of such days.

    Wages and running costs are the scenario's. Nothing is planned again, so the plan is judged
    against its own truck-only day. For a decision, use `plan_case`.

    Parameters
    ----------
    plan
        A plan, which holds the same day by trucks alone.
    **assumptions
        Such as ``days_per_year`` (250), ``drone_life_years`` (4) and ``grounded`` (0); see
        docs/business-case.md. ``drone_price`` and ``pilot_per_hour`` take the place of the
        scenario's ``drones.cost_per_day`` and ``drones.cost_per_hour``.

    Returns
    -------
    BusinessCase
        With ``verdict``, ``pays``, ``saving_per_day``, ``saving_per_year``, ``payback_years``,
        ``flips``, and the day's figures in ``with_drones`` and ``truck_only``.

    Raises
    ------
    InputError
        If an assumption is unknown or out of range.
    """
    return _case_of(plan, CaseAssumptions.from_dict(assumptions), is_as_planned=True)


def case_for_report(plan: Plan, given: CaseAssumptions) -> BusinessCase:
    """Judge one plan with a range, and only if its truck-only day is the cheapest."""
    is_for_cost = plan.scenario.objective in ("cost", 1)
    return _case_of(plan, given, not is_for_cost, "" if is_for_cost else _NOT_FOR_COST)


def operation_of(plan: Plan, given: CaseAssumptions) -> Operation:
    """Add up the plan's own day. Of the assumptions, only those on energy count."""
    energy = {key: value for key, value in given if "kwh" in key}
    return business_case(plan, **energy).with_drones


def _case_of(
    plan: Plan, given: CaseAssumptions, is_as_planned: bool, obstacle: str = ""
) -> BusinessCase:
    scenario = given.priced(plan.scenario)
    if scenario is not plan.scenario:
        plan = plan.model_copy(update={"scenario": scenario})
    day = PlannedDay([usage_of(plan)], [usage_of(plan, truck_only=True)])
    obstacle = obstacle if scenario.now is None else REPLANNED
    return BusinessCase(scenario, given, [day], "", is_as_planned, obstacle)
