"""The part of a plan that a re-plan cannot change, and how the rest of the day joins it.

A vehicle's past holds all that began by `now`. It runs on to the next moment at a stop with all
drones aboard: a truck drives on, and keeps its way and its times until its drones have landed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import MAIN_DEPOT, TimedBreak, Vehicle, vehicles
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan, Sortie, Stop
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import (
    Customer,
    Scenario,
    depots_by_name,
    now_s,
    ready_s,
    travel_row,
)
from horsefly_geo.model.steps import Round, Step, rounds_of

_SERVING = ("deliver", "pickup", "launch")
# The keys of an order that decide whether a visit to it still holds.
VISIT_KEYS = ("at", "weight_kg", "by", "window", "windows", "service_s", "kind", "needs")


@dataclass(frozen=True)
class Past:
    """What one vehicle has done, and where that leaves it. One that has not begun has no stops."""

    vehicle: Vehicle
    free_s: float
    """When it may go on: never before `now`, its start or `held_until`."""
    breaks_left: tuple[TimedBreak, ...]
    idle_breaks_s: tuple[float, ...]
    """The breaks that it takes while it waits for `free_s`, if it then has more work."""
    is_finished: bool
    """Whether its shift is over, so that it takes no more work."""
    loaded_at: str | None
    """The depot, if it still stands where it loads. Nothing is then `aboard` for good."""
    depot: str | None
    """The depot at which it stands, if any."""
    stops: tuple[Stop, ...] = ()
    """The last one's departure is the end of its day, if it gets no more work."""
    sorties: tuple[Sortie, ...] = ()
    """They index `stops`."""
    steps: tuple[Step, ...] = ()
    """The steps of the old plan that stay."""
    charged_s: float = 0.0
    aboard: tuple[str, ...] = ()
    """The parcels that are still on it, and that no other vehicle can deliver."""
    gone: tuple[Customer, ...] = ()
    """The parcels that have left it on this trip, and count towards the trip's load."""
    picked: tuple[Customer, ...] = ()
    """The pick-ups that are aboard."""
    truck_km: float = 0.0
    drone_km: float = 0.0
    row: int | None = None
    """Where it stands in the scenario's travel tables, if there are any."""

    @property
    def at(self) -> Position | None:
        return self.stops[-1].at if self.stops else None

    @property
    def end_s(self) -> float:
        return self.stops[-1].departure_s if self.stops else self.vehicle.start_s

    @property
    def served(self) -> list[str]:
        return [step.customer.id for step in self.steps if step.kind in _SERVING and step.customer]

    @property
    def reloads(self) -> int:
        return sum(stop.reload_s is not None for stop in self.stops)

    @property
    def drones_flown(self) -> set[int]:
        return {sortie.drone for sortie in self.sorties}


def pasts(start: Plan, scenario: Scenario) -> dict[int, Past]:
    """Return the past of each of the scenario's vehicles at the scenario's `now`, by its number.

    Raises
    ------
    InputError
        If the scenario lacks a vehicle that has gone out, or an order that has been served.
    """
    at_s = now_s(scenario)
    assert at_s is not None, "only a re-plan has a past"
    customers = {customer.id: customer for customer in scenario.customers}
    found = {one.number: _idle(scenario, one, at_s, one.start_s, ()) for one in vehicles(scenario)}
    for old in rounds_of(start):
        if not (steps := _kept_steps(old, at_s, customers)):
            continue
        if old.truck not in found:
            raise InputError(
                f"{old.name} has gone out by {scenario.now}, but the scenario has only "
                f"{len(found)} vehicles. Keep it in the fleet, and mark it as out of service."
            )
        _require_served(old, steps, scenario, customers)
        past = _past(old, steps, scenario, found[old.truck].vehicle, at_s)
        if scenario.travel and start.scenario.travel and not past.vehicle.is_hub:
            # In the tables, a customer at a depot's position is still somewhere else.
            row = _row(old, past.stops, start.scenario, scenario)
            depot = {travel_row(scenario, name): name for name in depots_by_name(scenario)}.get(row)
            past = replace(past, row=row, depot=depot, loaded_at=depot and past.loaded_at)
        end = past.vehicle.end_depot
        if past.is_finished and end and depots_by_name(scenario)[end] == past.at:
            past = replace(past, depot=end)
        if past.loaded_at is None and not past.vehicle.is_hub:
            past = replace(past, aboard=_aboard(start, old, past, scenario, customers))
        found[old.truck] = past
    return found


