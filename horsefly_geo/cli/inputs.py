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
from horsefly_geo.importing.joining import joined, without_travel
from horsefly_geo.model.clock import DAY_S, parse_clock
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import MAIN_DEPOT, FleetEntry
from horsefly_geo.model.presets import ALL_PRESETS
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario, is_area_name
from horsefly_geo.model.zone import Zone
from horsefly_geo.storage.documents import load_scenario
from horsefly_geo.wording.formatting import count_text, customer_text

_NONE = ("none", "null")
_CUSTOMER_ENDINGS = (".csv", ".tsv", ".xlsx", ".kml", ".kmz", ".gpx", ".gpkg", ".shp", ".zip")
_FLAGS_OF_FILE = {
    "customers": (
        "columns",
        "means",
        "sheet",
        "encoding",
        "time_zone",
        "swap",
        "skip_bad_rows",
        "geocode",
    ),
    "travel": ("travel_units",),
    "no_fly_zones": ("skip_zones",),
}


def build_scenario(options: ScenarioOptions) -> Scenario:
    """Return the scenario that the options describe, and say what had to be assumed.

    The scenario's file comes first, then other files, the preset, the named flags and ``--set``.
    """
    changes = dict(_typed_changes(options))
    _name_idle_flags(options)
    is_new = options.scenario is None and options.customers is not None
    if is_new:
        base = _blank(options, changes)
    else:
        base = _scenario_file(options.scenario) if options.scenario else _ready_made(changes)
    if base.travel is not None and options.travel:
        base = base.updated(without_travel(base))
    lifts_limit = None in (changes.get(f"drones.{key}", 0) for key in ("range_km", "payload_kg"))
    if lifts_limit and base.drones.loaded_range_km and "drones.loaded_range_km" not in changes:
        changes["drones.loaded_range_km"] = None
        terminal.warn("The scenario's loaded range needs a range and a payload, and is left out.")
    known = dict(base) | changes
    read = _read_day(options, known, has_depot="depot" in changes)
    if is_new and "depot" not in changes and MAIN_DEPOT not in read["depots"]:
        changes["depot"] = _likely_depot(read)
    known |= {
        "customers": read.get("customers", base.customers),
        "depot": changes.get("depot", read["depots"].get(MAIN_DEPOT, base.depot)),
    }
    notes: list[str] = []
    scenario = joined(base, notes, changes=dict(_read_ground(options, known)) | changes, **read)
    for note in [*notes, *_overridden(scenario, changes)]:
        terminal.warn(note)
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
            terminal.warn(
                f"Not used, as there is no --{file.replace('_', '-')}: {', '.join(idle)}."
            )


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


def _blank(options: ScenarioOptions, changes: dict[str, Any]) -> Scenario:
    """Return the day that a file of customers is put into."""
    assert options.customers is not None
    coordinates = changes.get(
        "coordinates", "km" if (options.crs or "").lower() == "km" else "lonlat"
    )
    if "roads" not in changes and coordinates != "km" and not options.travel:
        terminal.warn("No --roads: the truck drives in straight lines, not on streets.")
    name = options.customers.stem
    return Scenario(name=name, coordinates=coordinates, depot=None, customers=())


def _likely_depot(read: dict[str, Any]) -> Position | None:
    if read["depots"]:
        name, at = next(iter(read["depots"].items()))
        terminal.warn(f"No --depot: the main depot is at {name!r:.60}, the first of the depots.")
        return at
    customers: Sequence[Customer] = read["customers"]
    if not customers:
        return None
    # The median, so that one mistyped address does not drag the depot away.
    middle = [median(one.at[axis] for one in customers) for axis in (0, 1)]
    central = min(customers, key=lambda one: math.dist(one.at, middle))
    terminal.warn(
        f"No --depot: the round starts and ends at the most central customer, "
        f"{terminal.one_line(customer_text(central))}."
    )
    return central.at


