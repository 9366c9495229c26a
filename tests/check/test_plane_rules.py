"""A round that can be worked out by hand, with each rule broken in turn."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from horsefly_geo import check
from horsefly_geo.model.plan import Plan


def stop(x, y, arrival_s, departure_s, *path, **keys):
    path = [*path, [x, y]] if path else []
    return {"at": [x, y], "arrival_s": arrival_s, "departure_s": departure_s, "path": path, **keys}


def summary(completion_s, cost, truck_km, drone_km):
    totals = {"completion_s": completion_s, "cost": cost, "truck_km": truck_km}
    return totals | {"drone_km": drone_km, "method": "by hand", "seed": 0}


def zone(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north]]
    return {"type": "Polygon", "coordinates": [ring]}


def sortie(customer, stops, times, *path):
    keys = ("launch_stop", "recovery_stop", "takeoff_s", "delivery_s", "landing_s")
    numbers = dict(zip(keys, stops + times, strict=True))
    return {"customer": customer, "drone": 1, "path": list(path), **numbers}


# The truck takes 100 s a km and the drone 50 s. The flights are two sides of 3-4-5 triangles.
PLAN = {
    "scenario": {
        "coordinates": "km",
        "depot": [0, 0],
        "truck": {"speed_kmh": 36, "service_s": 30, "cost_per_hour": 36},
        "drones": {
            "speed_kmh": 72,
            "range_km": 8,
            "endurance_s": 420,
            "payload_kg": 2,
            "launch_s": 20,
            "recovery_s": 10,
            "service_s": 5,
            "recharge_s_per_km": 2,
        },
        "customers": [
            {"id": "north", "at": [0, 3], "weight_kg": 2},
            {"id": "door", "at": [4, 0], "by": "truck"},
            {"id": "south", "at": [0, -3]},
        ],
    },
    "summary": summary(900, 8 + 1.6 + 9, 8, 16),
    "stops": [
        stop(0, 0, 0, 20),
        stop(4, 0, 420, 485, [0, 0], delivers=["door"], delivery_s=[435]),
        stop(0, 0, 885, 900, [4, 0]),
    ],
    "sorties": [
        sortie("north", (0, 1), (20, 170, 425), [0, 0], [0, 3], [4, 0]),
        sortie("south", (1, 2), (485, 735, 890), [4, 0], [0, -3], [0, 0]),
    ],
    "truck_only": {
        "summary": summary(1690, 16 + 16.9, 16, 0),
        "stops": [
            stop(0, 0, 0, 0),
            stop(0, 3, 300, 330, [0, 0], delivers=["north"]),
            stop(4, 0, 830, 860, [0, 3], delivers=["door"]),
            stop(0, -3, 1360, 1390, [4, 0], delivers=["south"]),
            stop(0, 0, 1690, 1690, [0, -3]),
        ],
    },
}


def with_unserved(**customer):
    """One more customer, whom both rounds leave out."""
    left_out = [{"customer": "extra", "reason": "cannot be done"}]
    return {
        "scenario.customers": [*PLAN["scenario"]["customers"], {"id": "extra", **customer}],
        "unserved": left_out,
        "truck_only.unserved": left_out,
    }


LAKE = {"scenario.no_truck_zones": [zone(10, -1, 12, 1)]}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"scenario.depot": None},
        {"stops.1.delivery_s": []},
        {"scenario.launch_sites": [[4, 0]]},
        {"scenario.launch_sites": [[4.3, 0]], "scenario.no_truck_zones": [zone(4, -1, 6, 1)]},
        {"scenario.truck_area": zone(0, -3, 4, 3)},
        {"scenario.no_fly_zones": [zone(-1, -3, 0, 3)]},
        {"scenario.customers.1.by": "any", "scenario.truck.delivers": True},
        {"scenario.customers.0.by": "drone"},
        {"scenario.customers.1.at": [4.4, 0], "scenario.truck_area": zone(0, -3, 4, 3)},
        LAKE | with_unserved(at=[11, 0], weight_kg=3),
        LAKE | with_unserved(at=[11, 0], by="truck"),
        with_unserved(at=[10, 0], by="truck") | {"scenario.truck.max_walk_km": 0},
        LAKE | with_unserved(at=[11, 0]) | {"scenario.launch_sites": [[4, 0]]},
        LAKE | with_unserved(at=[11, 0]) | {"scenario.no_fly_zones": [zone(10, -1, 12, 1)]},
    ],
)
def test_a_plan_that_holds_has_no_violations(rules_broken, changes):
    assert rules_broken(PLAN, changes) == set()


BREAKS = [
    ("reference", {"sorties.0.launch_stop": -1}),
    ("reference", {"sorties.0.recovery_stop": 3}),
    ("reference", {"sorties.0.customer": "nobody"}),
    ("reference", {"stops.1.delivery_s": [435, 436]}),
    ("position", {"stops.1.at": [1e300, 0]}),
    ("depot", {"scenario.depot": [0, 0.001]}),
    ("continuity", {"stops.1.path": [[1, 0], [4, 0]]}),
    ("continuity", {"stops.1.path": [[0, 0], [3, 0]]}),
    ("continuity", {"stops.1.path": []}),
    ("time-order", {"stops.0.arrival_s": -5}),
    ("drive-time", {"stops.1.arrival_s": 419.9}),
    ("drive-time", {"truck_only.stops.1.arrival_s": 299}),
    ("no-truck-zone", {"scenario.no_truck_zones": [zone(1, -0.001, 2, 1)]}),
    ("truck-area", {"scenario.truck_area": zone(0, -3, 3.999, 3)}),
    ("flight-path", {"sorties.0.path": [[0, 1], [0, 3], [4, 0]]}),
    ("flight-time", {"sorties.0.delivery_s": 169.9}),
    ("flight-time", {"scenario.drones.service_s": 6}),
    ("no-fly-zone", {"scenario.no_fly_zones": [zone(1, 1, 2, 2)]}),
    ("range", {"scenario.drones.range_km": 7.999}),
    ("range", {"scenario.drones.reserve": 0.01}),
    ("endurance", {"scenario.drones.endurance_s": 404}),
    ("endurance", {"scenario.drones.reserve": 0.1, "scenario.drones.range_km": None}),
    ("payload", {"scenario.customers.0.weight_kg": 2.1}),
    ("drone-count", {"sorties.1.drone": 2}),
    ("drone-count", {"sorties.1.drone": 0}),
    ("recharge", {"scenario.drones.recharge_s_per_km": 4}),
    ("launch-site", {"scenario.launch_sites": [[4, 0.001]]}),
    ("launch-site", {"scenario.launch_sites": [[4, 0]], "scenario.depot": None}),
    ("launch-site", {"scenario.launch_sites": [], "scenario.depot": None}),
    ("handling", {"stops.0.departure_s": 19}),
    ("handling", {"stops.2.arrival_s": 891}),
    ("handling", {"truck_only.stops.1.departure_s": 329}),
    (
        "handling",
        {
            "stops.1.delivery_s": [],
            "scenario.drones.recovery_s": 11,
            "stops.2.departure_s": 901,
            "summary": summary(901, 18.61, 8, 16),
        },
    ),
    ("crew", {"stops.1.delivery_s": [434]}),
    ("missing-customer", {"stops.1.delivers": [], "stops.1.delivery_s": []}),
    ("vehicle", {"scenario.customers.0.by": "truck"}),
    ("vehicle", {"scenario.customers.1.by": "any"}),
    ("vehicle", {"scenario.customers.1.by": "drone", "scenario.truck.delivers": True}),
    ("walk", {"scenario.customers.1.at": [4.501, 0]}),
    ("nearest-kerb", {"scenario.customers.1.at": [4.1, 0]}),
    ("unserved", with_unserved(at=[11, 0], weight_kg=3)),
    ("unserved", LAKE | with_unserved(at=[11, 0])),
    ("summary", {"summary.completion_s": 899}),
    ("summary", {"summary.truck_km": 8.001}),
    ("summary", {"summary.drone_km": 15.999}),
    ("summary", {"summary.cost": 18.59}),
    ("summary", {"truck_only.summary.drone_km": 1}),
]


@pytest.mark.parametrize(("rule", "changes"), BREAKS)
def test_each_rule_is_caught_alone(rules_broken, rule, changes):
    assert rules_broken(PLAN, changes) == {rule}


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("depot", {"stops": [], "sorties": []}),
        ("depot", {"stops": PLAN["stops"][:2], "sorties": [], "scenario.depot": None}),
        ("time-order", {"stops.1.departure_s": 400}),
        ("flight-path", {"sorties.0.path": [[0, 0], [4, 0]]}),
        ("drone-aboard", {"sorties.1.takeoff_s": 450}),
        ("drone-aboard", {"sorties.0.recovery_stop": 2}),
        ("drone-aboard", {"sorties.1.recovery_stop": 0}),
        ("repeated-customer", {"sorties.1.customer": "north"}),
        ("repeated-customer", {"unserved": [{"customer": "door", "reason": "twice"}]}),
    ],
)
def test_rules_that_break_others_with_them(rules_broken, rule, changes):
    assert rule in rules_broken(PLAN, changes)


def test_a_round_with_no_depot_and_no_customers_may_stand_anywhere(rules_broken):
    idle = {"summary": summary(0, 0, 0, 0), "stops": [stop(-70, -33, 0, 0)]}
    data = idle | {"scenario": {"depot": None, "customers": []}, "truck_only": idle}
    assert rules_broken(data, {}) == set()


def test_a_message_names_the_round_the_place_and_the_amount():
    slow = Plan.from_dict(PLAN).scenario.updated({"truck.speed_kmh": 30})
    violations = check.find_violations(Plan.from_dict(PLAN | {"scenario": slow}), None)
    message = "truck_only: stops[1]: the drive takes 360.00 s, but is given 300.00 s."
    assert ("drive-time", message) in violations


numbers = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-5, 900)
positions = st.lists(numbers, min_size=2, max_size=2)
nonsense = {
    "stops.1.at": positions,
    "stops.0.path": st.lists(positions, max_size=2),
    "stops.1.arrival_s": numbers,
    "stops.1.departure_s": numbers,
    "stops.1.delivery_s": st.lists(numbers, max_size=2),
    "sorties.0.path": st.lists(positions, max_size=3),
    "sorties.0.takeoff_s": numbers,
    "sorties.1.landing_s": numbers,
    "sorties.1.launch_stop": st.integers(),
    "sorties.1.drone": st.integers(),
    "scenario.coordinates": st.just("lonlat"),
    "scenario.depot": st.none(),
    "scenario.launch_sites": st.sampled_from([[], [[80, 80]]]),
    "scenario.truck_area": st.sampled_from([zone(-180, -90, 180, 90), zone(70, 70, 71, 71)]),
    "scenario.no_fly_zones": st.just([zone(-180, -90, 180, 90)]),
    "truck_only.stops": st.just([]),
}


@pytest.mark.filterwarnings("error")
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.fixed_dictionaries({}, optional=nonsense))
def test_nonsense_is_reported_and_never_raises(rules_broken, changes):
    assert rules_broken(PLAN, changes | with_unserved(at=[11, 0]))


def test_the_checker_loads_no_code_of_the_planner():
    script = "import sys, horsefly_geo.check; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "horsefly_geo.check" in loaded
    assert not re.search(r"horsefly_geo\.(solve|ground)", loaded)


def test_the_manual_names_every_rule():
    source = "".join(file.read_text() for file in Path(check.__file__).parent.glob("*.py"))
    rules = set(re.findall(r'(?:Violation\(|yield|return)[\s(]*"([a-z-]+)",', source))
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (`.*?) \|", manual.partition("## Checking")[2], re.MULTILINE)
    assert rules == set(re.findall("[a-z-]+", " ".join(cells)))
