"""What a cell holds, other than a position or a clock time: an amount, a choice or labels."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TypeVar

from horsefly_geo.importing.numbers import CellError, is_blank, parse_number
from horsefly_geo.importing.spellings import loose_words, words_of
from horsefly_geo.model.limits import MAX_PRIORITY, MAX_TEXT_LENGTH, MAX_TRUCKS

_Value = TypeVar("_Value")


def by_word(meanings: Mapping[str, _Value]) -> dict[str, _Value]:
    """Give each of several words that mean the same an entry of its own."""
    return {word: meaning for words, meaning in meanings.items() for word in words.split()}


KILOGRAMS = by_word(
    {
        "kg kgs kilo kilos kilograms": 1.0,
        "g gr gram grams gramm": 0.001,
        "lb lbs pound pounds": 0.45359237,
        "oz ounces": 0.028349523125,
        "tonne tonnes": 1000.0,
    }
)
SECONDS = by_word(
    {
        "s sec secs second seconds sek sekunden secondes seg segundos secondi seconden сек 秒": 1.0,
        "min mins minute minutes minuten minutos minuti minuuttia minut dk мин 分 分钟 분": 60.0,
        "h hr hrs hour hours std stunden heures horas uur": 3600.0,
    }
)
METRES = by_word(
    {
        "m meter meters metre metres metros": 1.0,
        "km kms kilometer kilometers kilometre kilometres": 1000.0,
        "mi mile miles": 1609.344,
        "ft foot feet": 0.3048,
        "yd yards": 0.9144,
        "nm nmi nautical": 1852.0,
    }
)
PRIORITIES = by_word(
    {
        "low l no false niedrig basse baja": 0,
        "normal medium m standard mittel moyenne media": 10,
        "high h yes true express hoch haute alta": 50,
        "urgent critical c highest veryhigh dringend urgente": MAX_PRIORITY,
    }
)
KINDS = by_word(
    {
        "delivery deliver deliveries dropoff drop d stop customer client job order lieferung "
        "zustellung livraison entrega consegna levering toimitus": "delivery",
        "pickup pickups p collection collect return returns abholung retoure enlevement collecte "
        "ramassage retour recogida coleta ritiro ophalen nouto": "pickup",
        "depot warehouse hub base start end lager entrepot almacen deposito varasto": "depot",
    }
)
_VEHICLES = by_word(
    {
        "any either both auto": "any",
        "drone drones uav drohne": "drone",
        "truck van lorry lkw": "truck",
    }
)
_YES_OR_NO = by_word(
    {
        "yes y true t x 1 1.0 ✓ ✔ on ja j wahr oui vrai si sí sim kyllä tak да": True,
        "no n false f 0 0.0 off nein falsch non faux não nee ei nie нет": False,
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
    written = re.fullmatch(r"(.*\d)\s*([a-z/]+)(?: miles?)?\.?", text[:200].lower())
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


def yes_or_no(text: str) -> bool | None:
    """Return None for a cell that is neither."""
    return _YES_OR_NO.get(text.casefold())


def parse_yes_or_no(text: str) -> bool:
    if (answer := yes_or_no(text)) is None:
        raise CellError("should be yes or no")
    return answer


def parse_labels(text: str) -> tuple[str, ...]:
    """Read "fridge, tail lift", or a list as JSON writes it."""
    pieces = (piece.strip(" \"'") for piece in re.split(r"[,;|+\n]", text.strip("[]")))
    return tuple(dict.fromkeys(parse_name(piece) for piece in pieces if not is_blank(piece)))


def parse_name(text: str) -> str:
    if len(text) > MAX_TEXT_LENGTH:
        raise CellError(f"is longer than {MAX_TEXT_LENGTH} characters")
    return text


def parse_priority(text: str) -> int | None:
    if is_blank(text):
        return None
    if number := re.fullmatch(r"([0-9]{1,3})(?:[.,]0+)?", text):
        priority: int | None = int(number[1])
    else:
        priority = None if re.search(r"\d", text) else PRIORITIES.get("".join(words_of(text)))
    if priority is None or priority > MAX_PRIORITY:
        raise CellError(f"is not a number from 0 to {MAX_PRIORITY}, low, normal, high or urgent")
    return priority


def kind_of(text: str) -> str | None:
    """Return "delivery", "pickup" or "depot", or None for what is not understood."""
    return KINDS.get("".join(words_of(text)))


def vehicle_of(text: str) -> str | None:
    """Return who delivers, as a scenario spells it, or None for what is not understood."""
    words = [word for word in words_of(text) if word not in ("by", "only")]
    return _VEHICLES.get("".join(words)) if words else None if re.search(r"\d", text) else "any"
