"""A traffic replay in words and tables, for the command and the dashboard alike.

Tables have their headings first, and may hold the user's text. Sentences hold none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from horsefly_geo.analysis.traffic import SortieRisk, Spread, TrafficReplay, WindowRisk
from horsefly_geo.exporting.text import csv_bytes
from horsefly_geo.model.arrays import Mask
from horsefly_geo.model.fleet import kinds
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.comparison import is_compared
from horsefly_geo.wording.formatting import (
    carriers,
    clock_text,
    count_text,
    customer_text,
    duration_text,
    helper_noun,
    is_fleet,
    money_text,
    start_of,
    vehicle_name,
    window_text,
)

_MEASURES: dict[str, Callable[[Spread], float]] = {
    "As planned": lambda spread: spread.planned_s,
    "Median day": lambda spread: spread.percentile_s(50),
    "Mean": lambda spread: spread.mean_s,
    "90th percentile": lambda spread: spread.percentile_s(90),
}


class Side(NamedTuple):
    """One of the days that are shown."""

    title: str
    words: str
    """What follows a figure of this day in a sentence."""
    spread: Spread
    unserved: list[str]
    """The customers with a window who get no parcel."""
    drone_of: dict[str, int]


def sides(plan: Plan, replay: TrafficReplay) -> list[Side]:
    """Return the plan, and then its truck-only day if the two are compared."""
    noun = helper_noun(plan.scenario)
    promised = {one.id for one in plan.scenario.customers if one.all_windows}
    ours, alone = (
        [entry.customer for entry in day.unserved if entry.customer in promised]
        for day in (plan, plan.truck_only)
    )
    drone_of = {sortie.customer: sortie.drone for sortie in plan.sorties}
    if not is_compared(plan.scenario):
        return [Side("This plan", "", replay.with_drones, ours, drone_of)]
    return [
        Side(f"With {noun}s", f" with {noun}s", replay.with_drones, ours, drone_of),
        Side("Truck only", " without", replay.truck_only, alone, {}),
    ]


def spread_table(plan: Plan, replay: TrafficReplay) -> list[list[str]]:
    """Return when the days end, and what else the scenario's delays bear on."""
    scenario, shown = plan.scenario, sides(plan, replay)[::-1]

    def row(name: str, text: Callable[..., str], of: Callable[[Spread], float]) -> list[str]:
        return [name, *(text(of(side.spread)) for side in shown)]

    back = "Last truck back" if is_fleet(scenario) else "Back at"
    rows = [[back if start_of(scenario) else "Completion time", *(side.title for side in shown)]]
    rows += [row(name, _time_writer(scenario), of) for name, of in _MEASURES.items()]
    rows.append(row("Standard deviation", duration_text, lambda one: one.deviation_s))
    if any(side.unserved for side in shown):
        rows.append(["Windows not served", *(f"{len(side.unserved):,}" for side in shown)])
    if any(side.spread.windows for side in shown):
        rows.append(row("Mean windows missed", _mean_text, lambda one: one.missed_windows.mean()))
    if _shifts_s(scenario):
        rows.append(row("Mean overtime", duration_text, lambda one: one.overtime_s.mean()))
    if _pays_by_the_hour(scenario):
        money = partial(money_text, currency=scenario.currency)
        rows.append(row("Mean cost", money, lambda one: one.cost.mean()))
    return rows


def sortie_table(plan: Plan, risks: Iterable[SortieRisk]) -> list[list[str]]:
    """Return a row a sortie."""
    scenario = plan.scenario
    names = {customer.id: customer_text(customer) for customer in scenario.customers}
    truck_of = {sortie.customer: sortie.truck for sortie in plan.sorties}
    return [
        ["Customer", "Runs out on", "Vehicle", "Planned", "90th percentile", "Longest"],
        *(
            [
                names[risk.customer],
                _days_text(risk.overrun_share),
                vehicle_name(scenario, risk.drone, truck_of[risk.customer]),
                *map(duration_text, (risk.planned_s, risk.p90_s, risk.longest_s)),
            ]
            for risk in risks
        ),
    ]


