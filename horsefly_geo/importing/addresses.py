"""Who gets a parcel, and at which address: the columns that say so, and how they are joined."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import is_blank
from horsefly_geo.importing.spellings import (
    WITHIN_A_HEADER,
    Side,
    exact_rank,
    rank,
    side_of,
    without_side,
)

_PARTS = ("flat", "house", "postcode", "city", "state", "country", "address")
_AFTER_ADDRESS = {"number": "house", "no": "house", "nr": "house", "unit": "flat"}
_MAYBE_HOUSE = {"", "number", "no", "nr", "n", "num", "numero", "nummer", "house", "building"}
_HOUSE = re.compile(r"\d{1,5} ?(?:[a-z]|bis|ter)?(?: ?[-/] ?\w{1,4})?", re.IGNORECASE)
# Whose name a header such as "Contact name" may give. "Product name" is nobody's.
_OF_A_RECIPIENT = {
    *("name", "full", "customer", "cust", "client", "contact", "person", "company", "business"),
    *("shop", "store", "location", "stop", "site", "place", "display", "account", "order"),
}
_OF_A_THING = {
    *("product", "item", "lineitem", "article", "channel", "method", "carrier", "courier"),
    *("driver", "vehicle", "route", "file", "user", "status", "service", "street", "city"),
    *(
        "country",
        "state",
        "voie",
        "commune",
        "province",
        "tax",
        "plan",
        "zone",
        "variant",
        "type",
        "category",
    ),
}
_HALF_A_NAME = {("name",), ("nom",), ("nombre",), ("nome",), ("naam",)}
_NO_NAME = re.compile(r"(?=.*\d)[0-9a-f-]{12,}|(mr|mrs|ms|miss|mx|dr|herr|frau|mme?)\.?|", re.I)
_FLAT_WORD = (
    r"apt|apartment|appt|app|appartement|apto|apartamento|flat|unit|suite|ste|room|rm|floor|"
    r"bldg|building|whg|wohnung|etage|étage|stock|piso|puerta|int|interno|scala|as|lok|кв|daire"
)
_FLAT = re.compile(
    rf"(?:(?<=[ ,])|^)(?:(?:{_FLAT_WORD})\b\.? ?(?:no\.? ?|#)?|# ?)"
    r"(?:[a-z]?-?\d{1,5}[º°ª]?(?:-?[a-z])?|[a-z])(?=[ ,]|$)"
    r"|\b\d{1,2}(?:st|nd|rd|th|\.|e|er|ème)? ?(?:floor|og|stock|etage|étage)\b"
    r"|(?:(?<=, )|^)c/o [^,]*(?=,)|(?<=\D, )\d{1,3}[º°ª] ?[a-z]?(?=,)",
    re.IGNORECASE,
)


def name_columns(table: Table, free: Sequence[str]) -> list[str]:
    """Return the column of the receiver's name, or those of the first and the last name."""
    found: dict[str, list[tuple[Side, int, str]]] = {"name": [], "first name": [], "last name": []}
    for name in free:
        part, place = _part_of_name(name)
        if part == "contact":  # It may as well be a phone number or an e-mail address.
            part = None if re.search(r"[\d@]", "".join(table.column(name)[:200])) else "name"
        if part and not all(map(_NO_NAME.fullmatch, table.column(name)[:200])):
            is_number = holds_order_numbers(table, name)
            found[part].append((side_of(name), place + 2 * WITHIN_A_HEADER * is_number, name))
    side = min((one[0] for some in found.values() for one in some), default=None)
    whole, first, last = (
        min((one for one in some if one[0] == side), key=lambda one: one[1], default=None)
        for some in found.values()
    )
    if whole and bool(first) != bool(last) and without_side(whole[2]) in _HALF_A_NAME:
        first, last = first or whole, last or whole
    elif whole and (whole[1] < WITHIN_A_HEADER or not (first or last)):
        return [whole[2]]
    return [one[2] for one in (first, last) if one]


def holds_order_numbers(table: Table, name: str) -> bool:
    """Shopify heads its order numbers "Name", beside the names for billing and shipping."""
    if rank(name, "name") != 0:
        return False
    sides = {side_of(other) for other in table.columns if rank(other, "name") is not None}
    pattern = r"\S{0,20}\d\S{0,20}" if sides == set(Side) else r"#\S{0,20}\d"
    return all(re.fullmatch(pattern, cell) for cell in table.column(name))


def _part_of_name(header: str) -> tuple[str | None, int]:
    """Return which part of a name a header gives, and how surely: lower is surer."""
    words = without_side(header)
    own = [word for word in words if word not in _OF_A_RECIPIENT - {"name"}]
    for part in ("first name", "last name"):
        if exact_rank(own, part) is not None:
            return part, 0
    if side_of(header) == Side.DELIVERY and words in (("contact",), ("person",), ("attention",)):
        return "contact", 0
    place = rank(header, "name")
    if place is not None and place < WITHIN_A_HEADER:
        return "name", place
    if place is None or not _OF_A_THING.isdisjoint(words):
        return None, 0
    if _OF_A_RECIPIENT.issuperset(words):
        return "name", WITHIN_A_HEADER - 1 - ("company" not in words)
    return ("name", WITHIN_A_HEADER) if side_of(header) != Side.DELIVERY else (None, 0)


