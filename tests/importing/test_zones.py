import json

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from horsefly_geo.cli.inputs import build_scenario
from horsefly_geo.cli.options import ScenarioOptions
from horsefly_geo.importing.formats.detection import open_bytes
from horsefly_geo.importing.readers import read_sites, read_zones
from horsefly_geo.importing.sites import review_sites
from horsefly_geo.importing.zones.review import review_zones, zone_layers
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import named_sites
from tests.importing import samples
from tests.importing.samples import CUSTOMERS, PARK, POINTS, geojson, kml, kml_polygon, with_gdal

CENTRE = CUSTOMERS[0].at
EDGE = shapely.LineString(PARK.exterior.coords)


def reviewed(text, **options):
    return review_zones(zone_layers(open_bytes(text.encode()), None), **options)


def reach_m(shape, centre=CENTRE):
    """Return the least and the most distance from a centre to an outline."""
    lon, lat = shapely.get_coordinates(shape.segmentize(shape.length / 2000)).T
    metres = pyproj.Geod(ellps="WGS84").inv(*np.broadcast_arrays(*centre, lon, lat))[2]
    return metres.min(), metres.max()


def line(shape):
    corners = " ".join(f"{x},{y}" for x, y in shape.coords)
    return f"<LineString><coordinates>{corners}</coordinates></LineString>"


@pytest.mark.parametrize(
    "content",
    [
        geojson([POINTS[0], PARK], {"radius": [150, None]}),
        geojson([POINTS[0], PARK], {"RADIUS_KM": [0.15, 9]}),
        geojson([POINTS[0], PARK], {"_mRadius": ["150", None]}),
        geojson([POINTS[0], PARK], {"options": [{"Radius": "492.13 ft"}, {}]}),
        geojson([POINTS[0]], {}).replace('"Point"', '"Circle", "radius": 150'),
        f"name;lat;lon;Radius (m)\nHarbour;{CENTRE[1]};{CENTRE[0]};150",
        samples.ed318(),
    ],
    ids=["property", "km", "leaflet", "inner", "geometry", "csv", "ed318"],
)
def test_circles_as_each_tool_writes_them(saved, content):
    least, most = reach_m(read_zones(saved(content))[0].shape())
    assert 150 < least < most < 152


@settings(max_examples=25)
@given(st.floats(-170, 170), st.floats(-75, 75), st.floats(1, 50_000))
def test_an_outline_lies_outside_its_circle(lon, lat, radius):
    (zone,) = reviewed(geojson([shapely.Point(lon, lat)], {"radius_m": [radius]})).found
    least, most = reach_m(zone.shape(), (lon, lat))
    assert radius <= least <= most < 1.01 * radius + 0.1


def test_a_circle_on_a_plane_and_one_with_a_bad_radius(saved):
    (zone,) = read_zones(saved("x,y,radius\n0,0,2"), crs="km")
    assert 2 < zone.shape().exterior.distance(shapely.Point(0, 0)) < 2.01
    with pytest.raises(InputError, match="feature 1: its radius should be"):
        read_zones(saved(geojson([POINTS[0], PARK], {"radius": ["wide", None]})))


def test_airspace_files(saved, caplog):
    park, circle, both = read_zones(saved(samples.ed269("FT")))
    assert [zone.name for zone in (park, circle, both)] == ["P1", "C2", "B3"]
    assert park.shape().equals(PARK) and both.shape().equals(PARK | circle.shape())
    assert reach_m(circle.shape())[0] > 150
    assert "at all heights and times" in caplog.text and "still read in metres" in caplog.text
    harbour, layers = read_zones(saved(samples.ed318()))
    assert (harbour.name, layers.shape().equals(both.shape())) == ("Harbour", True)


def test_arcgis_rings_are_read_as_gdal_reads_them(saved, tmp_path, caplog):
    hole = PARK.centroid.buffer(1e-3, 2)
    shape = shapely.union_all([PARK - hole, hole.buffer(-5e-4), POINTS[0].buffer(1e-3, 2)])
    path = saved(samples.arcgis(shape))
    (zone,) = read_zones(path)
    assert zone.name == "Park"
    assert zone.shape().equals(shapely.from_wkb(pyogrio.raw.read(f"ESRIJSON:{path}")[2][0]))
    (mercator,) = samples.projected([PARK], "EPSG:3857")
    (zone,) = read_zones(saved(samples.arcgis(mercator, 102100, exceededTransferLimit=True)))
    assert zone.shape().bounds == pytest.approx(PARK.bounds)
    assert "cut this list short" in caplog.text


