"""Where a vehicle starts and ends, and how it gets from stop to stop."""

from __future__ import annotations

from collections.abc import Iterator

from horsefly_geo.check.day import VehicleDay
from horsefly_geo.check.surface import SAME_PLACE_KM, SAME_TIME_S, Violation

# Stands in for the speed of the slowest street when rounded positions are turned into seconds.
_CRAWL_KMH = 1.0


def check(day: VehicleDay) -> Iterator[Violation]:
    yield from _times(day)
    if not day.truck.drives:
        yield from _hub(day)
        return
    yield from _depots(day)
    yield from _continuity(day)
    yield from day.driven.violations
    for index in day.drives.entering(day.surface.no_truck):
        fault = f"{day.stop_name(index)}: the truck enters a no-truck zone."
        yield Violation("no-truck-zone", fault)
    for index in day.drives.leaving(day.surface.truck_area):
        yield Violation("truck-area", f"{day.stop_name(index)}: the truck leaves truck_area.")


def _hub(day: VehicleDay) -> Iterator[Violation]:
    off_km = day.surface.km(day.fleet.depots[day.truck.depot], day.drives.positions)
    if off_km.max() > day.surface.allowance_km(0):
        where = day.stop_name(day.drives.owner[off_km.argmax()])
        fault = f"{where}: {day.name} is a hub, but is {off_km.max():.4f} km from its depot."
        yield Violation("hub", fault)
    if day.fleet.is_truck_only and day.served:
        yield Violation("hub", f"{day.name} is a hub, and this day has none.")


def _depots(day: VehicleDay) -> Iterator[Violation]:
    surface, home, end = day.surface, day.truck.depot, day.end_depot
    first, last = day.stops[0].at, day.stops[-1].at
    name = "the round" if len(day.fleet.vehicles) == 1 else f"the round of {day.name}"
    gap_km = day.district.start_gap_km
    if (off_km := surface.km(day.fleet.depots[home], first)[0]) > surface.allowance_km(gap_km):
        origin = f"{depot_name(home)}, where the truck can stop within {gap_km:.4f} km"
        if home == "depot" and day.scenario.depot is None:
            origin = "the first truck's base"
        yield Violation("depot", f"{name} starts {off_km:.4f} km from {origin}.")
    if end == home:
        if (off_km := surface.km(first, last)[0]) > SAME_PLACE_KM:
            yield Violation("depot", f"{name} ends {off_km:.4f} km from where it starts.")
    elif end is not None and not day.at_depot[end][-1]:
        off_km = surface.km(day.fleet.depots[end], last)[0]
        yield Violation("depot", f"{name} ends {off_km:.4f} km from {depot_name(end)}.")


def depot_name(name: str) -> str:
    return "the depot" if name == "depot" else f"the depot {name!r:.80}"


def _continuity(day: VehicleDay) -> Iterator[Violation]:
    drives = day.drives
    gaps = {"starts": drives.steps_km[drives.first + 1], "ends": drives.steps_km[drives.last]}
    for end, gaps_km in gaps.items():
        for index in (gaps_km > SAME_PLACE_KM).nonzero()[0]:
            where = day.stop_name(index)
            if day.stops[index].path:
                fault = f"{end} {gaps_km[index]:.4f} km from where the truck stands"
                yield Violation("continuity", f"{where}.path {fault}.")
            elif end == "ends":
                yield Violation("continuity", f"{where} is a new place, but has no path.")


def _times(day: VehicleDay) -> Iterator[Violation]:
    speed_kmh, left_s = day.truck.speed_kmh or _CRAWL_KMH, day.stops[0].arrival_s
    if abs(left_s - day.start_s) > SAME_TIME_S:
        fault = f"{day.stop_name(0)}.arrival_s is {left_s:g}, not {day.start_s:g}."
        yield Violation("time-order", fault)
    for index, needed_s in enumerate(day.driven.seconds.tolist()):
        stop, where = day.stops[index], day.stop_name(index)
        if day.surface.is_too_soon(given_s := stop.arrival_s - left_s, needed_s, speed_kmh):
            fault = f"{where}: the drive takes {needed_s:.2f} s, but is given {given_s:.2f} s."
            yield Violation("drive-time", fault)
        if stop.departure_s < stop.arrival_s - SAME_TIME_S:
            yield Violation("time-order", f"{where}: the truck leaves before it arrives.")
        left_s = stop.departure_s
    if (late_s := day.end_s - day.fleet.deadline_s(day.vehicle)) > SAME_TIME_S and (
        not day.stays_home
    ):
        fault = f"{day.name} ends its day {late_s:.2f} s after its shift{day.fleet.less_margin}."
        yield Violation("shift", fault)
