"""Strategies that mix every key of a scenario."""

import re

import numpy as np
import shapely
from hypothesis import HealthCheck, Phase, reject, settings
from hypothesis import strategies as st

from horsefly_geo import InputError, Scenario, make_plan
from horsefly_geo.model.clock import parse_clock, write_clock
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.scenario import depots_by_name

ITERATIONS = 3000

# Positions are drawn on a grid, so that addresses repeat and corners, edges and streets coincide.
CELLS = 20
BOXES = {
    "km": (0, 0, 2, 2),
    "lonlat": (-70.66, -33.45, -70.64, -33.43),
    "town": (10.0, 50.0, 10.02, 50.02),
    "kotka": (26.935, 60.522, 26.965, 60.538),
}
cells = st.tuples(st.integers(0, CELLS), st.integers(0, CELLS))


def position(profile, cell):
    west, south, east, north = BOXES[profile]
    x, y = np.divide(cell, CELLS).tolist()
    return round(west + x * (east - west), 7), round(south + y * (north - south), 7)


def write_town(path):
    """Six streets each way: one-ways, limits, main roads, banned turns, a bridge, and a trap."""
    steps = range(0, CELLS + 1, 4)
    ways = [([(x, y) for x in steps], {}) for y in steps]
    ways += [([(x, y) for y in steps], {}) for x in steps]
    for number, key, value in [
        *((1, "oneway", "yes"), (3, "oneway", "-1"), (7, "oneway", "yes"), (9, "oneway", "-1")),
        *((0, "maxspeed", "70"), (2, "maxspeed", "10"), (8, "maxspeed", "50")),
        *((2, "highway", "primary"), (8, "highway", "tertiary"), (3, "highway", "secondary")),
        *((4, "maxheight", "3"), (10, "maxweight", "5")),
    ]:
        ways[number][1][key] = value
    ways.append(([(4, 4), (9, 11), (16, 16)], {"bridge": "yes", "maxspeed": "80"}))
    ways.append(([(12, 4), (14, 6)], {"oneway": "yes"}))
    ids = {cell: i + 1 for i, cell in enumerate(sorted({c for way, _ in ways for c in way}))}
    lines = [
        '<node id="{}" lon="{}" lat="{}"/>'.format(i, *position("town", cell))
        for cell, i in ids.items()
    ]
    for number, (way, tags) in enumerate(ways, 1):
        lines += [f'<way id="{number}">', *(f'<nd ref="{ids[cell]}"/>' for cell in way)]
        lines += [f'<tag k="{k}" v="{v}"/>' for k, v in {"highway": "residential", **tags}.items()]
        lines.append("</way>")
    for number, (start, via, end) in enumerate([(1, (8, 0), 9), (12, (20, 20), 6)], 1):
        lines += [
            f'<relation id="{number}"><member type="way" ref="{start}" role="from"/>',
            f'<member type="node" ref="{ids[via]}" role="via"/>',
            f'<member type="way" ref="{end}" role="to"/><tag k="type" v="restriction"/>',
            '<tag k="restriction" v="no_left_turn"/></relation>',
        ]
    path.write_text("\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"]))
    return str(path)


def any_of(*values):
    return st.sampled_from(values)


@st.composite
def zones(draw, profile, least=1, most=8):
    x, y = draw(st.tuples(*[st.integers(-2, CELLS - least + 2)] * 2))
    width, height = draw(st.tuples(*[st.integers(least, most)] * 2))
    box = shapely.box(x, y, x + width, y + height)
    shape = draw(
        any_of(
            box,
            shapely.Polygon([(x, y), (x + width, y + 1), (x + 1, y + height + 1)]),
            box.difference(shapely.box(x + width / 2, y + height / 2, x + width, y + height)),
            box.difference(box.buffer(-min(width, height) / 3, join_style="mitre")),
            box.union(shapely.box(x + width + 1, y, x + width + 3, y + 2)),
        )
    )
    return shapely.transform(shape, lambda xy: np.array([position(profile, cell) for cell in xy]))


