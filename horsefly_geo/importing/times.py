"""A cell of clock times, as people type it, split into its moments and the words between them."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from horsefly_geo.importing.numbers import CellError
from horsefly_geo.model.clock import DAY_S

_LONGEST = 120
_EXCEL_DAY_0 = date(1899, 12, 30)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})(?:r?uary?|ch|z|il|[eyit]|ust|t?ember|ober)?\b\.?"
_SAME = str.maketrans(dict.fromkeys("−–—‐‑~〜→", "-") | {"ı": "i", "ł": "l"})
_NAMED_TIMES = {"12:00pm": r"(12 ?)?(noon|midday|midi)", "00:00": r"(12 ?)?(midnight|minuit)"}
_TOKEN = re.compile(
    rf"""
    (?P<date>\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d{{4}}年\d\d?月\d\d?日
        |\d\d?/\d\d?/\d\d(?:\d\d)?(?![\d:])|\d\d?([.-])\d\d?\2\d{{4}}|\d\d?\.\d\d?\.\d\d(?=\ \d)
        |\d\d?/\d\d?(?=,?\ \d)|\d\d?\.\d\d?\.(?=,?\ \d)
        |\d\d?(?:st|nd|rd|th|\.)?[ -]{_MONTH}(?:,?[ -]\d{{4}}|-\d\d(?=\ ))?
        |{_MONTH}\ \d\d?(?:st|nd|rd|th)?(?![\d:])(?:,?\ \d{{4}})?)
    |(?P<weekday>\b(?:mon|tue|wed|thu|fri|sat|sun)(?:s|rs?|[a-z]{{0,3}}day)?\b|today|tomorrow)
    |(?P<later>\(\+\d\ ?(?:d|days?|j)?\)|\+\d\ ?(?:d|days?|j)\b|\(?next\ day\)?
        |(?<!utc)(?<!gmt)(?<!utc\ )(?<!gmt\ )\+1(?![\d:]))
    |(?P<zone>(?:\b(?:utc|gmt)\ ?)?\+\d\d?(?::?\d\d)?|(?:utc|gmt)\ ?-\d\d?(?::?\d\d)?
        |(?:(?<=:\d\d:\d\d)|(?<=t\d\d:\d\d))(?:\.\d+)?(?:-\d\d:\d\d(?!:)|\ ?-\d{{4}})
        |(?<=\d)z\b|(?<![a-z])(?:utc|gmt|[ecmp][sd]?t|[cew]es?t|bst|mes?z|ae[sd]t|[ijk]st)\b)
    |(?P<serial>(?:0|\d{{5}})[.,]\d+$)
    |(?P<time>(?P<hour>\d\d?)
        (?:(?:[:.]|\ ?[hu时時시]\ ?|(?=\d\d(?!\d)))(?P<minute>\d\d|(?<=:)(?:0|\d(?=:\d)))
            (?::(?P<second>\d\d?))?(?:\.\d+(?![\d-]))?)?(?!\d)
        (?:\ ?(?P<half>[ap])\.?(?:\ ?m\b\.?|(?<=\d[ap])\b))?
        (?:\ ?(?:(?:h|hrs?|hours|uhr|u|uur|horas|o'?clock|ч)\b|[时時点點시分분]))?)
    |(?P<word>[^\W\d]+|<=?|>=?|[-≤≥;&/|])
    |[\s,.:()\[\]"']
    """,
    re.VERBOSE,
)


class Moment(NamedTuple):
    """One time of day, as it is written."""

    seconds: int
    half: str | None
    """"a" or "p", where it says am or pm."""
    digits: str
    """How it is written: "padded" as in 05:00, "clock" as in 5:00, "hour" as in 5, or "packed"."""
    day: str | None = None
    zone: str | None = None
    is_next_day: bool = False


@lru_cache(maxsize=4096)
def read_times(text: str) -> tuple[Moment | str, ...]:
    """Return a cell's moments, each with its day and time zone, and the words round them."""
    if len(text) > _LONGEST:
        raise CellError("is too long for a time")
    text = _plain(text)
    found: list[Moment | str] = []
    day, at, last = None, 0, None
    while at < len(text):
        token = _TOKEN.match(text, at)
        if token is None:
            raise CellError("is not a time")
        at = token.end()
        if token["date"]:
            day = None if re.match("1899|1900", token[0]) else token[0]  # Excel's for no date.
        elif token["weekday"]:
            day = day or token[0]
        elif token["later"]:
            if not found or isinstance(found[-1], str) or re.search("[2-9]", token[0]):
                raise CellError("does not lie on this day or the next")
            found[-1] = found[-1]._replace(is_next_day="0" not in token[0])
        elif token["zone"]:
            zone = re.sub(r"^\.\d+| ", "", token[0]).upper()
            found = [_with(one, zone=zone) for one in found]
        elif token["serial"]:
            found.append(_serial(token[0]))
        elif token["time"]:
            if last and _is_one_number(last, token):
                raise CellError("is not a clock time such as 09:30")
            found.append(_moment(token, day))
            last = token
        elif token["word"] and token[0] != "t":
            found.append(token[0])
    return tuple(_with(one, day=day) for one in found)


def readings(day: str | None) -> list[date]:
    """Return the dates that a day may stand for: two for 03/04/2026, none for a weekday."""
    numbers = [int(number) for number in re.findall(r"\d+", day or "")]
    month = next((i for i, name in enumerate(_MONTHS, 1) if name in (day or "")), None)
    if month and numbers:
        orders = [(numbers[1] if numbers[1:] else 2000, month, numbers[0])]
    elif len(numbers) < 2:
        orders = []
    elif numbers[0] > 31 and numbers[2:]:
        orders = [(numbers[0], numbers[1], numbers[2])]
    else:
        year = numbers[2] if numbers[2:] else 2000
        orders = [(year, numbers[1], numbers[0]), (year, numbers[0], numbers[1])]
    dates = []
    for year, month, number in dict.fromkeys(orders):
        with suppress(ValueError):
            dates.append(date(year + 2000 * (year < 100), month, number))
    return dates


def _is_one_number(first: re.Match[str], second: re.Match[str]) -> bool:
    """Tell 9.5, 9,30 and 9:5, which must not be taken for two times, from 9-12,14-17."""
    text, between = first.string, first.string[first.end() : second.start()]
    if between == "," and first[0].isdigit() and not first["minute"]:
        is_list = text[: first.start()].endswith("[") or (
            text[: first.start()].rstrip().endswith("-") and "-" in text[second.end() :][:2]
        )
        return not is_list
    return between in ("", ".", ":") and first[0][-1].isdigit()


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_SAME))
    text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", " ".join(letters.split())))
    for clock, words in _NAMED_TIMES.items():
        text = re.sub(rf"(?<![\w-]){words}\b|(?<=[\dhm]-){words}\b", clock, text)
    return text


def _with(one: Moment | str, day: str | None = None, zone: str | None = None) -> Moment | str:
    return one if isinstance(one, str) else one._replace(day=one.day or day, zone=one.zone or zone)


def _serial(text: str) -> Moment:
    """Read what Excel stores for a time: days since 1900, and a share of the day."""
    days, share = divmod(float(text.replace(",", ".")), 1)
    day = str(_EXCEL_DAY_0 + timedelta(days)) if days else None
    return Moment(60 * round(share * DAY_S / 60), None, "padded", day)


def _moment(token: re.Match[str], day: str | None) -> Moment:
    hour, minute, second = (int(token[part] or 0) for part in ("hour", "minute", "second"))
    if (
        hour > (47 if token["minute"] else 28)
        or minute > 59
        or second > 59
        or (token["half"] == "a" and hour > 12)
    ):
        raise CellError("is not a time of day")
    if token["hour"][0] == "0" or hour > 12 or (day and token["second"]):
        digits = "padded"
    elif token["minute"]:
        digits = "packed" if re.match(r"\d{3}", token[0]) else "clock"
    else:
        digits = "hour"
    return Moment(3600 * hour + 60 * minute + second, token["half"], digits, day)
