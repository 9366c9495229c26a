import io
import pickle
import time

import pytest

from horsefly_geo.areas.example import first_day
from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.parallel.worker import Reporter
from horsefly_geo.planning import default_seconds, make_plan
from horsefly_geo.ui.state import store, tasks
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


def draft_of(workspace):
    return store.Draft(workspace.id).read()[0]


@pytest.fixture
def workspace():
    planned = Workspace(store.new_id(), SQUARE)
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
    assert draft_of(workspace).current_plan == first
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


def test_only_a_correction_or_the_lock_keeps_the_plan(workspace):
    first = workspace.plan
    workspace.change(SQUARE.updated({"customers": SQUARE.customers[1:]}), keep=True)
    assert workspace.kept_plan is first and not changes_between(first, settle(workspace)).moved
    workspace.change(workspace.scenario.updated({"drones.count": 2}))
    free = settle(workspace)
    assert workspace.kept_plan is None and {one.drone for one in free.sorties} == {1, 2}
    workspace.set_lock(True)
    workspace.change(workspace.scenario.updated({"drones.count": 3}))
    assert workspace.kept_plan is free and not changes_between(free, settle(workspace)).moved


def test_the_same_start_gives_the_same_first_plan(monkeypatch):
    monkeypatch.delenv("HORSEFLY_ITERATIONS")
    monkeypatch.setattr(tasks, "_STEPS_PER_S", 20_000)
    plans = [tasks.plan_day(Reporter(io.BytesIO()), first_day()) for _ in range(2)]
    assert (
        plans[0]
        == plans[1]
        == make_plan(first_day(), iterations=round(20_000 * default_seconds(30)))
    )


def test_a_large_fleet_shows_a_valid_day_before_its_search(monkeypatch):
    monkeypatch.setattr(tasks, "_LARGE_DAY", 4)
    pipe, before = io.BytesIO(), worked_fleet(None)
    slower = before.scenario.updated({"drones.speed_kmh": 30})
    tasks.plan_day(Reporter(pipe), slower, [before], iterations=0)
    pipe.seek(0)
    shown = next(
        value for kind, value in iter(lambda: pickle.load(pipe), None) if kind == "preview"
    )
    assert shown.scenario == slower and check_plan(shown) == []


def test_a_provisional_plan_stands_in_while_the_solver_compiles(monkeypatch):
    monkeypatch.setattr(workspace_module, "plan_day", compile_for_ever)
    workspace = Workspace(store.new_id(), first_day())
    workspace.store()
    deadline = time.monotonic() + 120
    while not workspace.plan and time.monotonic() < deadline:
        workspace.refresh()
        workspace.solving.wait(0.05)
    assert workspace.work.is_provisional and check_plan(workspace.current_plan) == []
    assert not workspace.plan.unserved

    workspace.solving.stop()
    assert settle(workspace) and workspace.work.is_provisional and not workspace.solver_error
    assert draft_of(workspace).plan is None
    monkeypatch.setattr(workspace_module, "plan_day", tasks.plan_day)
    workspace.improve()
    assert settle(workspace) == make_plan(first_day(), iterations=2000)
    assert not workspace.work.is_provisional


def test_a_plan_that_names_a_stranger_is_refused(workspace):
    plan = workspace.plan
    with pytest.raises(InputError):
        workspace.adopt(plan.model_copy(update={"scenario": SQUARE.updated({"customers": []})}))
    assert workspace.current_plan is plan and not workspace.can_undo


def test_work_goes_on_when_nothing_can_be_stored_and_is_stored_later(home):
    home.write_text("a file in the folder's place")
    workspace = Workspace(store.new_id(), SQUARE)
    workspace.change(SQUARE.updated({"name": "first"}))
    assert workspace.save_error and workspace.scenario.name == "first"
    home.unlink()
    workspace.prefer(units="miles")
    assert not workspace.save_error and draft_of(workspace).scenario.name == "first"
