"""What a vehicle carries on each trip, and where and when it was loaded."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from horsefly_geo.check.crew import Task
from horsefly_geo.check.day import VehicleDay
from horsefly_geo.check.driving import depot_name
from horsefly_geo.check.surface import SAME_TIME_S, Violation
from horsefly_geo.model.scenario import Customer

# Three parcels of 0.1 kg fill 0.3 kg exactly, though not in binary.
_SAME_WEIGHT_KG = 1e-6


class _Trip(NamedTuple):
    stop: int
    depot: str
    parcels: list[tuple[Task, Customer]]


def check(day: VehicleDay, tasks_at: list[list[Task]]) -> Iterator[Violation]:
    trips = _trips(day, tasks_at)
    if len(trips) - 1 > day.truck.reloads:
        fault = f"{day.name} reloads {len(trips) - 1} times, but reloads is {day.truck.reloads}."
        yield Violation("reload", fault)
    for trip in trips[1:]:
        where = f"{day.stop_name(trip.stop)} reloads at {depot_name(trip.depot)}"
        if day.truck.reloads and trip.depot not in day.vehicle.reload_depots:
            yield Violation("reload", f"{where}, where {day.name} may not.")
        if not day.at_depot[trip.depot][trip.stop]:
            yield Violation("reload", f"{where}, but does not stand there.")
    for number, trip in enumerate(trips, 1):
        name = day.name if len(trips) == 1 else f"trip {number} of {day.name}"
        for rule, fault in _faults(day, trip):
            yield Violation(rule, f"{name} {fault}.")


def _trips(day: VehicleDay, tasks_at: list[list[Task]]) -> list[_Trip]:
    """Give each parcel to the trip in which it is delivered, launched or picked up."""
    trips = [_Trip(0, day.truck.depot, [])]
    for index, (stop, tasks) in enumerate(zip(day.stops, tasks_at, strict=True)):
        parcels = [(task, task.parcel) for task in tasks if task.parcel]
        if stop.reload_s is None or stop.depot is None:
            trips[-1].parcels.extend(parcels)
            continue
        old, new, unclear = trips[-1], _Trip(index, stop.depot, []), []
        for task, parcel in parcels:
            is_timed = task.kind == "launch" or bool(stop.delivery_s)
            if is_timed and task.start_s < stop.reload_s - SAME_TIME_S:
                old.parcels.append((task, parcel))
            elif is_timed and task.end_s > stop.reload_s + SAME_TIME_S:
                new.parcels.append((task, parcel))
            else:
                unclear.append((task, parcel))
        # The times do not tell whether these came before the reload: they did if they can have.
        unclear.sort(
            key=lambda pair: (pair[1].kind == "pickup", pair[1].depot in (None, new.depot))
        )
        for pair in unclear:
            fits = not any(_faults(day, old._replace(parcels=[*old.parcels, pair])))
            (old if fits else new).parcels.append(pair)
        trips.append(new)
    return trips


def _faults(day: VehicleDay, trip: _Trip) -> Iterator[tuple[str, str]]:
    yield from _overload(day, trip)
    last_there = int(np.searchsorted(day.visits, day.visits[trip.stop], side="right")) - 1
    for task, parcel in trip.parcels:
        if parcel.kind == "pickup":
            continue
        if parcel.depot not in (None, trip.depot):
            lies = f"{parcel.id!r:.80} lies at {depot_name(parcel.depot or '')}"
            yield "wrong-depot", f"is loaded at {depot_name(trip.depot)}, but {lies}"
        taken_s = task.start_s if task.stop <= last_there else day.stops[last_there].departure_s
        if (early_s := day.fleet.time_s(parcel.ready_time, taken_s) - taken_s) > SAME_TIME_S:
            yield "ready", f"takes {parcel.id!r:.80} {early_s:.2f} s before it is ready"


def _overload(day: VehicleDay, trip: _Trip) -> Iterator[tuple[str, str]]:
    def order(pair: tuple[Task, Customer]) -> tuple[int, float]:
        task, parcel = pair
        return int(day.visits[task.stop]), task.start_s + SAME_TIME_S * (parcel.kind == "pickup")

    truck = day.truck
    if truck.capacity_kg is None and truck.capacity_parcels is None:
        return
    parcels = [parcel for _, parcel in sorted(trip.parcels, key=order)]
    signs = np.array([1 if parcel.kind == "pickup" else -1 for parcel in parcels])
    for sizes, room, unit in (
        (np.array([parcel.weight_kg or 0 for parcel in parcels]), truck.capacity_kg, "kg"),
        (np.ones(len(parcels)), truck.capacity_parcels, "parcels"),
    ):
        most = sizes[signs < 0].sum() + (signs * sizes).cumsum().max(initial=0)
        if room is not None and most > room + _SAME_WEIGHT_KG:
            yield "capacity", f"carries {most:.10g} {unit}, with room for {room:.10g}"
