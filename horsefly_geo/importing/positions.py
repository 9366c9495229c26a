"""Every row's position: where it stands, in which system, and whether it makes sense."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from horsefly_geo.importing.columns import WELL_KNOWN_TEXT, Columns
from horsefly_geo.importing.formats.crs import (
    HOW_TO_STATE,
    NOT_A_PLANE,
    PLANE,
    fits_degrees,
    is_in_degrees,
    system_of_shapes,
    to_lonlat,
)
from horsefly_geo.importing.formats.table import WGS_84, Row, Table
from horsefly_geo.importing.numbers import (
    Angle,
    CellError,
    decimal_mark,
    is_blank,
    parse_angle,
    parse_number,
    split_pair,
)
from horsefly_geo.importing.spellings import words_of
from horsefly_geo.model.arrays import Floats, Mask
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_RADIUS_KM
from horsefly_geo.model.record import Position

_EARTH_RADIUS_KM = 6371.0
_NEVER_FAR_KM = 25.0
_LARGEST_KM = 1e6
_CENTIMETRE_DIGITS = 7

_Value = TypeVar("_Value")

RowReader = Callable[[Row], Position | None]
"""Returns east and north, or None for a row that has neither. Raises `RowError`."""


@dataclass
class Located:
    """Where each row of a table lies."""

    at: Floats
    """NaN for a row that has no position, or a fault."""
    faults: dict[int, str]
    """By the row's index."""
    notes: list[str]
    in_km: bool = False
    zeros: set[int] = field(default_factory=set)
    """The rows at 0, 0, which many systems write for a position that is unknown."""

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.at[:, 0])

    def why_unknown(self, index: int, who: str = "it") -> str:
        if index not in self.zeros:
            return "it has no position"
        return f"{who} is at 0, 0, far outside any area, which stands for an unknown position"

    def reject(self, index: int, fault: str) -> None:
        self.faults[index], self.at[index] = fault, np.nan


def locate(
    table: Table, columns: Columns, *, crs: str | None, swap: bool, near: Position | None
) -> Located:
    """Read the positions of a table, as longitude and latitude unless `crs` is a plane."""
    if crs == PLANE and columns.get("lat"):
        raise InputError(NOT_A_PLANE)
    located, system = _as_written(table, columns, crs)
    located.in_km = system == PLANE
    if swap:
        located.at = located.at[:, ::-1].copy()
    if system == PLANE:
        for index in np.flatnonzero(np.abs(located.at).max(axis=1) > _LARGEST_KM).tolist():
            located.reject(index, f"it lies over {_LARGEST_KM:,.0f} km from (0, 0)")
        return located
    if is_in_degrees(system):
        _settle_order(located, table, columns, swap, near)
        _reject_impossible(located)
    if system != WGS_84:
        _project(located, system)
    _reject_swapped_rows(located, near)
    located.notes += _remarks_on_region(located.at[located.known], near)
    return located


def far_from_the_rest(at: Floats, near: Position | None) -> Mask:
    """Tell which positions lie far outside the area of the others."""
    centre, radius_km = _cluster(at, near)
    return kilometres(at, centre) > radius_km


def kilometres(at: Floats, centre: Floats | Position) -> Floats:
    """Return great-circle distances, which are good enough to tell near from far."""
    (lon, lat), (lon0, lat0) = np.radians(at).T, np.radians(centre)
    cosine = np.sin(lat) * np.sin(lat0) + np.cos(lat) * np.cos(lat0) * np.cos(lon - lon0)
    return _EARTH_RADIUS_KM * np.arccos(cosine.clip(-1, 1))


