"""Where to put a number of launch sites, and how time falls as there are more."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Unpack

from horsefly_geo.analysis.batch import PlanPool, RunOptions, missed
from horsefly_geo.analysis.sweep import Sweep, marked_points
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import kinds, vehicles
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario

SITES_KEY = "sites"
MAX_SITES = 500
MAX_COUNTS = 50

_REFINEMENTS = 3
_EFFORT = 0.4


@dataclass(frozen=True)
class SiteSweep(Sweep):
    """Plans over the number of sites. Each plan's scenario holds its `launch_sites`."""

    free: Plan | None = None
    """The plan in which drones launch anywhere."""


def suggest_sites(
    scenario: Scenario,
    counts: int | Iterable[int],
    *,
    on_progress: Callable[[SiteSweep], None] | None = None,
    **options: Unpack[RunOptions],
) -> SiteSweep:
    """Place launch sites for least time, for one number of sites or several.

    Sites lie where the truck may stop and drones may take off, and put as many customers in
    range as they can. The depot is a site besides. The scenario's own sites are ignored. Once
    all are in range, more sites never give a worse time. `on_progress` and the options are
    those of `sweep`.
    """
    wanted = _checked_counts(counts)
    if obstacle := sites_obstacle(scenario):
        raise InputError(obstacle)
    scenario = scenario.updated({"objective": "time", "launch_sites": None})
    with PlanPool(**options) as pool:
        pool.submit(None, scenario, method="search")
        free = dict(pool.results()).get(None)
        if free is None:
            return SiteSweep((), 0.0)
        if all(vehicles(scenario)[one.truck - 1].is_hub for one in free.sorties):
            raise InputError(
                "No drone flies from a truck even when it may launch anywhere, so no site would "
                "be used. Either drones can serve nobody, or the truck does better alone."
            )
        search = _Search(free, wanted, pool)
        for round_ in range(1 + _REFINEMENTS):
            submitted = search.submit_round(round_)
            for done, (key, plan) in enumerate(pool.results(), start=1):
                search.found[key] = plan
                if on_progress:
                    on_progress(search.curve((round_ + done / submitted) / (2 + _REFINEMENTS)))
            if pool.is_stopped:
                return search.curve(round_ / (2 + _REFINEMENTS))
        return search.curve(1.0)


def sites_obstacle(scenario: Scenario) -> str:
    """Say why no launch site would be used, if none would."""
    carried = [one.drones for one in kinds(scenario) if one.drones.count and not one.is_hub]
    if not carried:
        return (
            "Launch sites are for drones on trucks, but drones.count is 0 on every truck. "
            "Give a truck some drones."
        )
    if any(one.launch_at == "anywhere" for one in carried):
        return ""
    return (
        'Sites cannot be suggested while drones.launch_at is "deliveries", since drones then '
        'take off only where the truck delivers. Set it to "anywhere"'
        + (", which a scenario with travel tables cannot have." if scenario.travel else ".")
    )


class _Search:
    """Proposals for each count, judged by the planner itself."""

    def __init__(self, free: Plan, counts: list[int], pool: PlanPool) -> None:
        # It brings in the compiled solver, which a page that only shows results can do without.
        from horsefly_geo.analysis.siting import Siting

        self._free, self._counts, self._pool = free, counts, pool
        self._siting = Siting(free)
        self.found: dict[tuple[int, int, int], Plan] = {}
        """By count, round and proposal."""

    def submit_round(self, round_: int) -> int:
        """Queue first proposals, or a refinement of each count's latest plan; return how many."""
        submitted = 0
        for count in self._counts:
            if self._pool.is_stopped:
                break
            start = self._best(count, since_round=round_ - 1) if round_ else None
            if start is None:
                proposals = self._siting.first_proposals(count)
            else:
                proposals = [self._siting.refined(start, count)]
            for number, sites in enumerate(proposals):
                scenario = self._free.scenario.updated({"launch_sites": sites})
                self._pool.submit((count, round_, number), scenario, start=start, effort=_EFFORT)
            submitted += len(proposals)
        return submitted

    def curve(self, progress: float) -> SiteSweep:
        plans: dict[int, Plan] = {}
        fewer = None
        for count in self._counts:
            if (plan := self._best(count)) is not None:
                if fewer is not None and _rank(fewer) < _rank(plan):
                    plan = _with_more_sites(fewer, plan)
                plans[count] = plan
                # An added site could reach a customer whom the plan calls out of range.
                fewer = plan if missed(plan) == missed(self._free) else None
        values = [{SITES_KEY: count} for count in plans]
        points = marked_points([*values, {}], [*plans.values(), self._free])
        return SiteSweep(points[:-1], progress, self._free)

    def _best(self, count: int, since_round: int = 0) -> Plan | None:
        keys = sorted(key for key in self.found if key[0] == count and key[1] >= since_round)
        return min((self.found[key] for key in keys), key=_rank, default=None)


def _rank(plan: Plan) -> tuple[int, float]:
    return len(plan.unserved), plan.summary.completion_s


def _with_more_sites(fewer: Plan, more: Plan) -> Plan:
    """Return the plan `fewer`, with idle sites from `more` until it has as many."""
    theirs = more.scenario.launch_sites or ()
    sites = tuple(dict.fromkeys((*(fewer.scenario.launch_sites or ()), *theirs)))[: len(theirs)]
    return fewer.model_copy(update={"scenario": fewer.scenario.updated({"launch_sites": sites})})


def _checked_counts(counts: int | Iterable[int]) -> list[int]:
    values = list(counts) if isinstance(counts, Iterable) else [counts]
    for value in values:
        if (
            isinstance(value, bool)
            or not isinstance(value, Integral)
            or not 1 <= value <= MAX_SITES
        ):
            raise InputError(
                f"A number of sites should be a whole number from 1 to {MAX_SITES}, "
                f"but is {value!r:.60}."
            )
    if not 1 <= len(set(values)) <= MAX_COUNTS:
        raise InputError(f"Give from 1 to {MAX_COUNTS} numbers of sites.")
    return sorted({int(value) for value in values})
