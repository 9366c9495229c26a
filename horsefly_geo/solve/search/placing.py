"""Where the stops of a candidate should be, and which drone each recovers."""

from __future__ import annotations

from horsefly_geo.compiled import inlined, internal, random_below, random_share
from horsefly_geo.model.arrays import Ints
from horsefly_geo.solve.records import ON_THE_ROAD, Record
from horsefly_geo.solve.route import NO_PLACE, NOBODY
from horsefly_geo.solve.search import candidate as edit
from horsefly_geo.solve.search.data import (
    ATTACHED,
    LOOSE,
    NO_TABLE,
    PLACED,
    SearchData,
    SearchState,
)
from horsefly_geo.solve.search.evaluation import vehicle_at
from horsefly_geo.solve.search.rules import distance, may_carry


@internal
def settle(data: SearchData, state: SearchState) -> bool:
    """Finish an edit: rank the recoveries, drop idle stops, and give every stop a place.

    Return whether each vehicle may do all that it was given.
    """
    extent, candidate = state.extent[0], state.candidate
    for index in range(extent.count):
        if not _fit_to_vehicle(data, edit.vehicle_of(state, index), candidate[index]):
            return False
    vehicle = vehicle_at(state, extent.start)
    flying, is_second, index = _load_queue(state, vehicle, extent.start - 1), False, 0
    while index < extent.count:
        if index == extent.split and not is_second:
            vehicle = vehicle_at(state, extent.second_start)
            flying, is_second = _load_queue(state, vehicle, extent.second_start - 1), True
        stop, drones = candidate[index], vehicle.drones
        if stop.by_truck:
            index += 1
            continue
        if stop.customer == NOBODY and (not flying or _hands_over(state, index, flying, drones)):
            edit.remove(state, index)
            continue
        if stop.customer == NOBODY or flying == drones:
            _land(state.queue, flying, stop)
            flying -= 1
        else:
            stop.recovered, stop.rank = NOBODY, 0
        if stop.customer != NOBODY:
            state.queue[flying] = stop.customer
            flying += 1
        if vehicle.is_hub:
            put_at_place(data, stop, vehicle.first_place)
        elif vehicle.only_at_deliveries:
            _join_delivery(data, state, vehicle, index)
        elif stop.anchor == ATTACHED:
            before = _stop_before(state, index)
            if vehicle.grid_side and not data.may_launch[before.place]:
                stop.anchor = LOOSE
            else:
                stop.x, stop.y, stop.place = before.x, before.y, before.place
        if stop.anchor == LOOSE:
            _guess_place(data, state, vehicle, index)
        index += 1
    return _has_room(state, extent.start, extent.end, extent.split) and (
        not edit.has_two_spans(extent)
        or _has_room(state, extent.second_start, extent.second_end, extent.count - extent.split)
    )


@inlined
def _has_room(state: SearchState, start: int, end: int, count: int) -> bool:
    vehicle = vehicle_at(state, start)
    length = vehicle.end - vehicle.first + count - (end - start)
    return length + 2 * edit.SPARE_STOPS < state.run[0].room or count <= end - start


@inlined
def _fit_to_vehicle(data: SearchData, vehicle: Record, stop: Record) -> bool:
    """Put a stop on its vehicle's own network, and say whether that vehicle may do its work."""
    place = NO_PLACE
    if stop.customer != NOBODY:
        job = data.jobs[vehicle.type, stop.customer]
        is_allowed = job.may_drive if stop.by_truck else job.may_fly and vehicle.drones > 0
        if not (is_allowed and may_carry(vehicle, data.parcels[stop.customer])):
            return False
        place = job.door
    elif stop.by_truck:
        place = data.reload_places[vehicle.type, stop.depot]
        if place == NO_PLACE:
            return False
    if stop.by_truck:
        put_at_place(data, stop, place)
    elif stop.anchor != LOOSE and not 0 <= stop.place - vehicle.first_place < vehicle.places:
        anchor = stop.anchor
        put_near(data, vehicle, stop, stop.x, stop.y)
        stop.anchor = anchor
    return True


