"""Each round as its driver sees it: the stops, and what to do at each."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
import shapely

from horsefly_geo.exporting.pauses import pauses_of
from horsefly_geo.exporting.totals import RoundTotals, driven_km, round_totals
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.plan import Plan, Sortie, Stop
from horsefly_geo.model.rounds import rounds_of
from horsefly_geo.model.scenario import Customer, Scenario, named_sites
from horsefly_geo.model.schedule import TRUCK, Activity, Event, schedule
from horsefly_geo.model.surface import path_km
from horsefly_geo.wording.formatting import customer_text, duration_text, helper_noun, vehicle_name


class Trip(NamedTuple):
    """A sortie as every export lists it. Its stops are numbered within its truck."""

    number: int
    sortie: Sortie
    customer: Customer
    drone: str
    """The drone's name on its truck, such as "Drone 2"."""
    launch_stop: int
    recovery_stop: int
    length_km: float
    window_hover_s: float
    truck_hover_s: float
    battery_share: float | None

    @property
    def hover_s(self) -> float:
        return self.window_hover_s + self.truck_hover_s


class Task(NamedTuple):
    """One job of the crew. `trip` is None for a delivery by truck."""

    start_s: float
    action: Literal["launch", "recover", "deliver"]
    customer: Customer
    trip: Trip | None
    wait_s: float
    """How long the crew waits just before it."""

    @property
    def text(self) -> str:
        parcel = customer_text(self.customer)
        if self.trip is None:
            return f"Deliver to {parcel}"
        drone = self.trip.drone
        return f"Launch {drone} to {parcel}" if self.action == "launch" else f"Recover {drone}"

    @property
    def wait_text(self) -> str:
        wait = f"Wait {duration_text(self.wait_s)}"
        if self.trip is None:
            return f"{wait} for the window" if self.customer.window else wait
        return f"{wait} for {self.trip.drone}" if self.action == "recover" else f"{wait} to launch"

    @property
    def delivery_s(self) -> float:
        return self.trip.sortie.delivery_s if self.trip else self.start_s


class Call(NamedTuple):
    """One line of the driver's list. `number` counts within the truck, from 0 at the depot."""

    number: int
    place: str
    stop: Stop
    driven_km: float
    wait_s: float
    tasks: list[Task]


class Itinerary(NamedTuple):
    """One truck's day."""

    truck: int
    name: str
    totals: RoundTotals
    calls: list[Call]
    trips: list[Trip]


def itineraries(plan: Plan) -> list[Itinerary]:
    """Return the day of each truck that has stops."""
    scenario, pauses = plan.scenario, pauses_of(plan)
    customers = {customer.id: customer for customer in scenario.customers}
    rounds, flight = rounds_of(plan), Flight(scenario)
    firsts = [one.first_stop for one in rounds for _ in one.stops]
    trips = [
        Trip(
            number,
            sortie,
            customers[sortie.customer],
            drone_name(scenario, sortie.drone),
            sortie.launch_stop - firsts[sortie.launch_stop],
            sortie.recovery_stop - firsts[sortie.launch_stop],
            path_km(scenario, sortie.path),
            *pauses.hover_s(sortie),
            flight.battery_share(sortie, customers[sortie.customer]),
        )
        for number, sortie in enumerate(plan.sorties, 1)
    ]
    trip_to = {trip.customer.id: trip for trip in trips}
    lengths, places = driven_km(scenario, plan.stops), _places(plan)
    calls = [
        Call(i - firsts[i], places[i], stop, lengths[i], pauses.wait_s(i), [])
        for i, stop in enumerate(plan.stops)
    ]
    for event in schedule(plan):
        if event.stop is not None and event.customer is not None:
            trip = trip_to[event.customer] if event.vehicle != TRUCK else None
            task = _task(
                scenario, event, customers[event.customer], trip, pauses.at_stop[event.stop]
            )
            calls[event.stop].tasks.append(task)
    return [
        Itinerary(
            one.truck,
            vehicle_name(scenario, TRUCK, one.truck),
            totals,
            calls[one.first_stop : one.first_stop + len(one.stops)],
            [trip for trip in trips if trip.sortie.truck == one.truck],
        )
        for one, totals in zip(rounds, round_totals(plan), strict=True)
    ]


def drone_name(scenario: Scenario, drone: int) -> str:
    """Return a drone's name where its truck is known already."""
    return f"{helper_noun(scenario).capitalize()} {drone}"


def _task(
    scenario: Scenario,
    event: Event,
    customer: Customer,
    trip: Trip | None,
    waits: list[Activity],
) -> Task:
    """Return the job, and take the waiting before it out of its stop's `waits`."""
    is_launch = event.action == "take off"
    start_s = event.time_s - (scenario.drones.launch_s if is_launch else 0.0)
    wait_s = 0.0
    while waits and waits[0].end_s <= start_s + 1e-6:
        span = waits.pop(0)
        wait_s += span.end_s - span.start_s
    if trip is None:
        return Task(start_s, "deliver", customer, None, wait_s)
    return Task(start_s, "launch" if is_launch else "recover", customer, trip, wait_s)


def _places(plan: Plan) -> list[str]:
    titles = _site_names(plan)
    if plan.scenario.depot is not None:
        for one in rounds_of(plan):
            titles[one.first_stop] = titles[one.first_stop + len(one.stops) - 1] = "Depot"
    return [
        ", ".join(filter(None, [titles.get(index), stop.street]))
        for index, stop in enumerate(plan.stops)
    ]


def _site_names(plan: Plan) -> dict[int, str]:
    """Name the stops at which drones work. A stop is at its site's kerb, not on the site."""
    used = sorted({i for one in plan.sorties for i in (one.launch_stop, one.recovery_stop)})
    if not used or not plan.scenario.launch_site_names:
        return {}
    positions, names = zip(*named_sites(plan.scenario), strict=True)
    on_earth = plan.scenario.coordinates == "lonlat"
    scale = np.array([np.cos(np.radians(positions[0][1])) if on_earth else 1, 1])
    sites = shapely.STRtree(shapely.points(positions * scale))
    nearest = sites.nearest(shapely.points([plan.stops[index].at for index in used] * scale))
    return {index: names[site] for index, site in zip(used, nearest, strict=True)}
