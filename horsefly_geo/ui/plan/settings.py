"""The Plan page's sidebar: the common settings first, and the rest folded away."""

from __future__ import annotations

import math

import streamlit as st

from horsefly_geo.model.limits import MAX_DRONES, MAX_TRUCKS
from horsefly_geo.ui.areas.jobs import offer_pasadena
from horsefly_geo.ui.plan.day_settings import show_costs, show_handling, show_working_day
from horsefly_geo.ui.plan.ground_settings import show_ground_choice, show_restrictions
from horsefly_geo.ui.plan.sample_settings import show_sampling
from horsefly_geo.ui.plan.solver_settings import show_solver
from horsefly_geo.ui.plan.vehicle_settings import show_drone, show_flight, show_truck, speed_slider
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import Fold, bind, key_switch, show_folds, update
from horsefly_geo.ui.widgets.labels import LABELS, unit_of
from horsefly_geo.wording.formatting import helper_noun

FOLDS: list[Fold] = [
    ("Customers", "group", show_sampling),
    ("Working day", "schedule", show_working_day),
    ("Truck", "local_shipping", show_truck),
    ("Drone and battery", "battery_5_bar", show_drone),
    ("Wind and flight rules", "air", show_flight),
    ("Handling", "package_2", show_handling),
    ("Goal and costs", "flag", show_costs),
    ("Depot, sites and zones", "pentagon", show_restrictions),
    ("Solver", "tune", show_solver),
]

_TOP_SPEED_KMH = 160
_RANGES = (
    *(tenths / 10 for tenths in range(1, 10)),
    *(quarters / 4 for quarters in range(4, 12)),
    *(halves / 2 for halves in range(6, 20)),
    *map(float, (*range(10, 20), *range(20, 55, 5))),
    math.inf,
)


def show_settings(workspace: Workspace) -> None:
    """Draw a control for every key of the scenario that the map does not edit."""
    show_ground_choice(workspace)
    offer_pasadena(workspace)
    show_common(workspace)
    show_folds(workspace, FOLDS)
    _units(workspace)


def _units(workspace: Workspace) -> None:
    """Draw the choice of kilometres or miles."""
    units = workspace.preferences.units
    st.segmented_control(
        "Units",
        ["km", "miles"],
        default=units,
        required=True,
        format_func={"km": "Kilometres", "miles": "Miles"}.__getitem__,
        label_visibility="collapsed",
        width="stretch",
        **bind("units", units, lambda chosen: workspace.prefer(units=chosen)),
    )


def show_common(workspace: Workspace) -> None:
    """Draw the few settings that are changed most."""
    scenario = workspace.scenario
    trucks, drones = scenario.truck.count, scenario.drones.count
    st.number_input(
        LABELS["truck.count"],
        1,
        MAX_TRUCKS,
        trucks,
        help="How many there are, all alike. Those that are not needed stay at home.",
        **bind("truck.count", trucks, lambda new: update(workspace, {"truck.count": new})),
    )
    st.slider(
        LABELS["drones.count"],
        1,
        MAX_DRONES,
        drones,
        help="How many each truck carries. A drone takes one parcel at a time.",
        **bind("drones.count", drones, lambda new: update(workspace, {"drones.count": new})),
    )
    speed_slider(
        workspace,
        "drones.speed_kmh",
        (1.0, _TOP_SPEED_KMH),
        "Cruising speed through the air. For ground robots, set it below the truck's.",
    )
    if helper_noun(scenario) == "robot":
        st.caption("Slower than the truck: ground robots, taken to move in straight lines.")
    _range_slider(workspace)
    key_switch(
        workspace,
        "truck.delivers",
        "On: each customer is served by truck or by drone, whichever is better. "
        "Off: drones serve everyone.",
    )


def _range_slider(workspace: Workspace) -> None:
    unit = unit_of("drones.range_km", workspace.preferences.units)
    reach = unit.shown(workspace.scenario.drones.range_km) or math.inf

    def apply(new: float) -> None:
        update(workspace, {"drones.range_km": None if new == math.inf else unit.stored(new)})

    st.select_slider(
        f"{LABELS['drones.range_km']} ({unit.name})",
        sorted({*_RANGES, reach}),
        reach,
        format_func=lambda value: "No limit" if value == math.inf else f"{value:g}",
        help="The longest flight: from the truck to the customer and back to the truck.",
        **bind(f"range {unit.name}", reach, apply),
    )
