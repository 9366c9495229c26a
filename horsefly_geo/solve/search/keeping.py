"""Change a day only as far as its rules need, and move as few customers as will do."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from horsefly_geo.model.arrays import Ints
from horsefly_geo.model.plan import Plan
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import LAUNCH, NOBODY, RECOVER, Route
from horsefly_geo.solve.search.annealer import Annealer
from horsefly_geo.solve.search.fleets import Fleet, refitted
from horsefly_geo.solve.search.solution import Solution, routes_of, solution_of, typical_cost
from horsefly_geo.solve.search.starts import sequences_of
from horsefly_geo.solve.search.task import Cooling
from horsefly_geo.solve.timing import TimedDay, ranked, time_day
from horsefly_geo.solve.warm_start import Start

# To make room for a customer, so many of its neighbours may move: first few, then more.
_NEIGHBOURS, _EVERYONE = (2, 6, 16), 0

_STEPS_EACH, _MOST_STEPS = 4000, 400_000


def keep_day(problem: Problem, start: Start, plan: Plan, budget: Budget) -> list[TimedDay]:
    """Put each parcel that must move on its old vehicle, or on one that is out, or else on any.

    `start` is what is left of the plan. Others move only to make room.
    """
    before = time_day(problem, start.routes)
    if before.score[:2] == (0, 0):
        return [before]
    everything = {index: one.usable_drones for index, one in enumerate(problem.vehicles)}
    loaded_on = {one.customer: one.truck - 1 for one in plan.sorties}
    loaded_on |= {name: stop.truck - 1 for stop in plan.stops for name in stop.delivers}
    loaded_on = {name: v for name, v in loaded_on.items() if v in everything}
    out = _fleet_out(problem, start, plan, loaded_on)
    annealer = Annealer(problem, budget.seed)
    day = min(
        (
            annealer.mended(sequences_of(problem, one, out), False)
            for one in (start, Start(start.routes))
        ),
        key=lambda one: one.score[:2],
    )
    moved, was_left_out = day.unassigned, {one.customer for one in plan.unserved}
    day = _placed(_as_loaded(problem, loaded_on, moved), day, out, moved, budget)
    day = solution_of(problem, day.sequences)
    if len(day.unassigned):
        day = _placed(problem, day, out, day.unassigned, budget)

    def with_room_made(day: Solution, fleet: Fleet, counts: Iterable[int]) -> Solution:
        for count in counts:
            dropped = [i for i in day.unassigned if problem.customers[i].id not in was_left_out]
            if dropped and not budget.should_stop():
                near = problem.neighbours[0][dropped, :count] if count else range(len(problem.xy))
                fuller = _placed(problem, day, fleet, np.union1d(near, moved), budget)
                day = fuller if fuller.score[:2] < day.score[:2] else day
        return day

    if len(day.unassigned) and out != everything:
        more = (dict.fromkeys(everything, 0) | out, {v: everything[v] for v in out}, everything)
        others = [_placed(problem, day, fleet, day.unassigned, budget) for fleet in more]
        wider = with_room_made(min(others, key=lambda one: one.score), everything, _NEIGHBOURS)
        if wider.score[:2] < day.score[:2]:
            # What stayed at home goes out only if those who are out cannot do the work for less.
            own = with_room_made(day, out, (*_NEIGHBOURS, _EVERYONE))
            day = min(own, wider, key=lambda one: (one.score[:2], _cost(problem, one)))
    else:
        day = with_room_made(day, everything, _NEIGHBOURS)
    routes = routes_of(problem, day)
    as_before = {v: _with_old_drones(one, start.routes.get(v)) for v, one in routes.items()}
    days = [time_day(problem, one) for one in (as_before, routes)]
    days = [day for day in days if day.score.value < np.inf] or days
    return [before] if before.score[:2] <= days[0].score[:2] else ranked(problem, days[:1])


def _cost(problem: Problem, day: Solution) -> float:
    return time_day(problem, routes_of(problem, day)).cost


def _fleet_out(problem: Problem, start: Start, plan: Plan, loaded_on: dict[str, int]) -> Fleet:
    """Return the vehicles that the old day sent out, each with as many drones as it flew."""
    flown = {(sortie.truck - 1, sortie.drone) for sortie in plan.sorties}
    out = {
        *start.routes,
        *loaded_on.values(),
        *(v for v, one in enumerate(problem.vehicles) if one.is_paid_for),
    }
    return {
        v: min(sum(v == index for index, _ in flown), one.usable_drones)
        for v, one in enumerate(problem.vehicles)
        if v in out
    } or {0: 0}


def _placed(
    problem: Problem, day: Solution, fleet: Fleet, chosen: Ints, budget: Budget
) -> Solution:
    """Insert the unassigned, and look for the best turns of the chosen."""
    if not len(chosen):
        return day
    steps = min(_STEPS_EACH * len(chosen), _MOST_STEPS, budget.iterations or _MOST_STEPS)
    own = replace(budget.share(0.4), iterations=steps)
    own = replace(own, seconds=max(own.seconds, 0.05))
    annealer = Annealer(problem, budget.seed)
    day = annealer.mended(refitted(problem, day, fleet))
    cooling = Cooling(0.2, 0.01, typical_cost(problem, day), True, problem.params.squeezing)
    better = annealer.one_pass(day.sequences, cooling, own, chosen=chosen)
    return min(day, better, key=lambda one: one.score)


def _as_loaded(problem: Problem, loaded_on: dict[str, int], moved: Ints) -> Problem:
    """Return the problem in which some customers ask for the vehicle that they were on."""
    parcels = problem.parcels.copy()
    for i in moved.tolist():
        if parcels["vehicle"][i] < 0:
            parcels["vehicle"][i] = loaded_on.get(problem.customers[i].id, parcels["vehicle"][i])
    return replace(problem, parcels=parcels)


def _with_old_drones(route: Route, old: Route | None) -> Route:
    """Give each sortie the drone that flew it before, if that one is aboard."""
    if old is None:
        return route
    wanted = dict(
        zip(
            *(column[old.kind == LAUNCH].tolist() for column in (old.customer, old.number)),
            strict=True,
        )
    )
    aboard, flying = sorted({*wanted.values(), *route.number[route.kind == LAUNCH].tolist()}), {}
    number, customers = route.number.copy(), route.customer.tolist()
    for event, (kind, i) in enumerate(zip(route.kind.tolist(), customers, strict=True)):
        if kind == LAUNCH:
            # A drone that no other sortie asks for meanwhile is missed least.
            asked = {wanted.get(j) for j in customers[event : customers.index(i, event + 1)]}
            is_free = wanted.get(i, NOBODY) in aboard
            flying[i] = wanted[i] if is_free else min(aboard, key=lambda drone: drone in asked)
            aboard.remove(flying[i])
        elif kind == RECOVER:
            aboard = sorted([*aboard, flying[i]])
        if kind in (LAUNCH, RECOVER):
            number[event] = flying[i]
    return route._replace(number=number)
