"""Check a plan against its scenario."""

from __future__ import annotations

from horsefly_geo.areas.catalog import load_streets
from horsefly_geo.check import Violation, find_violations
from horsefly_geo.model.plan import Plan


def check_plan(plan: Plan) -> list[Violation]:
    """Recompute a plan and its truck-only round, and return every rule that they break.

    Returns
    -------
    list of Violation
        Each has a `rule` name and a `message`. An empty list means that the plan holds.

    Raises
    ------
    InputError
        If the scenario's streets cannot be loaded.
    """
    roads = plan.scenario.roads
    return find_violations(plan, None if roads is None else load_streets(roads))