def test_overpass_ways_and_relations(saved):
    zones = read_zones(saved(samples.overpass()))
    assert [(z.name, z.shape().equals(PARK)) for z in zones] == [("Way", True), ("Relation", True)]


def test_nothing_vanishes_beside_a_polygon(saved, caplog):
    pin = f"<Point><coordinates>{CENTRE[0]},{CENTRE[1]}</coordinates></Point>"
    path = saved(
        kml(
            f"<Folder><name>All</name><Folder><name>Red</name>{kml_polygon(PARK)}</Folder>",
            f"<Folder><name>Amber</name><Placemark>{line(EDGE)}</Placemark></Folder></Folder>",
            f"<Placemark><MultiGeometry>{pin}{line(EDGE)}</MultiGeometry></Placemark>",
            f"<Placemark><name>Road</name>{line(shapely.LineString(EDGE.coords[:3]))}</Placemark>",
            "<NetworkLink/>",
        )
    )
    assert [zone.shape().equals(PARK) for zone in read_zones(path)] == [True] * 3
    assert "4 features with no area: feature 1 ('Bäckerei Süß' is a point" in caplog.text
    assert "1 more (feature 7)" in caplog.text and "1 network link" in caplog.text
    assert len(read_zones(path, sheet="All")) == 2
    assert len(read_sites(path)) == 3
    assert "only one part of the file is read: feature 4, feature 5, feature 6" in caplog.text


def test_every_layer_is_searched(tmp_path, caplog):
    path = with_gdal(tmp_path / "all.gpkg", [PARK], {"name": ["Park"]}, layer="areas")
    with_gdal(path, [EDGE], {"name": ["Fence"]}, samples.FINNISH_GRID, layer="lines")
    with_gdal(path, POINTS[:2], {"name": ["Mast", "Pin"], "radius": [50, 0]}, layer="points")
    assert [zone.name for zone in read_zones(path)] == ["Park", "Fence", "Mast"]
    assert "'points', feature 2 ('Pin' is a point with no radius)" in caplog.text


def test_a_national_file_keeps_what_is_near(tmp_path, caplog):
    far = [shapely.Point(24 + n / 100, 63).buffer(0.004, 25) for n in range(220)]
    (tmp_path / "zones").write_text(geojson([*far, PARK], {}))
    (tmp_path / "list").write_text(samples.delimited())
    files = {"customers": "list", "launch_sites": "list", "no_fly_zones": "zones"}
    scenario = build_scenario(ScenarioOptions(**{k: tmp_path / v for k, v in files.items()}))
    assert [zone.shape().equals(PARK) for zone in scenario.no_fly_zones] == [True]
    assert "Kept 1 zone. Left out 220 far away" in caplog.text
    assert named_sites(scenario) == [(one.at, one.name) for one in CUSTOMERS]


def test_the_area_may_cross_the_meridian():
    shapes = [shapely.box(x, -17, x + 0.01, -16.99) for x in (179.9, -179.9, 0)]
    review = reviewed(geojson(shapes, {}), near=(179.99, -17))
    assert (len(review.found), [place.number for place in review.far]) == (2, [3])


@pytest.mark.parametrize("is_truck_area", [False, True])
def test_a_fine_outline_is_simplified_so_that_no_ground_is_gained(is_truck_area):
    fine = POINTS[0].buffer(0.02, 500) - POINTS[0].buffer(0.01, 500)
    review = reviewed(geojson([fine], {}), near=CENTRE, room=300, is_truck_area=is_truck_area)
    (zone,) = review.found
    assert zone.vertex_count <= 300
    assert fine.covers(zone.shape()) if is_truck_area else zone.shape().covers(fine)
    assert zone.shape().area == pytest.approx(fine.area, rel=0.02)
    assert "simplified" in review.notes[-1]
    with pytest.raises(InputError, match="even when simplified"):
        reviewed(geojson([fine], {}), near=CENTRE, room=10, is_truck_area=is_truck_area)


