"""The annealing loop."""

from __future__ import annotations

import math

from horsefly_geo.solve.compiled import inlined, kernel, random_below, random_share
from horsefly_geo.solve.search import moves
from horsefly_geo.solve.search.draft import SPARE_STOPS
from horsefly_geo.solve.search.layout import Chain, Terrain
from horsefly_geo.solve.search.placing import settle
from horsefly_geo.solve.search.simulate import accept, price


@inlined
def _propose(terrain: Terrain, chain: Chain, heat: float, allowance: float) -> tuple[bool, bool]:
    """Draft a random move; say whether there is one, and whether it changes the order."""
    rules, extent = terrain.rules[0], chain.extent[0]
    index = 1 + random_below(chain.random, extent.movable_end - 1)
    choice = random_share(chain.random)
    if choice >= rules.tuning[9]:
        if choice > 0.99 - 0.15 * rules.riding:
            return moves.change_riding(terrain, chain, index, heat), False
        return moves.adjust_stop(terrain, chain, index, heat), False
    choice /= rules.tuning[9]
    if choice < 0.4:
        return moves.relocate_customer(terrain, chain, index), True
    if choice < 0.4 + rules.tuning[10]:
        return moves.swap_customers(terrain, chain, index), True
    if choice < 0.4 + rules.tuning[10] + rules.tuning[11]:
        return moves.move_segment(terrain, chain, index), True
    return moves.reverse_segment(terrain, chain, index, allowance), True


@inlined
def _copy_draft(chain: Chain, save: bool) -> None:
    source, target = (chain.draft, chain.spare) if save else (chain.spare, chain.draft)
    kept, extent = chain.extent[1], chain.extent[0]
    if save:
        kept.split, kept.size = extent.split, extent.size
    else:
        extent.split, extent.size = kept.split, kept.size
    for index in range(extent.size):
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


@kernel
def anneal(terrain: Terrain, chain: Chain, steps: int, temperature: float, unit: float) -> None:
    """Try moves at one temperature. `unit` is the typical cost of serving a customer.

    A new order rarely comes with its best launch points. So one that narrowly fails is given a
    few nudges, each kept only if it helps, before it is judged.
    """
    rules, extent = terrain.rules[0], chain.extent[0]
    heat = min(rules.tuning[15] * math.sqrt(temperature / unit) + 0.02, 2.0)
    if len(terrain.place_grid):
        heat = max(heat, 1.0)
    margin, repairs = rules.tuning[12] * unit, int(rules.tuning[13])
    threshold = best = 0.0
    repairs_left = 0
    for _ in range(steps):
        is_repair = repairs_left > 0
        if is_repair:
            repairs_left -= 1
            if not moves.nudge(terrain, chain, _stop_to_repair(chain), rules.tuning[14]):
                continue
            cutoff = best
        else:
            threshold = -temperature * math.log(1 - random_share(chain.random))
            is_drafted, is_reordered = _propose(terrain, chain, heat, threshold + margin)
            if not is_drafted:
                continue
            cutoff = threshold + margin * is_reordered
        settle(terrain, chain)
        change, excess_s = price(terrain, chain, cutoff)
        growth = (
            extent.size - (extent.end - extent.start) - (extent.second_end - extent.second_start)
        )
        has_room = extent.length + growth + SPARE_STOPS < len(chain.stops)
        penalised = change + 2 * rules.per_second * excess_s
        if change < threshold and not excess_s and has_room:
            accept(terrain, chain)
            repairs_left = 0
        elif penalised < cutoff and extent.size and (is_repair or cutoff > threshold):
            best = penalised
            repairs_left = repairs_left if is_repair else repairs
            _copy_draft(chain, True)
        elif is_repair:
            _copy_draft(chain, False)
        if repairs_left and best - threshold > margin * (repairs_left + 1) / repairs:
            repairs_left = 0
