"""Times, distances and counts as people read them."""

from __future__ import annotations

import re
from datetime import time
from typing import Literal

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


def change_text(saving: float | None) -> str:
    """Return a saving of 0.25 as ``-25.0%``, and None as nothing."""
    return "" if saving is None else f"{round(-saving, 3) + 0:+.1%}"  # Adding 0 avoids "-0.0%".


def customer_text(customer: Customer) -> str:
    """Return the id, and the name if there is one. The result is the user's text: escape it."""
    return f"{customer.id} ({customer.name})" if customer.name else customer.id


def helper_noun(scenario: Scenario) -> str:
    """Return "robot" where the truck's helpers are slower than it is, and otherwise "drone"."""
    truck_kmh = scenario.truck.speed_kmh
    return "robot" if truck_kmh is not None and scenario.drones.speed_kmh < truck_kmh else "drone"


def vehicle_name(scenario: Scenario, vehicle: int, truck: int = 1) -> str:
    """Return "Truck" for vehicle 0, and "Drone 2" for another; in a fleet, "Truck 3, drone 2"."""
    noun = helper_noun(scenario)
    if scenario.truck.count == 1:
        return f"{noun.capitalize()} {vehicle}" if vehicle else "Truck"
    return f"Truck {truck}" + (f", {noun} {vehicle}" if vehicle else "")


def money_text(amount: float, currency: str) -> str:
    """Return an amount such as ``1,204.50 USD``. The currency is the user's text: escape it."""
    return f"{amount:,.2f} {currency}".rstrip()


def window_text(customer: Customer) -> str:
    """Return a window such as ``09:00–12:00``, ``from 14:30`` or ``by 10:00``, or nothing."""
    opens, closes = customer.window or (None, None)
    if opens and closes:
        return f"{opens}–{closes}"
    return f"from {opens}" if opens else f"by {closes}" if closes else ""
