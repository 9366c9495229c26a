"""Mistakes that planners of fleets are known to make, each on a day worked out by hand.

The truck takes 100 s a km and a drone 50 s, and the day starts at 08:00.
"""

import json

import pytest

from horsefly_geo import InputError, check_plan, load_scenario, make_plan
from tests.solve.planes import plane


def planned(scenario):
    plan = make_plan(scenario, iterations=30_000, threads=1)
    assert check_plan(plan) == []
    return plan


def day(customers, changes=None):
    """Plan for ``{id: (x, y, keys)}``. Parcels go by truck unless their keys say otherwise."""
    parcels = [
        {"id": name, "at": (x, y), "by": "truck"} | keys for name, (x, y, keys) in customers.items()
    ]
    return planned(plane([], {"customers": parcels} | (changes or {})))


def reasons(plan):
    return {entry.customer: entry.reason for entry in plan.unserved}


def totals(plan):
    summary = plan.summary
    return round(summary.completion_s, 2), round(summary.cost, 2), summary.trucks


def trucks_of(plan):
    driven = {name: stop.truck for stop in plan.stops for name in stop.delivers}
    return driven | {sortie.customer: sortie.truck for sortie in plan.sorties}


def test_hours_run_on_past_midnight():
    customers = {
        "club": (3, 0, {"window": ["24:10", "24:20"]}),
        "inn": (3, 4, {"window": ["23:55", "24:05"]}),
        "school": (1, 0, {"window": ["00:00", "00:30"]}),
    }
    plan = day(customers, {"start_time": "23:40"})
    assert totals(plan) == totals(plan.truck_only) == (1800 + 300, 12, 1)
    assert reasons(plan).keys() == {"school"}


@pytest.mark.parametrize(("closes", "is_served"), [("08:10:00", True), ("08:09:59", False)])
@pytest.mark.parametrize("by", ["truck", "drone"])
def test_a_delivery_may_begin_as_the_window_closes_and_end_after_it(by, closes, is_served):
    km = 6 if by == "truck" else 12
    changes = {"truck.service_s": 500, "drones.service_s": 500}
    plan = day({"a": (km, 0, {"by": by, "window": [None, closes]})}, changes)
    assert (not plan.unserved) == is_served


def test_an_address_is_parked_at_once_for_each_visit_and_the_depot_never():
    early = {"window": [None, "08:10"]}
    customers = {
        "flat 1": (0, 3, early),
        "flat 2": (0, 3, early | {"service_s": 10}),
        "farm": (4, 3, {"window": ["08:12", "08:20"]}),
        "flat 3": (0, 3, {"window": ["08:25", None], "service_s": 0}),
        "office": (0, 0, {}),
    }
    plan = day(customers, {"truck.service_s": 40, "truck.parking_s": 120})
    assert totals(plan) == totals(plan.truck_only) == (1400 + 3 * 120 + 3 * 40 + 10, 14, 1)


@pytest.mark.parametrize("limit", [{"truck.capacity_kg": 0.3}, {"truck.capacity_parcels": 3}])
def test_flown_parcels_count_as_load_and_a_truck_loads_once(limit):
    light = {"by": "any", "weight_kg": 0.1}
    customers = {"n": (0, 1, light), "s": (0, -1, light), "w": (-1, 0, light)}
    customers["drum"] = (9, 0, {"weight_kg": 0.25})
    plan = day(customers, limit | {"truck.cost_per_day": 70, "drones.launch_at": "deliveries"})
    assert reasons(plan).keys() == reasons(plan.truck_only).keys() == {"drum"}
    # The truck never moves, and is still paid for.
    assert totals(plan) == (300, 70.6, 1)


def test_a_shift_holds_waiting_service_and_the_way_home_and_may_be_filled():
    customers = {
        "a": (0, 4, {}),
        "b": (3, 4, {}),
        "distant": (-7.5, 0, {}),
        "evening": (0, -1, {"window": ["08:23:21", None]}),
    }
    truck = {"truck.count": 4, "truck.service_s": 200, "truck.shift_s": 1600}
    plan = day(customers, truck | {"truck.cost_per_day": 25, "objective": "cost"})
    assert totals(plan) == totals(plan.truck_only) == (1600, 25 + 12, 1)
    assert reasons(plan).keys() == {"distant", "evening"}
    assert all("shift" in reason for reason in reasons(plan).values())


def test_the_last_return_counts_and_a_pinned_truck_keeps_its_number():
    customers = {"pinned": (-10, 0, {"truck": 5}), "a": (2, 0, {}), "b": (4, 0, {})}
    plan = day(customers | {"c": (5, 0, {})}, {"truck.count": 6, "truck.service_s": 100})
    assert totals(plan) == totals(plan.truck_only) == (2100, 30, 2)
    assert trucks_of(plan)["pinned"] == 5


def tables(seconds):
    km = [[None if s is None else s / 100 for s in row] for row in seconds]
    return {"travel": {"seconds": seconds, "km": km}, "drones.launch_at": "deliveries"}


def test_null_forbids_a_leg_but_not_a_customer_whom_other_legs_reach():
    seconds = [
        [0, 100, None, None],
        [None, 0, 200, None],
        [400, None, 0, None],
        [50, 50, 50, 0],
    ]
    plan = day({"a": (1, 0, {}), "b": (2, 0, {}), "cut off": (3, 0, {})}, tables(seconds))
    assert totals(plan) == totals(plan.truck_only) == (700, 7, 1)
    assert reasons(plan).keys() == {"cut off"}


