"""A day of unlike vehicles, worked out by hand, with each rule of version 3 broken in turn."""

import pytest

from tests.check.test_plane_rules import sortie, stop, summary, zone

# Trucks take 100 s a km, and drones 50 s. The van takes "a" out and brings "p" to North, where it
# reloads and launches for "c". It ends at "b". The hub starts at 08:01, and flies "h".
BREAK = {"window": ["08:05", "08:10"], "duration_s": 100}
VAN = {"name": "Van", "capacity_kg": 10, "reloads": 1, "reload_s": 50, "reloads_at": ["North"]}
VAN |= {"ends_at": "last-stop", "skills": ["cool"], "breaks": [BREAK], "drones": {"count": 1}}
HUB = {"name": "Roof", "drives": False, "start_time": "08:01", "drones": {"count": 2}}
SCENARIO = {
    "coordinates": "km",
    "depot": [0, 0],
    "depots": [{"name": "North", "at": [0, 3]}],
    "truck": {"speed_kmh": 36, "delivers": True, "parking_s": 10, "service_s": 20}
    | {"cost_per_hour": 36, "cost_per_day": 100, "shift_s": 1560},
    "drones": {"count": 0, "speed_kmh": 72},
    "fleet": [VAN, HUB, {"name": "Bike", "depot": "North"}],
    "pilots": {"drones_each": 2, "cost_per_day": 50},
    "customers": [
        {"id": "a", "at": [4, 0], "weight_kg": 10, "needs": ["cool"], "depot": "depot"},
        {"id": "p", "at": [4, 0], "weight_kg": 10, "kind": "pickup"},
        {"id": "b", "at": [4, 3], "weight_kg": 9, "depot": "North", "ready_time": "08:18:20"}
        | {"windows": [["08:00", "08:01"], ["08:25", "08:26"]]},
        {"id": "c", "at": [2, 3], "weight_kg": 1, "depot": "North"},
        {"id": "h", "at": [-2, 0], "weight_kg": 99},
    ],
}
STOPS = [
    stop(0, 0, 0, 0),
    stop(4, 0, 400, 550, [0, 0], delivers=["a", "p"], delivery_s=[410, 430], break_s=[450]),
    stop(0, 3, 1050, 1100, [4, 0], reload_s=1050, depot="North"),
    stop(4, 3, 1500, 1530, [0, 3], delivers=["b"], delivery_s=[1510]),
]
COUNTS = {"trucks": 1, "hubs": 1, "pilots": 1}
NO_ROOM = [{"customer": name, "reason": "no room"} for name in "ch"]
DAY = {
    "scenario": SCENARIO,
    "summary": summary(1530, 200 + 13 + 15.3 + 2 + 0.8 + 50, 13, 8) | COUNTS,
    "stops": [*STOPS, stop(0, 0, 60, 260, truck=2)],
    "sorties": [
        sortie("c", (2, 3), (1100, 1200, 1510), [0, 3], [2, 3], [4, 3]),
        sortie("h", (4, 4), (60, 160, 260), [0, 0], [-2, 0], [0, 0]) | {"truck": 2},
    ],
    "truck_only": {"summary": summary(1530, 128.3, 13, 0), "stops": STOPS, "unserved": NO_ROOM},
}


def van(**keys):
    return {f"scenario.fleet.0.{key}": value for key, value in keys.items()}


def order(name, **keys):
    return {f"scenario.customers.{'apbch'.index(name)}.{k}": v for k, v in keys.items()}


