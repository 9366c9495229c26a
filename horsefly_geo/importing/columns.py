"""What a column can be read as, and which column holds what."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from horsefly_geo.importing import clues
from horsefly_geo.importing.addresses import address_columns, name_columns
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import CellError, holds_degrees, split_pair
from horsefly_geo.importing.spellings import (
    ALSO_A_SIZE,
    SPELT_ROLES,
    WITHIN_A_HEADER,
    Side,
    loose_words,
    rank,
    side_of,
    words_of,
)
from horsefly_geo.importing.values import (
    KILOGRAMS,
    SECONDS,
    parse_priority,
    vehicle_of,
    yes_or_no,
)
from horsefly_geo.model.errors import InputError

TITLES = {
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
    "weight": "Weight",
    "by": "Delivered by",
    "truck": "Must go on truck",
    "kind": "Delivery or pick-up",
    "priority": "Priority",
    "needs": "Needs",
    "depot": "Lies at depot",
    "ready": "Ready time",
    "population": "Population",
    "details": "Details",
    "ignore": "Left out",
}
"""The roles of a column, in the words of the command and the dashboard."""
ROLES = tuple(role for role in TITLES if role != "details")
POSITION_ROLES = (("lat", "lon"), ("x", "y"), ("position",))
WINDOW_ROLES = ("window", "opens", "closes")
SEVERAL = ("address", "ignore", "needs", "kind", "name", *WINDOW_ROLES)
"""The roles that several columns can have at once."""
UNITS = {
    "service": {"min": "minutes", "s": "seconds"},
    "weight": {"kg": "kilograms", "g": "grams", "lb": "pounds", "oz": "ounces"},
    **{
        end: {
            "s": "seconds from midnight",
            "min": "minutes from midnight",
            "h": "hours from midnight",
        }
        for end in WINDOW_ROLES
    },
}
"""A role may end in the unit of its numbers, as ``service_min`` does."""
WELL_KNOWN_TEXT = re.compile(r"(?:SRID=\d+;)?((?:MULTI)?(?:POINT|POLYGON)\b.*)", re.I | re.S)

_SIZE = re.compile(r"(\d+([.,]\d)? ?[a-z]{0,2})?")
_TRUCK = re.compile(r"\D{0,12}[0-9]{1,3}")
_TRUE_WEIGHT = {"actual", "gross", "total", "real", "physical", "brutto"}
_OTHER_WEIGHT = {
    *("volumetric", "volume", "vol", "dimensional", "dim", "chargeable", "billable", "billed"),
    *("tare", "max", "limit", "unit", "units", "uom"),
}
_SEEMS = {"weight": "weights", "service": "durations", "address": "addresses"}
_ASKS_FOR_A_PERSON = re.compile(r"signat|signed|unterschrift|\bage\b|\bcod\b|fragile", re.I)
_CANCELLED = re.compile(r"cancel+ed|refunded|void(ed)?|storniert|annul[ée]e?|cancelad[oa]", re.I)
_NAMED = 6

Choices = Mapping[str, str | None] | str | None
"""Columns by role, as a mapping or as in ``"lat=North,lon=East"``; None leaves a role out."""


class Question(NamedTuple):
    """A doubt about some columns, and the choices of a column and its role that settle it."""

    text: str
    answers: Sequence[tuple[str, str]] = ()


@dataclass
class Columns:
    """The role of each column that is not a detail, perhaps with its unit."""

    roles: dict[str, str] = field(default_factory=dict)
    joins_orders: bool = True
    """False where the user has left the ids out, to get a parcel for each row."""
    finds_depots: bool = True
    """False where the user has said which column, if any, gives a row's kind."""
    notes: list[str] = field(default_factory=list)

    def all(self, role: str) -> list[str]:
        return [name for name in self.roles if self.role_of(name) == role]

    def get(self, role: str) -> str | None:
        return next(iter(self.all(role)), None)

    def role_of(self, name: str) -> str:
        """Return one of `TITLES`."""
        return self.roles.get(name, "details").partition("_")[0]

    def unit_of(self, name: str) -> float | None:
        """Return the seconds or kilograms in the unit that the user chose."""
        return (SECONDS | KILOGRAMS).get(self.roles[name].partition("_")[2])

    def details(self, table: Table) -> list[str]:
        """Return the columns that are carried along as text."""
        return [name for name in table.columns if self.role_of(name) in ("details", "population")]

    @property
    def give_positions(self) -> bool:
        return any(all(map(self.get, roles)) for roles in POSITION_ROLES)


def title_of(role: str) -> str:
    """Return the words for a role, which may end in a unit."""
    plain, _, unit = role.partition("_")
    return f"{TITLES[plain]} in {UNITS[plain][unit]}" if unit else TITLES[plain]


