"""Turn a problem into the arrays that the kernels read."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.limits import MAX_BREAKS
from horsefly_geo.solve.launch_places import thin_places
from horsefly_geo.solve.problem import Problem, VehicleType
from horsefly_geo.solve.records import ANY_DEPOT, Records
from horsefly_geo.solve.route import NO_PLACE, NOBODY
from horsefly_geo.solve.search.data import BREAK, NO_TABLE, PARAMS, VEHICLE, SearchData
from horsefly_geo.solve.search.params import Tactics
from horsefly_geo.solve.search.solution import Sequence, Solution

# Less than the timing routine forgives, and more than float32 tables are off by.
_ROUNDING = 4e-7

# A window or a shift forgives this much, which is less than the timing routine does.
GRACE_S = 1e-3


class Tables(NamedTuple):
    data: SearchData
    rules: dict[VehicleType, Records]
    """A `VEHICLE` record for each type, but for its stops and its prices."""
    places: dict[int, Ints]
    """For each way of driving, the network's numbers of its places."""
    focus: float


def tactics_for(problem: Problem) -> Tactics:
    flying = [one for one in problem.types if one.usable_drones and not one.stated.is_hub]
    if not flying:
        return problem.params.trucks
    if all(one.drones.launch_at == "deliveries" for one in flying):
        return problem.params.at_deliveries
    return problem.params.one_round if problem.is_one_round else problem.params.day


def uses_free_points(vehicle: VehicleType) -> bool:
    profile = vehicle.profile
    return vehicle.has_free_places and profile.is_open_plane and profile.airspace.is_open


def covers(problem: Problem, tables: Tables, solution: Solution) -> bool:
    """Whether the tables have a day's vehicles, and every place at which they stop."""
    return all(
        (vehicle := problem.vehicles[one.vehicle]) in tables.rules
        and np.isin(
            one.stops["place"], np.append(tables.places[vehicle.network_id], NO_PLACE)
        ).all()
        for one in solution.sequences
    )


def build_tables(
    problem: Problem, sequences: list[Sequence], others: Ints, count: int = 0, focus: float = 1.0
) -> Tables:
    """Return tables for some stops and other customers, with about `count` more launch places."""
    named = [np.r_[one.customers, one.drone_rows["customer"][:1].ravel()] for one in sequences]
    customers = np.setdiff1d(np.concatenate([others, *named]), NOBODY).astype(np.int64)
    types = list(dict.fromkeys(problem.vehicles[one.vehicle] for one in sequences))
    rules = {one: _rules(problem, one, row) for row, one in enumerate(types)}
    jobs = np.stack([one.jobs for one in types])
    reload_places = np.stack([one.reload_places for one in types]).astype(np.int32)
    network_ids = dict.fromkeys(one.network_id for one in types)
    count //= max(len({one.network_id for one in types if _picks_places(one)}), 1)
    numbers: dict[int, Ints] = {}
    parts: dict[str, list[Records]] = {name: [] for name in _PARTS}
    for network_id in network_ids:
        own = [one for one in types if one.network_id == network_id]
        driven = [
            one for one in sequences if problem.vehicles[one.vehicle].network_id == network_id
        ]
        places, anchors = _choose_places(problem, own, driven, customers, count, focus)
        first, numbers[network_id] = sum(map(len, parts["xy"])), places
        common = _add_network(problem, own, places, anchors, parts)
        for vehicle in own:
            record = rules[vehicle]
            for name, value in common.items():
                record[name] = value
            record["grid_side"] *= not uses_free_points(vehicle)
            row = record["type"][0]
            for name in ("door", "nearest_launch"):
                jobs[row][name] = renumbered(places, vehicle.jobs[name], first)
            if vehicle.drones.launch_at == "deliveries":
                jobs[row]["nearest_launch"] = NO_PLACE
            reload_places[row] = renumbered(places, vehicle.reload_places, first)
    xy, airspace = np.concatenate(parts["xy"]), types[0].profile.airspace
    flight_km = np.empty((0, 0), dtype=np.float32)
    if not airspace.is_open and problem.may_fly and len(customers):
        flight_km = airspace.kilometres(problem.xy[customers], xy)
    windows, breaks = problem.windows.copy(), np.zeros((len(types), MAX_BREAKS), dtype=BREAK)
    for row, vehicle in enumerate(types):
        breaks[row, : len(vehicle.breaks)] = list(map(tuple, vehicle.breaks))
    windows["closes_s"] += GRACE_S
    breaks["closes_s"] += GRACE_S
    moves = tactics_for(problem).moves
    neighbours = moves.neighbours + 2 * max(one.usable_drones for one in types)
    near_customers = problem.neighbours[0]
    moves = moves._replace(neighbours=min(neighbours, near_customers.shape[1]))
    data = SearchData(
        params=np.array([tuple(moves)], dtype=PARAMS),
        parcels=problem.parcels,
        windows=windows,
        near_customers=near_customers,
        is_choosy=np.mean([problem.may_serve(v) for v in {one.vehicle for one in sequences}], 0)
        < 0.5,
        jobs=jobs,
        breaks=breaks,
        reload_places=reload_places,
        place_xy=xy,
        may_launch=np.concatenate(parts["may_launch"]),
        near_places=np.concatenate(parts["near"]).astype(np.int32),
        place_grids=_joined(parts["grid"], np.int32),
        drive_s=_joined(parts["seconds"], np.float32),
        drive_km=_joined(parts["km"], np.float32),
        flight_km=flight_km,
        flight_row=np.searchsorted(customers, np.arange(len(problem.xy))).astype(np.int32),
    )
    # An array of another layout would have the kernels compiled again.
    data = SearchData._make(np.require(one, requirements=("C", "W")) for one in data)
    return Tables(data, rules, numbers, focus)