@st.composite
def scenarios(draw, town):
    profile = draw(any_of(*BOXES))
    roads = {"town": town, "kotka": "kotka"}.get(profile)
    places = cells.map(lambda cell: position(profile, cell))
    depot = draw(places if roads else places | st.none())
    addresses = places | any_of(position(profile, (7, 7)), depot or position(profile, (0, 0)))
    parcel = {
        "at": addresses,
        "weight_kg": any_of(None, 1, 3),
        "by": any_of("any", "any", "any", "any", "any", "any", "drone", "truck"),
    }
    count = draw(st.integers(0, 12))
    customers = [draw(st.fixed_dictionaries(parcel)) | {"id": f"c{i}"} for i in range(count)]
    truck = {
        "speed_kmh": any_of(20, 45, None) if roads else any_of(20, 45),
        "traffic_factor": any_of(0.6, 1),
        "delivers": st.booleans(),
        "service_s": any_of(0, 30, 200),
        "max_walk_km": any_of(0.5, 0, 0.06, 3),
        "cost_per_km": any_of(1, 0, 3),
        "cost_per_hour": any_of(0, 30),
    }
    drones = {
        "count": st.integers(1, 8),
        "speed_kmh": any_of(40, 6, 20, 100),
        "cost_per_km": any_of(0.1, 0, 2),
        "range_km": any_of(None, None, 0.15, 0.6, 2),
        "endurance_s": any_of(None, None, 50, 130, 400),
        "reserve": any_of(0, 0.25),
        "payload_kg": any_of(None, 2.3),
        "launch_s": any_of(0, 60),
        "recovery_s": any_of(0, 30),
        "service_s": any_of(0, 60),
        "recharge_s_per_km": any_of(0, 120),
    }
    return Scenario(
        roads=roads,
        coordinates="km" if profile == "km" else "lonlat",
        depot=depot,
        customers=customers,
        truck=draw(st.fixed_dictionaries(truck)),
        drones=draw(st.fixed_dictionaries(drones)),
        objective=draw(any_of("time", "time", "time", "cost", "cost", 0.4, "balanced")),
        no_truck_zones=draw(st.lists(zones(profile), max_size=2)),
        no_fly_zones=draw(st.lists(zones(profile), max_size=2)),
        truck_area=draw(zones(profile, 14, 22)) if draw(any_of(0, 0, 0, 1)) else None,
        launch_sites=draw(st.none() | st.lists(places, max_size=5)),
    )


@st.composite
def windows(draw, start_time):
    start_s = parse_clock(start_time or "08:00")
    opens_s = start_s + 60 * draw(any_of(0, -20, 2, 5, 10, 20, 40))
    closes_s = opens_s + 60 * draw(any_of(30, 0, 3, 10, 15, 90))
    opens, closes = write_clock(opens_s), write_clock(closes_s)
    return draw(any_of((opens, closes), (None, closes), (opens, None)))


@st.composite
def travel_tables(draw, size):
    """Neither symmetric nor kept to the triangle inequality, and with some legs forbidden."""
    chance = np.random.default_rng(draw(st.integers(0, 999)))
    seconds = chance.choice([0, 40, 100, 150, 300, 900], (size, size)) * (1 - np.eye(size))
    is_null = chance.random((size, size)) < draw(any_of(0, 0.1, 0.5))
    tables = {"seconds": seconds, "km": seconds * chance.uniform(0.004, 0.01, seconds.shape)}
    return {key: np.where(is_null, None, table).tolist() for key, table in tables.items()}


