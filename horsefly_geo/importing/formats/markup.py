"""KML and GPX. Links to other files, and entities, are never followed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError

import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from horsefly_geo.importing.formats.table import (
    MAX_FILE_VERTICES,
    MAX_MEMBERS,
    MAX_ROWS,
    WGS_84,
    Feature,
    Sheets,
    by_kind,
    feature_table,
    part,
    require_at_most,
)
from horsefly_geo.model.errors import InputError
from horsefly_geo.wording.formatting import count_text

MAX_TAGS = 2_000_000

_NOT_READ = {"NetworkLink": "network link", "GroundOverlay": "overlaid picture"}


class _DecimalCommasError(ValueError):
    """As in 26,951,60,531, which would otherwise be longitude 26 and latitude 951."""


def read_markup(text: str) -> Sheets:
    require_at_most(text.count("<"), MAX_TAGS, "XML tags")
    # A vertex has one or two commas.
    require_at_most(text.count(",") // 2 - MAX_ROWS, MAX_FILE_VERTICES, "vertices")
    require_at_most(text.count("</Placemark>") + text.count("<wpt "), MAX_ROWS, "features")
    try:
        root = fromstring(_with_prefixes_declared(text.lstrip()))
    except DefusedXmlException:
        raise InputError("the XML defines entities, which KML and GPX do not use.") from None
    except ParseError as error:
        line = error.position[0] + text[: len(text) - len(text.lstrip())].count("\n")
        cause = str(error).partition(":")[0]
        raise InputError(f"line {line}: the XML is damaged or cut short ({cause}).") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "gpx":
        return _read_gpx(root)
    if root.tag in ("kml", "Document", "Folder"):
        return _read_kml(root)
    raise InputError(f"this is XML of the kind {root.tag!r:.40}, but only KML and GPX are read.")


def _with_prefixes_declared(text: str) -> str:
    """Declare the prefixes that a program forgot, as ArcGIS does with xsi."""
    root = re.search(r"<[A-Za-z][^<>]*?(?=/?>)", text[:10_000])
    if root is None:
        return text
    used = {*re.findall(r"[<\s]([A-Za-z][\w-]{0,20}):[\w-]{1,40}(?=[\s=/>])", text, re.ASCII)}
    missing = sorted(used - {"xml", "xmlns", *re.findall(r"xmlns:([\w-]+)", root[0])})[:MAX_MEMBERS]
    declared = "".join(f' xmlns:{prefix}="undeclared:{prefix}"' for prefix in missing)
    return text[: root.end()] + declared + text[root.end() :]


def _read_kml(root: Element) -> Sheets:
    placemarks = list(root.iter("Placemark"))
    require_at_most(len(placemarks), MAX_ROWS, "features")
    if not placemarks and root.find(".//NetworkLink") is not None:
        raise InputError("this KML only links to a map elsewhere; export the data itself.")
    if any(len(list(mark.iter("Placemark"))) > 1 for mark in placemarks):
        raise InputError("the KML is damaged: one placemark stands within another.")
    table = feature_table(map(_placemark, placemarks), WGS_84)
    unread = Counter(one.tag for one in root.iter() if one.tag in _NOT_READ)
    notes = (f"Left out {count_text(count, _NOT_READ[tag])}." for tag, count in unread.items())
    table = replace(table, notes=(*table.notes, *notes))
    sheets, rows = by_kind(table), dict(zip(placemarks, table.rows, strict=True))
    require_at_most(sum(1 for _ in root.iter("Folder")), MAX_MEMBERS, "folders")
    folders = [folder for folder in root.iter("Folder") if folder.find(".//Placemark") is not None]
    for number, folder in enumerate(folders if len(folders) > 1 else [], 1):
        name = (folder.findtext("name") or "folder").strip()
        held = [rows[placemark] for placemark in folder.iter("Placemark")]
        sheets[f"{name} ({number})" if name in sheets else name] = part(table, held)
    return sheets


def _placemark(placemark: Element) -> Feature:
    properties = {key: placemark.findtext(key) for key in ("name", "address", "description")}
    for data in placemark.iterfind(".//Data[@name]"):
        properties[data.attrib["name"]] = data.findtext("value")
    for data in placemark.iterfind(".//SimpleData[@name]"):
        properties[data.attrib["name"]] = data.text
    given = {key: value for key, value in properties.items() if value is not None}
    try:
        return Feature(given, _kml_shape(placemark))
    except _DecimalCommasError:
        return Feature(given, None, "its coordinates have decimal commas, but KML needs points")
    except (ValueError, ShapelyError):
        return Feature(given, None, "its coordinates should be longitude,latitude")


def _kml_shape(placemark: Element) -> BaseGeometry | None:
    points = [xy for point in placemark.iter("Point") for xy in _kml_vertices(point)]
    polygons = [
        shapely.Polygon(
            _kml_vertices(polygon.find("outerBoundaryIs")),
            [_kml_vertices(ring) for ring in polygon.iterfind("innerBoundaryIs/LinearRing")],
        )
        for polygon in placemark.iter("Polygon")
    ]
    bounds = {ring for polygon in placemark.iter("Polygon") for ring in polygon.iter("LinearRing")}
    rings = [ring for ring in placemark.iter("LinearRing") if ring not in bounds]
    lines = [
        shapely.LineString(_kml_vertices(one)) for one in (*placemark.iter("LineString"), *rings)
    ]
    closed = [shapely.Polygon(line) for line in lines if line.is_ring]
    # A point beside an outline only carries the label, and so does a line to it.
    if polygons:
        return shapely.MultiPolygon([*polygons, *closed])
    if points:
        point = shapely.MultiPoint(points) if points[1:] else shapely.Point(points[0])
        return shapely.GeometryCollection([point, *lines]) if closed else point
    return shapely.MultiLineString(lines) if lines else None


def _kml_vertices(element: Element | None) -> list[tuple[float, float]]:
    text = "" if element is None else element.findtext("coordinates") or ""
    if element is not None and not text:
        text = element.findtext("LinearRing/coordinates") or ""
    tuples = ",".join(piece.strip() for piece in text.split(",")).split()
    if any(one.strip(",").count(",") > 2 for one in tuples) and "." not in text:
        raise _DecimalCommasError
    return [(float(lon), float(lat)) for lon, lat, *_ in (one.split(",") for one in tuples)]


def _read_gpx(root: Element) -> Sheets:
    waypoints = feature_table(map(_waypoint, root.iterfind("wpt")), WGS_84)
    route_points = feature_table(map(_waypoint, root.iterfind("rte/rtept")), WGS_84)
    lines = feature_table(_gpx_lines(root), WGS_84)
    tables = {"waypoints": waypoints, "route points": route_points, "tracks": lines}
    return {name: part(table, table.rows) for name, table in tables.items() if table.rows}


def _waypoint(element: Element) -> Feature:
    properties = {key: element.findtext(key) for key in ("name", "desc", "cmt", "type")}
    given = {key: value for key, value in properties.items() if value is not None}
    try:
        return Feature(given, shapely.Point(_gpx_position(element)))
    except ValueError:
        return Feature(given, None, "its lat and lon should be numbers")


def _gpx_lines(root: Element) -> Iterator[Feature]:
    for line in (*root.iterfind("trk"), *root.iterfind("rte")):
        points = [*line.iterfind("trkseg/trkpt"), *line.iterfind("rtept")]
        properties = {"name": line.findtext("name")}
        try:
            yield Feature(properties, shapely.LineString(list(map(_gpx_position, points))))
        except (ValueError, ShapelyError):
            yield Feature(properties, None, "it needs two or more points with lat and lon")


def _gpx_position(element: Element) -> tuple[float, float]:
    return float(element.get("lon", "")), float(element.get("lat", ""))
