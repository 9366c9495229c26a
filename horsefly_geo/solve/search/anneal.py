"""The annealing loop."""

from __future__ import annotations

import math

from horsefly_geo.solve.compiled import inlined, kernel, random_below, random_share
from horsefly_geo.solve.search.customer_moves import relocate_customer, swap_customers
from horsefly_geo.solve.search.draft import SPARE_STOPS
from horsefly_geo.solve.search.layout import Chain, Terrain
from horsefly_geo.solve.search.segment_moves import move_segment, reverse_segment
from horsefly_geo.solve.search.settle import settle
from horsefly_geo.solve.search.simulate import accept, price
from horsefly_geo.solve.search.stop_moves import adjust_stop, bend_way, change_riding, nudge

# The moves' shares of all steps, added up. The rest adjust one stop.
_RELOCATE, _SWAP, _MOVE_SEGMENT, _REVERSE, _BEND = 0.16, 0.30, 0.33, 0.40, 0.48

# A draft that fails by less than this share of a customer's cost gets up to so many repairs.
_NEAR_MISS = 0.6
_REPAIRS = 16
_REPAIR_HEAT = 0.8

# While repairing, a second over a limit weighs as much as this many on the clock.
_EXCESS_WEIGHT = 2.0


@kernel
def anneal(terrain: Terrain, chain: Chain, steps: int, temperature: float, unit: float) -> None:
    """Try moves at one temperature. `unit` is the typical cost of serving a customer.

    A new order rarely comes with its best launch points. So one that narrowly fails is given a
    few nudges, each kept only if it helps, before it is judged.
    """
    rules, extent = terrain.rules[0], chain.extent[0]
    # Free points take smaller steps as they cool; between kerbs there is no smaller step.
    heat = min(4 * math.sqrt(temperature / unit) + (1.0 if len(terrain.place_grid) else 0.02), 2.0)
    margin = _NEAR_MISS * unit
    threshold = best = 0.0
    repairs_left = 0
    for _ in range(steps):
        is_repair = repairs_left > 0
        if is_repair:
            repairs_left -= 1
            cutoff, is_drafted = best, nudge(terrain, chain, _stop_to_repair(chain), _REPAIR_HEAT)
        else:
            threshold = -temperature * math.log(1 - random_share(chain.random))
            cutoff = threshold + margin
            index = 1 + random_below(chain.random, extent.movable_end - 1)
            choice = random_share(chain.random)
            if choice < _RELOCATE:
                is_drafted = relocate_customer(terrain, chain, index)
            elif choice < _SWAP:
                is_drafted = swap_customers(terrain, chain, index)
            elif choice < _MOVE_SEGMENT:
                is_drafted = move_segment(terrain, chain, index)
            elif choice < _REVERSE:
                is_drafted = reverse_segment(terrain, chain, index, cutoff)
            elif choice < _BEND:
                is_drafted = bend_way(terrain, chain, index, heat)
                cutoff = cutoff if len(terrain.drive_s) else threshold
            elif choice < _BEND + 0.01 + 0.15 * rules.riding:
                cutoff, is_drafted = threshold, change_riding(terrain, chain, index, heat)
            else:
                cutoff, is_drafted = threshold, adjust_stop(terrain, chain, index, heat)
        if not is_drafted:
            continue
        settle(terrain, chain)
        change, excess_s = price(terrain, chain, max(cutoff, threshold))
        penalised = change + _EXCESS_WEIGHT * rules.per_second * excess_s
        if change < threshold and not excess_s and extent.length + SPARE_STOPS < len(chain.stops):
            accept(terrain, chain)
            repairs_left = 0
            continue
        is_promising = penalised < cutoff and extent.size > 0 and (is_repair or cutoff > threshold)
        if is_promising or is_repair:
            _copy_draft(chain, is_promising)
        if is_promising:
            best, repairs_left = penalised, repairs_left if is_repair else _REPAIRS
        # Give up once the repairs that are left are unlikely to close the gap.
        if best - threshold > margin * (repairs_left + 1) / _REPAIRS:
            repairs_left = 0


@inlined
def _copy_draft(chain: Chain, save: bool) -> None:
    """Save the draft, or go back to the one saved."""
    source, target = (chain.draft, chain.spare) if save else (chain.spare, chain.draft)
    chain.extent[int(save)] = chain.extent[1 - int(save)]
    for index in range(chain.extent[0].size):
        target[index] = source[index]


@inlined
def _stop_to_repair(chain: Chain) -> int:
    """A long draft is a reversal, which only disturbs its two ends."""
    size = chain.extent[0].size
    ends = 3 + len(chain.fleet)
    if size <= 2 * ends + 8:
        return random_below(chain.random, size)
    index = random_below(chain.random, 2 * ends)
    return index if index < ends else size - 1 - (index - ends)
