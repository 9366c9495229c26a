"""Replay the steps of a plan and of its truck-only day in random traffic."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from horsefly_geo.model.arrays import Floats, Mask
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Customer, Scenario, now_s, windows_s
from horsefly_geo.model.steps import Flown, Round, Step, rounds_of, window_at

DEFAULT_DELAY, DEFAULT_SHARED, DEFAULT_DAYS = 0.2, 0.5, 1000
MAX_DELAY, MAX_DAYS = 5.0, 10_000

SPELL_S = 600.0
_SPELLS = 144
# Plans that use all of a battery, a window or a shift do so only to within rounding.
_ROUNDING_S = 0.05


class SortieRisk(NamedTuple):
    """How long one sortie stays out, hovering included."""

    customer: str
    drone: int
    planned_s: float
    p90_s: float
    longest_s: float
    overrun_share: float
    """The share of days on which it empties the battery, reserve and all."""


class WindowRisk(NamedTuple):
    """When one delivery begins whose window closes. Times count from the start of the day."""

    customer: str
    truck: int
    planned_s: float
    p90_s: float
    closes_s: float
    missed_share: float
    """The share of days on which it begins after the window has closed."""


class PauseRisk(NamedTuple):
    """When one break or reload begins."""

    truck: int
    kind: str
    planned_s: float
    p90_s: float
    late_share: float
    """The share of days on which a break begins after its window has closed."""


class TruckRisk(NamedTuple):
    """When one truck is back, counted from the start of the day."""

    truck: int
    planned_s: float
    p90_s: float
    overtime_share: float
    """The share of days on which it is back after the end of its shift."""


@dataclass(frozen=True, eq=False)
class Spread:
    """How a plan fares: as planned, and on each replayed day."""

    planned_s: float
    completion_s: Floats
    """When the last truck is back."""
    cost: Floats
    """The planned cost, and the pay for the hours that were added."""
    missed_windows: Floats
    """How many deliveries begin after their window has closed."""
    overtime_s: Floats
    """The time beyond the shift, of all trucks together."""
    trucks: tuple[TruckRisk, ...]
    windows: tuple[WindowRisk, ...]
    """Each delivery whose window closes, the likeliest to be missed first."""
    pauses: tuple[PauseRisk, ...] = ()
    """Each break and reload, by vehicle."""

    @property
    def mean_s(self) -> float:
        return float(self.completion_s.mean())

    @property
    def deviation_s(self) -> float:
        """The standard deviation."""
        return float(self.completion_s.std())

    def percentile_s(self, percent: float) -> float:
        """Return the time by which the last truck is back on this share of days."""
        return float(np.percentile(self.completion_s, percent))


@dataclass(frozen=True, eq=False)
class TrafficReplay:
    """The plan with drones and the plan without, on the same random days."""

    with_drones: Spread
    truck_only: Spread
    sorties: tuple[SortieRisk, ...]
    """In the plan's order."""
    overrun_share: float
    """The share of days on which at least one sortie empties its battery."""

    @property
    def faster_share(self) -> float:
        """The share of days on which the plan with drones ends first."""
        lead_s = self.truck_only.completion_s - self.with_drones.completion_s
        return float((lead_s > _ROUNDING_S).mean())

    @property
    def cheaper_share(self) -> float:
        """The share of days on which the plan with drones costs less."""
        return float((self.with_drones.cost < self.truck_only.cost * (1 - 1e-6)).mean())

    @property
    def at_risk(self) -> list[SortieRisk]:
        """The sorties that ever empty their battery, the likeliest first."""
        risky = [sortie for sortie in self.sorties if sortie.overrun_share]
        return sorted(risky, key=lambda sortie: -sortie.overrun_share)


