import json

import pytest

from horsefly_geo.cli.inputs import build_scenario
from horsefly_geo.cli.options import ScenarioOptions
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import Drones, Pilots, Truck
from horsefly_geo.model.scenario import Customer, Scenario, Wind
from horsefly_geo.storage.documents import save_scenario
from tests.worked_plan import worked_plan


@pytest.fixture
def build(tmp_path):
    save_scenario(worked_plan().scenario, tmp_path / "round.json")
    return lambda **options: build_scenario(ScenarioOptions(tmp_path / "round.json", **options))


@pytest.mark.parametrize(("shift", "seconds"), [("8.5", 30600), ("8:30", 30600), ("none", None)])
def test_trucks_shift_and_start_time(build, shift, seconds):
    scenario = build(trucks=3, shift=shift, start_time="7:30")
    assert (scenario.truck.count, scenario.truck.shift_s) == (3, seconds)
    assert scenario.start_time == "7:30"


def test_keys_that_need_each_other_are_set_together(build):
    settings = ["drones.loaded_range_km=8", "wind.speed_kmh=20", "wind.from_deg=270"]
    scenario = build(settings=[*settings, "drones.range_km=12", "currency=978"])
    assert (scenario.drones.loaded_range_km, scenario.drones.range_km) == (8, 12)
    assert scenario.wind.to_dict() == {"speed_kmh": 20, "from_deg": 270}
    assert scenario.currency == "978"


@pytest.mark.parametrize("options", [{"preset": ["ideal"]}, {"drone_range": "none"}])
def test_lifting_a_limit_drops_the_loaded_range_and_says_so(build, options, tmp_path, capsys):
    loaded = build(settings=["drones.range_km=12", "drones.loaded_range_km=8"])
    save_scenario(loaded, tmp_path / "round.json")
    assert build(**options).drones.loaded_range_km is None
    assert "loaded range" in capsys.readouterr().err


def test_set_reaches_every_key(build):
    zone = {"type": "Polygon", "coordinates": [[[8, 8], [9, 8], [9, 9], [8, 8]]]}
    odd = {"delivers": False, "u_turns": "minor-streets", "drives_on": "left", "loops": False}
    odd |= {"launch_at": "deliveries", "reserve": 0.5}
    odd |= {"depot": "7", "ends_at": "last-stop", "start_time": "07:00", "held_until": "09:00"}
    odd |= {"breaks": [], "reloads_at": ["depot"], "skills": ["fridge"], "drives": True, "count": 1}
    sections = {"truck": Truck, "drones": Drones, "wind": Wind, "pilots": Pilots}
    keys = {
        f"{name}.{key}": odd.get(key, 4) for name in sections for key in sections[name].model_fields
    }
    keys |= {"name": "7", "objective": "cost", "start_time": "06:15", "currency": "€"}
    keys |= {"depot": [1, 2], "launch_sites": [[3, 4]], "launch_site_names": ["Yard"]}
    keys |= {"no_truck_zones": [zone], "no_fly_zones": [zone], "truck_area": zone}
    keys |= {"roads": None, "coordinates": "km", "travel": None}
    keys |= {"depots": [{"name": "7", "at": [2, 2]}], "now": "08:00", "margin_s": 60}
    keys |= {"fleet": [{"name": "Van"}], "fleet.Van.drones.count": 2}
    unset = set(Scenario.model_fields) - {key.partition(".")[0] for key in keys}
    assert unset == {"format", "version", "customers"}

    typed = [
        f"{key}={one if isinstance(one, str) else json.dumps(one)}" for key, one in keys.items()
    ]
    assert build(settings=typed) == build().updated(keys)

    table = [[0, 1, None, 1, 1]] * 5
    tables = [f"travel.{key}={json.dumps(table)}" for key in ("seconds", "km")]
    scenario = build(settings=[*tables, "drones.launch_at=deliveries", "no_truck_zones=[]"])
    assert scenario.travel.km[4] == (0, 1, None, 1, 1)


def test_trucks_apply_before_the_pins_of_a_customer_file(tmp_path):
    pinned = (Customer(id="a", at=(8.7, 49.4), truck=3),)
    path = tmp_path / "list.csv"
    path.write_text("id,lat,lon,pinned truck\na,49.4,8.7,3")
    assert build_scenario(ScenarioOptions(customers=path, trucks=3)).customers == pinned
    with pytest.raises(InputError, match="'a' asks for truck 3"):
        build_scenario(ScenarioOptions(customers=path, trucks=2))


def test_orders_in_place_of_a_scenario_are_pointed_to_their_flag(tmp_path):
    (tmp_path / "orders.csv").write_text("lat,lon\n60.53,26.95\n")
    with pytest.raises(InputError, match=r"write --customers .*orders\.csv"):
        build_scenario(ScenarioOptions(tmp_path / "orders.csv"))


def test_ids_that_shift_with_a_deleted_row_are_warned_of(tmp_path, capsys):
    def warnings(rows):
        orders.write_text("\n".join(["lat,lon", *rows]))
        build_scenario(ScenarioOptions(day, customers=orders))
        return capsys.readouterr().err

    orders, day = tmp_path / "orders.csv", tmp_path / "day.json"
    rows = [f"60.53{n},26.95{n}" for n in range(1, 5)]
    customers = [{"id": n, "at": (float(f"26.95{n}"), float(f"60.53{n}"))} for n in range(1, 5)]
    save_scenario(Scenario(depot=(26.95, 60.53), customers=customers), day)
    assert "3 customers took the id of another" in warnings(rows[1:])
    assert warnings([*rows[:3], "60.539,26.959", rows[0]]) == ""


def test_flags_about_a_file_that_is_not_given_are_named(build, capsys):
    assert build(time_zone="Europe/Helsinki", swap=True, travel_units="min,km") == build()
    assert capsys.readouterr().err.splitlines() == [
        "Not used, as there is no --customers: --time-zone, --swap.",
        "Not used, as there is no --travel: --travel-units.",
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shift": "0"}, "--shift '0' should be hours above 0"),
        ({"shift": "nan"}, "--shift"),
        ({"shift": "long"}, "--shift"),
        ({"start_time": "25:00"}, "--start-time '25:00' should be a time"),
        ({"start_time": "8"}, "--start-time"),
        ({"trucks": 201}, "truck.count"),
        ({"settings": ["truck.breaks=soon"]}, "truck.breaks: 'soon' is not a break such as"),
        ({"settings": ["wind=20", "wind.from_deg=90"]}, "wind.speed_kmh=20"),
    ],
)
def test_bad_values_are_named(build, options, words):
    with pytest.raises(InputError, match=words):
        build(**options)
