"""One plan for each combination of values, with good plans passed on to easier combinations."""

from __future__ import annotations

import codecs
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Unpack

from horsefly_geo.analysis.batch import (
    PlanPool,
    RunOptions,
    missed,
    missed_by_all,
)
from horsefly_geo.analysis.combinations import Cell, make_grid, renumbered, value_text, values_text
from horsefly_geo.analysis.tried import (
    gain,
    relabelled,
    same_without_drones,
    truck_only_plan,
    trucks_may_serve_all,
)
from horsefly_geo.exporting.text import csv_bytes
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.model.plan import Plan, TruckOnly
from horsefly_geo.model.presets import plain_key, value_of
from horsefly_geo.model.scenario import Scenario

SPEED_KEY = "drones.speed_kmh"
DRONES_KEY = "drones.count"
PAYLOAD_KEY = "drones.payload_kg"
TRUCKS_KEY = "truck.count"
WIND_KEY = "wind.speed_kmh"

# The share of the budget that a plan passed on gets, to adapt to its new scenario.
_PASS_EFFORT = 0.25
# A smaller saving is rounding.
TIE = 1e-6


@dataclass(frozen=True)
class Point:
    """One combination of values, and the plan for it."""

    values: Mapping[str, Any]
    plan: Plan
    left_out: int = 0
    """Customers missed here, but served at another point or by the truck alone.

    Above 0, the point does less work than the others, and its time cannot be set against theirs.
    """

    @property
    def time_saving(self) -> float | None:
        """The share of truck-only's time that is saved; None unless both serve the same people."""
        return self._saving(
            self.plan.truck_only.summary.completion_s, self.plan.summary.completion_s
        )

    @property
    def cost_saving(self) -> float | None:
        """The same share, of cost."""
        return self._saving(self.plan.truck_only.summary.cost, self.plan.summary.cost)

    @property
    def beats_truck(self) -> bool:
        """Whether the plan is quicker than the truck alone, for the same customers."""
        return (self.time_saving or 0) > TIE

    def to_row(self) -> dict[str, Any]:
        """Return the values and the figures under their column names."""
        ours, alone = self.plan.summary, self.plan.truck_only.summary
        return {
            **self.values,
            "completion_s": ours.completion_s,
            "cost": ours.cost,
            "truck_km": ours.truck_km,
            "drone_km": ours.drone_km,
            "truck_only_s": alone.completion_s,
            "truck_only_cost": alone.cost,
            "time_saving": self.time_saving,
            "unserved": len(self.plan.unserved),
            "left_out": self.left_out,
            "trucks": ours.trucks,
            "truck_only_trucks": alone.trucks,
            "truck_only_unserved": len(self.plan.truck_only.unserved),
            "cost_saving": self.cost_saving,
        }

    def _saving(self, alone: float, ours: float) -> float | None:
        missed_alone = {entry.customer for entry in self.plan.truck_only.unserved}
        if self.left_out or alone <= 0 or missed(self.plan) != missed_alone:
            return None
        return 1 - ours / alone


@dataclass(frozen=True)
class Sweep:
    """Plans over a set of values. `points` lacks those that were not reached before a stop."""

    points: tuple[Point, ...]
    progress: float = 1.0
    """The share of the work that is done."""

    def to_rows(self) -> list[dict[str, Any]]:
        """Return one dictionary a point, ready for `pandas.DataFrame` or `csv.DictWriter`."""
        return [point.to_row() for point in self.points]

    def select(self, where: Mapping[str, Any] | None) -> list[Point]:
        """Return the points with these values, such as ``{"drones.count": 2}``."""
        wanted = (where or {}).items()
        return [one for one in self.points if all(one.values.get(k) == v for k, v in wanted)]

    def varied(self, key: str, where: Mapping[str, Any] | None = None) -> str:
        """Return the key that was varied as `key`, perhaps for one entry of the fleet."""
        free = [
            one for point in self.points[:1] for one in point.values if one not in (where or {})
        ]
        return next((one for one in free if plain_key(one) == key), key)

    def break_even_kmh(
        self, where: Mapping[str, Any] | None = None, *, on_cost: bool = False
    ) -> float | None:
        """Return the drone speed above which the drones beat trucks alone, on time or `on_cost`.

        It is interpolated between two solved speeds, and None where no two lie on either side.
        `where` fixes the values of the other keys that were varied.
        """
        curve, key = self.select(where), self.varied(SPEED_KEY, where)
        savings = [
            (value_of(one.plan.scenario, key), one.cost_saving if on_cost else one.time_saving)
            for one in curve
        ]
        known = sorted((speed, saving) for speed, saving in savings if saving is not None)
        if len({speed for speed, _ in known}) < len(known):
            raise InputError("Several points have one speed; fix the other keys with `where`.")
        for (slow, loss), (fast, win) in pairwise(known):
            if loss <= TIE < win:
                # Time falls roughly as a power of speed.
                above, below = math.log(1 - min(loss, 0)), math.log(max(1 - win, TIE))
                wind = curve[0].plan.scenario.wind
                grounded_kmh = 0.0 if wind is None else min(wind.speed_kmh, fast)
                return max(slow * (fast / slow) ** (above / (above - below)), grounded_kmh)
        return None


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    *,
    on_progress: Callable[[Sweep], None] | None = None,
    **options: Unpack[RunOptions],
) -> Sweep:
    """Plan a scenario for each combination of values.

    With the method ``"search"``, a faster drone, another drone or truck, or a longer range or
    shift never gives a worse result for the same customers, at the end or in any `on_progress`
    report. Points that differ only in their drones share the best truck-only day found.

    Parameters
    ----------
    vary
        The values of each key, such as ``{"drones.count": [1, 2], "fleet.Van.count": [1, 2]}``.
    on_progress
        Called with the points so far, whenever there is a new one.
    **options
        `method`, `seconds`, `iterations` and `seed` for each plan, as in `make_plan`; your own
        plan as `start`; a number of local `workers`, or the address of a Dask `scheduler`; and
        `should_stop`.
    """
    cells = make_grid(scenario, vary)
    with PlanPool(**options) as pool:
        run = _Run(cells, pool, passes_plans=options.get("method", "search") == "search")
        for number, plan in pool.results():
            if run.receive(number, plan) and on_progress:
                on_progress(run.so_far())
        return run.so_far()


