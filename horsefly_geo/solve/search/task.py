"""One run of the kernels: mend some sequences, fill them, and cool them down."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from horsefly_geo.model.arrays import Ints
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.problem import LEAST_TIME_WEIGHT, Problem
from horsefly_geo.solve.records import Records
from horsefly_geo.solve.route import NO_PLACE
from horsefly_geo.solve.search import data as arrays
from horsefly_geo.solve.search.annealing import anneal
from horsefly_geo.solve.search.candidate import SPARE_STOPS
from horsefly_geo.solve.search.ruin_and_recreate import FILL, MEND, ruin_and_recreate
from horsefly_geo.solve.search.solution import Sequence
from horsefly_geo.solve.search.tables import GRACE_S, Tables, renumbered, tactics_for

FROZEN = 0.0004
_FREEZING_SHARE = 0.2

_STEPS_AT_A_TIME = 20_000
_LEAST_TEMPERATURES = 30

# Steps for each customer that freeze a run which was interrupted while still hot.
_QUENCH_STEPS = 300


@dataclass(frozen=True)
class Cooling:
    """From one temperature down to another, as shares of `unit`: a customer's typical cost."""

    start: float
    end: float
    unit: float
    freezes: bool = False
    """Whether to end far colder still, so that runs differ by their merit and not by their heat."""
    squeezing: float = 0.0
    """The share of the run in which finding room for the unassigned comes before the objective."""

    def at(self, fraction: float) -> float:
        warm = 1 - _FREEZING_SHARE if self.freezes else 1.0
        if fraction > warm and self.freezes:
            return self.end * (FROZEN / self.end) ** ((fraction - warm) / (1 - warm))
        return self.start * (self.end / self.start) ** (fraction / warm)

    def between(self, begins: float, ends: float) -> Cooling:
        """Return the part of this cooling between two fractions. Only the last part freezes."""
        squeezing = min(max((self.squeezing - begins) / (ends - begins), 0.0), 1.0)
        warm = replace(self, freezes=False)
        end = FROZEN if ends == 1 and self.freezes else warm.at(ends)
        return Cooling(warm.at(begins), end, self.unit, False, squeezing)


class Task(NamedTuple):
    sequences: list[Sequence]
    unassigned: Ints
    """Those whom it may insert."""
    cooling: Cooling | None = None
    """Without one, the sequences are only mended and filled."""
    busy: int = 1
    """How many vehicles of the whole day share the weight on the last return."""
    fills: bool = True
    chosen: Ints | None = None
    """If given, only these customers move, and the others keep their order."""
    last_s: float | None = None
    """While ties are broken: when the whole day ends."""


class Result(NamedTuple):
    sequences: list[Sequence]
    statistics: Records


def run_task(
    problem: Problem, tables: Tables, task: Task, budget: Budget, random: Ints
) -> Result | None:
    """Return the task's sequences with every rule kept; None for a segment that cannot be."""
    with np.errstate(over="ignore", invalid="ignore"):  # Uncompiled, the random numbers wrap round.
        run = Run(problem, tables, task, random)
        if not run.mend():
            return None
        if task.cooling is not None and len(run.state.customers):
            run.cool(task.cooling, budget)
        return Result(run.sequences(), run.state.statistics)


