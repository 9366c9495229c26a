"""Each round as its driver sees it: the stops, and what to do at each."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

from horsefly_geo.exporting.text import file_word
from horsefly_geo.model.plan import Plan, Stop
from horsefly_geo.model.scenario import Customer, Scenario, named_sites, now_s, ready_s
from horsefly_geo.model.steps import Cause, DroneKind, Flown, Kind, Round, Step, Trip, rounds_of
from horsefly_geo.wording.formatting import (
    Units,
    count_text,
    customer_text,
    depot_text,
    distance_text,
    drone_name,
    duration_text,
    helper_noun,
    money_text,
)
from horsefly_geo.wording.remarks import sites_of_stops

FILE_STEM = r"(truck|hub)-\d+(_[\w-]+)?"

_WAITS_FOR = {
    "window": "for the window",
    "break": "for the break",
    "parcel": "for parcels to be ready",
    "hold": "while held up",
    "drone": "to launch",
}


class Task(NamedTuple):
    """One step of the crew's work, or a wait."""

    step: Step
    text: str
    """It holds the user's text."""
    flown: Flown | None

    @property
    def kind(self) -> Kind:
        return self.step.kind

    @property
    def parcel(self) -> Customer | None:
        """The customer whose parcel leaves the vehicle here, or is picked up."""
        return None if self.kind == "recover" else self.step.customer


class Bar(NamedTuple):
    """A span of a vehicle's or a drone's time."""

    kind: Kind | DroneKind
    start_s: float
    end_s: float
    customer: Customer | None
    cause: Cause | None = None


class Call(NamedTuple):
    """One line of the driver's list. `number` counts within the vehicle, from 0."""

    number: int
    place: str
    depot: str | None
    stop: Stop
    driven_km: float
    tasks: list[Task]

    @property
    def wait_s(self) -> float:
        return sum((task.step.duration_s for task in self.tasks if task.kind == "wait"), 0.0)


class Itinerary(NamedTuple):
    """One vehicle's day."""

    round: Round
    calls: list[Call]
    loads: list[Trip]
    """Its trips, each with the parcels that are put aboard as it begins."""

    @property
    def truck(self) -> int:
        return self.round.truck

    @property
    def name(self) -> str:
        return self.round.name

    @property
    def is_hub(self) -> bool:
        return self.round.vehicle.is_hub

    @property
    def flights(self) -> list[Flown]:
        return list(self.round.flights.values())

    @property
    def pickups(self) -> int:
        return sum(len(trip.pickups) for trip in self.round.trips)

    @property
    def load_kg(self) -> float:
        """The weight of its parcels, over all its trips."""
        return sum(trip.load_kg for trip in self.round.trips)

    def file_stem(self, scenario: Scenario) -> str:
        """Return the start of the names of its own files, which matches `FILE_STEM`."""
        word = file_word(self.name)[:40] if scenario.fleet else ""
        return f"{'hub' if self.is_hub else 'truck'}-{self.truck}{'_' if word else ''}{word}"

    def number(self, stop: int) -> int:
        """Return the number on its list of one of the day's stops."""
        return stop - self.round.first_stop

    def parcels(self) -> list[tuple[Call, Task, Customer]]:
        """Return its deliveries, launches and pick-ups, in the order of its work."""
        return [(call, t, t.parcel) for call in self.calls for t in call.tasks if t.parcel]

    def work_text(self, scenario: Scenario) -> str:
        """Return what it serves, such as ``40 parcels (12 by drone), 2 pick-ups, 2 trips``."""
        trips, flown, pickups = self.round.trips, len(self.round.sorties), self.pickups
        words = [count_text(self.round.served - pickups, "parcel")]
        if flown:
            words[0] += f" ({flown:,} by {helper_noun(scenario)})"
        if pickups:
            words.append(count_text(pickups, "pick-up"))
        if len(trips) > 1:
            words.append(count_text(len(trips), "trip"))
        return ", ".join(words)

    def totals_text(self, scenario: Scenario, units: Units) -> str:
        """Return its totals in a line. It holds the currency, which is the user's text."""
        km, how = (self.round.drone_km, "flown") if self.is_hub else (self.round.truck_km, "driven")
        cost = money_text(self.round.cost, scenario.currency)
        return f"{self.work_text(scenario)}, {distance_text(km, units)} {how}, cost {cost}"


