"""The sidebar's folds for the truck, the drones and the wind."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import streamlit as st

from horsefly_geo.model.flight import Flight
from horsefly_geo.model.presets import DRONE_MODELS, VAN_MODELS, VehicleModel, follows, value_of
from horsefly_geo.model.scenario import Truck
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import (
    bind,
    choice,
    key_choice,
    key_number,
    key_switch,
    number,
    switch,
    update,
)
from horsefly_geo.ui.widgets.labels import COMPASS, LABELS, unit_of

_STRONGEST_WIND_KMH = 80


def show_truck(workspace: Workspace) -> None:
    """Draw what the truck carries, how fast it drives, and where it may."""
    scenario, field = workspace.scenario, partial(key_number, workspace)
    _model(workspace, "Van model", VAN_MODELS, "Its own range is not planned for.")
    help = "What one truck takes from the depot, its drones' parcels included. It loads once."
    field("truck.capacity_kg", help, is_limit=True)
    field("truck.capacity_parcels", help, is_limit=True)
    if scenario.roads is not None:
        switch(
            "Use each street's own speed",
            scenario.truck.speed_kmh is None,
            lambda on: update(workspace, {"truck.speed_kmh": None if on else Truck().speed_kmh}),
            "On: speed limits from the map, slowed by traffic. Off: one speed everywhere.",
        )
    if scenario.travel is not None:
        st.caption("The truck's times and distances come from your travel tables.")
    elif scenario.truck.speed_kmh is None:
        help = "The share of each street's speed limit that the truck really makes."
        field("truck.traffic_factor", help)
    else:
        field("truck.speed_kmh", "The average while driving, junctions and traffic included.")
    help = "How far from the kerb a customer may be, for the driver to deliver."
    field("truck.max_walk_km", help)
    if scenario.roads is not None:
        help = "Streets with a lower limit are closed to the truck."
        field("truck.height_m", help, is_limit=True)
        field("truck.weight_t", help, is_limit=True)
        help = "On larger roads the truck then never turns round, and stops on the customer's side."
        key_choice(workspace, "truck.u_turns", help)
        key_choice(workspace, "truck.drives_on", "The side on which traffic drives.")


def show_drone(workspace: Workspace) -> None:
    """Draw what a drone lifts, and how long its battery lasts."""
    field = partial(key_number, workspace)
    _model(workspace, "Drone model", DRONE_MODELS, "The speed is a top speed.")
    help = "The heaviest parcel that a drone lifts. Weights are in the customer table."
    field("drones.payload_kg", help, is_limit=True)
    length = unit_of("drones.range_km", workspace.preferences.units)
    help = "The range of the slider above, for a figure that it lacks."
    number(workspace, "drones.range_km", "Exact range", length, help, is_limit=True)
    help = (
        "The range with the full payload aboard. “Drone range” is then the range empty, "
        "and hovering spends range too."
    )
    field("drones.loaded_range_km", help, is_limit=True)
    help = "The longest time in the air, delivering and hovering included."
    field("drones.endurance_s", help, is_limit=True)
    help = "The share of range and endurance that plans leave unused, against delays."
    field("drones.reserve", help, most=90.0)
    help = "Charging aboard for the distance just flown. 0 means that batteries are swapped."
    field("drones.recharge_s_per_km", help)


def show_flight(workspace: Workspace) -> None:
    """Draw the wind, and the rules for taking off and landing."""
    help = "The same all day. A flight against it takes more time and battery."
    speed_slider(workspace, "wind.speed_kmh", (0.0, _STRONGEST_WIND_KMH), help)
    if Flight(workspace.scenario).is_grounded:
        st.caption("The wind is as fast as the drones, so none can fly.")
    now = value_of(workspace.scenario, "wind.from_deg") or 0.0
    choice(
        LABELS["wind.from_deg"],
        {**COMPASS, now: COMPASS.get(now, f"{now:g}°")},
        now,
        lambda new: update(workspace, {"wind.from_deg": new}),
        "Where the wind comes from, as a weather forecast gives it.",
    )
    help = "The customer must lie this near to both the launch and the recovery stop."
    key_number(workspace, "drones.radius_km", help, is_limit=True)
    help = "This holds for landing too. At the depot they always may."
    key_choice(workspace, "drones.launch_at", help)
    help = "On: the truck may wait in one place for a drone. Off: it must move on in between."
    key_switch(workspace, "drones.loops", help)


def speed_slider(workspace: Workspace, key: str, span: tuple[float, float], help: str) -> None:
    """Draw a slider for a speed, which widens to hold a value from a file."""
    unit = unit_of(key, workspace.preferences.units)
    speed = unit.shown(value_of(workspace.scenario, key)) or 0.0

    def apply(new: float) -> None:
        wind = workspace.scenario.wind
        # A calm day has no wind, unless a direction was chosen that should not be lost.
        is_calm = key == "wind.speed_kmh" and not new and not (wind and wind.from_deg)
        update(workspace, {"wind": None} if is_calm else {key: unit.stored(new)})

    st.slider(
        f"{LABELS[key]} ({unit.name})",
        min(span[0], speed),
        max(round(span[1] / unit.size, -1), speed),
        speed,
        step=1.0,
        format="%.2f" if 0 < speed < 1 else "%.0f",
        help=help,
        **bind(f"{key} slider {unit.name}", speed, apply),
    )


def _model(
    workspace: Workspace, label: str, models: Mapping[str, VehicleModel], caveat: str
) -> None:
    scenario = workspace.scenario
    chosen = next((name for name, one in models.items() if follows(scenario, one.changes)), "")
    titles = {name: one.title for name, one in models.items()}
    choice(
        label,
        titles if chosen else {"": "Your own figures", **titles},
        chosen,
        lambda name: update(workspace, models[name].changes),
        "Fills in the figures that its maker claims. You can change each afterwards.",
    )
    if chosen:
        st.caption(f"The maker's claims, as the press reported them. {caveat}")
