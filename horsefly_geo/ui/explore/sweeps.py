"""The questions that sweep one key of the scenario, for least time or for least cost."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import streamlit as st

from horsefly_geo import estimates
from horsefly_geo.analysis import findings
from horsefly_geo.analysis.sweep import (
    DRONES_KEY,
    PAYLOAD_KEY,
    SPEED_KEY,
    TRUCKS_KEY,
    WIND_KEY,
    Point,
    Sweep,
    sweep,
)
from horsefly_geo.model.fleet import kinds, vehicles
from horsefly_geo.model.limits import MAX_DRONES, MAX_TRUCKS
from horsefly_geo.model.presets import value_of
from horsefly_geo.ui.explore.charts import TRUCK_ONLY, Figure
from horsefly_geo.ui.explore.topic import Topic
from horsefly_geo.ui.state.conversions import with_own
from horsefly_geo.wording.formatting import (
    carriers,
    count_text,
    in_units,
    is_fleet,
    list_text,
    speed_symbol,
    speed_text,
)

OBJECTIVES = {"time": "Least time", "cost": "Least cost"}

_MOST_STEPS = 9
_FASTEST = 60_000.0
_PAYLOAD_QUANTILES = (0.2, 0.4, 0.6, 0.8, 0.9, 1.0)
# Truck-only days that differ by less were the same day, found twice.
_SAME = 1e-4


class _KeySweep(Topic):
    key: str
    """Beside a fleet, `ask` may turn it into the key of one entry."""
    function = staticmethod(sweep)
    has_estimate: ClassVar[bool] = False
    """Whether the thesis's formula knows the key."""

    @abstractmethod
    def ask_values(self) -> list[Any]:
        """Draw the settings of the values to try, and return those."""

    @abstractmethod
    def axis(self) -> str:
        """Return the title of the horizontal axis."""

    def place(self, value: float) -> float:
        """Return where a value lies on that axis."""
        return value

    def ask(self) -> dict[str, Any]:
        usual = "cost" if self.scenario.objective in ("cost", 1) else "time"
        self.objective = st.segmented_control(
            "Plan for",
            list(OBJECTIVES),
            default=usual,
            required=True,
            format_func=OBJECTIVES.__getitem__,
            key=f"explore objective {usual}",
            persist_state="session",
        )
        if self.scenario.fleet is not None and self.key != WIND_KEY:
            self.key = self._ask_entry()
        return {"vary": {self.key: self.ask_values()}}

    def _ask_entry(self) -> str:
        """Draw the choice of the vehicles to change, and return their key."""
        is_count, own = self.key.endswith(".count"), with_own(self.scenario, self.key)
        names = [one.kind for one in kinds(self.scenario) if one.drones.count or is_count]
        sharing = [name for name in names if name not in own and not is_count]
        titles = {self.key: list_text(sharing)} if len(sharing) > 1 else {}
        titles |= {f"fleet.{name}.{self.key.removeprefix('truck.')}": name for name in names}
        return st.selectbox(
            "Of",
            list(titles),
            format_func=titles.__getitem__,
            key=f"explore entry {self.title} {names}",
            persist_state="session",
            width=180,
        )

    @property
    def name(self) -> str:
        return f"{super().name}: {self.key}"

    def ignores(self) -> Mapping[str, Any]:
        return {self.key: 1}

    def first_choice(self, result: Sweep) -> Point:
        own = value_of(self.scenario, self.key)
        return next(iter(result.select({self.key: own})), result.points[-1])

    def figure(self, result: Sweep, settings: Mapping[str, Any]) -> Figure:
        dots = self._dots(result, lambda point: self.place(point.values[self.key]))
        on_cost = self.objective == "cost"
        # Where trucks alone serve fewer than they could, their figure says nothing.
        fewest = min(len(dot.point.plan.truck_only.unserved) for dot in dots)
        days = [(dot.x, dot.point.plan.truck_only) for dot in dots]
        alone = [
            (x, day.summary.cost if on_cost else day.summary.completion_s)
            for x, day in days
            if len(day.unserved) == fewest
        ]
        is_level = len(alone) == len(dots) and all(
            math.isclose(y, alone[0][1], rel_tol=_SAME) for _, y in alone
        )
        thesis = []
        if self.has_estimate and not on_cost:
            plans = [
                (d.x, d.point.plan) for d in dots if estimates.has_formula(d.point.plan.scenario)
            ]
            thesis = [(x, estimates.predicted_completion_s(plan)) for x, plan in plans]
        return Figure(
            self.axis(),
            dots,
            ticks=[round(self.place(value), 2) for value in settings["vary"][self.key]],
            currency=result.points[0].plan.scenario.currency if on_cost else None,
            levels={TRUCK_ONLY: alone[0][1]} if is_level else {},
            truck_only=() if is_level else alone,
            thesis=[(x, seconds) for x, seconds in thesis if seconds],
        )


class _SpeedSweep(_KeySweep):
    def axis(self) -> str:
        return f"{self.slider} ({speed_symbol(self.units)})"

    def place(self, value: float) -> float:
        return in_units(value, self.units)

    def label(self, point: Point) -> str:
        return speed_text(point.values[self.key], self.units)

    def _ask_speed(self, name: str, usual_kmh: float) -> float:
        usual = min(max(float(f"{self.place(usual_kmh):.1g}"), 0.01), _FASTEST)
        return self._number(f"{name} ({speed_symbol(self.units)})", usual, 0.01, _FASTEST)

    def _speeds_kmh(self, *ends: float) -> list[float]:
        """Return the scenario's own speed, and round ones between ends in the reader's units."""
        own = value_of(self.scenario, self.key) or 0.0
        speeds = [value / self.place(1) for value in _round_steps(min(ends), max(ends))]
        return sorted([own, *(kmh for kmh in speeds if not math.isclose(kmh, own, rel_tol=0.02))])


