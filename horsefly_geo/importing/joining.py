"""What was read from several files, joined to a scenario's keys so that their names agree."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from horsefly_geo.model.clock import DEFAULT_START_TIME, parse_clock
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import LAST_STOP, MAIN_DEPOT, FleetEntry, Truck
from horsefly_geo.model.limits import MAX_DETAILS
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Depot, Scenario

_MAIN = ("main", "main depot")


def joined(
    scenario: Scenario,
    notes: list[str],
    *,
    changes: Mapping[str, Any] | None = None,
    fleet: Sequence[dict[str, Any]] | None = None,
    depots: Mapping[str, Position] | None = None,
    customers: Sequence[Customer] | None = None,
    keeps_depots: bool = True,
) -> Scenario:
    """Return the scenario with what was read in place of its own, and add to the remarks.

    `depots` may be put beside those that it has, and one named "depot" moves the main one.
    `changes` are made last, and override the rest.
    """
    changes, made = dict(changes or {}), dict[str, Any]()
    known = {one.name: one.at for one in scenario.depots if keeps_depots}
    if isinstance(changes.get("depots"), list):
        known = {one.name: one.at for one in map(Depot.from_dict, changes["depots"])}
    names = dict.fromkeys(_MAIN, MAIN_DEPOT) | _spellings([MAIN_DEPOT, LAST_STOP, *known])
    for name, at in (depots or {}).items():
        if _plain(name) == MAIN_DEPOT:
            made["depot"] = at
        else:
            name = _spelt(name, _spellings(known))
            known[name], names = at, names | _spellings([name])
    made["depots"] = tuple(Depot(name=name, at=at) for name, at in known.items())
    if fleet is not None:
        entries = [_with_depots(entry, names) for entry in fleet]
        _spell_skills_alike(scenario, entries)
        made |= {"truck.count": 1, "fleet": entries}
        if "start_time" not in changes:
            made |= _earlier_start(scenario, entries, notes)
    if customers is not None:
        skills = _skills(scenario, made.get("fleet", scenario.fleet), changes)
        made["customers"] = _respelt(customers, names, skills, notes, has_depots=bool(known))
    is_moved = customers is not None or made["depots"] != scenario.depots
    if scenario.travel is not None and is_moved and "travel" not in changes:
        made |= without_travel(scenario)
        notes.append("The scenario's travel tables are for other places, and are left out.")
    # A whole key must come before the changes within it, such as fleet.Van.count.
    return scenario.updated({k: v for k, v in made.items() if k not in changes} | changes)


def without_travel(scenario: Scenario) -> dict[str, Any]:
    """Return the changes that remove the travel tables, and leave the truck a speed."""
    return {"travel": None, "truck.speed_kmh": scenario.truck.speed_kmh or Truck().speed_kmh}


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """Map each name, and what is left of it without its capitals, to itself."""
    names = list(names)
    return {_plain(name): name for name in names} | {name: name for name in names}


def _spelt(name: str, known: Mapping[str, str]) -> str:
    return known.get(name) or known.get(_plain(name), name)


def _with_depots(entry: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    spelt = {key: _spelt(entry[key], names) for key in ("depot", "ends_at") if entry.get(key)}
    if entry.get("reloads_at"):
        return {**entry, **spelt, "reloads_at": [_spelt(one, names) for one in entry["reloads_at"]]}
    return {**entry, **spelt}


def _spell_skills_alike(scenario: Scenario, entries: list[dict[str, Any]]) -> None:
    """Spell each skill as the orders do, or else as its first vehicle does."""
    spelt = {_plain(need): need for one in scenario.customers for need in one.needs}
    for entry in entries:
        if entry.get("skills"):
            entry["skills"] = [spelt.setdefault(_plain(one), one) for one in entry["skills"]]


def _earlier_start(
    scenario: Scenario, entries: list[dict[str, Any]], notes: list[str]
) -> dict[str, str]:
    """Let the day begin with its earliest vehicle. The others keep the start that they had."""
    old = scenario.start_time or DEFAULT_START_TIME
    first = min([old, *(one.get("start_time") or old for one in entries)], key=parse_clock)
    if first == old:
        return {}
    notes.append(f"The day now starts at {first}, with its earliest vehicle.")
    for entry in entries if scenario.truck.start_time is None else ():
        entry["start_time"] = entry.get("start_time") or old
    return {"start_time": first}


def _skills(scenario: Scenario, fleet: Any, changes: Mapping[str, Any]) -> dict[str, str]:
    lists = [FleetEntry.from_dict(one).to_dict().get("skills") for one in fleet or ()]
    lists += [
        list(scenario.truck.skills),
        *(v for k, v in changes.items() if k.endswith(".skills")),
    ]
    return _spellings(str(one) for some in lists if isinstance(some, list) for one in some)


def _respelt(
    customers: Sequence[Customer],
    depots: Mapping[str, str],
    skills: Mapping[str, str],
    notes: list[str],
    *,
    has_depots: bool,
) -> list[Customer]:
    """Spell needs and depots as the scenario does, and refuse those that it lacks."""
    named = {one.depot for one in customers}
    if not has_depots and len(named) == 1 and (only := named.pop()) and _plain(only) not in depots:
        notes.append(f"Every parcel lies at {only!r:.40}, which was taken for the day's one depot.")
        customers = [
            one.model_copy(
                update={
                    "depot": None,
                    "details": dict([*one.details.items(), ("Depot", only)][:MAX_DETAILS]),
                }
            )
            for one in customers
        ]
    found = []
    for one in customers:
        needs = tuple(dict.fromkeys(_spelt(need, skills) for need in one.needs))
        depot = one.depot and _spelt(one.depot, depots)
        if depot and depot not in depots:
            raise InputError(
                f"the order {one.id!r:.60} lies at {depot!r:.60}, but no depot has that name. Add "
                "the depots first (--depots FILE), or read that column as details "
                "(--columns depot=)."
            )
        if lacking := [need for need in needs if need not in skills]:
            raise InputError(
                f"the order {one.id!r:.60} needs {lacking[0]!r:.60}, but no vehicle has that among "
                "its skills. Add the fleet first (--fleet FILE), or read that column as details "
                "(--columns needs=)."
            )
        is_same = (needs, depot) == (one.needs, one.depot)
        found.append(one if is_same else one.model_copy(update={"needs": needs, "depot": depot}))
    return found
