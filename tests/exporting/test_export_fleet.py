"""A fleet's day in each table and layer: trucks, clock times, windows, waiting, money, details."""

import io
from datetime import time, timedelta

import gpxpy
import pandas as pd
import pyogrio
import pytest

from horsefly_geo.exporting import export_bytes, export_plan
from horsefly_geo.exporting.layers import to_geodataframes
from horsefly_geo.exporting.text import phone_number
from tests.worked_plan import DETAILS, edited, worked_fleet, worked_plan

PLAN = worked_fleet()


def read_csv(plan, **options):
    content = export_bytes(plan, "csv", **options)[1]
    return pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)


def test_the_csv_holds_the_whole_day():
    table = read_csv(PLAN)
    parcels = table[table.action.isin(["deliver", "unserved"])].set_index("customer")
    columns = ["vehicle", "truck", "stop", "clock", "window_opens", "window_closes", "wait_s"]
    assert parcels.loc[["a", "e", "late"], columns].to_numpy().tolist() == [
        ["Truck 1, drone 1", "1", "", "09:08:00", "09:08", "09:30", "120.0"],
        ["Truck 3", "3", "1", "09:16:00", "", "10:00", ""],
        ["", "", "", "", "", "09:01", ""],
    ]
    details = parcels.loc["b", ["Address", "'=Notes"]].tolist()
    assert details == [DETAILS["Address"], f"'{DETAILS['=Notes']}"]
    assert table.query("action == 'leave' and street == 'b Street'").wait_s.item() == "330.0"
    assert table.query("action == 'land'").battery_share.tolist() == ["0.65", "0.7", "0.675"]
    ends = table[table.round_cost != ""]
    assert ends.round_cost.astype(float).sum() == pytest.approx(PLAN.summary.cost)
    assert ends.currency.tolist() == ["EUR", "EUR"]


def test_another_start_moves_the_clock_but_not_the_windows_and_says_so(caplog):
    read_csv(PLAN, start=time(9))
    assert not caplog.text
    row = read_csv(PLAN, start=time(10)).query("action == 'deliver' and customer == 'a'").iloc[0]
    assert (row.clock, row.window_closes) == ("10:08:00", "09:30")
    assert "windows do not move" in caplog.text
    assert b"windows do not move" in export_bytes(PLAN, "sheet", start=time(10))[1]


def test_the_workbook_has_a_row_for_each_truck_stop_sortie_and_customer():
    book = pd.read_excel(io.BytesIO(export_bytes(PLAN, "xlsx")[1]), sheet_name=None)
    assert book["Trucks"][["truck", "parcels", "load_kg", "cost", "currency"]].values.tolist() == [
        [1, 2, 13, 152.25, "EUR"],
        [3, 3, 3, 159.65, "EUR"],
    ]
    assert book["Stops"].stop.tolist() == [0, 1, 2] * 2
    assert book["Stops"].wait_s.tolist() == [0, 330, 0, 0, 0, 0]
    assert book["Sorties"].battery_share.tolist() == [0.65, 0.7, 0.675]
    b = book["Customers"].set_index("customer").loc["b"]
    assert b.delivery == b.window_opens == timedelta(hours=9, minutes=20)
    assert b[list(DETAILS)].to_dict() == DETAILS


def test_layers_number_the_stops_within_each_truck(tmp_path):
    files = export_plan(PLAN, "geojson", tmp_path / "layers")
    layers = {path.stem.removeprefix("plan-"): pyogrio.read_dataframe(path) for path in files}
    assert layers["stops"].stop.tolist() == [0, 1, 2] * 2
    assert layers["sorties"].recovery_stop.tolist() == [1] * 3
    assert layers["truck_route"].truck.tolist() == [1, 1, 3, 3]
    assert layers["truck_route"].stroke.nunique() == 2
    assert layers["rounds"].cost.sum() == pytest.approx(PLAN.summary.cost)
    b = layers["customers"].set_index("customer").loc["b"]
    assert (b.truck, b.stop, b.Phone) == (1, 1, DETAILS["Phone"])


def test_a_detail_named_like_a_column_takes_the_place_of_none():
    plan = edited(PLAN, {"scenario.customers.0.details": {"Truck": "big", "geometry": "round"}})
    first = to_geodataframes(plan)["customers"].iloc[0]
    assert first[["truck", "Truck (detail)", "geometry (detail)"]].tolist() == [1, "big", "round"]


def test_details_past_the_hundredth_label_share_a_column():
    labels = [{f"label {i}.{n}": "x" for n in range(20)} for i in range(6)]
    plan = edited(PLAN, {f"scenario.customers.{i}.details": one for i, one in enumerate(labels)})
    assert read_csv(plan).other_details.iloc[-1].count(": x") == 20


def test_gpx_has_a_route_and_a_track_for_each_truck_or_a_file_for_each(tmp_path):
    whole = gpxpy.parse(export_bytes(PLAN, "gpx")[1].decode())
    assert [one.name for one in (*whole.routes, *whole.tracks)] == ["Truck 1", "Truck 3"] * 2
    assert "152.25 EUR" in whole.routes[0].description
    lines = whole.routes[0].points[1].description.splitlines()
    assert "Wait 5 min 30 s for the window, until 09:20:00" in lines
    assert {"Window: from 09:20", "Address: 12 Gift Street"} <= set(lines)
    files = export_plan(PLAN, "gpx", tmp_path)
    assert [path.name for path in files] == ["truck-1.gpx", "truck-3.gpx", "unserved.gpx"]
    points = gpxpy.parse(files[1].read_text(encoding="utf-8")).waypoints
    assert [point.name for point in points] == ["0 Depot", "1 e Street", "2 Depot"]


def test_a_drivers_own_sheet_holds_no_other_trucks_customers(tmp_path):
    pages = [path.read_text(encoding="utf-8") for path in export_plan(PLAN, "sheet", tmp_path)]
    assert ["12 Gift Street" in page for page in pages] == [True, False, False]
    assert ["cannot be reached" in page for page in pages] == [False, False, True]


def test_a_sheet_shows_a_wait_after_the_last_task():
    content = export_bytes(edited(PLAN, {"stops.1.departure_s": 1320}), "sheet")[1]
    assert b"Wait 1 min 30 s, until 09:22" in content


def test_the_report_takes_the_readers_assumptions(tmp_path):
    export_plan(PLAN, "html", tmp_path / "r.html", assumptions={"days_per_year": 100})
    assert "28.20 EUR a day, or 2,820 EUR a year" in (tmp_path / "r.html").read_text("utf-8")


def test_a_plan_of_version_1_keeps_its_columns():
    assert list(read_csv(worked_plan()))[-1] == "reason"
    assert "truck" not in to_geodataframes(worked_plan())["stops"]


@pytest.mark.parametrize(
    ("label", "text", "number"),
    [
        ("Phone", "(626) 555-0100", "6265550100"),
        ("Tel.", "+44 (0)20 7946 0000", "+442079460000"),
        ("Phone", "555-0100 after 5", None),
        ("Order", "5550100", None),
    ],
)
def test_only_a_phone_number_is_dialled(label, text, number):
    assert phone_number(label, text) == number
