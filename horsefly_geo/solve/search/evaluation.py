"""Price a candidate, and put it in place.

A change only matters until the drones are again as they were, relative to the truck. From there on
every stop costs what it did, but for a shift in time. So `estimate_delta` does not grow with the
route. It is exact where the clock and the load do not matter, and otherwise only decides what is
worth trying: `apply_candidate` returns the exact change, and can be undone.
"""

from __future__ import annotations

import math

from horsefly_geo.compiled import inlined, internal
from horsefly_geo.solve.records import Record, Records
from horsefly_geo.solve.route import NOBODY
from horsefly_geo.solve.search.data import (
    BLAMELESS,
    CLEAN,
    NEW,
    NO_DEPOT,
    STALE,
    SearchData,
    SearchState,
)
from horsefly_geo.solve.search.rules import advance, may_load

SAME_S = 1e-6

# More than the float32 times of a stop are off by.
ROUGH_S = 0.05

# A candidate that breaks a limit is not followed further than this.
_MOST_STOPS_TO_SETTLE = 16


@inlined
def vehicle_at(state: SearchState, index: int) -> Record:
    return state.vehicles[state.stops[index].owner]


@inlined
def is_idle(vehicle: Record) -> bool:
    return vehicle.parcels == 0 and not vehicle.is_out


@inlined
def last_return_cost(run: Record, end_s: float) -> float:
    """The last return is a maximum, on which no single move could gain. A ramp stands in."""
    least = max(1 + (run.floor_s - run.last_s) / run.ramp_s, 0.0)
    share = max(1 + (end_s - run.last_s) / run.ramp_s, least)
    return run.per_last_s * run.ramp_s / 4 * (share**4 - least**4)


@inlined
def _cost_if_used(run: Record, vehicle: Record) -> float:
    return vehicle.stops_cost + vehicle.per_day + last_return_cost(run, vehicle.end_s)


@inlined
def opening_cost(run: Record, vehicle: Record) -> float:
    """Return what an idle vehicle costs as soon as it serves anyone."""
    if not is_idle(vehicle):
        return 0.0
    return _cost_if_used(run, vehicle) - (vehicle.per_day if vehicle.index == run.prepaid else 0.0)


@inlined
def _carried(first: Record, last: Record, shift_s: float) -> tuple[float, float]:
    """Return what is left of a shift in time at a later stop, and by how much it misses windows."""
    if shift_s <= 0:
        return (max(shift_s, -first.sooner_s) if first.sooner_s < last.sooner_s else shift_s), 0.0
    wait_s, late_s = first.wait_s - last.wait_s, 0.0
    if first.later_s < last.later_s + wait_s - ROUGH_S:
        late_s = max(shift_s - first.later_s - ROUGH_S, 0.0)
    return max(shift_s - wait_s, 0.0), late_s


@inlined
def shift_cost(
    state: SearchState, vehicle: Record, index: int, shift_s: float
) -> tuple[float, float]:
    """Return about what it costs to leave a stop so much later, and the seconds too late."""
    run, end_shift_s, late_s = state.run[0], shift_s, 0.0
    if vehicle.has_windows:
        end_shift_s, late_s = _carried(state.slack[index], state.slack[vehicle.end - 1], shift_s)
    end_s, cost = vehicle.end_s + end_shift_s, vehicle.per_waiting_s * (end_shift_s - shift_s)
    if run.per_last_s:
        cost += last_return_cost(run, end_s) - last_return_cost(run, vehicle.end_s)
    return cost, max(late_s, end_s - vehicle.end_by_s - ROUGH_S)


@inlined
def _load_drones(state: SearchState, vehicle: Record, index: int) -> None:
    for slot in range(vehicle.drones):
        state.drones[slot] = state.drone_rows[index, slot]