def spliced(
    pasts: Mapping[int, Past], stops: Sequence[Stop], sorties: Sequence[Sortie]
) -> tuple[list[Stop], list[Sortie]]:
    """Return the whole day, from the pasts and the rest.

    In the rest, each vehicle's first stop is where its past ends, at its `free_s`. A vehicle that
    has no stops there ends its day with its past.
    """
    stops_of, sorties_of = defaultdict(list), defaultdict(list)
    first_of: dict[int, int] = {}
    for index, stop in enumerate(stops):
        first_of.setdefault(stop.truck, index)
        stops_of[stop.truck].append(stop)
    for sortie in sorties:
        sorties_of[sortie.truck].append(sortie)
    all_stops: list[Stop] = []
    all_sorties: list[Sortie] = []
    for number, past in sorted(pasts.items()):
        all_sorties += _shifted(past.sorties, len(all_stops))
        all_stops += past.stops
        if not (rest := stops_of[number]):
            continue
        if past.stops:
            last = all_stops.pop()
        else:
            last = Stop(at=rest[0].at, arrival_s=past.end_s, departure_s=0, street=rest[0].street)
        breaks_s = (*last.break_s, *past.idle_breaks_s)
        all_stops += _joined(
            last.model_copy(update={"truck": number, "break_s": breaks_s}), rest[0]
        )
        all_sorties += _shifted(sorties_of[number], len(all_stops) - 1 - first_of[number])
        all_stops += rest[1:]
    return all_stops, all_sorties


def _joined(last: Stop, first: Stop) -> list[Stop]:
    """Return two stops at one place as one, unless it would then have two reloads."""
    if last.reload_s is not None and first.reload_s is not None:
        onward = first.model_copy(update={"at": last.at, "path": ()})
        return [last.model_copy(update={"departure_s": first.arrival_s}), onward]
    lists = ("delivers", "delivery_s", "break_s")
    changes = {key: getattr(last, key) + getattr(first, key) for key in lists}
    if first.reload_s is not None:
        changes |= {"reload_s": first.reload_s, "depot": first.depot}
    return [last.model_copy(update={**changes, "departure_s": first.departure_s})]


def _shifted(sorties: Iterable[Sortie], by: int) -> list[Sortie]:
    keys = ("launch_stop", "recovery_stop")
    return [one.model_copy(update={key: getattr(one, key) + by for key in keys}) for one in sorties]


def _kept_steps(old: Round, at_s: float, customers: Mapping[str, Customer]) -> list[Step]:
    steps = [step for step in old.steps if step.kind != "wait"]
    flown = {step.sortie.customer for step in steps if step.sortie and step.start_s <= at_s}

    def is_fixed(step: Step) -> bool:
        return step.sortie.customer in flown if step.sortie else step.start_s <= at_s

    def is_on_the_way(step: Step) -> bool:
        if step.customer is None:
            return True
        new = customers.get(step.customer.id)
        if step.sortie or new is None or new.truck not in (None, old.truck):
            return False
        return all(getattr(new, key) == getattr(step.customer, key) for key in VISIT_KEYS)

    end = max((place for place, step in enumerate(steps, 1) if is_fixed(step)), default=0)
    if 0 < end < len(steps) and steps[end].kind == "park":
        end += 1
    return [step for step in steps[:end] if is_fixed(step) or is_on_the_way(step)]


def _require_served(
    old: Round, steps: Sequence[Step], scenario: Scenario, customers: Mapping[str, Customer]
) -> None:
    needed = [step.customer.id for step in steps if step.customer]
    if scenario.travel:  # A stop's row is that of its order, even if it is not served after all.
        passed = old.stops[: steps[-1].stop - old.first_stop + 1]
        needed += [name for stop in passed for name in stop.delivers]
    if missing := [name for name in dict.fromkeys(needed) if name not in customers]:
        more = f", and so are {len(missing) - 1:,} more of its orders" if missing[1:] else ""
        raise InputError(
            f"The order {missing[0]!r:.60} is delivered by {old.name}, or under way, at "
            f"{scenario.now}, but is missing from the orders{more}. A re-plan needs the whole "
            "day's orders: keep the old ones, and add the new ones to them."
        )


def _idle(
    scenario: Scenario, vehicle: Vehicle, at_s: float, since_s: float, taken_s: Sequence[float]
) -> Past:
    """Return the past of a vehicle that has stood at its depot with nothing to do since then."""
    left = list(vehicle.breaks)
    for begun_s in taken_s[: len(left)]:
        left.remove(min(left, key=lambda one: max(one.opens_s - begun_s, begun_s - one.closes_s)))
    free_s, idle_s = max(at_s, since_s, vehicle.held_until_s or 0), []
    # A shift that a breakdown has ended is rounded up to a whole second.
    is_finished = vehicle.shift_end_s - scenario.margin_s <= max(at_s, since_s) + 1
    while left and left[0].closes_s < free_s:
        opens_s, closes_s, duration_s = left.pop(0)
        if vehicle.start_s < closes_s:
            is_finished |= closes_s < since_s  # Its breaks leave no room for each other.
            idle_s.append(max(opens_s, since_s))
            since_s = idle_s[-1] + duration_s
            free_s = max(free_s, since_s)
    depot = vehicle.truck.depot
    row = travel_row(scenario, depot) if scenario.travel else None
    return Past(vehicle, free_s, tuple(left), tuple(idle_s), is_finished, depot, depot, row=row)