def test_outer_zones_give_way_before_near_ones_change_or_any_is_dropped():
    near, outer = (shapely.Point(CENTRE[0], lat).buffer(0.005, 50) for lat in (60.53, 60.68))
    first, second = reviewed(geojson([near, outer], {}), near=CENTRE, room=250).found
    assert first.shape().equals(near)
    assert second.shape().covers(outer)


GEOMETRIES = [
    *(one.__geo_interface__ for one in (PARK, EDGE, *POINTS, shapely.box(1, 1, 2, 2))),
    *(None, {"type": "Polygon"}, {"type": "LineString", "coordinates": EDGE.coords[:2]}),
    {"type": "Circle", "coordinates": CENTRE, "radius": 9},
    {"type": "Polygon", "coordinates": [[CENTRE] * 4]},
]


@given(st.lists(st.sampled_from(GEOMETRIES), max_size=8))
def test_every_feature_is_used_or_named(geometries):
    features = [{"type": "Feature", "geometry": one} for one in [GEOMETRIES[0], *geometries]]
    text = json.dumps({"features": features})
    zones = reviewed(text, near=CENTRE)
    sites = review_sites(open_bytes(text.encode())["everything"]())
    for review, named in ((zones, zones.others + zones.far), (sites, sites.repeats)):
        numbers = [place.number for place in [*review.faults, *named]]
        assert len(set(numbers)) == len(numbers) == len(features) - len(review.found)
        assert all(place.place in " ".join(review.notes) for place in named[:1])


def airspace(**zones):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, **keys},
            "geometry": PARK.__geo_interface__ | keys.pop("geometry", {}),
        }
        for name, keys in zones.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    ("keys", "kind"),
    [
        ({"type": "NO_RESTRICTION"}, "unrestricted"),
        ({"restriction": "CONDITIONAL", "lower": 0}, "conditional"),
        ({"geometry": {"layer": {"lower": 150, "uom": "m", "lowerReference": "AGL"}}}, "high"),
        (
            {"geometry": {"layer": {"lower": 150, "uom": "m", "lowerReference": "AMSL"}}},
            "perhaps-high",
        ),
        ({"geometry": {"layer": {"lower": 150, "uom": "ft", "lowerReference": "AGL"}}}, None),
        ({"LOWER_VAL": 700, "LOWER_UOM": "FT", "LOWER_CODE": "SFC"}, "high"),
        ({"lowerLimit": "FL 95"}, "high"),
        ({"floor_m": 120}, "high"),
        ({"lower": 200}, "perhaps-high"),
        ({"restriction": "PROHIBITED", "lowerLimit": "GND"}, None),
    ],
)
def test_zones_that_may_leave_the_sky_open_are_named_and_can_be_left_out(saved, caplog, keys, kind):
    path = saved(airspace(Prison={}, Sector=dict(keys)))
    assert len(read_zones(path)) == 2
    assert (
        (f"(--skip-zones {kind})" in caplog.text and "('Sector')" in caplog.text)
        == ("--skip-zones" in caplog.text)
        == bool(kind)
    )
    assert [one.name for one in read_zones(path, skip=[kind or "sector"])] == ["Prison"]
    assert read_zones(path, skip=["Prison", "Sector"]) == []


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("radius,radius unit", "0.25,NM"),
        ("Radius,Units", "0.25,nautical miles"),
        ("uom_radius,radius", "km,0.463"),
        ("buffer_km", "0.463"),
        ("Buffer (ft)", "1519"),
    ],
)
def test_a_radius_has_the_unit_that_its_file_gives(saved, header, cells):
    (zone,) = read_zones(saved(f"lat,lon,{header}\n60.53,26.95,{cells}"))
    assert (zone.shape().bounds[3] - 60.53) * 111_400 == pytest.approx(463, rel=0.01)


def test_a_radius_that_is_not_understood_is_no_small_zone(saved, caplog):
    with pytest.raises(InputError, match=r"only 0\.2 m; give its unit"):
        read_zones(saved("lat,lon,radius\n60.53,26.95,0.2"))
    with pytest.raises(InputError, match="a point with no radius"):
        read_zones(saved("lat,lon,keep_out_km\n60.53,26.95,0.2"))
    assert "'keep_out_km' seems to hold lengths" in caplog.text
