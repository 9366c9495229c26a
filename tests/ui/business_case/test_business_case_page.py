import pytest
from streamlit.testing.v1 import AppTest

from horsefly_geo.business.inputs import INPUTS
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.workspace import Workspace
from tests.worked_plan import worked_fleet


def page():
    import streamlit as st

    from horsefly_geo.ui.business_case.page import show_answer, show_assumptions, show_day_and_year
    from horsefly_geo.ui.business_case.settings import show_case_settings
    from horsefly_geo.ui.widgets.result import case_of

    workspace = st.session_state["workspace"]
    for title in (
        "Other costs",
        "Energy and CO₂",
        "Fleet",
        "Truck",
        "Drone and battery",
        "Handling",
    ):
        st.session_state[f"fold {title}"] = True
    case = case_of(workspace.plan, workspace.case)
    show_answer(workspace, case)
    show_day_and_year(case, "km")
    show_assumptions(case, "km")
    show_case_settings(workspace)


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setenv("HORSEFLY_HOME", str(tmp_path))
    app, plan = AppTest.from_function(page, default_timeout=120), worked_fleet()
    app.session_state["workspace"] = Workspace("0" * 24, plan)
    return app.run()


def box(app, label):
    return next(one for one in app.number_input if one.label.startswith(f"{label} ("))


def test_a_loss_is_shown_and_the_other_goal_is_one_click_away(app):
    assert r"do not pay here\:" in app.warning[0].value and r"7\,050 EUR" in app.warning[0].value
    assert app.metric[3].value == "Never"
    next(one for one in app.button if one.label == "Plan for least cost").click().run()
    assert app.session_state["workspace"].scenario.objective == "cost"


def test_every_assumption_that_is_shown_has_a_control(app):
    shown = {label.replace("\\", "") for label in app.table[-1].value.iloc[:, 0]}
    controls = [*app.number_input, *app.text_input, *app.slider, *app.select_slider]
    assert {one.label for one in INPUTS.values()} < shown
    assert shown <= {one.label.split(" (")[0] for one in controls}


def test_the_price_of_a_drone_sets_its_daily_cost_and_outlasts_other_changes(app):
    workspace = app.session_state["workspace"]
    box(app, "Drone price").set_value(12_000).run()
    assert workspace.scenario.drones.cost_per_day == 24
    box(app, "Working days").set_value(300).run()
    assert (box(app, "Drone price").value, workspace.scenario.drones.cost_per_day) == (12_000, 20)
    box(app, "Drone life").set_value(0).run()
    assert r"“Drone life” should be at least 0\.1 years" in app.toast[0].value
    assert box(app, "Drone life").value == 4
    assert store.Draft(workspace.id).read()[0].case.days_per_year == 300
