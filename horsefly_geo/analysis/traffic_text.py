"""A traffic replay in words and tables, for the command and the dashboard alike.

Tables have their headings first, and may hold the user's text. Sentences hold none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from horsefly_geo.analysis.delayed_round import SortieRisk, WindowRisk
from horsefly_geo.analysis.traffic import Spread, TrafficReplay
from horsefly_geo.exporting.text import csv_bytes
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import (
    clock_text,
    count_text,
    customer_text,
    duration_text,
    helper_noun,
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


def spread_table(scenario: Scenario, replay: TrafficReplay) -> list[list[str]]:
    """Return when the plans end, and what else the scenario's delays bear on."""
    spreads, start = (replay.truck_only, replay.with_drones), start_of(scenario)

    def row(name: str, text: Callable[..., str], of: Callable[[Spread], float]) -> list[str]:
        return [name, *(text(of(one)) for one in spreads)]

    back = "Last truck back" if scenario.truck.count > 1 else "Back at"
    rows = [[back if start else "Completion time", "Truck only", f"With {helper_noun(scenario)}s"]]
    rows += [row(name, _time_writer(scenario), of) for name, of in _MEASURES.items()]
    rows.append(row("Standard deviation", duration_text, lambda one: one.deviation_s))
    if any(one.windows for one in spreads):
        rows.append(row("Mean windows missed", _mean_text, lambda one: one.missed_windows.mean()))
    if scenario.truck.shift_s is not None:
        rows.append(row("Mean overtime", duration_text, lambda one: one.overtime_s.mean()))
    if _pays_by_the_hour(scenario):
        costs = (money_text(one.cost.mean(), scenario.currency) for one in spreads)
        rows.append(["Mean cost", *costs])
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


def window_table(plan: Plan, risks: Iterable[WindowRisk]) -> list[list[str]]:
    """Return a row a delivery of the plan with drones."""
    scenario, time_text = plan.scenario, _time_writer(plan.scenario)
    customers = {customer.id: customer for customer in scenario.customers}
    drone_of = {sortie.customer: sortie.drone for sortie in plan.sorties}
    return [
        ["Customer", "Missed on", "Vehicle", "Window", "Planned", "90th percentile"],
        *(
            [
                customer_text(customers[risk.customer]),
                _days_text(risk.missed_share),
                vehicle_name(scenario, drone_of.get(risk.customer, 0), risk.truck),
                window_text(customers[risk.customer]),
                *map(time_text, (risk.planned_s, risk.p90_s)),
            ]
            for risk in risks
        ),
    ]


def truck_table(scenario: Scenario, replay: TrafficReplay) -> list[list[str]]:
    """Return a row a truck of the plan with drones, the latest first."""
    time_text, has_shift = _time_writer(scenario), scenario.truck.shift_s is not None
    return [
        ["Vehicle", "Planned return", "90th percentile", *["Overtime on"] * has_shift],
        *(
            [
                vehicle_name(scenario, 0, risk.truck),
                *map(time_text, (risk.planned_s, risk.p90_s)),
                *[_days_text(risk.overtime_share)] * has_shift,
            ]
            for risk in sorted(replay.with_drones.trucks, key=lambda risk: -risk.p90_s)
        ),
    ]


def sorties_csv(plan: Plan, replay: TrafficReplay) -> bytes:
    """Return every sortie's risk, and its truck."""
    pairs = zip(replay.sorties, plan.sorties, strict=True)
    return csv_bytes([(*SortieRisk._fields, "truck"), *((*risk, one.truck) for risk, one in pairs)])


def windows_csv(replay: TrafficReplay) -> bytes:
    """Return the risk of every window that closes, in the plan with drones."""
    return csv_bytes([WindowRisk._fields, *replay.with_drones.windows])


def time_verdict(plan: Plan, replay: TrafficReplay) -> str:
    """Say which plan ends first, which is the steadier, and with wages which is the cheaper."""
    if not _serve_the_same(plan):
        return "The two plans serve different customers, so their figures are not like for like."
    ours, alone = replay.with_drones.deviation_s, replay.truck_only.deviation_s
    who = "the last truck is back" if plan.scenario.truck.count > 1 else "the round ends"
    words = f"With {helper_noun(plan.scenario)}s {who} first on {_days_text(replay.faster_share)}"
    if alone >= 1 and abs(ours / alone - 1) >= 0.005:
        more = f"{abs(ours / alone - 1):.0%} {'less' if ours < alone else 'more'}"
        words += f", and that time varies {more} from day to day"
    if _pays_by_the_hour(plan.scenario):
        share = replay.cheaper_share
        words += f". They save money on {_days_text(share)}" if share else ". They never save money"
    return f"{words}."


def window_verdict(scenario: Scenario, replay: TrafficReplay) -> str:
    """Say how often every window is kept; nothing if none closes."""
    ours, alone = replay.with_drones, replay.truck_only
    if not ours.windows:
        return ""
    kept, kept_alone = (_days_text((one.missed_windows == 0).mean()) for one in (ours, alone))
    words = f"All windows are kept on {kept} with {helper_noun(scenario)}s, and on {kept_alone} "
    words += "without."
    if risky := sum(risk.missed_share > 0 for risk in ours.windows):
        words += f" At risk: {risky:,} of {count_text(len(ours.windows), 'window')}."
    return words


def shift_verdict(scenario: Scenario, replay: TrafficReplay) -> str:
    """Say how often a truck is back after its shift; nothing if there is no shift."""
    if scenario.truck.shift_s is None:
        return ""
    spreads = replay.with_drones, replay.truck_only
    ours, alone = (_days_text((one.overtime_s > 0).mean()) for one in spreads)
    return (
        f"{'A' if scenario.truck.count > 1 else 'The'} truck is back after its shift of "
        f"{duration_text(scenario.truck.shift_s)} on {ours} with {helper_noun(scenario)}s, "
        f"and on {alone} without."
    )


def battery_verdict(scenario: Scenario, replay: TrafficReplay) -> str:
    """Say how often a sortie outlasts the battery."""
    if not replay.sorties:
        return "The plan has no sorties, so no battery can run out."
    longest = duration_text(max(sortie.longest_s for sortie in replay.sorties))
    if Flight(scenario).hovering_spends_range:
        battery = "its battery"
    elif scenario.drones.endurance_s is not None:
        battery = f"the endurance of {duration_text(scenario.drones.endurance_s)}"
    else:
        return f"No endurance is set, so no battery can run out. The longest sortie took {longest}."
    if not replay.overrun_share:
        return f"No sortie outlasts {battery} on any day. The longest took {longest}."
    return (
        f"On {_days_text(replay.overrun_share)} a sortie outlasts {battery}. "
        f"At risk: {len(replay.at_risk):,} of {count_text(len(replay.sorties), 'sortie')}."
    )


def _pays_by_the_hour(scenario: Scenario) -> bool:
    return bool(scenario.truck.cost_per_hour or scenario.drones.cost_per_hour)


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
