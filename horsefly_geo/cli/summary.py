"""A plan's result on the terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from statistics import fmean, median_low
from typing import Any

from horsefly_geo.cli import terminal
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan, Summary
from horsefly_geo.model.rounds import rounds_of
from horsefly_geo.model.surface import path_km
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.changes import changes_between
from horsefly_geo.wording.comparison import compare
from horsefly_geo.wording.formatting import (
    Units,
    clock_text,
    count_text,
    customer_text,
    distance_text,
    duration_text,
    helper_noun,
    reason_text,
    start_of,
)

# Longer lists would push the verdict off the screen.
_MOST_LINES = 20


def print_comparison(plan: Plan, units: Units) -> None:
    """Print the assumptions, the table of both days, a line for each truck, and the verdict."""
    scenario, comparison = plan.scenario, compare(plan)
    terminal.say(
        terminal.one_line(scenario.name or count_text(len(scenario.customers), "customer"))
    )
    terminal.say_paragraph(assumptions(scenario, units))
    terminal.say()
    terminal.say_table([comparison.headings, *comparison.rows(units)])
    terminal.say()
    battery = _battery_shares(plan)
    if comparison.is_fleet and comparison.with_drones.served:
        _print_trucks(plan, battery, units)
        terminal.say()
    if battery:
        terminal.say_paragraph(terminal.one_line(_battery_text(plan, battery)))
    terminal.say_paragraph(comparison.verdict)
    terminal.say(_provenance(plan.summary))


def print_changes(before: Plan, after: Plan) -> None:
    """Print what moved, and name every customer."""
    terminal.say()
    for sentence in changes_between(before, after).sentences(most_names=None):
        terminal.say_paragraph(terminal.one_line(sentence))
    terminal.say()


def name_the_unserved(plan: Plan, units: Units) -> None:
    """List on standard error whoever gets no parcel, on either day."""
    customers = {customer.id: customer_text(customer) for customer in plan.scenario.customers}
    missed = {entry.customer for entry in plan.unserved}
    by_truck = [entry for entry in plan.truck_only.unserved if entry.customer not in missed]
    alone = "trucks alone" if plan.scenario.truck.count > 1 else "the truck alone"
    for title, entries in (("Unserved", plan.unserved), (f"Unserved by {alone}", by_truck)):
        lines = [(customers[entry.customer], entry.reason) for entry in entries]
        if len(lines) > _MOST_LINES:
            by_reason = defaultdict(list)
            for name, reason in lines:
                by_reason[reason].append(name)
            lines = [(", ".join(names), reason) for reason, names in by_reason.items()]
        for names, reason in lines:
            terminal.warn(terminal.one_line(f"{title}: {names}: {reason_text(reason, units)}"))


def _battery_shares(plan: Plan) -> dict[str, float]:
    """Return the share of a full battery that each flown parcel takes, if there is a limit."""
    flight, customers = Flight(plan.scenario), {one.id: one for one in plan.scenario.customers}
    return {
        sortie.customer: share
        for sortie in plan.sorties
        if (share := flight.battery_share(sortie, customers[sortie.customer])) is not None
    }


def _battery_text(plan: Plan, shares: Mapping[str, float]) -> str:
    hardest, reserve = max(shares, key=shares.__getitem__), plan.scenario.drones.reserve
    kept = f" The reserve is {reserve:.0%}." if reserve else ""
    return (
        f"A sortie uses {fmean(shares.values()):.0%} of a full battery on average, and at most "
        f"{shares[hardest]:.0%} (to {hardest}).{kept}"
    )


def _print_trucks(plan: Plan, battery: Mapping[str, float], units: Units) -> None:
    """Print a line for each truck, or for a large fleet the spread of each column."""
    rounds, columns = rounds_of(plan), _truck_columns(plan, battery, units)
    rows = [[str(one.truck)] for one in rounds]
    spread: dict[str, Callable[..., float]] = {"Least": min, "Median": median_low, "Most": max}
    if is_large := len(rounds) > _MOST_LINES:
        rows = [[name] for name in spread]
    for values, text in columns.values():
        shown = [pick(values) for pick in spread.values()] if is_large else values
        for row, value in zip(rows, shown, strict=True):
            row.append(text(value))
    terminal.say_table([[f"{len(rounds)} trucks" if is_large else "Truck", *columns], *rows])
    if is_large:
        terminal.say("`horsefly export --format html` has a line for each truck.")


def _truck_columns(
    plan: Plan, battery: Mapping[str, float], units: Units
) -> dict[str, tuple[list[float], Callable[[Any], str]]]:
    """Return each column's title, with a figure for each truck and the way to write it."""
    scenario, start, noun = plan.scenario, start_of(plan.scenario), helper_noun(plan.scenario)
    rounds = rounds_of(plan)
    handed = [[name for stop in one.stops for name in stop.delivers] for one in rounds]
    flown = [[sortie.customer for sortie in one.sorties] for one in rounds]
    ends_s = [one.end_s for one in rounds]
    columns: dict[str, tuple[list[float], Callable[[Any], str]]] = {"Time": (ends_s, duration_text)}
    if start is not None:
        columns["Back at"] = ends_s, lambda seconds: clock_text(seconds, start)
    columns["By truck"] = [len(names) for names in handed], "{:,}".format
    columns[f"By {noun}"] = [len(names) for names in flown], "{:,}".format
    columns[f"{noun.capitalize()}s"] = [one.drones_flown for one in rounds], str
    if weights := {one.id: one.weight_kg for one in scenario.customers if one.weight_kg}:
        parcels = map(list.__add__, handed, flown)
        loads = [sum(weights.get(name, 0.0) for name in names) for names in parcels]
        columns["Load"] = loads, "{:,.1f} kg".format
    # The legs of a travel table are only drawn straight.
    if scenario.travel is None:
        driven = [sum(path_km(scenario, stop.path) for stop in one.stops) for one in rounds]
        columns["Driven"] = driven, lambda km: distance_text(km, units)
    if battery:
        hardest = [max((battery[name] for name in names), default=0.0) for names in flown]
        columns["Battery"] = hardest, "{:.0%}".format
    return columns


def _provenance(summary: Summary) -> str:
    words = f"Method {summary.method}, seed {summary.seed}"
    if summary.optimal:
        return f"{words}; proven optimal."
    if summary.gap is not None:
        return f"{words}; no plan is more than {summary.gap:.2%} better."
    if summary.cost_weight is not None:
        return f"{words}; balanced at a weight of {summary.cost_weight:.3f} on cost."
    return f"{words}."