def _past(old: Round, steps: list[Step], scenario: Scenario, vehicle: Vehicle, at_s: float) -> Past:
    last = steps[-1].stop - old.first_stop
    done_s = max(step.end_s for step in steps)
    end_s = old.end_s if old.end_s <= at_s else done_s if vehicle.is_hub else max(done_s, at_s)
    steps_at = defaultdict(list)
    for step in steps:
        steps_at[step.stop - old.first_stop].append(step)
    stops = [_with_only(stop, steps_at[place]) for place, stop in enumerate(old.stops[: last + 1])]
    stops[-1] = stops[-1].model_copy(update={"departure_s": end_s})
    flown = {step.sortie.customer for step in steps if step.sortie}
    flights = [one for name, one in old.flights.items() if name in flown]
    flight = Flight(scenario, vehicle.drones)
    charged_s = (
        one.aboard_s + flight.charging_s(sum(flight.legs(one.sortie, one.customer)))
        for one in flights
    )
    trip = old.trips[steps[-1].trip - 1]
    load_stop = trip.stop - old.first_stop
    has_left = any(stop.at != stops[-1].at for stop in stops[load_stop:])
    on_trip = [s.customer for s in steps if s.trip == trip.number and s.kind in _SERVING]
    taken_s = [step.start_s for step in steps if step.kind == "break"]
    return replace(
        _idle(scenario, vehicle, at_s, end_s if old.end_s <= at_s else done_s, taken_s),
        loaded_at=None if has_left else stops[load_stop].depot or vehicle.truck.depot,
        depot=old.depots[last],
        stops=tuple(stops),
        sorties=tuple(_shifted((one.sortie for one in flights), -old.first_stop)),
        steps=tuple(steps),
        charged_s=max(charged_s, default=0.0),
        gone=tuple(one for one in on_trip if one and one.kind == "delivery"),
        picked=tuple(one for one in on_trip if one and one.kind == "pickup"),
        truck_km=math.fsum(old.legs_km[: last + 1]),
        drone_km=math.fsum(one.km for one in flights),
    )


def _with_only(stop: Stop, steps: Sequence[Step]) -> Stop:
    """Return a stop without the work that is not among these steps."""
    begins_s = {s.customer.id: s.start_s for s in steps if s.customer and not s.sortie}
    names = tuple(name for name in stop.delivers if name in begins_s)
    changes: dict[str, object] = {
        "delivers": names,
        "delivery_s": tuple(begins_s[name] for name in names),
        "break_s": tuple(step.start_s for step in steps if step.kind == "break"),
    }
    if not any(step.kind == "reload" for step in steps):
        changes |= {"reload_s": None, "depot": None}
    return stop.model_copy(update=changes)


def _row(old: Round, stops: Sequence[Stop], start: Scenario, scenario: Scenario) -> int:
    """Return the row at which a past ends, in the new scenario's tables."""
    stop, own = stops[-1], old.rows[len(stops) - 1]
    row = own[min(1, len(own) - 1)] if len(stops) > 1 else own[0]
    if stop.reload_s is not None and not any(at_s >= stop.reload_s for at_s in stop.delivery_s):
        return travel_row(scenario, stop.depot or MAIN_DEPOT)
    if not stop.delivers and not 0 < row <= len(start.customers):
        return travel_row(scenario, list(depots_by_name(start))[max(row - len(start.customers), 0)])
    name = stop.delivers[-1] if stop.delivers else start.customers[row - 1].id
    ids = [customer.id for customer in scenario.customers]
    if name not in ids:
        raise InputError(
            f"{old.name} is on its way to {name!r:.60}, and the travel tables need that row. "
            "Keep the order in the file."
        )
    return 1 + ids.index(name)


def _aboard(
    start: Plan, old: Round, past: Past, scenario: Scenario, customers: Mapping[str, Customer]
) -> tuple[str, ...]:
    trip = old.trips[past.steps[-1].trip - 1]
    loading = old.stops[trip.stop - old.first_stop]
    moves = pairwise(past.stops[trip.stop - old.first_stop :])
    left_s = next((stop.departure_s for stop, to in moves if to.at != stop.at), past.end_s)
    names = [step.customer.id for step in trip.parcels if step.customer]
    before_s = now_s(start.scenario)
    if before_s is not None and left_s <= before_s:
        # The last re-plan may have found no time for a parcel, which is then still on this truck.
        elsewhere = {entry.customer for entry in start.unserved}
        elsewhere |= {
            step.customer.id
            for later in old.trips[trip.number :]
            for step in later.parcels
            if step.customer
        }
        names += [
            one.id
            for one in start.scenario.customers
            if one.id in elsewhere and one.truck == old.truck and one.kind == "delivery"
            if ready_s(start.scenario, one) < before_s
        ]
    served, depots = set(past.served), (None, loading.depot or old.vehicle.truck.depot)
    return tuple(
        one.id
        for one in (customers[name] for name in names if name in customers and name not in served)
        if one.truck in (None, old.truck) and one.depot in depots and one.kind == "delivery"
        if ready_s(scenario, one) <= left_s + 1
    )
