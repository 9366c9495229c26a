"""The arithmetic of a business case: the saving, its range, and what would change it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean, stdev
from typing import NamedTuple

from horsefly_geo.business.inputs import CaseAssumptions, wind_limit_kmh
from horsefly_geo.business.weather import Grounding
from horsefly_geo.business.year import Operation, Usage, Year, cheapest_year, serving_most
from horsefly_geo.model.clock import DEFAULT_START_TIME, parse_clock
from horsefly_geo.model.fleet import kinds
from horsefly_geo.model.scenario import Scenario

# A smaller saving in a day would be printed as 0.00.
NO_MONEY = 0.005

PRICE_STEP = 0.25
GROUNDED_STEP = 0.1

# Two searches of a day this large differ by about this share of its cost. Small days are solved.
_SEARCH_NOISE, _NOISY_PARCELS, _SOLVED_PARCELS = 0.03, 150, 8


class PlannedDay(NamedTuple):
    """Every plan that was found for one day's orders."""

    with_drones: Sequence[Usage]
    truck_only: Sequence[Usage]
    disagreement: float = 0.0
    """By how much independent searches differed on the day's saving."""

    @property
    def cheapest(self) -> Usage:
        """The best plan with drones on offer, if only what it uses is paid for."""
        return min(serving_most(self.with_drones), key=lambda usage: usage.cost)


class Flip(NamedTuple):
    """The value of one price at which the same routes would cost the same with and without drones.

    `at` is None if no value of this price alone changes the answer.
    """

    what: str
    now: float
    at: float | None
    pays_below: bool


class Swing(NamedTuple):
    """How the saving of a year changes when one assumption is lowered, and when it is raised."""

    what: str
    lowered: float
    raised: float


