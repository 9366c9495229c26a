import csv
import io
from itertools import count

import numpy as np
import pytest

from horsefly_geo import estimates
from horsefly_geo.analysis.combinations import make_grid
from horsefly_geo.analysis.findings import count_finding, speed_finding
from horsefly_geo.analysis.sweep import sweep, sweep_csv
from horsefly_geo.areas.example import example_scenario
from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.presets import PRESETS
from horsefly_geo.planning import make_plan
from horsefly_geo.solve.planner import solve
from tests.analysis.scenarios import QUICK, never_rises, plane_round, times

SPEED, COUNT, RANGE = "drones.speed_kmh", "drones.count", "drones.range_km"
# So close together, and so briefly searched, that plans made alone come out in any order.
CLOSE = {SPEED: [40.2, 40, 40.1], COUNT: [5, 6], RANGE: [None, 9]}


@pytest.mark.parametrize("on_streets", [False, True])
def test_easier_never_shows_worse_even_while_filling_in(on_streets):
    scenario = example_scenario().updated(PRESETS["handling"]) if on_streets else plane_round()
    scenario = scenario.updated({"customers": scenario.customers[:14]})
    reports = []
    result = sweep(scenario, CLOSE, on_progress=reports.append, iterations=300, workers=1)

    assert len(result.points) == 12
    assert len(reports) > 3
    for report in reports:
        for point in report.points:
            for key in CLOSE:
                curve = report.select({k: v for k, v in point.values.items() if k != key})
                curve.sort(key=lambda one, key=key: one.values[key] or np.inf)
                assert never_rises(times(curve))
    for point in result.points:
        assert point.plan.scenario == scenario.updated(point.values)
        assert check_plan(point.plan) == []


@pytest.mark.parametrize(("key", "values"), [(SPEED, [40, 40.01]), (RANGE, [8, None])])
def test_a_poor_plan_gives_way_to_its_neighbours(key, values, monkeypatch):
    def weak_unless_hardest(scenario, streets, *, start, **options):
        is_hardest = scenario == plane_round(30).updated({key: values[0]})
        if not is_hardest and start is None:
            options["method"] = "two-stage"
        return solve(scenario, streets, start=start, **options)

    monkeypatch.setattr("horsefly_geo.solve.planner.solve", weak_unless_hardest)
    hard, easy = sweep(plane_round(30), {key: values}, iterations=30_000, workers=1).points
    poor = solve(easy.plan.scenario, None, method="two-stage")
    assert times([easy]) <= times([hard]) < [poor.summary.completion_s]


def test_least_cost_never_rises_with_range():
    result = sweep(plane_round(objective="cost"), {RANGE: [3, 3.01, 3.02, 3.03]}, **QUICK)
    assert never_rises([point.plan.summary.cost for point in result.points])


def test_a_point_that_misses_customers_is_marked_and_saves_nothing():
    short, long = sweep(plane_round(launch_sites=[]), {RANGE: [2, None]}, **QUICK).points
    assert short.plan.summary.completion_s < long.plan.summary.completion_s
    assert short.left_out == len(short.plan.unserved) > 0
    assert short.time_saving is None
    assert not short.beats_truck
    assert (long.left_out, long.plan.unserved) == (0, ())


def test_break_even_of_a_round_that_can_be_worked_out():
    # From the depot alone, the drone flies 2 + 4 km while the truck would drive 4 km at 20 km/h.
    customers = [{"id": "near", "at": (3, 2)}, {"id": "far", "at": (4, 2)}]
    scenario = plane_round(customers=customers, launch_sites=[])
    result = sweep(scenario, {SPEED: [80, 10, 20], "truck.speed_kmh": [20, 60, 5]}, **QUICK)

    def finding(truck_kmh):
        return speed_finding(result, "km", {"truck.speed_kmh": truck_kmh})

    assert result.break_even_kmh({"truck.speed_kmh": 20}) == pytest.approx(30)
    assert "above about 30 km/h" in finding(20)
    assert "do not beat the truck alone, even at 80 km/h" in finding(60)
    assert "beat the truck alone even at 10 km/h" in finding(5)
    with pytest.raises(InputError, match="where"):
        result.break_even_kmh()
    assert count_finding(sweep(scenario.updated({SPEED: 60}), {COUNT: [1, 2, 3]}, **QUICK)) == (
        "With 1 drone the round is 50% faster than by truck alone, and with 2 drones 67%. "
        "Further drones gain 2% or less."
    )


