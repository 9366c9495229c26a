"""The plans of the settings tried so far, so that no later search ends worse than they did."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from horsefly_geo.model.fleet import Drones, Vehicle, has_drones, kinds
from horsefly_geo.model.plan import Plan, Summary, TruckOnly
from horsefly_geo.model.scenario import Customer, Scenario

_LABELS = {"version", "name", "currency", "launch_site_names"}
_FLIGHT_RULES = ("wind", "pilots", "no_fly_zones", "launch_sites")
_MORE_IS_BETTER = (
    *("count", "speed_kmh", "range_km", "loaded_range_km", "endurance_s", "payload_kg"),
    *("radius_km", "max_wind_kmh", "loops"),
)
_MOST_PLANS = 60
# A plan takes memory by the parcel.
_MOST_PARCELS = 60_000
_NOISE = 1e-9


def same_but_for_labels(scenario: Scenario, other: Scenario) -> bool:
    """Tell whether two scenarios differ only in names, on which no route depends."""
    return scenario is other or _equal_but_for(scenario, other, _LABELS)


def same_without_drones(scenario: Scenario, other: Scenario) -> bool:
    """Tell whether two scenarios have one truck-only day."""
    apart = {*_LABELS, *_FLIGHT_RULES, "truck", "drones", "fleet", "customers"}
    return (
        _equal_but_for(scenario, other, apart)
        and _trucks(scenario) == _trucks(other)
        and len(scenario.customers) == len(other.customers)
        and all(map(_same_order, scenario.customers, other.customers))
    )


def allows(scenario: Scenario, other: Scenario) -> bool:
    """Tell whether `scenario` is `other` with drones that are in no way worse."""
    ours, theirs = ([one for one in kinds(s) if _is_at_work(one)] for s in (scenario, other))
    return (
        same_without_drones(scenario, other)
        and scenario.customers == other.customers
        and all(getattr(scenario, key) == getattr(other, key) for key in _FLIGHT_RULES)
        and len(ours) >= len(theirs)
        and all(
            (a.number, a.truck.depot) == (b.number, b.truck.depot)
            and a.truck.delivers >= b.truck.delivers
            and _are_no_worse(a.drones, b.drones)
            for a, b in zip(ours, theirs, strict=False)
        )
    )


def gain(day: Plan | TruckOnly, other: Plan | TruckOnly, scenario: Scenario) -> float:
    """Return the share by which `day` is better than `other`; infinite if one serves more.

    Where the goal weighs time against cost, a day is better only if it is worse in neither.
    """
    ours, theirs = _left_out(day, scenario), _left_out(other, scenario)
    if ours != theirs:
        return math.inf if ours < theirs else -math.inf
    time = _saved_share(day.summary.completion_s, other.summary.completion_s)
    cost = _saved_share(day.summary.cost, other.summary.cost)
    if scenario.objective in ("time", 0):
        return time
    if scenario.objective in ("cost", 1):
        return cost
    return max(time, cost) if min(time, cost) >= 0 else min(time, cost)


def best_of(plans: Iterable[Plan]) -> Plan:
    """Return the best of plans for the same orders, and of equals the first."""
    best, *others = plans
    for plan in others:
        best = plan if gain(plan, best, plan.scenario) > 0 else best
    return best


def trucks_may_serve_all(scenario: Scenario) -> bool:
    """Tell whether the truck-only day is also a plan of the scenario."""
    trucks_deliver = all(one.is_hub or one.truck.delivers for one in kinds(scenario))
    return trucks_deliver and not any(one.by == "drone" for one in scenario.customers)


def truck_only_plan(day: TruckOnly, scenario: Scenario) -> Plan:
    """Return a truck-only day as the plan of a scenario in which trucks may serve everyone."""
    summary = _unproven(day) if has_drones(scenario) else day.summary
    return Plan.from_dict(dict(day) | {"scenario": scenario, "truck_only": day, "summary": summary})


def relabelled(plan: Plan, like: Plan) -> Plan:
    """Return `plan`, unchanged, as a plan of the scenario of `like`, in which it must be valid.

    It may miss only customers whom `like` misses too, since it takes the reasons from there.
    """
    left_out = {entry.customer for entry in plan.unserved}
    unserved = [entry for entry in like.unserved if entry.customer in left_out]
    ours = {"stops": plan.stops, "sorties": plan.sorties, "unserved": unserved}
    return Plan.from_dict(dict(like) | ours | {"summary": _unproven(plan)})


@dataclass
class _Tried:
    plan: Plan
    is_finished: bool


@dataclass
class _Group:
    """Plans that share their truck-only day, and the best such day."""

    scenario: Scenario
    truck_only: TruckOnly
    tried: list[_Tried] = field(default_factory=list)


class TriedPlans:
    """The best plan of each recent scenario, and one truck-only day for all that share it."""

    def __init__(self, plans: Iterable[Plan] = ()) -> None:
        self._groups: list[_Group] = []
        for plan in plans:
            self.add(plan)

    def add(self, plan: Plan, *, is_finished: bool = True) -> None:
        """Remember a plan. One whose search was cut short serves only as a start."""
        scenario = plan.scenario
        if scenario.now is not None:  # Its past is its own.
            return
        group = self._group(scenario) or _Group(scenario, plan.truck_only)
        if gain(plan.truck_only, group.truck_only, scenario) > 0:
            group.truck_only = plan.truck_only
        known = _find(group, scenario) or _Tried(plan, is_finished)
        known.plan = best_of([known.plan, plan])
        known.is_finished |= is_finished
        group.tried = [*(one for one in group.tried if one is not known), known]
        self._groups = [*(one for one in self._groups if one is not group), group]
        self._forget_oldest()

    def plan_for(self, scenario: Scenario) -> Plan | None:
        """Return the plan of this scenario, unless worse drones have since done better."""
        group = self._group(scenario)
        if group is not None and not has_drones(scenario) and trucks_may_serve_all(scenario):
            is_finished = any(one.is_finished for one in group.tried)
            return truck_only_plan(group.truck_only, scenario) if is_finished else None
        known = group and _find(group, scenario)
        if not known or not known.is_finished:
            return None
        best = self.best_allowed(scenario)
        is_outdone = best is not None and gain(best, known.plan, scenario) > 0
        return None if is_outdone else self.with_best_truck_only(known.plan)

    def best_allowed(self, scenario: Scenario) -> Plan | None:
        """Return the best plan made with these drones or worse ones, which therefore holds."""
        group = self._group(scenario)
        if group is None:
            return None
        plans = [one.plan for one in group.tried if allows(scenario, one.plan.scenario)]
        # Of equals, the one that is of this very scenario.
        plans.sort(key=lambda plan: not same_but_for_labels(plan.scenario, scenario))
        best = best_of(plans) if plans else None
        holds = trucks_may_serve_all(scenario)
        if holds and (best is None or gain(group.truck_only, best, scenario) > 0):
            return truck_only_plan(group.truck_only, scenario)
        return best and self.with_best_truck_only(best)

    def starts_for(self, scenario: Scenario, latest: Plan | None = None) -> list[Plan]:
        """Return the plans worth starting from: the best that must hold, and the `latest`."""
        best = self.best_allowed(scenario)
        if latest is None or (best is not None and _is_as_good_a_start(best, latest, scenario)):
            return [best] if best else []
        latest = self.with_best_truck_only(latest)
        return [latest, best] if best else [latest]

    def with_best_truck_only(self, plan: Plan) -> Plan:
        """Return the plan beside the best truck-only day; the same object if it has that."""
        group = self._group(plan.scenario)
        # Without drones, the truck-only day is the plan itself.
        if group is None or not has_drones(plan.scenario):
            return plan
        if gain(group.truck_only, plan.truck_only, plan.scenario) < 0:
            return plan
        if group.truck_only.summary == plan.truck_only.summary:
            return plan
        return plan.model_copy(update={"truck_only": group.truck_only})

    def _group(self, scenario: Scenario) -> _Group | None:
        latest_first = reversed(self._groups)
        return next((g for g in latest_first if same_without_drones(g.scenario, scenario)), None)

    def _forget_oldest(self) -> None:
        parcels = max(len(group.scenario.customers) for group in self._groups)
        most = min(_MOST_PLANS, _MOST_PARCELS // max(parcels, 1))
        while sum(len(group.tried) for group in self._groups) > most:
            del self._groups[0].tried[0]
            self._groups = [group for group in self._groups if group.tried]


def _is_as_good_a_start(best: Plan, latest: Plan, scenario: Scenario) -> bool:
    return allows(scenario, latest.scenario) and gain(best, latest, scenario) >= 0


def _find(group: _Group, scenario: Scenario) -> _Tried | None:
    return next((t for t in group.tried if same_but_for_labels(t.plan.scenario, scenario)), None)


def _equal_but_for(first: object, second: object, keys: Iterable[str]) -> bool:
    blank = dict.fromkeys(keys)
    return vars(first) | blank == vars(second) | blank


def _trucks(scenario: Scenario) -> list[tuple[int, dict[str, object]]]:
    driving = (one for one in kinds(scenario) if not one.is_hub)
    return [(one.number, vars(one.truck) | {"delivers": True}) for one in driving]


def _is_at_work(vehicle: Vehicle) -> bool:
    return bool(vehicle.drones.count) or not vehicle.is_hub


def _same_order(first: Customer, second: Customer) -> bool:
    return first is second or _equal_but_for(first, second, ["by"])


def _are_no_worse(ours: Drones, theirs: Drones) -> bool:
    def is_no_worse(key: str) -> bool:
        a, b = (math.inf if (value := getattr(d, key)) is None else value for d in (ours, theirs))
        if key == "launch_at":
            return a in (b, "anywhere")
        return bool(a >= b if key in _MORE_IS_BETTER else a <= b)

    return not theirs.count or all(map(is_no_worse, Drones.model_fields))


def _unproven(day: Plan | TruckOnly) -> Summary:
    return day.summary.model_copy(update={"optimal": False, "gap": None})


def _left_out(day: Plan | TruckOnly, scenario: Scenario) -> tuple[int, int]:
    missed = {entry.customer for entry in day.unserved}
    priority = sum(one.priority for one in scenario.customers if one.id in missed) if missed else 0
    return priority, len(missed)


def _saved_share(ours: float, theirs: float) -> float:
    share = (theirs - ours) / max(theirs, ours, _NOISE)
    return share if abs(share) > _NOISE else 0.0
