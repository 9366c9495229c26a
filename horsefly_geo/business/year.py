"""A year of planned days: which fleet to own, and what its average day then takes and costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from horsefly_geo.business.inputs import CaseAssumptions
from horsefly_geo.model.fleet import Vehicle, kinds, pilots_paid
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.wording.remarks import transfer_note, zone_note

What = Literal["truck", "hub", "drone", "pilot", "permits", "training", "fitting"]

_NOISE = 1e-9


class Asset(NamedTuple):
    """Something that is paid for on every working day, used or not."""

    what: What
    kind: str = ""


def vehicle_asset(vehicle: Vehicle) -> Asset:
    return Asset("hub" if vehicle.is_hub else "truck", vehicle.kind)


def drone_assets(scenario: Scenario) -> dict[str, Asset]:
    """Return the drones of each kind of vehicle. Drones that are alike may change vehicles."""
    first: dict[object, Asset] = {}
    return {
        one.kind: first.setdefault(
            one.drones.model_copy(update={"count": 0}), Asset("drone", one.kind)
        )
        for one in kinds(scenario)
    }


@dataclass(frozen=True)
class Usage:
    """What one plan of one day uses, and what it costs beyond its assets."""

    parcels: int
    missed: frozenset[str]
    missed_priority: int
    uses: Mapping[Asset, int]
    prices: Mapping[Asset, float]
    """For a day, of the assets that the scenario prices."""
    drones_on: Mapping[int, int]
    """For each vehicle that goes out, by its number, how many of its drones fly."""
    end_s: float
    remark: str
    """That it rests on a second depot, or which zone keeps its drones down."""
    driver_hours: float
    pilot_hours: float
    truck_km: float
    drone_km: float
    driver_cost: float
    driving_cost: float
    pilot_cost: float
    flying_cost: float

    @property
    def flies(self) -> bool:
        return Asset("permits") in self.uses

    @property
    def shortfall(self) -> tuple[int, int]:
        return self.missed_priority, len(self.missed)

    @property
    def running_cost(self) -> float:
        return self.driver_cost + self.driving_cost + self.pilot_cost + self.flying_cost

    @property
    def cost(self) -> float:
        """The plan's own cost, in which only what it uses is paid for."""
        return self.running_cost + sum(price * self.uses[one] for one, price in self.prices.items())


def usage_of(plan: Plan, *, truck_only: bool = False) -> Usage:
    """Add up a plan's day, or its day by trucks alone, at its scenario's prices."""
    scenario, day = plan.scenario, plan.truck_only if truck_only else plan
    rounds = [one for one in rounds_of(plan, truck_only=truck_only) if one.served]
    flying = [one for one in rounds if one.sorties]
    hours = {one.truck: (one.end_s - one.start_s) / 3600 for one in rounds}
    drones = drone_assets(scenario)
    uses = Counter(vehicle_asset(one.vehicle) for one in rounds)
    prices = {vehicle_asset(one.vehicle): one.vehicle.truck.cost_per_day for one in rounds}
    for one in flying:
        uses[drones[one.vehicle.kind]] += one.drones_flown
        prices[drones[one.vehicle.kind]] = one.vehicle.drones.cost_per_day
    if flying:
        pool = pilots_paid(scenario, sum(one.drones_flown for one in flying))
        uses[Asset("pilot")] = uses[Asset("training")] = pool or len(flying)
        prices[Asset("pilot")] = scenario.pilots.cost_per_day if scenario.pilots else 0.0
        uses[Asset("permits")], uses[Asset("fitting")] = 1, len(flying)
    # The plan's own totals hold; its lines on the map only share them out.
    drawn_km, flown_km = sum(one.truck_km for one in rounds), sum(one.drone_km for one in flying)
    driving = sum(one.truck_km * one.vehicle.truck.cost_per_km for one in rounds)
    flights = sum(one.drone_km * one.vehicle.drones.cost_per_km for one in flying)
    missed = frozenset(entry.customer for entry in day.unserved)
    return Usage(
        parcels=sum(one.served for one in rounds),
        missed=missed,
        missed_priority=sum(one.priority for one in scenario.customers if one.id in missed),
        uses=uses,
        prices=prices,
        drones_on={one.truck: one.drones_flown for one in rounds},
        end_s=day.summary.completion_s,
        remark="" if truck_only else transfer_note(plan) if flying else zone_note(plan.scenario),
        driver_hours=sum(hours.values()),
        pilot_hours=sum(hours[one.truck] for one in flying),
        truck_km=day.summary.truck_km,
        drone_km=day.summary.drone_km,
        driver_cost=sum(hours[one.truck] * one.vehicle.truck.cost_per_hour for one in rounds),
        driving_cost=driving * day.summary.truck_km / drawn_km if drawn_km else 0.0,
        pilot_cost=sum(hours[one.truck] * one.vehicle.drones.cost_per_hour for one in flying),
        flying_cost=flights * day.summary.drone_km / flown_km if flown_km else 0.0,
    )


