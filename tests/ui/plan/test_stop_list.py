"""The list of stops, its corrections, and the map without a mouse, in Chromium."""

import re
import threading

import pytest
from playwright.sync_api import expect

from horsefly_geo.checking import check_plan
from horsefly_geo.model.scenario import Scenario, named_sites
from horsefly_geo.wording.changes import changes_between
from tests.importing.samples import answer_addresses
from tests.map_server import map_server
from tests.ui.driving import FIELD
from tests.worked_plan import NAMES, VAN, edited, worked_fleet, worked_operator

FLEET = worked_fleet(None)


def test_the_list_and_the_map_show_one_day(visit):
    tab = visit(scenario=edited(FLEET, {"scenario.wind": {"speed_kmh": 12, "from_deg": 270}}))
    editor = tab.map()
    chosen = editor.get_by_role("region", name="Chosen")
    expect(editor.get_by_role("img", name="Wind 12 km/h from the west")).to_be_visible()
    expect(tab.row("a · Ada")).to_have_text(
        re.compile("^D109:00.*09:08–09:30deliver at 09:08 · stop 0 to 1 · 65% of battery$")
    )
    expect(tab.row(NAMES["NA"])).to_have_text(
        re.compile("^109:13.*12 Gift Street.*deliver at 09:20 · recover D1$")
    )
    expect(tab.row("Not used · 1 vehicle")).to_contain_text("Truck 2")
    expect(tab.row("late")).to_contain_text("cannot be reached before 09:08")

    editor.get_by_label("Search").fill("GIFT str")
    expect(tab.row("")).to_have_count(2)
    tab.press("Enter")
    expect(chosen).to_contain_text("=Notes: =1+2 <b>{{3*3}}")
    tab.click_map(tab.place_of((-6, 0)))
    expect(editor.locator("[aria-selected]")).to_have_text(re.compile("^109:14e"))
    expect(chosen).to_contain_text("09:16:00 · Truck 3 · stop 1")

    tab.row("Truck 1 · 2 parcels · back at 09:32").click()
    expect(editor.get_by_role("img", name="2 served by Truck 1")).to_be_visible()
    expect(tab.row("Truck 3")).to_have_count(0)
    assert tab.place_of((-6, 0))[0] < 0
    editor.get_by_label("Search").fill("09 none")
    expect(tab.row("")).to_have_count(0)
    editor.get_by_label("Vehicles shown").select_option("All vehicles")
    expect(editor.get_by_role("img", name="6 customers, 5 served")).to_be_visible()

    tab.pick("Timeline")
    tab.sees("Each bar is a customer's time window")
    tab.sees("Waiting")


def test_the_list_shows_breaks_reloads_and_pick_ups_in_the_order_of_time(visit):
    tab = visit(scenario=worked_operator(None))
    editor = tab.map()
    expect(tab.row("Break")).to_have_text("09:26Break · until 09:36")
    expect(tab.row("Reload")).to_have_text("09:36Reload · until 09:41")
    expect(tab.row("Pick-up")).to_have_text(re.compile("^109:14p"))
    expect(tab.row("Bike · 1 parcel · ends at 09:42")).to_be_visible()
    tab.row("Roof · 1 parcel").click()
    expect(editor.get_by_role("img", name="1 served by Roof")).to_be_visible()
    tab.row("Roof · 1 parcel").click()
    tab.row(f"{VAN} · 4 parcels").click()
    expect(tab.row("Bike · 1 parcel")).to_have_count(0)
    times = editor.locator("#rows time").all_inner_texts()
    assert len(times) == 9 and times == sorted(times)


def test_a_hanging_look_up_holds_up_no_edit(visit, own_server):
    with map_server() as nominatim:
        is_free = threading.Event()
        nominatim.answers["place"] = lambda *asked: is_free.wait() and answer_addresses(*asked)
        day = Scenario(depot=(26.95, 60.53), customers=[{"id": "a", "at": (26.96, 60.535)}])
        tab = visit(scenario=day, server=own_server(**nominatim.environment))
        editor = tab.map()

        def look_up():
            editor.get_by_role("button", name="Add an order").click()
            editor.get_by_label("Address", exact=True).fill("Elm Street 4, Kotka")
            tab.press("Enter")

        try:
            look_up()
            editor.get_by_role("button", name="Cancel").click()
            tab.use("Launch site")
            tab.click_map((0.3, 0.5))
            assert tab.scenario(lambda now: now.launch_sites).customers == day.customers
        finally:
            is_free.set()
        look_up()
        expect(editor.get_by_text("Found as")).to_be_visible()
        editor.get_by_role("button", name="Add to the day").click()
        assert tab.scenario(lambda now: now.customers[1:]).customers[1].at == (26.951, 60.532)


