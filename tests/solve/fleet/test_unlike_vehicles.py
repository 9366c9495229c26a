"""Each key of version 3 on a day worked out by hand, and re-plans of such days.

The truck takes 100 s a km and a drone 50 s, the day starts at 08:00, and a km costs 1.
"""

import json

import pytest

from horsefly_geo import InputError, check_plan, load_scenario, make_plan, replan
from tests.solve.fleet.test_traps import day, planned, reasons, totals, trucks_of
from tests.solve.planes import plane

NO_DRONES = {"drones.count": 0}
NORTH = {"depots": [{"name": "North", "at": [0, 3]}]}
HUB = {"name": "Roof", "drives": False, "drones": {"count": 1}}
TEN_KG = {"weight_kg": 10}


def rest(opens, closes, seconds=600):
    return {"truck.breaks": [{"window": [opens, closes], "duration_s": seconds}]}


A = {"a": (4, 0, {})}
TWO_LOADS = {"a": (4, 0, TEN_KG), "b": (-4, 0, TEN_KG)}
DAYS = {
    "a break that is due lengthens the day": (A, rest("08:05", "08:10"), (1400, 8, 1)),
    "a break is not due after the day's end": (A, rest("08:05", "08:14"), (800, 8, 1)),
    "a break is not due before a late start": (
        A,
        rest("08:05", "08:10") | {"truck.start_time": "08:11"},
        (1460, 8, 1),
    ),
    "a break fills the wait for a window": (
        {"a": (4, 0, {"window": ["08:20", None]})},
        rest("08:05", "08:10"),
        (1600, 8, 1),
    ),
    "a break is not taken on the road": (A, rest("08:02", "08:03"), (1520, 8, 1)),
    "a reload takes its time": (
        TWO_LOADS,
        {"truck.capacity_kg": 10, "truck.reloads": 1, "truck.reload_s": 70},
        (1670, 16, 1),
    ),
    "a reload is cheaper than a second truck": (
        TWO_LOADS,
        {"truck.capacity_kg": 10, "truck.reloads": 1, "truck.count": 2, "truck.cost_per_day": 5}
        | {"objective": "cost"},
        (1600, 21, 1),
    ),
    "a parcel is fetched from its own depot": (
        {"a": (4, 0, {"depot": "North"})},
        NORTH | {"truck.reloads": 1, "truck.reloads_at": ["North"], "truck.parking_s": 9},
        (1209, 12, 1),
    ),
    "a truck waits at the depot for its parcel": (
        {"a": (4, 0, {"ready_time": "08:10"})},
        {},
        (1400, 8, 1),
    ),
    "a first trip leaves before a late parcel is ready": (
        {"a": (4, 0, {"ready_time": "08:20"}), "b": (-4, 0, {"window": [None, "08:10"]})},
        {"truck.reloads": 1},
        (2000, 16, 1),
    ),
    "a pick-up waits until there is room": (
        {"far": (4, 0, TEN_KG), "back": (0, 3, TEN_KG | {"kind": "pickup"})},
        {"truck.capacity_kg": 10},
        (1200, 12, 1),
    ),
    "a later window will do": (
        {"a": (4, 0, {"windows": [["08:00", "08:05"], ["08:30", "08:31"], ["09:00", None]]})},
        {},
        (2200, 8, 1),
    ),
    "a margin passes up a window that is only just met": (
        {"a": (4, 0, {"windows": [["08:00", "08:07"], ["08:30", "08:40"]]})},
        {"margin_s": 30},
        (2200, 8, 1),
    ),
    "wages run from a late start to an open end": (
        A,
        {"truck.start_time": "09:00", "truck.ends_at": "last-stop", "truck.cost_per_hour": 36},
        (4000, 8, 1),
    ),
    "a day may end at another depot": (A, NORTH | {"truck.ends_at": "North"}, (900, 9, 1)),
    "a held truck stays at its depot": (A, {"truck.held_until": "08:10"}, (1400, 8, 1)),
    "the nearer depot's truck goes": (
        {"a": (0, 4, {})},
        NORTH | {"fleet": [{"name": "Main"}, {"name": "Near", "depot": "North"}]},
        (200, 2, 1),
    ),
    "a slow bike goes when it is cheaper": (
        A,
        {"objective": "cost"}
        | {"fleet": [{"name": "Van"}, {"name": "Bike", "speed_kmh": 18, "cost_per_km": 0.25}]},
        (1600, 2, 1),
    ),
}


