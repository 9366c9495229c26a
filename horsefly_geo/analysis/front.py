"""The time-against-cost front: every plan found that no other beats in both."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar, Unpack

from horsefly_geo.analysis.batch import PlanPool, RunOptions
from horsefly_geo.analysis.sweep import Point, Sweep, marked_points
from horsefly_geo.model.plan import Plan, TruckOnly
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.solve.problem import seconds_per_money

Day = TypeVar("Day", Plan, TruckOnly)

# What money is worth in time, as multiples of the rate at which the front's two ends are equal.
# Fixed weights would not do: with wages or a fleet, nearly all of them find the cheapest plan.
_RATES = (1.0, 0.4, 2.5, 0.16, 6.0)
_GAP_ROUNDS = 2
_GAPS_A_ROUND = 3
_GAP_EFFORT = 0.25
_NAMED = {0.0: "time", 1.0: "cost"}


@dataclass(frozen=True)
class Front(Sweep):
    """Plans from the quickest to the cheapest. A point's value is the objective that found it."""

    @property
    def balanced(self) -> Point | None:
        """The point whose worse ratio, to the least time or to the least cost, is smallest."""
        if not self.points:
            return None
        least_s = self.points[0].plan.summary.completion_s
        least_cost = self.points[-1].plan.summary.cost
        return min(
            self.points,
            key=lambda point: max(
                point.plan.summary.completion_s * least_cost, point.plan.summary.cost * least_s
            ),
        )


def time_cost_front(
    scenario: Scenario,
    *,
    on_progress: Callable[[Front], None] | None = None,
    **options: Unpack[RunOptions],
) -> Front:
    """Find the plans that trade time against cost.

    The two ends are solved, then several weights between them, and then each wide gap is searched
    from both of its ends. Every plan that no other beats in both time and cost is kept, also
    where the front is not convex. `on_progress` and the options are those of `sweep`.
    """
    found: dict[tuple[int, int], Plan] = {}
    steps = 2 + len(_RATES) + 2 * _GAP_ROUNDS * _GAPS_A_ROUND * _GAP_EFFORT
    done = 0.0

    def front(progress: float) -> Front:
        plans = non_dominated(found[key] for key in sorted(found))
        values = [{"objective": plan.scenario.objective} for plan in plans]
        return Front(marked_points(values, plans), progress)

    with PlanPool(**options) as pool:
        for round_ in range(2 + _GAP_ROUNDS):
            if pool.is_stopped:
                break
            plans = [point.plan for point in front(0).points]
            effort = _GAP_EFFORT if round_ > 1 else 1.0
            for number, (weight, start) in enumerate(_trials(round_, plans)):
                weighted = scenario.updated({"objective": _NAMED.get(weight, weight)})
                pool.submit((round_, number), weighted, start=start, effort=effort)
            for key, plan in pool.results():
                found[key] = plan
                done += effort
                if on_progress:
                    on_progress(front(min(done / steps, 0.99)))
        return front(min(done / steps, 0.99) if pool.is_stopped else 1.0)


def non_dominated(plans: Iterable[Day]) -> list[Day]:
    """Return the plans that no other matches or beats in both time and cost, quickest first.

    A plan that serves fewer customers than another is beaten, whatever its figures.
    """
    kept: list[Day] = []
    for plan in sorted(plans, key=lambda plan: (len(plan.unserved), *_figures(plan))):
        if kept and len(plan.unserved) > len(kept[0].unserved):
            break
        if not kept or _figures(plan)[1] < _figures(kept[-1])[1]:
            kept.append(plan)
    return kept


def _figures(plan: Plan | TruckOnly) -> tuple[float, float]:
    # Rounded, so that the same round reached twice is one point.
    return float(f"{plan.summary.completion_s:.7g}"), float(f"{plan.summary.cost:.7g}")


def _trials(round_: int, front: list[Plan]) -> Sequence[tuple[float, Plan | None]]:
    """Return the weights of a round, each with the plan to start from."""
    if round_ == 0:
        return [(weight, None) for weight in _NAMED]
    if round_ == 1:
        return [(_weight_between(front[0], front[-1], rate), None) for rate in _RATES]
    return _into_gaps(front)


def _weight_between(quick: Plan, cheap: Plan, rate: float = 1.0) -> float:
    """Return the weight at which two plans are equal, with money worth `rate` times as much."""
    seconds = cheap.summary.completion_s - quick.summary.completion_s
    money = quick.summary.cost - cheap.summary.cost
    if quick is cheap:  # Then a share of the time is worth the same share of the cost.
        seconds, money = quick.summary.completion_s, quick.summary.cost
    both = rate * seconds + money * seconds_per_money(quick.scenario)
    return float(f"{rate * seconds / both:.4g}") if both > 0 else 0.5


def _into_gaps(front: list[Plan]) -> list[tuple[float, Plan]]:
    """Return the weight to search each of the widest gaps with, once from either end."""
    if len(front) < 2:
        return []
    span_s = front[-1].summary.completion_s - front[0].summary.completion_s
    span_cost = front[0].summary.cost - front[-1].summary.cost

    def width(gap: tuple[Plan, Plan]) -> float:
        quick, cheap = (plan.summary for plan in gap)
        return math.hypot(
            (cheap.completion_s - quick.completion_s) / span_s,
            (quick.cost - cheap.cost) / span_cost,
        )

    widest = sorted(pairwise(front), key=width, reverse=True)[:_GAPS_A_ROUND]
    return [(_weight_between(*gap), end) for gap in widest for end in gap]
