"""What a column can be read as, and which column holds what."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from horsefly_geo.importing.addresses import address_columns
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import CellError, holds_degrees, split_pair
from horsefly_geo.importing.spellings import (
    ALSO_A_SIZE,
    SPELT_ROLES,
    WITHIN_A_HEADER,
    Side,
    rank,
    side_of,
    words_of,
)
from horsefly_geo.importing.timing import timing_columns
from horsefly_geo.model.errors import InputError

WINDOW_ROLES = ("window", "opens", "closes")
SERVICE_ROLES = {"service": None, "service_min": 60.0, "service_s": 1.0}
"""With the seconds in the unit that each stands for."""
ROLES = (
    *("id", "name", "lat", "lon", "x", "y", "position", "address", "weight", "by", "population"),
    *(*WINDOW_ROLES, *SERVICE_ROLES, "truck", "ignore"),
)
MEANINGS = {
    "id": "Id",
    "name": "Name",
    "lat": "Latitude",
    "lon": "Longitude",
    "x": "x (east)",
    "y": "y (north)",
    "position": "Coordinates",
    "address": "Address",
    "window": "Window",
    "opens": "Window opens",
    "closes": "Window closes",
    "service": "Service time",
    "service_min": "Service time in minutes",
    "service_s": "Service time in seconds",
    "weight": "Weight",
    "by": "Delivered by",
    "truck": "Must go on truck",
    "population": "Population",
    "details": "Details",
    "ignore": "Left out",
}
"""What a column can be understood as, in the words of the command and the dashboard."""
POSITION_ROLES = (("lat", "lon"), ("x", "y"), ("position",))

_VEHICLES = {
    **dict.fromkeys(("", "any", "either", "both", "auto"), "any"),
    **dict.fromkeys(("drone", "drones", "uav", "drohne"), "drone"),
    **dict.fromkeys(("truck", "van", "lorry", "lkw"), "truck"),
}
WELL_KNOWN_TEXT = re.compile(r"(?:SRID=\d+;)?((?:MULTI)?(?:POINT|POLYGON)\b.*)", re.I | re.S)

_SIZE = re.compile(r"(\d+([.,]\d)? ?[a-z]{0,2})?")
_TRUCK = re.compile(r"\D{0,12}[0-9]{1,3}")
_SEVERAL = ("address", "ignore")

Choices = Mapping[str, str | None] | str | None
"""Columns by role, as a mapping or as in ``"lat=North,lon=East"``; None leaves a role out."""


@dataclass
class Columns:
    """The column that each role is read from. An address may be spread over several."""

    named: dict[str, str] = field(default_factory=dict)
    address: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    joins_orders: bool = True
    """False where the user has left the ids out, to get a parcel for each row."""
    notes: list[str] = field(default_factory=list)

    def get(self, role: str) -> str | None:
        return self.named.get(role)

    def role_of(self, name: str) -> str:
        """Return one of `MEANINGS`."""
        other = (
            "address" if name in self.address else "ignore" if name in self.ignored else "details"
        )
        return next((role for role, named in self.named.items() if named == name), other)

    def details(self, table: Table) -> list[str]:
        """Return the columns that are carried along as text."""
        return [name for name in table.columns if self.role_of(name) in ("details", "population")]

    @property
    def give_positions(self) -> bool:
        return any(set(roles) <= set(self.named) for roles in POSITION_ROLES)


def assign_columns(table: Table, choices: Choices = None, *, prefer_xy: bool = False) -> Columns:
    """Give roles to a table's columns: those chosen, and the rest by header and content."""
    chosen = _parse_choices(choices)
    given = {
        role: _find(table, name) for role, name in chosen.items() if name and role not in _SEVERAL
    }
    address, ignored = (_find_several(table, chosen.get(role) or "") for role in _SEVERAL)
    columns = Columns(given, address, ignored, joins_orders=bool(chosen.get("id", True)))

    def free() -> list[str]:
        return [name for name in table.columns if columns.role_of(name) == "details"]

    columns.named |= _position_columns(table, free(), chosen, prefer_xy, columns.notes)
    for role in ("id", "name", "weight", "by", "population", "truck"):
        if role not in chosen and (found := _candidates(table, free(), role)):
            columns.named[role] = found[0]
    if "name" not in chosen and (recipient := _recipient(table, free(), columns.get("name"))):
        columns.named["name"] = recipient
    taken = set(chosen) | ({"service"} if chosen.keys() & SERVICE_ROLES else set())
    if given.keys() & WINDOW_ROLES:
        taken |= set(WINDOW_ROLES) if "window" in given else {"window"}
    columns.named |= timing_columns(table, free(), taken)
    if "address" not in chosen:
        columns.address, notes = address_columns(table, free())
        columns.notes += notes
    if "truck" not in chosen and "truck" not in columns.named:
        columns.notes += [
            f"The column {name!r} is kept in the details. If each parcel must go on that truck, "
            "change how the column is read (--columns truck=NAME)."
            for name in _candidates(table, free(), "any truck")[:1]
        ]
    if "ignore" not in chosen and table.unit == "feature" and "fid" in free():
        columns.ignored.append("fid")  # A GeoPackage's own count of its rows.
    return columns


