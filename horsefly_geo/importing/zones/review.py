"""The zones of a file. Each feature is used, or named as bad, as no zone, or as far away."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from horsefly_geo.importing.faults import Fault, named_rows
from horsefly_geo.importing.formats.crs import (
    PLANE,
    given_system,
    is_in_degrees,
    system_of_shapes,
)
from horsefly_geo.importing.formats.detection import choose_sheet
from horsefly_geo.importing.formats.table import (
    MAX_FILE_VERTICES,
    WHOLE,
    Row,
    Sheets,
    Table,
    require_at_most,
)
from horsefly_geo.importing.positions import RowError
from horsefly_geo.importing.sites import names_of
from horsefly_geo.importing.zones.conditions import CONDITIONS, conditions_of
from horsefly_geo.importing.zones.fitting import MARGINS_KM, Fitted, fit, surroundings
from horsefly_geo.importing.zones.outlines import A_POINT, outline_of, zone_rows
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_ZONE_VERTICES
from horsefly_geo.model.record import Position
from horsefly_geo.model.zone import Zone
from horsefly_geo.wording.formatting import count_text

_OF_AIRSPACE = ("restriction", "applicability", "limitedapplicability", "ceiling")


@dataclass
class ZoneReview:
    found: list[Zone] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    others: list[Fault] = field(default_factory=list)
    """Features that enclose nothing, such as a label's pin."""
    far: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    conditional: dict[str, list[Fault]] = field(default_factory=dict)
    """The zones nearby that may not close the sky, under their key in `CONDITIONS`."""
    names: list[str] = field(default_factory=list)
    """Of the zones nearby, those that were left out on request included."""


class _Outline(NamedTuple):
    place: Fault
    """With the feature's name for its problem."""
    shape: BaseGeometry
    condition: str | None


def zone_layers(sheets: Sheets, name: str | None) -> dict[str, Table]:
    """Return the layer of that name, or else all that the file holds: any may have a zone."""
    if name is not None or WHOLE in sheets:
        return {"": choose_sheet(sheets, WHOLE if name is None else name, lambda _: 0)}
    layers = {}
    for title, read in sheets.items():
        try:
            layers[title if len(sheets) > 1 else ""] = read()
        except InputError as error:
            if len(sheets) == 1:
                raise
            raise InputError(f"{title!r:.60}: {error} Or choose a layer (--sheet NAME).") from None
    return layers


def review_zones(
    layers: Mapping[str, Table],
    *,
    crs: object = None,
    near: Position | Sequence[Position] = (),
    room: int = MAX_ZONE_VERTICES,
    is_truck_area: bool = False,
    skip: Collection[str] = (),
) -> ZoneReview:
    """Read polygons, closed lines and circles, and keep those round the positions `near`.

    If they have more than `room` vertices, they are cut and simplified until they fit. `skip` holds
    names of zones, and keys of `CONDITIONS`.
    """
    review, given = ZoneReview(), given_system(crs)
    shapes = [row.shape for table in layers.values() for row in table.rows]
    _require_few_vertices(shapes)
    outlines = [
        one for title, table in layers.items() for one in _read(review, title, table, given)
    ]
    if not outlines:
        if not (review.faults or review.others):
            raise InputError("there are no polygons; give a geographic file that has some.")
        review.faults, review.others = [*review.faults, *review.others], []
        return review
    _require_few_vertices([one.shape for one in outlines])
    area = np.array(near, dtype=float).reshape(-1, 2) if len(near) and not is_truck_area else None
    box = None if area is None else surroundings(area, MARGINS_KM[0], given == PLANE)
    outlines = _without_skipped(review, outlines, box, skip)
    shapes = [one.shape for one in outlines]
    fitted = fit(shapes, area, in_km=given == PLANE, room=room, inward=is_truck_area)
    if fitted is None:
        fitted = _unfitted(review, shapes, room, can_stay=area is None and not is_truck_area)
    for (place, original, _), shape in zip(outlines, fitted.shapes, strict=True):
        if shape is None:
            review.far.append(place)
        else:
            _add(review, place, shape, is_repaired=not original.is_valid)
    review.faults.sort()
    review.notes = [*dict.fromkeys(review.notes), *_remarks(review, fitted, is_truck_area)]
    return review


def _without_skipped(
    review: ZoneReview, outlines: list[_Outline], box: BaseGeometry | None, skip: Collection[str]
) -> list[_Outline]:
    """Leave out what the user asks, and name the other zones nearby that may not close the sky."""
    kept, skipped, wishes = [], [], {one.casefold() for one in skip}
    for one in outlines:
        is_near = box is None or box.intersects(one.shape.envelope)
        if is_near and one.condition:
            review.conditional.setdefault(one.condition, []).append(one.place)
        review.names += [one.place.problem] if is_near and one.place.problem else []
        if is_near and wishes & {one.condition, one.place.problem.casefold()}:
            skipped.append(one.place)
        else:
            kept.append(one)
    if skipped:
        review.notes.append(
            f"Left out {count_text(len(skipped), 'zone')}, as asked: {_named(skipped)}."
        )
    for key, places in review.conditional.items():
        if left := [place for place in places if place not in skipped]:
            review.notes.append(
                f"Some zones {CONDITIONS[key]}: {_named(left)}. They count as closed at all "
                f"heights and times, unless you leave them out (--skip-zones {key})."
            )
    return kept


