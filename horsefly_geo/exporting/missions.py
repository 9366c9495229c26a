"""One QGroundControl ``.plan`` file for each sortie, by the rules of its autopilot."""

from __future__ import annotations

import json
import logging
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from horsefly_geo.exporting.airspace import FENCE_POINTS, Airspace
from horsefly_geo.exporting.itinerary import FILE_STEM, Itinerary, itineraries
from horsefly_geo.exporting.settings import HIGHEST_ALTITUDE_M, AutopilotName, Settings
from horsefly_geo.exporting.text import WINDOW_COLUMNS, DetailColumns, csv_bytes, window_cells
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.flight import Flight, air_km
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import Flown, rounds_of
from horsefly_geo.model.surface import steps_km
from horsefly_geo.wording.formatting import clock_text, count_text, is_fleet

MISSION_FILE_NAMES = rf"sortie-\d+(-{FILE_STEM})?-drone-\d\.plan"
SETTINGS_FILE = "autopilot-settings.txt"

# MAVLink's numbers.
_WAYPOINT, _LAND, _TAKE_OFF, _DELAY, _CHANGE_SPEED, _GRIPPER = 16, 21, 22, 93, 178, 211
_NO_POSITION, _ABOVE_HOME = 2, 3
_QUADROTOR = 2

# Neither autopilot waits for its gripper by itself.
_RELEASE_S = 3
# The usual ceiling for small drones: 120 m in Europe, 400 ft in the United States.
_USUAL_CEILING_M = 120.0

_RELEASED_COLUMNS = ["file", "drone", "customer", "name", "launch_stop", "takeoff", "altitude_m"]
_COLUMNS = [*_RELEASED_COLUMNS, "warning", "truck", "recovery_stop", "delivery", "landing"]
_COLUMNS += [*WINDOW_COLUMNS, "window_hover_s", "truck_hover_s", "battery_share", "weight_kg"]
_COLUMNS += ["flight_cost", "currency"]

_Item = dict[str, Any]
_log = logging.getLogger(__name__)


class Autopilot(NamedTuple):
    title: str
    firmware: int
    lift_off: int
    """The command that leaves the ground after the delivery."""
    default_speed: float
    too_fast: str
    setup: str = ""
    """What the pilot must set for any mission."""
    fence_setup: str = ""
    notes: tuple[str, ...] = ()
    """What is worth knowing, but no warning."""


AUTOPILOTS: Mapping[AutopilotName, Autopilot] = {
    # PX4 rejects a take-off after any item with a position. A waypoint overhead lifts off.
    "px4": Autopilot(
        title="PX4",
        firmware=12,
        lift_off=_WAYPOINT,
        default_speed=12,
        too_fast="The missions need {speed:.1f} m/s over the ground, but PX4 caps the speed at "
        "{default:g} m/s by default. Raise MPC_XY_VEL_MAX, or the drones will be late.",
        notes=(
            f"Each mission stays down for {_RELEASE_S} s after it opens the gripper. PX4 itself "
            "waits only for MIS_COMMAND_TOUT, which is 0 by default: set that if your gripper "
            "needs longer.",
            "Older PX4 moves its home to where it lands for the delivery. Heights on the way "
            "back then count from there.",
        ),
    ),
    # ArduCopter disarms on the ground unless a take-off is next, with at most a delay between.
    "ardupilot": Autopilot(
        title="ArduPilot",
        firmware=3,
        lift_off=_TAKE_OFF,
        default_speed=10,
        too_fast="The missions ask for {speed:.1f} m/s over the ground, which is above "
        "ArduPilot's default of {default:g} m/s (WPNAV_SPEED, or WP_SPD from version 4.7). Check "
        "that the drone can hold it.",
        setup="Set bit 2 of MIS_OPTIONS (add 4), or ArduPilot ends each mission at the customer. "
        "Set GRIP_ENABLE to 1, or the parcel is not released.",
        fence_setup="Set FENCE_ENABLE to 1, or ArduPilot ignores the fences round the no-fly "
        "zones. Set FENCE_TYPE to 4, or it also enforces a circle of 300 m round the launch point "
        "and a ceiling of 100 m.",
    ),
}
_FAILSAFE = (
    "Set the failsafe so that the drone does not return to its launch point: the truck has moved."
)


