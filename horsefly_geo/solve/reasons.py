"""Why a customer is not served: no vehicle could with nothing else to do, or the day is full."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.clock import write_clock
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.flight import air_km
from horsefly_geo.model.plan import Unserved
from horsefly_geo.model.scenario import Scenario, start_clock_s
from horsefly_geo.network.table import TableNetwork
from horsefly_geo.solve.problem import Problem, VehicleType
from horsefly_geo.solve.records import ANY_DEPOT, ON_THE_ROAD, Records
from horsefly_geo.solve.route import RELOAD, Routes, served_by
from horsefly_geo.solve.timing import LATE_S, trip_loads
from horsefly_geo.wording.formatting import duration_text, list_text

# A point on a street is this far off it, at most, once both are projected.
_ON_THE_STREET_KM = 1e-5

# The most pairs of a customer and a launch place that are timed.
_MOST_PAIRS = 30_000_000

_ORDINALS = "second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"

Fault = tuple[Mask, Callable[[int], str]]
"""Whom a rule stops, and the words for one of them. They may be empty if it goes without saying."""


class Faults(NamedTuple):
    """What stops one type of vehicle from loading a parcel, from driving it and from flying it."""

    load: list[Fault]
    truck: list[Fault]
    drone: list[Fault]


class Orders:
    """The scenario's customers as arrays."""

    def __init__(self, scenario: Scenario, parcels: Records, windows: Records, km: Floats) -> None:
        self.scenario, self.parcels, self.windows, self.km_outside = scenario, parcels, windows, km
        self.by = np.array([one.by for one in scenario.customers], dtype=str)
        self.by = np.where(parcels["is_pickup"], "truck", self.by)
        self.service_s = np.array([one.service_s for one in scenario.customers], dtype=float)
        self.needs = {i: set(one.needs) for i, one in enumerate(scenario.customers) if one.needs}


def passing(faults: Iterable[Fault]) -> Mask:
    return ~np.logical_or.reduce([stops for stops, _ in faults])


def load_faults(orders: Orders, vehicle: VehicleType, parcels: Records) -> list[Fault]:
    customers, kg, at = orders.scenario.customers, parcels["weight_kg"], parcels["depot"]
    lacks = np.zeros(len(parcels), dtype=bool)
    lacks[[i for i, needs in orders.needs.items() if not needs <= {*vehicle.truck.skills}]] = True
    depots = [
        vehicle.loaded_at,
        *np.flatnonzero(vehicle.reload_places >= 0)[: 50 * vehicle.reloads],
    ]
    is_loaded = parcels["is_pickup"] | parcels["is_aboard"] | np.isin(at, depots)
    is_loaded |= (at == ANY_DEPOT) & (depots != [ON_THE_ROAD])
    most_kg, past = vehicle.truck.capacity_kg, vehicle.past
    who = "a truck" if orders.scenario.fleet is None else "it"

    def not_loaded(i: int) -> str:
        if depots == [ON_THE_ROAD]:
            return "it has left without the parcel; allow it one more reload"
        return f"the parcel lies at {customers[i].depot}, where it does not load; add to reloads_at"

    return [
        (
            orders.km_outside > 0,
            lambda i: f"lies {orders.km_outside[i]:,.0f} km outside the area; check its position",
        ),
        (lacks, lambda _: ""),
        (np.full(len(kg), bool(past and past.is_finished)), lambda _: "its day is over"),
        (
            kg > vehicle.capacity_kg,
            lambda i: f"weighs {kg[i]:g} kg, and {who} takes {most_kg:g} kg; raise its capacity",
        ),
        (~is_loaded, not_loaded),
    ]