def require_positions(table: Table, columns: Columns) -> None:
    if not (columns.give_positions or columns.address or table.has_geometry):
        listed = ", ".join(f"{name!r:.40}" for name in table.columns[:30])
        raise InputError(
            f"no latitude and longitude, x and y, or address was found among the columns {listed}. "
            "Choose the columns (--columns lat=NAME,lon=NAME; a column's number serves as a name)."
        )


def vehicle_of(text: str) -> str | None:
    """Return who delivers, as a scenario spells it, or None for what is not understood."""
    words = [word for word in words_of(text) if word not in ("by", "only")]
    return _VEHICLES.get("".join(words)) if words or not re.search(r"\d", text) else None


def holds_order_numbers(table: Table, name: str) -> bool:
    """Shopify heads its order numbers "Name", beside the names for billing and shipping."""
    sides = {side_of(other) for other in table.columns if rank(other, "name") is not None}
    pattern = r"\S{0,20}\d\S{0,20}" if sides == set(Side) else r"#\S{0,20}\d"
    return rank(name, "name") == 0 and all(re.fullmatch(pattern, c) for c in table.column(name))


def _parse_choices(choices: Choices) -> dict[str, str | None]:
    if isinstance(choices, str):
        pieces = [piece.partition("=") for piece in re.split(r",(?=\s*\w+\s*=)", choices)]
        choices = {role: name.strip() for role, _, name in pieces}
    chosen: dict[str, str | None] = {}
    for key, name in (choices or {}).items():
        spelt = (r for r in ROLES if r in SPELT_ROLES and rank(key, r) is not None)
        role = key.strip().lower() if key.strip().lower() in ROLES else next(spelt, None)
        if role is None or "," in key:
            raise InputError(
                f"{key!r:.40} is no role of a column. Write ROLE=COLUMN, with: {', '.join(ROLES)}."
            )
        chosen[role] = None if name is None else str(name)
    return chosen


def _find(table: Table, name: str) -> str:
    alike = [c for c in table.columns if c.casefold() == " ".join(name.split()).casefold()]
    if name in table.columns or alike:
        return name if name in table.columns else alike[0]
    if re.fullmatch("[0-9]{1,4}", name) and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    listed = ", ".join(f"{known!r:.40}" for known in table.columns[:30])
    raise InputError(f"there is no column {name!r:.60}, only {listed}.")


def _find_several(table: Table, names: str) -> list[str]:
    parts = [names] if names in table.columns else names.split("+")
    return [_find(table, part) for part in parts if part]


