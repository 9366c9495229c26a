"""The changes that the search tries. Each opens a draft and edits it, or gives up."""

from __future__ import annotations

from horsefly_geo.solve.compiled import inlined, kernel, random_below, random_share
from horsefly_geo.solve.route import NO_PLACE, NOBODY
from horsefly_geo.solve.search import draft as edit
from horsefly_geo.solve.search.layout import ATTACHED, LOOSE, PLACED, Chain, Record, Terrain
from horsefly_geo.solve.search.placing import jiggle, put_at_place
from horsefly_geo.solve.search.simulate import distance

_LONGEST_SEGMENT = 8

# A rank that marks a stop for the rest of one move.
_DROPPED = -1


@inlined
def _margins(terrain: Terrain, chain: Chain) -> tuple[int, int]:
    """Return how many stops before and after a change are drafted with it."""
    extra = 1 if terrain.rules[0].has_deliveries else 0
    return 1 + extra, min(len(chain.fleet), 4) + extra


@inlined
def _neighbouring_stop(terrain: Terrain, chain: Chain, index: int) -> int:
    """Return the stop of a customer near this stop's, the nearest most often; negative if none."""
    stop, near = chain.stops[index], terrain.near_customers
    customer = stop.customer if stop.customer != NOBODY else stop.recovered
    if customer == NOBODY:
        return -1
    share = random_share(chain.random)
    return chain.position[near[customer, int(share * share * near.shape[1])]]


@inlined
def _set_delivery(terrain: Terrain, stop: Record, customer: int) -> None:
    edit.set_flight(stop, customer, NOBODY)
    stop.delivers = True
    put_at_place(terrain, stop, terrain.door[customer])


@inlined
def _loosen(chain: Chain, index: int, chance: float) -> None:
    stop = chain.draft[index]
    if stop.anchor == PLACED and not stop.delivers and random_share(chain.random) < chance:
        stop.anchor = LOOSE


@inlined
def nudge(terrain: Terrain, chain: Chain, index: int, heat: float) -> bool:
    """Make one small change to a stop of the draft."""
    draft, extent, random, rules = chain.draft, chain.extent[0], chain.random, terrain.rules[0]
    stop, choice = draft[index], random_share(random)
    has_next = index + 1 < edit.window_end(extent, index)
    several = len(chain.fleet) > 1
    reorder = 0.5 if rules.has_deliveries else 0.12 if several else 0.0
    if has_next and choice < reorder:
        _trade_order(chain, index)
    elif stop.delivers:
        return False
    elif several and choice < reorder + 0.1:
        if rules.endurance_s < 1e30 and stop.customer != NOBODY and random_share(random) < 0.3:
            stop.hold_s = max(random_share(random) - 0.5, 0.0) ** 2 * 4 * rules.endurance_s
        else:
            edit.forget_pairs(draft, extent)
            rank = int(random_share(random) ** 2 * (len(chain.fleet) - 1))
            stop.rank = rank + (rank >= stop.rank)
    elif choice > 0.97:
        stop.anchor = ATTACHED if stop.anchor == PLACED and choice > 0.985 else LOOSE
    else:
        if has_next and draft[index + 1].anchor == ATTACHED and random_share(random) < 0.3:
            draft[index + 1].anchor = PLACED
        jiggle(terrain, chain, index, heat)
    return True


@inlined
def _trade_order(chain: Chain, index: int) -> None:
    """Swap a stop with the next."""
    first, second = chain.draft[index], chain.draft[index + 1]
    choice = random_share(chain.random)
    if not first.delivers and not second.delivers and choice < 0.5:
        first.customer, second.customer = second.customer, first.customer
        if choice < 0.25:
            first.recovered, second.recovered = second.recovered, first.recovered
        return
    edit.swap(chain.draft, chain.spare, index, index + 1)
    if first.delivers != second.delivers and choice < 0.8:
        (second if first.delivers else first).anchor = ATTACHED


