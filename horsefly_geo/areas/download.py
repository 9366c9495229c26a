"""Download a place and store it as an area."""

from __future__ import annotations

import math
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace as changed
from pathlib import Path
from typing import NamedTuple

from horsefly_geo.areas import overpass
from horsefly_geo.areas.catalog import PASADENA, AreaInfo, list_areas, prepare_streets
from horsefly_geo.areas.census import blocks_served, download_blocks, may_have_census
from horsefly_geo.areas.extent import Box, Place, area_km2, box_place, find_place
from horsefly_geo.areas.osmnx_worker import OsmnxWorker
from horsefly_geo.areas.sampling import sources_of
from horsefly_geo.areas.services import NOMINATIM, OVERPASS, Deadline, require_going_on
from horsefly_geo.areas.store import Content, claim_name, free_name, slug, store_area
from horsefly_geo.areas.tables import dump_table
from horsefly_geo.model.errors import InputError, ServiceError
from horsefly_geo.model.limits import MAX_TEXT_LENGTH
from horsefly_geo.network.streets import Streets

DEFAULT_DEADLINE_S = 300.0
MAX_BUILDINGS_KM2 = 400

_PASADENA_QUERY = "Pasadena, California, USA"
_MEANS_PASADENA = re.compile(r"pasadena(-ca|-california)?(-us|-usa|-united-states)?")


class Download(NamedTuple):
    """The stored area, and what the user should know of the parts that could not be had."""

    area: AreaInfo
    notes: tuple[str, ...]


def download_area(
    place: str | Box,
    name: str | None = None,
    *,
    replace: bool = False,
    deadline_s: float = DEFAULT_DEADLINE_S,
    on_progress: Callable[[float, str], None] = lambda fraction, note: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Download:
    """Download a place's streets, turn restrictions, buildings and US census blocks, to keep.

    Only the streets are essential. Asking again for the same place refreshes it.

    Parameters
    ----------
    place
        A name such as ``"Delft, Netherlands"``, or ``(west, south, east, north)`` in degrees.
    name
        What scenarios will call the area. By default an unused name is made from the place's.
    replace
        Overwrite another area of that name.
    deadline_s
        Give up after this many seconds in all.
    on_progress
        Called with the share of the steps done, and a line on the present one.
    should_stop
        Asked several times a second; the download ends when it returns True.

    Raises
    ------
    InputError
        If the place is unknown or too large, or the name is taken.
    ServiceError
        If a service fails or the deadline passes. Nothing stored is changed.
    """
    if not (0 < deadline_s < math.inf):
        raise InputError(f"The deadline should be a number of seconds above 0, not {deadline_s}.")
    place = _spelt_out(place) if isinstance(place, str) else place
    source = place.casefold() if isinstance(place, str) else ",".join(f"{x:.6f}" for x in place)
    name = _choose_name(place, name, source, replace)
    overall = Deadline(deadline_s, should_stop)

    def step(fraction: float, doing: str) -> Deadline:
        on_progress(fraction, doing)
        return changed(overall, on_news=lambda news: on_progress(fraction, f"{doing}: {news}"))

    with OsmnxWorker() as worker:
        lookup = step(0, "Finding the place")
        if isinstance(place, str):
            found = worker.run(NOMINATIM, lookup, find_place, place)
        else:
            found = box_place(place)
        streets, pbf, notes = _streets(worker, found, name, step)
        files, has_turn_data = {"streets": pbf}, not notes
        if may_have_census(found.extent.bounds):
            notes += _add_census(files, found, streets, step(0.55, "Downloading census blocks"))
        notes += _add_premises(worker, files, found, step(0.7, "Downloading buildings"))
    require_going_on(should_stop)
    step(0.95, "Storing the area")
    facts = {"title": found.title, "centre": found.centre, "boundary": found.boundary}
    origin = {"origin": "download", "source": source, "has_turn_data": has_turn_data}
    area = store_area(name, facts | origin, files)
    sources = sources_of(name)
    if len(notes) > (not has_turn_data) and sources:
        notes.append(f"Sampled customers will be {sources[0].label}.")
    return Download(area, tuple(notes))


def _spelt_out(query: str) -> str:
    query = " ".join(query.split())
    if not 0 < len(query) <= MAX_TEXT_LENGTH:
        raise InputError('Give the name of a place, such as "Delft, Netherlands".')
    return _PASADENA_QUERY if _MEANS_PASADENA.fullmatch(slug(query)) else query


def _choose_name(place: str | Box, name: str | None, source: str, replace: bool) -> str:
    if name:
        return claim_name(name, source, replace)
    if place == _PASADENA_QUERY:
        return claim_name(PASADENA, source, replace)
    wishes = [slug(place.split(",")[0]), slug(place)] if isinstance(place, str) else ["box"]
    # Pasadena, Texas must not become the default area.
    return free_name([wish for wish in wishes if wish != PASADENA], source)


def _streets(
    worker: OsmnxWorker, place: Place, name: str, step: Callable[[float, str], Deadline]
) -> tuple[Streets, Content, list[str]]:
    """Return the streets, their file, and a note if their turn restrictions could not be had."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        bare, path, notes = Path(folder, "bare.osm.pbf"), Path(folder, "streets.osm.pbf"), []
        deadline = step(0.1, "Downloading streets")
        worker.run(OVERPASS, deadline, overpass.download_streets, place.extent, bare)
        deadline = step(0.45, "Downloading turn restrictions")
        try:
            worker.run(OVERPASS, deadline, overpass.add_restrictions, place.extent, bare, path)
        except ServiceError as error:
            if any(area.name == name and area.has_turn_data for area in list_areas()):
                raise  # A refresh must not lose them.
            path, notes = bare, [f"No turn restrictions were downloaded. {error}"]
        return prepare_streets(path, place.title), (path.read_bytes(), ".osm.pbf"), notes


def _add_census(
    files: dict[str, Content], place: Place, streets: Streets, deadline: Deadline
) -> list[str]:
    # A census server that hangs must leave time for the buildings that stand in for it.
    share = Deadline(math.ceil(deadline.left_s / 3), deadline.should_stop, deadline.on_news)
    try:
        blocks = download_blocks(place.extent.bounds, share)
    except ServiceError as error:
        return [f"No census blocks were downloaded. {error}"]
    if served := blocks_served(blocks, streets, place.boundary):
        files["census"] = (dump_table(served), ".csv")
    return [] if served else ["TIGERweb has no US census blocks for this place."]


def _add_premises(
    worker: OsmnxWorker, files: dict[str, Content], place: Place, deadline: Deadline
) -> list[str]:
    if area_km2(place.extent) > MAX_BUILDINGS_KM2:
        return [f"Buildings are downloaded only for places of up to {MAX_BUILDINGS_KM2} km²."]
    try:
        premises = worker.run(OVERPASS, deadline, overpass.download_premises, place.extent)
    except ServiceError as error:
        return [f"No buildings were downloaded. {error}"]
    if premises:
        files["premises"] = (dump_table(premises), ".csv")
    return []
