"""Changes to the fleet and its depots, after which all that refers to them still holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.plan import Plan, Stop
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Scenario, depots_by_name
from horsefly_geo.wording.formatting import list_text

Entry = dict[str, Any]
"""A kind of vehicle, with the keys that it gives."""

_PLAIN = "Truck"
_HUB_DRONES = 2


def entries_of(scenario: Scenario) -> list[Entry]:
    """Return the kinds of vehicle. Trucks that are all alike are one kind."""
    if scenario.fleet is None:
        return [{"name": _PLAIN, "count": scenario.truck.count}]
    return [entry.to_dict() for entry in scenario.fleet]


def fleet_changes(
    scenario: Scenario, entries: Sequence[Entry], renamed: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Return the changes that give the day another fleet. A parcel stays with its vehicle."""
    if not entries:
        raise InputError("A day needs a vehicle. Keep a row, or add one.")
    before = [((renamed or {}).get(kind, kind), n) for kind, n in _members(entries_of(scenario))]
    after = {member: number for number, member in enumerate(_members(entries), 1)}
    customers = list(scenario.customers)
    for index, one in enumerate(customers):
        if one.truck is not None:
            if (number := after.get(before[one.truck - 1])) is None:
                raise InputError(
                    f"{vehicles(scenario)[one.truck - 1].name} would go, but it must carry "
                    f"{list_text([c.id for c in scenario.customers if c.truck == one.truck])}. "
                    "Choose another vehicle for that first."
                )
            customers[index] = one.model_copy(update={"truck": number})
    first, *others = entries
    is_plain = not others and first["name"] == _PLAIN and first.keys() <= {"name", "count"}
    return {
        "fleet": None if is_plain else entries,
        "truck.count": first.get("count", 1) if is_plain else 1,
        "customers": customers,
    }


def with_depot(scenario: Scenario, at: Position, *, is_hub: bool) -> Scenario:
    """Add a depot, or a hub. A hub at the place of a depot flies from that depot."""
    if scenario.depot is None:
        scenario = scenario.updated({"depot": at})
    depots, entries = depots_by_name(scenario), entries_of(scenario)
    taken = {*depots, *(entry["name"] for entry in entries)}
    names = (f"Hub {n}" if is_hub else f"Depot {n + 1}" for n in count(1))
    name, changes = next(name for name in names if name not in taken), {}
    home = next((depot for depot, place in depots.items() if place == at), name)
    if home == name:
        changes["depots"] = [*scenario.depots, {"name": name, "at": at}]
    if is_hub:
        drones = {"count": max(scenario.drones.count, _HUB_DRONES)}
        hub = {"name": name, "drives": False, "depot": home, "drones": drones}
        changes |= fleet_changes(scenario, [*entries, hub])
    return scenario.updated(changes)


def without_depot(scenario: Scenario, name: str) -> Scenario:
    """Remove a further depot, and the hubs that fly from it."""
    fleet = vehicles(scenario)
    hubs = {one.kind for one in fleet if not one.truck.drives and one.truck.depot == name}
    users = [
        one.name
        for one in fleet
        if one.kind not in hubs
        and name in (one.truck.depot, one.truck.ends_at, *(one.truck.reloads_at or ()))
    ]
    if users:
        raise InputError(
            f"{name} is used by {list_text(users)}. Choose another depot in the Fleet view first."
        )
    if parcels := [one.id for one in scenario.customers if one.depot == name]:
        raise InputError(f"{name} holds {list_text(parcels)}. Change “Lies at” in the table first.")
    entries = [entry for entry in entries_of(scenario) if entry["name"] not in hubs]
    depots = [one for one in scenario.depots if one.name != name]
    return scenario.updated({**fleet_changes(scenario, entries), "depots": depots})


def with_depot_named(scenario: Scenario, old: str, new: str) -> Scenario:
    """Rename a further depot wherever it is named, and a hub of the same name with it."""
    if not new:
        raise InputError("A depot needs a name.")

    def renamed(keys: Mapping[str, Any], *naming: str) -> dict[str, Any]:
        values = {**keys, **{key: new for key in naming if keys.get(key) == old}}
        if keys.get("reloads_at"):
            values["reloads_at"] = [new if name == old else name for name in keys["reloads_at"]]
        return values

    entries = [
        renamed(entry, "depot", "ends_at", *(["name"] if entry.get("drives") is False else []))
        for entry in entries_of(scenario)
    ]
    return scenario.updated(
        {
            "depots": [renamed(dict(one), "name") for one in scenario.depots],
            "truck": renamed(dict(scenario.truck), "depot", "ends_at"),
            "fleet": scenario.fleet and entries,
            "customers": [
                one.model_copy(update={"depot": new}) if one.depot == old else one
                for one in scenario.customers
            ],
        }
    )


def with_depots_renamed(plan: Plan | None, named: Scenario) -> Plan | None:
    """Return the plan under a scenario's new names, if it reloads at a depot that has one."""
    if plan is None:
        return None
    pairs = zip(plan.scenario.depots, named.depots, strict=True)
    names = {old.name: new.name for old, new in pairs if old != new}
    if not any(stop.depot in names for stop in (*plan.stops, *plan.truck_only.stops)):
        return None

    def renamed(stops: Sequence[Stop]) -> dict[str, Any]:
        changes = ({"depot": names.get(stop.depot or "", stop.depot)} for stop in stops)
        return {"stops": tuple(a.model_copy(update=b) for a, b in zip(stops, changes, strict=True))}

    alone = plan.truck_only.model_copy(update=renamed(plan.truck_only.stops))
    return plan.model_copy(update={"scenario": named, "truck_only": alone, **renamed(plan.stops)})


def _members(entries: Sequence[Entry]) -> list[tuple[str, int]]:
    return [(entry["name"], n) for entry in entries for n in range(entry.get("count", 1))]