def _named(places: Sequence[Fault]) -> str:
    return named_rows(
        [one._replace(problem=one.problem and repr(one.problem[:40])) for one in places]
    )


def _require_few_vertices(shapes: Sequence[BaseGeometry | None]) -> None:
    count = shapely.get_num_coordinates(np.array(shapes, dtype=object)).sum()
    require_at_most(count, MAX_FILE_VERTICES, "vertices")


def _read(review: ZoneReview, title: str, table: Table, given: str | None) -> list[_Outline]:
    in_degrees = given is None or is_in_degrees(given)
    rows, notes = zone_rows(table, on_plane=given == PLANE, in_degrees=in_degrees)
    shapes = np.array([row.shape for row in rows], dtype=object)
    if all(row.shape is None and not row.fault for row in rows):
        review.notes += [f"Left out, since it has no shapes: {title!r:.60}."] * bool(title)
        return []
    corners = np.nan_to_num(shapely.get_coordinates(shapes))
    system = system_of_shapes(corners, table.crs, given, review.notes)
    review.notes += [*table.notes, *notes]
    conditions = conditions_of(table)
    if not any(conditions) and any(name.lower() in _OF_AIRSPACE for name in table.columns):
        review.notes.append("Every zone counts as closed, at all heights and times.")
    unit = f"{title!r:.60}, {table.unit}" if title else table.unit
    is_mixed = len({shapely.get_dimensions(shape) for shape in shapes if shape is not None}) > 1
    outlines = []
    for row, name, condition in zip(rows, names_of(table), conditions, strict=True):
        called = f"{name[:40]!r}" if name else "it"
        try:
            shape, others = outline_of(row, system)
        except RowError as error:
            # Beside other kinds of shape, a feature with none is a note or a label.
            is_label = is_mixed and row.shape is None and not row.fault
            kept = review.others if is_label else review.faults
            kept.append(Fault(unit, row.number, _about(str(error), called)))
            continue
        if shape is not None:
            outlines.append(_Outline(Fault(unit, row.number, name), shape, condition))
            review.notes += _parts_left_out(unit, row, others)
        elif others == [A_POINT] or is_mixed or title:
            review.others.append(Fault(unit, row.number, f"{called} is {others[0]}"))
        else:
            review.faults.append(Fault(unit, row.number, f"{called} is {others[0]}"))
    return outlines


def _about(problem: str, called: str) -> str:
    return problem if called == "it" else f"{called}: {problem}"


def _parts_left_out(unit: str, row: Row, others: Sequence[str]) -> list[str]:
    return [f"A part of {unit} {row.number} was left out: {other}." for other in others]


def _unfitted(
    review: ZoneReview, shapes: list[BaseGeometry], room: int, *, can_stay: bool
) -> Fitted:
    if not can_stay or max(shapely.get_num_coordinates(shapes)) > MAX_ZONE_VERTICES:
        raise InputError(
            f"even when simplified, the zones have more than {room:,} vertices, which is all "
            "that the scenario can take; keep only those that are needed."
        )
    review.notes.append(
        f"A scenario takes {MAX_ZONE_VERTICES:,} vertices, and these zones have more. "
        "Say where the area is, to keep only those near it."
    )
    return Fitted(list(shapes), 0.0)


def _add(review: ZoneReview, place: Fault, shape: BaseGeometry, *, is_repaired: bool) -> None:
    try:
        review.found.append(Zone.from_dict({**shape.__geo_interface__, "name": place.problem}))
    except InputError as error:
        problem = str(error).rstrip(".")
        review.faults.append(place._replace(problem=problem[0].lower() + problem[1:]))
    else:
        if is_repaired:
            review.notes.append(f"The polygon of {place.place} was repaired.")


def _remarks(review: ZoneReview, fitted: Fitted, is_truck_area: bool) -> Iterator[str]:
    beyond = f"{fitted.margin_km:.0f} km"
    if review.others:
        count = count_text(len(review.others), "feature")
        yield f"Left out {count} with no area: {named_rows(review.others)}."
    if review.far:
        yield (
            f"Kept {count_text(len(review.found), 'zone')}. Left out {len(review.far):,} far "
            f"away, over {beyond} from the area: {_named(review.far)}."
        )
    if far_only := review.far and not review.found:
        yield "Is it the right file? Latitude and longitude may be swapped in it."
    if fitted.is_cut and not far_only:
        yield f"Zones were cut off {beyond} beyond the area, to fit in the scenario."
    if fitted.moved_m or fitted.outer_moved_m:
        outer = (
            f", and by {fitted.outer_moved_m:g} m where over {MARGINS_KM[-1]:g} km from the area"
        )
        yield (
            f"Outlines were simplified to fit in the scenario. They moved "
            f"{'inward' if is_truck_area else 'outward'} by at most {fitted.moved_m:g} m"
            f"{outer * (fitted.outer_moved_m > fitted.moved_m)}."
        )
