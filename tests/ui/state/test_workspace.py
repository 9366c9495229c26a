import io
import pickle
import shutil
import time
import warnings
from random import Random
from types import SimpleNamespace

import pytest

from horsefly_geo import planning
from horsefly_geo.analysis.tried import truck_only_plan
from horsefly_geo.areas.catalog import street_file
from horsefly_geo.areas.example import first_day
from horsefly_geo.business import CaseAssumptions
from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.parallel.worker import Reporter
from horsefly_geo.planning import default_seconds, make_plan
from horsefly_geo.storage.disk import home
from horsefly_geo.storage.documents import load_plan
from horsefly_geo.ui.state import store, tasks
from horsefly_geo.ui.state import workspace as workspace_module
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.wording.changes import changes_between
from tests.ui.errands import compile_for_ever, search_briefly
from tests.worked_plan import worked_fleet

SQUARE = Scenario(
    coordinates="km",
    depot=(0, 0),
    customers=[{"id": f"c{x}{y}", "at": (x, y)} for x in (1, 3) for y in (1, 3)],
)
SCATTERED = SQUARE.updated(
    {
        "truck.delivers": True,
        "drones.launch_s": 30,
        "customers": [{"id": str(n), "at": (n * 7 % 11, n * 5 % 13)} for n in range(1, 13)],
    }
)
OVER_THE_DEPOT = {"type": "Polygon", "coordinates": [[(-1, -1), (1, -1), (0, 0.5), (-1, -1)]]}
EDITS = {
    "drones.speed_kmh": (30, 40, 60),
    "drones.count": (1, 2, 3),
    "no_truck_zones": ([], [], [OVER_THE_DEPOT]),
}


@pytest.fixture(autouse=True)
def own_home(monkeypatch, tmp_path):
    monkeypatch.setenv("HORSEFLY_ITERATIONS", "2000")
    monkeypatch.setenv("HORSEFLY_HOME", str(tmp_path / "home"))


def settle(workspace):
    workspace.refresh()
    while workspace.solving:
        assert workspace.solving.wait(180)
        workspace.refresh()
    workspace.store_finished_plan()
    return workspace.current_plan


def essence(work):
    """What must come back. The name and the truck-only day are meant to outlast an Undo."""
    plan = work.plan
    scenario = work.scenario.updated({"name": ""})
    return scenario, work.locked, work.case, plan and (plan.stops, plan.sorties, plan.unserved)


def weak_plan():
    """A valid plan of `SCATTERED` in which no drone flies."""
    return truck_only_plan(make_plan(SCATTERED, iterations=0).truck_only, SCATTERED)


def sent(pipe, kind):
    messages, copy = [], io.BytesIO(pipe.getvalue())
    while copy.tell() < len(pipe.getvalue()):
        messages.append(pickle.load(copy))
    return [value for one, value in messages if one == kind]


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
    shown = sent(pipe, "preview")[0]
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


def test_work_goes_on_when_nothing_can_be_stored_and_is_stored_later():
    home().write_text("a file in the folder's place")
    workspace = Workspace(store.new_id(), SQUARE)
    workspace.change(SQUARE.updated({"name": "first"}))
    assert workspace.save_error and workspace.scenario.name == "first"
    home().unlink()
    workspace.prefer(units="miles")
    assert not workspace.save_error and draft_of(workspace).scenario.name == "first"


