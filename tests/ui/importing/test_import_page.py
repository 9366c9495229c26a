import shapely
from playwright.sync_api import expect

from horsefly_geo.model.scenario import Scenario
from tests.importing import samples
from tests.importing.samples import CUSTOMERS, FINNISH_GRID, PARK
from tests.map_server import map_server

ROUND = Scenario(roads="kotka", depot=(26.95, 60.53), customers=[CUSTOMERS[0]])
NAME = "Shop {{7*7}} **x** <b>y</b>"


def upload(tab, files):
    tab.page.locator("input[type=file]").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    )


def tick(tab, label):
    tab.page.get_by_test_id("stCheckbox").get_by_text(label).click()


def test_a_messy_file_is_put_right_and_added(visit):
    text = samples.delimited(";", ",", ["id", "name", "Up", "Across"])
    text += f"far;{NAME};1;2\nbad;Typo;60,5x;26,95\n"
    tab = visit("import", scenario=ROUND)
    upload(tab, {"round.csv": text.encode("cp1252")})
    tab.sees("No latitude and longitude")
    tab.choose("Latitude", "Across")
    tab.sees("Choose a column for each")
    tab.choose("Longitude", "Up")
    tab.sees("look swapped")
    tick(tab, "Swap latitude and longitude")
    tab.sees("'60,5x' is not a number")
    tab.sees(NAME)
    expect(tab.page.get_by_role("button", name="Add to the customers")).to_be_disabled()

    tick(tab, "Import without the 1 row")
    expect(tab.page.get_by_role("button", name="Add to the customers")).to_be_enabled()
    tab.page.reload()
    tick(tab, "Leave out the 1 outside the area")
    tab.sees("3 customers to import")
    tab.click("Add to the customers")
    customers = tab.scenario(lambda scenario: len(scenario.customers) == 4).customers
    assert [one.id for one in customers] == ["0042", "0042 (2)", "null", "1e3"]
    assert customers[2:] == tuple(CUSTOMERS[1:])


def test_columns_are_changed_and_travel_tables_follow(visit):
    text = samples.ORDERS.replace("time (min)", "time").replace("Phone", "Van")
    tab = visit("import", scenario=ROUND)
    upload(tab, {"orders.csv": text.replace("+358 40 1", "2").encode()})
    tab.sees("The rows of one order are one delivery")
    tab.click("Minutes")
    tab.sees_cell("Rope")
    expect(tab.page.get_by_text("have no unit")).to_have_count(0)
    tab.choose("Van", "Must go on truck")
    tab.sees("The round will have 2 trucks")
    tab.choose("Item", "Left out")
    expect(tab.page.locator("[role=gridcell]", has_text="Rope")).to_have_count(0)
    tab.click("Replace the customers")
    mill, _ = tab.scenario(lambda scenario: scenario.truck.count == 2).customers
    assert (mill.window, mill.service_s, mill.truck) == (("09:00", "11:30"), 240, 2)
    assert mill.details == {}

    tab.go_to("Import")
    tab.choose("What to import", "Travel tables")
    tab.sees("Import travel tables")
    upload(tab, {"legs.csv": samples.lines(samples.legs(labels=["depot", "A-1", "A-2"]))})
    tab.click("Use as travel tables")
    assert tab.scenario(lambda scenario: scenario.travel).travel.seconds[0] == (0, 150, 60)


def test_a_fleet_then_orders_whose_columns_and_values_are_explained(visit):
    tab = visit("import", scenario=ROUND)
    tab.choose("What to import", "Fleet")
    tab.sees("Download the template")
    upload(
        tab, {"vans.csv": b"Vehicle,Payload (kg),Skills,lat,lon\nCool van,300,fridge,60.53,26.94"}
    )
    tab.click("Use as fleet")
    assert tab.scenario(lambda scenario: scenario.fleet).depots[0].name == "Cool van"

    tab.go_to("Import")
    tab.click("Another file")
    tab.choose("What to import", "Customers")
    tab.sees("Import customers")
    upload(tab, {"tuesday.csv": b"lat,lon,Shop shuts,Goods\n60.531,26.951,16:30,Fish"})
    tab.click("Read “Shop shuts” as window closes")
    tab.choose("Column to explain", "Goods")
    tab.choose("Fish", "Needs fridge")
    tab.sees("In force")
    tab.click("Replace the customers")
    (one,) = tab.scenario(lambda scenario: scenario.name == "tuesday").customers
    assert (one.window, one.needs) == ((None, "16:30"), ("fridge",))


def test_zones_and_a_sample_of_census_blocks(visit, tmp_path):
    blocks = [point.buffer(1e-4) for point in samples.POINTS]
    fields = {"GEOID20": ["01", "02", "03"], "POP20": [5, 0, 9]}
    parts = samples.shapefile_parts(tmp_path, shapes=blocks, fields=fields, crs=FINNISH_GRID)
    del parts["stops.prj"]
    tab = visit("import", scenario=ROUND)
    upload(tab, {"parts.zip": samples.zipped(parts)})
    tab.sees("coordinate system is missing")
    tab.fill("Coordinate system", FINNISH_GRID)
    tab.sees("3 customers to import")
    tick(tab, "Take a sample")
    tick(tab, "By population")
    tab.sees("2 customers to import")
    tab.click("Replace the customers")
    tab.scenario(lambda scenario: [one.id for one in scenario.customers] == ["01", "03"])

    tab.go_to("Import")
    tab.click("Another file")
    tab.choose("What to import", "No-fly zones")
    tab.sees("Import no-fly zones")
    upload(tab, {"map.kml": samples.kml(samples.kml_polygon(PARK)).encode()})
    tab.click("Use as no-fly zones")
    (zone,) = tab.scenario(lambda scenario: scenario.no_fly_zones).no_fly_zones
    assert shapely.equals(zone.shape(), PARK)


def test_addresses_are_looked_up_on_request_and_reviewed(visit, own_server):
    with map_server() as nominatim:
        nominatim.answers["place"] = samples.answer_addresses
        tab = visit("import", scenario=ROUND, server=own_server(**nominatim.environment))
        upload(tab, {"addresses.csv": samples.ADDRESSES.encode()})
        tab.sees("4 rows cannot be read")
        assert not nominatim.asked
        tab.click("Look up 3 addresses")
        tab.sees("Check the 3 located by address")
    tab.sees("was not found")
    tick(tab, "Import without the 1 row")
    expect(tab.page.get_by_role("button", name="Replace the customers")).to_be_enabled()
    tab.choose("Leave out wrong matches", "Oak Street")
    tab.page.keyboard.press("Escape")
    tab.sees("3 customers to import")
    tab.click("Replace the customers")
    customers = tab.scenario(lambda scenario: len(scenario.customers) == 3).customers
    assert {one.id: one.at for one in customers}["b"] == (26.951, 60.532)
