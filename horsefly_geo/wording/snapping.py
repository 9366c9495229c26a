"""How far the depot and the customers were moved to reach a street."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.surface import steps_km
from horsefly_geo.wording.formatting import Units, count_text, customer_text, distance_text

# Further than across a front garden or a yard.
FAR_FROM_STREET_KM = 0.1

_MOST_NAMES = 5


def snapping_remarks(plan: Plan, units: Units = "km") -> list[str]:
    """Name the depot and the customers that lie far from their stops. It holds the user's text."""
    scenario, said = plan.scenario, []
    if scenario.roads is None or scenario.depot is None or not plan.stops:
        return []
    [moved_km] = _gaps_km(scenario, [(scenario.depot, plan.stops[0].at)])
    if moved_km > FAR_FROM_STREET_KM:
        said.append(
            f"The depot was moved by {_length_text(moved_km, units)}, to the nearest street where "
            "the truck can stop and to which it can return."
        )
    stops = {
        name: stop.at
        for day in (plan.truck_only, plan)
        for stop in day.stops
        for name in stop.delivers
    }
    served = [one for one in scenario.customers if one.id in stops]
    walks_km = _gaps_km(scenario, [(one.at, stops[one.id]) for one in served])
    far = [(km, one) for km, one in zip(walks_km, served, strict=True) if km > FAR_FROM_STREET_KM]
    if far:
        far.sort(key=lambda pair: -pair[0])
        names = [
            f"{customer_text(one)}, {_length_text(km, units)}" for km, one in far[:_MOST_NAMES]
        ]
        names += [f"and {len(far) - _MOST_NAMES:,} more"] * (len(far) > _MOST_NAMES)
        said.append(
            f"The truck can stop no nearer than {_length_text(FAR_FROM_STREET_KM, units)} to "
            f"{count_text(len(far), 'customer')}: {'; '.join(names)}."
        )
    return said


def _gaps_km(scenario: Scenario, pairs: Sequence[tuple[Position, Position]]) -> list[float]:
    steps = steps_km(scenario, [position for pair in pairs for position in pair])
    return np.hypot(*steps[::2].T).tolist()


def _length_text(km: float, units: Units) -> str:
    if km >= 0.95:
        return distance_text(km, units)
    return f"{km * 1000:.0f} m" if units == "km" else f"{round(km * 3280.84, -1):,.0f} ft"
