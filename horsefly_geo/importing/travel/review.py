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
from horsefly_geo.importing.travel.places import place_text, positions_of, with_depots_as_customers
from horsefly_geo.model.arrays import Floats, Mask
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import kinds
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
# The ends of a leg lie on the street, and so may be nearer to each other than the doors are.
_SLACK_M = 60.0
_SLOWEST_M_S, _FASTEST_M_S = 0.5, 55.0
_NO_ROUTE = re.compile(r"9{3,}|10{4,}|32767|65535")


class TravelReview(NamedTuple):
    scenario: Scenario
    notes: list[str]


def review_travel(
    scenario: Scenario, files: Mapping[str, bytes], units: str | None = None
) -> TravelReview:
    """Read one table of times and one of distances from some files, given by their names."""
    count = len(scenario.customers) + len(scenario.depots)
    require_at_most(count, MAX_TRAVEL_ROWS - 1, "customers and further depots for travel tables")
    if scenario.depot is None or not scenario.customers:
        raise InputError("travel tables need a depot and customers; give those first.")
    if scenario.no_truck_zones or scenario.truck_area:
        raise InputError(
            "travel tables say nothing of where the truck drives; "
            "remove the no-truck zones and the truck area first."
        )
    notes: list[str] = []
    day = with_depots_as_customers(scenario)
    try:
        tables = _by_kind([one for item in files.items() for one in _read(*item, day, notes)])
    except InputError as error:
        more = " The further depots need rows too, by their names or after the customers."
        raise InputError(f"{error}{more if scenario.depots else ''}") from None
    given, straight = _given_units(units), 1000 * _straight_km(day)
    metres = _values(tables["distance"], given, straight, notes)
    seconds = _values(tables["time"], given, metres, notes)
    closed = np.isnan(metres) | np.isnan(seconds)
    if closed.any():
        notes.append(f"The truck may not drive {_legs(closed, day)}, for lack of an entry.")
    closed |= _endless_legs(day, straight, metres, seconds, notes)
    metres[closed] = seconds[closed] = np.nan
    _require_possible(day, straight, metres, seconds, notes)
    travel = {"seconds": _rows(seconds, closed), "km": _rows(metres / 1000, closed)}
    changes = _needed_changes(scenario, notes) | {"travel": travel}
    return TravelReview(scenario.updated(changes), list(dict.fromkeys(notes)))


def _read(name: str, data: bytes, scenario: Scenario, notes: list[str]) -> list[Entries]:
    found = []
    with naming(name):
        for sheet, rows in read_grids(data, scenario, notes).items():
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
    at = positions_of(scenario)
    if scenario.coordinates == "km":
        return np.array([np.hypot(*(at - one).T) for one in at])
    return np.array([kilometres(at, one) for one in at])


def _values(
    table: Entries, given: Mapping[str | None, float], metres: Floats, notes: list[str]
) -> Floats:
    """Return seconds or metres. An unstated unit is found by comparing with `metres`."""
    bare, stated = table.numbers()
    unit = given.get(table.kind) or table.unit
    is_mark = _marks_of_no_route(bare)
    bare[is_mark] = np.nan
    if unit is None and np.nansum(bare):
        name, unit = _likely_unit(table, bare[:_ROWS_COMPARED], metres[:_ROWS_COMPARED])
        notes.append(
            f"{table.title} states no unit, and was read in {name}, going by how far apart the "
            "places lie. If that is wrong, give the units (--travel-units min,km)."
        )
    values = np.where(np.isnan(stated), bare * (unit or 1.0), stated)
    np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
    if not np.nanmax(values) and np.nanmax(metres) > _SLACK_M:
        raise InputError(
            f"{table.title} holds only zeros, though the places lie apart. A routing service "
            "answers so for places outside its map; ask it again, with the longitude first."
        )
    values[is_mark] = np.inf
    np.fill_diagonal(values, np.where(is_mark.diagonal(), 0, values.diagonal()))
    if values.diagonal().any():
        notes.append(f"In {table.title} the way from a place to itself is not 0; check the labels.")
    return values


