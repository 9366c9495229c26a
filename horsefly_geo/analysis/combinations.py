"""The combinations of a sweep, and which of them can use another's plan."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from itertools import product
from operator import mul
from typing import Any, NamedTuple

from horsefly_geo.analysis.tried import same_without_drones
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import kinds, vehicles
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.presets import entry_name, plain_key
from horsefly_geo.model.scenario import Scenario

MAX_POINTS = 2_000

# +1 where a larger value can only help, -1 where a smaller one can.
_LIMITS = {
    "drones.count": 1,
    "drones.range_km": 1,
    "drones.endurance_s": 1,
    "drones.payload_kg": 1,
    "drones.reserve": -1,
    "drones.loaded_range_km": 1,
    "drones.radius_km": 1,
    "drones.max_wind_kmh": 1,
    "drones.loops": 1,
    "drones.launch_at": 1,
    "truck.delivers": 1,
    "truck.count": 1,
    "truck.capacity_kg": 1,
    "truck.capacity_parcels": 1,
    "truck.shift_s": 1,
    "truck.reloads": 1,
    "margin_s": -1,
}
_RANKS = {"deliveries": 0, "anywhere": 1}
# These change a plan's times or cost, so the solver must go over it again.
_PACES = {
    "drones.speed_kmh": 1,
    "drones.launch_s": -1,
    "drones.recovery_s": -1,
    "drones.service_s": -1,
    "drones.recharge_s_per_km": -1,
    "drones.cost_per_day": -1,
    "drones.cost_per_hour": -1,
    "drones.cost_per_km": -1,
    "truck.reload_s": -1,
    "truck.speed_kmh": 1,
    "truck.traffic_factor": 1,
    "truck.service_s": -1,
    "truck.parking_s": -1,
    "truck.walk_kmh": 1,
    "wind.speed_kmh": -1,
}


class Neighbour(NamedTuple):
    """A combination that is one step harder in one key, so that its plan is a good start here."""

    cell: int
    keeps_times: bool
    """Whether the plan holds as it stands, without being timed again."""


class Cell(NamedTuple):
    """One combination of values."""

    values: dict[str, Any]
    scenario: Scenario
    harder: tuple[Neighbour, ...]
    ease: int
    """Steps from the hardest combination."""
    same_trucks: int
    """The first combination that has the same truck-only day."""


def make_grid(scenario: Scenario, vary: Mapping[str, Iterable[Any]]) -> list[Cell]:
    """Return every combination, the last key changing fastest. All are validated at once."""
    axes = {key: _distinct(key, values) for key, values in vary.items()}
    size = math.prod(map(len, axes.values()))
    if not axes:
        raise InputError("Name a key to vary and its values, such as drones.count: 1, 2, 3.")
    if size > MAX_POINTS:
        raise InputError(f"{size:,} combinations are more than {MAX_POINTS:,}; vary fewer values.")
    positions = list(product(*(range(len(values)) for values in axes.values())))
    combinations = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    scenarios = [_with(scenario, values) for values in combinations]
    ladders = {key: _ladder(key, values) for key, values in axes.items()}
    number_of = {position: number for number, position in enumerate(positions)}
    _refuse_idle_keys(axes, scenarios)
    # The first combination with each other value of a key shows whether that key touches trucks.
    touches_trucks = [
        any(
            not same_without_drones(scenarios[0], scenarios[number])
            for position, number in number_of.items()
            if position[axis] == sum(position)
        )
        for axis in range(len(axes))
    ]
    cells: list[Cell] = []
    for position, values, varied in zip(positions, combinations, scenarios, strict=True):
        harder, ease = [], 0
        for axis, (key, ladder) in enumerate(ladders.items()):
            rung = ladder.index(position[axis]) if position[axis] in ladder else 0
            if rung:
                below = (*position[:axis], ladder[rung - 1], *position[axis + 1 :])
                holds = plain_key(key) in _LIMITS and _may_copy(scenarios[number_of[below]], varied)
                harder.append(Neighbour(number_of[below], holds))
            ease += rung
        first = number_of[tuple(map(mul, position, touches_trucks))]
        first = first if same_without_drones(scenarios[first], varied) else len(cells)
        cells.append(Cell(values, varied, tuple(harder), ease, first))
    return cells


def value_text(value: Any) -> str:
    """Return a varied value as it would be typed."""
    return value if isinstance(value, str) else json.dumps(value, default=str)


def values_text(values: Mapping[str, Any]) -> str:
    """Return a combination such as ``drones.count=2, objective=cost``."""
    return ", ".join(f"{key}={value_text(value):.40}" for key, value in values.items())


def renumbered(plan: Plan, scenario: Scenario) -> Plan:
    """Return the plan with the vehicle numbers of a scenario that has more of some kind."""
    before, after = ({k.kind: k.number for k in kinds(one)} for one in (plan.scenario, scenario))
    if before == after:
        return plan
    number = {v.number: v.number + after[v.kind] - before[v.kind] for v in vehicles(plan.scenario)}

    def moved(day: Any, **more: Any) -> Any:
        lists = {key: getattr(day, key) for key in ("stops", "sorties") if hasattr(day, key)}
        for key, parts in lists.items():
            more[key] = tuple(one.model_copy(update={"truck": number[one.truck]}) for one in parts)
        return day.model_copy(update=more)

    return moved(plan, scenario=scenario, truck_only=moved(plan.truck_only))


def _may_copy(harder: Scenario, easier: Scenario) -> bool:
    """A truck without drones serves anyone, and a pinned parcel goes by its vehicle's number."""
    pairs = list(zip(kinds(harder), kinds(easier), strict=True))
    if any(a.number != b.number for a, b in pairs) and any(one.truck for one in easier.customers):
        return False
    gains_drones = any(b.drones.count and not a.drones.count for a, b in pairs)
    if gains_drones and any(one.by == "drone" for one in easier.customers):
        return False
    return all(a.truck.delivers <= b.truck.delivers for a, b in pairs)


