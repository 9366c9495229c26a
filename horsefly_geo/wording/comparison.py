"""A plan beside the same day by trucks alone, in figures and in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import time as time_of_day
from functools import partial
from typing import NamedTuple

from horsefly_geo.model.fleet import has_drones
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.wording.formatting import (
    Units,
    change_text,
    clock_text,
    count_text,
    distance_text,
    duration_text,
    helper_noun,
    is_fleet,
    minute_text,
    money_text,
    start_of,
)
from horsefly_geo.wording.remarks import plan_remarks, transfer_note, zone_note

# A smaller difference would be printed as 0.0%.
_NO_DIFFERENCE = 0.0005


@dataclass(frozen=True)
class Totals:
    """The figures of one day, over all its trucks. The drones' waiting is their hovering."""

    completion_s: float
    cost: float
    truck_km: float
    drone_km: float
    truck_wait_s: float
    drone_wait_s: float
    by_truck: int
    by_drone: int
    unserved: int
    trucks: int = 1
    """How many serve somebody."""
    drones: int = 0
    """How many fly."""
    hubs: int = 0
    pilots: int = 0
    """How many of the pool are paid."""
    pickups: int = 0
    """They are among `by_truck`."""

    @property
    def served(self) -> int:
        return self.by_truck + self.by_drone


class Row(NamedTuple):
    """One line of the comparison, as text."""

    measure: str
    truck_only: str
    with_drones: str
    change: str


class _Words(NamedTuple):
    day: str
    alone: str
    serve: str
    miss: str
    do: str
    times: tuple[str, str, str]


_ONE_TRUCK = _Words(
    "round",
    "the truck alone",
    "the truck alone serves",
    "the truck alone misses",
    "the truck alone does",
    ("is {} faster", "takes the same time", "is {} slower"),
)
_FLEET = _Words(
    "day",
    "trucks alone",
    "trucks alone serve",
    "trucks alone miss",
    "trucks alone do",
    ("ends {} earlier", "ends at the same time", "ends {} later"),
)


