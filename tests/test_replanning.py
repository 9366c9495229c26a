import pytest

from horsefly_geo import InputError, Plan, check_plan
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.past import pasts, spliced
from horsefly_geo.model.plan import Stop
from horsefly_geo.replanning import rest_of_day
from horsefly_geo.wording.assumptions import assumptions
from tests.check.test_plane_rules import sortie, stop, summary

# A km takes a minute. Van 1 goes east, with a drone in the air from 08:20 to 08:40 and another
# from 08:30. Van 2 is back at 08:20. The third van stays at home.
SCENARIO = {
    "coordinates": "km",
    "depot": [0, 0],
    "truck": {"speed_kmh": 60, "delivers": True, "shift_s": 7200},
    "drones": {"count": 2, "speed_kmh": 60},
    "fleet": [{"name": "Van", "count": 3}],
    "customers": [
        {"id": name, "at": [x, 0]}
        for name, x in zip(
            [*"abcde", "first", "second", "west"], [10, 20, 30, 40, 50, 25, 35, -10], strict=True
        )
    ],
}
STOPS = [
    stop(0, 0, 0, 0),
    *(
        stop(10 * n, 0, 600 * n, 600 * n, [10 * n - 10, 0], delivers=[name], delivery_s=[600 * n])
        for n, name in enumerate("abcde", 1)
    ),
    stop(0, 0, 6000, 6000, [50, 0]),
    stop(0, 0, 0, 0, truck=2),
    stop(-10, 0, 600, 600, [0, 0], delivers=["west"], delivery_s=[600], truck=2),
    stop(0, 0, 1200, 1200, [-10, 0], truck=2),
]
FLOWN = [{"customer": name, "reason": "flown"} for name in ("first", "second")]
START = Plan(
    scenario=SCENARIO,
    summary=summary(6000, 124, 120, 40) | {"trucks": 2},
    stops=STOPS,
    sorties=[
        sortie("first", (2, 4), (1200, 1500, 2400), [20, 0], [25, 0], [40, 0]),
        sortie("second", (3, 5), (1800, 2100, 3000), [30, 0], [35, 0], [50, 0]) | {"drone": 2},
    ],
    truck_only={"summary": summary(6000, 120, 120, 0) | {"trucks": 2}, "stops": STOPS}
    | {"unserved": FLOWN},
)
NEW = {"id": "new", "at": [0, 5]}


def with_orders(*orders, without=(), base=START.scenario):
    kept = [one for one in base.customers if one.id not in without]
    return base.updated({"customers": [*kept, *orders]})


def with_break(opens, closes):
    return START.scenario.updated(
        {"truck.breaks": [{"window": [opens, closes], "duration_s": 600}]}
    )


def keys_of(scenario, name):
    one = next(one for one in scenario.customers if one.id == name)
    return one.truck, one.depot, one.ready_time


def test_a_past_runs_on_until_the_drones_in_the_air_have_landed():
    east, west, spare = pasts(START, START.scenario.updated({"now": "08:25"})).values()
    assert (east.at, east.free_s, east.truck_km, east.drone_km) == ((40, 0), 2400, 40, 20)
    assert east.served == ["a", "b", "first", "c"] and set(east.aboard) == {"second", "d", "e"}
    assert (west.end_s, west.free_s, west.depot, west.loaded_at) == (1200, 1500, "depot", None)
    assert (spare.stops, spare.free_s, spare.loaded_at) == ((), 1500, "depot")


def test_an_order_that_is_cancelled_on_the_way_is_passed_by():
    past = pasts(START, with_orders(without=["c"]).updated({"now": "08:25"}))[1]
    assert [one.delivers for one in past.stops] == [(), ("a",), ("b",), (), ()]


def test_parcels_stay_aboard_and_a_new_one_lies_at_the_depot():
    scenario, remarks = rest_of_day(START, "08:05", with_orders(NEW))
    assert [keys_of(scenario, name) for name in ("a", "second", "west", "new")] == [
        (1, None, None),
        (1, None, None),
        (2, None, None),
        (None, "depot", "08:05"),
    ]
    assert scenario.to_dict()["fleet"] == [{"name": "Van", "count": 3, "reloads": 1}]
    assert (scenario.now, remarks) == ("08:05", [])
    assert rest_of_day(START, "08:05", reload=False).scenario.fleet == START.scenario.fleet


def test_a_breakdown_makes_a_depot_from_which_others_fetch():
    scenario, remarks = rest_of_day(START, "08:25", out_of_service=["van 1"])
    (place,) = scenario.depots
    broken, helper, _ = vehicles(scenario)
    assert (place.at, broken.end_depot, broken.shift_end_s) == ((40, 0), place.name, 2400)
    assert (helper.name, helper.reload_depots) == ("Van 2", ("depot", place.name))
    assert keys_of(scenario, "e") == (None, place.name, "08:40")
    assert "Van 1 out of service" in assumptions(scenario)
    assert "3 parcels" in remarks[0] and pasts(START, scenario)[1].is_finished


