"""Moves that leave every customer about where it is in the order."""

from __future__ import annotations

import math

from horsefly_geo.compiled import inlined, internal, random_below, random_share
from horsefly_geo.solve.route import NO_PLACE, NOBODY
from horsefly_geo.solve.search import candidate as edit
from horsefly_geo.solve.search.data import (
    ATTACHED,
    LOOSE,
    NO_DEPOT,
    PLACED,
    SearchData,
    SearchState,
)
from horsefly_geo.solve.search.evaluation import vehicle_at
from horsefly_geo.solve.search.moves.segments import mend_joint
from horsefly_geo.solve.search.placing import avoid_detour, jiggle, put_near


@inlined
def adjust_stop(data: SearchData, state: SearchState, index: int, heat: float) -> bool:
    """Move a stop a little, in space or in the order, or let it recover another drone."""
    vehicle = vehicle_at(state, index)
    is_alone = vehicle.drones == 1 and not vehicle.has_deliveries and not vehicle.is_hub
    offset = edit.open_span(state, vehicle, index, index + (1 if is_alone else 2))
    return nudge(data, state, index + offset, heat)


@internal
def nudge(data: SearchData, state: SearchState, index: int, heat: float) -> bool:
    """Make one small change to a stop of the candidate."""
    candidate, random, vehicle = state.candidate, state.random, edit.vehicle_of(state, index)
    stop, choice = candidate[index], random_share(random)
    if vehicle.breaks and random_share(random) < 0.1:
        is_open = stop.breaks < vehicle.breaks
        is_open = is_open and stop.end_s > data.breaks[vehicle.type, stop.breaks].opens_s
        if stop.rests or is_open:
            stop.rests = not stop.rests
            return True
    has_next, several = index + 1 < edit.span_end(state.extent[0], index), vehicle.drones > 1
    by_truck = stop.by_truck or (has_next and candidate[index + 1].by_truck)
    reorder = 0.5 if by_truck or vehicle.is_hub else 0.12 if several else 0.0
    if has_next and (choice < reorder or stop.by_truck):
        _trade_order(data, state, index)
    elif stop.by_truck:
        return False
    elif several and choice < reorder + 0.1:
        if vehicle.aloft_s < math.inf and stop.customer != NOBODY and random_share(random) < 0.3:
            stop.hold_s = max(random_share(random) - 0.5, 0.0) ** 2 * 4 * vehicle.aloft_s
        else:
            edit.forget_pairs(state)
            rank = int(random_share(random) ** 2 * (vehicle.drones - 1))
            stop.rank = rank + (rank >= stop.rank)
    elif choice > 0.9 and stop.earliest_s > stop.end_s and vehicle.aloft_s < math.inf:
        # A drone with limits cannot always do all of the waiting for a window.
        stop.hover_s = max(1.2 * random_share(random) - 0.2, 0.0) * vehicle.aloft_s
    elif vehicle.is_hub:
        return False
    elif vehicle.only_at_deliveries or stop.anchor == LOOSE:
        stop.anchor = LOOSE
    elif choice > 0.97:
        stop.anchor = ATTACHED if stop.anchor == PLACED and choice > 0.985 else LOOSE
    else:
        if has_next and candidate[index + 1].anchor == ATTACHED and random_share(random) < 0.3:
            candidate[index + 1].anchor = PLACED
        jiggle(data, state, vehicle, index, heat)
    return True


@inlined
def _trade_order(data: SearchData, state: SearchState, index: int) -> None:
    """Swap a stop with the next."""
    first, second = state.candidate[index], state.candidate[index + 1]
    choice = random_share(state.random)
    if not first.by_truck and not second.by_truck and choice < 0.5:
        first.customer, second.customer = second.customer, first.customer
        if choice < 0.25:
            first.recovered, second.recovered = second.recovered, first.recovered
        return
    edit.swap(state.candidate, state.spare, index, index + 1)
    if first.by_truck != second.by_truck:
        flight = second if first.by_truck else first
        flight.anchor = ATTACHED if choice < data.params[0].attaching else LOOSE


