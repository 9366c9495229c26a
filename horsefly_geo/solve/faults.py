"""Why the truck, or a drone, cannot serve a customer even with nothing else to do."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.clock import write_clock
from horsefly_geo.model.flight import Flight, air_km
from horsefly_geo.model.scenario import Customer, Scenario, start_clock_s
from horsefly_geo.network.ground import Ground
from horsefly_geo.network.table import TableNetwork
from horsefly_geo.solve.parcels import Records
from horsefly_geo.solve.schedule import LATE_S
from horsefly_geo.wording.formatting import duration_text

# A point on a street is this far off it, at most, once both are projected.
_ON_THE_STREET_KM = 1e-5

# The most pairs of a customer and a launch place that are timed.
_MOST_PAIRS = 30_000_000


class Trips(NamedTuple):
    """The least time before each customer's delivery can begin, and from then until the depot."""

    before_s: Floats
    after_s: Floats


def truck_fault(scenario: Scenario, walk_km: float) -> str:
    """Return why the truck cannot get to the customer, or nothing."""
    if walk_km <= scenario.truck.max_walk_km + _ON_THE_STREET_KM:
        return ""
    return (
        f"the truck can stop no nearer than {walk_km:.2f} km, "
        f"and the longest walk is {scenario.truck.max_walk_km:g} km"
    )


def load_fault(scenario: Scenario, customer: Customer) -> str:
    """Return why no truck can load the parcel, or nothing."""
    most_kg = scenario.truck.capacity_kg
    if most_kg is None or (customer.weight_kg or 0) <= most_kg:
        return ""
    return f"weighs {customer.weight_kg:g} kg, and a truck takes {most_kg:g} kg; raise its capacity"


def reason_for(scenario: Scenario, customer: Customer, by_drone: str, by_truck: str) -> str:
    """Join the faults of the vehicles that may serve a customer."""
    if by_drone and customer.by == "drone" and scenario.truck.delivers:
        by_truck = "it is marked for a drone; let it go by any vehicle"
    return "; ".join(filter(None, (by_drone * (customer.by != "truck"), by_truck)))


def drone_faults(
    scenario: Scenario, parcels: Records, offsets: Floats, km: Floats, in_no_fly: Mask
) -> list[str]:
    """Return why no drone can serve each customer, or nothing.

    The nearest launch place is `km` away by air, and `offsets` lead straight from it.
    """
    flight, straight_km = Flight(scenario), np.hypot(*offsets.T)
    out_km = back_km = km
    if any(flight.drift):
        (x, y), drift = offsets.T, (parcels["drift_x"], parcels["drift_y"])
        # As in the search, a detour is charged at the most that any direction could take.
        detour_km = (km - straight_km).clip(min=0) / (1 - math.hypot(*flight.drift) ** 2) ** 1.5
        out_km = air_km(x, y, *drift) + detour_km
        back_km = air_km(-x, -y, *drift) + detour_km
    legs = np.column_stack([km, straight_km, out_km, back_km]).tolist()
    return [
        _drone_fault(flight, customer, is_shut, *lengths)
        for customer, is_shut, lengths in zip(scenario.customers, in_no_fly, legs, strict=True)
    ]


def _drone_fault(
    flight: Flight,
    customer: Customer,
    in_no_fly: bool,
    km: float,
    straight_km: float,
    out_km: float,
    back_km: float,
) -> str:
    drones = flight.scenario.drones
    if drones.payload_kg is not None and (customer.weight_kg or 0) > drones.payload_kg:
        return f"weighs {customer.weight_kg:g} kg, and a drone lifts {drones.payload_kg:g} kg"
    if flight.is_grounded:
        return "the wind is as fast as the drones, so they cannot fly"
    if in_no_fly:
        return "lies inside a no-fly zone"
    if km == math.inf:
        return "no drone can get there from a place where it may launch"
    if straight_km > (drones.radius_km or math.inf):
        return (
            f"lies {straight_km:.2f} km from the nearest place to launch, "
            f"and the drones' radius is {drones.radius_km:g} km"
        )
    spent_km, range_km = flight.load_factor(customer) * out_km + back_km, drones.usable_range_km
    in_wind = " in this wind" * any(flight.drift)
    if 2 * km > range_km:
        return (
            f"out of the drones' range: the shortest sortie is {2 * km:.2f} km, "
            f"and they may fly {range_km:.3g} km"
        )
    if spent_km > range_km:
        loaded = " with this load" * (out_km + back_km <= range_km)
        return (
            f"out of the drones' range{loaded}{in_wind}: the shortest sortie uses "
            f"{spent_km:.2f} km of it, and they may use {range_km:.3g} km"
        )
    if out_km + back_km > flight.longest_km:
        return (
            f"beyond the drones' endurance{in_wind}: the shortest sortie takes "
            f"{flight.sortie_s(out_km + back_km):.0f} s, "
            f"and they may stay out {drones.usable_endurance_s:.0f} s"
        )
    return ""


