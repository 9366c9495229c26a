"""Any input gives a result or our own error. HORSEFLY_FUZZ_ROUNDS sets a longer run."""

import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from horsefly_geo.importing.fleet import FLEET_TEMPLATE
from horsefly_geo.importing.readers import read_customers, read_sites, read_zones, with_upload
from horsefly_geo.importing.sites import DEPOTS_TEMPLATE
from horsefly_geo.importing.travel.review import review_travel
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.documents import dumps, parse_upload
from tests.importing import samples
from tests.importing.samples import FINNISH_GRID, PARK, POINTS
from tests.importing.test_travel import reply

ROUNDS = int(os.environ.get("HORSEFLY_FUZZ_ROUNDS", 60))
NEAR = (26.95, 60.53)
TOKENS = [
    *(b"24:00", b"pm", b"after", b"+99", b"31/02/2026", b"0.5", b"mi", b"inf", b"1e-320"),
    *(b"", b'"', b",", b";", b"\n", b"\0", b"\xff\xfe", b"\xc2\xb0", b"<", b"&", b"-", b" "),
    *(b"null", b"true", b"[]", b"{}", b"[[]]", b'""', b'"x"', b'"\\ud800"', b"NaN", b"-Infinity"),
    *(b"0", b"-1", b"91", b"1e308", b"1e999", b"9" * 400, b"lat", b"POINT EMPTY", b'"Polygon"'),
]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        pieces = list(re.finditer(rb'"[^"]*"|\[[^\[\]]*\]|[\w.]+', data))
        start = rng.randrange(len(data) + 1)
        end, new = start + 1, bytes([rng.randrange(256)])
        choice = rng.random()
        if choice < 0.6 and pieces:
            start, end = rng.choice(pieces).span()
            new = rng.choice(TOKENS) if choice < 0.45 else rng.choice(pieces)[0]
        elif choice < 0.7:
            end, new = rng.choice([start, start + 20, len(data)]), rng.choice(TOKENS)
        data = data[:start] + new + data[end:]
    return data


def mutated_file(data, rng):
    """Damage an archive within, so that the readers behind it are reached too."""
    if data.startswith(b"SQLite"):
        used = [index for index, byte in enumerate(data) if byte]
        at = rng.choice(used[-400:] if rng.random() < 0.5 else used)
        return data[:at] + bytes([rng.randrange(256)]) + data[at + 1 :]
    if not data.startswith(b"PK") or rng.random() < 0.2:
        return mutated(data, rng)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in members if not re.search("theme|docProps", name)])
    return samples.zipped(members | {name: mutated(members[name], rng)})


