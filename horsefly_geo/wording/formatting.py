"""Times, distances and counts as people read them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import time
from typing import Literal

from horsefly_geo.model.fleet import MAIN_DEPOT, Vehicle, vehicles
from horsefly_geo.model.scenario import Customer, Scenario, start_clock_s

Units = Literal["km", "miles"]

KM_PER_MILE = 1.609344

_KILOMETRES = re.compile(r"(?<![\w.,+-])([0-9][0-9,]*(?:\.[0-9]+)?) km\b")


def in_units(km: float, units: Units) -> float:
    """Convert kilometres, or km/h, to the reader's units."""
    return km / KM_PER_MILE if units == "miles" else km


def distance_text(km: float, units: Units = "km") -> str:
    """Return a distance such as ``12.3 km`` or ``0.45 mi``."""
    value = in_units(km, units)
    return f"{value:,.{2 if 0 < value < 10 else 1}f} {'mi' if units == 'miles' else 'km'}"


def reason_text(reason: str, units: Units) -> str:
    """Return why a customer is not served. Plans store that in kilometres."""
    if units == "km":
        return reason
    return _KILOMETRES.sub(lambda km: distance_text(float(km[1].replace(",", "")), units), reason)


def speed_symbol(units: Units) -> str:
    """Return ``km/h`` or ``mph``."""
    return "mph" if units == "miles" else "km/h"


def speed_text(kmh: float, units: Units = "km") -> str:
    """Return a speed such as ``40 km/h`` or ``24.9 mph``."""
    return f"{round(in_units(kmh, units), 2 if kmh < 1 else 1):g} {speed_symbol(units)}"


def duration_text(seconds: float) -> str:
    """Return a duration such as ``45 s``, ``12 min 05 s`` or ``2 h 07 min``."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes:02} min"


def clock_text(seconds: float, start: time | None = None) -> str:
    """Return the time of day for a round that leaves at `start`, or else the time since it left."""
    if start is None:
        minutes, rest = divmod(round(seconds), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
    days, of_day = divmod(round(seconds) + seconds_after_midnight(start), 86_400)
    return clock_text(of_day).zfill(8) + (f" +{days} d" if days else "")


def minute_text(seconds: float, start: time | None) -> str:
    """Return `clock_text` without its seconds."""
    clock, space, later_day = clock_text(seconds, start).partition(" ")
    return clock[:-3] + space + later_day


def start_of(scenario: Scenario) -> time | None:
    """Return the clock at time 0, for `clock_text`; None if the day has no clock."""
    seconds = start_clock_s(scenario)
    return None if seconds is None else time(seconds // 3600, seconds // 60 % 60, seconds % 60)


def seconds_after_midnight(clock: time) -> int:
    """Return a time of day in whole seconds."""
    return 3600 * clock.hour + 60 * clock.minute + clock.second


def count_text(count: int, noun: str) -> str:
    """Return a count such as ``1 drone`` or ``1,200 customers``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def list_text(names: Sequence[str], most: int | None = 5) -> str:
    """Return ``a, b and c``, or ``a, b and 7 more``."""
    if most is not None and len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def change_text(saving: float | None) -> str:
    """Return a saving of 0.25 as ``-25.0%``, and None as nothing."""
    return "" if saving is None else f"{round(-saving, 3) + 0:+.1%}"  # Adding 0 avoids "-0.0%".


def customer_text(customer: Customer) -> str:
    """Return the id, and the name if there is one. The result is the user's text: escape it."""
    return f"{customer.id} ({customer.name})" if customer.name else customer.id


def depot_text(name: str) -> str:
    """Return "Depot" for the main one, and "Depot North" for another: the user's text."""
    if name == MAIN_DEPOT:
        return "Depot"
    return name if re.search(r"(?i)depot|out of service", name) else f"Depot {name}"


def is_fleet(scenario: Scenario) -> bool:
    """Tell whether more than one vehicle is on offer."""
    return len(vehicles(scenario)) > 1


def carriers(scenario: Scenario) -> list[Vehicle]:
    """Return the vehicles that have drones."""
    return [one for one in vehicles(scenario) if one.drones.count]


def helper_noun(scenario: Scenario) -> str:
    """Return "robot" where all helpers are slower than their trucks, and otherwise "drone"."""
    noun = "drone"
    for one in vehicles(scenario):
        if one.drones.count:
            if one.is_hub or one.drones.speed_kmh >= (one.truck.speed_kmh or 0):
                return "drone"
            noun = "robot"
    return noun


def drone_name(scenario: Scenario, drone: int) -> str:
    """Return a drone's name where its vehicle is known already."""
    return f"{helper_noun(scenario).capitalize()} {drone}"


def vehicle_name(scenario: Scenario, drone: int, truck: int = 1) -> str:
    """Return a vehicle's name for drone 0; else "Drone 2", or in a fleet "Big van 1, drone 2".

    The result is the user's text: escape it.
    """
    fleet = vehicles(scenario)
    if len(fleet) == 1:
        return drone_name(scenario, drone) if drone else fleet[0].kind
    return fleet[truck - 1].name + (f", {helper_noun(scenario)} {drone}" if drone else "")


def money_text(amount: float, currency: str) -> str:
    """Return an amount such as ``1,204.50 USD``. The currency is the user's text: escape it."""
    return f"{amount:,.2f} {currency}".rstrip()


def window_text(customer: Customer) -> str:
    """Return windows such as ``by 10:00`` or ``09:00–12:00, from 14:30``, or nothing."""
    return ", ".join(
        f"{opens}–{closes}" if opens and closes else f"from {opens}" if opens else f"by {closes}"
        for opens, closes in customer.all_windows
    )
