"""The scenarios that a business case plans: drawn days, options, and fleets already paid for."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, product
from typing import Any

import numpy as np

from horsefly_geo.business.inputs import (
    MODELS,
    OWN_DRONES,
    PLACES,
    CaseAssumptions,
    Place,
    for_all_drones,
)
from horsefly_geo.business.year import Asset, Usage, drone_assets, vehicle_asset
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import kinds, vehicles
from horsefly_geo.model.limits import MAX_CUSTOMERS, MAX_TRAVEL_ROWS
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.presets import DRONE_MODELS
from horsefly_geo.model.scenario import Customer, Scenario, depots_by_name
from horsefly_geo.model.steps import rounds_of

_DRONES_ON_A_TRUCK, _DRONES_AT_A_HUB = 2, 4
_NEXT_DOOR_KM = 0.15
_KM_PER_DEGREE = 111.0


def drawn_days(days: Sequence[Scenario], spread: float, seed: int) -> list[Scenario]:
    """Return a quieter and a busier day for each. A single day also gets two in between."""
    random = np.random.default_rng(seed)
    steps = (-1, -0.5, 0.5, 1) if len(days) == 1 else (-1, 1)
    return [
        _with_more_orders(day, more, random)
        for day, step in product(days, steps)
        if (more := int(round(step * spread * len(day.customers), 9)))
    ]


def _with_more_orders(day: Scenario, more: int, random: np.random.Generator) -> Scenario:
    """Leave some orders out, or add copies of some a few doors away."""
    count, most = len(day.customers), MAX_CUSTOMERS
    if day.travel is not None:
        most = MAX_TRAVEL_ROWS - 1 - len(day.depots)
    if count + more > most:
        raise InputError(f"A busier day would have over {most:,} orders. Lower the spread.")
    picked = sorted(random.choice(count, more if more > 0 else count + more, replace=False))
    customers = [day.customers[i] for i in picked]
    if more > 0:
        mark = "+" * (1 + max(one.id.count("+") for one in day.customers))
        copies = [
            one.model_copy(update={"id": f"{mark}{number}", "at": _next_door(day, one, random)})
            for number, one in enumerate(customers, 1)
        ]
        customers, picked = [*day.customers, *copies], [*range(count), *picked]
    changes: dict[str, Any] = {"customers": customers}
    if day.travel is not None:
        rows = [0, *(i + 1 for i in picked), *range(count + 1, len(day.travel.km))]
        changes["travel"] = {
            key: [[0.0 if a == b else table[a][b] for b in rows] for a in rows]
            for key, table in dict(day.travel).items()
        }
    return day.updated(changes)


def _next_door(day: Scenario, customer: Customer, random: np.random.Generator) -> tuple[float, ...]:
    """Step towards another order, where streets are likeliest. Tables know no new place."""
    other = day.customers[random.integers(len(day.customers))]
    km = math.dist(customer.at, other.at) * (1 if day.coordinates == "km" else _KM_PER_DEGREE)
    if day.travel is not None or not km:
        return customer.at
    share = random.uniform(0.3, 1) * min(_NEXT_DOOR_KM / km, 0.5)
    return tuple(a + share * (b - a) for a, b in zip(customer.at, other.at, strict=True))


def options_of(day: Scenario, given: CaseAssumptions) -> dict[str, Scenario]:
    """Return the day with each model in each place, by the option's title."""
    options = {}
    for name, place in product(given.models or [OWN_DRONES], given.places or [None]):
        scenario = given.priced(day if place is None else with_drones_at(day, place))
        if name != OWN_DRONES:
            daily = {"drones.cost_per_day": given.daily_cost(given.price_of_model(name))}
            scenario = for_all_drones(scenario, DRONE_MODELS[name].changes | daily)
        options[MODELS[name] + ("" if place is None else f" {PLACES[place]}")] = scenario
    return options