class Speed(_SpeedSweep):
    title = slider = "Drone speed"
    question = "How fast must a drone be to beat the truck?"
    key = SPEED_KEY
    has_estimate = True

    def ask_values(self) -> list[Any]:
        truck = self.scenario.truck.speed_kmh or 20.0
        slowest = self._ask_speed("Slowest", truck / 4)
        return self._speeds_kmh(slowest, self._ask_speed("Fastest", 4 * truck))

    def finding(self, result: Sweep) -> str:
        return findings.speed_finding(result, self.units)

    def figure(self, result: Sweep, settings: Mapping[str, Any]) -> Figure:
        kmh = result.break_even_kmh(on_cost=self.objective == "cost")
        mark = None if kmh is None else (self.place(kmh), "Break-even")
        return replace(super().figure(result, settings), mark=mark)


class Wind(_SpeedSweep):
    title = "Wind"
    slider = "Wind speed"
    question = "In how much wind do drones still win?"
    key = WIND_KEY

    def ask_values(self) -> list[Any]:
        return self._speeds_kmh(
            0,
            self._ask_speed(
                "Strongest", 0.75 * max(v.drones.speed_kmh for v in carriers(self.scenario))
            ),
        )

    def label(self, point: Point) -> str:
        return super().label(point) if point.values[WIND_KEY] else "Still air"

    def axis(self) -> str:
        return f"{super().axis()}, from {value_of(self.scenario, 'wind.from_deg') or 0:g}°"

    def first_choice(self, result: Sweep) -> Point:
        return super().first_choice(result) if self.scenario.wind else result.points[0]

    def finding(self, result: Sweep) -> str:
        return findings.wind_finding(result, self.units)


class Count(_KeySweep):
    title = "Drone count"
    slider = "Drones"
    question = "What does another drone gain?"
    key = DRONES_KEY
    has_estimate = True

    def obstacle(self) -> str:
        return ""

    def ask_values(self) -> list[Any]:
        most = self._number("Most drones", 6, 2, MAX_DRONES)
        return sorted({*range(1, most + 1), value_of(self.scenario, self.key)})

    def axis(self) -> str:
        return "Drones on each vehicle" if is_fleet(self.scenario) else "Drones"

    def label(self, point: Point) -> str:
        return count_text(point.values[self.key], "drone")

    def finding(self, result: Sweep) -> str:
        return findings.count_finding(result)


class Payload(_KeySweep):
    title = slider = "Payload"
    question = "How much must a drone lift?"
    key = PAYLOAD_KEY

    def obstacle(self) -> str:
        if self._weights_kg():
            return super().obstacle()
        return "No parcel has a weight. Give weights in the customer table, or import them."

    def ask_values(self) -> list[Any]:
        weights = np.quantile(self._weights_kg(), _PAYLOAD_QUANTILES, method="higher").tolist()
        return sorted({*weights, value_of(self.scenario, self.key) or weights[-1]})

    def axis(self) -> str:
        return "Payload (kg)"

    def label(self, point: Point) -> str:
        return f"{point.values[self.key]:g} kg"

    def finding(self, result: Sweep) -> str:
        return findings.payload_finding(result)

    def _weights_kg(self) -> list[float]:
        return [one.weight_kg for one in self.scenario.customers if one.weight_kg]


class Trucks(_KeySweep):
    title = "Trucks"
    slider = "Trucks on offer"
    question = "How many trucks does the day need?"
    key = TRUCKS_KEY

    def ignores(self) -> Mapping[str, Any]:
        return {} if self.scenario.fleet else {TRUCKS_KEY: MAX_TRUCKS}

    def obstacle(self) -> str:
        return ""

    def ask_values(self) -> list[Any]:
        own = value_of(self.scenario, self.key)
        others = len(vehicles(self.scenario)) - own
        pinned = max(1, *((one.truck or 1) - others for one in self.scenario.customers))
        usual = {"Fewest": max(own // 2, pinned), "Most": min(own + 2, MAX_TRUCKS - others)}
        ends = [
            self._number(f"{name} trucks", count, pinned, MAX_TRUCKS - others)
            for name, count in usual.items()
        ]
        return sorted({own, *map(round, _round_steps(min(ends), max(ends)))})

    def axis(self) -> str:
        return self.slider

    def label(self, point: Point) -> str:
        return count_text(point.values[self.key], "vehicle" if self.scenario.fleet else "truck")

    def finding(self, result: Sweep) -> str:
        return findings.trucks_finding(result)


def _round_steps(low: float, high: float) -> list[float]:
    """Return both ends, and round numbers between them."""
    if low == high:
        return [low]
    least = (high - low) / _MOST_STEPS
    power = 10 ** math.floor(math.log10(least))
    step = next(power * size for size in (1, 2, 5, 10) if power * size >= least)
    between = (round(step * n, 9) for n in range(math.ceil(low / step), math.ceil(high / step)))
    return sorted({low, high, *between})
