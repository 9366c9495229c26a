"""What a business case assumes, and where each figure comes from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, field_validator, model_validator

from horsefly_geo.business.weather import Weather
from horsefly_geo.model.fleet import kinds
from horsefly_geo.model.presets import (
    COMMON_CLIMATE,
    COMMON_LIMITS_SOURCE,
    COMMON_WIND_KMH,
    DRONE_MODELS,
    OWN_FIGURE,
    Climate,
    follows,
    source_of,
    value_of,
)
from horsefly_geo.model.record import Amount, Record
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import Units, in_units, speed_text

OWN_DRONES = "own"
MODELS = {OWN_DRONES: "Your drones", **{name: one.title for name, one in DRONE_MODELS.items()}}

Place = Literal["trucks", "hubs", "both"]
PLACES: Mapping[Place, str] = {
    "trucks": "on trucks",
    "hubs": "at hubs",
    "both": "on trucks and at hubs",
}

_RODRIGUES = "Rodrigues et al. 2022, doi:10.1016/j.patter.2022.100569"

_Celsius = Annotated[float, Field(strict=True, ge=-100, le=100)]


class CaseAssumptions(Record):
    """What a business case needs to know beyond the scenario. docs/business-case.md has each."""

    days_per_year: Annotated[float, Field(strict=True, ge=1, le=366)] = 250.0
    drone_life_years: Annotated[float, Field(strict=True, ge=0.1, le=50)] = 4.0
    drone_upkeep_per_year: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.25
    truck_kwh_per_km: Amount = 1.36
    truck_co2_kg_per_kwh: Amount = 0.27
    drone_kwh_per_km: Amount = 0.022
    drone_co2_kg_per_kwh: Amount = 0.4
    drone_price: Amount | None = None
    pilot_per_hour: Amount | None = None
    permits: Amount = 0.0
    training_per_pilot: Amount = 0.0
    fitting_per_vehicle: Amount = 0.0
    truck_hire_per_day: Amount | None = None
    grounded: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.0
    weather: Weather | None = None
    max_rain_mm: Amount | None = None
    min_temperature_c: _Celsius | None = None
    max_temperature_c: _Celsius | None = None
    spread: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.0
    models: tuple[str, ...] = ()
    places: tuple[Place, ...] = ()
    model_prices: tuple[tuple[str, Amount], ...] = ()

    @field_validator("model_prices", mode="before")
    @classmethod
    def _as_pairs(cls, prices: Any) -> Any:
        return tuple(prices.items()) if isinstance(prices, Mapping) else prices

    @model_validator(mode="after")
    def _keys_agree(self) -> CaseAssumptions:
        if self.grounded and self.weather:
            raise ValueError("give either a share of grounded days or the weather, not both")
        for name in (*self.models, *dict(self.model_prices)):
            if name not in MODELS:
                raise ValueError(f"{name!r:.60} is no drone model; choose {', '.join(MODELS)}")
        return self

    @property
    def daily_share_of_price(self) -> float:
        """What a working day costs of a drone's price: its write-off and its upkeep."""
        return (1 / self.drone_life_years + self.drone_upkeep_per_year) / self.days_per_year

    def daily_cost(self, price: float) -> float:
        """Return a drone's `cost_per_day` at this price, without the noise of floating point."""
        return float(f"{price * self.daily_share_of_price:.12g}")

    def price_of_drone(self, scenario: Scenario) -> float:
        """Return the price that was given, or else the one behind the scenario's daily cost."""
        if self.drone_price is not None:
            return self.drone_price
        return scenario.drones.cost_per_day / self.daily_share_of_price

    def price_of_model(self, name: str) -> float:
        return dict(self.model_prices).get(name, DRONE_MODELS[name].price)

    def priced(self, scenario: Scenario) -> Scenario:
        """Return the scenario with `drone_price` and `pilot_per_hour` in place of its own."""
        daily = None if self.drone_price is None else self.daily_cost(self.drone_price)
        rates = {"drones.cost_per_day": daily, "drones.cost_per_hour": self.pilot_per_hour}
        rates = {key: rate for key, rate in rates.items() if rate is not None}
        return for_all_drones(scenario, rates) if rates else scenario

    def climate(self, scenario: Scenario) -> Climate:
        """Return the limits that were given, and for the rest those of the scenario's model."""
        named = (one.climate for one in DRONE_MODELS.values() if follows(scenario, one.claims))
        given = {key: limit for key in Climate._fields if (limit := getattr(self, key)) is not None}
        return next(named, COMMON_CLIMATE)._replace(**given)


