import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from horsefly_geo.exporting import export_bytes, export_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.network.projection import Frame
from tests.worked_plan import NAMES, edited, empty_plan, worked_fleet, worked_plan_on_map

PLAN = worked_plan_on_map()
FRAME = Frame(PLAN.scenario.depot)


def first_mission(plan, folder, **options):
    export_plan(plan, "qgc", folder, **options)
    return json.loads((folder / "sortie-001-drone-1.plan").read_text())


def exported(plan, **options):
    """Return the list, and the missions in its order."""
    with zipfile.ZipFile(io.BytesIO(export_bytes(plan, "qgc", **options)[1])) as archive:
        table = pd.read_csv(archive.open("sortie-list.csv"), keep_default_na=False)
        return table, [json.loads(archive.read(name)) for name in table.file]


def items_of(mission, command):
    return [item["params"] for item in mission["mission"]["items"] if item["command"] == command]


def on_map(shape):
    return shapely.transform(shape, FRAME.to_positions).__geo_interface__


def flown_km(mission):
    items = mission["mission"]["items"]
    return FRAME.to_km([item["params"][5:3:-1] for item in items if item["frame"] == 3])


def fences_km(mission):
    rings = [fence["polygon"] for fence in mission["geoFence"]["polygons"]]
    return [shapely.Polygon(FRAME.to_km([corner[::-1] for corner in ring])) for ring in rings]


def test_a_mission_lands_to_deliver_and_ends_where_the_truck_will_be(tmp_path):
    document = first_mission(PLAN, tmp_path, altitude_m=45)
    mission, items = document["mission"], document["mission"]["items"]
    assert (document["fileType"], document["version"], mission["version"]) == ("Plan", 1, 2)
    assert mission["plannedHomePosition"] == [49.4, 8.7, 0]
    assert mission["hoverSpeed"] == items[1]["params"][1] == pytest.approx(60 / 3.6, abs=1e-3)
    assert [item["command"] for item in items] == [22, 178, 16, 21, 211, 93, 16, 178, 16, 21]
    assert [item["doJumpId"] for item in items] == list(range(1, 11))
    assert {len(item["params"]) for item in items} == {7}
    assert {item["params"][6] for item in items if item["command"] in (16, 22)} == {45}
    assert items[4]["params"][1] == 0, "the gripper releases"
    assert items[5]["params"][0] == 3, "PX4 would not wait for it"
    assert flown_km(document).round(3).tolist() == [[0, 0], *[[3, 4]] * 3, *[[6, 0]] * 2]


def test_the_list_says_which_file_serves_whom(tmp_path):
    export_plan(PLAN, "qgc", tmp_path)
    table = pd.read_csv(tmp_path / "sortie-list.csv", dtype=str, keep_default_na=False)
    assert sorted(path.name for path in tmp_path.glob("*.plan")) == table.file.tolist()
    assert table.iloc[1][["customer", "name", "altitude_m"]].tolist() == ["NA", NAMES["NA"], "60.0"]


def test_a_detour_keeps_clear_of_its_fence(tmp_path):
    zone, far = shapely.box(1, 1, 2, 3), shapely.box(40, 40, 41, 41)
    detour = FRAME.to_positions([(0, 0), (1, 3), (3, 4), (6, 0)]).tolist()
    zones = [on_map(zone), on_map(far)]
    plan = edited(PLAN, {"scenario.no_fly_zones": zones, "sorties.0.path": detour})
    mission = first_mission(plan, tmp_path)
    (fence,) = fences_km(mission)
    assert mission["geoFence"]["polygons"][0]["inclusion"] is False
    assert not fence.exterior.is_ccw
    assert fence.hausdorff_distance(zone) < 0.001
    assert 0.003 < fence.distance(shapely.LineString(flown_km(mission))) < 0.006


def test_a_flight_inside_a_zones_hole_is_not_fenced_off(tmp_path):
    ring = shapely.box(-2, -2, 8, 6) - shapely.box(-1, -1, 7, 5)
    mission = first_mission(edited(PLAN, {"scenario.no_fly_zones": [on_map(ring)]}), tmp_path)
    fenced = shapely.union_all(fences_km(mission))
    assert fenced.area == pytest.approx(ring.area, rel=1e-3)
    assert not fenced.intersects(shapely.LineString(flown_km(mission)))


