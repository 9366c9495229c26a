"""The customers of a table, with all that a person should know before using them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from horsefly_geo.importing.columns import (
    Choices,
    Columns,
    Question,
    assign_columns,
    questions_on,
    require_positions,
)
from horsefly_geo.importing.faults import Fault, named_rows
from horsefly_geo.importing.formats.crs import given_system, is_in_degrees
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import is_blank
from horsefly_geo.importing.parcels import (
    LEFT_OUT,
    Fields,
    Meanings,
    Orders,
    Parcel,
    merged_details,
)
from horsefly_geo.importing.positions import Located, RowError, far_from_the_rest, locate
from horsefly_geo.importing.windows import time_zone_named
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import MAIN_DEPOT
from horsefly_geo.model.limits import MAX_TEXT_LENGTH
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer
from horsefly_geo.wording.formatting import count_text

_LIKE_A_DEPOT = {"depot", "warehouse", "hub", "start", "lager", "distribution center"}


class Match(NamedTuple):
    """Where an address was found."""

    at: Position
    label: str
    is_exact: bool
    """False where only the street, or the town, was found."""


Matches = Mapping[str, Match | None]
"""By address; None for one that was looked up and not found."""


@dataclass
class Review:
    """A table's good rows as customers, and its bad rows as faults."""

    table: Table
    columns: Columns
    in_km: bool
    notes: list[str]
    customers: list[Customer] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    far: list[Customer] = field(default_factory=list)
    """Those of `customers` that lie far outside the area of the others."""
    unlocated: list[str] = field(default_factory=list)
    """Addresses that have not been looked up. Their rows are among the faults."""
    geocoded: dict[str, str] = field(default_factory=dict)
    """The address of each customer, by id, that was located by it."""
    populations: dict[str, float] = field(default_factory=dict)
    joined: list[Fault] = field(default_factory=list)
    """The rows that continue the order of an earlier row."""
    depots: list[tuple[str, Position]] = field(default_factory=list)
    """The name and the position of each row that is a depot."""
    left_out: list[Fault] = field(default_factory=list)
    """The rows that are no parcel: depots, and those that the user leaves out by a value."""
    questions: list[Question] = field(default_factory=list)
    states_time_zone: bool = False

    def depots_by_name(self) -> dict[str, Position]:
        """The first is the main depot. It keeps its own name too, if an order goes by that."""
        named = {(one.depot or "").casefold() for one in self.customers} - {""}
        return ({MAIN_DEPOT: self.depots[0][1]} if self.depots else {}) | {
            name or f"Depot {number}": at
            for number, (name, at) in enumerate(self.depots, 1)
            if name.casefold() != MAIN_DEPOT and (number > 1 or name.casefold() in named)
        }


def suits_points(table: Table) -> int:
    """Tell how well a sheet serves for customers or sites; more is better."""
    if table.has_shapes:
        kinds = {row.shape.geom_type for row in table.rows if row.shape is not None}
        return 2 if kinds & {"Point", "MultiPoint"} else int(any("Polygon" in k for k in kinds))
    try:
        columns = assign_columns(table)
    except InputError:  # It has more than one set of coordinates.
        return 2
    return 2 if columns.give_positions else int(bool(columns.get("address")))


def review_table(
    table: Table,
    *,
    columns: Choices = None,
    crs: object = None,
    swap: bool = False,
    near: Position | None = None,
    time_zone: str | None = None,
    meanings: Meanings = None,
    matches: Matches | None = None,
) -> Review:
    """Read every row. Only a fault of the whole table raises `InputError`."""
    if not table.rows:
        raise InputError("there are no rows of data.")
    system = given_system(crs)
    roles = assign_columns(table, columns, prefer_xy=bool(system and not is_in_degrees(system)))
    require_positions(table, roles)
    located = locate(table, roles, crs=system, swap=swap, near=near)
    review = Review(table, roles, located.in_km, [*table.notes, *roles.notes, *located.notes])
    fields = Fields(table, roles, time_zone_named(time_zone), meanings)
    _read_rows(review, fields, located, matches or {})
    review.notes += fields.notes()
    review.questions = [*fields.questions(), *questions_on(table, roles, list(fields.meanings))]
    review.states_time_zone = bool(fields.zones)
    if not review.in_km:
        at = np.array([customer.at for customer in review.customers]).reshape(-1, 2)
        review.far = [review.customers[i] for i in np.flatnonzero(far_from_the_rest(at, near))]
    return review


