"""A fleet from a table with a row for each kind of vehicle. An empty cell leaves its key out."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from horsefly_geo.importing import values
from horsefly_geo.importing.columns import POSITION_ROLES, assign_columns
from horsefly_geo.importing.faults import Fault
from horsefly_geo.importing.formats.crs import given_system
from horsefly_geo.importing.formats.table import Table, as_text, require_at_most
from horsefly_geo.importing.numbers import CellError, decimal_mark, is_blank, parse_number
from horsefly_geo.importing.positions import locate
from horsefly_geo.importing.spellings import words_of
from horsefly_geo.importing.values import by_word
from horsefly_geo.importing.windows import parse_time, parse_windows
from horsefly_geo.model.clock import DAY_S, parse_clock
from horsefly_geo.model.errors import InputError, key_hint
from horsefly_geo.model.fleet import LAST_STOP, Drones, FleetEntry, Truck
from horsefly_geo.model.limits import MAX_TRUCKS
from horsefly_geo.model.record import Position

FLEET_TEMPLATE = """\
name,count,capacity (kg),speed (km/h),cost per day,cost per km,depot,ends at,start time,shift (h),\
breaks,reloads,reload (min),skills,drives,drones,drone speed (km/h),drone payload (kg)
Big van,2,400,,340,0.5,depot,,08:00,8.5,11:30-13:00 for 30 min,,,fridge,yes,2,60,2.3
Small van,2,150,,290,0.35,depot,,08:00,8.5,11:30-13:00 for 30 min,1,15,,yes,0,,
Bike,1,80,15,180,0.05,depot,last stop,10:00,6,none,,,,yes,0,,
Roof hub,1,,,60,,depot,,08:00,8.5,none,,,,no,3,90,2.3
"""

# Plain words for the keys, without their units. Each key is also known by its own name.
_TRUCK_WORDS = by_word(
    {
        "name vehiclename vehicletype vehicle kind type truck van model label fahrzeug": "name",
        "count number quantity qty howmany vehicles numberofvehicles trucks vans available "
        "anzahl nombre cantidad": "count",
        "capacity payload load maxload loadlimit maxpayload weightcapacity capacityweight "
        "loadcapacity maxcapacity carries nutzlast kapazitat capacite capacidad": "capacity_kg",
        "parcels maxparcels parcelcapacity packages maxpackages": "capacity_parcels",
        "speed averagespeed avgspeed geschwindigkeit vitesse velocidad": "speed_kmh",
        "delivers driverdelivers": "delivers",
        "service servicetime stoptime timeatstop timeperstop": "service_s",
        "maxwalk longestwalk": "max_walk_km",
        "costper distancecost priceper costkm kmcost": "cost_per_km",
        "hourlycost hourlyrate hourlywage wage wages rateperhour wageperhour": "cost_per_hour",
        "dailycost fixedcost daycost dayrate dailyrate fixedcostperday fixkosten": "cost_per_day",
        "shift shiftlength shiftduration maxshift workingtime working workingday longestday "
        "maxduration schicht arbeitszeit": "shift_s",
        "parking parkingtime": "parking_s",
        "walk walkingspeed walkspeed": "walk_kmh",
        "height hohe": "height_m",
        "weight grossweight gvw totalweight gesamtgewicht": "weight_t",
        "depot startsat startdepot homedepot home base basedat startlocation startsfrom": "depot",
        "endsat enddepot endlocation returnsto finishesat endat": "ends_at",
        "start starts shiftstart startofshift departure leavesat leaves beginn": "start_time",
        "end ends endtime shiftend endofshift finish finishtime ende": "end time",
        "breaks break mealbreak lunch lunchbreak breakwindow breakswindow pause pausen": "breaks",
        "breakfrom breakstart breakearliest earliestbreak": "break opens",
        "breakto breakuntil breaklatest latestbreak": "break closes",
        "breakend": "break ends",
        "breakduration breaksduration breaklength breaktime lunchduration": "break lasts",
        "maxreloads numberofreloads": "reloads",
        "trips maxtrips": "trips",
        "reloadtime reloadingtime reloadduration loadingtime": "reload_s",
        "reloadat reloaddepot reloaddepots": "reloads_at",
        "skill equipment features capabilities tags ausstattung": "skills",
        "drive driving": "drives",
        "hub ishub": "is hub",
    }
)
_DRONE_WORDS = by_word(
    {
        "count number numberof max has each aboard onboard pervehicle pertruck pervan": "count",
        "speed cruisespeed": "speed_kmh",
        "range maxrange reichweite": "range_km",
        "endurance flighttime maxflighttime": "endurance_s",
        "payload maxpayload capacity nutzlast": "payload_kg",
        "launchtime": "launch_s",
        "recoverytime landingtime": "recovery_s",
        "servicetime droptime deliverytime": "service_s",
        "costper": "cost_per_km",
        "dailycost": "cost_per_day",
        "hourlycost": "cost_per_hour",
        "recharge rechargeper": "recharge_s_per_km",
        "windlimit": "max_wind_kmh",
    }
)
_DRONE = {"drone", "drones", "uav", "uavs", "drohne", "drohnen"}
_MILE_KM = values.METRES["mi"] / 1000
# By a key's ending, the size of each unit that a header or a cell may state.
_UNITS: dict[str, Mapping[str, float]] = {
    "s": values.SECONDS,
    "kg": values.KILOGRAMS | {"t": 1000.0},
    "t": {word: kg / 1000 for word, kg in values.KILOGRAMS.items()} | {"t": 1.0},
    "m": values.METRES | {"cm": 0.01},
    "km": {word: metres / 1000 for word, metres in values.METRES.items()},
    "kmh": {"kmh": 1.0, "km/h": 1.0, "kph": 1.0, "mph": _MILE_KM, "m/s": 3.6, "ms": 3.6},
}
_UNIT_WORDS = {word for units in _UNITS.values() for word in units} | {"in", "hh", "mm"}
_CURRENCY = re.compile(r"[$€£¥]|\b(?:eur|usd|gbp|chf|cad|aud)\b", re.IGNORECASE)
_SPEED_UNIT = re.compile(r"km/h|m/s", re.IGNORECASE)
_NOTHING = {"none", "null", "no", "no limit", "unlimited", "streets", "[]", "keine"}
_OPEN_END = {"laststop", "last", "lastdelivery", "lastcustomer", "open", "anywhere"}
_AS_A_PLACE = {"start_time": "depot", "end time": "ends_at"}
_AS_A_TIME = {place: time for time, place in _AS_A_PLACE.items()}
_COUNTS = ("count", "capacity_parcels", "reloads", "trips")
_LENGTH = re.compile(
    r"(?<![\d:.,])(?:\d+(?:[.,]\d+)? ?(?:hours?|hrs?|h) ?)?"
    r"\d+(?:[.,]\d+)? ?(?:min[a-z]*|sec[a-z]*|[ms])\b"
    r"|(?<![\d:.,-])\d(?:[.,]\d+)? ?(?:hours?|hrs?|h)\b(?! ?-)",
    re.IGNORECASE,
)


@dataclass
class FleetReview:
    """A table's good rows as entries of a fleet, and its bad rows."""

    entries: list[dict[str, Any]] = field(default_factory=list)
    depots: dict[str, Position] = field(default_factory=dict)
    """Those that the rows give by their coordinates."""
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Column(NamedTuple):
    header: str
    key: str
    parse: Callable[[str], Any]


