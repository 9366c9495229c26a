"""Ruin and recreate: take strings of neighbouring customers out, and put each back greedily.

It follows Christiaens and Vanden Berghe's slack induction by string removals (2020), with their
blinks and their count of absences. The same steps mend a start, and fill an empty day.
"""

from __future__ import annotations

import math

from horsefly_geo.compiled import (
    by_reference,
    inlined,
    internal,
    kernel,
    random_below,
    random_share,
)
from horsefly_geo.solve.records import Record
from horsefly_geo.solve.route import NOBODY
from horsefly_geo.solve.search import candidate as edit
from horsefly_geo.solve.search.data import (
    BLAMELESS,
    EARLIER_WORK,
    NOWHERE,
    OWN_WORK,
    RECOVERY,
    SearchData,
    SearchState,
)
from horsefly_geo.solve.search.evaluation import apply_candidate, is_idle, recompute, vehicle_at
from horsefly_geo.solve.search.insertion import insert_customer, save_vehicle
from horsefly_geo.solve.search.moves.segments import trade
from horsefly_geo.solve.search.placing import settle
from horsefly_geo.solve.search.rules import distance

# In place of a number of steps: make the stops keep every rule; insert all who are unassigned.
MEND, FILL = -1, -2

# The position of a customer whose stops are about to go.
_LEAVING = -2

_ATTEMPTS, _THOROUGH_ATTEMPTS = 2, 12
_MOST_UNASSIGNED_AT_ONCE = 6
_LEAST_FOR_A_SWEEP = 60


@kernel
def ruin_and_recreate(arrays: SearchData, variables: SearchState, steps: int) -> bool:
    """Search for about so many steps, or `MEND`, or `FILL`. Return whether every rule is kept."""
    data, state = by_reference(arrays), by_reference(variables)
    run, is_valid = state.run[0], True
    run.removed, run.steps, run.prepaid = 0, 0, -1
    if steps == MEND:
        for number in range(len(state.vehicles)):
            vehicle = state.vehicles[number]
            edit.open_span(state, vehicle, vehicle.first + 1, vehicle.movable_end)
            if settle(data, state):
                apply_candidate(data, state)
    recompute(data, state)
    if steps < 0:
        for number in range(len(state.vehicles)):
            is_valid &= _repair(data, state, state.vehicles[number])
        for number in range(run.unassigned if steps == FILL else 0):
            _list(state, state.unassigned[number])
        if steps == FILL and is_valid:
            _recreate(data, state, _THOROUGH_ATTEMPTS)
        _decide(state, True)
    while run.steps < steps and len(state.customers):
        _iterate(data, state)
    run.prepaid = -1
    return is_valid


@inlined
def _iterate(data: SearchData, state: SearchState) -> None:
    run, statistics = state.run[0], state.statistics[-1]
    run.removed, run.prepaid, run.steps = 0, -1, run.steps + 8
    if random_share(state.random) < data.params[0].prepaying:
        run.prepaid = random_below(state.random, len(state.vehicles))
    is_valid = _ruin(data, state)
    if is_valid:
        _recreate(data, state, _ATTEMPTS)
    change, priority, count, prize = 0.0, 0, 0, 0.0
    for number in range(len(state.vehicles)):
        if state.vehicles[number].is_saved:
            change += state.vehicles[number].cost - state.saved_vehicles[number].cost
    for number in range(run.removed):
        customer = state.removed[number]
        lost = int(state.position[customer] < 0) - int(state.is_unassigned[customer])
        priority, count = priority + lost * data.parcels[customer].priority, count + lost
        prize += lost * state.prize[customer]
        is_valid &= not state.is_pinned[customer]
    threshold = -run.temperature * math.log(1 - random_share(state.random))
    if (priority, count) < (0, 0):
        is_accepted = True
    elif run.unassigned and run.prize_growth:
        is_accepted = change + prize < threshold
    else:
        is_accepted = (priority, count) == (0, 0) and change < threshold
    _decide(state, is_accepted and is_valid)
    statistics.tries += 1
    if is_accepted and is_valid:
        statistics.accepted += 1
        statistics.gain -= min(change, 0.0)
    # Whoever has been left out for long becomes worth more than those who are easy to place.
    for number in range(run.unassigned):
        customer = state.unassigned[number]
        state.prize[customer] += run.prize_growth * (1 + data.parcels[customer].priority)


