"""The charts of the Explore page. A click on a point returns its label."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import altair as alt
import pandas as pd

from horsefly_geo.analysis.sweep import Point
from horsefly_geo.exporting.maps import palette
from horsefly_geo.wording.formatting import duration_text, money_text

PICK = "pick"

PLANNED = "Planned"
TRUCK_ONLY = "Truck only"
THESIS = "Thesis's estimate"
UNRESTRICTED = "No restriction"
LEFT_OUT = "Leaves customers out"

_COLOURS = {
    PLANNED: palette.truck_colour(1),
    TRUCK_ONLY: palette.TRUCK_ONLY,
    THESIS: palette.DRONES[4],
    UNRESTRICTED: palette.DRONES[2],
    LEFT_OUT: palette.UNSERVED,
}
# The colour of the page's text, in the light theme and in the dark.
_INK = "currentColor"
_LONGEST_IN_MINUTES_S = 5 * 3600


class Dot(NamedTuple):
    """A plan at its place on the horizontal axis."""

    x: float
    label: str
    point: Point


@dataclass(frozen=True)
class Figure:
    """What a chart shows. Pairs are a place on the horizontal axis, and a time or a cost."""

    axis: str
    dots: Sequence[Dot]
    ticks: Sequence[float] | None = None
    """Where given, the axis spans these from the start, and does not move as points come."""
    currency: str | None = None
    """If given, the chart shows cost; otherwise completion time, in seconds."""
    is_logarithmic: bool = False
    joins_dots: bool = True
    levels: dict[str, float] = field(default_factory=dict)
    """The height of each horizontal line."""
    truck_only: Sequence[tuple[float, float]] = ()
    """Trucks alone, where they are points rather than a level."""
    thesis: Sequence[tuple[float, float]] = ()
    thesis_span: tuple[float, float] | None = None
    mark: tuple[float, str] | None = None

    def height_of(self, dot: Dot) -> float:
        summary = dot.point.plan.summary
        return summary.completion_s if self.currency is None else summary.cost


def cost_title(currency: str) -> str:
    """Return the title of an axis of cost."""
    return f"Cost ({currency})" if currency else "Cost"


def draw(figure: Figure, chosen: str | None, height: int) -> alt.LayerChart | alt.FacetChart:
    """Return the chart, with a ring round the chosen point."""
    canvas = _Canvas(figure)
    layers = [*canvas.references(), *canvas.mark(), *(canvas.plans(chosen) if figure.dots else [])]
    return alt.layer(*layers).properties(height=height)


class _Canvas:
    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._joining: Literal["linear", "step-after"] = (
            "linear" if figure.joins_dots else "step-after"
        )
        title, self._unit = _vertical_axis(figure)
        # Drones change cost by a few percent, which an axis from 0 would hide.
        from_zero = figure.joins_dots and figure.currency is None
        ticks = figure.ticks
        scale: dict[str, Any] = {"domain": [min(ticks), max(ticks)]} if ticks else {}
        self._x = alt.X(
            "x:Q",
            title=figure.axis,
            scale=alt.Scale(
                type="log" if figure.is_logarithmic else "linear",
                zero=False,
                nice=False,
                padding=18,
                **scale,
            ),
            axis=alt.Axis(
                values=list(ticks) if ticks else alt.Undefined,
                format=",.6~r",
                labelOverlap="greedy",
                labelSeparation=6,
            ),
        )
        self._y = alt.Y(
            "y:Q",
            title=title,
            scale=alt.Scale(zero=from_zero, padding=0 if from_zero else 18),
        )
        shown = {_series(dot) for dot in figure.dots} | set(figure.levels)
        shown |= {THESIS} if figure.thesis or figure.thesis_span else set()
        shown |= {TRUCK_ONLY} if figure.truck_only else set()
        names = [name for name in _COLOURS if name in shown]
        self._colour = alt.Color(
            "series:N",
            scale=alt.Scale(domain=names, range=[_COLOURS[name] for name in names]),
            legend=alt.Legend(
                title=None,
                orient="top",
                offset=22,
                columns={"expr": "width < 420 ? 2 : 5"},
                symbolOpacity=1,
                symbolType="circle",
                symbolSize=100,
            ),
        )

    def references(self) -> list[alt.Chart]:
        figure, layers = self._figure, []
        if figure.thesis_span:
            low, high = figure.thesis_span
            span = alt.Chart(pd.DataFrame([{"x": low, "to": high, "series": THESIS}]))
            layers.append(span.mark_rect(opacity=0.15).encode(self._x, self._colour, x2="to:Q"))
        for name, height in figure.levels.items():
            level = self._chart(name, [(0.0, height)])
            layers.append(level.mark_rule(strokeWidth=2, strokeDash=[8, 4]).encode(self._y))
        if figure.thesis:
            line = self._chart(THESIS, figure.thesis).mark_line(strokeDash=[2, 3], strokeWidth=2.5)
            layers.append(line.encode(self._x, self._y))
        if figure.truck_only:
            alone = self._chart(TRUCK_ONLY, figure.truck_only).encode(self._x, self._y)
            layers.append(
                alone.mark_line(strokeWidth=2, strokeDash=[8, 4], interpolate=self._joining)
            )
            layers.append(alone.mark_point(shape="square", filled=True, size=90, opacity=1))
        return layers

    def mark(self) -> list[alt.Chart]:
        if self._figure.mark is None:
            return []
        x, text = self._figure.mark
        base = alt.Chart(pd.DataFrame([{"x": x, "text": text}])).encode(self._x)
        words = base.mark_text(baseline="bottom", fontSize=13, fontWeight="bold", color=_INK)
        return [base.mark_rule(color=_INK), words.encode(text="text:N", y=alt.value(-4))]

    def plans(self, chosen: str | None) -> list[alt.Chart]:
        table = pd.DataFrame([self._row(dot) for dot in self._figure.dots])

        def chart(rows: pd.DataFrame) -> alt.Chart:
            return alt.Chart(rows).encode(self._x, self._y)

        line = chart(table[table["series"] == PLANNED]).mark_line(
            strokeWidth=2.5 if self._figure.joins_dots else 1,
            interpolate=self._joining,
            color=_COLOURS[PLANNED],
        )
        ring = chart(table[table["label"] == chosen]).mark_point(
            size=380, strokeWidth=2, color=_INK, opacity=1
        )
        dots = chart(table).mark_point(size=130, filled=True, opacity=1, cursor="pointer")
        dots = dots.encode(
            self._colour,
            shape=alt.when(alt.datum.series == LEFT_OUT)
            .then(alt.value("triangle-down"))
            .otherwise(alt.value("circle")),
            tooltip=[
                alt.Tooltip("label:N", title="Plan"),
                "Time:N",
                "Cost:N",
                "Trucks:Q",
                "Unserved:Q",
            ],
            description="label:N",
        )
        return [line, ring, dots.add_params(alt.selection_point(name=PICK, fields=["label"]))]

    def _chart(self, series: str, pairs: Sequence[tuple[float, float]]) -> alt.Chart:
        currency = self._figure.currency
        rows = [
            {"x": x, "y": y / self._unit, "series": series}
            | {"text": duration_text(y) if currency is None else money_text(y, currency)}
            for x, y in pairs
        ]
        measure = "Time" if currency is None else "Cost"
        tooltip = [alt.Tooltip("series:N", title="Line"), alt.Tooltip("text:N", title=measure)]
        return alt.Chart(pd.DataFrame(rows)).encode(self._colour, tooltip=tooltip)

    def _row(self, dot: Dot) -> dict[str, Any]:
        plan = dot.point.plan
        return {
            "x": dot.x,
            "y": self._figure.height_of(dot) / self._unit,
            "series": _series(dot),
            "label": dot.label,
            "Time": duration_text(plan.summary.completion_s),
            "Cost": money_text(plan.summary.cost, plan.scenario.currency),
            "Trucks": plan.summary.trucks,
            "Unserved": len(plan.unserved),
        }


def _vertical_axis(figure: Figure) -> tuple[str, float]:
    """Return its title, and the size of its unit."""
    if figure.currency is not None:
        return cost_title(figure.currency), 1
    if max([*map(figure.height_of, figure.dots), *figure.levels.values()]) > _LONGEST_IN_MINUTES_S:
        return "Completion time (hours)", 3600
    return "Completion time (minutes)", 60


def _series(dot: Dot) -> str:
    return LEFT_OUT if dot.point.left_out else PLANNED
