"""Corrections of single parcels, which the planner makes from the list of stops."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from horsefly_geo.importing.geocoding import ATTRIBUTION, geocode
from horsefly_geo.model.clock import parse_clock, write_clock
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.ui.plan.edits import unused_ids, with_customers
from horsefly_geo.wording.formatting import count_text


def assigned(scenario: Scenario, customer_id: str, choices: Mapping[str, Any]) -> Scenario:
    """Set who brings a parcel: `choices` holds its ``by``, its ``truck``, or both."""
    require_truck(scenario, choices.get("truck"))
    chosen = {key: choices[key] for key in ("by", "truck") if key in choices}
    customers = [
        Customer(**dict(one) | chosen) if one.id == customer_id else one
        for one in scenario.customers
    ]
    return with_customers(scenario, customers)


def with_order(scenario: Scenario, order: Mapping[str, Any], at: Position) -> Scenario:
    """Add a late order, given as the texts of its form."""
    taken = [one.id for one in scenario.customers]
    if order["id"] in taken:
        raise InputError(f"The id {order['id']!r:.60} is in use. Type another, or leave it empty.")
    details = {"Address": order["address"], "Notes": order["notes"]}
    customer = Customer(
        id=order["id"] or next(unused_ids(taken)),
        at=at,
        name=order["name"] or None,
        weight_kg=order["kg"],
        window=typed_window(order["opens"], order["closes"]),
        details={label: text for label, text in details.items() if text},
    )
    return with_customers(scenario, [*scenario.customers, customer])


def located(scenario: Scenario, address: str) -> tuple[Position, str]:
    """Look up a late order's address; return its position, and a sentence on what was found."""
    if scenario.coordinates == "km" or not address:
        raise InputError("The order needs a position. Click its place on the map.")
    match = geocode([address], near=scenario.depot)[address]
    if match is None:
        raise InputError("This address was not found. Click its place on the map.")
    doubt = "" if match.is_exact else " That is not the house itself: check it on the map."
    return match.at, f"Found as {match.label}.{doubt} {ATTRIBUTION}"


def typed_window(opens: str | None, closes: str | None) -> tuple[str | None, str | None]:
    """Read the two ends of a window, either of which may be empty."""
    first, last = (_typed_time(text) for text in (opens, closes))
    if first and last and parse_clock(last) < parse_clock(first):
        raise InputError(
            f"The window closes at {last}, before it opens at {first}. "
            "For a time after midnight let the hours pass 23: 01:00 is 25:00."
        )
    return first, last


def require_truck(scenario: Scenario, truck: float | None) -> None:
    """Refuse a truck that the day does not have."""
    if truck is not None and truck not in range(1, scenario.truck.count + 1):
        raise InputError(
            f"There is no truck {truck:g}: the day has {count_text(scenario.truck.count, 'truck')}."
        )


def _typed_time(text: str | None) -> str | None:
    if not text or not text.strip():
        return None
    try:
        return write_clock(parse_clock(text.strip().replace(".", ":")))
    except ValueError:
        raise InputError(f"{text!r:.60} is no clock time. Write it like 09:30 or 14:00.") from None