def _read_rows(review: Review, fields: Fields, located: Located, matches: Matches) -> None:
    table, orders = review.table, Orders(review.table, review.columns)
    ids, people = _ids(table, review.columns), table.column(review.columns.get("population"))
    places = [None if np.isnan(at[0]) else tuple(at) for at in located.at.tolist()]
    read: dict[int, Parcel] = {}
    good: dict[int, Position] = {}
    first_use: dict[str, int] = {}
    depot_row = _row_named_depot(table, review.columns)
    for index, row in enumerate(table.rows):
        problems = [located.faults[index]] if index in located.faults else []
        at, address = places[index], fields.addresses[index]
        try:
            parcel = fields.read(index)
        except RowError as error:
            parcel = Parcel()
            problems.append(str(error))
        if index == depot_row and not parcel.values.get("weight_kg"):
            parcel.values.setdefault("kind", "depot")
        if parcel.values.get("kind") == LEFT_OUT:
            review.left_out.append(Fault(table.unit, row.number, "as you asked"))
            continue
        if parcel.values.get("kind") == "depot" and not problems:
            name = parcel.values.get("name") or (
                ids[index] if review.columns.get("id") else address
            )
            try:
                at = at or _at_address(review, address, matches, located.why_unknown(index))
            except RowError as error:
                review.faults.append(Fault(table.unit, row.number, str(error)))
            else:
                review.left_out.append(Fault(table.unit, row.number, "a depot"))
                if at not in dict(review.depots).values():  # A round often ends as it began.
                    review.depots.append((name[:MAX_TEXT_LENGTH], at))
            continue
        first = orders.first_row(index)
        if not problems and first in read:
            is_there = at in (None, places[first]) and address in ("", fields.addresses[first])
            if is_there and orders.join(read[first], parcel, row.number):
                review.joined.append(
                    Fault(table.unit, row.number, f"with {table.unit} {table.rows[first].number}")
                )
                continue
        if not problems and (at or address):
            read[index] = parcel
        if first_use.setdefault(ids[index], index) != index:
            other = f"{table.unit} {table.rows[first_use[ids[index]]].number}"
            problems.append(f"the id {ids[index][:40]!r} is already used in {other}")
        try:
            if at is None and index not in located.faults:
                who = repr(ids[index][:40]) if review.columns.get("id") else "it"
                at = _at_address(review, address, matches, located.why_unknown(index, who))
        except RowError as error:
            problems.append(str(error))
        if problems or at is None:
            review.faults.append(Fault(table.unit, row.number, "; ".join(problems)))
        else:
            good[index] = at
    for index, at in good.items():
        details = fields.within_limits(
            merged_details(read[index].details), table.rows[index].number
        )
        values = {**read[index].values, "id": ids[index], "at": at, "details": details}
        review.customers.append(Customer.from_dict(values))
        if places[index] is None:
            review.geocoded[ids[index]] = fields.addresses[index]
        if re.fullmatch(r"[0-9]{1,12}", count := re.sub("[ ,]", "", people[index])):
            review.populations[ids[index]] = float(count)
    review.unlocated = list(dict.fromkeys(review.unlocated))
    review.notes += _remarks_on_rows(review, adds_weights=orders.adds_weights)


def _ids(table: Table, columns: Columns) -> list[str]:
    if columns.get("id") is None:
        return [str(number) for number in range(1, len(table.rows) + 1)]
    ids = table.column(columns.get("id"))
    return [id or f"{table.unit} {row.number}" for id, row in zip(ids, table.rows, strict=True)]


def _row_named_depot(table: Table, columns: Columns) -> int | None:
    """Return the first or the last row, if "depot" is all of its id or its name."""
    names = [table.column(columns.get(role)) for role in ("id", "name")]
    ends = (0, len(table.rows) - 1) if columns.finds_depots and len(table.rows) > 1 else ()
    return next((i for i in ends if any(some[i].lower() == "depot" for some in names)), None)


def _remarks_on_rows(review: Review, *, adds_weights: bool) -> Iterator[str]:
    table, header = review.table, review.columns.get("id")
    names = zip(table.column(review.columns.get("name")), table.rows, strict=True)
    gone = {row.number for row in review.left_out}
    if alike := [
        Fault(table.unit, row.number, repr(name))
        for name, row in names
        if name.lower() in _LIKE_A_DEPOT and row.number not in gone
    ]:
        yield (
            f"A parcel is planned for {named_rows(alike)}. If that is your depot, say what the "
            'name means (--means "COLUMN: VALUE = depot").'
        )
    if review.left_out:
        yield f"No parcel is planned for {named_rows(review.left_out)}."
    joined = {row.number for row in (*review.joined, *review.left_out)}
    ids = zip(table.column(header), table.rows, strict=True)
    if header and (missing := sum(not id and row.number not in joined for id, row in ids)):
        yield f"For {count_text(missing, 'row')} with no id, the {table.unit} is used."
    if review.joined:
        weights = " Their weights are added up." if adds_weights else " Its weight counts once."
        yield (
            f"The rows of one order are one delivery: {named_rows(review.joined)}."
            + weights * bool(review.columns.get("weight"))
        )


def _at_address(review: Review, address: str, matches: Matches, why_unknown: str) -> Position:
    if is_blank(address) or review.in_km:
        raise RowError(why_unknown)
    if len(address) > MAX_TEXT_LENGTH:
        raise RowError(f"its address is longer than {MAX_TEXT_LENGTH} characters")
    if address not in matches:
        review.unlocated.append(address)
        raise RowError("it has an address but no position; look the address up (--geocode)")
    match = matches[address]
    if match is None:
        raise RowError(f"the address {address[:100]!r} was not found; correct or complete it")
    return match.at