@inlined
def _lead_and_lag(drones: Records, rows: Records, row: int, count: int) -> tuple[float, float]:
    """Return the most that a drone is earlier, and later, than in one of the rows."""
    lead_s = lag_s = 0.0
    for slot in range(count):
        new, old = drones[slot], rows[row, slot]
        if new.customer != old.customer or new.out_km != old.out_km:
            return math.inf, math.inf
        if new.loaded_s != old.loaded_s or new.from_x != old.from_x or new.from_y != old.from_y:
            return math.inf, math.inf
        lead_s, lag_s = max(lead_s, old.due_s - new.due_s), max(lag_s, new.due_s - old.due_s)
    return lead_s, lag_s


@internal
def estimate_delta(data: SearchData, state: SearchState, cutoff: float) -> tuple[float, float]:
    """Return about what the candidate would add, and its seconds over the limits.

    The first is infinite if, counting the excess as time, it is sure to pass the cutoff.
    """
    extent, stops = state.extent[0], state.stops
    index, copied, copied_end, end = extent.start, 0, extent.split, extent.end
    vehicle, origin, is_last = vehicle_at(state, index), stops[index - 1], extent.second_start == 0
    has_two = not is_last and stops[extent.second_start].owner != vehicle.index
    change, excess_s = opening_cost(state.run[0], vehicle), 0.0
    if has_two or (not is_last and vehicle.reloads):
        change += _transfer_cost(data, state)
    clock_s, breaks = origin.end_s, int(origin.breaks)
    _load_drones(state, vehicle, index - 1)
    while change < math.inf:
        is_edited = copied < copied_end
        if not is_edited:
            while index < end:
                change -= stops[index].cost
                index += 1
            if index == extent.second_start and not is_last:
                copied_end, end, is_last = extent.count, extent.second_end, True
                continue
        stop = state.candidate[copied] if is_edited else stops[index]
        visit = advance(data, vehicle, state.drones, origin, stop, clock_s, breaks)
        change, excess_s = change + visit.cost, excess_s + visit.excess_s
        origin, clock_s, breaks = stop, visit.end_s, visit.breaks
        if is_edited:
            copied += 1
            continue
        change -= stop.cost
        lead_s, lag_s = _lead_and_lag(state.drones, state.drone_rows, index, vehicle.drones)
        is_same = max(lead_s, lag_s) < SAME_S and breaks == stop.breaks
        shift_s, rest, late_s = clock_s - stop.end_s, 0.0, 0.0
        if vehicle.has_clock and (is_last or has_two) and lead_s < math.inf:
            rest, late_s = shift_cost(state, vehicle, index, shift_s - lead_s)
        index += 1
        if index == vehicle.end and not is_same and vehicle.is_continued:
            break
        if index == vehicle.end or (is_same and not (stop.is_end and vehicle.is_open_ended)):
            change, excess_s = change + rest, excess_s + late_s
            if is_last:
                return change, excess_s
            if has_two:
                shift_s = 0.0
            elif vehicle.has_windows:
                first, last = state.slack[index - 1], state.slack[extent.second_start - 1]
                left_s, late_s = _carried(first, last, shift_s)
                change += vehicle.per_waiting_s * (left_s - shift_s)
                shift_s, excess_s = left_s, excess_s + late_s
            index = extent.second_start
            vehicle, origin = vehicle_at(state, index), stops[index - 1]
            clock_s, breaks = origin.end_s + shift_s, int(origin.breaks)
            _load_drones(state, vehicle, index - 1)
            continue
        if is_last and lead_s < math.inf and breaks == stop.breaks:
            least = change + rest + vehicle.per_driving_s * excess_s - vehicle.per_second * lead_s
            if least > cutoff:
                break
        if excess_s and index > end + _MOST_STOPS_TO_SETTLE:
            break
    return math.inf, excess_s


@inlined
def _deliveries_in(
    data: SearchData, stops: Records, start: int, end: int
) -> tuple[float, float, int]:
    """Return the kilograms and parcels delivered at some stops, and how many customers they serve.

    With a reload among them, the first two are NaN, which passes every test.
    """
    kg, parcels, customers = 0.0, 0.0, 0
    for index in range(start, end):
        if stops[index].depot != NO_DEPOT:
            kg = parcels = math.nan
        elif stops[index].customer != NOBODY:
            parcel, customers = data.parcels[stops[index].customer], customers + 1
            if not parcel.is_pickup:
                kg, parcels = kg + parcel.weight_kg, parcels + 1
    return kg, parcels, customers


