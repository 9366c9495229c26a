"""The open, evenly filled plane that behaves like a real round, for the thesis's formulas."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.model.surface import path_km

BETA_TSP = 0.7124
"""A shortest tour of n random points in an area A is about ``BETA_TSP * sqrt(n * A)`` long."""


class Equivalent(NamedTuple):
    """A plane in which one truck alone would drive for as long as all do in a plan."""

    customers: int
    area_km2: float
    truck_kmh: float
    """The straight-line length of the truck-only rounds over their driving time."""
    trucks: int
    """How many share that driving."""

    @property
    def sizes(self) -> dict[str, Any]:
        """The keywords that the formulas have in common."""
        return {"customers": self.customers, "area_km2": self.area_km2, "truck_kmh": self.truck_kmh}


def equivalent_plane(plan: Plan) -> Equivalent | None:
    """Return the plane for a plan's truck-only day; None if that day goes nowhere."""
    rounds = [one.stops for one in rounds_of(plan, truck_only=True)]
    customers = sum(len(stop.delivers) for stop in plan.truck_only.stops)
    driving_s = sum(b.arrival_s - a.departure_s for stops in rounds for a, b in pairwise(stops))
    km = sum(path_km(plan.scenario, [stop.at for stop in stops]) for stops in rounds)
    if not customers or driving_s < 1e-3 or km < 1e-6:
        return None
    area_km2 = (km / BETA_TSP) ** 2 / customers
    return Equivalent(customers, area_km2, km / driving_s * 3600, len(rounds))
