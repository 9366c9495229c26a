"""From a scenario to its problems: who can be served, by what and from where."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import MAIN_DEPOT, Vehicle, vehicles
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.limits import MAX_SNAP_KM
from horsefly_geo.model.past import Past, pasts
from horsefly_geo.model.plan import Plan, Unserved
from horsefly_geo.model.scenario import Scenario, depots_by_name, ready_s, travel_row, windows_s
from horsefly_geo.network.profile import Profile, build_profile
from horsefly_geo.network.streets import Streets
from horsefly_geo.solve import reasons
from horsefly_geo.solve.launch_places import launchable, plane_samples
from horsefly_geo.solve.problem import Problem, VehicleType, objective_for
from horsefly_geo.solve.records import (
    ANY_DEPOT,
    ANY_VEHICLE,
    JOB,
    ON_THE_ROAD,
    PARCEL,
    WINDOW,
    Records,
)
from horsefly_geo.solve.route import NO_PLACE

# Places tried for a customer whose nearest one lies behind a no-fly zone.
_DETOUR_PLACES = 2000

# Trucks that drive alike share a network if it passes this near their depots.
_SHARED_KM = 0.1

# Positions that are this near each other are one.
SAME_PLACE_KM = 1e-4

# The truck-only day of a balanced plan.
_EVEN_COST_WEIGHT = 0.5


@dataclass(frozen=True, eq=False)
class _Shared:
    """One way of driving: its network, with the places that the scenario needs on it."""

    number: int
    key: object
    profile: Profile
    door: Ints
    walk_km: Floats
    depots: Ints
    depot_km: Floats
    sites: Ints | None


def build_problems(
    scenario: Scenario, streets: Streets | None, start: Plan | None = None
) -> tuple[Problem, Problem]:
    """Return the problem with drones, and that of the trucks alone.

    The networks get the places at which `start` stops. At the scenario's `now`, the first
    problem is what is left of that day.
    """
    builder = _Builder(scenario, streets, start)
    history = {} if start is None or scenario.now is None else pasts(start, scenario)
    weight = {"time": 0.0, "cost": 1.0, "balanced": 0.0}.get(str(scenario.objective))
    weight = float(scenario.objective) if weight is None else weight
    alone_weight = _EVEN_COST_WEIGHT if scenario.objective == "balanced" else weight
    return builder.problem(True, weight, history), builder.problem(False, alone_weight, {})


class _Builder:
    def __init__(self, scenario: Scenario, streets: Streets | None, start: Plan | None) -> None:
        self.scenario, self.streets, self.start = scenario, streets, start
        self.depot_names = list(depots_by_name(scenario))
        self.networks: list[_Shared] = []
        self.first = self._profile(vehicles(scenario)[0])
        self.xy = self.first.frame.to_km([customer.at for customer in scenario.customers])
        self.km_outside = self.first.km_outside(self.xy)
        self.near = self.km_outside == 0
        self.parcels, self.windows = self._parcels(), _windows(scenario)
        self.orders = reasons.Orders(scenario, self.parcels, self.windows, self.km_outside)

    def problem(self, flies: bool, cost_weight: float, history: dict[int, Past]) -> Problem:
        scenario, parcels, fleet = self.scenario, self.parcels.copy(), []
        rows = {customer.id: i for i, customer in enumerate(scenario.customers)}
        is_open = np.ones(len(parcels), dtype=bool)
        for number, so_far in history.items():
            is_open[[rows[name] for name in so_far.served]] = False
            aboard = [rows[name] for name in so_far.aboard]
            parcels["is_aboard"][aboard], parcels["vehicle"][aboard] = True, number - 1
        faults: dict[VehicleType, reasons.Faults] = {}
        known: dict[object, VehicleType] = {}
        for one in vehicles(scenario):
            past = history.get(one.number)
            if not flies:
                one = _without_drones(one)
                if one.is_hub:
                    parcels["vehicle"][parcels["vehicle"] == one.number - 1] = ANY_VEHICLE
            alike = one.truck.model_copy(update={"count": 1}), one.drones
            key = one.number if past and past.stops else (one.kind, *alike)
            if key not in known:
                known[key], found = self._type(one, flies, past, parcels)
                faults[known[key]] = found
            fleet.append(known[key])
        objective = objective_for(scenario, cost_weight)
        whole = Problem(
            scenario, tuple(fleet), scenario.customers, parcels, self.windows, objective
        )
        is_served = np.logical_or.reduce([whole.may_serve(i) for i in range(len(fleet))])
        unserved = tuple(
            Unserved(customer=whole.customers[i].id, reason=reasons.unservable(whole, faults, i))
            for i in np.flatnonzero(is_open & ~is_served).tolist()
        )
        kept = np.flatnonzero(is_open & is_served)
        smaller = {one: replace(one, jobs=one.jobs[kept]) for one in whole.types}
        customers = tuple(whole.customers[i] for i in kept.tolist())
        left = tuple(smaller[one] for one in fleet)
        return Problem(
            scenario, left, customers, parcels[kept], self.windows[kept], objective, unserved
        )

    def _parcels(self) -> Records:
        scenario, depots = self.scenario, {name: i for i, name in enumerate(self.depot_names)}
        rows = [
            (
                *xy,
                one.weight_kg or 0.0,
                ready_s(scenario, one),
                one.priority,
                ANY_VEHICLE if one.truck is None else one.truck - 1,
                ANY_DEPOT if one.depot is None else depots[one.depot],
                one.kind == "pickup",
                False,
            )
            for one, xy in zip(scenario.customers, self.xy.tolist(), strict=True)
        ]
        return np.array(rows, dtype=PARCEL)

    def _profile(self, vehicle: Vehicle) -> Profile:
        try:
            return build_profile(self.scenario, self.streets, vehicle)
        except InputError as error:
            if not self.scenario.depots:
                raise
            where = f"{vehicle.name!r:.60} starts at {vehicle.truck.depot!r:.60}"
            raise InputError(f"{where}: {error}") from None

    def _shared(self, vehicle: Vehicle) -> _Shared:
        scenario, home = self.scenario, self.depot_names.index(vehicle.truck.depot)
        key = home if vehicle.is_hub else () if scenario.travel else vehicle.way_of_driving
        for shared in self.networks:
            is_near = scenario.depot is None or shared.depot_km[home] <= _SHARED_KM
            if shared.key == key and is_near:
                return shared
        profile = self.first if vehicle.number == 1 else self._profile(vehicle)
        given = [at is not None for at in depots_by_name(scenario).values()]
        depots_xy = profile.frame.to_km([at for at in depots_by_name(scenario).values() if at])
        depots, door = np.full(len(given), NO_PLACE), np.zeros(len(self.xy), dtype=np.int64)
        depot_km, walk_km = np.full(len(given), np.inf), np.full(len(door), np.inf)
        sites: Ints | None
        if vehicle.is_hub:
            depots[home], depot_km[home], sites = 0, 0.0, np.arange(1)
        else:
            if scenario.travel is None:
                profile, door[self.near] = _add_places(profile, self.xy[self.near])
                profile, depots[given] = _add_places(profile, depots_xy)
            else:
                door = np.arange(1, len(door) + 1)
                depots[:] = [travel_row(scenario, name) for name in self.depot_names]
            walk_km[self.near] = _km_to(profile, door[self.near], self.xy[self.near])
            depot_km[given] = _km_to(profile, depots[given], depots_xy)
            depots[depot_km > (SAME_PLACE_KM if self.streets is None else MAX_SNAP_KM)] = NO_PLACE
            if profile.depot is not None:
                depots[home], depot_km[home] = profile.depot, 0.0
            profile, sites = self._add_launch_places(profile)
        shared = _Shared(len(self.networks), key, profile, door, walk_km, depots, depot_km, sites)
        self.networks.append(shared)
        return shared

    def _add_launch_places(self, profile: Profile) -> tuple[Profile, Ints | None]:
        """Add the launch sites that the truck can reach, or else points that stand for a plane."""
        scenario, start = self.scenario, self.start
        if start is not None and start.scenario.coordinates == scenario.coordinates:
            xy = profile.frame.to_km([stop.at for stop in start.stops if not stop.delivers])
            profile, _ = _add_places(profile, xy[profile.km_outside(xy) == 0])
        if scenario.launch_sites is None:
            if profile.plane is not None:
                profile, _ = _add_places(profile, plane_samples(profile, self.xy[self.near]))
            return profile, None
        xy = profile.frame.to_km(scenario.launch_sites)
        xy = xy[profile.km_outside(xy) == 0]
        profile, places = _add_places(profile, xy)
        most_km = SAME_PLACE_KM if scenario.travel else MAX_SNAP_KM if self.streets else np.inf
        return profile, places[_km_to(profile, places, xy) <= most_km]

    def _type(
        self, vehicle: Vehicle, flies: bool, past: Past | None, parcels: Records
    ) -> tuple[VehicleType, reasons.Faults]:
        scenario, shared = self.scenario, self._shared(vehicle)
        profile, depots = shared.profile, shared.depots.copy()
        is_based = scenario.depot is None and MAIN_DEPOT in _depots_of(vehicle)
        if is_based and not _is_one_free_round(scenario, vehicle) and self.near.any():
            depots[0] = self._base(shared, flies)
        numbers = {name: self._depot(vehicle, depots, name) for name in _depots_of(vehicle)}
        home = numbers[vehicle.truck.depot]
        reload_places = np.full(len(depots), NO_PLACE)
        for name in vehicle.reload_depots:
            reload_places[numbers[name]] = depots[numbers[name]]
        end = NO_PLACE if vehicle.end_depot is None else depots[numbers[vehicle.end_depot]]
        start = depots[home] if past is None else self._standing_at(shared, depots, past)
        profile = replace(profile, depot=None if start == NO_PLACE else int(start))
        launch_places = shared.sites
        if launch_places is not None:
            # A free depot is no launch site, and a door at a site's position is one.
            points = profile.network.xy @ [1, 1j]
            launch_places = np.union1d(launch_places, shared.depots[shared.depots >= 0])
            doors = shared.door[np.isin(points[shared.door], points[launch_places])]
            launch_places = np.union1d(launch_places, doors)
        free_s = max(vehicle.start_s, vehicle.held_until_s or 0)
        breaks = tuple(one for one in vehicle.breaks if one.closes_s > vehicle.start_s)
        loaded_at = home
        if past is not None:
            loaded_at = self.depot_names.index(past.loaded_at) if past.loaded_at else ON_THE_ROAD
            breaks = tuple(one for one in past.breaks_left if one in breaks)
        draft = VehicleType(
            stated=vehicle,
            flight=Flight(scenario, vehicle.drones),
            profile=profile,
            network_id=shared.number,
            launch_places=launch_places,
            home=home,
            depots=depots,
            jobs=np.zeros(len(parcels), dtype=JOB),
            end=None if end == NO_PLACE else int(end),
            reload_places=reload_places,
            loaded_at=loaded_at,
            start_s=vehicle.start_s if past is None else past.free_s,
            free_s=free_s if past is None else past.free_s,
            end_by_s=vehicle.shift_end_s - scenario.margin_s,
            breaks=breaks,
            past=past,
        )
        return draft, self._fill_jobs(draft, shared, flies, parcels)

    def _depot(self, vehicle: Vehicle, places: Ints, name: str) -> int:
        number = self.depot_names.index(name)
        if places[number] == NO_PLACE and (number or self.scenario.depot is not None):
            raise InputError(
                f"{vehicle.name!r:.60} cannot drive from {vehicle.truck.depot!r:.60} to the depot "
                f"{name!r:.60}. Move that depot nearer to an open street, or change the zones."
            )
        return number

    def _standing_at(self, shared: _Shared, depots: Ints, past: Past) -> int:
        """Several places can share a position, and then the stop's own is the right one."""
        if past.row is not None and not past.vehicle.is_hub:
            return past.row
        if past.at is None or past.vehicle.is_hub:
            return int(depots[self.depot_names.index(past.vehicle.truck.depot)])
        xy = shared.profile.frame.to_km([past.at])
        own = [
            i for i, one in enumerate(self.scenario.customers) if one.id in past.stops[-1].delivers
        ]
        places = np.r_[shared.door[own], depots[depots >= 0], shared.door[self.near]]
        is_there = _km_to(shared.profile, places, xy) < SAME_PLACE_KM
        if is_there.any():
            return int(places[is_there.argmax()])
        return int(KDTree(shared.profile.network.xy).query(xy[0])[1])

    def _base(self, shared: _Shared, flies: bool) -> int:
        """Without a depot, a day starts and ends at the door or site that is most central."""
        # Trucks that deliver start where they would without drones, so that day stays open to them.
        delivers = not flies or any(one.truck.delivers for one in vehicles(self.scenario))
        has_sites = not delivers and shared.sites is not None and len(shared.sites) > 0
        places = np.asarray(shared.sites if has_sites else shared.door[self.near])
        xy = shared.profile.network.xy[places]
        km = np.hypot(*(xy - np.median(self.xy[self.near], axis=0)).T)
        return int(places[np.lexsort((km, shared.profile.airspace.blocks(xy)))[0]])

    def _fill_jobs(
        self, vehicle: VehicleType, shared: _Shared, flies: bool, parcels: Records
    ) -> reasons.Faults:
        scenario, jobs, near, truck = self.scenario, vehicle.jobs, self.near, vehicle.truck
        orders = self.orders
        jobs["door"], jobs["load_factor"] = shared.door, 1.0
        jobs["service_s"] = np.where(np.isnan(orders.service_s), truck.service_s, orders.service_s)
        if truck.walk_kmh is not None:
            jobs["service_s"] += 7200 * np.nan_to_num(shared.walk_km, posinf=0) / truck.walk_kmh
        faults = reasons.Faults(
            reasons.load_faults(orders, vehicle, parcels),
            reasons.truck_faults(orders, vehicle, shared.walk_km, flies),
            [],
        )
        jobs["may_drive"] = reasons.passing([*faults.load, *faults.truck])
        if vehicle.drones.count:
            places = vehicle.launch_places
            if vehicle.drones.launch_at == "deliveries":
                stops = np.r_[shared.door[jobs["may_drive"]], vehicle.depots[vehicle.depots >= 0]]
                places = stops if places is None else np.intersect1d(stops, places)
            flight_km = np.full(len(jobs), np.inf)
            jobs["nearest_launch"][near], flight_km[near] = _nearest_by_air(
                vehicle.profile, places, self.xy[near]
            )
            if vehicle.flight.hovering_spends_range:
                jobs["load_factor"] = [
                    vehicle.flight.load_factor(one) for one in scenario.customers
                ]
            jobs["drift_x"], jobs["drift_y"] = _drift(scenario, vehicle)
            faults.drone.extend(reasons.drone_faults(orders, vehicle, self.xy, flight_km))
            jobs["may_fly"] = reasons.passing([*faults.load, *faults.drone])
        reasons.rule_out_late(orders, vehicle, self.xy, faults)
        return faults


