import csv
import json
import pickle
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from horsefly_geo.areas.catalog import load_streets
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import Truck
from horsefly_geo.network.closures import main_streets
from horsefly_geo.network.roads import road_network
from tests.street_maps import Town, grid, way

SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
NO_ZONE = shapely.Polygon()


def near(value):
    """Equal to within the centimetres that seven decimals of a degree lose."""
    return approx(value, abs=1e-4)


def helsinki(zone=NO_ZONE, **truck):
    streets = load_streets("helsinki")
    depot = max(main_streets(streets).junction_xy, key=lambda xy: -np.hypot(*xy))
    return road_network(streets, Truck(**truck), zone, None, depot)[0]


def test_a_one_way_loop_is_driven_round(tmp_path):
    town = Town(tmp_path, [way(*SQUARE, oneway="yes")])
    assert town.drive((0.2, 0), (0.7, 0)).km == near(0.5)
    back = town.drive((0.7, 0), (0.2, 0))
    assert back.km == near(3.5)
    assert back.seconds == approx(3.5 / 20 * 3600, abs=0.1)
    assert town.to_drawing(back.line) == near(np.array([(0.7, 0), *SQUARE[1:], (0.2, 0)]))


def test_the_truck_turns_round_on_a_two_way_street(tmp_path):
    town = Town(tmp_path, [way(*SQUARE)])
    assert town.drive((0.7, 0), (0.2, 0)).km == near(0.5)
    assert town.drive((0.1, 0), (0, 0.1)).km == near(0.2)


def test_a_drive_to_the_same_place_goes_nowhere(tmp_path):
    drive = Town(tmp_path, [way(*SQUARE, oneway="yes")]).drive((0.31, 0), (0.31, 0))
    assert (drive.km, drive.seconds) == (0, 0)
    assert (drive.line[0] == drive.line[-1]).all()


def test_a_street_of_no_length_still_connects(tmp_path):
    twin = (0.5 + 1e-9, 0)
    streets = [way((0, 0), (0.5, 0)), way((0.5, 0), twin, name="Twin"), way(twin, (1, 0))]
    assert Town(tmp_path, streets).drive((0.1, 0), (0.9, 0)).km == near(0.8)


def test_street_speeds_choose_the_quicker_longer_way(tmp_path):
    town = Town(tmp_path, [way((0, 0), (1, 0), maxspeed="10"), way(*SQUARE[1:], maxspeed="60")])
    assert town.drive((0, 0), (1, 0)).km == near(1)
    drive = town.drive((0, 0), (1, 0), speed_kmh=None, traffic_factor=0.5)
    assert (drive.km, drive.seconds) == approx((3, 360), abs=0.01)


@pytest.mark.parametrize(
    "tags",
    [{"highway": "motorway"}, {"highway": "primary_link"}, {"bridge": "yes"}, {"tunnel": "yes"}],
)
def test_a_house_belongs_to_its_own_street_not_the_nearer_one_without_stops(tmp_path, tags):
    fast = way((0, 0), (0, 0.055), (1, 0.055), (1, 0), **tags)
    assert Town(tmp_path, [way((0, 0), (1, 0)), fast]).kerb((0.512, 0.04)) == near((0.512, 0))


def test_kerbs_lie_along_streets_as_well_as_at_junctions(tmp_path):
    town = Town(tmp_path, [way((0, 0), (0.5, 0), name="Elm"), way((0.5, 0), (1, 0), name="Oak")])
    network, _ = town.network()
    x = town.to_drawing(network.xy)[:, 0]
    assert np.sort(x) == near(np.linspace(0, 1, 41))
    assert sorted(x[network.is_junction]) == near([0, 1])
    assert [network.street_name(i) for i in np.argsort(x)[[1, -2]]] == ["Elm", "Oak"]


def test_places_keep_their_numbers_and_are_found_again():
    base = helsinki()
    points = np.random.default_rng(0).uniform(-1, 1, (300, 2))
    network, places = base.with_nearest(np.vstack([points, points]))
    assert (network.xy[: len(base.xy)] == base.xy).all()
    assert (places[:300] == places[300:]).all()
    frame = network.router.streets.frame
    again, same = network.with_nearest(frame.to_km(frame.to_positions(network.xy)))
    assert len(again.xy) == len(network.xy)
    assert (same == np.arange(len(same))).all()


