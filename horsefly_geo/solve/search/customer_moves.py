"""Moves that give one or two customers another turn, or another vehicle."""

from __future__ import annotations

from horsefly_geo.solve.compiled import inlined, random_below, random_share
from horsefly_geo.solve.route import NO_PLACE, NOBODY
from horsefly_geo.solve.search import draft as edit
from horsefly_geo.solve.search.joints import (
    ATTACHING,
    DROPPED,
    FORGETTING,
    loosen,
    neighbouring_stop,
)
from horsefly_geo.solve.search.layout import ATTACHED, Chain, Record, Terrain
from horsefly_geo.solve.search.placing import put_at_place

# How often a stop beside the change is given a new place.
_REPLACING = 0.65


@inlined
def swap_customers(terrain: Terrain, chain: Chain, index: int) -> bool:
    """Let two customers take each other's turn, and each other's vehicle."""
    other = neighbouring_stop(terrain, chain, index)
    if other < 0 or other == index or chain.stops[index].customer == NOBODY:
        return False
    before, after = _margins(terrain, chain)
    first, second = edit.open_around(chain, index, other, before - 1, after)
    draft, extent = chain.draft, chain.extent[0]
    one, another = draft[first].customer, draft[second].customer
    chance = _REPLACING * random_below(chain.random, 2)
    for at in range(extent.size):
        stop = draft[at]
        if stop.recovered == one or stop.recovered == another:
            stop.recovered = one + another - stop.recovered
            loosen(chain, at, chance)
        if at in (first, second):
            stop.customer = one + another - stop.customer
            if stop.delivers and terrain.door[stop.customer] != NO_PLACE:
                _set_delivery(terrain, stop, stop.customer)
            elif stop.delivers or not terrain.may_fly[stop.customer]:
                return False
            loosen(chain, at, chance)
    return True


@inlined
def relocate_customer(terrain: Terrain, chain: Chain, index: int) -> bool:
    """Serve a customer at another point of the route, perhaps by the other vehicle."""
    extent, random, rules, stop = (
        chain.extent[0],
        chain.random,
        terrain.rules[0],
        chain.stops[index],
    )
    customer, other = stop.customer, neighbouring_stop(terrain, chain, index)
    if other < 0 or customer == NOBODY:
        return False
    before, after = _margins(terrain, chain)
    if random_share(random) < (0.3 if rules.has_deliveries else 0.1):
        other = index + random_below(random, 2 * after + 1) - after
    target = min(max(other + random_below(random, 2 * after) - after + 1, 1), extent.movable_end)
    source, target = edit.open_around(chain, index, target, before, after)
    rode = not stop.delivers and stop.recovered == NOBODY
    in_first = edit.is_in_first(extent, target)
    may_drive = terrain.door[customer] != NO_PLACE
    by_truck = not terrain.may_fly[customer] or (may_drive and random_share(random) < 0.6)

    # The old stop stays as an idle one, which `settle` drops, so that indices hold meanwhile.
    _take_out(terrain, chain, source, random_share(random) < (0.9 if rode else rules.riding))
    if by_truck:
        _set_delivery(terrain, edit.make_room(chain.draft, extent, target, in_first), customer)
    else:
        rides = random_share(random) < max(rules.riding, 0.7 * rode)
        _put_in_sortie(terrain, chain, target, in_first, customer, rides)
    at = 0
    while at < extent.size:
        if chain.draft[at].rank == DROPPED:
            edit.remove(chain.draft, extent, at)
        else:
            at += 1
    if len(chain.fleet) > 1 and not rode and random_share(random) < FORGETTING:
        edit.forget_pairs(chain.draft, extent)
    return True


@inlined
def _margins(terrain: Terrain, chain: Chain) -> tuple[int, int]:
    """Return how many stops before and after a change are drafted with it."""
    extra = 1 if terrain.rules[0].has_deliveries else 0
    return 1 + extra, min(len(chain.fleet), 4) + extra


@inlined
def _set_delivery(terrain: Terrain, stop: Record, customer: int) -> None:
    edit.set_flight(stop, customer, NOBODY)
    stop.delivers = True
    put_at_place(terrain, stop, terrain.door[customer])


@inlined
def _take_out(terrain: Terrain, chain: Chain, index: int, rides: bool) -> None:
    """Mark a customer's stops for dropping. The drone rides instead, or stays out longer."""
    draft, end = chain.draft, edit.window_end(chain.extent[0], index)
    stop = draft[index]
    if rides and not stop.delivers:
        for later in range(index + 1, end):
            if draft[later].recovered == stop.customer and draft[later].customer == NOBODY:
                draft[later].rank = DROPPED
        if stop.recovered != NOBODY:
            stop.customer = NOBODY
            return
    elif stop.delivers and index + 1 < end:
        loosen(chain, index + 1, 0.5)
    elif index + 1 < end and not draft[index + 1].delivers:
        following = draft[index + 1]
        if random_share(chain.random) < 0.15:
            following.x, following.y, following.place = stop.x, stop.y, stop.place
            following.anchor = stop.anchor
        else:
            loosen(chain, index + 1, _REPLACING)
    stop.rank = DROPPED


@inlined
def _put_in_sortie(
    terrain: Terrain, chain: Chain, index: int, in_first: bool, customer: int, rides: bool
) -> None:
    draft, extent, random = chain.draft, chain.extent[0], chain.random
    launch = edit.make_room(draft, extent, index, in_first)
    edit.set_flight(launch, customer, NOBODY)
    end = extent.split if in_first else extent.size
    attaches = terrain.rules[0].has_deliveries and random_share(random) < ATTACHING
    if attaches:
        launch.anchor = ATTACHED
    if rides:
        span = len(chain.fleet) + (2 if terrain.rules[0].has_deliveries else 0)
        at = min(index + 1 + random_below(random, span), end)
        recovery = edit.make_room(draft, extent, at, in_first)
        edit.set_flight(recovery, NOBODY, customer)
        if attaches or random_share(random) < 0.2:
            recovery.anchor = ATTACHED
    elif index + 1 < end and draft[index + 1].rank != DROPPED:
        loosen(chain, index + 1, _REPLACING)
