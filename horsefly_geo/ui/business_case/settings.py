"""The Business case page's controls: the options to rank, the prices, and the year."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from horsefly_geo.business import CaseAssumptions
from horsefly_geo.business.inputs import INPUTS, MODELS, OWN_DRONES, PLACES
from horsefly_geo.importing.weather import weather_of_bytes
from horsefly_geo.model.presets import Climate
from horsefly_geo.storage.decoding import naming
from horsefly_geo.ui.business_case.job import MORE_DAYS, SCHEDULER
from horsefly_geo.ui.plan.folds import (
    show_currency,
    show_drone,
    show_handling,
    show_price,
    show_truck,
)
from horsefly_geo.ui.plan.settings import show_common
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.studies.page import ask_scheduler
from horsefly_geo.ui.widgets.fields import (
    Fold,
    bind,
    key_number,
    number_field,
    show_folds,
    telling_faults,
    update,
)
from horsefly_geo.ui.widgets.labels import Unit
from horsefly_geo.ui.widgets.text import escape

_HELP = {
    "spread": "Also plans days with up to this share more and fewer orders.",
    "grounded": "Days on which no drone flies. A truck that such a day needs is not saved.",
    "truck_hire_per_day": "With a price, trucks that few days need are hired on those days.",
}


def show_options(workspace: Workspace) -> None:
    """Draw the ticks for the drone models and the places to rank."""
    places: dict[str, str] = {place: words.capitalize() for place, words in PLACES.items()}
    with st.container(horizontal=True, gap="medium"):
        for key, label, titles in [
            ("models", "Rank these drones", MODELS),
            ("places", "In these places", places),
        ]:
            ticked = list(getattr(workspace.case, key))
            st.pills(
                label,
                list(titles),
                selection_mode="multi",
                default=ticked,
                format_func=titles.__getitem__,
                help="With none ticked, they stay as on the Plan page.",
                **bind(f"case {key}", ticked, partial(_assume_one, workspace, key)),
            )


def show_case_settings(workspace: Workspace) -> None:
    """Draw a control for every assumption of the case."""
    show_price(workspace, "truck.cost_per_hour")
    show_price(workspace, "drones.cost_per_hour")
    _drone_prices(workspace)
    _inputs(workspace, "drone_life_years", "drone_upkeep_per_year", "days_per_year")
    folds: list[Fold] = [
        ("More days", "calendar_month", _more_days),
        ("Grounded days", "rainy", _grounded_days),
        ("Other costs", "payments", _other_costs),
        ("Energy and CO₂", "eco", lambda _: _inputs(workspace, *(k for k in INPUTS if "kwh" in k))),
        ("Fleet", "group_work", show_common),
        ("Truck", "local_shipping", show_truck),
        ("Drone and battery", "battery_5_bar", show_drone),
        ("Handling", "package_2", show_handling),
    ]
    show_folds(workspace, folds)
    workspace.memory[SCHEDULER] = ask_scheduler()


def _more_days(workspace: Workspace) -> None:
    names = store.saved_names()
    chosen = [name for name in workspace.memory.get(MORE_DAYS, ()) if name in names]
    st.multiselect(
        "Also the orders of",
        names,
        chosen,
        placeholder="Saved days",
        help="Import each day's orders and save it. All get the fleet and prices of this day.",
        **bind(MORE_DAYS, chosen, lambda new: workspace.memory.update({MORE_DAYS: new})),
    )
    _inputs(workspace, "spread")


def _grounded_days(workspace: Workspace) -> None:
    if (weather := workspace.case.weather) is None:
        _inputs(workspace, "grounded")
        _ask_for_weather(workspace)
    else:
        st.caption(escape(f"{weather.name}: {len(weather.hours):,} hours of weather"))
        st.button("Remove the weather", on_click=_assume_one, args=(workspace, "weather", None))
        help = "Without a limit of their own, 36 km/h grounds them here."
        key_number(workspace, "drones.max_wind_kmh", help, is_limit=True)
        _inputs(workspace, *Climate._fields)
    _inputs(workspace, "truck_hire_per_day")


def _ask_for_weather(workspace: Workspace) -> None:
    def take() -> None:
        if (file := st.session_state["case weather"]) is not None:
            with telling_faults(), naming(file.name):
                weather, remarks = weather_of_bytes(file.getvalue(), file.name)
                _assume(workspace, {"weather": weather, "grounded": 0.0})
                workspace.notices += remarks

    help = "EPW, or a table of time, wind_kmh, rain_mm and temperature_c, by the hour."
    st.file_uploader("Or a weather file", help=help, key="case weather", on_change=take)


def _other_costs(workspace: Workspace) -> None:
    show_currency(workspace)
    for key in ("truck.cost_per_day", "truck.cost_per_km", "drones.cost_per_km"):
        show_price(workspace, key)
    _inputs(workspace, "permits", "training_per_pilot", "fitting_per_vehicle")


def _drone_prices(workspace: Workspace) -> None:
    """The scenario holds its drones' price as a daily cost, so that the planner weighs it."""
    given, currency = workspace.case, escape(workspace.scenario.currency)
    unit = f" ({currency})" if currency else ""
    number_field(
        f"Drone price{unit}",
        Unit(currency).shown(given.price_of_drone(workspace.scenario)),
        lambda price: update(workspace, {"drones.cost_per_day": workspace.case.daily_cost(price)}),
        name="drone price",
        help="With its life and upkeep, this sets the drone's daily cost on the Plan page.",
    )

    def set_price(name: str, price: float) -> None:
        _assume(workspace, {"model_prices": dict(workspace.case.model_prices) | {name: price}})

    for name in (name for name in given.models if name != OWN_DRONES):
        price, help = given.price_of_model(name), "It starts as an example, not as the maker's."
        number_field(f"{MODELS[name]}: price{unit}", price, partial(set_price, name), help=help)


