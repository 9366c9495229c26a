import io
import os
import pickle
import time

import pytest

from horsefly_geo.areas.example import first_day
from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.parallel.worker import Reporter
from horsefly_geo.planning import default_seconds, make_plan
from horsefly_geo.ui.compare.alternatives import (
    learn_from_horsefly,
    other_mode_job,
    three_alternatives,
)
from horsefly_geo.ui.state import autosave, saved, tasks
from horsefly_geo.ui.state import workspace as workspace_module
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.wording.changes import changes_between
from tests.ui.errands import compile_for_ever
from tests.worked_plan import worked_fleet

SQUARE = Scenario(
    coordinates="km",
    depot=(0, 0),
    customers=[{"id": f"c{x}{y}", "at": (x, y)} for x in (1, 3) for y in (1, 3)],
)


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    monkeypatch.setenv("HORSEFLY_ITERATIONS", "2000")
    monkeypatch.setenv("HORSEFLY_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


def settle(workspace):
    workspace.refresh()
    while workspace.solving:
        assert workspace.solving.wait(180)
        workspace.refresh()
    workspace.store_finished_plan()
    return workspace.current_plan


@pytest.fixture
def workspace():
    planned = Workspace(autosave.new_id(), SQUARE)
    assert settle(planned), planned.solver_error
    return planned


def test_a_change_leaves_the_old_plan_stale_until_there_is_a_new_one(workspace):
    old = workspace.plan
    workspace.change(SQUARE.updated({"drones.speed_kmh": 80}))
    assert workspace.plan is old and workspace.current_plan is None
    assert settle(workspace).summary.completion_s < old.summary.completion_s


def test_only_the_last_of_quick_changes_is_planned_in_the_end(workspace):
    for count in (2, 3, 4):
        workspace.change(SQUARE.updated({"drones.count": count, "drones.range_km": 9.0}))
        workspace.refresh()
    workspace.change(SQUARE.updated({"customers": SQUARE.customers[:1]}))
    assert [sortie.customer for sortie in settle(workspace).sorties] == ["c11"]


def test_undo_and_redo_bring_back_each_plan_without_solving(workspace):
    first = workspace.plan
    workspace.change(SQUARE.updated({"drones.count": 2}))
    second = settle(workspace)
    workspace.undo()
    workspace.refresh()
    assert workspace.current_plan is first and not workspace.solving and not workspace.can_undo
    assert autosave.read(workspace.id)[:2] == (SQUARE, first)
    workspace.redo()
    assert workspace.current_plan is second and not workspace.can_redo


def test_a_method_that_refuses_says_why_and_another_takes_over(workspace):
    workspace.prefer(method="exact")
    assert settle(workspace).summary.optimal
    workspace.change(SQUARE.updated({"drones.count": 2}))
    assert settle(workspace) is None and "drone" in workspace.solver_error
    workspace.prefer(method="search")
    assert settle(workspace) and workspace.solver_error is None


def test_improving_can_be_stopped_and_loses_nothing(workspace):
    before = workspace.plan.summary.completion_s
    workspace.improve()
    workspace.solving.stop()
    assert settle(workspace).summary.completion_s <= before + 1e-6


def test_a_new_name_or_unit_needs_no_new_plan(workspace):
    workspace.rename("Tuesday")
    workspace.prefer(units="miles")
    workspace.refresh()
    assert not workspace.solving and workspace.current_plan.scenario.name == "Tuesday"
    reopened = Workspace(workspace.id, *autosave.read(workspace.id))
    assert reopened.current_plan == workspace.plan and reopened.preferences.units == "miles"


def test_only_a_correction_or_the_lock_keeps_the_plan(workspace):
    first = workspace.plan
    workspace.change(SQUARE.updated({"customers": SQUARE.customers[1:]}), keep=True)
    assert workspace.kept_plan is first and not changes_between(first, settle(workspace)).moved
    workspace.change(workspace.scenario.updated({"drones.count": 2}))
    free = settle(workspace)
    assert workspace.kept_plan is None and {one.drone for one in free.sorties} == {1, 2}
    workspace.prefer(locked=True)
    workspace.change(workspace.scenario.updated({"drones.count": 3}))
    assert workspace.kept_plan is free and not changes_between(free, settle(workspace)).moved


def test_the_same_start_gives_the_same_first_plan(monkeypatch):
    monkeypatch.delenv("HORSEFLY_ITERATIONS")
    monkeypatch.setattr(tasks, "_STEPS_PER_S", 20_000)
    plans = [tasks.plan_round(Reporter(io.BytesIO()), first_day()) for _ in range(2)]
    assert (
        plans[0]
        == plans[1]
        == make_plan(first_day(), iterations=round(20_000 * default_seconds(30)))
    )


def test_a_large_fleet_shows_a_valid_day_before_its_search(monkeypatch):
    monkeypatch.setattr(tasks, "_LARGE_DAY", 4)
    pipe, before = io.BytesIO(), worked_fleet(None)
    slower = before.scenario.updated({"drones.speed_kmh": 30})
    tasks.plan_round(Reporter(pipe), slower, start=before, iterations=0)
    pipe.seek(0)
    shown = next(
        value for kind, value in iter(lambda: pickle.load(pipe), None) if kind == "preview"
    )
    assert shown.scenario == slower and check_plan(shown) == []


def test_a_provisional_plan_stands_in_while_the_solver_compiles(monkeypatch):
    monkeypatch.setattr(workspace_module, "plan_round", compile_for_ever)
    workspace = Workspace(autosave.new_id(), first_day())
    workspace.store()
    deadline = time.monotonic() + 120
    while not workspace.plan and time.monotonic() < deadline:
        workspace.refresh()
        workspace.solving.wait(0.05)
    assert workspace.is_provisional and check_plan(workspace.current_plan) == []
    assert not workspace.plan.unserved

    workspace.solving.stop()
    assert settle(workspace) and workspace.is_provisional and not workspace.solver_error
    assert autosave.read(workspace.id)[1] is None
    monkeypatch.setattr(workspace_module, "plan_round", tasks.plan_round)
    workspace.improve()
    assert settle(workspace) == make_plan(first_day(), iterations=2000)
    assert not workspace.is_provisional


def test_a_plan_that_names_a_stranger_is_refused(workspace):
    plan = workspace.plan
    with pytest.raises(InputError):
        workspace.adopt(plan.model_copy(update={"scenario": SQUARE.updated({"customers": []})}))
    assert workspace.current_plan is plan and not workspace.can_undo


def test_the_mixed_round_is_planned_once_and_is_no_worse(workspace):
    job = other_mode_job(workspace)
    assert job.wait(180) and other_mode_job(workspace) is job
    alone, horsefly, mixed = three_alternatives(workspace.plan, job.result)
    assert mixed.plan.scenario.truck.delivers and not horsefly.plan.scenario.truck.delivers
    best = min(alone.plan.truck_only.summary.completion_s, horsefly.plan.summary.completion_s)
    assert mixed.plan.summary.completion_s <= best + 1e-6


def test_work_goes_on_when_nothing_can_be_stored_and_is_stored_later(home):
    home.write_text("a file in the folder's place")
    workspace = Workspace(autosave.new_id(), SQUARE)
    workspace.change(SQUARE.updated({"name": "first"}))
    assert workspace.save_error and workspace.scenario.name == "first"
    home.unlink()
    workspace.prefer(units="miles")
    assert not workspace.save_error and autosave.read(workspace.id)[0].name == "first"


def test_a_draft_outlives_its_damaged_plan_but_not_its_age(home):
    draft = autosave.new_id()
    autosave.write(draft, SQUARE)
    for name in ("plan.json", "preferences.json"):
        (home / "drafts" / draft / name).write_text("{")
    autosave.remove_old()
    assert autosave.read(draft)[:2] == (SQUARE, None)
    os.utime(home / "drafts" / draft, (0, 0))
    autosave.remove_old()
    assert autosave.read(draft) is None


def test_any_name_is_saved_as_one_file_of_its_own(home):
    names = ["../up", "a/b", "a%2Fb", "a_b", "CON", ".hidden", "Café: «Olé»?", "x.json"]
    for name in names:
        saved.save(name, SQUARE.updated({"name": name}))
    assert {saved.load(name).name for name in saved.names()} == set(names)
    assert {path.parent for path in home.parent.rglob("*.json")} == {home / "scenarios"}
    saved.delete("a/b")
    assert not saved.exists("a/b") and saved.exists("a%2Fb")


@pytest.mark.parametrize("name", ["  ", "é" * 200])
def test_a_name_that_cannot_be_a_file_is_refused(name):
    with pytest.raises(InputError, match="name"):
        saved.save(name, SQUARE)


def test_a_better_horsefly_plan_becomes_the_mixed_plan():
    mixed = SQUARE.updated({"truck.delivers": True, "drones.speed_kmh": 200})
    weak = make_plan(mixed.updated({"launch_sites": [], "drones.speed_kmh": 1}), iterations=0)
    workspace = Workspace(autosave.new_id(), mixed, weak.model_copy(update={"scenario": mixed}))
    job = other_mode_job(workspace)
    assert job.wait(180) and learn_from_horsefly(workspace, job)
    plan = workspace.current_plan
    assert plan.summary.completion_s == job.result.summary.completion_s < weak.summary.completion_s
    assert plan.scenario == mixed and check_plan(plan) == [] and not workspace.can_undo
    assert other_mode_job(workspace) is job and not learn_from_horsefly(workspace, job)