def suits_fleet(table: Table) -> int:
    return len(set(map(key_of, table.columns)) - {None, "name", "depot", "weight_t", "service_s"})


def review_fleet(table: Table, *, crs: object = None, near: Position | None = None) -> FleetReview:
    """Read every row. Only a fault of the whole table raises `InputError`."""
    require_at_most(len(table.rows), MAX_TRUCKS, "kinds of vehicle")
    review = FleetReview(notes=list(table.notes))
    places = assign_columns(table, prefer_xy=crs is not None)
    located = None
    if places.give_positions:
        located = locate(table, places, crs=given_system(crs), swap=False, near=near)
        review.notes += located.notes
    of_places = [name for roles in POSITION_ROLES for role in roles for name in places.all(role)]
    columns = _columns(table, [n for n in table.columns if n not in of_places], review.notes)
    first_use: dict[str, int] = {}
    for index, row in enumerate(table.rows):
        cells = dict(zip(table.columns, row.cells, strict=True))
        entry, problems = _entry(columns, cells) if not row.fault else ({}, [row.fault])
        if entry and first_use.setdefault(entry["name"], row.number) != row.number:
            problems.append(f"its name is already used in {table.unit} {first_use[entry['name']]}")
        if located and not problems and index in located.faults:
            problems.append(located.faults[index])
        if located and not problems and located.known[index]:
            x, y = located.at[index].tolist()
            if review.depots.setdefault(entry.setdefault("depot", entry["name"]), (x, y)) != (x, y):
                problems.append(f"an earlier row has the depot {entry['depot']!r:.40} elsewhere")
        if problems:
            review.faults.append(Fault(table.unit, row.number, "; ".join(problems)))
        elif entry.get("count") == 0:
            review.notes.append(f"{entry['name']!r:.40} has a count of 0, and was left out.")
        else:
            review.entries.append(entry)
    if not (review.entries or review.faults):
        raise InputError("there is no vehicle; add a row for each kind below the header.")
    unsaid = [one["name"] for one in review.entries if "count" not in one.get("drones", {})]
    if 0 < len(unsaid) < len(review.entries):
        review.notes.append(
            f"No number of drones is given for {', '.join(map(repr, unsaid)):.200}, so the day's "
            "own setting holds. Write 0 for a vehicle with none."
        )
    return review


