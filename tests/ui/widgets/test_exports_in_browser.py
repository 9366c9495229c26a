"""The report, the sheets, the folium map and the export buttons, in Chromium with no network."""

import json
import re
import zipfile
from datetime import time

import pytest
from playwright.sync_api import expect

from horsefly_geo.exporting import export_plan
from horsefly_geo.exporting.maps.folium_map import to_map
from horsefly_geo.wording.changes import changes_between
from tests.street_maps import FRAME, grid, osm_xml
from tests.worked_plan import (
    DETAILS,
    NAMES,
    STREET,
    edited,
    worked_fleet,
    worked_operator,
    worked_plan,
    worked_plan_on_map,
)


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error.message))
    yield page
    page.close()
    assert not errors


@pytest.fixture
def plan_on_streets(tmp_path):
    (tmp_path / "town.osm").write_text(osm_xml(grid(7, step=1)))
    return edited(worked_plan(FRAME.centre), {"scenario.roads": str(tmp_path / "town.osm")})


def open_report(page, plan, folder):
    export_plan(plan, "html", folder / "report.html", start=time(8))
    page.goto((folder / "report.html").as_uri())


def tooltip_at(page, point, customer):
    tooltip = page.locator(".leaflet-tooltip").filter(has_text=f"{customer} (")
    for _ in range(100):  # Leaflet ignores a move that closely follows another.
        page.mouse.move(**point)
        if texts := tooltip.all_text_contents():
            return texts[0]
        page.wait_for_timeout(50)
    return ""


def test_the_report_is_whole_in_one_file(page, plan_on_streets, tmp_path):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    open_report(page, plan_on_streets, tmp_path)
    assert requests == [page.url]
    assert page.title() == plan_on_streets.scenario.name
    assert "40.0% (23 min 00 s) faster" in page.inner_text(".verdict")
    assert page.locator("#streets").evaluate("path => path.getTotalLength()") > 1000
    assert "OpenStreetMap contributors" in page.inner_text("body")
    assert "no data on turn restrictions" in page.inner_text("header")
    assert page.locator(".names text").all_text_contents() == [
        *("Truck", "Drone 1", "Drone 2", "Truck only")
    ]
    stop = page.locator("#stops tbody tr").nth(1).inner_text()
    assert STREET in stop and "08:13:00" in stop and f"Deliver to a3 ({NAMES['a3']})" in stop
    assert all(f"{key} ({name})" in page.inner_text("body") for key, name in NAMES.items())
    assert not page.locator("script, i, b").count()


def open_export(page, plan, format, folder):
    page.goto(export_plan(plan, format, folder / "export.html")[0].as_uri())


@pytest.mark.parametrize("format", ["html", "sheet"])
def test_a_page_fits_paper_and_a_phone_and_is_dark_only_on_a_screen(page, format, tmp_path):
    long = {f"scenario.customers.{i}.name": "W" * 400 for i in (0, 1, 5)}
    open_export(page, edited(worked_fleet(), long | {"stops.1.street": "S" * 90}), format, tmp_path)
    dark, white = "rgb(17, 22, 29)", "rgb(255, 255, 255)"
    for media, width, paper in [
        ("print", 695, white),
        ("screen", 820, dark),
        ("screen", 360, dark),
    ]:
        page.emulate_media(media=media, color_scheme="dark")
        page.set_viewport_size({"width": width, "height": 1000})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("getComputedStyle(document.documentElement).backgroundColor") == paper
    assert page.get_by_text("Deliver to b").bounding_box()["width"] > 200


def test_a_fleets_report_holds_the_business_case_and_each_trucks_day(page, tmp_path):
    open_export(page, worked_fleet(), "html", tmp_path)
    assert page.inner_text(".answer").startswith("There is no verdict yet")
    assert "36.00 EUR per hour" in page.inner_text("#case-assumptions")
    assert re.search("Truck 3.*09:28:30.*159.65 EUR", page.inner_text("#trucks"))
    assert "Windows" in page.locator("#truck-1 .names text").all_text_contents()
    stop = page.locator("#stops-1 tbody tr").nth(1).inner_text()
    assert "Wait 5 min 30 s for the window" in stop and DETAILS["=Notes"] in stop
    assert re.search("Drone 1.*0 to 1.*3 min 00 s.*70%", page.inner_text("#sorties-3"), re.S)


def test_a_sheet_tells_the_driver_the_whole_day(page, tmp_path):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    open_export(page, worked_fleet(), "sheet", tmp_path)
    assert requests == [page.url] and not page.locator("script, i, b").count()
    depot, stop, _ = page.locator("#truck-1 tbody tr").all()
    for words in ("Launch Drone 1 to a (Ada)", "Meet it at stop 1", "09:08–09:30", "Back lawn"):
        assert words in depot.inner_text()
    for words in (
        "09:13",
        "Recover Drone 1",
        "window, until 09:20",
        NAMES["NA"],
        *DETAILS.values(),
    ):
        assert words in stop.inner_text()
    links = [link.get_attribute("href") for link in stop.get_by_role("link").all()]
    lon, lat = worked_fleet().stops[1].at
    assert all(f"{lat:.6f},{lon:.6f}" in link for link in links[:3])
    assert links[3:] == ["tel:+49622155501"]
    page.get_by_role("link", name="Truck 3").click()
    expect(page.locator("#truck-3 .loading li")).to_have_text(
        ["e Stop 1, 1 kg", "d Stop 0, Drone 2, 1 kg", "c Stop 0, Drone 1, 1 kg"]
    )
    assert "cannot be reached" in page.inner_text("#left-out")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 3


