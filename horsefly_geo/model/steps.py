"""A plan as each vehicle's steps, in the order of its work.

A plan file holds stops and sorties with their times. This is the one place that finds their order
again, so that a cause comes before its effect even where handling takes no time.
"""

from __future__ import annotations

import math
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, islice, pairwise
from operator import itemgetter
from typing import Literal, NamedTuple

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import Vehicle, vehicles
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan, Sortie, Stop
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import (
    Customer,
    Scenario,
    depots_by_name,
    ready_s,
    travel_row,
    windows_s,
)
from horsefly_geo.model.surface import path_km

Kind = Literal["drive", "park", "deliver", "pickup", "launch", "recover", "wait", "break", "reload"]
DroneKind = Literal["fly", "wait", "deliver", "charge"]
Cause = Literal["drone", "window", "break", "parcel", "hold"]

# A shorter pause is rounding, not waiting.
_SHORTEST_WAIT_S = 0.5
# Work of one instant is put in this order, by moving it a little in the sort. Drones are
# aboard for a break, and a parcel that leaves as a reload ends is of the next trip.
_TIE_MS = {"recover": 0, "break": 1, "reload": 2, "deliver": 3, "pickup": 3, "launch": 4}


class Step(NamedTuple):
    """One thing that a vehicle and its crew do. Work may take no time; parking and waiting do."""

    kind: Kind
    start_s: float
    end_s: float
    stop: int
    """Index into the day's stops. A drive belongs to the stop at which it ends."""
    trip: int = 1
    """From 1. A reload is the first step of its trip."""
    customer: Customer | None = None
    sortie: Sortie | None = None
    cause: Cause | None = None
    """What a wait is for."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def drone(self) -> int | None:
        return self.sortie.drone if self.sortie else None

    @property
    def delivery_s(self) -> float:
        """When its customer is served."""
        return self.sortie.delivery_s if self.sortie else self.start_s


class Trip(NamedTuple):
    """What a vehicle carries from one loading to the next. Both lists are in the order of work."""

    number: int
    stop: int
    """Where it loads: an index into the day's stops."""
    start_s: float
    parcels: list[Step]
    """The deliveries and launches."""
    pickups: list[Step]

    @property
    def load_kg(self) -> float:
        """The weight with which it leaves the depot."""
        return math.fsum(step.customer.weight_kg or 0 for step in self.parcels if step.customer)


class Flown(NamedTuple):
    """A sortie from its drone's side."""

    number: int
    """Its place among the plan's sorties, from 1."""
    sortie: Sortie
    customer: Customer
    km: float
    battery_share: float | None
    there_s: float
    """When it is above the customer."""
    served_s: float
    back_s: float
    """When it is above the place where it lands."""
    aboard_s: float
    charged_s: float

    @property
    def window_hover_s(self) -> float:
        return self.sortie.delivery_s - self.there_s

    @property
    def truck_hover_s(self) -> float:
        return self.sortie.landing_s - self.back_s

    @property
    def hover_s(self) -> float:
        return self.window_hover_s + self.truck_hover_s

    def spans(self) -> list[tuple[DroneKind, float, float]]:
        """Return what the drone does, from when and until when. A drone that waits is hovering."""
        sortie = self.sortie
        return [
            ("fly", sortie.takeoff_s, self.there_s),
            ("wait", self.there_s, sortie.delivery_s),
            ("deliver", sortie.delivery_s, self.served_s),
            ("fly", self.served_s, self.back_s),
            ("wait", self.back_s, sortie.landing_s),
            ("charge", self.aboard_s, self.charged_s),
        ]


