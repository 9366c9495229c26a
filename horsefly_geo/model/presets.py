"""Named sets of assumptions and named vehicles, as changes for `Scenario.updated`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from horsefly_geo.model.scenario import Scenario

OWN_FIGURE = "Your figure"

COMMON_LIMITS_SOURCE = "Common drones, in Gao et al. 2021, doi:10.1038/s41598-021-91325-w"
COMMON_WIND_KMH = 36


def entry_name(key: str) -> str:
    """Return the name in a key such as ``fleet.Van.drones.count``; nothing for other keys."""
    is_entry = key.startswith("fleet.")
    return key[len("fleet.") :].rpartition(".")[0].removesuffix(".drones") if is_entry else ""


def plain_key(key: str) -> str:
    """Return the key of `truck` or `drones` that an entry's key overrides, or else the key."""
    if not (name := entry_name(key)):
        return key
    rest = key.removeprefix(f"fleet.{name}.")
    return rest if rest.startswith("drones.") else f"truck.{rest}"


def value_of(scenario: Scenario, key: str) -> Any:
    """Return the value of a key such as ``wind.speed_kmh``; None if its section is absent."""
    if name := entry_name(key):
        from horsefly_geo.model.fleet import kinds

        section, _, field = plain_key(key).partition(".")
        return getattr(getattr(next(k for k in kinds(scenario) if k.kind == name), section), field)
    section, _, field = key.partition(".")
    value = getattr(scenario, section)
    return getattr(value, field) if field and value is not None else value


PRESETS: Mapping[str, Mapping[str, float | None]] = {
    # The thesis: nothing takes time but travel, and a drone lifts anything.
    "ideal": {
        "drones.launch_s": 0,
        "drones.recovery_s": 0,
        "drones.service_s": 0,
        "drones.payload_kg": None,
        "truck.service_s": 0,
    },
    # The figures of Murray and Raj's mFSTSP data.
    "handling": {
        "drones.launch_s": 60,
        "drones.recovery_s": 30,
        "drones.service_s": 60,
        "drones.payload_kg": 2.3,
        "truck.service_s": 30,
    },
}

# What the dashboard opens on. The handling is that of the preset; the rest are examples.
REALISTIC_DAY: Mapping[str, Any] = {
    **PRESETS["handling"],
    "currency": "EUR",
    "truck.delivers": True,
    "truck.service_s": 120,
    "truck.parking_s": 45,
    "truck.walk_kmh": 4.5,
    "truck.shift_s": 8 * 3600,
    "truck.cost_per_hour": 28,
    "truck.cost_per_day": 45,
    "truck.cost_per_km": 0.35,
    "drones.range_km": 15,
    "drones.endurance_s": 25 * 60,
    "drones.reserve": 0.2,
    "drones.max_wind_kmh": COMMON_WIND_KMH,
    "drones.cost_per_hour": 28,
    "drones.cost_per_day": 20,
    "drones.cost_per_km": 0.02,
}


def default_of(key: str) -> Any:
    """Return the value that a key has in a scenario that does not give it."""
    # The command's help lists the presets, and should not wait for pydantic and NumPy.
    from horsefly_geo.model.scenario import Scenario

    return value_of(Scenario(depot=None, customers=()), key)


class Climate(NamedTuple):
    """The rain and the temperatures in which a drone flies."""

    max_rain_mm: float
    """In an hour."""
    min_temperature_c: float
    max_temperature_c: float


COMMON_CLIMATE = Climate(0, 0, 40)

# Written off over four years of 250 days, with a quarter of the price a year for upkeep.
_DAILY_SHARE_OF_PRICE = 0.002


class VehicleModel(NamedTuple):
    """A drone or van that is sold. docs/business-case.md has the sources."""

    title: str
    claims: Mapping[str, float | None]
    """What its maker says."""
    examples: Mapping[str, float | None] = {}
    """Our own figures, for the limits and prices that we found no claim for."""
    climate: Climate = COMMON_CLIMATE

    @property
    def changes(self) -> dict[str, float | None]:
        return {**self.claims, **self.examples}

    @property
    def price(self) -> float:
        """A drone's example price, in the scenario's currency whichever that is."""
        return round((self.changes["drones.cost_per_day"] or 0) / _DAILY_SHARE_OF_PRICE)