@inlined
def _transfer_cost(data: SearchData, state: SearchState) -> float:
    """Return what moving parcels from one span's trip to the other's adds; infinite if too many."""
    extent = state.extent[0]
    first, second = vehicle_at(state, extent.start), vehicle_at(state, extent.second_start)
    new_kg, new_parcels, new = _deliveries_in(data, state.candidate, 0, extent.split)
    old_kg, old_parcels, old = _deliveries_in(data, state.stops, extent.start, extent.end)
    one, other = state.slack[extent.start - 1], state.slack[extent.second_start - 1]
    if first.has_loads and one.loading != other.loading:
        kg, parcels = new_kg - old_kg, new_parcels - old_parcels
        if kg > one.delivery_kg or parcels > one.delivery_parcels:
            return math.inf
        if -kg > other.delivery_kg or -parcels > other.delivery_parcels:
            return math.inf
    if first.index == second.index:
        return 0.0
    # Emptying a vehicle saves at most all of its cost.
    saved = first.cost if first.parcels + new - old == 0 else 0.0
    saved += second.cost if second.parcels + old - new == 0 else 0.0
    return opening_cost(state.run[0], second) - saved


@internal
def apply_candidate(data: SearchData, state: SearchState) -> float:
    """Put the candidate in place of its spans; return the exact change, infinite if it fails."""
    extent, old = state.extent[0], state.extent[2]
    has_second = extent.second_start > 0
    first = vehicle_at(state, extent.start)
    second = vehicle_at(state, extent.second_start) if has_second else first
    has_two = first.index != second.index
    before = first.cost + (second.cost if has_two else 0.0)
    old.split = extent.end - extent.start
    old.count = old.split + extent.second_end - extent.second_start
    old.start, old.end = extent.start, extent.start + extent.split
    old.second_start = old.second_end = 0
    if has_second:
        spans = extent.second_start, extent.second_end, extent.split, extent.count
        _splice(state, second, spans[0], spans[1], spans[2], spans[3], old.split)
        old.second_start = extent.second_start + (0 if has_two else extent.split - old.split)
        old.second_end = old.second_start + extent.count - extent.split
    _splice(state, first, extent.start, extent.end, 0, extent.split, 0)
    _refresh(data, state, first, old.start, old.end if has_two else max(old.end, old.second_end))
    if has_two:
        _refresh(data, state, second, old.second_start, old.second_end)
    return first.cost + (second.cost if has_two else 0.0) - before


@internal
def undo_candidate(data: SearchData, state: SearchState) -> None:
    state.extent[0] = state.extent[2]
    for index in range(state.extent[0].count):
        state.candidate[index] = state.replaced[index]
    apply_candidate(data, state)


@internal
def _splice(
    state: SearchState, vehicle: Record, start: int, end: int, first: int, last: int, kept_at: int
) -> None:
    """Replace a span by the candidate's stops from `first` to `last`, and keep it for an undo."""
    stops, growth = state.stops, last - first - (end - start)
    vehicle.is_reordered |= growth != 0
    for index in range(start, end):
        stop, new = stops[index], state.candidate[first + index - start]
        state.replaced[kept_at + index - start] = stop
        vehicle.is_reordered |= stop.customer != new.customer or stop.depot != new.depot
        vehicle.stops_cost -= stop.cost
        vehicle.faults -= stop.blame != BLAMELESS
        vehicle.parcels -= stop.customer != NOBODY
    for step in range(vehicle.end - end if growth else 0):
        index = vehicle.end - 1 - step if growth > 0 else end + step
        stops[index + growth] = stops[index]
        for slot in range(vehicle.drones):
            state.drone_rows[index + growth, slot] = state.drone_rows[index, slot]
        if index < vehicle.movable_end and stops[index].customer != NOBODY:
            state.position[stops[index].customer] = index + growth
    vehicle.movable_end, vehicle.end = vehicle.movable_end + growth, vehicle.end + growth
    for index in range(start, end + growth):
        stops[index] = state.candidate[first + index - start]
        stop = stops[index]
        stop.owner, stop.status, stop.cost, stop.blame = vehicle.index, NEW, 0.0, BLAMELESS
        if stop.customer != NOBODY:
            state.position[stop.customer] = index
            vehicle.parcels += 1
    stops[end + growth].status = max(stops[end + growth].status, STALE)