def _refuse_idle_keys(axes: Mapping[str, list[Any]], scenarios: list[Scenario]) -> None:
    """Refuse a key that would give the same plan for each of its values."""
    for key in (key for key, values in axes.items() if len(values) > 1):
        section, _, field = plain_key(key).partition(".")
        name, fleet = entry_name(key), scenarios[-1].fleet
        if section not in ("truck", "drones") or not field:
            continue
        entries = [entry.to_dict() for entry in fleet or ()]
        given = {e["name"]: e if section == "truck" else e.get("drones") or {} for e in entries}
        own = {kind for kind, keys in given.items() if field in keys}
        reached = [
            one
            for scenario in scenarios
            for one in kinds(scenario)
            if (one.kind == name if name else one.kind not in own)
        ]
        if any(section == "truck" or one.drones.count for one in reached):
            continue
        if own and not name:
            example = f"fleet.{min(own)}.{key.removeprefix('truck.')}"
            raise InputError(f"{key} changes no vehicle of this fleet. Vary {example} instead.")
        raise InputError(f"{key} changes nothing, as there are no drones. Raise drones.count.")


def _distinct(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{key}: give a list of values to try, but it is {values!r:.60}.")
    distinct: list[Any] = []
    for value in values:
        plain = value.item() if hasattr(value, "item") else value  # NumPy's scalars
        if plain not in distinct:
            distinct.append(plain)
        if len(distinct) > MAX_POINTS:
            raise InputError(f"{key}: more than {MAX_POINTS:,} values; vary fewer.")
    if not distinct:
        raise InputError(f"{key}: give at least one value to try.")
    return distinct


def _with(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    try:
        return scenario.updated(values)
    except InputError as error:
        raise InputError(f"With {values_text(values)}: {error}") from None


def _ladder(key: str, values: list[Any]) -> list[int]:
    """Return the indices of a key's values from the hardest up; none if they have no order."""
    key = plain_key(key)
    direction = (_LIMITS | _PACES).get(key)
    if direction is None:
        return []
    amounts = [_RANKS.get(value, value) for value in values]
    # No limit is the largest limit, but each street's own speed is no speed at all.
    ranked = [
        (direction * (math.inf if amount is None else amount), index)
        for index, amount in enumerate(amounts)
        if amount is not None or key in _LIMITS
    ]
    return [index for _, index in sorted(ranked)]
