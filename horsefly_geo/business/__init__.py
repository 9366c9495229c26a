"""Whether drones pay: arithmetic on one plan and its day by trucks alone."""

from __future__ import annotations

from horsefly_geo.business.figures import operation_of
from horsefly_geo.business.inputs import CaseAssumptions
from horsefly_geo.business.texts import BusinessCase
from horsefly_geo.model.plan import Plan

__all__ = ["BusinessCase", "CaseAssumptions", "business_case"]


def business_case(plan: Plan, **assumptions: float | None) -> BusinessCase:
    """Work out whether the drones of a plan pay, over a day and a year of such days.

    Wages and running costs are the scenario's. Nothing is planned again.

    Parameters
    ----------
    plan
        A plan, which holds the same day by trucks alone.
    **assumptions
        ``days_per_year`` (250), ``drone_life_years`` (4), ``drone_upkeep_per_year`` (0.25 of
        the price), ``truck_kwh_per_km`` (1.36), ``truck_co2_kg_per_kwh`` (0.27),
        ``drone_kwh_per_km`` (0.022) and ``drone_co2_kg_per_kwh`` (0.4). ``drone_price`` and
        ``pilot_per_hour`` take the place of the scenario's ``drones.cost_per_day`` and
        ``drones.cost_per_hour``.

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
    given = CaseAssumptions.from_dict(assumptions)
    price, pilot = given.price_of_drone(plan.scenario), given.pilot_per_hour
    pilot = plan.scenario.drones.cost_per_hour if pilot is None else pilot
    ours, alone = (operation_of(plan, given, price, pilot, only) for only in (False, True))
    missed, missed_alone = ({one.customer for one in d.unserved} for d in (plan, plan.truck_only))
    return BusinessCase(plan.scenario, given, ours, alone, missed == missed_alone, price, pilot)
