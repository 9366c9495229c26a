"""One stop: what it costs, and what it does to the clock and the drones. Rules are kept here."""

from __future__ import annotations

import math
from typing import NamedTuple

from horsefly_geo.compiled import inlined, internal
from horsefly_geo.solve.records import ANY_DEPOT, ANY_VEHICLE, ON_THE_ROAD, Record, Records
from horsefly_geo.solve.route import NOBODY, OTHER_PLACE_KM
from horsefly_geo.solve.search.data import (
    BLAMELESS,
    EARLIER_WORK,
    FORBIDDEN_S,
    NO_DEPOT,
    NO_TABLE,
    OWN_WORK,
    RECOVERY,
    SearchData,
)


class Visit(NamedTuple):
    """What `advance` finds. But for the first, these are the results that `STOP` describes."""

    excess_s: float
    """By how much a rule is broken."""
    blame: int
    cost: float
    end_s: float
    drive_s: float
    drive_km: float
    wait_s: float
    earliest_s: float
    latest_s: float
    steady_s: float
    recovered: int
    turn: int
    breaks_before: int
    breaks: int


@inlined
def distance(dx: float, dy: float) -> float:
    return math.sqrt(dx * dx + dy * dy)


@inlined
def may_carry(vehicle: Record, parcel: Record) -> bool:
    return parcel.vehicle == ANY_VEHICLE or parcel.vehicle == vehicle.number


@inlined
def may_load(parcel: Record, depot: int) -> bool:
    if parcel.is_pickup:
        return True
    if depot == ON_THE_ROAD:
        return parcel.is_aboard
    return parcel.depot == ANY_DEPOT or parcel.depot == depot


@inlined
def window_for(data: SearchData, customer: int, arrival_s: float) -> Record:
    """Return the first of a customer's windows that has not closed, or else the last."""
    number = 0
    while number + 1 < data.windows.shape[1]:
        if arrival_s <= data.windows[customer, number].closes_s:
            break
        number += 1
    return data.windows[customer, number]


@inlined
def drive(data: SearchData, vehicle: Record, origin: Record, stop: Record) -> tuple[float, float]:
    """Return the seconds, parking included, and the kilometres."""
    if vehicle.drives == NO_TABLE:
        km = distance(stop.x - origin.x, stop.y - origin.y)
        seconds = km * vehicle.truck_s_per_km
    else:
        cell = (origin.place - vehicle.first_place) * vehicle.places
        cell += stop.place - vehicle.first_place
        seconds = float(data.drive_s[vehicle.drives + cell])
        km = seconds / vehicle.truck_s_per_km
        if vehicle.lengths != NO_TABLE:
            km = float(data.drive_km[vehicle.lengths + cell])
    if vehicle.parking_s and not stop.is_end and stop.depot == NO_DEPOT:
        has_moved = stop.x != origin.x or stop.y != origin.y
        if has_moved and (stop.x != vehicle.home_x or stop.y != vehicle.home_y):
            seconds += vehicle.parking_s
    return seconds, km


@inlined
def fly(
    data: SearchData, vehicle: Record, stop: Record, customer: int, way: float
) -> tuple[float, float, float]:
    """Return km over the ground and through the air, and by how many seconds it is too far.

    `way` is 1 towards the customer, and -1 back to the truck.
    """
    dx, dy = data.parcels[customer].x - stop.x, data.parcels[customer].y - stop.y
    straight_km = km = air_km = distance(dx, dy)
    excess_s = max(straight_km - vehicle.radius_km, 0.0) * vehicle.drone_s_per_km
    if len(data.flight_km):
        km = air_km = float(data.flight_km[data.flight_row[customer], stop.place])
    if km == math.inf or (vehicle.grid_side and not data.may_launch[stop.place]):
        return straight_km, straight_km, FORBIDDEN_S
    if vehicle.has_wind:
        # As `flight.air_km`. A detour is charged at the most that any direction could take.
        job = data.jobs[vehicle.type, customer]
        along = way * (dx * job.drift_x + dy * job.drift_y)
        calm = 1 - job.drift_x * job.drift_x - job.drift_y * job.drift_y
        detour_km = max(km - straight_km, 0.0) / math.sqrt(calm)
        air_km = (math.sqrt(along * along + calm * straight_km**2) - along + detour_km) / calm
    return km, air_km, excess_s