@pytest.mark.parametrize(("customers", "changes", "result"), DAYS.values(), ids=DAYS)
def test_trucks_alone(customers, changes, result):
    plan = day(customers, NO_DRONES | changes)
    assert not plan.unserved
    assert totals(plan) == totals(plan.truck_only) == result


def test_one_urgent_parcel_goes_before_two_plain_ones():
    customers = {"a": (1, 0, {"weight_kg": 5}), "b": (1, 0, {"weight_kg": 5})}
    plan = day(customers | {"urgent": (9, 0, TEN_KG | {"priority": 1})}, {"truck.capacity_kg": 10})
    assert reasons(plan).keys() == reasons(plan.truck_only).keys() == {"a", "b"}


def test_the_reason_names_the_only_vehicle_with_the_skill():
    cold = TEN_KG | {"needs": ["fridge"]}
    fleet = [{"name": "Plain"}, {"name": "Big van", "skills": ["fridge"], "capacity_kg": 10}]
    plan = day({"a": (1, 0, cold), "b": (2, 0, cold)}, NO_DRONES | {"fleet": fleet})
    assert trucks_of(plan) == {"a": 2}
    assert all(word in reasons(plan)["b"] for word in ("only Big van", "fridge", "full"))


@pytest.mark.parametrize(
    ("changes", "hubs", "cost"),
    [
        ({}, 1, 0.8),
        ({"pilots": {"drones_each": 6, "cost_per_day": 7}}, 1, 7.8),
        ({"pilots": {"drones_each": 6, "cost_per_day": 7.3}}, 0, 8),
        ({"wind.speed_kmh": 9, "drones.max_wind_kmh": 8}, 0, 8),
    ],
)
def test_a_hub_flies_if_it_pays_and_may(changes, hubs, cost):
    fleet = {"fleet": [{"name": "Van"}, HUB], "objective": "cost"}
    plan = day({"a": (4, 0, {"by": "any"})}, NO_DRONES | fleet | changes)
    assert (plan.summary.hubs, plan.summary.trucks) == (hubs, 1 - hubs)
    assert (plan.summary.cost, plan.truck_only.summary.cost) == pytest.approx((cost, 8))


def test_a_pick_up_is_never_flown_even_by_a_truck_that_does_not_deliver():
    plan = day({"p": (4, 0, {"by": "any", "kind": "pickup"})})
    assert not plan.sorties and totals(plan) == (800, 8, 1)


def test_a_break_waits_for_the_drone():
    changes = rest("08:01", "08:08", 100) | {"launch_sites": []}
    plan = day({name: (4, 0, {"by": "drone"}) for name in "ab"}, changes)
    assert plan.summary.completion_s == pytest.approx(900)


@pytest.mark.parametrize(
    "changes", [rest("09:00", "10:00"), {"truck.reloads": 1}, {"margin_s": 5}, NORTH]
)
def test_a_thesis_method_names_the_new_key_that_it_cannot_take(changes):
    with pytest.raises(InputError, match=next(iter(changes)).removeprefix("truck.")):
        make_plan(plane([(1, 0), (0, 1)], changes), method="two-stage")


def test_the_shared_fleet_traps_give_their_values(shared):
    folder = shared / "scenarios" / "fleet_traps"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        plan = planned(load_scenario(folder / name))
        assert sorted(reasons(plan)) == expected["unserved"], name
        assert trucks_of(plan).items() >= expected.get("truck_of", {}).items(), name
        for found, values in ((plan, expected), (plan.truck_only, expected.get("truck_only", {}))):
            for key in values.keys() & {"completion_s", "cost", "trucks"}:
                assert getattr(found.summary, key) == pytest.approx(values[key], abs=0.01), name


