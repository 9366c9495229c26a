"""The day under inspection, vehicle by vehicle, with the measurements that several rules share.

The model says which keys a vehicle has. All times, loads and costs are worked out here afresh.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from horsefly_geo.check.ground import Drivable, Driven, Reach
from horsefly_geo.check.surface import (
    SAME_PLACE_KM,
    SAME_TIME_S,
    Lines,
    Surface,
    Violation,
    as_points,
)
from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.fleet import Vehicle, vehicles
from horsefly_geo.model.limits import MAX_SNAP_KM
from horsefly_geo.model.plan import Plan, TruckOnly
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario, depots_by_name


class FleetDay:
    """A plan, or its truck-only day."""

    def __init__(
        self,
        record: Plan | TruckOnly,
        scenario: Scenario,
        surface: Surface,
        ground_of: Callable[[Vehicle], Drivable],
    ) -> None:
        self.scenario, self.surface, self.ground_of = scenario, surface, ground_of
        self.summary, self.stops, self.unserved = record.summary, record.stops, record.unserved
        self.is_truck_only = not isinstance(record, Plan)
        self.sorties = record.sorties if isinstance(record, Plan) else ()
        self.customers = {customer.id: customer for customer in scenario.customers}
        self.vehicles = vehicles(scenario)
        self.stops_of: dict[int, list[int]] = defaultdict(list)
        self.sorties_of: dict[int, list[int]] = defaultdict(list)
        for index, stop in enumerate(self.stops):
            self.stops_of[stop.truck].append(index)
        for index, sortie in enumerate(self.sorties):
            self.sorties_of[sortie.truck].append(index)
        self._districts: dict[object, District] = {}

    @cached_property
    def days(self) -> list[VehicleDay]:
        """The day of each vehicle that has stops."""
        return [VehicleDay(self, self.vehicles[number - 1]) for number in self.stops_of]

    @cached_property
    def depots(self) -> dict[str, Position]:
        """Each depot's position. A main depot that the planner chose is where it is first used."""
        found = {name: at for name, at in depots_by_name(self.scenario).items() if at is not None}
        if self.scenario.depot is None:
            uses = [day.stops[0] for day in self.days if day.truck.depot == "depot"]
            uses += [day.stops[-1] for day in self.days if day.end_depot == "depot"]
            uses += [stop for stop in self.stops if stop.depot == "depot"]
            found |= {"depot": uses[0].at} if uses else {}
        return found

    def district(self, vehicle: Vehicle) -> District | None:
        """Return where a truck can go; None if no truck like it has left its depot to show that."""
        key = vehicle.way_of_driving, vehicle.truck.depot
        if key not in self._districts:
            alike = [
                day.stops_xy
                for day in self.days
                if day.truck.drives and (day.vehicle.way_of_driving, day.truck.depot) == key
            ]
            if not alike:
                return None
            ground = self.ground_of(vehicle)
            self._districts[key] = District(self, ground, vehicle.truck.depot, np.vstack(alike))
        return self._districts[key]

    def time_s(self, clock: str | None, otherwise: float) -> float:
        """Return a clock time in seconds from the start."""
        if clock is None:
            return otherwise
        return _seconds(clock) - _seconds(self.scenario.start_time or "08:00")

    def windows_s(self, customer: Customer) -> list[tuple[float, float]]:
        """Return the first and the last time at which a delivery may begin, for each window."""
        spans = []
        for opens, closes in customer.windows or [customer.window or (None, None)]:
            opens_s, closes_s = self.time_s(opens, -math.inf), self.time_s(closes, math.inf)
            spans.append((opens_s, max(opens_s, closes_s - self.scenario.margin_s)))
        return sorted(spans)

    def window_fault(self, customer: Customer, begins_s: float) -> str | None:
        off_s, is_early = min(
            (max(opens_s - begins_s, begins_s - closes_s), begins_s < opens_s)
            for opens_s, closes_s in self.windows_s(customer)
        )
        if off_s <= SAME_TIME_S:
            return None
        if is_early:
            return f"begins {off_s:.2f} s before its window opens"
        return f"begins {off_s:.2f} s after its window closes{self.less_margin}"

    @property
    def less_margin(self) -> str:
        return ", less margin_s" if self.scenario.margin_s else ""

    def deadline_s(self, vehicle: Vehicle) -> float:
        """Return when a vehicle must have finished."""
        shift_s = vehicle.truck.shift_s or math.inf
        return self.time_s(vehicle.truck.start_time, 0) + shift_s - self.scenario.margin_s

    def may_deliver(self, vehicle: Vehicle, customer: Customer) -> bool:
        """Tell whether the vehicle's own crew may serve a customer, as against its drones."""
        if not vehicle.truck.drives:
            return False
        if self.is_truck_only or customer.by == "truck" or customer.kind == "pickup":
            return True
        return vehicle.truck.delivers and customer.by == "any"

    def nonsense(self) -> Iterator[Violation]:
        """Report numbers, names and positions that point at nothing."""
        yield from (Violation("reference", fault) for fault in self._dangling_references())
        for number in self.stops_of:
            if not 1 <= number <= len(self.vehicles):
                limit = "the fleet has" if self.scenario.fleet else "truck.count is"
                fault = f"truck {number} has stops, but {limit} {len(self.vehicles)}."
                yield Violation("truck-count", fault)
        for key, paths in (
            ("stops", [(stop.at, *stop.path) for stop in self.stops]),
            ("sorties", [sortie.path for sortie in self.sorties]),
        ):
            for index in self.surface.strays(paths):
                yield Violation("position", f"{key}[{index}] has a position far outside the area.")

    def _dangling_references(self) -> Iterator[str]:
        named = [(f"unserved[{i}]", entry.customer) for i, entry in enumerate(self.unserved)]
        depots = depots_by_name(self.scenario)
        for index, stop in enumerate(self.stops):
            named += [(f"stops[{index}]", customer) for customer in stop.delivers]
            if stop.delivery_s and len(stop.delivery_s) != len(stop.delivers):
                times, deliveries = len(stop.delivery_s), len(stop.delivers)
                yield f"stops[{index}] has {times} delivery times for {deliveries} deliveries."
            if (stop.reload_s, stop.depot) != (None, None) and stop.depot not in depots:
                yield f"stops[{index}] reloads at {stop.depot!r:.80}, which is no depot."
        for truck, stops in self.stops_of.items():
            if stops[-1] - stops[0] >= len(stops):
                yield f"the stops of truck {truck} do not stand together."
        for index, sortie in enumerate(self.sorties):
            where = f"sorties[{index}]"
            named.append((where, sortie.customer))
            for key in ("launch_stop", "recovery_stop"):
                if not 0 <= (number := getattr(sortie, key)) < len(self.stops):
                    yield f"{where}.{key} is {number}, but there are {len(self.stops)} stops."
                elif (truck := self.stops[number].truck) != sortie.truck:
                    yield f"{where} is of truck {sortie.truck}, but its {key} of truck {truck}."
        for where, customer in named:
            if customer not in self.customers:
                yield f"{where} names {customer!r:.80}, who is no customer."


