"""The sidebar's folds for the day's hours, the time that stops take, and money."""

from __future__ import annotations

from functools import partial

import streamlit as st

from horsefly_geo.model.presets import PRESETS
from horsefly_geo.ui.plan.solver_settings import show_objective
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind, key_number, relabel, start_time, update
from horsefly_geo.ui.widgets.labels import LABELS

_PRICES = {
    "truck.cost_per_hour": "For each truck, from the start until it is back.",
    "truck.cost_per_day": "For each truck that is used: lease, insurance and tax.",
    "truck.cost_per_km": "Fuel and wear.",
    "drones.cost_per_hour": (
        "For each truck whose drones fly, over that truck's whole day. If one pilot watches "
        "three trucks, give a third of the wage."
    ),
    "drones.cost_per_day": "For each drone that flies: purchase, batteries and upkeep.",
    "drones.cost_per_km": "Energy and wear, in flight.",
}


def show_working_day(workspace: Workspace) -> None:
    """Draw when the day begins, and how long it may last."""
    start_time(workspace)
    help = "Every truck is back at the depot within this time, with its drones aboard."
    key_number(workspace, "truck.shift_s", help, is_limit=True)
    st.caption("Each customer's time window is in the table.")


def show_handling(workspace: Workspace) -> None:
    """Draw the time that each task at a stop takes."""
    field = partial(key_number, workspace)
    for key, help in [
        ("drones.launch_s", "The truck stands this long before each take-off."),
        ("drones.recovery_s", "The truck stands this long after each landing."),
        ("drones.service_s", "The drone's time at the customer."),
        ("truck.service_s", "The driver's time for a parcel, unless a customer has its own."),
        ("truck.parking_s", "Lost at every stop but the depot, before any work there."),
    ]:
        field(key, help)
    help = "Adds the walk from the kerb to the door and back to each delivery by truck."
    field("truck.walk_kmh", help, is_limit=True)
    st.button(
        "Use Murray and Raj's figures",
        on_click=update,
        args=(workspace, PRESETS["handling"]),
        help="The preset “handling”: launch {:g} s, recovery {:g} s, delivery {:g} s by drone, "
        "parcels up to {:g} kg, and {:g} s by truck.".format(*PRESETS["handling"].values()),
        width="stretch",
    )


def show_costs(workspace: Workspace) -> None:
    """Draw the goal, the currency and every price."""
    show_objective(workspace)
    show_currency(workspace)
    for key in _PRICES:
        show_price(workspace, key)


def show_price(workspace: Workspace, key: str) -> None:
    """Draw one of the scenario's wages or costs."""
    key_number(workspace, key, _PRICES[key])


def show_currency(workspace: Workspace) -> None:
    """Draw the label that money is shown with."""
    currency = workspace.scenario.currency
    st.text_input(
        LABELS["currency"],
        currency,
        max_chars=20,
        placeholder="Such as USD",
        help="Only a label: no amount is converted.",
        **bind("currency", currency, lambda new: relabel(workspace, {"currency": new.strip()})),
    )
