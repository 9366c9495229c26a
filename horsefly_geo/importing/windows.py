"""Delivery windows, from one column or from two."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from horsefly_geo.importing.numbers import CellError, is_blank
from horsefly_geo.importing.spellings import loose_words
from horsefly_geo.importing.times import Moment, read_times, readings
from horsefly_geo.model.clock import DAY_S, write_clock
from horsefly_geo.model.errors import InputError

_HOUR_S, _NOON_S = 3600, DAY_S // 2
_WORDS = {
    "opens": "after from since earliest onwards onward > >= ≥ ab nach von fruhestens apres des "
    "partir despues desde apos depois dopo dalle na vanaf van jalkeen alkaen od po sonra с после "
    "от 以降 以后 之后 から 이후 부터",
    "closes": "by before until till til to latest due pre < <= ≤ bis vor spatestens avant jusqu "
    "antes hasta ate entro prima fino voor tot uiterlijk ennen mennessa asti do przed once kadar "
    "до まで 以前 之前 前 이전 까지",
    "": "between and zwischen und entre et de a y e las les la as das alle le delle tra tussen en "
    "klo kello godz ore du the at than later earlier deliver delivery only on saat 至 到 - /",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_NEGATIONS = {"^not? (before|earlier than)": "after", "^not? (after|later than)": "by"}
_NO_WINDOW = re.compile(r"(any[ -]?(time)?|all[ -]?day|flexible|no( window)?|ganztägig|egal)", re.I)

Ends = tuple[Moment | None, Moment | None]


class Window(NamedTuple):
    """A window as a scenario holds it, and what had to be assumed or left aside for that."""

    times: tuple[str | None, str | None] | None
    guess: str | None = None
    day: str | None = None
    zone: str | None = None


def time_zone_named(name: str | None) -> tzinfo | None:
    if not name or not name.strip():
        return None
    try:
        return ZoneInfo(name.strip().replace(" ", "_"))
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"the time zone {name!r:.60} is not known; give one such as Europe/Helsinki."
        ) from None


def holds_times(cells: Iterable[str], role: str, *, bare: bool) -> bool:
    """Tell whether any cell can be read in a role. A number such as 9 counts only if `bare`."""
    for text in cells:
        with suppress(CellError):
            if (bare or not re.fullmatch(r"\d+|[1-9][.,]\d+", text)) and any(_ends(text, role)):
                return True
    return False


class WindowReader:
    """Reads the cells of up to three columns, by role: "window", "opens" and "closes"."""

    def __init__(self, columns: dict[str, tuple[str, Sequence[str]]], local: tzinfo | None):
        """Take each role's header and cells, and the time zone to convert stated ones to."""
        self._local = local
        headers = {word for header, _ in columns.values() for word in loose_words(header)}
        self._zone = "UTC" if headers & {"utc", "gmt"} else None
        texts = {text for _, cells in columns.values() for text in cells}
        moments = {text: _moments(text) for text in texts}
        self._has_24_hours = any(
            one.digits == "padded" and not one.half for some in moments.values() for one in some
        )
        # Research instances count minutes from the start: 912 is then not 09:12.
        self._counts = bool(headers & {"s", "sec", "secs", "seconds", "min", "minutes"}) or any(
            text.isdigit() and int(text[:9]) < 2400 and not some
            for text, some in moments.items()
            if text.isascii()
        )
        self._known: dict[tuple[tuple[str, str], ...], Window] = {}

    def read(self, cells: dict[str, str]) -> Window:
        """Return one row's window. Raises `CellError`."""
        key = tuple(cells.items())
        if key not in self._known:
            self._known[key] = self._read(cells)
        return self._known[key]

    def _read(self, cells: dict[str, str]) -> Window:
        if self._counts and any(re.fullmatch(r"[\d.]+", text) for text in cells.values()):
            raise CellError("is a number, but a clock time such as 09:30 is needed")
        given = [_ends(text, role) for role, text in cells.items()]
        opens, closes = (next(filter(None, ends), None) for ends in zip(*given, strict=True))
        first = opens or closes
        if first is None:
            return Window(None)
        start, end, guess = _on_the_clock(opens, closes, self._has_24_hours)
        zone = first.zone or self._zone
        if zone and (shift := _shift_s(first, zone, self._local)) is not None:
            # A window stays on the day on which it opens.
            shift -= ((start if start is not None else end or 0) + shift) // DAY_S * DAY_S
            start, end = (None if one is None else one + shift for one in (start, end))
            zone = None
        times = (None if one is None else write_clock(one) for one in (start, end))
        return Window((next(times), next(times)), guess, first.day, zone)