def replay_traffic(
    plan: Plan,
    *,
    delay: float = DEFAULT_DELAY,
    shared: float = DEFAULT_SHARED,
    days: int = DEFAULT_DAYS,
    seed: int = 0,
) -> TrafficReplay:
    """Drive a plan and its truck-only day through the same random delays.

    The stops and their order stay as planned. Only the trucks are delayed, all by the same
    traffic, and a drone that is early hovers until the crew can take it in. A delivery that is
    too late for its window is still made, and counted. Nothing before the scenario's ``now`` is
    delayed.

    Parameters
    ----------
    plan
        The plan to replay.
    delay
        The mean extra driving time, as a share of the planned time. 0 gives the plan back.
    shared
        The share of the delay that holds all day. The rest is drawn anew every ten minutes.
    days
        How many days to draw.
    seed
        The same seed gives the same days, whatever the plan.

    Raises
    ------
    InputError
        If an option is out of range, or the plan names a stop or customer that it lacks.
    """
    _require_between("delay", delay, Real, 0, MAX_DELAY, hint=" For 20%, write 0.2.")
    _require_between("shared", shared, Real, 0, 1)
    _require_between("days", days, Integral, 1, MAX_DAYS)
    _require_between("seed", seed, Integral, 0, 2**63 - 1)
    congestion = Congestion(delay, shared, days, seed)
    ours, alone = (
        [_Replay(plan.scenario, one, congestion) for one in rounds_of(plan, truck_only=only)]
        for only in (False, True)
    )
    risks = {risk.customer: risk for one in ours for risk in one.sorties}
    overran = np.any([np.zeros(len(congestion)), *(one.overran for one in ours)], axis=0)
    return TrafficReplay(
        _spread(plan.summary.cost, ours, days),
        _spread(plan.truck_only.summary.cost, alone, days),
        tuple(risks[sortie.customer] for sortie in plan.sorties),
        float(overran[1:].mean()),
    )


def advised_margin_s(scenario: Scenario, replay: TrafficReplay) -> int | None:
    """Return a ``margin_s`` with which windows and shifts hold on nine days in ten.

    It is the longest such delay, in either plan, of anything that is missed more often. The
    result is None if nothing is, or if the scenario's margin is that large already.
    """
    spreads = [replay.with_drones, *([replay.truck_only] if scenario.now is None else [])]
    delays_s = [r.p90_s - r.planned_s for s in spreads for r in s.windows if r.missed_share > 0.1]
    delays_s += [r.p90_s - r.planned_s for s in spreads for r in s.trucks if r.overtime_share > 0.1]
    margin_s = 60 * math.ceil(max(delays_s, default=0) / 60)
    return margin_s if margin_s > scenario.margin_s else None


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


