"""Variants, and the rows that set them side by side. Nothing here draws."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

from horsefly_geo.business import CaseAssumptions
from horsefly_geo.model.plan import Plan, TruckOnly
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.widgets.labels import LABELS, setting_text
from horsefly_geo.ui.widgets.result import case_of
from horsefly_geo.wording.formatting import (
    Units,
    clock_text,
    count_text,
    distance_text,
    duration_text,
    helper_noun,
    money_text,
    start_of,
)

_NOT_USED = "–"
_CUSTOMERS_KEYS = {
    "weight_kg": "Parcels with a weight",
    "window": "Time windows",
    "service_s": "Parcels with their own service time",
    "truck": "Parcels with a fixed truck",
    "by": "Parcels with a fixed vehicle",
}


@dataclass(frozen=True)
class Variant:
    """A plan under a name. With `truck_only` it stands for that plan's day without drones."""

    name: str
    plan: Plan
    truck_only: bool = False

    @property
    def day(self) -> Plan | TruckOnly:
        return self.plan.truck_only if self.truck_only else self.plan


class Cell(NamedTuple):
    """A figure, and its change from the first variant's. `text` may hold the currency."""

    text: str
    change: str = ""


class _Figure(NamedTuple):
    text: str
    value: float = 0.0
    """Zero where no change is to be shown."""
    unit: str = ""


def fleet_name(scenario: Scenario, truck_only: bool = False) -> str:
    """Return a name for a variant that was given none, such as ``3 trucks, no drones``."""
    noun, trucks = helper_noun(scenario), scenario.truck.count
    drones = count_text(scenario.drones.count, noun) + (" each" if trucks > 1 else "")
    return f"{count_text(trucks, 'truck')}, {f'no {noun}s' if truck_only else drones}"


def like_for_like(variants: Sequence[Variant]) -> list[bool]:
    """Say for each variant whether it serves the same customers as the first."""
    served = [_served(one.plan, one.truck_only) for one in variants]
    return [one == served[0] for one in served]


def figure_rows(
    variants: Sequence[Variant], assumptions: CaseAssumptions, units: Units
) -> dict[str, list[Cell]]:
    """Return each measure for each variant. Changes are left out unless they are like for like."""
    columns = [_figures(one.plan, one.truck_only, assumptions, units) for one in variants]
    rows: dict[str, list[Cell]] = {measure: [] for measure in columns[0]}
    for column, is_alike in zip(columns, like_for_like(variants), strict=True):
        for measure, figure in column.items():
            first, change = columns[0][measure], ""
            if is_alike and column is not columns[0] and first.value and first.unit == figure.unit:
                change = f"{round(figure.value / first.value - 1, 3) + 0:+.1%}"
            rows[measure].append(Cell(figure.text, change))
    return {name: row for name, row in rows.items() if {c.text for c in row} != {_NOT_USED}}


def differing_settings(variants: Sequence[Variant], units: Units) -> dict[str, list[str]]:
    """Return, by label, the settings that are not the same in all the variants that use them."""
    rows = {}
    for key, label in LABELS.items():
        texts = [_setting(one, key, units) for one in variants]
        if len(set(texts) - {_NOT_USED}) > 1:
            rows[label] = texts
    scenarios = [one.plan.scenario for one in variants]
    for label, content_of, text_of in _contents():
        contents = [content_of(one) for one in scenarios]
        if any(one != contents[0] for one in contents):
            texts = [text_of(one) for one in contents]
            rows[label] = [
                f"{text}, not the same" if text == texts[0] and one != contents[0] else text
                for one, text in zip(contents, texts, strict=True)
            ]
    methods = [_NOT_USED if one.truck_only else one.plan.summary.method for one in variants]
    return rows | ({"Method": methods} if len(set(methods) - {_NOT_USED}) > 1 else {})


@by_identity
def _served(plan: Plan, truck_only: bool) -> frozenset[tuple[float, float]]:
    missed = {entry.customer for entry in (plan.truck_only if truck_only else plan).unserved}
    return frozenset(one.at for one in plan.scenario.customers if one.id not in missed)


def _figures(
    plan: Plan, truck_only: bool, assumptions: CaseAssumptions, units: Units
) -> dict[str, _Figure]:
    case, day = case_of(plan, assumptions), plan.truck_only if truck_only else plan
    work = case.truck_only if truck_only else case.with_drones
    end_s, start = day.summary.completion_s, start_of(plan.scenario)

    def money(amount: float | None) -> _Figure:
        if amount is None:
            return _Figure(_NOT_USED)
        currency = plan.scenario.currency
        return _Figure(money_text(amount, currency), amount, currency)

    return {
        "Completion time": _Figure(duration_text(end_s), end_s),
        "Last truck back at": _Figure(clock_text(end_s, start) if start else _NOT_USED),
        "Cost": money(work.cost),
        "Cost per parcel": money(work.cost_per_parcel),
        "Trucks used": _Figure(f"{work.trucks:,}"),
        "Drones used": _Figure(f"{work.drones:,}"),
        "Drivers' hours": _Figure(f"{work.driver_hours:,.1f} h", work.driver_hours),
        "Truck distance": _Figure(distance_text(work.truck_km, units), work.truck_km),
        "Drone distance": _Figure(distance_text(work.drone_km, units)),
        "CO₂": _Figure(f"{work.co2_kg:,.1f} kg", work.co2_kg),
        "Parcels served": _Figure(f"{work.parcels:,}"),
        "Parcels by drone": _Figure(f"{0 if truck_only else len(plan.sorties):,}"),
        "Not served": _Figure(f"{len(day.unserved):,}"),
    }


def _setting(variant: Variant, key: str, units: Units) -> str:
    if variant.truck_only and key == "drones.count":
        return "None"
    if variant.truck_only and key.startswith(("drones.", "wind.", "truck.delivers")):
        return _NOT_USED
    text = setting_text(variant.plan.scenario, key, units)
    return PurePath(text).name if key == "roads" else text


def _contents() -> Iterator[tuple[str, Callable[[Scenario], Any], Callable[[Any], str]]]:
    """Yield what no one control sets: its label, how to get it, and how to sum it up."""

    def count(things: Sequence[Any] | None) -> str:
        return "Anywhere" if things is None else f"{len(things):,}"

    def given(thing: object) -> str:
        return "None" if thing is None else "Given"

    def of_customers(key: str) -> Callable[[Scenario], Any]:
        return lambda scenario: {
            one.id: value
            for one in scenario.customers
            if (value := getattr(one, key)) not in (None, "any")
        }

    yield "Customers", of_customers("at"), count
    for key, label in _CUSTOMERS_KEYS.items():
        yield label, of_customers(key), count
    yield "Depot", lambda s: s.depot, lambda at: "{:.5f}, {:.5f}".format(*at) if at else "None"
    yield "Launch sites", lambda s: s.launch_sites, count
    yield "No-truck zones", lambda s: s.no_truck_zones, count
    yield "No-fly zones", lambda s: s.no_fly_zones, count
    yield "Truck area", lambda s: s.truck_area, given
    yield "Travel tables", lambda s: s.travel, given