@dataclass(frozen=True, eq=False)
class Round:
    """One vehicle's part of a plan. Steps and totals are worked out when first asked for."""

    vehicle: Vehicle
    first_stop: int
    """Where its stops begin among the day's, which sorties and steps index."""
    stops: Sequence[Stop]
    depots: Sequence[str | None]
    """For each stop, the name of the depot at which it is."""
    _sorties: Mapping[int, Sortie] = field(repr=False)
    _scenario: Scenario = field(repr=False)
    _customers: Mapping[str, Customer] = field(repr=False)

    @property
    def truck(self) -> int:
        return self.vehicle.number

    @property
    def name(self) -> str:
        """Its vehicle's name, which is the user's text. A truck on its own needs no number."""
        is_alone = self._scenario.fleet is None and self.vehicle.truck.count == 1
        return self.vehicle.kind if is_alone else self.vehicle.name

    @cached_property
    def sorties(self) -> tuple[Sortie, ...]:
        return tuple(self._sorties.values())

    @property
    def start_s(self) -> float:
        return self.stops[0].arrival_s

    @property
    def end_s(self) -> float:
        return self.stops[-1].departure_s

    @property
    def drones_flown(self) -> int:
        return len({sortie.drone for sortie in self.sorties})

    @property
    def served(self) -> int:
        """How many customers it serves, itself or by drone."""
        return len(self.sorties) + sum(len(stop.delivers) for stop in self.stops)

    @cached_property
    def steps(self) -> list[Step]:
        """All that it does, in order. A truck drives to each later stop, if only 0 km."""
        steps: list[Step] = []
        trip, free_s, held_s = 1, self.start_s, self.vehicle.held_until_s or 0.0
        for number, work in enumerate(self._work()):
            stop, index = self.stops[number], self.first_stop + number
            if number and not self.vehicle.is_hub:
                left_s = self.stops[number - 1].departure_s
                steps.append(Step("drive", left_s, stop.arrival_s, index, trip))
                free_s = min(self._parked_s(number), work[0].start_s if work else math.inf)
                if free_s > stop.arrival_s:
                    steps.append(Step("park", stop.arrival_s, free_s, index, trip))
            for step in (*work, None):
                until_s = step.start_s if step else stop.departure_s
                for end_s in (held_s, until_s) if free_s < held_s < until_s else (until_s,):
                    if end_s - free_s > _SHORTEST_WAIT_S:
                        cause = self._cause(step, end_s)
                        steps.append(Step("wait", free_s, end_s, index, trip, cause=cause))
                        free_s = end_s
                if step:
                    trip += step.kind == "reload"
                    steps.append(step if trip == 1 else step._replace(trip=trip))
                    free_s = max(free_s, step.end_s)
        return steps

    @cached_property
    def trips(self) -> list[Trip]:
        trips = [Trip(1, self.first_stop, self.start_s, [], [])]
        for step in self.steps:
            if step.kind == "reload":
                trips.append(Trip(step.trip, step.stop, step.start_s, [], []))
            elif step.kind in ("deliver", "launch"):
                trips[-1].parcels.append(step)
            elif step.kind == "pickup":
                trips[-1].pickups.append(step)
        return trips

    @cached_property
    def flights(self) -> dict[str, Flown]:
        """Its sorties by their customers' ids, in the plan's order."""
        flight = Flight(self._scenario, self.vehicle.drones)
        return {one.customer: self._flown(flight, i, one) for i, one in self._sorties.items()}

    @cached_property
    def paths(self) -> list[Sequence[Position]]:
        """The line driven to each stop after the first. Each has two points or more."""
        pairs = pairwise(self.stops)
        return [stop.path if len(stop.path) > 1 else (before.at, stop.at) for before, stop in pairs]

    @cached_property
    def legs_km(self) -> list[float]:
        """How far it is to each stop: 0 to the first, and by the scenario's table if it has one."""
        travel = self._scenario.travel
        if travel is None or self.vehicle.is_hub:
            return [0.0, *(path_km(self._scenario, path) for path in self.paths)]
        return [
            sum(travel.km[a][b] or 0.0 for a, b in pairwise(own) if a != b) for own in self.rows
        ]

    @cached_property
    def rows(self) -> list[list[int]]:
        """For each stop, the row of the travel tables that it comes from, and those it calls at."""
        scenario, travel = self._scenario, self._scenario.travel
        assert travel is not None
        row_of = {name: row for row, name in enumerate(self._customers, 1)}
        depot_row = {name: travel_row(scenario, name) for name in depots_of(scenario)}
        places = [scenario.depot, *(one.at for one in scenario.customers)]
        places += [one.at for one in scenario.depots]
        found, row = [], depot_row[self.vehicle.truck.depot]
        for number, stop in enumerate(self.stops):
            rows = [row_of[name] for name in stop.delivers]
            if stop.depot and stop.reload_s is not None:
                rows.insert(
                    sum(at_s < stop.reload_s for at_s in stop.delivery_s), depot_row[stop.depot]
                )
            if number == len(self.stops) - 1 and self.vehicle.end_depot is not None:
                rows.append(depot_row[self.vehicle.end_depot])
            if number and (scenario.now or not rows):
                # A stop may have lost its first work to a re-plan. Its drive tells its row.
                drive_s = stop.arrival_s - self.stops[number - 1].departure_s
                there = [i for i, at in enumerate(places) if at and math.dist(at, stop.at) < 1e-6]
                legs_s = [(0 if i == row else travel.seconds[row][i], i) for i in rows[:1] + there]
                fitting = (i for s, i in legs_s if s is not None and abs(s - drive_s) < 0.01)
                rows = [*islice(fitting, 1), *rows]
            found.append([row, *rows])
            row = found[-1][-1]
        return found

    @property
    def truck_km(self) -> float:
        return sum(self.legs_km)

    @cached_property
    def drone_km(self) -> float:
        return sum((path_km(self._scenario, sortie.path) for sortie in self.sorties), 0.0)

    @property
    def cost(self) -> float:
        """With its drones, but without the pool of pilots, which belongs to no one vehicle."""
        figures = self.end_s, self.truck_km, self.drone_km, self.drones_flown
        return self.vehicle.cost(*figures) if self.served else 0.0

    def seconds(self, *kinds: Kind) -> float:
        """Return the time that it spends on steps of these kinds."""
        return math.fsum(step.duration_s for step in self.steps if step.kind in kinds)

    def _parked_s(self, number: int) -> float:
        """Return when the crew can begin at a stop. A depot and a stay at one place are free."""
        stop = self.stops[number]
        is_free = self.depots[number] or stop.at in (self.stops[0].at, self.stops[number - 1].at)
        parking_s = 0 if is_free else self.vehicle.truck.parking_s
        return min(stop.arrival_s + parking_s, stop.departure_s)

    def _work(self) -> Iterator[list[Step]]:
        """Yield the crew's work at each stop, in order."""
        truck, handling = self.vehicle.truck, self._handling()
        for number, stop in enumerate(self.stops):
            index = self.first_stop + number
            own = [self._break(at_s, index) for at_s in stop.break_s]
            if stop.reload_s is not None:
                own.append(Step("reload", stop.reload_s, stop.reload_s + truck.reload_s, index))
            if stop.delivers:
                own += self._deliveries(number, [*own, *map(itemgetter(1), handling[index])])
            keyed = [((_instant_s(step), turn, 0), step) for turn, step in enumerate(own)]
            yield [step for _, step in sorted(keyed + handling[index], key=itemgetter(0))]

    def _handling(self) -> defaultdict[int, list[tuple[tuple[float, int, int], Step]]]:
        """Return each stop's launches and recoveries, with keys that keep each drone's in turn."""
        drones = self.vehicle.drones
        at_stop = defaultdict(list)
        last_key: dict[tuple[int, int], tuple[float, int, int]] = {}

        def turn(numbered: tuple[int, Sortie]) -> tuple[float, ...]:
            one = numbered[1]
            return one.launch_stop, one.recovery_stop, round(one.takeoff_s + one.landing_s, 3)

        for number, sortie in sorted(self._sorties.items(), key=turn):
            up, down, own = sortie.takeoff_s, sortie.landing_s, self._customers[sortie.customer]
            for step in (
                Step("launch", up - drones.launch_s, up, sortie.launch_stop, 1, own, sortie),
                Step(
                    "recover", down, down + drones.recovery_s, sortie.recovery_stop, 1, own, sortie
                ),
            ):
                key = _instant_s(step), number, 0
                if before := last_key.get((step.stop, sortie.drone)):
                    key = max(key, (*before[:2], before[2] + 1))
                last_key[step.stop, sortie.drone] = key
                at_stop[step.stop].append((key, step))
        return at_stop

    def _break(self, at_s: float, stop: int) -> Step:
        """Return a break that begins then. It is the one whose window is nearest."""
        gaps = [(max(opens - at_s, at_s - closes), s) for opens, closes, s in self.vehicle.breaks]
        return Step("break", at_s, at_s + min(gaps, default=(0, 0.0))[1], stop)

    def _deliveries(self, number: int, other_work: list[Step]) -> Iterator[Step]:
        """Where a plan does not time them, each takes the crew's first gap after the one before."""
        scenario, truck, stop = self._scenario, self.vehicle.truck, self.stops[number]
        free_s = self._parked_s(number)
        for turn, name in enumerate(stop.delivers):
            customer = self._customers[name]
            walk_km = path_km(scenario, [stop.at, customer.at]) if truck.walk_kmh else 0.0
            takes_s = truck.delivering_s(customer, walk_km)
            if len(stop.delivery_s) == len(stop.delivers):
                start_s = stop.delivery_s[turn]
            else:
                start_s = _first_gap(other_work, windows_s(scenario, customer), free_s, takes_s)
            free_s = start_s + takes_s
            kind: Kind = "pickup" if customer.kind == "pickup" else "deliver"
            yield Step(kind, start_s, free_s, self.first_stop + number, 1, customer)

    def _cause(self, step: Step | None, until_s: float) -> Cause:
        """Say why the crew waits before a step, or with None before it drives on."""
        scenario, held_s = self._scenario, self.vehicle.held_until_s

        def any_ends_it(times_s: Iterable[float]) -> bool:
            return any(abs(time_s - until_s) < 1 for time_s in times_s)

        if held_s is not None and any_ends_it([held_s]):
            return "hold"
        if step is None or step.kind == "reload":
            return "parcel" if step or any_ends_it(self._ready_times_s) else "window"
        if step.sortie is None or step.customer is None:
            return "break" if step.kind == "break" else "window"
        if step.kind == "recover":
            return "drone"
        if any_ends_it([ready_s(scenario, step.customer)]):
            return "parcel"
        ahead_s = step.delivery_s - until_s
        leave_s = (opens_s - ahead_s for opens_s, _ in windows_s(scenario, step.customer))
        return "window" if any_ends_it(leave_s) else "drone"

    @cached_property
    def _ready_times_s(self) -> set[float]:
        names = [name for stop in self.stops for name in stop.delivers]
        names += [sortie.customer for sortie in self.sorties]
        return {ready_s(self._scenario, self._customers[name]) for name in names}

    def _flown(self, flight: Flight, index: int, sortie: Sortie) -> Flown:
        drones, customer = self.vehicle.drones, self._customers[sortie.customer]
        out_km, back_km = flight.legs(sortie, customer)

        def arrival_s(left_s: float, km: float, planned_s: float) -> float:
            # The planner's flat map and the ellipsoid differ a little, and that is no hovering.
            flying_s = km * flight.s_per_km
            is_early = planned_s - left_s - flying_s > max(_SHORTEST_WAIT_S, 0.002 * flying_s)
            return left_s + flying_s if is_early else planned_s

        served_s = sortie.delivery_s + drones.service_s
        aboard_s = sortie.landing_s + drones.recovery_s
        return Flown(
            index + 1,
            sortie,
            customer,
            path_km(self._scenario, sortie.path),
            flight.battery_share(sortie, customer),
            there_s=arrival_s(sortie.takeoff_s, out_km, sortie.delivery_s),
            served_s=served_s,
            back_s=arrival_s(served_s, back_km, sortie.landing_s),
            aboard_s=aboard_s,
            charged_s=min(aboard_s + flight.charging_s(out_km + back_km), self.end_s),
        )


