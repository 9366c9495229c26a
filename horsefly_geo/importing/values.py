"""Weights, service times and trucks' numbers, with the units that a header or a cell gives."""

from __future__ import annotations

import re
from collections.abc import Mapping

from horsefly_geo.importing.numbers import CellError, is_blank, parse_number
from horsefly_geo.importing.spellings import loose_words
from horsefly_geo.model.limits import MAX_TRUCKS


def _units(sizes: Mapping[str, float]) -> dict[str, float]:
    return {word: size for words, size in sizes.items() for word in words.split()}


KILOGRAMS = _units(
    {
        "kg kgs kilo kilos kilograms": 1.0,
        "g gr gram grams gramm": 0.001,
        "lb lbs pound pounds": 0.45359237,
        "oz ounces": 0.028349523125,
    }
)
SECONDS = _units(
    {
        "s sec secs second seconds sek sekunden secondes seg segundos secondi seconden сек 秒": 1.0,
        "min mins minute minutes minuten minutos minuti minuuttia minut dk мин 分 分钟 분": 60.0,
        "h hr hrs hour hours std stunden heures horas uur": 3600.0,
    }
)
METRES = _units(
    {
        "m meter meters metre metres metros": 1.0,
        "km kms kilometer kilometers kilometre kilometres": 1000.0,
        "mi mile miles": 1609.344,
        "ft foot feet": 0.3048,
        "nm nmi": 1852.0,
    }
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_TERM = r"(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.? ?"


class NoUnitError(CellError):
    """A number could be seconds or minutes."""


def unit_in(header: str | None, units: Mapping[str, float]) -> float | None:
    return next((units[word] for word in loose_words(header or "") if word in units), None)


def time_unit_in(header: str) -> float | None:
    """Return the seconds in a header's unit; for hh:mm and mm:ss, in its first part."""
    return unit_in(header, SECONDS | {"hh": 3600.0, "mm": 60.0})


def parse_amount(text: str, units: Mapping[str, float], unit: float, mark: str | None) -> float:
    """Read a number in `unit`, unless another of `units` follows it."""
    # Where the decimal mark is known, the other marks thousands. 1,250 kg is still too doubtful.
    if mark and units is not KILOGRAMS and _THOUSANDS.fullmatch(text) and mark not in text:
        text = re.sub("[.,]", "", text)
    written = re.fullmatch(r"(.*\d)\s*([a-z]+)\.?", text[:200].lower())
    if written and written[2] in units:
        text, unit = written[1], units[written[2]]
    amount = round(parse_number(text, mark) * unit, 6)
    if amount < 0:
        raise CellError("is negative")
    return amount


def parse_weight(text: str, unit: float, mark: str | None) -> float | None:
    if is_blank(text):
        return None
    kilograms = parse_amount(text, KILOGRAMS, unit, mark)
    if kilograms > 1e6:
        raise CellError("is too large")
    return kilograms


def parse_duration(text: str, unit: float | None, mark: str | None) -> float | None:
    """Return the seconds of 90 s, 2 min 30 s, 0:02:30, PT2M30S, or of a number in `unit`."""
    if is_blank(text):
        return None
    plain = " ".join(text[:60].lower().split()).removeprefix("pt")
    if clock := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", plain):
        if clock[3] is None and unit is None:
            raise NoUnitError("could be hours and minutes, or minutes and seconds")
        in_hours = clock[3] is not None or unit == 3600
        return (60 * int(clock[1]) + int(clock[2])) * (60 if in_hours else 1) + float(clock[3] or 0)
    if re.fullmatch(f"(?:{_TERM}){{1,3}}", plain):
        terms = [(n, 60.0 if u == "m" else SECONDS.get(u)) for n, u in re.findall(_TERM, plain)]
        if not all(size for _, size in terms):
            raise CellError("has a unit that is not seconds, minutes or hours")
        return round(sum(parse_number(number, mark) * (size or 0) for number, size in terms), 6)
    number = parse_amount(text, {}, unit or 1.0, mark)
    if unit is None and number:
        raise NoUnitError("could be seconds or minutes")
    return number


def parse_service(text: str, unit: float | None, mark: str | None) -> float | None:
    seconds = parse_duration(text, unit, mark)
    if seconds is not None and seconds > 86_400:
        raise CellError("is longer than a day")
    return seconds


def parse_truck(text: str) -> int | None:
    """Read 3, #3 or Truck 3."""
    if is_blank(text) or text.lower() == "any":
        return None
    written = re.fullmatch(r"(?:[^\W\d_]{1,12}[ .-]{0,2})?#?([0-9]{1,4})(?:[.,]0+)?", text)
    if written is None or not 1 <= int(written[1]) <= MAX_TRUCKS:
        raise CellError(f"is not a number from 1 to {MAX_TRUCKS}")
    return int(written[1])