def _position_columns(
    table: Table,
    free: list[str],
    chosen: Mapping[str, str | None],
    prefer_xy: bool,
    notes: list[str],
) -> dict[str, str]:
    groups = [roles for roles in POSITION_ROLES if any(chosen.get(role) for role in roles)]
    if len(groups) > 1:
        raise InputError("choose one of: lat and lon, x and y, or position.")
    if table.has_shapes and not groups:
        # A census block's internal point is its position; other attributes may be stale.
        free = [name for name in free if name.lower().startswith("intpt")]
    free = _without_pick_ups(table, free, notes)
    for roles in groups or sorted(POSITION_ROLES, key=lambda g: not (prefer_xy and "x" in g)):
        found = {role: _candidates(table, free, role) for role in roles if not chosen.get(role)}
        if all(found.values()) and found.keys().isdisjoint(chosen):
            return {role: _only(role, names) for role, names in found.items()}
    if groups:
        raise InputError(f"choose a column for each of {' and '.join(groups[0])}.")
    return {}


def _without_pick_ups(table: Table, names: list[str], notes: list[str]) -> list[str]:
    """Pass over the coordinates of a sender, where the file also says where the parcel goes."""
    others = [name for name in names if side_of(name) < Side.ELSEWHERE]
    is_said = any(
        all(_candidates(table, others, r) for r in roles) for roles in POSITION_ROLES
    ) or any(side_of(name) == Side.DELIVERY and rank(name, "address") is not None for name in names)
    passed = [name for name in names if is_said and side_of(name) == Side.ELSEWHERE]
    if first := [name for r in POSITION_ROLES for name in _candidates(table, passed, r[0])]:
        notes.append(f"{first[0]!r} is not taken for the place that the parcel goes to.")
    return [name for name in names if name not in passed]


def _recipient(table: Table, free: list[str], likeliest: str | None) -> str | None:
    """Return the column of shipping names, where the likeliest holds payers or order numbers."""
    if likeliest is None or not (
        side_of(likeliest) == Side.ELSEWHERE or holds_order_numbers(table, likeliest)
    ):
        return None
    shipping = [name for name in free if side_of(name) == Side.DELIVERY]
    return next(iter(_candidates(table, shipping, "name")), None)


def _only(role: str, names: list[str]) -> str:
    if len(names) > 1:
        raise InputError(
            f"the columns {names[0]!r} and {names[1]!r} could both be {role}. "
            f"Choose one (--columns {role}=NAME)."
        )
    return names[0]


def _candidates(table: Table, names: list[str], role: str) -> list[str]:
    """Return the columns that name a role equally well, and better than the others."""
    ranks = {
        name: place
        for name in names
        if (place := rank(name, role)) is not None and _fits(role, name, table.column(name))
    }
    return [name for name, place in ranks.items() if place == min(ranks.values())]


def _fits(role: str, header: str, cells: list[str]) -> bool:
    """Check a header against what else it may mean: "Position" a sequence, "Deliver by" a time."""
    words = set(words_of(header))
    match role:
        case "lat" | "lon":
            names_both = rank(header, "lat") is not None and rank(header, "lon") is not None
            is_size = words & ALSO_A_SIZE and all(map(_SIZE.fullmatch, cells))
            return not (names_both or is_size)
        case "x" | "y":
            return not {"x", "y"} <= words
        case "position":
            return any(map(_is_position, cells))
        case "by":
            return any(vehicle_of(cell) in ("drone", "truck") for cell in cells)
        case "any truck":
            return any(cells) and all(map(_TRUCK.fullmatch, filter(None, cells)))
        case "id" if rank(header, role) == WITHIN_A_HEADER:
            return all(cells) and len(set(cells)) == len(cells)
    return any(cells)


def _is_position(text: str) -> bool:
    if WELL_KNOWN_TEXT.match(text):
        return True
    try:
        pair = split_pair(text)
    except CellError:
        return False
    is_plain = not re.search(r"[^\W\d_]", text)
    return all(map(holds_degrees, pair)) or (is_plain and not re.fullmatch(r"\d+[,/]\d+", text))
