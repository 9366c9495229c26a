"""GeoJSON, its kin (ED-269 and ED-318 airspace, ArcGIS, Overpass) and JSON lists of records.

It does not go through GDAL, which would fetch a coordinate system given as a link.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import shapely
import shapely.geometry
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from horsefly_geo.importing.formats.table import (
    MAX_FILE_VERTICES,
    MAX_MEMBERS,
    MAX_ROWS,
    Feature,
    Sheets,
    Table,
    by_kind,
    feature_table,
    require_at_most,
)
from horsefly_geo.model.errors import InputError
from horsefly_geo.storage.json_text import parse_json

_DAMAGE = (ShapelyError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError)
_LISTS = ("features", "UASZoneList", "elements")
_LOWER_LIMIT = (
    "lower",
    "lowerLimit",
    "uom",
    "uomDimensions",
    "lowerReference",
    "lowerVerticalReference",
)
_IN_FEET = re.compile(r'"uomDimensions"\s*:\s*"FT"', re.IGNORECASE)

Part = tuple[BaseGeometry, float | None]
"""A shape and, for the centre of a circle, its radius in metres."""


def read_geojson(text: str) -> Sheets:
    # Counted in the text, since parsing so many would take long.
    require_at_most(text.count("[") - 5 * MAX_ROWS, MAX_FILE_VERTICES, "vertices")
    content = parse_json(text)
    crs = _stated_crs(content) if isinstance(content, dict) else None
    read = partial(_table, crs=crs, notes=tuple(_remarks(content, text)))
    entries = _entries(content)
    if entries is not None:
        is_overpass = isinstance(content, dict) and entries is content.get("elements")
        return by_kind(read(entries, _element if is_overpass else _feature))
    lists = {key: value for key, value in content.items() if _is_records(value)}
    if not lists:
        raise InputError('this JSON is not GeoJSON: it has no list of "features".')
    require_at_most(len(lists), MAX_MEMBERS, "lists")
    return {key: partial(read, records, _feature) for key, records in lists.items()}


def _table(
    entries: list[Any], read: Callable[[Any], Feature], crs: str | None, notes: tuple[str, ...]
) -> Table:
    require_at_most(len(entries), MAX_ROWS, "features")
    table = feature_table(map(read, entries), crs)
    return replace(table, notes=notes + table.notes)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _entries(content: Any) -> list[Any] | None:
    if isinstance(content, list):
        return content
    for key in _LISTS:
        if isinstance(content.get(key), list):
            return content[key]
    if content.get("type") == "GeometryCollection" and isinstance(content.get("geometries"), list):
        return content["geometries"]
    if {"geometry", "rings"} & set(content) or {"type", "coordinates"} <= set(content):
        return [content]
    if "scenario" in content or ("customers" in content and {"depot", "format"} & set(content)):
        raise InputError("this is a scenario or a plan; open it as one.")
    return None


def _remarks(content: Any, text: str) -> Iterator[str]:
    if '"exceededTransferLimit"' in text and isinstance(content, dict):
        places = (content, content.get("properties"))
        if any(isinstance(one, dict) and one.get("exceededTransferLimit") for one in places):
            yield "The server cut this list short, so features are missing. Export a smaller area."
    if '"radius"' in text and _IN_FEET.search(text):
        # Programs disagree on whether that unit holds for the radius too.
        yield "Where heights are in feet, a radius was still read in metres: the larger circle."


def _stated_crs(content: dict[str, Any]) -> str | None:
    """Return the coordinate system that ArcGIS, older GeoJSON and QGIS's may state."""
    try:
        if (stated := content.get("spatialReference")) is not None:
            code = stated.get("latestWkid") or stated.get("wkid")
            return (
                f"{'ESRI' if code > 32767 else 'EPSG'}:{code:.0f}" if code else str(stated["wkt"])
            )
        properties = content["crs"]["properties"]
        return str(properties["name"] if "name" in properties else properties["code"])
    except (KeyError, TypeError, AttributeError, OverflowError):
        return None


