"""Times and costs follow from a route: the one routine that every method's result goes through."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from horsefly_geo.compiled import compiled
from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.flight import air_km
from horsefly_geo.network.obstacles import Obstacles
from horsefly_geo.solve.problem import IMPOSSIBLE, Problem, Score, Use, VehicleType
from horsefly_geo.solve.records import ANY_DEPOT, ON_THE_ROAD, Records
from horsefly_geo.solve.route import (
    BREAK,
    DELIVER,
    DEPOT,
    LAUNCH,
    NO_PLACE,
    OTHER_PLACE_KM,
    RECOVER,
    RELOAD,
    Route,
    Routes,
    served_by,
)

# Rounding that a limit forgives, as a share of it: the search adds up float32 tables.
ROUNDING = 1e-6

# The same for a window or a shift.
LATE_S = 0.005

# Plans that end within this of each other are equally quick.
_TIE_S = 1.0

# Holding one launch back can force an earlier one back too. A possible route settles in a pass or
# two, and an impossible one never.
_MOST_PASSES = 200

_LEGS_AT_ONCE = 256


class Timing(NamedTuple):
    """A timed route. The arrays have one entry an event."""

    value: float
    """The objective, were this the only vehicle; infinite if the route breaks a rule."""
    use: Use
    truck_km: float
    drone_km: float
    drive_s: Floats
    """From the event before."""
    flight_km: Floats
    """Between the place of a launch or recovery and its customer."""
    leave_s: Floats
    """When the truck sets off from the event before."""
    begin_s: Floats
    """When the crew starts on the event. A drone lands as its recovery begins."""
    end_s: Floats
    """When the crew has done. A drone takes off as its launch ends."""
    delivery_s: Floats
    """When the customer of a delivery or a launch begins to be served."""
    partner: Ints
    """A launch's recovery and a recovery's launch."""

    @property
    def is_possible(self) -> bool:
        return self.value < math.inf

    @property
    def completion_s(self) -> float:
        return self.use.end_s


class TimedDay(NamedTuple):
    routes: Routes
    timings: dict[int, Timing]
    score: Score
    completion_s: float
    cost: float
    """Like `km`, without what a re-plan's past adds to every day alike."""
    km: float


def time_day(problem: Problem, routes: Routes) -> TimedDay:
    timings = {v: time_route(problem, route, v) for v, route in sorted(routes.items())}
    if not all(one.is_possible for one in timings.values()) or any(
        one.must_return and v not in routes for v, one in enumerate(problem.vehicles)
    ):
        return TimedDay(routes, timings, IMPOSSIBLE, math.inf, math.inf, math.inf)
    served = [served_by(route) for route in routes.values()]
    unserved = np.setdiff1d(np.arange(len(problem.xy)), np.concatenate([[], *served]))
    uses = {v: one.use for v, one in timings.items()}
    driven = (
        problem.vehicles[v].truck.cost_per_km * one.truck_km
        + problem.vehicles[v].drones.cost_per_km * one.drone_km
        for v, one in timings.items()
    )
    return TimedDay(
        routes,
        timings,
        problem.score(uses, unserved),
        problem.completion_s(uses),
        problem.cost_by_time(uses) + math.fsum(driven),
        math.fsum(one.truck_km + one.drone_km for one in timings.values()),
    )


def ranked(
    problem: Problem, days: Sequence[TimedDay], known: Sequence[TimedDay] = ()
) -> list[TimedDay]:
    """Return the days that keep the rules, the best first.

    Among equally quick days the cheapest wins, then the shortest; but none that ends later than
    a `known` day, which the user has seen.
    """
    found = sorted(
        (one for one in [*known, *days] if one.score < IMPOSSIBLE), key=lambda d: d.score
    )
    if found and not problem.objective.money:
        peers = [one for one in found if one.score[:2] == found[0].score[:2]]
        latest_s = min(
            one.completion_s + (1e-6 if any(one is other for other in known) else _TIE_S)
            for one in peers
        )
        tied = (one for one in peers if one.completion_s < latest_s)
        best = min(tied, key=lambda one: (round(one.cost, 6), round(one.km, 6), one.completion_s))
        found.sort(key=lambda one: one is not best)
    return found


