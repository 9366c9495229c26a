"""The report: one HTML file that prints, and that loads nothing and runs nothing."""

from __future__ import annotations

from horsefly_geo.areas.remarks import turn_data_remarks
from horsefly_geo.business import business_case
from horsefly_geo.exporting.itinerary import itineraries
from horsefly_geo.exporting.maps.backdrop import STREET_CREDIT
from horsefly_geo.exporting.maps.legend import legend
from horsefly_geo.exporting.report.svg_map import map_layout
from horsefly_geo.exporting.report.svg_timeline import timeline_layouts
from horsefly_geo.exporting.settings import Settings
from horsefly_geo.exporting.templates import render_page
from horsefly_geo.model.plan import Plan
from horsefly_geo.wording.assumptions import assumptions, remarks
from horsefly_geo.wording.comparison import compare
from horsefly_geo.wording.snapping import snapping_remarks


def report(plan: Plan, settings: Settings) -> bytes:
    """Return the HTML file."""
    days = itineraries(plan)
    timeline, timelines = timeline_layouts(plan, days, settings.start)
    return render_page(
        "report.html",
        plan,
        settings,
        comparison=compare(plan),
        assumptions=assumptions(plan.scenario, settings.units),
        remarks=[
            *snapping_remarks(plan, settings.units),
            *remarks(plan.scenario),
            *turn_data_remarks(plan.scenario.roads),
        ],
        case=business_case(plan, **dict(settings.case)),
        sheet=map_layout(plan, settings.units),
        keys=legend(plan),
        street_credit=STREET_CREDIT,
        timeline=timeline,
        timelines=timelines,
        days=days,
    )