@st.composite
def like_trucks(draw, town):
    """Scenarios with the keys of version 2 as well."""
    scenario = draw(scenarios(town))
    keys = {
        "start_time": any_of(None, "06:30:15", "23:50"),
        "wind": st.none()
        | st.fixed_dictionaries(
            {"speed_kmh": any_of(15, 0, 5, 40), "from_deg": any_of(0, 90, 217)}
        ),
        "truck.count": any_of(1, 2, 3, 5),
        "truck.capacity_kg": any_of(None, None, 4, 9),
        "truck.capacity_parcels": any_of(None, None, None, 1, 4),
        "truck.shift_s": any_of(None, None, 600, 1500, 3600),
        "truck.parking_s": any_of(0, 45),
        "truck.walk_kmh": any_of(None, None, 5),
        "truck.cost_per_day": any_of(0, 20),
        "truck.height_m": any_of(None, None, 3.5),
        "truck.weight_t": any_of(None, None, 7.5),
        "truck.u_turns": any_of("anywhere", "minor-streets"),
        "truck.drives_on": any_of("right", "left"),
        "drones.launch_at": any_of("anywhere", "deliveries"),
        "drones.loops": any_of(True, True, False),
        "drones.cost_per_day": any_of(0, 0, 2),
        "drones.cost_per_hour": any_of(0, 0, 20),
        "drones.radius_km": any_of(None, None, 0.3, 1),
    }
    changes = draw(st.fixed_dictionaries(keys))
    if draw(any_of(False, False, True)):
        range_km = scenario.drones.range_km or 4
        loaded = {"range_km": range_km, "loaded_range_km": range_km * 0.6, "payload_kg": 2.3}
        changes |= {f"drones.{key}": value for key, value in loaded.items()}
    parcel = {
        "window": st.none() | windows(changes["start_time"]) if draw(st.booleans()) else st.none(),
        "service_s": any_of(None, None, 0, 90),
        "truck": any_of(*[None] * 6, 1, changes["truck.count"]),
    }
    changes["customers"] = [
        dict(one) | draw(st.fixed_dictionaries(parcel)) for one in scenario.customers
    ]
    if scenario.roads is None and scenario.depot is not None and draw(any_of(0, 0, 1)):
        changes["travel"] = draw(travel_tables(len(scenario.customers) + 1))
        changes |= {"drones.launch_at": "deliveries", "no_truck_zones": [], "truck_area": None}
    return scenario.updated(changes)


def _clock(start_time, minutes):
    return write_clock(parse_clock(start_time or "08:00") + 60 * minutes)


@st.composite
def vehicle_keys(draw, scenario, depots):
    """Some of the keys of version 3 that `truck` and an entry of the fleet share."""

    def at(*minutes):
        return any_of(*(_clock(scenario.start_time, one) for one in minutes))

    def with_a_position(names):
        return [name for name in names if scenario.depot or name != "depot"]

    def rest(opens, closes):
        window = st.tuples(at(opens), at(opens, closes))
        return st.fixed_dictionaries({"window": window, "duration_s": any_of(120, 600)})

    keys = {
        "depot": any_of(*depots),
        "ends_at": any_of(None, "last-stop", *depots),
        "start_time": st.none() | at(0, 3, 12),
        "breaks": st.lists(rest(2, 8), max_size=1)
        | st.tuples(rest(0, 4), rest(9, 14), rest(15, 40)),
        "reloads": any_of(0, 1, 3),
        "reload_s": any_of(0, 90),
        "reloads_at": st.none() | st.lists(any_of(*depots), unique=True).map(with_a_position),
        "held_until": st.none() | st.none() | at(5),
        "skills": any_of([], ["cool"], ["cool", "lift"]),
    }
    return draw(st.fixed_dictionaries({}, optional=keys))


@st.composite
def fleet_entries(draw, scenario, depots):
    drones = {
        "count": any_of(0, 1, 2, 3),
        "speed_kmh": any_of(25, 90),
        "endurance_s": any_of(None, 300),
        "launch_s": any_of(0, 20),
        "loops": st.booleans(),
        "max_wind_kmh": any_of(None, 10),
        "cost_per_day": any_of(0, 3),
    }
    keys = {
        "count": any_of(1, 2),
        "drives": st.booleans(),
        "speed_kmh": any_of(12, 45),
        "height_m": any_of(None, 3.5),
        "u_turns": any_of("anywhere", "minor-streets"),
        "delivers": st.booleans(),
        "capacity_kg": any_of(None, 3, 7),
        "capacity_parcels": any_of(None, 1, 3),
        "shift_s": any_of(None, 900, 3600),
        "parking_s": any_of(0, 45),
        "cost_per_km": any_of(0.2, 2),
        "cost_per_hour": any_of(0, 30),
        "cost_per_day": any_of(0, 5, 20),
        "drones": st.fixed_dictionaries({}, optional=drones),
    }
    return draw(st.fixed_dictionaries({}, optional=keys)) | draw(vehicle_keys(scenario, depots))


