"""Variants, and the rows that set them side by side. Nothing here draws."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple

from horsefly_geo.business import CaseAssumptions, operation_of
from horsefly_geo.model.fleet import Vehicle, has_drones, kinds, vehicles
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.widgets.labels import LABELS, setting_text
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
    "all_windows": "Time windows",
    "service_s": "Parcels with their own service time",
    "truck": "Parcels with a fixed truck",
    "by": "Parcels with a fixed vehicle",
    "priority": "Parcels with a priority",
    "kind": "Pick-ups",
    "needs": "Parcels with needs",
    "depot": "Parcels at a given depot",
    "ready_time": "Parcels that are ready later",
}


@dataclass(frozen=True)
class Variant:
    """A plan under a name, with the assumptions that were kept with it."""

    name: str
    plan: Plan
    case: CaseAssumptions = field(default_factory=CaseAssumptions)


class Cell(NamedTuple):
    """A figure, and its change from the first variant's. `text` may hold the currency."""

    text: str
    change: str = ""


class _Figure(NamedTuple):
    text: str
    value: float = 0.0
    """Zero where no change is to be shown."""
    unit: str = ""


def fleet_name(scenario: Scenario) -> str:
    """Return a name for a variant that was given none, such as ``3 trucks, no drones``."""
    noun, fleet = helper_noun(scenario), vehicles(scenario)
    trucks, drones = sum(not one.is_hub for one in fleet), sum(one.drones.count for one in fleet)
    hubs = sum(one.is_hub and one.drones.count > 0 for one in fleet)
    parts = [count_text(trucks, "truck"), *([count_text(hubs, "hub")] if hubs else [])]
    if drones and trucks > 1 and scenario.fleet is None:
        return f"{parts[0]}, {count_text(scenario.drones.count, noun)} each"
    return ", ".join([*parts, count_text(drones, noun) if drones else f"no {noun}s"])


def like_for_like(variants: Sequence[Variant]) -> list[bool]:
    """Say for each variant whether it serves the same parcels as the first."""
    served = [_served(one.plan) for one in variants]
    return [one == served[0] for one in served]


def figure_rows(variants: Sequence[Variant], units: Units) -> dict[str, list[Cell]]:
    """Return each measure for each variant. Changes are left out unless they are like for like."""
    columns = [_figures(one.plan, one.case, units) for one in variants]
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
    scenarios = [one.plan.scenario for one in variants]
    settings = [_settings(one, units) for one in scenarios]
    rows: dict[str, list[str]] = {}
    for label in dict.fromkeys(label for one in settings for label in one):
        texts = [one.get(label, _NOT_USED) for one in settings]
        # A kind that only follows a common setting needs no row of its own.
        common = rows.get(label.rpartition(": ")[2], ())
        follows = common and all(a in (b, _NOT_USED) for a, b in zip(texts, common, strict=True))
        if len(set(texts) - {_NOT_USED}) > 1 and not follows:
            rows[label] = texts
    for label, content_of, text_of in _contents():
        contents = [content_of(one) for one in scenarios]
        if any(one != contents[0] for one in contents):
            texts = [text_of(one) for one in contents]
            rows[label] = [
                f"{text}, not the same" if text == texts[0] and one != contents[0] else text
                for one, text in zip(contents, texts, strict=True)
            ]
    methods = [one.plan.summary.method if one.plan.sorties else _NOT_USED for one in variants]
    return rows | ({"Method": methods} if len(set(methods) - {_NOT_USED}) > 1 else {})


_operation_of = by_identity(operation_of)


@by_identity
def _served(plan: Plan) -> frozenset[tuple[object, ...]]:
    missed = {entry.customer for entry in plan.unserved}
    served = (one for one in plan.scenario.customers if one.id not in missed)
    return frozenset((one.id, one.at, one.weight_kg, one.kind) for one in served)


def _figures(plan: Plan, assumptions: CaseAssumptions, units: Units) -> dict[str, _Figure]:
    work = _operation_of(plan, assumptions)
    end_s, start = plan.summary.completion_s, start_of(plan.scenario)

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
        "Hubs used": _Figure(f"{plan.summary.hubs:,}" if plan.summary.hubs else _NOT_USED),
        "Drones used": _Figure(f"{work.drones:,}"),
        "Drivers' hours": _Figure(f"{work.driver_hours:,.1f} h", work.driver_hours),
        "Truck distance": _Figure(distance_text(work.truck_km, units), work.truck_km),
        "Drone distance": _Figure(distance_text(work.drone_km, units)),
        "CO₂": _Figure(f"{work.co2_kg:,.1f} kg", work.co2_kg),
        "Parcels served": _Figure(f"{work.parcels:,}"),
        "Parcels by drone": _Figure(f"{len(plan.sorties):,}"),
        "Not served": _Figure(f"{len(plan.unserved):,}"),
    }


def _settings(scenario: Scenario, units: Units) -> dict[str, str]:
    """Return the settings that a scenario uses, by label; in a fleet, each kind's own too."""
    unused = () if has_drones(scenario) else ("drones.", "wind.", "pilots.", "truck.delivers")
    keys = [key for key in LABELS if not key.startswith(unused)]
    texts = {LABELS[key]: setting_text(scenario, key, units) for key in keys}
    texts[LABELS["roads"]] = PurePath(texts[LABELS["roads"]]).name
    if scenario.fleet is None:
        return texts | {"Fleet": "All alike", "Number of drones": str(scenario.drones.count)}
    del texts[LABELS["truck.count"]]
    texts.pop(LABELS["drones.count"], None)
    for one in kinds(scenario):
        alone = scenario.model_copy(update={"truck": one.truck, "drones": one.drones})
        for key in keys:
            if key.startswith(("truck.", "drones.")) and not key.endswith(".count"):
                texts[f"{one.kind}: {LABELS[key]}"] = setting_text(alone, key, units)
    return texts | {"Fleet": ", ".join(map(_kind_text, kinds(scenario)))}


def _kind_text(kind: Vehicle) -> str:
    drones = f" with {count_text(kind.drones.count, 'drone')}" if kind.drones.count else ""
    return f"{kind.truck.count} × {kind.kind}{drones}"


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
            if (value := getattr(one, key)) not in (None, "any", "delivery", (), 0)
        }

    yield "Customers", of_customers("at"), count
    for key, label in _CUSTOMERS_KEYS.items():
        yield label, of_customers(key), count
    yield "Depot", lambda s: s.depot, lambda at: "{:.5f}, {:.5f}".format(*at) if at else "None"
    yield "Further depots", lambda s: s.depots, count
    yield "Launch sites", lambda s: s.launch_sites, count
    yield "No-truck zones", lambda s: s.no_truck_zones, count
    yield "No-fly zones", lambda s: s.no_fly_zones, count
    yield "Truck area", lambda s: s.truck_area, given
    yield "Travel tables", lambda s: s.travel, given
