"""The drivers' sheets: HTML for paper and for a phone, which loads nothing and runs nothing."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from horsefly_geo.exporting.itinerary import Call, Itinerary, Task, itineraries
from horsefly_geo.exporting.settings import Settings
from horsefly_geo.exporting.templates import render_page
from horsefly_geo.exporting.text import minute_text
from horsefly_geo.model.plan import Plan, Unserved
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.surface import path_km
from horsefly_geo.wording.formatting import KM_PER_MILE, Units

SHEET_FILE_NAMES = r"(truck-\d+|unserved)-sheet\.html"

# A door that is nearer than this is in sight of the truck.
_NEAR_KM = 0.05
_FEET_PER_MILE = 5280


def drivers_sheets(plan: Plan, settings: Settings) -> bytes:
    """Return one file, in which each truck starts a page."""
    return _document(plan, settings, itineraries(plan), plan.unserved)


def truck_sheets(plan: Plan, settings: Settings) -> dict[str, bytes]:
    """Return a file for each driver, with no other truck's customers, and one of the unserved."""
    files = {
        f"truck-{day.truck}-sheet.html": _document(plan, settings, [day], ())
        for day in itineraries(plan)
    }
    if plan.unserved:
        files["unserved-sheet.html"] = _document(plan, settings, [], plan.unserved)
    return files


def _document(
    plan: Plan, settings: Settings, days: Sequence[Itinerary], unserved: Sequence[Unserved]
) -> bytes:
    return render_page(
        "sheets.html",
        plan,
        settings,
        days=days,
        unserved=unserved,
        minute=partial(minute_text, start=settings.start),
        loading_list=_loading_list,
        links=_navigation_links,
        walk=partial(_walk_text, plan.scenario, settings.units),
    )


def _loading_list(day: Itinerary) -> list[tuple[int, Task]]:
    """Return each parcel with the stop at which it leaves the truck, the last to leave first."""
    tasks = [(call.number, task) for call in day.calls for task in call.tasks]
    return [(stop, task) for stop, task in reversed(tasks) if task.action != "recover"]


def _navigation_links(at: Position) -> dict[str, str]:
    """No one link opens on every phone: iPhones do not know ``geo:``, which offline apps take."""
    place = f"{at[1]:.6f},{at[0]:.6f}"
    return {
        "Google Maps": f"https://www.google.com/maps/dir/?api=1&destination={place}",
        "Apple Maps": f"https://maps.apple.com/?daddr={place}",
        "Other app": f"geo:{place}?q={place}",
    }


def _walk_text(scenario: Scenario, units: Units, call: Call, task: Task) -> str:
    km = path_km(scenario, [call.stop.at, task.customer.at])
    if km < _NEAR_KM:
        return ""
    length, unit = (
        (km / KM_PER_MILE * _FEET_PER_MILE, "ft") if units == "miles" else (km * 1e3, "m")
    )
    return f"{round(length, -1):,.0f} {unit} from the truck"