@internal
def _decide(state: SearchState, is_accepted: bool) -> None:
    """Keep the changes since the last decision, or go back to before them."""
    run, has_changed = state.run[0], False
    for number in range(run.removed):
        customer = state.removed[number]
        if is_accepted:
            has_changed |= state.is_unassigned[customer] != (state.position[customer] < 0)
            state.is_unassigned[customer] = state.position[customer] < 0
        if state.is_unassigned[customer]:
            state.position[customer] = NOWHERE
    if has_changed:
        count = 0
        for number in range(run.unassigned + run.removed):
            is_old = number < run.unassigned
            customer = (
                state.unassigned[number] if is_old else state.removed[number - run.unassigned]
            )
            if state.is_unassigned[customer] and state.position[customer] == NOWHERE:
                state.unassigned[count], state.position[customer] = customer, _LEAVING
                count += 1
        run.unassigned = count
        for number in range(count):
            state.position[state.unassigned[number]] = NOWHERE
    for number in range(len(state.vehicles)):
        if state.vehicles[number].is_saved and not is_accepted:
            _restore(state, number)
        state.vehicles[number].is_saved = False


@inlined
def _restore(state: SearchState, number: int) -> None:
    state.vehicles[number] = state.saved_vehicles[number]
    vehicle = state.vehicles[number]
    for index in range(vehicle.first, vehicle.end):
        state.stops[index], state.slack[index] = state.saved_stops[index], state.saved_slack[index]
        for slot in range(vehicle.drones):
            state.drone_rows[index, slot] = state.saved_rows[index, slot]
        if vehicle.first < index < vehicle.movable_end and state.stops[index].customer != NOBODY:
            state.position[state.stops[index].customer] = index


@inlined
def _list(state: SearchState, customer: int) -> None:
    """Note a customer for `_recreate`."""
    if state.position[customer] != _LEAVING:
        state.removed[state.run[0].removed], state.position[customer] = customer, _LEAVING
        state.run[0].removed += 1


@inlined
def _ruin(data: SearchData, state: SearchState) -> bool:
    """Remove strings near one customer; say whether what is left keeps every rule."""
    run, params, random = state.run[0], data.params[0], state.random
    seed = state.customers[random_below(random, len(state.customers))]
    for number in range(min(run.unassigned, 2)):
        customer = state.unassigned[random_below(random, run.unassigned)]
        _list(state, customer)
        seed = customer if number == 0 and random_share(random) < 0.5 else seed
    if random_share(random) < params.hand_over and not _hand_over(data, state, seed):
        return False
    used = 0
    for number in range(len(state.vehicles)):
        used += not is_idle(state.vehicles[number])
    longest = min(params.longest_string, max(len(state.customers) / max(used, 1), 3.0))
    strings = 1 + int(random_share(random) * max(4 * params.removed / (1 + longest) - 1, 1.0))
    for rank in range(-1, data.near_customers.shape[1]):
        customer = seed if rank < 0 else data.near_customers[seed, rank]
        index = state.position[customer]
        if state.is_unassigned[customer] and run.removed < _MOST_UNASSIGNED_AT_ONCE:
            _list(state, customer)
        if index < 0 or state.is_pinned[customer]:
            continue
        vehicle = vehicle_at(state, index)
        if rank >= 0 and vehicle.is_saved and random_share(random) > params.same_route:
            continue
        stops = vehicle.movable_end - vehicle.first - 1
        length, kept = 1 + int(random_share(random) * min(longest, stops)), 0
        if rank < 0 and stops <= 3 * longest and random_share(random) < params.whole_route_ruin:
            length = stops
        elif 1 < length < stops and random_share(random) < params.split_string:
            kept = 1 + int(random_share(random) ** 3 * (stops - length))
        start = index - random_below(random, length + kept)
        start = min(max(start, vehicle.first + 1), vehicle.movable_end - length - kept)
        middle = start + (1 + random_below(random, length - 1) if kept else 0)
        is_valid = _remove_string(data, state, vehicle, middle + kept, start + length + kept)
        if is_valid and kept:
            is_valid = _remove_string(data, state, vehicle, start, middle)
        strings -= 1
        if not is_valid or not _repair(data, state, vehicle):
            return False
        if not strings:
            break
    return True


@inlined
def _hand_over(data: SearchData, state: SearchState, customer: int) -> bool:
    """Let a customer's vehicle trade its day with one of another type; say if all is well."""
    other = state.vehicles[random_below(state.random, len(state.vehicles))]
    own = vehicle_at(state, state.position[customer]) if state.position[customer] >= 0 else other
    if own.type == other.type or own.is_hub != other.is_hub or state.run[0].is_keeping:
        return True
    first, second = (own, other) if own.index < other.index else (other, own)
    trade(data, state, first.first + 1, first.movable_end, second.first + 1, second.movable_end)
    if not settle(data, state):
        return True
    save_vehicle(state, first)
    save_vehicle(state, second)
    state.run[0].steps += (first.parcels + second.parcels) // 10
    apply_candidate(data, state)
    return _repair(data, state, first) and _repair(data, state, second)


