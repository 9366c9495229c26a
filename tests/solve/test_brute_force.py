"""The search against every sequence of events, on rounds small enough to list them all."""

import math
import random
from itertools import pairwise
from typing import NamedTuple

import pytest

from horsefly_geo.checking import check_plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.planning import make_plan


class Event(NamedTuple):
    at: tuple
    busy_s: float = 0.0
    launches: int | None = None
    recovers: int | None = None
    customer: object = None


class BruteForce:
    """Knows only formats.md: launch, recover or deliver, in any order, at any site."""

    def __init__(self, scenario):
        self.scenario, self.truck, self.drones = scenario, scenario.truck, scenario.drones
        self.pads = [scenario.depot, *scenario.launch_sites]
        self.best = math.inf

    def solve(self, customers):
        self.extend([Event(self.scenario.depot)], frozenset(customers), {})
        return self.best

    def extend(self, events, waiting, flying):
        # Further events only add constraints and kilometres, so the round so far is a bound.
        value = self.value([*events, Event(self.scenario.depot)])
        if value >= self.best:
            return
        if not waiting and not flying:
            self.best = value
        for drone, customer in flying.items():
            others = {key: one for key, one in flying.items() if key != drone}
            for pad in self.pads:
                recovery = Event(pad, self.drones.recovery_s, recovers=drone, customer=customer)
                self.extend([*events, recovery], waiting, others)
        for customer in waiting:
            if self.may_drive(customer):
                delivery = Event(customer.at, self.truck.service_s)
                self.extend([*events, delivery], waiting - {customer}, flying)
            for drone in self.drones_for(customer, events, flying):
                for pad in self.pads:
                    launch = Event(pad, self.drones.launch_s, launches=drone, customer=customer)
                    self.extend([*events, launch], waiting - {customer}, flying | {drone: customer})

    def may_drive(self, customer):
        return customer.by == "truck" or (customer.by == "any" and self.truck.delivers)

    def drones_for(self, customer, events, flying):
        if customer.by == "truck" or (customer.weight_kg or 0) > (self.drones.payload_kg or 1e9):
            return []
        used = len({event.launches for event in events} - {None})
        return [drone for drone in range(min(used + 1, self.drones.count)) if drone not in flying]

    def value(self, events):
        truck_km, drone_km, gaps = self.constraints(events)
        # Longest paths by Bellman and Ford. If they never settle, no timing exists.
        starts = [0.0] * len(events)
        for _ in range(len(events) + 1):
            before = list(starts)
            for first, second, gap_s in gaps:
                starts[second] = max(starts[second], starts[first] + gap_s)
            if all(now - then < 1e-9 for now, then in zip(starts, before, strict=True)):
                break
        else:
            return math.inf
        if self.scenario.objective == "time":
            return starts[-1]
        hourly = starts[-1] / 3600 * self.truck.cost_per_hour
        return truck_km * self.truck.cost_per_km + drone_km * self.drones.cost_per_km + hourly

    def constraints(self, events):
        """Return the kilometres, and each least gap between the starts of two events."""
        drones, drives_km = self.drones, [math.dist(a.at, b.at) for a, b in pairwise(events)]
        gaps = [
            (i, i + 1, events[i].busy_s + km * 3600 / self.truck.speed_kmh)
            for i, km in enumerate(drives_km)
        ]
        drone_km, launched, landed = 0.0, {}, {}
        for i, event in enumerate(events):
            if event.launches is not None:
                launched[event.launches] = i
                if event.launches in landed:
                    recovery, km = landed[event.launches]
                    gaps.append((recovery, i, drones.recovery_s + km * drones.recharge_s_per_km))
            elif event.recovers is not None:
                launch, door = launched[event.recovers], event.customer.at
                km = math.dist(events[launch].at, door) + math.dist(door, event.at)
                flight_s = km * 3600 / drones.speed_kmh if km <= drones.usable_range_km else 1e18
                gaps.append((launch, i, drones.launch_s + flight_s + drones.service_s))
                gaps.append((i, launch, -drones.launch_s - min(drones.usable_endurance_s, 1e9)))
                landed[event.recovers] = i, km
                drone_km += km
        return sum(drives_km), drone_km, gaps


def tiny_scenario(seed):
    rng = random.Random(seed)

    def point():
        return [round(rng.uniform(-3, 3), 2), round(rng.uniform(-3, 3), 2)]

    handling = rng.choice([0, 1])
    return Scenario(
        coordinates="km",
        depot=point(),
        launch_sites=[point() for _ in range(rng.choice([1, 2]))],
        objective=rng.choice(["time", "time", "time", "cost"]),
        customers=[
            {"id": str(i), "at": point(), "by": rng.choice(["any"] * 6 + ["truck", "drone"])}
            for i in range(rng.choice([2, 3, 3]))
        ],
        truck={
            "speed_kmh": 30,
            "delivers": rng.random() < 0.4,
            "service_s": 30 * handling,
            "cost_per_hour": rng.choice([0, 20]),
        },
        drones={
            "count": rng.choice([1, 2]),
            "speed_kmh": rng.choice([20, 45, 60]),
            "cost_per_km": rng.choice([0.1, 0.6]),
            "range_km": rng.choice([None, None, 6]),
            "endurance_s": rng.choice([None, 450, 700]),
            "launch_s": 60 * handling,
            "recovery_s": 30 * handling,
            "service_s": 60 * handling,
            "recharge_s_per_km": rng.choice([0, 0, 40]),
        },
    )


@pytest.mark.parametrize("seed", range(12))
def test_search_finds_the_best_of_all_sequences(seed):
    scenario = tiny_scenario(seed)
    servable = [one for one in scenario.customers if BruteForce(scenario).solve([one]) < math.inf]
    plan = make_plan(scenario, iterations=50_000, threads=1)
    assert check_plan(plan) == []
    left_out = {entry.customer for entry in plan.unserved}
    assert left_out == {one.id for one in scenario.customers if one not in servable}
    found = plan.summary.completion_s if scenario.objective == "time" else plan.summary.cost
    assert found == pytest.approx(BruteForce(scenario).solve(servable), rel=1e-6)