def _as_written(table: Table, columns: Columns, crs: str | None) -> tuple[Located, str]:
    on_earth = crs != PLANE
    if not columns.give_positions:
        located = _read(table, columns, in_degrees=False, on_earth=on_earth)
        return located, system_of_shapes(located.at[located.known], table.crs, crs, located.notes)
    stated = crs or (None if columns.get("lat") else table.crs)
    if stated and not is_in_degrees(stated):
        located = _read(table, columns, in_degrees=False, on_earth=on_earth)
        if stated == PLANE or not fits_degrees(located.at[located.known]):
            return located, stated
    located = _read(table, columns, in_degrees=True)
    if stated and not is_in_degrees(stated) and located.known.any():
        located.notes.append("The numbers are degrees, so the coordinate system was not used.")
    elif not stated:
        _require_degrees(located, table, columns)
    return located, stated if stated and is_in_degrees(stated) else WGS_84


def _read(table: Table, columns: Columns, *, in_degrees: bool, on_earth: bool = True) -> Located:
    read = row_reader(table, columns, in_degrees=in_degrees)
    located = Located(np.full((len(table.rows), 2), np.nan), {}, [])
    for index, row in enumerate(table.rows):
        try:
            if row.fault:
                raise RowError(row.fault)
            at = read(row)
            if at is not None and not (abs(at[0]) < 1e12 and abs(at[1]) < 1e12):
                raise RowError("its coordinates are not usable numbers")
        except RowError as error:
            located.faults[index] = str(error)
        else:
            if on_earth and at == (0, 0):
                located.zeros.add(index)
            elif at is not None:
                located.at[index] = at
    return located


def _require_degrees(located: Located, table: Table, columns: Columns) -> None:
    """Refuse numbers that are not degrees, and an x and y that need not be."""
    at, x = located.at[located.known], columns.get("x")
    numbers = located if len(at) else _read(table, columns, in_degrees=False)
    if numbers.known.any() and not fits_degrees(numbers.at[numbers.known]):
        other = "For an abstract plane, say kilometres (--crs km)."
        if columns.get("lat"):
            other = "Or they have lost their decimal marks, as can happen in a spreadsheet."
        raise InputError(
            f"the coordinates are not degrees, and their coordinate system is missing. "
            f"{HOW_TO_STATE} {other}"
        )
    if x is None or not len(at):
        return
    middle = np.median(at, axis=0)
    is_a_town = np.median(kilometres(at, middle)) < 50 and np.abs(middle).max() > 3
    if "km" in words_of(x) or not is_a_town or (at == at.round(1)).all():
        raise InputError(
            "x and y could be kilometres on a plane (--crs km), or longitude and latitude "
            "(--crs EPSG:4326). Give the coordinate system."
        )
    located.notes.append("x and y were read as longitude and latitude.")


