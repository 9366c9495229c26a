"""Switching a scenario between a realistic day and the thesis's ideal. Nothing here draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

from horsefly_geo.areas.example import without_made_up_orders
from horsefly_geo.model.presets import REALISTIC_DAY, default_of, follows, value_of
from horsefly_geo.model.scenario import Scenario

Realism = Literal["realistic", "ideal"]

# The thesis's model is what a scenario is by default.
THESIS_IDEAL: Mapping[str, Any] = {
    key: default_of(key)
    for key in (
        *REALISTIC_DAY,
        "wind",
        "truck.walk_kmh",
        "drones.loaded_range_km",
        "drones.radius_km",
        "drones.recharge_s_per_km",
    )
}


def realism_of(scenario: Scenario) -> Realism | None:
    """Say which of the two a scenario is. A day is realistic if stops and drivers both cost."""
    if follows(scenario, THESIS_IDEAL):
        return "ideal"
    drones = scenario.drones
    takes_time = drones.launch_s or drones.recovery_s or drones.service_s
    return "realistic" if takes_time and scenario.truck.cost_per_hour else None


def idealised(scenario: Scenario) -> Scenario:
    """Return the scenario under the thesis's assumptions. A planner's own orders stay whole."""
    customers = without_made_up_orders(scenario.customers)
    return scenario.updated({**THESIS_IDEAL, "customers": customers})


def made_realistic(scenario: Scenario, earlier: Scenario | None) -> Scenario:
    """Fill in what is still ideal: as it was `earlier`, or else by example."""
    values = dict(REALISTIC_DAY)
    if earlier is not None:
        values = {key: value_of(earlier, key) for key in THESIS_IDEAL}
    changes = {k: value for k, value in values.items() if value_of(scenario, k) == THESIS_IDEAL[k]}
    if earlier is not None and without_made_up_orders(earlier.customers) == scenario.customers:
        changes["customers"] = earlier.customers
    return scenario.updated(changes)
