"""Polygons that keep a vehicle out, or in."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Literal

import shapely
from pydantic import model_validator
from shapely.geometry.base import BaseGeometry

from horsefly_geo.model.limits import MAX_TEXT_LENGTH, MAX_ZONE_VERTICES
from horsefly_geo.model.record import Record, since

Ring = tuple[tuple[float, float], ...]


class Zone(Record):
    """A GeoJSON Polygon or MultiPolygon, in the scenario's coordinates.

    A GeoJSON Feature or a shapely polygon is accepted in its place.
    """

    type: Literal["Polygon", "MultiPolygon"]
    coordinates: tuple[Any, ...]
    name: str = since(2, "", max_length=MAX_TEXT_LENGTH)

    @model_validator(mode="before")
    @classmethod
    def _read_geojson(cls, data: Any) -> Any:
        if isinstance(data, Zone):
            return data
        data = getattr(data, "__geo_interface__", data)
        if isinstance(data, Mapping) and data.get("type") == "Feature":
            data = data.get("geometry")
        if not isinstance(data, Mapping):
            return data
        data = {key: value for key, value in data.items() if key != "bbox"}
        if data.get("type") == "Polygon":
            data["coordinates"] = _read_polygon(data.get("coordinates"))
        elif data.get("type") == "MultiPolygon":
            data["coordinates"] = tuple(map(_read_polygon, _as_list(data.get("coordinates"))))
        return data

    @model_validator(mode="after")
    def _encloses_an_area(self) -> Zone:
        if self.vertex_count > MAX_ZONE_VERTICES:
            raise ValueError(f"more than {MAX_ZONE_VERTICES:,} vertices; simplify the polygon")
        if self.shape().is_empty:
            raise ValueError("the polygon encloses no area; redraw it or remove it")
        return self

    @property
    def polygons(self) -> tuple[tuple[Ring, ...], ...]:
        """The rings of each polygon, the outer one first."""
        return (self.coordinates,) if self.type == "Polygon" else self.coordinates

    @property
    def vertex_count(self) -> int:
        return sum(len(ring) for polygon in self.polygons for ring in polygon)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": self.type, "coordinates": self.coordinates}

    def shape(self) -> BaseGeometry:
        """Return the zone as valid shapely geometry. A self-crossing ring keeps all its loops."""
        parts = [shapely.Polygon(rings[0], rings[1:]) for rings in self.polygons]
        return shapely.union_all(
            shapely.make_valid(parts, method="structure", keep_collapsed=False)
        )


def _as_list(value: Any) -> list[Any] | tuple[Any, ...]:
    if not isinstance(value, list | tuple) or not value:
        raise ValueError("coordinates should be GeoJSON rings, as in [[[x, y], [x, y], [x, y]]]")
    return value


def _read_polygon(rings: Any) -> tuple[Ring, ...]:
    return tuple(_read_ring(ring) for ring in _as_list(rings))


def _read_ring(vertices: Any) -> Ring:
    ring = [_read_vertex(vertex) for vertex in _as_list(vertices)]
    if ring[0] != ring[-1]:
        ring.append(ring[0])
    if len(ring) < 4:
        raise ValueError("a ring needs at least three corners")
    return tuple(ring)


def _read_vertex(vertex: Any) -> tuple[float, float]:
    pair = _as_list(vertex)[:2]
    is_number = [isinstance(v, int | float) and abs(v) < 1e9 and math.isfinite(v) for v in pair]
    if is_number != [True, True]:
        raise ValueError(f"the corner {vertex!r:.60} should be two finite numbers")
    return float(pair[0]), float(pair[1])
