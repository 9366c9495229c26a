"""Trucks, drones and hubs: as a scenario states them, and as the vehicles that follow from that."""

from __future__ import annotations

import functools
import json
import math
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from horsefly_geo.model import limits
from horsefly_geo.model.clock import DEFAULT_START_TIME, Clock, Span, parse_clock, span_s
from horsefly_geo.model.errors import InputError, key_hint
from horsefly_geo.model.record import Amount, Count, Flag, Limit, Name, Names, Record, Whole, since

if TYPE_CHECKING:
    from horsefly_geo.model.scenario import Customer, Scenario

MAIN_DEPOT = "depot"
LAST_STOP = "last-stop"
# Ends the name of the depot that a re-plan makes where a truck breaks down.
BREAKDOWN = " (out of service)"

Speed = Annotated[float, Field(strict=True, ge=0.01, le=100_000)]


class Break(Record):
    """A rest that begins inside its window."""

    window: Span
    duration_s: Amount


class Truck(Record):
    """A kind of truck. Beside a fleet, it holds what the entries leave out."""

    speed_kmh: Speed | None = 20.0
    traffic_factor: Annotated[float, Field(strict=True, ge=0.01, le=10)] = 0.6
    delivers: Flag = False
    service_s: Amount = 0.0
    max_walk_km: Amount = 0.5
    cost_per_km: Amount = 1.0
    cost_per_hour: Amount = 0.0
    count: Count = since(2, 1, le=limits.MAX_TRUCKS)
    capacity_kg: Amount | None = since(2, None)
    capacity_parcels: Count | None = since(2, None)
    shift_s: Limit | None = since(2, None)
    parking_s: Amount = since(2, 0.0)
    walk_kmh: Speed | None = since(2, None)
    cost_per_day: Amount = since(2, 0.0)
    height_m: Limit | None = since(2, None)
    weight_t: Limit | None = since(2, None)
    u_turns: Literal["anywhere", "minor-streets"] = since(2, "anywhere")
    drives_on: Literal["right", "left"] = since(2, "right")
    depot: Name = since(3, MAIN_DEPOT)
    ends_at: Name | None = since(3, None)
    start_time: Clock | None = since(3, None)
    breaks: tuple[Break, ...] = since(3, (), max_length=limits.MAX_BREAKS)
    reloads: Whole = since(3, 0, le=limits.MAX_RELOADS)
    reload_s: Amount = since(3, 0.0)
    reloads_at: Names | None = since(3, None)
    held_until: Clock | None = since(3, None)
    skills: Names = since(3, ())
    drives: Flag = since(3, True)

    @field_validator("breaks")
    @classmethod
    def _breaks_apart(cls, breaks: tuple[Break, ...]) -> tuple[Break, ...]:
        for first, second in pairwise(sorted(breaks, key=lambda one: span_s(one.window))):
            if span_s(second.window)[0] < span_s(first.window)[1]:
                raise ValueError(
                    f"the windows {json.dumps(first.window)} and {json.dumps(second.window)} "
                    "overlap; let each break's window close before the next one opens"
                )
        return breaks

    def delivering_s(self, customer: Customer, walk_km: float) -> float:
        """Return the time for one parcel by truck, from a stop that is so far from its door."""
        seconds = self.service_s if customer.service_s is None else customer.service_s
        return seconds + (0.0 if self.walk_kmh is None else 7200 * walk_km / self.walk_kmh)


class Drones(Record):
    """The drones on a truck: all alike, and each carrying one parcel at a time."""

    count: Whole = Field(default=1, le=limits.MAX_DRONES)
    speed_kmh: Speed = 40.0
    cost_per_km: Amount = 0.1
    range_km: Limit | None = None
    endurance_s: Limit | None = None
    reserve: Annotated[float, Field(strict=True, ge=0, le=0.9)] = 0.0
    payload_kg: Amount | None = None
    launch_s: Amount = 0.0
    recovery_s: Amount = 0.0
    service_s: Amount = 0.0
    recharge_s_per_km: Amount = 0.0
    launch_at: Literal["anywhere", "deliveries"] = since(2, "anywhere")
    loops: Flag = since(2, True)
    cost_per_day: Amount = since(2, 0.0)
    cost_per_hour: Amount = since(2, 0.0)
    loaded_range_km: Limit | None = since(2, None)
    radius_km: Limit | None = since(2, None)
    max_wind_kmh: Amount | None = since(3, None)

    @model_validator(mode="after")
    def _ranges_agree(self) -> Drones:
        if self.loaded_range_km is None:
            return self
        if self.range_km is None or not self.payload_kg:
            raise ValueError(
                "loaded_range_km is the range with payload_kg aboard, and range_km the range "
                "empty; give all three"
            )
        if self.loaded_range_km > self.range_km:
            raise ValueError("loaded_range_km cannot be above range_km, which is the range empty")
        return self

    @property
    def usable_range_km(self) -> float:
        """The range less the reserve; infinite when there is no limit."""
        return math.inf if self.range_km is None else self.range_km * (1 - self.reserve)

    @property
    def usable_endurance_s(self) -> float:
        """The endurance less the reserve; infinite when there is no limit."""
        return math.inf if self.endurance_s is None else self.endurance_s * (1 - self.reserve)


