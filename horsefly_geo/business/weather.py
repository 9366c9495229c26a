"""Hourly weather, and the days on which it keeps drones down."""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.presets import Climate
from horsefly_geo.model.record import Record, Text

MAX_HOURS = 100_000

Hour = tuple[int, float | None, float | None, float | None]
"""Its number (24 times its date's ordinal, plus its clock hour), km/h of wind, mm of rain, °C."""


class Grounding(NamedTuple):
    """The share of days on which no drone flies."""

    share: float
    days: float = math.inf
    """How many days it was counted from."""
    causes: tuple[tuple[str, int], ...] = ()
    """How many of those each limit grounds. A day may break several."""


class Weather(Record):
    """The hours of a weather file, by the local clock."""

    name: Text = ""
    hours: Annotated[tuple[Hour, ...], Field(min_length=1, max_length=MAX_HOURS, fail_fast=True)]

    def grounding(self, from_s: float, to_s: float, wind_kmh: float, climate: Climate) -> Grounding:
        """Count the days with an hour past a limit between these seconds after midnight."""
        first = math.floor(from_s / 3600)
        length = max(math.ceil(to_s / 3600) - first, 1)
        seen: set[int] = set()
        lost: dict[str, set[int]] = {"wind": set(), "rain": set(), "cold": set(), "heat": set()}
        for number, wind, rain, celsius in self.hours:
            day, hour = divmod(number - first, 24)
            if hour >= length or (wind, rain, celsius) == (None, None, None):
                continue
            seen.add(day)
            is_past = (
                wind is not None and wind > wind_kmh,
                rain is not None and rain > climate.max_rain_mm,
                celsius is not None and celsius < climate.min_temperature_c,
                celsius is not None and celsius > climate.max_temperature_c,
            )
            for days, is_lost in zip(lost.values(), is_past, strict=True):
                if is_lost:
                    days.add(day)
        if not seen:
            raise InputError(
                f"{self.name or 'The weather'} has no hour from {first:02}:00 to "
                f"{first + length:02}:00, when the drones work. Give a file with every hour."
            )
        causes = tuple((cause, len(days)) for cause, days in lost.items() if days)
        return Grounding(len(set().union(*lost.values())) / len(seen), len(seen), causes)