@internal
def recompute(data: SearchData, state: SearchState) -> None:
    """Work out every stop and every vehicle's totals afresh, as a change of prices needs."""
    for number in range(len(state.vehicles)):
        vehicle = state.vehicles[number]
        vehicle.stops_cost, vehicle.faults, vehicle.parcels, vehicle.is_reordered = 0.0, 0, 0, True
        for index in range(vehicle.first + 1, vehicle.end):
            stop = state.stops[index]
            stop.owner, stop.status, stop.cost, stop.blame = number, NEW, 0.0, BLAMELESS
            if stop.customer != NOBODY:
                vehicle.parcels += 1
                state.position[stop.customer] = index if index < vehicle.movable_end else -1
        _refresh(data, state, vehicle, vehicle.first + 1, vehicle.end)


@internal
def _refresh(data: SearchData, state: SearchState, vehicle: Record, start: int, end: int) -> None:
    """Work out the stops from `start` to `end` that are not clean, and all that this changes."""
    if vehicle.has_loads and vehicle.is_reordered:
        start, end = _update_loads(data, state, vehicle, start, end)
    stops, shift_s, is_same = state.stops, 0.0, True
    for index in range(start, vehicle.end):
        stop = stops[index]
        if is_same and stop.status == CLEAN:
            if index > end and not shift_s:
                break
            end_s = stop.end_s + shift_s
            is_steady = stop.earliest_s + ROUGH_S < min(end_s, stop.end_s)
            if not shift_s or (is_steady and max(end_s, stop.end_s) + ROUGH_S < stop.steady_s):
                stop.end_s = end_s
                continue
        if is_same:
            _load_drones(state, vehicle, index - 1)
        origin = stops[index - 1]
        visit = advance(data, vehicle, state.drones, origin, stop, origin.end_s, origin.breaks)
        is_same = stop.status != NEW and visit.breaks == stop.breaks and not stop.is_end
        if is_same:
            lead_s, lag_s = _lead_and_lag(state.drones, state.drone_rows, index, vehicle.drones)
            is_same = max(lead_s, lag_s) < SAME_S
        shift_s = visit.end_s - stop.end_s
        shift_s = shift_s if vehicle.has_clock and abs(shift_s) > SAME_S else 0.0
        vehicle.stops_cost += visit.cost - stop.cost
        vehicle.faults += int(visit.blame != BLAMELESS) - int(stop.blame != BLAMELESS)
        stop.cost, stop.end_s, stop.blame, stop.status = visit.cost, visit.end_s, visit.blame, CLEAN
        stop.drive_s, stop.drive_km, stop.wait_s = visit.drive_s, visit.drive_km, visit.wait_s
        stop.earliest_s, stop.latest_s = visit.earliest_s, visit.latest_s
        stop.steady_s, stop.recovered, stop.turn = visit.steady_s, visit.recovered, visit.turn
        stop.breaks_before, stop.breaks = visit.breaks_before, visit.breaks
        for slot in range(vehicle.drones):
            state.drone_rows[index, slot] = state.drones[slot]
    vehicle.end_s = stops[vehicle.end - 1].end_s
    if vehicle.has_windows:
        _update_slack(state, vehicle)
    vehicle.cost = _cost_if_valid(state, vehicle)