class _Events(NamedTuple):
    """Arrays with one entry an event. A sortie's figures stand at both its launch and recovery."""

    kind: Ints
    number: Ints
    partner: Ints
    leave_from_s: Floats
    approach_s: Floats
    """Driving and parking, since the event before."""
    ready_s: Floats
    handling_s: Floats
    flying_s: Floats
    """Between the event's place and its customer; 0 for a delivery by truck."""
    charging_s: Floats
    opens_s: Floats
    """A column for each window."""
    closes_s: Floats
    load_factor: Floats


class _Limits(NamedTuple):
    start_s: float
    charged_s: float
    service_s: float
    endurance_s: float
    range_s: float
    """The range as a time in the air, empty; infinite unless hovering spends range."""


def time_route(problem: Problem, route: Route, index: int = 0) -> Timing:
    """Finish a vehicle's route as early as can be, launching later where a drone would hover."""
    vehicle, kind, count = problem.vehicles[index], route.kind, len(route.kind)
    parcels, jobs = (_padded(one)[route.customer] for one in (problem.parcels, vehicle.jobs))
    partner, handling_s = _partners(route), handling_of(problem, route, index)
    drive_s, drive_km = _measure_drives(vehicle, route)
    flight_km, through_air_km = _measure_flights(problem, vehicle, route, jobs)
    has_moved = np.append(False, np.diff(route.xy, axis=0).any(axis=1))
    depots = vehicle.profile.network.xy[vehicle.depots[vehicle.depots >= 0]]
    parks = has_moved & ~np.isin(route.xy @ [1, 1j], depots @ [1, 1j])
    ready_s = np.maximum(parcels["ready_s"] * np.isin(kind, (LAUNCH, DELIVER)), vehicle.free_s)
    leave_from_s = np.concatenate(
        [np.maximum.accumulate(trip[::-1])[::-1] for trip in np.split(ready_s, _trips(route))]
    )
    leave_from_s[kind == RELOAD] = vehicle.free_s
    events = _Events(
        kind.astype(np.int64),
        route.number.astype(np.int64),
        partner,
        np.where(has_moved, leave_from_s, 0.0),
        drive_s + vehicle.truck.parking_s * parks,
        np.where(np.isin(kind, (DEPOT, BREAK)), 0.0, ready_s),
        handling_s,
        through_air_km * vehicle.flight.s_per_km,
        vehicle.flight.charging_s(np.nan_to_num(through_air_km + through_air_km[partner])),
        *_windows(problem, vehicle, route),
        np.maximum(jobs["load_factor"], 1.0),
    )
    truck_km, drone_km = float(drive_km.sum()), float(flight_km.sum())
    begin_s, window = np.zeros(count), np.zeros(count, dtype=np.int64)
    is_possible = (
        math.isfinite(truck_km + drone_km)
        and _keeps_sortie_rules(problem, vehicle, route, partner, through_air_km)
        and _keeps_loads(problem, vehicle, route, parcels)
        and _schedule(events, _limits(vehicle), begin_s, window)
    )
    due = sum(one.closes_s + LATE_S < begin_s[-1] for one in vehicle.breaks)
    is_in_time = begin_s[-1] <= vehicle.end_by_s + LATE_S and due <= (kind == BREAK).sum()
    # A truck that a re-plan finds on the road must drive home, however late it is.
    is_possible = (is_possible and is_in_time) or (count == 2 and math.isfinite(truck_km))
    weights, end_s = problem.weights_of(vehicle), begin_s + handling_s
    distance = weights.truck_km * truck_km + weights.drone_km * drone_km
    use = Use(float(begin_s[-1]), distance, len(np.unique(route.number[kind == LAUNCH])))
    opens_s = events.opens_s[np.arange(count), window]
    return Timing(
        problem.score({index: use}, np.arange(0)).value if is_possible else math.inf,
        use if is_possible else use._replace(end_s=math.inf),
        truck_km,
        drone_km,
        drive_s,
        flight_km,
        np.maximum(np.append(vehicle.start_s, end_s[:-1]), events.leave_from_s),
        begin_s,
        end_s,
        np.where(kind == LAUNCH, np.maximum(end_s + events.flying_s, opens_s), begin_s),
        partner,
    )


