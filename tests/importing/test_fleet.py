"""Fleets and depots from spreadsheets, and VROOM's problems."""

import json

import pytest

from horsefly_geo.cli.inputs import build_scenario
from horsefly_geo.cli.options import ScenarioOptions
from horsefly_geo.importing.fleet import FLEET_TEMPLATE, cell_text, key_of, parse_key
from horsefly_geo.importing.readers import add_fleet, with_upload
from horsefly_geo.importing.sites import DEPOTS_TEMPLATE
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import Drones, Truck, vehicles
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.documents import load_scenario
from tests.importing import samples

DAY = Scenario(depot=(26.95, 60.53), truck={"count": 3}, customers=samples.CUSTOMERS)
LUNCH = {"window": ["11:30", "13:00"], "duration_s": 1800}


def entries(text, day=DAY):
    return [one.to_dict() for one in with_upload(day, "fleet", text.encode(), "fleet")[0].fleet]


def test_the_templates_give_a_day_without_a_remark():
    day, notes = with_upload(DAY, "depots", DEPOTS_TEMPLATE.encode(), "depots.csv")
    day, more = with_upload(day, "fleet", FLEET_TEMPLATE.encode(), "fleet.csv")
    big, _, small, _, bike, hub = vehicles(day)
    assert (notes, more, day.depots[0].at) == ([], [], (26.933, 60.537))
    assert (big.truck.shift_s, big.truck.skills, big.drones.count) == (30600, ("fridge",), 2)
    assert (small.truck.reload_s, small.breaks[0].duration_s) == (900, 1800)
    assert (bike.end_depot, bike.start_s, bike.breaks, hub.is_hub) == (None, 7200, (), True)


def test_every_key_is_its_own_header():
    keys = [*Truck.model_fields, *(f"drones.{key}" for key in Drones.model_fields)]
    assert [key_of(key) for key in keys] == keys
    defaults = dict(Truck()) | {f"drones.{key}": one for key, one in Drones()}
    for key, value in (defaults | {"breaks": [LUNCH], "skills": ["a", "b c"]}).items():
        assert parse_key(key, cell_text(key, value)) == value, key


@pytest.mark.parametrize(
    ("header", "cell", "keys"),
    [
        ("Payload (lb)", "100", {"capacity_kg": 45.359237}),
        ("Capacity", "1,2 t", {"capacity_kg": 1200}),
        ("Max parcels", "80", {"capacity_parcels": 80}),
        ("Speed (mph)", "10", {"speed_kmh": 16.09344}),
        ("Cost per mile ($)", "$1.609344", {"cost_per_km": 1}),
        ("Cost/hour (EUR)", "32,50 €", {"cost_per_hour": 32.5}),
        ("Gross weight (kg)", "3500", {"weight_t": 3.5}),
        ("Height (cm)", "260", {"height_m": 2.6}),
        ("Shift", "8:30", {"shift_s": 30600}),
        ("Shift", "09:00-17:30", {"start_time": "09:00", "shift_s": 30600}),
        ("Shift start;Shift end", "9 am;5 pm", {"start_time": "09:00", "shift_s": 28800}),
        ("Shift length", "none", {"shift_s": None}),
        ("Break", "30 min between 11:30 and 13:00", {"breaks": [LUNCH]}),
        ("Break", "11:30-13:00 (0.5 h)", {"breaks": [LUNCH]}),
        ("breaks", json.dumps(LUNCH).replace('"', '""').join(['"[', ']"']), {"breaks": [LUNCH]}),
        ("Break from;Break to;Break (min)", "11:30;13:00;30", {"breaks": [LUNCH]}),
        ("Lunch", "12:00-12:45", {"breaks": [{"window": ["12:00", "12:00"], "duration_s": 2700}]}),
        ("Trips;Reload time", "2;15 min", {"reloads": 1, "reload_s": 900}),
        ("Equipment", "Fridge, tail lift", {"skills": ["Fridge", "tail lift"]}),
        ("Drone Speed (Km/H)", "50", {"drones": {"speed_kmh": 50}}),
        ("Start;End", "Depot.;Last stop", {"depot": "depot", "ends_at": "last-stop"}),
        ("Capacity;Cost per day\n;t;€", "2;90", {"capacity_kg": 2000, "cost_per_day": 90}),
        ("Starts at;Ends at", "9:30;10:30", {"start_time": "09:30", "shift_s": 3600}),
        ("breaks.window;breaks.duration_s", "11:30-13:00;1800", {"breaks": [LUNCH]}),
        ("Hub?", "TRUE", {"drives": False}),
        ("Drones;Drone speed (m/s)", "2;20", {"drones": {"count": 2, "speed_kmh": 72}}),
        (
            "Flight time (min);Reserve (%)",
            "20;15",
            {"drones": {"endurance_s": 1200, "reserve": 0.15}},
        ),
    ],
)
def test_plain_words_and_units(header, cell, keys):
    assert entries(f"Vehicle;{header}\nVan;{cell}") == [{"name": "Van", **keys}]


