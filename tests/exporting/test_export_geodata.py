from datetime import time

import gpxpy
import pyogrio
import pytest

from horsefly_geo.exporting import export_bytes, export_plan
from horsefly_geo.exporting.layers import to_geodataframes
from tests.worked_plan import NAMES, STREET, edited, empty_plan, worked_plan, worked_plan_on_map


def test_geojson_layers_open_in_gdal(tmp_path):
    files = export_plan(worked_plan_on_map(), "geojson", tmp_path / "layers")
    layers = {path.stem.removeprefix("plan-"): pyogrio.read_dataframe(path) for path in files}
    assert all(layer.crs == "EPSG:4326" for layer in layers.values())
    assert all(layer.geom_type.nunique() == 1 for layer in layers.values())
    customers = layers["customers"]
    assert dict(zip(customers.customer, customers.name, strict=True)) == NAMES
    assert customers.served_by.tolist() == ["drone", "drone", "truck", "unserved"]
    assert layers["no_fly_zones"].geometry[0].exterior.is_ccw
    for name, km in {"truck_route": 12, "truck_only_route": 28, "sorties": 28}.items():
        assert layers[name].to_crs(32632).length.sum() / 1000 == pytest.approx(km, rel=1e-3)
        assert layers[name].length_km.sum() == pytest.approx(km, rel=1e-4)


def test_one_geojson_file_names_each_features_layer(tmp_path):
    export_plan(worked_plan_on_map(), "geojson", tmp_path / "plan.geojson")
    counts = pyogrio.read_dataframe(tmp_path / "plan.geojson").layer.value_counts()
    assert counts[["customers", "stops", "sorties", "truck_route"]].tolist() == [4, 3, 2, 2]


def test_geojson_in_kilometres_says_that_it_is_not_on_the_globe(tmp_path):
    export_plan(worked_plan(), "geojson", tmp_path / "plan.geojson")
    crs = pyogrio.read_dataframe(tmp_path / "plan.geojson").crs
    assert not crs.is_geographic
    assert crs.axis_info[0].unit_conversion_factor == 1000


def test_gpx_follows_the_streets_and_tells_the_driver_what_to_do():
    plan = worked_plan_on_map()
    bend = (8.75, 49.39)
    plan = edited(plan, {"stops.1.path": [plan.stops[0].at, bend, plan.stops[1].at]})
    gpx = gpxpy.parse(export_bytes(plan, "gpx", start=time(8))[1].decode())
    track = [(point.longitude, point.latitude) for point in gpx.tracks[0].segments[0].points]
    assert len(track) == 4 and track[1] == bend
    assert [point.name for point in gpx.routes[0].points] == ["0 Depot", f"1 {STREET}", "2 Depot"]
    assert gpx.waypoints[1].description.splitlines() == [
        "Arrive 08:13:00, leave 08:15:00",
        "Recover Drone 1",
        f"Deliver to a3 ({NAMES['a3']})",
        f"Launch Drone 2 to NA ({NAMES['NA']})",
    ]


def test_geodataframes():
    frames = to_geodataframes(worked_plan_on_map())
    assert frames["customers"].customer.tolist() == list(NAMES)
    assert frames["customers"].order.dropna().tolist() == [1, 3, 2]
    assert frames["stops"].deliveries.tolist() == [0, 1, 0]
    assert frames["sorties"].crs == "EPSG:4326"
    in_km = to_geodataframes(worked_plan())["sorties"]
    assert in_km.crs is None and in_km.length.tolist() == [10, 18]


def test_empty_geodataframes_keep_their_columns():
    full, empty = to_geodataframes(worked_plan_on_map()), to_geodataframes(empty_plan())
    assert empty["sorties"].empty
    assert all(empty[name].dtypes.equals(frame.dtypes) for name, frame in full.items())