def handling_of(problem: Problem, route: Route, index: int = 0) -> Floats:
    """Return how long each event occupies the crew."""
    vehicle, delivers, rests = problem.vehicles[index], route.kind == DELIVER, route.kind == BREAK
    each_s = [0, vehicle.drones.launch_s, vehicle.drones.recovery_s, 0, vehicle.truck.reload_s, 0]
    handling_s = np.array(each_s, dtype=float)[route.kind]
    handling_s[delivers] = vehicle.jobs["service_s"][route.customer[delivers]]
    handling_s[rests] = [one.duration_s for one in vehicle.breaks[: rests.sum()]]
    return handling_s


def trip_loads(problem: Problem, vehicle: VehicleType, route: Route) -> Floats:
    """Return the most kilograms, and the most parcels, that are aboard on each trip."""
    parcels = _padded(problem.parcels)[route.customer]
    amounts = np.isin(route.kind, (LAUNCH, DELIVER)) * np.array(
        [parcels["weight_kg"], np.ones(len(parcels))]
    )
    peaks = []
    for trip in np.split(np.arange(len(parcels)), _trips(route)):
        picked = amounts[:, trip] * parcels["is_pickup"][trip]
        dropped = amounts[:, trip] - picked
        peaks.append(dropped.sum(axis=1) + (picked - dropped).cumsum(axis=1).max(axis=1))
    peaks[0] += vehicle.first_load
    return np.transpose(peaks)


def _padded(records: Records) -> Records:
    """Add a record of zeros, which `NOBODY` indexes."""
    return np.append(records, np.zeros(1, dtype=records.dtype))


def _trips(route: Route) -> Ints:
    return np.flatnonzero(route.kind == RELOAD)


def _windows(problem: Problem, vehicle: VehicleType, route: Route) -> tuple[Floats, Floats]:
    spans = np.empty((2, len(route.kind), problem.windows.shape[1]))
    spans[0], spans[1] = -np.inf, np.inf
    serves, rests = route.customer >= 0, np.flatnonzero(route.kind == BREAK)
    windows = problem.windows[route.customer[serves]]
    spans[:, serves] = windows["opens_s"], windows["closes_s"]
    for event, rest in zip(rests, vehicle.breaks, strict=False):
        spans[0, event], spans[1, event] = rest.opens_s, rest.closes_s
    return spans[0], spans[1]


def _limits(vehicle: VehicleType) -> _Limits:
    drones, flight = vehicle.drones, vehicle.flight
    range_s = drones.usable_range_km * flight.s_per_km if flight.hovering_spends_range else math.inf
    times = vehicle.start_s, vehicle.charged_s, drones.service_s, drones.usable_endurance_s, range_s
    return _Limits._make(map(float, times))


def _partners(route: Route) -> Ints:
    launches, recoveries = (np.flatnonzero(route.kind == kind) for kind in (LAUNCH, RECOVER))
    launches, recoveries = (one[np.argsort(route.customer[one])] for one in (launches, recoveries))
    partner = np.arange(len(route.kind))
    partner[launches], partner[recoveries] = recoveries, launches
    return partner


def _keeps_sortie_rules(
    problem: Problem, vehicle: VehicleType, route: Route, partner: Ints, km: Floats
) -> bool:
    drones, flown = vehicle.drones, np.flatnonzero(np.isin(route.kind, (LAUNCH, RECOVER)))
    if not len(flown):
        return True
    away_km = np.linalg.norm(route.xy[flown] - problem.xy[route.customer[flown]], axis=1)
    apart_km = np.linalg.norm(route.xy[flown] - route.xy[partner[flown]], axis=1)
    by_drone = flown[np.argsort(route.number[flown], kind="stable")]
    flying = np.cumsum((route.kind == LAUNCH).astype(int) - (route.kind == RECOVER))
    return bool(
        (km + km[partner]).max() <= drones.usable_range_km * (1 + ROUNDING)
        and (away_km <= (drones.radius_km or math.inf) * (1 + ROUNDING)).all()
        and (drones.loops or (apart_km > 0.9 * OTHER_PLACE_KM).all())
        and _may_launch(vehicle, route)[flown].all()
        and 0 <= route.number[flown].min() <= route.number[flown].max() < drones.count
        and (partner[by_drone[::2]] == by_drone[1::2]).all()
        and not flying[route.kind == BREAK].any()
    )