def fetched():
    """Van 1 breaks down at 08:25, and Van 3 fetches two of its parcels."""
    longer = START.scenario.updated({"truck.shift_s": 9000})
    scenario = rest_of_day(START, "08:25", longer, out_of_service=[1]).scenario
    loads = {"reload_s": 3900, "depot": scenario.depots[0].name}
    rest = [
        stop(0, 0, 1500, 1500),
        stop(40, 0, 3900, 3900, [0, 0], delivers=["d"], delivery_s=[3900], **loads),
        stop(50, 0, 4500, 4500, [40, 0], delivers=["e"], delivery_s=[4500]),
        stop(0, 0, 7500, 7500, [50, 0]),
    ]
    stops, sorties = spliced(pasts(START, scenario), [Stop(**one, truck=3) for one in rest], [])
    nobody = [{"customer": one.id, "reason": "no"} for one in scenario.customers]
    return Plan(
        scenario=scenario,
        summary=summary(7500, 162, 160, 20) | {"trucks": 3},
        stops=stops,
        sorties=sorties,
        unserved=[{"customer": "second", "reason": "no"}],
        truck_only={"summary": summary(0, 0, 0, 0), "stops": [], "unserved": nobody},
    )


def test_the_past_and_the_rest_make_a_plan_that_holds():
    plan = fetched()
    assert check_plan(plan) == []
    assert plan.stops[:4] == START.stops[:4] and plan.sorties == START.sorties[:1]


def test_a_parcel_is_aboard_if_it_was_ready_when_the_truck_left_the_place():
    plan = fetched()
    *before, loading, onward, home = plan.stops
    waiting = Stop(**stop(40, 0, 3900, 3990, truck=3))
    orders = [dict(one) | {"ready_time": "09:06"} for one in plan.scenario.customers]
    scenario = plan.scenario.updated({"customers": orders})
    stops = (*before, loading, waiting, onward, home)
    plan = plan.model_copy(update={"scenario": scenario, "stops": stops})
    assert pasts(plan, scenario.updated({"now": "09:10"}))[3].aboard == ("e",)


def test_a_second_replan_from_the_mornings_file_remembers_the_breakdown():
    first, morning = fetched(), START.scenario.updated({"truck.shift_s": 9000})
    scenario, remarks = rest_of_day(first, "09:10", morning)
    place = first.scenario.depots[0]
    assert scenario.depots == (place,) and vehicles(scenario)[0].end_depot == place.name
    assert keys_of(scenario, "e") == (3, place.name, "08:40")
    assert keys_of(scenario, "second") == (None, place.name, "09:10")
    assert remarks == [] and scenario.customers == rest_of_day(first, "09:10").scenario.customers
    orders_again = first.scenario.updated({"customers": morning.customers})
    assert rest_of_day(first, "09:10", orders_again).scenario.customers == scenario.customers


@pytest.mark.parametrize(
    ("minutes", "held_until", "shift_s"), [(20, "08:30", 7200), (30, "08:40", 7801)]
)
def test_a_shift_gives_way_only_if_it_must(minutes, held_until, shift_s):
    scenario, remarks = rest_of_day(START, "08:05", late={1: minutes})
    late, other, _ = (one.truck for one in vehicles(scenario))
    assert (late.held_until, late.shift_s, other.shift_s) == (held_until, shift_s, 7200)
    assert ["shift" in remark for remark in remarks] == [True] * (shift_s > 7200)


def test_a_break_gives_way_to_a_delay_that_outlasts_its_window():
    scenario, remarks = rest_of_day(START, "08:05", with_break("08:10", "08:15"), late={2: 10})
    assert [len(one.breaks) for one in vehicles(scenario)] == [1, 0, 1]
    assert "counts as that break" in remarks[0]


def test_a_vehicle_that_stood_idle_has_had_its_break():
    spare = pasts(START, with_break("08:20", "08:22").updated({"now": "08:25"}))[3]
    assert (spare.idle_breaks_s, spare.free_s, spare.breaks_left) == ((1200,), 1800, ())


def test_a_change_to_a_delivered_order_is_named_and_not_used():
    moved = with_orders({"id": "a", "at": [9, 9]}, without=["a"])
    scenario, remarks = rest_of_day(START, "08:15", moved)
    assert scenario.customers[-1].at == (10, 0) and "'a'" in remarks[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"now": "07:59"}, "07:59 is before the day starts at 08:00"),
        ({"now": "09:41"}, "after the plan's end at 09:40"),
        ({"now": "noon"}, "should be a clock time"),
        ({"late": {4: 10}}, r"no truck 4\..*3 \(Van 3\)"),
        ({"late": {1: -5}}, "should be minutes"),
        ({"late": {1: 5}, "out_of_service": [1]}, "choose one"),
        ({"scenario": with_orders(without=["a"])}, "'a' is delivered by Van 1.*missing"),
        ({"scenario": START.scenario.updated({"fleet.Van.count": 1})}, "Van 2 has gone out"),
        ({"scenario": START.scenario.updated({"fleet.Van.name": "Bike"})}, "keep their numbers"),
        ({"scenario": START.scenario.updated({"start_time": "07:00"})}, "began at 08:00"),
        (
            {"scenario": START.scenario.updated({"truck.speed_kmh": 9})},
            "stays as it is.*drive-time",
        ),
    ],
)
def test_what_cannot_be_is_refused_in_clear_words(arguments, message):
    with pytest.raises(InputError, match=message):
        rest_of_day(START, **{"now": "08:15"} | arguments)
