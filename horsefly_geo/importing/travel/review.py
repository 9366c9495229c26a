"""A scenario with the travel tables of some files, and what was assumed in reading them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from horsefly_geo.importing.formats.table import require_at_most
from horsefly_geo.importing.positions import kilometres
from horsefly_geo.importing.travel.grids import UNITS, Entries, read_grids
from horsefly_geo.importing.travel.layouts import entries_of
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_TRAVEL_ROWS
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.decoding import naming
from horsefly_geo.wording.formatting import count_text

# A unit is taken only if it gives a truck's usual detour, or its usual speed in km/h.
_LIKELY = {
    "distance": ({"metres": 1.0, "kilometres": 1000.0, "miles": 1609.344}, (0.98, 2.0)),
    "time": ({"seconds": 1.0, "minutes": 60.0, "hours": 3600.0}, (5.0, 130.0)),
}
_ROWS_COMPARED = 50


class TravelReview(NamedTuple):
    scenario: Scenario
    notes: list[str]


def review_travel(
    scenario: Scenario, files: Mapping[str, bytes], units: str | None = None
) -> TravelReview:
    """Read one table of times and one of distances from some files, given by their names."""
    require_at_most(len(scenario.customers), MAX_TRAVEL_ROWS - 1, "customers for travel tables")
    if scenario.depot is None or not scenario.customers:
        raise InputError("travel tables need a depot and customers; give those first.")
    if scenario.no_truck_zones or scenario.truck_area:
        raise InputError(
            "travel tables say nothing of where the truck drives; "
            "remove the no-truck zones and the truck area first."
        )
    notes: list[str] = []
    tables = _by_kind([one for item in files.items() for one in _read(*item, scenario, notes)])
    given = _given_units(units)
    metres = _values(tables["distance"], given, 1000 * _straight_km(scenario), notes)
    seconds = _values(tables["time"], given, metres, notes)
    closed = np.isnan(metres) | np.isnan(seconds)
    if closed.any():
        notes.append(f"The truck may not drive {_legs(closed, scenario)}, for lack of an entry.")
    travel = {"seconds": _rows(seconds, closed), "km": _rows(metres / 1000, closed)}
    changes = _needed_changes(scenario, notes) | {"travel": travel}
    return TravelReview(scenario.updated(changes), list(dict.fromkeys(notes)))


def _read(name: str, data: bytes, scenario: Scenario, notes: list[str]) -> list[Entries]:
    found = []
    with naming(name):
        for sheet, rows in read_grids(data).items():
            titles = [sheet, PurePath(name).name or "the file"]
            try:
                tables = entries_of(rows, titles, scenario, notes)
            except InputError as error:
                raise InputError(f"{sheet!r:.40}: {error}" if sheet else str(error)) from None
            found += tables
            notes += [f"The sheet {sheet!r:.40} holds no table."] * bool(sheet and not tables)
    return found


def _by_kind(tables: list[Entries]) -> dict[str, Entries]:
    unsaid = [table for table in tables if table.kind is None]
    lacking = [kind for kind in UNITS if all(table.kind != kind for table in tables)]
    if len(unsaid) == len(lacking) == 1:
        unsaid.pop().kind = lacking.pop()
    if unsaid:
        raise InputError(
            f"{unsaid[0].title} could hold times or distances. Put a word such as "
            '"minutes" or "km" in its first cell, or in the name of its sheet or file.'
        )
    if lacking:
        raise InputError(
            f"there is no table of {' or '.join(f'{k}s' for k in lacking)}; give both."
        )
    found: dict[str, Entries] = {}
    for table in tables:
        if (first := found.setdefault(table.kind or "", table)) is not table:
            raise InputError(f"{first.title} and {table.title} both hold {table.kind}s; give one.")
    return found


def _given_units(units: str | None) -> dict[str | None, float]:
    given: dict[str | None, float] = {}
    for word in re.findall(r"[^\s,+]+", (units or "").lower()):
        kind = next((kind for kind, known in UNITS.items() if word in known), None)
        if kind is None:
            raise InputError(f"{word!r:.40} is no unit; use s, min or h, and m, km or mi.")
        given[kind] = UNITS[kind][word]
    return given


def _straight_km(scenario: Scenario) -> Floats:
    at = np.array([scenario.depot, *(customer.at for customer in scenario.customers)])
    if scenario.coordinates == "km":
        return np.array([np.hypot(*(at - one).T) for one in at[:_ROWS_COMPARED]])
    return np.array([kilometres(at, one) for one in at[:_ROWS_COMPARED]])


def _values(
    table: Entries, given: Mapping[str | None, float], metres: Floats, notes: list[str]
) -> Floats:
    """Return seconds or metres. An unstated unit is found by comparing with `metres`."""
    bare, stated = table.numbers()
    unit = given.get(table.kind) or table.unit
    if unit is None and np.nansum(bare):
        name, unit = _likely_unit(table, bare[:_ROWS_COMPARED], metres[:_ROWS_COMPARED])
        notes.append(
            f"{table.title} states no unit, and was read in {name}, going by how far apart the "
            "places lie. If that is wrong, give the units (--travel-units min,km)."
        )
    values = np.where(np.isnan(stated), bare * (unit or 1.0), stated)
    np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
    if np.nanmax(values) > 1e9:
        raise InputError(f"{table.title} has an entry that is too large; leave it empty instead.")
    if values.diagonal().any():
        notes.append(f"In {table.title} the way from a place to itself is not 0; check the labels.")
    return values


def _likely_unit(table: Entries, bare: Floats, metres: Floats) -> tuple[str, float]:
    sizes, (least, most) = _LIKELY[table.kind or ""]
    both = (bare > 1e-9) & (metres > 1)
    fitting = []
    for name, size in sizes.items() if both.any() else ():
        ratio = float(np.median(bare[both] * size / metres[both]))
        if least <= (ratio if table.kind == "distance" else 3.6 / ratio) <= most:
            fitting.append((name, size))
    if len(fitting) != 1:
        raise InputError(
            f"{table.title} states no unit, and the numbers do not settle it. "
            "Give the units (--travel-units min,km)."
        )
    return fitting[0]


def _legs(closed: Any, scenario: Scenario) -> str:
    names = ["the depot", *(f"{customer.id!r:.40}" for customer in scenario.customers)]
    start, end = np.unravel_index(closed.argmax(), closed.shape)
    return f"{count_text(int(closed.sum()), 'leg')}, such as from {names[start]} to {names[end]}"


def _rows(values: Floats, closed: Any) -> list[list[float | None]]:
    cells = values.round(6).astype(object)
    cells[closed] = None
    return cells.tolist()


def _needed_changes(scenario: Scenario, notes: list[str]) -> dict[str, Any]:
    if scenario.roads is not None:
        notes.append("The tables take the place of the streets, and legs are drawn straight.")
    if scenario.drones.launch_at != "deliveries":
        notes.append(
            "Drones now take off and land only where the truck delivers, and at the depot."
        )
    return {"roads": None, "drones.launch_at": "deliveries"}