def _windows(scenario: Scenario) -> Records:
    found = [windows_s(scenario, one, with_margin=True) for one in scenario.customers]
    width = max(map(len, found), default=1)
    padded = [own + own[-1:] * (width - len(own)) for own in found]
    return np.array(padded, dtype=WINDOW).reshape(-1, width)


def _without_drones(vehicle: Vehicle) -> Vehicle:
    drones = type(vehicle.drones)(count=0)
    return replace(
        vehicle, drones=drones, truck=vehicle.truck.model_copy(update={"delivers": True})
    )


def _depots_of(vehicle: Vehicle) -> list[str]:
    return [vehicle.truck.depot, *filter(None, [vehicle.end_depot]), *vehicle.reload_depots]


def _is_one_free_round(scenario: Scenario, vehicle: Vehicle) -> bool:
    """Whether a round without a depot is as good from any of its points."""
    truck, drones = vehicle.truck, vehicle.drones
    return not (
        len(vehicles(scenario)) > 1
        or (truck.shift_s, truck.capacity_kg, truck.capacity_parcels) != (None, None, None)
        or truck.parking_s
        or truck.breaks
        or truck.reloads
        or truck.ends_at
        or truck.held_until
        or truck.depot != next(iter(depots_by_name(scenario)))
        or scenario.now
        or drones.launch_at != "anywhere"
        or not drones.loops
        or any(one.all_windows or one.ready_time for one in scenario.customers)
    )


