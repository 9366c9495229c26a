"""Fleets, depots and hubs: in their table, and on the map."""

import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from playwright.sync_api import expect

from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.presets import DRONE_MODELS
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.storage.documents import load_scenario
from horsefly_geo.ui.plan.edits import apply_edit
from horsefly_geo.ui.plan.fleet_edits import with_depots_renamed
from horsefly_geo.ui.plan.fleet_table import edited_fleet, fleet_sheet
from tests.ui.driving import FIELD
from tests.worked_plan import edited, worked_operator

CARRIER = Path(__file__).parents[3] / "data" / "carrier"
OPERATOR = worked_operator(None)


def after_table(scenario, units="km", **edits):
    edits = {"edited_rows": {}, "added_rows": [], "deleted_rows": []} | edits
    sheet = fleet_sheet(scenario, units, has_all=True)
    return scenario.updated(edited_fleet(scenario, sheet, edits))


def test_trucks_that_are_all_alike_stay_without_a_fleet():
    three = after_table(FIELD, edited_rows={0: {"truck.count": "3"}})
    assert three == FIELD.updated({"truck.count": 3})


def test_a_row_holds_only_what_was_typed():
    day = FIELD.updated({"truck.capacity_kg": 400, "truck.count": 2})
    cells = {"name": "Bike", "truck.speed_kmh": "9,5", "truck.capacity_kg": "None"}
    cells |= {"truck.shift_s": "7,5", "truck.breaks": "12:00-13:00 for 20 min", "drones.count": "0"}
    truck, bike = after_table(day, "miles", added_rows=[cells]).fleet
    assert truck.to_dict() == {"name": "Truck", "count": 2}
    assert bike.to_dict() == {
        "name": "Bike",
        "speed_kmh": pytest.approx(9.5 * 1.609344),
        "capacity_kg": None,
        "shift_s": 27_000,
        "breaks": [{"window": ["12:00", "13:00"], "duration_s": 1200}],
        "drones": {"count": 0},
    }


def test_every_cell_reads_back_as_it_is_shown():
    # Every key is given, with the value that it has anyway.
    whole = [
        {"name": one.kind, **dict(one.truck), "drones": dict(one.drones)}
        for one in vehicles(OPERATOR.scenario)
    ]
    day = OPERATOR.scenario.updated({"fleet": whole})
    frame = fleet_sheet(day).frame().astype(object)
    rows = frame.where(frame.notna(), None).to_dict("records")
    assert vehicles(after_table(day, edited_rows=dict(enumerate(rows)))) == vehicles(day)


def test_a_model_fills_its_row_and_a_typed_cell_wins():
    wing = DRONE_MODELS["wing"]
    cells = {"drone": wing.title, "drones.speed_kmh": "70"}
    (truck,) = vehicles(after_table(FIELD, edited_rows={0: cells}))
    assert truck.drones.speed_kmh == 70
    assert truck.drones.payload_kg == wing.changes["drones.payload_kg"]


def test_a_parcel_stays_with_its_vehicle_when_numbers_change():
    day = OPERATOR.scenario
    day = day.updated({"customers": [day.customers[0].model_copy(update={"truck": 2})]})
    more = after_table(day, edited_rows={0: {"truck.count": "3"}, 1: {"name": "Trike"}})
    assert vehicles(more)[more.customers[0].truck - 1].name == "Trike"
    with pytest.raises(InputError, match="Bike would go, but it must carry a"):
        after_table(day, deleted_rows=[1])


@pytest.mark.parametrize(
    ("edits", "fault"),
    [
        ({"edited_rows": {1: {"truck.depot": "South"}}}, r"Row 2 \('Bike'\).*none of 'depot'"),
        ({"edited_rows": {1: {"truck.cost_per_day": "1,200"}}}, "1200 or a fraction"),
        ({"added_rows": [{"truck.count": "2"}]}, "needs a name"),
        ({"deleted_rows": [0, 1, 2]}, "needs a vehicle"),
    ],
)
def test_an_impossible_row_is_named(edits, fault):
    with pytest.raises(InputError, match=fault):
        after_table(OPERATOR.scenario, **edits)


