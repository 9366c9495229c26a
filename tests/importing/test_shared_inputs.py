"""The small customer files of the outside data, each with its known result."""

import re

import pytest
import shapely

from horsefly_geo.cli.inputs import build_scenario
from horsefly_geo.cli.options import ScenarioOptions
from horsefly_geo.importing.formats.detection import choose_sheet, open_file
from horsefly_geo.importing.readers import read_customers, read_zones
from horsefly_geo.importing.review import review_table, suits_points
from horsefly_geo.model.errors import InputError
from horsefly_geo.wording.remarks import zone_note


@pytest.fixture
def clean(shared):
    return read_customers(shared / "inputs" / "clean.csv")


def test_ids_and_names_are_kept_as_typed(shared, clean):
    text = (shared / "inputs" / "clean.csv").read_text(encoding="utf-8")
    assert [one.id for one in clean] == [line.split(",")[0] for line in text.splitlines()[1:]]
    assert all(one.name and one.name in text for one in clean)
    assert len({one.at for one in clean}) == 4


@pytest.mark.parametrize(
    "name",
    [
        *("excel_german.csv", "unicode_text.txt", "title_and_gaps.csv", "one_column.csv"),
        *("hemispheres.csv", "workbook.xlsx", "state_plane_feet.zip"),
    ],
)
def test_the_same_five(shared, clean, name):
    assert read_customers(shared / "inputs" / name) == clean


def test_census_blocks(shared, clean):
    blocks = read_customers(shared / "inputs" / "tiger_style_blocks.zip")
    assert [one.at for one in blocks] == [one.at for one in clean[:4]]
    assert all(len(one.id) == 15 and one.id.startswith("0") for one in blocks)


@pytest.mark.parametrize(
    ("name", "message", "remedy"),
    [
        ("swapped.csv", "look swapped", {"swap": True}),
        ("no_crs.zip", "coordinate system is missing.*--crs", {"crs": "EPSG:2229"}),
        ("bad_rows.csv", "(?s)line 7: .*line 8: .*line 9: ", {"skip_bad_rows": True}),
    ],
)
def test_a_message_whose_remedy_works(shared, clean, name, message, remedy):
    with pytest.raises(InputError, match=message):
        read_customers(shared / "inputs" / name)
    assert read_customers(shared / "inputs" / name, **remedy) == clean


def test_the_far_customer_is_named(shared, clean, caplog):
    assert read_customers(shared / "inputs" / "far_away.csv", skip_bad_rows=True) == clean
    assert "'a6' is at 0, 0, far outside" in caplog.text


@pytest.fixture
def orders(shared):
    def review(name):
        sheets = open_file(shared / "inputs" / "orders" / name)
        return review_table(choose_sheet(sheets, None, suits_points))

    return review


def test_a_day_of_orders(orders):
    found = orders("tuesday.csv").customers
    windows = [("09:00", "12:00"), ("13:00", "15:30"), (None, "10:00"), None, ("14:30", None)]
    assert [one.window for one in found] == windows
    assert [one.service_s for one in found] == [180, 300, None, 150, 240]
    assert set(found[0].details) == {"Phone", "Street Address", "Notes"}


@pytest.mark.parametrize(
    ("name", "beginnings"),
    [
        ("woocommerce.csv", ["1 Gift Street, 22222 Shipville"]),
        ("shopify.csv", ["1 Gift Street, Shipville, CA, 22222", "2 Home Street"]),
        ("pickup_and_dropoff.csv", ["1 Gift Street", "2 Home Street"]),
        ("address_in_parts.csv", ["12 Gift Street, Shipville, CA, 22222"]),
        ("apartment.csv", ["1 Gift Street Apt 4"]),
    ],
)
def test_the_addresses_of_orders(orders, name, beginnings):
    review = orders(name)
    assert len(review.unlocated) == len(review.faults) == len(beginnings)
    assert all(map(str.startswith, review.unlocated, beginnings))


