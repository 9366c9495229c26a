"""One round of annealing: rival runs on the whole route, or its stretches side by side."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from horsefly_geo.model.arrays import Ints
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.compiled import new_random
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.search.crew import lanes_for, run_lanes
from horsefly_geo.solve.search.layout import Records, Terrain
from horsefly_geo.solve.search.sequence import Sequence, idle_fleets
from horsefly_geo.solve.search.stretch import Cooling, Stretch
from horsefly_geo.solve.search.terrain import terrain_around, tune, uses_free_points

# Longer stretches make each accepted move slow, and tables large.
LONGEST_STRETCH = 800


class Entrant(NamedTuple):
    """One run of a contest. Its stops are made on the core that anneals them."""

    make_stops: Callable[[Budget], Records]
    cooling: Cooling


@dataclass
class Rounds:
    """What all the rounds of one search share."""

    problem: Problem
    base: Terrain
    on_wait: Callable[[], None]
    played: count[int] = field(default_factory=count)

    @property
    def drones(self) -> int:
        return self.problem.scenario.drones.count

    def evaluate(self, stops: Records) -> Sequence:
        """Price a list of stops, a stretch at a time so that tables stay small."""
        parts, fleet = [], idle_fleets(1, self.drones)[0]
        for start in range(0, len(stops) - 1, LONGEST_STRETCH):
            part = stops[start : start + LONGEST_STRETCH + 1]
            parts.append(self._stretch(part, fleet, False, 0, 1.0).evaluate(part))
            fleet = parts[-1].fleets[-1]
        return _joined(parts)

    def warm_up(self, sequence: Sequence) -> None:
        stretch = self._stretch(sequence.stops, sequence.fleets[0], False, 0, 1.0)
        stretch.anneal(sequence.stops, Cooling(1.0, 1.0, 1.0), Budget(iterations=1), new_random(0))

    def whole(self, sequences: list[Sequence], focus: float) -> Stretch:
        """Return one terrain on which any of these rounds can be annealed."""
        stops = np.concatenate([sequence.stops for sequence in sequences])
        places = _places_for(len(self.problem.xy))
        return self._stretch(stops, sequences[0].fleets[0], False, places, focus)

    def rivals(self, stretch: Stretch, entrants: list[Entrant], budget: Budget) -> list[Sequence]:
        """Deal the entrants out to the lanes, and anneal each for an equal time."""
        lanes, number = min(lanes_for(budget), len(entrants)), next(self.played)

        def run_lane(lane: int, share: Budget) -> list[Sequence]:
            random, results = new_random(budget.seed, number, lane), []
            for done, (make_stops, cooling) in enumerate(entrants[lane::lanes]):
                part = share.part(len(entrants[lane::lanes]), done)
                results.append(stretch.anneal(make_stops(part), cooling, part, random))
                if share.is_spent():
                    break
            return results

        results = run_lanes(
            [partial(run_lane, lane) for lane in range(lanes)], budget, self.on_wait
        )
        return [sequence for lane in results for sequence in lane]

    def in_stretches(
        self, sequence: Sequence, cooling: Cooling, focus: float, budget: Budget
    ) -> Sequence:
        """Anneal each stretch once. The cuts between them move from round to round."""
        lanes, number = lanes_for(budget), next(self.played)
        spans = list(pairwise(self._cuts(len(sequence.stops), lanes, number)))
        lanes = min(lanes, len(spans))

        def run_lane(lane: int, share: Budget) -> list[Sequence]:
            random, results = new_random(budget.seed, number, lane), []
            sizes = [end - start for start, end in spans[lane::lanes]]
            for done, (start, end) in enumerate(spans[lane::lanes]):
                part = share.part_of(sizes, done)
                old = Sequence(*(rows[start : end + 1] for rows in sequence[:2]), True)
                new = old
                if not share.is_spent() or share.should_stop():
                    is_continued = end + 1 < len(sequence.stops)
                    places = _places_for(end - start)
                    stretch = self._stretch(old.stops, old.fleets[0], is_continued, places, focus)
                    new = stretch.anneal(old.stops, cooling, part, random)
                results.append(new if new.is_feasible else old)
            return results

        results = run_lanes(
            [partial(run_lane, lane) for lane in range(lanes)], budget, self.on_wait
        )
        return _joined([results[span % lanes][span // lanes] for span in range(len(spans))])

    def _cuts(self, length: int, lanes: int, number: int) -> Ints:
        shortest = 3 * self._seam
        stretches = lanes * -(-length // (lanes * LONGEST_STRETCH))
        stretches = max(min(stretches, length // (2 * shortest)), 1)
        # Steps of the golden ratio never put a cut where one has just been.
        cuts = ((np.arange(stretches) + number * 0.618 % 1) * length / stretches).astype(int)
        cuts = cuts[(cuts > shortest) & (cuts < length - shortest) & (stretches > 1)]
        return np.r_[0, cuts, length - 1]

    @property
    def _seam(self) -> int:
        """Fixed stops at the end of a stretch, in which the effect of a move must die out."""
        return 4 * self.drones

    def _stretch(
        self, stops: Records, fleet: Records, is_continued: bool, places: int, focus: float
    ) -> Stretch:
        fixed = self._seam if is_continued else self.drones
        if uses_free_points(self.problem):
            return Stretch(self.base, None, fleet, fixed, is_continued)
        terrain, numbers = terrain_around(self.problem, self.base, stops, fleet, places, focus)
        return Stretch(terrain, numbers, fleet, fixed, is_continued)


def _places_for(customers: int) -> int:
    return int(tune("places", 1) * min(1200 + 12 * customers, 5000))


def _joined(parts: list[Sequence]) -> Sequence:
    """Each part begins with the last stop of the part before."""
    return Sequence(
        np.concatenate([parts[0].stops[:1], *(part.stops[1:] for part in parts)]),
        np.concatenate([parts[0].fleets[:1], *(part.fleets[1:] for part in parts)]),
        all(part.is_feasible for part in parts),
    )