class District:
    """Where the trucks can stop that drive alike and start at one depot."""

    def __init__(self, fleet: FleetDay, ground: Drivable, depot: str, stops_xy: Floats) -> None:
        self._fleet, self.ground, self._depot, self._stops_xy = fleet, ground, depot, stops_xy
        self.home_xy = stops_xy[0]

    @cached_property
    def reach(self) -> Reach:
        return self.ground.reach(self._stops_xy)

    @cached_property
    def sites(self) -> tuple[Floats, Floats]:
        """The place that each launch site moves to, and how far."""
        fleet = self._fleet
        return self.reach.nearest(fleet.surface.flat(fleet.scenario.launch_sites or ()))

    @cached_property
    def depot_gaps_km(self) -> dict[str, float]:
        """How near to each depot these trucks can stop."""
        depots = self._fleet.depots
        if self._fleet.scenario.roads is None:  # On open ground a depot does not move.
            return dict.fromkeys(depots, 0.0)
        _, km = self.reach.nearest(self._fleet.surface.flat(list(depots.values())))
        return dict(zip(depots, np.minimum(km, MAX_SNAP_KM).tolist(), strict=True))

    @cached_property
    def start_gap_km(self) -> float:
        """How near to their own depot these trucks could start, on any streets."""
        xy = self._fleet.surface.flat(self._fleet.depots[self._depot])
        return float(self.ground.depot_reach(self._stops_xy).nearest(xy)[1][0])


