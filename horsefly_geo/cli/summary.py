"""A plan's result on the terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from statistics import fmean, median_low
from typing import Any

from horsefly_geo.cli import terminal
from horsefly_geo.model.fleet import has_drones
from horsefly_geo.model.plan import Plan, Summary
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.wording.assumptions import assumptions
from horsefly_geo.wording.changes import changes_between
from horsefly_geo.wording.comparison import compare, is_compared
from horsefly_geo.wording.formatting import (
    Units,
    clock_text,
    count_text,
    customer_text,
    distance_text,
    duration_text,
    helper_noun,
    is_fleet,
    minute_text,
    reason_text,
    start_of,
)
from horsefly_geo.wording.time_use import time_use

# Longer lists would push the verdict off the screen.
_MOST_LINES = 20


def print_comparison(plan: Plan, units: Units) -> None:
    """Print the assumptions, the table of both days, a line for each truck, and the verdict."""
    scenario, comparison = plan.scenario, compare(plan)
    terminal.say(
        terminal.one_line(scenario.name or count_text(len(scenario.customers), "customer"))
    )
    terminal.say_paragraph(terminal.one_line(assumptions(scenario, units)))
    terminal.say()
    terminal.say_table(comparison.table(units))
    terminal.say()
    battery = _battery_shares(plan)
    if comparison.is_fleet and comparison.with_drones.served:
        _print_trucks(plan, battery, units)
        terminal.say()
    if battery:
        terminal.say_paragraph(terminal.one_line(_battery_text(plan, battery)))
    if (use := time_use(plan)).parts:
        terminal.say_paragraph(f"Where the time goes: {use.text}.")
        terminal.say_paragraph(terminal.one_line(use.limit))
    terminal.say_paragraph(terminal.one_line(comparison.verdict))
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
    others = plan.truck_only.unserved if is_compared(plan.scenario) else ()
    by_truck = [entry for entry in others if entry.customer not in missed]
    alone = "trucks alone" if is_fleet(plan.scenario) else "the truck alone"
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
    flights = (flown for one in rounds_of(plan) for flown in one.flights.values())
    return {one.customer.id: one.battery_share for one in flights if one.battery_share is not None}


def _battery_text(plan: Plan, shares: Mapping[str, float]) -> str:
    hardest = max(shares, key=shares.__getitem__)
    reserve = next(one.vehicle.drones.reserve for one in rounds_of(plan) if hardest in one.flights)
    kept = f" The reserve is {reserve:.0%}." if reserve else ""
    return (
        f"A sortie uses {fmean(shares.values()):.0%} of a full battery on average, and at most "
        f"{shares[hardest]:.0%} (to {hardest}).{kept}"
    )


def _print_trucks(plan: Plan, battery: Mapping[str, float], units: Units) -> None:
    """Print a line for each truck, or for a large fleet the spread of each column."""
    rounds, columns = rounds_of(plan), _truck_columns(plan, battery, units)
    rows = [[one.name if plan.scenario.fleet else str(one.truck)] for one in rounds]
    spread: dict[str, Callable[..., float]] = {"Least": min, "Median": median_low, "Most": max}
    if is_large := len(rounds) > _MOST_LINES:
        rows = [[name] for name in spread]
    for values, text in columns.values():
        shown = [pick(values) for pick in spread.values()] if is_large else values
        for row, value in zip(rows, shown, strict=True):
            row.append(text(value))
    noun = "vehicle" if plan.scenario.fleet else "truck"
    terminal.say_table(
        [[f"{len(rounds)} {noun}s" if is_large else noun.capitalize(), *columns], *rows]
    )
    if is_large:
        terminal.say(f"`horsefly export --format html` has a line for each {noun}.")


def _truck_columns(
    plan: Plan, battery: Mapping[str, float], units: Units
) -> dict[str, tuple[list[float], Callable[[Any], str]]]:
    """Return each column's title, with a figure for each truck and the way to write it."""
    scenario, start, noun = plan.scenario, start_of(plan.scenario), helper_noun(plan.scenario)
    rounds = rounds_of(plan)
    columns: dict[str, tuple[list[float], Callable[[Any], str]]] = {}

    def add(
        title: str, values: list[float], text: Callable[[Any], str], always: bool = False
    ) -> None:
        if always or any(values):
            columns[title] = values, text

    add("Time", [one.end_s - one.start_s for one in rounds], duration_text, always=True)
    if start is not None:
        add("Start", [one.start_s for one in rounds], lambda seconds: minute_text(seconds, start))
        add("Back at", [one.end_s for one in rounds], lambda seconds: clock_text(seconds, start))
    flies, count = has_drones(scenario), "{:,}".format
    add("By truck", [one.served - len(one.sorties) for one in rounds], count, always=True)
    add(f"By {noun}", [len(one.sorties) for one in rounds], count, always=flies)
    add(f"{noun.capitalize()}s", [one.drones_flown for one in rounds], count, always=flies)
    add("Reloads", [len(one.trips) - 1 for one in rounds], count)
    add("Load", [sum(trip.load_kg for trip in one.trips) for one in rounds], "{:,.1f} kg".format)
    add("Driven", [one.truck_km for one in rounds], lambda km: distance_text(km, units))
    hardest = [max((battery.get(name, 0) for name in one.flights), default=0.0) for one in rounds]
    add("Battery", hardest, "{:.0%}".format)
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