_PARTS = ("xy", "may_launch", "near", "grid", "seconds", "km")


def renumbered(places: Ints, wanted: Ints, first: int) -> Ints:
    """Return where each wanted place stands in `places`, counted from `first`; or `NO_PLACE`."""
    order = np.argsort(places)
    found = order[np.searchsorted(places, wanted, sorter=order).clip(max=len(places) - 1)]
    return np.where(places[found] == wanted, found + first, NO_PLACE)


def _joined(parts: list[Records], kind: type) -> Records:
    flat: list[Records] = [np.ascontiguousarray(one, dtype=kind).ravel() for one in parts]
    return flat[0] if len(flat) == 1 else np.concatenate([np.empty(0, dtype=kind), *flat])


def _picks_places(vehicle: VehicleType) -> bool:
    is_anywhere = vehicle.drones.launch_at == "anywhere" and not vehicle.stated.is_hub
    return vehicle.usable_drones > 0 and is_anywhere and not uses_free_points(vehicle)


def _choose_places(
    problem: Problem,
    types: list[VehicleType],
    sequences: list[Sequence],
    customers: Ints,
    count: int,
    focus: float,
) -> tuple[Ints, Floats]:
    """Return the places of one way of driving, and the points that they have to cover."""
    profile, stops_xy = types[0].profile, np.vstack([one.xy for one in sequences])
    covered = np.vstack([stops_xy, problem.xy[customers]])
    found = [np.zeros(1, dtype=np.int64), *(one.stops["place"] for one in sequences)]
    for vehicle in types:
        jobs = vehicle.jobs[customers]
        found += [jobs["door"][jobs["may_drive"]], vehicle.reload_places]
        found += [jobs["nearest_launch"][jobs["may_fly"]]]
    if any(map(_picks_places, types)):
        anchors = stops_xy if focus < 1 else covered
        found.append(thin_places(profile, types[0].launch_places, anchors, count, focus))
    places = np.setdiff1d(np.concatenate(found), NO_PLACE)
    # Neighbours on the map become neighbours in the tables, which keeps look-ups in the cache.
    return places[KDTree(profile.network.xy[places]).indices], covered