def window_table(scenario: Scenario, side: Side, without_risk: int = 0) -> list[list[str]]:
    """Return the unserved, then the windows at risk; if none is, so many of the tightest."""
    time_text, customers = _time_writer(scenario), {one.id: one for one in scenario.customers}
    risks = [risk for risk in side.spread.windows if risk.missed_share]

    def row(name: str, missed: str, vehicle: str = "", *times: str) -> list[str]:
        own = customers[name]
        who = customer_text(own) + (", a pick-up" if own.kind == "pickup" else "")
        return [who, missed, vehicle, window_text(own), *(times or ("", ""))]

    return [
        ["Customer", "Missed on", "Vehicle", "Window", "Planned", "90th percentile"],
        *(row(name, "every day", "Not served") for name in side.unserved),
        *(
            row(
                risk.customer,
                _days_text(risk.missed_share),
                vehicle_name(scenario, side.drone_of.get(risk.customer, 0), risk.truck),
                *map(time_text, (risk.planned_s, risk.p90_s)),
            )
            for risk in risks or side.spread.windows[:without_risk]
        ),
    ]


def truck_table(scenario: Scenario, side: Side) -> list[list[str]]:
    """Return a row a vehicle: those most often in overtime first, and then the latest."""
    time_text, columns = _time_writer(scenario), 4 if _shifts_s(scenario) else 3
    rows = [["Vehicle", "Planned return", "90th percentile", "Overtime on"]]
    for risk in sorted(side.spread.trucks, key=lambda risk: (-risk.overtime_share, -risk.p90_s)):
        times = map(time_text, (risk.planned_s, risk.p90_s))
        rows.append(
            [vehicle_name(scenario, 0, risk.truck), *times, _days_text(risk.overtime_share)]
        )
    return [row[:columns] for row in rows]


def pause_table(scenario: Scenario, side: Side) -> list[list[str]]:
    """Return a row for each break and reload, the breaks that are likeliest to be late first."""
    time_text = _time_writer(scenario)
    return [
        ["Vehicle", "What", "Too late on", "Planned", "90th percentile"],
        *(
            [
                vehicle_name(scenario, 0, risk.truck),
                risk.kind.capitalize(),
                _days_text(risk.late_share) if risk.kind == "break" else "",
                *map(time_text, (risk.planned_s, risk.p90_s)),
            ]
            for risk in sorted(side.spread.pauses, key=lambda risk: -risk.late_share)
        ),
    ]


def sorties_csv(plan: Plan, replay: TrafficReplay) -> bytes:
    """Return every sortie's risk, and its truck."""
    pairs = zip(replay.sorties, plan.sorties, strict=True)
    return csv_bytes([(*SortieRisk._fields, "truck"), *((*risk, one.truck) for risk, one in pairs)])


def windows_csv(plan: Plan, replay: TrafficReplay) -> bytes:
    """Return the risk of every window that closes, the unserved first, beside truck-only's."""
    ours, scenario = sides(plan, replay)[0], plan.scenario
    rows: list[list[Any]] = [[name, None, None, None, None, 1.0, None] for name in ours.unserved]
    rows += [[*risk, vehicle_name(scenario, 0, risk.truck)] for risk in ours.spread.windows]
    columns = [*WindowRisk._fields, "vehicle"]
    if is_compared(scenario):
        alone = {risk.customer: risk.missed_share for risk in replay.truck_only.windows}
        alone |= {entry.customer: 1.0 for entry in plan.truck_only.unserved}
        columns.append("truck_only_missed_share")
        rows = [[*row, alone.get(row[0], 0.0)] for row in rows]
    return csv_bytes([columns, *rows])


def time_verdict(plan: Plan, replay: TrafficReplay) -> str:
    """Say which plan ends first, which is the steadier, and with wages which is the cheaper."""
    if not is_compared(plan.scenario):
        late_s = max(replay.with_drones.percentile_s(90) - replay.with_drones.planned_s, 0)
        return f"Nine days in ten end at most {duration_text(late_s)} later than planned."
    if not _serve_the_same(plan):
        return "The two plans serve different customers, so their figures are not like for like."
    ours, alone = replay.with_drones.deviation_s, replay.truck_only.deviation_s
    who = "the last truck is back" if is_fleet(plan.scenario) else "the round ends"
    words = f"With {helper_noun(plan.scenario)}s {who} first on {_days_text(replay.faster_share)}"
    if alone >= 1 and abs(ours / alone - 1) >= 0.005:
        more = f"{abs(ours / alone - 1):.0%} {'less' if ours < alone else 'more'}"
        words += f", and that time varies {more} from day to day"
    if _pays_by_the_hour(plan.scenario):
        share = replay.cheaper_share
        words += f". They save money on {_days_text(share)}" if share else ". They never save money"
    return f"{words}."