class VehicleDay:
    """One vehicle's stops and sorties. Indices count from its own first stop and sortie."""

    def __init__(self, fleet: FleetDay, vehicle: Vehicle) -> None:
        self.fleet, self.scenario, self.surface = fleet, fleet.scenario, fleet.surface
        self.vehicle, self.truck, self.drones = vehicle, vehicle.truck, vehicle.drones
        own = fleet.stops_of[vehicle.number]
        self._first, self._sortie_numbers = own[0], fleet.sorties_of[vehicle.number]
        self.stops = fleet.stops[own[0] : own[-1] + 1]
        self.sorties = [fleet.sorties[index] for index in self._sortie_numbers]
        self.launch_stops = [sortie.launch_stop - own[0] for sortie in self.sorties]
        self.recovery_stops = [sortie.recovery_stop - own[0] for sortie in self.sorties]
        self.stops_at = as_points([stop.at for stop in self.stops])
        self.deliveries = [
            (index, fleet.customers[name])
            for index, stop in enumerate(self.stops)
            for name in stop.delivers
        ]
        """Each delivery or pick-up by truck, with its stop."""
        self.flown = [fleet.customers[sortie.customer] for sortie in self.sorties]
        self.served = [customer for _, customer in self.deliveries] + self.flown
        self.start_s = fleet.time_s(self.truck.start_time, 0)
        self.end_s = self.stops[-1].departure_s

    @property
    def name(self) -> str:
        number = f"truck {self.vehicle.number}"
        return f"{number} ({self.vehicle.name:.80})" if self.scenario.fleet else number

    def stop_name(self, index: int) -> str:
        return f"stops[{self._first + index}]"

    def sortie_name(self, index: int) -> str:
        return f"sorties[{self._sortie_numbers[index]}]"

    @cached_property
    def stays_home(self) -> bool:
        """Whether it serves nobody and never moves, so that no rule on its day's end holds."""
        drives_s = (to.arrival_s - left.departure_s for left, to in pairwise(self.stops))
        return not self.served and self.visits[-1] == 0 and max(drives_s, default=0) <= SAME_TIME_S

    @property
    def end_depot(self) -> str | None:
        return self.truck.depot if self.stays_home else self.vehicle.end_depot

    @cached_property
    def district(self) -> District:
        district = self.fleet.district(self.vehicle)
        assert district is not None, "a hub has none"
        return district

    @cached_property
    def stops_xy(self) -> Floats:
        return self.surface.flat(self.stops_at)

    @cached_property
    def visits(self) -> Ints:
        """A number for each stop, which stops in a row at one place share."""
        has_moved = self.surface.km(self.stops_at[:-1], self.stops_at[1:]) > SAME_PLACE_KM
        return np.append(0, has_moved.cumsum())

    @cached_property
    def at_depot(self) -> dict[str, Mask]:
        """For each depot, the stops that are as near to it as this vehicle can get."""
        surface, found = self.surface, {}
        for name, at in self.fleet.depots.items():
            gap_km = self.district.depot_gaps_km[name] if self.truck.drives else 0.0
            found[name] = surface.km(at, self.stops_at) <= surface.allowance_km(gap_km)
        found[self.truck.depot] |= surface.km(self.stops_at[0], self.stops_at) <= SAME_PLACE_KM
        return found

    @cached_property
    def drives(self) -> Lines:
        """The line to each stop from the one before. A gap at either end counts as driven."""
        pairs = zip((self.stops[0], *self.stops), self.stops, strict=False)
        return self.surface.lines([(before.at, *stop.path, stop.at) for before, stop in pairs])

    @cached_property
    def driven(self) -> Driven:
        if not self.truck.drives:
            return Driven(np.zeros(len(self.stops)), [])
        return self.district.ground.drive(self)

    @cached_property
    def flights(self) -> Lines:
        """The line of each sortie. A gap at either end counts as flown."""
        stops = self.fleet.stops
        return self.surface.lines(
            [(stops[s.launch_stop].at, *s.path, stops[s.recovery_stop].at) for s in self.sorties]
        )

    @cached_property
    def doors_xy(self) -> Floats:
        return self.surface.flat([customer.at for _, customer in self.deliveries])

    @cached_property
    def walks_km(self) -> Floats:
        """The way from the stop to the door, for each of `deliveries`."""
        stops = self.stops_at[[index for index, _ in self.deliveries]]
        return self.surface.km(stops, [customer.at for _, customer in self.deliveries])


def delivering_s(vehicle: Vehicle, customer: Customer, walk_km: float) -> float:
    """Return how long a delivery by truck occupies the crew."""
    truck = vehicle.truck
    walking_s = 2 * walk_km / truck.walk_kmh * 3600 if truck.walk_kmh else 0.0
    return walking_s + (truck.service_s if customer.service_s is None else customer.service_s)


def _seconds(clock: str) -> int:
    parts = zip(clock.split(":"), (3600, 60, 1), strict=False)
    return sum(int(digits) * unit_s for digits, unit_s in parts)
