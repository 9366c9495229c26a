"""Edits to a candidate: a copy of one or two spans of the stops, which a move may change."""

from __future__ import annotations

from horsefly_geo.compiled import inlined, internal, random_share
from horsefly_geo.solve.records import Record, Records
from horsefly_geo.solve.route import NOBODY
from horsefly_geo.solve.search.data import (
    ATTACHED,
    LOOSE,
    NO_DEPOT,
    PLACED,
    SearchState,
)
from horsefly_geo.solve.search.evaluation import vehicle_at

# An edit adds at most this many stops.
SPARE_STOPS = 16


@inlined
def same_place(first: Record, second: Record) -> bool:
    return first.x == second.x and first.y == second.y and first.place == second.place


@inlined
def _span_start(state: SearchState, vehicle: Record, start: int) -> int:
    """Where drones are handled only at deliveries, a span holds all between two of those."""
    start = max(start, vehicle.first + 1)
    if vehicle.only_at_deliveries:
        while start > vehicle.first + 1 and not state.stops[start - 1].by_truck:
            start -= 1
    return start


@inlined
def _span_end(state: SearchState, vehicle: Record, end: int) -> int:
    """A span takes along the launches and recoveries that follow at the same place."""
    stops, index = state.stops, min(end, vehicle.movable_end)
    while index < vehicle.movable_end and not stops[index].by_truck:
        is_near = index < end + 3 and same_place(stops[index], stops[index - 1])
        if not (is_near or vehicle.only_at_deliveries):
            break
        index += 1
    return index


@inlined
def _copy_stops(state: SearchState, start: int, end: int) -> None:
    extent, stops = state.extent[0], state.stops
    for index in range(start, end):
        is_attached = not stops[index].by_truck and same_place(stops[index], stops[index - 1])
        state.candidate[extent.count] = stops[index]
        state.candidate[extent.count].anchor = ATTACHED if is_attached else PLACED
        extent.count += 1


@internal
def open_span(state: SearchState, vehicle: Record, start: int, end: int) -> int:
    """Copy a vehicle's stops from `start` to `end`; return what to add to an index for its copy."""
    extent = state.extent[0]
    extent.start, extent.end = _span_start(state, vehicle, start), _span_end(state, vehicle, end)
    extent.count = extent.second_start = extent.second_end = 0
    _copy_stops(state, extent.start, extent.end)
    extent.split = extent.count
    return -extent.start


@internal
def open_second(state: SearchState, vehicle: Record, start: int, end: int) -> int:
    """Do the same for a second span, which must lie behind the first."""
    extent = state.extent[0]
    extent.second_start = _span_start(state, vehicle, start)
    extent.second_end = _span_end(state, vehicle, end)
    _copy_stops(state, extent.second_start, extent.second_end)
    return extent.split - extent.second_start


@internal
def open_around(
    state: SearchState, first: int, second: int, before: int, after: int
) -> tuple[int, int]:
    """Copy the stops near two indices; return those two as indices of the candidate."""
    low, high = min(first, second), max(first, second)
    vehicle, other = vehicle_at(state, low), vehicle_at(state, high)
    is_one = vehicle.index == other.index and (
        high - before <= low + after + 4
        or _span_start(state, vehicle, high - before) <= _span_end(state, vehicle, low + after + 1)
    )
    end = (high if is_one else low) + after + 1
    low_offset = high_offset = open_span(state, vehicle, low - before, end)
    if not is_one:
        high_offset = open_second(state, other, high - before, high + after + 1)
    if first < second:
        return first + low_offset, second + high_offset
    return first + high_offset, second + low_offset


@inlined
def has_two_spans(extent: Record) -> bool:
    return extent.second_start > 0


@inlined
def span_end(extent: Record, index: int) -> int:
    return extent.split if index < extent.split else extent.count


@inlined
def vehicle_of(state: SearchState, index: int) -> Record:
    """Return the vehicle of one of the candidate's stops."""
    extent = state.extent[0]
    return vehicle_at(state, extent.start if index < extent.split else extent.second_start)