def key_of(header: str) -> str | None:
    """Return the key that a header names, such as ``drones.speed_kmh``, or a part of one."""
    words = words_of(_SPEED_UNIT.sub(" kmh ", _CURRENCY.sub(" ", header)).replace("/", " per "))
    is_of_drones = not _DRONE.isdisjoint(words)
    words = tuple(word for word in words if word not in _DRONE)
    plain = [word for word in words if word not in _UNIT_WORDS]
    is_timed = not values.SECONDS.keys().isdisjoint(words)
    if is_of_drones and not plain:
        return "drones.count"
    if plain[:1] == ["cost"] and plain[1:] in ([], ["per"]) and is_timed:
        words = ("cost", "per", "hour")
    models = [(Truck, _TRUCK_WORDS, "")] * (not is_of_drones) + [(Drones, _DRONE_WORDS, "drones.")]
    for model, known, prefix in models:
        own = {re.sub(r"_(s|kg|t|m|km|kmh)$|_", "", key): key for key in model.model_fields}
        if "_".join(words) in model.model_fields:
            return prefix + "_".join(words)
        for spelt in ("".join(words), "".join(plain)):
            if key := own.get(spelt) or known.get(spelt):
                is_length = key == "breaks" and is_timed and "window" not in words
                return "break lasts" if is_length else prefix + key
    return None


def parse_key(key: str, text: str) -> Any:
    """Read a text as the value of a vehicle's key; "none" lifts a limit. Raises `CellError`."""
    value = _parser(key, key, None)(text)
    return _with_lengths(value, None) if key == "breaks" else value


def cell_text(key: str, value: Any) -> str:
    """Return a value as `parse_key` reads it back."""
    if value is None or value == []:
        return "none"
    if key == "breaks":
        return "; ".join(
            f"{'-'.join(end or '' for end in one['window'])} for {one['duration_s'] / 60:g} min"
            for one in value
        )
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(value) if isinstance(value, list) else as_text(value)


def _columns(table: Table, names: Sequence[str], notes: list[str]) -> list[_Column]:
    filled = [name for name in names if any(table.column(name)) or key_of(name) == "name"]
    keys = {name: key_of(name) for name in filled}
    for name in filled:  # "Start" and "End" may name places as well as times.
        cells = "".join(table.column(name))
        if keys[name] in _AS_A_PLACE and re.fullmatch(r"\D+", cells) and "time" not in name.lower():
            keys[name] = _AS_A_PLACE[keys[name] or ""]
        elif keys[name] in _AS_A_TIME and re.fullmatch(
            r"(\d\d?:\d\d(:00)? ?([ap]m)?)+", cells, re.I
        ):
            keys[name] = _AS_A_TIME[keys[name] or ""]
    named = [name for name in filled if keys[name] == "name"]
    named = named or [name for name in filled if words_of(name)[-1:] == ("id",)]
    if not named:
        listed = ", ".join(f"{name!r:.40}" for name in table.columns[:30])
        raise InputError(
            f"no column of names was found among {listed}. Head the columns as in: "
            "name, count, capacity (kg), drones."
        )
    # Beside "Name", a "Type" only describes the vehicle.
    best = min(named, key=lambda name: "name" not in words_of(name))
    keys |= dict.fromkeys(named) | {best: "name"}
    mark = decimal_mark(
        cell for row in table.rows for cell in row.cells if re.fullmatch(r"[\d.,]+", cell)
    )
    columns: dict[str, _Column] = {}
    for name, key in keys.items():
        if key is None:
            hint = key_hint(
                name, [*Truck.model_fields, *(f"drones.{k}" for k in Drones.model_fields)], {}
            )
            hint = f" {hint}" if hint.startswith("Did") else ""
            notes.append(
                f"The column {name!r:.60} is not a key of a vehicle, and is not used.{hint}"
            )
        elif key == "breaks":  # "Break 1" and "Break 2"
            columns[name] = _Column(name, key, _parser(key, name, mark))
        elif columns.setdefault(key, _Column(name, key, _parser(key, name, mark))).header != name:
            raise InputError(
                f"the columns {columns[key].header!r} and {name!r} could both be {key}; "
                "remove or rename one."
            )
    return list(columns.values())


