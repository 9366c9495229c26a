import pytest
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from horsefly_geo.business import CaseAssumptions
from horsefly_geo.storage.documents import save_plan
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.variants.tables import Variant, differing_settings, figure_rows, fleet_name
from tests.worked_plan import edited, worked_fleet, worked_plan

FLEET = worked_fleet()


def page():
    import streamlit as st

    from horsefly_geo.ui.variants.page import choose_variants, show_comparison, show_keeping

    workspace = st.session_state["workspace"]
    show_keeping(workspace)
    if variants := choose_variants(workspace):
        show_comparison(workspace, variants)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Open the page as after a restart: only the data folder is the same."""
    monkeypatch.setenv("HORSEFLY_HOME", str(tmp_path))

    def started(plan):
        app = AppTest.from_function(page, default_timeout=120)
        app.session_state["workspace"] = Workspace("0" * 24, plan)
        return app.run()

    return started


def keep(app, name, *, without_drones=False):
    app.text_input[0].set_value(name)
    app.checkbox[0].set_value(without_drones)
    app.button[0].click().run()
    assert not app.exception


def saved_plan(name):
    return store.load(name, CaseAssumptions()).current_plan


def column(app, place):
    table = app.table[0].value
    return dict(zip(table.iloc[:, 0], table.iloc[:, place], strict=True))


def test_variants_survive_a_restart(start):
    app = start(FLEET)
    keep(app, "", without_drones=True)
    keep(app, "With drones")
    app = start(worked_plan())
    assert app.multiselect[0].value == ["3 trucks, no drones", "With drones"]
    alone, ours = column(app, 1), column(app, 2)
    assert (alone["Cost"], ours["Cost"]) == (r"283\.70 EUR", r"311\.90 EUR :red-badge[+9.9%]")
    assert (alone["Number of drones"], ours["Number of drones"]) == ("0", "2")


def test_a_variant_is_replaced_only_when_asked(start):
    keep(start(FLEET), "Monday")
    app = start(worked_plan())
    keep(app, "Monday", without_drones=True)
    assert "saved already" in app.warning[0].value
    assert saved_plan("Monday").summary == FLEET.summary
    app.button[1].click().run()
    assert saved_plan("Monday").summary == worked_plan().truck_only.summary


def test_a_variant_that_cannot_be_read_is_named_and_the_others_are_shown(start, tmp_path):
    keep(start(FLEET), "Whole")
    store.save("No plan", store.work_of(FLEET.scenario))
    save_plan(edited(FLEET, {"sorties.0.launch_stop": 99}), tmp_path / "scenarios" / "Broken.json")
    (tmp_path / "scenarios" / "Cut.json").write_text('{"format": ')
    app = start(FLEET)
    assert {one.value.split("”")[0] for one in app.warning} == {"“No plan", "“Broken", "“Cut"}
    assert column(app, 1)["Trucks used"] == "2"


def test_only_the_settings_that_differ_are_listed():
    changes = {"scenario.drones.speed_kmh": 80.4672, "scenario.customers.0.window": ["09:00", None]}
    variants = [Variant("a", FLEET), Variant("b", edited(FLEET, changes))]
    assert differing_settings(variants, "miles") == {
        "Drone speed": ["37.2823 mph", "50 mph"],
        "Time windows": ["4", "4, not the same"],
    }


def test_fleets_are_compared_kind_by_kind():
    fleet = [{"name": "Van", "count": 3}, {"name": "Roof", "drives": False}]
    first = FLEET.scenario.updated({"truck.count": 1, "fleet": fleet})
    second = first.updated(
        {"fleet.Van.capacity_kg": 9, "fleet.Roof.count": 2, "truck.parking_s": 1}
    )
    variants = [Variant("", FLEET.model_copy(update={"scenario": one})) for one in (first, second)]
    rows = differing_settings(variants, "km")
    assert list(rows) == ["Parking", "Van: Capacity by weight", "Fleet"]
    assert rows["Fleet"][1] == "3 × Van with 2 drones, 2 × Roof with 2 drones"
    assert fleet_name(second) == "3 trucks, 2 hubs, 10 drones"


def test_a_change_is_shown_only_like_for_like():
    others = [
        {"scenario.currency": "USD"},
        {"unserved.0.customer": "a"},
        {"scenario.customers.0.weight_kg": 0.123},
    ]
    alone = store.as_truck_only(store.work_of(FLEET)).plan
    variants = [Variant("", alone), *(Variant("", edited(FLEET, one)) for one in others)]
    rows = figure_rows(variants, "km")
    assert [cell.change for cell in rows["Completion time"]] == ["", "-27.0%", "", ""]
    assert [cell.change for cell in rows["Cost"]] == ["", "", "", ""]


def test_a_variant_is_drawn_beside_the_current_plan_on_any_screen(visit, own_server):
    name = "*5* vans <b>$a$"
    tab = visit("variants", scenario=FLEET, server=own_server())
    tab.switch("Without drones")
    tab.fill("Variant name", name)
    tab.sees("Settings that differ")
    expect(tab.page.get_by_role("columnheader", name=name)).to_be_visible()
    maps = tab.map("variants-0")
    for title in (name, "Current plan"):
        expect(maps.get_by_text(title).first).to_be_visible()

    tab.page.set_viewport_size({"width": 390, "height": 844})
    tab.page.emulate_media(color_scheme="dark")
    expect(tab.page.get_by_test_id("stApp")).to_have_css("color-scheme", "dark")
    main = tab.page.get_by_test_id("stMain")
    tab.until(lambda: main.evaluate("main => main.scrollWidth <= 390"))
    tab.until(lambda: maps.locator(".map").last.bounding_box()["width"] > 300)