@internal
def _remove_string(
    data: SearchData, state: SearchState, vehicle: Record, start: int, end: int
) -> bool:
    """Remove all whom some stops serve or recover."""
    first, end = start, min(end, vehicle.movable_end)
    for index in range(start, end):
        for customer in (state.stops[index].customer, state.stops[index].recovered):
            if (
                customer != NOBODY
                and state.position[customer] >= 0
                and not state.is_pinned[customer]
            ):
                first = min(first, state.position[customer])
                _list(state, customer)
    drops = random_share(state.random) < data.params[0].reload_ruin
    return start >= end or _drop(data, state, vehicle, first, end, start if drops else end)


@internal
def _drop(
    data: SearchData, state: SearchState, vehicle: Record, start: int, end: int, reloads_from: int
) -> bool:
    """Drop the stops of those who leave from `start` on, and the reloads just before `end`."""
    save_vehicle(state, vehicle)
    state.run[0].steps += 2 + (vehicle.end - vehicle.first) // 50
    last, slot = end, 0
    while slot < vehicle.drones and last < vehicle.movable_end:
        customer = state.drone_rows[last - 1, slot].customer
        is_out = customer != NOBODY and state.position[customer] == _LEAVING
        last, slot = (last + 1, 0) if is_out else (last, slot + 1)
    offset = edit.open_span(state, vehicle, start, last)
    for at in range(state.extent[0].count - 1, -1, -1):
        for index in range(at + edit.unchain(state, at), at - 1, -1):
            stop = state.candidate[index]
            customer = stop.customer if stop.customer != NOBODY else stop.recovered
            if customer == NOBODY:
                is_gone = not stop.by_truck or reloads_from <= at - offset < end
            else:
                is_gone = state.position[customer] == _LEAVING
            if is_gone:
                edit.remove(state, index)
    if not settle(data, state):
        return False
    apply_candidate(data, state)
    return True


@internal
def _repair(data: SearchData, state: SearchState, vehicle: Record) -> bool:
    """Remove customers until a vehicle keeps every rule; say whether that could be done."""
    stops = state.stops
    while vehicle.cost == math.inf:
        index, blame = vehicle.misloaded, OWN_WORK
        if not index:
            index = vehicle.first + 1
            while index < vehicle.end - 1 and stops[index].blame == BLAMELESS:
                index += 1
            blame = stops[index].blame
        if blame != RECOVERY:
            index = min(index - (blame == EARLIER_WORK), vehicle.movable_end - 1)
            if vehicle.is_continued and not (vehicle.faults or vehicle.misloaded):
                return False
        index = max(index, vehicle.first + 1)
        customer = stops[index].customer
        if blame == RECOVERY or customer == NOBODY:
            customer = stops[index].recovered
        start, length = index, vehicle.end
        if customer != NOBODY:
            start = state.position[customer]
            if start < 0:
                return False
            _list(state, customer)
        end = min(index + 1, vehicle.movable_end)
        if not _drop(data, state, vehicle, start, end, index if customer == NOBODY else end):
            return False
        if customer == NOBODY and vehicle.end >= length:
            return False
    return True


@internal
def _recreate(data: SearchData, state: SearchState, attempts: int) -> None:
    """Insert those who were removed, by priority, and then in one of several orders."""
    removed, keys, random, count = state.removed, state.keys, state.random, state.run[0].removed
    order, home = random_below(random, 13), state.stops[state.vehicles[0].first]
    trucks_first = len(state.drones) > 0 and random_share(random) < 0.5
    # An empty day is filled sector by sector, or each truck in turn would roam the whole city.
    is_sweep = count > max(_LEAST_FOR_A_SWEEP, len(state.customers) / 2)
    for number in range(count):
        customer = removed[number]
        parcel, window = data.parcels[customer], data.windows[customer, 0]
        km, key = distance(parcel.x - home.x, parcel.y - home.y), random_share(random)
        if is_sweep:
            key = (
                key if state.run[0].per_last_s else math.atan2(parcel.y - home.y, parcel.x - home.x)
            )
        elif order < 3:
            key = 1 / (1 + parcel.weight_kg + 1e-3 * key)
        elif order < 6:
            key = 1 / (1 + km) if order < 5 else km / (1 + km)
        elif order < 9:
            key -= 1e6 / (1e4 + window.closes_s - max(window.opens_s, parcel.ready_s))
        if trucks_first and not is_sweep:
            key += 1e3 * data.jobs[state.vehicles[0].type, customer].may_fly
        key -= 2e3 * data.is_choosy[customer]
        if state.run[0].unassigned:
            key -= 1e4 * parcel.priority + 4e3 * (state.is_unassigned[customer] and order % 2 == 0)
        at = number
        while at and keys[at - 1] > key:
            keys[at], removed[at] = keys[at - 1], removed[at - 1]
            at -= 1
        keys[at], removed[at] = key, customer
    for number in range(count):
        is_lost = not insert_customer(data, state, removed[number], attempts)
        if is_lost and attempts == _ATTEMPTS and not state.run[0].unassigned:
            return  # A day that serves everyone would not be given up for this one.
