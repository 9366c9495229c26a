"""The trucks' routes as GPX 1.1: waypoints and a route for the stops, a track for the streets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from horsefly_geo.exporting.itinerary import FILE_STEM, Call, Itinerary, itineraries
from horsefly_geo.exporting.layers import driven_line
from horsefly_geo.exporting.settings import Settings
from horsefly_geo.exporting.text import parcel_lines, xml_text
from horsefly_geo.model.plan import Plan, Unserved
from horsefly_geo.model.record import Position
from horsefly_geo.wording.formatting import (
    clock_text,
    customer_text,
    is_fleet,
    reason_text,
)

TRUCK_FILE_NAMES = rf"({FILE_STEM}|unserved)\.gpx"

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def one_file(plan: Plan, settings: Settings) -> bytes:
    """Return one file for all trucks. Times stand in the descriptions: a plan has no date."""
    return _document(plan, settings, itineraries(plan), plan.unserved if plan.version > 1 else ())


def truck_files(plan: Plan, settings: Settings) -> dict[str, bytes]:
    """Return a file for each truck's driver, and one of the customers that no truck has."""
    files = {
        f"{day.file_stem(plan.scenario)}.gpx": _document(plan, settings, [day], ())
        for day in itineraries(plan)
    }
    if plan.unserved:
        files["unserved.gpx"] = _document(plan, settings, [], plan.unserved)
    return files


def _document(
    plan: Plan, settings: Settings, days: Sequence[Itinerary], unserved: Sequence[Unserved]
) -> bytes:
    scenario = plan.scenario
    title = scenario.name or "Truck route"
    root = Element("gpx", xmlns=_NAMESPACE, version="1.1", creator="horsefly-geo")
    _add_texts(SubElement(root, "metadata"), name=title)
    routes, tracks = [], []
    for day in days:
        texts = {"name": day.name if scenario.fleet or is_fleet(scenario) else title}
        if plan.version > 1:
            texts["desc"] = day.totals_text(scenario, settings.units)
        if day.is_hub:
            lines = [line for call in day.calls for line in _task_lines(call, settings, True)]
            desc = "\n".join([texts["desc"], *lines])
            _add_point(root, "wpt", day.calls[0].stop.at, name=f"Hub: {day.name}", desc=desc)
            continue
        routes.append(_add_texts(Element("rte"), **texts))
        for call in day.calls:
            times_s = call.stop.arrival_s, call.stop.departure_s
            arrival, departure = (clock_text(time_s, settings.start) for time_s in times_s)
            lines = list(_task_lines(call, settings, with_waits=plan.version > 1))
            desc = "\n".join([f"Arrive {arrival}, leave {departure}", *lines])
            name = f"{call.number} {call.place or 'Stop'}"
            full_name = f"{day.name}: {name}" if len(days) > 1 else name
            _add_point(root, "wpt", call.stop.at, name=full_name, desc=desc)
            _add_point(routes[-1], "rtept", call.stop.at, name=name, desc=desc)
        tracks.append(_add_texts(Element("trk"), **texts))
        segment = SubElement(tracks[-1], "trkseg")
        for at in driven_line(day.round):
            _add_point(segment, "trkpt", at)
    customers = {customer.id: customer for customer in scenario.customers} if unserved else {}
    for entry in unserved:
        one = customers[entry.customer]
        desc = "\n".join([reason_text(entry.reason, settings.units), *parcel_lines(one)])
        _add_point(root, "wpt", one.at, name=f"Unserved: {customer_text(one)}", desc=desc)
    # The format wants all waypoints first, then all routes, then all tracks.
    root.extend([*routes, *tracks])
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _task_lines(call: Call, settings: Settings, with_waits: bool) -> Iterator[str]:
    for task in call.tasks:
        if task.kind not in ("wait", "break", "reload"):
            yield task.text
        elif with_waits:
            yield f"{task.text}, until {clock_text(task.step.end_s, settings.start)}"
        if task.parcel:
            yield from parcel_lines(task.parcel)


def _add_point(parent: Element, tag: str, at: Position, **texts: str) -> None:
    _add_texts(SubElement(parent, tag, lat=f"{at[1]:.7f}", lon=f"{at[0]:.7f}"), **texts)


def _add_texts(parent: Element, **texts: str) -> Element:
    for tag, text in texts.items():
        SubElement(parent, tag).text = xml_text(text)
    return parent