class Leg(NamedTuple):
    """The way to the customer or back: positions, m/s between them, and the hover at its end."""

    points: Floats
    speeds: Sequence[float]
    hover_s: float


def mission_files(plan: Plan, settings: Settings) -> dict[str, bytes]:
    """Return the missions, a list of them, and the settings. No file is named after a customer."""
    if not plan.sorties:
        raise InputError("This plan has no drone flights, so there is no mission to write.")
    scenario, warnings = plan.scenario, list(mission_warnings(plan, settings))
    airspace = Airspace(plan.stops[0].at, scenario.no_fly_zones)
    columns = [*_COLUMNS, "vehicle"] if plan.version > 2 else _COLUMNS
    details = DetailColumns(scenario.customers, columns)
    document = partial(_mission, AUTOPILOTS[settings.autopilot])
    digits = max(3, len(str(len(plan.sorties))))
    files: dict[str, bytes] = {}
    rows: list[list[object]] = [[*columns, *details.names]]
    doubts = []
    for day in itineraries(plan):
        flight = Flight(scenario, day.round.vehicle.drones)
        truck = f"-{day.file_stem(scenario)}" if is_fleet(scenario) else ""
        for flown in day.flights:
            sortie, course = flown.sortie, airspace.course(flown.sortie.path, flown.customer.at)
            hovers = (flown.window_hover_s, flown.truck_hover_s)
            out, back = (
                Leg(points, _ground_speeds(flight, points), seconds)
                for points, seconds in zip(course.legs, hovers, strict=True)
            )
            altitude_m = _altitude_m(settings, sortie.drone)
            name = f"sortie-{flown.number:0{digits}}{truck}-drone-{sortie.drone}.plan"
            mission = document(out, back, altitude_m, flight.drones.speed_kmh / 3.6, course.fences)
            files[name] = json.dumps(mission, indent=2).encode()
            row = [name, *_row(scenario, settings, day, flown, course.warning)]
            rows.append([*row[: len(columns)], *details.cells(flown.customer)])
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
    files["sortie-list.csv"] = csv_bytes(row[:width] for row in rows)
    return {**files, SETTINGS_FILE: _settings_text(AUTOPILOTS[settings.autopilot], warnings)}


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
    speeds = [0.0]
    for one in (one for one in rounds_of(plan) if one.sorties):
        flight = Flight(scenario, one.vehicle.drones)
        for sortie in one.sorties if scenario.wind else one.sorties[:1]:
            speeds += _ground_speeds(flight, np.array(sortie.path))
    if round(max(speeds), 3) > autopilot.default_speed:
        yield autopilot.too_fast.format(speed=max(speeds), default=autopilot.default_speed)
    yield from filter(None, [autopilot.setup, scenario.no_fly_zones and autopilot.fence_setup])


def _settings_text(autopilot: Autopilot, warnings: Sequence[str]) -> bytes:
    title = f"Before you fly these missions with {autopilot.title}"
    never = "They have never been flown. A pilot must check each one."
    points = [*warnings, autopilot.fence_setup, *autopilot.notes, _FAILSAFE]
    lines = [
        textwrap.fill(f"- {one}", 80, subsequent_indent="  ")
        for one in dict.fromkeys(points)
        if one
    ]
    return "\n\n".join([title, never, *lines]).encode() + b"\n"


