"""The Business case page's sidebar: the prices, and the rest folded away."""

from __future__ import annotations

from functools import partial

import streamlit as st

from horsefly_geo.business import CaseAssumptions
from horsefly_geo.business.inputs import INPUTS
from horsefly_geo.ui.plan.folds import (
    show_currency,
    show_drone,
    show_handling,
    show_objective,
    show_price,
    show_truck,
)
from horsefly_geo.ui.plan.settings import show_common
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import Fold, bind, show_folds, update
from horsefly_geo.ui.widgets.labels import Unit
from horsefly_geo.ui.widgets.text import escape


def show_case_settings(workspace: Workspace) -> None:
    """Draw a control for every assumption of the case."""
    show_objective(workspace)
    show_price(workspace, "truck.cost_per_hour")
    show_price(workspace, "drones.cost_per_hour")
    _drone_price(workspace)
    for key, step in {
        "drone_life_years": 1,
        "drone_upkeep_per_year": 5,
        "days_per_year": 5,
    }.items():
        _input(workspace, key, step)
    folds: list[Fold] = [
        ("Other costs", "payments", _other_costs),
        ("Energy and CO₂", "eco", _energy),
        ("Fleet", "group_work", show_common),
        ("Truck", "local_shipping", show_truck),
        ("Drone and battery", "battery_5_bar", show_drone),
        ("Handling", "package_2", show_handling),
    ]
    show_folds(workspace, folds)


def _other_costs(workspace: Workspace) -> None:
    show_currency(workspace)
    for key in ("truck.cost_per_day", "truck.cost_per_km", "drones.cost_per_km"):
        show_price(workspace, key)


def _energy(workspace: Workspace) -> None:
    for key in INPUTS:
        if "kwh" in key:
            _input(workspace, key, 0.01)


def _drone_price(workspace: Workspace) -> None:
    """Draw the price. The scenario holds it as a daily cost, so that the planner weighs it."""
    currency = escape(workspace.scenario.currency)
    price = Unit(currency).shown(workspace.case.price_of_drone(workspace.scenario))
    st.number_input(
        f"Drone price ({currency})" if currency else "Drone price",
        0.0,
        None,
        price,
        step=500.0,
        format="%g",
        help="With its life and upkeep, this sets the drone's daily cost on the Plan page.",
        **bind("drone price", price, partial(_set_price, workspace)),
    )


def _set_price(workspace: Workspace, price: float) -> None:
    daily = float(f"{price * workspace.case.daily_share_of_price:.12g}")
    update(workspace, {"drones.cost_per_day": daily})


def _input(workspace: Workspace, key: str, step: float) -> None:
    shown = INPUTS[key]
    unit = Unit(*shown.unit_in(workspace.preferences.units))
    value = unit.shown(getattr(workspace.case, key))

    def apply(new: float) -> None:
        with workspace.lock:
            before = workspace.case
            after = CaseAssumptions.from_dict({**dict(before), key: unit.stored(new)})
            scenario = workspace.scenario
            if after.daily_share_of_price != before.daily_share_of_price:
                daily = before.price_of_drone(scenario) * after.daily_share_of_price
                scenario = scenario.updated({"drones.cost_per_day": float(f"{daily:.12g}")})
            workspace.set_case(after, scenario)

    st.number_input(
        f"{shown.label} ({unit.name})",
        0.0,
        None,
        value,
        step=float(step),
        format="%g",
        **bind(f"{key} {unit.name}", value, apply),
    )