@dataclass(frozen=True)
class CaseFigures:
    """A year with drones beside the cheapest year without, and what follows from their costs."""

    scenario: Scenario
    """The first day's, with the drones that are judged."""
    assumptions: CaseAssumptions
    days: Sequence[PlannedDay]
    option: str = ""
    """Which drones, and where, if the case is one of several."""
    is_as_planned: bool = False
    """Whether one plan is taken at its word, with no allowance for the search's noise."""
    obstacle: str = ""
    """Why there can be no verdict, whatever the figures."""
    must_fly: bool = False
    """Whether losing drones fly all the same, so that options can be told apart by their loss."""

    @cached_property
    def grounding(self) -> Grounding:
        given, scenario = self.assumptions, self.scenario
        if given.weather is None:
            return Grounding(given.grounded)
        crews = [one for one in kinds(scenario) if one.drones.count] or kinds(scenario)
        end_s = max(one.shift_end_s for one in crews)
        if end_s == math.inf:
            end_s = max(day.cheapest.end_s for day in self.days)
        zero_s = parse_clock(scenario.start_time or DEFAULT_START_TIME)
        span_s = zero_s + min(one.start_s for one in crews), zero_s + end_s
        return given.weather.grounding(*span_s, wind_limit_kmh(scenario), given.climate(scenario))

    @property
    def grounded_share(self) -> float:
        return self.grounding.share

    @cached_property
    def alone(self) -> Year:
        share = 1 / len(self.days)
        return cheapest_year([(share, day.truck_only) for day in self.days], self.assumptions)

    @cached_property
    def flown(self) -> Year:
        """The cheapest year in which drones fly: its flying days, and then its grounded days."""
        grounded, count = self.grounded_share, len(self.days)
        days = [((1 - grounded) / count, day.with_drones) for day in self.days]
        days += [(grounded / count, day.truck_only) for day in self.days]
        return cheapest_year([(share, usages) for share, usages in days if share], self.assumptions)

    @cached_property
    def flies(self) -> bool:
        """False where drones lose, and each day is cheapest with them at home."""
        is_settled = self.is_as_planned or self.must_fly or not self.flown.flies
        if is_settled or self.flown.cost < self.alone.cost:
            return self.flown.flies
        return any(day.cheapest.flies for day in self.days)

    @property
    def chosen(self) -> Year:
        return self.flown if self.flies or self.is_as_planned else self.alone

    @property
    def with_drones(self) -> Operation:
        return self.chosen.operation

    @property
    def truck_only(self) -> Operation:
        return self.alone.operation

    @property
    def same_customers(self) -> bool:
        return self._serves_the_same(self.chosen)

    @property
    def saving_per_day(self) -> float:
        """What the drones save, once they and their pilots are paid for; below 0 for a loss."""
        return self.truck_only.cost - self.with_drones.cost

    @property
    def saving_per_year(self) -> float:
        return self.saving_per_day * self.assumptions.days_per_year

    @property
    def saving_if_flown(self) -> float:
        """Of a year. It is `saving_per_year`, unless the drones are better left at home."""
        return (self.alone.cost - self.flown.cost) * self.assumptions.days_per_year

    @property
    def low(self) -> float:
        return self.saving_per_year + self._margins[0] * self.assumptions.days_per_year

    @property
    def high(self) -> float:
        return self.saving_per_year + self._margins[1] * self.assumptions.days_per_year

    @property
    def is_comparable(self) -> bool:
        return not self.obstacle and self.same_customers and bool(self.with_drones.parcels)

    @property
    def pays(self) -> bool | None:
        """None if the range holds both answers, or the two fleets serve different customers."""
        if not (self.flies or self.is_as_planned or self.obstacle):
            return False
        if not self.is_comparable:
            return None
        least = NO_MONEY * self.assumptions.days_per_year
        if not self.flies or self.high < least:
            return False
        return True if self.low >= least else None

    @property
    def drone_price(self) -> float:
        """The mean, where there are several kinds."""
        if not (count := self.flown.count("drone")):
            return self.assumptions.price_of_drone(self.scenario)
        price = self.flown.paid_for("drone") / count / self.assumptions.daily_share_of_price
        return round(price, 6)

    @property
    def pilot_per_hour(self) -> float:
        return _rate(self.flown, "pilot", self.scenario.drones.cost_per_hour)

    @property
    def investment(self) -> float:
        """The price of all the drones, and the one-off costs."""
        given, ours = self.assumptions, self.with_drones
        once = ours.one_off_cost * given.days_per_year * given.drone_life_years
        return ours.drones * self.drone_price + once

    @property
    def payback_years(self) -> float | None:
        """How long until the savings have earned the investment; None if they never do."""
        # The saving is counted after the write-off, which must not be paid twice.
        cash = self.saving_per_year + self.investment / self.assumptions.drone_life_years
        return self.investment / cash if self.is_comparable and self.flies and cash > 0 else None

    @property
    def flips(self) -> list[Flip]:
        """Where the answer changes, for each of some prices with the others as they are."""
        if not self._has_prices_to_try:
            return []
        ours, alone = self.flown.operation, self.truck_only

        def flip(what: str, now: float, saving_per_unit: float) -> Flip:
            saving = alone.cost - ours.cost
            at = now - saving / saving_per_unit if abs(saving_per_unit) > 1e-9 else -1
            return Flip(what, now, at if at > 0 else None, pays_below=saving_per_unit < 0)

        share = self.assumptions.daily_share_of_price
        wage = _rate(self.alone, "driver", self.scenario.truck.cost_per_hour)
        flips = [
            flip("drone_price", self.drone_price, -ours.drones * share),
            flip("pilot_per_hour", self.pilot_per_hour, -ours.pilot_hours),
            flip("driver_per_hour", wage, alone.driver_hours - ours.driver_hours),
        ]
        if pool := self.scenario.pilots:
            flips.append(flip("pilot_per_day", pool.cost_per_day, -ours.pilots))
        return flips

    @cached_property
    def swings(self) -> list[Swing]:
        """The assumptions that move the saving, the largest first. The routes stay as they are."""
        if not self._has_prices_to_try:
            return []
        given, years = self.assumptions, (self.alone, self.flown)
        days, ours = given.days_per_year, self.flown

        def price(what: str, costs: Sequence[float]) -> Swing:
            step = PRICE_STEP * (costs[0] - costs[1]) * days
            return Swing(what, -step, step)

        def grounded(step: float) -> float:
            share = min(max(self.grounded_share + step, 0), 1 - GROUNDED_STEP / 10)
            other = given.model_copy(update={"weather": None, "grounded": share})
            return replace(self, assumptions=other).saving_if_flown - self.saving_if_flown

        bought = ours.paid_for("drone", "permits", "training", "fitting")
        written_off = self.drone_price * ours.count("drone") / given.drone_life_years
        written_off += ours.operation.one_off_cost * days
        # A drone's price is earned in a year, however many days that has.
        earned = PRICE_STEP * (self.saving_if_flown + bought * days)
        shorter, longer = (written_off * (1 - 1 / (1 + s)) for s in (-PRICE_STEP, PRICE_STEP))
        swings = [
            price("Drivers' wages", [year.mean("driver_cost") for year in years]),
            price("Trucks' daily costs", [year.paid_for("truck", "hub") for year in years]),
            price("Cost of driving", [year.mean("driving_cost") for year in years]),
            price("Pilots' wages", [year.operation.pilot_cost for year in years]),
            price("Drone price", [year.paid_for("drone") for year in years]),
            price("Cost of flying", [year.mean("flying_cost") for year in years]),
            price("One-off costs", [year.operation.one_off_cost for year in years]),
            Swing("Working days", -earned, earned),
            Swing("Drone life", shorter, longer),
            Swing("Grounded days", grounded(-GROUNDED_STEP), grounded(GROUNDED_STEP)),
        ]
        sized = sorted((max(abs(one.lowered), abs(one.raised)), one) for one in swings)
        return [one for size, one in reversed(sized) if size >= 1]

    @property
    def _has_prices_to_try(self) -> bool:
        return not self.obstacle and self.flown.flies and self._serves_the_same(self.flown)

    def _serves_the_same(self, year: Year) -> bool:
        alone = self.alone.usages
        return all(w.missed == alone[i % len(alone)].missed for i, w in enumerate(year.usages))

    @cached_property
    def _margins(self) -> tuple[float, float]:
        """Return how far a day's saving may lie below and above the figure."""
        if not self.flies:
            return 0.0, 0.0
        count, share = len(self.days), self.grounded_share
        alone = [self.alone.cost_on(usage) for usage in self.alone.usages]
        costs = [self.flown.cost_on(usage) for usage in self.flown.usages]
        flying, grounded = costs[:count], costs[-count:]
        savings = [
            cost - (1 - share) * up - share * down
            for cost, up, down in zip(alone, flying, grounded, strict=True)
        ]
        # Two standard errors, but no year is worse than its worst day, or better than its best.
        mean, error = fmean(savings), 2 * stdev(savings) / math.sqrt(count) if count > 1 else 0
        days = max(min(savings) - mean, -error), min(max(savings) - mean, error)
        samples = 1 / self.assumptions.days_per_year + 1 / self.grounding.days
        error = 2 * math.sqrt(share * (1 - share) * samples)
        loss = fmean(grounded) - fmean(flying)
        weather = sorted([-loss * min(error, 1 - share), loss * min(error, share)])
        search = 0.0 if self.is_as_planned else self._search_noise
        return days[0] + weather[0] - search, days[1] + weather[1] + search

    @property
    def _search_noise(self) -> float:
        size = (self.truck_only.parcels - _SOLVED_PARCELS) / (_NOISY_PARCELS - _SOLVED_PARCELS)
        usual = _SEARCH_NOISE * math.sqrt(min(max(size, 0), 1)) * self.alone.mean("running_cost")
        seen = fmean(day.disagreement for day in self.days)
        return (1 - self.grounded_share) * max(usual, seen)


def _rate(year: Year, who: str, otherwise: float) -> float:
    """Return the mean wage of the drivers or the pilots."""
    hours = year.mean(f"{who}_hours")
    return round(year.mean(f"{who}_cost") / hours, 7) if hours > 1e-3 else otherwise