def test_the_prediction_divides_truck_only_by_the_root_of_the_speed_ratio():
    plan = make_plan(plane_round(drones={"speed_kmh": 80}), iterations=10)
    expected = plan.truck_only.summary.completion_s / 2
    assert estimates.predicted_completion_s(plan) == pytest.approx(expected)
    assert estimates.predicted_completion_s(make_plan(plane_round(0), iterations=10)) == 0


def test_a_stop_keeps_the_finished_points():
    reports = []
    result = sweep(
        plane_round(),
        {SPEED: np.arange(30, 90, 10)},
        on_progress=reports.append,
        should_stop=lambda: len(reports) == 2,
        **QUICK,
    )
    assert [point.values[SPEED] for point in result.points] == [30, 40]
    assert result.progress == pytest.approx(1 / 3)


def test_no_value_becomes_a_formula():
    result = sweep(plane_round(3), {"name": ["=1+1"], RANGE: [None]}, **QUICK)
    (row,) = csv.DictReader(io.StringIO(sweep_csv(result).decode("utf-8-sig")))
    assert (row["name"], row[RANGE]) == ("'=1+1", "null")
    assert float(row["completion_s"]) == pytest.approx(times(result.points)[0], abs=1e-3)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "Name a key"),
        ({"drones.sped_kmh": [1]}, 'Did you mean "speed_kmh"'),
        ({SPEED: [40, -1]}, "drones.speed_kmh"),
        ({SPEED: []}, "at least one"),
        ({SPEED: 40}, "list of values"),
        ({SPEED: count(1)}, "more than 2,000"),
        ({SPEED: range(1, 60), RANGE: range(1, 60)}, "3,481 combinations"),
    ],
)
def test_a_bad_grid_is_refused_before_solving(vary, message):
    with pytest.raises(InputError, match=message):
        make_grid(plane_round(), vary)


def test_pool_and_cluster_give_the_results_of_one_process(dask_processes):
    example = example_scenario()
    scenario = example.updated({"customers": example.customers[:10]})
    vary = {SPEED: [40, 40.1, 40.2, 60], COUNT: [1, 2]}
    expected = sweep(scenario, vary, iterations=2000, workers=1)
    dask_processes.add_worker()
    dask_processes.add_worker()
    assert sweep(scenario, vary, iterations=2000, workers=2) == expected

    dask_processes.wait_for_workers(2)
    on_cluster = sweep(
        scenario,
        vary,
        iterations=2000,
        scheduler=dask_processes.address,
        on_progress=lambda _: dask_processes.workers[0].kill(),
    )
    assert dask_processes.workers[0].wait() != 0
    assert on_cluster == expected


def test_points_with_the_same_trucks_share_the_best_truck_only_day():
    day = plane_round(40, truck={"count": 3, "delivers": True, "capacity_parcels": 15})
    result = sweep(day, {COUNT: [0, 1, 2], "truck.speed_kmh": [20, 30]}, iterations=200, workers=1)
    for kmh in (20, 30):
        curve = result.select({"truck.speed_kmh": kmh})
        assert {point.plan.truck_only.summary.completion_s for point in curve} == {times(curve)[0]}
        assert never_rises(times(curve))
    assert all(check_plan(point.plan) == [] for point in result.points)


def test_a_sweep_is_never_worse_than_the_users_own_plan():
    own = make_plan(plane_round(30), iterations=200_000)
    _, same, faster = sweep(
        own.scenario, {SPEED: [39, 40, 41]}, start=own, iterations=10, workers=1
    ).points
    assert never_rises([own.summary.completion_s, *times([same, faster])])


FLEET = [{"name": "St. Van", "drones": {"speed_kmh": 50}}, {"name": "Roof", "drives": False}]


def test_an_entry_of_the_fleet_is_varied_by_its_name():
    key, vans = "fleet.St. Van.drones.speed_kmh", "fleet.St. Van.count"
    day = plane_round(8, fleet=FLEET, **{"truck": {"delivers": True}})
    result = sweep(day, {key: [60, 60.1], vans: [1, 2]}, iterations=300, workers=1)
    assert never_rises(times(result.select({vans: 2})))
    assert never_rises(times(result.select({key: 60})))
    assert all(check_plan(point.plan) == [] for point in result.points)
    assert "even at 60 km/h" in speed_finding(result, "km", {vans: 1})


def test_a_key_that_changes_no_vehicle_is_refused():
    with pytest.raises(InputError, match=r"Vary fleet\.St\. Van\.drones\.speed_kmh instead"):
        make_grid(plane_round(fleet=FLEET[:1]), {SPEED: [40, 60]})
    with pytest.raises(InputError, match="there are no drones"):
        make_grid(plane_round(drones={"count": 0}), {SPEED: [40, 60]})
