"""What a flight takes: time, battery and recharging, by direction and load.

Lengths are air kilometres: the airspeed times the time spent travelling. In still air they are
the kilometres over the ground. The checker works all of this out for itself.
"""

from __future__ import annotations

import math
from typing import NamedTuple, TypeVar

import numpy as np

from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.fleet import Drones
from horsefly_geo.model.plan import Sortie
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.model.surface import steps_km

Amount = TypeVar("Amount", float, Floats)


class Legs(NamedTuple):
    """A sortie's air kilometres to its customer, and from there to the truck."""

    out_km: float
    back_km: float


def air_km(east_km: Amount, north_km: Amount, drift_east: Amount, drift_north: Amount) -> Amount:
    """Return the air kilometres of a straight leg, for a drone that crabs to hold its track.

    The drift is the wind's velocity over the airspeed, and its length is below 1.
    """
    along = east_km * drift_east + north_km * drift_north
    calm = 1 - drift_east * drift_east - drift_north * drift_north
    squared_km = east_km * east_km + north_km * north_km
    return (np.sqrt(along * along + calm * squared_km) - along) / calm


class Flight:
    """How one vehicle's drones fly in a scenario's wind."""

    def __init__(self, scenario: Scenario, drones: Drones) -> None:
        self.scenario = scenario
        self.drones = drones

    @property
    def s_per_km(self) -> float:
        return 3600 / self.drones.speed_kmh

    @property
    def longest_km(self) -> float:
        """The most that range and endurance allow an empty drone that never hovers."""
        drones = self.drones
        flying_s = drones.usable_endurance_s - drones.service_s
        return min(drones.usable_range_km, flying_s * drones.speed_kmh / 3600)

    @property
    def is_grounded(self) -> bool:
        """Whether the wind is as fast as the drones, or above their limit."""
        wind_kmh = 0.0 if self.scenario.wind is None else self.scenario.wind.speed_kmh
        limit_kmh = self.drones.max_wind_kmh
        return wind_kmh >= self.drones.speed_kmh or (limit_kmh is not None and wind_kmh > limit_kmh)

    @property
    def drift(self) -> tuple[float, float]:
        """The wind's velocity to the east and north, over the airspeed; none if nothing flies."""
        wind = self.scenario.wind
        if wind is None or self.is_grounded:
            return 0.0, 0.0
        share, angle = wind.speed_kmh / self.drones.speed_kmh, math.radians(wind.from_deg)
        return -share * math.sin(angle), -share * math.cos(angle)

    @property
    def hovering_spends_range(self) -> bool:
        return self.drones.loaded_range_km is not None

    def load_factor(self, customer: Customer) -> float:
        """Return the range that a kilometre with this parcel spends."""
        drones = self.drones
        if drones.loaded_range_km is None or not drones.payload_kg or drones.range_km is None:
            return 1.0
        share = 1.0 if customer.weight_kg is None else customer.weight_kg / drones.payload_kg
        return 1 + share * (drones.range_km / drones.loaded_range_km - 1)

    def sortie_s(self, air_km: Amount) -> Amount:
        """Return the time from take-off to landing, without hovering."""
        return air_km * self.s_per_km + self.drones.service_s

    def charging_s(self, air_km: Amount) -> Amount:
        """Return the time aboard before a drone that flew so far may fly again."""
        return air_km * self.drones.recharge_s_per_km

    def legs(self, sortie: Sortie, customer: Customer) -> Legs:
        """Measure a planned sortie along its path."""
        east, north = steps_km(self.scenario, sortie.path).T
        km = air_km(east, north, *np.array(self.drift)[:, None])
        door = int(np.abs(np.subtract(sortie.path, customer.at)).sum(axis=1).argmin())
        return Legs(float(km[:door].sum()), float(km[door:].sum()))

    def battery_share(self, sortie: Sortie, customer: Customer) -> float | None:
        """Return the share of a full battery that a sortie uses; None if there is no limit.

        With both a range and an endurance, it is the larger of the two shares.
        """
        drones, shares = self.drones, []
        aloft_s = sortie.landing_s - sortie.takeoff_s
        if drones.endurance_s is not None:
            shares.append(aloft_s / drones.endurance_s)
        if drones.range_km is not None and self.hovering_spends_range:
            loaded_s = sortie.delivery_s - sortie.takeoff_s
            spent_s = aloft_s - drones.service_s + (self.load_factor(customer) - 1) * loaded_s
            shares.append(spent_s / self.s_per_km / drones.range_km)
        elif drones.range_km is not None:
            shares.append(sum(self.legs(sortie, customer)) / drones.range_km)
        return max(shares, default=None)
