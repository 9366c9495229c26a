"""What the dashboard calls each key of a scenario, and the unit in which it shows it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from horsefly_geo.business.inputs import INPUTS
from horsefly_geo.model.errors import by_rows
from horsefly_geo.model.fleet import Break
from horsefly_geo.model.presets import value_of
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import KM_PER_MILE, Units, speed_symbol

LABELS = {
    "roads": "Streets",
    "objective": "Goal",
    "start_time": "Start time",
    "currency": "Currency",
    "margin_s": "Safety margin",
    "pilots.drones_each": "Drones for each pilot",
    "pilots.cost_per_day": "Pilot's daily cost",
    "truck.count": "Number of trucks",
    "truck.drives": "Drives",
    "truck.depot": "Starts at",
    "truck.ends_at": "Ends at",
    "truck.start_time": "Own start time",
    "truck.breaks": "Breaks",
    "truck.reloads": "Reloads",
    "truck.reload_s": "Time to reload",
    "truck.reloads_at": "Reloads at",
    "truck.held_until": "Held until",
    "truck.skills": "Skills",
    "truck.delivers": "The truck delivers too",
    "truck.shift_s": "Longest shift",
    "truck.capacity_kg": "Capacity by weight",
    "truck.capacity_parcels": "Capacity in parcels",
    "truck.speed_kmh": "Truck speed",
    "truck.traffic_factor": "Speed in traffic",
    "truck.max_walk_km": "Longest walk",
    "truck.height_m": "Truck height",
    "truck.weight_t": "Truck weight",
    "truck.u_turns": "U-turns",
    "truck.drives_on": "Side of the road",
    "truck.service_s": "Delivery by truck",
    "truck.parking_s": "Parking",
    "truck.walk_kmh": "Walking speed",
    "truck.cost_per_hour": "Driver's wage",
    "truck.cost_per_day": "Truck's daily cost",
    "truck.cost_per_km": "Truck cost",
    "drones.count": "Number of drones",
    "drones.speed_kmh": "Drone speed",
    "drones.range_km": "Drone range",
    "drones.loaded_range_km": "Loaded range",
    "drones.payload_kg": "Payload",
    "drones.endurance_s": "Endurance",
    "drones.reserve": "Reserve",
    "drones.recharge_s_per_km": "Recharging",
    "drones.launch_at": "Drones take off",
    "drones.loops": "Land where they took off",
    "drones.radius_km": "Line of sight",
    "drones.max_wind_kmh": "Strongest wind to fly in",
    "drones.launch_s": "Launch",
    "drones.recovery_s": "Recovery",
    "drones.service_s": "Delivery by drone",
    "drones.cost_per_hour": "Pilot's wage",
    "drones.cost_per_day": "Drone's daily cost",
    "drones.cost_per_km": "Drone cost",
    "wind.speed_kmh": "Wind speed",
    "wind.from_deg": "Wind from",
}
ORDER_LABELS = {
    "id": "Id",
    "name": "Name",
    "weight_kg": "Weight (kg)",
    "by": "Deliver by",
    "opens": "From",
    "closes": "Until",
    "windows": "Further windows",
    "service_s": "Service (s)",
    "truck": "Vehicle",
    "kind": "Pick-up",
    "priority": "Priority",
    "needs": "Needs",
    "depot": "Lies at",
    "ready_time": "Ready at",
}
OPTIONS = {
    "objective": {
        "time": "Finish soonest",
        "cost": "Cost least",
        "balanced": "Balance time and cost",
        "weighted": "Weigh them myself",
    },
    "truck.u_turns": {"anywhere": "Anywhere", "minor-streets": "Only on minor streets"},
    "truck.drives_on": {"right": "Right", "left": "Left"},
    "drones.launch_at": {
        "anywhere": "Wherever the truck stops",
        "deliveries": "Only at deliveries",
    },
}
COMPASS = {
    0.0: "North",
    45.0: "North-east",
    90.0: "East",
    135.0: "South-east",
    180.0: "South",
    225.0: "South-west",
    270.0: "West",
    315.0: "North-west",
}
_IF_NONE = {
    "roads": "No roads",
    "start_time": "Not given",
    "currency": "Not given",
    "pilots.drones_each": "No pool of pilots",
    "pilots.cost_per_day": "No pool of pilots",
    "truck.ends_at": "Where it started",
    "truck.start_time": "With the day",
    "truck.reloads_at": "Where it started",
    "truck.held_until": "Not held",
    "truck.speed_kmh": "Each street's own",
    "truck.height_m": "Not checked",
    "truck.weight_t": "Not checked",
    "truck.walk_kmh": "No extra time",
    "drones.loaded_range_km": "Same as empty",
    "wind.speed_kmh": "No wind",
    "wind.from_deg": "No wind",
}


@dataclass(frozen=True)
class Unit:
    """A unit on the page, and its size in the scenario's own unit."""

    name: str
    size: float = 1.0

    def shown(self, stored: float | None) -> float | None:
        # Drop the digits that a conversion of units leaves behind.
        return None if stored is None else float(f"{stored / self.size:.6g}")

    def stored(self, shown: float | None) -> float | None:
        return None if shown is None else float(f"{shown * self.size:.12g}")


