"""Applying what a planner does on the map.

An edit replaces one thing by another: ``{"kind": "site", "from": shape, "to": shape}``. Without
"from" it adds and without "to" it deletes. A shape is a position or a GeoJSON polygon. A site or
a zone keeps its name, unless the edit gives it another as "name". A depot's "id" is its number,
from 0 for the main one; with "adds", a further "depot" or a "hub" is added.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Customer, Scenario, Table, depots_by_name, named_sites
from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.plan.fleet_edits import with_depot, with_depot_named, without_depot

_ZONE_KEYS = {"no_truck": "no_truck_zones", "no_fly": "no_fly_zones"}


def apply_edit(scenario: Scenario, edit: Mapping[str, Any]) -> Scenario:
    """Return the scenario after one edit. An edit of something no longer there changes nothing."""
    kind = edit["kind"]
    if kind == "customer":
        return with_customers(scenario, _customers_after(scenario.customers, edit))
    if kind == "site":
        return scenario.updated(_sites_after(scenario, edit))
    if kind == "depot":
        return _after_depot_edit(scenario, edit)
    if scenario.travel is not None and kind != "no_fly":
        raise _beyond_tables("a zone for the truck")
    if kind == "truck_area":
        areas = [scenario.truck_area] if scenario.truck_area and edit.get("from") else []
        return scenario.updated({"truck_area": next(iter(_zones_after(areas, edit)), None)})
    key = _ZONE_KEYS[kind]
    return scenario.updated({key: _zones_after(getattr(scenario, key), edit)})


def with_customers(scenario: Scenario, customers: Sequence[Customer]) -> Scenario:
    """Replace the customers. Travel tables follow, if they have a row for each one's place."""
    travel = scenario.travel
    if travel is None:
        return scenario.updated({"customers": customers})
    own = {(one.id, one.at): row for row, one in enumerate(scenario.customers, 1)}
    at_place = {at: row for (_, at), row in own.items()}
    rows = [0]
    for one in customers:
        if one.at not in at_place:
            raise _beyond_tables(f"the new place of {one.id!r:.60}")
        rows.append(own.get((one.id, one.at), at_place[one.at]))
    rows += range(len(scenario.customers) + 1, len(travel.km))  # The further depots.
    if rows == list(range(len(travel.km))):
        return scenario.updated({"customers": customers})

    def chosen(table: Table) -> list[list[float | None]]:
        return [[0.0 if a == b else table[a][b] for b in rows] for a in rows]

    tables = {"seconds": chosen(travel.seconds), "km": chosen(travel.km)}
    return scenario.updated({"customers": customers, "travel": tables})


def unused_ids(taken: Iterable[str]) -> Iterator[str]:
    """Yield ids such as ``c41`` that are not among `taken`."""
    used = set(taken)
    return (f"c{number}" for number in count(len(used) + 1) if f"c{number}" not in used)


def _beyond_tables(what: str) -> InputError:
    return InputError(
        f"This day is driven by your own travel tables, which know nothing of {what}. "
        "Choose “Remove the travel tables” in the sidebar first; you can then import new ones."
    )


def _after_depot_edit(scenario: Scenario, edit: Mapping[str, Any]) -> Scenario:
    old, new = (at and tuple(at) for at in (edit.get("from"), edit.get("to")))
    places = list(depots_by_name(scenario).values())
    if scenario.travel is not None and new != old and not (edit.get("adds") and new in places):
        raise _beyond_tables("other depots")
    if "adds" in edit:
        return with_depot(scenario, tuple(edit["to"]), is_hub=edit["adds"] == "hub")
    # One just added has no number in the browser yet.
    found = (n for n, at in enumerate(places) if at == old and edit.get("id") in (None, n))
    number = next(found, None) if old else 0
    if number is None:
        return scenario
    if number == 0:
        if new is None and (scenario.roads or scenario.depots or scenario.fleet):
            raise InputError("This day needs its main depot. Move it instead.")
        return scenario.updated({"depot": new})
    name = scenario.depots[number - 1].name
    if new is None:
        return without_depot(scenario, name)
    if "name" in edit:
        return with_depot_named(scenario, name, edit["name"])
    moved = {"name": name, "at": new}
    return scenario.updated({"depots": _replaced(scenario.depots, number - 1, moved)})


def _customers_after(customers: Sequence[Customer], edit: Mapping[str, Any]) -> Sequence[Customer]:
    old, new = edit.get("from"), edit.get("to")
    if old is None:
        fresh = next(unused_ids(one.id for one in customers))
        return [*customers, Customer(id=fresh, at=edit["to"])]
    for index, one in enumerate(customers):
        # One just added has no id in the browser yet.
        if one.at == tuple(old) and edit.get("id") in (None, one.id):
            return _replaced(customers, index, new and Customer(**{**dict(one), "at": new}))
    return customers


def _sites_after(scenario: Scenario, edit: Mapping[str, Any]) -> dict[str, Any]:
    sites, old, new = named_sites(scenario), edit.get("from"), edit.get("to")
    if old is None:
        sites = _replaced(sites, len(sites), (new, edit.get("name", "")))
    elif tuple(old) in (positions := scenario.launch_sites or ()):
        index = positions.index(tuple(old))
        sites = _replaced(sites, index, new and (new, edit.get("name", sites[index][1])))
    else:
        return {}
    # An empty list would forbid every launch but those at the depot.
    return {
        "launch_sites": [at for at, _ in sites] or None,
        "launch_site_names": [name for _, name in sites],
    }


def _zones_after(zones: Sequence[Zone], edit: Mapping[str, Any]) -> Sequence[Zone]:
    old, new = edit.get("from"), edit.get("to")
    index, name = len(zones), ""
    if old is not None:
        outlines, outline = [zone.coordinates for zone in zones], Zone.from_dict(old).coordinates
        if outline not in outlines:
            return zones
        index = outlines.index(outline)
        name = zones[index].name
    return _replaced(zones, index, new and Zone.from_dict({**new, "name": edit.get("name", name)}))


def _replaced(things: Sequence[Any], index: int, new: Any) -> list[Any]:
    return [*things[:index], *([] if new is None else [new]), *things[index + 1 :]]
