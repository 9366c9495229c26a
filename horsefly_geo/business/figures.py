"""The arithmetic of a business case."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from horsefly_geo.business.inputs import CaseAssumptions
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import rounds_of

# A smaller saving in a day would be printed as 0.00.
NO_MONEY = 0.005


class Flip(NamedTuple):
    """The value of one price at which the same routes would cost the same with and without drones.

    `at` is None if no value of this price alone changes the answer.
    """

    what: str
    now: float
    at: float | None
    pays_below: bool


@dataclass(frozen=True)
class Operation:
    """What one day takes, with drones or without. `pilots` is one for each truck that has any."""

    parcels: int
    trucks: int
    driver_hours: float
    pilots: int
    pilot_hours: float
    drones: int
    truck_km: float
    drone_km: float
    energy_kwh: float
    co2_kg: float
    driver_cost: float
    truck_cost: float
    pilot_cost: float
    drone_cost: float

    @property
    def cost(self) -> float:
        return self.driver_cost + self.truck_cost + self.pilot_cost + self.drone_cost

    @property
    def cost_per_parcel(self) -> float | None:
        return self.cost / self.parcels if self.parcels else None


@dataclass(frozen=True)
class CaseFigures:
    """The two days, and what follows from their costs."""

    scenario: Scenario
    assumptions: CaseAssumptions
    with_drones: Operation
    truck_only: Operation
    same_customers: bool
    drone_price: float
    pilot_per_hour: float

    @property
    def saving_per_day(self) -> float:
        """What the drones save, once they and their pilots are paid for; below 0 for a loss."""
        return self.truck_only.cost - self.with_drones.cost

    @property
    def saving_per_year(self) -> float:
        return self.saving_per_day * self.assumptions.days_per_year

    @property
    def pays(self) -> bool | None:
        """None if the two days serve different customers, or nobody."""
        if not (self.same_customers and self.with_drones.parcels):
            return None
        return self.with_drones.drones > 0 and self.saving_per_day >= NO_MONEY

    @property
    def investment(self) -> float:
        """The price of all the drones that fly."""
        return self.with_drones.drones * self.drone_price

    @property
    def payback_years(self) -> float | None:
        """How long until the savings have bought the drones; None if they never do."""
        # The saving is counted after the write-off, which must not be paid twice.
        cash = self.saving_per_year + self.investment / self.assumptions.drone_life_years
        is_earned = self.pays is not None and self.with_drones.drones and cash > 0
        return self.investment / cash if is_earned else None

    @property
    def flips(self) -> list[Flip]:
        """Where the answer changes, for each of three prices with the others as they are."""
        ours, alone = self.with_drones, self.truck_only
        if self.pays is None or not ours.drones:
            return []

        def flip(what: str, now: float, saving_per_unit: float) -> Flip:
            at = now - self.saving_per_day / saving_per_unit if abs(saving_per_unit) > 1e-9 else -1
            return Flip(what, now, at if at > 0 else None, pays_below=saving_per_unit < 0)

        share, wage = self.assumptions.daily_share_of_price, self.scenario.truck.cost_per_hour
        return [
            flip("drone_price", self.drone_price, -ours.drones * share),
            flip("pilot_per_hour", self.pilot_per_hour, -ours.pilot_hours),
            flip("driver_per_hour", wage, alone.driver_hours - ours.driver_hours),
        ]


def operation_of(
    plan: Plan, given: CaseAssumptions, drone_price: float, pilot_per_hour: float, truck_only: bool
) -> Operation:
    """Add up the plan's day, or its day by trucks alone."""
    truck, summary = plan.scenario.truck, (plan.truck_only if truck_only else plan).summary
    rounds = rounds_of(plan, truck_only=truck_only)
    loads = [len(one.sorties) + sum(len(stop.delivers) for stop in one.stops) for one in rounds]
    used = [one for one, load in zip(rounds, loads, strict=True) if load]
    piloted = [one for one in used if one.sorties]
    driver_hours, pilot_hours = (sum(one.end_s for one in some) / 3600 for some in (used, piloted))
    drones = sum(one.drones_flown for one in piloted)
    truck_kwh = summary.truck_km * given.truck_kwh_per_km
    drone_kwh = summary.drone_km * given.drone_kwh_per_km
    flying_cost = summary.drone_km * plan.scenario.drones.cost_per_km
    return Operation(
        parcels=sum(loads),
        trucks=len(used),
        driver_hours=driver_hours,
        pilots=len(piloted),
        pilot_hours=pilot_hours,
        drones=drones,
        truck_km=summary.truck_km,
        drone_km=summary.drone_km,
        energy_kwh=truck_kwh + drone_kwh,
        co2_kg=truck_kwh * given.truck_co2_kg_per_kwh + drone_kwh * given.drone_co2_kg_per_kwh,
        driver_cost=driver_hours * truck.cost_per_hour,
        truck_cost=len(used) * truck.cost_per_day + summary.truck_km * truck.cost_per_km,
        pilot_cost=pilot_hours * pilot_per_hour,
        drone_cost=drones * drone_price * given.daily_share_of_price + flying_cost,
    )