@inlined
def _join_delivery(data: SearchData, state: SearchState, vehicle: Record, index: int) -> None:
    """Put a launch or recovery at the stop before it, or at the next delivery or depot."""
    extent, stop = state.extent[0], state.candidate[index]
    before = _stop_before(state, index)
    after = state.stops[extent.end if index < extent.split else extent.second_end]
    for later in range(index + 1, edit.span_end(extent, index)):
        if state.candidate[later].by_truck:
            after = state.candidate[later]
            break
    is_before = stop.anchor == ATTACHED or (stop.anchor == PLACED and stop.place == before.place)
    if not is_before and not (stop.anchor == PLACED and stop.place == after.place):
        is_before = random_share(state.random) < (0.7 if stop.recovered == NOBODY else 0.3)
    if not data.may_launch[before.place if is_before else after.place]:
        is_before = not is_before
    if before.depot == ON_THE_ROAD or (after.is_end and vehicle.is_open_ended):
        is_before = after.is_end and vehicle.is_open_ended
    put_at_place(data, stop, before.place if is_before else after.place)


@inlined
def _load_queue(state: SearchState, vehicle: Record, index: int) -> int:
    flying = 0
    while flying < vehicle.drones and state.drone_rows[index, flying].customer != NOBODY:
        state.queue[flying] = state.drone_rows[index, flying].customer
        flying += 1
    return flying


@inlined
def _land(queue: Ints, flying: int, stop: Record) -> None:
    """Take the drone that the stop names out of the queue, or else the one of its rank."""
    rank = min(stop.rank, flying - 1)
    for slot in range(flying):
        if queue[slot] == stop.recovered:
            rank = slot
    stop.rank, stop.recovered = rank, queue[rank]
    for slot in range(rank, flying - 1):
        queue[slot] = queue[slot + 1]


@inlined
def _hands_over(state: SearchState, index: int, flying: int, drones: int) -> bool:
    """Leave a recovery to the launch that follows at the same place, if that would do it anyway."""
    if flying < drones or index + 1 == edit.span_end(state.extent[0], index):
        return False
    stop, launch = state.candidate[index], state.candidate[index + 1]
    if launch.by_truck or launch.customer == NOBODY:
        return False
    both_placed = stop.anchor == PLACED and launch.anchor == PLACED
    if launch.anchor != ATTACHED and not (both_placed and edit.same_place(stop, launch)):
        return False
    stop.customer, stop.hold_s, stop.hover_s = launch.customer, launch.hold_s, launch.hover_s
    state.candidate[index + 1] = stop
    return True


@inlined
def put_at_place(data: SearchData, stop: Record, place: int) -> None:
    stop.x, stop.y, stop.place = data.place_xy[place, 0], data.place_xy[place, 1], place
    stop.anchor = PLACED


@inlined
def put_near(data: SearchData, vehicle: Record, stop: Record, x: float, y: float) -> None:
    """Move the stop to a point, or to the launch place nearest it."""
    side = vehicle.grid_side
    if side:
        column = min(max(int((x - vehicle.grid_x) * vehicle.cells_per_km), 0), side - 1)
        row = min(max(int((y - vehicle.grid_y) * vehicle.cells_per_km), 0), side - 1)
        put_at_place(data, stop, data.place_grids[vehicle.grid + column * side + row])
    else:
        stop.x, stop.y, stop.place, stop.anchor = x, y, NO_PLACE, PLACED


