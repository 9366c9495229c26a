"""A question of the Explore page: what it asks for, solves and draws."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from horsefly_geo.analysis.sweep import Point, Sweep
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.explore.charts import Dot, Figure
from horsefly_geo.ui.widgets.fields import ask_number
from horsefly_geo.wording.formatting import Units


class Topic(ABC):
    """One question, asked of a scenario in the reader's units."""

    title: ClassVar[str]
    question: ClassVar[str]
    slider: ClassVar[str]
    function: ClassVar[Callable[..., Sweep]]
    action: ClassVar[str] = "Solve again"
    places_sites: ClassVar[bool] = False

    def __init__(self, scenario: Scenario, units: Units) -> None:
        self.scenario, self.units = scenario, units
        self.objective = "time"

    @property
    def name(self) -> str:
        """What tells this question from all others, once it has been asked."""
        return f"{self.title} by {self.objective}"

    def obstacle(self) -> str:
        """Say why the question cannot be asked of this scenario, if it cannot."""
        return (
            ""
            if has_drones(self.scenario)
            else "No vehicle has a drone. Add some on the Plan page."
        )

    def ignores(self) -> Mapping[str, Any]:
        """Return the keys on which the result does not depend, each with any valid value."""
        return {}

    def ask(self) -> dict[str, Any]:
        """Draw the topic's settings, and return them as keywords for its function."""
        return {}

    @abstractmethod
    def label(self, point: Point) -> str:
        """Name a point for the slider."""

    @abstractmethod
    def finding(self, result: Any) -> str:
        """Answer the question in a sentence."""

    @abstractmethod
    def figure(self, result: Any, settings: Mapping[str, Any]) -> Figure | None:
        """Describe the chart, if there is one to draw."""

    def first_choice(self, result: Any) -> Point:
        """Return the point to show until the planner picks one."""
        return result.points[-1]

    def labelled(self, result: Sweep) -> dict[str, Point]:
        """Return the points by label. Of two that read alike, the later stands for both."""
        return {self.label(point): point for point in result.points}

    def _dots(self, result: Sweep, place: Callable[[Point], float]) -> list[Dot]:
        dots = [Dot(place(point), label, point) for label, point in self.labelled(result).items()]
        return [dot for dot in dots if math.isfinite(dot.x)]

    def _number(self, label: str, usual: float, least: float, most: float) -> Any:
        # A new area, new units or a new limit bring new defaults.
        basis = self.scenario.roads, self.scenario.coordinates, least
        key = f"explore {self.title} {label} {basis}"
        limits = {"least": least, "most": most, "whole": isinstance(least, int)}
        return ask_number(label, usual, key=key, width=150, **limits)
