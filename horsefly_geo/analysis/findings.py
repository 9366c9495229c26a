"""What a sweep shows, in a sentence."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from horsefly_geo.analysis.batch import missed
from horsefly_geo.analysis.sweep import (
    DRONES_KEY,
    PAYLOAD_KEY,
    SPEED_KEY,
    TIE,
    TRUCKS_KEY,
    WIND_KEY,
    Point,
    Sweep,
)
from horsefly_geo.model.fleet import has_drones, kinds
from horsefly_geo.model.presets import entry_name, value_of
from horsefly_geo.wording.formatting import (
    Units,
    count_text,
    distance_text,
    duration_text,
    in_units,
    is_fleet,
    money_text,
    speed_text,
)

if TYPE_CHECKING:
    from horsefly_geo.analysis.battery import RangeSweep
    from horsefly_geo.analysis.front import Front
    from horsefly_geo.analysis.sites import SiteSweep
    from horsefly_geo.model.plan import Plan, TruckOnly

LEFT_OUT_NOTE = (
    "Some plans leave out customers that others serve. They do less work, so their figures "
    "cannot be compared."
)


def estimate_note(trucks: int) -> str:
    """Say what the quick estimate leaves out."""
    shared = " The trucks share the work evenly, and their drives from the depot are not counted."
    return (
        "This is the thesis's estimate for many customers spread evenly, with no time to launch, "
        f"land or deliver.{shared if trucks > 1 else ''} A real plan can be quicker or slower."
    )


def is_about_cost(points: Sequence[Point]) -> bool:
    """Whether these plans were made for least cost, so that their times say little."""
    return all(point.plan.scenario.objective in ("cost", 1) for point in points)


def speed_finding(sweep: Sweep, units: Units, where: Mapping[str, Any] | None = None) -> str:
    """Say from which speed the drones beat trucks alone, by what the plans were made for."""
    curve, key = sweep.select(where), sweep.varied(SPEED_KEY, where)
    on_cost = is_about_cost(curve)
    savings = {
        value_of(point.plan.scenario, key): saving
        for point in curve
        if (saving := _drones_saving(point, on_cost)) is not None
    }
    if not savings:
        return _not_comparable(curve)
    beat = f"beat {_alone(curve)}{' on cost' if on_cost else ''}"
    wins = [kmh for kmh, saving in savings.items() if saving > TIE]
    kmh = sweep.break_even_kmh(where, on_cost=on_cost)
    if not wins:
        words = f"Drones do not {beat}, even at {speed_text(max(savings), units)}."
    elif len(wins) == len(savings):
        words = f"Drones {beat} even at {speed_text(min(savings), units)}."
    elif kmh is not None and all((speed in wins) == (speed > kmh) for speed in savings):
        roughly = float(f"{in_units(kmh, units):.2g}") / in_units(1, units)
        words = f"Drones {beat} above about {speed_text(roughly, units)}."
    else:
        words = f"Drones {beat} at {', '.join(speed_text(one, units) for one in sorted(wins))}."
    return words + _what_it_costs(curve) + _who_is_served(curve)


def count_finding(sweep: Sweep, where: Mapping[str, Any] | None = None) -> str:
    """Say how many drones it takes to beat trucks alone, and where more stop helping."""
    key = sweep.varied(DRONES_KEY, where)

    def count(point: Point) -> int:
        return value_of(point.plan.scenario, key)

    def drones(point: Point) -> str:
        each = f" on each {entry_name(key) or 'truck'}" if is_fleet(point.plan.scenario) else ""
        return count_text(count(point), "drone") + each

    return _more_is_better(sorted(sweep.select(where), key=count), drones, "Further drones gain")


def payload_finding(sweep: Sweep, where: Mapping[str, Any] | None = None) -> str:
    """Say which payload it takes to beat trucks alone, and where more stops helping."""
    key = sweep.varied(PAYLOAD_KEY, where)

    def kg(point: Point) -> float:
        return math.inf if point.values[key] is None else point.values[key]

    def payload(point: Point) -> str:
        return "any weight allowed" if kg(point) == math.inf else f"a payload of {kg(point):g} kg"

    return _more_is_better(sorted(sweep.select(where), key=kg), payload, "A larger payload gains")


def trucks_finding(sweep: Sweep, where: Mapping[str, Any] | None = None) -> str:
    """Say how many trucks serve everyone who can be served, with drones and without."""
    key = sweep.varied(TRUCKS_KEY, where)
    points = sorted(sweep.select(where), key=lambda point: value_of(point.plan.scenario, key))
    ours = [(value_of(point.plan.scenario, key), point.plan) for point in points]
    alone = [(count, plan.truck_only) for count, plan in ours]
    customers = len(points[0].plan.scenario.customers)

    def needs(days: Sequence[tuple[int, Plan | TruckOnly]]) -> str:
        count, day = min(days, key=lambda pair: len(pair[1].unserved))
        trucks = count_text(min(count, max(day.summary.trucks, 1)), "truck")
        if name := entry_name(key):
            trucks = f"a fleet with {count} of {name}"
        served = f"{customers - len(day.unserved):,} of {customers:,}" if day.unserved else "all"
        return f"{trucks} can serve {served}"

    words = f"With drones, {needs(ours)} customers; without, {needs(alone)}."
    if not has_drones(points[0].plan.scenario):
        words = f"Without drones, {needs(alone)} customers."
    if len(ours[-1][1].unserved) < len(ours[-2:][0][1].unserved) and ours[-1][1].unserved:
        words += " More trucks may serve more."
    return words


def wind_finding(sweep: Sweep, units: Units, where: Mapping[str, Any] | None = None) -> str:
    """Say what wind costs: the saving in the least and the most wind at which drones still win."""
    points = sorted(sweep.select(where), key=lambda point: point.values[WIND_KEY])
    on_cost = is_about_cost(points)
    what = "of the cost" if on_cost else "of the time"

    def wind(point: Point) -> str:
        kmh = point.values[WIND_KEY]
        return f"a wind of {speed_text(kmh, units)}" if kmh else "still air"

    savings = [(point, _drones_saving(point, on_cost)) for point in points]
    if all(saving is None for _, saving in savings):
        return _not_comparable(points)
    wins = [(point, saving) for point, saving in savings if saving is not None and saving > TIE]
    if not wins:
        return f"Drones do not beat {_alone(points)} in any wind tried.{_who_is_served(points)}"
    (calm, calm_saving), (rough, rough_saving) = wins[0], wins[-1]
    words = f"Drones save {_share(calm_saving)} {what} in {wind(calm)}"
    words += "." if rough is calm else f", and {_share(rough_saving)} in {wind(rough)}."
    beyond = [pair for pair in savings if pair[0].values[WIND_KEY] > rough.values[WIND_KEY]]
    if beyond and beyond[0][1] is not None:
        words += f" In {wind(beyond[0][0])} they save nothing."
    elif beyond and beyond[0][0].left_out:
        words += f" In {wind(beyond[0][0])} they leave out "
        return words + f"{count_text(beyond[0][0].left_out, 'customer')}."
    return words + _what_it_costs(points) + _who_is_served(points)


def range_finding(curve: RangeSweep, units: Units) -> str:
    """Name the critical range."""
    if curve.critical is None or curve.critical_km is None:
        return f"No drone flies in this {_day(curve.points)}, whatever its range."
    plan = curve.critical.plan
    loaded_km = None if plan.scenario.fleet else plan.scenario.drones.loaded_range_km
    loaded = "" if loaded_km is None else f" empty, and {distance_text(loaded_km, units)} loaded"
    words = (
        f"Critical range: {distance_text(curve.critical_km, units)}{loaded}. It is the shortest "
        "found that takes at most 1% longer than a range without limit."
    )
    if plan.unserved:
        words += f" Both leave out {count_text(len(plan.unserved), 'customer')}."
    return words


def front_finding(front: Front) -> str:
    """Say what the quickest plan costs over the cheapest. The currency is the user's text."""

    def figures(plan: Plan) -> str:
        summary, scenario = plan.summary, plan.scenario
        trucks = f" with {count_text(summary.trucks, 'truck')}" if is_fleet(scenario) else ""
        cost = money_text(summary.cost, scenario.currency)
        return f"takes {duration_text(summary.completion_s)}{trucks} and costs {cost}"

    quick, cheap = front.points[0].plan, front.points[-1].plan
    words = f"The quickest plan {figures(quick)}. The cheapest {figures(cheap)}."
    if len(front.points) == 1:
        words = "The quickest plan found is also the cheapest: there is nothing to trade."
    if quick.unserved:
        words += f" Every plan leaves out {count_text(len(quick.unserved), 'customer')}."
    return words