def truck_faults(orders: Orders, vehicle: VehicleType, walk_km: Floats, flies: bool) -> list[Fault]:
    """In the truck-only day, a truck may serve anyone."""
    by, truck = orders.by if flies else np.full(len(walk_km), "any"), vehicle.truck
    return [
        (
            np.full(len(by), vehicle.stated.is_hub) | ((by != "truck") & (not truck.delivers)),
            _silent,
        ),
        (by == "drone", lambda _: "it is marked for a drone; let it go by any vehicle"),
        (
            walk_km > truck.max_walk_km + _ON_THE_STREET_KM,
            lambda i: (
                f"the truck can stop no nearer than {walk_km[i]:.2f} km, "
                f"and the longest walk is {truck.max_walk_km:g} km"
            ),
        ),
    ]


def _silent(_: int) -> str:
    return ""


def drone_faults(orders: Orders, vehicle: VehicleType, xy: Floats, km: Floats) -> list[Fault]:
    """The nearest launch place is `km` away by air."""
    flight, drones, jobs, kg = (
        vehicle.flight,
        vehicle.drones,
        vehicle.jobs,
        orders.parcels["weight_kg"],
    )
    places_xy = vehicle.profile.network.xy
    x, y = (xy - places_xy[jobs["nearest_launch"]] if len(places_xy) else xy).T
    straight_km, out_km, back_km, range_km = np.hypot(x, y), km, km, drones.usable_range_km
    in_wind = " in this wind" if any(flight.drift) else ""
    if in_wind:
        # As in the search, a detour is charged at the most that any direction could take.
        detour_km = (km - straight_km).clip(min=0) / (1 - math.hypot(*flight.drift) ** 2) ** 1.5
        out_km = air_km(x, y, jobs["drift_x"], jobs["drift_y"]) + detour_km
        back_km = air_km(-x, -y, jobs["drift_x"], jobs["drift_y"]) + detour_km
    spent_km, wind = jobs["load_factor"] * out_km + back_km, orders.scenario.wind

    def too_windy(_: int) -> str:
        if wind is None or wind.speed_kmh >= drones.speed_kmh:
            return "the wind is as fast as the drones, so they cannot fly"
        return f"the wind is above the drones' limit of {drones.max_wind_kmh:g} km/h"

    def spends_too_much(i: int) -> str:
        loaded = " with this load" if out_km[i] + back_km[i] <= range_km else ""
        return (
            f"out of the drones' range{loaded}{in_wind}: the shortest sortie uses "
            f"{spent_km[i]:.2f} km of it, and they may use {range_km:.3g} km"
        )

    return [
        (orders.by == "truck", _silent),
        (
            kg > (math.inf if drones.payload_kg is None else drones.payload_kg),
            lambda i: f"weighs {kg[i]:g} kg, and a drone lifts {drones.payload_kg:g} kg",
        ),
        (np.full(len(kg), flight.is_grounded), too_windy),
        (vehicle.profile.airspace.blocks(xy), lambda _: "lies inside a no-fly zone"),
        (np.isinf(km), lambda _: "no drone can get there from a place where it may launch"),
        (
            straight_km > (drones.radius_km or math.inf),
            lambda i: (
                f"lies {straight_km[i]:.2f} km from the nearest place to launch, "
                f"and the drones' radius is {drones.radius_km:g} km"
            ),
        ),
        (
            2 * km > range_km,
            lambda i: (
                f"out of the drones' range: the shortest sortie is {2 * km[i]:.2f} km, "
                f"and they may fly {range_km:.3g} km"
            ),
        ),
        (spent_km > range_km, spends_too_much),
        (
            out_km + back_km > flight.longest_km,
            lambda i: (
                f"beyond the drones' endurance{in_wind}: the shortest sortie takes "
                f"{flight.sortie_s(out_km[i] + back_km[i]):.0f} s, "
                f"and they may stay out {drones.usable_endurance_s:.0f} s"
            ),
        ),
    ]


