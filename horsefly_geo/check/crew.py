"""The crew works while the truck stands parked, does one thing at a time, and takes its breaks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np

from horsefly_geo.check.day import VehicleDay, delivering_s
from horsefly_geo.check.surface import SAME_TIME_S, Violation
from horsefly_geo.model.fleet import Break
from horsefly_geo.model.scenario import Customer


class Task(NamedTuple):
    """Something that occupies the crew."""

    start_s: float
    end_s: float
    stop: int
    kind: Literal["launch", "recovery", "delivery", "reload", "break"]
    name: str
    parcel: Customer | None = None
    """What leaves the truck by it, or comes aboard as a pick-up."""


class Crew:
    """One vehicle's tasks, and the rules on them."""

    def __init__(self, day: VehicleDay) -> None:
        self._day = day
        self._faults: list[Violation] = []
        self.tasks_at: list[list[Task]] = [[] for _ in day.stops]
        self._parked_s = self._parking_ends_s()
        for task in (*self._handling(), *self._reloads(), *self._breaks()):
            self.tasks_at[task.stop].append(task)
        for task in list(self._deliveries()):
            self.tasks_at[task.stop].append(task)
        for tasks in self.tasks_at:
            tasks.sort(key=lambda task: (*_span(task), task.kind != "delivery"))

    def violations(self) -> Iterator[Violation]:
        day = self._day
        yield from self._faults
        for index, tasks in enumerate(self.tasks_at):
            for rule, fault in (
                *self._before_parked(index),
                *self._outside_stop(index),
                *_overlaps(tasks),
                *self._disturbed_breaks(tasks),
            ):
                yield Violation(rule, f"{day.stop_name(index)}: {fault}.")
        yield from self._hold()

    def _handling(self) -> Iterator[Task]:
        day, drones = self._day, self._day.drones
        for index, sortie in enumerate(day.sorties):
            up_s, down_s, name = sortie.takeoff_s, sortie.landing_s, day.sortie_name(index)
            launch = up_s - drones.launch_s, up_s, day.launch_stops[index]
            recovery = down_s, down_s + drones.recovery_s, day.recovery_stops[index]
            yield Task(*launch, "launch", f"the launch of {name}", day.flown[index])
            yield Task(*recovery, "recovery", f"the recovery of {name}")

    def _reloads(self) -> Iterator[Task]:
        for index, stop in enumerate(self._day.stops):
            if stop.reload_s is not None:
                end_s = stop.reload_s + self._day.truck.reload_s
                yield Task(stop.reload_s, end_s, index, "reload", "the reload")

    def _breaks(self) -> Iterator[Task]:
        """Match the breaks taken with those of the vehicle, in the way that breaks least."""
        day = self._day
        taken = sorted((at_s, i) for i, stop in enumerate(day.stops) for at_s in stop.break_s)
        if len(taken) > len(day.truck.breaks):
            fault = f"{day.name} takes {len(taken)} breaks, but has {len(day.truck.breaks)}."
            self._faults.append(Violation("break", fault))
            return

        def faults_of(order: tuple[Break, ...]) -> list[str]:
            faults = []
            for place, one in enumerate(order):
                opens_s = day.fleet.time_s(one.window[0], -math.inf)
                closes_s = day.fleet.time_s(one.window[1], math.inf)
                window = " to ".join(end or "any time" for end in one.window)
                if place < len(taken):
                    at_s, stop = taken[place]
                    if (off_s := max(opens_s - at_s, at_s - closes_s)) > SAME_TIME_S:
                        where = f"{day.stop_name(stop)}: the break begins {off_s:.2f} s"
                        faults.append(f"{where} outside its window, {window}.")
                elif day.start_s + SAME_TIME_S < closes_s < day.end_s - SAME_TIME_S:
                    faults.append(f"{day.name} does not take its break of {window}.")
            return faults

        best = min(
            permutations(day.truck.breaks),
            key=lambda order: (len(faults_of(order)), [one.duration_s for one in order]),
        )
        self._faults += [Violation("break", fault) for fault in faults_of(best)]
        for (at_s, stop), one in zip(taken, best, strict=False):
            yield Task(at_s, at_s + one.duration_s, stop, "break", "the break")

    def _deliveries(self) -> Iterator[Task]:
        day = self._day
        least_km = np.maximum(day.walks_km - day.surface.slack_km(day.walks_km), 0).tolist()
        last, place, free_s = -1, 0, 0.0
        for (index, customer), km in zip(day.deliveries, least_km, strict=True):
            stop, takes_s = day.stops[index], delivering_s(day.vehicle, customer, km)
            if index != last:
                last, place, free_s = index, 0, max(stop.arrival_s, self._parked_s[index])
            if stop.delivery_s:
                start_s = stop.delivery_s[place]
            else:
                start_s = self._first_gap_s(index, customer, takes_s, free_s)
            place, free_s = place + 1, start_s + takes_s
            name = "the pick-up from" if customer.kind == "pickup" else "the delivery to"
            name += f" {customer.id!r:.80}"
            if fault := day.fleet.window_fault(customer, start_s):
                self._faults.append(Violation("window", f"{day.stop_name(index)}: {name} {fault}."))
            yield Task(start_s, free_s, index, "delivery", name, customer)

    def _first_gap_s(self, stop: int, customer: Customer, takes_s: float, free_s: float) -> float:
        """Time a delivery that the plan has not: as early as it fits in one piece."""
        start_s = free_s
        for opens_s, closes_s in self._day.fleet.windows_s(customer):
            start_s = max(free_s, opens_s)
            for task in sorted(self.tasks_at[stop], key=_span):
                if _collide(task, start_s, start_s + takes_s):
                    start_s = task.end_s
            if start_s <= closes_s + SAME_TIME_S:
                break
        return start_s

    def _parking_ends_s(self) -> list[float]:
        """Return when the truck has parked, at the place of each stop."""
        day = self._day
        came_at = np.searchsorted(day.visits, day.visits)
        ends_s = np.array([stop.arrival_s for stop in day.stops])[came_at]
        if day.truck.parking_s:
            ends_s += day.truck.parking_s * ~np.any(list(day.at_depot.values()), axis=0)[came_at]
        return ends_s.tolist()

    def _before_parked(self, index: int) -> Iterator[tuple[str, str]]:
        day, stop, parked_s = self._day, self._day.stops[index], self._parked_s[index]
        if parked_s <= stop.arrival_s:
            return
        events = [(task.start_s, f"{task.name} begins") for task in self.tasks_at[index]]
        if index + 1 == len(day.stops) or day.visits[index + 1] != day.visits[index]:
            events.append((stop.departure_s, "the truck leaves"))
        for at_s, event in events:
            if (early_s := parked_s - at_s) > SAME_TIME_S:
                yield "parking", f"{event} {early_s:.2f} s before parking is over"

    def _outside_stop(self, index: int) -> Iterator[tuple[str, str]]:
        stop = self._day.stops[index]
        for task in self.tasks_at[index]:
            if (early_s := stop.arrival_s - task.start_s) > SAME_TIME_S:
                yield "handling", f"{task.name} begins {early_s:.2f} s before the truck arrives"
            if (late_s := task.end_s - stop.departure_s) > SAME_TIME_S:
                yield "handling", f"{task.name} ends {late_s:.2f} s after the truck leaves"

    def _disturbed_breaks(self, tasks: list[Task]) -> Iterator[tuple[str, str]]:
        for rest in (task for task in tasks if task.kind == "break"):
            for index, sortie in enumerate(self._day.sorties):
                if _collide(rest, sortie.takeoff_s, sortie.landing_s):
                    yield "break", f"{self._day.sortie_name(index)} is in the air during the break"
            for task in tasks:
                is_work = task.kind in ("delivery", "reload")
                if (
                    is_work
                    and task.end_s - task.start_s <= SAME_TIME_S
                    and _collide(rest, *_span(task))
                ):
                    yield "break", f"{task.name} lies within the break"

    def _hold(self) -> Iterator[Violation]:
        day = self._day
        if day.truck.held_until is None:
            return
        now_s = day.fleet.time_s(day.scenario.now, -math.inf)
        fault = self._first_move_in_hold(now_s, max(now_s, day.start_s))
        standing = [i for i, stop in enumerate(day.stops) if stop.arrival_s <= now_s][-1:]
        if fault and standing and day.visits[standing[0]]:
            # For a truck that stands at a stop, "its first stop after now" may be the next one.
            onward = [stop.arrival_s for stop in day.stops[standing[0] + 1 :]]
            fault = fault if not onward or self._first_move_in_hold(now_s, onward[0]) else None
        if fault:
            yield Violation(
                "held", f"{fault}, but {day.name} is held until {day.truck.held_until}."
            )

    def _first_move_in_hold(self, now_s: float, from_s: float) -> str | None:
        """Follow the day to a stop with all drones aboard, and say what then begins too soon."""
        day, airborne = self._day, 0
        until_s = day.fleet.time_s(day.truck.held_until, 0) - SAME_TIME_S
        for index, stop in enumerate(day.stops):
            events = [(task.start_s, str(task.kind), task.name) for task in self.tasks_at[index]]
            if index + 1 < len(day.stops) and day.visits[index + 1] != day.visits[index]:
                events.append((stop.departure_s, "drive", "the drive onward"))
            for at_s, kind, name in events:
                is_new = at_s > now_s + SAME_TIME_S and at_s >= from_s - SAME_TIME_S
                if is_new and airborne <= 0 and kind not in ("break", "recovery"):
                    fault = f"{day.stop_name(index)}: {name} begins at {at_s:.2f} s"
                    return fault if at_s < until_s else None
                airborne += (kind == "launch") - (kind == "recovery")
        return None


def _span(task: Task) -> tuple[float, float]:
    return task.start_s, task.end_s


def _collide(task: Task, start_s: float, end_s: float) -> bool:
    """Tell whether something overlaps a task. In a break, even what takes no time does."""
    if task.kind == "break":
        return start_s < task.end_s - SAME_TIME_S and end_s > task.start_s + SAME_TIME_S
    return min(task.end_s, end_s) - max(task.start_s, start_s) > SAME_TIME_S


def _overlaps(tasks: list[Task]) -> Iterator[tuple[str, str]]:
    longest = None
    for task in tasks:
        if longest and (both_s := min(longest.end_s, task.end_s) - task.start_s) > SAME_TIME_S:
            yield "crew", f"{longest.name} and {task.name} overlap by {both_s:.2f} s"
        if not longest or task.end_s > longest.end_s:
            longest = task
