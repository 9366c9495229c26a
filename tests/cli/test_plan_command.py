import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import shapely

from horsefly_geo import planning
from horsefly_geo.storage.documents import load_plan, save_plan, save_scenario
from tests.analysis.scenarios import cross
from tests.cli.running import horsefly
from tests.street_maps import FRAME, grid, osm_xml
from tests.worked_plan import NAMES, worked_plan

QUICK = ("--iterations", 500)
ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(worked_plan().scenario, "round.json")
    return tmp_path


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(planning, "make_plan", lambda *_, **__: pytest.fail("solved in vain"))


def planned(*arguments):
    result = horsefly("plan", *arguments, *QUICK, "--out", "out/plan.json")
    assert result.status == 0, result.err
    return load_plan("out/plan.json"), result


def write_customers(*xy):
    rows = [f"c{i},{lat},{lon}" for i, (lon, lat) in enumerate(FRAME.to_positions(xy))]
    Path("list.csv").write_text("\n".join(["id,lat,lon", *rows]))


def test_the_example_plans_and_checks():
    plan, result = planned()
    assert plan.scenario.roads == "kotka" and plan.sorties
    assert "Truck only" in result.out and "built-in example" in result.err
    assert horsefly("check", "out/plan.json").status == 0


def test_unserved_customers_go_to_standard_error_as_typed():
    _, result = planned("round.json")
    assert f"Unserved: a4 ({NAMES['a4']}): " in result.err
    assert "a4" not in result.out and '"handling" preset' in result.out


def test_reasons_follow_the_units_but_the_file_keeps_kilometres():
    far = ("--set", "launch_sites=[]", "--drone-range", 1.609, "--drones-only", "--miles")
    plan, result = planned("round.json", *far)
    assert "may fly 1.00 mi" in result.err and " km" not in result.err
    assert any("may fly 1.61 km" in entry.reason for entry in plan.unserved)


def test_names_cannot_drive_the_terminal():
    scenario = worked_plan(names={**NAMES, "a4": "\x1b]0;x\x07\nDone"}).scenario
    save_scenario(scenario.updated({"name": "\x1b[2J[red]x"}), "round.json")
    _, result = planned("round.json")
    assert result.out.startswith("\\x1b[2J[red]x\n")
    assert "(\\x1b]0;x\\x07\\nDone)" in result.err


def test_set_overrides_flags_and_flags_override_the_preset():
    plan, result = planned(
        *("round.json", "--set", "drones.launch_s=7", "--set", "drones.count=3", "--drones", 5),
        *("--preset", "ideal", "--drone-speed", 55, "--drone-range", 30, "--drones-only"),
        *("--depot", "-1,-0.5", "--objective", "0.25", "--set", "name=007", "--miles"),
    )
    scenario, drones = plan.scenario, plan.scenario.drones
    assert (drones.count, drones.launch_s, drones.recovery_s) == (3, 7, 0)
    assert (drones.speed_kmh, drones.range_km, scenario.truck.delivers) == (55, 30, False)
    assert (scenario.depot, scenario.objective, scenario.name) == ((-1, -0.5), 0.25, "007")
    assert "mph" in result.out


def test_customers_alone_stand_in_for_a_scenario():
    write_customers((0, 0), (1, 1), (2, 2), (1.2, 1), (40, 40))
    plan, result = planned("--customers", "list.csv")
    assert plan.scenario.depot == plan.scenario.customers[3].at
    assert "most central customer, c3" in result.err and "straight lines" in result.err


def test_files_of_streets_zones_and_sites():
    Path("town.osm").write_text(osm_xml(grid(5)))
    write_customers((0.35, 0.35), (0.05, 0.35))
    shapes = {"zone": shapely.box(0.12, 0.12, 0.18, 0.18), "site": shapely.Point(0.3, 0.3)}
    for name, shape in shapes.items():
        geometry = shapely.transform(shape, FRAME.to_positions).__geo_interface__
        feature = {"type": "Feature", "properties": {}, "geometry": geometry}
        Path(f"{name}.geojson").write_text(json.dumps(feature))
    plan, _ = planned(
        *("--customers", "list.csv", "--roads", "town.osm", "--depot", "-118.14,34.15"),
        *("--no-fly-zones", "zone.geojson", "--launch-sites", "site.geojson"),
        *("--truck-speed", "streets"),
    )
    assert len(plan.sorties) == 2 and plan.scenario.truck.speed_kmh is None
    assert len(plan.scenario.no_fly_zones) == len(plan.scenario.launch_sites) == 1
    assert json.loads(Path("out/plan.json").read_text())["scenario"]["roads"] == "../town.osm"
    assert horsefly("check", "out/plan.json").status == 0
    assert horsefly("export", "out/plan.json", "--format", "csv", "--out", "town.osm").status == 2


def test_a_plan_improves_in_place():
    before, _ = planned("round.json")
    after, _ = planned("--start", "out/plan.json")
    assert after.scenario == before.scenario
    assert after.summary.completion_s <= before.summary.completion_s + 1e-3


