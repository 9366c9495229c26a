"""What an airspace file says of a zone that may leave it open to low flights."""

from __future__ import annotations

import re

from horsefly_geo.importing.clues import with_units
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.spellings import words_of

CONDITIONS = {
    "unrestricted": "restrict nothing",
    "high": "begin above the flights, at 120 m or more",
    "perhaps-high": "may begin above the flights, if their unit and the ground's height allow",
    "conditional": "apply only at some times or on conditions",
}
"""Each kind by the word that leaves it out."""

_HIGHEST_FLIGHT_M = 120.0
_FOOT_M = 0.3048
_RESTRICTION = {"restriction", "restrictions", "restrictiontype", "type", "zonetype", "status"}
_UNRESTRICTED = {"norestriction", "norestrictions", "unrestricted", "notrestricted", "inactive"}
_LOWER = re.compile(
    r"(lower|floor|base|bottom|untergrenze|plancher|min(?=alt|height))"
    r"(limit|level|alt|altitude|height|val|value)*(m|ft|feet|metres|meters)?(agl|a?msl)?"
    r"|(alt|altitude|height)(min|lower)(m|ft)?"
)
_HEIGHT = re.compile(r"(fl ?)?(\d{1,6}(?:\.\d+)?) ?(m\b|met|ft|feet|fl\b)?")


def conditions_of(table: Table) -> list[str | None]:
    """Return each row's key in `CONDITIONS`, or None for a zone that is plainly closed."""
    spelt = {name: "".join(words_of(name)) for name in table.columns}
    found: list[str | None] = [None] * len(table.rows)
    kinds = [table.column(name) for name in table.columns if spelt[name] in _RESTRICTION]
    times = [table.column(name) for name in table.columns if spelt[name].endswith("applicability")]
    lower = next((name for name in table.columns if _LOWER.fullmatch(spelt[name])), None)
    floors = _with_references(table, lower) if lower else table.column(None)
    for index, floor in enumerate(floors):
        said = {"".join(words_of(cells[index])) for cells in kinds}
        is_timed = any(re.search(r'"permanent": "NO"|DateTime', cells[index]) for cells in times)
        heights = {_height_kind(one) for one in floor.split(";")}
        if said & _UNRESTRICTED:
            found[index] = "unrestricted"
        elif None not in heights:
            found[index] = "high" if heights == {"high"} else "perhaps-high"
        elif "conditional" in said or is_timed:
            found[index] = "conditional"
    return found


def _with_references(table: Table, lower: str) -> list[str]:
    """Return each lower limit, followed by what other columns and its header say of it."""
    about = [
        table.column(name)
        for name in table.columns
        if (words := words_of(name))[:1] == words_of(lower)[:1] and name != lower
        if {"reference", "ref", "datum", "code", "uom"} & set(words)
    ]
    about += [
        table.column(name) for name in table.columns if name.lower() in ("uom", "uomdimensions")
    ]
    header = " ".join(words_of(lower)[1:]).replace("limit", "")
    rows = zip(with_units(table, lower), *about, strict=True)
    return [f"{' '.join(cells)} {header}" for cells in rows]


def _height_kind(text: str) -> str | None:
    text = text.strip().lower()
    height = _HEIGHT.match(text)
    if height is None:
        return None
    words = set(words_of(text))
    is_level = bool(height[1]) or "fl" in words
    in_feet = bool(words & {"ft", "feet"})
    metres = float(height[2]) * (100 * _FOOT_M if is_level else _FOOT_M if in_feet else 1)
    if metres < _HIGHEST_FLIGHT_M:
        return None
    has_unit = is_level or in_feet or bool(words & {"m", "metres", "meters"})
    is_above_sea = bool(words & {"amsl", "msl", "wgs"}) or (is_level and metres < 1500)
    is_sure = not is_above_sea and (has_unit or metres * _FOOT_M >= _HIGHEST_FLIGHT_M)
    return "high" if is_sure else "perhaps-high"