def test_no_flights_no_missions(tmp_path):
    with pytest.raises(InputError, match="no drone flights"):
        export_plan(empty_plan(), "qgc", tmp_path)


def test_px4_gets_no_take_off_after_a_position_and_lifts_off_by_a_waypoint_overhead():
    for mission in exported(worked_fleet())[1]:
        items = mission["mission"]["items"]
        placed = [item for item in items if item["frame"] == 3]
        commands = [item["command"] for item in placed]
        assert mission["mission"]["firmwareType"] == 12
        assert commands[0] == 22 and 22 not in commands[1:] and commands[-1] == 21
        landing, lift_off = placed[commands.index(21) :][:2]
        assert lift_off["command"] == 16
        assert lift_off["params"][4:] == [*landing["params"][4:6], 60]


def test_ardupilot_gets_a_take_off_next_after_the_delivery_and_is_told_to_go_on(caplog):
    for mission in exported(worked_fleet(), autopilot="ardupilot")[1]:
        commands = [item["command"] for item in mission["mission"]["items"]]
        assert mission["mission"]["firmwareType"] == 3
        assert commands == [22, 178, 16, 21, 211, 93, 22, 178, 16, 21]
        assert items_of(mission, 22)[1][4:6] == items_of(mission, 21)[0][4:6]
    assert "bit 2 of MIS_OPTIONS" in caplog.text


@pytest.mark.parametrize(
    ("autopilot", "words"),
    [
        ("px4", ["MIS_COMMAND_TOUT", "MPC_XY_VEL_MAX"]),
        ("ardupilot", ["FENCE_ENABLE to 1", "FENCE_TYPE to 4", "GRIP_ENABLE", "MIS_OPTIONS"]),
    ],
)
def test_the_settings_come_with_the_files(autopilot, words, tmp_path, caplog):
    export_plan(PLAN, "qgc", tmp_path, autopilot=autopilot)
    text = " ".join((tmp_path / "autopilot-settings.txt").read_text("utf-8").split())
    assert [word for word in words if word not in text] == []
    assert ("FENCE_ENABLE" in caplog.text) == (autopilot == "ardupilot")


@pytest.mark.parametrize(
    ("autopilot", "cap_kmh", "parameter"),
    [("px4", 43.2, "MPC_XY_VEL_MAX"), ("ardupilot", 36, "WPNAV_SPEED")],
)
def test_a_speed_above_the_default_cap_is_warned_of(autopilot, cap_kmh, parameter, caplog):
    exported(edited(PLAN, {"scenario.drones.speed_kmh": cap_kmh}), autopilot=autopilot)
    assert parameter not in caplog.text
    exported(edited(PLAN, {"scenario.drones.speed_kmh": cap_kmh + 1}), autopilot=autopilot)
    assert parameter in caplog.text


def test_in_wind_each_leg_has_its_speed_over_the_ground(caplog):
    wind = {"speed_kmh": 18, "from_deg": 0}
    plan = edited(PLAN, {"scenario.wind": wind, "scenario.drones.speed_kmh": 36})
    out, back = (params[1] for params in items_of(exported(plan)[1][1], 178))
    assert out == pytest.approx(15, abs=0.01), "due south, with the wind behind"
    assert back == pytest.approx((10**2 - 3**2) ** 0.5 - 4, abs=0.01)
    assert "15.0 m/s" in caplog.text


@pytest.mark.parametrize(
    ("options", "heights"), [({}, [60] * 3), ({"altitude_step_m": 15}, [60, 60, 75])]
)
def test_the_altitude_step_lifts_each_further_drone_of_a_truck(options, heights):
    table, missions = exported(worked_fleet(), **options)
    assert table.altitude_m.tolist() == heights
    for mission, height in zip(missions, heights, strict=True):
        assert {params[6] for command in (16, 22) for params in items_of(mission, command)} == {
            height
        }


def test_a_height_above_120_m_is_warned_of(caplog):
    exported(PLAN, altitude_m=110, altitude_step_m=10)
    assert "permit" not in caplog.text
    exported(PLAN, altitude_m=115, altitude_step_m=10)
    assert "fly at 125 m. Above 120 m" in caplog.text