def _settle_order(
    located: Located, table: Table, columns: Columns, swap: bool, near: Position | None
) -> None:
    at, pairs = located.at[located.known], columns.get("position")
    is_open = pairs is not None and stated_order(table, pairs) is None and not swap
    if not len(at):
        return
    first, second = "latitude", "longitude"
    if pairs is not None and likely_order(table, pairs) == "east first":
        first, second = second, first
    if not _look_swapped(at, near):
        if is_open and near is None and (np.abs(at) <= 90).all():
            located.notes.append(f"Pairs were read with {first} first; if not, swap them (--swap).")
    elif is_open:
        located.at = located.at[:, ::-1].copy()
        located.notes.append(f"Pairs were read with {second} first, since only that makes sense.")
    else:
        lon, lat = at[len(at) // 2]
        where = "does not exist" if abs(lat) > 90 else "is far from the area"
        remedy = "Do not exchange them (--swap)." if swap else "Exchange them (--swap)."
        raise InputError(
            f"latitude and longitude look swapped: latitude {lat:.7g}, longitude {lon:.7g} "
            f"{where}. {remedy}"
        )


def _look_swapped(at: Floats, near: Position | None) -> bool:
    if _exists(at[:, ::-1]).mean() <= 0.5:
        return False
    if _exists(at).mean() < 0.5:
        return True
    if near is None:
        return False
    as_given, swapped = (float(np.median(kilometres(xy, near))) for xy in (at, at[:, ::-1]))
    return bool(as_given > max(_NEVER_FAR_KM, 5 * swapped) and swapped < MAX_RADIUS_KM)


def _exists(at: Floats) -> Mask:
    return (np.abs(at[:, 0]) <= 180) & (np.abs(at[:, 1]) <= 90)


def _reject_impossible(located: Located) -> None:
    for index in np.flatnonzero(located.known & ~_exists(located.at)).tolist():
        lon, lat = located.at[index]
        if abs(lon) <= 90 and abs(lat) <= 180:
            cause = "look swapped"
        else:
            cause = "are not degrees; a decimal mark, or the coordinate system, may be missing"
        located.reject(index, f"latitude {lat:.9g} and longitude {lon:.9g} {cause}")


def _project(located: Located, system: str) -> None:
    known = located.known
    located.at[known] = to_lonlat(located.at[known], system).round(_CENTIMETRE_DIGITS)
    for index in np.flatnonzero(known & ~_exists(located.at)).tolist():
        located.reject(index, "it lies outside its coordinate system")


def _reject_swapped_rows(located: Located, near: Position | None) -> None:
    centre, radius_km = _cluster(located.at[located.known], near)
    as_given, swapped = (kilometres(at, centre) for at in (located.at, located.at[:, ::-1]))
    for index in np.flatnonzero((as_given > radius_km) & (swapped < radius_km / 2)).tolist():
        lon, lat = located.at[index]
        located.reject(index, f"latitude {lat:.9g} and longitude {lon:.9g} look swapped")


def _cluster(at: Floats, near: Position | None) -> tuple[Position, float]:
    """Return the centre of most positions, and the distance beyond which one is a stray."""
    if not len(at):
        return (0.0, 0.0), np.inf
    middle = near if near is not None and len(at) < 3 else np.median(at, axis=0)
    lon, lat = at[kilometres(at, middle).argmin()]
    usual_km = np.quantile(kilometres(at, (lon, lat)), 0.5, method="lower")
    return (lon, lat), float(np.clip(10 * usual_km, _NEVER_FAR_KM, MAX_RADIUS_KM))


def _remarks_on_region(at: Floats, near: Position | None) -> list[str]:
    if near is None or not len(at):
        return []
    away_km = np.median(kilometres(at, near))
    if away_km < 4 * _NEVER_FAR_KM:
        return []
    mirrored_km = min(np.median(kilometres(at * s, near)) for s in ((-1, 1), (1, -1), (-1, -1)))
    cause = "A minus sign may be missing." if mirrored_km < away_km / 5 else "Is it the right area?"
    return [f"The positions lie about {away_km:,.0f} km from the area. {cause}"]


class RowError(ValueError):
    """One row cannot be read."""


def read_cell(what: str, text: str, parse: Callable[[str], _Value]) -> _Value:
    try:
        return parse(text)
    except CellError as error:
        raise RowError(f"the {what} {text[:40]!r} {error}") from None


def row_reader(table: Table, columns: Columns, *, in_degrees: bool) -> RowReader:
    """Return the way to read each row's coordinates."""
    for roles, labels in ((("lon", "lat"), ("longitude", "latitude")), (("x", "y"), ("x", "y"))):
        if all(map(columns.get, roles)):
            east, north = (table.columns.index(columns.all(role)[0]) for role in roles)
            mark = decimal_mark(row.cells[i] for row in table.rows[:500] for i in (east, north))
            read = _angles if in_degrees else partial(_numbers, mark=mark)
            return lambda row: _two_cells(row.cells[east], row.cells[north], labels, read)
    if header := columns.get("position"):
        index = table.columns.index(header)
        north_first = in_degrees and likely_order(table, header) == "north first"
        return lambda row: _one_cell(row.cells[index], in_degrees, north_first)
    return lambda row: None if row.shape is None else point_of(row.shape)


def stated_order(table: Table, header: str) -> str | None:
    """Tell which coordinate comes first in a column of pairs, if its header or notation says."""
    if any(map(WELL_KNOWN_TEXT.match, table.column(header))):
        return "east first"
    first = re.search(r"(lat)|lon|lng|xy", "".join(words_of(header)).replace("location", ""))
    return None if first is None else "north first" if first[1] else "east first"


def likely_order(table: Table, header: str) -> str:
    """People write latitude first. Programs that write a pair as a JSON list follow GeoJSON."""
    is_list = table.unit == "feature" and any(text[:1] == "[" for text in table.column(header))
    return stated_order(table, header) or ("east first" if is_list else "north first")


def point_of(shape: BaseGeometry) -> Position | None:
    """Return a point, or for a polygon a point inside it: the centroid where that is one."""
    if isinstance(shape, shapely.GeometryCollection) and shapely.get_dimensions(shape) == 1:
        pins = [part for part in shape.geoms if part.geom_type.endswith("Point")]
        shape = pins[0] if len(pins) == 1 else shape  # A pin with the outline of its plot.
    corners = shapely.get_coordinates(shape)
    if len(corners) < 2:
        return tuple(corners[0].tolist()) if len(corners) else None
    if shapely.get_dimensions(shape) < 2:
        kind = "a line" if shapely.get_dimensions(shape) else f"{len(corners)} points"
        raise RowError(f"it is {kind}, but one point or a polygon is needed")
    if not (abs(corners) < 1e12).all():
        raise RowError("a corner of its polygon is not a number")
    try:
        centre = shape.centroid
        inside = centre if shape.is_valid and shape.contains(centre) else shape.point_on_surface()
    except ShapelyError:
        raise RowError("its polygon is damaged") from None
    return point_of(inside)


def shape_of(text: str) -> BaseGeometry | None:
    """Read well-known text, if a cell holds some."""
    written = WELL_KNOWN_TEXT.match(text)
    try:
        with np.errstate(all="ignore"):
            return shapely.from_wkt(written[1]) if written else None
    except (ShapelyError, ValueError, NotImplementedError):
        raise RowError(f"the geometry {text[:40]!r} is not valid well-known text") from None


def _two_cells(
    east: str,
    north: str,
    labels: tuple[str, str],
    read: Callable[[str, str, tuple[str, str]], Position],
) -> Position | None:
    if is_blank(east) and is_blank(north):
        return None
    if is_blank(east) or is_blank(north):
        raise RowError(f"the {labels[0] if is_blank(east) else labels[1]} is missing")
    return read(east, north, labels)


def _one_cell(text: str, in_degrees: bool, north_first: bool) -> Position | None:
    if is_blank(text):
        return None
    if (shape := shape_of(text)) is not None:
        return point_of(shape)
    first, second = read_cell("position", text, split_pair)
    east, north = (second, first) if north_first else (first, second)
    if in_degrees:
        return _angles(east, north, ("longitude", "latitude"))
    return _numbers(east, north, ("x", "y"), decimal_mark([east, north]))


def _numbers(east: str, north: str, labels: tuple[str, str], mark: str | None) -> Position:
    parse = partial(parse_number, mark=mark)
    return read_cell(labels[0], east, parse), read_cell(labels[1], north, parse)


def _angles(east: str, north: str, labels: tuple[str, str]) -> Position:
    lat: Angle = read_cell(labels[1], north, parse_angle)
    lon: Angle = read_cell(labels[0], east, parse_angle)
    if lon.axis is not None and lon.axis == lat.axis:
        raise RowError(f"{north[:40]!r} and {east[:40]!r} have compass letters of the same axis")
    if lon.axis == "lat" or lat.axis == "lon":
        lon, lat = lat, lon
    return lon.degrees, lat.degrees
