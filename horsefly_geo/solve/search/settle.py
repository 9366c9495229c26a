"""Finish an edit, so that the draft can be priced."""

from __future__ import annotations

from horsefly_geo.model.arrays import Ints
from horsefly_geo.solve.compiled import inlined
from horsefly_geo.solve.route import NOBODY
from horsefly_geo.solve.search import draft as edit
from horsefly_geo.solve.search.layout import ATTACHED, LOOSE, PLACED, Chain, Record, Terrain
from horsefly_geo.solve.search.placing import guess_place, stop_before


@inlined
def settle(terrain: Terrain, chain: Chain) -> None:
    """Finish an edit: rank the recoveries, drop idle stops, and give every stop a place."""
    extent, draft, drones = chain.extent[0], chain.draft, len(chain.queue)
    flying, is_second = _load_queue(chain, extent.start - 1), False
    index = extent.size * 0  # A literal would have everything below compiled twice.
    while index < extent.size:
        if index == extent.split and not is_second:
            flying, is_second = _load_queue(chain, extent.second_start - 1), True
        stop = draft[index]
        if stop.delivers:
            index += 1
            continue
        if stop.customer == NOBODY and (not flying or _hands_over(chain, index, flying)):
            edit.remove(draft, extent, index)
            continue
        if stop.customer == NOBODY or flying == drones:
            _land(chain.queue, flying, stop)
            flying -= 1
        else:
            stop.recovered, stop.rank = NOBODY, 0
        if stop.customer != NOBODY:
            chain.queue[flying] = stop.customer
            flying += 1
        if stop.anchor == ATTACHED:
            before = stop_before(chain, index)
            if len(terrain.place_grid) and not terrain.may_launch[before.place]:
                stop.anchor = LOOSE
            else:
                stop.x, stop.y, stop.place = before.x, before.y, before.place
        if stop.anchor == LOOSE:
            guess_place(terrain, chain, index)
        index += 1


@inlined
def _load_queue(chain: Chain, index: int) -> int:
    flying = 0
    while flying < len(chain.queue) and chain.fleets[index, flying].customer != NOBODY:
        chain.queue[flying] = chain.fleets[index, flying].customer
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
def _hands_over(chain: Chain, index: int, flying: int) -> bool:
    """Leave a recovery to the launch that follows at the same place, if that would do it anyway."""
    if flying < len(chain.queue) or index + 1 == edit.window_end(chain.extent[0], index):
        return False
    stop, launch = chain.draft[index], chain.draft[index + 1]
    if launch.delivers or launch.customer == NOBODY:
        return False
    both_placed = stop.anchor == PLACED and launch.anchor == PLACED
    if launch.anchor != ATTACHED and not (both_placed and edit.same_place(stop, launch)):
        return False
    stop.customer, stop.hold_s = launch.customer, launch.hold_s
    chain.draft[index + 1] = stop
    return True
