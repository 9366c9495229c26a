"""Delivery windows, from columns that hold them whole or hold one end."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from itertools import zip_longest
from typing import NamedTuple
from zoneinfo import ZoneInfo

from horsefly_geo.importing.numbers import CellError, is_blank
from horsefly_geo.importing.spellings import loose_words
from horsefly_geo.importing.times import Moment, read_times, readings
from horsefly_geo.importing.values import SECONDS
from horsefly_geo.model.clock import DAY_S, span_s, write_clock
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_WINDOWS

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
_OR = {"or", "oder", "ou", "o", "tai", "lub", "или", ";", "&", "|"}
_NEGATIONS = {"^not? (before|earlier than)": "after", "^not? (after|later than)": "by"}
_NO_WINDOW = re.compile(r"(any[ -]?(time)?|all[ -]?day|flexible|no( window)?|ganztägig|egal)", re.I)

_NUMBERS = re.compile(r"[\s\[-]*\d[\d.,;\s\[\]-]{0,200}")
_NUMBER = re.compile(r"[0-9]{1,13}(?:\.[0-9]+)?")
_NOT_A_WINDOW = "is not a window such as 09:00-12:00, by 10:00 or after 14:30"

Ends = tuple[Moment | None, Moment | None]
Span = tuple[str | None, str | None]


class TimeColumn(NamedTuple):
    role: str
    """"window", "opens" or "closes"."""
    header: str
    cells: Sequence[str]
    unit_s: float | None = None
    """Where the user says that its numbers count from midnight."""


class Windows(NamedTuple):
    """A row's windows as a scenario holds them, and what was assumed or left aside for that."""

    spans: tuple[Span, ...]
    guess: str | None = None
    day: str | None = None
    zone: str | None = None


class CountError(CellError):
    """A number stands where a clock time should."""


def time_zone_named(name: str | None) -> tzinfo | None:
    if not name or not name.strip():
        return None
    try:
        return ZoneInfo(name.strip().replace(" ", "_"))
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"the time zone {name!r:.60} is not known; give one such as Europe/Helsinki."
        ) from None


def parse_windows(text: str) -> tuple[Span, ...]:
    """Read one cell, such as "9-12, 14-17". Raises `CellError`."""
    return WindowReader([TimeColumn("window", "", [text])]).read([text]).spans


def parse_time(text: str) -> str:
    """Read one time of day, such as "9:30 am", as a scenario writes it. Raises `CellError`."""
    with suppress(ValueError):
        ((moment, other),) = _ends(text, "opens")
        if moment and not other:
            return write_clock(_seconds(moment) + DAY_S * moment.is_next_day)
    raise CellError("is not a clock time such as 09:30")


def role_by_cells(cells: Iterable[str], role: str, *, bare: bool) -> str | None:
    """Return `role` if a cell can be read in it, or "window" if that cell has both ends.

    A number such as 9 counts only if `bare`.
    """
    for text in cells:
        with suppress(CellError):
            if (bare or not re.fullmatch(r"\d+|[1-9][.,]\d+", text)) and (
                ends := _ends(text, role)
            ):
                return "window" if all(ends[0]) else role
    return None


