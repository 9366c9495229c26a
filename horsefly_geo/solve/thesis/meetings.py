"""Stage 1 for several drones: simulate who meets the truck when."""

from __future__ import annotations

import math

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import LAUNCH, RECOVER, Route
from horsefly_geo.solve.thesis.events import Event, route_of


def simulate_meetings(problem: Problem, order: Ints) -> Route:
    """Return the sequence of chapter 4, with its places left for the cone program to find.

    The truck heads for the first customer whom no drone has. A drone that has delivered flies
    to meet it, and takes that customer.
    """
    profile, drones = problem.vehicle.profile, problem.vehicle.drones
    assert profile.plane is not None
    truck_kmh, drone_kmh = profile.plane.speed_kmh, drones.speed_kmh
    targets = _as_complex(problem.xy[order])
    home = problem.vehicle.nearest_launch[order[0]] if profile.depot is None else profile.depot
    headings = _as_complex(profile.network.xy[[*problem.vehicle.nearest_launch[order], home]])

    events: list[Event] = []
    truck, hour, taken = headings[-1], 0.0, 0
    # For each drone in the air: its customer's turn in the order, and when it is done there.
    away: dict[int, tuple[int, float]] = {}

    def record(kind: int, drone: int) -> None:
        customer = order[away[drone][0]]
        events.append(Event(kind, customer, drone, problem.vehicle.nearest_launch[customer]))

    while away or taken < len(order):
        for drone in range(drones.count):
            if drone not in away and taken < len(order):
                flight_h = abs(targets[taken] - truck) / drone_kmh + drones.service_s / 3600
                away[drone] = taken, hour + flight_h
                record(LAUNCH, drone)
                taken += 1
        drive = headings[taken] - truck
        wait_h, first = min(
            (_meet(truck - targets[turn], drive, truck_kmh, drone_kmh, hour - done), drone)
            for drone, (turn, done) in away.items()
        )
        truck += drive * min(1.0, wait_h * truck_kmh / (abs(drive) or 1))
        hour += wait_h
        record(RECOVER, first)
        del away[first]
    return route_of(problem, events)


def _meet(gap: complex, drive: complex, truck_kmh: float, drone_kmh: float, lead_h: float) -> float:
    """Return the hours until a drone can meet a truck that makes a drive and then waits.

    The truck is now `gap` from the drone's customer, whom the drone left `lead_h` ago.
    """
    reach = lead_h * drone_kmh
    if abs(gap) <= reach:
        return 0.0
    drive_h = abs(drive) / truck_kmh
    if drive_h:
        # |gap + velocity·t| = reach + drone_kmh·t, squared, is a·t² + 2·b·t + c = 0.
        a, c = truck_kmh**2 - drone_kmh**2, abs(gap) ** 2 - reach**2
        b = (gap.conjugate() * drive).real / drive_h - reach * drone_kmh
        if b * b >= a * c:
            q = -b - math.copysign(math.sqrt(b * b - a * c), b)
            roots = [top / bottom for top, bottom in ((q, a), (c, q)) if bottom]
            on_the_way = [t for t in roots if max(0.0, -lead_h) <= t <= drive_h]
            if on_the_way:
                return min(on_the_way)
    return max(drive_h, abs(gap + drive) / drone_kmh - lead_h)


def _as_complex(xy: Floats) -> list[complex]:
    return (xy[:, 0] + 1j * xy[:, 1]).tolist()
