"""The HTML and CSS of the report, the drivers' sheets and the Folium map."""

from __future__ import annotations

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from horsefly_geo.exporting.details import phone_number
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.settings import Settings, start_warning
from horsefly_geo.model.plan import Plan
from horsefly_geo.version import __version__
from horsefly_geo.wording import formatting

# The lists of a fleet with more would fill a hundred pages, and be slow to open.
_LARGE_DAY_PARCELS = 1000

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
    "phone_number": phone_number,
    "who": formatting.customer_text,
    "window": formatting.window_text,
}


def render(template: str, **values: object) -> str:
    """Fill in a template of this folder. Every value is escaped."""
    return _ENVIRONMENT.get_template(template).render(values)


def render_page(template: str, plan: Plan, settings: Settings, **values: object) -> bytes:
    """Return a file that extends ``page.html``."""
    scenario = plan.scenario
    page = render(
        template,
        plan=plan,
        scenario=scenario,
        settings=settings,
        version=__version__,
        is_fleet=scenario.truck.count > 1,
        is_large=scenario.truck.count > 1 and len(scenario.customers) > _LARGE_DAY_PARCELS,
        on_earth=scenario.coordinates == "lonlat",
        noun=formatting.helper_noun(scenario),
        start_warning=start_warning(scenario, settings.start),
        customers={one.id: one for one in scenario.customers},
        clock=partial(formatting.clock_text, start=settings.start),
        distance=partial(formatting.distance_text, units=settings.units),
        money=partial(formatting.money_text, currency=scenario.currency),
        reason=partial(formatting.reason_text, units=settings.units),
        **values,
    )
    return page.encode(errors="replace")
