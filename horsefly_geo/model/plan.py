"""What the planner returns. docs/formats.md describes every key."""

from __future__ import annotations

from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, model_validator

from horsefly_geo.model.record import (
    Number,
    Position,
    Record,
    lowest_version,
    require_format,
    since,
)
from horsefly_geo.model.scenario import Scenario

Entry = TypeVar("Entry")

# A garbled file could hold millions of faults; the first in each list is enough.
Many = Annotated[tuple[Entry, ...], Field(fail_fast=True)]


class Summary(Record):
    """A day's totals, and how it was made."""

    completion_s: Number
    cost: Number
    truck_km: Number
    drone_km: Number
    method: str
    seed: int
    optimal: bool = False
    gap: Number | None = None
    """The share of the objective by which a better plan might exist, where that is proven."""
    cost_weight: Number | None = None
    """The weight on cost, from 0 to 1, at which a balanced plan was found."""
    trucks: int = since(2, 1)
    """How many are used. `completion_s` is the last one's end; the other totals are sums."""
    hubs: int = since(3, 0)
    pilots: int = since(3, 0)
    """How many of the pool are paid."""


class Stop(Record):
    """A place where the truck stands, and the line that it drove from the stop before."""

    at: Position
    arrival_s: Number
    departure_s: Number
    path: Many[Position] = ()
    delivers: Many[str] = ()
    delivery_s: Many[Number] = ()
    """When each of `delivers` begins. Plans from other programs may leave it empty."""
    street: str | None = None
    truck: int = since(2, 1)
    break_s: Many[Number] = since(3, ())
    """When each break here begins."""
    reload_s: Number | None = since(3, None)
    """When reloading begins here, at the depot that `depot` names."""
    depot: str | None = since(3, None)


class Sortie(Record):
    """One drone's flight from the truck to a customer and back to the truck."""

    customer: str
    drone: int
    launch_stop: int
    recovery_stop: int
    takeoff_s: Number
    delivery_s: Number
    landing_s: Number
    path: Many[Position]
    truck: int = since(2, 1)


class Unserved(Record):
    """A customer who gets no parcel, and why."""

    customer: str
    reason: str


class TruckOnly(Record):
    """The same day without drones."""

    summary: Summary
    stops: Many[Stop]
    unserved: Many[Unserved] = ()


class Plan(Record):
    """A timed day for trucks and drones, beside the same day by trucks alone."""

    format: Literal["horsefly-plan"] = "horsefly-plan"
    version: Literal[1, 2, 3] = 1
    summary: Summary
    scenario: Scenario
    stops: Many[Stop]
    sorties: Many[Sortie] = ()
    unserved: Many[Unserved] = ()
    truck_only: TruckOnly

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, data: Any) -> Any:
        require_format(data, "horsefly-plan")
        return data

    @model_validator(mode="after")
    def _lowest_version(self) -> Plan:
        alone = self.truck_only
        parts = [self.summary, *self.stops, *self.sorties, alone.summary, *alone.stops]
        self.__dict__["version"] = max(self.scenario.version, lowest_version(parts))
        return self

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as it stands in a file."""
        data = super().to_dict()
        if self.version >= 3:  # A reader should not need to know the defaults of these counts.
            for day, written in ((self, data), (self.truck_only, data["truck_only"])):
                for key in ("trucks", "hubs", "pilots"):
                    written["summary"][key] = getattr(day.summary, key)
        return data