@internal
def remove(state: SearchState, index: int) -> None:
    candidate, extent = state.candidate, state.extent[0]
    for later in range(index + 1, extent.count):
        candidate[later - 1] = candidate[later]
    extent.split -= index < extent.split
    extent.count -= 1


@internal
def _make_room(state: SearchState, index: int, in_first: bool) -> None:
    candidate, extent = state.candidate, state.extent[0]
    for later in range(extent.count, index, -1):
        candidate[later] = candidate[later - 1]
    extent.split += in_first
    extent.count += 1


@inlined
def insert(state: SearchState, index: int, in_first: bool, launched: int, recovered: int) -> Record:
    """Put a stop with no place yet before `index`, and return it."""
    _make_room(state, index, in_first)
    stop = state.candidate[index]
    stop.customer, stop.recovered, stop.depot, stop.anchor = launched, recovered, NO_DEPOT, LOOSE
    stop.rank, stop.hold_s, stop.hover_s, stop.ready_s = 0, 0.0, 0.0, 0.0
    stop.by_truck = stop.is_end = stop.rests = False
    return stop


@internal
def insert_by_truck(
    state: SearchState, index: int, in_first: bool, customer: int, depot: int
) -> None:
    """Put in a delivery, a pick-up or a reload. `settle` gives it its place."""
    stop = insert(state, index, in_first, customer, NOBODY)
    stop.by_truck, stop.depot, stop.anchor = True, depot, PLACED


@inlined
def is_chained(stop: Record) -> bool:
    """Whether the stop recovers a drone and sends it straight off again."""
    return stop.customer != NOBODY and stop.recovered != NOBODY


@internal
def unchain(state: SearchState, index: int) -> int:
    """Part a chained stop into its recovery and its launch; return how many stops that added."""
    candidate = state.candidate
    if not is_chained(candidate[index]):
        return 0
    _make_room(state, index, index < state.extent[0].split)
    candidate[index].customer = NOBODY
    candidate[index + 1].recovered, candidate[index + 1].anchor = NOBODY, PLACED
    return 1


@inlined
def swap(candidate: Records, spare: Records, first: int, second: int) -> None:
    # The last spare stop is beyond any copy of the candidate.
    spare[-1] = candidate[first]
    candidate[first] = candidate[second]
    candidate[second] = spare[-1]


@internal
def turn_round(state: SearchState, start: int, end: int) -> None:
    """Reverse the order of the stops, and nothing else."""
    for step in range((end - start) // 2):
        swap(state.candidate, state.spare, start + step, end - 1 - step)


@inlined
def forget_pairs(state: SearchState) -> None:
    """Let each stop recover whichever drone now has its rank, not the one that it had."""
    for index in range(state.extent[0].count):
        state.candidate[index].recovered = NOBODY


@inlined
def loosen(state: SearchState, index: int, chance: float) -> None:
    stop = state.candidate[index]
    if stop.anchor == PLACED and not stop.by_truck and random_share(state.random) < chance:
        stop.anchor = LOOSE


@inlined
def is_unchanged(state: SearchState) -> bool:
    extent = state.extent[0]
    if has_two_spans(extent) or extent.count != extent.end - extent.start:
        return False
    for index in range(extent.count):
        new, old = state.candidate[index], state.stops[extent.start + index]
        if not same_place(new, old) or new.customer != old.customer or new.rank != old.rank:
            return False
        if new.hold_s != old.hold_s or new.hover_s != old.hover_s or new.rests != old.rests:
            return False
        if new.by_truck != old.by_truck or new.depot != old.depot:
            return False
    return True


@internal
def copy_candidate(state: SearchState, save: bool) -> None:
    """Save the candidate, or go back to the one saved."""
    source, target = (state.candidate, state.spare) if save else (state.spare, state.candidate)
    state.extent[int(save)] = state.extent[1 - int(save)]
    for index in range(state.extent[0].count):
        target[index] = source[index]