def _overridden(scenario: Scenario, changes: dict[str, Any]) -> Iterator[str]:
    """Say where a flag does not reach a vehicle, since its entry has a value of its own."""
    for entry in map(FleetEntry.to_dict, scenario.fleet or ()):
        own = {f"truck.{key}" for key in entry} | {f"drones.{k}" for k in entry.get("drones") or ()}
        if keys := sorted(own & changes.keys() - {"truck.count"}):
            yield (
                f"{entry['name']!r:.60} keeps its own {', '.join(keys)}. To change that, write "
                f"--set fleet.NAME.{keys[0].removeprefix('truck.')}=VALUE."
            )


def _typed_changes(options: ScenarioOptions) -> Iterator[tuple[str, Any]]:
    for preset in options.preset or ():
        yield from ALL_PRESETS[preset].items()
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
    if (
        key.startswith(("fleet.", "truck."))
        and text.lower() != "null"
        and not text.startswith(("[", '"'))
    ):
        own = key.rpartition(".")[2]
        if own in ("name", "depot", "ends_at", "skills", "reloads_at", "breaks"):
            return _worded_value(key, own, text)
    if key in ("wind", "travel") and not isinstance(parse_value(text), dict | None):
        raise InputError(f"--set {key} takes 'none', or one of its keys, as in wind.speed_kmh=20.")
    if key in ("roads", "depot") and text.strip().lower() in _NONE:
        return None
    if key == "roads":
        return text if is_area_name(text) or not text else str(Path(text).absolute())
    return _position(text) if key == "depot" else parse_value(text)


def _worded_value(key: str, own: str, text: str) -> Any:
    """Read a vehicle's names, labels or breaks as a spreadsheet would hold them."""
    from horsefly_geo.importing.fleet import parse_key
    from horsefly_geo.importing.numbers import CellError

    try:
        return parse_key(own, text)
    except CellError as error:
        raise InputError(f"--set {key:.100}: {text!r:.80} {error}.") from None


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


def _read_day(
    options: ScenarioOptions, known: dict[str, Any], *, has_depot: bool
) -> dict[str, Any]:
    """Return the orders, the fleet and the depots of the files, as arguments for `joined`."""
    if not (options.customers or options.fleet or options.depots):
        return {"depots": {}}
    from horsefly_geo.importing import readers

    crs, near = _crs(options, known), _near(known)
    read = readers.fleet_of_files(options.fleet, options.depots, crs=crs, near=near)
    if options.customers:
        review = readers.review_file(
            options.customers,
            columns=options.columns,
            crs=crs,
            sheet=options.sheet,
            encoding=options.encoding,
            swap=options.swap,
            geocode=options.geocode,
            near=near,
            time_zone=options.time_zone,
            meanings=options.means,
        )
        read["customers"] = readers.accept(
            review, options.customers, skip_bad_rows=options.skip_bad_rows
        )
        read["depots"] = review.depots_by_name() | read["depots"]
        if review.depots:
            instead = "is not used, as --depot is given" if has_depot else "is the depot"
            terminal.warn(
                f"{options.customers}: {review.depots[0][0] or 'Its first depot'!r:.60} {instead}."
            )
    return read


def _read_ground(options: ScenarioOptions, known: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    zone_files = {key: getattr(options, key) for key in ("no_truck_zones", "no_fly_zones")}
    if not any([options.launch_sites, options.truck_area, *zone_files.values()]):
        return
    from horsefly_geo.importing import readers
    from horsefly_geo.importing.zones.fitting import area_of, room_for

    crs, read = _crs(options, known), dict[str, Any]()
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
            skip = options.skip_zones if key == "no_fly_zones" else None
            read[key] = readers.zones_of_file(path, crs=crs, near=near, room=room, skip=skip or ())
    yield from read.items()


def _crs(options: ScenarioOptions, known: dict[str, Any]) -> str | None:
    return options.crs or ("km" if known["coordinates"] == "km" else None)


def _near(known: dict[str, Any]) -> Position | None:
    """Where the customers are expected, by which the reader spots swapped coordinates."""
    if known["coordinates"] == "km":
        return None
    if known.get("roads"):
        return load_streets(known["roads"]).frame.centre
    return known.get("depot")
