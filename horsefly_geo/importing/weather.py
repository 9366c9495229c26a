"""Hourly weather from an EnergyPlus file (EPW), or from a table of time, wind, rain and warmth."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from horsefly_geo.business.weather import MAX_HOURS, Hour, Weather
from horsefly_geo.importing.formats.detection import choose_sheet, gunzip, open_bytes, text_of
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import CellError, decimal_mark, is_blank, parse_number
from horsefly_geo.model.errors import InputError
from horsefly_geo.storage.decoding import naming, read_file

_log = logging.getLogger(__name__)

_COLUMNS = ("wind_kmh", "rain_mm", "temperature_c")
_HEADERS = {
    "time": "(date)?time(stamp)?|datehour|localtime",
    "wind_kmh": r"wind(speed)?(\d+m)?(kmh|kph)",
    "rain_mm": "(rain|precipitation)mm",
    "temperature_c": r"temp(erature)?(\d+m)?(deg)?c",
}
_UNITS = r"\s*(km/h|mm|°?C)"
_PLAUSIBLE = {"wind_kmh": (0, 500), "rain_mm": (0, 500), "temperature_c": (-100, 100)}
# For wind, rain and temperature: the field, the value from which it is missing, and the factor.
_EPW_FIELDS = ((21, 999, 3.6), (33, 999, 1), (6, 99.9, 1))
_TIME = re.compile(
    r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?,?[T ]+(\d{1,2})[:.](\d\d)(?::\d\d(?:\.\d+)?)?"
    r" ?(?:([ap])\.?m\.?)? ?(z|utc|[+-]\d\d:?(?:\d\d)?)?",
    re.IGNORECASE,
)


def read_weather(path: str | Path) -> Weather:
    """Read hourly weather, for the keyword ``weather`` of `plan_case`.

    The file is EPW, or a table of ``time``, ``wind_kmh``, ``rain_mm`` and ``temperature_c``. It
    may be gzipped. Remarks on it are logged as warnings.

    Raises
    ------
    InputError
        With the line and the remedy, if it cannot be read.
    """
    with naming(path):
        weather, remarks = weather_of_bytes(read_file(path), Path(path).name)
    for remark in remarks:
        _log.warning("%s: %s", path, remark)
    return weather


def weather_of_bytes(data: bytes, name: str) -> tuple[Weather, list[str]]:
    """Return the weather in a file's content, and remarks on it."""
    data = gunzip(data) if data.startswith(b"\x1f\x8b") else data
    remarks: list[str] = []
    if re.match(
        rb'\W{0,9}LOCATION"?,.*?[\r\n]"?DESIGN COND', data[:2000].replace(b"\0", b""), re.S
    ):
        readings = list(_epw_readings(text_of(data, None).text))
    else:
        table = choose_sheet(open_bytes(data), None, lambda one: len(_columns(one)))
        remarks += table.notes
        readings = list(_table_readings(table, remarks))
    by_hour = defaultdict(list)
    for number, *values in readings:
        by_hour[number].append(values)
    if not 0 < len(by_hour) <= MAX_HOURS:
        raise InputError(f"it holds {len(by_hour):,} hours; give from 1 to {MAX_HOURS:,}.")
    hours = [_worst_of(number, by_hour[number]) for number in sorted(by_hour)]
    for place, column in enumerate(_COLUMNS, 1):
        if gaps := sum(hour[place] is None for hour in hours):
            what = column.partition("_")[0]
            remarks.append(f"The {what} is missing in {gaps:,} hours, and grounds no day there.")
    return Weather(name=name[-200:], hours=tuple(hours)), remarks


def _worst_of(number: int, readings: Sequence[Sequence[float | None]]) -> Hour:
    """Join the readings of one hour."""
    wind, rain, warmth = ([x for x in one if x is not None] for one in zip(*readings, strict=True))
    extreme = max(warmth, key=lambda celsius: abs(celsius - 20), default=None)
    return number, max(wind, default=None), round(sum(rain), 3) if rain else None, extreme


def _epw_readings(text: str) -> Iterator[Hour]:
    """A typical year is made of months from different years, so its days are only counted."""
    day, last = 0, None
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip(' "') for cell in line.split(",")]
        if not any(cells) or (last is None and not cells[0].isdigit()):
            continue
        try:
            today, hour = (int(cells[1]), int(cells[2])), int(cells[3])
            cells[21]  # Rain came later to the format, but wind is always there.
            values = [
                None if value >= missing else round(value * factor, 2)
                for field, missing, factor in _EPW_FIELDS
                for value in [parse_number("".join(cells[field : field + 1]) or "999")]
            ]
            if not 1 <= hour <= 24:
                raise ValueError(hour)
        except (ValueError, IndexError):
            raise InputError(
                f"line {number} is no hour of an EPW file; it may be cut off. Download it again."
            ) from None
        day, last = day + (today != last), today
        # Hour 1 is the one that ends at 01:00.
        yield 24 * day + hour - 1, values[0], values[1], values[2]