def _inputs(workspace: Workspace, *keys: str) -> None:
    units, currency = workspace.preferences.units, escape(workspace.scenario.currency)
    usual = workspace.case.climate(workspace.scenario)._asdict()
    for key in keys:
        unit = Unit(*INPUTS[key].unit_in(units, currency))
        is_optional = CaseAssumptions.model_fields[key].default is None
        number_field(
            f"{INPUTS[key].label} ({unit.name})",
            unit.shown(getattr(workspace.case, key)),
            partial(_assume_shown, workspace, key, unit),
            least=-100 if key.endswith("_c") else 0,
            placeholder=str(usual.get(key, "None is hired")) if is_optional else None,
            name=f"{key} {unit.name}",
            help=_HELP.get(key),
        )


def _assume_shown(workspace: Workspace, key: str, unit: Unit, shown: float | None) -> None:
    _assume(workspace, {key: unit.stored(shown)})


def _assume_one(workspace: Workspace, key: str, value: Any) -> None:
    _assume(workspace, {key: value})


def _assume(workspace: Workspace, changes: Mapping[str, Any]) -> None:
    """Change assumptions. The drones keep their price, so their daily cost may change."""
    with workspace.lock:
        before, scenario = workspace.case, workspace.scenario
        after = CaseAssumptions.from_dict({**dict(before), **changes})
        if after.daily_share_of_price != before.daily_share_of_price:
            costs = {"drones.cost_per_day": scenario.drones.cost_per_day} | {
                f"fleet.{entry.name}.drones.cost_per_day": own["cost_per_day"]
                for entry in scenario.fleet or ()
                if "cost_per_day" in (own := entry.to_dict().get("drones") or {})
            }
            share = before.daily_share_of_price
            scenario = scenario.updated({k: after.daily_cost(c / share) for k, c in costs.items()})
        workspace.set_case(after, scenario)