def sweep_csv(result: Sweep) -> bytes:
    """Return one row a point, in which no text can become a formula."""
    rows = [
        point.to_row() | {key: value_text(value) for key, value in point.values.items()}
        for point in result.points
    ]
    marked = csv_bytes([list(rows[0]), *(list(row.values()) for row in rows)] if rows else [])
    # Excel needs the byte-order mark only beyond ASCII, and other readers trip over it.
    plain = marked.removeprefix(codecs.BOM_UTF8)
    return plain if plain.isascii() else marked


def marked_points(
    values: Sequence[Mapping[str, Any]], plans: Sequence[Plan], groups: Sequence[int] = ()
) -> tuple[Point, ...]:
    """Pair values with plans, counting the customers that each plan leaves out.

    Plans with the same trucks get the best of their truck-only days. `groups` says which those
    are, if that is known.
    """
    groups = groups or [
        next(i for i, one in enumerate(plans) if same_without_drones(one.scenario, plan.scenario))
        for plan in plans
    ]
    best: dict[int, TruckOnly] = {}
    for group, plan in zip(groups, plans, strict=True):
        if gain(plan.truck_only, best.setdefault(group, plan.truck_only), plan.scenario) > 0:
            best[group] = plan.truck_only
    plans = [_beside(plan, best[group]) for group, plan in zip(groups, plans, strict=True)]
    hopeless = missed_by_all(plans)
    return tuple(
        Point(one, plan, len(missed(plan) - hopeless))
        for one, plan in zip(values, plans, strict=True)
    )


def _beside(plan: Plan, day: TruckOnly) -> Plan:
    """Give a plan this truck-only day. Where that beats the search's plan, it is the plan too."""
    scenario = plan.scenario
    if day is plan.truck_only:
        return plan
    is_beaten = gain(day, plan, scenario) > 0 and plan.summary.method == "search"
    if not has_drones(scenario) or (is_beaten and trucks_may_serve_all(scenario)):
        return truck_only_plan(day, scenario)
    return plan.model_copy(update={"truck_only": day})


class _Run:
    """Settles each cell after its harder neighbours, so that timing never changes a result.

    All cells are first solved side by side. One that a settled neighbour beats is solved again
    from that neighbour's plan.
    """

    def __init__(self, cells: list[Cell], pool: PlanPool, passes_plans: bool) -> None:
        self._cells = cells if passes_plans else [cell._replace(harder=()) for cell in cells]
        self._pool = pool
        self._own: dict[int, Plan] = {}
        self._passing: set[int] = set()
        self._tried: set[tuple[int, int]] = set()
        self._settled: dict[int, Plan] = {}
        for number in sorted(range(len(cells)), key=lambda number: cells[number].ease):
            cell = cells[number]
            pool.submit(number, cell.scenario, label=f"With {values_text(cell.values)}: ")

    def receive(self, number: int, plan: Plan) -> bool:
        """Take a solved plan, and return whether any cell was settled."""
        before = len(self._settled)
        own = self._own.get(number)
        if own is None or gain(plan, own, plan.scenario) > 0:
            self._own[number] = plan
        self._passing.discard(number)
        for waiting in sorted(self._own, key=lambda other: self._cells[other].ease):
            self._advance(waiting)
        return len(self._settled) > before

    def so_far(self) -> Sweep:
        numbers = sorted(self._settled)
        values = [self._cells[number].values for number in numbers]
        groups = [self._cells[number].same_trucks for number in numbers]
        points = marked_points(values, [self._settled[number] for number in numbers], groups)
        return Sweep(points, len(points) / len(self._cells))

    def _advance(self, number: int) -> None:
        cell = self._cells[number]
        if number in self._passing or any(n.cell not in self._settled for n in cell.harder):
            return
        for neighbour in cell.harder:
            offer = self._settled[neighbour.cell]
            if gain(offer, self._own[number], cell.scenario) <= 0:
                continue
            offer = renumbered(offer, cell.scenario)
            if neighbour.keeps_times and missed(offer) <= missed(self._own[number]):
                self._own[number] = relabelled(offer, like=self._own[number])
            if (number, neighbour.cell) not in self._tried:
                self._tried.add((number, neighbour.cell))
                self._passing.add(number)
                self._pool.submit(number, cell.scenario, start=offer, effort=_PASS_EFFORT)
                return
        self._settled[number] = self._own.pop(number)
