"""The questions that have a search of their own: range, the front, and launch sites."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from horsefly_geo import estimates
from horsefly_geo.analysis import findings
from horsefly_geo.analysis.battery import RANGE_KEY, RangeSweep, critical_range
from horsefly_geo.analysis.front import Front, non_dominated, time_cost_front
from horsefly_geo.analysis.sites import (
    MAX_SITES,
    SITES_KEY,
    SiteSweep,
    sites_obstacle,
    suggest_sites,
)
from horsefly_geo.analysis.sweep import Point, Sweep
from horsefly_geo.model.plan import Plan
from horsefly_geo.ui.explore.charts import TRUCK_ONLY, UNRESTRICTED, Figure, cost_title
from horsefly_geo.ui.explore.topic import Topic
from horsefly_geo.wording.formatting import (
    count_text,
    distance_text,
    duration_text,
    in_units,
    money_text,
)


class Range(Topic):
    title = slider = "Range"
    question = "How small can the battery be?"
    function = staticmethod(critical_range)

    def ignores(self) -> Mapping[str, Any]:
        # A loaded range keeps its share of the range, so the result depends on both.
        is_plain = not (self.scenario.drones.loaded_range_km or self.scenario.fleet)
        return {RANGE_KEY: None} if is_plain else {}

    def label(self, point: Point) -> str:
        km = point.values[RANGE_KEY]
        return "No limit" if km is None else distance_text(km, self.units)

    def finding(self, result: RangeSweep) -> str:
        return findings.range_finding(result, self.units)

    def first_choice(self, result: RangeSweep) -> Point:
        return result.critical or super().first_choice(result)

    def figure(self, result: RangeSweep, settings: Mapping[str, Any]) -> Figure | None:
        def shown(km: float | None) -> float:
            return in_units(km or math.inf, self.units)

        if not (dots := self._dots(result, lambda point: shown(point.values[RANGE_KEY]))):
            return None
        last, span = result.points[-1].plan, None
        levels = _truck_only(result)
        if last.scenario.drones.range_km is None:
            levels[UNRESTRICTED] = last.summary.completion_s
        drones = last.scenario.drones
        if _fits_the_thesis(last) and (plane := estimates.equivalent_plane(last)):
            low, high = estimates.critical_range_km(**plane.sizes, drone_kmh=drones.speed_kmh)
            span = shown(low / (1 - drones.reserve)), shown(high / (1 - drones.reserve))
        return Figure(
            f"Range of one flight ({self.units})",
            dots,
            levels=levels,
            thesis_span=span,
            mark=(shown(result.critical_km), "Critical range") if result.critical else None,
        )


class TimeAndCost(Topic):
    title = "Time and cost"
    slider = "From the quickest plan to the cheapest"
    question = "What does a quicker day cost?"
    function = staticmethod(time_cost_front)

    def obstacle(self) -> str:
        return ""

    def label(self, point: Point) -> str:
        summary = point.plan.summary
        cost = money_text(summary.cost, point.plan.scenario.currency)
        return f"{duration_text(summary.completion_s)}, cost {cost}"

    def finding(self, result: Front) -> str:
        return findings.front_finding(result)

    def first_choice(self, result: Front) -> Point:
        return result.balanced or result.points[0]

    def figure(self, result: Front, settings: Mapping[str, Any]) -> Figure:
        balanced = self.first_choice(result)
        # Each plan has a truck-only day for its own weight, so trucks alone have a front too.
        plans = [point.plan for point in result.points]
        days = non_dominated(
            plan.truck_only for plan in plans if len(plan.truck_only.unserved) <= len(plan.unserved)
        )
        # From afar, they would squeeze the front into a corner.
        quick, cheap = plans[0].summary, plans[-1].summary
        near_cost = 2 * quick.cost - cheap.cost if len(result.points) > 1 else math.inf
        alone = [(day.summary.cost, day.summary.completion_s) for day in days]
        return Figure(
            cost_title(result.points[0].plan.scenario.currency),
            self._dots(result, lambda point: point.plan.summary.cost),
            joins_dots=False,
            truck_only=[(cost, seconds) for cost, seconds in alone if cost <= near_cost],
            mark=(balanced.plan.summary.cost, "Balanced") if len(result.points) > 2 else None,
        )


class SiteCount(Topic):
    title = "Number of sites"
    slider = "Launch sites"
    question = "How many fixed launch sites are enough?"
    function = staticmethod(suggest_sites)
    places_sites = True

    def obstacle(self) -> str:
        return sites_obstacle(self.scenario)

    def ignores(self) -> Mapping[str, Any]:
        return {"launch_sites": None}

    def ask(self) -> dict[str, Any]:
        usual = min(max(len(self.scenario.customers) // 2, 4), 100)
        most = self._number("Most sites", usual, 2, MAX_SITES)
        return {"counts": sorted({round(most ** (step / 5)) for step in range(6)})}

    def label(self, point: Point) -> str:
        return count_text(point.values[SITES_KEY], "site")

    def finding(self, result: SiteSweep) -> str:
        return findings.sites_finding(result)

    def figure(self, result: SiteSweep, settings: Mapping[str, Any]) -> Figure | None:
        assert result.free is not None
        drones, thesis = result.free.scenario.drones, []
        if _fits_the_thesis(result.free) and (plane := estimates.equivalent_plane(result.free)):
            sizes = {**plane.sizes, "drone_kmh": drones.speed_kmh}
            thesis = [
                (count, estimates.launch_sites_completion_s(**sizes, sites=count + 1).low)
                for count in settings["counts"]
            ]
        return Figure(
            "Launch sites besides the depot",
            self._dots(result, lambda point: point.values[SITES_KEY]),
            ticks=settings["counts"],
            is_logarithmic=True,
            levels={**_truck_only(result), UNRESTRICTED: result.free.summary.completion_s},
            thesis=thesis,
        )


class SiteSuggestion(SiteCount):
    title = "Suggest sites"
    question = "Where should the launch sites go?"
    action = "Suggest sites"

    def ask(self) -> dict[str, Any]:
        return {"counts": [self._number("Sites", 8, 1, MAX_SITES)]}

    def figure(self, result: SiteSweep, settings: Mapping[str, Any]) -> None:
        return None


def _truck_only(result: Sweep) -> dict[str, float]:
    return {TRUCK_ONLY: result.points[0].plan.truck_only.summary.completion_s}


def _fits_the_thesis(plan: Plan) -> bool:
    """Its formulas for range and sites are for one truck with one drone."""
    scenario = plan.scenario
    return estimates.has_formula(scenario) and scenario.drones.count == scenario.truck.count == 1
