"""Moves that turn or carry off several stops in a row."""

from __future__ import annotations

from horsefly_geo.solve.compiled import inlined, kernel, random_below, random_share
from horsefly_geo.solve.route import NOBODY
from horsefly_geo.solve.search import draft as edit
from horsefly_geo.solve.search.joints import DROPPED, FORGETTING, neighbouring_stop, weld
from horsefly_geo.solve.search.layout import ATTACHED, PLACED, Chain, Terrain
from horsefly_geo.solve.search.simulate import distance

_LONGEST_SEGMENT = 8

# The least share of a longer drive that shows in the cost; the rest may be waiting time.
_TRUCK_SHARE = 0.3


@inlined
def reverse_segment(terrain: Terrain, chain: Chain, index: int, allowance: float) -> bool:
    """2-opt: drive a part of the route the other way round."""
    other, extent, rules = (
        neighbouring_stop(terrain, chain, index),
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
            weld(chain, joint - 1, riding)
    return True


@inlined
def move_segment(terrain: Terrain, chain: Chain, index: int) -> bool:
    """Or-opt: take a few stops in a row to another point of the route, either way round."""
    draft, extent, random, rules = chain.draft, chain.extent[0], chain.random, terrain.rules[0]
    target = neighbouring_stop(terrain, chain, index)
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
            weld(chain, joint - 1, riding)
    if len(chain.fleet) > 1 and random_share(random) < FORGETTING:
        edit.forget_pairs(draft, extent)
    return True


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
    return _TRUCK_SHARE * longer_km * per_km > allowance


@inlined
def _cut_out(chain: Chain, first: int, last: int) -> tuple[int, int]:
    """Return the part from the first stop's launch to the last stop's recovery."""
    draft, extent = chain.draft, chain.extent[0]
    edit.unchain(draft, extent, last)
    added = edit.unchain(draft, extent, first)
    return first + added, last + added + 1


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
            stop.rank = DROPPED
    edit.turn_round(draft, chain.spare, start, end)
    for index in range(end - 1, start - 1, -1):
        stop = draft[index]
        if stop.rank == DROPPED:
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
