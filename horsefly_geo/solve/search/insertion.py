"""Put one customer where it costs least."""

from __future__ import annotations

import math

from horsefly_geo.compiled import inlined, internal, random_below, random_share
from horsefly_geo.solve.records import ANY_VEHICLE, Record
from horsefly_geo.solve.route import NO_PLACE, NOBODY
from horsefly_geo.solve.search import candidate as edit
from horsefly_geo.solve.search.data import (
    ATTACHED,
    NO_DEPOT,
    NOWHERE,
    SearchData,
    SearchState,
)
from horsefly_geo.solve.search.evaluation import (
    ROUGH_S,
    apply_candidate,
    estimate_delta,
    is_idle,
    opening_cost,
    shift_cost,
    undo_candidate,
    vehicle_at,
)
from horsefly_geo.solve.search.moves.customers import (
    insert_sortie,
    margins,
    neighbour_of,
    random_gap,
)
from horsefly_geo.solve.search.placing import put_at_place, settle
from horsefly_geo.solve.search.rules import distance, drive, fly, may_carry, may_load, window_for


@internal
def insert_customer(data: SearchData, state: SearchState, customer: int, attempts: int) -> bool:
    """Try the cheapest gaps and some random sorties; say whether the customer found a place.

    Each further attempt goes on to dearer gaps. The last also tries a trip after each day's end.
    """
    floor, insertions = -math.inf, state.insertions
    for _ in range(attempts):
        may_fly = _find_gaps(data, state, customer, floor)
        sorties = int(data.params[0].sorties) if may_fly else 0
        best = math.inf
        for number in range(len(insertions) + sorties):
            if number >= len(insertions):
                is_edited = _open_sortie(data, state, customer)
            else:
                insertion = insertions[number]
                is_edited = insertion.cost < best + (state.run[0].unit if len(state.drones) else 0)
                is_edited = is_edited and _open_gap(data, state, insertion, customer, False)
            if is_edited and settle(data, state):
                change, excess_s = estimate_delta(data, state, best)
                if change < best and not excess_s:
                    best = change
                    edit.copy_candidate(state, True)
                state.run[0].steps += 1
        if best < math.inf:
            edit.copy_candidate(state, False)
            if _holds(data, state, customer):
                return True
        floor = insertions[0 if best < math.inf else len(insertions) - 1].cost
        if floor == math.inf and not (may_fly and attempts > 2):
            break
    for number in range(len(state.vehicles) if attempts > 2 else 0):
        insertion = insertions[0]
        insertion.gap, insertion.depot = state.vehicles[number].movable_end, NO_DEPOT
        is_edited = _open_gap(data, state, insertion, customer, True)
        if is_edited and settle(data, state) and _holds(data, state, customer):
            return True
    return False


@internal
def save_vehicle(state: SearchState, vehicle: Record) -> None:
    """Keep a vehicle's day as it is now, unless it has been kept since the last decision."""
    if not vehicle.is_saved:
        state.saved_vehicles[vehicle.index] = vehicle
        vehicle.is_saved = True
        for index in range(vehicle.first, vehicle.end):
            state.saved_stops[index] = state.stops[index]
            state.saved_slack[index] = state.slack[index]
            for slot in range(vehicle.drones):
                state.saved_rows[index, slot] = state.drone_rows[index, slot]


@internal
def _holds(data: SearchData, state: SearchState, customer: int) -> bool:
    """Put the candidate in place, and take it back if it breaks a rule."""
    vehicle = vehicle_at(state, state.extent[0].start)
    save_vehicle(state, vehicle)
    state.run[0].steps += 2 + (vehicle.end - vehicle.first) // 50
    if apply_candidate(data, state) < math.inf:
        return True
    undo_candidate(data, state)
    state.position[customer] = NOWHERE
    return False


@inlined
def _fits(state: SearchState, vehicle: Record, index: int, parcel: Record) -> bool:
    """Whether the trip that passes the gap after a stop can take the parcel."""
    if not vehicle.has_loads:
        return True
    slack = state.slack[index]
    if parcel.is_pickup:
        return parcel.weight_kg <= slack.pickup_kg and slack.pickup_parcels >= 1
    has_room = parcel.weight_kg <= slack.delivery_kg and slack.delivery_parcels >= 1
    return has_room and may_load(parcel, state.stops[slack.loading].depot)