@dataclass(frozen=True)
class Operation:
    """An average working day, with drones or without. Vehicles and pilots are those owned."""

    parcels: float
    trucks: int
    hubs: int
    drones: int
    pilots: int
    hired_trucks: float
    driver_hours: float
    pilot_hours: float
    truck_km: float
    drone_km: float
    energy_kwh: float
    co2_kg: float
    driver_cost: float
    truck_cost: float
    pilot_cost: float
    drone_cost: float
    one_off_cost: float

    @property
    def cost(self) -> float:
        drones = self.pilot_cost + self.drone_cost + self.one_off_cost
        return self.driver_cost + self.truck_cost + drones

    @property
    def cost_per_parcel(self) -> float | None:
        return self.cost / self.parcels if self.parcels else None


@dataclass(frozen=True)
class Year:
    """One plan for each kind of day, and the share of the year's days that are of that kind."""

    usages: Sequence[Usage]
    shares: Sequence[float]
    prices: Mapping[Asset, float]
    given: CaseAssumptions = field(repr=False)

    @cached_property
    def owned(self) -> dict[Asset, int]:
        """The most that any one day uses, but for trucks that are cheaper to hire."""
        most = {one: max(usage.uses.get(one, 0) for usage in self.usages) for one in self.prices}
        if (hire := self.given.truck_hire_per_day) is not None:
            for truck in (one for one in most if one.what == "truck"):
                while most[truck] and self._hire_of_last(truck, most, hire) < self.prices[truck]:
                    most[truck] -= 1
        return most

    @property
    def flies(self) -> bool:
        return any(usage.flies for usage in self.usages)

    @property
    def cost(self) -> float:
        """Of an average day."""
        daily = sum(share * self.cost_on(usage) for share, usage in self._days())
        return daily + sum(self.prices[one] * count for one, count in self.owned.items())

    def cost_on(self, usage: Usage) -> float:
        """Return what one of its days costs beyond what is owned."""
        return usage.running_cost + self._hired_on(usage) * (self.given.truck_hire_per_day or 0)

    def count(self, what: What) -> int:
        return sum(count for one, count in self.owned.items() if one.what == what)

    def paid_for(self, *what: What) -> float:
        """Return the daily cost of owning these."""
        return sum(self.prices[one] * n for one, n in self.owned.items() if one.what in what)

    def mean(self, figure: str) -> float:
        """Return a figure of `Usage` on the average day."""
        return round(sum(share * getattr(usage, figure) for share, usage in self._days()), 10)

    @cached_property
    def operation(self) -> Operation:
        given, mean = self.given, self.mean
        truck_kwh = mean("truck_km") * given.truck_kwh_per_km
        drone_kwh = mean("drone_km") * given.drone_kwh_per_km
        hired = sum(share * self._hired_on(usage) for share, usage in self._days())
        trucks = self.paid_for("truck", "hub") + hired * (given.truck_hire_per_day or 0)
        parcels = round(mean("parcels"), 6)
        return Operation(
            parcels=int(parcels) if parcels % 1 == 0 else parcels,
            trucks=self.count("truck"),
            hubs=self.count("hub"),
            drones=self.count("drone"),
            pilots=self.count("pilot"),
            hired_trucks=hired,
            driver_hours=mean("driver_hours"),
            pilot_hours=mean("pilot_hours"),
            truck_km=mean("truck_km"),
            drone_km=mean("drone_km"),
            energy_kwh=truck_kwh + drone_kwh,
            co2_kg=truck_kwh * given.truck_co2_kg_per_kwh + drone_kwh * given.drone_co2_kg_per_kwh,
            driver_cost=mean("driver_cost"),
            truck_cost=trucks + mean("driving_cost"),
            pilot_cost=self.paid_for("pilot") + mean("pilot_cost"),
            drone_cost=self.paid_for("drone") + mean("flying_cost"),
            one_off_cost=self.paid_for("permits", "training", "fitting"),
        )

    def _days(self) -> Iterable[tuple[float, Usage]]:
        return zip(self.shares, self.usages, strict=True)

    def _hired_on(self, usage: Usage) -> int:
        return sum(max(count - self.owned[one], 0) for one, count in usage.uses.items())

    def _hire_of_last(self, truck: Asset, most: Mapping[Asset, int], hire: float) -> float:
        needed = (share for share, usage in self._days() if usage.uses.get(truck, 0) >= most[truck])
        return hire * sum(needed) + _NOISE