def sites_finding(curve: SiteSweep) -> str:
    """Say how many sites come near to launching anywhere."""
    free = curve.free
    complete = [
        one for one in curve.points if free and len(one.plan.unserved) <= len(free.unserved)
    ]
    if free is None or not complete:
        return "So few sites serve fewer customers than launching anywhere does. Try more."
    free_s = free.summary.completion_s
    point = next(
        (one for one in complete if one.plan.summary.completion_s <= 1.05 * free_s), complete[-1]
    )
    sites = count_text(len(point.plan.scenario.launch_sites or ()), "site")
    extra = point.plan.summary.completion_s / free_s - 1 if free_s else 0.0
    verb = f"takes {extra:.0%} longer than" if extra >= 0.005 else "is as quick as"
    words = (
        f"With {sites} besides the depot, the {_day(complete)} {verb} when drones may launch "
        "anywhere."
    )
    if missed(point.plan) != missed(free):
        words += " The two plans leave out different customers, so that is not like for like."
    return words


def _more_is_better(curve: Sequence[Point], named: Callable[[Point], str], more: str) -> str:
    on_cost = is_about_cost(curve)
    known = [(one, saving) for one in curve if (saving := _drones_saving(one, on_cost)) is not None]
    if not known:
        return _not_comparable(curve)
    alone, served = _alone(curve), _who_is_served(curve)
    if not (wins := [(point, saving) for point, saving in known if saving > TIE]):
        beat = f"beat {alone}{' on cost' if on_cost else ''}"
        return f"Drones do not {beat}, even with {named(known[-1][0])}.{served}"

    def figure(point: Point) -> float:
        return point.plan.summary.cost if on_cost else point.plan.summary.completion_s

    winner, saving = wins[0]
    words = (
        f"With {named(winner)} the {_day(curve)} is {_share(saving)} "
        f"{'cheaper' if on_cost else 'faster'} than by {alone.removeprefix('the ')}"
    )
    enough, saving = next(pair for pair in wins if figure(pair[0]) <= 1.02 * figure(wins[-1][0]))
    if enough is not winner:
        words += f", and with {named(enough)} {_share(saving)}"
    words += "." if enough is known[-1][0] else f". {more} 2% or less."
    return words + _what_it_costs(curve) + served