def _add_network(
    problem: Problem,
    types: list[VehicleType],
    places: Ints,
    covered: Floats,
    parts: dict[str, list[Records]],
) -> dict[str, float]:
    """Add one way of driving to the parts of the tables; return what its vehicles need to know."""
    profile, launch_places = types[0].profile, types[0].launch_places
    network, xy = profile.network, profile.network.xy[places]
    first, width = sum(map(len, parts["xy"])), problem.params.near_places
    offsets = {name: sum(one.size for one in parts[name]) for name in ("grid", "seconds", "km")}
    common: dict[str, float] = {"first_place": first, "places": len(places), "straightness": 1}
    common |= {"drives": NO_TABLE, "lengths": NO_TABLE}
    may_launch, near = np.zeros(len(places), dtype=bool), np.zeros((len(places), width), dtype=int)
    if any(one.usable_drones and not uses_free_points(one) for one in types):
        may_launch = ~profile.airspace.blocks(xy)
        if launch_places is not None:
            may_launch &= np.isin(places, launch_places)
        near = _near_places(xy, may_launch, width)
        grid, corner, cells_per_km = _place_grid(xy, may_launch, covered)
        common |= {"grid": offsets["grid"], "grid_side": len(grid), "cells_per_km": cells_per_km}
        common |= {"grid_x": corner[0], "grid_y": corner[1]}
        parts["grid"].append(grid + first)
    parts["xy"].append(xy)
    parts["may_launch"].append(may_launch)
    parts["near"].append(near + first)
    if profile.is_open_plane:
        return common
    seconds = network.seconds(places, places)
    common["drives"], sample = offsets["seconds"], slice(None, None, 1 + len(places) // 20)
    parts["seconds"].append(seconds)
    km = seconds[sample] * types[0].typical_kmh / 3600
    if network.speed_kmh is None and (problem.objective.money or profile.has_tables):
        common["lengths"] = offsets["km"]
        parts["km"].append(network.kilometres(places, places))
        km = parts["km"][-1][sample]
    straight_km = np.linalg.norm(xy[sample, None] - xy, axis=2)
    if network.speed_kmh is None and straight_km.any():
        common["straightness"] = np.quantile(
            np.minimum(km[straight_km > 0] / straight_km[straight_km > 0], 1e6), 0.01
        )
    return common


def _rules(problem: Problem, vehicle: VehicleType, row: int) -> Records:
    truck, drones, flight, profile = vehicle.truck, vehicle.drones, vehicle.flight, vehicle.profile
    home = vehicle.depots[vehicle.home]
    home_x, home_y = (np.nan, np.nan) if home == NO_PLACE else profile.network.xy[home]
    aloft_s = drones.usable_endurance_s
    if flight.hovering_spends_range:
        aloft_s = min(aloft_s, flight.sortie_s(drones.usable_range_km))
    has_loads = bool((problem.parcels["depot"] != ANY_DEPOT).any()) or any(
        one.reloads or one.past or min(one.capacity_kg, one.capacity_parcels) < math.inf
        for one in problem.types
    )
    values = {
        "type": row,
        "reloads": vehicle.reloads,
        "breaks": len(vehicle.breaks),
        "free_s": vehicle.free_s,
        "end_by_s": vehicle.end_by_s + GRACE_S,
        "capacity_kg": vehicle.capacity_kg,
        "capacity_parcels": vehicle.capacity_parcels,
        "picked_kg": vehicle.first_load[0],
        "picked_parcels": vehicle.first_load[1],
        "home_x": home_x,
        "home_y": home_y,
        "truck_s_per_km": 3600 / vehicle.typical_kmh,
        "parking_s": truck.parking_s,
        "reload_s": truck.reload_s,
        "drone_s_per_km": flight.s_per_km,
        "range_km": drones.usable_range_km * (1 + _ROUNDING),
        "endurance_s": drones.usable_endurance_s * (1 + _ROUNDING),
        "radius_km": (drones.radius_km or np.inf) * (1 + _ROUNDING),
        "launch_s": drones.launch_s,
        "recovery_s": drones.recovery_s,
        "drone_service_s": drones.service_s,
        "recharge_s_per_km": flight.charging_s(1.0),
        "reach_km": min(flight.longest_km, 2 * (drones.radius_km or np.inf)),
        "aloft_s": aloft_s,
        "is_hub": vehicle.stated.is_hub,
        "is_open_ended": vehicle.is_open_ended,
        "has_deliveries": vehicle.may_drive.any(),
        "has_service": np.median(vehicle.jobs["service_s"]) > 0,
        "has_wind": any(flight.drift),
        "hovering_spends_range": flight.hovering_spends_range,
        "forbids_loops": not drones.loops,
        "only_at_deliveries": drones.launch_at == "deliveries" and vehicle.usable_drones > 0,
        "is_out": vehicle.must_return,
        "has_windows": problem.has_windows,
        "has_loads": has_loads or problem.has_waits_at_depots,
    }
    record = np.zeros(1, dtype=VEHICLE)
    for name, value in values.items():
        record[name] = value
    return record


def _near_places(xy: Floats, may_launch: Mask, width: int) -> Ints:
    targets = np.flatnonzero(may_launch) if may_launch.any() else np.arange(len(xy))
    most = min(width + 1, len(targets))
    nearest = KDTree(xy[targets]).query(xy, list(range(1 if most < 3 else 2, most + 1)))[1]
    return targets[nearest[:, np.arange(width) % nearest.shape[1]]]


def _place_grid(xy: Floats, may_launch: Mask, covered: Floats) -> tuple[Ints, Floats, float]:
    """Return the launch place nearest each cell of a grid, its corner, and its cells to a km."""
    targets = np.flatnonzero(may_launch) if may_launch.any() else np.arange(len(xy))
    size = np.ptp(covered, axis=0).max() * 1.2 + 1e-3
    corner = (covered.min(axis=0) + covered.max(axis=0) - size) / 2
    side = int(np.clip(7 * np.sqrt(len(targets)), 32, 512)) if len(targets) > 1 else 1
    cells = ((xy[targets] - corner) * (side / size)).clip(0, side - 1).astype(int)
    # Of the places that share a cell, as all those beyond the grid's edge do, the inmost stays.
    outmost_first = np.argsort(-np.abs(xy[targets] - corner - size / 2).max(axis=1))
    grid = np.full((side, side), NO_PLACE, dtype=np.int32)
    grid[tuple(cells[outmost_first].T)] = targets[outmost_first]
    nearest = distance_transform_edt(grid == NO_PLACE, return_distances=False, return_indices=True)
    return grid[tuple(nearest)], corner, side / size