def _row(
    scenario: Scenario, settings: Settings, day: Itinerary, flown: Flown, warning: str | None
) -> list[object]:
    sortie, customer, clock = (
        flown.sortie,
        flown.customer,
        partial(clock_text, start=settings.start),
    )
    launch, recovery = day.number(sortie.launch_stop), day.number(sortie.recovery_stop)
    cost = flown.km * day.round.vehicle.drones.cost_per_km
    return [
        *(sortie.drone, customer.id, customer.name, launch, clock(sortie.takeoff_s)),
        *(_altitude_m(settings, sortie.drone), warning, sortie.truck, recovery),
        *(clock(sortie.delivery_s), clock(sortie.landing_s)),
        *window_cells(scenario, customer, sortie.delivery_s).values(),
        *(round(flown.window_hover_s), round(flown.truck_hover_s)),
        *(flown.battery_share and round(flown.battery_share, 3), customer.weight_kg),
        *(round(cost, 2), scenario.currency, day.name),
    ]


def _altitude_m(settings: Settings, drone: int) -> float:
    lift_m = (drone - 1) * settings.altitude_step_m
    return settings.altitude_m + lift_m if lift_m else settings.altitude_m


def _ground_speeds(flight: Flight, points: Floats) -> list[float]:
    """Return the m/s on each piece of a line. A multirotor holds its speed over the ground."""
    scenario, airspeed = flight.scenario, flight.drones.speed_kmh / 3.6
    if scenario.wind is None or len(points) < 2:
        return [airspeed] * max(len(points) - 1, 1)
    east, north = steps_km(scenario, points.tolist()).T
    through_air = air_km(east, north, *np.array(flight.drift)[:, None])
    gain = np.divide(np.hypot(east, north), through_air, np.ones(len(east)), where=through_air > 0)
    return (airspeed * gain).tolist()


def _mission(
    autopilot: Autopilot,
    out: Leg,
    back: Leg,
    altitude_m: float,
    speed: float,
    fences: Sequence[Floats],
) -> dict[str, Any]:
    """Return the content of a ``.plan`` file. Each fence is a clockwise ring of positions."""
    # Land to deliver: heights are above the launch point, so no lower hover would be safe.
    items = [
        *_fly(out, _TAKE_OFF, altitude_m),
        _do(_GRIPPER, 1, 0),
        _do(_DELAY, _RELEASE_S, -1, -1, -1),
        *_fly(back, autopilot.lift_off, altitude_m),
    ]
    polygons = [
        {"version": 1, "inclusion": False, "polygon": ring[:, ::-1].tolist()} for ring in fences
    ]
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "horsefly-geo",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.firmware,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": round(speed, 3),
            "hoverSpeed": round(speed, 3),
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [*out.points[0, ::-1].tolist(), 0],
            "items": [
                {"type": "SimpleItem", "autoContinue": True, "doJumpId": number, **item}
                for number, item in enumerate(items, 1)
            ],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }


def _fly(leg: Leg, lift_off: int, altitude_m: float) -> Iterator[_Item]:
    yield _at(lift_off, leg.points[0], altitude_m)
    # ArduPilot holds for whole seconds. Rounding down would land before the window opens.
    holds = [0] * (len(leg.speeds) - 1) + [math.ceil(round(leg.hover_s, 1))]
    speed = None
    for corner, wanted, hold_s in zip(leg.points[1:], leg.speeds, holds, strict=True):
        if speed != (speed := round(wanted, 3)):
            yield _do(_CHANGE_SPEED, 1, speed, -1)
        yield _at(_WAYPOINT, corner, altitude_m, hold_s)
    yield _at(_LAND, leg.points[-1], 0.0)


def _at(command: int, position: Floats, altitude_m: float, hold_s: int = 0) -> _Item:
    lon, lat = position.tolist()
    return {
        "command": command,
        "frame": _ABOVE_HOME,
        "params": [hold_s, 0, 0, None, lat, lon, altitude_m],
        "Altitude": altitude_m,
        "AltitudeMode": 1,
        "AMSLAltAboveTerrain": None,
    }


def _do(command: int, *params: float) -> _Item:
    return {"command": command, "frame": _NO_POSITION, "params": [*params, *[0] * 7][:7]}
