"""Planning a business case: every day with every option, in four rounds of search.

1. Each day on its own. With few days, twice, which shows the search's noise.
2. With one truck fewer and free drones. Drones often pay only once a whole truck goes, and a
   search that must pay for them on the way there may never arrive.
3. With those trucks free that other days need anyway, since what is owned is paid on every day.
4. With the drones that are owned free as well.

`business` then picks among all these plans, at their true prices.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from horsefly_geo.analysis.batch import PlanPool, RunOptions
from horsefly_geo.analysis.case_days import drawn_days, options_of, with_a_truck_fewer, with_paid
from horsefly_geo.analysis.combinations import renumbered
from horsefly_geo.analysis.tried import trucks_may_serve_all
from horsefly_geo.business import REPLANNED, BusinessCase, CaseAssumptions, Ranking
from horsefly_geo.business.figures import PlannedDay
from horsefly_geo.business.year import Asset, Usage, Year, usage_of
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import has_drones, kinds, without_drones
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario

MAX_DAYS = 100

_FEW_DAYS = 2
# A round that starts from a plan needs only this share of the budget.
_LATER_EFFORT = 0.5
# With fewer days and options than this, the default budget grows to make up for them.
_AMPLE_PLANS, _MOST_EFFORT, _QUICK_PARCELS = 8, 3.0, 60
_TRUCKS_ALONE = None


def plan_case(
    days: Scenario | Plan | Iterable[Scenario | Plan],
    *,
    on_progress: Callable[[Ranking], None] | None = None,
    **keywords: Any,
) -> Ranking:
    """Find out whether drones pay over a year, against the cheapest fleet without them.

    Every day is planned for least cost, whatever its objective.

    Parameters
    ----------
    days
        One day or several, each standing for an equal share of the year. A plan is a start for
        the search.
    on_progress
        Called after each plan, with the ranking so far.
    **keywords
        The assumptions of docs/business-case.md, such as ``days_per_year``, ``grounded``,
        ``weather`` (from `read_weather`) and ``spread``; the ``models`` and ``places`` to rank;
        and the options of `sweep`, such as ``seconds`` for each plan and ``should_stop``.

    Returns
    -------
    Ranking
        Its ``cases``, the ``best`` first, each as from `business_case`.

    Raises
    ------
    InputError
        If an assumption is unknown or out of range, or a day cannot be planned.
    """
    options = {key: keywords.pop(key) for key in RunOptions.__annotations__ if key in keywords}
    if options.pop("start", None):
        raise InputError("Give the plan to start from as one of the days, and not as start.")
    if options.get("method", "search") != "search":
        raise InputError('A business case needs the method "search", which weighs every cost.')
    given = CaseAssumptions.from_dict(keywords)
    documents = [days] if isinstance(days, Scenario | Plan) else list(days)
    scenarios = _checked([one.scenario if isinstance(one, Plan) else one for one in documents])
    scenarios = [one.updated({"objective": "cost"}) for one in scenarios]
    scenarios += drawn_days(scenarios, given.spread, options.get("seed", 0))
    starts = {day: one for day, one in enumerate(documents) if isinstance(one, Plan)}
    search = _Search([options_of(one, given) for one in scenarios], given, starts)
    effort = 1.0
    is_default = options.get("seconds") is None and options.get("iterations") is None
    if is_default and len(scenarios[0].customers) > _QUICK_PARCELS:
        effort = min(max(_AMPLE_PLANS / search.size, 1), _MOST_EFFORT)
    with PlanPool(**options) as pool:
        for progress in search.run(pool, effort, options.get("seed", 0)):
            if on_progress:
                on_progress(search.ranking(progress))
        return search.ranking(search.progress if pool.is_stopped else 1.0)


def _checked(days: list[Scenario]) -> list[Scenario]:
    if not 1 <= len(days) <= MAX_DAYS:
        raise InputError(f"Give from 1 to {MAX_DAYS} days, not {len(days):,}.")
    for number, day in enumerate(days, 1):
        if not isinstance(day, Scenario):
            raise InputError(f"Day {number} should be a scenario or a plan; see load_scenario.")
        if day.now is not None:
            raise InputError(f"Day {number}: {REPLANNED}")
    if len(currencies := {day.currency for day in days} - {""}) > 1:
        names = " and ".join(map(repr, sorted(currencies)))
        raise InputError(f"The days are priced in {names}. Give all their prices in one currency.")
    return days


class _Job(NamedTuple):
    day: int
    option: str | None
    scenario: Scenario
    start: Plan | None
    attempt: int = 0


class _Search:
    """The plans found so far, for each option on each day."""

    def __init__(
        self,
        days: Sequence[Mapping[str, Scenario]],
        given: CaseAssumptions,
        starts: Mapping[int, Plan],
    ) -> None:
        self._days, self._given, self._starts = days, given, starts
        self._options = list(days[0])
        self._found: dict[tuple[int, int, str | None, int], tuple[Plan, Usage, Usage]] = {}
        """By round, day, option and try: the plan, its usage, and that of its truck-only day."""
        self._tries = 2 if len(days) <= _FEW_DAYS else 1
        self.size = len(days) * len(self._options)
        self.progress = 0.0

    def run(self, pool: PlanPool, effort: float, seed: int) -> Iterator[float]:
        """Search, and yield the share that is done after each plan."""
        rounds = self._on_their_own, self._with_a_truck_fewer, self._trucks_paid, self._all_paid
        sizes = self._tries, 1, _LATER_EFFORT, _LATER_EFFORT
        for round_, jobs_of in enumerate(rounds):
            jobs = list(jobs_of())
            for job in jobs:
                pool.submit(
                    (round_, job.day, job.option, job.attempt),
                    job.scenario,
                    start=job.start,
                    effort=effort * min(sizes[round_], 1),
                    label=f"Day {job.day + 1}: " * (len(self._days) > 1),
                    seed=(8 * seed + 2 * round_ + job.attempt) % 2**63,
                )
            for done, (key, plan) in enumerate(pool.results(), 1):
                true = self._days[key[1]][key[2] or self._options[0]]
                if round_ == 1 and key[2] is not _TRUCKS_ALONE:
                    plan = renumbered(plan, true)
                priced = plan.model_copy(update={"scenario": true})
                self._found[key] = plan, usage_of(priced), usage_of(priced, truck_only=True)
                share = (sum(sizes[:round_]) + sizes[round_] * done / len(jobs)) / sum(sizes)
                self.progress = min(share, 0.99)
                yield self.progress
            if pool.is_stopped:
                return

    def ranking(self, progress: float) -> Ranking:
        """Judge the options, once each has a plan for every day."""
        if len({key[1:3] for key in self._found if key[2] is not None}) < self.size:
            return Ranking((), progress)
        cases = [self._case(option) for option in self._options]
        cases.sort(key=lambda one: (not one.is_comparable, not one.flies, -one.saving_per_year))
        return Ranking(tuple(cases), progress)

    def _case(self, option: str) -> BusinessCase:
        days = []
        for day, scenarios in enumerate(self._days):
            found = {key: self._found[key] for key in sorted(self._found, key=str) if key[1] == day}
            own = {key: usages for key, (_, *usages) in found.items() if key[2] == option}
            ours, alone = [w for w, _ in own.values()], [w for *_, w in found.values()]
            if trucks_may_serve_all(scenarios[option]):
                ours += alone
            savings = [b.cost - a.cost for key, (a, b) in own.items() if key[0] == 0]
            days.append(PlannedDay(ours, alone, max(savings) - min(savings)))
        is_ranked = len(self._options) > 1
        return BusinessCase(self._days[0][option], self._given, days, option, must_fly=is_ranked)

    def _on_their_own(self) -> Iterator[_Job]:
        for attempt in range(self._tries):
            for day, scenarios in enumerate(self._days):
                start = None if attempt else self._starts.get(day)
                yield from (_Job(day, *option, start, attempt) for option in scenarios.items())

    def _with_a_truck_fewer(self) -> Iterator[_Job]:
        """Meanwhile the trucks alone, whose day all options share, get a search of their own."""
        first, hire = self._options[0], self._given.truck_hire_per_day
        alone = self._case(first).alone
        for day, usage in enumerate(alone.usages):
            bare = without_drones(self._days[day][first])
            freed = with_paid(bare, _trucks_of(alone, but_for=day), usage, hire)
            yield _Job(day, _TRUCKS_ALONE, freed, self._truck_only_plan(usage))
        for case, day, scenario, usage in self._flying_days():
            # Unless it can be hired, grounded days keep the truck.
            if hire is not None or not case.grounded_share:
                plan = self._plan_of(usage, day, case.option)
                if fewer := with_a_truck_fewer(plan.model_copy(update={"scenario": scenario})):
                    yield _Job(day, case.option, fewer, None)

    def _trucks_paid(self) -> Iterator[_Job]:
        return self._paid(lambda year, day, _: _trucks_of(year, but_for=day))

    def _all_paid(self) -> Iterator[_Job]:
        return self._paid(lambda year, _, day: _trucks_of(year, None) | _drones_of(year, day))

    def _paid(self, owned: Callable[[Year, int, Scenario], dict[Asset, float]]) -> Iterator[_Job]:
        hire = self._given.truck_hire_per_day
        for case, day, scenario, usage in self._flying_days():
            freed = with_paid(scenario, owned(case.flown, day, scenario), usage, hire)
            yield _Job(day, case.option, freed, self._plan_of(usage, day, case.option))

    def _flying_days(self) -> Iterator[tuple[BusinessCase, int, Scenario, Usage]]:
        """Yield each day of each option that could fly, with its best plan so far."""
        for case in map(self._case, self._options):
            for day, scenarios in enumerate(self._days):
                if has_drones(scenarios[case.option]) and case.grounded_share < 1:
                    yield case, day, scenarios[case.option], case.flown.usages[day]

    def _plan_of(self, usage: Usage, day: int, option: str) -> Plan:
        own = [self._found[k] for k in sorted(self._found, key=str) if k[1:3] == (day, option)]
        return min(own, key=lambda one: (one[1] is not usage, one[1].shortfall, one[1].cost))[0]

    def _truck_only_plan(self, usage: Usage) -> Plan:
        plan = next(plan for plan, _, alone in self._found.values() if alone is usage)
        return plan.model_copy(update={**dict(plan.truck_only), "sorties": ()})


def _trucks_of(year: Year, but_for: int | None) -> dict[Asset, float]:
    """Return the trucks of the day that needs most, so that other days make do with the same."""
    fleets = [
        {one: min(n, year.owned[one]) for one, n in usage.uses.items() if one.what == "truck"}
        for day, usage in enumerate(year.usages)
        if day != but_for
    ]
    dearest = max(fleets, key=lambda f: sum(year.prices[a] * n for a, n in f.items()), default={})
    return dict(dearest)


def _drones_of(year: Year, scenario: Scenario) -> dict[Asset, float]:
    """Return all else that is owned. Where nothing flies, all is free, to find what would."""
    if year.flies:
        return {one: count for one, count in year.owned.items() if one.what != "truck"}
    every = [Asset(what, one.kind) for one in kinds(scenario) for what in ("hub", "drone")]
    return dict.fromkeys([*every, Asset("pilot")], math.inf)
