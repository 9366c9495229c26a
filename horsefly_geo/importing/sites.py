"""The launch sites of a table, or its depots."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace

import shapely

from horsefly_geo.importing.columns import Choices, Columns, assign_columns
from horsefly_geo.importing.faults import Fault, named_rows
from horsefly_geo.importing.formats.crs import given_system, is_in_degrees
from horsefly_geo.importing.formats.table import Row, Table, require_at_most
from horsefly_geo.importing.positions import Located, locate
from horsefly_geo.importing.review import suits_points
from horsefly_geo.importing.spellings import rank, words_of
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_DEPOTS, MAX_LAUNCH_SITES, MAX_TEXT_LENGTH
from horsefly_geo.model.record import Position

DEPOTS_TEMPLATE = """\
name,latitude,longitude
North,60.5370,26.9330
Driver's home,60.5247,26.9652
"""

_NAMES_A_DEPOT = {"depot", "hub", "warehouse", "site", "lager"}


@dataclass
class DepotReview:
    found: dict[str, Position] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class SiteReview:
    """What a table's good rows gave, and its bad rows."""

    names: dict[Position, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    repeats: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def found(self) -> list[Position]:
        return list(self.names)


def names_of(table: Table, chosen: str | None = None) -> list[str]:
    """Return what each site or zone is called: its name, or else its identifier."""
    ranks = {name: place for name in table.columns if (place := rank(name, "name")) is not None}
    headers = [chosen, *sorted(ranks, key=ranks.__getitem__)]
    headers += [name for name in table.columns if name.lower() == "identifier"]
    rows = zip(*map(table.column, headers), strict=True)
    return [_first_text(next(filter(None, cells), ""))[:MAX_TEXT_LENGTH] for cells in rows]


def _first_text(name: str) -> str:
    """ED-318 gives a name as a list of texts, each with its language."""
    if name.startswith("[{"):
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            return str(json.loads(name)[0]["text"]).encode(errors="replace").decode()
    return name


def suits_sites(table: Table) -> int:
    return suits_points(table) + all(row.is_point for row in table.rows)


def review_sites(
    table: Table,
    *,
    columns: Choices = None,
    crs: object = None,
    swap: bool = False,
    near: Position | None = None,
) -> SiteReview:
    """Read each point as a launch site, and each polygon as one inside it."""
    table = replace(table, rows=[one for row in table.rows for one in _single_points(row)])
    if len(table.rows) > MAX_LAUNCH_SITES:
        raise InputError(f"there are more than {MAX_LAUNCH_SITES:,} sites, which is the limit.")
    roles, located = _locate(table, columns, crs, swap, near)
    sites = SiteReview(notes=[*table.notes, *located.notes])
    names, known = names_of(table, roles.get("name")), located.known
    for index, (row, (x, y)) in enumerate(zip(table.rows, located.at.tolist(), strict=True)):
        if not known[index]:
            problem = located.faults.get(index) or located.why_unknown(index)
            sites.faults.append(Fault(table.unit, row.number, problem))
        elif (x, y) in sites.names:
            sites.repeats.append(Fault(table.unit, row.number, ""))
        else:
            sites.names[x, y] = names[index]
    if sites.repeats:
        sites.notes.append(f"Left out as repeats of a site: {named_rows(sites.repeats)}.")
    return sites


def suits_depots(table: Table) -> int:
    """Prefer a short list of places to the orders and the fleet that may stand beside it."""
    return suits_points(table) and 2 * suits_points(table) + (len(table.columns) < 5)


def review_depots(
    table: Table,
    *,
    columns: Choices = None,
    crs: object = None,
    swap: bool = False,
    near: Position | None = None,
) -> DepotReview:
    """Read each row as a depot, by its name. One that is named "depot" is the main one."""
    require_at_most(len(table.rows) - 1, MAX_DEPOTS, "depots")
    # The key "at" has its longitude first.
    headers = [f"{name} (lon, lat)" if name.lower() == "at" else name for name in table.columns]
    table = replace(table, columns=headers)
    roles, located = _locate(table, columns, crs, swap, near)
    others = [name for name in headers if _NAMES_A_DEPOT.issuperset(words_of(name) or "?")]
    header = roles.get("name") or next(iter(others), roles.get("id"))
    depots = DepotReview(notes=[*table.notes, *located.notes])
    for index, (row, name) in enumerate(zip(table.rows, names_of(table, header), strict=True)):
        if not located.known[index]:
            problem = located.faults.get(index) or located.why_unknown(index)
        elif not name:
            problem = 'it has no name; give each depot one, in a column headed "name"'
        elif name.casefold() in map(str.casefold, depots.found):
            problem = f"the name {name!r:.40} is already used"
        else:
            x, y = located.at[index].tolist()
            depots.found[name] = x, y
            continue
        depots.faults.append(Fault(table.unit, row.number, problem))
    used = {
        header,
        *(name for role in ("lat", "lon", "x", "y", "position") for name in roles.all(role)),
    }
    if unused := [f"{n!r:.40}" for n in headers if n not in used and any(table.column(n))]:
        depots.notes.append(f"A depot has only a name and a place. Not used: {', '.join(unused)}.")
    return depots


def _locate(
    table: Table, columns: Choices, crs: object, swap: bool, near: Position | None
) -> tuple[Columns, Located]:
    system = given_system(crs)
    roles = assign_columns(table, columns, prefer_xy=bool(system and not is_in_degrees(system)))
    if not (table.rows and (roles.give_positions or table.has_geometry)):
        raise InputError("there are no points, and no columns of latitude and longitude.")
    return roles, locate(table, roles, crs=system, swap=swap, near=near)


def _single_points(row: Row) -> list[Row]:
    if not isinstance(row.shape, shapely.MultiPoint) or row.shape.is_empty:
        return [row]
    return [row._replace(shape=point) for point in row.shape.geoms]