def rule_out_late(orders: Orders, vehicle: VehicleType, xy: Floats, faults: Faults) -> None:
    """Rule out the truck and the drones where they would be too late with nothing else to do."""
    jobs, windows, scenario = vehicle.jobs, orders.windows, orders.scenario
    if np.isinf(windows["closes_s"]).all() and vehicle.end_by_s == np.inf and not scenario.travel:
        return
    # How long before a delivery can begin, and from then until the day can end.
    trips = np.full((2, len(jobs)), np.inf)

    def too_late(who: Ints, before_s: Floats, after_s: Floats) -> Mask:
        ready_s = orders.parcels["ready_s"][who] + (0 if vehicle.reloads else before_s)
        before_s = np.maximum(vehicle.free_s + before_s, ready_s)
        trips[:, who] = np.minimum(trips[:, who], [before_s, after_s])
        end_s = np.maximum(before_s[:, None], windows["opens_s"][who]) + after_s[:, None]
        fits = before_s[:, None] <= windows["closes_s"][who] + LATE_S
        is_late = np.zeros(len(jobs), dtype=bool)
        is_late[who] = ~(fits & (end_s <= vehicle.end_by_s + LATE_S) & np.isfinite(end_s)).any(
            axis=1
        )
        return is_late

    was_open = jobs["may_drive"] | jobs["may_fly"]
    drives = np.flatnonzero(jobs["may_drive"])
    out_s, back_s = _truck_trips(vehicle, jobs["door"][drives])
    jobs["may_drive"] &= ~too_late(drives, out_s, back_s + jobs["service_s"][drives])
    flies = np.flatnonzero(jobs["may_fly"] & ~jobs["may_drive"])
    if len(flies):
        jobs["may_fly"] &= ~too_late(flies, *_drone_trips(vehicle, xy[flies]))
    lost = was_open & ~(jobs["may_drive"] | jobs["may_fly"])
    faults.load.append((lost, lambda i: _time_fault(scenario, vehicle, windows[i], *trips[:, i])))


def _truck_trips(vehicle: VehicleType, places: Ints) -> tuple[Floats, Floats]:
    """Time the quickest drive to each place and on. Tables may hold a quicker way round."""
    network, start, end = vehicle.profile.network, vehicle.profile.depot, vehicle.end
    out_s: Floats = np.zeros(len(places))
    back_s: Floats = np.zeros(len(places))
    if start is None or not len(places):
        return out_s, back_s
    if isinstance(network, TableNetwork):
        graph = csgraph_from_dense(network.drive_s, null_value=np.inf)
        out_s = dijkstra(graph, indices=start)[places]
        back_s = back_s if end is None else dijkstra(graph.T, indices=end)[places]
    else:
        out_s = network.seconds(np.array([start]), places)[0]
        back_s = back_s if end is None else network.seconds(places, np.array([end]))[:, 0]
    parked = network.xy[np.append(vehicle.depots[vehicle.depots >= 0], start)] @ [1, 1j]
    parking_s = vehicle.truck.parking_s * ~np.isin(network.xy[places] @ [1, 1j], parked)
    return out_s.astype(float) + parking_s, back_s.astype(float)