@inlined
def advance(
    data: SearchData,
    vehicle: Record,
    drones: Records,
    origin: Record,
    stop: Record,
    left_s: float,
    breaks: int,
) -> Visit:
    """Take a vehicle, which left `origin` at `left_s` after so many breaks, through a stop.

    `clock` counts from `left_s`, as the drones' times do.
    """
    if vehicle.is_open_ended and stop.is_end:
        stop.x, stop.y, stop.place = origin.x, origin.y, origin.place
    drive_s, drive_km = drive(data, vehicle, origin, stop)
    customer, recovered, turn, flying = stop.customer, NOBODY, 0, vehicle.drones
    while flying and drones[flying - 1].customer == NOBODY:
        flying -= 1
    clock = wait_s = late_s = failed_s = overdue_s = ahead_s = 0.0
    if drive_s == math.inf:
        drive_s, drive_km, late_s = 0.0, 0.0, FORBIDDEN_S
    cost = vehicle.per_truck_km * drive_km
    sooner_s = later_s = math.inf
    breaks_at_origin = breaks

    if vehicle.has_windows:
        has_moved = stop.x != origin.x or stop.y != origin.y
        ready_s = float(stop.ready_s) - left_s if has_moved else -math.inf
        if breaks < vehicle.breaks and not flying:
            clock, breaks, overdue_s = _rest(data, vehicle, breaks, left_s, 0.0, ready_s, drive_s)
        sooner_s, wait_s = clock - ready_s, max(ready_s - clock, 0.0)
    breaks_before = breaks
    clock += wait_s + drive_s

    if not stop.by_truck and flying and (flying == vehicle.drones or customer == NOBODY):
        rank = min(stop.rank, flying - 1)
        drone = drones[rank]
        recovered = drone.customer
        km, back_km, failed_s = fly(data, vehicle, stop, recovered, -1.0)
        clock = max(clock, drone.due_s + back_km * vehicle.drone_s_per_km)
        failed_s += _over_limits_s(data, vehicle, drone, stop, back_km, clock - drone.due_s)
        cost += vehicle.per_drone_km * km
        clock += vehicle.recovery_s
        flying -= 1
        charged_s = clock + (float(drone.out_km) + back_km) * vehicle.recharge_s_per_km
        turn = _take_aboard(drones, vehicle.drones, rank, charged_s) - flying

    # The work takes `lead_s` until the delivery begins, and `work_s` from then on.
    launches = customer != NOBODY and not stop.by_truck
    lead_s = out_km = work_s = 0.0
    if launches:
        km, out_km, beyond_s = fly(data, vehicle, stop, customer, 1.0)
        cost, late_s = cost + vehicle.per_drone_km * km, late_s + beyond_s
        lead_s = vehicle.launch_s + out_km * vehicle.drone_s_per_km
        clock = max(clock, drones[flying].due_s) + float(stop.hold_s)
    elif customer != NOBODY:
        work_s = data.jobs[vehicle.type, customer].service_s
    elif stop.by_truck:
        work_s = vehicle.reload_s
        cost += vehicle.per_driving_s * 1e-3  # No reload for nothing.

    hover_s = 0.0
    if vehicle.has_windows and not stop.is_end:
        begin_s, closes_s, opens_s = _earliest_begin(data, vehicle, stop, left_s, clock, lead_s)
        if breaks < vehicle.breaks and not flying:
            # Once drones are out, the next chance may be far off.
            ahead_s = work_s if not launches else 2 * lead_s + vehicle.drone_service_s
            is_due = launches and left_s + clock >= data.breaks[vehicle.type, breaks].opens_s
            clock, breaks, over_s = _rest(
                data,
                vehicle,
                breaks,
                left_s,
                clock,
                begin_s,
                -1.0 if stop.rests or is_due else ahead_s,
            )
            overdue_s += over_s
            begin_s, closes_s, opens_s = _earliest_begin(data, vehicle, stop, left_s, clock, lead_s)
        sooner_s = min(sooner_s, clock - begin_s)
        late_s += max(max(clock, begin_s) - closes_s, 0.0)
        later_s = closes_s - clock + wait_s
        if launches:
            hover_s = max(
                min(opens_s, begin_s) - max(clock, _ready_s(data, vehicle, stop) - left_s), 0.0
            )
            hover_s = hover_s if vehicle.aloft_s == math.inf else min(hover_s, float(stop.hover_s))
        more_s = max(begin_s - hover_s - clock, 0.0)
        clock, wait_s = clock + more_s, wait_s + more_s
    elif breaks < vehicle.breaks and not flying:
        clock, breaks, over_s = _rest(data, vehicle, breaks, left_s, clock, clock, 0.0)
        overdue_s += over_s

    clock += work_s
    if launches:
        drone = drones[flying]
        clock += vehicle.launch_s
        loaded_s = lead_s - vehicle.launch_s + hover_s
        drone.customer, drone.out_km, drone.loaded_s = customer, out_km, loaded_s
        drone.due_s = clock + loaded_s + vehicle.drone_service_s
        if vehicle.forbids_loops:
            drone.from_x, drone.from_y = stop.x, stop.y
    for slot in range(vehicle.drones):
        drone = drones[slot]
        drone.due_s = drone.due_s - clock if drone.customer >= 0 else max(drone.due_s - clock, 0.0)

    end_s = left_s + clock
    steady_s = -math.inf if stop.is_end or breaks > breaks_at_origin else end_s + later_s
    if breaks < vehicle.breaks:
        steady_s = min(steady_s, data.breaks[vehicle.type, breaks].opens_s - ahead_s - hover_s)
    blame = (
        RECOVERY if failed_s else EARLIER_WORK if overdue_s else OWN_WORK if late_s else BLAMELESS
    )
    return Visit(
        failed_s + overdue_s + late_s,
        blame,
        cost + vehicle.per_second * (clock - wait_s) + vehicle.per_waiting_s * wait_s,
        end_s,
        drive_s,
        drive_km,
        wait_s,
        end_s - sooner_s,
        end_s + later_s,
        steady_s,
        recovered,
        turn,
        breaks_before,
        breaks,
    )


