"""The chart of when the day ends, with drones and without."""

from __future__ import annotations

import math
from collections.abc import Sequence

import altair as alt
import numpy as np

from horsefly_geo.analysis.traffic_text import Side
from horsefly_geo.exporting.maps import palette
from horsefly_geo.model.scenario import Scenario, start_clock_s
from horsefly_geo.wording.formatting import is_fleet

_BARS = 60
_HOURS_FROM_S = 3 * 3600
_MOST_TICKS = 7
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
_CLOCK_LABEL = "utcFormat(datum.value * 60000, '%H:%M')"


def histogram(scenario: Scenario, sides: Sequence[Side]) -> alt.LayerChart | alt.FacetChart:
    """Return the share of days that end at each time, with a line at each 90th percentile."""
    spreads = {side.title: side.spread for side in reversed(sides)}
    low_s = min(spread.planned_s for spread in spreads.values())
    # The worst day in thousands would squeeze all the others into a corner.
    high_s = max(low_s + _BARS, *(1.001 * one.percentile_s(99.5) for one in spreads.values()))
    x, zero_s, unit_s = _time_axis(scenario, low_s, high_s)
    edges_s = np.linspace(low_s, high_s, _BARS + 1)
    edges = (zero_s + edges_s) / unit_s
    bars, marks = [], []
    for name, spread in spreads.items():
        days = np.histogram(spread.completion_s, edges_s)[0] / len(spread.completion_s)
        for start, end, share in np.column_stack([edges[:-1], edges[1:], days])[days > 0].tolist():
            bars.append({"plan": name, "start": start, "end": end, "share": share})
        marks.append({"plan": name, "start": (zero_s + spread.percentile_s(90)) / unit_s})
    hues = [palette.TRUCK_ONLY, palette.truck_colour(1)][-len(spreads) :]
    colours = alt.Scale(domain=list(spreads), range=hues)
    colour = alt.Color("plan:N", scale=colours, legend=alt.Legend(title=None, orient="top"))
    shares = alt.Chart(alt.Data(values=bars)).mark_bar(opacity=0.7, orient="vertical")
    y = alt.Y("share:Q", title="Share of days", axis=alt.Axis(format="%"))
    lines = alt.Chart(alt.Data(values=marks)).mark_rule(strokeDash=[5, 3], strokeWidth=2)
    tooltip = [alt.Tooltip("plan:N", title="Plan")]
    return alt.layer(
        shares.encode(
            x=x,
            x2="end:Q",
            y=y,
            y2=alt.datum(0),
            color=colour,
            tooltip=[*tooltip, alt.Tooltip("share:Q", title="Share of days", format=".1%")],
        ),
        lines.encode(x=x, color=colour, tooltip=tooltip),
    ).properties(height=300)


def _time_axis(scenario: Scenario, low_s: float, high_s: float) -> tuple[alt.X, float, float]:
    """Return the axis, the seconds that it shows at the start of the day, and those of its unit."""
    x, start_s = alt.X("start:Q", scale=alt.Scale(zero=False)), start_clock_s(scenario)
    least = (high_s - low_s) / 60 / _MOST_TICKS
    step = next((minutes for minutes in _TICK_MINUTES if minutes >= least), None)
    if start_s is None or step is None:
        unit, unit_s = ("hours", 3600) if high_s > _HOURS_FROM_S else ("minutes", 60)
        return x.title(f"Completion time ({unit})"), 0, unit_s
    first, last = ((start_s + seconds) / 60 / step for seconds in (low_s, high_s))
    ticks = [step * number for number in range(math.floor(first), math.ceil(last) + 1)]
    title = "Last truck back at" if is_fleet(scenario) else "Back at"
    return x.title(title).axis(values=ticks, labelExpr=_CLOCK_LABEL), start_s, 60