class Run:
    """The state of the kernels for one task, and the prices that change as it cools."""

    def __init__(self, problem: Problem, tables: Tables, task: Task, random: Ints) -> None:
        self.problem, self.tables, self.task, self.data = problem, tables, task, tables.data
        self.state = state = _new_state(problem, tables, task, random)
        self.types = [problem.vehicles[one.vehicle] for one in task.sequences]
        vehicles, time_weight = state.vehicles, problem.objective.time
        self.has_last = len(problem.vehicles) > 1 and time_weight > LEAST_TIME_WEIGHT
        self.has_last &= all(one.segment is None for one in task.sequences)
        has_shift = vehicles["end_by_s"] < np.inf
        vehicles["has_clock"] = problem.has_windows | has_shift | self.has_last
        if self.has_last:
            time_weight *= problem.params.steady_share * (task.last_s is None)
        money, rates = problem.objective.money, []
        for own, one in zip(self.types, task.sequences, strict=True):
            second, truck_km, drone_km, _ = problem.weights_of(own)
            second += money * own.drones.cost_per_hour / 3600 if one.drones else 0.0
            # Like drones, a hub is paid for when the fleet is chosen.
            day = 0.0 if own.stated.is_hub or own.is_paid_for else money * own.truck.cost_per_day
            day += second * (own.start_s - (own.past.end_s if own.past else own.start_s))
            rates.append((second + time_weight / task.busy, truck_km, drone_km, day))
        self.per_second, self.per_truck_km, self.per_drone_km, per_day = np.transpose(rates)
        vehicles["per_day"] = per_day
        vehicles["riding"] = [self._riding(number) for number in range(len(vehicles))]
        state.run["floor_s"] = problem.windows["opens_s"][state.customers, 0].max(initial=0)
        state.run["unit"] = 1.0 if task.cooling is None else task.cooling.unit

    def mend(self) -> bool:
        state = self.state
        self.set_prices(FROZEN, False)
        if not ruin_and_recreate(self.data, state, MEND):
            return False
        if state.run["unassigned"][0] and self.task.fills:
            share = state.run["unassigned"][0] / len(state.customers)
            self.set_prices(share, share > 0.5 and self.task.chosen is None)
            ruin_and_recreate(self.data, state, FILL)
        return True

    def cool(self, cooling: Cooling, budget: Budget) -> None:
        """Cool down over the whole budget, by its clock or its steps."""
        data, state, run = self.data, self.state, self.state.run
        total = math.inf if budget.iterations is None else budget.iterations
        steps, done = int(min(_STEPS_AT_A_TIME, total / _LEAST_TEMPERATURES + 1)), 0
        state.prize[:] = self.problem.params.prize * cooling.unit * (1 + data.parcels["priority"])
        self.set_prices(FROZEN, False)
        anneal(data, state, 0)
        best, was_squeezing = self._snapshot(None), False
        keeps_best = cooling.freezes and state.vehicles["has_clock"].any()
        while done < total and (elapsed := time.monotonic() - budget.started) < budget.seconds:
            fraction = min(max((done + steps) / total, elapsed / budget.seconds), 1.0)
            if is_stopped := budget.should_stop():
                steps = _QUENCH_STEPS * len(state.customers) * (done > 0)
            is_squeezing = fraction <= cooling.squeezing and not is_stopped
            if was_squeezing and not is_squeezing and self._lost() > best[0][:2]:
                self._restore(best)
            heat = FROZEN if is_stopped else cooling.at(fraction)
            was_squeezing, is_short = is_squeezing, run["unassigned"][0] > 0
            self.set_prices(heat, is_squeezing and is_short)
            share = max(tactics_for(self.problem).ruin_share, 0.3 * is_short)
            share = 1.0 if self.task.chosen is not None else share
            if share:
                ruin_and_recreate(data, state, math.ceil(steps * share))
            if share < 1:
                anneal(data, state, int(steps * (1 - share)))
            done += steps
            if is_stopped:
                break
            if keeps_best or self._lost() < best[0][:2]:
                best = self._snapshot(best)
        if best[0][:2] < self._lost() or (keeps_best and best[0] < self._merit()):
            self._restore(best)
        if run["unassigned"][0]:
            ruin_and_recreate(data, state, FILL)

    def sequences(self) -> list[Sequence]:
        state, found = self.state, []
        self.set_prices(FROZEN, False)
        state.vehicles["per_second"] = state.vehicles["per_waiting_s"] = 0
        anneal(self.data, state, 0)
        for vehicle, own, old in zip(state.vehicles, self.types, self.task.sequences, strict=True):
            span = slice(vehicle["first"], vehicle["end"])
            stops, places = state.stops[span].copy(), self.tables.places[own.network_id]
            is_placed = stops["place"] != NO_PLACE
            stops["place"][is_placed] = places[stops["place"][is_placed] - vehicle["first_place"]]
            rows = state.drone_rows[span, : old.drones].copy()
            found.append(old._replace(stops=stops, drone_rows=rows))
        return found

    def _riding(self, number: int) -> float:
        """A fast drone without limits loses nothing by flying along instead of riding."""
        problem, own, moves = self.problem, self.types[number], tactics_for(self.problem).moves
        may_pay = (
            np.isfinite(own.flight.longest_km)
            or not problem.is_one_round
            or not own.drones.loops
            or problem.scenario.wind is not None
            or own.truck.parking_s > 0
            or problem.objective.money > 0
            or own.drones.speed_kmh < 1.2 * own.typical_kmh
            or own.drones.recharge_s_per_km > 0
            or own.drones.launch_at == "deliveries"
            or not own.profile.airspace.is_open
        )
        return moves.riding if may_pay else moves.rare_riding

    def set_prices(self, heat: float, is_squeezing: bool) -> None:
        vehicles, run, params = self.state.vehicles, self.state.run, self.problem.params
        run["temperature"] = heat * run["unit"]
        run["prize_growth"] = is_squeezing * params.prize_growth * run["unit"]
        per_second, km_share = self.per_second, np.ones(len(vehicles))
        by_km = self.per_truck_km / vehicles["truck_s_per_km"]
        if is_squeezing:
            pressure = params.time_pressure * (per_second + by_km) * vehicles["has_clock"]
            more = (pressure - per_second).clip(min=0)
            per_second, km_share = per_second + more, 1 - more / np.maximum(by_km, 1e-300)
        vehicles["per_second"] = per_second
        vehicles["per_driving_s"] = per_second + km_share * by_km
        vehicles["per_truck_km"] = km_share * self.per_truck_km
        vehicles["per_drone_km"] = km_share * self.per_drone_km
        discount = 0.5 if is_squeezing else params.waiting_discount * min(20 * heat, 1.0)
        vehicles["per_waiting_s"] = (1 - discount * (heat > FROZEN)) * per_second
        run["ramp_s"] = 1.0
        if self.has_last:
            self._set_ramp(heat)

    def _set_ramp(self, heat: float) -> None:
        """Place the ramp so that its slopes add up to the weight on the last return."""
        vehicles, run, problem = self.state.vehicles, self.state.run, self.problem
        is_busy = vehicles["parcels"] > 0
        ends_s = vehicles["end_s"][is_busy] if is_busy.any() else vehicles["free_s"]
        share = min(max(is_busy.sum(), 1) / self.task.busy, 1.0)
        run["per_last_s"] = problem.objective.time * share
        if self.task.last_s is not None:
            run["per_last_s"], run["last_s"] = problem.objective.time, self.task.last_s
            return
        own, waiting = self.types[0], run["unassigned"][0] / len(vehicles)
        leg_s = problem.neighbours[1] * vehicles["truck_s_per_km"][0]
        day_s = max(ends_s.max(), waiting * (leg_s + own.truck.service_s), 1e-3)
        run["ramp_s"] = ramp_s = day_s * min(max(problem.params.ramp * heat, 0.002), 1.0)
        last_s = ends_s.max()
        for _ in range(8):  # Newton's method, which nears the root from below
            shares = (1 + (ends_s - last_s) / ramp_s).clip(min=0)
            last_s += ramp_s * ((shares**3).sum() - 1) / (3 * (shares**2).sum())
        run["last_s"] = last_s
        vehicles["per_driving_s"] += problem.objective.time / self.task.busy

    def _lost(self) -> tuple[int, int]:
        unassigned = self.state.unassigned[: self.state.run["unassigned"][0]]
        return int(self.data.parcels["priority"][unassigned].sum()), len(unassigned)

    def _merit(self) -> tuple[int, int, float]:
        """Return what the stops are worth by the true prices."""
        vehicles = self.state.vehicles
        is_used = (vehicles["parcels"] > 0) | vehicles["is_out"]
        seconds = vehicles["end_s"] - self.state.stops["end_s"][vehicles["first"]]
        waiting_s = self.state.slack["wait_s"][vehicles["first"]]
        timed = vehicles["per_second"] * (seconds - waiting_s)
        timed += vehicles["per_waiting_s"] * waiting_s
        km_share = np.where(self.per_truck_km > 0, vehicles["per_truck_km"] / self.per_truck_km, 1)
        costs = (vehicles["stops_cost"] - timed) / km_share + self.per_second * seconds
        value = (costs + vehicles["per_day"])[is_used].sum()
        last = self.state.run["per_last_s"][0] * vehicles["end_s"][is_used].max(initial=0)
        return *self._lost(), float(value + last)

    def _snapshot(self, best: _Snapshot | None) -> _Snapshot:
        """Return the state as it is, if that is better."""
        state, merit = self.state, self._merit()
        if best is not None and best[0] <= merit:
            return best
        spans = [slice(*span) for span in state.vehicles[["first", "end"]].tolist()]
        kept = [(state.stops, span) for span in spans] + [(state.vehicles, slice(None))]
        kept += [(one, slice(None)) for one in (state.unassigned, state.is_unassigned, state.run)]
        return merit, [(array, span, array[span].copy()) for array, span in kept]

    def _restore(self, snapshot: _Snapshot) -> None:
        for array, span, values in snapshot[1]:
            array[span] = values
        self.state.position[:] = arrays.NOWHERE
        anneal(self.data, self.state, 0)