def _entry(
    columns: Sequence[_Column], cells: Mapping[str, str]
) -> tuple[dict[str, Any], list[str]]:
    """Return a row's entry, or else what is wrong with it."""
    given: dict[str, Any] = {}
    problems = []
    for header, key, parse in columns:
        text = cells[header]
        if not text or (key != "name" and is_blank(text) and text.lower() not in _NOTHING):
            continue
        try:
            value = parse(text)
            given[key] = given.get(key, []) + value if key == "breaks" else value
        except CellError as error:
            problems.append(f"{text[:40]!r} under {header!r:.40} {error}")
    if "name" not in given and not problems:
        problems.append("it has no name")
    if problems:
        return {}, problems
    try:
        entry = _put_together(given)
        # The scenario's drones may bring what a loaded range needs.
        drones = Drones(range_km=1e9, payload_kg=1.0)
        FleetEntry.from_dict(entry | {"count": entry.get("count") or 1}).resolved(Truck(), drones)
    except (CellError, InputError) as error:
        return {}, [str(error).rstrip(".")]
    return entry, []


def _put_together(given: dict[str, Any]) -> dict[str, Any]:
    """Turn what several columns say together into keys."""
    if "is hub" in given:
        given["drives"] = not given.pop("is hub")
    if "trips" in given:
        given["reloads"] = max(given.pop("trips") - 1, 0)
    if isinstance(given.get("shift_s"), tuple):
        given["start_time"], given["end time"] = given.pop("shift_s")
    if end := given.pop("end time", None):
        if not given.get("start_time"):
            raise CellError("it has an end time but no start time; give both")
        given["shift_s"] = (parse_clock(end) - parse_clock(given["start_time"])) % DAY_S or DAY_S
    opens, closes, ends, lasts = (
        given.pop(f"break {part}", None) for part in ("opens", "closes", "ends", "lasts")
    )
    if opens or closes or ends:
        if ends and opens and not lasts:
            lasts, closes = parse_clock(ends) - parse_clock(opens), opens
        part = {"window": [opens, closes or ends or opens]} | (
            {"duration_s": lasts} if lasts else {}
        )
        given["breaks"] = [*given.get("breaks", ()), part]
    if "breaks" in given:
        given["breaks"] = _with_lengths(given["breaks"], lasts)
    elif lasts:
        raise CellError("it has a break's length but not its time; add a column of breaks")
    entry: dict[str, Any] = {"name": given.pop("name")}
    for key, value in given.items():
        section, _, own = key.rpartition(".")
        (entry.setdefault(section, {}) if section else entry)[own] = value
    return entry


def _parser(key: str, header: str, mark: str | None) -> Callable[[str], Any]:
    own = key.removeprefix("drones.")
    spelt = (*words_of(header), *_SPEED_UNIT.findall(header.lower()))
    ending = "s" if own == "break lasts" else own.rpartition("_")[2]
    parse: Callable[[str], Any]
    if own in _PARSERS:
        parse = _PARSERS[own]
    elif own in _COUNTS:
        parse = partial(_count, mark=mark)
    elif "_per_" in own:
        is_per_mile = not {"mi", "mile"}.isdisjoint(spelt)
        unit = (values.time_unit_in(header) or 1.0) if own.startswith("recharge") else 1.0
        parse = partial(_amount, units={}, unit=unit / (_MILE_KM if is_per_mile else 1), mark=mark)
    elif ending == "s":
        parse = partial(
            _shift if own == "shift_s" else _duration, unit=values.time_unit_in(header), mark=mark
        )
    else:
        units = _UNITS.get(ending, {"%": 0.01})
        stated = next((units[word] for word in reversed(spelt) if word in units), None)
        if own == "weight_t" and stated is None:
            return partial(_or_nothing, own, partial(_gross_weight, mark=mark))
        parse = partial(
            _amount, units=units, unit=stated or (0.01 if "%" in header else 1), mark=mark
        )
    return parse if own == "name" else partial(_or_nothing, own, parse)


def _or_nothing(key: str, parse: Callable[[str], Any], text: str) -> Any:
    if text.lower() not in _NOTHING or parse is values.parse_yes_or_no:
        return parse(text)
    if key in ("breaks", "skills"):
        return []
    return 0 if key in ("count", "reloads", "trips", "reload_s") else None


