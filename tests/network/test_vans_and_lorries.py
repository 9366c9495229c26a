"""Which rules a truck obeys goes by its weight."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from horsefly_geo.areas.catalog import load_streets
from tests.street_maps import Town, restriction, way

WEIGHTS = (None, 3.5, 7.5)
WEST, EAST = (-0.2, 0), (1.2, 0)


def town_with_bypass(folder, tags, node_tags=None, **options):
    """From west to east it is 1.4 km by the street with these tags, and 2 km round it."""
    ways = [
        way(WEST, (0, 0)),
        way((0, 0), (0.5, 0), (1, 0), **tags),
        way((1, 0), EAST),
        way((0, 0), (0, 0.3), (1, 0.3), (1, 0)),
    ]
    return Town(folder, ways, {(0.5, 0): node_tags or {}}, **options)


def takes_bypass(town):
    return [town.drive(WEST, EAST, weight_t=weight).km > 1.9 for weight in WEIGHTS]


@pytest.mark.parametrize(
    ("tags", "unknown_van_lorry"),
    [
        ({"hgv": "no"}, [True, False, True]),
        ({"goods": "no"}, [False, True, False]),
        ({"hgv": "destination"}, [False, False, True]),
        ({"motor_vehicle": "delivery"}, [False, True, True]),
        ({"access": "destination", "goods": "yes"}, [False, False, True]),
        ({"oneway__hgv": "-1"}, [True, False, True]),
        ({"maxweight__hgv": "3"}, [False, False, True]),
        ({"maxwidth": "2.2"}, [False, False, True]),
        ({"maxwidth": "6'0\""}, [True, True, True]),
    ],
)
def test_streets(tmp_path, tags, unknown_van_lorry):
    assert takes_bypass(town_with_bypass(tmp_path, tags)) == unknown_van_lorry


def test_barriers_turns_and_speeds(tmp_path):
    gate = {"barrier": "gate", "hgv": "no"}
    assert takes_bypass(town_with_bypass(tmp_path, {}, gate)) == [True, False, True]
    ban = restriction("", 0, (0, 0), 1, restriction__hgv="no_straight_on")
    town = town_with_bypass(tmp_path, {}, relations=[ban])
    assert takes_bypass(town) == [True, False, True]
    town = town_with_bypass(tmp_path, {"maxspeed": "50", "maxspeed__hgv": "25"})
    unknown, van, lorry = (
        town.drive((0, 0), (1, 0), weight_t=weight, speed_kmh=None, traffic_factor=1).seconds
        for weight in WEIGHTS
    )
    assert [unknown, van, lorry] == approx([144, 72, 144], abs=0.1)


def test_the_vans_streets_are_kept_only_where_they_differ(tmp_path):
    assert town_with_bypass(tmp_path, {"hgv": "designated"}).streets.for_vans is None
    town = town_with_bypass(tmp_path, {"hgv": "no"})
    assert load_streets(str(town.path)).fingerprint == town.streets.fingerprint
    assert load_streets(str(town.path)).for_vans.km.sum() == approx(3, abs=1e-3)


def test_a_lorry_serves_a_street_for_local_traffic_but_stops_there_for_nothing_else(tmp_path):
    town = town_with_bypass(tmp_path, {"hgv": "destination"})
    plan = town.round_trip([(0.5, 0.01), EAST], WEST, weight_t=7.5)
    assert plan.summary.truck_km == approx(1.4 + 2, abs=1e-3)
    assert town.faults(plan) == []
    x, y = town.to_drawing(town.network(WEST, weight_t=7.5)[0].xy).T
    assert not ((x > 0.01) & (x < 0.99) & (y < 0.1)).any()


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from(["yes", "yes", "destination"]), min_size=24, max_size=24),
    st.sampled_from(["anywhere", "minor-streets"]),
)
def test_local_streets_cut_no_place_off(tmp_path_factory, access, u_turns):
    ticks = [0, 0.1, 0.2, 0.3]
    blocks = [((a, b), (round(a + 0.1, 1), b)) for a in ticks[:3] for b in ticks]
    blocks += [(start[::-1], end[::-1]) for start, end in blocks]
    ways = [
        way(*ends, highway="tertiary", hgv=one) for ends, one in zip(blocks, access, strict=True)
    ]
    town = Town(tmp_path_factory.mktemp("town"), ways)
    doors, tables = town.to_map(np.mean(blocks, axis=1) + 0.005), []
    for weight in (None, 7.5):
        network, places = town.network(weight_t=weight, u_turns=u_turns)[0].with_nearest(doors)
        tables.append(network.seconds(places, places))
    assert (tables[0] - 0.01 <= tables[1]).all() and tables[1].max() < 1000
    assert [one.seconds for one in network.drives(places)] == approx(tables[1].diagonal(1), abs=0.1)