_Snapshot = tuple[tuple[int, int, float], list[tuple[Records, slice, Records]]]


def _new_state(problem: Problem, tables: Tables, task: Task, random: Ints) -> arrays.SearchState:
    sequences, count = task.sequences, len(problem.xy)
    vehicles = np.concatenate([tables.rules[problem.vehicles[one.vehicle]] for one in sequences])
    # Each customer has at most a launch and a recovery of its own, and any vehicle may get all.
    most = 2 * (sum(len(one.customers) for one in sequences) + len(task.unassigned))
    room = max(most, *(len(one.stops) for one in sequences)) + 6 * SPARE_STOPS + 1
    length, drones = room * len(sequences), max(one.drones for one in sequences)
    state = arrays.SearchState(
        run=np.zeros(1, dtype=arrays.RUN),
        vehicles=vehicles,
        stops=np.zeros(length, dtype=arrays.STOP),
        drone_rows=np.zeros((length, drones), dtype=arrays.DRONE),
        last_drones=np.zeros((len(sequences), drones), dtype=arrays.DRONE),
        slack=np.zeros(length, dtype=arrays.SLACK),
        position=np.full(count, arrays.NOWHERE, dtype=np.int32),
        customers=np.empty(0, dtype=np.int64),
        is_pinned=np.full(count, task.chosen is not None),
        unassigned=np.zeros(most + 1, dtype=np.int64),
        is_unassigned=np.zeros(count, dtype=bool),
        prize=np.zeros(count),
        removed=np.zeros(most + 1, dtype=np.int64),
        keys=np.zeros(most + 1),
        insertions=np.zeros(3, dtype=arrays.INSERTION),
        extent=np.zeros(3, dtype=arrays.EXTENT),
        candidate=np.zeros(2 * room, dtype=arrays.STOP),
        spare=np.zeros(2 * room + 3, dtype=arrays.STOP),
        replaced=np.zeros(2 * room, dtype=arrays.STOP),
        saved_vehicles=vehicles.copy(),
        saved_stops=np.zeros(length, dtype=arrays.STOP),
        saved_rows=np.zeros((length, drones), dtype=arrays.DRONE),
        saved_slack=np.zeros(length, dtype=arrays.SLACK),
        drones=np.zeros(drones, dtype=arrays.DRONE),
        queue=np.zeros(drones, dtype=np.int32),
        statistics=np.zeros(len(arrays.OPERATORS), dtype=arrays.STATISTICS),
        random=random,
    )
    movable = [task.unassigned]
    for number, (vehicle, one) in enumerate(zip(vehicles, sequences, strict=True)):
        first, own, segment = number * room, problem.vehicles[one.vehicle], one.segment
        stops = state.stops[first : first + len(one.stops)]
        stops[:], stops["owner"], stops["status"] = one.stops, number, arrays.NEW
        places = tables.places[own.network_id]
        stops["place"] = renumbered(places, one.stops["place"], vehicle["first_place"])
        state.drone_rows[first, : one.drones] = one.drone_rows[0]
        state.last_drones[number, : one.drones] = one.drone_rows[-1]
        fixed = int(stops["is_end"].sum())
        if segment is not None:
            fixed, vehicle["is_continued"] = segment.fixed or fixed, segment.keeps_drones
            vehicle["end_by_s"] = min(vehicle["end_by_s"], segment.end_by_s + GRACE_S)
            vehicle["picked_kg"], vehicle["picked_parcels"] = segment.load
            vehicle["reloads"], vehicle["is_out"] = segment.reloads, True
        vehicle["index"], vehicle["number"], vehicle["drones"] = number, one.vehicle, one.drones
        vehicle["first"], vehicle["end"] = first, first + len(stops)
        vehicle["movable_end"] = first + max(len(stops) - fixed, 1)
        movable.append(one.stops["customer"][1 : max(len(stops) - fixed, 1)])
    customers = np.setdiff1d(np.concatenate(movable), -1).astype(np.int64)
    if task.chosen is not None:
        customers = np.intersect1d(customers, np.r_[task.chosen, task.unassigned]).astype(np.int64)
        state.is_pinned[customers], state.run["is_keeping"] = False, True
    state.unassigned[: len(task.unassigned)] = task.unassigned
    state.is_unassigned[task.unassigned] = True
    state.run["unassigned"], state.run["room"] = len(task.unassigned), room
    state.run["spacing_km"], state.run["prepaid"] = problem.neighbours[1], -1
    return state._replace(customers=customers)