def test_a_table_offers_no_short_cut_through_another_row():
    seconds = [[0, 100, 100], [100, 0, 900], [100, 800, 0]]
    assert totals(day({"a": (1, 0, {}), "b": (2, 0, {})}, tables(seconds))) == (1000, 10, 1)


def test_a_drone_leaves_later_when_it_cannot_hover_until_the_window_opens():
    customers = {
        "kiosk": (0, 3, {"window": [None, "08:05"]}),
        "tower": (4, 3, {"by": "drone", "window": ["08:40", "08:50"]}),
    }
    plan = day(customers, {"drones.endurance_s": 460})
    assert not plan.unserved
    assert plan.summary.completion_s == pytest.approx(2400 + 250, abs=1)


@pytest.mark.parametrize(
    ("key", "price", "flies"),
    [
        ("drones.cost_per_day", 8.9, True),
        ("drones.cost_per_day", 9.1, False),
        ("drones.cost_per_hour", 64, True),
        ("drones.cost_per_hour", 66, False),
    ],
)
def test_a_drone_that_does_not_earn_its_cost_stays_at_home(key, price, flies):
    changes = {"objective": "cost", "truck.delivers": True, "drones.count": 3, key: price}
    plan = day({"a": (5, 0, {"by": "any"})}, changes | {"drones.launch_at": "deliveries"})
    assert bool(plan.sorties) == flies


def test_a_truck_that_the_drones_make_needless_is_dropped():
    customers = {"east": (4, 0, {"by": "any"}), "west": (-4, 0, {"by": "any"})}
    truck = {"truck.count": 2, "truck.shift_s": 900, "truck.cost_per_day": 100}
    plan = day(customers, truck | {"truck.delivers": True, "objective": "cost"})
    assert totals(plan.truck_only) == (800, 216, 2)
    assert totals(plan) == (800, 101.6, 1)


def test_a_day_that_is_too_full_gives_each_parcel_its_own_reason():
    customers = {
        "a": (1, 0, {"weight_kg": 6}),
        "b": (0, 2, {"weight_kg": 6}),
        "piano": (1, 1, {"weight_kg": 11}),
        "early": (9, 0, {"window": [None, "08:10"]}),
    }
    why = reasons(day(customers, {"truck.capacity_kg": 10}))
    assert why.keys() == {"b", "piano", "early"}
    assert "08:15" in why["early"]
    assert "11 kg" in why["piano"]
    assert "truck" in why["b"]
    assert len(set(why.values())) == 3


def test_a_headwind_on_the_loaded_leg_puts_a_customer_out_of_range():
    drones = {"range_km": 10, "loaded_range_km": 5, "payload_kg": 2, "speed_kmh": 72}
    changes = {"drones": drones, "launch_sites": [], "wind": {"speed_kmh": 36, "from_deg": 90}}
    # 2.4 km are 4.8 air km against the wind and 1.6 with it. The loaded leg counts twice.
    plan = day({"east": (2.4, 0, {"by": "any"}), "west": (-2.4, 0, {"by": "any"})}, changes)
    assert reasons(plan).keys() == {"east"}
    assert "wind" in reasons(plan)["east"]
    assert plan.summary.completion_s == pytest.approx(6.4 * 50, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "key"),
    [({"truck.count": 2}, "truck.count"), ({"wind.speed_kmh": 9}, "wind")],
)
def test_a_thesis_method_names_the_key_that_it_cannot_take(changes, key):
    with pytest.raises(InputError, match=key):
        make_plan(plane([(1, 0), (0, 1)], changes), method="exact")


def test_without_a_depot_launch_sites_do_not_move_the_base_away_from_the_customers():
    changes = {"depot": None, "launch_sites": [(9, 9)], "truck.shift_s": 600}
    assert not day({"a": (1, 0, {"by": "any"})}, changes | {"truck.delivers": True}).unserved


def test_an_idle_truck_goes_out_even_for_a_small_gain():
    plan = day({"near": (3, 1, {}), "far": (8, 0, {})}, {"truck.count": 3})
    assert totals(plan) == totals(plan.truck_only) == (1600, 22.32, 2)


def test_keep_leaves_a_parcel_with_its_truck_though_a_spare_one_would_be_quicker():
    before = day(
        {"a": (4, 0, {"truck": 1}), "b": (0, 3, {"by": "drone", "truck": 1})}, {"truck.count": 2}
    )
    customers = [dict(one) | {"by": "truck", "truck": None} for one in before.scenario.customers]
    scenario = before.scenario.updated({"customers": customers})
    after = make_plan(scenario, start=before, keep=True, iterations=30_000)
    assert trucks_of(after) == trucks_of(before) == {"a": 1, "b": 1}


def test_the_shared_traps_give_their_values(shared):
    folder = shared / "scenarios" / "traps"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if words := expected.get("refusal_contains"):
            with pytest.raises(InputError) as refusal:
                load_scenario(folder / name)
            assert all(word in str(refusal.value).removeprefix(name) for word in words), name
            continue
        plan = planned(load_scenario(folder / name))
        assert trucks_of(plan).items() >= expected.get("truck_of", {}).items(), name
        for found, values in ((plan, expected), (plan.truck_only, expected.get("truck_only", {}))):
            assert sorted(reasons(found)) == values.get("unserved", sorted(reasons(found))), name
            for key in values.keys() & {"completion_s", "cost", "trucks"}:
                assert getattr(found.summary, key) == pytest.approx(values[key], abs=0.01), name
