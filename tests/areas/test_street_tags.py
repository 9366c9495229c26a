import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from horsefly_geo.areas.street_files.tags import (
    blocks_trucks,
    metres,
    speed_kmh,
    street_rules,
    tonnes,
)
from tests.street_maps import way


def rules(**tags):
    return street_rules(way(**tags)[1])


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "footway"},
        {"highway": "construction"},
        {"highway": "", "waterway": "stream"},
        {"highway": "service", "service": "parking_aisle"},
        {"highway": "service", "service": "driveway"},
        {"area": "yes"},
        {"highway": "pedestrian"},
        {"highway": "pedestrian", "access": "yes"},
        {"access": "private"},
        {"motor_vehicle": "no"},
        {"vehicle": "agricultural;forestry"},
        {"access": "yes", "hgv": "no"},
        {"oneway": "reversible"},
        {"impassable": "yes"},
        {"smoothness": "impassable"},
        {"hov": "designated"},
        {"hov__lanes": "designated|designated"},
    ],
)
def test_ways_closed_to_trucks(tags):
    assert rules(**tags) is None


@pytest.mark.parametrize(
    ("tags", "directions"),
    [
        ({"highway": "service", "service": "alley"}, (True, True)),
        ({"access": "no", "motor_vehicle": "yes"}, (True, True)),
        ({"motor_vehicle": "no", "hgv": "delivery"}, (True, True)),
        ({"access": "destination"}, (True, True)),
        ({"highway": "pedestrian", "motor_vehicle": "yes"}, (True, True)),
        ({"oneway": "yes"}, (True, False)),
        ({"oneway__vehicle": "yes"}, (True, False)),
        ({"oneway": "yes", "oneway__motorcar": "no"}, (True, True)),
        ({"hov": "designated", "hov__lanes": "designated||"}, (True, True)),
        ({"oneway": "-1"}, (False, True)),
        ({"junction": "roundabout"}, (True, False)),
        ({"highway": "motorway"}, (True, False)),
        ({"highway": "motorway", "oneway": "no"}, (True, True)),
        ({"motor_vehicle__forward": "no"}, (False, True)),
    ],
)
def test_directions_open_to_trucks(tags, directions):
    assert rules(**tags)[:2] == directions


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50),
        ("35 mph", 56.327),
        ("50;80", 50),
        ("DE:zone30", 30),
        ("walk", 7),
        *[(text, None) for text in ("0", "none", "DE:urban", "", "-5", "nan", "1e999")],
    ],
)
def test_speed_limits(text, kmh):
    assert speed_kmh(text) == approx(kmh, abs=0.001)


def test_the_most_specific_speed_limit_holds_in_each_direction():
    found = rules(maxspeed="70", maxspeed__forward="50")
    assert (found.forward_kmh, found.backward_kmh) == (50, 70)
    found = rules(maxspeed__backward="50", maxspeed__hgv__forward="40")
    assert (found.forward_kmh, found.backward_kmh) == (40, 50)


@pytest.mark.parametrize(
    ("metres_wanted", "texts"),
    [
        (3.5, ["3.5", "3.5 m", "3,5m", "350 cm", "4;3.5", "default|3.5"]),
        (3.81, ["12'6\"", "12' 6\"", "12'6", "12'6''", "12 ft 6 in", "12.5 ft", '150"']),
        (3.6576, ["12'", "12'0\"", "12 feet"]),
        (math.inf, ["", "none", "default", "below_default", "0", "-3", "3 t", "nan"]),
    ],
)
def test_heights(metres_wanted, texts):
    assert [metres(text) for text in texts] == [metres_wanted] * len(texts)


@pytest.mark.parametrize(
    ("tonnes_wanted", "texts"),
    [
        (7.5, ["7.5", "7.5 t", "7,5t", "7500 kg", "7,500 kg"]),
        (4.536, ["5 st", "5 tons", "10000 lbs", "10,000 lb"]),
        (2.032, ["2 lt", "40 cwt"]),
        (math.inf, ["", "none", "unsigned", "3 m"]),
    ],
)
def test_weights(tonnes_wanted, texts):
    assert [tonnes(text) for text in texts] == approx([tonnes_wanted] * len(texts), abs=1e-3)


@given(st.text("0123456789.,;|'\" -mftkglbs", max_size=12))
def test_any_text_is_a_limit_above_zero(text):
    assert metres(text) > 0 and tonnes(text) > 0


def test_a_limit_for_trucks_replaces_the_general_one_but_not_the_physical_one():
    found = rules(maxweight="3.5", maxweight__hgv="12", maxheight="4", maxheight__physical="3.8")
    assert (found.height_m, found.weight_t) == (3.8, 12)


@pytest.mark.parametrize(
    ("tags", "blocks"),
    [
        ({"barrier": "gate"}, False),
        ({"barrier": "toll_booth"}, False),
        ({"barrier": "kerb", "kerb": "lowered"}, False),
        ({"barrier": "bollard", "motor_vehicle": "delivery"}, False),
        ({"barrier": "gate", "locked": "yes"}, True),
        ({"barrier": "lift_gate", "access": "private"}, True),
        ({"barrier": "chain"}, True),
        ({"barrier": "something_new"}, True),
    ],
)
def test_barriers(tags, blocks):
    assert blocks_trucks(tags) == blocks


@pytest.mark.parametrize(
    ("tags", "may_stop"),
    [
        ({}, False),
        ({"maxspeed": "30 mph"}, True),
        ({"sidewalk": "both"}, True),
        ({"maxspeed": "80"}, False),
        ({"maxspeed": "70 mph", "sidewalk": "left"}, False),
        ({"maxspeed": "50", "motorroad": "yes"}, False),
        ({"maxspeed": "40 mph", "expressway": "yes"}, False),
    ],
)
def test_the_truck_stops_on_a_trunk_road_that_is_an_ordinary_street(tags, may_stop):
    assert rules(highway="trunk", **tags).may_stop == may_stop