def test_a_fleet_has_a_line_for_each_truck_in_clock_times_and_money():
    save_scenario(cross(), "day.json")
    _, result = planned("day.json", "--trucks", 3, "--start-time", "07:30", "--drones", 0)
    lines = [line.split() for line in result.out.splitlines()]
    assert ["Cost", "168.00", "$"] in lines
    assert [line[0] for line in lines if line[5:7] == ["07:48:00", "1"]] == ["1", "2", "3"]
    assert "Unserved: " in result.err


def test_keep_names_what_moved():
    save_scenario(cross(), "day.json")
    planned("day.json")
    north, *rest = cross().customers[:3]
    by_truck = north.model_copy(update={"by": "truck"})
    save_scenario(cross().updated({"customers": [by_truck, *rest]}), "day.json")
    _, result = planned("day.json", "--start", "out/plan.json", "--keep")
    assert "Removed: west." in result.out and ": north." in result.out
    assert "2 other parcels keep their truck, vehicle and order." in result.out


def test_without_out_no_file_is_replaced():
    Path("plan.json").write_text("mine")
    assert "Wrote plan-2.json" in horsefly("plan", "round.json", *QUICK).out
    assert Path("plan.json").read_text() == "mine" and load_plan("plan-2.json").stops


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("missing.json", "no such file"),
        ("round.json --out round.json", "overwrite an input"),
        ("--customers round.json --out ./round.json", "overwrite an input"),
        ("round.json --out .", "is a folder"),
        ("round.json --out round.json/plan.json", "cannot be written"),
        ("round.json --out " + "x" * 300, "cannot be written"),
        ("round.json --drones 9", "drones.count"),
        ("round.json --drone-speed nan", "drones.speed_kmh"),
        ("round.json --truck-speed fast", "truck.speed_kmh"),
        ("round.json --depot 1", "two numbers"),
        ("round.json --seconds -1", "--seconds"),
        ("round.json --set drones.sped_kmh=3", 'Did you mean "speed_kmh"'),
        ("round.json --set drones", "KEY=VALUE"),
        ("round.json --set drones=3 --set drones.reserve=0.2", "one of its keys"),
        ("round.json --keep", "--start PLAN"),
        ("round.json --preset best", "ideal"),
        ("round.json --start round.json", "a plan is needed"),
        ("--roads kotkaa", 'Did you mean "kotka"'),
    ],
)
def test_mistakes_are_named_before_solving(arguments, words, no_solving, folder):
    before = Path("round.json").read_bytes()
    result = horsefly("plan", *arguments.split())
    assert result.status == 2 and words in result.err
    assert [path.read_bytes() for path in folder.iterdir()] == [before]


def test_ctrl_c_writes_the_best_plan_so_far(monkeypatch):
    make_plan, handler = planning.make_plan, signal.getsignal(signal.SIGINT)

    def interrupted(scenario, **options):
        def press_once(progress):
            if not options["should_stop"]():
                signal.raise_signal(signal.SIGINT)

        return make_plan(scenario, **{**options, "on_progress": press_once})

    monkeypatch.setattr(planning, "make_plan", interrupted)
    result = horsefly("plan", "round.json", "--seconds", 3600)
    assert result.status == 0 and "Stopped early" in result.err
    assert horsefly("check", "plan.json").status == 0
    assert signal.getsignal(signal.SIGINT) is handler


def test_starting_the_command_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "horsefly_geo", "--version"]
    run = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert run.stdout.startswith("horsefly-geo 0.")
    assert "typer" in imported and not imported & {"numpy", "pydantic", "streamlit"}


def test_two_runs_at_once_write_two_files(monkeypatch):
    def another_run_ends_first(*_, **__):
        Path("plan.json").write_text("the other run's")
        return worked_plan()

    monkeypatch.setattr(planning, "make_plan", another_run_ends_first)
    assert "Wrote plan-2.json" in horsefly("plan", "round.json").out
    assert Path("plan.json").read_text() == "the other run's" and load_plan("plan-2.json").stops


def test_a_fault_in_an_order_names_its_row_unless_it_is_in_a_json_file(no_solving):
    orders = [{"id": "a", "at": [0, 1]}, {"id": "b", "at": [1, 1], "truck": 2}]
    Path("two.json").write_text(json.dumps({"depot": [0, 0], "customers": orders}))
    assert "two.json: customers[1].truck" in horsefly("plan", "two.json").err
    result = horsefly("plan", "round.json", "--set", f"customers={json.dumps(orders)}")
    assert "Row 2 of the customers, truck: 'b'" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--now", "09:00"], "--now needs the plan"),
        (["--start", "old.json", "--late", "1=5"], "--late needs the plan and the time"),
        (["--start", "old.json", "--now", "08:01", "--late", "5"], "should be TRUCK=MINUTES"),
        (["--start", "old.json", "--now", "08:01", "--out-of-service", "7"], "no truck '7'"),
        (["--start", "old.json", "--now", "23:00"], "after the plan's end"),
    ],
)
def test_a_replan_that_cannot_be_is_refused_before_solving(no_solving, arguments, message):
    save_plan(worked_plan(), "old.json")
    result = horsefly("plan", *arguments)
    assert result.status == 2 and message in result.err
