"""Errors, split by who must act, and what their messages say of rows and unknown keys."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

_ENTRY = re.compile(r"(?<![\w'\"])(customers|fleet|depots)\[(\d+)\](\.(?=\w))?")


# The endings of keys, by what they measure.
_MEASURES = {
    ending: measure
    for measure, endings in {
        "length": "km m mi mile miles ft feet metres meters",
        "time": "s sec seconds min minutes h hr hour hours time",
        "days": "day week month year",
        "speed": "kmh kph mph ms",
        "mass": "kg g t lb lbs tonnes",
        "volume": "l m3",
        "angle": "deg degrees",
    }.items()
    for ending in endings.split()
}
_UNIT_NAMES = {
    "km": "kilometres",
    "m": "metres",
    "s": "seconds",
    "hour": "hours",
    "day": "days",
    "kmh": "km/h",
    "kg": "kilograms",
    "t": "tonnes",
}

# One letter turns a shorter key into another word.
_SHORTEST = 4


class HorseflyError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(HorseflyError, ValueError):
    """The user must change something. The message names the place and the remedy."""

    is_in_file = False
    """Whether the message begins with the name of the file that is at fault."""


class ServiceError(HorseflyError):
    """An outside service failed. Nothing stored was changed; trying later may help."""


def by_rows(message: str) -> str:
    """Return a message that counts rows from 1, as a table does, and not from 0, as JSON does."""

    def row(found: re.Match[str]) -> str:
        word = "Row" if message[found.start() - 1 : found.start()] in ("", "\n") else "row"
        return f"{word} {int(found[2]) + 1:,} of the {found[1]}" + (", " if found[3] else "")

    return _ENTRY.sub(row, message)


def key_hint(given: str, known: Sequence[str], elsewhere: Mapping[str, Sequence[str]]) -> str:
    """Offer the key that was meant, or else list the known ones.

    A wrong hint is worse than none, since people follow it.
    `elsewhere` holds the keys of the file's other sections, by each section's name.
    """
    given = re.sub(r"(?<=[a-z])(?=[A-Z])|[- ]", "_", given[:100]).lower()
    stem, unit = _split(given)
    for key in known:
        key_stem, key_unit = _split(key)
        if key_stem == stem and (not unit or _MEASURES[unit] == _MEASURES.get(key_unit)):
            # Whoever only renamed shift_h would plan a shift of 8 seconds.
            name = _UNIT_NAMES.get(key_unit) if unit != key_unit else None
            return f'Did you mean "{key}"?' + (f" It counts in {name}." if name else "")
    if homes := [name for name, keys in elsewhere.items() if given in keys]:
        return f"It belongs in {' or '.join(homes)}."
    if slips := [key for key in known if _is_slip(given, key)]:
        return f'Did you mean "{slips[0]}"?'
    return f"Known keys: {', '.join(known)}."


def _split(key: str) -> tuple[str, str]:
    """Return a key without its unit, and the unit."""
    stem, _, ending = key.rpartition("_")
    return (stem, ending) if stem and ending in _MEASURES else (key, "")


def _is_slip(given: str, key: str) -> bool:
    """Tell whether one letter was added, dropped or changed, or two have changed places."""
    unit, key_unit = _split(given)[1], _split(key)[1]
    if len(key) < _SHORTEST or (unit and key_unit and not key_unit.startswith(unit)):
        return False
    if sorted(given) == sorted(key):
        return sum(map(str.__ne__, given, key)) <= 2
    if len(given) == len(key):
        return sum(map(str.__ne__, given, key)) == 1
    short, long = sorted((given, key), key=len)
    return any(long[:i] + long[i + 1 :] == short for i in range(len(long)))
