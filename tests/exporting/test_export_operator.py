"""Named vehicles, breaks, reloads, pick-ups, depots and hubs in each export; and a re-plan."""

import io
import json
import re
from html import unescape

import gpxpy
import pandas as pd
import pytest

from horsefly_geo import check_plan, export_plan, save_plan, to_geodataframes
from horsefly_geo.exporting import FORMATS, export_bytes
from horsefly_geo.exporting.itinerary import itineraries
from horsefly_geo.model.errors import InputError
from horsefly_geo.wording.remarks import plan_remarks
from tests.cli.running import horsefly
from tests.worked_plan import VAN, edited, without_drones, worked_fleet, worked_operator

PLAN = worked_operator()
# At 09:30 the van is resting. It will reach `c` five minutes later than it was to.
LATER = {"stops.3.delivery_s": [3300], "stops.3.departure_s": 3330}
LATER |= {"stops.4.arrival_s": 3690, "stops.4.departure_s": 3690, "scenario.now": "09:30"}
REPLANNED = edited(PLAN, LATER)


def words(page):
    text = re.sub(r"(?s)<style>.*?</style>|<[^>]+>", " ", page.decode())
    return " ".join(unescape(text).split())


def test_the_worked_day_is_valid():
    assert check_plan(worked_operator(None)) == []


def test_each_trip_has_its_loading_list_and_a_hub_its_launches(tmp_path):
    files = export_plan(PLAN, "sheet", tmp_path)
    names = ["truck-1_van-b-2-4-sheet.html", "truck-2_bike-sheet.html", "hub-3_roof-sheet.html"]
    assert [path.name for path in files] == names
    van, bike, hub = (words(path.read_bytes()) for path in files)
    first, second = van.split("Stops")[0].split("Loading list")[1:]
    assert re.findall(r"(\w) Stop \d", first) == ["b", "a"]
    assert re.findall(r"(\w) Stop \d", second) == ["c"] and "At stop 2 (Depot), 09:36" in second
    tasks = ["09:14 Pick up from p", "09:26 Take a break of 10 min", "load for trip 2"]
    assert [task for task in [VAN, *tasks, "09:00–09:10, 09:50–10:30"] if task not in van] == []
    assert "Start 09:30, finish 09:42" in bike and "Depot North" in bike
    assert "Launches 09:00 Launch Drone 1 to e" in hub and "Stops" not in hub
    export_plan(worked_fleet(), "sheet", tmp_path)
    assert not any(path.exists() for path in files)


def test_the_workbook_names_vehicles_and_lists_each_load():
    book = pd.read_excel(io.BytesIO(export_bytes(PLAN, "xlsx")[1]), sheet_name=None)
    assert book["Trucks"][["vehicle", "depot", "trips", "pickups", "cost"]].values.tolist() == [
        [VAN, "depot", 2, 1, 19],
        ["Bike", "North", 1, 0, 4.35],
        ["Roof", "North", 1, 0, 11],
    ]
    assert book["Loading"].customer.tolist() == ["b", "a", "c", "d", "e"]
    pauses = book["Schedule"].dropna(subset="duration_s")[["action", "duration_s", "trip"]]
    assert pauses.values.tolist() == [["break", 600, 1], ["reload", 300, 2]]
    assert book["Schedule"].query("action == 'pick up'").customer.item() == "p"
    opens = book["Customers"].set_index("customer").window_opens["c"]
    assert opens == pd.Timedelta("09:50:00"), "the window in which it is served"


def test_gpx_and_layers_show_depots_hubs_and_pauses():
    gpx = gpxpy.parse(export_bytes(PLAN, "gpx")[1].decode())
    assert [route.name for route in gpx.routes] == [VAN, "Bike"]
    assert gpx.waypoints[-1].name == "Hub: Roof"
    assert "Take a break of 10 min, until 09:36:30" in gpx.routes[0].points[2].description
    frames = to_geodataframes(PLAN)
    assert frames["depot"].fillna({"hubs": ""}).hubs.tolist() == ["", "Roof"]
    assert frames["stops"][["pickups", "breaks", "reloads"]].sum().tolist() == [1, 1, 1]
    assert frames["sorties"].vehicle.tolist() == [VAN, "Roof"]


