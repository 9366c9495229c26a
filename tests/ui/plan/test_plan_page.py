import json
import re

import psutil
import pytest
import shapely
from playwright.sync_api import expect

from horsefly_geo.areas.example import example_scenario
from horsefly_geo.checking import check_plan
from horsefly_geo.importing.readers import read_customers
from horsefly_geo.model.scenario import Scenario
from tests.ui.driving import FIELD

SQUARE = [(0.42, 0.4), (0.52, 0.4), (0.52, 0.55), (0.42, 0.55)]


def view_of(tab):
    return tab.place_of(example_scenario().depot)


def test_a_newcomer_edits_the_example_and_loses_nothing(visit):
    tab = visit()
    tab.sees("compared with the truck alone")
    expect(tab.map().get_by_role("img", name="30 customers, 30 served")).to_be_visible()
    assert int(tab.map().locator("[data-streets]").get_attribute("data-streets")) > 100
    box = tab.page.locator(".st-key-editor iframe").bounding_box()
    assert box["width"] * box["height"] > 1440 * 900 / 2 and box["y"] + box["height"] <= 900

    whole = view_of(tab)
    tab.map().get_by_role("button", name="Zoom in").click()
    zoomed = tab.until(lambda: view_of(tab) != whole and view_of(tab))
    tab.use("Customer")
    tab.click_map(*[(0.3 + 0.04 * step, 0.7) for step in range(8)])
    tab.draw("No-truck zone", *SQUARE)
    tab.use("Launch site")
    tab.click_map((0.3, 0.3), (0.7, 0.75))
    # Changes that reach a busy server together have no order, and Undo needs the slider's last.
    tab.scenario(lambda now: len(now.launch_sites or ()) == 4)
    tab.slide("Drone speed", 1)
    plan = tab.plan(lambda now: now.drones.speed_kmh == 41)
    assert (len(plan.scenario.customers), len(plan.scenario.no_truck_zones)) == (38, 2)
    assert len({plan.stops[sortie.launch_stop].at for sortie in plan.sorties}) <= 5
    assert check_plan(plan) == []

    tab.go_to("Compare")
    tab.sees("4 fixed launch sites")
    tab.go_to("Plan")
    assert view_of(tab) == pytest.approx(zoomed, abs=0.03)
    tab.page.reload()
    expect(tab.map().get_by_role("img", name="38 customers, 38 served")).to_be_visible()
    assert view_of(tab) == pytest.approx(zoomed, abs=0.03) and tab.plan() == plan
    tab.map().get_by_role("button", name="Undo").click()
    tab.scenario(lambda now: now.drones.speed_kmh == 40)
    tab.sees_slider("Drone speed", "40")


def test_things_are_moved_reshaped_and_deleted_also_after_reopening(visit):
    tab = visit(scenario=FIELD)
    tab.plan()
    tab.draw("No-fly zone", *SQUARE)
    tab.use("Customer")
    tab.click_map((0.2, 0.5))
    drawn = tab.scenario(lambda now: len(now.customers) == 5)
    tab.save_as("Tuesday / north")
    tab = visit(scenario=FIELD)
    tab.menu("Open")
    tab.choose("Saved rounds", "Tuesday / north")
    tab.click("Open this round")
    tab.sees("5 customers")
    tab.plan(lambda now: now.name == "Tuesday / north")

    zone, customer = drawn.no_fly_zones[0], drawn.customers[-1]
    corners = [tab.place_of(corner) for corner in zone.coordinates[0]]
    inside = tab.place_of(zone.shape().centroid.coords[0])
    tab.click_map(inside)
    tab.drag(corners[2], (corners[2][0] + 0.05, corners[2][1] + 0.05))
    tab.drag(((corners[0][0] + corners[3][0]) / 2, inside[1]), (corners[0][0] - 0.03, inside[1]))
    larger = tab.scenario(lambda now: now.no_fly_zones[0].vertex_count == 6).no_fly_zones[0]
    assert larger.shape().buffer(1e-3).contains(zone.shape())
    tab.drag(inside, (inside[0] + 0.05, inside[1]))
    moved = tab.scenario(lambda now: now.no_fly_zones[0] != larger).no_fly_zones[0].shape()
    assert moved.area == pytest.approx(larger.shape().area, rel=1e-3)

    tab.drag(tab.place_of(customer.at), tab.place_of((2, 5)))
    plan = tab.plan(lambda now: now.customers[-1].at != customer.at)
    assert plan.scenario.customers[-1].at == pytest.approx((2, 5), abs=0.05)
    assert check_plan(plan) == []
    tab.click_map(tab.place_of((2, 5)))
    tab.map().get_by_role("button", name="Delete").click()
    tab.click_map(tab.place_of(moved.centroid.coords[0]))
    tab.page.keyboard.press("Delete")
    tab.scenario(lambda now: now.customers == FIELD.customers and not now.no_fly_zones)
    tab.page.keyboard.press("Control+z")
    tab.scenario(lambda now: now.no_fly_zones)

    tab.use("Depot")
    tab.click_map(tab.place_of((1, 4)))
    tab.draw("Fill a shape", *map(tab.place_of, [(6, 1), (8, 1), (8, 3)]))
    tab.draw("Truck area", *map(tab.place_of, [(0.5, 0.5), (3, 0.5), (3, 7), (0.5, 7)]))
    plan = tab.plan(lambda now: now.truck_area and len(now.customers) == 24)
    assert plan.scenario.depot == pytest.approx((1, 4), abs=0.05)
    assert max(stop.at[0] for stop in plan.stops) < 3.05
    filled = shapely.MultiPoint([one.at for one in plan.scenario.customers[4:]])
    assert shapely.box(5.9, 0.9, 8.1, 3.1).contains(filled)