@inlined
def _ready_s(data: SearchData, vehicle: Record, stop: Record) -> float:
    if stop.customer == NOBODY:
        return vehicle.free_s
    return max(vehicle.free_s, data.parcels[stop.customer].ready_s)


@inlined
def _earliest_begin(
    data: SearchData, vehicle: Record, stop: Record, left_s: float, clock: float, lead_s: float
) -> tuple[float, float, float]:
    """Return when a stop's work may begin, first and last, and first by its window alone."""
    ready_s = _ready_s(data, vehicle, stop) - left_s
    if stop.customer == NOBODY:
        return ready_s, math.inf, -math.inf
    window = window_for(data, stop.customer, left_s + max(clock, ready_s) + lead_s)
    opens_s = window.opens_s - lead_s - left_s
    return max(ready_s, opens_s), window.closes_s - lead_s - left_s, opens_s


@internal
def _rest(
    data: SearchData,
    vehicle: Record,
    breaks: int,
    left_s: float,
    clock: float,
    idle_until_s: float,
    busy_s: float,
) -> tuple[float, int, float]:
    """Take the breaks that fit into a wait, or cannot wait until the vehicle has been so busy.

    A negative `busy_s` asks for one in any case. Return the clock, the breaks taken by then, and
    by how much they were too late.
    """
    overdue_s = 0.0
    while breaks < vehicle.breaks:
        rest = data.breaks[vehicle.type, breaks]
        begin_s, closes_s = max(clock, rest.opens_s - left_s), rest.closes_s - left_s
        can_wait = busy_s >= 0 and max(clock, idle_until_s) + busy_s <= closes_s
        if can_wait and begin_s + rest.duration_s > idle_until_s:
            break
        overdue_s += max(begin_s - closes_s, 0.0)
        clock, breaks, busy_s = begin_s + rest.duration_s, breaks + 1, max(busy_s, 0.0)
    return clock, breaks, overdue_s


@inlined
def _over_limits_s(
    data: SearchData, vehicle: Record, drone: Record, stop: Record, back_km: float, empty_s: float
) -> float:
    """Return by how much a drone that lands `empty_s` after leaving its customer fails."""
    loaded_s = float(drone.loaded_s)
    spent_s = (float(drone.out_km) + back_km) * vehicle.drone_s_per_km
    if vehicle.hovering_spends_range:
        spent_s = data.jobs[vehicle.type, drone.customer].load_factor * loaded_s + empty_s
    excess_s = max(
        loaded_s + vehicle.drone_service_s + empty_s - vehicle.endurance_s,
        spent_s - vehicle.range_km * vehicle.drone_s_per_km,
        0.0,
    )
    if vehicle.forbids_loops:
        # The second term covers what float32 loses of a position.
        near_km = OTHER_PLACE_KM + 1e-7 * (abs(stop.x) + abs(stop.y))
        if distance(stop.x - float(drone.from_x), stop.y - float(drone.from_y)) < near_km:
            excess_s += 0.1 * (drone.loaded_s + empty_s) + 1
    return excess_s


@inlined
def _take_aboard(drones: Records, count: int, slot: int, charged_s: float) -> int:
    while slot + 1 < count and (
        drones[slot + 1].customer != NOBODY or drones[slot + 1].due_s < charged_s
    ):
        drones[slot] = drones[slot + 1]
        slot += 1
    drone = drones[slot]
    drone.customer, drone.due_s = NOBODY, charged_s
    drone.out_km = drone.loaded_s = drone.from_x = drone.from_y = 0.0
    return slot
