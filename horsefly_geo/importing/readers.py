"""Customers, fleets, depots, zones, sites and travel tables from files. See docs/importing.md."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from horsefly_geo.garbage_collection import full_collections_deferred
from horsefly_geo.importing.columns import Choices
from horsefly_geo.importing.faults import Fault, describe_faults
from horsefly_geo.importing.fleet import FleetReview, review_fleet, suits_fleet
from horsefly_geo.importing.formats.detection import choose_sheet, open_bytes, open_file
from horsefly_geo.importing.formats.table import Sheets, require_at_most
from horsefly_geo.importing.joining import joined
from horsefly_geo.importing.parcels import Meanings
from horsefly_geo.importing.review import Matches, Review, review_table, suits_points
from horsefly_geo.importing.sites import (
    DepotReview,
    review_depots,
    review_sites,
    suits_depots,
    suits_sites,
)
from horsefly_geo.importing.travel.review import review_travel
from horsefly_geo.importing.zones.conditions import CONDITIONS
from horsefly_geo.importing.zones.review import review_zones, zone_layers
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_CUSTOMERS, MAX_ZONE_VERTICES
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.model.zone import Zone
from horsefly_geo.storage.decoding import naming, read_file
from horsefly_geo.wording.formatting import count_text

_log = logging.getLogger(__name__)
_FAR_NAMED = 20


def read_customers(
    path: str | Path,
    *,
    columns: Choices = None,
    crs: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    swap: bool = False,
    skip_bad_rows: bool = False,
    geocode: bool = False,
    near: Position | None = None,
    time_zone: str | None = None,
    meanings: Meanings = None,
) -> list[Customer]:
    """Read customers from delimited text, xlsx, GeoJSON, GeoPackage, a shapefile, KML or GPX.

    What was guessed, skipped or geocoded, and who lies far away, is logged as a warning.

    Parameters
    ----------
    columns
        Columns by role, such as ``{"lat": "North", "lon": "East"}``, where headers do not tell.
    crs
        The coordinate system where the file states none, such as ``"EPSG:2229"``; ``"km"`` for
        an abstract plane.
    sheet
        The sheet or layer, where several could be meant.
    encoding
        The encoding of text that has no byte-order mark. By default it is detected.
    swap
        Exchange the two coordinates.
    skip_bad_rows
        Name bad rows in a warning and go on without them.
    geocode
        Send the addresses of rows that have no position to Nominatim, a public server unless
        ``HORSEFLY_NOMINATIM_URL`` names your own.
    near
        A longitude and latitude in the area, by which swapped coordinates are always noticed
        and addresses are better found.
    time_zone
        The local time zone, such as ``"Europe/Helsinki"``, for windows that are given in another.
    meanings
        What a column's values mean, as in ``{"Signature required": {"yes": "truck"}}``.

    Raises
    ------
    InputError
        With every bad row and its fault, or with what is ambiguous and how to settle it.
    ServiceError
        If geocoding fails. The answers so far are kept.
    """
    review = review_file(
        path,
        columns=columns,
        crs=crs,
        sheet=sheet,
        encoding=encoding,
        swap=swap,
        geocode=geocode,
        near=near,
        time_zone=time_zone,
        meanings=meanings,
    )
    return accept(review, path, skip_bad_rows=skip_bad_rows)


def add_fleet(
    scenario: Scenario, fleet: str | Path | None = None, depots: str | Path | None = None
) -> Scenario:
    """Return the scenario with the fleet of one spreadsheet, the depots of another, or both.

    Each has a row for each kind of vehicle or each depot, headed by the keys or by plain words
    for them. What was assumed is logged as a warning.

    Raises
    ------
    InputError
        With every bad row and its fault.
    """
    notes: list[str] = []
    read = fleet_of_files(fleet, depots, **_surroundings(scenario))
    scenario = joined(scenario, notes, **read)
    for note in notes:
        _log.warning("%s", note)
    return scenario


def fleet_of_files(
    fleet: str | Path | None, depots: str | Path | None, *, crs: str | None, near: Position | None
) -> dict[str, Any]:
    """Return the arguments for `joined` that these files give."""
    read: dict[str, Any] = {"depots": {}, "keeps_depots": depots is None}
    for path, kind in ((depots, "depots"), (fleet, "fleet")):
        if path is not None:
            with naming(path):
                review, found = _review_fleet_or_depots(kind, open_file(path), crs, near)
                _settle(path, review.faults, review.notes)
            read |= found | {"depots": read["depots"] | found["depots"]}
    return read


def with_upload(
    scenario: Scenario, kind: str, data: bytes, name: str
) -> tuple[Scenario, list[str]]:
    """Return the scenario with the "fleet" or the "depots" of a file's content, and remarks.

    The depots that it has are kept, since its vehicles and orders may name them.
    """
    with naming(name):
        review, found = _review_fleet_or_depots(kind, open_bytes(data), **_surroundings(scenario))
        _settle(name, review.faults, ())
        return joined(scenario, review.notes, **found), review.notes


def _surroundings(scenario: Scenario) -> dict[str, Any]:
    in_km = scenario.coordinates == "km"
    return {"crs": "km" if in_km else None, "near": None if in_km else scenario.depot}


def _review_fleet_or_depots(
    kind: str, sheets: Sheets, crs: str | None, near: Position | None
) -> tuple[FleetReview | DepotReview, dict[str, Any]]:
    sheet = next((name for name in sheets if name.strip().lower() == kind), None)
    if kind == "fleet":
        fleet = review_fleet(choose_sheet(sheets, sheet, suits_fleet), crs=crs, near=near)
        return fleet, {"fleet": fleet.entries, "depots": fleet.depots}
    depots = review_depots(choose_sheet(sheets, sheet, suits_depots), crs=crs, near=near)
    return depots, {"depots": depots.found}


def read_zones(
    path: str | Path,
    *,
    crs: str | int | None = None,
    sheet: str | None = None,
    near: Position | Sequence[Position] | None = None,
    skip: Collection[str] = (),
) -> list[Zone]:
    """Read the polygons, closed lines and circles of a file. See `read_customers`.

    Parameters
    ----------
    near
        A position in the area, or several that span it. Zones far from there are left out,
        and counted in a warning.
    skip
        The zones to leave out: by their names, or as ``"unrestricted"``, ``"high"``,
        ``"perhaps-high"`` or ``"conditional"``. A warning names the zones of those kinds.
    """
    skip = [skip] if isinstance(skip, str) else skip
    return zones_of_file(path, crs=crs, sheet=sheet, near=() if near is None else near, skip=skip)


@full_collections_deferred()
def zones_of_file(
    path: str | Path,
    *,
    crs: str | int | None,
    sheet: str | None = None,
    near: Position | Sequence[Position] = (),
    room: int = MAX_ZONE_VERTICES,
    is_truck_area: bool = False,
    skip: Collection[str] = (),
) -> list[Zone]:
    with naming(path):
        layers = zone_layers(open_file(path), sheet)
        zones = review_zones(
            layers, crs=crs, near=near, room=room, is_truck_area=is_truck_area, skip=skip
        )
        known = {name.casefold() for name in (*zones.names, *CONDITIONS)}
        zones.notes += [
            f"No zone here is named {n!r:.60}." for n in skip if n.casefold() not in known
        ]
        _settle(path, zones.faults, zones.notes)
    return zones.found


def read_sites(
    path: str | Path,
    *,
    columns: Choices = None,
    crs: str | int | None = None,
    sheet: str | None = None,
) -> list[Position]:
    """Read launch sites from any file that could hold customers. See `read_customers`."""
    return list(named_sites_of_file(path, columns=columns, crs=crs, sheet=sheet))


def named_sites_of_file(
    path: str | Path, *, columns: Choices = None, crs: str | int | None, sheet: str | None = None
) -> dict[Position, str]:
    with naming(path):
        table = choose_sheet(open_file(path), sheet, suits_sites)
        sites = review_sites(table, columns=columns, crs=crs)
        _settle(path, sites.faults, sites.notes)
    return sites.names


@full_collections_deferred()
def add_travel_tables(scenario: Scenario, *paths: str | Path, units: str | None = None) -> Scenario:
    """Return the scenario with the truck's times and distances from CSV files or workbooks.

    The files hold one table of each, square or with a row for each from and to, labelled with
    the customers' ids and "depot". The result has no `roads`, and launches at deliveries.

    Parameters
    ----------
    units
        Such as ``"min,km"``, where the files state none.
    """
    files = {}
    for path in paths:
        with naming(path):
            files[str(path)] = read_file(path)
    review = review_travel(scenario, files, units)
    for note in review.notes:
        _log.warning("%s", note)
    return review.scenario


@full_collections_deferred()
def review_file(
    path: str | Path,
    *,
    columns: Choices,
    crs: str | int | None,
    sheet: str | None,
    encoding: str | None,
    swap: bool,
    geocode: bool,
    near: Position | None,
    time_zone: str | None,
    meanings: Meanings,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Review:
    """Read a customer file as `read_customers` does, but leave its bad rows to the caller."""
    with naming(path):
        table = choose_sheet(open_file(path, encoding), sheet, suits_points)
        require_at_most(len(table.rows), MAX_CUSTOMERS, "customers")
        read = partial(
            review_table,
            table,
            columns=columns,
            crs=crs,
            swap=swap,
            near=near,
            time_zone=time_zone,
            meanings=meanings,
        )
        review = read()
        if geocode and review.unlocated:
            from horsefly_geo.importing import geocoding

            matches = geocoding.geocode(
                review.unlocated,
                near=near,
                on_progress=on_progress,
                on_sending=partial(_log.warning, "%s"),
            )
            review = read(matches=matches)
            review.notes.append("\n".join([geocoding.ATTRIBUTION, *_found(review, matches)]))
    return review


def accept(review: Review, path: str | Path, *, skip_bad_rows: bool) -> list[Customer]:
    """Log a review's remarks and return its customers, unless bad rows stand in the way."""
    notes = [*review.notes, *(question.text for question in review.questions)]
    if review.far:
        ids = ", ".join(repr(customer.id) for customer in review.far[:_FAR_NAMED])
        more = " and more" if review.far[_FAR_NAMED:] else ""
        notes.append(f"Far outside the area of the other customers: {ids}{more}.")
    if review.unlocated:
        from horsefly_geo.importing.geocoding import notice

        notes.append(f"If you look the addresses up (--geocode): {notice()}")
    faults = review.faults
    if faults and skip_bad_rows and review.customers:
        notes.append(f"Left out {count_text(len(faults), 'bad row')}:\n{describe_faults(faults)}")
        faults = []
    with naming(path):
        _settle(path, faults, notes, can_skip=bool(review.customers))
    return review.customers


def _found(review: Review, matches: Matches) -> Iterator[str]:
    for id, address in review.geocoded.items():
        if match := matches[address]:
            doubt = "" if match.is_exact else " (not the house itself)"
            yield f"  {id!r}: {address!r} was found as {match.label!r}{doubt}"


def _settle(
    path: str | Path, faults: Sequence[Fault], notes: Sequence[str], *, can_skip: bool = False
) -> None:
    for note in notes:
        _log.warning("%s: %s", path, note)
    if faults:
        remedy = "\nCorrect the file, or leave bad rows out (--skip-bad-rows)." if can_skip else ""
        count = count_text(
            len(faults), "row" if faults[0].unit == "line" else faults[0].unit.split()[-1]
        )
        raise InputError(f"{count} cannot be read.\n{describe_faults(faults)}{remedy}")
