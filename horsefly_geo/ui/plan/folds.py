"""The sidebar's sections that unfold, and the controls that other pages borrow from them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from statistics import fmean

import streamlit as st

from horsefly_geo.importing.fleet import cell_text, parse_key
from horsefly_geo.importing.numbers import CellError
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import LAST_STOP, Truck, kinds
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.presets import (
    DRONE_MODELS,
    PRESETS,
    VAN_MODELS,
    VehicleModel,
    follows,
    value_of,
)
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import (
    bind,
    choice,
    key_choice,
    key_number,
    key_switch,
    number,
    number_field,
    relabel,
    speed_slider,
    start_time,
    switch,
    update,
)
from horsefly_geo.ui.widgets.labels import COMPASS, LABELS, OPTIONS, unit_of
from horsefly_geo.wording.formatting import count_text

_STRONGEST_WIND_KMH = 80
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
_METHODS = {
    "search": "Takes every scenario, and is the one to plan with.",
    "two-stage": "The thesis's method: first the order of the customers, then the launch points.",
    "exact": "One drone and up to about 20 customers. Proves its plan the best, or how near it is.",
    "gtsp": "The thesis's method for launch sites: weighs every site for every customer.",
    "gtsp-nearest": "For launch sites: weighs only the four nearest to each customer.",
    "snap": "For launch sites: plans without them, then moves each launch to the nearest.",
}


def show_working_day(workspace: Workspace) -> None:
    """Draw when the day begins, and how long it may last."""
    start_time(workspace)
    help = "Every truck is back at the depot within this time, with its drones aboard."
    key_number(workspace, "truck.shift_s", help, is_limit=True)
    _breaks(workspace)
    help = (
        "Deliveries begin this long before their window closes, and trucks finish this long "
        "before their shift ends."
    )
    key_number(workspace, "margin_s", help)
    if workspace.scenario.depot is not None:
        switch(
            "End at the last stop",
            workspace.scenario.truck.ends_at == LAST_STOP,
            lambda on: update(workspace, {"truck.ends_at": LAST_STOP if on else None}),
            "On: the way back is not part of the day.",
        )
    st.caption("Each customer's time window is in the table.")


def _breaks(workspace: Workspace) -> None:
    breaks = [one.to_dict() for one in workspace.scenario.truck.breaks]
    shown = cell_text("breaks", breaks) if breaks else ""

    def apply(text: str) -> None:
        try:
            update(workspace, {"truck.breaks": parse_key("breaks", text.strip() or "none")})
        except CellError as error:
            raise InputError(f"{text!r:.80} {error}.") from None

    st.text_input(
        LABELS["truck.breaks"],
        shown,
        placeholder="Such as 11:30-13:00 for 30 min",
        help="When a break may begin, and how long it lasts. Put “;” between breaks.",
        **bind("breaks", shown, apply),
    )


def show_truck(workspace: Workspace) -> None:
    """Draw what the truck carries, how fast it drives, and where it may."""
    scenario, field = workspace.scenario, partial(key_number, workspace)
    _model(workspace, "Van model", VAN_MODELS, "Its own range is not planned for.")
    help = "What one truck takes from the depot, its drones' parcels included."
    field("truck.capacity_kg", help, is_limit=True)
    field("truck.capacity_parcels", help, is_limit=True)
    if scenario.depot is not None:
        field("truck.reloads", "How often a truck may come back to load again.", whole=True)
    if scenario.truck.reloads:
        field("truck.reload_s", "The time at the depot for each further load.")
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
    scenario, key = workspace.scenario, "wind.speed_kmh"

    def blow(kmh: float) -> None:
        wind = workspace.scenario.wind
        # A calm day has no wind, unless a direction was chosen that should not be lost.
        update(workspace, {key: kmh} if kmh or (wind and wind.from_deg) else {"wind": None})

    span = (0.0, _STRONGEST_WIND_KMH)
    speed_slider(workspace, key, value_of(scenario, key), blow, span, help=help)
    carriers = [one for one in kinds(scenario) if one.drones.count]
    if carriers and all(Flight(scenario, one.drones).is_grounded for one in carriers):
        st.caption("The wind is too strong for the drones, so none can fly.")
    now = value_of(workspace.scenario, "wind.from_deg") or 0.0
    choice(
        LABELS["wind.from_deg"],
        {**COMPASS, now: COMPASS.get(now, f"{now:g}°")},
        now,
        lambda new: update(workspace, {"wind.from_deg": new}),
        "Where the wind comes from, as a weather forecast gives it.",
    )
    help = "In a stronger wind the drones stay down."
    key_number(workspace, "drones.max_wind_kmh", help, is_limit=True)
    help = "The customer must lie this near to both the launch and the recovery stop."
    key_number(workspace, "drones.radius_km", help, is_limit=True)
    help = "This holds for landing too. At the depot they always may."
    key_choice(workspace, "drones.launch_at", help)
    help = "On: the truck may wait in one place for a drone. Off: it must move on in between."
    key_switch(workspace, "drones.loops", help)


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
    show_pilots(workspace)


def show_pilots(workspace: Workspace) -> None:
    """Draw the pool of pilots."""
    pilots = workspace.scenario.pilots
    number_field(
        LABELS["pilots.drones_each"],
        pilots.drones_each if pilots else None,
        lambda new: update(workspace, {"pilots.drones_each": new} if new else {"pilots": None}),
        whole=True,
        placeholder="No pool of pilots",
        help="A pool of pilots for the whole fleet: one is paid for every so many drones that fly.",
    )
    if pilots is not None:
        help = "For each pilot of the pool. The pilot's wage above is paid too, unless it is 0."
        key_number(workspace, "pilots.cost_per_day", help)


def show_objective(workspace: Workspace) -> None:
    """Draw the choice between time and cost."""
    objective = workspace.scenario.objective
    choice(
        LABELS["objective"],
        OPTIONS["objective"],
        objective if isinstance(objective, str) else "weighted",
        lambda goal: update(workspace, {"objective": 0.5 if goal == "weighted" else goal}),
        "Balanced: time and cost are each the same share above their best.",
    )
    if not isinstance(objective, str):
        st.slider(
            "Weight on cost",
            0.0,
            1.0,
            float(objective),
            step=0.05,
            help="0 counts only time, and 1 only cost.",
            **bind("weight", objective, lambda weight: update(workspace, {"objective": weight})),
        )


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


def show_restrictions(workspace: Workspace) -> None:
    """Draw what cannot be said by drawing on the map."""
    scenario = workspace.scenario
    st.caption("Place and draw these with the tools above the map.")
    if scenario.roads is None:
        switch(
            "Start and end at a depot",
            scenario.depot is not None,
            lambda on: update(workspace, {"depot": _middle(workspace.scenario) if on else None}),
            "Off: a closed loop that starts anywhere, as in the thesis.",
        )
    switch(
        "Launch only at sites and the depot",
        scenario.launch_sites is not None,
        lambda on: update(workspace, {"launch_sites": [] if on else None}),
        "Off: drones take off and land wherever the truck may stop, and the sites are removed.",
    )
    for key, noun, count, nothing in [
        ("launch_sites", "launch site", len(scenario.launch_sites or ()), None),
        ("no_truck_zones", "no-truck zone", len(scenario.no_truck_zones), ()),
        ("no_fly_zones", "no-fly zone", len(scenario.no_fly_zones), ()),
        ("truck_area", "truck area", int(scenario.truck_area is not None), None),
    ]:
        if count:
            label = f"Remove {count_text(count, noun)}"
            st.button(label, on_click=update, args=(workspace, {key: nothing}), width="stretch")
    if scenario.travel is not None:
        speed = scenario.truck.speed_kmh or Truck().speed_kmh
        st.button(
            "Remove the travel tables",
            on_click=update,
            args=(workspace, {"travel": None, "truck.speed_kmh": speed}),
            help="The truck then drives in straight lines, at its own speed.",
            width="stretch",
        )


def show_solver(workspace: Workspace) -> None:
    """Draw the method, its time limit and its seed."""
    now = workspace.preferences
    choice(
        "Method",
        {name: name for name in _METHODS},
        now.method,
        lambda method: workspace.prefer(method=method),
        "A method that cannot take the scenario says what is in its way.",
    )
    st.caption(_METHODS[now.method])
    number_field(
        "Time limit (s)",
        now.seconds,
        lambda new: workspace.prefer(seconds=new or None),
        most=86_400,
        placeholder="Automatic",
        help="How long to search after each change. Empty or 0 goes by the number of customers.",
    )
    number_field(
        "Search seed",
        now.seed,
        lambda seed: workspace.prefer(seed=seed),
        most=2**31,
        whole=True,
        help="Another number starts another search, which may end a little better or worse.",
    )


def _model(
    workspace: Workspace, label: str, models: Mapping[str, VehicleModel], caveat: str
) -> None:
    scenario = workspace.scenario
    chosen = next((name for name, one in models.items() if follows(scenario, one.claims)), "")
    titles = {name: one.title for name, one in models.items()}
    choice(
        label,
        titles if chosen else {"": "Your own figures", **titles},
        chosen,
        lambda name: update(workspace, models[name].changes),
        "Fills in the figures that its maker claims. You can change each afterwards.",
    )
    if chosen:
        ours = " Its other limits and its price are examples." * bool(models[chosen].examples)
        st.caption(f"The maker's claims, as the press reported them.{ours} {caveat}")


def _middle(scenario: Scenario) -> tuple[float, float]:
    xs, ys = zip(*[one.at for one in scenario.customers] or [(0.0, 0.0)], strict=True)
    return fmean(xs), fmean(ys)
