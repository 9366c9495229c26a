"""The drones' rules. An air kilometre is the airspeed times the time flown."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.check.day import VehicleDay
from horsefly_geo.check.surface import SAME_PLACE_KM, SAME_TIME_S, Violation
from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.model.fleet import Drones
from horsefly_geo.model.plan import Sortie
from horsefly_geo.model.scenario import Customer, Scenario

_ROUNDING = 1e-5
# A flat map turns directions by less than this, in radians.
_MAP_TWIST = 1e-3

_Faults = Iterator[tuple[str, str]]


def check(day: VehicleDay) -> Iterator[Violation]:
    if not day.sorties:
        return
    targets = np.array([customer.at for customer in day.flown])
    off_km = day.surface.km(day.flights.positions, targets[day.flights.owner])
    air_steps = _air_steps_km(day, targets)
    air_km = np.add.reduceat(air_steps, day.flights.first)
    for index, sortie in enumerate(day.sorties):
        points = slice(day.flights.first[index], day.flights.last[index] + 1)
        steps_km, misses_km = day.flights.steps_km[points], off_km[points]
        where = f"{day.sortie_name(index)} to {sortie.customer!r:.80}"
        if max(steps_km[1], steps_km[-1]) > SAME_PLACE_KM or not sortie.path:
            yield Violation("flight-path", f"{where}: the path does not join its two stops.")
        if (miss_km := misses_km.min()) > SAME_PLACE_KM:
            yield Violation("flight-path", f"{where} misses the customer by {miss_km:.4f} km.")
        out_km = float(air_steps[points][: misses_km.argmin() + 1].sum())
        back_km = float(air_km[index]) - out_km
        for rule, fault in (
            *_flight_times(day, sortie, out_km, back_km),
            *_battery(day, sortie, out_km, back_km),
            *_limits(day, sortie, float(max(misses_km[0], misses_km[-1]))),
        ):
            yield Violation(rule, f"{where}: {fault}.")
    for index in day.flights.entering(day.surface.no_fly):
        yield Violation("no-fly-zone", f"{day.sortie_name(index)} enters a no-fly zone.")
    yield from _drone_use(day, air_km)
    if day.truck.drives:
        yield from _loops(day)
        yield from _launches_at_deliveries(day)
        yield from _launch_sites(day)


def _flight_times(day: VehicleDay, sortie: Sortie, out_km: float, back_km: float) -> _Faults:
    drones = day.drones
    if fault := day.fleet.window_fault(day.fleet.customers[sortie.customer], sortie.delivery_s):
        yield "window", f"the delivery {fault}"
    legs = {
        "out": (out_km, sortie.delivery_s - sortie.takeoff_s),
        "back": (back_km, sortie.landing_s - sortie.delivery_s - drones.service_s),
    }
    for way, (km, given_s) in legs.items():
        needed_s = km * 3600 / drones.speed_kmh
        if day.surface.is_too_soon(given_s, needed_s, drones.speed_kmh):
            fault = f"the flight {way} takes {needed_s:.2f} s, but is given {given_s:.2f} s"
            yield "flight-time", fault


def _battery(day: VehicleDay, sortie: Sortie, out_km: float, back_km: float) -> _Faults:
    drones, km, verb = day.drones, out_km + back_km, "flies"
    if drones.loaded_range_km is not None:
        # Hovering spends range as flying does, so the time counts and not the path.
        out_s = sortie.delivery_s - sortie.takeoff_s - SAME_TIME_S
        back_s = sortie.landing_s - sortie.delivery_s - drones.service_s - SAME_TIME_S
        loaded = drain(drones, day.fleet.customers[sortie.customer])
        km = (loaded * out_s + back_s) * drones.speed_kmh / 3600
    if drones.loaded_range_km is not None or wind_share(day.scenario, drones):
        verb = "spends"
    range_km = less_reserve(drones, drones.range_km)
    if km > range_km + day.surface.slack_km(km):
        yield "range", f"it {verb} {km:.4f} km, with {range_km:.4f} km of usable range"
    aloft_s = sortie.landing_s - sortie.takeoff_s
    endurance_s = less_reserve(drones, drones.endurance_s)
    if aloft_s > endurance_s * (1 + _ROUNDING) + SAME_TIME_S:
        yield "endurance", f"it lasts {aloft_s:.2f} s, with {endurance_s:.2f} s of usable endurance"


def _limits(day: VehicleDay, sortie: Sortie, farthest_km: float) -> _Faults:
    drones = day.drones
    if wind_share(day.scenario, drones) >= 1:
        yield "wind", "it flies in a wind that is as fast as the drone, or above max_wind_kmh"
    if drones.radius_km and farthest_km - day.surface.slack_km(farthest_km) > drones.radius_km:
        far = f"the customer is {farthest_km:.4f} km from one of its stops"
        yield "radius", f"{far}, with a radius of {drones.radius_km:g}"
    if is_too_heavy(drones, customer := day.fleet.customers[sortie.customer]):
        yield (
            "payload",
            f"it lifts {customer.weight_kg:g} kg, with a payload of {drones.payload_kg:g}",
        )
    if not 1 <= sortie.drone <= drones.count:
        yield "drone-count", f"it uses drone {sortie.drone}, of {drones.count}"
    if sortie.recovery_stop < sortie.launch_stop:
        yield "drone-aboard", "it is recovered at an earlier stop than it is launched at"


def _drone_use(day: VehicleDay, air_km: Floats) -> Iterator[Violation]:
    drones, sorties = day.drones, day.sorties
    order = [(s.launch_stop, s.recovery_stop, s.takeoff_s, s.landing_s) for s in sorties]
    by_drone = defaultdict(list)
    for index in sorted(range(len(sorties)), key=order.__getitem__):
        by_drone[sorties[index].drone].append(index)
    for drone, indices in by_drone.items():
        for last, index in pairwise(indices):
            aboard_s = sorties[last].landing_s + drones.recovery_s
            rest_s = sorties[index].takeoff_s - drones.launch_s - aboard_s
            km = float(air_km[last])
            where = f"{day.sortie_name(index)}: drone {drone}"
            if rest_s < -SAME_TIME_S or sorties[index].launch_stop < sorties[last].recovery_stop:
                yield Violation(
                    "drone-aboard", f"{where} is not yet back from {day.sortie_name(last)}."
                )
            elif rest_s < (km - day.surface.slack_km(km)) * drones.recharge_s_per_km - SAME_TIME_S:
                yield Violation(
                    "recharge",
                    f"{where} needs {km * drones.recharge_s_per_km:.2f} s to charge, "
                    f"but is given {rest_s:.2f} s.",
                )


def _loops(day: VehicleDay) -> Iterator[Violation]:
    if not day.drones.loops:
        at, flights = day.flights.positions, day.flights
        is_loop = day.surface.km(at[flights.first], at[flights.last]) <= SAME_PLACE_KM
        for index in np.flatnonzero(is_loop).tolist():
            yield Violation("loop", f"{day.sortie_name(index)} lands where it took off.")


def _launches_at_deliveries(day: VehicleDay) -> Iterator[Violation]:
    if day.drones.launch_at != "deliveries":
        return
    may = np.array([bool(stop.delivers) or stop.reload_s is not None for stop in day.stops])
    may[[0, -1]] = True
    if day.scenario.depots:
        may |= np.any(list(day.at_depot.values()), axis=0)
    used = _handling_stops(day)
    for index in used[~np.isin(day.visits[used], day.visits[may])]:
        if not _was_on_its_way(day, index):
            fault = f"{day.stop_name(index)} handles drones, but delivers nothing."
            yield Violation("launch-at", fault)


def _was_on_its_way(day: VehicleDay, stop: int) -> bool:
    """Tell whether a stop only recovers drones of before a re-plan, which may take its parcel."""
    now_s = day.fleet.time_s(day.scenario.now, -math.inf)
    return all(
        sortie.takeoff_s - day.drones.launch_s <= now_s + SAME_TIME_S
        for sortie, *stops in zip(day.sorties, day.launch_stops, day.recovery_stops, strict=True)
        if stop in stops
    )


def _handling_stops(day: VehicleDay) -> Ints:
    return np.unique(day.launch_stops + day.recovery_stops)


def _launch_sites(day: VehicleDay) -> Iterator[Violation]:
    if day.scenario.launch_sites is None:
        return
    used = _handling_stops(day)
    for name, is_at in day.at_depot.items():
        if name != "depot" or day.scenario.depot is not None:
            used = used[~is_at[used]]
    moved, moved_km = day.district.sites
    off_km, _ = KDTree(moved).query(day.stops_xy[used])
    # A site may be as near to another kerb as to the one found here.
    sites = day.surface.flat(day.scenario.launch_sites)
    allowance_km = day.surface.allowance_km(moved_km)
    for index in used[off_km > SAME_PLACE_KM]:
        if not (np.hypot(*(sites - day.stops_xy[index]).T) <= allowance_km).any():
            fault = f"{day.stop_name(index)} handles drones, but is no launch site."
            yield Violation("launch-site", fault)


def wind_share(scenario: Scenario, drones: Drones) -> float:
    """Return the wind's speed over the drone's; 1 or more if the drone must stay down."""
    wind_kmh = 0.0 if scenario.wind is None else scenario.wind.speed_kmh
    if drones.max_wind_kmh is not None and wind_kmh > drones.max_wind_kmh:
        return math.inf
    return wind_kmh / drones.speed_kmh


def is_too_heavy(drones: Drones, customer: Customer) -> bool:
    return drones.payload_kg is not None and (customer.weight_kg or 0) > drones.payload_kg


def _air_steps_km(day: VehicleDay, customers_at: Floats) -> Floats:
    """Return the least air kilometres to each point of the flights from the one before."""
    surface, flights = day.surface, day.flights
    wind, share = day.scenario.wind, wind_share(day.scenario, day.drones)
    if wind is None or not 0 < share < 1:
        return flights.steps_km
    starts, ends = np.roll(flights.positions, 1, axis=0), flights.positions
    off_wind = np.radians(abs((surface.bearings_deg(starts, ends) - wind.from_deg) % 360 - 180))
    if surface.is_map:
        # Meridians converge, and a program may take north from any point of the flight.
        lon, lat = customers_at[flights.owner].T
        apart = np.maximum(*(abs((at[:, 0] - lon + 180) % 360 - 180) for at in (starts, ends)))
        doubt = np.radians(apart) * abs(np.sin(np.radians(lat))) + _MAP_TWIST
        off_wind = np.maximum(off_wind - doubt, 0)
    # The wind triangle: the drone turns into the crosswind just enough to cancel it.
    tailwind, crosswind = share * np.cos(off_wind), share * np.sin(off_wind)
    return flights.steps_km / (np.sqrt(1 - crosswind**2) + tailwind)


def less_reserve(drones: Drones, limit: float | None) -> float:
    """Return the part of a range or an endurance that a plan may use."""
    return math.inf if limit is None else limit - limit * drones.reserve


def drain(drones: Drones, customer: Customer) -> float:
    """Return how many times faster the battery drains with this parcel than with none."""
    if not (drones.loaded_range_km and drones.range_km and drones.payload_kg):
        return 1.0
    kg = drones.payload_kg if customer.weight_kg is None else customer.weight_kg
    empty, full = 1 / drones.range_km, 1 / drones.loaded_range_km
    return (empty + (full - empty) * kg / drones.payload_kg) / empty