@pytest.mark.parametrize("seed", range(2))
def test_no_run_of_edits_locks_undos_saves_and_restarts_loses_work(seed):
    random, saved = Random(seed), {}
    workspace = Workspace(store.new_id(), SQUARE.updated({"truck.delivers": True}))
    settle(workspace)
    workspace.store()
    past, future = [], []

    def edit():
        key, values = random.choice([*EDITS.items()])
        workspace.change(workspace.scenario.updated({key: random.choice(values)}))

    def correct():
        order = {"id": f"late {random.random()}", "at": (random.uniform(1, 4), random.random())}
        others = random.sample(workspace.scenario.customers, 3)
        workspace.change(workspace.scenario.updated({"customers": [*others, order]}), keep=True)

    def price():
        dearer = workspace.scenario.updated({"drones.cost_per_day": random.random()})
        workspace.set_case(CaseAssumptions(days_per_year=random.randint(1, 366)), dearer)

    def lock():
        workspace.set_lock(not workspace.locked)

    for _ in range(45):
        before = workspace.work
        step = random.choice([edit, edit, edit, correct, price, lock, "undo", "undo", "redo"])
        step = random.choice(["save", "open", "restart", *[step] * 9])
        expected = None
        if step == "undo" and past:
            workspace.undo()
            future.append(before)
            expected = past.pop()
        elif step == "redo" and future:
            workspace.redo()
            past.append(before)
            expected = future.pop()
        elif step == "save":
            workspace.save_as(name := random.choice("ab"))
            saved[name] = expected = before
            assert workspace.scenario.name == name
        elif step == "open" and saved:
            name, expected = random.choice([*saved.items()])
            workspace.open(store.load(name, CaseAssumptions()))
            past, future = [*past, before], []
        elif step == "restart":
            workspace = Workspace(workspace.id, draft_of(workspace))
            workspace.is_stored, past, future, expected = True, [], [], before
            assert workspace.scenario.name == before.scenario.name
        elif callable(step):
            step()
            if workspace.work is not before:
                past, future = [*past, before], []
        plan = settle(workspace)
        assert plan is None or check_plan(plan) == []
        assert (plan is None) == bool(workspace.scenario.no_truck_zones)
        if expected is not None:
            assert essence(workspace.work) == essence(expected)
        elif before.locked and essence(workspace.work)[-1] != essence(before)[-1]:
            # What moved is told against the kept plan.
            assert workspace.kept_plan is before.plan
            same_orders = before.plan.scenario.customers == plan.scenario.customers
            fewer_drones = plan.scenario.drones.count < before.plan.scenario.drones.count
            assert fewer_drones or not same_orders or not changes_between(before.plan, plan).moved


def test_a_locked_plan_outlasts_a_day_that_cannot_be_planned(workspace):
    workspace.set_lock(True)
    workspace.save_as("Monday")
    plan = workspace.plan
    workspace.change(workspace.scenario.updated({"no_truck_zones": [OVER_THE_DEPOT]}))
    assert settle(workspace) is None and workspace.solver_error
    workspace.save_as("Monday")
    assert load_plan(home() / "scenarios" / "Monday.json") == plan
    for work in (draft_of(workspace), store.load("Monday", CaseAssumptions())):
        again = Workspace(store.new_id(), work)
        assert again.locked and again.scenario == workspace.scenario and not again.current_plan
        again.change(plan.scenario)
        assert again.current_plan == plan and not again.solving


def test_undo_takes_back_improving_a_locked_plan_but_not_the_saved_name():
    workspace = Workspace(store.new_id(), weak := weak_plan())
    workspace.set_lock(True)
    workspace.improve()
    while not workspace.solving.result or workspace.solving.result.stops == weak.stops:
        assert not workspace.solving.wait(0.02)
    workspace.solving.stop()
    assert settle(workspace).stops != weak.stops == workspace.kept_plan.stops
    workspace.save_as("Monday")
    workspace.undo()
    assert workspace.current_plan.stops == weak.stops and workspace.locked
    assert workspace.scenario.name == "Monday" and workspace.work.saved_as == store.stamp("Monday")


def test_new_orders_keep_a_locked_plan_unless_they_are_another_day(workspace):
    workspace.set_lock(True)
    plan = workspace.plan
    workspace.change(SQUARE.updated({"customers": SQUARE.customers[1:]}), refit=True)
    assert workspace.locked and workspace.kept_plan is plan
    workspace.change(SQUARE.updated({"customers": [{"id": "x", "at": (9, 9)}]}), refit=True)
    assert not workspace.locked and draft_of(workspace).plan is None


