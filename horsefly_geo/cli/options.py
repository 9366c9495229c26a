"""Options that several commands share.

A command takes a whole group of them as one parameter::

    @with_option_groups
    def sweep(what: ScenarioOptions, how: SolverOptions, out: Path) -> None:
        scenario = build_scenario(what)  # from horsefly_geo.cli.inputs
        make_plan(scenario, **how.keywords())
"""

from __future__ import annotations

import functools
import inspect
import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.presets import ALL_PRESETS, DRONE_MODELS, VAN_MODELS

_PLACES, _VEHICLES, _SOLVER = "Places", "Trucks and drones", "Solver"
_READING = "Reading the customer file"


Preset = StrEnum("Preset", {name: name for name in ALL_PRESETS})  # type: ignore[misc]


def _option(panel: str, metavar: str | None, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **more)


Miles = Annotated[bool, typer.Option("--miles", help="Show distances in miles.")]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file.", show_default=False)]

Columns = Annotated[
    str | None, _option(_READING, "ROLE=NAME,...", "Which is which, as in lat=North,lon=East.")
]
Crs = Annotated[
    str | None, _option(_READING, "CODE", "Its coordinate system, such as EPSG:2229, or km.")
]
Sheet = Annotated[
    str | None, _option(_READING, "NAME", "Its sheet or layer.", "--sheet", "--layer")
]
Encoding = Annotated[str | None, _option(_READING, "NAME", "Such as cp1252.")]
TimeZone = Annotated[
    str | None, _option(_READING, "NAME", "Convert windows to it, as in America/Chicago.")
]
Means = Annotated[
    list[str] | None,
    _option(_READING, "'COLUMN: VALUE = MEANING'", "As in 'Signature: yes = truck'. Repeatable."),
]
Swap = Annotated[bool, _option(_READING, None, "Exchange latitude and longitude.", "--swap")]
SkipBadRows = Annotated[
    bool, _option(_READING, None, "Name bad rows, and go on without them.", "--skip-bad-rows")
]
Geocode = Annotated[
    bool,
    _option(
        _READING, None, "Locate addresses. They leave this computer, for Nominatim.", "--geocode"
    ),
]


@dataclass(frozen=True)
class ScenarioOptions:
    """A scenario file, and whatever overrides it or stands in for it."""

    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="SCENARIO",
            help="A scenario file, or a plan file for its scenario. Default: the built-in example.",
        ),
    ] = None
    customers: Annotated[
        Path | None, _option(_PLACES, "FILE", "CSV, xlsx, GeoJSON, GeoPackage, zip, KML or GPX.")
    ] = None
    roads: Annotated[
        str | None, _option(_PLACES, "AREA_OR_FILE", "The streets; 'none' for the open plane.")
    ] = None
    depot: Annotated[str | None, _option(_PLACES, "LON,LAT", "Where the trucks start and end.")] = (
        None
    )
    depots: Annotated[
        Path | None, _option(_PLACES, "FILE", "Further depots and hubs, each with a name.")
    ] = None
    no_truck_zones: Annotated[
        Path | None, _option(_PLACES, "FILE", "Polygons that the truck may not enter.")
    ] = None
    no_fly_zones: Annotated[
        Path | None, _option(_PLACES, "FILE", "Polygons or circles that drones fly round.")
    ] = None
    skip_zones: Annotated[
        list[str] | None,
        _option(
            _PLACES,
            "NAME",
            "A no-fly zone to leave out, or: unrestricted, high, conditional. Repeatable.",
        ),
    ] = None
    truck_area: Annotated[
        Path | None, _option(_PLACES, "FILE", "Polygons that the truck must stay inside.")
    ] = None
    launch_sites: Annotated[
        Path | None, _option(_PLACES, "FILE", "The only points where drones take off and land.")
    ] = None
    travel: Annotated[
        list[Path] | None,
        _option(_PLACES, "FILE", "The truck's own times and distances. Repeatable."),
    ] = None
    travel_units: Annotated[
        str | None, _option(_PLACES, "UNITS", "Their units, as in min,km, if they state none.")
    ] = None
    fleet: Annotated[
        Path | None,
        _option(_VEHICLES, "FILE", "A spreadsheet with a row for each kind of vehicle."),
    ] = None
    trucks: Annotated[int | None, _option(_VEHICLES, "N", "The most trucks to use, 1 to 200.")] = (
        None
    )
    shift: Annotated[
        str | None,
        _option(_VEHICLES, "HOURS", "Each truck's longest day, as in 8.5 or 8:30, or 'none'."),
    ] = None
    start_time: Annotated[
        str | None, _option(_VEHICLES, "HH:MM", "When the trucks' day begins.")
    ] = None
    drones: Annotated[int | None, _option(_VEHICLES, "K", "Drones on each truck, 0 to 8.")] = None
    drone_speed: Annotated[float | None, _option(_VEHICLES, "KMH", "The drones' speed.")] = None
    drone_range: Annotated[
        str | None, _option(_VEHICLES, "KM", "The longest sortie, or 'none'.")
    ] = None
    endurance: Annotated[
        str | None, _option(_VEHICLES, "S", "The longest time from take-off to landing.")
    ] = None
    truck_speed: Annotated[
        str | None, _option(_VEHICLES, "KMH", "The truck's speed; 'streets' for each street's own.")
    ] = None
    truck_delivers: Annotated[
        bool | None,
        _option(
            _VEHICLES, None, "Whether the truck delivers too.", "--truck-delivers/--drones-only"
        ),
    ] = None
    preset: Annotated[
        list[Preset] | None,
        _option(
            _VEHICLES,
            "NAME",
            "'ideal': only travel takes time. 'handling': so does the rest. Or a vehicle, as its "
            f"maker describes it: {', '.join(DRONE_MODELS | VAN_MODELS)}. Repeatable.",
        ),
    ] = None
    objective: Annotated[
        str | None,
        _option(_VEHICLES, "GOAL", "time, cost, balanced, or a number from 0 (time) to 1 (cost)."),
    ] = None
    settings: Annotated[
        list[str] | None,
        _option(
            _VEHICLES,
            "KEY=VALUE",
            "Any key, as in drones.reserve=0.2 or fleet.Van.count=3. Repeatable.",
            "--set",
        ),
    ] = None
    columns: Columns = None
    means: Means = None
    crs: Crs = None
    sheet: Sheet = None
    encoding: Encoding = None
    time_zone: TimeZone = None
    swap: Swap = False
    skip_bad_rows: SkipBadRows = False
    geocode: Geocode = False