@inlined
def _open_gap(
    data: SearchData, state: SearchState, insertion: Record, customer: int, lands_first: bool
) -> bool:
    """Deliver, or fly there and back from the nearest launch place, before one stop."""
    gap = insertion.gap
    vehicle = vehicle_at(state, gap)
    job = data.jobs[vehicle.type, customer]
    if not (job.may_drive or (job.may_fly and job.nearest_launch != NO_PLACE)):
        return False
    at = gap + edit.open_span(state, vehicle, gap, gap)
    for _ in range(vehicle.drones if lands_first else 0):
        put_at_place(data, edit.insert(state, at, True, NOBODY, NOBODY), state.stops[gap].place)
        at += 1
    if insertion.depot != NO_DEPOT:
        edit.insert_by_truck(state, at, True, NOBODY, insertion.depot)
        at += insertion.loads_first
    if job.may_drive:
        edit.insert_by_truck(state, at, True, customer, NO_DEPOT)
        return True
    if not vehicle.is_hub or lands_first or random_share(state.random) < 0.3:
        recovery = edit.insert(state, at, True, NOBODY, customer)
        if not vehicle.forbids_loops:
            recovery.anchor = ATTACHED
    put_at_place(data, edit.insert(state, at, True, customer, NOBODY), job.nearest_launch)
    return True


@inlined
def _open_sortie(data: SearchData, state: SearchState, customer: int) -> bool:
    """Launch near a neighbour's stop, or now and then anywhere."""
    random, gap = state.random, neighbour_of(data, state, customer)
    if gap < 0 or random_share(random) < 0.15:
        gap = random_gap(state)
    vehicle = vehicle_at(state, gap)
    reach = margins(vehicle, vehicle)[1]
    if not (vehicle.drones and data.jobs[vehicle.type, customer].may_fly):
        return False
    gap = min(
        max(gap + 1 - random_below(random, reach + 2), vehicle.first + 1), vehicle.movable_end
    )
    if not _fits(state, vehicle, gap - 1, data.parcels[customer]):
        return False
    at = gap + edit.open_span(state, vehicle, gap, gap + reach + 1)
    rides = random_share(random) < max(vehicle.riding, 0.8 * vehicle.has_deliveries)
    insert_sortie(data, state, vehicle, at, True, customer, rides)
    return True


@internal
def _find_gaps(data: SearchData, state: SearchState, customer: int, floor: float) -> bool:
    """List the cheapest insertions above a floor, taking no heed of drones in the air.

    Return whether any vehicle could fly to the customer.
    """
    parcel, insertions, run = data.parcels[customer], state.insertions, state.run[0]
    for number in range(len(insertions)):
        insertions[number].cost = math.inf
    may_fly, idle_type = False, -1
    for number in range(len(state.vehicles)):
        vehicle = state.vehicles[number]
        job = data.jobs[vehicle.type, customer]
        flies = job.may_fly and vehicle.drones > 0
        if not (may_carry(vehicle, parcel) and (job.may_drive or flies)):
            continue
        may_fly |= flies
        if is_idle(vehicle) and parcel.vehicle == ANY_VEHICLE and number != run.prepaid:
            if vehicle.type == idle_type:
                continue
            idle_type = vehicle.type
        if job.may_drive or job.nearest_launch != NO_PLACE:
            _scan_vehicle(data, state, vehicle, customer, floor)
    return may_fly


@inlined
def _scan_vehicle(
    data: SearchData, state: SearchState, vehicle: Record, customer: int, floor: float
) -> None:
    stops, parcel, job = state.stops, data.parcels[customer], data.jobs[vehicle.type, customer]
    # Two stops beyond any candidate stand for the customer's and for a reload.
    stop, worst = state.spare[-2], state.insertions[len(state.insertions) - 1]
    put_at_place(data, stop, job.door if job.may_drive else job.nearest_launch)
    stop.customer, stop.depot, stop.is_end = customer, NO_DEPOT, False
    fixed, lead_s, work_s = opening_cost(state.run[0], vehicle), 0.0, job.service_s
    if not job.may_drive:
        km, air_km, _ = fly(data, vehicle, stop, customer, 1.0)
        fixed += 2 * km * vehicle.per_drone_km
        lead_s = vehicle.launch_s + air_km * vehicle.drone_s_per_km
        work_s = lead_s - vehicle.launch_s + vehicle.drone_service_s + vehicle.recovery_s
        if vehicle.is_hub:
            work_s = (lead_s + work_s) / vehicle.drones - lead_s
    closes_s = data.windows[customer, data.windows.shape[1] - 1].closes_s
    per_second = vehicle.per_second + shift_cost(state, vehicle, vehicle.end - 1, 1.0)[0]
    may_reload, reloads = False, 0
    if vehicle.reloads:
        for index in range(vehicle.first + 1, vehicle.end):
            reloads += stops[index].depot != NO_DEPOT
        may_reload = reloads < vehicle.reloads
    if (
        not vehicle.reloads
        and not parcel.is_pickup
        and not _fits(state, vehicle, vehicle.first, parcel)
    ):
        return
    state.run[0].steps += 1 + (vehicle.movable_end - vehicle.first) // 80
    after_km = distance(stops[vehicle.first].x - stop.x, stops[vehicle.first].y - stop.y)
    for index in range(vehicle.first, vehicle.movable_end):
        before, after = stops[index], stops[index + 1]
        before_km, after_km = after_km, distance(after.x - stop.x, after.y - stop.y)
        if vehicle.has_windows and before.end_s > closes_s:
            break
        if not after.is_end:
            km = (before_km + after_km) * vehicle.straightness - after.drive_km
            shift_s = km * vehicle.truck_s_per_km + lead_s + work_s
            shift_s -= state.slack[index].wait_s if vehicle.has_windows else 0.0
            least = fixed + vehicle.per_truck_km * km + per_second * max(shift_s, 0.0)
            if least > worst.cost:
                continue
        fits = _fits(state, vehicle, index, parcel)
        if fits:
            cost = _detour_cost(data, state, vehicle, index, lead_s, work_s, NO_DEPOT, False)
            _offer(data, state, fixed + cost, floor, index + 1, NO_DEPOT, False)
        if not may_reload:
            continue
        begins, ends = before.depot != NO_DEPOT, after.is_end or after.depot != NO_DEPOT
        for depot in range(data.reload_places.shape[1]):
            if data.reload_places[vehicle.type, depot] == NO_PLACE:
                continue
            is_late = parcel.ready_s > after.ready_s
            if (
                (ends or is_late or not fits)
                and may_load(parcel, depot)
                and (not begins or depot != before.depot)
            ):
                cost = _detour_cost(data, state, vehicle, index, lead_s, work_s, depot, True)
                _offer(data, state, fixed + cost, floor, index + 1, depot, True)
            if begins and not ends and may_load(parcel, before.depot):
                cost = _detour_cost(data, state, vehicle, index, lead_s, work_s, depot, False)
                _offer(data, state, fixed + cost, floor, index + 1, depot, False)