class WindowReader:
    """Reads a row's cells of some columns. The n-th that opens goes with the n-th that closes."""

    def __init__(self, columns: Sequence[TimeColumn], local: tzinfo | None = None):
        """`local` is the time zone to convert stated ones to."""
        self._columns, self._local = columns, local
        headers = {word for column in columns for word in loose_words(column.header)}
        self._zone = "UTC" if headers & {"utc", "gmt"} else None
        texts = {text for column in columns for text in column.cells}
        moments = {text: _moments(text) for text in texts}
        self._has_24_hours = any(
            one.digits == "padded" and not one.half for some in moments.values() for one in some
        )
        counted = [text for text in texts if _NUMBERS.fullmatch(text) and not moments[text]]
        # Research instances count minutes from the start: 912 is then not 09:12.
        self._counts = any(SECONDS.get(word, _HOUR_S) < _HOUR_S for word in headers) or any(
            text.isascii() and text.isdigit() and int(text[:9]) < 2400 for text in counted
        )
        # Beside 9.5, 14.25 is no longer 14:25.
        self._counts |= any(re.fullmatch(r"[1-9]\d?\.\d", text) for text in counted)
        self._unit_s = next(filter(None, (column.unit_s for column in columns)), None)
        self._count_guess = None if self._unit_s else _kind_of_counts(counted)
        self._known: dict[tuple[str, ...], Windows] = {}
        self._slots = [] if self._has_24_hours else list(_slots(texts))

    def read(self, cells: Sequence[str]) -> Windows:
        """Return one row's windows. Raises `CellError`."""
        key = tuple(cells)
        if key not in self._known:
            self._known[key] = self._read(cells)
        return self._known[key]

    def _read(self, cells: Sequence[str]) -> Windows:
        given: dict[str, list[list[Ends]]] = {"window": [], "opens": [], "closes": []}
        clocks = [self._as_clock(text) for text in cells]
        for column, text in zip(self._columns, clocks, strict=True):
            given[column.role].append(_ends(text, column.role))
        found = [ends for some in given["window"] for ends in some]
        for opening, closing in zip_longest(given["opens"], given["closes"], fillvalue=()):
            for one, other in zip_longest(opening, closing, fillvalue=(None, None)):
                found.append((one[0] or other[0], other[1] or one[1]))
        first = next((one for ends in found for one in ends if one), None)
        if first is None:
            return Windows(())
        spans: list[Span] = []
        guess, zone = self._count_guess if clocks != list(cells) else None, first.zone or self._zone
        shift = _shift_s(first, zone, self._local) if zone else None
        for opens, closes in found:
            start, end, its_guess = self._times(opens, closes, spans)
            if shift is not None:
                if not spans:  # A window stays on the day on which it opens.
                    shift -= ((start if start is not None else end or 0) + shift) // DAY_S * DAY_S
                start, end = (None if one is None else (one + shift) for one in (start, end))
            times = [None if one is None else write_clock(max(one, 0)) for one in (start, end)]
            spans.append((times[0], times[1]))
            guess = guess or its_guess
        if len(set(spans)) > MAX_WINDOWS:
            raise CellError(f"has more than {MAX_WINDOWS} windows")
        in_order = tuple(sorted(set(spans), key=span_s))
        return Windows(in_order, guess, first.day, zone if shift is None else None)

    def _as_clock(self, text: str) -> str:
        """Rewrite numbers that count from midnight, or from 1970, as times."""
        if not _NUMBERS.fullmatch(text):
            return text
        if self._count_guess == "unix":
            return _NUMBER.sub(_unix_time, text) if not _moments(text) else text
        if unit_s := self._unit_s or (self._count_guess and 1):
            return _NUMBER.sub(lambda n: f"{write_clock(float(n[0]) * unit_s)} ", text)
        if re.fullmatch(r"[\d.]+", text) and (self._counts or re.fullmatch(r"\d{5,}", text)):
            raise CountError("is a number, but a clock time such as 09:30 is needed")
        return text

    def _times(
        self, opens: Moment | None, closes: Moment | None, earlier: Sequence[Span]
    ) -> tuple[int | None, int | None, str | None]:
        """Settle whether "6-8" is in the morning, by the row's and the column's other windows."""
        start, end, guess = _on_the_clock(opens, closes, self._has_24_hours)
        may_be_later = all(_may_be_pm(one, self._has_24_hours) for one in (opens, closes))
        if start is None or end is None or guess or not may_be_later or end > 10 * _HOUR_S:
            return start, end, guess
        follows = any(span_s(span)[0] > end for span in earlier)
        mornings = [a for a, _ in self._slots if end <= a < 10 * _HOUR_S]
        afternoons = [b for _, b in self._slots if b > _NOON_S + _HOUR_S]
        if follows or (not mornings and start + _NOON_S in afternoons):
            return start + _NOON_S, end + _NOON_S, "afternoon"
        is_doubtful = start < 8 * _HOUR_S and not self._has_24_hours
        return start, end, "morning" if is_doubtful else None


def _kind_of_counts(texts: Sequence[str]) -> str | None:
    """Tell numbers that can only be seconds from midnight, or from 1970."""
    numbers = [float(number) for text in texts for number in _NUMBER.findall(text)]
    if numbers and min(numbers) > 1e9:
        return "unix"
    is_daytime = [4 * _HOUR_S <= number <= DAY_S for number in numbers if number]
    return (
        "seconds" if is_daytime and all(is_daytime) and not any(n % 300 for n in numbers) else None
    )