@dataclass(frozen=True)
class Comparison:
    """What the drones gain or lose against the truck alone."""

    with_drones: Totals
    truck_only: Totals
    only_with_drones: int
    """How many customers are served by the plan, but not by the truck alone."""
    only_by_truck: int
    noun: str
    """What the helpers are called: drones, or robots where they are slower than the truck."""
    is_fleet: bool = False
    """Whether more than one truck is on offer."""
    start: time_of_day | None = None
    currency: str = ""
    remarks: tuple[str, ...] = ()
    """What had to be assumed, in sentences that may hold the user's text."""
    has_drones: bool = True
    now: str | None = None
    """When the day was last planned again."""
    notes: tuple[str, ...] = ()
    """What the verdict rests on, such as a zone that grounds the drones."""

    @property
    def is_compared(self) -> bool:
        """Whether there are two days to show. A day that was planned again has no equal."""
        return self.has_drones and self.now is None

    @property
    def same_customers(self) -> bool:
        return not (self.only_with_drones or self.only_by_truck)

    @property
    def time_saving(self) -> float | None:
        """The share of truck-only's time that is saved: below 0 for a loss, None if it has none."""
        saving = _saving(self.truck_only.completion_s, self.with_drones.completion_s)
        return saving if self.is_compared else None

    @property
    def cost_saving(self) -> float | None:
        """The same share, of cost."""
        return _saving(self.truck_only.cost, self.with_drones.cost) if self.is_compared else None

    @property
    def verdict(self) -> str:
        """The result in one sentence, and then the `notes`, which hold the user's text."""
        return " ".join([self._result(), *self.notes])

    def _result(self) -> str:
        ours, alone, words = self.with_drones, self.truck_only, self._words
        if not ours.served and not (alone.served and self.is_compared):
            return "No customer can be served." if ours.unserved else "There are no customers."
        if not self.is_compared:
            return self._plan_alone()
        if not ours.served:
            return f"The {self.noun}s can serve no customer; {words.serve} {alone.served:,}."
        time = _difference(alone.completion_s, ours.completion_s, duration_text)
        if not self.same_customers:
            loses = time.sign > 0 and not self.only_with_drones
            return (
                f"The two {words.day}s serve different customers, so their figures are not like "
                f"for like: {self._who_is_missed()}"
                f"{', and is slower all the same' if loses else ''}."
            )
        cost = _difference(alone.cost, ours.cost, None)
        if not ours.by_drone and not time.sign and not cost.sign:
            return f"No {self.noun} is used: {words.do} as well."
        opening = f"With {self.noun}s"
        if not ours.by_drone:
            opening = f"No {self.noun} is used, and only the routes differ:"
        elif min(time.sign, cost.sign) >= 0 and (time.sign or cost.sign):
            opening = f"{self.noun.capitalize()}s lose here: with them"
        cost_words = ("costs {} less", "costs the same", "costs {} more")[cost.sign + 1]
        if alone.cost <= 0 and self.currency:
            # There is no share of nothing, and an amount would need the user's currency.
            cost_words = cost_words.replace("{} ", "")
        trucks = ""
        if ours.hubs:
            trucks = f"; it takes {_vehicles_text(ours)} instead of {_vehicles_text(alone)}"
        elif ours.trucks != alone.trucks:
            trucks = f"; it takes {count_text(ours.trucks, 'truck')} instead of {alone.trucks}"
        return (
            f"{opening} the {words.day} {words.times[time.sign + 1].format(time.size)} "
            f"{'but' if time.sign * cost.sign < 0 else 'and'} {cost_words.format(cost.size)}, "
            f"compared with {words.alone}{trucks}."
        )

    @property
    def headings(self) -> Row:
        """The column titles for `rows`."""
        if not self.is_compared:
            return Row("", "", "This plan", "")
        return Row("", "Truck only", f"With {self.noun}s", "Change")

    def table(self, units: Units = "km") -> list[Sequence[str]]:
        """Return the headings and the `rows`, without the columns that are empty."""
        rows = [self.headings, *self.rows(units)]
        return [row if self.is_compared else (row.measure, row.with_drones) for row in rows]

    def rows(self, units: Units = "km") -> list[Row]:
        """Return the table of both days. Changes are left out unless they are like for like.

        Unless `is_compared`, only ``with_drones`` is filled in. The cost's cells hold the
        currency, which is the user's text: escape them.
        """
        helper = self.noun.capitalize()

        def length(km: float) -> str:
            return distance_text(km, units)

        def row(measure: str, key: str, text: Callable[..., str], change: bool = False) -> Row:
            before, after = getattr(self.truck_only, key), getattr(self.with_drones, key)
            if not self.is_compared:
                return Row(measure, "", text(after), "")
            saving = _saving(before, after) if change and self.same_customers else None
            return Row(measure, text(before), text(after), change_text(saving))

        ours, back = self.with_drones, "Last truck back at" if self.is_fleet else "Back at"
        flies, count = self.has_drones, "{:,}".format
        clock, money = (
            partial(clock_text, start=self.start),
            partial(money_text, currency=self.currency),
        )
        rows = [
            (True, row("Completion time", "completion_s", duration_text, change=True)),
            (True, row("Cost", "cost", money, change=True)),
            (True, row("Truck distance", "truck_km", length, change=True)),
            (flies, row(f"{helper} distance", "drone_km", length)),
            (
                self.start is not None,
                row("Day ends at" if ours.hubs else back, "completion_s", clock),
            ),
            (self.is_fleet, row("Trucks used", "trucks", str)),
            (ours.hubs, row("Hubs used", "hubs", str)),
            (self.is_fleet and flies, row(f"{helper}s used", "drones", str)),
            (ours.pilots, row("Pilots", "pilots", str)),
            (True, row("Truck waiting", "truck_wait_s", duration_text)),
            (flies, row(f"{helper} waiting", "drone_wait_s", duration_text)),
            (True, row("Parcels by truck", "by_truck", count)),
            (ours.pickups or self.truck_only.pickups, row("Of those, pick-ups", "pickups", count)),
            (flies, row(f"Parcels by {self.noun}", "by_drone", count)),
            (True, row("Unserved", "unserved", count)),
        ]
        return [one for is_shown, one in rows if is_shown]

    @property
    def _words(self) -> _Words:
        return _FLEET if self.is_fleet else _ONE_TRUCK

    def _plan_alone(self) -> str:
        ours = self.with_drones
        whom = count_text(ours.served + ours.unserved, "customer")
        whom = f"{ours.served:,} of {whom}" if ours.unserved else f"all {whom}"
        whom = "the one customer" if whom == "all 1 customer" else whom
        ends = f"takes {duration_text(ours.completion_s)}"
        if self.start is not None:
            ends = f"ends at {minute_text(ours.completion_s, self.start)}"
        said = f"The plan serves {whom} with {_vehicles_text(ours)}, and {ends}."
        if self.now is None:
            return said
        return f"{said} It was planned again at {self.now}, so it is compared with no other day."

    def _who_is_missed(self) -> str:
        words, ours = self._words, f"the {self._words.day} with {self.noun}s"
        missed = [
            (self.only_by_truck, f"{ours} misses", words.serve),
            (self.only_with_drones, words.miss, f"{ours} serves"),
        ]
        if self.only_by_truck and self.only_with_drones:
            return (
                f"{ours} serves {self.with_drones.served:,}, "
                f"and {words.serve} {self.truck_only.served:,}"
            )
        count, who, other = max(missed)
        return f"{who} {count_text(count, 'customer')} that {other}"


