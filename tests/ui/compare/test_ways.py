import pytest

from horsefly_geo import check_plan, make_plan
from horsefly_geo.analysis.tried import same_without_drones, truck_only_plan
from horsefly_geo.model.fleet import kinds
from horsefly_geo.ui.compare.ways import own_title, scenarios_of, ways_of
from horsefly_geo.ui.state.workspace import Workspace
from tests.ui.driving import FIELD

VANS = {"name": "Van", "count": 2, "delivers": True, "drones": {"count": 3}}
BIKE = {"name": "Bike", "drones": {"count": 0}}
HUB = {"name": "Roof", "drives": False, "drones": {"count": 4}}


@pytest.mark.parametrize(
    ("changes", "own", "drones"),
    [
        ({"truck.count": 2}, "Horsefly", {"Horsefly": [1], "Mixed": [1], "From the depot": [0, 1]}),
        ({"depot": None}, "Horsefly", {"Horsefly": [1], "Mixed": [1]}),
        (
            {"fleet": [VANS, BIKE]},
            "Mixed",
            {"Horsefly": [3, 0], "Mixed": [3, 0], "From the depot": [0, 0, 3]},
        ),
        (
            {"fleet": [VANS, HUB]},
            "Your fleet",
            {"Your fleet": [3, 4], "Mixed": [3, 0], "From the depot": [0, 4]},
        ),
        ({"fleet": [BIKE, HUB]}, "From the depot", {"From the depot": [0, 4]}),
    ],
)
def test_every_way_has_the_same_trucks_and_one_is_the_planners_own(changes, own, drones):
    scenario = FIELD.updated(changes)
    ways = scenarios_of(scenario)
    assert own_title(scenario) == own
    assert {title: [k.drones.count for k in kinds(way)] for title, way in ways.items()} == drones
    assert all(same_without_drones(way, scenario) for way in ways.values())


def test_a_better_horsefly_plan_is_offered_to_the_mixed_day_and_replaces_nothing(monkeypatch):
    monkeypatch.setenv("HORSEFLY_ITERATIONS", "2000")
    mixed = FIELD.updated({"truck.delivers": True, "drones.speed_kmh": 200, "depot": None})
    weak = truck_only_plan(make_plan(mixed, iterations=0).truck_only, mixed)
    workspace = Workspace("0" * 24, weak)
    assert ways_of(workspace)[1].job.wait(180)
    _, horsefly, own = ways_of(workspace)
    assert own.plan.stops == weak.stops and not workspace.can_undo
    better = workspace.better_plan
    assert better.stops == horsefly.plan.stops and better.scenario == mixed
    assert check_plan(better) == []