def with_drones_at(day: Scenario, place: Place) -> Scenario:
    """Return the day with drones only there. Where it has none, each truck or depot gets some."""
    fleet = list(zip(_entries(day), kinds(day), strict=True))
    for is_hub, usual in ((False, _DRONES_ON_A_TRUCK), (True, _DRONES_AT_A_HUB)):
        own = [(entry, one.drones.count) for entry, one in fleet if one.is_hub == is_hub]
        is_wanted = place in ("both", "hubs" if is_hub else "trucks")
        if not (is_wanted and any(count for _, count in own)):
            for entry, _ in own:
                entry["drones"] = {**(entry.get("drones") or {}), "count": usual * is_wanted}
    entries = [entry for entry, _ in fleet]
    if place != "trucks" and not any(one.is_hub for one in kinds(day)):
        if day.depot is None:
            raise InputError("Drones at hubs need a depot to fly from. Give the day one.")
        hub = {"drives": False, "drones": {"count": _DRONES_AT_A_HUB}}
        entries += [{"name": f"Hub at {at}", "depot": at, **hub} for at in depots_by_name(day)]
    return day.updated({"truck.count": 1, "fleet": entries})


def with_a_truck_fewer(plan: Plan) -> Scenario | None:
    """Return the plan's day with free drones, and without its least busy truck, if any."""
    day = plan.scenario
    used = [one for one in rounds_of(plan) if one.served and not one.vehicle.is_hub]
    dear = [one for one in used if one.vehicle.truck.cost_per_day]
    if len(used) < 2 or not dear or any(one.truck for one in day.customers):
        return None
    idlest = min(dear, key=lambda one: one.served)
    counts = Counter(one.vehicle.kind for one in used if one is not idlest)
    counts.update(one.kind for one in vehicles(day) if one.is_hub)
    entries = [one | {"count": counts[one["name"]]} for one in _entries(day) if counts[one["name"]]]
    try:
        fewer = day.updated({"truck.count": 1, "fleet": entries, "pilots": None})
    except InputError:  # Only the truck that would go has a skill that some parcel needs.
        return None
    return for_all_drones(fewer, {"drones.cost_per_day": 0, "drones.cost_per_hour": 0})


def with_paid(
    day: Scenario, paid: Mapping[Asset, float], start: Usage, hire_per_day: float | None
) -> Scenario:
    """Return the day on which these vehicles and drones cost nothing more. Numbers stay.

    They go first to the vehicles that `start` uses. Pilots without number have no wage either.
    """
    left, drones = Counter[Asset](), drone_assets(day)
    left.update(paid)
    order = sorted(vehicles(day), key=lambda one: one.number not in start.drones_on)
    changes: dict[int, dict[str, Any]] = {one.number: {} for one in order}
    dealt = Counter[int]()
    for one in order:
        if left[vehicle_asset(one)] > 0:
            left[vehicle_asset(one)] -= 1
            changes[one.number]["cost_per_day"] = 0
        elif hire_per_day is not None and not one.is_hub:
            changes[one.number]["cost_per_day"] = hire_per_day
    for is_spare in (False, True):
        for one in order:
            wanted = one.drones.count if is_spare else start.drones_on.get(one.number, 0)
            more = int(max(min(wanted - dealt[one.number], left[drones[one.kind]]), 0))
            left[drones[one.kind]] -= more
            dealt[one.number] += more
    wage = {"cost_per_hour": 0} if left[Asset("pilot")] == math.inf else {}
    for number, count in (+dealt).items():
        changes[number]["drones"] = {"count": count, "cost_per_day": 0, **wage}
    if not any(changes.values()):
        return day
    own = {entry["name"]: entry for entry in _entries(day)}
    entries: list[dict[str, Any]] = []
    for (kind, keys), alike in groupby(vehicles(day), lambda one: (one.kind, changes[one.number])):
        both = (own[kind].get("drones") or {}) | keys.get("drones", {})
        named = {"name": f"{len(entries) + 1}: {kind:.100}", "count": len(list(alike))}
        entries.append(own[kind] | keys | named | {"drones": both})
    pilots = None if left[Asset("pilot")] else day.pilots
    return day.updated({"truck.count": 1, "fleet": entries, "pilots": pilots})


def _entries(day: Scenario) -> list[dict[str, Any]]:
    if day.fleet is None:
        return [{"name": kinds(day)[0].kind, "count": day.truck.count}]
    return [entry.to_dict() for entry in day.fleet]