def rest(opens, closes):
    return {"window": [opens, closes], "duration_s": 30}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"scenario.depot": None, "scenario.fleet.1.depot": "Yard"}
        | {"scenario.depots": [*SCENARIO["depots"], {"name": "Yard", "at": [0, 0]}]},
        {"stops.1.delivery_s": [], "stops.3.delivery_s": []},
        {"scenario.margin_s": 30},
        {"scenario.drones.launch_at": "deliveries", "scenario.drones.loops": False},
        {"scenario.launch_sites": [[4, 3]]},
        {"scenario.wind": {"speed_kmh": 0}, "scenario.drones.max_wind_kmh": 0},
        {"scenario.no_truck_zones": [zone(-3, -1, -1, 1)]},
        {"stops": [*STOPS, stop(0, 0, 60, 99, truck=2), stop(0, 0, 99, 260, truck=2)]}
        | {"sorties.1.recovery_stop": 5},
        van(breaks=[rest("07:00", "07:59"), BREAK, rest("08:20", "08:26")]),
        van(breaks=[BREAK | {"window": ["08:07:30", None]}]),
        van(capacity_parcels=2),
        van(ends_at="Home")
        | {"scenario.depots": [*SCENARIO["depots"], {"name": "Home", "at": [4, 3]}]},
        van(held_until="08:06:50") | {"scenario.now": "08:01"},
        van(held_until="08:17:30") | {"scenario.now": "08:07"},
        van(held_until="08:25:10") | {"scenario.now": "08:19"},
        order("c", ready_time="08:18:20"),
        order("h", ready_time="08:01", truck=2),
        order("p", depot="North", ready_time="09:00", by="truck"),
        # The launch comes at the instant of a reload that takes no time, so it fits either trip.
        van(reload_s=0) | {"stops.2.reload_s": 1100},
    ],
)
def test_a_day_that_holds_has_no_violations(rules_broken, changes):
    assert rules_broken(DAY, changes) == set()


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("reference", {"stops.2.depot": "South"}),
        ("reference", {"stops.2.depot": None}),
        ("truck-count", {"stops.4.truck": 4, "sorties.1.truck": 4}),
        ("depot", van(ends_at=None)),
        ("depot", van(ends_at="North")),
        ("hub", {"scenario.fleet.1.depot": "North"}),
        ("time-order", {"scenario.fleet.1.start_time": "08:00:59", "summary.cost": 281.11}),
        ("drive-time", van(speed_kmh=35)),
        ("shift", {"scenario.fleet.1.shift_s": 199}),
        ("shift", {"scenario.margin_s": 31}),
        ("window", order("b", windows=[["08:00", "08:25"], ["08:26", None]])),
        ("window", van(shift_s=None) | {"scenario.margin_s": 51}),
        ("break", {"stops.1.break_s": []}),
        ("break", van(breaks=[])),
        ("break", van(breaks=[BREAK | {"window": ["08:05", "08:07:29"]}])),
        ("break", van(breaks=[BREAK, rest("08:20", "08:25")])),
        ("break", van(service_s=0) | {"stops.1.delivery_s": [410, 451]}),
        (
            "break",
            van(breaks=[{"window": ["08:05", None], "duration_s": 1}], service_s=9)
            | {"stops.1.break_s": [], "stops.3.break_s": [1520], "sorties.0.landing_s": 1525},
        ),
        ("crew", {"stops.1.break_s": [449]}),
        ("handling", {"stops.1.break_s": [451]}),
        ("handling", {"stops.2.reload_s": 1049}),
        ("parking", {"stops.1.break_s": [409], "stops.1.delivery_s": [509, 529]}),
        ("reload", van(reloads=0)),
        ("reload", van(reloads_at=None)),
        ("reload", van(parking_s=0) | {"scenario.depots.0.at": [0, 3.001]}),
        ("capacity", order("c", weight_kg=1.1)),
        ("capacity", order("p", weight_kg=10.1)),
        ("capacity", {"stops.1.delivery_s": [430, 410]}),
        ("capacity", van(capacity_parcels=1)),
        ("wrong-depot", order("a", depot="North")),
        ("wrong-depot", order("c", depot="depot")),
        ("wrong-depot", order("h", depot="North")),
        ("ready", order("a", ready_time="08:00:01")),
        ("ready", order("b", ready_time="08:18:21")),
        ("ready", order("h", ready_time="08:01:01")),
        ("held", van(held_until="08:00:01")),
        ("held", van(held_until="08:06:51") | {"scenario.now": "08:01"}),
        ("held", van(held_until="08:17:31") | {"scenario.now": "08:07"}),
        (
            "held",
            van(held_until="08:25:11", breaks=[BREAK])
            | {"scenario.now": "08:19"}
            | {
                "sorties.0.landing_s": 1510,
                "stops.3.delivery_s": [1510.5],
                "scenario.truck.service_s": 19,
            },
        ),
        ("skills", order("h", needs=["cool"])),
        ("vehicle", order("h", kind="pickup")),
        ("drone-count", {"scenario.fleet.1.drones.count": 0}),
        ("wind", {"scenario.wind": {"speed_kmh": 1e-4}, "scenario.fleet.1.drones.max_wind_kmh": 0}),
        ("launch-site", {"scenario.launch_sites": []}),
        ("summary", {"summary.hubs": 0}),
        ("summary", {"summary.trucks": 2}),
        ("summary", {"summary.pilots": 2}),
        ("summary", {"scenario.pilots.cost_per_day": 51}),
        ("summary", {"scenario.fleet.1.cost_per_hour": 37}),
    ],
)
def test_each_rule_is_caught_alone(rules_broken, rule, changes):
    assert rules_broken(DAY, changes) == {rule}