@settings(max_examples=20)
@given(st.sampled_from(["depot", "hub"]), st.tuples(*[st.floats(2, 9)] * 2), st.integers(1, 3))
def test_adding_naming_moving_and_deleting_a_place_changes_nothing(kind, at, trucks):
    first = day = FIELD.updated({"truck.count": trucks})
    for edit in (
        {"adds": kind, "to": at},
        {"from": at, "to": at, "name": "Roof"},
        {"id": 1, "from": at, "to": [-1, 0]},
        {"id": 1, "from": [-1, 0]},
    ):
        before, day = day, apply_edit(day, {"kind": "depot", **edit})
        assert day != before
    assert day == first


def test_a_depot_in_use_is_renamed_everywhere_and_cannot_be_deleted():
    north = {"kind": "depot", "id": 1, "from": OPERATOR.scenario.depots[0].at}
    day = apply_edit(OPERATOR.scenario, north | {"to": north["from"], "name": "Yard"})
    assert [one.truck.depot for one in vehicles(day)] == ["depot", "Yard", "Yard"]
    with pytest.raises(InputError, match="Yard is used by Bike"):
        apply_edit(day, north)


def test_a_plan_that_reloads_at_a_renamed_depot_still_holds():
    yard = {"name": "Yard", "at": (0, 0)}
    changes = {"scenario.depots": [*OPERATOR.to_dict()["scenario"]["depots"], yard]}
    changes |= {"scenario.fleet.0.reloads_at": ["Yard"]}
    plan = edited(OPERATOR, changes | {"stops.2.depot": "Yard", "truck_only.stops.3.depot": "Yard"})
    edit = {"kind": "depot", "id": 2, "from": (0, 0), "to": (0, 0), "name": "Dock"}
    renamed = with_depots_renamed(plan, apply_edit(plan.scenario, edit))
    assert renamed.stops[2].depot == "Dock" and check_plan(renamed) == []


def look_at(tab, name):
    """Hold the page to a wide and a narrow screen, and picture both if that is asked for."""
    folder, main = os.environ.get("HORSEFLY_SCREENSHOTS"), tab.page.get_by_test_id("stMain")
    for width, height in ((390, 1700), (1440, 900)):
        tab.page.set_viewport_size({"width": width, "height": height})
        tab.until(lambda: main.evaluate("main => main.scrollWidth <= main.clientWidth"))
        if folder:
            tab.page.wait_for_timeout(1500)
            tab.page.screenshot(path=Path(folder) / f"{name}-{width}.png")


def test_from_a_fleet_and_its_orders_to_the_sheets(visit):
    tab = visit(scenario=load_scenario(CARRIER / "day.json"))
    tab.pick("Fleet")
    tab.menu("Import depots")
    tab.page.get_by_label("Or paste").fill((CARRIER / "depots.csv").read_text().replace(",", "\t"))
    tab.click("Read these rows")
    tab.scenario(lambda now: now.depots)
    tab.menu("Import a fleet")
    tab.page.locator("input[type=file]").set_input_files(CARRIER / "fleet.csv")
    tab.scenario(lambda now: now.fleet)
    expect(tab.page.locator("[role=gridcell]", has_text="Late van")).to_be_attached()
    look_at(tab, "fleet")
    tab.go_to("Import")
    tab.sees("Import customers")
    tab.page.locator("input[type=file]").set_input_files(CARRIER / "orders.csv")
    tab.click("Use as customers")
    tab.scenario(lambda now: len(now.customers) == 100)

    tab.go_to("Plan")
    editor = tab.map()
    expect(editor.get_by_role("img", name="100 customers")).to_be_visible()
    tab.use("Hub")
    tab.click_map(tab.place_of((26.95, 60.526)))
    editor.get_by_role("textbox", name="Name").fill("Roof <b>")
    tab.press("Enter")
    plan = tab.plan(lambda now: now.fleet[-1].name == "Roof <b>")
    assert plan.scenario.depots[-1].at == pytest.approx((26.95, 60.526), abs=3e-4)
    assert (plan.unserved, check_plan(plan)) == ((), [])
    tab.page.reload()
    expect(editor.get_by_role("img", name="100 customers, 100 served")).to_be_visible()
    look_at(tab, "carrier")

    tab.settle()
    plan = tab.plan(lambda now: now.fleet[-1].name == "Roof <b>")
    tab.menu("Download")
    with tab.page.expect_download() as download:
        tab.click("Drivers' sheets")
    tab.page.set_content(download.value.path().read_text(encoding="utf-8"))
    for one in rounds_of(plan):
        expect(tab.page.get_by_role("heading", name=one.name).first).to_be_visible()