class _Replay:
    """What becomes of one round's steps. Every array has an entry a day, the calm day first."""

    def __init__(self, scenario: Scenario, planned: Round, congestion: Congestion) -> None:
        self.planned = planned
        self.sorties: list[SortieRisk] = []
        self.windows: list[WindowRisk] = []
        self.pauses: list[PauseRisk] = []
        self.overran: Mask = np.zeros(len(congestion), dtype=bool)
        self.missed_windows: Floats = np.zeros(len(congestion))
        self._scenario, self._congestion = scenario, congestion
        self._flight = Flight(scenario, planned.vehicle.drones)
        self._now_s = now_s(scenario) or 0.0
        self._free_s: Floats = np.full(len(congestion), planned.start_s)
        self._last_launch_late_s: Floats = np.zeros(len(congestion))
        self._charged_s: dict[int, Floats] = defaultdict(lambda: np.zeros(len(congestion)))
        self._takeoff_s: dict[str, Floats] = {}
        for step in planned.steps:
            if step.sortie:
                handle = self._launch if step.kind == "launch" else self._recover
                handle(planned.flights[step.sortie.customer])
            elif step.kind != "wait":
                self._take(step)
        self.end_s: Floats = np.maximum(self._free_s, planned.end_s)

    def _take(self, step: Step) -> None:
        begins_s = np.maximum(self._free_s, step.start_s)
        self._free_s = begins_s + max(step.duration_s, 0)
        if step.kind == "drive" and step.end_s > max(step.start_s, self._now_s):
            past_s = max(self._now_s - step.start_s, 0)
            self._free_s = self._congestion.arrival(begins_s + past_s, step.duration_s - past_s)
        elif step.customer:
            self._note_delivery(step.customer, step.start_s, begins_s)
        elif step.kind in ("break", "reload"):
            breaks = self.planned.vehicle.breaks if step.kind == "break" else ()
            closings_s = [one.closes_s for one in breaks if one.closes_s + 1 > step.start_s]
            is_late = begins_s[1:] > min(closings_s, default=math.inf) + _ROUNDING_S
            times_s = step.start_s, _p90(begins_s)
            self.pauses.append(
                PauseRisk(self.planned.truck, step.kind, *times_s, float(is_late.mean()))
            )

    def _launch(self, flown: Flown) -> None:
        sortie = flown.sortie
        ready_s = np.maximum(self._free_s, self._charged_s[sortie.drone])
        earliest_s = ready_s + self._flight.drones.launch_s
        # A plan holds a launch back so that the drone need not hover behind those in the air.
        # When those were late it must be as late, but it never waits longer than was planned,
        # nor until its window has closed.
        closes_s = window_at(self._scenario, flown.customer, sortie.delivery_s)[1]
        slack_s = max(closes_s - sortie.delivery_s, 0) if self._takeoff_s else 0.0
        wanted_s = sortie.takeoff_s + np.minimum(self._last_launch_late_s, slack_s)
        planned_hold_s = max(sortie.takeoff_s - earliest_s[0], 0)
        takeoff_s = np.clip(wanted_s, earliest_s, earliest_s + planned_hold_s)
        self._free_s = self._takeoff_s[sortie.customer] = takeoff_s
        self._last_launch_late_s = takeoff_s - sortie.takeoff_s

    def _recover(self, flown: Flown) -> None:
        sortie, customer = flown.sortie, flown.customer
        takeoff_s = self._takeoff_s.pop(sortie.customer)
        delivery_s = np.maximum(takeoff_s + flown.there_s - sortie.takeoff_s, sortie.delivery_s)
        back_s = delivery_s + flown.back_s - sortie.delivery_s
        landing_s = np.maximum(self._free_s, back_s).clip(min=sortie.landing_s)
        self._free_s = landing_s + self._flight.drones.recovery_s
        self._charged_s[sortie.drone] = self._free_s + flown.charged_s - flown.aboard_s
        self._note_delivery(customer, sortie.delivery_s, delivery_s)

        aloft_s = landing_s - takeoff_s
        overran = aloft_s > self._longest_s(customer, delivery_s - takeoff_s) + _ROUNDING_S
        self.overran |= overran
        times_s = sortie.landing_s - sortie.takeoff_s, _p90(aloft_s), float(aloft_s[1:].max())
        self.sorties.append(
            SortieRisk(customer.id, sortie.drone, *times_s, float(overran[1:].mean()))
        )

    def _longest_s(self, customer: Customer, loaded_s: Floats) -> Floats | float:
        """Return for how long a full battery keeps up a drone that carried its parcel so long."""
        drones, flight = self._flight.drones, self._flight
        endurance_s = drones.endurance_s or math.inf
        if drones.range_km is None or not flight.hovering_spends_range:
            return endurance_s
        for_the_load_s = (flight.load_factor(customer) - 1) * loaded_s
        return np.minimum(endurance_s, flight.sortie_s(drones.range_km) - for_the_load_s)

    def _note_delivery(self, customer: Customer, planned_s: float, begins_s: Floats) -> None:
        closes_s = window_at(self._scenario, customer, planned_s)[1]
        if closes_s < math.inf:
            missed = begins_s > closes_s + _ROUNDING_S
            for opens_s, last_s in windows_s(self._scenario, customer):
                missed &= (begins_s < opens_s) | (begins_s > last_s)
            self.missed_windows += missed
            figures = planned_s, _p90(begins_s), closes_s, float(missed[1:].mean())
            self.windows.append(WindowRisk(customer.id, self.planned.truck, *figures))


def _spread(planned_cost: float, rounds: list[_Replay], days: int) -> Spread:
    completion_s, cost, missed, overtime_s = np.zeros((4, days))
    trucks = []
    for one in rounds:
        planned, vehicle, end_s = one.planned, one.planned.vehicle, one.end_s[1:]
        completion_s = np.maximum(completion_s, end_s)
        idle, busy = (vehicle.cost(s, 0, 0, planned.drones_flown) for s in (0, 1))
        cost += (busy - idle) * (end_s - planned.end_s)
        missed += one.missed_windows[1:]
        is_over = end_s > vehicle.shift_end_s + _ROUNDING_S
        overtime_s += np.where(is_over, end_s - vehicle.shift_end_s, 0)
        trucks.append(
            TruckRisk(planned.truck, planned.end_s, _p90(one.end_s), float(is_over.mean()))
        )
    windows = [risk for one in rounds for risk in one.windows]
    windows.sort(key=lambda risk: (-risk.missed_share, risk.closes_s - risk.p90_s))
    planned_s = max((one.planned.end_s for one in rounds), default=0.0)
    totals = completion_s, planned_cost + cost, missed, overtime_s
    pauses = tuple(risk for one in rounds for risk in one.pauses)
    return Spread(planned_s, *totals, tuple(trucks), tuple(windows), pauses)


def _p90(seconds: Floats) -> float:
    return float(np.percentile(seconds[1:], 90))


def _require_between(
    name: str, value: float, kind: type, least: float, most: float, hint: str = ""
) -> None:
    if not isinstance(value, kind) or not least <= value <= most:
        number = "a whole number" if kind is Integral else "a number"
        raise InputError(
            f"{name} should be {number} from {least} to {most:,}, but is {value!r}.{hint}"
        )