def _columns(table: Table) -> dict[str, str]:
    plain = {re.sub(r"[^a-z0-9]", "", name.lower()): name for name in reversed(table.columns)}
    return {
        key: name
        for key, pattern in _HEADERS.items()
        for letters, name in plain.items()
        if re.fullmatch(pattern, letters)
    }


def _table_readings(table: Table, remarks: list[str]) -> Iterator[Hour]:
    names = _columns(table)
    lacking = [key for key in _HEADERS if key not in names]
    others = [name for name in table.columns if name not in names.values()]
    # A column that is not used may be the lacking one, in another unit.
    if "time" in lacking or len(names) < 2 or (lacking and others):
        found = ", ".join(f"{name!r:.30}" for name in table.columns[:8])
        raise InputError(
            f"there is no column {' or '.join(lacking)}, only {found}. Give an EPW file, or a "
            "table with the headers time, wind_kmh, rain_mm and temperature_c, in those units."
        )
    times = table.column(names["time"])
    if any(re.search(r"(z|utc)$", text, re.IGNORECASE) for text in times):
        remarks.append("Its times are in UTC, but are taken as the local clock. Convert them.")
    cells = [table.column(names.get(key)) for key in _COLUMNS]
    mark = decimal_mark(text for column in cells for text in column)
    is_day_first = _is_day_first(times)
    for row, time, *texts in zip(table.rows, times, *cells, strict=True):
        if not any(re.sub(_UNITS, "", cell).strip("()[]-") for cell in (time, *texts)):
            continue
        what, text = "time", time
        try:
            if row.fault:
                raise InputError(f"{table.unit} {row.number}: {row.fault}.")
            number, values = _hour_number(time, is_day_first), []
            for what, text in zip(_COLUMNS, texts, strict=True):
                values.append(None if is_blank(text) else _measure(text, mark, what))
        except CellError as error:
            raise InputError(f"{table.unit} {row.number}: {what} {text!r:.40} {error}.") from None
        yield number, values[0], values[1], values[2]


def _measure(text: str, mark: str | None, column: str) -> float:
    value = parse_number(re.sub(_UNITS, "", text), mark)
    if not _PLAUSIBLE[column][0] <= value <= _PLAUSIBLE[column][1]:
        raise CellError("cannot be right; leave the cell empty if the value is missing")
    return value


def _is_day_first(times: Sequence[str]) -> bool:
    """Tell 01/02 from 02/01 by the part that takes more values, as days do in hourly weather."""
    parts = [match for text in times if (match := _TIME.fullmatch(text))]
    first, second = ({int(match[group]) for match in parts} for group in (1, 3))
    if max(first | second, default=0) > 12:
        return max(first) > 12
    return len(first) >= len(second)


def _hour_number(text: str, is_day_first: bool) -> int:
    parts = _TIME.fullmatch(text)
    try:
        if parts is None:
            moment = _moment(text)
            return 24 * moment.toordinal() + moment.hour
        a, b, c, hour, minute = (int(parts[group]) for group in (1, 3, 4, 5, 6))
        year, month, day = (
            (a, b, c) if len(parts[1]) == 4 else (c, b, a) if is_day_first else (c, a, b)
        )
        if hour > 24 or minute > 59:
            raise ValueError(text)
        hour = hour % 12 + 12 * (parts[7].lower() == "p") if parts[7] else hour
        return 24 * date(year + 2000 * (year < 100), month, day).toordinal() + hour
    except (ValueError, OverflowError):
        raise CellError("is no date with a time; write it as 2026-03-31 14:00") from None


def _moment(text: str) -> datetime:
    """Read a spreadsheet's number of days, a month's name, or another form of ISO 8601."""
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        minutes = round(1440 * float(text.replace(",", ".")))
        return datetime(1899, 12, 30) + timedelta(minutes=minutes)
    for form in ("%d %b %Y %H:%M", "%b %d %Y %H:%M", "%d %B %Y %H:%M", "%B %d %Y %H:%M"):
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[-,]\s*", " ", text), form)
    if len(text) <= len("2026-03-31"):
        raise ValueError(text)
    return datetime.fromisoformat(text)
