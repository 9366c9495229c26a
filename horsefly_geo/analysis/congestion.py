"""Random days of traffic, the same for every round that is driven through them."""

from __future__ import annotations

import numpy as np

from horsefly_geo.model.arrays import Floats

SPELL_S = 600.0
_SPELLS = 144


class Congestion:
    """How slow the truck is in each ten minutes of each day. Day 0 has no delays at all.

    Delays belong to the clock rather than to a plan's drives, so a round with many short drives
    does not average them away. A round of over 24 hours meets its day again.
    """

    def __init__(self, delay: float, shared: float, days: int, seed: int) -> None:
        draws = np.random.default_rng(seed).exponential(size=(days, 1 + _SPELLS))
        extra = delay * (shared * draws[:, :1] + (1 - shared) * draws[:, 1:])
        self._pace = 1 + np.vstack([np.zeros(_SPELLS), extra])
        # The planned seconds of driving that fit between the start and each spell.
        self._covered_s = np.pad(np.cumsum(SPELL_S / self._pace, axis=1), ((0, 0), (1, 0)))
        self._days = np.arange(days + 1)
        self._offsets_s = self._days * (_SPELLS + 1) * SPELL_S
        self._sorted_s = (self._covered_s + self._offsets_s[:, None]).ravel()

    def __len__(self) -> int:
        return len(self._days)

    def arrival(self, departure_s: Floats, planned_s: float) -> Floats:
        """Return when a drive of this planned length ends on each day."""
        day, whole_day_s = self._days, self._covered_s[:, -1]
        spells, into_s = np.divmod(departure_s, SPELL_S)
        laps, spell = np.divmod(spells, _SPELLS)
        spell = spell.astype(int)
        goal_s = self._covered_s[day, spell] + into_s / self._pace[day, spell] + planned_s
        more_laps, goal_s = np.divmod(goal_s, whole_day_s)
        after = np.searchsorted(self._sorted_s, goal_s + self._offsets_s, side="right")
        spell = np.minimum(after - 1 - day * (_SPELLS + 1), _SPELLS - 1)
        into_s = (goal_s - self._covered_s[day, spell]) * self._pace[day, spell]
        return ((laps + more_laps) * _SPELLS + spell) * SPELL_S + into_s
