"""What is to be planned. docs/formats.md describes every key."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from itertools import chain, repeat
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from horsefly_geo.model import limits
from horsefly_geo.model.clock import (
    DEFAULT_START_TIME,
    Clock,
    Span,
    TimeOfDay,
    Window,
    parse_clock,
    span_s,
)
from horsefly_geo.model.errors import InputError, key_hint
from horsefly_geo.model.fleet import (
    LAST_STOP,
    MAIN_DEPOT,
    Drones,
    FleetEntry,
    Pilots,
    Truck,
    Vehicle,
    kinds,
    vehicles,
)
from horsefly_geo.model.record import (
    Amount,
    Count,
    Name,
    Names,
    Position,
    Record,
    Text,
    Whole,
    lowest_version,
    require_format,
    since,
)
from horsefly_geo.model.zone import Zone

_SECTIONS = ("truck", "drones", "wind", "travel", "pilots")
_AREA_NAME = re.compile(r"[^\W_][\w-]{0,59}")

Zones = Annotated[tuple[Zone, ...], Field(max_length=limits.MAX_ZONE_VERTICES // 4)]
Detail = Annotated[str, Field(max_length=limits.MAX_DETAIL_LENGTH)]
Table = Annotated[
    tuple[Annotated[tuple[Amount | None, ...], Field(fail_fast=True)], ...],
    Field(fail_fast=True, max_length=limits.MAX_TRAVEL_ROWS),
]


def is_area_name(text: str) -> bool:
    """Tell an area's name (letters, digits, ``-`` and ``_``) from the path of a file."""
    return _AREA_NAME.fullmatch(text) is not None


class Customer(Record):
    """One parcel, and where it goes or is picked up."""

    id: Name
    at: Position
    name: Text | None = None
    weight_kg: Amount | None = None
    by: Literal["any", "drone", "truck"] = "any"
    window: Window = since(2, None)
    service_s: Amount | None = since(2, None)
    truck: Count | None = since(2, None)
    details: dict[Text, Detail] = since(2, {}, max_length=limits.MAX_DETAILS)
    windows: tuple[Span, ...] | None = since(3, None, max_length=limits.MAX_WINDOWS)
    priority: Whole = since(3, 0, le=limits.MAX_PRIORITY)
    kind: Literal["delivery", "pickup"] = since(3, "delivery")
    needs: Names = since(3, ())
    depot: Name | None = since(3, None)
    ready_time: Clock | None = since(3, None)

    def __hash__(self) -> int:
        return hash((self.id, self.at))  # `details` has no hash.

    @field_validator("id", mode="before")
    @classmethod
    def _whole_numbers_are_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("windows")
    @classmethod
    def _none_if_empty(cls, windows: tuple[Span, ...] | None) -> tuple[Span, ...] | None:
        return windows or None

    @model_validator(mode="after")
    def _keys_agree(self) -> Customer:
        if self.window and self.windows:
            raise ValueError("both window and windows are given; put them all in windows")
        if self.kind == "pickup" and self.by == "drone":
            raise ValueError(
                'a drone cannot collect a pickup; set by to "any" or "truck", or kind to "delivery"'
            )
        return self

    @property
    def all_windows(self) -> tuple[tuple[str | None, str | None], ...]:
        """Its `window` or `windows` as they were given; none if any time will do."""
        return self.windows or ((self.window,) if self.window else ())


class Depot(Record):
    """A further place where vehicles start, load or end."""

    name: Name
    at: Position


class Wind(Record):
    """A constant wind. It comes from the north at 0 degrees, and from the east at 90."""

    speed_kmh: Amount = 0.0
    from_deg: Annotated[float, Field(strict=True, ge=0, le=360)] = 0.0


class Travel(Record):
    """The user's own tables, from row to column: the depot, the customers, the further depots."""

    seconds: Table
    km: Table