def _may_launch(vehicle: VehicleType, route: Route) -> Mask:
    allowed = np.ones(len(route.kind), dtype=bool)
    if vehicle.launch_places is not None:
        allowed = np.isin(route.place, vehicle.launch_places)
    if vehicle.drones.launch_at == "deliveries":
        stop = np.append(0, np.cumsum(np.diff(route.place) != 0))
        is_depot = np.isin(route.kind, (DEPOT, RELOAD)) & np.isin(route.place, vehicle.depots)
        allowed &= np.isin(stop, stop[(route.kind == DELIVER) | is_depot])
        allowed &= route.place != NO_PLACE
    return allowed


def _keeps_loads(problem: Problem, vehicle: VehicleType, route: Route, parcels: Records) -> bool:
    trips, (kg, count) = _trips(route), trip_loads(problem, vehicle, route)
    depot = np.append(vehicle.loaded_at, route.number[trips])[np.cumsum(route.kind == RELOAD)]
    lies_there = (parcels["depot"] == ANY_DEPOT) | (parcels["depot"] == depot)
    is_loaded = np.where(depot == ON_THE_ROAD, parcels["is_aboard"], lies_there)
    return bool(
        (len(route.kind) == 2 or kg.max() <= vehicle.capacity_kg)
        and count.max() <= vehicle.capacity_parcels
        and len(trips) <= vehicle.reloads
        and (is_loaded | parcels["is_pickup"])[np.isin(route.kind, (LAUNCH, DELIVER))].all()
    )