def truck_trips(scenario: Scenario, ground: Ground, places: Ints) -> Trips:
    """Time the quickest drive to each place and back. Tables may hold a quicker way round."""
    network = ground.network
    if ground.depot is None or not len(places):
        return Trips(*np.zeros((2, len(places))))
    depot = np.array([ground.depot])
    if isinstance(network, TableNetwork):
        graph = csgraph_from_dense(network.drive_s, null_value=np.inf)
        out_s, back_s = (dijkstra(legs, indices=ground.depot)[places] for legs in (graph, graph.T))
    else:
        out_s, back_s = network.seconds(depot, places)[0], network.seconds(places, depot)[:, 0]
    has_moved = (network.xy[places] != network.xy[depot]).any(axis=1)
    return Trips(out_s.astype(float) + scenario.truck.parking_s * has_moved, back_s.astype(float))


def drone_trips(scenario: Scenario, ground: Ground, xy: Floats, pads: Ints | None) -> Trips:
    """Bound the time of a sortie to each point, from some `pads` or from anywhere in the plane."""
    flight, drones = Flight(scenario), scenario.drones
    s_per_km = flight.s_per_km / (1 + math.hypot(*flight.drift))
    reach_km = flight.longest_km * flight.s_per_km / s_per_km
    reach_km = min(reach_km, drones.radius_km or math.inf)
    out_s, back_s = np.zeros((2, len(xy)))
    if pads is None and ground.plane is not None and ground.depot is not None:
        km = np.hypot(*(xy - ground.network.xy[ground.depot]).T)
        truck_s_per_km = 3600 / ground.plane.speed_kmh
        gain_s = np.minimum(km, reach_km) * max(truck_s_per_km - s_per_km, 0.0)
        out_s = back_s = km * truck_s_per_km - gain_s
    elif pads is not None and 0 < len(pads) * len(xy) <= _MOST_PAIRS:
        drives, pads_xy = truck_trips(scenario, ground, pads), ground.network.xy[pads]
        for i, point in enumerate(xy):
            km = np.hypot(*(pads_xy - point).T)
            flying_s = np.where(km <= reach_km, km * s_per_km, np.inf)
            out_s[i], back_s[i] = (np.min(way_s + flying_s) for way_s in drives)
    return Trips(out_s + drones.launch_s, back_s + drones.service_s + drones.recovery_s)


def is_out_of_time(scenario: Scenario, parcels: Records, trips: Trips) -> Mask:
    end_s = np.maximum(trips.before_s, parcels["opens_s"]) + trips.after_s
    is_late = trips.before_s > parcels["closes_s"] + LATE_S
    return is_late | (end_s > (scenario.truck.shift_s or math.inf) + LATE_S) | np.isinf(end_s)


def time_fault(scenario: Scenario, parcel: Records, before_s: float, after_s: float) -> str:
    """Say why a trip that `is_out_of_time` is so."""

    def clock(seconds: float) -> str:
        start_s = start_clock_s(scenario)
        return duration_text(seconds) if start_s is None else write_clock(start_s + seconds)

    opens_s, closes_s = float(parcel["opens_s"]), float(parcel["closes_s"])
    if closes_s < 0:
        return (
            f"its window closed at {clock(closes_s)}, before the day starts at {clock(0)}; "
            "start earlier, or agree on another window"
        )
    if math.isinf(before_s + after_s):
        return "the travel tables give no way there and back; fill in the missing legs"
    if before_s > closes_s + LATE_S:
        shown_s = before_s if before_s < closes_s + 60 else before_s // 60 * 60
        return (
            f"cannot be reached before {clock(math.ceil(shown_s))}, and its window closes at "
            f"{clock(closes_s)}; start earlier, or agree on a later window"
        )
    shift_s, end_s = scenario.truck.shift_s or 0.0, max(before_s, opens_s) + after_s
    window = f"its window opens at {clock(opens_s)}, so " if opens_s > before_s else ""
    if start_clock_s(scenario) is None:
        return (
            f"the trip there and back takes at least {clock(end_s)}, and the shift is "
            f"{clock(shift_s)}; lengthen the shift"
        )
    return (
        f"{window}the truck could not be back before {clock(math.ceil(end_s / 60) * 60)}, and its "
        f"shift ends at {clock(shift_s)}; lengthen the shift"
    )