@inlined
def bend_way(data: SearchData, state: SearchState, index: int, heat: float) -> bool:
    """Move several stops in a row together: aside, or towards the straight way past them."""
    candidate, extent, random = state.candidate, state.extent[0], state.random
    vehicle, share = vehicle_at(state, index), random_share(random)
    if vehicle.is_hub or vehicle.only_at_deliveries or not vehicle.drones:
        return False
    edit.open_span(state, vehicle, index, index + 2 + int(share * share * (4 + 2 * vehicle.drones)))
    before, after = state.stops[extent.start - 1], state.stops[extent.end]
    reach = 2 * state.run[0].spacing_km * heat * random_share(random)
    dx, dy = reach * (random_share(random) - 0.5), reach * (random_share(random) - 0.5)
    pull, has_moved = 0.0, False
    if random_share(random) < 0.5:
        pull = min(2 * heat * random_share(random) ** 2, 1.0)
    for at in range(extent.count):
        stop, along = candidate[at], (at + 1) / (extent.count + 1)
        if stop.anchor == PLACED and not stop.by_truck:
            taper, has_moved = min(4 * along, 4 - 4 * along, 1.0), True
            x = stop.x + taper * dx + pull * (before.x + along * (after.x - before.x) - stop.x)
            y = stop.y + taper * dy + pull * (before.y + along * (after.y - before.y) - stop.y)
            put_near(data, vehicle, stop, x, y)
    for at in range(extent.count):
        if candidate[at].anchor == PLACED and not candidate[at].by_truck:
            avoid_detour(data, state, vehicle, at)
    return has_moved


@inlined
def change_riding(data: SearchData, state: SearchState, index: int, heat: float) -> bool:
    """Let a drone ride on the truck between two sorties, or no longer."""
    candidate, vehicle = state.candidate, vehicle_at(state, index)
    if state.stops[index].by_truck:
        return False
    at = index + edit.open_span(state, vehicle, index - 1, index + 2)
    if candidate[at].customer == NOBODY:
        is_last = at + 1 == state.extent[0].count
        if is_last or candidate[at + 1].customer == NOBODY or candidate[at + 1].by_truck:
            edit.remove(state, at)
        else:
            mend_joint(data, state, at + 1, 0.0)
        return True
    if not edit.unchain(state, at):
        return False
    if at and candidate[at - 1].by_truck and random_share(state.random) < 0.5:
        edit.swap(candidate, state.spare, at - 1, at)
        candidate[at - 1].anchor = ATTACHED
    else:
        jiggle(data, state, vehicle, at + random_below(state.random, 2), heat)
    return True


@inlined
def move_reload(data: SearchData, state: SearchState, index: int) -> bool:
    """Reload before this stop, in place of the reload nearest to it or as well; or drop that."""
    vehicle, choice = vehicle_at(state, index), random_share(state.random)
    depot = random_below(state.random, data.reload_places.shape[1])
    if not vehicle.reloads:
        return False
    while data.reload_places[vehicle.type, depot] == NO_PLACE:
        depot = (depot + 1) % data.reload_places.shape[1]
    nearest = 0
    for other in range(vehicle.first + 1, vehicle.movable_end if choice < 0.85 else 0):
        is_nearer = not nearest or abs(other - index) < abs(nearest - index)
        if state.stops[other].depot != NO_DEPOT and is_nearer:
            nearest = other
    old, gap = edit.open_around(state, nearest or index, index, 0, 0)
    in_first = gap < state.extent[0].split
    if nearest:
        edit.remove(state, old)
    if not nearest or choice > 0.1:
        edit.insert_by_truck(state, gap - (nearest > 0 and old < gap), in_first, NOBODY, depot)
    return True
