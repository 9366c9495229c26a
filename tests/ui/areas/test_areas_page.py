import pytest
from playwright.sync_api import expect

from horsefly_geo.checking import check_plan
from tests.map_server import answer, map_server, stay_silent
from tests.street_maps import grid, osm_xml, tiger_line_zip
from tests.ui.driving import Server


@pytest.fixture(scope="module")
def outside():
    with map_server() as services:
        yield services


@pytest.fixture(scope="module")
def dashboard_server(browser, outside, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("areas"), **outside.environment) as running:
        yield running


@pytest.fixture
def open_page(visit, dashboard_server, outside):
    outside.answers.clear()
    outside.asked.clear()
    return lambda path: visit(path, server=dashboard_server)


def press(tab, label):
    tab.page.get_by_role("button", name=label, exact=True).click()


def choose_way(tab, label):
    tab.page.get_by_role("radio", name=label).click()


def upload(tab, label, name, data):
    uploader = tab.page.get_by_test_id("stFileUploader").filter(has_text=label)
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    with tab.page.expect_response("**/upload_file/**"):
        uploader.locator("input").set_input_files(file)
    expect(uploader.get_by_role("button", name=f"Remove {name}")).to_be_visible()


def test_pasadena_is_one_click_from_the_first_page_and_then_the_default(open_page, outside):
    tab = open_page("")
    tab.sees("Download Pasadena")
    assert outside.asked == []
    outside.answers["streets"] = answer(b"", 403)
    tab.click("Download Pasadena")
    tab.sees("refused the request")
    outside.answers.clear()
    tab.click("Download Pasadena")
    plan = tab.plan(lambda scenario: scenario.roads == "pasadena")
    assert [one.id[:5] for one in plan.scenario.customers] == ["06037"] * 50
    open_page("").sees("Pasadena: an example day")


def test_a_place_by_name_with_its_fallback_said_aloud(open_page, outside):
    tab = open_page("areas")
    outside.answers["place"] = stay_silent
    tab.fill("Town, city or district", "*Delft* {{7*7}}")
    tab.sees("Finding the place")
    press(tab, "Stop")
    outside.answers = {"census": answer(b"<html>")}
    press(tab, "Download")
    tab.sees("Stored *Delft* {{7*7}}, California")
    tab.sees("Sampled customers will be OpenStreetMap buildings")
    press(tab, "Plan there")
    assert tab.scenario(lambda scenario: scenario.roads == "delft-7-7").customers


def test_a_box_drawn_on_the_map_and_its_removal(open_page, outside):
    tab = open_page("areas")
    choose_way(tab, "Box on a map")
    expect(tab.map("box").get_by_text("Click one corner")).to_be_visible()
    tab.click_map((0.3, 0.3), (0.7, 0.7), key="box")
    tab.sees("The box covers")
    press(tab, "Download")
    tab.sees("Stored Box")
    assert outside.asked[0][0] == "streets"
    row = tab.page.locator(".st-key-area-box")
    row.get_by_role("button", name="Remove").click()
    press(tab, "Remove for good")
    expect(row).to_have_count(0)
    assert not (tab.server.home / "areas/box").exists()


def test_a_street_file_and_a_tiger_line_file(open_page, outside):
    tab = open_page("areas")
    choose_way(tab, "Street file")
    upload(tab, "extract", "notes.txt", b"no streets")
    press(tab, "Add")
    tab.sees("notes.txt: this is not a street file")
    upload(tab, "extract", "Zebra Town.osm", osm_xml(grid(4)).encode())
    press(tab, "Add")
    tab.sees("Stored Zebra Town, with 9 centres of street blocks")
    choose_way(tab, "Census blocks")
    tab.choose("Area", "zebra-town")
    upload(tab, "TIGER", "blocks.zip", tiger_line_zip([(0.05, 0.05), (0.25, 0.15), (9, 9)]))
    press(tab, "Add from the file")
    tab.sees("2 US census blocks")
    assert outside.asked == []


@pytest.mark.parametrize("city", ["porto", "reisterstown"])
def test_real_cities_plan_from_their_raw_files(open_page, shared, monkeypatch, city):
    tab = open_page("areas")
    choose_way(tab, "Street file")
    name = f"{city}.osm.pbf"
    upload(tab, "extract", name, (shared / "data/cities" / name).read_bytes())
    press(tab, "Add")
    press(tab, "Plan there")
    plan = tab.plan(lambda scenario: scenario.roads == city.replace("_", "-"))
    monkeypatch.setenv("HORSEFLY_HOME", str(tab.server.home))
    assert len(plan.scenario.customers) == 50
    # One truck's shift does not cover a whole region.
    assert all("in the shift" in one.reason for one in plan.unserved)
    assert plan.sorties and check_plan(plan) == []