def test_a_plan_is_out_of_date_once_its_area_has_other_streets(tmp_path):
    streets = tmp_path / "town.osm.pbf"
    shutil.copy(street_file("kotka"), streets)
    plan = worked_fleet()
    plan = plan.model_copy(
        update={"scenario": plan.scenario.model_copy(update={"roads": str(streets)})}
    )
    workspace = Workspace(store.new_id(), plan)
    workspace.set_lock(True)
    kept, work = workspace.plan, workspace.work
    shutil.copy(street_file("helsinki"), streets)
    workspace.undo()
    for one in (workspace, Workspace(store.new_id(), work)):
        assert one.current_plan is None and one.plan is kept and "other streets" in one.notices[0]
    assert one.kept_plan is kept


def test_better_drones_never_show_a_worse_result_and_going_back_is_at_once(monkeypatch):
    monkeypatch.setenv("HORSEFLY_ITERATIONS", "30")
    workspace, times, alone = Workspace(store.new_id(), SCATTERED), {}, []
    settle(workspace)
    for speed in (70, 25, 40, 45, 30, 90, 41):
        workspace.change(SCATTERED.updated({"drones.speed_kmh": speed}))
        plan = settle(workspace)
        assert check_plan(plan) == []
        assert all(plan.summary.completion_s <= t + 1e-6 for s, t in times.items() if s <= speed)
        times[speed] = plan.summary.completion_s
        alone.append(plan.truck_only.summary.completion_s)
    assert alone == sorted(alone, reverse=True)
    workspace.change(SCATTERED.updated({"drones.speed_kmh": 25}))
    assert workspace.work.is_settled and workspace.plan.summary.completion_s == times[25]
    assert workspace.plan.truck_only.summary.completion_s == alone[-1]
    workspace.change(SCATTERED.updated({"drones.count": 0}))
    assert workspace.work.is_settled and workspace.plan.summary.completion_s == alone[-1]
    assert check_plan(workspace.current_plan) == []


def test_a_further_search_offers_its_plan_and_does_not_swap_it(monkeypatch):
    monkeypatch.delenv("HORSEFLY_ITERATIONS")
    monkeypatch.setattr(workspace_module, "search_further", search_briefly)
    workspace = Workspace(store.new_id(), weak_plan())
    shown = workspace.plan
    assert workspace.search_further().wait(180)
    workspace.refresh()
    better = workspace.better_plan
    assert workspace.plan.stops == shown.stops and workspace.search_further() is None
    assert better.summary.completion_s < 0.99 * shown.summary.completion_s
    workspace.set_lock(True)
    assert workspace.better_plan is None
    workspace.undo()
    workspace.adopt(better)
    assert workspace.current_plan.stops == better.stops and workspace.better_plan is None
    workspace.undo()
    assert workspace.current_plan.stops == shown.stops


def test_no_plan_worse_than_its_start_is_passed_on_and_a_fallback_is_told(monkeypatch):
    good, weak = make_plan(SCATTERED, iterations=2000), weak_plan()

    def falling_back(scenario, on_progress, **_):
        on_progress(SimpleNamespace(fraction=0.5, plan=weak))
        warnings.warn("The checker refused a plan.", RuntimeWarning, stacklevel=1)
        return weak

    monkeypatch.setattr(planning, "make_plan", falling_back)
    monkeypatch.setattr(warnings, "showwarning", lambda *_: None)
    pipe = io.BytesIO()
    assert tasks.plan_day(Reporter(pipe), SCATTERED, [good]) == good
    assert sent(pipe, "preview") == [good]
    assert sent(pipe, "warning") == ["The checker refused a plan."]


@pytest.mark.parametrize(("seconds", "said"), [(0.01, [tasks.SHORT_SEARCH]), (None, [])])
def test_a_short_search_is_said_to_be_short(seconds, said):
    pipe = io.BytesIO()
    tasks.plan_day(Reporter(pipe), SCATTERED, seconds=seconds, iterations=10)
    assert sent(pipe, "warning") == said
