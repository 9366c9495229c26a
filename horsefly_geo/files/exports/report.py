"""The report: one HTML file that prints, and that loads nothing and runs nothing."""

from __future__ import annotations

from functools import partial

from horsefly_geo.files.backdrop import STREET_CREDIT
from horsefly_geo.files.exports.driver import driver_list
from horsefly_geo.files.exports.report_map import map_layout
from horsefly_geo.files.exports.report_timeline import timeline_layout
from horsefly_geo.files.exports.settings import Settings
from horsefly_geo.files.legend import legend
from horsefly_geo.files.templates import render
from horsefly_geo.model import wording
from horsefly_geo.model.comparison import assumptions, compare
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.schedule import path_km
from horsefly_geo.version import __version__


def report(plan: Plan, settings: Settings) -> bytes:
    """Return the HTML file."""
    scenario, units = plan.scenario, settings.units
    page = render(
        "report.html",
        plan=plan,
        settings=settings,
        version=__version__,
        comparison=compare(plan),
        assumptions=assumptions(scenario, units),
        sheet=map_layout(plan, units),
        keys=legend(plan),
        street_credit=STREET_CREDIT,
        timeline=timeline_layout(plan, settings.start),
        calls=driver_list(plan),
        customers={one.id: wording.customer_text(one) for one in scenario.customers},
        clock=partial(wording.clock_text, start=settings.start),
        count=wording.count_text,
        distance=partial(wording.distance_text, units=units),
        path_km=partial(path_km, scenario),
        reason=partial(wording.reason_text, units=units),
        vehicle=partial(wording.vehicle_name, scenario),
    )
    return page.encode(errors="replace")