def _marks_of_no_route(bare: Floats) -> Mask:
    """Tell the entries such as 99999 or 1e9, which stand far above all others."""
    top = np.nanmax(bare, initial=0)
    is_round = (
        top > 1e9 or _NO_ROUTE.fullmatch(f"{top:.0f}") or _NO_ROUTE.fullmatch(f"{top // 1:.0f}")
    )
    others = bare[bare < top].max(initial=0)
    return (bare == top) & bool(is_round and top > 3 * others > 0)


def _endless_legs(
    day: Scenario, straight: Floats, metres: Floats, seconds: Floats, notes: list[str]
) -> Mask:
    """Tell the legs whose entry is so large that it can only mean that there is no way."""
    is_marked = np.isinf(metres) | np.isinf(seconds)
    longest_m = 10 * straight + 100_000
    endless = (metres > longest_m) | (seconds > 7200 + np.fmax(straight, metres) / _SLOWEST_M_S)
    is_given = ~(is_marked | np.isnan(metres) | np.isnan(seconds)) & (straight > _SLACK_M)
    if 4 * (endless & is_given).sum() > 3 * is_given.sum():
        raise InputError(
            f"{_legs(endless, day)}, are far too long or too slow for how near the places lie. "
            "Check the tables' units (--travel-units s,m)."
        )
    endless |= is_marked
    np.fill_diagonal(endless, False)
    if endless.any():
        notes.append(
            f"The truck may not drive {_legs(endless, day)}: so large an entry stands for "
            '"no route".'
        )
    return endless


def _require_possible(
    day: Scenario, straight: Floats, metres: Floats, seconds: Floats, notes: list[str]
) -> None:
    """Refuse tables by which the truck would often beat the straight line."""
    # A table in whole kilometres or minutes has been rounded.
    metres = metres + 500 * (not np.nansum(metres % 1000))
    seconds = seconds + 30 * (not np.nansum(seconds % 60))

    def beating(share: float, line: Floats) -> Mask:
        least_m = share * line - _SLACK_M
        return (metres < least_m) | (seconds < least_m / _FASTEST_M_S)

    short = beating(0.9, straight)
    if not short.any():
        return
    fault = f"By these tables the truck beats the straight line on {_legs(short, day)}"
    if short.sum() > 1 and not beating(0.98, np.roll(straight, -1, axis=(0, 1))).any():
        raise InputError(
            f"{fault}. The table would fit if the depot were its last row; put the depot first, "
            "or label the rows."
        )
    if 5 * beating(0.7, straight).sum() > (straight > 2 * _SLACK_M).sum():
        raise InputError(
            f"{fault}. Check that the table is for these places, in their order, and check its "
            "units (--travel-units min,km)."
        )
    notes.append(f"{fault}; check those places and their labels.")


def _likely_unit(table: Entries, bare: Floats, metres: Floats) -> tuple[str, float]:
    sizes, (least, most) = _LIKELY[table.kind or ""]
    both = (bare > 1e-9) & (metres > 1) & (metres < np.inf)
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
    start, end = (place_text(scenario, int(row)) for row in divmod(closed.argmax(), len(closed)))
    return f"{count_text(int(closed.sum()), 'leg')}, such as from {start} to {end}"


def _rows(values: Floats, closed: Any) -> list[list[float | None]]:
    cells = values.round(6).astype(object)
    cells[closed] = None
    return cells.tolist()


def _needed_changes(scenario: Scenario, notes: list[str]) -> dict[str, Any]:
    if scenario.roads is not None:
        notes.append("The tables take the place of the streets, and legs are drawn straight.")
    loose = [
        one for one in kinds(scenario) if one.truck.drives and one.drones.launch_at != "deliveries"
    ]
    if any(one.drones.count for one in loose):
        notes.append(
            "Drones now take off and land only where the truck delivers, and at the depot."
        )
    own = [
        one.name
        for one in scenario.fleet or ()
        if "launch_at" in (one.to_dict().get("drones") or ())
    ]
    keys = ["drones.launch_at", *(f"fleet.{name}.drones.launch_at" for name in own)]
    return {"roads": None, **dict.fromkeys(keys, "deliveries")}