@inlined
def adjust_stop(terrain: Terrain, chain: Chain, index: int, heat: float) -> bool:
    """Move a stop a little, in space or in the order, or let it recover another drone."""
    alone = len(chain.fleet) == 1 and not terrain.rules[0].has_deliveries
    offset = edit.open_window(chain, index, index + (1 if alone else 2))
    return nudge(terrain, chain, index + offset, heat)


@inlined
def change_riding(terrain: Terrain, chain: Chain, index: int, heat: float) -> bool:
    """Let a drone ride on the truck between two sorties, or no longer."""
    draft, extent = chain.draft, chain.extent[0]
    at = index + edit.open_window(chain, index - 1, index + 2)
    if draft[at].customer == NOBODY:
        if at + 1 < extent.size and draft[at + 1].customer != NOBODY and not draft[at + 1].delivers:
            _weld(terrain, chain, at, 0.0)
        else:
            edit.remove(draft, extent, at)
        return True
    if not edit.unchain(draft, extent, at):
        return False
    if at and draft[at - 1].delivers and random_share(chain.random) < 0.5:
        edit.swap(draft, chain.spare, at - 1, at)
        draft[at - 1].anchor = ATTACHED
    else:
        jiggle(terrain, chain, at + random_below(chain.random, 2), heat)
    return True


@inlined
def _weld(terrain: Terrain, chain: Chain, index: int, riding: float) -> None:
    """Join a stop to the next where an edit has made them neighbours."""
    first, second = chain.draft[index], chain.draft[index + 1]
    choice = random_share(chain.random)
    if first.delivers or second.delivers:
        if not second.delivers and choice < 0.8:
            second.anchor = ATTACHED
        if not first.delivers and first.anchor == PLACED and choice < 0.5:
            first.anchor = ATTACHED if index and chain.draft[index - 1].delivers else LOOSE
    elif random_share(chain.random) < riding or first.customer != NOBODY:
        _loosen(chain, index, 0.3)
        _loosen(chain, index + 1, 0.3)
    else:
        if choice < 0.15:
            first.x, first.y, first.place, first.anchor = second.x, second.y, second.place, PLACED
        elif index and chain.draft[index - 1].delivers and choice < 0.8:
            first.anchor = ATTACHED
        else:
            _loosen(chain, index, 0.85)
        second.anchor = ATTACHED


@inlined
def swap_customers(terrain: Terrain, chain: Chain, index: int) -> bool:
    """Let two customers take each other's turn, and each other's vehicle."""
    other = _neighbouring_stop(terrain, chain, index)
    if other < 0 or other == index or chain.stops[index].customer == NOBODY:
        return False
    before, after = _margins(terrain, chain)
    first, second = edit.open_around(chain, index, other, before - 1, after)
    draft, extent = chain.draft, chain.extent[0]
    one, another = draft[first].customer, draft[second].customer
    chance = terrain.rules[0].tuning[4] * random_below(chain.random, 2)
    for at in range(extent.size):
        stop = draft[at]
        if stop.recovered == one or stop.recovered == another:
            stop.recovered = one + another - stop.recovered
            _loosen(chain, at, chance)
        if at == first or at == second:
            stop.customer = one + another - stop.customer
            if stop.delivers and terrain.door[stop.customer] != NO_PLACE:
                _set_delivery(terrain, stop, stop.customer)
            elif stop.delivers or not terrain.may_fly[stop.customer]:
                return False
            _loosen(chain, at, chance)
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
    customer, other = stop.customer, _neighbouring_stop(terrain, chain, index)
    if other < 0 or customer == NOBODY:
        return False
    before, after = _margins(terrain, chain)
    if random_share(random) < 0.1:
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
        if chain.draft[at].rank == _DROPPED:
            edit.remove(chain.draft, extent, at)
        else:
            at += 1
    if len(chain.fleet) > 1 and not rode and random_share(random) < rules.tuning[5]:
        edit.forget_pairs(chain.draft, extent)
    return True


