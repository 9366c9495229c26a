"""Recompute a plan from its scenario and the streets, with no code from the planner.

docs/checking.md lists the rules and the tolerances.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from horsefly_geo.check import crew, driving, fleet, flying, serving, totals, unserved
from horsefly_geo.check.day import Day
from horsefly_geo.check.open_ground import Drivable, OpenGround
from horsefly_geo.check.references import dangling_references, impossible_positions
from horsefly_geo.check.streets import StreetMap
from horsefly_geo.check.surface import Surface
from horsefly_geo.check.travel import TravelTables
from horsefly_geo.check.violation import Violation
from horsefly_geo.garbage_collection import full_collections_deferred
from horsefly_geo.model.plan import Plan, TruckOnly

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["Violation", "find_violations"]

_RULES = (driving, flying, crew, fleet, serving, unserved, totals)


@full_collections_deferred()
def find_violations(plan: Plan, graph: nx.MultiDiGraph | None) -> list[Violation]:
    """Return every rule that the plan or its truck-only day breaks.

    Parameters
    ----------
    plan
        Any plan, from this program or another.
    graph
        The scenario's streets, or None if it has no roads. Nodes have ``x`` and ``y``; edges
        have ``geometry``, ``speed_kph`` and ``may_stop``.
    """
    if (graph is None) != (plan.scenario.roads is None):
        raise ValueError("Pass a graph if the scenario has roads, and only then.")
    surface = Surface(plan)
    drivable = _drivable(surface, graph)
    return [
        *_check_day(plan, surface, drivable),
        *(
            Violation(rule, f"truck_only: {message}")
            for rule, message in _check_day(plan.truck_only, surface, drivable)
        ),
    ]


def _drivable(surface: Surface, graph: nx.MultiDiGraph | None) -> Drivable:
    if graph is not None:
        return StreetMap(surface, graph)
    tables = surface.scenario.travel
    return OpenGround(surface) if tables is None else TravelTables(surface, tables)


def _check_day(
    record: Plan | TruckOnly, surface: Surface, drivable: Drivable
) -> Iterator[Violation]:
    day = Day(record, surface, drivable)
    if nonsense := [*dangling_references(day), *impossible_positions(day)]:
        # Every other rule would have to guess what was meant.
        yield from nonsense
        return
    for rules in _RULES:
        yield from rules.check(day)
