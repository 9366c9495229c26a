import pytest
import shapely

from horsefly_geo import Customer, InputError, Plan, Scenario
from horsefly_geo.model import limits
from horsefly_geo.model.presets import PRESETS, matching_preset
from horsefly_geo.model.scenario import windows_s

PLAIN = {"depot": [10, 50], "customers": [{"id": "a", "at": [10.01, 50]}]}
BOW_TIE = {"type": "Polygon", "coordinates": [[[0, 0], [2, 2], [2, 0], [0, 2]]]}


def test_defaults_are_those_of_the_format():
    scenario = Scenario.from_dict(PLAIN)
    assert (scenario.truck.speed_kmh, scenario.truck.max_walk_km) == (20, 0.5)
    assert (scenario.drones.count, scenario.drones.speed_kmh) == (1, 40)
    assert Scenario.from_dict(scenario.to_dict()) == scenario


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"drones": {"sped_kmh": 3}}, r'drones.sped_kmh: unknown key. Did you mean "speed_kmh"'),
        ({"costumers": []}, 'Did you mean "customers"'),
        ({"truck": {"speed_kmh": -1}}, "truck.speed_kmh: should be greater"),
        ({"drones": {"range_km": float("nan")}}, "drones.range_km: should be a finite"),
        ({"drones": {"count": 9}}, "drones.count: should be less than or equal to 8"),
        ({"drones": {"count": True}}, "drones.count"),
        ({"version": 4, "new_key": 1}, "version 4.*Upgrade"),
        ({"format": "horsefly-plan"}, '"horsefly-scenario" is needed'),
        ({"objective": 2}, "objective: should be"),
        ({"depot": [34, -118]}, "depot.*swapped"),
        ({"depot": [1]}, "depot: a position needs two numbers"),
        ({"depot": None, "roads": "kotka"}, "needs a depot"),
        ({"coordinates": "km", "roads": "kotka"}, "have no roads"),
        ({"truck": {"speed_kmh": None}}, "give truck.speed_kmh"),
        ({"customers": PLAIN["customers"] * 2}, r"'a' of customers\[1\] is already used"),
        ({"customers": PLAIN["customers"] * (limits.MAX_CUSTOMERS + 1)}, "more than 20,000"),
        ({"no_fly_zones": [{"type": "Point", "coordinates": [1, 2]}]}, r"no_fly_zones\[0\].type"),
        ({"truck_area": {"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [2, 2]]]}}, "no area"),
        ({"truck_area": {"type": "Polygon", "coordinates": [[0, 0], [1, 1]]}}, "GeoJSON rings"),
    ],
)
def test_faults_name_their_key(changes, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_dict(PLAIN | changes)


def test_constructors_raise_the_same_error():
    with pytest.raises(InputError, match="at: this key is required"):
        Customer(id="a")
    with pytest.raises(InputError, match="version 7"):
        Plan(version=7)


def test_whole_numbers_are_taken_as_other_programs_write_them():
    scenario = Scenario(depot=(0, 0), customers=[{"id": 7, "at": (1, 1)}], drones={"count": 3.0})
    assert (scenario.customers[0].id, scenario.drones.count) == ("7", 3)


def test_updated_changes_a_copy_and_validates_it():
    scenario = Scenario.from_dict(PLAIN)
    changed = scenario.updated({"drones.count": 2, "drones.speed_kmh": 55, "name": "Tuesday"})
    assert (changed.drones.count, changed.drones.speed_kmh, changed.name) == (2, 55, "Tuesday")
    assert scenario.drones.count == 1
    with pytest.raises(InputError, match="sub-keys"):
        scenario.updated({"depot.x": 1})


def test_a_self_crossing_zone_keeps_both_its_loops():
    zone = Scenario.from_dict(PLAIN | {"no_truck_zones": [BOW_TIE]}).no_truck_zones[0]
    assert zone.shape().is_valid
    assert zone.shape().area == pytest.approx(2)


def test_zones_may_be_features_or_shapely_polygons():
    box = shapely.box(0, 0, 1, 1)
    feature = {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(box)}
    first, second = Scenario.from_dict(PLAIN | {"no_fly_zones": [box, feature]}).no_fly_zones
    assert first == second
    assert first.shape().equals(box)


def test_the_reserve_shortens_range_and_endurance():
    drones = {"range_km": 10, "endurance_s": 600, "reserve": 0.25}
    drones = Scenario.from_dict(PLAIN | {"drones": drones}).drones
    assert (drones.usable_range_km, drones.usable_endurance_s) == (7.5, 450)


def test_presets_are_recognised():
    scenario = Scenario.from_dict(PLAIN)
    assert matching_preset(scenario) == "ideal"
    assert matching_preset(scenario.updated(PRESETS["handling"])) == "handling"
    assert matching_preset(scenario.updated({"drones.launch_s": 5})) is None


def with_customer(**keys):
    return PLAIN | {"customers": [PLAIN["customers"][0] | keys]}


TABLE = {"drones": {"launch_at": "deliveries"}}
SQUARE = [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (with_customer(window=["22:00", "01:00"]), r"window: closes.*25:00.*'a'"),
        (with_customer(window=[["09:00", "10:00"], ["11:00", "12:00"]]), "has one window"),
        (with_customer(window=["9", None]), "window: should be a clock time"),
        (with_customer(window="09:00-12:00"), r"window: should be \[opens, closes\]"),
        (with_customer(truck=5) | {"truck": {"count": 4}}, "'a' asks for truck 5.*count is 4"),
        (with_customer(details={"Phone": 5}), "details.Phone"),
        (PLAIN | {"start_time": "24:00"}, "start_time: should be before 24:00"),
        (PLAIN | {"truck": {"count": 201}}, "truck.count"),
        (PLAIN | {"drones": {"loaded_range_km": 5, "range_km": 9}}, "give all three"),
        (PLAIN | TABLE | {"travel": {"seconds": SQUARE, "km": [[0]]}}, "travel.km.*2 rows of 2"),
        (PLAIN | {"travel": {"seconds": SQUARE, "km": SQUARE}}, 'launch_at "deliveries"'),
        (PLAIN | {"truck": {"shift": 8}}, 'Did you mean "shift_s"'),
        (PLAIN | {"truck": {"conut": 8}}, 'Did you mean "count"'),
        (PLAIN | {"truck": {"cost_per_stop": 8}}, "Known keys"),
        (with_customer(volume=3), "Known keys"),
    ],
)
def test_an_impossible_day_names_the_customer_or_key(data, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_dict(data)


@pytest.mark.parametrize(
    "changes",
    [{"truck.count": 2}, {"wind.speed_kmh": 9}, {"drones.loops": False}, {"currency": "EUR"}],
)
def test_only_a_new_key_makes_a_file_version_2(changes):
    plain = Scenario.from_dict(PLAIN | {"version": 2, "truck": {"count": 1}})
    assert plain.to_dict()["version"] == 1
    assert "count" not in plain.to_dict()["truck"]
    changed = plain.updated(changes)
    assert changed.to_dict()["version"] == 2
    assert Scenario.from_dict(changed.to_dict() | {"version": 1}) == changed


def test_windows_count_from_eight_unless_a_start_is_given():
    scenario = Scenario.from_dict(with_customer(window=["09:00", "25:00"]))
    assert windows_s(scenario, scenario.customers[0])[0] == (3600, 17 * 3600)
    late = scenario.updated({"start_time": "09:00:30"})
    assert windows_s(late, late.customers[0])[0][0] == -30


def test_only_a_name_of_a_zone_or_site_makes_version_2():
    plain = Scenario.from_dict(PLAIN | {"no_fly_zones": [BOW_TIE], "launch_sites": [[10, 50.1]]})
    assert plain.updated({"launch_site_names": [""]}).to_dict() == plain.to_dict()
    assert plain.version == 1 and "name" not in plain.to_dict()["no_fly_zones"][0]
    for change in ({"launch_site_names": ["Park"]}, {"truck_area": BOW_TIE | {"name": "Park"}}):
        named = plain.updated(change).updated({"drones.count": 2})
        assert named.version == 2 and "Park" in str(named.to_dict())
        assert Scenario.from_dict(named.to_dict()) == named


def test_a_name_follows_its_site():
    sites = {"launch_sites": [[1, 1], [2, 2]], "launch_site_names": ["Park", "Pier"]}
    named = Scenario.from_dict(PLAIN | sites)
    assert named.updated({"launch_sites": [[3, 3], [2, 2]]}).launch_site_names == ("", "Pier")
    assert named.updated({"launch_sites": None}).version == 1
    with pytest.raises(InputError, match="more names than"):
        named.updated({"launch_site_names": ["a", "b", "c"]})