def for_all_drones(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Change keys such as ``drones.speed_kmh``, also where an entry of the fleet has its own."""
    own = {
        f"fleet.{entry.name}.{key}": value
        for entry in scenario.fleet or ()
        for key, value in changes.items()
        if key.removeprefix("drones.") in (entry.to_dict().get("drones") or {})
    }
    return scenario.updated({**changes, **own})


def wind_limit_kmh(scenario: Scenario) -> float:
    """Return the wind above which the weakest of the drones stays down."""
    flying = [one.drones for one in kinds(scenario) if one.drones.count] or [scenario.drones]
    limits = (COMMON_WIND_KMH if one.max_wind_kmh is None else one.max_wind_kmh for one in flying)
    return min(*limits, *(one.speed_kmh for one in flying))


def price_text(amount: float, currency: str) -> str:
    """Return a price with all its digits, such as ``0.004 EUR``; `money_text` would round it."""
    whole, _, decimals = f"{amount:,.6f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2} {currency}".rstrip()


class Input(NamedTuple):
    """How one of the `CaseAssumptions` is shown, and the source of its default."""

    label: str
    unit: str
    """With ¤ for the currency."""
    source: str

    def unit_in(self, units: Units, currency: str = "") -> tuple[str, float]:
        """Return the unit's name for this reader, and its size in the stored unit."""
        if units == "miles" and self.unit.endswith(" km"):
            return self.unit.removesuffix("km") + "mi", in_units(1, units)
        return self.unit.replace("¤", currency).strip(), 0.01 if self.unit[0] == "%" else 1.0


INPUTS = {
    "drone_life_years": Input("Drone life", "years", "Example"),
    "drone_upkeep_per_year": Input(
        "Drone upkeep", "% of the price a year", "Example: batteries, repairs and insurance"
    ),
    "days_per_year": Input("Working days", "a year", "Example: five days a week"),
    "spread": Input("Quieter and busier days", "% of the orders", "Not counted"),
    "grounded": Input("Grounded days", "% of the days", "Not counted"),
    "max_rain_mm": Input("Most rain", "mm an hour", COMMON_LIMITS_SOURCE),
    "min_temperature_c": Input("Lowest temperature", "°C", COMMON_LIMITS_SOURCE),
    "max_temperature_c": Input("Highest temperature", "°C", COMMON_LIMITS_SOURCE),
    "truck_hire_per_day": Input("Hiring a truck", "¤ a day", "No truck is hired"),
    "permits": Input("Permits", "¤ once", "Not counted"),
    "training_per_pilot": Input("Training", "¤ for each pilot", "Not counted"),
    "fitting_per_vehicle": Input("Fitting out", "¤ for each van or hub", "Not counted"),
    "truck_kwh_per_km": Input(
        "Truck energy", "kWh per km", "Example: a large diesel van, at 4.9 MJ per km"
    ),
    "truck_co2_kg_per_kwh": Input(
        "Truck CO₂", "kg per kWh", "Diesel: 2.7 kg a litre (US EIA), taken to hold 10 kWh"
    ),
    "drone_kwh_per_km": Input(
        "Drone energy", "kWh per km", f"A small quadcopter with 0.5 kg aboard ({_RODRIGUES})"
    ),
    "drone_co2_kg_per_kwh": Input("Drone CO₂", "kg per kWh", "Example: it depends on your grid"),
}

_RATES = {
    "truck.cost_per_hour": ("Driver's wage", "hour"),
    "truck.cost_per_day": ("Truck's daily cost", "day"),
    "truck.cost_per_km": ("Truck cost", "km"),
    "drones.cost_per_hour": ("Pilot's wage", "hour"),
    "drones.cost_per_km": ("Drone cost", "km"),
    "drones.cost_per_day": ("Drone price", "day"),
}


class AssumptionRow(NamedTuple):
    """One assumption as text, and where its value comes from."""

    label: str
    value: str
    source: str


def assumption_rows(
    scenario: Scenario, given: CaseAssumptions, units: Units
) -> Iterator[AssumptionRow]:
    """Yield every price and figure that a case rests on, with its source."""
    yield from _rate_rows(scenario, given, units)
    climate = given.climate(scenario)
    if given.weather:
        wind_kmh = wind_limit_kmh(scenario)
        source = source_of(scenario, "drones.max_wind_kmh")
        is_common = wind_kmh == COMMON_WIND_KMH
        wind = speed_text(wind_kmh, units)
        yield AssumptionRow("Most wind", wind, COMMON_LIMITS_SOURCE if is_common else source)
    unused = ["grounded"] if given.weather else Climate._fields
    for key, shown in INPUTS.items():
        value, (unit, size) = getattr(given, key), shown.unit_in(units, scenario.currency)
        source = shown.source if value == CaseAssumptions.model_fields[key].default else OWN_FIGURE
        if value is None and key in Climate._fields:
            value, source = (
                getattr(climate, key),
                source if climate == COMMON_CLIMATE else "Example",
            )
        digits = 10 if size in (1, 0.01) else 4
        text = "–" if value is None else f"{value / size:,.{digits}g} {unit}".replace(" %", "%")
        if key not in unused:
            yield AssumptionRow(shown.label, text, source)


def _rate_rows(scenario: Scenario, given: CaseAssumptions, units: Units) -> Iterator[AssumptionRow]:
    currency = scenario.currency
    for key, (label, per) in _RATES.items():
        section, _, field = key.partition(".")
        names_at: dict[float, list[str]] = {}
        for one in [one for one in kinds(scenario) if one.drones.count or section == "truck"]:
            names_at.setdefault(getattr(getattr(one, section), field), []).append(one.kind)
        for rate, names in names_at.items():
            text = f"{price_text(rate, currency)} per {per}"
            if per == "km" and units == "miles":
                text = f"{price_text(round(rate / in_units(1, units), 4), currency)} per mi"
            if label == "Drone price":
                price = round(rate / given.daily_share_of_price, 2)
                text = f"{price_text(price, currency)}, or {text}"
            source = source_of(scenario, key) if rate == value_of(scenario, key) else OWN_FIGURE
            whose = f": {', '.join(names)}" if len(names_at) > 1 else ""
            yield AssumptionRow(label + whose, text, source)
    if pool := scenario.pilots:
        text = f"{price_text(pool.cost_per_day, currency)} per day and {pool.drones_each} drones"
        yield AssumptionRow("Pilots", text, OWN_FIGURE)
