"""From the command line's files and flags to one scenario."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any

import shapely

from horsefly_geo.areas.catalog import load_streets
from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import ScenarioOptions, parse_value, split_setting
from horsefly_geo.model.clock import DAY_S, parse_clock
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.presets import ALL_PRESETS
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario, Truck, is_area_name
from horsefly_geo.model.zone import Zone
from horsefly_geo.storage.documents import load_scenario
from horsefly_geo.wording.formatting import count_text, customer_text

_NONE = ("none", "null")
_CUSTOMER_ENDINGS = (".csv", ".tsv", ".xlsx", ".kml", ".kmz", ".gpx", ".gpkg", ".shp", ".zip")
_FLAGS_OF_FILE = {
    "customers": ("columns", "sheet", "encoding", "time_zone", "swap", "skip_bad_rows", "geocode"),
    "travel": ("travel_units",),
}


def build_scenario(options: ScenarioOptions) -> Scenario:
    """Return the scenario that the options describe, and say what had to be assumed.

    The file comes first, then the preset, then the named flags, then ``--set``.
    """
    changes = dict(_typed_changes(options))
    _name_idle_flags(options)
    if options.scenario is None and options.customers is not None:
        return _with_travel(options, _from_customers(options, changes))
    base = _scenario_file(options.scenario) if options.scenario else _ready_made(changes)
    if base.travel is not None and (options.travel or options.customers):
        # The tables' rows belong to the customers that the scenario had.
        base = base.updated(
            {"travel": None, "truck.speed_kmh": base.truck.speed_kmh or Truck().speed_kmh}
        )
        if not options.travel:
            terminal.warn("The scenario's travel tables are for other customers, and are left out.")
    lifts_limit = None in (changes.get(f"drones.{key}", 0) for key in ("range_km", "payload_kg"))
    if lifts_limit and base.drones.loaded_range_km and "drones.loaded_range_km" not in changes:
        changes["drones.loaded_range_km"] = None
        terminal.warn("The scenario's loaded range needs a range and a payload, and is left out.")
    scenario = base.updated(dict(_file_changes(options, dict(base) | changes)) | changes)
    if options.customers and (shifted := _count_shifted_ids(base.customers, scenario.customers)):
        terminal.warn(
            f"In {options.customers}, {count_text(shifted, 'customer')} took the id of another in "
            f"{options.scenario}. Without an id column, rows are numbered, so adding or deleting "
            "one changes the ids below it. --keep needs a column of ids that stay the same."
        )
    return _with_travel(options, scenario)


def input_files(options: ScenarioOptions, scenario: Scenario | None = None) -> list[Path]:
    """Return the files that the options and the scenario name."""
    files = [value for value in vars(options).values() if isinstance(value, Path)]
    return [*files, *(options.travel or ())] + (street_files(scenario) if scenario else [])


def street_files(scenario: Scenario) -> list[Path]:
    """Return the scenario's street file, unless it is on a named area or has no streets."""
    return [Path(scenario.roads)] if scenario.roads and not is_area_name(scenario.roads) else []


def _scenario_file(path: Path) -> Scenario:
    try:
        return load_scenario(path)
    except InputError:
        if path.suffix.lower() not in _CUSTOMER_ENDINGS or not path.is_file():
            raise
    raise InputError(f"{path} is no scenario. For a file of orders, write --customers {path}.")


def _name_idle_flags(options: ScenarioOptions) -> None:
    """Say which flags are about a file that is not given."""
    for file, keys in _FLAGS_OF_FILE.items():
        idle = [f"--{key.replace('_', '-')}" for key in keys if getattr(options, key)]
        if idle and not getattr(options, file):
            terminal.warn(f"Not used, as there is no --{file}: {', '.join(idle)}.")


def _count_shifted_ids(before: Sequence[Customer], after: Sequence[Customer]) -> int:
    """Count those who stand where a customer stood before, under an id that was elsewhere."""
    was_at = {one.id: one.at for one in before}
    places = set(was_at.values())
    return sum(one.at in places and was_at.get(one.id, one.at) != one.at for one in after)


def _with_travel(options: ScenarioOptions, scenario: Scenario) -> Scenario:
    if not options.travel:
        return scenario
    from horsefly_geo.importing.readers import add_travel_tables

    return add_travel_tables(scenario, *options.travel, units=options.travel_units)


def _ready_made(changes: dict[str, Any]) -> Scenario:
    from horsefly_geo.areas.example import example_scenario, scenario_for_area

    roads = changes.get("roads")
    scenario = scenario_for_area(roads) if roads else example_scenario()
    origin = "sampled from the area" if roads else "from the built-in example"
    terminal.warn(f"No scenario or --customers: the customers are {origin}.")
    return scenario


def _from_customers(options: ScenarioOptions, changes: dict[str, Any]) -> Scenario:
    assert options.customers is not None
    in_km = (options.crs or "").lower() == "km"
    given = {"name": options.customers.stem, "coordinates": "km" if in_km else "lonlat"}
    changes = given | changes
    changes = dict(_file_changes(options, changes)) | changes
    blank = Scenario.from_dict({"depot": None, "customers": ()})
    if "depot" not in changes and changes["customers"]:
        central = _most_central(blank.updated(_place_keys(changes)))
        changes["depot"] = central.at
        terminal.warn(
            f"No --depot: the round starts and ends at the most central customer, "
            f"{terminal.one_line(customer_text(central))}."
        )
    if "roads" not in changes and changes["coordinates"] != "km" and not options.travel:
        terminal.warn("No --roads: the truck drives in straight lines, not on streets.")
    return blank.updated(changes)


