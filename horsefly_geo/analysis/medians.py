"""Choose columns of a cost table so that the rows' cheapest entries sum to little (p-median)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from horsefly_geo.model.arrays import Floats

_SWAP_PASSES = 8


def choose_medians(costs: Floats, free: Floats, count: int, kept: Sequence[int] = ()) -> list[int]:
    """Return `count` columns, `kept` first: added greedily, then swapped while that helps.

    `free` is what each row costs with no column at all. All costs must be finite.
    """
    cover = _Cover(costs, free)
    chosen = list(kept)
    cover.set(np.arange(len(costs)), chosen)
    while len(chosen) < min(count, costs.shape[1]):
        chosen.append(cover.best_addition(chosen))
        cover.add(chosen)
    for _ in range(_SWAP_PASSES):
        before = set(chosen)
        for _ in range(len(kept), len(chosen)):
            dropped = chosen.pop(len(kept))
            cover.set(np.flatnonzero(costs[:, dropped] <= cover.cheapest), chosen)
            chosen.append(cover.best_addition(chosen))
            cover.add(chosen)
        if set(chosen) == before:
            break
    return chosen


class _Cover:
    """Each row's cheapest chosen entry, and what each column would gain over those."""

    def __init__(self, costs: Floats, free: Floats) -> None:
        self._costs, self._free = costs, free
        self.cheapest = free.astype(float)
        self._gains = self._gains_of(np.arange(len(costs)))

    def set(self, rows: np.ndarray, chosen: list[int]) -> None:
        self._gains -= self._gains_of(rows)
        entries = self._costs[np.ix_(rows, np.array(chosen, dtype=np.intp))]
        self.cheapest[rows] = np.minimum(self._free[rows], entries.min(axis=1, initial=np.inf))
        self._gains += self._gains_of(rows)

    def add(self, chosen: list[int]) -> None:
        """Take in the last of `chosen`."""
        self.set(np.flatnonzero(self._costs[:, chosen[-1]] < self.cheapest), chosen)

    def best_addition(self, chosen: list[int]) -> int:
        gains = self._gains.copy()
        gains[chosen] = -np.inf
        return int(gains.argmax())

    def _gains_of(self, rows: np.ndarray) -> Floats:
        return np.maximum(self.cheapest[rows, None] - self._costs[rows], 0).sum(axis=0)
