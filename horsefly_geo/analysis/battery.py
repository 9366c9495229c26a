"""Completion time against range, and the smallest battery that loses under 1%."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from horsefly_geo.analysis.batch import PlanPool, RunOptions, missed, require_drones
from horsefly_geo.analysis.sweep import Point, Sweep, marked_points
from horsefly_geo.analysis.tried import relabelled
from horsefly_geo.model.fleet import kinds, vehicles
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import rounds_of

RANGE_KEY = "drones.range_km"
LOADED_KEY = "drones.loaded_range_km"
ACCEPTED_LOSS = 0.01

_SHARES_OF_LONGEST = (0.8, 0.6, 0.45, 0.3, 0.2, 0.1)
_BISECTIONS = 4
_CLOSE_ENOUGH = 1.03
# Flights are measured here on the ellipsoid, and by the solver on a flat map.
_MEASURING_MARGIN = 1.0005


@dataclass(frozen=True)
class RangeSweep(Sweep):
    """Plans over `drones.range_km`, shortest first; the last has no limit."""

    critical: Point | None = None
    """The shortest range found within 1% of the time without a limit; None if no drone flies."""

    @property
    def critical_km(self) -> float | None:
        return None if self.critical is None else self.critical.values[RANGE_KEY]


def critical_range(
    scenario: Scenario,
    *,
    on_progress: Callable[[RangeSweep], None] | None = None,
    **options: Unpack[RunOptions],
) -> RangeSweep:
    """Find the shortest range that serves everyone within 1% of the time without a limit.

    Plans are made for least time. The range includes the scenario's reserve, and its endurance
    stays as it is. A loaded range keeps its share of the range, as with a smaller or larger
    battery. All drones of a fleet get the same range. `on_progress` and the options are those of
    `sweep`.
    """
    require_drones(scenario, "The critical range")
    with PlanPool(**options) as pool:
        search = _Search(scenario.updated({"objective": "time"}), pool, on_progress)
        found = search.found
        search.solve([math.inf, scenario.drones.range_km or math.inf], [None])
        if not pool.is_stopped and (longest := found.needs[math.inf]):
            ranges = [_round_up(share * longest) for share in _SHARES_OF_LONGEST]
            search.solve(ranges, [found.best(math.inf)])
        for _ in range(_BISECTIONS):
            if pool.is_stopped or (high := found.critical_km()) is None:
                break
            low = max((km for km in found.plans if km < high), default=0.0)
            if high > low * _CLOSE_ENOUGH:
                # The plan from above is the quicker, but only the one from below is sure to hold.
                starts = [found.best(km) for km in (high, low) if km]
                search.solve([_round_up((low + high) / 2)], starts)
        return found.curve(search.progress if pool.is_stopped else 1.0)


class _Search:
    def __init__(
        self, scenario: Scenario, pool: PlanPool, on_progress: Callable[[RangeSweep], None] | None
    ) -> None:
        self._scenario, self._pool, self._on_progress = scenario, pool, on_progress
        self.found = _Found(scenario)
        self.progress = 0.0

    def solve(self, ranges: list[float], starts: Sequence[Plan | None]) -> None:
        """Try each new range from each start, and wait for them all."""
        for km in dict.fromkeys(km for km in ranges if km not in self.found.plans):
            scenario = self._scenario.updated(self.found.keys(km))
            for start in starts:
                self._pool.submit(km, scenario, start=start, effort=1 / len(starts))
        for km, plan in self._pool.results():
            self.found.add(km, plan)
            self.progress += 1 / len(starts) / (3 + len(_SHARES_OF_LONGEST) + _BISECTIONS)
            if self._on_progress:
                self._on_progress(self.found.curve(self.progress))


class _Found:
    """Every plan made so far. Each serves at any range that covers its longest flight."""

    def __init__(self, scenario: Scenario) -> None:
        entries = kinds(scenario) if scenario.fleet else ()
        self._drones = {"": scenario.drones} | {f"fleet.{k.kind}.": k.drones for k in entries}
        self.plans: dict[float, Plan] = {}
        self.needs: dict[float, float] = {}

    def keys(self, km: float) -> dict[str, Any]:
        """Return the scenario's keys for a battery of this range."""
        ranges: dict[str, Any] = {}
        for entry, drones in self._drones.items():
            ranges[entry + RANGE_KEY] = km
            if drones.loaded_range_km and drones.range_km:
                loaded_km = km * drones.loaded_range_km / drones.range_km
                ranges[entry + LOADED_KEY] = min(km, float(f"{loaded_km:.9g}"))
        return dict.fromkeys(ranges) if km == math.inf else ranges

    def add(self, km: float, plan: Plan) -> None:
        both = filter(None, (plan, self.plans.get(km)))
        self.plans[km] = min(
            both, key=lambda one: (len(one.unserved), one.summary.completion_s, one.summary.cost)
        )
        self.needs[km] = min(km, self._range_used(self.plans[km]))

    def best(self, km: float) -> Plan:
        """Return the best plan at a range that was tried, or is no shorter than the critical."""
        own = self.plans.get(km)
        if own is None:
            own = self.plans[math.inf]
            own = own.model_copy(update={"scenario": own.scenario.updated(self.keys(km))})
        rivals = [
            self.plans[tried]
            for tried, needed in sorted(self.needs.items())
            if needed <= km and missed(self.plans[tried]) == missed(own)
        ]
        return relabelled(min(rivals, key=lambda plan: plan.summary.completion_s), like=own)

    def critical_km(self) -> float | None:
        if math.inf not in self.plans:
            return None
        unlimited = self.best(math.inf)
        limit_s = unlimited.summary.completion_s * (1 + ACCEPTED_LOSS)
        shortest = min(
            self.needs[km]
            for km, plan in self.plans.items()
            if plan.summary.completion_s <= limit_s and missed(plan) == missed(unlimited)
        )
        return shortest or None

    def curve(self, progress: float) -> RangeSweep:
        critical = self.critical_km() if progress == 1 else None
        # A range beyond every flight shows that the curve has levelled out.
        longest = self.needs.get(math.inf)
        ranges = sorted(
            {*self.plans, *filter(None, [critical, longest and _round_up(1.2 * longest)])}
        )
        values = [
            {key: value for key, value in self.keys(km).items() if key in (RANGE_KEY, LOADED_KEY)}
            for km in ranges
        ]
        points = marked_points(values, [self.best(km) for km in ranges])
        return RangeSweep(points, progress, points[ranges.index(critical)] if critical else None)

    def _range_used(self, plan: Plan) -> float:
        """Return the range that the hardest flight needs, with the reserve; 0 without one."""
        # The share of a battery of one kilometre is a number of kilometres.
        small = plan.scenario.updated(self.keys(1.0))
        customers, longest = {customer.id: customer for customer in small.customers}, 0.0
        for round_ in rounds_of(plan):
            drones = vehicles(small)[round_.truck - 1].drones
            flight = Flight(small, drones.model_copy(update={"endurance_s": None}))
            for one in round_.sorties:
                share = flight.battery_share(one, customers[one.customer]) or 0
                longest = max(longest, share / (1 - drones.reserve))
        return _round_up(longest * _MEASURING_MARGIN) if longest > 1e-6 else 0.0


def _round_up(km: float) -> float:
    """Round up to three significant digits."""
    digits = 2 - math.floor(math.log10(km))
    return round(math.ceil(round(km * 10**digits, 9)) / 10**digits, digits)