@inlined
def _take_out(terrain: Terrain, chain: Chain, index: int, rides: bool) -> None:
    """Mark a customer's stops for dropping. The drone rides instead, or stays out longer."""
    draft, end = chain.draft, edit.window_end(chain.extent[0], index)
    stop = draft[index]
    if rides and not stop.delivers:
        for later in range(index + 1, end):
            if draft[later].recovered == stop.customer and draft[later].customer == NOBODY:
                draft[later].rank = _DROPPED
        if stop.recovered != NOBODY:
            stop.customer = NOBODY
            return
    elif not stop.delivers and index + 1 < end and not draft[index + 1].delivers:
        following = draft[index + 1]
        if random_share(chain.random) < 0.15:
            following.x, following.y, following.place = stop.x, stop.y, stop.place
            following.anchor = stop.anchor
        else:
            _loosen(chain, index + 1, terrain.rules[0].tuning[6])
    stop.rank = _DROPPED


@inlined
def _put_in_sortie(
    terrain: Terrain, chain: Chain, index: int, in_first: bool, customer: int, rides: bool
) -> None:
    draft, extent, random = chain.draft, chain.extent[0], chain.random
    launch = edit.make_room(draft, extent, index, in_first)
    edit.set_flight(launch, customer, NOBODY)
    end = extent.split if in_first else extent.size
    attaches = terrain.rules[0].has_deliveries and random_share(random) < 0.8
    if attaches:
        launch.anchor = ATTACHED
    if rides:
        span = len(chain.fleet) + (2 if terrain.rules[0].has_deliveries else 0)
        at = min(index + 1 + random_below(random, span), end)
        recovery = edit.make_room(draft, extent, at, in_first)
        edit.set_flight(recovery, NOBODY, customer)
        if attaches or random_share(random) < 0.2:
            recovery.anchor = ATTACHED
    elif index + 1 < end and draft[index + 1].rank != _DROPPED:
        _loosen(chain, index + 1, terrain.rules[0].tuning[7])


@inlined
def _looks_hopeless(
    terrain: Terrain, chain: Chain, first: int, last: int, allowance: float
) -> bool:
    """Judge a reversal by straight lines at its two ends, before the work of drafting it."""
    stops, rules = chain.stops, terrain.rules[0]
    a, b = stops[first - 1], stops[first + (not stops[first].delivers)]
    c, d = stops[last - (not stops[last].delivers)], stops[last + 1]
    longer_km = distance(a.x - c.x, a.y - c.y) + distance(b.x - d.x, b.y - d.y)
    longer_km -= distance(a.x - b.x, a.y - b.y) + distance(c.x - d.x, c.y - d.y)
    per_km = rules.per_second * rules.truck_s_per_km + rules.per_truck_km
    return rules.tuning[8] * longer_km * per_km > allowance


@kernel
def _reverse_flights(chain: Chain, start: int, end: int, deliveries_lead: bool) -> bool:
    """Run a part of the draft backwards, so that each launch becomes a recovery.

    A flight that began before the part cannot be turned; its recovery instead launches a
    customer whose flight used to end after the part.
    """
    draft, unlanded = chain.draft, chain.queue
    count = 0
    for index in range(start, end):
        stop = draft[index]
        if stop.delivers:
            continue
        is_own = False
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
        stop.rank, stop.hold_s, stop.anchor = 0, 0.0, PLACED
        if stop.customer != NOBODY and not is_own:
            stop.rank = _DROPPED
    edit.turn_round(draft, chain.spare, start, end)
    for index in range(end - 1, start - 1, -1):
        stop = draft[index]
        if stop.rank == _DROPPED:
            count = max(count - 1, -1)
            stop.customer, stop.rank = unlanded[count] if count >= 0 else NOBODY, 0
        if index + 1 < end and not stop.delivers and edit.same_place(stop, draft[index + 1]):
            _reattach(chain, index, end, deliveries_lead)
    return count <= 0