# One page or export reads a plan's steps many times, and hashing a plan is slower than they are.
_ROUNDS: dict[tuple[int, bool], tuple[Round, ...]] = {}


def rounds_of(plan: Plan, *, truck_only: bool = False) -> tuple[Round, ...]:
    """Return the round of each vehicle that has stops, in the plan's order.

    Raises
    ------
    InputError
        If the plan names a stop, vehicle or customer that it lacks.
    """
    key = id(plan), bool(truck_only)
    if key not in _ROUNDS:
        require_sound_references(plan)
        _ROUNDS[key] = tuple(_rounds(plan, truck_only))
        weakref.finalize(plan, _ROUNDS.pop, key, None)
    return _ROUNDS[key]


def depots_of(scenario: Scenario) -> dict[str, Position]:
    """Return the depots whose place is given, by their names."""
    return {name: at for name, at in depots_by_name(scenario).items() if at is not None}


def window_at(scenario: Scenario, customer: Customer, at_s: float) -> tuple[float, float]:
    """Return the window in which a delivery begins, or else the nearest."""
    return min(windows_s(scenario, customer), key=lambda w: max(w[0] - at_s, at_s - w[1]))


def require_sound_references(plan: Plan) -> None:
    """Refuse a plan, edited or from another program, that names what it lacks."""
    known, fleet = {customer.id for customer in plan.scenario.customers}, vehicles(plan.scenario)
    named = [sortie.customer for sortie in plan.sorties]
    named += [entry.customer for entry in (*plan.unserved, *plan.truck_only.unserved)]
    named += [one for stop in (*plan.stops, *plan.truck_only.stops) for one in stop.delivers]
    faults = [f"the customer {one!r:.60} is not in its scenario" for one in set(named) - known]
    for day in (plan, plan.truck_only):
        trucks = [truck for truck, _ in groupby(stop.truck for stop in day.stops)]
        if len(trucks) > len(set(trucks)):
            faults.append("a truck's stops do not stand together")
        faults += [f"truck {n} is not in its fleet" for n in trucks if not 1 <= n <= len(fleet)]
    for index, sortie in enumerate(plan.sorties):
        ends = sortie.launch_stop, sortie.recovery_stop
        if not 0 <= ends[0] <= ends[1] < len(plan.stops):
            faults.append(f"sorties[{index}] has no launch stop followed by a recovery stop")
        elif {plan.stops[end].truck for end in ends} != {sortie.truck}:
            faults.append(f"sorties[{index}] uses a stop of another truck")
        carrier = fleet[sortie.truck - 1] if 1 <= sortie.truck <= len(fleet) else None
        if carrier and not 1 <= sortie.drone <= carrier.drones.count:
            faults.append(f"sorties[{index}].drone is none of its drones")
        if not sortie.path:
            faults.append(f"sorties[{index}].path is empty")
    if faults:
        raise InputError(
            f"The plan is broken: {min(faults)}. Plan again; `horsefly check` lists every fault."
        )