def _place_keys(changes: dict[str, Any]) -> dict[str, Any]:
    # Customers may be pinned to trucks, which have to exist.
    keys = ("coordinates", "customers", "truck.count")
    return {key: changes[key] for key in keys if key in changes}


def _most_central(scenario: Scenario) -> Customer:
    # The median, so that one mistyped address does not drag the depot away.
    middle = [median(one.at[axis] for one in scenario.customers) for axis in (0, 1)]
    return min(scenario.customers, key=lambda one: math.dist(one.at, middle))


def _typed_changes(options: ScenarioOptions) -> Iterator[tuple[str, Any]]:
    for preset in options.preset or ():
        yield from ALL_PRESETS[preset].items()
    if options.drones == 0:
        raise InputError(
            "--drones should be at least 1. Every plan also shows the day without drones."
        )
    numbers = {
        "truck.count": options.trucks,
        "drones.count": options.drones,
        "drones.speed_kmh": options.drone_speed,
        "truck.delivers": options.truck_delivers,
    }
    yield from ((key, value) for key, value in numbers.items() if value is not None)
    if options.shift is not None:
        yield "truck.shift_s", _shift_s(options.shift)
    if options.start_time is not None:
        yield "start_time", _start_time(options.start_time)
    texts = {
        "roads": options.roads,
        "depot": options.depot,
        "drones.range_km": options.drone_range,
        "drones.endurance_s": options.endurance,
        "truck.speed_kmh": "null" if options.truck_speed == "streets" else options.truck_speed,
        "objective": options.objective,
    }
    settings = [split_setting(text, "--set") for text in options.settings or ()]
    for key, text in [*texts.items(), *settings]:
        if text is not None:
            yield key, _value_of(key, text)


def _value_of(key: str, text: str) -> Any:
    if key in ("truck", "drones"):
        raise InputError(f"--set {key} needs one of its keys, as in {key}.speed_kmh=30.")
    if key in ("name", "currency"):
        return text
    if key in ("wind", "travel") and not isinstance(parse_value(text), dict | None):
        raise InputError(f"--set {key} takes 'none', or one of its keys, as in wind.speed_kmh=20.")
    if key in ("roads", "depot") and text.strip().lower() in _NONE:
        return None
    if key == "roads":
        return text if is_area_name(text) or not text else str(Path(text).absolute())
    return _position(text) if key == "depot" else parse_value(text)


def _shift_s(text: str) -> float | None:
    if text.strip().lower() in _NONE:
        return None
    try:
        seconds = parse_clock(text.strip()) if ":" in text else round(3600 * float(text), 6)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError(f"--shift {text!r:.80} should be hours above 0, as in 8.5 or 8:30.")
    return seconds


def _start_time(text: str) -> str | None:
    if text.strip().lower() in _NONE:
        return None
    with suppress(ValueError):
        if parse_clock(text.strip()) < DAY_S:
            return text.strip()
    raise InputError(
        f"--start-time {text!r:.80} should be a time from 00:00 to 23:59, as in 07:30."
    )


def _position(text: str) -> Position:
    try:
        x, y = map(float, text.strip("[]() ").split(","))
    except ValueError:
        raise InputError(
            f"--depot {text!r:.80} should be two numbers, longitude first, as in -118.1443,34.1476."
        ) from None
    return x, y


def _file_changes(options: ScenarioOptions, known: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    zone_files = {key: getattr(options, key) for key in ("no_truck_zones", "no_fly_zones")}
    if not any([options.customers, options.launch_sites, options.truck_area, *zone_files.values()]):
        return
    from horsefly_geo.importing import readers
    from horsefly_geo.importing.zones.fitting import area_of, room_for

    plane = "km" if known["coordinates"] == "km" else None
    crs, read = options.crs or plane, dict[str, Any]()
    if options.customers:
        read["customers"] = readers.read_customers(
            options.customers,
            columns=options.columns,
            crs=crs,
            sheet=options.sheet,
            encoding=options.encoding,
            swap=options.swap,
            skip_bad_rows=options.skip_bad_rows,
            geocode=options.geocode,
            near=None if plane else _near(known),
            time_zone=options.time_zone,
        )
    if options.launch_sites:
        names = readers.named_sites_of_file(options.launch_sites, crs=crs)
        read |= {"launch_sites": list(names), "launch_site_names": list(names.values())}
    if options.truck_area:
        parts = readers.zones_of_file(options.truck_area, crs=crs, is_truck_area=True)
        read["truck_area"] = Zone.from_dict(shapely.union_all([zone.shape() for zone in parts]))
    read |= {key: () for key, path in zone_files.items() if path}
    for key, path in zone_files.items():
        if path:
            near, room = area_of(known | read), room_for(known | read)
            read[key] = readers.zones_of_file(path, crs=crs, near=near, room=room)
    yield from read.items()


def _near(known: dict[str, Any]) -> Position | None:
    """Where the customers are expected, by which the reader spots swapped coordinates."""
    if known.get("roads"):
        return load_streets(known["roads"]).frame.centre
    return known.get("depot")