def assign_columns(table: Table, choices: Choices = None, *, prefer_xy: bool = False) -> Columns:
    """Give roles to a table's columns: those chosen, and the rest by header and content."""
    given = _parse_choices(choices)
    columns = Columns(joins_orders=bool(given.get("id", True)), finds_depots="kind" not in given)
    chosen: dict[str, str | None] = {}
    for role, names in given.items():
        plain = role.partition("_")[0]
        chosen[plain] = names or chosen.get(plain)
        if names:
            found = _find_several(table, names) if plain in SEVERAL else [find_column(table, names)]
            columns.roles |= dict.fromkeys(found, role)

    def free() -> list[str]:
        return [name for name in table.columns if name not in columns.roles]

    def take(role: str, names: Sequence[str]) -> None:
        columns.roles |= dict.fromkeys([] if role in chosen else names, role)

    for role, name in _position_columns(table, free(), chosen, prefer_xy, columns.notes).items():
        columns.roles[name] = role
    for role in ("id", "weight", "by", "population", "truck", "priority"):
        take(role, _candidates(table, free(), role)[:1])
    take("kind", [name for name in free() if clues.holds_kinds(name, clues.sample_of(table, name))])
    for role in ("needs", "depot", "ready"):
        take(role, _candidates(table, free(), role)[:1])
    take("name", name_columns(table, free()))
    taken = set(chosen)
    if any(map(chosen.get, WINDOW_ROLES)):
        taken |= set(WINDOW_ROLES) if chosen.get("window") else {"window"}
    columns.roles |= clues.timing_columns(table, free(), taken)
    # In Solomon's benchmarks, and the files that follow them, "ready" and "due" are one window.
    ready, closes = columns.get("ready"), columns.get("closes") or ""
    if ready and "due" in words_of(closes) and not columns.get("opens") and "ready" not in chosen:
        take("opens", [ready])
    if "address" not in chosen:
        parts, notes = address_columns(table, free())
        take("address", parts)
        columns.notes += notes
    if table.unit == "feature" and "fid" in free():
        take("ignore", ["fid"])  # A GeoPackage's own count of its rows.
    return columns


def require_positions(table: Table, columns: Columns) -> None:
    if columns.give_positions or columns.get("address") or table.has_geometry:
        return
    listed = ", ".join(f"{name!r:.40}" for name in table.columns[:30])
    likely = [name for name, role in _seeming_roles(table, columns).items() if role == "address"]
    raise InputError(
        f"no latitude and longitude, x and y, or address was found among the columns {listed}. "
        + (
            f"{likely[0]!r} seems to hold addresses; if so, choose it (--columns address=NAME)."
            if likely
            else "Choose the columns (--columns lat=NAME,lon=NAME or address=NAME; a column's "
            "number serves as a name)."
        )
    )


def questions_on(table: Table, columns: Columns, explained: Sequence[str]) -> Iterator[Question]:
    """Ask about the columns that are not planned on, though it seems that they could be.

    The user has said what the values of the `explained` ones mean.
    """
    seeming = {n: r for n, r in _seeming_roles(table, columns).items() if n not in explained}
    times = [name for name, role in seeming.items() if role in WINDOW_ROLES]
    for end, other in (("opens", "closes"), ("closes", "opens")):
        # A deadline alone is ordinary; one beside an unread time is not.
        if (name := columns.get(end)) and not columns.get(other) and (times or end == "opens"):
            yield Question(
                f"Only one end of a window was found: it {end} at {name!r}. If another column "
                f"says when it {other}, choose that (--columns {other}=NAME).",
                [(one, other) for one in times[:_NAMED]],
            )
    for what in ("times", *_SEEMS.values()):
        some = [(n, role) for n, role in seeming.items() if _SEEMS.get(role, "times") == what]
        if not some:
            continue
        role, listed = some[0][1], ", ".join(repr(name) for name, _ in some[:_NAMED])
        used = [
            one for r in (WINDOW_ROLES if what == "times" else [role]) for one in columns.all(r)
        ]
        yield Question(
            f"{listed}{' and more' * (len(some) > _NAMED)} {'seem' if some[1:] else 'seems'} to "
            f"hold {what}, and {'are' if some[1:] else 'is'} only kept in the details. "
            + (f"The plan goes by {used[0]!r}. " if used else "")
            + f"To plan on {'one' if some[1:] else 'it'}, choose its role (--columns {role}=NAME).",
            some[:_NAMED],
        )
    unused = [name for name in columns.details(table) if name not in explained]
    for name in [] if columns.get("truck") else _candidates(table, unused, "any truck")[:1]:
        yield Question(
            f"The column {name!r} is kept in the details. If each parcel must go on that truck, "
            "change how the column is read (--columns truck=NAME).",
            [(name, "truck")],
        )
    for name in unused:
        cells = clues.sample_of(table, name)
        if _ASKS_FOR_A_PERSON.search(name) and (yes := next(filter(yes_or_no, cells), None)):
            yield _value_question(name, yes, "may go by drone", "truck")
        if pickup := clues.pickup_among(cells):
            yield _value_question(name, pickup, "are delivered", "pickup")
        if cancelled := next(filter(_CANCELLED.fullmatch, cells), None):
            yield _value_question(name, cancelled, "are planned", "leave out")


