"""Limits, and files that try to make a reader open something else."""

import gzip
import sqlite3
import zipfile
from contextlib import closing

import pytest
import shapely

from horsefly_geo.importing.formats import detection
from horsefly_geo.importing.formats.table import MAX_FILE_VERTICES
from horsefly_geo.importing.readers import read_customers, read_zones
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_CUSTOMERS
from tests.importing.samples import (
    CUSTOMERS,
    delimited,
    geojson,
    kml,
    shapefile_parts,
    with_gdal,
    workbook,
    zipped,
)
from tests.map_server import map_server


def test_the_most_customers_are_read_and_one_more_is_refused(read):
    text = "lat,lon\n" + "60.53,26.95\n" * MAX_CUSTOMERS
    assert len(read(text)) == MAX_CUSTOMERS
    with pytest.raises(InputError, match="more than 20,000 rows"):
        read(text + "60.53,26.95\n")


def test_too_many_vertices(saved):
    ring = "[" + "[1,2]," * (MAX_FILE_VERTICES + 200_000) + "[1,2]]"
    with pytest.raises(InputError, match="1,000,000 vertices"):
        read_zones(saved(f'{{"type": "Polygon", "coordinates": [{ring}]}}'))


def test_a_file_that_excel_holds(saved, read, monkeypatch):
    with pytest.raises(InputError, match=r"Excel keeps while a workbook is open.*~\$"):
        read(b"\x03Kim".ljust(55) + "\x03Kim".ljust(55).encode("utf-16-le"))
    path = saved(delimited())

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(type(path), "open", refuse)
    with pytest.raises(InputError, match=r"upload: .*Close it in Excel"):
        read_customers(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lat,lon" + "\n" * 1_100_000, "counting empty ones"),
        ("lat,lon\n" + "," * 200_000, "characters in one line"),
        ('{"features": [' + "{}," * MAX_CUSTOMERS + "{}]}", "20,000 features"),
        (zipped({f"{number}.csv": "" for number in range(1001)}), "1,000 files"),
        (zipped({"a.csv": delimited()}, zipfile.ZIP_BZIP2), "ordinary zip"),
        (zipped({"a.csv": delimited(), "b.csv": delimited()}), "several files"),
        (zipped({"a.csv": delimited()})[:-30], "cut short"),
        (workbook()[:2000], "cut short"),
        (geojson()[:200], "line 1, column .*ends too early"),
        (kml()[:400], "line .*cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), r"save it as plain \.xlsx"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(20)), "not read"),
        ("id,lat,lon\n", "no rows"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_archives_are_unpacked_only_up_to_the_limit(read, monkeypatch):
    monkeypatch.setattr(detection, "MAX_UNZIPPED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="more than 1 MB once unzipped"):
        read(zipped({"a.csv": bytes(1_000_001)}))
    with pytest.raises(InputError, match="larger than 50 MB"):
        read(gzip.compress(bytes(10**6)) * 1000)


def test_a_file_cannot_lead_to_another_file(read, tmp_path):
    other = tmp_path / "other.csv"
    other.write_text(delimited(), encoding="utf-8")
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other.as_uri()}">]><kml>&e;</kml>'
    parts = shapefile_parts(tmp_path)
    for content, message in [
        (vrt, "only KML and GPX"),
        (zipped({"a.vrt": vrt}), "no shapefile"),
        (zipped(parts | {"stops.shp": vrt}), "damaged"),
        (zipped(parts | {"stops.prj": f"+init={other}:1"}), "refers to other files"),
        (entity, "entities"),
    ]:
        with pytest.raises(InputError, match=message):
            read(content)


def test_members_of_a_zip_are_not_written_where_they_say(read, tmp_path):
    parts = shapefile_parts(tmp_path)
    assert read(zipped({f"{tmp_path}/out/{n}": data for n, data in parts.items()})) == CUSTOMERS
    assert not (tmp_path / "out").exists()


def test_a_file_cannot_lead_to_a_server(read):
    with map_server() as server:
        address = f"http://127.0.0.1:{server.server_port}/search?q=a"
        assert read(geojson(crs={"type": "link", "properties": {"href": address}})) == CUSTOMERS
        with pytest.raises(InputError, match="is not known"):
            read(geojson(crs={"type": "name", "properties": {"name": address}}))
        with pytest.raises(InputError, match="only links"):
            read(f"<kml><NetworkLink><Link><href>{address}</href></Link></NetworkLink></kml>")
        assert not server.asked


def test_the_views_of_a_geopackage_are_not_run(tmp_path):
    path = with_gdal(tmp_path / "stops.gpkg")
    endless = (
        "WITH RECURSIVE n(lat) AS (SELECT 1 UNION ALL SELECT lat FROM n) SELECT max(lat) FROM n"
    )
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            f"PRAGMA journal_mode = WAL; CREATE VIEW endless AS {endless};"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'features');"
        )
    assert read_customers(path) == CUSTOMERS
    with pytest.raises(InputError, match="no sheet or layer 'endless'"):
        read_customers(path, sheet="endless")


def test_a_corner_that_is_no_number(saved, read):
    text = geojson([shapely.box(1, 1, 2, 2)], {}).replace("[1.0, 2.0]", "[1.0, NaN]")
    with pytest.raises(InputError, match=r"feature 1: .*not a number"):
        read(text)
    with pytest.raises(InputError, match=r"feature 1: .*not a number"):
        read_zones(saved(text))