def test_all_bad_rows_are_named_at_once():
    rows = "name,count,reload time,breaks\nA,1.5,,\nB,,15,\nC,,,11-14\n,2,,\nD,,,\nD,,,"
    with pytest.raises(InputError) as error:
        entries(rows)
    for words in ("whole number", "seconds or minutes", "without its length", "no name", "line 6"):
        assert words in str(error.value)
    with pytest.raises(InputError, match=r"no depot is named 'South'.*'Van'"):
        entries("name,depot\nVan,South")


def test_what_is_assumed_or_not_used_is_said(saved, caplog):
    rows = "name,count,start,drones,colour\nEarly,1,6:30,1,red\nLate,1,,,\nSold,0,,,"
    day = add_fleet(DAY, saved(rows))
    assert (day.start_time, [one.start_s for one in vehicles(day)]) == ("06:30", [0, 5400])
    for words in ("'colour' is not a key", "'Sold' has a count of 0", "for 'Late'", "at 06:30"):
        assert words in caplog.text


def test_a_hub_may_bring_its_own_place(saved):
    day = add_fleet(DAY, saved("name,drives,lat,lon\nVan,yes,,\nRoof,no,60.54,26.94"))
    assert (day.depots[0].at, vehicles(day)[1].truck.depot) == ((26.94, 60.54), "Roof")


def test_the_flags_join_one_workbook_to_the_orders(tmp_path, capsys):
    book, orders = tmp_path / "firm.xlsx", tmp_path / "orders.csv"
    fleet = [["name", "depot", "skills", "drones.count"], ["Big van", "north", "Fridge", 1]]
    depots = [["name", "at"], ["depot", "[26.95, 60.53]"], ["North", "26.94, 60.54"]]
    book.write_bytes(samples.workbook(Vans=fleet, Places=depots))
    orders.write_text("id,lat,lon,needs,depot\na,60.531,26.951,fridge,NORTH")
    options = {"customers": orders, "fleet": book, "depots": book}
    settings = ["fleet.Big van.count=2", "fleet.Big van.breaks=11:30-13:00 for 30 min"]
    day = build_scenario(ScenarioOptions(**options, drones=3, settings=settings))
    assert (day.depot, day.depots[0].at) == ((26.95, 60.53), (26.94, 60.54))
    assert (day.customers[0].needs, day.customers[0].depot) == (("Fridge",), "North")
    assert [(one.truck.depot, len(one.breaks)) for one in vehicles(day)] == [("North", 1)] * 2
    assert "'Big van' keeps its own drones.count" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"'a' lies at 'NORTH'.*--depots"):
        orders.write_text(orders.read_text() + "\nb,60.532,26.952,,South")
        build_scenario(ScenarioOptions(customers=orders))


def test_a_vroom_problem_opens_and_names_what_it_loses(saved, caplog):
    day = load_scenario(saved(json.dumps(samples.vroom())))
    van, _, bike = vehicles(day)
    assert (day.start_time, day.depot, len(day.fleet)) == ("08:00", (26.95, 60.53), 2)
    assert (van.truck.capacity_kg, van.truck.shift_s, van.breaks) == (
        40,
        28800,
        ((14400, 18000, 1800),),
    )
    assert (bike.name, bike.start_s, bike.end_depot, bike.drones.count) == ("Bike", 3600, None, 0)
    first, back, shipped = day.customers
    assert first.windows == (("09:00", "10:00"), ("14:00", "15:00"))
    assert (first.needs, first.priority, first.service_s) == (("7",), 9, 360)
    assert (back.kind, back.weight_kg, shipped.depot) == ("pickup", 3, "Depot 2")
    for words in (
        "'max_distance' (vehicles[2])",
        "two customers, which are left out (shipments[1])",
    ):
        assert words in caplog.text


def test_a_vroom_matrix_is_put_in_our_order(saved):
    jobs = [{"id": 1, "location": [26.96, 60.53], "location_index": 0}]
    van = {"id": 1, "start": [26.95, 60.53], "start_index": 1}
    problem = {
        "vehicles": [van],
        "jobs": jobs,
        "matrices": {"car": {"durations": [[0, 70], [90, 0]]}},
    }
    travel = load_scenario(saved(json.dumps(problem))).travel
    assert (travel.seconds, travel.km[0][1]) == (
        ((0, 90), (70, 0)),
        pytest.approx(0.549, abs=0.002),
    )
