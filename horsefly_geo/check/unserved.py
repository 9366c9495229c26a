"""Whether those left out had to be. Only what is certain is reported.

A customer is certainly servable by one more trip, out from the depot and back: by an idle truck,
or by a busy one after its round if no time limit is in the way. Nothing is certain of a truck
that has breaks, is held or ends elsewhere, nor of a day that is partly over.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import shapely
from scipy.spatial import KDTree

from horsefly_geo.check.day import District, FleetDay, delivering_s
from horsefly_geo.check.flying import drain, is_too_heavy, less_reserve, wind_share
from horsefly_geo.check.ground import TravelTables
from horsefly_geo.check.surface import SAME_PLACE_KM, Violation
from horsefly_geo.model import limits
from horsefly_geo.model.arrays import Floats, Mask
from horsefly_geo.model.fleet import Vehicle
from horsefly_geo.model.scenario import Customer

# A customer counts as plainly servable only with this much room to spare under every limit.
_PLAINLY = 1.01


def check(fleet: FleetDay) -> Iterator[Violation]:
    for index, entry in enumerate(fleet.unserved):
        if not entry.reason.strip():
            yield Violation("unserved", f"unserved[{index}] gives no reason.")
    if fleet.scenario.now is not None:
        return
    customers = [fleet.customers[entry.customer] for entry in fleet.unserved]
    if not any(one.drones.count for one in fleet.vehicles):
        # Both days are then the same, so the truck-only day need not overrule `by`.
        customers = [one for one in customers if one.by != "drone"]
    ways: dict[str, str] = {}
    for _, group in groupby(fleet.vehicles, lambda one: one.kind):
        alike = list(group)
        vehicle, truck = alike[0], alike[0].truck
        is_plain = truck.drives and not truck.breaks and truck.held_until is None
        suited = [
            one
            for one in customers
            if one.ready_time is None
            and one.depot in (None, truck.depot)
            and set(one.needs) <= set(truck.skills)
        ]
        if suited and is_plain and vehicle.end_depot == truck.depot:
            district = fleet.district(vehicle)
            ways |= _Trips(fleet, alike, district, suited).ways() if district else {}
    for name, way in ways.items():
        yield Violation("unserved", f"{name!r:.80} is listed as unserved, but {way}.")


class _Trips:
    """One more trip for each customer, by one kind of truck.

    A time counts from that truck's start. It is an upper bound, and infinite if none is known.
    """

    def __init__(
        self,
        fleet: FleetDay,
        alike: Sequence[Vehicle],
        district: District,
        customers: Sequence[Customer],
    ) -> None:
        self._fleet, self._district, self._customers = fleet, district, customers
        self._vehicle, self._numbers = alike[0], [one.number for one in alike]
        start_s = fleet.time_s(alike[0].truck.start_time, 0)
        last_windows = np.array([fleet.windows_s(one)[-1] for one in customers])
        self._opens_s, self._closes_s = last_windows.T - start_s
        self._shift_s = fleet.deadline_s(alike[0]) - start_s
        days = {day.vehicle.number: day for day in fleet.days}
        self._days = [days.get(number) for number in self._numbers]
        self._loads = [day.served if day else [] for day in self._days]
        self._may_carry = self._with_room()

    def ways(self) -> dict[str, str]:
        """Say how each customer could be served, for those who certainly can."""
        fleet, doors = self._fleet, [customer.at for customer in self._customers]
        xy = fleet.surface.flat(doors)
        kerbs, kerb_km = self._district.reach.nearest(xy)
        in_area = np.ones(len(xy), dtype=bool)
        if fleet.surface.is_map:
            # The planner's centre is not known here, so only half the radius is certain.
            for depot in fleet.depots.values():
                in_area &= fleet.surface.km(depot, doors) < limits.MAX_RADIUS_KM / 2
        if fleet.scenario.roads is not None:
            in_area &= kerb_km * _PLAINLY < limits.MAX_STREET_DISTANCE_KM
        by_truck, by_drone = self._by_truck(kerbs, kerb_km), self._by_drone(xy, kerbs)
        return {
            self._customers[index].id: f"the truck can stop {kerb_km[index]:.3f} km off"
            if by_truck[index]
            else "a drone can fly straight there and back"
            for index in np.flatnonzero(in_area & (by_truck | by_drone)).tolist()
        }

    def _by_truck(self, kerbs: Floats, kerb_km: Floats) -> Mask:
        vehicle, customers, ground = self._vehicle, self._customers, self._district.ground
        can = kerb_km * _PLAINLY + SAME_PLACE_KM < vehicle.truck.max_walk_km
        can &= [self._fleet.may_deliver(vehicle, one) for one in customers]
        may_go_on = np.ones(len(self._numbers), dtype=bool)
        if isinstance(ground, TravelTables):
            home = ground.depot_rows[vehicle.truck.depot]
            rows = [ground.customer_rows[one.id] for one in customers]
            ways = [(ground.leg(home, row), ground.leg(row, home)) for row in rows]
            out_s, back_s = np.array([[way[0] if way else math.inf for way in w] for w in ways]).T
            can &= np.isfinite(out_s + back_s)
            may_go_on[:] = False
        else:
            out_s = back_s = self._driving_s(kerbs)
        if vehicle.drones.launch_at == "deliveries":
            # The stop where its last drone lands might no longer be the truck's last.
            may_go_on &= [not (day and day.sorties) for day in self._days]
        takes_s = [delivering_s(vehicle, *pair) for pair in zip(customers, kerb_km, strict=True)]
        return can & self._fits(out_s + vehicle.truck.parking_s, takes_s + back_s, may_go_on)

    def _by_drone(self, doors: Floats, kerbs: Floats) -> Mask:
        fleet, customers, drones = self._fleet, self._customers, self._vehicle.drones
        share, pads = wind_share(fleet.scenario, drones), self._pads(doors, kerbs)
        may_fly = not fleet.is_truck_only and drones.count and share * _PLAINLY < 1
        if not (may_fly and drones.loops and len(pads)):
            return np.zeros(len(doors), dtype=bool)
        km = np.hypot(*(pads - doors).T) + SAME_PLACE_KM
        air_km = km / (1 - share)  # As if against the wind both ways.
        leg_s = air_km * 3600 / drones.speed_kmh
        drains = np.array([drain(drones, one) for one in customers])
        can = air_km * (drains + 1) * _PLAINLY < less_reserve(drones, drones.range_km)
        aloft_s = 2 * leg_s + drones.service_s
        can &= aloft_s * _PLAINLY < less_reserve(drones, drones.endurance_s)
        can &= km * _PLAINLY < (drones.radius_km or math.inf)
        can &= [one.by != "truck" and one.kind == "delivery" for one in customers]
        can &= [not is_too_heavy(drones, one) for one in customers]
        shapely.prepare(fleet.surface.no_fly)
        flights = shapely.linestrings(np.stack([pads, doors], axis=1))
        can &= ~shapely.dwithin(fleet.surface.no_fly, flights, 4 * SAME_PLACE_KM)
        drive_s = self._driving_s(pads)
        before_s = drive_s + self._vehicle.truck.parking_s + drones.launch_s + leg_s
        after_s = drones.service_s + leg_s + drones.recovery_s + drive_s
        return can & self._fits(before_s, after_s, np.ones(len(self._numbers), dtype=bool))

    def _pads(self, doors: Floats, kerbs: Floats) -> Floats:
        """Return where each customer's drone could take off; nothing if none can anywhere."""
        scenario = self._fleet.scenario
        is_free = scenario.launch_sites is None
        pads = self._district.home_xy[None][: 1 if is_free or scenario.depot is not None else 0]
        if self._vehicle.drones.launch_at == "anywhere":
            if is_free:
                return kerbs
            moved, moved_km = self._district.sites
            pads = np.vstack([pads, moved[moved_km * _PLAINLY < limits.MAX_SNAP_KM]])
        return pads[KDTree(pads).query(doors)[1]] if len(pads) else pads

    def _driving_s(self, places: Floats) -> Floats:
        scenario, speed_kmh = self._fleet.scenario, self._vehicle.truck.speed_kmh
        km = np.hypot(*(places - self._district.home_xy).T)
        is_straight = not (scenario.roads or scenario.no_truck_zones or scenario.truck_area)
        if is_straight and scenario.travel is None and speed_kmh:
            return km * 3600 / speed_kmh
        return np.where(km > 0, math.inf, 0.0)

    def _fits(self, before_s: Floats, after_s: Floats, may_go_on: Mask) -> Mask:
        """Tell who can be served by a trip that takes so long before and after the delivery."""
        is_untimed = np.isposinf(np.minimum(self._closes_s, self._shift_s))
        end_s = np.maximum(before_s, self._opens_s) + after_s
        in_time = (before_s * _PLAINLY + 1 < self._closes_s) & (self._opens_s + 1 < self._closes_s)
        in_time &= end_s * _PLAINLY + 1 < self._shift_s
        is_idle = [not load for load in self._loads]
        by_idle = self._may_carry[:, is_idle].any(axis=1) & (in_time | is_untimed)
        return by_idle | (self._may_carry[:, may_go_on].any(axis=1) & is_untimed)

    def _with_room(self) -> Mask:
        """Tell, for each customer and each truck, whether the truck may load that parcel too."""
        truck = self._vehicle.truck
        pins = np.array([one.truck or 0 for one in self._customers])[:, None]
        may = (pins == 0) | (pins == self._numbers)
        may &= [not day or all(stop.reload_s is None for stop in day.stops) for day in self._days]
        if truck.capacity_parcels is not None:
            may &= [len(load) < truck.capacity_parcels for load in self._loads]
        if truck.capacity_kg is not None:
            kg = np.array([one.weight_kg or 0 for one in self._customers])[:, None]
            loads_kg = [sum(one.weight_kg or 0 for one in load) for load in self._loads]
            may &= (kg + loads_kg) * _PLAINLY <= truck.capacity_kg
        return may