@internal
def avoid_detour(data: SearchData, state: SearchState, vehicle: Record, index: int) -> None:
    """Trade a stop's kerb for one nearby that lies more on the truck's way."""
    if vehicle.drives == NO_TABLE:
        return
    stop, first, width = state.candidate[index], vehicle.first_place, vehicle.places
    row = vehicle.drives + (_stop_before(state, index).place - first) * width - first
    column = vehicle.drives + _stop_after(state, index).place - first - first * width
    per_km = 1.2 * vehicle.truck_s_per_km * random_share(state.random)
    best = stop.place
    least = float(data.drive_s[row + best] + data.drive_s[column + best * width])
    for number in range(data.near_places.shape[1]):
        place = data.near_places[stop.place, number]
        km = distance(data.place_xy[place, 0] - stop.x, data.place_xy[place, 1] - stop.y)
        seconds = data.drive_s[row + place] + data.drive_s[column + place * width] + per_km * km
        if seconds < least:
            best, least = place, seconds
    put_at_place(data, stop, best)


@inlined
def _stop_before(state: SearchState, index: int) -> Record:
    extent = state.extent[0]
    if index == extent.split and edit.has_two_spans(extent):
        return state.stops[extent.second_start - 1]
    return state.candidate[index - 1] if index else state.stops[extent.start - 1]


@inlined
def _stop_after(state: SearchState, index: int) -> Record:
    """Return the next stop that has a place of its own."""
    extent = state.extent[0]
    for later in range(index + 1, edit.span_end(extent, index)):
        if state.candidate[later].anchor == PLACED:
            return state.candidate[later]
    return state.stops[extent.end if index < extent.split else extent.second_end]


@internal
def jiggle(data: SearchData, state: SearchState, vehicle: Record, index: int, heat: float) -> None:
    """Move a stop by a random step; on streets, often just to a kerb nearby."""
    stop, random, near = state.candidate[index], state.random, data.near_places
    if vehicle.grid_side and random_share(random) < data.params[0].next_kerb:
        put_at_place(data, stop, near[stop.place, random_below(random, near.shape[1])])
        return
    before, share = _stop_before(state, index), random_share(random)
    reach = state.run[0].spacing_km + distance(stop.x - before.x, stop.y - before.y)
    reach *= heat * share * share
    x = stop.x + reach * (random_share(random) - 0.5)
    put_near(data, vehicle, stop, x, stop.y + reach * (random_share(random) - 0.5))
    if vehicle.grid_side and random_share(random) < 0.5:
        avoid_detour(data, state, vehicle, index)


@inlined
def _pull_within(x: float, y: float, parcel: Record, km: float) -> tuple[float, float]:
    away = distance(x - parcel.x, y - parcel.y)
    if away <= km:
        return x, y
    return parcel.x + (x - parcel.x) * km / away, parcel.y + (y - parcel.y) * km / away


@inlined
def _guess_place(data: SearchData, state: SearchState, vehicle: Record, index: int) -> None:
    """Choose a point between the truck's straight way and the drone's."""
    stop, random = state.candidate[index], state.random
    before, after = _stop_before(state, index), _stop_after(state, index)
    served = stop.recovered if stop.recovered != NOBODY else stop.customer
    coming = data.parcels[served]
    going = data.parcels[stop.customer if stop.customer != NOBODY else served]
    along = 0.5 + 0.6 * (random_share(random) - 0.5)
    pull = 0.15 + 0.45 * random_share(random)
    x, y = before.x + along * (after.x - before.x), before.y + along * (after.y - before.y)
    x += pull * (coming.x + along * (going.x - coming.x) - x)
    y += pull * (coming.y + along * (going.y - coming.y) - y)
    if before.customer == served and stop.customer == NOBODY:
        # A sortie on its own: the truck drives on only while the drone can stay out.
        way_km = distance(x - before.x, y - before.y)
        most_km = vehicle.aloft_s / vehicle.truck_s_per_km
        if way_km > most_km:
            x = before.x + (x - before.x) * most_km / way_km
            y = before.y + (y - before.y) * most_km / way_km
        out_km = distance(before.x - coming.x, before.y - coming.y)
        x, y = _pull_within(x, y, coming, max(vehicle.reach_km - out_km, 0.0))
    else:
        x, y = _pull_within(x, y, going, vehicle.reach_km / 2)
    put_near(data, vehicle, stop, x, y)
    avoid_detour(data, state, vehicle, index)