def _unix_time(number: re.Match[str]) -> str:
    seconds = float(number[0])
    seconds /= 1000 if seconds > 1e11 else 1
    return f"{datetime.fromtimestamp(min(seconds, 1e10), UTC):%Y-%m-%d %H:%M:%S}Z "


def _slots(texts: Iterable[str]) -> Iterator[tuple[int, int]]:
    for text in texts:
        with suppress(CellError):
            for opens, closes in _ends(text, "window"):
                start, end, _ = _on_the_clock(opens, closes, has_24_hours=False)
                if start is not None and end is not None:
                    yield start, end


def _moments(text: str) -> list[Moment]:
    try:
        return [one for one in read_times(text) if isinstance(one, Moment)]
    except CellError:
        return []


def _ends(text: str, role: str) -> list[Ends]:
    if is_blank(text) or _NO_WINDOW.fullmatch(text):
        return []
    for negation, word in _NEGATIONS.items():
        text = re.sub(negation, word, text, flags=re.IGNORECASE)
    return [_one_window(parts, role) for parts in _apart(read_times(text.replace("\n", ";")))]


def _apart(parts: Sequence[Moment | str]) -> Iterator[Sequence[Moment | str]]:
    """Split the moments and words of a cell into those of each window."""
    groups: list[list[Moment | str]] = [[]]
    for part in parts:
        if part in _OR:
            groups.append([])
        else:
            groups[-1].append(part)
    for group in [group for group in groups if group] or groups[:1]:
        at = [index for index, part in enumerate(group) if isinstance(part, Moment)]
        meanings = [_MEANING[w] for w in group if isinstance(w, str) and _MEANING.get(w)]
        if len(at) == 2 and meanings == ["closes", "opens"]:  # As in "by 10, after 14".
            cuts = [at[0] + 1]
        elif len(at) > 2 and len(at) % 2:
            is_first_alone = meanings[:1] == ["closes"] and isinstance(group[0], str)
            cuts = [index + 1 for index in at[0 if is_first_alone else 1 : -1 : 2]]
        else:
            cuts = [index + 1 for index in at[1:-1:2]]
        yield from (group[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True))


def _one_window(parts: Sequence[Moment | str], role: str) -> Ends:
    moments = [one for one in parts if isinstance(one, Moment)]
    words = [one for one in parts if isinstance(one, str)]
    if not moments or any(word not in _MEANING for word in words):
        raise CellError(_NOT_A_WINDOW)
    meanings = [_MEANING[word] for word in words if _MEANING[word]]
    if len(moments) == 2:
        # "9 15" may be one time, and "by 10, 14-16" no pair.
        is_bare = not words and moments[0].digits == "hour" and role != "window"
        if is_bare or meanings[:2] == ["closes", "opens"]:
            raise CellError(_NOT_A_WINDOW)
        return moments[0], moments[1]
    dashes = {"closes" if parts[0] == "-" else "opens"} if "-" in (parts[0], parts[-1]) else set()
    meant = set(meanings) or dashes or {role}
    if meant not in ({"opens"}, {"closes"}):
        raise CellError("is one time; write by or after in front of it, or give two")
    return (moments[0], None) if meant == {"opens"} else (None, moments[0])


def _may_be_pm(one: Moment | None, has_24_hours: bool) -> bool:
    if one is None or one.half or one.digits == "padded" or one.seconds >= _NOON_S:
        return False
    return not one.is_next_day and (one.digits == "hour" or not has_24_hours)


def _on_the_clock(
    opens: Moment | None, closes: Moment | None, has_24_hours: bool
) -> tuple[int | None, int | None, str | None]:
    """Return both ends in seconds after midnight, and the kind of guess that this took."""

    def is_open(one: Moment | None) -> bool:
        return _may_be_pm(one, has_24_hours)

    start, end = (
        None if one is None else _seconds(one) + DAY_S * one.is_next_day for one in (opens, closes)
    )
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
        end += DAY_S * (1 in gaps and not closes.is_next_day)
    elif closes.half == "p" and not opens.half and opens.digits != "padded" and end < DAY_S:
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
