"""Orders as a planner types and corrects them: in the table, the form and the list of stops."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from horsefly_geo.importing.numbers import parse_angle
from horsefly_geo.importing.values import parse_labels, parse_priority, parse_weight
from horsefly_geo.importing.windows import parse_time, parse_windows
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import Vehicle, vehicles
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario, depots_by_name
from horsefly_geo.ui.plan.edits import unused_ids, with_customers
from horsefly_geo.ui.plan.grid import Column, Row, Sheet, number_column, one_of, typed
from horsefly_geo.ui.widgets.labels import ORDER_LABELS, span_text

# Further details stay as they are, unseen.
_DETAIL_COLUMNS = 12
# Of a detail's column. No key of a customer has a space.
_DETAIL = "detail "
_weight = partial(parse_weight, unit=1.0, mark=None)


def order_sheet(scenario: Scenario) -> Sheet[Customer]:
    """Return the customers as a table, with the commonest of their details."""
    counts = Counter(label for one in scenario.customers for label in one.details)
    labels = [label for label, _ in counts.most_common(_DETAIL_COLUMNS)]
    return Sheet(scenario.customers, _columns(scenario, labels), _row)


def edited_customers(sheet: Sheet[Customer], edits: Mapping[str, Any]) -> list[Customer]:
    """Apply the table's edits. A row without an id is given one."""
    rows = [*edits["edited_rows"].values(), *edits["added_rows"]]
    kept = (one for i, one in enumerate(sheet.items) if i not in edits["deleted_rows"])
    taken = [*(one.id for one in kept), *(cells["id"] for cells in rows if cells.get("id"))]
    fresh = unused_ids(taken)
    pairs = sheet.edited(edits, lambda row: _customer({**row, "id": row.get("id") or next(fresh)}))
    customers = [one for _, one in pairs]
    for name, uses in Counter(one.id for one in customers).most_common(1):
        if uses > 1:
            raise InputError(f"{uses} rows have the id {name!r:.60}. Give each parcel its own.")
    return customers


def with_order(scenario: Scenario, cells: Mapping[str, str], at: Position | None) -> Scenario:
    """Add a late order, given as the texts of its form."""
    if at is None:
        raise InputError("The order needs a position. Click its place on the map.")
    taken = [one.id for one in scenario.customers]
    start = {"x": at[0], "y": at[1]}
    row = {"id": next(unused_ids(taken))} | dict(
        typed(start, cells, _columns(scenario, ["Address", "Notes"]))
    )
    if row["id"] in taken:
        raise InputError(f"The id {row['id']!r:.60} is in use. Type another, or leave it empty.")
    return with_customers(scenario, [*scenario.customers, _customer(row)])


def assigned(scenario: Scenario, customer_id: str, choices: Mapping[str, Any]) -> Scenario:
    """Set who brings a parcel: `choices` holds its ``by``, its ``truck``, or both."""
    chosen = {key: choices[key] for key in ("by", "truck") if key in choices}
    fleet = vehicles(scenario)
    customers = list(scenario.customers)
    for index, one in enumerate(customers):
        if one.id == customer_id:
            values = dict(one) | chosen
            # The later choice wins over an earlier one that it rules out.
            if values["truck"] and not _can_bring(fleet[values["truck"] - 1], values["by"]):
                values |= {"truck": None} if "by" in chosen else {"by": "any"}
            customers[index] = Customer(**values)
    return with_customers(scenario, customers)


def _can_bring(vehicle: Vehicle, by: str) -> bool:
    return {"truck": vehicle.truck.drives, "drone": vehicle.drones.count > 0}.get(by, True)


def _row(one: Customer) -> Row:
    row = dict(one)
    (opens, closes), *further = one.all_windows or [(None, None)]
    row |= {"x": one.at[0], "y": one.at[1], "opens": opens, "closes": closes, "windows": further}
    row |= {_DETAIL + label: text for label, text in one.details.items()}
    row |= {"priority": one.priority or None, "kind": "pickup" if one.kind == "pickup" else None}
    del row["at"], row["window"], row["details"]
    return {key: value for key, value in row.items() if value not in (None, (), [])}


def _customer(row: Row) -> Customer:
    if "x" not in row or "y" not in row:
        raise InputError("It needs both of its coordinates.")
    details = {key.removeprefix(_DETAIL): row[key] for key in row if key.startswith(_DETAIL)}
    values = {k: v for k, v in row.items() if v is not None and not k.startswith(_DETAIL)}
    first = values.pop("opens", None), values.pop("closes", None)
    windows = [*filter(any, [first]), *values.pop("windows", ())]
    if windows:
        values |= {"windows": windows} if windows[1:] else {"window": windows[0]}
    at = values.pop("x"), values.pop("y")
    return Customer(**values, at=at, details=details)


def _windows_text(windows: Sequence[tuple[str | None, str | None]]) -> str:
    return "; ".join(map(span_text, windows))


def _columns(scenario: Scenario, details: Sequence[str]) -> list[Column]:
    def column(key: str, help: str | None = None, *ways: Any, **options: Any) -> Column:
        return Column(key, ORDER_LABELS[key], help, *ways, **options)

    names = {one.number: one.name for one in vehicles(scenario)}
    numbers = {name: n for n, name in names.items()}
    numbers |= {str(n): n for n in names if str(n) not in numbers}
    if scenario.coordinates == "km":
        position = [number_column("y", "y (km)"), number_column("x", "x (km)")]
    else:
        position = [
            Column(key, title, None, lambda text: parse_angle(text).degrees)
            for key, title in (("y", "Latitude"), ("x", "Longitude"))
        ]
    return [
        column("id", "One for each parcel."),
        column("name"),
        *position,
        column("weight_kg", "Counts against the payload.", _weight, "{:.10g}".format),
        column("by", "Who may bring this parcel.", options=["any", "drone", "truck"]),
        column("opens", "The delivery begins no earlier, such as 09:00.", parse_time),
        column("closes", "The delivery begins no later, such as 12:30.", parse_time),
        column("windows", "Up to three, such as 14:00-17:00.", parse_windows, _windows_text),
        number_column(
            "service_s", ORDER_LABELS["service_s"], "Its own time for a delivery by truck."
        ),
        column(
            "truck", "The one that must carry it, by name or number.", one_of(numbers), names.get
        ),
        column(
            "kind",
            "A truck collects it, and brings it to a depot.",
            lambda _: "pickup",
            bool,
            is_tick=True,
        ),
        column(
            "priority",
            "0 to 100. On a day that is too full, higher ones come first.",
            parse_priority,
        ),
        column(
            "needs", "Skills that its vehicle must have, such as fridge.", parse_labels, ", ".join
        ),
        column(
            "depot",
            "The depot where it must be loaded. Empty for any.",
            one_of({name: name for name in depots_by_name(scenario)}),
        ),
        column("ready_time", "It does not leave the depot before this time.", parse_time),
        *(Column(_DETAIL + label, label) for label in details),
    ]