@internal
def _detour_cost(
    data: SearchData,
    state: SearchState,
    vehicle: Record,
    index: int,
    lead_s: float,
    work_s: float,
    depot: int,
    loads_first: bool,
) -> float:
    """Price the customer's stop after one of the day's, perhaps with a reload on the way."""
    before, after = state.stops[index], state.stops[index + 1]
    stop, reload = state.spare[-2], state.spare[-3]
    parcel, origin, clock, km = data.parcels[stop.customer], before, before.end_s, 0.0
    if depot != NO_DEPOT:
        put_at_place(data, reload, data.reload_places[vehicle.type, depot])
        reload.depot = depot
    if loads_first:
        seconds, km = drive(data, vehicle, before, reload)
        origin, clock = reload, max(clock, vehicle.free_s) + seconds + vehicle.reload_s
    elif vehicle.has_windows and vehicle.has_loads and depot == NO_DEPOT and not vehicle.is_hub:
        # The whole trip waits at its depot for the parcel.
        loading = state.slack[index].loading
        delay_s = parcel.ready_s - state.stops[loading].end_s
        if delay_s > state.slack[loading].later_s + ROUGH_S:
            return math.inf
        clock += max(delay_s - state.slack[loading].wait_s + state.slack[index].wait_s, 0.0)
        clock = max(clock, float(after.ready_s))
    seconds, leg_km = drive(data, vehicle, origin, stop)
    wait_s = max(max(parcel.ready_s, vehicle.free_s) - clock, 0.0) if vehicle.has_windows else 0.0
    origin, clock, km = stop, clock + wait_s + seconds + lead_s, km + leg_km
    if vehicle.has_windows:
        window = window_for(data, stop.customer, clock)
        if clock > window.closes_s:
            return math.inf
        wait_s, clock = wait_s + max(window.opens_s - clock, 0.0), max(clock, window.opens_s)
    clock += work_s
    if depot != NO_DEPOT and not loads_first:
        seconds, leg_km = drive(data, vehicle, stop, reload)
        origin, clock, km = reload, clock + seconds + vehicle.reload_s, km + leg_km
    if not (after.is_end and vehicle.is_open_ended):
        seconds, leg_km = drive(data, vehicle, origin, after)
        clock, km = clock + seconds, km + leg_km
    shift_s, rest, late_s = clock - before.end_s - after.drive_s, 0.0, 0.0
    if vehicle.has_clock:
        rest, late_s = shift_cost(state, vehicle, index, shift_s)
    if late_s or clock == math.inf:
        return math.inf
    cost = vehicle.per_truck_km * (km - after.drive_km) + vehicle.per_second * shift_s + rest
    return cost - (vehicle.per_second - vehicle.per_waiting_s) * wait_s


@inlined
def _offer(
    data: SearchData,
    state: SearchState,
    cost: float,
    floor: float,
    gap: int,
    depot: int,
    loads_first: bool,
) -> None:
    """Add an insertion to the cheapest, but overlook it now and then."""
    insertions, number = state.insertions, len(state.insertions) - 1
    if not floor < cost < insertions[number].cost:
        return
    chance = random_share(state.random)
    if chance < data.params[0].blink:
        return
    cost += 1e-7 * chance * state.run[0].unit  # so that equal gaps take turns
    while number and cost < insertions[number - 1].cost:
        insertions[number] = insertions[number - 1]
        number -= 1
    insertion = insertions[number]
    insertion.cost, insertion.gap = cost, gap
    insertion.depot, insertion.loads_first = depot, loads_first