@inlined
def _reattach(chain: Chain, index: int, end: int, deliveries_lead: bool) -> None:
    draft = chain.draft
    if draft[index + 1].delivers:
        if not deliveries_lead:
            return
        edit.swap(draft, chain.spare, index, index + 1)
    draft[index + 1].anchor = ATTACHED


@inlined
def reverse_segment(terrain: Terrain, chain: Chain, index: int, allowance: float) -> bool:
    """2-opt: drive a part of the route the other way round."""
    other, extent, rules = (
        _neighbouring_stop(terrain, chain, index),
        chain.extent[0],
        terrain.rules[0],
    )
    if other < 0:
        return False
    shift = random_below(chain.random, 2)
    first, last = min(index, other) + shift, min(max(index, other) + shift, extent.movable_end - 1)
    if first < extent.movable_end and chain.stops[first].customer == NOBODY:
        first += 1
    if last > first and chain.stops[last].recovered == NOBODY and random_share(chain.random) < 0.8:
        last -= not chain.stops[last].delivers or shift == 0
    if last <= first or (
        last > first + 4 and _looks_hopeless(terrain, chain, first, last, allowance)
    ):
        return False
    offset = edit.open_window(chain, first - 2, last + 3)
    start, end = _cut_out(chain, first + offset, last + offset)
    riding = rules.riding if edit.is_chained(chain.stops[first]) else 0.9
    if not _reverse_flights(chain, start, end, rules.truck_service_s == 0):
        return False
    for joint in (start, end):
        if 0 < joint < extent.size:
            _weld(terrain, chain, joint - 1, riding)
    return True


@inlined
def _cut_out(chain: Chain, first: int, last: int) -> tuple[int, int]:
    """Return the part from the first stop's launch to the last stop's recovery."""
    draft, extent = chain.draft, chain.extent[0]
    edit.unchain(draft, extent, last)
    added = edit.unchain(draft, extent, first)
    return first + added, last + added + 1


@inlined
def move_segment(terrain: Terrain, chain: Chain, index: int) -> bool:
    """Or-opt: take a few stops in a row to another point of the route, either way round."""
    draft, extent, random, rules = chain.draft, chain.extent[0], chain.random, terrain.rules[0]
    target = _neighbouring_stop(terrain, chain, index)
    share = random_share(random)
    span = 1 + int(share * share * _LONGEST_SEGMENT)
    first = index - span * random_below(random, 2)
    target += random_below(random, 2)
    if min(first, target) < 1 or max(first + span, target) >= extent.movable_end:
        return False
    if first - 1 <= target <= first + span + 1 or chain.stops[first].customer == NOBODY:
        return False
    riding = rules.riding if edit.is_chained(chain.stops[first]) else 0.9
    if target < first:
        target, first = edit.open_around(chain, target, first + span, span + 2, 2)
        first -= span
        added = edit.unchain(draft, extent, target)
        target, first = target + added, first + added
        start, end = _cut_out(chain, first, first + span)
    else:
        first, target = edit.open_around(chain, first + span, target, span + 2, 2)
        first -= span
        target += edit.unchain(draft, extent, target) - extent.size
        start, end = _cut_out(chain, first, first + span)
        target += extent.size
    if random_share(random) < 0.5 and not _reverse_flights(
        chain, start, end, rules.truck_service_s == 0
    ):
        return False
    low, middle, high = (target, start, end) if target < start else (start, end, target)
    for begin, finish in ((low, middle), (middle, high), (low, high)):
        edit.turn_round(draft, chain.spare, begin, finish)
    if edit.has_two_windows(extent):
        extent.split += end - start if target < start else start - end
    for joint in (low, low + high - middle, high):
        if 0 < joint < extent.size and joint != extent.split:
            _weld(terrain, chain, joint - 1, riding)
    if len(chain.fleet) > 1 and random_share(random) < rules.tuning[5]:
        edit.forget_pairs(draft, extent)
    return True