def test_nothing_asked_gives_empty_answers():
    network, none = helsinki(speed_kmh=None).with_nearest(np.empty((0, 2)))
    assert network.seconds(none, np.arange(3)).shape == (0, 3)
    assert network.kilometres(np.arange(3), none).shape == (3, 0)
    assert network.drives(none) == network.drives(np.array([1])) == []


@pytest.mark.parametrize("speed_kmh", [20, None])
def test_drives_agree_with_the_tables_and_follow_the_streets(speed_kmh):
    network = helsinki(speed_kmh=speed_kmh)
    places = np.random.default_rng(1).choice(len(network.xy), 300)
    places[1::3] = np.minimum(places[::3] + 1, len(network.xy) - 1)
    drives = network.drives(places)
    seconds, km = network.seconds(places, places), network.kilometres(places, places)
    assert seconds.dtype == km.dtype == np.float32
    assert [drive.seconds for drive in drives] == approx(seconds.diagonal(1), abs=0.01)
    assert [drive.km for drive in drives] == approx(km.diagonal(1), abs=2e-4)
    lines = [shapely.LineString(drive.line) for drive in drives]
    assert shapely.length(lines) == approx([drive.km for drive in drives])
    assert shapely.union_all(network.router.streets.shapes).buffer(1e-6).covers(lines).all()
    assert network.seconds(places[:2], places) == approx(seconds[:2], abs=0.01)


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(["no", "no", "yes", "-1", None]), min_size=40, max_size=40), st.data()
)
def test_tables_match_dijkstra_on_any_one_way_system(tmp_path_factory, one_ways, data):
    blocks = [pair for points, _ in grid(5) for pair in pairwise(points)]
    speeds = st.sampled_from(["10", "30", "70"])
    ways = [way((0, 0), (-0.1, 0))] + [
        way(*pair, oneway=one_way, maxspeed=data.draw(speeds))
        for pair, one_way in zip(blocks, one_ways, strict=True)
        if one_way
    ]
    town = Town(tmp_path_factory.mktemp("town"), ways)
    network, depot = town.network(speed_kmh=None, traffic_factor=1)
    streets = town.streets
    graph = streets.to_graph()
    for *_, edge in graph.edges(data=True):
        edge["seconds"] = edge["length"] * 3.6 / edge["speed_kph"]
    home = np.hypot(*(streets.junction_xy - network.xy[depot]).T).argmin()
    part = sorted(next(one for one in nx.strongly_connected_components(graph) if home in one))
    network, places = network.with_nearest(streets.junction_xy[part])
    expected = nx.floyd_warshall_numpy(graph.subgraph(part), part, weight="seconds")
    assert network.seconds(places, places) == approx(expected, rel=1e-5)


class TestZones:
    def test_a_street_that_crosses_with_both_ends_outside_is_cut(self, tmp_path):
        town, zone = Town(tmp_path, [way(*SQUARE)]), shapely.box(0.4, -0.1, 0.6, 0.1)
        assert town.drive((0.3, 0), (0.7, 0), zone=zone).km == near(3.6)
        assert town.kerb((0.45, 0), zone=zone) == approx((0.3999, 0), abs=3e-5)

    def test_the_edge_may_be_followed(self, tmp_path):
        town, zone = Town(tmp_path, grid(3)), shapely.box(0, 0, 0.2, 0.2)
        assert town.drive((0, 0), (0.2, 0.2), zone=zone).km == near(0.4)
        assert town.drive((0.1, 0), (0.1, 0.2), zone=zone).km == near(0.4)

    def test_a_one_way_street_that_now_leads_nowhere_is_dropped(self, tmp_path):
        town = Town(tmp_path, [way(*SQUARE[:2], oneway="yes"), way(*SQUARE[1:])])
        assert town.kerb((0.3, 0), zone=shapely.box(0.6, -0.1, 0.7, 0.1)) == near((0, 0))

    def test_the_truck_stays_inside_its_area(self, tmp_path):
        town = Town(tmp_path, grid(5))
        area = shapely.box(-0.05, -0.05, 0.25, 0.25)
        assert town.kerb((0.4, 0.2), area=area) == approx((0.2499, 0.2), abs=3e-5)

    def test_a_walled_in_depot_stays_in_its_yard(self, tmp_path):
        wall = shapely.Point(0, 0).buffer(0.06) - shapely.Point(0, 0).buffer(0.05)
        town = Town(tmp_path, grid(9))
        assert np.hypot(*town.kerb((0.5, 0.5), zone=wall)) < 0.05

    @settings(max_examples=20)
    @given(st.floats(0.2, 0.5), st.floats(-0.6, 0.6), st.floats(0.01, 0.15))
    def test_no_open_street_enters_a_zone(self, x, y, radius):
        zone = shapely.Point(x, y).buffer(radius, quad_segs=2)
        network = helsinki(zone)
        assert not shapely.intersects(zone.buffer(-3e-5), network.router.streets.shapes).any()
        places = np.arange(len(network.xy))
        assert np.isfinite([network.seconds(places, [0]), network.seconds([0], places).T]).all()

    def test_the_pieces_outside_stay_connected(self, tmp_path):
        ring = way(*SQUARE, oneway="yes")
        town = Town(tmp_path, [ring, way((1, 0), (2, 0)), way((-1, 0), (0, 0))])
        zone = shapely.box(1.5, -1, 3, 1) | shapely.box(-2, -1, -0.5, 1)
        assert town.drive((1.4, 0), (-0.4, 0), zone=zone).km == near(3.8)