def is_compared(scenario: Scenario) -> bool:
    """Tell whether a plan is shown beside its truck-only day: see `Comparison.is_compared`."""
    return scenario.now is None and has_drones(scenario)


def compare(plan: Plan) -> Comparison:
    """Set a plan beside its truck-only day.

    Returns
    -------
    Comparison
        The totals of both days, the savings, a verdict, and any remarks. A day without drones,
        or one that was planned again from ``now``, has no savings.
    """
    missed = {entry.customer for entry in plan.unserved}
    missed_by_truck = {entry.customer for entry in plan.truck_only.unserved}
    notes = "" if plan.sorties else zone_note(plan.scenario), transfer_note(plan)
    return Comparison(
        with_drones=_totals(plan, truck_only=False),
        truck_only=_totals(plan, truck_only=True),
        only_with_drones=len(missed_by_truck - missed),
        only_by_truck=len(missed - missed_by_truck),
        noun=helper_noun(plan.scenario),
        is_fleet=is_fleet(plan.scenario),
        start=start_of(plan.scenario),
        currency=plan.scenario.currency,
        remarks=tuple(plan_remarks(plan)),
        has_drones=has_drones(plan.scenario),
        now=plan.scenario.now,
        notes=tuple(filter(None, notes)),
    )


class _Difference(NamedTuple):
    sign: int
    size: str


def _saving(before: float, after: float) -> float | None:
    return 1 - after / before if before > 0 else None


def _difference(before: float, after: float, text: Callable[[float], str] | None) -> _Difference:
    change = after - before
    if abs(change) <= _NO_DIFFERENCE * before:
        return _Difference(0, "")
    if before <= 0:
        size = text(abs(change)) if text else f"{abs(change):,.2f}"
    else:
        size = f"{abs(change) / before:.1%}" + (f" ({text(abs(change))})" if text else "")
    return _Difference(1 if change > 0 else -1, size)


def _vehicles_text(totals: Totals) -> str:
    counts = (totals.trucks, "truck"), (totals.hubs, "hub")
    return " and ".join(count_text(count, noun) for count, noun in counts if count)


def _totals(plan: Plan, truck_only: bool) -> Totals:
    day, rounds = plan.truck_only if truck_only else plan, rounds_of(plan, truck_only=truck_only)
    trucks = [one for one in rounds if one.vehicle.truck.drives]
    return Totals(
        completion_s=day.summary.completion_s,
        cost=day.summary.cost,
        truck_km=day.summary.truck_km,
        drone_km=day.summary.drone_km,
        truck_wait_s=sum(one.seconds("wait") for one in trucks),
        drone_wait_s=sum(flown.hover_s for one in rounds for flown in one.flights.values()),
        by_truck=sum(len(stop.delivers) for stop in day.stops),
        by_drone=sum(len(one.sorties) for one in rounds),
        unserved=len(day.unserved),
        trucks=sum(one.served > 0 for one in trucks),
        drones=sum(one.drones_flown for one in rounds),
        hubs=sum(one.served > 0 for one in rounds if one.vehicle.is_hub),
        pilots=day.summary.pilots,
        pickups=sum(len(trip.pickups) for one in trucks for trip in one.trips),
    )