def _flat(record: dict[str, Any], depth: int = 3) -> dict[str, Any]:
    """Give the members of an inner object columns of their own, such as "location.address"."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            flat |= {f"{key}.{inner}": one for inner, one in _flat(value, depth - 1).items()}
        else:
            flat[key] = value
    return flat


def _element(entry: Any) -> Feature:
    try:
        parts = {"properties": entry.get("tags"), "geometry": overpass_geometry(entry)}
        return _feature({"id": entry.get("id"), **parts})
    except _DAMAGE:
        return Feature({}, None, "it is not an element as Overpass writes them")


def _feature(entry: Any) -> Feature:
    if not isinstance(entry, dict):
        return Feature({}, None, "it is not a GeoJSON feature")
    if "rings" in entry or ("type" in entry and ("coordinates" in entry or "geometries" in entry)):
        entry = {"geometry": entry, "properties": {}}
    # Without either key it is a plain record, whose keys are the columns.
    plain = {key: value for key, value in entry.items() if key != "geometry"}
    if entry.get("type") == "Feature" or "properties" in entry:
        given = entry.get("properties")
    else:
        given = entry["attributes"] if {"attributes", "geometry"} <= set(entry) else plain
    properties = _flat(given) if isinstance(given, dict) else {}
    if "id" in entry and not any(key.lower() == "id" for key in properties):
        properties["id"] = entry["id"]
    if entry.get("geometry") is None:
        return Feature(properties, None)
    try:
        shape, radii_m = read_shape(entry["geometry"])
    except CurvedError:
        return Feature(properties, None, "its geometry is curved; export it as plain polygons")
    except _DAMAGE:
        return Feature(properties, None, "its geometry is not valid GeoJSON")
    except RecursionError:
        return Feature(properties, None, "its geometry is nested too deeply")
    return Feature(properties | _lower_limits(entry["geometry"]), shape, None, radii_m)


def _lower_limits(geometry: Any) -> dict[str, str]:
    """Return where each volume of an ED-269 or ED-318 zone begins, as in "150 M AGL"."""
    volumes = geometry if isinstance(geometry, list) else geometry.get("geometries") or [geometry]
    layers: list[Any] = [one.get("layer", one) if isinstance(one, dict) else {} for one in volumes]
    limits = [
        " ".join(str(layer[key]) for key in _LOWER_LIMIT if key in layer)
        for layer in layers
        if isinstance(layer, dict) and ("lower" in layer or "lowerLimit" in layer)
    ]
    return {"lower limit": "; ".join(limits)} if limits and len(limits) == len(layers) else {}


class CurvedError(ValueError):
    """A geometry has arcs."""


def read_shape(geometry: Any) -> tuple[BaseGeometry, tuple[float | None, ...]]:
    """Return a shape, and the radius of each of its points. Lets through what bad JSON raises."""
    parts = list(_parts(geometry))
    radii = tuple(
        radius
        for shape, radius in parts
        if shape.geom_type.endswith("Point")
        for _ in range(shapely.get_num_coordinates(shape))
    )
    shapes = [shape for shape, _ in parts]
    whole = shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes)
    return whole, radii if any(radius is not None for radius in radii) else ()


def _parts(geometry: Any) -> Iterator[Part]:
    if isinstance(geometry, list):  # ED-269 gives a zone's volumes.
        yield from (part for volume in geometry for part in _parts(volume))
    elif "horizontalProjection" in geometry:
        yield from _parts(geometry["horizontalProjection"])
    elif "geometries" in geometry:
        yield from _parts(list(geometry["geometries"]))
    elif str(geometry.get("type")).lower() == "circle":
        centre = shapely.Point(geometry.get("center") or geometry["coordinates"])
        yield centre, _radius(geometry) or math.nan
    elif "type" in geometry:
        extent = geometry.get("extent")
        radius = _radius(extent if isinstance(extent, dict) else geometry)
        yield shapely.geometry.shape(geometry), radius
    else:
        yield _arcgis_shape(geometry), None


def _radius(members: dict[str, Any]) -> float | None:
    given = next((value for key, value in members.items() if key.lower() == "radius"), None)
    try:
        return None if given is None else float(given)
    except (ValueError, TypeError, OverflowError):
        return math.nan


def _arcgis_shape(geometry: dict[str, Any]) -> BaseGeometry:
    if {"curveRings", "curvePaths"} & set(geometry):
        raise CurvedError
    if "x" in geometry:
        return shapely.Point(geometry["x"], geometry["y"])
    if "points" in geometry:
        return shapely.MultiPoint([at[:2] for at in geometry["points"]])
    if "paths" in geometry:
        return shapely.MultiLineString([[at[:2] for at in path] for path in geometry["paths"]])
    rings = [shapely.LinearRing([at[:2] for at in ring]) for ring in geometry["rings"]]
    return _with_holes([r for r in rings if not r.is_ccw], [r for r in rings if r.is_ccw])


def _with_holes(outer: list[BaseGeometry], inner: list[BaseGeometry]) -> BaseGeometry:
    """Give each hole to the smallest ring round it. One that is in none is an outline."""
    areas = sorted(map(shapely.Polygon, outer), key=lambda area: area.area)
    holes: list[list[BaseGeometry]] = [[] for _ in areas]
    tree, lone = shapely.STRtree(areas), []
    for ring in inner:
        around = tree.query(shapely.Polygon(ring), predicate="covered_by")
        if len(around):
            holes[around.min()].append(ring)
        else:
            lone.append(shapely.Polygon(ring))
    polygons = [*map(shapely.Polygon, (area.exterior for area in areas), holes), *lone]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def overpass_geometry(element: dict[str, Any]) -> Any:
    """Return an element's geometry as GeoJSON, from ``out geom`` or ``out center``."""
    members = [one for one in element.get("members", ()) if one.get("geometry")]
    if members:
        rings = {}
        for is_hole in (False, True):
            ways = [m["geometry"] for m in members if (m.get("role") == "inner") == is_hole]
            lines = shapely.line_merge(shapely.MultiLineString(list(map(_overpass_line, ways))))
            rings[is_hole] = shapely.get_parts(lines).tolist()
        if not all(line.is_closed for lines in rings.values() for line in lines):
            return shapely.MultiLineString([*rings[False], *rings[True]]).__geo_interface__
        return _with_holes(rings[False], rings[True]).__geo_interface__
    if element.get("geometry"):
        line = _overpass_line(element["geometry"])
        return (shapely.Polygon(line) if line.is_closed else line).__geo_interface__
    at = element.get("center", element)
    return {"type": "Point", "coordinates": [at["lon"], at["lat"]]} if "lat" in at else None


def _overpass_line(nodes: list[Any]) -> shapely.LineString:
    return shapely.LineString([(node["lon"], node["lat"]) for node in nodes])
