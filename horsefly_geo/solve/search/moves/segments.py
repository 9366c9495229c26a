"""Moves that turn or carry off several stops in a row."""

from __future__ import annotations

from horsefly_geo.compiled import inlined, internal, random_below, random_share
from horsefly_geo.solve.records import Record
from horsefly_geo.solve.route import NOBODY
from horsefly_geo.solve.search import candidate as edit
from horsefly_geo.solve.search.data import ATTACHED, LOOSE, PLACED, SearchData, SearchState
from horsefly_geo.solve.search.evaluation import vehicle_at
from horsefly_geo.solve.search.moves.customers import DROPPED, neighbouring_stop
from horsefly_geo.solve.search.rules import distance


@inlined
def reverse_segment(data: SearchData, state: SearchState, index: int, allowance: float) -> bool:
    """2-opt: drive a part of the route the other way round."""
    stops, vehicle = state.stops, vehicle_at(state, index)
    other = neighbouring_stop(data, state, index)
    if vehicle.has_clock and random_share(state.random) < data.params[0].whole_route:
        index, other = vehicle.first + 1, vehicle.movable_end - 1
    if not vehicle.first < other < vehicle.movable_end:
        return False
    offset = random_below(state.random, 2)
    first, last = (
        min(index, other) + offset,
        min(max(index, other) + offset, vehicle.movable_end - 1),
    )
    if first < vehicle.movable_end and stops[first].customer == NOBODY:
        first += 1
    if last > first and stops[last].recovered == NOBODY and random_share(state.random) < 0.8:
        last -= not stops[last].by_truck or offset == 0
    if last <= first:
        return False
    if last > first + 4:
        b, c = stops[first + (not stops[first].by_truck)], stops[last - (not stops[last].by_truck)]
        if _least_cost(data, vehicle, stops[first - 1], b, stops[last + 1], c) > allowance:
            return False
    offset = edit.open_span(state, vehicle, first - 2, last + 3)
    start, end = _cut_out(state, first + offset, last + offset)
    if not _reverse_flights(state, vehicle, start, end):
        return False
    riding = vehicle.riding if edit.is_chained(stops[first]) else 0.9
    mend_joint(data, state, start, riding)
    mend_joint(data, state, end, riding)
    return True


@inlined
def move_segment(data: SearchData, state: SearchState, index: int) -> bool:
    """Or-opt: take a few stops in a row to another point of the day, either way round."""
    extent, random = state.extent[0], state.random
    target = neighbouring_stop(data, state, index)
    if target < 0:
        return False
    own, other, share = vehicle_at(state, index), vehicle_at(state, target), random_share(random)
    span = 1 + int(share * share * data.params[0].longest_segment)
    first = index - span * random_below(random, 2)
    target += random_below(random, 2)
    if first <= own.first or first + span >= own.movable_end or target >= other.movable_end:
        return False
    if first - 1 <= target <= first + span + 1 or state.stops[first].customer == NOBODY:
        return False
    riding = own.riding if edit.is_chained(state.stops[first]) else 0.9
    last, target = edit.open_around(state, first + span, target, span + 2, 2)
    added = edit.unchain(state, target)
    target, last = target + added, last + (added if target < last else 0)
    count = extent.count
    start, end = _cut_out(state, last - span, last)
    target += extent.count - count if target > last else 0
    if random_share(random) < 0.5 and not _reverse_flights(state, own, start, end):
        return False
    low, middle, high = (target, start, end) if target < start else (start, end, target)
    edit.turn_round(state, low, middle)
    edit.turn_round(state, middle, high)
    edit.turn_round(state, low, high)
    if edit.has_two_spans(extent):
        extent.split += end - start if target < start else start - end
    for joint in (low, low + high - middle, high):
        mend_joint(data, state, joint, riding)
    if own.drones > 1 and random_share(random) < data.params[0].forgetting:
        edit.forget_pairs(state)
    return True


@inlined
def exchange_segments(data: SearchData, state: SearchState, index: int, allowance: float) -> bool:
    """Let two vehicles trade a few stops in a row, or all the rest of their days (2-opt*)."""
    random, stops, params = state.random, state.stops, data.params[0]
    other = neighbouring_stop(data, state, index)
    if random_share(random) < params.anywhere:
        other = state.vehicles[random_below(random, len(state.vehicles))].movable_end
    if other < 0 or stops[index].owner == stops[other].owner:
        return False
    first, second = vehicle_at(state, min(index, other)), vehicle_at(state, max(index, other))
    offset, low_end, high_end = random_below(random, 2), first.movable_end, second.movable_end
    low, high = (
        min(min(index, other) + offset, low_end),
        min(max(index, other) + 1 - offset, high_end),
    )
    a, b, c, d = stops[low - 1], stops[low], stops[high - 1], stops[high]
    if _least_cost(data, first, a, b, c, d) > allowance:
        return False
    if random_share(random) > params.tails:
        low_end = min(low + 1 + random_below(random, int(params.longest_segment)), low_end)
        high_end = min(high + 1 + random_below(random, int(params.longest_segment)), high_end)
    trade(data, state, low, low_end, high, high_end)
    return True