def address_columns(table: Table, free: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the columns of the delivery address in the order of writing, and a remark on it."""
    found: dict[str, list[str]] = {part: [] for part in _PARTS}
    for name in sorted(free, key=lambda name: (side_of(name), _part_of(name)[1])):
        if (part := _part_of(name)[0]) and any(table.column(name)):
            found[part].append(name)
    streets = found.pop("address")
    if not streets:
        return [], []
    street, side = streets[0], side_of(streets[0])
    # A town with no word of its side belongs to the street that has none, if there is one.
    sides = {side, Side.UNSAID, Side.DELIVERY} - {side_of(name) for name in streets} | {side}
    parts = {part: [n for n in names if side_of(n) in sides][:1] for part, names in found.items()}
    house = parts["house"] or _number_beside(table, street, free)
    parts["flat"] = [name for name in parts["flat"] if name not in house]
    line = sorted([street, *house], key=table.columns.index)
    order = ("city", "state", "postcode") if parts["state"] else ("postcode", "city")
    names = [*line, *(name for part in ("flat", *order, "country") for name in parts[part])]
    others = [name for name in streets if side_of(name) != side]
    remedy = "To change that, choose the columns (--columns address=NAME+NAME)."
    if others:
        return names, [f"The address is read from {street!r}, not from {others[0]!r}. {remedy}"]
    if side == Side.ELSEWHERE:
        return names, [f"The only address is {street!r}; check that the parcels go there."]
    return names, []


def _number_beside(table: Table, street: str, free: Sequence[str]) -> list[str]:
    """Return the column headed "No." or the like next to streets that have no numbers."""
    streets = [cell for cell in table.column(street)[:200] if cell]
    if 2 * sum(bool(re.search(r"^\d+\b|\d\w?$", cell)) for cell in streets) > len(streets):
        return []
    at = table.columns.index(street)
    for name in [*table.columns[at + 1 : at + 2], *table.columns[max(at - 1, 0) : at]]:
        cells = [cell for cell in table.column(name)[:200] if cell]
        counts_rows = cells[1:] and cells == [str(n) for n in range(1, len(cells) + 1)]
        is_named = "".join(without_side(name)) in _MAYBE_HOUSE or _part_of(name)[0] == "flat"
        is_numbered = 2 * sum(bool(_HOUSE.fullmatch(cell)) for cell in cells) > len(cells)
        if (
            name in free
            and is_named
            and is_numbered
            and not (counts_rows and name == table.columns[0])
        ):
            return [name]
    return []


def joined_addresses(table: Table, names: Sequence[str]) -> list[str]:
    """Return each row's address on one line."""
    if not names:
        return table.column(None)
    kinds = [_part_of(name)[0] for name in names]
    for index, name in enumerate(names[:2]):
        if kinds[index] is None and "".join(without_side(name)) in _MAYBE_HOUSE:
            kinds[index] = "house"
    return [_joined(kinds, cells) for cells in zip(*map(table.column, names), strict=True)]


def without_flat(address: str) -> str:
    """Leave out the flat, floor or suite, which maps do not know."""
    pieces = (" ".join(piece.split()) for piece in _FLAT.sub("", address).split(","))
    return ", ".join(filter(None, pieces)) if _FLAT.search(address) else address


def unguarded(text: str) -> str:
    """Drop the apostrophe by which shops stop a spreadsheet from taking digits for a number."""
    return text[1:] if text[:1] == "'" and text[1:2].isdigit() and "'" not in text[1:] else text


def _joined(kinds: Sequence[str | None], cells: Sequence[str]) -> str:
    parts: list[tuple[str | None, str]] = []
    for kind, cell in zip(kinds, cells, strict=True):
        text = unguarded(" ".join(cell.split()))
        # A full address may stand beside columns that repeat its town and postcode.
        later = parts[0][1].casefold().partition(",")[2].replace(",", " ") if parts else ""
        if not is_blank(text) and (kind == "house" or f" {text.casefold()} " not in f" {later} "):
            parts.append((kind, text))
    line = parts[0][1] if parts else ""
    for (before, _), (kind, text) in pairwise(parts):
        is_number = kind is None and re.fullmatch(r"\d{1,4} ?\w?", text)
        is_close = {before, kind} == {"house", "address"} or (before, kind) == ("postcode", "city")
        line += f" {text}" if is_close or (is_number and line == parts[0][1]) else f", {text}"
    return line


@lru_cache(maxsize=4096)
def _part_of(header: str) -> tuple[str | None, int]:
    """Return which part of an address a header names, and how surely: lower is surer."""
    words = without_side(header)
    rest = words[1:] if words[1:] and exact_rank(words[:1], "address") is not None else words
    if rest != words and rest[0] in _AFTER_ADDRESS and not rest[1:]:
        return _AFTER_ADDRESS[rest[0]], 0
    is_second_line = re.search(r"(?<![\d&+/ ])[ _]?2\b(?!\))", header) and "1" not in header
    for part in _PARTS:
        for some in (words, rest):
            if (place := exact_rank(some, part)) is not None:
                return "flat" if part == "address" and is_second_line else part, place
    for part in _PARTS:
        if (place := rank(header, part)) is not None:
            return "flat" if part == "address" and is_second_line else part, place
    return None, 0