@st.composite
def fleets(draw, town):
    """Scenarios with the keys of version 3 as well, but for `now`."""
    scenario = draw(like_trucks(town))
    on_map = (
        "lonlat" if scenario.roads is None else "kotka" if scenario.roads == "kotka" else "town"
    )
    profile = "km" if scenario.coordinates == "km" else on_map
    places = draw(st.lists(cells.map(lambda cell: position(profile, cell)), max_size=2))
    further = [{"name": f"Depot {i}", "at": at} for i, at in enumerate(places, 1)]
    depots = ["depot", *(one["name"] for one in further)]
    changes = {f"truck.{k}": v for k, v in draw(vehicle_keys(scenario, depots)).items()}
    changes |= {
        "depots": further,
        "customers": [],
        "drones.count": draw(any_of(0, 1, scenario.drones.count)),
        "margin_s": draw(any_of(0, 0, 120)),
        "pilots": draw(any_of(None, {"drones_each": 2, "cost_per_day": 4})),
        "travel": None,
    }
    if entries := draw(st.lists(fleet_entries(scenario, depots), max_size=3)):
        for entry in entries if scenario.depot is None else ():
            if entry.get("depot", changes.get("truck.depot", "depot")) == "depot":
                entry["drives"] = True  # A hub needs a position.
        fleet = [{"name": f"Kind {i}", **entry} for i, entry in enumerate(entries, 1)]
        changes |= {"fleet": fleet, "truck.count": 1}
    if scenario.travel:
        changes["travel"] = draw(travel_tables(len(depots)))
    empty = scenario.updated(changes)
    parcel = {
        "windows": st.lists(windows(scenario.start_time), min_size=1, max_size=4),
        "priority": any_of(0, 1, 100),
        "kind": any_of("delivery", "pickup"),
        "needs": any_of(*(one.truck.skills for one in vehicles(empty))),
        "depot": any_of(*depots),
        "ready_time": any_of(*(_clock(scenario.start_time, minutes) for minutes in (0, 4, 15))),
    }
    used = {key: values for key, values in parcel.items() if draw(st.booleans())}
    customers = []
    for old in scenario.customers:
        one = dict(old) | draw(st.fixed_dictionaries({}, optional=used))
        one["truck"] = old.truck and min(old.truck, len(vehicles(empty)))
        one["window"] = None if one["windows"] else old.window
        one["by"] = "any" if one["kind"] == "pickup" and old.by == "drone" else old.by
        customers.append(one)
    travel = scenario.travel and draw(travel_tables(len(customers) + len(depots)))
    return empty.updated({"customers": customers, "travel": travel})


def days(town):
    """Scenarios that mix all keys."""
    return st.one_of(like_trucks(town), fleets(town), fleets(town))


def plan_or_reject(scenario, **options):
    """Plan a mix, unless it is refused for a depot that is in fact shut in."""
    try:
        return make_plan(scenario, **{"iterations": ITERATIONS, "threads": 1} | options)
    except InputError as error:
        if not (re.search("depot|truck.area", str(error), re.I) and _may_be_shut_in(scenario)):
            raise
        reject()


def _may_be_shut_in(scenario):
    """Tell whether closed ground cuts streets, covers a depot, or parts one from the others."""
    closed = shapely.union_all([zone.shape() for zone in scenario.no_truck_zones])
    if scenario.truck_area:
        closed |= shapely.box(-180, -90, 180, 90) - scenario.truck_area.shape()
    if closed.is_empty or scenario.roads:
        return not closed.is_empty
    parts = shapely.get_parts(shapely.box(-180, -90, 180, 90) - closed.buffer(1e-7))
    places = [at for at in depots_by_name(scenario).values() if at]
    return not places or not shapely.contains(parts, shapely.MultiPoint(places)).any()


def examples(count):
    """Each example is a search, so shrinking a failure would take many minutes."""
    phases = [Phase.generate]
    return settings(
        max_examples=count, deadline=None, phases=phases, suppress_health_check=list(HealthCheck)
    )