def _drone_trips(vehicle: VehicleType, xy: Floats) -> tuple[Floats, Floats]:
    """Bound the time of a sortie to each point, before its delivery and from then on."""
    flight, drones, profile = vehicle.flight, vehicle.drones, vehicle.profile
    s_per_km = flight.s_per_km / (1 + math.hypot(*flight.drift))
    reach_km = min(flight.longest_km * flight.s_per_km / s_per_km, drones.radius_km or math.inf)
    trips = np.zeros((2, len(xy)))
    if vehicle.has_free_places and profile.plane is not None:
        truck_s_per_km = 3600 / profile.plane.speed_kmh
        for way, place in enumerate((profile.depot, vehicle.end)):
            km = np.zeros(1) if place is None else np.hypot(*(xy - profile.network.xy[place]).T)
            gain_s = np.minimum(km, reach_km) * max(truck_s_per_km - s_per_km, 0.0)
            trips[way] = km * truck_s_per_km - gain_s
    elif 0 < len(vehicle.launchable) * len(xy) <= _MOST_PAIRS:
        drives, pads = np.array(_truck_trips(vehicle, vehicle.launchable)), vehicle.launchable
        pads_xy = profile.network.xy[pads]
        for some in np.array_split(np.arange(len(xy)), 1 + len(pads) * len(xy) // 100_000):
            km = np.hypot(*(pads_xy - xy[some, None]).transpose(2, 0, 1))
            flying_s = np.where(km <= reach_km, km * s_per_km, np.inf)
            trips[:, some] = (drives[:, None] + flying_s).min(axis=2)
    return trips[0] + drones.launch_s, trips[1] + drones.service_s + drones.recovery_s


def _time_fault(
    scenario: Scenario, vehicle: VehicleType, windows: Records, before_s: float, after_s: float
) -> str:
    zero_s = start_clock_s(scenario)

    def clock(seconds: float) -> str:
        return duration_text(seconds) if zero_s is None else write_clock(zero_s + seconds)

    window = windows[min((windows["closes_s"] + LATE_S < before_s).sum(), len(windows) - 1)]
    opens_s, closes_s = float(window["opens_s"]), float(window["closes_s"])
    margin = " (with the margin)" if scenario.margin_s else ""
    if closes_s < 0:
        return (
            f"its window closed at {clock(closes_s)}{margin}, before the day starts at {clock(0)}; "
            "start earlier, or agree on another window"
        )
    if math.isinf(before_s + after_s):
        return "the travel tables give no way there and back; fill in the missing legs"
    if before_s > closes_s + LATE_S:
        shown_s = before_s if before_s < closes_s + 60 else before_s // 60 * 60
        remedy = (
            "agree on a later window"
            if scenario.now
            else "start earlier, or agree on a later window"
        )
        return (
            f"cannot be reached before {clock(math.ceil(shown_s))}, and its window closes at "
            f"{clock(closes_s)}{margin}; {remedy}"
        )
    end_s = max(before_s, opens_s) + after_s
    if zero_s is None:
        return (
            f"the trip there and back takes at least {clock(end_s)}, and the shift is "
            f"{clock(max(vehicle.end_by_s, 0))}{margin}; lengthen the shift"
        )
    opens = f"its window opens at {clock(opens_s)}, so " if opens_s > before_s else ""
    who = "its drone" if vehicle.stated.is_hub else "the truck"
    return (
        f"{opens}{who} could not be back before {clock(math.ceil(end_s / 60) * 60)}, and its "
        f"shift ends at {clock(max(vehicle.end_by_s, 0))}{margin}; lengthen the shift"
    )


def unservable(problem: Problem, faults: Mapping[VehicleType, Faults], i: int) -> str:
    """Say why no vehicle can serve a customer, even with nothing else to do."""

    def first(found: list[Fault]) -> str | None:
        return next((words(i) for stops, words in found if stops[i]), None)

    pin, customer = problem.parcels["vehicle"][i], problem.customers[i]
    kinds: dict[str, list[str]] = {}
    for vehicle in problem.types if pin < 0 else [problem.vehicles[pin]]:
        own = faults[vehicle]
        reason = first(own.load)
        if reason is None:
            reason = "; ".join(filter(None, (first(own.drone), first(own.truck))))
        if reason:
            kinds.setdefault(reason, []).append(vehicle.stated.kind)
    if not kinds:
        needs = f" with {_skills(customer.needs)}" if customer.needs else ""
        return f"no vehicle{needs} may serve it; change its vehicle, or the fleet"
    if problem.scenario.fleet is None or (len(kinds) == 1 and customer.needs == () and pin < 0):
        return next(iter(kinds))
    each = [f"{list_text(list(dict.fromkeys(names)))}: {reason}" for reason, names in kinds.items()]
    lead = [f"it needs {_skills(customer.needs)}"] if customer.needs else []
    return ". ".join([*lead, *each[:4]])


def _skills(needs: Iterable[str]) -> str:
    return list_text([f'"{need}"' for need in needs])


def left_out(problem: Problem, routes: Routes) -> list[Unserved]:
    """Give each customer whom a vehicle could serve, but none does, a reason and a remedy."""
    served = [i for route in routes.values() for i in served_by(route).tolist()]
    missing = np.setdiff1d(np.arange(len(problem.xy)), served)
    if not len(missing):
        return []
    able = np.array([problem.may_serve(v)[missing] for v in range(len(problem.vehicles))])
    has_room = able.copy()
    for v, route in routes.items():
        vehicle = problem.vehicles[v]
        if (route.kind == RELOAD).sum() >= vehicle.reloads:
            kg, parcels = trip_loads(problem, vehicle, route)[:, :, None]
            fits = kg + problem.parcels["weight_kg"][missing] <= vehicle.capacity_kg
            has_room[v] &= (fits & (parcels < vehicle.capacity_parcels)).any(axis=0)
    is_idle = np.array([v not in routes for v in range(len(able))])
    is_idle &= [not one.is_paid_for for one in problem.vehicles]
    return [
        Unserved(customer=problem.customers[i].id, reason=_reason(problem, i, own, room, is_idle))
        for i, own, room in zip(missing.tolist(), able.T, has_room.T, strict=True)
    ]


def _reason(problem: Problem, i: int, able: Mask, has_room: Mask, is_idle: Mask) -> str:
    scenario, customer = problem.scenario, problem.customers[i]
    own = [problem.vehicles[v] for v in np.flatnonzero(able)]
    who, more = _who(problem, i, able)
    if not has_room.any():
        return f"{who} is full; {more}, or more capacity"
    is_due = problem.windows["closes_s"][i, -1] < np.inf
    has_shift = any(one.end_by_s < np.inf for one in own)
    remedies = [
        *(["a wider window"] if customer.all_windows else []),
        *(["a longer shift"] if has_shift else []),
    ]
    if (is_due or has_shift) and not (able & is_idle).any():
        when = " within its window" if is_due else " in the shift"
        lacks = "is out of" if "every" in who or "each" in who else "has no"
        return f"{who} {lacks} time for it{when}; {', or '.join([more, *remedies])}"
    if not any(one.may_drive[i] for one in own):
        if not any(one.drones.loops for one in own):
            return (
                "no sortie was found that reaches it and lands at another place; "
                "let drones land where they took off, or let the truck deliver it"
            )
        if all(one.drones.launch_at == "deliveries" for one in own):
            return (
                "no drone reaches it from a stop at which the truck delivers; "
                "let drones launch anywhere, or let the truck deliver it"
            )
    if is_due or has_shift:
        return f"even a trip for it alone is too late; it needs {' or '.join(remedies)}"
    if scenario.travel:
        return "no round was found that reaches it by the travel tables; fill in more of their legs"
    return f"{who} has no trip left that could take it; {more}, or one more reload"


def _who(problem: Problem, i: int, able: Mask) -> tuple[str, str]:
    """Return the vehicles that could serve a customer, as a subject, and how to get more."""
    scenario, customer, fleet = problem.scenario, problem.customers[i], vehicles(problem.scenario)
    count, ordinals = len(fleet), _ORDINALS.split()
    if problem.parcels["vehicle"][i] >= 0 and count > 1:
        name = fleet[problem.parcels["vehicle"][i]].name
        name = name.lower() if scenario.fleet is None else name
        return f"{name}, which must carry it,", "let another truck carry it"
    if scenario.fleet is None:
        more = f"a {ordinals[count - 1]} truck" if count <= len(ordinals) else "one more truck"
        return "the truck" if count == 1 else "every truck", f"it needs {more}"
    if able.all():
        return fleet[0].name if count == 1 else "every vehicle", "it needs one more vehicle"
    names = list(dict.fromkeys(fleet[v].kind for v in np.flatnonzero(able)))
    skilled = [one for one in fleet if {*customer.needs} <= {*one.truck.skills}]
    can = "can serve it"
    if customer.needs and len(skilled) == able.sum():
        can = f"{'has' if len(names) == 1 else 'have'} {_skills(customer.needs)}"
    who = f"only {list_text(names)} {can}, and {'it' if able.sum() == 1 else 'each'}"
    return who, "it needs one more such vehicle"