def test_the_shared_faults_are_mended(shared):
    for path in sorted((shared / "scenarios" / "faults").glob("*.json")):
        for seed in (0, 3):
            plan = make_plan(load_scenario(path), iterations=10_000, seed=seed, threads=1)
            assert check_plan(plan) == [], (path.name, seed)


def test_a_correction_reorders_the_truck_that_is_out_before_it_sends_another():
    ring = {
        f"c{n}": (x, y, {}) for n, (x, y) in enumerate([(1, 0), (2, 0), (2, 2), (0, 2), (0, 1)])
    }
    keys = {"truck.count": 2, "truck.cost_per_day": 50, "objective": "cost", "truck.shift_s": 830}
    before = day(ring, NO_DRONES | keys)
    last = next(stop for stop in reversed(before.stops) if stop.delivers)
    # It is on the way, but only in time if the truck drives its round the other way.
    new = {"id": "new", "at": [1.5 * km for km in last.at], "window": [None, "08:03"]}
    scenario = before.scenario.updated({"customers": [*before.scenario.customers, new]})
    after = make_plan(scenario, start=before, keep=True, iterations=30_000)
    assert (after.summary.trucks, after.unserved) == (1, ())


@pytest.fixture(scope="module")
def morning():
    """Truck 1 delivers at 08:05, 08:10 and 08:15, and is back at 08:30. Truck 2 stays at home."""
    customers = {name: (3 * n, 0, {"window": [None, "09:00"]}) for n, name in enumerate("abc", 1)}
    customers["a"][2]["window"] = [None, "08:05"]
    customers["b"][2]["window"] = [None, "08:20"]
    keys = {"truck.count": 2, "truck.cost_per_day": 50, "objective": "cost"}
    plan = day(customers, NO_DRONES | keys | {"truck.cost_per_hour": 3.6})
    assert [stop.delivers for stop in plan.stops[1:-1]] in (
        [("a",), ("b",), ("c",)],
        [("a",), ("c",), ("b",)],
    )
    return plan


def again(plan, now, *orders, **events):
    scenario = plan.scenario.updated({"customers": [*plan.scenario.customers, *orders]})
    after = replan(plan, now, scenario, iterations=20_000, threads=1, **events)
    assert check_plan(after) == []
    return after


def times(plan):
    pairs = (zip(stop.delivers, stop.delivery_s, strict=True) for stop in plan.stops)
    return {name: round(at_s) for pair in pairs for name, at_s in pair}


@pytest.mark.parametrize("keep", [False, True])
def test_a_new_delivery_needs_a_reload_and_a_new_pick_up_only_room(morning, keep):
    orders = {"id": "new", "at": (1, 0)}, {"id": "back", "at": (2, 0), "kind": "pickup"}
    after = again(morning, "08:02", orders[0], keep=keep)
    assert times(after)["new"] == 1900 and after.summary.trucks == 1
    after = again(morning, "08:02", orders[1], keep=keep)
    assert times(after)["back"] == 1600 and after.summary.completion_s == pytest.approx(1800)


def test_without_a_reload_the_spare_truck_leaves_now(morning):
    after = again(morning, "08:02", {"id": "new", "at": (1, 0)}, reload=False)
    assert (trucks_of(after)["new"], times(after)["new"]) == (2, 220)


@pytest.mark.parametrize("keep", [False, True])
def test_another_truck_fetches_the_parcels_of_one_that_breaks_down(morning, keep):
    after = again(morning, "08:02", out_of_service=[1], keep=keep)
    assert [(stop.at, stop.departure_s) for stop in after.stops if stop.truck == 1][-1] == (
        (3, 0),
        pytest.approx(300),
    )
    assert trucks_of(after) == {"b": 2, "c": 2} and reasons(after).keys() == {"a"}
    assert again(after, "08:08").summary.cost == pytest.approx(after.summary.cost)


def test_a_late_truck_keeps_its_parcels_and_names_the_promises_that_it_cannot_keep(morning):
    after = again(morning, "08:02", late={1: 20})
    assert times(after) == {"c": 2100} and reasons(after).keys() == {"a", "b"}
