"""A business case in sentences and tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from horsefly_geo.business.figures import NO_MONEY, CaseFigures
from horsefly_geo.business.inputs import AssumptionRow, assumption_rows
from horsefly_geo.wording.comparison import Row
from horsefly_geo.wording.formatting import (
    Units,
    count_text,
    distance_text,
    duration_text,
    helper_noun,
    in_units,
    money_text,
)

_SHORT_DAY_H = 4


@dataclass(frozen=True)
class BusinessCase(CaseFigures):
    """A day with drones beside the same day without, in money, work, energy and CO₂.

    Its texts hold the scenario's currency, which is the user's text: escape them.
    """

    @property
    def verdict(self) -> str:
        """The answer in one sentence."""
        ours, alone, noun = self.with_drones, self.truck_only, helper_noun(self.scenario)
        helpers = f"{noun.capitalize()}s"
        if not ours.parcels and not alone.parcels:
            return "No parcel is delivered, so there is nothing to compare."
        if self.pays is None:
            return (
                "There is no clear answer, because the two days serve different customers: "
                f"{count_text(ours.parcels, 'parcel')} with {noun}s, and {alone.parcels:,} without."
            )
        if not ours.drones:
            return f"{helpers} do not pay here: the plan leaves them all at home."
        if abs(self.saving_per_day) < NO_MONEY:
            return f"{helpers} do not pay here: the day costs the same with them."
        day, year = self._money(abs(self.saving_per_day)), self._sum(abs(self.saving_per_year))
        if self.pays:
            return f"{helpers} pay here: they save {day} a day, or {year} a year."
        return f"{helpers} do not pay here: they add {day} a day, or {year} a year."

    @property
    def payback_text(self) -> str:
        """The payback time, such as ``14 months``, ``2.5 years`` or ``Never``."""
        years = self.payback_years
        if years is None:
            return "Never" if self.flips else "–"
        if years == 0:
            return "At once"
        if years > self.assumptions.drone_life_years:
            return "Not in their life"
        return count_text(max(round(12 * years), 1), "month") if years < 2 else f"{years:.1f} years"

    @property
    def flip_texts(self) -> list[str]:
        """A sentence for each of `flips`."""
        noun = helper_noun(self.scenario)
        subjects = {
            "drone_price": (f"a {noun}'s price", self._sum),
            "pilot_per_hour": ("the pilot's wage", self._wage),
            "driver_per_hour": ("the driver's wage", self._wage),
        }
        texts = []
        for flip in self.flips:
            subject, text = subjects[flip.what]
            if flip.at is None:
                words = f"No change in {subject} alone turns the answer"
            else:
                side = "below" if flip.pays_below else "above"
                verb = "pay while" if self.pays else "would pay if"
                tense = "is" if self.pays else "were"
                words = f"{noun.capitalize()}s {verb} {subject} {tense} {side} {text(flip.at)}"
            texts.append(f"{words}. It is {text(flip.now)} now.")
        return texts

    @property
    def notes(self) -> list[str]:
        """What a reader must know before trusting the verdict."""
        return list(self._notes())

    @property
    def goal_to_try(self) -> Literal["time", "cost"] | None:
        """The objective that may tell more, where the drones do not pay under this one."""
        if self.pays is not False:
            return None
        if self.scenario.objective == "cost":
            return None if self.with_drones.drones else "time"
        return "cost" if self.with_drones.drones else None

    @property
    def headings(self) -> Row:
        """The column titles for `rows`."""
        return Row("", "Truck only", f"With {helper_noun(self.scenario)}s", "Change")

    def rows(self, units: Units = "km", *, year: bool = False) -> list[Row]:
        """Return the table of a day, or of a year of such days."""
        days = self.assumptions.days_per_year if year else 1
        helper, money = helper_noun(self.scenario).capitalize(), self._sum if year else self._money

        def row(measure: str, key: str, text: Callable[[float], str], times: float) -> Row:
            before, after = getattr(self.truck_only, key), getattr(self.with_drones, key)
            cells = ["–" if value is None else text(value * times) for value in (before, after)]
            change = ""
            if None not in (before, after) and cells[0] != cells[1]:
                change = ("+" if after > before else "−") + text(abs(after - before) * times)
            return Row(measure, cells[0], cells[1], change)

        def amount(unit: str) -> Callable[[float], str]:
            return lambda value: f"{value:,.{0 if year else 1}f} {unit}"

        def length(km: float) -> str:
            if year:
                return amount("mi" if units == "miles" else "km")(in_units(km, units))
            return distance_text(km, units)

        whole = "{:,.0f}".format
        return [
            row("Parcels", "parcels", whole, days),
            row("Trucks", "trucks", whole, 1),
            row(f"{helper}s", "drones", whole, 1),
            row("Pilots", "pilots", whole, 1),
            row("Drivers' hours", "driver_hours", amount("h"), days),
            row("Pilots' hours", "pilot_hours", amount("h"), days),
            row("Truck distance", "truck_km", length, days),
            row(f"{helper} distance", "drone_km", length, days),
            row("Energy", "energy_kwh", amount("kWh"), days),
            row("CO₂", "co2_kg", amount("kg"), days),
            row("Cost of drivers", "driver_cost", money, days),
            row("Cost of trucks", "truck_cost", money, days),
            row("Cost of pilots", "pilot_cost", money, days),
            row(f"Cost of {helper.lower()}s", "drone_cost", money, days),
            row("Total cost", "cost", money, days),
            row("Cost per parcel", "cost_per_parcel", self._money, 1),
        ]

    def assumption_rows(self, units: Units = "km") -> list[AssumptionRow]:
        """Return every figure that the case rests on, with its source."""
        return assumption_rows(self.scenario, self.assumptions, units)

    def _notes(self) -> Iterator[str]:
        noun = helper_noun(self.scenario)
        prices = {
            "drivers": self.scenario.truck.cost_per_hour,
            "pilots": self.pilot_per_hour,
            f"the {noun}s themselves": self.drone_price,
        }
        if free := [name for name, price in prices.items() if not price]:
            yield f"Nothing is paid for {' or '.join(free)}. Give your prices to get a real answer."
        if self.goal_to_try == "cost":
            yield f"The plan was not made for least cost. Using fewer {noun}s may cost less."
        if self.goal_to_try == "time":
            yield (
                f"To see at which prices {noun}s would pay, plan for the earliest end, "
                "so that they fly if they save time."
            )
        ours = self.with_drones
        if self.pays is False and ours.drones and self.drone_price:
            hours = ours.driver_hours / ours.trucks
            if hours < _SHORT_DAY_H:
                yield (
                    f"A truck is out for only {duration_text(3600 * hours)}, but the {noun}s cost "
                    "a whole day. Plan a full day's parcels for a fairer answer."
                )
        if ours.parcels and (left := self._left_out):
            yield f"The plan leaves out {count_text(left, 'parcel')}. No cost is counted for that."

    @property
    def _left_out(self) -> int:
        return max(len(self.scenario.customers) - self.with_drones.parcels, 0)

    def _money(self, amount: float) -> str:
        return money_text(amount, self.scenario.currency)

    def _wage(self, per_hour: float) -> str:
        return f"{self._money(per_hour)} an hour"

    def _sum(self, amount: float) -> str:
        """Return a large amount, whose cents would only pretend to be known."""
        return self._money(round(amount)).replace(".00", "", 1)