def test_a_fleets_missions_name_their_truck_and_hover_as_planned():
    table, missions = exported(worked_fleet())
    assert table.file.tolist() == [
        "sortie-001-truck-1-drone-1.plan",
        "sortie-002-truck-3-drone-1.plan",
        "sortie-003-truck-3-drone-2.plan",
    ]
    assert table.launch_stop.tolist() == [0] * 3 and table.recovery_stop.tolist() == [1] * 3
    assert table.battery_share.tolist() == [0.65, 0.7, 0.675]
    columns = ["takeoff", "delivery", "window_opens", "window_hover_s", "currency", "Notes"]
    assert table.iloc[0][columns].tolist() == [
        "09:01:00",
        "09:08:00",
        "09:08",
        120,
        "EUR",
        "Back lawn",
    ]
    holds = [[params[0] for params in items_of(mission, 16)] for mission in missions]
    assert holds[:2] == [[120, 0, 0], [0, 0, 180]]


def assert_fenced(zones, path):
    changes = {"scenario.no_fly_zones": [on_map(zone) for zone in zones]}
    changes |= {"sorties": PLAN.to_dict()["sorties"][:1]}
    plan = edited(PLAN, changes | {"sorties.0.path": FRAME.to_positions(path).tolist()})
    table, (mission,) = exported(plan)
    rings = [np.fliplr(fence["polygon"]) for fence in mission["geoFence"]["polygons"]]
    fences = [shapely.Polygon(ring) for ring in rings]
    assert "warning" not in table
    assert sum(map(len, rings)) <= 64
    assert all(fence.is_valid and not fence.exterior.is_ccw for fence in fences)
    fenced = shapely.union_all(fences).buffer(1e-7)
    assert all(fenced.covers(zone.shape()) for zone in plan.scenario.no_fly_zones)
    assert not fenced.intersects(shapely.LineString(FRAME.to_positions(flown_km(mission))))
    return fences_km(mission)


def test_a_round_zone_gets_a_snug_fence_that_the_flight_round_it_does_not_touch():
    zone = shapely.Point(1.6, 1.9).buffer(0.8, quad_segs=64)
    hull = shapely.MultiPoint([(0, 0), (3, 4), *zone.exterior.coords]).convex_hull
    bends = sorted((x, y) for x, y in set(hull.exterior.coords) if 3 * y > 4 * x)
    bends.sort(key=lambda bend: 3 * bend[0] + 4 * bend[1])
    (fence,) = assert_fenced([zone], [(0, 0), *bends, (3, 4), (6, 0)])
    assert fence.area < 1.02 * zone.area


def test_a_stop_on_a_zones_edge_is_outside_its_fence():
    assert_fenced([shapely.box(-1, -1, 0, 1)], [(0, 0), (3, 4), (6, 0)])


def test_a_detour_threads_a_gap_of_three_metres():
    zones = [shapely.box(1, 1, 2, 3), shapely.box(0, 3, 0.997, 3.5)]
    assert_fenced(zones, [(0, 0), (1, 3), (3, 4), (6, 0)])


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.integers(1, 40))
def test_fences_fit_cover_their_zones_and_leave_the_flight_free(seed, count):
    chance, path = np.random.default_rng(seed), [(0, 0), (3, 4), (6, 0)]
    zones = []
    for centre in chance.uniform((0, -1), (6, 5), (count, 2)):
        angles = np.linspace(0, 2 * np.pi, chance.integers(3, 90), endpoint=False)
        radii = chance.uniform(0.05, 0.6) * chance.uniform(0.5, 1, len(angles))
        zones.append(shapely.Polygon(centre + (radii * (np.cos(angles), np.sin(angles))).T))
    assert_fenced([one for one in zones if one.distance(shapely.LineString(path)) > 0.01], path)


def test_a_mission_that_cannot_be_fenced_is_named(caplog):
    plan = edited(PLAN, {"scenario.no_fly_zones": [on_map(shapely.box(1, 1, 2, 3))]})
    assert exported(plan)[0].warning.tolist() == ["the flight touches a fence", ""]
    assert "sortie-001-drone-1.plan: the flight touches a fence" in caplog.text
