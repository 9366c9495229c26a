"""The report and the drivers' sheets: HTML for paper and phones, which loads and runs nothing."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from horsefly_geo.areas.remarks import street_remarks
from horsefly_geo.business import Ranking, case_for_report
from horsefly_geo.exporting.itinerary import FILE_STEM, Call, Itinerary, itineraries
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.maps.backdrop import STREET_CREDIT
from horsefly_geo.exporting.maps.overlays import legend
from horsefly_geo.exporting.settings import Settings, start_warning
from horsefly_geo.exporting.svg_map import map_layout
from horsefly_geo.exporting.svg_timeline import timeline_layouts
from horsefly_geo.exporting.text import phone_number
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import pilots_cost
from horsefly_geo.model.plan import Plan, Unserved
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario, now_s
from horsefly_geo.model.surface import path_km
from horsefly_geo.version import __version__
from horsefly_geo.wording import formatting
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.changes import changes_between
from horsefly_geo.wording.comparison import compare
from horsefly_geo.wording.remarks import plan_remarks
from horsefly_geo.wording.time_use import share_text, time_use

SHEET_FILE_NAMES = rf"({FILE_STEM}|unserved)-sheet\.html"

# The lists of a fleet with more would fill a hundred pages, and be slow to open.
_LARGE_DAY_PARCELS = 1000
# A door that is nearer than this is in sight of the truck.
_NEAR_KM = 0.05
_FEET_PER_MILE = 5280

_ENVIRONMENT = Environment(
    loader=PackageLoader("horsefly_geo.exporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.globals |= {
    "palette": palette,
    "count": formatting.count_text,
    "duration": formatting.duration_text,
    "percent": share_text,
    "phone_number": phone_number,
    "who": formatting.customer_text,
    "window": formatting.window_text,
}


def report(plan: Plan, settings: Settings) -> bytes:
    """Return the report."""
    days, comparison = itineraries(plan), compare(plan)
    timeline, timelines = timeline_layouts(plan, days, settings.start)
    return _render_page(
        "report.html",
        plan,
        settings,
        comparison=comparison,
        assumptions=assumptions(plan.scenario, settings.units),
        remarks=[*plan_remarks(plan, settings.units), *street_remarks(plan)],
        time_use=time_use(plan),
        ranking=_ranking(plan, settings) if comparison.is_compared else None,
        pilots_cost=pilots_cost(plan.scenario, comparison.with_drones.drones),
        sheet=map_layout(plan, settings.units),
        keys=legend(plan),
        street_credit=STREET_CREDIT,
        timeline=timeline,
        timelines=timelines,
        days=days,
    )


def case_report(ranking: Ranking, units: formatting.Units) -> bytes:
    """Return a business case as a report of its own."""
    values = {"ranking": ranking, "settings": Settings(units), "version": __version__}
    return render("case.html", is_large=False, **values).encode(errors="replace")


def _ranking(plan: Plan, settings: Settings) -> Ranking:
    return settings.ranking or Ranking((case_for_report(plan, settings.case),))


def drivers_sheets(plan: Plan, settings: Settings) -> bytes:
    """Return one file, in which each vehicle starts a page."""
    return _sheets(plan, settings, _days_to_print(plan, settings), plan.unserved)


def sheet_files(plan: Plan, settings: Settings) -> dict[str, bytes]:
    """Return a file for each crew, with no other's customers, and one of the unserved."""
    files = {
        f"{day.file_stem(plan.scenario)}-sheet.html": _sheets(plan, settings, [day], ())
        for day in _days_to_print(plan, settings)
    }
    if plan.unserved:
        files["unserved-sheet.html"] = _sheets(plan, settings, [], plan.unserved)
    return files


def render(template: str, **values: object) -> str:
    """Fill in a file of ``templates/``. Every value is escaped."""
    return _ENVIRONMENT.get_template(template).render(values)


def _days_to_print(plan: Plan, settings: Settings) -> list[Itinerary]:
    """With `changed_since`, only the changed ones; those that lost all their work have no calls."""
    days = {day.truck: day for day in itineraries(plan)}
    if (before := settings.changed_since) is None:
        return list(days.values())
    if not (changed := changes_between(before, plan).trucks):
        raise InputError(
            "No vehicle's sheet has changed since that plan, so there is none to write."
        )
    dropped = {day.truck: day._replace(calls=[]) for day in itineraries(before)}
    return [days.get(truck) or dropped[truck] for truck in changed]


def _sheets(
    plan: Plan, settings: Settings, days: Sequence[Itinerary], unserved: Sequence[Unserved]
) -> bytes:
    is_update = settings.changed_since is not None
    made = datetime.now().strftime("%Y-%m-%d at %H:%M") if is_update or plan.scenario.now else None
    return _render_page(
        "sheets.html",
        plan,
        settings,
        days=days,
        unserved=unserved,
        is_update=is_update,
        made=made,
        minute=partial(formatting.minute_text, start=settings.start),
        links=_navigation_links,
        walk=partial(_walk_text, plan.scenario, settings.units),
    )


def _render_page(template: str, plan: Plan, settings: Settings, **values: object) -> bytes:
    """Return a file that extends ``page.html``."""
    scenario, is_fleet, past_s = (
        plan.scenario,
        formatting.is_fleet(plan.scenario),
        now_s(plan.scenario) or 0,
    )
    page = render(
        template,
        plan=plan,
        scenario=scenario,
        settings=settings,
        version=__version__,
        is_fleet=is_fleet,
        is_large=is_fleet and len(scenario.customers) > _LARGE_DAY_PARCELS,
        on_earth=scenario.coordinates == "lonlat",
        noun=formatting.helper_noun(scenario),
        start_warning=start_warning(scenario, settings.start),
        customers={one.id: one for one in scenario.customers},
        past_s=past_s,
        is_past=lambda end_s: end_s < past_s,
        drone=cache(partial(formatting.drone_name, scenario)),
        clock=partial(formatting.clock_text, start=settings.start),
        distance=partial(formatting.distance_text, units=settings.units),
        money=partial(formatting.money_text, currency=scenario.currency),
        reason=partial(formatting.reason_text, units=settings.units),
        **values,
    )
    return page.encode(errors="replace")


def _navigation_links(at: Position) -> dict[str, str]:
    """No one link opens on every phone: iPhones do not know ``geo:``, which offline apps take."""
    place = f"{at[1]:.6f},{at[0]:.6f}"
    return {
        "Google Maps": f"https://www.google.com/maps/dir/?api=1&destination={place}",
        "Apple Maps": f"https://maps.apple.com/?daddr={place}",
        "Other app": f"geo:{place}?q={place}",
    }


def _walk_text(scenario: Scenario, units: formatting.Units, call: Call, customer: Customer) -> str:
    km = path_km(scenario, [call.stop.at, customer.at])
    if km < _NEAR_KM:
        return ""
    if units == "miles":
        return (
            f"{round(formatting.in_units(km, units) * _FEET_PER_MILE, -1):,.0f} ft from the truck"
        )
    return f"{round(km * 1000, -1):,.0f} m from the truck"
