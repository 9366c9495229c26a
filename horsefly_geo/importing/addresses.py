"""The address that a parcel goes to: which columns hold it, and how they are joined."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import is_blank
from horsefly_geo.importing.spellings import Side, exact_rank, rank, side_of, without_side

_PARTS = ("flat", "house", "postcode", "city", "state", "country", "address")
_AFTER_ADDRESS = {"number": "house", "no": "house", "nr": "house", "unit": "flat"}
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
    line = sorted([street, *parts["house"]], key=table.columns.index)
    order = ("city", "state", "postcode") if parts["state"] else ("postcode", "city")
    names = [*line, *(name for part in ("flat", *order, "country") for name in parts[part])]
    others = [name for name in streets if side_of(name) != side]
    remedy = "To change that, choose the columns (--columns address=NAME+NAME)."
    if others:
        return names, [f"The address is read from {street!r}, not from {others[0]!r}. {remedy}"]
    if side == Side.ELSEWHERE:
        return names, [f"The only address is {street!r}; check that the parcels go there."]
    return names, []


def joined_addresses(table: Table, names: Sequence[str]) -> list[str]:
    """Return each row's address on one line."""
    if not names:
        return table.column(None)
    kinds = [_part_of(name)[0] for name in names]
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
