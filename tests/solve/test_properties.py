"""Random combinations of every option, through the planner and the checker."""

import numpy as np
import pytest
import shapely
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

from horsefly_geo.analysis.traffic import replay_traffic
from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.planning import make_plan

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


def position(ground, cell):
    west, south, east, north = BOXES[ground]
    x, y = np.divide(cell, CELLS).tolist()
    return round(west + x * (east - west), 7), round(south + y * (north - south), 7)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Six streets each way: one-ways, speed limits, a bridge with no junctions, and a trap."""
    steps = range(0, CELLS + 1, 4)
    ways = [([(x, y) for x in steps], {}) for y in steps]
    ways += [([(x, y) for y in steps], {}) for x in steps]
    for number, key, value in [
        *((1, "oneway", "yes"), (3, "oneway", "-1"), (7, "oneway", "yes"), (9, "oneway", "-1")),
        *((0, "maxspeed", "70"), (2, "maxspeed", "10"), (8, "maxspeed", "50")),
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
    path = tmp_path_factory.mktemp("town") / "town.osm"
    path.write_text("\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"]))
    return str(path)


def any_of(*values):
    return st.sampled_from(values)


@st.composite
def zones(draw, ground, least=1, most=8):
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
    return shapely.transform(shape, lambda xy: np.array([position(ground, cell) for cell in xy]))


@st.composite
def scenarios(draw, town):
    ground = draw(any_of(*BOXES))
    roads = {"town": town, "kotka": "kotka"}.get(ground)
    places = cells.map(lambda cell: position(ground, cell))
    depot = draw(places if roads else places | st.none())
    addresses = places | any_of(position(ground, (7, 7)), depot or position(ground, (0, 0)))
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
        coordinates="km" if ground == "km" else "lonlat",
        depot=depot,
        customers=customers,
        truck=draw(st.fixed_dictionaries(truck)),
        drones=draw(st.fixed_dictionaries(drones)),
        objective=draw(any_of("time", "time", "time", "cost", "cost", 0.4, "balanced")),
        no_truck_zones=draw(st.lists(zones(ground), max_size=2)),
        no_fly_zones=draw(st.lists(zones(ground), max_size=2)),
        truck_area=draw(zones(ground, 14, 22)) if draw(any_of(0, 0, 0, 1)) else None,
        launch_sites=draw(st.none() | st.lists(places, max_size=5)),
    )


def plan_or_reject(scenario, **options):
    """A random depot or launch site may be shut in, which is rightly refused."""
    try:
        return make_plan(scenario, iterations=ITERATIONS, **{"threads": 1} | options)
    except InputError as error:
        if not any(word in str(error) for word in ("depot", "launch_sites", "truck_area")):
            raise
        reject()


def examples(count):
    return settings(max_examples=count, suppress_health_check=list(HealthCheck))


@examples(50)
@given(data=st.data())
def test_every_plan_checks_and_replays_to_itself_without_delays(town, data):
    plan = plan_or_reject(data.draw(scenarios(town)))
    assert check_plan(plan) == []
    replay = replay_traffic(plan, delay=0, days=1)
    assert replay.with_drones.mean_s == pytest.approx(plan.summary.completion_s, abs=0.01)
    assert replay.overrun_share == 0


@examples(20)
@given(data=st.data())
def test_the_mixed_plan_is_never_worse_than_the_truck_alone(town, data):
    scenario = data.draw(scenarios(town))
    anyhow = [{**dict(one), "by": one.by.replace("drone", "any")} for one in scenario.customers]
    objective, key = data.draw(any_of(("time", "completion_s"), ("cost", "cost")))
    changes = {"truck.delivers": True, "truck.max_walk_km": 9, "objective": objective}
    plan = plan_or_reject(scenario.updated(changes | {"customers": anyhow}))
    assert not plan.unserved
    assert not plan.truck_only.unserved
    assert getattr(plan.summary, key) <= getattr(plan.truck_only.summary, key) * (1 + 1e-9) + 1e-9


@examples(8)
@given(data=st.data(), seed=st.integers(0, 2**32))
def test_the_same_seed_and_iterations_give_the_same_plan_on_any_cores(town, data, seed):
    scenario = data.draw(scenarios(town))
    assert plan_or_reject(scenario, seed=seed) == plan_or_reject(scenario, seed=seed, threads=2)
