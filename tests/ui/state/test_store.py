import os

import pytest

from horsefly_geo import check_plan
from horsefly_geo.business import CaseAssumptions
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import has_drones, vehicles
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.conversions import idealised, made_realistic, realism_of
from horsefly_geo.ui.state.workspace import Workspace
from tests.worked_plan import edited, worked_fleet, worked_operator

PLAN = worked_fleet()
USUAL, OWN = CaseAssumptions(), CaseAssumptions(days_per_year=150, drone_life_years=2)


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    monkeypatch.setenv("HORSEFLY_HOME", str(tmp_path))
    return tmp_path


@pytest.fixture
def workspace():
    stored = Workspace(store.new_id(), PLAN)
    stored.set_case(OWN)
    return stored


@pytest.mark.parametrize("name", ["scenario.json", "plan.json", "work.json", "preferences.json"])
def test_a_draft_outlives_any_one_damaged_file_and_says_so(workspace, home, name):
    path = home / "drafts" / workspace.id / name
    path.write_bytes(path.read_bytes()[:20])
    work, _, (said,) = store.Draft(workspace.id).read()
    assert name in said and work.scenario == PLAN.scenario
    assert work.current_plan == (None if name == "plan.json" else PLAN)
    assert work.case == (USUAL if name == "work.json" else OWN)


def test_drafts_are_listed_latest_first_until_they_are_old(workspace, home):
    older = Workspace(store.new_id(), PLAN.scenario.updated({"name": "Older", "customers": []}))
    older.store()
    os.utime(home / "drafts" / older.id, (0, 0))
    listed = [(one.id, one.customers) for one in store.recent_drafts(5)]
    assert listed == [(workspace.id, len(PLAN.scenario.customers)), (older.id, 0)]
    store.remove_old_drafts()
    assert [one.id for one in store.recent_drafts(5)] == [workspace.id]


def test_unsaved_work_stays_as_a_draft_when_other_work_is_opened(workspace):
    for name in ("First", "Second"):
        workspace.open(store.work_of(PLAN.scenario.updated({"name": name})))
    (aside,) = [one for one in store.recent_drafts(5) if one.id != workspace.id]
    work = store.Draft(aside.id).read()[0]
    assert (work.current_plan, work.case) == (PLAN, OWN)


def test_a_saved_day_has_its_own_prices_and_lock_in_any_browser(workspace):
    workspace.set_lock(True)
    workspace.save_as("Monday")
    work = store.load("Monday", USUAL)
    assert (work.case, work.locked, work.saved_as) == (OWN, True, workspace.work.saved_as)
    store.save("Monday", work)
    assert store.stamp("Monday") != workspace.work.saved_as


@pytest.mark.parametrize(
    "plan", [edited(PLAN, {"scenario.customers.0.by": "drone"}), worked_operator()]
)
def test_a_variant_without_drones_stays_one_through_open_and_save(plan):
    store.save("Vans", store.as_truck_only(store.work_of(plan)))
    Workspace(store.new_id(), store.load("Vans", USUAL)).save_as("Vans")
    again = store.load("Vans", USUAL).current_plan
    assert not has_drones(again.scenario) and again.stops == plan.truck_only.stops
    assert check_plan(again) == []


@pytest.mark.parametrize("plan", [PLAN, worked_operator()])
def test_own_figures_come_back_from_the_ideal_even_after_a_restart(plan):
    own = plan.scenario.updated({"truck.cost_per_hour": 0, "drones.cost_per_day": 7})
    workspace = Workspace(store.new_id(), own)
    workspace.change(idealised(own), before_ideal=own)
    work = store.Draft(workspace.id).read()[0]
    assert realism_of(work.scenario) == "ideal"
    back = made_realistic(work.scenario, work.before_ideal)
    assert vehicles(back) == vehicles(own) and back.pilots == own.pilots


def test_any_name_is_saved_as_files_of_its_own(home):
    names = ["../up", "a/b", "a%2Fb", "a_b", "CON", ".hidden", "Café: «Olé»?", "x.json", "x"]
    for name in names:
        store.save(name, store.work_of(PLAN.scenario))
    assert {store.load(name, USUAL).scenario.name for name in store.saved_names()} == set(names)
    assert {path.parent for path in home.rglob("*.json")} == {home / "scenarios"}
    store.delete("a/b")
    assert not store.stamp("a/b") and store.stamp("a%2Fb")
    assert len(list(home.glob("scenarios/*"))) == 2 * (len(names) - 1)


@pytest.mark.parametrize("name", ["  ", "é" * 200])
def test_a_name_that_cannot_be_a_file_is_refused(workspace, name):
    with pytest.raises(InputError, match="name"):
        workspace.save_as(name)
    assert workspace.scenario == PLAN.scenario