@inlined
def _cost_if_valid(state: SearchState, vehicle: Record) -> float:
    if vehicle.parcels == 0 and vehicle.movable_end == vehicle.first + 1:
        if not vehicle.is_continued:
            return _cost_if_used(state.run[0], vehicle) if vehicle.is_out else 0.0
    elif vehicle.faults or vehicle.misloaded or vehicle.end_s > vehicle.end_by_s:
        return math.inf
    if vehicle.is_continued:
        _load_drones(state, vehicle, vehicle.end - 1)
        if (
            max(_lead_and_lag(state.drones, state.last_drones, vehicle.index, vehicle.drones))
            > 1e-5
        ):
            return math.inf
    return math.inf if is_idle(vehicle) else _cost_if_used(state.run[0], vehicle)


@inlined
def _update_slack(state: SearchState, vehicle: Record) -> None:
    later_s, sooner_s, wait_s = math.inf, math.inf, 0.0
    for index in range(vehicle.end - 1, vehicle.first - 1, -1):
        slack, stop = state.slack[index], state.stops[index]
        slack.later_s, slack.sooner_s, slack.wait_s = later_s, sooner_s, wait_s
        later_s = min(later_s + stop.wait_s, stop.latest_s - stop.end_s)
        sooner_s = min(sooner_s, max(stop.end_s - stop.earliest_s, 0.0))
        wait_s += stop.wait_s


@internal
def _update_loads(
    data: SearchData, state: SearchState, vehicle: Record, start: int, end: int
) -> tuple[int, int]:
    """Work out each trip's room and ready times; widen a span to the stops whose time changed."""
    stops, loading, trips = state.stops, vehicle.first, 0
    vehicle.misloaded, vehicle.is_reordered = 0, False
    while loading < vehicle.end:
        # `kg` is the load's change since the trip began, and `peak_kg` the most that it was.
        room_kg = vehicle.capacity_kg - (0.0 if trips else vehicle.picked_kg)
        room_parcels = vehicle.capacity_parcels - (0.0 if trips else vehicle.picked_parcels)
        kg = parcels = peak_kg = peak_parcels = 0.0
        index, served = loading, 0
        while index == loading or (index < vehicle.end and stops[index].depot == NO_DEPOT):
            if index > loading and stops[index].customer != NOBODY:
                parcel, served = data.parcels[stops[index].customer], served + 1
                if parcel.is_pickup:
                    kg, parcels = kg + parcel.weight_kg, parcels + 1
                    peak_kg, peak_parcels = max(peak_kg, kg), max(peak_parcels, parcels)
                else:
                    kg, parcels = kg - parcel.weight_kg, parcels - 1
                    room_kg, room_parcels = room_kg - parcel.weight_kg, room_parcels - 1
                is_full = peak_kg > room_kg or peak_parcels > room_parcels
                if is_full or not may_load(parcel, stops[loading].depot):
                    vehicle.misloaded = vehicle.misloaded or index
            slack = state.slack[index]
            slack.delivery_kg, slack.delivery_parcels = peak_kg, peak_parcels
            slack.pickup_kg, slack.pickup_parcels, slack.loading = kg, parcels, loading
            index += 1
        if trips > vehicle.reloads or (trips and not served and not vehicle.is_continued):
            vehicle.misloaded = vehicle.misloaded or loading
        peak_kg = peak_parcels = -math.inf
        ready_s = vehicle.free_s
        for back in range(index - 1, loading - 1, -1):
            slack, stop = state.slack[back], stops[back]
            peak_kg = max(peak_kg, slack.pickup_kg)
            peak_parcels = max(peak_parcels, slack.pickup_parcels)
            slack.pickup_kg, slack.pickup_parcels = room_kg - peak_kg, room_parcels - peak_parcels
            slack.delivery_kg = room_kg - slack.delivery_kg
            slack.delivery_parcels = room_parcels - slack.delivery_parcels
            if stop.customer != NOBODY:
                ready_s = max(ready_s, data.parcels[stop.customer].ready_s)
            # The way to a reload still belongs to the trip before.
            leave_s = vehicle.free_s if back == loading else ready_s
            if back > vehicle.first and abs(stop.ready_s - leave_s) > ROUGH_S:
                stop.ready_s, stop.status = leave_s, max(stop.status, STALE)
                start, end = min(start, back), max(end, back)
        loading, trips = index, trips + 1
    return start, end
