"""Simulated annealing with small moves."""

from __future__ import annotations

import math

from horsefly_geo.compiled import by_reference, inlined, kernel, random_below, random_share
from horsefly_geo.solve.search.candidate import copy_candidate, is_unchanged
from horsefly_geo.solve.search.data import NO_TABLE, OPERATORS, SearchData, SearchState
from horsefly_geo.solve.search.evaluation import (
    apply_candidate,
    estimate_delta,
    recompute,
    undo_candidate,
    vehicle_at,
)
from horsefly_geo.solve.search.moves.customers import relocate_customer, swap_customers
from horsefly_geo.solve.search.moves.segments import (
    exchange_segments,
    move_segment,
    reverse_segment,
)
from horsefly_geo.solve.search.moves.stops import (
    adjust_stop,
    bend_way,
    change_riding,
    move_reload,
    nudge,
)
from horsefly_geo.solve.search.placing import settle

RELOCATE, SWAP, SEGMENT, REVERSE, EXCHANGE, RELOAD, BEND, RIDING, ADJUST, NEAR_MISS = range(
    len(OPERATORS) - 1
)


@kernel
def anneal(arrays: SearchData, variables: SearchState, steps: int) -> None:
    """Try moves at the run's temperature.

    A new order rarely comes with its best launch points. So one that narrowly fails is given a
    few nudges, each kept only if it helps, before it is judged.
    """
    data, state = by_reference(arrays), by_reference(variables)
    params, run = data.params[0], state.run[0]
    margin, threshold, best, nudges_left = params.near_miss * run.unit, 0.0, 0.0, 0
    recompute(data, state)
    for _ in range(steps if len(state.customers) else 0):
        if nudges_left:
            move, cutoff, nudges_left = NEAR_MISS, best, nudges_left - 1
            is_edited = nudge(data, state, _stop_to_nudge(state), params.nudge_heat)
        else:
            threshold = -run.temperature * math.log(1 - random_share(state.random))
            move, cutoff, is_edited = random_move(data, state, threshold, margin)
        change, excess_s = math.inf, 0.0
        statistics = state.statistics[move]
        statistics.tries += 1
        if not is_edited:
            continue
        if settle(data, state) and not is_unchanged(state):
            change, excess_s = estimate_delta(data, state, max(cutoff, threshold))
        if change < threshold and not excess_s:
            change, nudges_left = apply_candidate(data, state), 0
            if change < threshold:
                statistics.accepted += 1
                statistics.gain -= min(change, 0.0)
            else:
                undo_candidate(data, state)
            continue
        per_excess_s = params.excess_weight * vehicle_at(state, state.extent[0].start).per_driving_s
        change += per_excess_s * excess_s
        is_promising = change < cutoff and state.extent[0].count > 0
        if is_promising and (move == NEAR_MISS or cutoff > threshold):
            copy_candidate(state, True)
            best, nudges_left = change, nudges_left if move == NEAR_MISS else int(params.nudges)
        elif move == NEAR_MISS:
            copy_candidate(state, False)
        # Give up once the nudges that are left are unlikely to close the gap.
        if best - threshold > margin * (nudges_left + 1) / params.nudges:
            nudges_left = 0


@inlined
def random_move(
    data: SearchData, state: SearchState, threshold: float, margin: float
) -> tuple[int, float, bool]:
    """Make a move. Return which, the most that it may cost to be nudged, and if it did anything."""
    params, run, random = data.params[0], state.run[0], state.random
    index = state.position[state.customers[random_below(random, len(state.customers))]]
    if index < 0:
        return RELOCATE, threshold, False
    vehicle = vehicle_at(state, index)
    index = vehicle.first + 1 + random_below(random, vehicle.movable_end - vehicle.first - 1)
    cutoff = threshold + (margin if vehicle.drones and not vehicle.is_hub else 0.0)
    choice = random_share(random) - params.relocate
    if choice < 0:
        return RELOCATE, cutoff, relocate_customer(data, state, index)
    if (choice := choice - params.swap) < 0:
        return SWAP, cutoff, swap_customers(data, state, index)
    if (choice := choice - params.move_segment) < 0:
        return SEGMENT, cutoff, move_segment(data, state, index)
    if (choice := choice - params.reverse) < 0:
        return REVERSE, cutoff, reverse_segment(data, state, index, cutoff)
    if len(state.vehicles) > 1 and (choice := choice - params.exchange) < 0:
        return EXCHANGE, cutoff, exchange_segments(data, state, index, cutoff)
    if vehicle.reloads and (choice := choice - params.reload) < 0:
        return RELOAD, threshold, move_reload(data, state, index)
    # Free points take smaller steps as they cool; between kerbs there is no smaller step.
    heat = 4 * math.sqrt(run.temperature / run.unit) + (1.0 if vehicle.grid_side else 0.02)
    heat = min(heat, 2.0)
    if (choice := choice - params.bend) < 0:
        cutoff = threshold if vehicle.drives == NO_TABLE else cutoff
        return BEND, cutoff, bend_way(data, state, index, heat)
    if choice < 0.01 + 0.15 * vehicle.riding and vehicle.drones:
        return RIDING, threshold, change_riding(data, state, index, heat)
    return ADJUST, threshold, adjust_stop(data, state, index, heat)


@inlined
def _stop_to_nudge(state: SearchState) -> int:
    """A long span holds a part that was turned or carried whole, so only its ends are new."""
    extent, ends = state.extent[0], 3 + len(state.drones)
    index = random_below(state.random, extent.count)
    start, end = (0, extent.split) if index < extent.split else (extent.split, extent.count)
    if end - start <= 2 * ends + 8:
        return index
    index = random_below(state.random, 2 * ends)
    return start + index if index < ends else end - 1 - (index - ends)
