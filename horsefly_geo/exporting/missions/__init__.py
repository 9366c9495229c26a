"""One QGroundControl ``.plan`` file for each sortie."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterator
from functools import partial

import numpy as np

from horsefly_geo.exporting.details import WINDOW_COLUMNS, DetailColumns
from horsefly_geo.exporting.itinerary import Trip, itineraries
from horsefly_geo.exporting.missions.airspace import FENCE_POINTS, Airspace
from horsefly_geo.exporting.missions.autopilots import AUTOPILOTS, Leg, mission_document
from horsefly_geo.exporting.settings import HIGHEST_ALTITUDE_M, Settings
from horsefly_geo.exporting.text import csv_bytes
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.flight import Flight, air_km
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.surface import steps_km
from horsefly_geo.wording.formatting import clock_text, count_text

MISSION_FILE_NAMES = r"sortie-\d+(-truck-\d+)?-drone-\d\.plan"

# The usual ceiling for small drones: 120 m in Europe, 400 ft in the United States.
_USUAL_CEILING_M = 120.0

_RELEASED_COLUMNS = ["file", "drone", "customer", "name", "launch_stop", "takeoff", "altitude_m"]
_COLUMNS = [*_RELEASED_COLUMNS, "warning", "truck", "recovery_stop", "delivery", "landing"]
_COLUMNS += [*WINDOW_COLUMNS, "window_hover_s", "truck_hover_s", "battery_share", "weight_kg"]
_COLUMNS += ["flight_cost", "currency"]

_log = logging.getLogger(__name__)


def mission_files(plan: Plan, settings: Settings) -> dict[str, bytes]:
    """Return the missions, and a list of them. No file is named after a customer."""
    if not plan.sorties:
        raise InputError("This plan has no drone flights, so there is no mission to write.")
    scenario, warnings = plan.scenario, list(mission_warnings(plan, settings))
    airspace = Airspace(plan.stops[0].at, scenario.no_fly_zones)
    details = DetailColumns(scenario.customers, _COLUMNS)
    document = partial(mission_document, AUTOPILOTS[settings.autopilot])
    digits = max(3, len(str(len(plan.sorties))))
    files: dict[str, bytes] = {}
    rows: list[list[object]] = [[*_COLUMNS, *details.names]]
    doubts = []
    for trip in (trip for day in itineraries(plan) for trip in day.trips):
        sortie, course = trip.sortie, airspace.course(trip.sortie.path, trip.customer.at)
        hovers = (trip.window_hover_s, trip.truck_hover_s)
        out, back = (
            Leg(points, _ground_speeds(scenario, points), seconds)
            for points, seconds in zip(course.legs, hovers, strict=True)
        )
        altitude_m = _altitude_m(settings, sortie.drone)
        truck = f"-truck-{sortie.truck}" if scenario.truck.count > 1 else ""
        name = f"sortie-{trip.number:0{digits}}{truck}-drone-{sortie.drone}.plan"
        mission = document(out, back, altitude_m, scenario.drones.speed_kmh / 3.6, course.fences)
        files[name] = json.dumps(mission, indent=2).encode()
        row = _row(scenario, settings, trip, course.warning)
        rows.append([name, *row, *details.cells(trip.customer)])
        if course.warning:
            doubts.append(f"{name}: {course.warning}")
    if doubts:
        warnings.append(
            f"{count_text(len(doubts), 'mission')} could not be fenced safely within "
            f"{FENCE_POINTS} points; sortie-list.csv names each. The first is {doubts[0]}."
        )
    for warning in warnings:
        _log.warning("%s", warning)
    width = None if plan.version > 1 else len(_RELEASED_COLUMNS) + bool(doubts)
    return {**files, "sortie-list.csv": csv_bytes(row[:width] for row in rows)}


def mission_warnings(plan: Plan, settings: Settings) -> Iterator[str]:
    """Yield what the pilot must know of a plan that has sorties. None holds a user's text."""
    scenario, autopilot = plan.scenario, AUTOPILOTS[settings.autopilot]
    top_m = _altitude_m(settings, max(sortie.drone for sortie in plan.sorties))
    if top_m > HIGHEST_ALTITUDE_M:
        raise InputError(
            f"With the altitude step, the highest drone would fly at {top_m:g} m, and the most is "
            f"{HIGHEST_ALTITUDE_M:g} m. Lower the altitude or the step."
        )
    if top_m > _USUAL_CEILING_M:
        yield (
            f"The highest missions fly at {top_m:g} m. Above {_USUAL_CEILING_M:g} m, most "
            "countries ask for a permit."
        )
    speed = scenario.drones.speed_kmh / 3.6
    if scenario.wind is not None:
        speed = max(max(_ground_speeds(scenario, np.array(one.path))) for one in plan.sorties)
    if round(speed, 3) > autopilot.default_speed:
        yield autopilot.too_fast.format(speed=speed, default=autopilot.default_speed)
    if autopilot.setup:
        yield autopilot.setup


def _row(scenario: Scenario, settings: Settings, trip: Trip, warning: str | None) -> list[object]:
    sortie, customer, clock = trip.sortie, trip.customer, partial(clock_text, start=settings.start)
    return [
        *(sortie.drone, customer.id, customer.name, trip.launch_stop, clock(sortie.takeoff_s)),
        *(_altitude_m(settings, sortie.drone), warning, sortie.truck, trip.recovery_stop),
        *(clock(sortie.delivery_s), clock(sortie.landing_s), *(customer.window or (None, None))),
        *(round(trip.window_hover_s), round(trip.truck_hover_s)),
        *(trip.battery_share and round(trip.battery_share, 3), customer.weight_kg),
        *(round(trip.length_km * scenario.drones.cost_per_km, 2), scenario.currency),
    ]


def _altitude_m(settings: Settings, drone: int) -> float:
    lift_m = (drone - 1) * settings.altitude_step_m
    return settings.altitude_m + lift_m if lift_m else settings.altitude_m


def _ground_speeds(scenario: Scenario, points: Floats) -> list[float]:
    """Return the m/s on each piece of a line. A multirotor holds its speed over the ground."""
    airspeed = scenario.drones.speed_kmh / 3.6
    if scenario.wind is None or len(points) < 2:
        return [airspeed] * max(len(points) - 1, 1)
    east, north = steps_km(scenario, points.tolist()).T
    through_air = air_km(east, north, *np.array(Flight(scenario).drift)[:, None])
    gain = np.divide(np.hypot(east, north), through_air, np.ones(len(east)), where=through_air > 0)
    return (airspeed * gain).tolist()
