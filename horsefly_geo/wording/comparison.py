"""A plan beside the same day by trucks alone, in figures and in words."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import time as time_of_day
from typing import NamedTuple

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.schedule import TRUCK, activities
from horsefly_geo.wording.assumptions import remarks
from horsefly_geo.wording.formatting import (
    Units,
    change_text,
    clock_text,
    count_text,
    distance_text,
    duration_text,
    helper_noun,
    money_text,
    start_of,
)
from horsefly_geo.wording.snapping import snapping_remarks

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
    """What had to be assumed, in sentences that hold none of the user's text."""

    @property
    def same_customers(self) -> bool:
        return not (self.only_with_drones or self.only_by_truck)

    @property
    def time_saving(self) -> float | None:
        """The share of truck-only's time that is saved: below 0 for a loss, None if it has none."""
        return _saving(self.truck_only.completion_s, self.with_drones.completion_s)

    @property
    def cost_saving(self) -> float | None:
        """The same share, of cost."""
        return _saving(self.truck_only.cost, self.with_drones.cost)

    @property
    def verdict(self) -> str:
        """The result in one sentence. It holds none of the user's text."""
        ours, alone, words = self.with_drones, self.truck_only, self._words
        if not ours.served and not alone.served:
            return "No customer can be served." if ours.unserved else "There are no customers."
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
        if ours.trucks != alone.trucks:
            trucks = f"; it takes {count_text(ours.trucks, 'truck')} instead of {alone.trucks}"
        return (
            f"{opening} the {words.day} {words.times[time.sign + 1].format(time.size)} "
            f"{'but' if time.sign * cost.sign < 0 else 'and'} {cost_words.format(cost.size)}, "
            f"compared with {words.alone}{trucks}."
        )

    @property
    def headings(self) -> Row:
        """The column titles for `rows`."""
        return Row("", "Truck only", f"With {self.noun}s", "Change")

    def rows(self, units: Units = "km") -> list[Row]:
        """Return the table of both days. Changes are left out unless they are like for like.

        The cost's cells hold the currency, which is the user's text: escape them.
        """
        helper = self.noun.capitalize()

        def length(km: float) -> str:
            return distance_text(km, units)

        def row(measure: str, key: str, text: Callable[..., str], change: bool = False) -> Row:
            before, after = getattr(self.truck_only, key), getattr(self.with_drones, key)
            saving = _saving(before, after) if change and self.same_customers else None
            return Row(measure, text(before), text(after), change_text(saving))

        day = []
        if self.start is not None:
            back = "Last truck back at" if self.is_fleet else "Back at"
            day.append(row(back, "completion_s", lambda s: clock_text(s, self.start)))
        if self.is_fleet:
            day += [row("Trucks used", "trucks", str), row(f"{helper}s used", "drones", str)]
        return [
            row("Completion time", "completion_s", duration_text, change=True),
            row("Cost", "cost", lambda cost: money_text(cost, self.currency), change=True),
            row("Truck distance", "truck_km", length, change=True),
            row(f"{helper} distance", "drone_km", length),
            *day,
            row("Truck waiting", "truck_wait_s", duration_text),
            row(f"{helper} waiting", "drone_wait_s", duration_text),
            row("Parcels by truck", "by_truck", "{:,}".format),
            row(f"Parcels by {self.noun}", "by_drone", "{:,}".format),
            row("Unserved", "unserved", "{:,}".format),
        ]

    @property
    def _words(self) -> _Words:
        return _FLEET if self.is_fleet else _ONE_TRUCK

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


def compare(plan: Plan) -> Comparison:
    """Set a plan beside its truck-only day.

    Returns
    -------
    Comparison
        The totals of both days, the savings, a verdict in one sentence, and any remarks.
    """
    missed = {entry.customer for entry in plan.unserved}
    missed_by_truck = {entry.customer for entry in plan.truck_only.unserved}
    return Comparison(
        with_drones=_totals(plan, truck_only=False),
        truck_only=_totals(plan, truck_only=True),
        only_with_drones=len(missed_by_truck - missed),
        only_by_truck=len(missed - missed_by_truck),
        noun=helper_noun(plan.scenario),
        is_fleet=plan.scenario.truck.count > 1,
        start=start_of(plan.scenario),
        currency=plan.scenario.currency,
        remarks=(*remarks(plan.scenario), *snapping_remarks(plan)),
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


def _totals(plan: Plan, truck_only: bool) -> Totals:
    round_ = plan.truck_only if truck_only else plan
    waits = [span for span in activities(plan, truck_only=truck_only) if span.kind == "wait"]
    flown = {(sortie.truck, sortie.drone) for sortie in (() if truck_only else plan.sorties)}
    return Totals(
        completion_s=round_.summary.completion_s,
        cost=round_.summary.cost,
        truck_km=round_.summary.truck_km,
        drone_km=round_.summary.drone_km,
        truck_wait_s=sum(span.end_s - span.start_s for span in waits if span.vehicle == TRUCK),
        drone_wait_s=sum(span.end_s - span.start_s for span in waits if span.vehicle != TRUCK),
        by_truck=sum(len(stop.delivers) for stop in round_.stops),
        by_drone=0 if truck_only else len(plan.sorties),
        unserved=len(round_.unserved),
        trucks=len({stop.truck for stop in round_.stops if stop.delivers} | {t for t, _ in flown}),
        drones=len(flown),
    )