SEEDS = {
    "csv": lambda _: samples.delimited(),
    "details": lambda _: "x;y;weight;by;address\n497000,5;6710000;1,5 kg;drone;\n;;;;A Street 1",
    "pairs": lambda _: f'Title\nid,position\na,60°31\'N 26°57\'E\nb,"{PARK.wkt}"\nc,"60.5, 26.9"',
    "orders": lambda _: samples.ORDERS,
    "dated": lambda _: (
        "lat,lon,Window start,Window end,Stop time,pinned_truck\n"
        "60.5,26.9,2026-03-02T07:00:00Z,2026-03-02T09:30:00+00:00,0:04:30,1\n"
        "60.5,26.9,2 Mar 2026 9am,46083.75,PT3M,Truck 1"
    ),
    "rich": lambda _: (
        "id\tFirst name\tLast name\tlat\tlon\tWindow 1\tWindow 2\tPriority\tType\tReady\tWeight"
        '\tWeight unit\na\t"Al\tLee\t60.5\t26.9\t9:0:0-12:0:0\t2-4; 6-8\thigh\tpickup\t9am\t2\tlb\n'
        "b\tBo\tLi\t60.51\t26.9\t[[32400, 36000]]\t22:00-06:00 (+1)\t7\tdelivery\t\t1\tkg"
    ),
    "filtered": lambda _: samples.workbook(samples.hide_and_merge),
    "circles": lambda _: "name,lat,lon,radius\na,60.53,26.95,300\nb,60.54,26.95,0.2 km",
    "ed269": lambda _: samples.ed269(),
    "ed318": lambda _: samples.ed318(),
    "arcgis": lambda _: samples.arcgis(PARK - PARK.centroid.buffer(1e-3, 1)),
    "overpass": lambda _: samples.overpass(),
    "xlsx": lambda _: samples.workbook(),
    "geojson": lambda _: samples.geojson([PARK, POINTS[0], PARK | POINTS[1].buffer(1e-3, 1)]),
    "kml": lambda _: samples.kml(samples.kml_polygon(PARK)),
    "gpx": lambda _: samples.gpx(PARK.exterior.coords),
    "shapefile": lambda folder: samples.zipped(
        samples.shapefile_parts(folder, shapes=[PARK] * 3, crs=FINNISH_GRID)
    ),
    "geopackage": lambda folder: samples.with_gdal(folder / "a.gpkg", [PARK] * 3).read_bytes(),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", SEEDS)
def test_damaged_files(saved, tmp_path, kind):
    rng, original, results = random.Random(kind), SEEDS[kind](tmp_path), 0
    original = original.encode() if isinstance(original, str) else original
    for _ in range(ROUNDS):
        path = saved(mutated_file(original, rng))
        crs = rng.choice([None, None, "km", FINNISH_GRID])
        with suppress(InputError):
            found = read_customers(
                path, crs=crs, skip_bad_rows=True, near=NEAR, time_zone="Asia/Tokyo"
            )
            coordinates = "km" if crs == "km" else "lonlat"
            results += 1
            try:
                dumps(
                    Scenario(
                        depot=None, coordinates=coordinates, customers=found, truck={"count": 200}
                    )
                ).encode()
            except InputError as error:
                pytest.fail(f"read, but no scenario takes it: {error}")
        with suppress(InputError):
            read = rng.choice([read_zones, partial(read_zones, near=NEAR), read_sites])
            results += bool(read(path, crs=crs))
    assert results


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("layout", ["pairs", "square", "workbook", "json", "osrm"])
def test_damaged_travel_tables(layout):
    rng, results = random.Random(layout), 0
    files = reply((1, 2, 3, 0)) if layout == "osrm" else samples.travel_files(layout)
    for _ in range(2 * ROUNDS):
        name = rng.choice(list(files))
        with suppress(InputError):
            review = review_travel(samples.ROUND, files | {name: mutated_file(files[name], rng)})
            results += bool(review.scenario.travel)
    assert results


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("fleet", FLEET_TEMPLATE),
        (
            "fleet",
            "Vehicle;Shift;Break from;Break end;Trips;lat;lon\nA;8-16;12:00;12:30;2;60,5;26,9",
        ),
        ("fleet", 'name\tbreaks\nA\t[{"window": ["11:30", "13:00"], "duration_s": 60}]'),
        ("depots", DEPOTS_TEMPLATE),
    ],
    ids=["template", "words", "json", "depots"],
)
def test_damaged_fleets(kind, text):
    rng, results = random.Random(text), 0
    for _ in range(2 * ROUNDS):
        with suppress(InputError):
            data = mutated(text.encode(), rng)
            results += bool(dumps(with_upload(samples.ROUND, kind, data, "file")[0]).encode())
    assert results


@pytest.mark.parametrize("name", ["scenario.json", "plan.json", "vroom"])
def test_damaged_documents(name):
    rng, results = random.Random(name), 0
    path = Path(__file__).parents[1] / "storage" / "version1" / name
    original = path.read_bytes() if path.suffix else json.dumps(samples.vroom()).encode()
    for _ in range(5 * ROUNDS):
        try:
            document = parse_upload(mutated(original, rng), name, area="kotka")
        except InputError:
            continue
        assert parse_upload(dumps(document).encode(), name) == document
        results += 1
    assert results