def _rounds(plan: Plan, truck_only: bool) -> Iterator[Round]:
    scenario, fleet = plan.scenario, vehicles(plan.scenario)
    customers = {customer.id: customer for customer in scenario.customers}
    sorties: defaultdict[int, dict[int, Sortie]] = defaultdict(dict)
    for index, sortie in enumerate(() if truck_only else plan.sorties):
        sorties[sortie.truck][index] = sortie
    day = plan.truck_only if truck_only else plan
    groups = [tuple(stops) for _, stops in groupby(day.stops, lambda stop: stop.truck)]
    stated = [_stated_depots(scenario, fleet[stops[0].truck - 1], stops) for stops in groups]
    # A truck stands at a depot's kerb, whose position only the stops tell.
    depot_at = {at: name for name, at in reversed(depots_of(scenario).items())}
    for stops, names in zip(groups, stated, strict=True):
        depot_at |= {stops[number].at: name for number, name in names.items()}
    first = 0
    for stops, names in zip(groups, stated, strict=True):
        vehicle = fleet[stops[0].truck - 1]
        own = {stops[number].at: name for number, name in reversed(names.items())}
        depots = [
            names.get(number) or own.get(stop.at) or depot_at.get(stop.at)
            for number, stop in enumerate(stops)
        ]
        yield Round(vehicle, first, stops, depots, sorties[vehicle.number], scenario, customers)
        first += len(stops)


def _stated_depots(scenario: Scenario, vehicle: Vehicle, stops: Sequence[Stop]) -> dict[int, str]:
    """Return the depots at which a vehicle starts, reloads and ends, by the number of the stop."""
    truck = vehicle.truck
    names = {0: truck.depot} | {
        number: stop.depot for number, stop in enumerate(stops) if stop.depot
    }
    if vehicle.end_depot is not None:
        names.setdefault(len(stops) - 1, vehicle.end_depot)
    known = depots_of(scenario)
    return {number: name for number, name in names.items() if name in known}


def _instant_s(step: Step) -> float:
    """Return the middle of a step, which orders work that does not overlap despite rounding."""
    return round((step.start_s + step.end_s) / 2 + _TIE_MS[step.kind] / 1000, 5)


def _first_gap(
    work: Sequence[Step], windows: Sequence[tuple[float, float]], free_s: float, takes_s: float
) -> float:
    free_s = next((max(free_s, opens) for opens, closes in windows if closes >= free_s), free_s)
    for step in sorted(work, key=_instant_s):
        if min(step.end_s, free_s + takes_s) - max(step.start_s, free_s) > 0.01:
            free_s = step.end_s
    return free_s