def test_corrections_leave_the_rest_alone_and_can_be_undone(visit):
    tab = visit(scenario=FLEET)
    editor = tab.map()
    moved = editor.get_by_text("What moved.").locator("..")
    tab.row("a · Ada").click()
    editor.get_by_role("button", name="By truck").click()
    by_truck = tab.plan(lambda now: now.customers[0].by == "truck")
    assert changes_between(FLEET, by_truck).moved == ("a",) and check_plan(by_truck) == []
    expect(moved).to_contain_text(": a. 4 other parcels keep their truck")
    editor.get_by_label("Vehicle that carries it").select_option("On Truck 3")
    expect(moved).to_contain_text("On another truck: a.")
    expect(tab.row("Truck 3 · 4 parcels")).to_be_visible()
    editor.get_by_role("button", name="Delete").click()
    expect(moved).to_contain_text("Removed: a.")

    editor.get_by_role("button", name="Add an order").click()
    form = editor.get_by_role("form", name="A late order")
    for label, text in {"Name": "Zoë", "Id": "b", "Weight (kg)": "5,5", "From": "9:40"}.items():
        form.get_by_label(label, exact=True).press_sequentially(text)
    tab.press("Enter")
    expect(form.get_by_role("alert")).to_contain_text("needs a position")
    tab.click_map(tab.place_of((4, -1)))
    form.get_by_role("button", name="Add to the day").click()
    expect(form.get_by_role("alert")).to_contain_text("'b' is in use")
    form.get_by_label("Id", exact=True).fill("rush")
    tab.press("Enter")
    expect(moved).to_contain_text("Added: rush.")
    expect(editor.get_by_role("region", name="Chosen")).to_contain_text(
        "Window from 09:40 · 5.5 kg"
    )
    assert check_plan(tab.plan(lambda now: now.customers[-1].name == "Zoë")) == []

    for _ in range(4):
        editor.get_by_role("button", name="Undo").click()
    assert tab.plan(lambda now: now == FLEET.scenario) == FLEET
    tab.switch("Lock the plan")
    tab.slide("Drone speed", 1)
    assert not changes_between(FLEET, tab.plan(lambda now: now.drones.speed_kmh == 61)).moved
    expect(moved).to_contain_text("keep their truck, vehicle and order")


def test_the_keyboard_does_all_that_the_mouse_does(visit):
    tab = visit(scenario=FIELD)
    tab.plan()
    editor = tab.map()

    def use(tool, *keys):
        editor.get_by_role("radio", name=tool).press("Enter")
        tab.press(*keys)

    use("Depot", "Space")
    x, y = tab.scenario(lambda now: now.depot != FIELD.depot).depot
    use("Launch site", "Shift+ArrowUp", "Space")
    use(
        "No-fly zone",
        *(key for way in ("Right", "Right", "Up") for key in (f"Shift+Arrow{way}", "Space")),
    )
    tab.press("Enter")
    drawn = tab.scenario(lambda now: now.no_fly_zones)
    ((site_x, site_y),) = drawn.launch_sites
    assert site_x == pytest.approx(x, abs=0.03) and site_y > y + 1

    # The cross still stands on the last corner.
    editor.get_by_role("listbox").press("End")
    editor.get_by_role("textbox", name="Name").fill("School <b>")
    tab.press("Enter")
    editor.get_by_role("application").focus()
    tab.press("Space", "Shift+ArrowUp", "Space")
    (zone,) = tab.scenario(
        lambda now: now.no_fly_zones[0].shape() != drawn.no_fly_zones[0].shape()
    ).no_fly_zones
    assert zone.name == "School <b>"
    assert zone.shape().area == pytest.approx(2 * drawn.no_fly_zones[0].shape().area, rel=0.05)

    editor.get_by_role("listbox").press("ArrowUp")
    editor.get_by_role("textbox", name="Name").fill("Yard")
    tab.press("Tab", "Enter", "Shift+ArrowLeft", "Space")
    ((at, name),) = named_sites(tab.scenario(lambda now: now.launch_sites[0][0] < x - 1))
    assert name == "Yard" and at[1] == pytest.approx(site_y, abs=0.03)
    tab.press("Delete")
    tab.scenario(lambda now: not now.launch_sites)


def test_a_map_that_fails_to_load_says_so(visit):
    tab = visit(scenario=edited(worked_fleet(), {"scenario.roads": "kotka"}))
    tab.page.route("**/*.streets/*", lambda route: route.abort())
    tab.page.reload()
    expect(tab.map().get_by_text("The streets could not be loaded")).to_be_visible()
    tab.page.route("**/leaflet.js", lambda route: route.abort())
    tab.page.reload()
    expect(tab.map().get_by_role("alert")).to_contain_text("The map could not be loaded")
    assert tab.page.locator(".st-key-editor iframe").is_visible()
    tab.pick("Routes")
    said = "frame => getComputedStyle(frame.parentNode, '::before').content"
    tab.until(lambda: "not be loaded" in tab.page.locator(".st-key-routes iframe").evaluate(said))
    tab.faults.clear()
