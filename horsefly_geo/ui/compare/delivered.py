"""How the deliveries of several days add up over time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import time
from typing import Any

import altair as alt
import pandas as pd

from horsefly_geo.exporting.maps import palette
from horsefly_geo.ui.compare.alternatives import Alternative
from horsefly_geo.ui.widgets.timelines import clock_axis, deliveries, milliseconds
from horsefly_geo.wording.formatting import clock_text

_MOST_STEPS = 500
_DAY_COLOURS = [palette.TRUCK_ONLY, *palette.DRONES[:2]]
_DAY_DASHES = [[2, 2], [1, 0], [7, 3]]


def delivered_chart(days: Sequence[Alternative], start: time) -> alt.Chart:
    """Return, for each day, the share of all parcels that is delivered by each time."""
    steps = pd.DataFrame([step for one in days for step in _steps(one, start)])
    titles = [one.title for one in days]
    legend = alt.Legend(orient="top", title=None, symbolType="stroke", symbolSize=500)
    return (
        alt.Chart(steps, height=330)
        .mark_line(interpolate="step-after", strokeWidth=2.2)
        .encode(
            clock_axis("at", (steps["at"].max() - steps["at"].min()) / 1000, start),
            alt.Y("share:Q", title=None, axis=alt.Axis(format="%"), scale=alt.Scale(domain=[0, 1])),
            alt.Color("Day:N", legend=legend).scale(domain=titles, range=_DAY_COLOURS),
            alt.StrokeDash("Day:N", legend=legend).scale(domain=titles, range=_DAY_DASHES),
            tooltip=["Day:N", "Time:N", alt.Tooltip("share:Q", title="Delivered", format=".0%")],
        )
    )


def _steps(day: Alternative, start: time) -> list[dict[str, Any]]:
    if day.plan is None:
        return []
    times = [0.0, *(event.time_s for event in deliveries(day.plan, day.truck_only, None))]
    parcels = max(len(day.plan.scenario.customers), 1)
    every = math.ceil(parcels / _MOST_STEPS)
    return [
        {
            "Day": day.title,
            "at": milliseconds(time_s, start),
            "Time": clock_text(time_s, start),
            "share": delivered / parcels,
        }
        for delivered, time_s in enumerate(times)
        if delivered % every == 0 or delivered == len(times) - 1
    ]
