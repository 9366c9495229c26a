"""What each truck of a plan drives, carries and costs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from horsefly_geo.model.money import round_cost
from horsefly_geo.model.plan import Plan, Stop
from horsefly_geo.model.record import Position
from horsefly_geo.model.rounds import rounds_of
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.surface import path_km
from horsefly_geo.wording.formatting import (
    Units,
    count_text,
    distance_text,
    helper_noun,
    money_text,
)


class RoundTotals(NamedTuple):
    truck: int
    parcels: int
    by_drone: int
    drones: int
    load_kg: float
    end_s: float
    truck_km: float
    drone_km: float
    cost: float

    def text(self, scenario: Scenario, units: Units) -> str:
        """Return the totals in a line. It holds the currency, which is the user's text."""
        parcels = count_text(self.parcels, "parcel")
        if self.by_drone:
            parcels += f" ({self.by_drone:,} by {helper_noun(scenario)})"
        cost = money_text(self.cost, scenario.currency)
        return f"{parcels}, {distance_text(self.truck_km, units)} driven, cost {cost}"


def round_totals(plan: Plan, *, truck_only: bool = False) -> list[RoundTotals]:
    """Return the totals of each round. They add up to the plan's summary."""
    scenario, rounds = plan.scenario, rounds_of(plan, truck_only=truck_only)
    day = plan.truck_only if truck_only else plan
    weights = {customer.id: customer.weight_kg or 0.0 for customer in scenario.customers}
    legs = driven_km(scenario, day.stops)
    driven = [sum(legs[one.first_stop : one.first_stop + len(one.stops)]) for one in rounds]
    flown = [sum(path_km(scenario, sortie.path) for sortie in one.sorties) for one in rounds]
    driven, flown = _scaled(driven, day.summary.truck_km), _scaled(flown, day.summary.drone_km)
    totals = []
    for one, truck_km, drone_km in zip(rounds, driven, flown, strict=True):
        parcels = [name for stop in one.stops for name in stop.delivers]
        parcels += [sortie.customer for sortie in one.sorties]
        cost = round_cost(scenario, one.end_s, truck_km, drone_km, one.drones_flown)
        counts = (len(parcels), len(one.sorties), one.drones_flown)
        figures = (sum(map(weights.__getitem__, parcels), 0.0), one.end_s, truck_km, drone_km)
        totals.append(RoundTotals(one.truck, *counts, *figures, cost if parcels else 0.0))
    return totals


def leg_path(before: Stop, stop: Stop) -> Sequence[Position]:
    """Return the line driven to a stop. It has two points or more."""
    return stop.path if len(stop.path) > 1 else (before.at, stop.at)


def leg_paths(stops: Sequence[Stop]) -> list[Sequence[Position]]:
    """Return the line driven to each of one truck's stops after the first."""
    return [leg_path(before, stop) for before, stop in pairwise(stops)]


def driven_km(scenario: Scenario, stops: Sequence[Stop]) -> list[float]:
    """Return how far it is to each stop: 0 to a truck's first, and by the user's table if any."""
    legs = list(zip([*stops[:1], *stops], stops, strict=False))
    if scenario.travel is None:
        return [
            path_km(scenario, leg_path(before, stop)) if i and before.truck == stop.truck else 0.0
            for i, (before, stop) in enumerate(legs)
        ]
    row_of = {customer.id: row for row, customer in enumerate(scenario.customers, 1)}
    lengths, row = [], 0
    for index, (before, stop) in enumerate(legs):
        rows = [row_of[name] for name in stop.delivers]
        is_last = index + 1 == len(stops) or stops[index + 1].truck != stop.truck
        is_home = is_last or (not rows and stop.at == scenario.depot != before.at)
        visited = [row, *rows, *[0] * is_home]
        lengths.append(sum(scenario.travel.km[a][b] or 0.0 for a, b in pairwise(visited) if a != b))
        row = visited[-1]
    return lengths


def _scaled(parts: list[float], total: float) -> list[float]:
    # The planner's flat map and the ellipsoid differ a little, which would show in the cents.
    measured = sum(parts)
    return [part * total / measured for part in parts] if measured else parts