def none_text(key: str) -> str:
    """Return what it means that a key has no value."""
    return _IF_NONE.get(key, "No limit")


def unit_of(key: str, units: Units, currency: str = "") -> Unit:
    """Return the unit in which a key is shown."""
    length = Unit("mi", KM_PER_MILE) if units == "miles" else Unit("km")
    by_ending = {
        "_s_per_km": Unit(f"s per {length.name}", 1 / length.size),
        "_per_km": Unit(f"{currency} per {length.name}".strip(), 1 / length.size),
        "_per_hour": Unit(f"{currency} per hour".strip()),
        "_per_day": Unit(f"{currency} per day".strip()),
        "_km": length,
        "_kmh": Unit(speed_symbol(units), length.size),
        "shift_s": Unit("h", 3600),
        **dict.fromkeys(("endurance_s", "reload_s", "margin_s"), Unit("min", 60)),
        "reserve": Unit("%", 0.01),
        "traffic_factor": Unit("%", 0.01),
        "_deg": Unit("°"),
        **{f"_{name}": Unit(name) for name in ("s", "kg", "m", "t")},
    }
    return next((unit for ending, unit in by_ending.items() if key.endswith(ending)), Unit(""))


def listed_text(item: str | Break) -> str:
    """Return a skill, a depot or a break as it is shown, and typed, in a list."""
    if isinstance(item, str):
        return item
    return f"{span_text(item.window)} {item.duration_s / 60:g} min"


def span_text(window: tuple[str | None, str | None]) -> str:
    """Return a window as it is typed."""
    opens, closes = window
    return f"{opens}-{closes}" if opens and closes else f"from {opens}" if opens else f"by {closes}"


def setting_text(scenario: Scenario, key: str, units: Units) -> str:
    """Return a key's value as its control shows it. It may hold the user's text: escape it."""
    value = value_of(scenario, key)
    if key == "objective" and not isinstance(value, str):
        return f"Weight {value:g} on cost"
    if key in OPTIONS:
        return OPTIONS[key][value]
    if key == "wind.from_deg" and value in COMPASS:
        return COMPASS[value]
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if value is None or isinstance(value, str):
        return value or none_text(key)
    if isinstance(value, tuple):
        return "; ".join(map(listed_text, value)) or "None"
    unit = unit_of(key, units, scenario.currency)
    return re.sub(" (?=[%°]$)", "", f"{unit.shown(value):,g} {unit.name}".strip())


_LAST_PARTS = [key.rpartition(".")[2] for key in LABELS]
_WORDS = {
    **{key: f"“{label}”" for key, label in LABELS.items() if re.search("[._]", key)},
    # Within its section, a message leaves the section's name out.
    **{
        last: f"“{label}”"
        for last, label in zip(_LAST_PARTS, LABELS.values(), strict=True)
        if "_" in last and _LAST_PARTS.count(last) == 1
    },
    **{
        f'{key} "{value}"': f"“{LABELS[key]}” set to “{option}”"
        for key, options in OPTIONS.items()
        for value, option in options.items()
    },
    **{key: f"“{shown.label}”" for key, shown in INPUTS.items() if "_" in key},
    "roads null": "“Streets” set to “No roads”",
    "tables in travel": "travel tables",
    "no_truck_zones": "no-truck zones",
    "no_fly_zones": "no-fly zones",
    "truck_area": "the truck area",
    "launch_sites": "launch sites",
}
# Not within quotes or a path, where it is the user's own text.
_KEY = re.compile(
    rf"(?<![\w.'\"/\\-])({'|'.join(map(re.escape, sorted(_WORDS, key=len, reverse=True)))})"
    r"(?![\w'\"]|\.\w)"
)
_PLACE = re.compile(r"^(?:truck|drones|wind|customers\[\d+\]\.truck): (.)", re.MULTILINE)
_SITE = re.compile(r"launch_sites\[(\d+)\]")
_BOUND = re.compile(
    r"^([\w.]+): should be (greater|less) than( or equal to)? ([\d.e+-]+), but is .*", re.MULTILINE
)


def labelled(message: str, units: Units = "km") -> str:
    """Return a message with each key named as its control is, and limits in the control's unit."""

    def bound(found: re.Match[str]) -> str:
        key, side, or_equal, limit = found.groups()
        if key not in LABELS and key not in INPUTS:
            return found[0]
        unit = Unit(*INPUTS[key].unit_in(units)) if key in INPUTS else unit_of(key, units)
        words = ("above", "at least") if side == "greater" else ("below", "at most")
        amount = f"{unit.shown(float(limit)):,.10g} {unit.name}".strip()
        return f"{key} should be {words[bool(or_equal)]} {amount}."

    message = re.sub(r" \(--[^)]*\)", "", message)  # The command's flags
    message = _PLACE.sub(lambda found: found[1], _BOUND.sub(bound, message))
    message = _SITE.sub(lambda found: f"launch site {int(found[1]) + 1}", message)
    return _KEY.sub(lambda found: _WORDS[found[1]], by_rows(message))
