import json
import re
from datetime import time

from playwright.sync_api import expect

from horsefly_geo import check_plan
from horsefly_geo.model.presets import PRESETS
from horsefly_geo.wording.formatting import clock_text, duration_text
from tests.ui.driving import FIELD
from tests.worked_plan import worked_fleet


def vehicles(panel):
    return json.loads(panel.get_attribute("data-vehicles"))


def test_the_ways_are_compared_and_played_back(visit):
    tab = visit("compare", scenario=FIELD.updated(PRESETS["handling"]))
    plan = tab.plan()
    tab.sees("Switch to mixed")
    maps = tab.map("rounds")
    for title, tour in (("Truck only", plan.truck_only), ("Horsefly", plan)):
        heading = f"{title}: {duration_text(tour.summary.completion_s)}"
        expect(maps.get_by_text(heading)).to_be_visible()
    expect(maps.get_by_text("Mixed: ")).to_be_visible()
    for text in ("Truck waiting", "Drone waiting", "launch 60 s", "Launching", "100%"):
        tab.sees(text)

    horsefly, sortie = maps.locator(".map").nth(1), plan.sorties[0]
    maps.get_by_role("slider", name="Time").fill("0")
    at_depot = tab.until(lambda: vehicles(horsefly))
    maps.get_by_role("slider", name="Time").fill(str(round(sortie.delivery_s + 30)))
    expect(maps.locator("header").nth(1)).to_contain_text("1 of 4 delivered")
    customer = next(one for one in FIELD.customers if one.id == sortie.customer)
    (x, y), box = tab.place_of(customer.at, "rounds"), horsefly.bounding_box()
    _, (drone_x, drone_y) = vehicles(horsefly)
    assert abs(drone_x - x * box["width"]) < 3 and abs(drone_y - y * box["height"]) < 3
    maps.get_by_label("Playback speed").select_option("1000")
    maps.get_by_role("button", name="Play").click()
    expect(maps.locator("header").nth(1)).to_contain_text("4 of 4 delivered")
    tab.until(lambda: vehicles(horsefly) == at_depot)

    tab.sees_cell(clock_text(sortie.takeoff_s, time(8)))
    tab.click("Switch to mixed")
    mixed = tab.plan(lambda now: now.truck.delivers)
    best = min(plan.summary.completion_s, plan.truck_only.summary.completion_s)
    assert mixed.summary.completion_s <= best + 1e-6
    tab.sees("Switch to horsefly")


def test_a_fleet_is_shown_by_the_clock_and_truck_by_truck(visit):
    fleet = worked_fleet()
    scenario = fleet.scenario.updated({"currency": "$ *x* $"})
    tab = visit("compare", scenario=fleet.model_copy(update={"scenario": scenario}))
    for text in ("311.90 $ *x* $", "09:32:30", "Truck 1, drone 1", "Parking"):
        tab.sees(text)
    tab.choose("Show", "Truck 3")
    expect(tab.page.get_by_text("Truck 1, drone 1")).to_have_count(0)
    tab.sees("Truck 3, drone 2")
    tab.sees_cell("by 10:00")
    shares = tab.page.get_by_test_id("stVegaLiteChart").first
    expect(shares.get_by_text(re.compile(r"^09:\d\d$")).first).to_be_visible()


def test_a_newcomer_moves_the_slider_sees_why_and_compares_four_ways(visit):
    tab = visit()
    tab.sees("Keep improving")
    time_shown = tab.page.get_by_test_id("stMetricValue").first
    why = tab.page.locator(".time-use")
    before, before_why = time_shown.inner_text(), why.inner_text()
    tab.page.get_by_role("slider", name="Drone speed").press("End")
    fast = tab.plan(lambda now: now.drones.speed_kmh == 160)
    expect(time_shown).to_have_text(duration_text(fast.summary.completion_s))
    assert time_shown.inner_text() != before
    expect(why).to_contain_text("Faster drones")
    assert why.inner_text() != before_why

    tab.go_to("Compare")
    tab.sees("Switch to a hub")
    for title in ("Truck only", "Horsefly", "Mixed", "From the depot"):
        expect(tab.map("rounds").get_by_text(f"{title}: ")).to_be_visible()
    tab.click("Switch to a hub")
    hub = tab.plan(lambda now: now.fleet)
    assert hub.summary.hubs == 1 and check_plan(hub) == []
    tab.click("Undo")
    assert tab.plan(lambda now: not now.fleet).stops == fast.stops

    tab.go_to("Plan")
    tab.page.get_by_role("slider", name="Number of drones").press("Home")
    tab.sees("The plan serves")
    expect(tab.page.get_by_text("truck only")).to_have_count(0)
    tab.go_to("Compare")
    tab.sees("nothing to compare")


def test_a_round_without_customers_can_be_compared(visit):
    tab = visit("compare", scenario=FIELD.updated({"customers": [], "depot": None}))
    tab.sees("Switch to mixed")
    tab.sees("Timetable")
    tab.pick("Truck only")
    tab.go_to("Plan")
    tab.sees("There are no customers.")