def test_a_hub_delivers_nothing_itself_and_the_truck_only_day_has_none(rules_broken):
    at_hub = stop(0, 0, 60, 260, truck=2, delivers=["h"])
    changes = {"truck_only.stops": [*STOPS, at_hub], "truck_only.unserved": NO_ROOM[:1]}
    assert rules_broken(DAY, changes) >= {"hub", "vehicle"}


ALONE = {"summary": summary(0, 0, 0, 0) | {"trucks": 0}, "stops": [stop(0, 0, 0, 0)]}
ALONE["unserved"] = [{"customer": "a", "reason": "cannot be done"}]
LEFT_OUT = ALONE | {"truck_only": ALONE}
LEFT_OUT["scenario"] = {
    "coordinates": "km",
    "depot": [0, 0],
    "depots": [{"name": "North", "at": [0, 90]}],
    "truck": {"speed_kmh": 36, "shift_s": 1000},
    "drones": {"count": 0},
    "fleet": [{"name": "Van"}, {"name": "Far", "depot": "North", "skills": ["cool"]}],
    "customers": [{"id": "a", "at": [4, 0]}],
}


@pytest.mark.parametrize(
    "obstacle",
    [
        {"scenario.margin_s": 201},
        {"scenario.now": "08:04"},
        van(breaks=[{"window": ["08:01", "08:02"], "duration_s": 300}]),
        van(held_until="08:04"),
        van(ends_at="North"),
        order("a", needs=["cool"]),
        order("a", by="drone"),
        order("a", depot="North"),
        order("a", ready_time="08:04"),
        order("a", windows=[["08:00", "08:01"], ["08:20", "08:30"]]),
    ],
)
def test_a_customer_is_only_called_servable_if_no_key_is_in_the_way(rules_broken, obstacle):
    assert rules_broken(LEFT_OUT, {}) == {"unserved"}
    assert rules_broken(LEFT_OUT, obstacle) == set()


def test_tables_have_rows_for_reloads_and_none_after_an_open_end(rules_broken):
    size = len(SCENARIO["customers"]) + 2
    seconds, km = ([[None] * size for _ in range(size)] for _ in range(2))
    for start, end, length in ((0, 1, 4), (1, 2, 0), (2, 6, 5), (6, 3, 4)):
        seconds[start][end], km[start][end] = 100 * length, length
    tables = {"scenario.travel": {"seconds": seconds, "km": km}}
    tables["scenario.drones.launch_at"] = "deliveries"
    assert rules_broken(DAY, tables) == set()
    assert rules_broken(DAY, tables | {"scenario.travel.seconds.2.6": 501}) == {"drive-time"}
