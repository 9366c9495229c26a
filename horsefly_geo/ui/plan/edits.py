"""Applying what a planner does on the map.

An edit replaces one thing by another: ``{"kind": "site", "from": shape, "to": shape}``. Without
"from" it adds and without "to" it deletes. A shape is a position or a GeoJSON polygon.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.zone import Zone

_ZONE_KEYS = {"no_truck": "no_truck_zones", "no_fly": "no_fly_zones"}


def apply_edit(scenario: Scenario, edit: Mapping[str, Any]) -> Scenario:
    """Return the scenario after one edit. An edit of something no longer there changes nothing."""
    kind, old, new = edit["kind"], edit.get("from"), edit.get("to")
    if kind == "customer":
        return scenario.updated({"customers": _customers_after(scenario, edit)})
    if kind == "depot":
        if new is None and scenario.roads is not None:
            raise InputError("A round on streets needs its depot. Move it instead.")
        return scenario.updated({"depot": new})
    if kind == "site":
        sites = _replaced(scenario.launch_sites or (), old and tuple(old), new)
        # An empty list would forbid every launch but those at the depot.
        return scenario.updated({"launch_sites": sites or None})
    if kind == "truck_area":
        return scenario.updated({"truck_area": new and Zone.from_dict(new)})
    key = _ZONE_KEYS[kind]
    old, new = old and Zone.from_dict(old), new and Zone.from_dict(new)
    return scenario.updated({key: _replaced(getattr(scenario, key), old, new)})


def unused_ids(taken: Iterable[str]) -> Iterator[str]:
    """Yield ids such as ``c41`` that are not among `taken`."""
    used = set(taken)
    return (f"c{number}" for number in count(len(used) + 1) if f"c{number}" not in used)


def _customers_after(scenario: Scenario, edit: Mapping[str, Any]) -> list[Any]:
    customers, old, new = scenario.customers, edit.get("from"), edit.get("to")
    if old is None:
        return [*customers, {"id": next(unused_ids(one.id for one in customers)), "at": new}]
    for customer in customers:
        # One just added has no id in the browser yet.
        if customer.at == tuple(old) and edit.get("id") in (None, customer.id):
            return _replaced(customers, customer, new and {**dict(customer), "at": new})
    return list(customers)


def _replaced(things: Sequence[Any], old: Any, new: Any) -> list[Any]:
    if old is None:
        return [*things, new]
    if old not in things:
        return list(things)
    index = things.index(old)
    return [*things[:index], *([] if new is None else [new]), *things[index + 1 :]]