@dataclass(frozen=True)
class SolverOptions:
    """The method and its budget."""

    method: Annotated[
        str, _option(_SOLVER, "NAME", "search, two-stage, exact, gtsp, gtsp-nearest or snap.")
    ] = "search"
    seconds: Annotated[
        float | None, _option(_SOLVER, "S", "Time to search. The default grows with the day.")
    ] = None
    iterations: Annotated[
        int | None, _option(_SOLVER, "N", "Steps to search; with a seed, the plan is repeatable.")
    ] = None
    seed: Annotated[int, _option(_SOLVER, "N", "The seed of the random numbers.")] = 0

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"--seconds should be a number above 0, but is {self.seconds}.")
        for flag, count in (("--iterations", self.iterations), ("--seed", self.seed)):
            if count is not None and not 0 <= count < 2**63:
                raise InputError(f"{flag} should be from 0 to 2^63 - 1, but is {count}.")

    def keywords(self) -> dict[str, Any]:
        """Return the options as keyword arguments for `make_plan`."""
        return asdict(self)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter, and hand the command the dataclass.

    A parameter of the command's own takes the place of a field of its name.
    """
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    own = inspect.signature(command, eval_str=True).parameters
    for name, parameter in own.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            keys = inspect.signature(groups[name], eval_str=True).parameters
            flat.extend(keys[key] for key in keys if key not in own)
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            keys = [key for key in group.__dataclass_fields__ if key not in own]
            values[name] = group(**{key: values.pop(key) for key in keys})
        command(**values)

    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]
    )
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def split_setting(text: str, flag: str) -> tuple[str, str]:
    """Split ``KEY=VALUE``, as given to the option `flag`."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {text!r:.80} should be KEY=VALUE, as in drones.speed_kmh=50.")
    return key.strip(), value.strip()


def parse_value(text: str) -> Any:
    """Read a value typed on the command line: a number, null, true, other JSON, or else text."""
    word = text.strip().lower()
    if word in ("null", "none", "true", "false"):
        return {"true": True, "false": False}.get(word)
    for parse in (json.loads, float):
        try:
            return parse(text)
        except (ValueError, RecursionError):
            continue
    return text