def cheapest_year(days: Sequence[tuple[float, Sequence[Usage]]], given: CaseAssumptions) -> Year:
    """Choose one of each day's plans, so that the year costs least. A day comes with its share.

    Serving customers comes first, and then that some drone flies, if one does in any plan.
    """
    shares = [share for share, _ in days]
    choices = [serving_most(usages) for _, usages in days]
    every = [usage for usages in choices for usage in usages]
    prices = _prices(every, given)

    def rank(usages: Sequence[Usage]) -> tuple[bool, float]:
        year = Year(usages, shares, prices, given)
        return not year.flies, round(year.cost, 9)

    def fitting(fleet: Mapping[Asset, int], usages: Sequence[Usage]) -> Usage:
        def extra(usage: Usage) -> float:
            return sum(prices[a] * max(n - fleet.get(a, 0), 0) for a, n in usage.uses.items())

        return min(usages, key=lambda usage: usage.running_cost + len(days) * extra(usage))

    # The days hang together by the fleet, so try each plan's fleet, and then change single days.
    fleets = {frozenset(usage.uses.items()): usage.uses for usage in every}.values()
    best = min(([fitting(fleet, usages) for usages in choices] for fleet in fleets), key=rank)
    while True:
        swaps = ([*best[:i], one, *best[i + 1 :]] for i, all_ in enumerate(choices) for one in all_)
        if rank(better := min(swaps, key=rank)) >= rank(best):
            return Year(best, shares, prices, given)
        best = better


def serving_most(usages: Sequence[Usage]) -> list[Usage]:
    """Return the plans that serve most: of those that use the same assets, the cheapest."""
    least = min(usage.shortfall for usage in usages)
    dearest_first = sorted(usages, key=lambda usage: -round(usage.running_cost, 9))
    best = {frozenset(one.uses.items()): one for one in dearest_first if one.shortfall == least}
    return list(best.values())


def _prices(usages: Iterable[Usage], given: CaseAssumptions) -> dict[Asset, float]:
    days = given.drone_life_years * given.days_per_year
    prices = {
        Asset("permits"): given.permits / days,
        Asset("training"): given.training_per_pilot / days,
        Asset("fitting"): given.fitting_per_vehicle / days,
    }
    for usage in usages:
        prices |= {one: max(price, prices.get(one, 0)) for one, price in usage.prices.items()}
    return prices