def test_files_that_are_nearly_right(orders):
    takeout = orders("takeout.json")
    assert ([one.name for one in takeout.customers], len(takeout.faults)) == (["a", "b"], 3)
    weights = [one.weight_kg for one in orders("run_together_headers.csv").customers]
    assert weights == pytest.approx([45.36, 0.907], abs=1e-3)
    assert [round(one.at[1]) for one in orders("vroom_jobs.json").customers] == [61, 61]
    assert len(orders("undeclared_prefix.kml").customers) == 1
    assert "decimal commas" in orders("decimal_commas.kml").faults[0].problem


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *(("circle_and_polygon.geojson", 2), ("line_and_polygon.kml", 2), ("two_folders.kml", 2)),
        *(("ed269.json", 1), ("esri.json", 1)),
    ],
)
def test_zones_hold_the_customer_within(shared, name, count):
    zones = read_zones(shared / "inputs" / "zones" / name, near=(26.95, 60.528))
    inside, outside = read_customers(shared / "inputs" / "zones" / "customers.csv")
    whole = shapely.union_all([zone.shape() for zone in zones])
    assert len(zones) == count
    assert shapely.contains_xy(whole, [inside.at, outside.at]).tolist() == [True, False]


NINE, ONE = ("09:00", "10:00"), ("13:00", "14:00")


@pytest.mark.parametrize(
    ("name", "key", "expected", "said"),
    [
        ("window_short_clock.csv", "window", [ONE, ("09:00", "10:30")], ""),
        ("window_plus_one_day.csv", "window", [("09:00", "36:00")], ""),
        ("window_open_to.csv", "window", [("08:00", "18:00"), ("07:00", "07:30")], ""),
        ("window_complete_before.csv", "window", [ONE, NINE], ""),
        ("window_seconds.csv", "window", [ONE, NINE], "seconds from midnight"),
        (
            "evening_slots.csv",
            "window",
            [(f"{h}:00", f"{h + 2}:00") for h in range(10, 20, 2)],
            "afternoon",
        ),
        ("service_time_at_stop.csv", "service_s", [None] * 2, "minutes or seconds"),
        ("name_channel.csv", "name", ["Bakery", "Florist"], ""),
        ("name_first_last.csv", "name", ["Ann Example", "Ann Sample"], ""),
        ("two_weights.csv", "weight_kg", [9] * 4, "'Volumetric weight'"),
        ("two_weights.csv", "name", [f"Joe{n} Smith" for n in range(4)], ""),
        ("filtered.xlsx", "window", [NINE] * 4 + [None] * 2, "(?s)4 hidden rows.*'Tuesday'"),
        ("row_is_depot.csv", "kind", ["delivery"] * 3, "a depot"),
        ("row_is_pickup.csv", "kind", ["delivery", "pickup"], ""),
    ],
)
def test_what_a_file_means(shared, caplog, name, key, expected, said):
    found = read_customers(shared / "inputs" / "meanings" / name)
    assert [getattr(one, key) for one in found] == expected
    assert re.search(said, caplog.text)


@pytest.mark.parametrize(
    ("name", "columns", "beginnings"),
    [
        ("quote_swallows_rows.txt", None, [f"{n} Test Street" for n in range(1, 6)]),
        ("quote_never_closed.txt", None, [f"{n} Test Street" for n in range(1, 6)]),
        ("address_post_to.csv", None, ["2 Receiver Lane"]),
        ("address_voie.csv", None, ["12 Rue Exemple, 33000 Bordeaux"]),
        ("deliver_to.csv", "address=Deliver to", ["Kirkkokatu 1, Kotka", "Kirkkokatu 9, Kotka"]),
        ("footer_ebay.csv", None, ["2 Receiver Lane"]),
    ],
)
def test_whose_address_is_meant(shared, name, columns, beginnings):
    table = choose_sheet(open_file(shared / "inputs" / "meanings" / name), None, suits_points)
    review = review_table(table, columns=columns)
    assert len(review.unlocated) == len(table.rows) == len(beginnings)
    assert all(map(str.startswith, review.unlocated, beginnings))


def test_what_tables_and_zones_mean(shared):
    def day(**files):
        return build_scenario(
            ScenarioOptions(customers=folder / "three.csv", depot="26.95,60.53", **files)
        )

    def travel(name):
        return day(travel=[folder / f"table_{name}.json"]).travel

    folder = shared / "inputs" / "meanings"
    assert travel("depot_last") == travel("right")
    assert travel("999999").seconds[0] == (0, 96.5, 116.2, None)
    with pytest.raises(InputError, match="no row lies within"):
        travel("all_zero")
    for name, metres in (("radius_unit_column.csv", 370), ("radius_buffer_km.geojson", 300)):
        (zone,) = day(no_fly_zones=folder / name).no_fly_zones
        assert (zone.shape().bounds[3] - 60.5262) * 111_400 == pytest.approx(metres, rel=0.01)
    note = zone_note(day(no_fly_zones=folder / "zone_covers_the_day.geojson"))
    assert 'the depot and all customers lie in the no-fly zone "Information sector"' in note