def test_each_mission_flies_at_its_own_drones_speed(tmp_path):
    van, hub, *_ = export_plan(PLAN, "qgc", tmp_path)
    assert hub.name == "sortie-002-hub-3_roof-drone-1.plan"
    speeds = [json.loads(path.read_bytes())["mission"]["hoverSpeed"] for path in (van, hub)]
    assert speeds == [16.667, 33.333]


def test_the_report_counts_the_pilots_and_says_what_it_rests_on():
    page = words(export_bytes(PLAN, "html")[1])
    assert "50.00 for 1 pilot" in page and "rests on a second depot (North)" in page
    assert "Breaks: 14% (10 min 00 s)" in page


@pytest.mark.parametrize("format", ["html", "sheet", "map"])
def test_a_vehicles_name_stays_text(format):
    page = export_bytes(PLAN, format)[1]
    assert b"Van <b>" not in page and b"&gt;8" not in page and b"62;8" not in page


@pytest.mark.parametrize("plan", [without_drones(worked_fleet()), REPLANNED])
def test_a_day_without_drones_or_planned_again_is_compared_with_nothing(plan):
    for format in FORMATS.keys() - {"qgc", "xlsx"}:
        assert not re.search(
            rb"(?i)truck.only|Business case", export_bytes(plan, format)[1].split(b"</style>")[-1]
        )
    book = pd.read_excel(io.BytesIO(export_bytes(plan, "xlsx")[1]), sheet_name=None)
    assert "Truck only" not in book and list(book["Totals"]) == ["measure", "value"]


def test_a_stop_at_the_depot_in_mid_round_takes_no_sites_name():
    sites = {"scenario.launch_sites": [PLAN.stops[1].at], "scenario.launch_site_names": ["Yard"]}
    no_reload = {"stops.2.reload_s": None, "stops.2.depot": None}
    plan = edited(
        PLAN, sites | no_reload | {"sorties.0.launch_stop": 1, "sorties.0.recovery_stop": 2}
    )
    places = [call.place for call in itineraries(plan)[0].calls]
    assert places == ["Depot", "Yard", "Depot", "", "Depot"]


def test_a_launch_site_that_moved_far_is_named():
    x, y = PLAN.stops[1].at
    sites = {"scenario.launch_sites": [(x, y + 0.003)], "scenario.launch_site_names": ["Yard"]}
    [remark] = plan_remarks(edited(PLAN, sites | {"scenario.roads": "kotka"}))
    assert remark.startswith("1 launch site had to move") and remark.endswith("Yard, 334 m.")


def test_changed_vehicles_alone_get_sheets_from_now_on(tmp_path):
    save_plan(PLAN, tmp_path / "old.json")
    save_plan(REPLANNED, tmp_path / "new.json")
    van, *others = export_plan(PLAN, "sheet", tmp_path / "sheets")
    since = "--changed-since", tmp_path / "old.json"
    assert horsefly("export", tmp_path / "new.json", *since, "--out", van.parent).status == 0
    page = words(van.read_bytes())
    assert re.search(r"Planned again at 09:30\. This sheet was made on \d{4}-\d\d-\d\d at ", page)
    assert "09:55 Deliver to c" in page and "Take a break" in page
    assert "Deliver to b" not in page and "trip 1" not in page
    assert not any(b"Planned again" in path.read_bytes() for path in others)


def test_a_parcel_that_was_aboard_at_the_replan_is_not_loaded_again():
    aboard = edited(REPLANNED, {"scenario.customers.3.truck": 1})
    page = words(export_bytes(aboard, "sheet", changed_since=PLAN)[1])
    assert "Still aboard, trip 1 c Stop 3" in page and "09:36: 0 parcels" in page


def test_a_whole_sheet_shows_the_past_pale():
    page = export_bytes(REPLANNED, "sheet")[1].decode()
    assert re.findall(r'class="job deliver( past)?"', page) == [" past", "", ""]


def test_a_vehicle_that_lost_its_work_is_told_and_no_change_is_no_file():
    fleet = worked_fleet()
    smaller = edited(fleet, {"stops": fleet.stops[:3], "sorties": fleet.sorties[:1]})
    page = words(export_bytes(smaller, "sheet", changed_since=fleet)[1])
    assert "Truck 3 no longer has any work" in page and "Truck 1" not in page
    with pytest.raises(InputError, match="No vehicle's sheet has changed"):
        export_bytes(fleet, "sheet", changed_since=fleet)
