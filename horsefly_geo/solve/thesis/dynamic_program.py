"""The steps of a dynamic program over launch places: ride to a place, then fly a wave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from horsefly_geo.compiled import kernel
from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.solve.problem import Problem

# Keeps a sortie that is exactly at a limit from failing by float32 rounding.
_ROUNDING = 1 + 4e-7


class Rules(NamedTuple):
    """The scenario's figures, as float32 so that the kernels' loops are vectorised."""

    per_second: np.float32
    per_drone_km: np.float32
    drone_s_per_km: np.float32
    launch_s: np.float32
    recovery_s: np.float32
    service_s: np.float32
    range_km: np.float32
    endurance_s: np.float32


class Tables(NamedTuple):
    """Drives between some places."""

    seconds: Floats
    cost: Floats
    """A drive's part of the objective, with its time."""
    rules: Rules

    def reversed(self) -> Tables:
        return Tables(self.seconds.T.copy(), self.cost.T.copy(), self.rules)


def build_tables(problem: Problem, places: Ints) -> Tables:
    network, weights, drones = (
        problem.vehicle.profile.network,
        problem.weights,
        problem.vehicle.drones,
    )
    seconds = np.ascontiguousarray(network.seconds(places, places), dtype=np.float32)
    cost = seconds * np.float32(weights.second)
    if weights.truck_km:
        cost += network.kilometres(places, places) * np.float32(weights.truck_km)
    figures = [
        weights.second,
        # Charging counts as if the truck stood still for it.
        weights.drone_km + weights.second * drones.recharge_s_per_km,
        problem.vehicle.flight.s_per_km,
        drones.launch_s,
        drones.recovery_s,
        drones.service_s,
        drones.usable_range_km * _ROUNDING,
        drones.usable_endurance_s * _ROUNDING,
    ]
    return Tables(seconds, cost, Rules(*np.array(figures, dtype=np.float32)))


def flight_table(problem: Problem, customers: Ints, places: Ints) -> Floats:
    """Return the km between each customer and each place; infinite for the truck's customers."""
    profile = problem.vehicle.profile
    flights = profile.airspace.kilometres(problem.xy[customers], profile.network.xy[places])
    flights[~problem.vehicle.may_fly[customers]] = np.inf
    return np.ascontiguousarray(flights)


def ride(tables: Tables, done: Floats) -> tuple[Floats, Ints]:
    """Turn the cost of finishing at each place into that of being there, and say from where."""
    ready = np.full(len(done), np.inf, dtype=np.float32)
    source = np.zeros(len(done), dtype=np.int32)
    _ride(tables.cost, done, np.argsort(done, kind="stable"), ready, source)
    return ready, source


def fly(tables: Tables, flights: Floats, ready: Floats, done: Floats, wave: Ints) -> None:
    """Lower `done[i]` by serving the customers of ``flights[: i + 1]`` in one wave.

    In a wave, drones leave from one place and land at one place, in the same order.
    `wave` gets ``i * places + launch place`` wherever `done` is lowered.
    """
    _fly(tables, flights, ready, done, wave, np.empty((2, len(ready)), dtype=np.float32))


def fly_one(tables: Tables, flight_km: Floats, ready: Floats) -> tuple[Floats, Ints]:
    """Return the least cost of having served one customer at each place, and the launch place."""
    done = np.full((1, len(ready)), np.inf, dtype=np.float32)
    launch = np.zeros(done.shape, dtype=np.int32)
    fly(tables, flight_km[None], ready, done, launch)
    return done[0], launch[0]


@kernel
def _ride(cost: Floats, done: Floats, cheapest_first: Ints, ready: Floats, source: Ints) -> None:
    for start in cheapest_first:
        # A place that is better reached by a ride is no start for one.
        if done[start] >= ready[start]:
            continue
        so_far, drives, label = done[start], cost[start], np.int32(start)
        for end in range(len(ready)):
            value = so_far + drives[end]
            source[end] = label if value < ready[end] else source[end]
            ready[end] = min(value, ready[end])


@kernel
def _fly(
    tables: Tables, flights: Floats, ready: Floats, done: Floats, wave: Ints, scratch: Floats
) -> None:
    rules, count, never = tables.rules, len(ready), np.float32(np.inf)
    slowest_s, flown_km = scratch[0], scratch[1]
    for start in range(count):
        so_far, drive_s, drive_cost = ready[start], tables.seconds[start], tables.cost[start]
        if so_far == never:
            continue
        for end in range(count):
            slowest_s[end] = -never
            flown_km[end] = 0
        for drone in range(len(flights)):
            km, best, labels = flights[drone], done[drone], wave[drone]
            out_km, label, size = km[start], np.int32(drone * count + start), np.float32(drone + 1)
            if out_km > rules.range_km or out_km == never:
                break
            # Times leave out the wave's handling, part of which passes while this drone flies.
            queue_s = np.float32(drone) * (rules.launch_s - rules.recovery_s) + rules.service_s
            later_launches_s = np.float32(drone) * rules.launch_s
            handling_s = size * (rules.launch_s + rules.recovery_s)
            longest_s = rules.endurance_s - np.float32(drone) * max(
                rules.launch_s, rules.recovery_s
            )
            for end in range(count):
                sortie_km = out_km + km[end]
                back_s = sortie_km * rules.drone_s_per_km + queue_s
                slowest = max(slowest_s[end], back_s if sortie_km <= rules.range_km else never)
                flown = flown_km[end] + sortie_km
                slowest_s[end], flown_km[end] = slowest, flown
                wave_s = max(drive_s[end], slowest - later_launches_s)
                waiting_s = wave_s - drive_s[end] + handling_s
                value = so_far + drive_cost[end] + rules.per_second * waiting_s
                value += rules.per_drone_km * flown
                is_better = (wave_s <= longest_s) & (value < best[end])
                labels[end] = label if is_better else labels[end]
                best[end] = value if is_better else best[end]
