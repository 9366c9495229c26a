"""Clock times as scenarios write them: "09:30", "09:30:15", or "25:00" for after midnight."""

from __future__ import annotations

import math
import re
from typing import Annotated, Any

from pydantic import BeforeValidator

_CLOCK = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?")

DAY_S = 86_400

# Where a scenario has clock times but no start_time.
DEFAULT_START_TIME = "08:00"


def parse_clock(text: str) -> int:
    """Return the seconds after midnight; raise `ValueError` if the text is no clock time."""
    match = _CLOCK.fullmatch(text) if isinstance(text, str) else None
    if match is None:
        raise ValueError(f'should be a clock time such as "09:30", but is {text!r:.60}')
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return 3600 * hours + 60 * minutes + seconds


def write_clock(seconds: float) -> str:
    """Return the text for some seconds after midnight. Hours may pass 23."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def span_s(window: tuple[str | None, str | None], start_s: float = 0) -> tuple[float, float]:
    """Return a window's ends in seconds after `start_s`. An open end is infinite."""
    opens, closes = window
    return (
        -math.inf if opens is None else parse_clock(opens) - start_s,
        math.inf if closes is None else parse_clock(closes) - start_s,
    )


def _clock(text: Any) -> Any:
    parse_clock(text)
    return text


def _time_of_day(text: Any) -> Any:
    if parse_clock(text) >= DAY_S:
        raise ValueError(f"should be before 24:00, but is {text}")
    return text


def _span(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(
            f'should be [opens, closes], such as ["09:00", "12:00"], but is {value!r:.60}'
        )
    opens_s, closes_s = span_s((value[0], value[1]))
    if closes_s < opens_s:
        raise ValueError(
            f"closes at {value[1]}, before it opens at {value[0]}. "
            "For a time after midnight let the hours pass 23: 01:00 is 25:00"
        )
    return value


def _one_window(value: Any) -> Any:
    if isinstance(value, list | tuple) and any(isinstance(part, list | tuple) for part in value):
        raise ValueError(
            'this key has one window, such as ["09:00", "12:00"]; give a list of them as "windows"'
        )
    return None if value is None or not any(_span(value)) else value


Clock = Annotated[str, BeforeValidator(_clock)]
TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]
Span = Annotated[tuple[str | None, str | None], BeforeValidator(_span)]
Window = Annotated[tuple[str | None, str | None] | None, BeforeValidator(_one_window)]