def _amount(text: str, units: Mapping[str, float], unit: float, mark: str | None) -> float:
    text = _CURRENCY.sub("", text).strip()
    if "%" in units and text.endswith("%"):
        text, unit = text[:-1].strip(), 0.01
    return values.parse_amount(text, units, unit, mark)


def _gross_weight(text: str, mark: str | None) -> float:
    tonnes = _amount(text, _UNITS["t"], 1.0, mark)
    if tonnes > 100:
        raise CellError("is too much for tonnes; put its unit in the header, as in weight (kg)")
    return tonnes


def _count(text: str, mark: str | None) -> int:
    number = _amount(text, {}, 1.0, mark) if values.yes_or_no(text) is None else None
    if number is None:
        return int(values.parse_yes_or_no(text))
    if not number.is_integer():
        raise CellError("should be a whole number")
    return int(number)


def _duration(text: str, unit: float | None, mark: str | None) -> float | None:
    try:
        return values.parse_duration(text, unit, mark)
    except values.NoUnitError as error:
        raise CellError(f"{error}; add the unit to it, or to the header, as in (min)") from None


def _shift(text: str, unit: float | None, mark: str | None) -> float | tuple[str, str] | None:
    """Read a length, which is in hours if it can only be that, or a start and an end."""
    if re.search(r"\S ?(-|–|to|bis) ?\d", text):
        with suppress(ValueError):
            ((opens, closes),) = parse_windows(text)
            if opens and closes:
                return opens, closes
    if unit is None and (
        re.fullmatch(r"\d\d?:\d\d", text)
        or (not text[-1].isalpha() and ":" not in text and parse_number(text, mark) <= 24)
    ):
        unit = 3600.0
    return _duration(text, unit, mark)


def _break_parts(text: str) -> list[dict[str, Any]]:
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            parts = json.loads(text)
            parts = parts if isinstance(parts, list) else [parts]
            if all(isinstance(part, dict) and "duration_s" in part for part in parts):
                return parts
    return list(_worded_breaks(text[:300]))


def _worded_breaks(text: str) -> Iterator[dict[str, Any]]:
    """Read "11:30-13:00 for 30 min; 15:00-15:15", in which a length may be left out."""
    for piece in filter(str.strip, re.split(r"[;|\n]", text)):
        lengths = [values.parse_duration(one, None, None) for one in _LENGTH.findall(piece)]
        times = re.sub(
            r"\b(for|of|in|within|lasting|break|lunch)\b|[@/=x×]",
            " ",
            _LENGTH.sub(",", piece.lower()),
        )
        try:
            spans: Sequence[Sequence[str | None]] = parse_windows(times.strip(" ,:"))
        except CellError:
            spans = []
            with suppress(CellError):
                spans = [[parse_time(times)] * 2]
        if not spans or len(lengths) not in (0, len(spans)):
            raise CellError("is not a break such as 11:30-13:00 for 30 min")
        for index, span in enumerate(spans):
            yield {"window": list(span)} | ({"duration_s": lengths[index]} if lengths else {})


def _with_lengths(parts: Sequence[dict[str, Any]], lasts: float | None) -> list[dict[str, Any]]:
    """Give each break a length. Where none is stated, its two times are the break itself."""
    breaks = []
    for part in parts:
        if "duration_s" not in part and lasts:
            part = part | {"duration_s": lasts}
        elif "duration_s" not in part:
            opens, closes = part["window"]
            length_s = parse_clock(closes) - parse_clock(opens) if opens and closes else 0
            if not 0 < length_s <= 3600:
                raise CellError(
                    "is a break without its length; write it as in 11:30-13:00 for 30 min"
                )
            part = {"window": [opens, opens], "duration_s": length_s}
        breaks.append(part)
    return breaks


def _name(text: str) -> str:
    return values.parse_name(" ".join(text.split()))


def _end(text: str) -> str:
    return LAST_STOP if "".join(words_of(text)) in _OPEN_END else _name(text)


def _choice(text: str) -> str:
    return "-".join(text.lower().split())


def _labels(text: str) -> list[str]:
    return list(values.parse_labels(text))


_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("name", "depot"), _name),
    **dict.fromkeys(("delivers", "drives", "loops", "is hub"), values.parse_yes_or_no),
    **dict.fromkeys(("u_turns", "drives_on", "launch_at"), _choice),
    **dict.fromkeys(("skills", "reloads_at"), _labels),
    **dict.fromkeys(("start_time", "held_until", "end time"), parse_time),
    **dict.fromkeys(("break opens", "break closes", "break ends"), parse_time),
    "ends_at": _end,
    "breaks": _break_parts,
}