def _value_question(name: str, value: str, outcome: str, meaning: str) -> Question:
    return Question(
        f"Rows with {value!r} under {name!r} {outcome} like the others. To change that, say what "
        f'the value means (--means "COLUMN: {value} = {meaning}").'
    )


def _seeming_roles(table: Table, columns: Columns) -> dict[str, str]:
    roles = {
        name: clues.seeming_role(name, clues.sample_of(table, name))
        for name in table.columns
        if name not in columns.roles
    }
    # A second address has been named where the receiver's was chosen.
    told = " ".join(columns.notes)
    return {
        name: role
        for name, role in roles.items()
        if role in TITLES and not (role == "address" and repr(name) in told)
    }


def _parse_choices(choices: Choices) -> dict[str, str | None]:
    if isinstance(choices, str):
        pieces = [piece.partition("=") for piece in re.split(r",(?=\s*\w+\s*=)", choices)]
        choices = {role: name.strip() for role, _, name in pieces}
    chosen: dict[str, str | None] = {}
    for key, name in (choices or {}).items():
        plain, _, unit = key.strip().lower().partition("_")
        spelt = (r for r in ROLES if r in SPELT_ROLES and rank(key, r) is not None)
        is_known = plain in ROLES and (not unit or unit in UNITS.get(plain, ()))
        role = key.strip().lower() if is_known else next(spelt, None)
        if role is None or "," in key:
            raise InputError(
                f"{key!r:.40} is no role of a column. Write ROLE=COLUMN, with: {', '.join(ROLES)}."
            )
        chosen[role] = None if name is None else str(name)
    return chosen


def find_column(table: Table, name: str) -> str:
    alike = [c for c in table.columns if c.casefold() == " ".join(name.split()).casefold()]
    if name in table.columns or alike:
        return name if name in table.columns else alike[0]
    if re.fullmatch("[0-9]{1,4}", name) and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    listed = ", ".join(f"{known!r:.40}" for known in table.columns[:30])
    raise InputError(f"there is no column {name!r:.60}, only {listed}.")


def _find_several(table: Table, names: str) -> list[str]:
    parts = [names] if names in table.columns else names.split("+")
    return [find_column(table, part) for part in parts if part]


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
        name: place - WITHIN_A_HEADER * (role == "weight" and _is_true_weight(name)) / 2
        for name in names
        if (place := rank(name, role)) is not None and _fits(role, name, table.column(name))
    }
    return [name for name, place in ranks.items() if place == min(ranks.values())]


def _is_true_weight(header: str) -> bool:
    return not _TRUE_WEIGHT.isdisjoint(loose_words(header))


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
        case "weight" if not _OTHER_WEIGHT.isdisjoint(loose_words(header)):
            # "Unit weight" is a weight, and "Weight unit" is not.
            return words_of(header)[0] == "unit" and any(cell[:1].isdigit() for cell in cells)
        case "priority":
            return any(map(_is_priority, set(cells)))
        case "needs" | "depot":
            return any(cell and yes_or_no(cell) is None for cell in cells)
        case "ready":
            return any(re.search(r"\d", cell) and yes_or_no(cell) is None for cell in cells)
        case "any truck":
            return any(cells) and all(map(_TRUCK.fullmatch, filter(None, cells)))
        case "id" if rank(header, role) == WITHIN_A_HEADER:
            return all(cells) and len(set(cells)) == len(cells)
    return any(cells)


def _is_priority(text: str) -> bool:
    try:
        return parse_priority(text) is not None
    except CellError:
        return False


def _is_position(text: str) -> bool:
    if WELL_KNOWN_TEXT.match(text):
        return True
    try:
        pair = split_pair(text)
    except CellError:
        return False
    is_plain = not re.search(r"[^\W\d_]", text)
    return all(map(holds_degrees, pair)) or (is_plain and not re.fullmatch(r"\d+[,/]\d+", text))