class Pilots(Record):
    """A pool of pilots for the whole fleet."""

    drones_each: Count = 1
    cost_per_day: Amount = 0.0


class FleetEntry(Record):
    """A kind of vehicle: its name, and only those keys of `Truck` and `Drones` that were given.

    `to_dict` returns them as given, and `vehicles` fills in the rest.
    """

    model_config = ConfigDict(extra="allow")

    name: Name

    def __hash__(self) -> int:
        return hash(json.dumps(self.model_extra, sort_keys=True))

    @model_validator(mode="before")
    @classmethod
    def _as_in_a_file(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = ["name", *Truck.model_fields, "drones"]
        for key in data:
            if key not in known:
                hint = key_hint(str(key), known, {"drones": list(Drones.model_fields)})
                raise ValueError(f"{key!r:.60} is an unknown key. {hint.removesuffix('.')}")
        return json.loads(json.dumps(dict(data), default=_plain))

    def resolved(self, truck: Truck, drones: Drones) -> tuple[Truck, Drones]:
        """Return this kind's truck and drones, given the scenario's."""
        given = dict(self.model_extra or {})
        own = given.pop("drones", None)
        if own is None or isinstance(own, dict):
            own = {**dict(drones), **(own or {})}
        try:
            both = _TruckAndDrones.from_dict({"truck": {**dict(truck), **given}, "drones": own})
        except InputError as error:
            fault = str(error).splitlines()[0].removeprefix("truck.").removesuffix(".")
            raise InputError(f"{fault}. The vehicle is {self.name!r:.60}") from None
        return both.truck, both.drones


class _TruckAndDrones(Record):
    truck: Truck
    drones: Drones


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return {key: getattr(value, key) for key in sorted(value.model_fields_set)}
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return value.tolist()
    raise ValueError(f"{value!r:.60} should be a number, a text, a list or an object with keys")


class TimedBreak(NamedTuple):
    """A break in seconds from the scenario's start."""

    opens_s: float
    closes_s: float
    duration_s: float


@dataclass(frozen=True)
class Vehicle:
    """One truck or hub with every key filled in. Its times count from the scenario's start."""

    number: int
    name: str
    kind: str
    """The name of its entry in the fleet. Vehicles of one kind are alike."""
    truck: Truck
    drones: Drones
    start_s: float
    held_until_s: float | None
    breaks: tuple[TimedBreak, ...]
    """In the order of their windows."""

    @property
    def is_hub(self) -> bool:
        return not self.truck.drives

    @property
    def shift_end_s(self) -> float:
        """The true end of its shift, without `margin_s`; infinite if it has none."""
        return self.start_s + (self.truck.shift_s or math.inf)

    @property
    def end_depot(self) -> str | None:
        """The depot where its day ends; None if it ends at its last stop."""
        return None if self.truck.ends_at == LAST_STOP else self.truck.ends_at or self.truck.depot

    @property
    def reload_depots(self) -> tuple[str, ...]:
        """The depots where it may load again; none if it may not."""
        if not self.truck.reloads:
            return ()
        return (self.truck.depot,) if self.truck.reloads_at is None else self.truck.reloads_at

    @property
    def way_of_driving(self) -> tuple[object, ...]:
        """Equal for trucks that take the same ways in the same times."""
        truck = self.truck
        factor = truck.traffic_factor if truck.speed_kmh is None else None
        turning = truck.u_turns, truck.drives_on
        return truck.speed_kmh, factor, truck.height_m, truck.weight_t, turning

    def cost(self, end_s: float, truck_km: float, drone_km: float, drones_flown: int) -> float:
        """Return the cost of a day on which it serves somebody, without the pool of pilots."""
        truck, drones = self.truck, self.drones
        per_hour = truck.cost_per_hour + (drones.cost_per_hour if drones_flown else 0.0)
        running = per_hour / 3600 * (end_s - self.start_s) + truck.cost_per_km * truck_km
        daily = truck.cost_per_day + drones_flown * drones.cost_per_day
        return running + drones.cost_per_km * drone_km + daily


# Asked for once per row of a table, where even hashing the fleet would be too slow.
_VEHICLES: dict[int, tuple[Vehicle, ...]] = {}


def vehicles(scenario: Scenario) -> tuple[Vehicle, ...]:
    """Return every truck and hub; number n stands at index n - 1.

    A scenario without a fleet has one kind, named "Truck".
    """
    if (key := id(scenario)) not in _VEHICLES:
        found = _vehicles(scenario.truck, scenario.drones, scenario.fleet, scenario.start_time)
        _VEHICLES[key] = found
        weakref.finalize(scenario, _VEHICLES.pop, key, None)
    return _VEHICLES[key]


def kinds(scenario: Scenario) -> tuple[Vehicle, ...]:
    """Return the first vehicle of each kind. Its ``truck.count`` tells how many there are."""
    return tuple({one.kind: one for one in reversed(vehicles(scenario))}.values())[::-1]


def has_drones(scenario: Scenario) -> bool:
    """Tell whether any vehicle has a drone, even one that the wind keeps down."""
    return any(one.drones.count for one in vehicles(scenario))


def without_drones(scenario: Scenario) -> Scenario:
    """Return the same day with no drones. Hubs stay, idle, so that vehicles keep their numbers."""
    changes = {
        f"fleet.{entry.name}.drones.count": 0
        for entry in scenario.fleet or ()
        if "count" in (entry.to_dict().get("drones") or {})
    }
    return scenario.updated({"drones.count": 0, **changes})


def is_out_of_service(scenario: Scenario, vehicle: Vehicle) -> bool:
    """Tell whether a re-plan has ended a vehicle's day."""
    if scenario.now is None or vehicle.held_until_s is None:
        return False
    is_over = (
        vehicle.shift_end_s - scenario.margin_s <= max(vehicle.held_until_s, vehicle.start_s) + 1
    )
    return is_over or (vehicle.end_depot or "").endswith(BREAKDOWN)


def pilots_paid(scenario: Scenario, drones_flown: int) -> int:
    """Return how many pilots of the pool are paid, when so many drones fly in the whole fleet."""
    return 0 if scenario.pilots is None else math.ceil(drones_flown / scenario.pilots.drones_each)


def pilots_cost(scenario: Scenario, drones_flown: int) -> float:
    """Return what the pool costs on top of the vehicles' own costs."""
    return pilots_paid(scenario, drones_flown) * (scenario.pilots or Pilots()).cost_per_day


@functools.lru_cache(maxsize=64)
def _vehicles(
    truck: Truck, drones: Drones, fleet: tuple[FleetEntry, ...] | None, start_time: str | None
) -> tuple[Vehicle, ...]:
    zero_s = parse_clock(start_time or DEFAULT_START_TIME)
    found: list[Vehicle] = []
    for index, entry in enumerate(fleet or [FleetEntry(name="Truck")]):
        try:
            first = _vehicle(entry.name, *entry.resolved(truck, drones), zero_s)
        except InputError as error:
            raise InputError(f"fleet[{index}].{error}") from None
        count = first.truck.count
        for place in range(1, count + 1):
            name = f"{entry.name} {place}" if count > 1 or fleet is None else entry.name
            found.append(replace(first, number=len(found) + 1, name=name))
    return tuple(found)


def _vehicle(kind: str, truck: Truck, drones: Drones, zero_s: int) -> Vehicle:
    if not truck.drives:
        unused = {"capacity_kg": None, "capacity_parcels": None, "ends_at": None, "reloads": 0}
        truck = truck.model_copy(update={**unused, "delivers": False})
        drones = drones.model_copy(update={"loops": True, "launch_at": "anywhere"})
    elif not drones.count:
        truck = truck.model_copy(update={"delivers": True})
    start_s = 0 if truck.start_time is None else parse_clock(truck.start_time) - zero_s
    held_s = None if truck.held_until is None else parse_clock(truck.held_until) - zero_s
    breaks = sorted(TimedBreak(*span_s(one.window, zero_s), one.duration_s) for one in truck.breaks)
    return Vehicle(0, kind, kind, truck, drones, float(start_s), held_s, tuple(breaks))
