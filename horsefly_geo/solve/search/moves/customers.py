"""Moves that give one or two customers another turn, or another vehicle."""

from __future__ import annotations

from horsefly_geo.compiled import inlined, internal, random_below, random_share
from horsefly_geo.solve.records import Record
from horsefly_geo.solve.route import NOBODY
from horsefly_geo.solve.search import candidate as edit
from horsefly_geo.solve.search.data import ATTACHED, NO_DEPOT, NOWHERE, SearchData, SearchState
from horsefly_geo.solve.search.evaluation import vehicle_at

# A rank that marks a stop until the end of one move.
DROPPED = -1


@inlined
def neighbour_of(data: SearchData, state: SearchState, customer: int) -> int:
    """Return the stop of a customer near this one, the nearest most often; negative if none."""
    share = random_share(state.random)
    rank = min(int(share * share * data.params[0].neighbours), data.near_customers.shape[1] - 1)
    return state.position[data.near_customers[customer, rank]]


@inlined
def neighbouring_stop(data: SearchData, state: SearchState, index: int) -> int:
    stop = state.stops[index]
    customer = stop.customer if stop.customer != NOBODY else stop.recovered
    return NOWHERE if customer == NOBODY else neighbour_of(data, state, customer)


@inlined
def random_gap(state: SearchState) -> int:
    """Return any stop of any vehicle before which another could go."""
    vehicle = state.vehicles[random_below(state.random, len(state.vehicles))]
    return vehicle.first + 1 + random_below(state.random, vehicle.movable_end - vehicle.first)


@inlined
def margins(one: Record, other: Record) -> tuple[int, int]:
    """Return how many stops before and after a change are copied with it."""
    drones, extra = max(one.drones, other.drones), int(one.has_deliveries)
    return (1 + extra, min(drones, 4) + extra) if drones else (0, 0)


@inlined
def swap_customers(data: SearchData, state: SearchState, index: int) -> bool:
    """Let two customers take each other's turn, and each other's vehicle."""
    other = neighbouring_stop(data, state, index)
    if other < 0 or other == index or state.stops[index].customer == NOBODY:
        return False
    before, after = margins(vehicle_at(state, index), vehicle_at(state, other))
    first, second = edit.open_around(state, index, other, max(before - 1, 0), after)
    one, another = state.candidate[first].customer, state.candidate[second].customer
    chance = data.params[0].replacing * random_below(state.random, 2)
    for at in range(state.extent[0].count):
        stop = state.candidate[at]
        if stop.recovered == one or stop.recovered == another:
            stop.recovered = one + another - stop.recovered
            edit.loosen(state, at, chance)
        if at in (first, second):
            stop.customer = one + another - stop.customer
            edit.loosen(state, at, chance)
    return True


@inlined
def relocate_customer(data: SearchData, state: SearchState, index: int) -> bool:
    """Serve a customer at another point of the day, by truck or by drone."""
    extent, random, params = state.extent[0], state.random, data.params[0]
    stop, own = state.stops[index], vehicle_at(state, index)
    customer, rode = stop.customer, not stop.by_truck and stop.recovered == NOBODY
    target = NOWHERE if customer == NOBODY else _target(data, state, own, index)
    if target < 0:
        return False
    vehicle = vehicle_at(state, target)
    job = data.jobs[vehicle.type, customer]
    may_fly = job.may_fly and vehicle.drones > 0
    if not (job.may_drive or may_fly):
        return False
    before, after = margins(own, vehicle)
    source, gap = edit.open_around(state, index, target, before, after)
    in_first = not edit.has_two_spans(extent) or target < extent.second_start

    # The old stop stays, marked, so that indices hold meanwhile.
    _take_out(data, state, source, random_share(random) < (0.9 if rode else own.riding))
    if not may_fly or (job.may_drive and random_share(random) < params.by_truck):
        edit.insert_by_truck(state, gap, in_first, customer, NO_DEPOT)
    else:
        rides = random_share(random) < max(vehicle.riding, 0.7 * rode)
        insert_sortie(data, state, vehicle, gap, in_first, customer, rides)
    for at in range(extent.count - 1, -1, -1):
        if state.candidate[at].rank == DROPPED:
            edit.remove(state, at)
    if own.drones > 1 and not rode and random_share(random) < params.forgetting:
        edit.forget_pairs(state)
    return True


@inlined
def _target(data: SearchData, state: SearchState, vehicle: Record, index: int) -> int:
    """Return the stop before which a customer should go, mostly by a neighbour."""
    random, choice = state.random, random_share(state.random)
    # No neighbour leads to an idle vehicle, or to a time of day at which a window is open.
    if choice < data.params[0].anywhere and (vehicle.has_clock or len(state.vehicles) > 1):
        return random_gap(state)
    other, reach = neighbouring_stop(data, state, index), max(margins(vehicle, vehicle)[1], 1)
    if other < 0:
        return NOWHERE
    if vehicle.drones and choice > (0.7 if vehicle.has_deliveries else 0.9):
        other = index + random_below(random, 2 * reach + 1) - reach
    else:
        vehicle = vehicle_at(state, other)
    target = other + random_below(random, 2 * reach) - reach + 1
    return min(max(target, vehicle.first + 1), vehicle.movable_end)


@inlined
def _take_out(data: SearchData, state: SearchState, index: int, rides: bool) -> None:
    """Mark a customer's stops for dropping. The drone rides instead, or stays out longer."""
    candidate, end = state.candidate, edit.span_end(state.extent[0], index)
    stop = candidate[index]
    if rides and not stop.by_truck:
        for later in range(index + 1, end):
            if candidate[later].recovered == stop.customer and candidate[later].customer == NOBODY:
                candidate[later].rank = DROPPED
        if stop.recovered != NOBODY:
            stop.customer = NOBODY
            return
    elif stop.by_truck and index + 1 < end:
        edit.loosen(state, index + 1, 0.5)
    elif index + 1 < end and not candidate[index + 1].by_truck:
        following = candidate[index + 1]
        if random_share(state.random) < 0.15:
            following.x, following.y, following.place = stop.x, stop.y, stop.place
            following.anchor = stop.anchor
        else:
            edit.loosen(state, index + 1, data.params[0].replacing)
    stop.rank = DROPPED


@internal
def insert_sortie(
    data: SearchData,
    state: SearchState,
    vehicle: Record,
    index: int,
    in_first: bool,
    customer: int,
    rides: bool,
) -> None:
    """Launch before a stop. A drone that `rides` gets a recovery of its own soon after."""
    extent, random = state.extent[0], state.random
    launch = edit.insert(state, index, in_first, customer, NOBODY)
    end = extent.split if in_first else extent.count
    may_pay = vehicle.has_deliveries or vehicle.has_clock or vehicle.parking_s > 0
    attaches = may_pay and random_share(random) < data.params[0].attaching
    if attaches:
        launch.anchor = ATTACHED
    if rides:
        at = index + 1 + random_below(random, vehicle.drones + 2 * vehicle.has_deliveries)
        recovery = edit.insert(state, min(at, end), in_first, NOBODY, customer)
        if attaches or random_share(random) < 0.2:
            recovery.anchor = ATTACHED
    elif index + 1 < end and state.candidate[index + 1].rank != DROPPED:
        edit.loosen(state, index + 1, data.params[0].replacing)