def _add_places(profile: Profile, xy: Floats) -> tuple[Profile, Ints]:
    if not len(xy):
        return profile, np.arange(0)
    network, places = profile.network.with_nearest(xy)
    return replace(profile, network=network), places


def _km_to(profile: Profile, places: Ints, xy: Floats) -> Floats:
    return np.linalg.norm(profile.network.xy[places] - xy, axis=1)


def _drift(scenario: Scenario, vehicle: VehicleType) -> tuple[Floats | float, Floats | float]:
    """Away from its centre, north on the flat map leans a little."""
    (east, north), frame = vehicle.flight.drift, vehicle.profile.frame
    if not (east or north) or not scenario.customers:
        return 0.0, 0.0
    at = np.array([customer.at for customer in scenario.customers])
    x, y = (frame.to_km(at) - frame.to_km(at - [0, 1e-4])).T
    with np.errstate(invalid="ignore"):
        x, y = np.nan_to_num([x, y] / np.hypot(x, y))
    return east * y + north * x, north * y - east * x


def _nearest_by_air(profile: Profile, allowed: Ints | None, xy: Floats) -> tuple[Ints, Floats]:
    """Return each point's launch place with the shortest flight, and that flight's length."""
    airspace, places_xy = profile.airspace, profile.network.xy
    places = launchable(profile, allowed)
    if not len(places) or not len(xy):
        return np.zeros(len(xy), dtype=np.int64), np.full(len(xy), np.inf)
    tree = KDTree(places_xy[places], balanced_tree=False, compact_nodes=False)
    km, nearest = tree.query(xy)
    if not airspace.is_open:
        is_shut = airspace.blocks(xy)
        km[is_shut] = np.inf
        for i, path in enumerate(airspace.paths(tree.data[nearest], xy)):
            if not is_shut[i] and (path is None or len(path) > 2):
                others = np.atleast_1d(tree.query(xy[i], min(_DETOUR_PLACES, tree.n))[1])
                flights = airspace.kilometres(xy[[i]], tree.data[others])[0]
                nearest[i], km[i] = others[flights.argmin()], flights.min()
    return places[nearest], km
