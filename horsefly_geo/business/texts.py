"""A business case in sentences and tables, and several of them ranked."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

from horsefly_geo.business.figures import GROUNDED_STEP, NO_MONEY, PRICE_STEP, CaseFigures
from horsefly_geo.business.inputs import AssumptionRow, assumption_rows, price_text
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.wording.comparison import Row
from horsefly_geo.wording.formatting import (
    Units,
    count_text,
    duration_text,
    helper_noun,
    in_units,
    money_text,
)

_SHORT_DAY_H = 4


@dataclass(frozen=True)
class BusinessCase(CaseFigures):
    """A year with drones beside the same year without, in money, work, energy and CO₂.

    Its texts hold the scenario's currency and names, which are the user's text: escape them.
    """

    @property
    def verdict(self) -> str:
        """The answer in one sentence."""
        ours, alone, noun = self.with_drones, self.truck_only, helper_noun(self.scenario)
        helpers = f"{noun.capitalize()}s"
        if not ours.parcels and not alone.parcels:
            return "No parcel is delivered, so there is nothing to compare."
        if self.obstacle:
            words = f"There is no verdict yet: {self.obstacle}"
            if self.flies and self.same_customers and self.scenario.now is None:
                verb = "saves" if self.saving_per_day > 0 else "adds"
                words += f" Against its own truck-only day, the plan {verb} {self._day_and_year}."
            return words
        if not self.same_customers:
            return (
                "There is no clear answer, because the two fleets serve different customers: "
                f"{_amount(ours.parcels, 1)} parcels a day with {noun}s, and "
                f"{_amount(alone.parcels, 1)} without."
            )
        if not self.flies:
            return f"{helpers} do not pay here: the plan leaves them all at home."
        if self.pays is None:
            return (
                f"It is too close to call: in a year, {noun}s may add {self._about(-self.low)} "
                f"or save {self._about(self.high)}."
            )
        if abs(self.saving_per_day) < NO_MONEY:
            return f"{helpers} do not pay here: the day costs the same with them."
        answer = "pay here: they save" if self.pays else "do not pay here: they add"
        year, ends = abs(self.saving_per_year), sorted([abs(self.low), abs(self.high)])
        if ends[1] - ends[0] < 1:
            return f"{helpers} {answer} {self._day_and_year}."
        span = f"{_rounded(ends[0]):,.0f} to {_rounded(ends[1]):,.0f}"
        return f"{helpers} {answer} about {self._about(year)} a year ({span})."

    @property
    def saving_text(self) -> str:
        """The saving of a year, to the digits that can be known."""
        return self._about(self.saving_per_year) if self.is_comparable else "–"

    @property
    def range_text(self) -> str:
        if not self.is_comparable or self.high - self.low < 1:
            return "–"
        return f"{_rounded(self.low):,.0f} to {_rounded(self.high):,.0f}".replace("-", "−")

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
    def fleet_text(self) -> str:
        """What to own, such as ``2 trucks, 4 drones, 1 pilot``."""
        ours, noun = self.with_drones, helper_noun(self.scenario)
        counts = {"truck": ours.trucks, "hub": ours.hubs, noun: ours.drones, "pilot": ours.pilots}
        return ", ".join(count_text(n, what) for what, n in counts.items() if n or what == "truck")

    @property
    def flip_texts(self) -> list[str]:
        """A sentence for each of `flips`, and one for all together where none is enough."""
        noun, wins = helper_noun(self.scenario), self.saving_if_flown > 0
        subjects: dict[str, tuple[str, Callable[[float], str]]] = {
            "drone_price": (f"a {noun}'s price", self._sum),
            "pilot_per_hour": ("the pilot's wage", lambda wage: f"{self._money(wage)} an hour"),
            "driver_per_hour": ("the driver's wage", lambda wage: f"{self._money(wage)} an hour"),
            "pilot_per_day": ("a pilot's day", self._money),
        }
        texts = []
        for flip in self.flips:
            subject, text = subjects[flip.what]
            if flip.at is None:
                words = f"No change in {subject} alone turns the answer"
            else:
                side = "below" if flip.pays_below else "above"
                verb = f"pay while {subject} is" if wins else f"would pay if {subject} were"
                words = f"{noun.capitalize()}s {verb} {side} {text(flip.at)}"
            texts.append(f"{words}. It is {text(flip.now)} now.")
        ours = self.flown.operation
        now = ours.drone_cost + ours.pilot_cost + ours.one_off_cost
        worth = now + self.truck_only.cost - ours.cost
        if texts and not wins and worth > 0:
            texts.append(
                f"They would pay if {noun}s, pilots and one-off costs together were below "
                f"{self._money(worth)} a day. They are {self._money(now)} now."
            )
        return texts

    @property
    def swing_rows(self) -> list[tuple[str, str, str]]:
        """The headings, and a row for each of `swings`."""
        rows = [(what, self._change(low), self._change(high)) for what, low, high in self.swings]
        return [("Change in a year's saving", "If lower", "If higher"), *rows]

    @property
    def swings_note(self) -> str:
        return (
            f"Each assumption is changed by {PRICE_STEP:.0%}, and the grounded days by "
            f"{100 * GROUNDED_STEP:g} in 100. The routes stay as they are."
        )

    @property
    def notes(self) -> list[str]:
        """What a reader must know before trusting the verdict."""
        return [*self._notes_on_prices(), *self._notes_on_days()]

    @property
    def headings(self) -> Row:
        """The column titles for `rows`."""
        return Row("", "Truck only", f"With {helper_noun(self.scenario)}s", "Change")

    def rows(self, units: Units = "km", *, year: bool = False) -> list[Row]:
        """Return the table of an average day, or of a year. Its digits let a reader check it."""
        days = self.assumptions.days_per_year if year else 1
        helper, money = helper_noun(self.scenario).capitalize(), self._sum if year else self._money

        def row(measure: str, key: str, text: Callable[[float], str], times: float) -> Row:
            before, after = getattr(self.truck_only, key), getattr(self.with_drones, key)
            cells = ["–" if value is None else text(value * times) for value in (before, after)]
            change = ""
            if None not in (before, after) and cells[0] != cells[1]:
                change = ("+" if after > before else "−") + text(abs(after - before) * times)
            return Row(measure, cells[0], cells[1], change)

        def if_any(measure: str, key: str, text: Callable[[float], str], times: float) -> list[Row]:
            is_used = getattr(self.truck_only, key) or getattr(self.with_drones, key)
            return [row(measure, key, text, times)] if is_used else []

        def amount(unit: str, digits: int) -> Callable[[float], str]:
            return lambda value: f"{_amount(value, max(digits - 2 * year, 0))} {unit}".rstrip()

        def length(km: float) -> str:
            return amount("mi" if units == "miles" else "km", 2)(in_units(km, units))

        count = amount("", 2)
        return [
            row("Parcels", "parcels", count, days),
            row("Trucks", "trucks", count, 1),
            *if_any("Days of a hired truck", "hired_trucks", count, days),
            *if_any("Hubs", "hubs", count, 1),
            row(f"{helper}s", "drones", count, 1),
            row("Pilots", "pilots", count, 1),
            row("Drivers' hours", "driver_hours", amount("h", 4), days),
            row("Pilots' hours", "pilot_hours", amount("h", 4), days),
            row("Truck distance", "truck_km", length, days),
            row(f"{helper} distance", "drone_km", length, days),
            row("Energy", "energy_kwh", amount("kWh", 1), days),
            row("CO₂", "co2_kg", amount("kg", 1), days),
            row("Cost of drivers", "driver_cost", money, days),
            row("Cost of trucks", "truck_cost", money, days),
            row("Cost of pilots", "pilot_cost", money, days),
            row(f"Cost of {helper.lower()}s", "drone_cost", money, days),
            *if_any("One-off costs, written off", "one_off_cost", money, days),
            row("Total cost", "cost", money, days),
            row("Cost per parcel", "cost_per_parcel", self._money, 1),
        ]

    def assumption_rows(self, units: Units = "km") -> list[AssumptionRow]:
        """Return every figure that the case rests on, with its source."""
        return list(assumption_rows(self.scenario, self.assumptions, units))

    def to_dict(self) -> dict[str, Any]:
        """Return the case as ``horsefly case`` writes it."""
        sides = {"with_drones": self.with_drones, "truck_only": self.truck_only}
        figures = ["option", "verdict", "pays", "saving_per_year", "low", "high", "grounded_share"]
        figures += ["saving_if_flown", "investment", "payback_years", "notes"]
        return {
            **{key: getattr(self, key) for key in figures},
            "trucks_owned": {side: day.trucks for side, day in sides.items()},
            "currency": self.scenario.currency,
            "days": len(self.days),
            "days_per_year": self.assumptions.days_per_year,
            "break_even": [flip._asdict() for flip in self.flips],
            "sensitivity": [swing._asdict() for swing in self.swings],
            **{side: asdict(day) | {"cost": day.cost} for side, day in sides.items()},
        }

    def _notes_on_prices(self) -> Iterator[str]:
        scenario, noun = self.scenario, helper_noun(self.scenario)
        if not has_drones(scenario):
            yield "No vehicle has a drone. Give some, or choose an option with drones to rank."
            return
        flown, alone = self.flown.operation, self.truck_only
        paid = {
            "drivers": alone.driver_cost or self.alone.paid_for("truck") or not alone.parcels,
            "pilots": flown.pilot_cost or not flown.drones,
            f"the {noun}s themselves": self.drone_price,
        }
        if free := [name for name, price in paid.items() if not price]:
            yield f"Nothing is paid for {' or '.join(free)}. Give your prices to get a real answer."
        if self.is_as_planned and not self.obstacle and scenario.objective not in ("cost", 1):
            yield (
                "The plan was not made for least cost, and neither was its truck-only day. Fewer "
                "trucks may cost less; plan_case judges against the cheapest."
            )
        if self.flips and not self.flies:
            loss, drones = self._about(-self.saving_if_flown), count_text(flown.drones, noun)
            yield f"Flown all the same, {drones} would add about {loss} a year."
        if self.flips and self.saving_if_flown < 0 and self.drone_price:
            hours = flown.driver_hours / max(flown.trucks + flown.hubs, 1)
            if hours < _SHORT_DAY_H:
                yield (
                    f"A truck is out for only {duration_text(3600 * hours)}, but the {noun}s cost "
                    "a whole day. Plan a full day's parcels for a fairer answer."
                )

    def _notes_on_days(self) -> Iterator[str]:
        grounding, usages, noun = self.grounding, self.chosen.usages, helper_noun(self.scenario)
        if left := max(len(usage.missed) for usage in (*usages, *self.alone.usages)):
            yield (
                f"Up to {count_text(left, 'parcel')} a day cannot be served, and no cost is "
                "counted for that. If the trucks are full, allow more of them."
            )
        if weather := self.assumptions.weather:
            causes = ", ".join(f"{cause} {days:,}" for cause, days in grounding.causes)
            yield (
                f"{weather.name or 'The weather'} grounds the {noun}s on "
                f"{grounding.share * grounding.days:,.0f} of its {grounding.days:,.0f} days"
                + (f" ({causes})." if causes else ".")
            )
        plans = usages if self.flies else [one for day in self.days for one in day.with_drones]
        yield from [one.remark for one in plans if one.remark and one.flies == self.flies][:1]
        if not self.flies:
            return
        flying = usages[: len(self.days)]
        needed = max(sum(n for one, n in w.uses.items() if one.what == "truck") for w in flying)
        if not grounding.share and not weather:
            yield f"The {noun}s are taken to fly every day. Give the share of grounded days."
        elif (spare := self.with_drones.trucks - needed) > 0:
            yield f"Grounded days keep {count_text(spare, 'truck')} that {noun}s would else save."

    @property
    def _day_and_year(self) -> str:
        day, year = abs(self.saving_per_day), abs(self.saving_per_year)
        return f"{self._money(day)} a day, or {self._sum(year)} a year"

    def _money(self, amount: float) -> str:
        is_tiny = 0 < abs(amount) < 0.1
        text = price_text if is_tiny else money_text
        return text(round(amount, 4), self.scenario.currency)

    def _sum(self, amount: float) -> str:
        """Return a large amount, whose cents would only pretend to be known."""
        return f"{round(amount):,}".replace("-", "−") + f" {self.scenario.currency}".rstrip()

    def _about(self, amount: float) -> str:
        return self._sum(_rounded(amount))

    def _change(self, amount: float) -> str:
        return ("+" if amount >= 0.5 else "") + self._about(amount)


@dataclass(frozen=True)
class Ranking:
    """The business case of each option, the best first. After an early stop there may be none."""

    cases: tuple[BusinessCase, ...]
    progress: float = 1.0
    """The share of the work that is done."""

    @property
    def best(self) -> BusinessCase:
        return self.cases[0]

    @property
    def basis(self) -> str:
        """What the figures rest on, in a sentence or two."""
        best = self.best
        days = count_text(len(best.days), "planned day")
        against = (
            "its truck-only day" if best.is_as_planned else "the cheapest fleet without drones"
        )
        words = f"From {days}, against {against}."
        if len(self.cases) > 1:
            words = f"The best of {len(self.cases)} options: {best.option}. {words}"
        return words + " The search was not finished." * (self.progress < 1)

    def rows(self) -> list[tuple[str, ...]]:
        """Return the headings, and a row for each option."""
        answers = {True: "Yes", False: "No", None: "Too close"}
        rows: list[tuple[str, ...]] = [
            (
                case.option,
                case.fleet_text,
                answers[case.pays] if case.is_comparable else "Not comparable",
                case.saving_text,
                case.range_text,
                case.payback_text,
            )
            for case in self.cases
        ]
        return [("Option", "Own", "Pays", "Saving a year", "Range", "Payback"), *rows]

    def to_dict(self) -> dict[str, Any]:
        """Return the best case's keys, and under ``options`` those of every case."""
        options = [case.to_dict() for case in self.cases]
        return {**options[0], "finished": self.progress == 1, "options": options}


def _amount(value: float, decimals: int) -> str:
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def _rounded(amount: float) -> float:
    """Round to three digits."""
    return round(amount, min(2 - math.floor(math.log10(abs(amount))), 0)) + 0.0 if amount else 0.0