def itineraries(plan: Plan) -> list[Itinerary]:
    """Return the day of each vehicle that has stops."""
    names, days = [name for _, name in named_sites(plan.scenario)], []
    sites = {stop: names[site] for stop, site in sites_of_stops(plan).items()}
    for one in rounds_of(plan):
        calls = []
        for number, (stop, depot) in enumerate(zip(one.stops, one.depots, strict=True)):
            title = depot_text(depot) if depot else sites.get(one.first_stop + number)
            place = ", ".join(filter(None, [title, stop.street]))
            calls.append(Call(number, place, depot, stop, one.legs_km[number], []))
        for task in _tasks(plan.scenario, one):
            calls[task.step.stop - one.first_stop].tasks.append(task)
        days.append(Itinerary(one, calls, _loads(plan.scenario, one)))
    return days


def bars(one: Round) -> dict[int, list[Bar]]:
    """Return the rows of a Gantt chart: the vehicle's under 0, each drone's under its number."""
    own = [Bar(s.kind, s.start_s, s.end_s, s.customer, s.cause) for s in one.steps]
    rows: dict[int, list[Bar]] = {0: own}
    rows |= {drone: [] for drone in sorted({sortie.drone for sortie in one.sorties})}
    for flown in one.flights.values():
        rows[flown.sortie.drone] += [Bar(*span, flown.customer) for span in flown.spans()]
    return {drone: [bar for bar in row if bar.end_s > bar.start_s] for drone, row in rows.items()}


def _loads(scenario: Scenario, one: Round) -> list[Trip]:
    """A parcel that was aboard at a re-plan is not loaded again, though a reload may come first.

    The re-plan ties such a parcel to its vehicle, and makes every other ready no earlier than then.
    """
    if (past_s := now_s(scenario)) is None:
        return one.trips
    loads = [trip._replace(parcels=[]) for trip in one.trips]
    current = max((trip.number for trip in loads if trip.start_s <= past_s), default=1)
    for step in (step for trip in one.trips for step in trip.parcels):
        own = step.customer
        is_aboard = own and own.truck == one.truck and ready_s(scenario, own) < past_s
        loads[(min(step.trip, current) if is_aboard else step.trip) - 1].parcels.append(step)
    return loads


def _tasks(scenario: Scenario, one: Round) -> Iterator[Task]:
    steps, name = one.steps, cache(partial(drone_name, scenario))
    for step, following in zip(steps, [*steps[1:], None], strict=False):
        if step.kind in ("drive", "park"):
            continue
        who = customer_text(step.customer) if step.customer else ""
        if step.sortie:
            drone = name(step.sortie.drone)
            text = f"Launch {drone} to {who}" if step.kind == "launch" else f"Recover {drone}"
        elif step.customer:
            text = f"Deliver to {who}" if step.kind == "deliver" else f"Pick up from {who}"
        elif step.kind == "break":
            text = f"Take a break of {duration_text(step.duration_s).removesuffix(' 00 s')}"
        elif step.kind == "reload":
            unloads = one.trips[step.trip - 2].pickups
            text = f"{'Unload the pick-ups, and load' if unloads else 'Load'} for trip {step.trip}"
        elif following and following.kind == "recover" and following.sortie:
            drone = name(following.sortie.drone)
            text = f"Wait {duration_text(step.duration_s)} for {drone}"
        else:
            has_window = following and following.customer and following.customer.all_windows
            reason = (
                _WAITS_FOR[step.cause or "window"] if has_window or step.cause != "window" else ""
            )
            text = f"Wait {duration_text(step.duration_s)} {reason}".rstrip()
        yield Task(step, text, one.flights[step.sortie.customer] if step.sortie else None)