def _what_it_costs(curve: Sequence[Point]) -> str:
    """On a day with wages, a quicker plan must not read as one that pays."""
    quicker = [point for point in curve if point.beats_truck and point.plan.sorties]
    wages = (kind.truck.cost_per_hour for one in quicker for kind in kinds(one.plan.scenario))
    if is_about_cost(curve) or not any(wages):
        return ""
    best = max(point.cost_saving or 0 for point in quicker)
    return (
        f" That is on time: each such plan costs at least {_share(-best)} more."
        if best < -TIE
        else ""
    )


def _share(saving: float) -> str:
    return f"{saving:.{0 if saving >= 0.02 else 1}%}"


def _drones_saving(point: Point, on_cost: bool) -> float | None:
    """Where no drone flies, a better route is no saving of theirs."""
    saving = point.cost_saving if on_cost else point.time_saving
    return saving if saving is None or point.plan.sorties else min(saving, 0.0)


def _is_fleet(points: Sequence[Point]) -> bool:
    return any(is_fleet(point.plan.scenario) for point in points)


def _alone(points: Sequence[Point]) -> str:
    return "trucks alone" if _is_fleet(points) else "the truck alone"


def _day(points: Sequence[Point]) -> str:
    return "day" if _is_fleet(points) else "round"


def _not_comparable(points: Sequence[Point]) -> str:
    if not any(point.plan.unserved or point.plan.truck_only.unserved for point in points):
        return f"With {_alone(points)} the figure is 0, so there is nothing for drones to save."
    return (
        f"Drones and {_alone(points)} serve different customers, so neither is the better. "
        f"{_counts_served(points)}"
    )


def _who_is_served(points: Sequence[Point]) -> str:
    """Own up to the points that a finding had to pass over."""
    if not (others := [point for point in points if point.time_saving is None]):
        return ""
    return (
        f" That leaves aside {len(others)} of the {len(points)} plans, which serve other "
        f"customers. {_counts_served(others)}"
    )


def _counts_served(points: Sequence[Point]) -> str:
    def served(days: Sequence[Plan | TruckOnly]) -> str:
        totals = [len(point.plan.scenario.customers) for point in points]
        counts = [total - len(day.unserved) for total, day in zip(totals, days, strict=True)]
        return f"{min(counts):,}" + (f" to {max(counts):,}" if len(set(counts)) > 1 else "")

    plans = [point.plan for point in points]
    alone = served([plan.truck_only for plan in plans])
    return f"Customers served: {served(plans)} with drones, {alone} without."
