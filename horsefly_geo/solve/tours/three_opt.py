"""Iterated 3-opt for tours that are too long for LKH, one-way streets included.

A tour is an array that starts and ends with city 0; edge ``e`` joins positions e and e + 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from horsefly_geo.compiled import inlined, internal, kernel, random_below
from horsefly_geo.model.arrays import Floats, Ints, Mask

_KICK_SPAN = 30
_JOURNAL_LENGTH = 600
_LEAST_GAIN = 1e-7


class Cities(NamedTuple):
    xy: Floats
    table: Floats
    """Directed costs; empty where they are straight distances."""
    near: Ints


class Tour(NamedTuple):
    order: Ints
    position: Ints
    turning: Floats
    """Running total of what each edge would cost more, driven the other way."""
    queue: Ints
    is_queued: Mask
    journal: Ints
    """The reversals since the last kick, so that it can be undone."""
    counts: Ints
    """Entries in the queue and in the journal."""


def new_tour(cities: Cities, order: Ints) -> Tour:
    """Wrap an order that starts with city 0, and take it to a local optimum."""
    count = len(order)
    tour = Tour(
        np.append(order, 0).astype(np.int32),
        np.argsort(order).astype(np.int32),
        np.zeros(count + 1),
        np.arange(count, dtype=np.int32),
        np.ones(count, dtype=bool),
        np.zeros((_JOURNAL_LENGTH, 2), dtype=np.int32),
        np.array([count, 0]),
    )
    if len(cities.table):
        tails, heads = tour.order[:-1], tour.order[1:]
        tour.turning[1:] = np.cumsum(
            cities.table[heads, tails].astype(float) - cities.table[tails, heads]
        )
    improve(cities, tour, 0, np.ones(1, dtype=np.uint64))
    return tour


@kernel
def improve(cities: Cities, tour: Tour, kicks: int, random: Ints) -> None:
    """Disturb a short stretch, repair it, and keep the result unless it is longer."""
    edges = len(tour.position)
    span = min(_KICK_SPAN, (edges - 1) // 3)
    gain = math.inf
    for kick in range(kicks + 1 if span else 1):
        tour.counts[1] = 0
        if kick:
            i = random_below(random, edges - 3)
            j = min(i + 1 + random_below(random, span), edges - 3)
            k = min(j + 1 + random_below(random, span), edges - 2)
            last = min(k + 1 + random_below(random, span), edges - 1)
            gain = _double_bridge(cities, tour, i, j, k, last)
        while tour.counts[0]:
            tour.counts[0] -= 1
            city = tour.queue[tour.counts[0]]
            tour.is_queued[city] = False
            gain += _improve_at(cities, tour, city)
        if gain < 0 and tour.counts[1] < _JOURNAL_LENGTH:
            for entry in range(tour.counts[1] - 1, -1, -1):
                _reverse(cities, tour, tour.journal[entry, 0], tour.journal[entry, 1])


@inlined
def _cost(cities: Cities, a: int, b: int) -> float:
    if len(cities.table):
        return float(cities.table[a, b])
    dx, dy = cities.xy[a, 0] - cities.xy[b, 0], cities.xy[a, 1] - cities.xy[b, 1]
    return math.sqrt(dx * dx + dy * dy)


@inlined
def _cheaper_way(cities: Cities, a: int, b: int) -> float:
    if len(cities.table):
        return float(min(cities.table[a, b], cities.table[b, a]))
    return _cost(cities, a, b)


@inlined
def _edge_at(cities: Cities, tour: Tour, city: int, side: int) -> tuple[int, int, float]:
    """Return the edge after (side 0) or before (side 1) a city, its other end and its cost."""
    edge = tour.position[city] - side
    if edge < 0:
        edge = len(tour.position) - 1
    cost = _cost(cities, tour.order[edge], tour.order[edge + 1])
    return edge, tour.order[edge + 1 - side], cost


@internal
def _improve_at(cities: Cities, tour: Tour, t1: int) -> float:
    """Make the first improving exchange of two or three edges that starts at a city."""
    for side in range(2):
        first, t2, removed = _edge_at(cities, tour, t1, side)
        for t3 in cities.near[t2]:
            opening = removed - _cheaper_way(cities, t2, t3)
            if opening <= 0:
                break
            for second_side in range(2):
                second, t4, cost = _edge_at(cities, tour, t3, second_side)
                if second == first:
                    continue
                so_far = opening + cost
                if second_side != side and so_far > _cheaper_way(cities, t4, t1):
                    gain = _reconnect(cities, tour, first, second, second)
                    if gain:
                        return gain
                for t5 in cities.near[t4]:
                    left = so_far - _cheaper_way(cities, t4, t5)
                    if left <= 0:
                        break
                    for third_side in range(2):
                        third, t6, cost = _edge_at(cities, tour, t5, third_side)
                        if left + cost > _cheaper_way(cities, t6, t1) + _LEAST_GAIN:
                            gain = _reconnect(cities, tour, first, second, third)
                            if gain:
                                return gain
    return 0.0


@internal
def _reconnect(cities: Cities, tour: Tour, first: int, second: int, third: int) -> float:
    """Cut the tour into A B C D at these edges and join it in the best way, if that gains."""
    i, k = min(first, second, third), max(first, second, third)
    j = first + second + third - i - k
    order, turning = tour.order, tour.turning
    a, b, c, d = order[i], order[i + 1], order[k], order[k + 1]
    ends = _cost(cities, a, b) + _cost(cities, c, d)
    best = ends - _cost(cities, a, c) - _cost(cities, b, d) - (turning[k] - turning[i + 1])
    # Which of B and C are reversed on their own, and whether both are then reversed as one.
    choice = (False, False, True)
    if i < j < k:
        b_end, c_start = order[j], order[j + 1]
        old = ends + _cost(cities, b_end, c_start)
        turn_b, turn_c = turning[j] - turning[i + 1], turning[k] - turning[j + 1]
        for path, extra, option in (
            ((c_start, c, b, b_end), 0.0, (True, True, True)),
            ((c_start, c, b_end, b), turn_b, (False, True, True)),
            ((c, c_start, b, b_end), turn_c, (True, False, True)),
            ((b_end, b, c, c_start), turn_b + turn_c, (True, True, False)),
        ):
            new = _cost(cities, a, path[0]) + _cost(cities, path[1], path[2])
            gain = old - new - _cost(cities, path[3], d) - extra
            if gain > best:
                best, choice = gain, option
    if best <= _LEAST_GAIN * (1 + ends):
        return 0.0
    for edge in (i, j, k):
        _enqueue_ends(tour, edge)
    for wanted, start, end in ((choice[0], i, j), (choice[1], j, k), (choice[2], i, k)):
        if wanted:
            _reverse_and_note(cities, tour, start + 1, end)
    return best


@internal
def _double_bridge(cities: Cities, tour: Tour, i: int, j: int, k: int, last: int) -> float:
    """Turn A B C D E into A D C B E, which no 3-opt move undoes; return the gain."""
    order, gain = tour.order, 0.0
    for edge, new_head in ((i, k), (j, last), (k, i), (last, j)):
        gain += _cost(cities, order[edge], order[edge + 1])
        gain -= _cost(cities, order[edge], order[new_head + 1])
        _enqueue_ends(tour, edge)
    for start, end in ((i, j), (j, k), (k, last), (i, last)):
        _reverse_and_note(cities, tour, start + 1, end)
    return gain


@inlined
def _enqueue_ends(tour: Tour, edge: int) -> None:
    for city in (tour.order[edge], tour.order[edge + 1]):
        if not tour.is_queued[city]:
            tour.is_queued[city] = True
            tour.queue[tour.counts[0]] = city
            tour.counts[0] += 1


@inlined
def _reverse_and_note(cities: Cities, tour: Tour, start: int, end: int) -> None:
    if tour.counts[1] < _JOURNAL_LENGTH:
        tour.journal[tour.counts[1], 0], tour.journal[tour.counts[1], 1] = start, end
        tour.counts[1] += 1
    _reverse(cities, tour, start, end)


@internal
def _reverse(cities: Cities, tour: Tour, start: int, end: int) -> None:
    order, turning = tour.order, tour.turning
    for offset in range((end - start + 1) // 2):
        left, right = start + offset, end - offset
        order[left], order[right] = order[right], order[left]
        tour.position[order[left]], tour.position[order[right]] = left, right
    if len(cities.table):
        before = turning[end + 1]
        for edge in range(start - 1, end + 1):
            tail, head = order[edge], order[edge + 1]
            turning[edge + 1] = turning[edge] + cities.table[head, tail] - cities.table[tail, head]
        shift = turning[end + 1] - before
        rest = turning[end + 2 :]
        for later in range(len(rest)):
            rest[later] += shift
