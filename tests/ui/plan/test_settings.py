"""The sidebar. Most of it runs without a browser or a solver."""

import re
from datetime import time

import pytest
from streamlit.testing.v1 import AppTest

from horsefly_geo import business_case, check_plan, make_plan
from horsefly_geo.areas.example import example_scenario, first_day
from horsefly_geo.model.fleet import Drones, Pilots, Truck, kinds
from horsefly_geo.model.presets import DRONE_MODELS, follows
from horsefly_geo.model.scenario import Wind
from horsefly_geo.ui.plan.settings import FOLDS
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.labels import LABELS
from tests.worked_plan import worked_fleet, worked_plan


def sidebar():
    import streamlit as st

    from horsefly_geo.ui.plan.settings import FOLDS, show_settings

    for title, *_ in FOLDS:
        st.session_state[f"fold {title}"] = title == st.session_state.get("open fold")
    show_settings(st.session_state["workspace"])


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setenv("HORSEFLY_HOME", str(tmp_path))
    app = AppTest.from_function(sidebar, default_timeout=120)
    app.session_state["workspace"] = Workspace("0" * 24, example_scenario())
    return app


def enter(app, fold, values):
    assert fold in [title for title, *_ in FOLDS]
    app.session_state["open fold"] = fold
    app.run()
    for label, value in values.items():
        kinds = (
            app.slider,
            app.selectbox,
            app.toggle,
            app.text_input,
            app.time_input,
        )
        (widget,) = [one for kind in kinds for one in kind if one.label == label]
        widget.set_value(str(value) if widget.type == "text_input" else value).run()
        assert not app.exception
    return app.session_state["workspace"].scenario


def test_every_key_of_the_vehicles_has_a_label():
    sections = {"truck": Truck, "drones": Drones, "wind": Wind}
    keys = {f"{name}.{key}" for name, record in sections.items() for key in record.model_fields}
    assert keys <= set(LABELS)


def test_every_setting_reaches_the_scenario(app):
    folds = {
        "Working day": {
            "Number of trucks": 3, "Number of drones": 4, "Drone speed (km/h)": 55.0,
            "The truck delivers too": True, "Longest shift (h)": "7,5",
            "Breaks": "11:30-13:00 for 30 min", "Safety margin (min)": 5,
            "End at the last stop": True,
        },
        "Truck": {
            "Capacity by weight (kg)": 400, "Capacity in parcels": 90, "Longest walk (km)": 0.3,
            "Use each street's own speed": True, "Speed in traffic (%)": 50,
            "Truck height (m)": 2.7, "Truck weight (t)": 3.5, "U-turns": "minor-streets",
            "Side of the road": "left", "Reloads": 2, "Time to reload (min)": 15,
        },
        "Drone and battery": {
            "Payload (kg)": 1.5, "Exact range (km)": 7.3, "Loaded range (km)": 5,
            "Endurance (min)": 20, "Reserve (%)": 15, "Recharging (s per km)": 12,
        },
        "Wind and flight rules": {
            "Wind speed (km/h)": 18.0, "Wind from": 270.0, "Line of sight (km)": 1.25,
            "Drones take off": "deliveries", "Land where they took off": False,
            "Strongest wind to fly in (km/h)": 30,
        },
        "Handling": {
            "Launch (s)": 5, "Recovery (s)": 6, "Delivery by drone (s)": 7,
            "Delivery by truck (s)": 8, "Parking (s)": 9, "Walking speed (km/h)": 4.5,
        },
        "Goal and costs": {
            "Goal": "weighted", "Currency": "USD", "Driver's wage (USD per hour)": 30,
            "Truck's daily cost (USD per day)": 80, "Truck cost (USD per km)": 2,
            "Pilot's wage (USD per hour)": 25, "Drone's daily cost (USD per day)": 15,
            "Drone cost (USD per km)": "0,25", "Drones for each pilot": 6,
            "Pilot's daily cost (USD per day)": 240,
        },
    }  # fmt: skip
    for fold, values in folds.items():
        scenario = enter(app, fold, values)
    assert (scenario.objective, scenario.currency) == (0.5, "USD")
    assert (scenario.margin_s, scenario.pilots) == (300, Pilots(drones_each=6, cost_per_day=240))
    assert scenario.wind == Wind(speed_kmh=18, from_deg=270)
    assert scenario.truck == Truck(
        speed_kmh=None, traffic_factor=0.5, delivers=True, service_s=8, max_walk_km=0.3,
        cost_per_km=2, cost_per_hour=30, count=3, capacity_kg=400, capacity_parcels=90,
        shift_s=27_000, parking_s=9, walk_kmh=4.5, cost_per_day=80, height_m=2.7, weight_t=3.5,
        u_turns="minor-streets", drives_on="left", reloads=2, reload_s=900, ends_at="last-stop",
        breaks=[{"window": ("11:30", "13:00"), "duration_s": 1800}],
    )  # fmt: skip
    assert scenario.drones == Drones(
        count=4, speed_kmh=55, range_km=7.3, endurance_s=1200, reserve=0.15, recharge_s_per_km=12,
        launch_s=5, recovery_s=6, service_s=7, payload_kg=1.5, cost_per_km=0.25, loops=False,
        launch_at="deliveries", cost_per_day=15, cost_per_hour=25, loaded_range_km=5,
        radius_km=1.25, max_wind_kmh=30,
    )  # fmt: skip