def _drone(
    title: str,
    claims: Mapping[str, float],
    examples: Mapping[str, float],
    price: float,
    climate: Climate = COMMON_CLIMATE,
) -> VehicleModel:
    # With a loaded range, hovering spends the battery too.
    usual = {"reserve": 0.2, "recharge_s_per_km": 15, "max_wind_kmh": COMMON_WIND_KMH}
    ours = {**usual, **examples, "cost_per_day": round(price * _DAILY_SHARE_OF_PRICE, 2)}
    keyed = ({f"drones.{key}": value for key, value in one.items()} for one in (claims, ours))
    return VehicleModel(title, next(keyed), next(keyed), climate)


def _van(title: str, kg: float | None, tonnes: float, metres: float | None) -> VehicleModel:
    figures = {"capacity_kg": kg, "weight_t": tonnes, "height_m": metres}
    return VehicleModel(title, {f"truck.{key}": value for key, value in figures.items()})


DRONE_MODELS = {
    "matternet-m2": _drone(
        "Matternet M2",
        {"speed_kmh": 72, "payload_kg": 1.8, "range_km": 20},
        {"loaded_range_km": 15, "endurance_s": 20 * 60},
        price=12_000,
    ),
    "wing": _drone(
        "Wing (2024)",
        {"speed_kmh": 105, "payload_kg": 2.3, "range_km": 19},
        {"loaded_range_km": 15, "endurance_s": 15 * 60},
        price=14_000,
    ),
    "flycart-30": _drone(
        "DJI FlyCart 30",
        {"speed_kmh": 72, "payload_kg": 30, "loaded_range_km": 16},
        {"range_km": 28, "endurance_s": 18 * 60, "max_wind_kmh": 43, "recharge_s_per_km": 45},
        price=25_000,
        climate=Climate(2.5, -20, 45),
    ),
    "workhorse-horsefly": _drone(
        "Workhorse HorseFly",
        {"speed_kmh": 80, "payload_kg": 4.5, "endurance_s": 30 * 60},
        # Its maker gave 16 km with half the payload.
        {"range_km": 20, "loaded_range_km": 12},
        price=16_000,
    ),
}
VAN_MODELS = {
    "esprinter": _van("Mercedes eSprinter (2019)", 1045, 3.5, None),
    "e-transit": _van("Ford E-Transit (4.25 t)", 1758, 4.25, None),
    "brightdrop-600": _van("BrightDrop Zevo 600", None, 4.54, 2.72),
}

ALL_PRESETS = {
    **PRESETS,
    **{name: vehicle.changes for name, vehicle in (DRONE_MODELS | VAN_MODELS).items()},
}


def follows(scenario: Scenario, values: Mapping[str, Any]) -> bool:
    """Whether the scenario has all of these values."""
    return all(value_of(scenario, key) == value for key, value in values.items())


def source_of(scenario: Scenario, key: str) -> str:
    """Say where a setting's value comes from, as far as the value itself shows that."""
    value = value_of(scenario, key)
    if not value:
        return "Not counted"
    for vehicle in (DRONE_MODELS | VAN_MODELS).values():
        if follows(scenario, vehicle.claims) and value == vehicle.changes.get(key):
            kind = "The maker's claim" if key in vehicle.claims else "Example"
            return f"{kind} for the {vehicle.title}"
    if value == PRESETS["handling"].get(key):
        return "Murray and Raj 2020, doi:10.1016/j.trc.2019.11.003"
    is_example = value in (REALISTIC_DAY.get(key), default_of(key))
    return "Example" if is_example else OWN_FIGURE


def matching_preset(scenario: Scenario) -> str | None:
    """Return the name of the handling preset that the scenario follows, if any."""
    return next((name for name, values in PRESETS.items() if follows(scenario, values)), None)