def test_the_page_says_what_the_drones_cannot_do_and_offers_the_truck(visit):
    tab = visit(scenario=FIELD.updated({"launch_sites": [], "drones.range_km": 9.0}))
    tab.click("3 not served")
    tab.sees_cell("range")
    tab.page.keyboard.press("Escape")
    tab.page.mouse.move(*tab.point(*tab.place_of(FIELD.customers[-1].at)))
    expect(tab.map().locator(".tip")).to_contain_text("Not served: ")
    tab.click("Let the truck deliver too")
    assert tab.plan(lambda now: now.truck.delivers).unserved == ()


def test_exact_gives_its_proof_or_its_refusal(visit):
    tab = visit(scenario=FIELD.updated({"drones.speed_kmh": 10}))
    tab.sees("taken to move in straight lines")
    tab.unfold("Solver")
    tab.choose("Method", "exact")
    tab.sees("proven to be the best")
    tab.slide("Number of drones", 1)
    tab.sees("Not planned.")
    expect(tab.map().get_by_text("Routes out of date")).to_be_visible()


def test_a_long_search_can_be_stopped_and_a_killed_one_takes_nothing_with_it(visit, server):
    tab = visit(scenario=FIELD)
    first = tab.plan()
    tab.click("Keep improving")
    tab.click("Stop")
    tab.sees("Keep improving")
    assert tab.plan().summary.completion_s <= first.summary.completion_s + 1e-6

    tab.unfold("Solver")
    tab.fill("Time limit (s)", 600)
    tab.sees("Improving…")
    tab.use("Customer")
    tab.click_map((0.2, 0.5))
    expect(tab.map().get_by_role("img", name="5 customers, 5 served")).to_be_visible()
    for worker in psutil.Process(server.process.pid).children():
        worker.kill()
    tab.sees("ended unexpectedly")
    tab.fill("Time limit (s)", 0)
    assert len(tab.plan(lambda now: len(now.customers) == 5).sorties) == 5


def test_the_table_edits_customers(visit):
    tab = visit(scenario=FIELD)
    tab.plan()
    tab.pick("Table")
    grid = tab.page.locator(".dvn-scroller")
    grid.click(position={"x": 170, "y": 50})
    tab.until(lambda: tab.page.locator("[role=gridcell][aria-selected=true]").count())
    tab.page.keyboard.press("Enter")
    tab.page.locator("#portal textarea").fill("NA")
    tab.page.keyboard.press("Enter")
    assert tab.plan(lambda now: now.customers[0].name == "NA").scenario.customers[0].id == "007"
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.page.evaluate("navigator.clipboard.writeText('0,6')")
    grid.click(position={"x": 400, "y": 50})
    tab.press("ControlOrMeta+v")
    assert tab.scenario(lambda now: now.customers[0].weight_kg).customers[0].weight_kg == 0.6


def test_names_stay_text(visit, shared, tmp_path):
    customers = read_customers(shared / "inputs" / "clean.csv")
    name = "**x** <b>y</b> :smile: $a$ [z](w) www.example.com -> {{7*7}}"
    scenario = Scenario(name=name, depot=(-118.14, 34.145), customers=customers)
    (tmp_path / "round.json").write_text(json.dumps(scenario.to_dict()))
    tab = visit(scenario=FIELD)
    tab.upload(tmp_path / "round.json")
    assert tab.plan(lambda now: now.name == name).scenario == scenario
    tab.sees("5 customers")
    title = tab.page.get_by_role("heading", level=1)
    assert title.inner_text().replace("\u2060", "").startswith(name)
    expect(tab.map().get_by_role("img", name="5 customers, 5 served")).to_be_visible()
    for customer in customers:
        # The last of several quick moves is the one that counts.
        tab.page.mouse.move(*tab.point(*tab.place_of(customer.at)), steps=4)
        expect(tab.map().locator(".tip")).to_contain_text(f"{customer.id} · {customer.name}")
    tab.go_to("Compare")
    tab.sees("Timetable")
    tab.sees_cell(re.compile(r"^(Café Olé|Shop \{\{7\*7\}\} \$\{unit\} <b>x</b>|=1\+2)$"))
