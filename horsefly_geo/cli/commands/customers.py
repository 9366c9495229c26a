"""``horsefly customers``: show, clean and geocode a customer file."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from horsefly_geo.cli import options, terminal
from horsefly_geo.cli.outputs import require_writable
from horsefly_geo.model.errors import InputError

if TYPE_CHECKING:
    from horsefly_geo.importing.review import Review

_ROWS_SHOWN = 20


def customers(
    file: Annotated[
        Path, typer.Argument(help="CSV, xlsx, GeoJSON, GeoPackage, shapefile, KML or GPX.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write the customers as a clean file.")
    ] = None,
    columns: options.Columns = None,
    means: options.Means = None,
    crs: options.Crs = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    swap: options.Swap = False,
    skip_bad_rows: options.SkipBadRows = False,
    geocode: options.Geocode = False,
    time_zone: options.TimeZone = None,
    roads: Annotated[
        str | None,
        typer.Option(metavar="AREA_OR_FILE", help="Where the customers are expected to be."),
    ] = None,
) -> None:
    """Show how a customer file is read; clean it, or locate its addresses."""
    from horsefly_geo.areas.catalog import load_streets
    from horsefly_geo.exporting.text import csv_bytes
    from horsefly_geo.importing.readers import accept, review_file
    from horsefly_geo.storage.disk import write_atomically

    if out is not None:
        require_writable(out, inputs=[file])
        if out.suffix.lower() not in (".csv", ".txt", ""):
            raise InputError(f"--out {out} is written as CSV; give it the ending .csv.")
    with terminal.progress_bar("Reading") as show:
        review = review_file(
            file,
            columns=columns,
            crs=crs,
            sheet=sheet,
            encoding=encoding,
            swap=swap,
            geocode=geocode,
            time_zone=time_zone,
            meanings=means,
            near=load_streets(roads).frame.centre if roads else None,
            on_progress=lambda done, total: show(done / total, f"address {done + 1} of {total}"),
        )
    _show_columns(review)
    accept(review, file, skip_bad_rows=skip_bad_rows)
    _show(review)
    if out is not None:
        write_atomically(out, csv_bytes(_clean_rows(review)))
        terminal.say(f"Wrote {out}.")


def _planned_columns(review: Review) -> dict[str, Sequence[object]]:
    """Return what is planned on, under headers that are read back as the same."""
    from horsefly_geo.wording.formatting import window_text

    found = review.customers
    east, north = ([customer.at[axis] for customer in found] for axis in (0, 1))
    columns: dict[str, Sequence[object]] = {
        "id": [customer.id for customer in found],
        "name": [customer.name for customer in found],
        "by": [None if customer.by == "any" else customer.by for customer in found],
        **({"x_km": east, "y_km": north} if review.in_km else {"lat": north, "lon": east}),
        "weight_kg": [customer.weight_kg for customer in found],
        "window": [window_text(customer).replace("–", "-") or None for customer in found],
        "service_s": [customer.service_s for customer in found],
        "pinned_truck": [customer.truck for customer in found],
        "kind": [None if customer.kind == "delivery" else customer.kind for customer in found],
        "priority": [customer.priority or None for customer in found],
        "needs": [", ".join(customer.needs) or None for customer in found],
        "depot": [customer.depot for customer in found],
        "ready_time": [customer.ready_time for customer in found],
    }
    return {name: cells for name, cells in columns.items() if set(cells) != {None}}


def _clean_rows(review: Review) -> list[Sequence[object]]:
    columns = _planned_columns(review)
    labels = dict.fromkeys(label for customer in review.customers for label in customer.details)
    details = ([customer.details.get(label) for customer in review.customers] for label in labels)
    return [[*columns, *labels], *zip(*columns.values(), *details, strict=True)]


def _show_columns(review: Review) -> None:
    from horsefly_geo.importing.columns import title_of

    rows = [["Column", "Read as", "Role", "For example"]]
    for name in review.table.columns:
        role, example = (
            review.columns.roles.get(name, "details"),
            next(filter(None, review.table.column(name)), ""),
        )
        if example:
            rows.append([name[:40], title_of(role), role * (role != "details"), example[:40]])
    if rows[1:]:
        terminal.say_table(rows, text_columns=4)
        terminal.say("To change one: --columns ROLE=COLUMN, or ROLE= to make it a detail.\n")


def _show(review: Review) -> None:
    from horsefly_geo.importing.columns import ROLES
    from horsefly_geo.wording.formatting import count_text

    columns = _planned_columns(review)
    rows = islice(zip(*columns.values(), strict=True), _ROWS_SHOWN)
    cells = [list(columns), *(["" if v is None else str(v)[:40] for v in row] for row in rows)]
    terminal.say_table(cells, text_columns=cells[0].index("x_km" if review.in_km else "lat"))
    if hidden := len(review.customers) + 1 - len(cells):
        terminal.say(f"... and {hidden:,} more")
    roles = {role: "+".join(review.columns.all(role)) for role in ROLES if role != "ignore"}
    used = ", ".join(f"{role}={name}" for role, name in roles.items() if name) or "none"
    terminal.say(f"\n{count_text(len(review.customers), 'customer')}. Columns used: {used}.")