@internal
def trade(
    data: SearchData, state: SearchState, low: int, low_end: int, high: int, high_end: int
) -> None:
    """Let a span of one vehicle's stops, and one of a later vehicle's, change places."""
    offset = edit.open_span(state, vehicle_at(state, low), low - 2, low_end + 2)
    low, low_end = low + offset, low_end + offset
    offset = edit.open_second(state, vehicle_at(state, high), high - 2, high_end + 2)
    high, high_end = high + offset, high_end + offset
    # Turning the whole, and then each of its three parts, trades the outer two.
    came, between = high_end - high, high - low_end
    joints = (low, low + came, low + came + between, high_end)
    edit.turn_round(state, low, high_end)
    for part in range(3):
        edit.turn_round(state, joints[part], joints[part + 1])
    state.extent[0].split += came - (low_end - low)
    for joint in joints:
        mend_joint(data, state, joint, 0.9)


@inlined
def _least_cost(
    data: SearchData, vehicle: Record, a: Record, b: Record, c: Record, d: Record
) -> float:
    """Judge a–d and c–b against a–b and c–d by straight lines, before the work of copying."""
    km = distance(a.x - d.x, a.y - d.y) + distance(c.x - b.x, c.y - b.y)
    km -= distance(a.x - b.x, a.y - b.y) + distance(c.x - d.x, c.y - d.y)
    share = data.params[0].truck_share if vehicle.drones else 0.7
    return share * km * vehicle.truck_s_per_km * vehicle.per_driving_s


@inlined
def _cut_out(state: SearchState, first: int, last: int) -> tuple[int, int]:
    """Return the part from the first stop's launch to the last stop's recovery."""
    edit.unchain(state, last)
    added = edit.unchain(state, first)
    return first + added, last + added + 1


@internal
def mend_joint(data: SearchData, state: SearchState, index: int, riding: float) -> None:
    """Choose places for a stop and the one before it, where an edit has made them neighbours."""
    if not 0 < index < state.extent[0].count or index == state.extent[0].split:
        return
    first, second = state.candidate[index - 1], state.candidate[index]
    choice, follows_truck = random_share(state.random), index > 1
    follows_truck = follows_truck and state.candidate[index - 2].by_truck
    if first.by_truck or second.by_truck:
        if not second.by_truck:
            second.anchor = ATTACHED if choice < data.params[0].attaching else LOOSE
        if not first.by_truck and first.anchor == PLACED and choice < 0.5:
            first.anchor = ATTACHED if follows_truck else LOOSE
    elif random_share(state.random) < riding or first.customer != NOBODY:
        edit.loosen(state, index - 1, 0.3)
        edit.loosen(state, index, 0.3)
    else:
        if choice < 0.15 and second.anchor == PLACED:
            first.x, first.y, first.place, first.anchor = second.x, second.y, second.place, PLACED
        elif follows_truck and choice < data.params[0].attaching:
            first.anchor = ATTACHED
        else:
            edit.loosen(state, index - 1, 0.85)
        second.anchor = ATTACHED


@internal
def _reverse_flights(state: SearchState, vehicle: Record, start: int, end: int) -> bool:
    """Run a part of the candidate backwards, so that each launch becomes a recovery.

    A flight that began before the part cannot be turned; its recovery instead launches a
    customer whose flight used to end after the part.
    """
    candidate, unlanded, count = state.candidate, state.queue, 0
    for index in range(start, end):
        stop, is_own = candidate[index], False
        if stop.by_truck:
            continue
        for slot in range(count):
            is_own |= unlanded[slot] == stop.recovered
            if is_own and slot + 1 < count:
                unlanded[slot] = unlanded[slot + 1]
        count -= is_own
        if stop.customer != NOBODY:
            if count == len(unlanded):
                return False
            unlanded[count] = stop.customer
            count += 1
        stop.customer, stop.recovered = stop.recovered, stop.customer
        stop.rank, stop.hold_s, stop.hover_s, stop.anchor = 0, 0.0, 0.0, PLACED
        if stop.customer != NOBODY and not is_own:
            stop.rank = DROPPED
    edit.turn_round(state, start, end)
    for index in range(end - 1, start - 1, -1):
        stop = candidate[index]
        if stop.rank == DROPPED:
            count = max(count - 1, -1)
            stop.customer, stop.rank = unlanded[count] if count >= 0 else NOBODY, 0
        if index + 1 < end and not stop.by_truck and edit.same_place(stop, candidate[index + 1]):
            # A delivery that takes no time may as well lead its stop.
            if candidate[index + 1].by_truck and not vehicle.has_service:
                edit.swap(candidate, state.spare, index, index + 1)
            if not candidate[index + 1].by_truck:
                candidate[index + 1].anchor = ATTACHED
    return count <= 0