def test_a_number_that_is_refused_changes_nothing_and_says_why(app):
    assert enter(app, "Goal and costs", {"Driver's wage (per hour)": "3,250"}) == example_scenario()
    assert "two ways" in app.toast[0].value
    assert enter(app, "Truck", {"Number of trucks": "2,5"}) == example_scenario()
    assert "whole number" in app.toast[0].value and app.text_input[0].value == "1"


def test_the_sliders_of_a_fleet_say_whom_they_move(app):
    fleet = [
        {"name": "Van"},
        {"name": "Bike", "drones": {"count": 0}},
        {"name": "Roof", "drives": False, "drones": {"speed_kmh": 90}},
    ]
    app.session_state["workspace"] = Workspace(
        "0" * 24, example_scenario().updated({"fleet": fleet})
    )
    enter(app, "Truck", {"Drone speed (km/h) :gray[for Van]": 50.0})
    enter(app, "Truck", {"Number of drones :gray[for Van and Roof]": 3, "The sliders move": "Roof"})
    van, _, roof = kinds(enter(app, "Truck", {"Drone speed (km/h) :gray[for Roof]": 100.0}))
    assert (van.drones.speed_kmh, roof.drones.speed_kmh, roof.drones.count) == (50, 100, 3)


def test_a_named_drone_is_marked_as_its_makers_claim_until_it_is_changed(app):
    scenario = enter(app, "Drone and battery", {"Drone model": "wing"})
    assert follows(scenario, DRONE_MODELS["wing"].changes)
    assert any("maker's claims" in one.value for one in app.caption)
    enter(app, "Drone and battery", {"Payload (kg)": 1})
    assert not any("maker's claims" in one.value for one in app.caption)


def test_a_currency_or_a_start_time_keeps_the_plan_unless_there_are_windows(app):
    for plan, is_kept in [(worked_plan(), True), (worked_fleet(), False)]:
        workspace = app.session_state["workspace"] = Workspace("0" * 24, plan)
        assert enter(app, "Goal and costs", {"Currency": "CHF"}).currency == "CHF"
        assert workspace.current_plan.stops == plan.stops
        assert enter(app, "Working day", {"Start time": time(7, 30)}).start_time == "07:30"
        assert (workspace.current_plan is not None) == is_kept


def test_the_first_day_is_realistic_and_the_sidebar_changes_it(visit):
    tab = visit()
    tab.sees("payload 2.3 kg, range 15 km, driver 28 EUR/h, pilot 28 EUR/h, 4 time windows")
    tab.pick("Thesis's ideal")
    ideal = tab.plan(lambda now: not now.currency).scenario
    assert (ideal.truck, ideal.drones) == (example_scenario().truck, example_scenario().drones)
    tab.sees("Assumes the thesis's ideal: no handling time")
    tab.pick("Realistic day")
    tab.scenario(lambda now: now == first_day())

    tab.unfold("Drone and battery")
    tab.fill("Loaded range (km)", 99)
    tab.sees("“Loaded range” cannot be above “Drone range”")
    tab.fill("Endurance (min)", 0)
    tab.pick("Miles")
    tab.fill("Exact range (mi)", 5)
    drones = tab.scenario(lambda now: now.drones.range_km == 8.04672).drones
    assert (drones.loaded_range_km, drones.endurance_s) == (None, None)
    tab.sees(re.compile(r"truck only [\d.]+ mi$"))

    tab.unfold("Customers")
    tab.fill("How many", 6)
    tab.click("Replace with a sample")
    tab.scenario(lambda now: len(now.customers) == 6)
    tab.choose("Streets", "abstract kilometres")
    tab.unfold("Depot, sites and zones")
    tab.switch("Start and end at a depot")
    assert tab.plan(lambda now: now.depot is None).scenario.coordinates == "km"


@pytest.mark.parametrize("change", [{"objective": "cost"}, {"drones.count": 1}])
def test_the_first_day_can_be_changed_and_its_business_case_costs_what_the_plan_does(change):
    first = make_plan(first_day(), iterations=20_000)
    assert first.sorties and not first.unserved
    plan = make_plan(first.scenario.updated(change), start=first, iterations=20_000)
    assert check_plan(plan) == [] and not plan.unserved
    case = business_case(plan)
    assert case.with_drones.cost == pytest.approx(plan.summary.cost)
    assert case.truck_only.cost == pytest.approx(plan.truck_only.summary.cost)
