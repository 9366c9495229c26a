"""What an earlier release offered keeps working, and what it stored still opens."""

import json
import shutil
import subprocess
import sys
from urllib.parse import unquote

import pytest

from horsefly_geo import check_plan, load_streets
from horsefly_geo.areas.catalog import list_areas
from horsefly_geo.business import CaseAssumptions
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.workspace import Workspace


@pytest.fixture
def releases(shared):
    found = sorted(path.parent for path in shared.glob("released/*/surface.json"))
    if not found:
        pytest.skip("the outside data has no record of earlier releases")
    return found


@pytest.fixture
def use_home_of(tmp_path, monkeypatch):
    def use(release):
        home = tmp_path / release.name
        shutil.copytree(release / "home", home)
        for path in [home, *home.rglob("*")]:  # The original is read-only.
            path.chmod(0o700)
        monkeypatch.setenv("HORSEFLY_HOME", str(home))
        monkeypatch.setenv("TMPDIR", str(tmp_path))
        return home

    return use


def assert_succeeds(*arguments):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, f"{arguments}\n{done.stderr}"


def test_no_public_name_argument_or_flag_has_gone(shared, releases, tmp_path):
    # Reading the present surface is the slow part, so all releases are checked in one run.
    offered = {}
    for release in releases:
        for name, parts in json.loads((release / "surface.json").read_bytes()).items():
            offered.setdefault(name, []).extend(parts)
    (path := tmp_path / "surface.json").write_text(json.dumps(offered))
    assert_succeeds(shared / "released/surface.py", path)


def test_a_program_written_for_each_release_still_runs(releases, use_home_of):
    for release in releases:
        use_home_of(release)
        assert_succeeds(release / "program.py")


def test_the_dashboard_opens_the_areas_days_and_drafts_of_each_release(releases, use_home_of):
    for release in releases:
        home = use_home_of(release)
        folders = list(home.glob("drafts/*"))
        areas = {folder.name for folder in home.glob("areas/*")}
        assert areas and areas <= {area.name for area in list_areas()}
        assert all(load_streets(name).to_graph().number_of_edges() for name in areas)

        assert len(store.saved_names()) == len(list(home.glob("scenarios/*.json"))) > 0
        for name in store.saved_names():
            (path,) = [one for one in home.glob("scenarios/*.json") if unquote(one.stem) == name]
            stored, is_variant = json.loads(path.read_bytes()), name == "Van only"
            # As it was left, and again after Open and Save.
            for _ in range(2):
                workspace = Workspace(store.new_id(), store.load(name, CaseAssumptions()))
                if "stops" in stored:
                    plan, day = (
                        workspace.current_plan,
                        stored["truck_only"] if is_variant else stored,
                    )
                    assert plan.summary.cost == day["summary"]["cost"] and check_plan(plan) == []
                assert has_drones(workspace.scenario) != is_variant
                workspace.save_as(name)

        assert folders
        for folder in folders:
            plan = json.loads((folder / "plan.json").read_bytes())
            chosen = json.loads((folder / "preferences.json").read_bytes())
            case, locked = chosen.pop("case", {}), chosen.pop("locked", False)
            for _ in range(2):
                work, preferences, faults = store.Draft(folder.name).read()
                assert not faults and work.locked == locked
                assert work.current_plan.summary.completion_s == plan["summary"]["completion_s"]
                assert chosen.items() <= preferences.to_dict().items()
                assert case.items() <= work.case.to_dict().items()
                Workspace(folder.name, work, preferences).store()