class TestDepot:
    @pytest.mark.parametrize(
        "scrap",
        [
            way((0.14, 0.14), (0.16, 0.14)),
            way((0.1, 0.1), (0.14, 0.14), (0.16, 0.14), oneway="yes"),
        ],
        ids=["disconnected", "one-way trap"],
    )
    def test_it_passes_over_a_scrap_for_a_proper_street(self, tmp_path, scrap):
        town = Town(tmp_path, [*grid(5), scrap])
        network, depot = town.network((0.15, 0.139))
        assert town.to_drawing(network.xy[depot])[0] == near((0.15, 0.1))

    def test_it_keeps_to_its_own_island(self, tmp_path):
        town = Town(tmp_path, [*grid(5), way((0.6, 0), (0.6, 0.5))])
        assert town.kerb((0, 0.3), depot=(0.59, 0)) == near((0.6, 0.3))

    @pytest.mark.parametrize(
        ("depot", "options", "message"),
        [
            ((0.5, 0), {"zone": shapely.box(0.4, -1, 0.6, 1)}, "inside a no-truck zone"),
            ((0.5, 0), {"area": shapely.box(0.6, -1, 2, 1)}, "outside the truck area"),
            ((0.5, 3), {}, r"3\.0 km from the nearest street"),
            ((0.5, 0.2), {"zone": shapely.box(-1, -0.1, 2, 0.1)}, "no open street"),
            ((0.5, 0.2), {"zone": shapely.box(-9, 0.05, 9, 0.1)}, "between the depot and"),
        ],
    )
    def test_a_depot_without_a_street_is_an_error(self, tmp_path, depot, options, message):
        with pytest.raises(InputError, match=message):
            Town(tmp_path, [way((0, 0), (1, 0))]).network(depot, **options)

    def test_swapped_coordinates_are_named(self):
        streets = load_streets("kotka")
        with pytest.raises(InputError, match=r"swapped: try \[26\.95"):
            road_network(streets, Truck(), NO_ZONE, None, streets.frame.to_km((60.53, 26.955))[0])


def test_streets_travel_to_other_processes():
    streets = load_streets("kotka")
    copy = pickle.loads(pickle.dumps(streets))
    assert copy.fingerprint == streets.fingerprint != load_streets("helsinki").fingerprint
    west, south, east, north = copy.bounds
    assert shapely.box(west, south, east, north).covers(
        shapely.multipoints(np.vstack(copy.lines()))
    )


@pytest.mark.parametrize("name", ["pasadena-25-v40-k1", "pasadena-100-v40-k1"])
def test_the_tour_of_nearest_kerbs_matches_the_reference(shared, name):
    elkai = pytest.importorskip("elkai")
    folder = shared / "scenarios"
    scenario = json.loads((folder / f"{name}.json").read_text())
    rows = csv.DictReader((folder / "reference.csv").read_text().splitlines())
    reference = next(float(row["truck_only_s"]) for row in rows if row["scenario"] == name)
    streets = load_streets(str(folder / scenario["roads"]))
    xy = streets.frame.to_km([scenario["depot"], *(one["at"] for one in scenario["customers"])])
    network, places = road_network(streets, Truck(), NO_ZONE, None, xy[0])[0].with_nearest(xy)
    seconds = network.seconds(places, places)
    tour = elkai.DistanceMatrix(np.rint(seconds * 10).astype(int).tolist()).solve_tsp(runs=1)
    assert seconds[tour[:-1], tour[1:]].sum() == approx(reference, rel=0.02)
