"""The report's Gantt charts, laid out for SVG. A long round wraps, as text does."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import time
from typing import Any, NamedTuple

from horsefly_geo.exporting.itinerary import Bar, Itinerary, bars
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.settings import start_shift_s
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario, now_s
from horsefly_geo.model.steps import rounds_of, window_at
from horsefly_geo.wording.comparison import is_compared
from horsefly_geo.wording.formatting import (
    clock_text,
    drone_name,
    helper_noun,
    is_fleet,
    minute_text,
    seconds_after_midnight,
)

Layout = dict[str, Any]
_Row = tuple[str, list[Bar]]

_WIDTH = 780
_ROW, _BAR = 20, 14
_LANE, _TALLEST_WINDOWS = 7, 90
_BARS_A_BAND, _MOST_BANDS = 70, 6
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600)


class _Window(NamedTuple):
    opens_s: float
    closes_s: float
    deliveries_s: list[float]


def timeline_layouts(
    plan: Plan, days: Sequence[Itinerary], start: time | None
) -> tuple[Layout | None, dict[int, Layout | None]]:
    """Return what ``report_timeline.html`` draws for the day, and in a fleet for each truck.

    There is no chart of what takes no time.
    """
    scenario, own = plan.scenario, {day.truck: bars(day.round) for day in days}
    alone = rounds_of(plan, truck_only=True) if is_compared(scenario) else ()
    last = [("Truck only", bars(max(alone, key=lambda one: one.end_s))[0])] if alone else []

    def of_truck(day: Itinerary, more: Sequence[_Row]) -> Layout | None:
        rows = [
            (drone_name(scenario, n) if n else day.name, row) for n, row in own[day.truck].items()
        ]
        return _layout(scenario, [*rows, *more], _windows(scenario, day, start), start, _MOST_BANDS)

    if not is_fleet(scenario):
        return of_truck(days[0], last) if days else None, {}
    rows = [*((day.name, own[day.truck][0]) for day in days), *last]
    return _layout(scenario, rows, [], start, 1), {day.truck: of_truck(day, ()) for day in days}


def _windows(scenario: Scenario, day: Itinerary, start: time | None) -> list[_Window]:
    """Return the windows in which deliveries begin."""
    shift_s, deliveries = start_shift_s(scenario, start), defaultdict(list)
    for _, task, customer in day.parcels():
        if customer.all_windows:
            at_s = task.step.delivery_s
            opens_s, closes_s = window_at(scenario, customer, at_s)
            deliveries[opens_s - shift_s, closes_s - shift_s].append(at_s)
    windows = [_Window(*ends, times) for ends, times in deliveries.items()]
    return sorted(windows, key=lambda window: min(window.deliveries_s))


def _layout(
    scenario: Scenario,
    rows: Sequence[_Row],
    windows: Sequence[_Window],
    start: time | None,
    most_bands: int,
) -> Layout | None:
    spans = [span for _, row in rows for span in row]
    end_s = max((span.end_s for span in spans), default=0.0)
    if end_s <= 0:
        return None
    count = min(math.ceil(max(len(row) for _, row in rows) / _BARS_A_BAND), most_bands)
    length_s, foot = end_s / count, _ROW * len(rows)
    lanes = min(max(_ROW, _LANE * len(windows)), _TALLEST_WINDOWS) if windows else 0
    names = [(_short(name), _ROW * n - 6) for n, (name, _) in enumerate(rows, 1)]
    kinds = {span.kind for span in spans}
    words = {"fly": "fly" if helper_noun(scenario) == "drone" else "move", "pickup": "pick up"}
    keys = [
        (words.get(kind, kind).capitalize(), colour)
        for kind, colour in palette.ACTIVITIES.items()
        if kind in kinds
    ]
    if windows:
        names.append(("Windows", foot + lanes // 2 + 4))
        keys.append(("Window, with a mark at each delivery", palette.WINDOW))
    bands = []
    for band in range(count):
        paths: defaultdict[str, list[str]] = defaultdict(list)
        boxes = [*_window_boxes(windows, foot, lanes, length_s), *_boxes(rows)]
        for colour, from_s, to_s, top, height in boxes:
            left, right = (_x(time_s / length_s - band) for time_s in (from_s, to_s))
            # A sliver of the page parts one leg from the next.
            right = round(right - min(0.8, (right - left) / 5), 2)
            if right > left:
                paths[colour].append(f"M{left:g} {top:g}H{right:g}v{height:g}H{left:g}Z")
        bands.append(
            {
                "bars": {colour: "".join(parts) for colour, parts in paths.items()},
                "ticks": list(_ticks(band * length_s, length_s, start)),
                "past": round(100 * ((now_s(scenario) or 0) / length_s - band), 2),
            }
        )
    sizes = {"width": _WIDTH, "height": foot + lanes}
    sizes["names_width"] = max(64, *(7 * len(name) for name, _ in names))
    return {**sizes, "names": names, "bands": bands, "keys": keys}


def _short(name: str) -> str:
    """Keep both ends of a name, since its number comes last."""
    return name if len(name) <= 16 else f"{name[:11]}…{name[-4:]}"


_Box = tuple[str, float, float, float, float]
"""A colour, the seconds from and to, and the top and height."""


def _boxes(rows: Sequence[_Row]) -> Iterator[_Box]:
    for row, (_, spans) in enumerate(rows):
        top = row * _ROW + (_ROW - _BAR) // 2
        yield from ((palette.ACTIVITIES[s.kind], s.start_s, s.end_s, top, _BAR) for s in spans)


def _window_boxes(
    windows: Sequence[_Window], top: float, height: float, length_s: float
) -> Iterator[_Box]:
    half_mark_s = 1.5 * length_s / _WIDTH
    for lane, window in enumerate(windows):
        box = round(top + lane * height / len(windows), 1), round(0.8 * height / len(windows), 1)
        yield palette.WINDOW, window.opens_s, window.closes_s, *box
        for time_s in window.deliveries_s:
            yield palette.TRUCK, time_s - half_mark_s, time_s + half_mark_s, *box


def _x(share: float) -> float:
    return round(_WIDTH * min(max(share, 0), 1), 2)


def _ticks(from_s: float, length_s: float, start: time | None) -> Iterator[tuple[float, str]]:
    """Yield round times of the clock, each with its place in percent of the band."""
    half_days = 43_200 * math.ceil(length_s / 8 / 43_200)
    step = next((step for step in _TICK_STEPS_S if length_s / step <= 8), half_days)
    zero_s = seconds_after_midnight(start) if start else 0
    first_s = math.ceil((zero_s + from_s) / step) * step - zero_s
    for tick_s in range(first_s, math.floor(from_s + length_s) + 1, step):
        words = (minute_text if start and step >= 60 else clock_text)(tick_s, start)
        yield round(100 * (tick_s - from_s) / length_s, 2), words