def test_a_fleets_map_numbers_the_stops_and_shows_one_truck_alone(page, tmp_path):
    open_export(page, worked_fleet(), "map", tmp_path)
    expect(page.locator(".horsefly-numbers span")).to_have_text(["1", "1"])
    page.get_by_label("Show").select_option("Truck 3")
    expect(page.locator(".horsefly-numbers span")).to_have_text(["1"])
    expect(page.get_by_role("checkbox", name="Truck 1")).not_to_be_checked()


def test_the_report_says_when_the_streets_are_missing(page, tmp_path):
    open_report(page, edited(worked_plan_on_map(), {"scenario.roads": "elsewhere"}), tmp_path)
    assert "No streets are drawn" in page.inner_text("body")


@pytest.mark.parametrize("on_streets", [True, False])
def test_the_folium_map_shows_names_as_typed(page, plan_on_streets, on_streets, tmp_path):
    plan = plan_on_streets if on_streets else worked_plan()
    folium_map = to_map(plan)
    folium_map.save(tmp_path / "map.html")
    page.goto((tmp_path / "map.html").as_uri())
    assert "Drone 2" in page.get_by_label("Legend").inner_text()
    assert ("Streets" in page.inner_text(".leaflet-control-layers")) == on_streets
    for customer in plan.scenario.customers:
        where = f"at => {folium_map.get_name()}.latLngToContainerPoint(at)"
        assert customer.name in tooltip_at(
            page, page.evaluate(where, customer.at[::-1]), customer.id
        )


def test_the_exported_map_is_whole_in_one_file(page, plan_on_streets, tmp_path):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    export_plan(plan_on_streets, "map", tmp_path / "map.html")
    page.goto((tmp_path / "map.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert page.title() == plan_on_streets.scenario.name
    assert not page.get_by_label("Truck only", exact=True).is_checked()
    picture = "document.querySelector('canvas').toDataURL()"
    page.evaluate("new Promise(requestAnimationFrame)")
    drawn = page.evaluate(picture)
    page.get_by_label("Drone 2", exact=True).uncheck()
    page.wait_for_function(f"drawn => {picture} !== drawn", arg=drawn)


def test_the_dashboard_shows_routes_by_layer(visit, plan_on_streets):
    name = "{{7*7}} {#3 ${unit} <b>map_div2 alert(coords);"
    plan = edited(plan_on_streets, {"scenario.customers.0.name": name})
    tab = visit(scenario=plan)
    tab.pick("Routes")
    routes, first = tab.map("routes"), plan.scenario.customers[0]
    expect(routes.locator("[data-streets]")).not_to_have_attribute("data-streets", "0")
    for title in ("Truck", "Drone 1", "Drone 2"):
        expect(routes.get_by_label(title, exact=True)).to_be_checked()

    def points_at_the_name():
        (x, y), box = tab.place_of(first.at, "routes"), routes.locator("#map_div").bounding_box()
        tab.page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
        return name in "".join(routes.locator(".leaflet-tooltip").all_text_contents())

    tab.until(points_at_the_name)

    def view():
        return routes.locator("body[data-view]").get_attribute("data-view")

    routes.get_by_label("Truck only", exact=True).check()
    whole = view()
    routes.get_by_role("button", name="Zoom in").click()
    zoomed = tab.until(lambda: view() != whole and view())
    tab.pick("Table")
    expect(tab.page.locator(".st-key-routes")).to_have_count(0)
    tab.pick("Routes")
    expect(routes.get_by_label("Truck only", exact=True)).to_be_checked()
    tab.until(
        lambda: json.loads(f"[{view()}]") == pytest.approx(json.loads(f"[{zoomed}]"), abs=2e-4)
    )


def test_the_dashboard_exports_sheets_the_map_and_missions_as_chosen(visit):
    dashboard = visit(scenario=worked_fleet())
    dashboard.menu("Download")

    def download(label):
        with dashboard.page.expect_download() as started:
            dashboard.click(label)
        return started.value

    assert download("Route map").suggested_filename.endswith("-map.html")
    assert "Start 09:00" in download("Drivers' sheets").path().read_text(encoding="utf-8")
    dashboard.sees("MPC_XY_VEL_MAX")
    dashboard.switch("ArduPilot")
    dashboard.sees("MIS_OPTIONS")
    label = "Mission altitude (m above the launch point)"
    dashboard.page.get_by_label(label, exact=True).fill("115")  # No Enter: the click comes at once.
    with zipfile.ZipFile(download("Drone missions at").path()) as archive:
        mission = json.loads(archive.read("sortie-003-truck-3-drone-2.plan"))["mission"]
    assert (mission["firmwareType"], mission["items"][0]["Altitude"]) == (3, 125)
    dashboard.sees("fly at 125 m")
    dashboard.page.reload()
    dashboard.sees("Fleet day")
    dashboard.menu("Download")
    dashboard.sees("Drone missions at 115 m")
    dashboard.sees("MIS_OPTIONS")


def test_after_a_replan_the_dashboard_offers_sheets_for_the_changed_vehicles(visit):
    before = worked_operator(None)
    tab = visit(scenario=before)
    tab.menu("Re-plan")
    tab.fill("Time now", "9:20")
    tab.choose("Running late", "Bike")
    tab.page.get_by_label("Time now").click()
    tab.click("Plan the rest of the day")
    plan = tab.plan(lambda scenario: scenario.now)
    tab.page.reload()
    tab.sees("planned again at 09:20")
    tab.menu("Download")
    with tab.page.expect_download() as started:
        tab.click("New sheets for")
    page = started.value.path().read_text(encoding="utf-8")
    assert "Planned again at 09:20" in page and "Deliver to b" not in page
    assert page.count('<section class="truck"') == len(changes_between(before, plan).trucks)