def window_verdict(plan: Plan, replay: TrafficReplay) -> str:
    """Say whose windows are not served, and how often the others are kept; or nothing."""
    shown, said = sides(plan, replay), []
    if is_short := any(side.unserved for side in shown):
        counts = ", and ".join(f"{len(side.unserved):,}{side.words}" for side in shown)
        said.append(f"Customers with a window who are not served at all: {counts}.")
    if any(side.spread.windows for side in shown):
        kept = _on_days(shown, lambda spread: spread.missed_windows == 0)
        said.append(f"{'The other' if is_short else 'All'} windows are kept {kept}.")
    risky = [sum(risk.missed_share > 0 for risk in side.spread.windows) for side in shown]
    if any(risky):
        counts = ", and ".join(
            f"{count:,} of {count_text(len(side.spread.windows), 'window')}{side.words}"
            for count, side in zip(risky, shown, strict=True)
        )
        said.append(f"At risk: {counts}.")
    return " ".join(said)


def shift_verdict(plan: Plan, replay: TrafficReplay) -> str:
    """Say how often a truck is back after its shift; nothing if there is no shift."""
    if not (shifts_s := _shifts_s(plan.scenario)):
        return ""
    length = f" of {duration_text(min(shifts_s))}" if len(shifts_s) == 1 else ""
    days = _on_days(sides(plan, replay), lambda spread: spread.overtime_s > 0)
    return (
        f"{'A' if is_fleet(plan.scenario) else 'The'} truck is back after its shift{length} {days}."
    )


def battery_verdict(scenario: Scenario, replay: TrafficReplay) -> str:
    """Say how often a sortie outlasts the battery; nothing if there are no drones."""
    if not (drones := [one.drones for one in carriers(scenario)]):
        return ""
    if not replay.sorties:
        return "The plan has no sorties, so no battery can run out."
    longest = duration_text(max(sortie.longest_s for sortie in replay.sorties))
    endurances_s = {one.endurance_s for one in drones}
    if len(endurances_s) > 1 or any(one.loaded_range_km for one in drones):
        battery = "its battery"
    elif endurance_s := drones[0].endurance_s:
        battery = f"the endurance of {duration_text(endurance_s)}"
    else:
        return f"No endurance is set, so no battery can run out. The longest sortie took {longest}."
    if not replay.overrun_share:
        return f"No sortie outlasts {battery} on any day. The longest took {longest}."
    return (
        f"On {_days_text(replay.overrun_share)} a sortie outlasts {battery}. "
        f"At risk: {len(replay.at_risk):,} of {count_text(len(replay.sorties), 'sortie')}."
    )


def _on_days(shown: Iterable[Side], happens: Callable[[Spread], Mask]) -> str:
    return ", and ".join(f"on {_days_text(happens(s.spread).mean())}{s.words}" for s in shown)


def _shifts_s(scenario: Scenario) -> set[float]:
    return {one.truck.shift_s for one in kinds(scenario) if one.truck.shift_s}


def _pays_by_the_hour(scenario: Scenario) -> bool:
    return any(one.truck.cost_per_hour or one.drones.cost_per_hour for one in kinds(scenario))


def _serve_the_same(plan: Plan) -> bool:
    ours, alone = ({entry.customer for entry in day.unserved} for day in (plan, plan.truck_only))
    return ours == alone


def _time_writer(scenario: Scenario) -> Callable[[float], str]:
    start = start_of(scenario)
    return duration_text if start is None else lambda seconds: clock_text(seconds, start)


def _mean_text(count: float) -> str:
    return f"{count:,.{3 if 0 < count < 0.05 else 1}f}"


def _days_text(share: float) -> str:
    """Never round a rare event to 0%, nor a near certainty to 100%."""
    if share in (0, 1):
        return "every day" if share else "no day"
    return f"{share:.{0 if 0.01 <= share <= 0.99 else 2}%} of days"
