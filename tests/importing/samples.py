"""Three made-up customers in Kotka, written in each format by a program other than ours."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import shapely

from horsefly_geo.model.scenario import Customer, Scenario
from tests.map_server import answer

CUSTOMERS = [
    Customer(id="0042", name="Bäckerei Süß", at=(26.9521, 60.5331)),
    Customer(id="null", name='Smith; "Sons", Ltd', at=(26.9483, 60.5282)),
    Customer(id="1e3", name="=A1", at=(26.9555, 60.5304)),
]
HEADER = ["id", "name", "lat", "lon"]
ROWS = [[one.id, one.name, one.at[1], one.at[0]] for one in CUSTOMERS]
POINTS = [shapely.Point(one.at) for one in CUSTOMERS]
FIELDS = {"id": [one.id for one in CUSTOMERS], "name": [one.name for one in CUSTOMERS]}
PARK = shapely.box(26.94, 60.52, 26.945, 60.524)
FINNISH_GRID = "EPSG:3067"


def delimited(separator=",", decimal=".", header=HEADER):
    def cell(value):
        text = value if isinstance(value, str) else str(value).replace(".", decimal)
        return '"{}"'.format(text.replace('"', '""')) if {separator, '"'} & set(text) else text

    return "".join(separator.join(map(cell, row)) + "\n" for row in [header, *ROWS])


def workbook(edit=lambda book: None, **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in (sheets or {"Round": [HEADER, *ROWS]}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.rows for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    edit(book)
    book.save(saved)
    return saved.getvalue()


def geojson(shapes=POINTS, fields=FIELDS, **members):
    features = [
        {
            "type": "Feature",
            "properties": {key: values[index] for key, values in fields.items()},
            "geometry": shape and shape.__geo_interface__,
        }
        for index, shape in enumerate(shapes)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def projected(shapes, crs=FINNISH_GRID):
    convert = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    return list(shapely.transform(shapes, convert, interleaved=False))


def with_gdal(path, shapes=POINTS, fields=FIELDS, crs="EPSG:4326", **options):
    columns = [
        np.array(v, dtype=object if isinstance(v[0], str) else None) for v in fields.values()
    ]
    blobs, kind = shapely.to_wkb(projected(shapes, crs)), shapes[0].geom_type
    pyogrio.raw.write(path, blobs, columns, list(fields), crs=crs, geometry_type=kind, **options)
    return path


def shapefile_parts(folder, **options):
    with_gdal(folder / "stops.shp", **options)
    return {path.name: path.read_bytes() for path in sorted(folder.glob("stops.*"))}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return packed.getvalue()


def kml(*placemarks):
    points = [
        f'<Placemark><name>{one.name}</name><ExtendedData><Data name="id"><value>{one.id}</value>'
        f"</Data></ExtendedData><Point><coordinates>\n{one.at[0]},{one.at[1]},0 </coordinates>"
        "</Point></Placemark>"
        for one in CUSTOMERS
    ]
    body = "\n".join([*points, *placemarks])
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{body}</Document></kml>'


def kml_polygon(polygon):
    def ring(side, line):
        corners = " ".join(f"{x},{y}" for x, y in line.coords)
        return f"<{side}><LinearRing><coordinates>{corners}</coordinates></LinearRing></{side}>"

    holes = "".join(ring("innerBoundaryIs", hole) for hole in polygon.interiors)
    outer = ring("outerBoundaryIs", polygon.exterior)
    return f"<Placemark><Polygon>{outer}{holes}</Polygon></Placemark>"


def gpx(track=()):
    points = [f'<wpt lat="{r[2]}" lon="{r[3]}"><name>{r[1]}</name></wpt>' for r in ROWS]
    line = "".join(f'<trkpt lat="{y}" lon="{x}"/>' for x, y in track)
    body = "".join(points) + (f"<trk><trkseg>{line}</trkseg></trk>" if line else "")
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def ed269(unit="M"):
    volumes = [
        PARK.__geo_interface__,
        {"type": "Circle", "center": POINTS[0].coords[0], "radius": 150},
    ]
    zones = [
        {
            "identifier": identifier,
            "restriction": "PROHIBITED",
            "geometry": [{"uomDimensions": unit, "horizontalProjection": one} for one in some],
        }
        for identifier, some in (("P1", volumes[:1]), ("C2", volumes[1:]), ("B3", volumes))
    ]
    return json.dumps({"title": "Zones", "features": zones})


def ed318():
    circle = {**POINTS[0].__geo_interface__, "extent": {"subType": "Circle", "radius": 150}}
    layers = {"type": "GeometryCollection", "geometries": [PARK.__geo_interface__, circle]}
    features = [
        {"type": "Feature", "properties": {"name": [{"text": name, "lang": "en"}]}, "geometry": g}
        for name, g in (("Harbour", circle), ("Both", layers))
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def arcgis(shape, code=4326, **members):
    polygons = shapely.get_parts(shapely.orient_polygons(shape, exterior_cw=True))
    rings = [list(ring.coords) for ring in shapely.get_rings(polygons)]
    return json.dumps(
        {
            "geometryType": "esriGeometryPolygon",
            "spatialReference": {"wkid": code},
            "fields": [{"name": "NAME", "type": "esriFieldTypeString"}],
            "features": [{"attributes": {"NAME": "Park"}, "geometry": {"rings": rings}}],
            **members,
        }
    )


def overpass():
    nodes = [{"lat": y, "lon": x} for x, y in PARK.exterior.coords]
    halves = [{"type": "way", "role": "outer", "geometry": part} for part in (nodes[:3], nodes[2:])]
    elements = [
        {"type": "way", "id": 1, "tags": {"name": "Way"}, "geometry": nodes},
        {"type": "relation", "id": 2, "tags": {"name": "Relation"}, "members": halves},
    ]
    return json.dumps({"version": 0.6, "elements": elements})


ROUND = Scenario(depot=(26.95, 60.525), customers=CUSTOMERS)
PLACES = ["depot", *(one.id for one in CUSTOMERS)]
SECONDS = [[0, 150, 60, 120], [180, 0, 90, 48], [66, 96, 0, 72], [126, 54, 78, 0]]
KM = [[0, 1.2, 0.5, 0.9], [1.3, 0, 0.8, 0.45], [0.55, 0.75, 0, 0.6], [0.95, 0.5, 0.65, 0]]


def square(table, corner="", labels=PLACES):
    return [[corner, *labels], *([label, *row] for label, row in zip(labels, table, strict=True))]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows).encode()


def legs(header=("from", "to", "seconds", "km"), labels=PLACES):
    numbered = list(enumerate(labels))
    return [header, *([a, b, SECONDS[i][j], KM[i][j]] for i, a in numbered for j, b in numbered)]


def travel_files(layout):
    metres = [[1000 * km for km in row] for row in KM]
    return {
        "pairs": {"legs.csv": lines(legs())},
        "square": {"a.csv": lines(square(KM, "km")), "b.csv": lines(square(SECONDS, "seconds"))},
        "workbook": {"a.xlsx": workbook(Seconds=square(SECONDS), Metres=square(metres))},
        "json": {"a.json": json.dumps({"durations": SECONDS, "distances": metres}).encode()},
    }[layout]


ORDERS = """Order,Recipient,Latitude,Longitude,Time slot,Service time (min),Weight,Item,Phone
A-1,Mill,60.5331,26.9521,9am to 11:30am,4,1.5,Flour,+358 40 1
A-1,,,,,,0.25,Yeast,
A-2,Quay,60.5282,26.9483,by 14:00,1.5,2,Rope,
"""

ADDRESSES = """id,name,Street,House number,City,lat,lon
a,Known,,,,60.53,26.95
b,First parcel,Elm Street,4,Kotka,,
c,Second parcel,Elm Street,4,Kotka,,
d,Roughly,Oak Street,9,Kotka,,
e,Lost,Nowhere,1,Kotka,,
"""


def answer_addresses(handler):
    """Play Nominatim for `ADDRESSES` on a `map_server`."""
    places = {
        "Elm": {
            "lon": "26.951",
            "lat": "60.532",
            "display_name": "4, Elm Street",
            "place_rank": 30,
        },
        "Oak": {"lon": "26.948", "lat": "60.529", "display_name": "Oak Street, Kotka"},
    }
    answer([place for word, place in places.items() if word in handler.path])(handler)


def vroom():
    midnight, home, north = 1_772_409_600, [26.95, 60.53], [26.94, 60.54]

    def span(*hours):
        return [midnight + 3600 * hour for hour in hours]

    van = {"start": home, "end": home, "capacity": [40], "skills": [7], "time_window": span(8, 16)}
    van["breaks"] = [{"id": 1, "time_windows": [span(12, 13)], "service": 1800}]
    bike = {"description": "Bike", "start": north, "time_window": span(9, 12), "max_distance": 9000}
    first = {"delivery": [2], "skills": [7], "priority": 9, "service": 300, "setup": 60}
    first["time_windows"] = [span(9, 10), span(14, 15)]
    a, b, c = ({"id": n, "location": list(one.at)} for n, one in enumerate(CUSTOMERS, 1))
    return {
        "vehicles": [van | {"id": 1}, van | {"id": 2}, bike | {"id": 3}],
        "jobs": [a | first, b | {"pickup": [3]}],
        "shipments": [
            {"pickup": {"id": 4, "location": north}, "delivery": c, "amount": [1]},
            {"pickup": a, "delivery": b},
        ],
    }


def hide_and_merge(book):
    """Merge one window over the first two orders, and hide the third."""
    sheet = book.worksheets[0]
    sheet["E1"], sheet["E2"] = "window", "13:00-14:00"
    sheet.merge_cells("E2:E3")
    sheet.row_dimensions[4].hidden = True
