"""Recompute a plan from its scenario and the streets, with no code from the planner.

docs/formats.md lists the rules and the tolerances.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Protocol, Self

from horsefly_geo.check import driving, flying, loading, serving, unserved
from horsefly_geo.check.crew import Crew
from horsefly_geo.check.day import FleetDay
from horsefly_geo.check.ground import Drivable, OpenGround, TravelTables
from horsefly_geo.check.segments import Segments
from horsefly_geo.check.streets import StreetMap
from horsefly_geo.check.surface import Surface, Violation
from horsefly_geo.garbage_collection import full_collections_deferred
from horsefly_geo.model.fleet import Truck, Vehicle
from horsefly_geo.model.limits import MAX_WAYS_OF_DRIVING
from horsefly_geo.model.plan import Plan

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["Violation", "find_violations"]


class StreetSource(Protocol):
    """What the checker asks of loaded streets."""

    @property
    def fingerprint(self) -> str: ...

    def for_truck(self, truck: Truck) -> Self: ...

    def to_graph(self) -> nx.MultiDiGraph:
        """Return edges with ``geometry``, ``speed_kph`` and ``may_stop``."""


@full_collections_deferred()
def find_violations(plan: Plan, streets: StreetSource | None) -> list[Violation]:
    """Return every rule that a plan, from any program, or its truck-only day breaks.

    `streets` are the scenario's, or None if it has no roads.
    """
    scenario = plan.scenario
    if (streets is None) != (scenario.roads is None):
        raise ValueError("Pass streets if the scenario has roads, and only then.")
    surface = Surface(plan)
    plane = OpenGround(surface) if scenario.travel is None else TravelTables(surface, scenario)

    def ground_of(vehicle: Vehicle) -> Drivable:
        if streets is None:
            return plane
        own = streets.for_truck(vehicle.truck)
        return _street_map(
            _Map(surface, own.fingerprint, own), _Way(vehicle.way_of_driving, vehicle)
        )

    return [
        *_check(FleetDay(plan, scenario, surface, ground_of)),
        *(
            Violation(rule, f"truck_only: {message}")
            for rule, message in _check(FleetDay(plan.truck_only, scenario, surface, ground_of))
        ),
    ]


def _check(fleet: FleetDay) -> Iterator[Violation]:
    if nonsense := list(fleet.nonsense()):
        # Every other rule would have to guess what was meant.
        yield from nonsense
        return
    for day in fleet.days:
        crew = Crew(day)
        yield from driving.check(day)
        yield from flying.check(day)
        yield from crew.violations()
        yield from loading.check(day, crew.tasks_at)
    yield from serving.check(fleet)
    yield from unserved.check(fleet)


# Preparing the streets takes longer than checking a plan, so the last few are kept by these keys.
@dataclass(frozen=True)
class _Map:
    surface: Surface
    fingerprint: str
    streets: StreetSource = field(compare=False)


@dataclass(frozen=True)
class _Way:
    way_of_driving: object
    vehicle: Vehicle = field(compare=False)


@lru_cache(maxsize=2)
def _segments(key: _Map) -> Segments:
    return Segments(key.surface, key.streets.to_graph())


@lru_cache(maxsize=MAX_WAYS_OF_DRIVING)
def _street_map(key: _Map, way: _Way) -> StreetMap:
    return StreetMap(_segments(key), way.vehicle.truck)
