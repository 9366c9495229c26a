"""Each row's outline: its polygons, closed lines and circles, wherever the table holds them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from horsefly_geo.importing.clues import sample_of, seeming_role, with_units
from horsefly_geo.importing.columns import Columns, assign_columns
from horsefly_geo.importing.formats.crs import PLANE, to_lonlat
from horsefly_geo.importing.formats.table import WGS_84, Row, Table
from horsefly_geo.importing.numbers import CellError, decimal_mark, holds_degrees, is_blank
from horsefly_geo.importing.positions import RowError, row_reader, shape_of
from horsefly_geo.importing.spellings import loose_words
from horsefly_geo.importing.values import METRES, parse_amount, unit_in
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_RADIUS_KM

_RADIUS = {"radius", "mradius", "rayon", "radio", "raio", "raggio", "straal", "sade", "радиус"}
_RADIUS |= {"rad", "buffer", "umkreis"}
# A marker's size on the screen is no circle.
_OF_A_MARKER = {"marker", "px", "pixels", "border", "icon", "unit", "units", "uom"}
# No zone is this small, so the radius is in a larger unit than was assumed.
_SMALLEST_RADIUS_M = 10.0

# A line outlines a zone if the gap between its ends is at most this share of its length.
_NEARLY_CLOSED = 0.05
_CIRCLE_CORNERS = (32, 128)
_CIRCLE_EXCESS_M = 5.0
_EARTH = pyproj.Geod(ellps="WGS84")

A_POINT = "a point with no radius"
AN_OPEN_LINE = "a line that does not close; end it where it begins"


def zone_rows(table: Table, *, on_plane: bool, in_degrees: bool) -> tuple[list[Row], list[str]]:
    """Return the rows, each with its shape and radii wherever they stand, and remarks."""
    radii = [name for name in table.columns if _is_radius(name)]
    others = [name for name in table.columns if name not in radii]
    lengths = [name for name in others if seeming_role(name, sample_of(table, name)) == "radius"]
    has_radii = bool(radii or lengths)
    rows = list(table.rows) if table.has_shapes else _shaped(table, has_radii, in_degrees)
    notes = []
    file_mark = decimal_mark(
        cell for row in table.rows[:20] for cell in row.cells if holds_degrees(cell)
    )
    for name in radii:
        cells, stated = with_units(table, name), unit_in(name, METRES)
        mark, unit = decimal_mark(cells[:500]) or file_mark, stated or (1000.0 if on_plane else 1.0)
        before = list(rows)
        rows = [
            _with_radius(row, text, unit, mark, is_assumed=not stated)
            for row, text in zip(rows, cells, strict=True)
        ]
        is_used = (
            old is not new and text[-1].isdigit()
            for old, new, text in zip(before, rows, cells, strict=True)
        )
        if stated is None and any(is_used):
            notes.append(f"{name!r} was read in {'kilometres' if on_plane else 'metres'}.")
    if any(row.is_point and not row.radii_m for row in rows):
        notes += [
            f"{name!r} seems to hold lengths, and is not used. If they are radii, head it "
            '"radius", with the unit, as in "radius (km)".'
            for name in lengths
        ]
    return rows, notes


def _is_radius(header: str) -> bool:
    words = set(loose_words(header))
    return bool(words & _RADIUS) and not words & _OF_A_MARKER


def _shaped(table: Table, has_radii: bool, in_degrees: bool) -> list[Row]:
    """Take shapes from well-known text, and the centres of circles from coordinates."""
    columns = Columns()
    with suppress(InputError):
        columns = assign_columns(table, prefer_xy=not in_degrees)
    centre_of = row_reader(table, columns, in_degrees=in_degrees or bool(columns.get("lat")))
    rows = []
    for row, text in zip(table.rows, table.column(columns.get("position")), strict=True):
        try:
            shape = shape_of(text)
            if shape is None and has_radii and (centre := centre_of(row)):
                shape = shapely.Point(centre)
            rows.append(row._replace(shape=shape))
        except RowError as error:
            rows.append(row._replace(fault=row.fault or str(error)))
    return rows


def _with_radius(row: Row, text: str, unit: float, mark: str | None, *, is_assumed: bool) -> Row:
    if row.shape is None or row.radii_m or is_blank(text):
        return row
    points = sum(isinstance(part, shapely.Point) for part in simple_parts(row.shape))
    if not points or shapely.get_dimensions(row.shape):
        return row
    try:
        radius_m = parse_amount(text, METRES, unit, mark)
    except CellError:
        radius_m = math.nan
    if is_assumed and text[-1].isdigit() and 0 < radius_m < _SMALLEST_RADIUS_M:
        fault = f"its radius would be only {radius_m:g} m; give its unit, as in 0.2 NM"
        return row._replace(fault=fault)
    return row._replace(radii_m=(radius_m,) * points) if radius_m else row


def outline_of(row: Row, system: str) -> tuple[BaseGeometry | None, list[str]]:
    """Return a row's area in the scenario's coordinates, and its parts that enclose none."""
    if row.fault or row.shape is None or row.shape.is_empty:
        raise RowError(row.fault or "it has no polygon")
    if not (np.abs(shapely.get_coordinates(row.shape)) < 1e12).all():
        raise RowError("a corner of it is not a number")
    polygons, others, radii = [], [], iter(row.radii_m)
    for part in simple_parts(shapely.force_2d(row.shape)):
        if isinstance(part, shapely.Point):
            if (radius_m := next(radii, None)) is None:
                others.append(A_POINT)
            else:
                polygons.append(_circle(_converted(part, system), radius_m, system == PLANE))
        elif (polygon := enclosed(part)) is None:
            others.append(AN_OPEN_LINE)
        else:
            polygons.append(_converted(polygon, system))
    outline = shapely.MultiPolygon(polygons) if polygons[1:] else next(iter(polygons), None)
    return outline, list(dict.fromkeys(others))


def simple_parts(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    waiting = [shape]
    while waiting:
        part = waiting.pop()
        if hasattr(part, "geoms"):
            waiting += reversed(shapely.get_parts(part).tolist())
        elif not part.is_empty:
            yield part


def enclosed(part: BaseGeometry) -> shapely.Polygon | None:
    if isinstance(part, shapely.Polygon):
        return part
    corners = shapely.get_coordinates(part)
    if len(corners) < 4 or np.hypot(*(corners[0] - corners[-1])) > _NEARLY_CLOSED * part.length:
        return None
    return shapely.Polygon(corners)


def _converted(part: BaseGeometry, system: str) -> BaseGeometry:
    if system == PLANE:
        return part
    corners = shapely.get_coordinates(part)
    if system != WGS_84:
        corners = to_lonlat(corners, system).round(7)
    if not (np.abs(corners) <= (180, 90)).all():
        swapped = (np.abs(corners) <= (90, 180)).all()
        raise RowError("latitude and longitude look swapped" if swapped else "it is not on Earth")
    return shapely.transform(part, lambda _: corners)


def _circle(centre: shapely.Point, radius_m: float, on_plane: bool) -> shapely.Polygon:
    """Return a polygon whose sides lie outside the circle, so that no flight cuts into it."""
    if not 0 < radius_m <= 1000 * MAX_RADIUS_KM:
        raise RowError(f"its radius should be a length above 0, and up to {MAX_RADIUS_KM:.0f} km")
    needed = math.pi / math.acos(radius_m / (radius_m + _CIRCLE_EXCESS_M))
    count = int(np.clip(math.ceil(needed), *_CIRCLE_CORNERS))
    # The rest is for rounding, and for sides that are straight on a map but not on the globe.
    reach_m = radius_m / math.cos(math.pi / count) * 1.0005 + 0.05
    bearings = np.linspace(360, 0, count, endpoint=False)
    if on_plane:
        turns = np.radians(bearings)
        offsets: Floats = reach_m / 1000 * np.column_stack([np.sin(turns), np.cos(turns)])
        return shapely.Polygon((offsets + np.array([centre.x, centre.y])).round(7))
    lon, lat, _ = _EARTH.fwd([centre.x] * count, [centre.y] * count, bearings, [reach_m] * count)
    if np.ptp(lon) > 180:
        raise RowError("its circle crosses the 180th meridian; draw a polygon on each side")
    return shapely.Polygon(np.column_stack([lon, lat]).round(7))
