"""Who serves each customer and from where, which vehicles go out, and what it all adds up to."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from horsefly_geo.check.day import FleetDay, VehicleDay
from horsefly_geo.check.surface import SAME_TIME_S, Violation


def check(fleet: FleetDay) -> Iterator[Violation]:
    yield from _vehicles_out(fleet)
    yield from _each_once(fleet)
    for day in fleet.days:
        yield from _by_the_right_vehicle(day)
        yield from _walks(day)
    yield from _totals(fleet)


def _vehicles_out(fleet: FleetDay) -> Iterator[Violation]:
    scenario = fleet.scenario
    if not fleet.stops and scenario.depot is not None and scenario.version < 3:
        yield Violation("depot", "there are no stops, so the round never starts at the depot.")
    # A vehicle may have gone out for parcels that a re-plan then took from it.
    if scenario.now is None and any(day.served for day in fleet.days):
        for day in fleet.days:
            if not day.served:
                yield Violation("idle-truck", f"{day.name} has stops, but serves nobody.")
    for index, (last, sortie) in enumerate(pairwise(fleet.sorties), 1):
        if sortie.truck < last.truck:
            fault = f"sorties[{index}] of truck {sortie.truck} follows one of truck {last.truck}."
            yield Violation("sortie-order", fault)


def _each_once(fleet: FleetDay) -> Iterator[Violation]:
    mentions = Counter(customer for stop in fleet.stops for customer in stop.delivers)
    mentions.update(sortie.customer for sortie in fleet.sorties)
    mentions.update(entry.customer for entry in fleet.unserved)
    for customer in fleet.customers:
        if not mentions[customer]:
            fault = f"{customer!r:.80} is neither served nor listed as unserved."
            yield Violation("missing-customer", fault)
        elif mentions[customer] > 1:
            fault = f"{customer!r:.80} is served or listed {mentions[customer]} times."
            yield Violation("repeated-customer", fault)


def _by_the_right_vehicle(day: VehicleDay) -> Iterator[Violation]:
    for index, customer in enumerate(day.flown):
        if customer.by == "truck" or customer.kind == "pickup":
            why = "who asks for the truck" if customer.by == "truck" else "which is a pick-up"
            fault = f"{day.sortie_name(index)} serves {customer.id!r:.80}, {why}."
            yield Violation("vehicle", fault)
    for index, customer in day.deliveries:
        if not day.fleet.may_deliver(day.vehicle, customer):
            why = "who asks for a drone" if customer.by == "drone" else "but truck.delivers is off"
            why = why if day.truck.drives else "but a hub has no truck"
            yield Violation("vehicle", f"{day.stop_name(index)} serves {customer.id!r:.80}, {why}.")
    for customer in day.served:
        carries = f"{day.name} carries {customer.id!r:.80}"
        if customer.truck is not None and customer.truck != day.vehicle.number:
            asks_for_hub = not day.fleet.vehicles[customer.truck - 1].truck.drives
            if not (asks_for_hub and day.fleet.is_truck_only):
                yield Violation("wrong-truck", f"{carries}, who asks for truck {customer.truck}.")
        if lacking := [need for need in customer.needs if need not in day.truck.skills]:
            yield Violation("skills", f"{carries}, but lacks the skill {lacking[0]!r:.80}.")


def _walks(day: VehicleDay) -> Iterator[Violation]:
    if not day.deliveries or not day.truck.drives:
        return
    walks_km, max_km, allowance_km = day.walks_km, day.truck.max_walk_km, day.surface.allowance_km
    _, nearest_km = day.district.reach.nearest(day.doors_xy)
    is_long = walks_km > allowance_km(max_km)
    for row in np.flatnonzero(is_long | (walks_km > allowance_km(nearest_km))):
        index, customer = day.deliveries[row]
        walk = f"{day.stop_name(index)} is {walks_km[row]:.4f} km from {customer.id!r:.80}"
        if is_long[row]:
            yield Violation("walk", f"{walk}, and truck.max_walk_km is {max_km:g}.")
        else:
            yield Violation("nearest-kerb", f"{walk}, but one is {nearest_km[row]:.4f} km off.")


def _totals(fleet: FleetDay) -> Iterator[Violation]:
    """Hold each total between the least and the most that a correct program may state."""
    days, pilots = fleet.days, fleet.scenario.pilots
    truck_km, drone_km, cost = sum((_bounds(day) for day in days), np.zeros((3, 2)))
    flown = len({(sortie.truck, sortie.drone) for sortie in fleet.sorties})
    paid = 0 if pilots is None else math.ceil(flown / pilots.drones_each)
    cost = (cost + (paid * pilots.cost_per_day if pilots else 0)) * [1 - 1e-9, 1 + 1e-9]
    end_s = max((day.end_s for day in days if not day.stays_home), default=0.0)
    last_s = max((day.end_s for day in days), default=0.0)
    either_way = np.array([-1, 1])
    for key, (least, most) in {
        "completion_s": (end_s - SAME_TIME_S, max(end_s, last_s) + SAME_TIME_S),
        "truck_km": truck_km + either_way * fleet.surface.slack_km(0),
        "drone_km": drone_km + either_way * fleet.surface.slack_km(0),
        "cost": cost,
    }.items():
        if not least <= (stated := getattr(fleet.summary, key)) <= most:
            fault = f"summary.{key} is {stated:.4f}, but comes to {(least + most) / 2:.4f}."
            yield Violation("summary", fault)
    trucks = [day for day in days if day.truck.drives]
    busy = sum(bool(day.served) for day in trucks)
    hubs = sum(bool(day.served) for day in days) - busy
    # Version 1 has no such key, so its one truck counts even if it serves nobody.
    gone_out = max(len(trucks) if fleet.scenario.now else busy, 0 if hubs else 1)
    for key, least, most in (
        ("trucks", busy, gone_out),
        ("hubs", hubs, hubs),
        ("pilots", paid, paid),
    ):
        if not least <= (stated := getattr(fleet.summary, key)) <= most:
            yield Violation("summary", f"summary.{key} is {stated}, but comes to {least}.")


def _bounds(day: VehicleDay) -> np.ndarray:
    """Return the least and the most for a vehicle's km driven, km flown and cost."""
    truck, drones, slack_km = day.truck, day.drones, day.surface.slack_km
    either_way = np.array([-1, 1])
    drives_km = day.drives.km if day.driven.km is None else day.driven.km
    truck_km, drone_km = (
        km.sum() + either_way * (slack_km(km).sum() + slack_km(0))
        for km in (drives_km, day.flights.km)
    )
    hours = (day.end_s - day.start_s + either_way * SAME_TIME_S) / 3600
    flown = len({sortie.drone for sortie in day.sorties})
    cost = truck_km * truck.cost_per_km + drone_km * drones.cost_per_km
    cost += hours * (truck.cost_per_hour + (drones.cost_per_hour if flown else 0))
    cost += flown * drones.cost_per_day
    if day.served:
        cost += truck.cost_per_day
    elif day.scenario.now is not None:
        # A re-plan may take all work from a truck that is out. That may count as unused, or not.
        cost = np.array([0, cost[1] + truck.cost_per_day])
    return np.array([truck_km, drone_km, cost])