def _moments(text: str) -> list[Moment]:
    try:
        return [one for one in read_times(text) if isinstance(one, Moment)]
    except CellError:
        return []


def _ends(text: str, role: str) -> Ends:
    if is_blank(text) or _NO_WINDOW.fullmatch(text):
        return None, None
    for negation, word in _NEGATIONS.items():
        text = re.sub(negation, word, text, flags=re.IGNORECASE)
    parts = read_times(text)
    moments = [one for one in parts if isinstance(one, Moment)]
    words = [one for one in parts if isinstance(one, str)]
    if len(moments) > 2:
        raise CellError("has several windows, but a customer can have only one")
    if not moments or any(word not in _MEANING for word in words):
        raise CellError("is not a window such as 09:00-12:00, by 10:00 or after 14:30")
    meanings = [_MEANING[word] for word in words if _MEANING[word]]
    if len(moments) == 2:
        if meanings == ["closes", "opens"]:
            raise CellError("has several windows, but a customer can have only one")
        return moments[0], moments[1]
    dashes = {"closes" if parts[0] == "-" else "opens"} if "-" in (parts[0], parts[-1]) else set()
    meant = set(meanings) or dashes or {role}
    if meant not in ({"opens"}, {"closes"}):
        raise CellError("is one time; write by or after in front of it, or give two")
    return (moments[0], None) if meant == {"opens"} else (None, moments[0])


def _on_the_clock(
    opens: Moment | None, closes: Moment | None, has_24_hours: bool
) -> tuple[int | None, int | None, str | None]:
    """Return both ends in seconds after midnight, and the kind of guess that this took."""

    def is_open(one: Moment | None) -> bool:
        """Whether it may as well be in the afternoon."""
        if one is None or one.half or one.digits == "padded" or one.seconds >= _NOON_S:
            return False
        return one.digits == "hour" or not has_24_hours

    start, end = (None if one is None else _seconds(one) for one in (opens, closes))
    forms = {one.digits for one in (opens, closes) if one}
    guess = "packed" if "packed" in forms and "padded" not in forms else None
    if start is None or end is None:
        only = start if end is None else end
        assert only is not None
        if is_open(opens or closes) and only < (7 if closes is None else 8) * _HOUR_S:
            only, guess = only + _NOON_S, "afternoon"
        return (only, None, guess) if closes is None else (None, only or DAY_S, guess)
    assert opens is not None and closes is not None
    if opens.zone != closes.zone and None not in (opens.zone, closes.zone):
        raise CellError("has its two ends in different time zones")
    if opens.day and closes.day and opens.day != closes.day:
        gaps = {(b - a).days for a in readings(opens.day) for b in readings(closes.day)}
        if not gaps & {0, 1}:
            raise CellError("does not lie within one day")
        end += DAY_S * (1 in gaps)
    elif closes.half == "p" and not opens.half and opens.digits != "padded":
        start += _NOON_S * (start + _NOON_S < end)  # As in 1-3 pm.
    elif is_open(opens) and is_open(closes) and start < 6 * _HOUR_S and start < end:
        start, end, guess = start + _NOON_S, end + _NOON_S, "afternoon"
    elif end < start < end + _NOON_S and is_open(closes):
        end, guess = end + _NOON_S, None if opens.half else "afternoon"
    if end < start and (end == 0 or (start >= 17 * _HOUR_S and end <= start - _NOON_S + 7200)):
        end, guess = end + DAY_S, "overnight" if end else None
    if end < start or end == 0:
        raise CellError("closes before it opens" if end < start else "is empty")
    return start, end, guess


def _seconds(one: Moment) -> int:
    if one.half is None or one.seconds >= _NOON_S + _HOUR_S:
        return one.seconds
    return one.seconds % _NOON_S + _NOON_S * (one.half == "p")


def _shift_s(first: Moment, zone: str, local: tzinfo | None) -> int | None:
    """Return what makes a time local, if its offset and its date are both beyond doubt."""
    stated = re.fullmatch(r"(?:UTC|GMT|Z)?(?:([+-])(\d\d?):?(\d\d)?)?", zone)
    days = readings(first.day)
    if local is None or stated is None or len(days) != 1 or not 1970 < days[0].year < 9000:
        return None
    offset = timedelta(hours=int(stated[2] or 0), minutes=int(stated[3] or 0))
    if offset > timedelta(hours=14):
        return None
    offset = -offset if stated[1] == "-" else offset
    moment = datetime.combine(days[0], time(), timezone(offset)) + timedelta(0, _seconds(first))
    return round(((moment.astimezone(local).utcoffset() or timedelta()) - offset).total_seconds())