class Scenario(Record):
    """A day to plan.

    Positions are ``(longitude, latitude)``, or ``(x, y)`` in kilometres where `coordinates`
    is ``"km"``. Units stand in the names.
    """

    format: Literal["horsefly-scenario"] = "horsefly-scenario"
    version: Literal[1, 2, 3] = 1
    """Always the lowest that holds the scenario's keys, whichever is given."""
    name: Text = ""
    roads: Annotated[str, Field(min_length=1, max_length=4096)] | None = None
    coordinates: Literal["lonlat", "km"] = "lonlat"
    depot: Position | None
    depots: tuple[Depot, ...] = since(3, (), max_length=limits.MAX_DEPOTS)
    truck: Truck = Truck()
    drones: Drones = Drones()
    fleet: tuple[FleetEntry, ...] | None = since(3, None, max_length=limits.MAX_TRUCKS)
    pilots: Pilots | None = since(3, None)
    objective: Literal["time", "cost", "balanced"] | float = "time"
    no_truck_zones: Zones = ()
    no_fly_zones: Zones = ()
    truck_area: Zone | None = None
    launch_sites: tuple[Position, ...] | None = Field(
        default=None, fail_fast=True, max_length=limits.MAX_LAUNCH_SITES
    )
    launch_site_names: tuple[Text, ...] = since(2, (), fail_fast=True)
    """In the order of `launch_sites`. It may be shorter, and "" leaves a site without a name."""
    start_time: TimeOfDay | None = since(2, None)
    now: Clock | None = since(3, None)
    margin_s: Amount = since(3, 0.0)
    currency: Annotated[str, Field(max_length=20)] = since(2, "")
    wind: Wind | None = since(2, None)
    customers: tuple[Customer, ...] = Field(max_length=limits.MAX_CUSTOMERS)
    travel: Travel | None = since(2, None)

    def updated(self, changes: Mapping[str, Any]) -> Scenario:
        """Return a copy with some keys changed, such as ``{"drones.count": 2}``.

        ``"fleet.NAME.KEY"`` reaches an entry of the fleet: ``{"fleet.Van.drones.count": 2}``.
        """
        values = dict(self)
        for key, value in changes.items():
            section, _, field = key.partition(".")
            if not field:
                values[key] = value
            elif section == "fleet":
                values["fleet"] = _with_entry_changed(values["fleet"], field, value)
            elif section in _SECTIONS:
                values[section] = {**dict(values[section] or {}), field: value}
            else:
                hint = key_hint(section, (*_SECTIONS, "fleet"), {})
                raise InputError(f"{key}: {section!r} has no sub-keys. {hint}")
        if not self.launch_site_names or "launch_site_names" in changes:
            return Scenario.from_dict(values)
        # A name stays with its site, wherever that now stands in the list.
        changed = Scenario.from_dict({**values, "launch_site_names": ()})
        names = self.launch_site_names
        if changed.launch_sites != self.launch_sites:
            name_at = dict(zip(self.launch_sites or (), names, strict=False))
            names = tuple(name_at.get(at, "") for at in changed.launch_sites or ())
        return changed.updated({"launch_site_names": names})

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, data: Any) -> Any:
        require_format(data, "horsefly-scenario")
        return data

    @field_validator("launch_site_names")
    @classmethod
    def _without_last_blanks(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return names[: max((place for place, name in enumerate(names, 1) if name), default=0)]

    @field_validator("objective", mode="before")
    @classmethod
    def _known_objective(cls, value: Any) -> Any:
        is_weight = isinstance(value, int | float) and not isinstance(value, bool)
        if value in ("time", "cost", "balanced") or (is_weight and 0 <= value <= 1):
            return value
        raise ValueError(
            'should be "time", "cost", "balanced" or a number from 0 (time) to 1 (cost), '
            f"but is {value!r:.60}"
        )

    @model_validator(mode="after")
    def _keys_agree(self) -> Scenario:
        if self.roads is not None and self.coordinates == "km":
            raise ValueError('coordinates "km" have no roads; set roads to null or use "lonlat"')
        if self.roads is not None and self.depot is None:
            raise ValueError("a round on roads needs a depot; give it as [longitude, latitude]")
        if (now := now_s(self)) is not None and now < 0:
            raise ValueError(
                f"now is {self.now}, before the day starts at "
                f"{self.start_time or DEFAULT_START_TIME}; give a later time"
            )
        if len(self.launch_site_names) > len(self.launch_sites or ()):
            raise ValueError(
                "launch_site_names has more names than launch_sites has positions; "
                "give one name for each site, in the same order"
            )
        if sum(zone.vertex_count for _, zone in self._zones()) > limits.MAX_ZONE_VERTICES:
            raise ValueError(
                f"the zones have more than {limits.MAX_ZONE_VERTICES:,} vertices; simplify them"
            )
        return self

    @model_validator(mode="after")
    def _lowest_version(self) -> Scenario:
        zones = (zone for _, zone in self._zones())
        version = lowest_version([self, self.truck, self.drones, *zones, *self.customers])
        self.__dict__["version"] = version if self.drones.count else 3
        return self

    @model_validator(mode="after")
    def _names_differ(self) -> Scenario:
        for key, noun, names in (
            ("customers", "id", [one.id for one in self.customers]),
            ("fleet", "name", [one.name for one in self.fleet or ()]),
            ("depots", "name", [one.name for one in self.depots]),
        ):
            first_use: dict[str, int] = {}
            for index, name in enumerate(names):
                if first_use.setdefault(name, index) != index:
                    raise ValueError(
                        f"the {noun} {name!r:.60} of {key}[{index}] is already used by "
                        f"{key}[{first_use[name]}]; give each its own"
                    )
                if key == "depots" and name in (MAIN_DEPOT, LAST_STOP):
                    meaning = "the main depot" if name == MAIN_DEPOT else "an open end"
                    raise ValueError(
                        f"depots[{index}].name: {name!r} stands for {meaning}; choose another name"
                    )
        return self

    @model_validator(mode="after")
    def _fleet_is_possible(self) -> Scenario:
        if self.fleet == ():
            raise ValueError("fleet: the list is empty; add a vehicle, or set fleet to null")
        if self.fleet and self.truck.count > 1:
            raise ValueError(
                f"truck.count is {self.truck.count}, but beside a fleet each entry has its own "
                "count; set the counts there, and leave truck.count at 1"
            )
        if len(vehicles(self)) > limits.MAX_TRUCKS:
            raise ValueError(
                f"fleet: {len(vehicles(self)):,} vehicles, and the limit is {limits.MAX_TRUCKS}; "
                "lower the counts"
            )
        ways = set()
        for index, kind in enumerate(kinds(self)):
            ways |= set() if kind.is_hub else {kind.way_of_driving}
            fault = self._vehicle_fault(kind)
            if len(ways) > limits.MAX_WAYS_OF_DRIVING:
                fault = (
                    f"speed_kmh: the fleet has more than {limits.MAX_WAYS_OF_DRIVING} ways of "
                    "driving (speed, height, weight, turning); make some of them alike"
                )
            if fault and self.fleet:
                raise ValueError(f"fleet[{index}].{fault}. The vehicle is {kind.kind!r:.60}")
            if fault:
                raise ValueError(f"truck.{fault}")
        return self

    def _vehicle_fault(self, vehicle: Vehicle) -> str | None:
        truck, known = vehicle.truck, depots_by_name(self)
        named = [("depot", truck.depot), ("ends_at", vehicle.end_depot)]
        for key, name in (*named, *(("reloads_at", name) for name in truck.reloads_at or ())):
            if name is not None and name not in known:
                return f"{key}: {self._no_such_depot(name)}"
        if vehicle.is_hub and known[truck.depot] is None:
            return "depot: a hub needs a position, but the main depot is null; give it one"
        is_elsewhere = MAIN_DEPOT not in (truck.depot, vehicle.end_depot)
        if self.depot is None and is_elsewhere and MAIN_DEPOT in vehicle.reload_depots:
            return "reloads_at: the main depot is null; give it a position, or reload elsewhere"
        if vehicle.start_s < 0:
            return (
                f"start_time: {truck.start_time} is before the day starts at "
                f"{self.start_time or DEFAULT_START_TIME}; make the day's start_time earlier"
            )
        if truck.drives and truck.speed_kmh is None and self.roads is self.travel is None:
            return "speed_kmh: without roads there are no street speeds; give truck.speed_kmh"
        return None

    def _no_such_depot(self, name: str) -> str:
        known = ", ".join(map(repr, depots_by_name(self)))
        return f"no depot is named {name!r:.60}. Add it to depots, or choose from {known:.300}"

    @model_validator(mode="after")
    def _orders_are_possible(self) -> Scenario:
        count, depots = len(vehicles(self)), depots_by_name(self)
        skills = {frozenset(one.truck.skills) for one in kinds(self)}
        for index, one in enumerate(self.customers):
            if (one.truck or 1) > count:
                limit = f"the fleet has {count}" if self.fleet else f"truck.count is {count}"
                raise ValueError(
                    f"customers[{index}].truck: {one.id!r:.60} asks for truck {one.truck}, "
                    f"but {limit}. Raise the count, or choose another truck"
                )
            if one.depot is not None and one.depot not in depots:
                fault = self._no_such_depot(one.depot)
                raise ValueError(f"customers[{index}].depot: for {one.id!r:.60}, {fault}")
            if one.needs and not any(has.issuperset(one.needs) for has in skills):
                needs = " and ".join(map(repr, one.needs))
                raise ValueError(
                    f"customers[{index}].needs: {one.id!r:.60} needs {needs:.200}, but no vehicle "
                    "has that. Add it to the skills of a vehicle, or remove the need"
                )
        return self

    @model_validator(mode="after")
    def _travel_fits(self) -> Scenario:
        if self.travel is None:
            return self
        needs = {
            "a depot": self.depot is None,
            "roads null": self.roads is not None,
            'drones.launch_at "deliveries"': any(
                one.truck.drives and one.drones.count and one.drones.launch_at != "deliveries"
                for one in kinds(self)
            ),
            "no no_truck_zones or truck_area": bool(self.no_truck_zones or self.truck_area),
        }
        if missing := [need for need, is_missing in needs.items() if is_missing]:
            raise ValueError(f"the tables in travel need {', and '.join(missing)}")
        size = 1 + len(self.customers) + len(self.depots)
        for key, table in (("seconds", self.travel.seconds), ("km", self.travel.km)):
            row = next((i for i, entries in enumerate(table) if len(entries) != size), None)
            if len(table) != size or row is not None:
                found = f"a length of {len(table)}"
                if len(table) == size and row is not None:
                    found = f"a length of {len(table[row])} in row [{row}]"
                raise ValueError(
                    f"the table travel.{key} has {found}, but needs {size} rows of {size}: "
                    "the depot, then each customer in order"
                    + (", then each of depots" if self.depots else "")
                )
        return self

    @model_validator(mode="after")
    def _positions_exist(self) -> Scenario:
        for key, (x, y) in self._positions():
            if self.coordinates == "km":
                if max(abs(x), abs(y)) > 1e6:
                    raise ValueError(f"the position of {key} is over 1,000,000 km from (0, 0)")
            elif abs(x) > 180 or abs(y) > 90:
                swapped = abs(x) <= 90 and abs(y) <= 180
                remedy = "they look swapped" if swapped else 'for a plane set coordinates to "km"'
                raise ValueError(
                    f"the position [{x}, {y}] of {key} is no [longitude, latitude]; {remedy}"
                )
        return self

    def _zones(self) -> Iterator[tuple[str, Zone]]:
        for key in ("no_truck_zones", "no_fly_zones"):
            yield from ((f"{key}[{i}]", zone) for i, zone in enumerate(getattr(self, key)))
        if self.truck_area is not None:
            yield "truck_area", self.truck_area

    def _positions(self) -> Iterator[tuple[str, Position]]:
        if self.depot is not None:
            yield "depot", self.depot
        yield from (
            (f"depots[{i}] ({one.name!r:.60})", one.at) for i, one in enumerate(self.depots)
        )
        yield from (
            (f"customers[{i}].at ({one.id!r:.60})", one.at) for i, one in enumerate(self.customers)
        )
        yield from ((f"launch_sites[{i}]", at) for i, at in enumerate(self.launch_sites or ()))
        for key, zone in self._zones():
            yield from ((key, at) for rings in zone.polygons for ring in rings for at in ring)


def _with_entry_changed(fleet: Any, key: str, value: Any) -> list[dict[str, Any]]:
    """Return a fleet in which "NAME.KEY" has this value. A name may hold dots."""
    entries = [FleetEntry.from_dict(entry).to_dict() for entry in fleet or ()]
    named = [entry for entry in entries if key.startswith(f"{entry['name']}.")]
    if not named:
        names = ", ".join(repr(entry["name"]) for entry in entries)
        raise InputError(
            f"fleet.{key}: write fleet.NAME.KEY, with one of these names: {names:.300}."
            if entries
            else f"fleet.{key}: this scenario has no fleet. Give one, or use truck and drones."
        )
    entry = max(named, key=lambda entry: len(entry["name"]))
    key = key[len(entry["name"]) + 1 :]
    if key.startswith("drones."):
        entry["drones"] = {**(entry.get("drones") or {}), key.removeprefix("drones."): value}
    else:
        entry[key] = value
    return entries


def depots_by_name(scenario: Scenario) -> dict[str, Position | None]:
    """Return every depot's position, the main one first. It is None if the planner chooses it."""
    return {MAIN_DEPOT: scenario.depot} | {one.name: one.at for one in scenario.depots}


def travel_row(scenario: Scenario, depot: str) -> int:
    """Return a depot's row in the tables of `travel`."""
    place = list(depots_by_name(scenario)).index(depot)
    return len(scenario.customers) + place if place else 0


def named_sites(scenario: Scenario) -> list[tuple[Position, str]]:
    """Return each launch site with its name, which is empty if it has none."""
    names = chain(scenario.launch_site_names, repeat(""))
    return list(zip(scenario.launch_sites or (), names, strict=False))


def start_clock_s(scenario: Scenario) -> int | None:
    """Return the clock at time 0, in seconds after midnight; None if the day has no clock."""
    has_clock = (
        scenario.start_time
        or scenario.now
        or any(one.all_windows or one.ready_time for one in scenario.customers)
        or any(
            one.breaks or one.truck.start_time or one.truck.held_until for one in kinds(scenario)
        )
    )
    return _zero_s(scenario) if has_clock else None


def now_s(scenario: Scenario) -> float | None:
    """Return the time of the last re-plan in seconds from the start; None if there was none."""
    return None if scenario.now is None else parse_clock(scenario.now) - _zero_s(scenario)


def ready_s(scenario: Scenario, customer: Customer) -> float:
    """Return when a parcel may leave its depot, in seconds from the start; 0 for a pick-up."""
    if customer.ready_time is None or customer.kind == "pickup":
        return 0.0
    return max(0.0, parse_clock(customer.ready_time) - _zero_s(scenario))


def windows_s(
    scenario: Scenario, customer: Customer, *, with_margin: bool = False
) -> list[tuple[float, float]]:
    """Return when a delivery may begin, in seconds from the start.

    There is at least one window. They are in order and apart, and an open end is infinite.
    """
    margin_s, zero_s = scenario.margin_s if with_margin else 0.0, _zero_s(scenario)
    found: list[tuple[float, float]] = []
    for opens_s, closes_s in sorted(span_s(one, zero_s) for one in customer.all_windows):
        last_s = max(opens_s, closes_s - margin_s)
        if found and opens_s <= found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], last_s)
        else:
            found.append((opens_s, last_s))
    return found or [(-math.inf, math.inf)]


def _zero_s(scenario: Scenario) -> int:
    return parse_clock(scenario.start_time or DEFAULT_START_TIME)