def _measure_drives(vehicle: VehicleType, route: Route) -> tuple[Floats, Floats]:
    seconds, km = np.zeros((2, len(route.kind)))
    plane, network = vehicle.profile.plane, vehicle.profile.network
    if plane is not None:
        km[1:] = _lengths(plane.obstacles, route.xy[:-1], route.xy[1:])
        return km * 3600 / plane.speed_kmh, km
    if vehicle.profile.has_tables:
        seconds[1:], km[1:] = np.array([drive[1:] for drive in network.drives(route.place)]).T
        return seconds, km
    moves = np.flatnonzero(np.diff(route.place)) + 1
    # Small tables are far quicker than tracing each drive.
    for legs in np.array_split(moves, len(moves) // _LEGS_AT_ONCE + 1) if len(moves) else ():
        ends = route.place[legs - 1], route.place[legs]
        seconds[legs] = legs_s = network.seconds(*ends).diagonal()
        kmh = network.speed_kmh
        km[legs] = legs_s * (kmh / 3600) if kmh else network.kilometres(*ends).diagonal()
    return seconds, km


def _measure_flights(
    problem: Problem, vehicle: VehicleType, route: Route, jobs: Records
) -> tuple[Floats, Floats]:
    """Return the kilometres over the ground, and through the air."""
    flown, airspace = (
        np.flatnonzero(np.isin(route.kind, (LAUNCH, RECOVER))),
        vehicle.profile.airspace,
    )
    starts, ends = route.xy[flown], problem.xy[route.customer[flown]]
    km, through_air_km = np.zeros((2, len(route.kind)))
    km[flown] = _lengths(airspace, starts, ends)
    if not any(vehicle.flight.drift) or not np.isfinite(km).all():
        return km, km
    # The way home is the way out in the opposite wind.
    sign = np.where(route.kind == LAUNCH, 1.0, -1.0)
    drift_x, drift_y = sign * jobs["drift_x"], sign * jobs["drift_y"]
    x, y = (ends - starts).T
    through_air_km[flown] = air_km(x, y, drift_x[flown], drift_y[flown])
    paths = [] if airspace.is_open else airspace.paths(starts, ends)
    for i, path in zip(flown, paths, strict=False):
        assert path is not None
        x, y = np.diff(path, axis=0).T
        through_air_km[i] = air_km(x, y, drift_x[i], drift_y[i]).sum()
    return km, through_air_km


def _lengths(obstacles: Obstacles, starts: Floats, ends: Floats) -> Floats:
    if obstacles.is_open:
        return np.linalg.norm(ends - starts, axis=1)
    return np.array(
        [
            math.inf if path is None else np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
            for path in obstacles.paths(starts, ends)
        ]
    )


def _schedule(events: _Events, limits: _Limits, begin_s: Floats, window: Ints) -> bool:
    """Fill in each event's time and window; say whether all windows and limits are kept."""
    not_before, charged_s = events.ready_s.copy(), np.empty(max(events.number.max(), 0) + 1)
    for _ in range(_MOST_PASSES):
        is_settled = _run_forward(events, limits, not_before, charged_s, begin_s, window)
        ahead_s = np.where(events.kind == LAUNCH, events.handling_s + events.flying_s, 0.0)
        last_s = events.closes_s[np.arange(len(window)), window] - ahead_s
        if (begin_s > last_s + LATE_S)[events.kind != RECOVER].any():
            return False
        if is_settled:
            _hold_launches(events, limits, begin_s, last_s, not_before)
            _run_forward(events, limits, not_before, charged_s, begin_s, window)
            return True
    return False


@compiled()
def _run_forward(
    events: _Events,
    limits: _Limits,
    not_before: Floats,
    charged_s: Floats,
    begin_s: Floats,
    window: Ints,
) -> bool:
    """Take each event as early as it can be. A sortie that lasts too long holds its launch back."""
    clock, all_in_time = limits.start_s, True
    for drone in range(len(charged_s)):
        charged_s[drone] = limits.charged_s
    for i in range(len(begin_s)):
        clock = max(max(clock, events.leave_from_s[i]) + events.approach_s[i], not_before[i])
        if events.kind[i] == RECOVER:
            launch = events.partner[i]
            takeoff_s = begin_s[launch] + events.handling_s[launch]
            opens_s = events.opens_s[launch, window[launch]]
            delivery_s = max(takeoff_s + events.flying_s[launch], opens_s)
            clock = max(clock, delivery_s + limits.service_s + events.flying_s[i])
            if takeoff_s < _first_takeoff_s(events, limits, launch, opens_s, clock, 1 + ROUNDING):
                first_s = _first_takeoff_s(events, limits, launch, opens_s, clock, 1.0)
                not_before[launch], all_in_time = first_s - events.handling_s[launch], False
            charged_s[events.number[i]] = clock + events.handling_s[i] + events.charging_s[i]
        else:
            ahead_s, window[i] = 0.0, 0
            if events.kind[i] == LAUNCH:
                clock = max(clock, charged_s[events.number[i]])
                ahead_s = events.handling_s[i] + events.flying_s[i]
            for _ in range(events.opens_s.shape[1] - 1):
                window[i] += clock + ahead_s > events.closes_s[i, window[i]] + LATE_S
            if events.kind[i] != LAUNCH:
                clock = max(clock, events.opens_s[i, window[i]])
        begin_s[i] = clock
        clock += events.handling_s[i]
    return all_in_time


@compiled()
def _first_takeoff_s(
    events: _Events, limits: _Limits, launch: int, opens_s: float, landing_s: float, grace: float
) -> float:
    """Return the earliest take-off with which the battery lasts until a landing."""
    if_empty_s = landing_s - limits.service_s - limits.range_s * grace
    extra = events.load_factor[launch] - 1
    first_s = max(
        landing_s - limits.endurance_s * grace, if_empty_s + extra * events.flying_s[launch]
    )
    if extra and opens_s > 0:
        # It would hover for the window with its parcel aboard.
        first_s = max(first_s, (if_empty_s + extra * opens_s) / (1 + extra))
    return first_s


@compiled()
def _hold_launches(
    events: _Events, limits: _Limits, begin_s: Floats, last_s: Floats, not_before: Floats
) -> None:
    """Put each launch as late as it can be without delaying a recovery or missing a window."""
    latest = begin_s[-1]
    for i in range(len(begin_s) - 2, 0, -1):
        latest = min(latest - events.approach_s[i + 1] - events.handling_s[i], last_s[i])
        if events.kind[i] == RECOVER:
            latest = begin_s[i]
        elif events.kind[i] == LAUNCH:
            recovery = events.partner[i]
            airborne_s = events.flying_s[i] + limits.service_s + events.flying_s[recovery]
            latest = min(latest, begin_s[recovery] - airborne_s - events.handling_s[i])
            not_before[i] = max(latest, begin_s[i])
