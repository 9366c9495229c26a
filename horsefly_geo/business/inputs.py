"""What a business case assumes, and where each figure comes from."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from pydantic import Field

from horsefly_geo.model.presets import OWN_FIGURE, source_of, value_of
from horsefly_geo.model.record import Record
from horsefly_geo.model.scenario import Amount, Scenario
from horsefly_geo.wording.formatting import Units, in_units, money_text

_RODRIGUES = "Rodrigues et al. 2022, doi:10.1016/j.patter.2022.100569"


class CaseAssumptions(Record):
    """What a business case needs to know beyond the scenario."""

    days_per_year: Annotated[float, Field(strict=True, ge=1, le=366)] = 250.0
    drone_life_years: Annotated[float, Field(strict=True, ge=0.1, le=50)] = 4.0
    drone_upkeep_per_year: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.25
    truck_kwh_per_km: Amount = 1.36
    truck_co2_kg_per_kwh: Amount = 0.27
    drone_kwh_per_km: Amount = 0.022
    drone_co2_kg_per_kwh: Amount = 0.4
    drone_price: Amount | None = None
    pilot_per_hour: Amount | None = None

    @property
    def daily_share_of_price(self) -> float:
        """What a working day costs of a drone's price: its write-off and its upkeep."""
        return (1 / self.drone_life_years + self.drone_upkeep_per_year) / self.days_per_year

    def price_of_drone(self, scenario: Scenario) -> float:
        """Return the price that was given, or else the one behind the scenario's daily cost."""
        if self.drone_price is not None:
            return self.drone_price
        return scenario.drones.cost_per_day / self.daily_share_of_price


class Input(NamedTuple):
    """How one of the `CaseAssumptions` is shown, and the source of its default."""

    label: str
    unit: str
    source: str

    def unit_in(self, units: Units) -> tuple[str, float]:
        """Return the unit's name for this reader, and its size in the stored unit."""
        if units == "miles" and self.unit.endswith(" km"):
            return self.unit.removesuffix("km") + "mi", in_units(1, units)
        return self.unit, 0.01 if self.unit.startswith("%") else 1.0


INPUTS = {
    "drone_life_years": Input("Drone life", "years", "Example"),
    "drone_upkeep_per_year": Input(
        "Drone upkeep", "% of the price a year", "Example: batteries, repairs and insurance"
    ),
    "days_per_year": Input("Working days", "a year", "Example: five days a week"),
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


class AssumptionRow(NamedTuple):
    """One assumption as text, and where its value comes from."""

    label: str
    value: str
    source: str


def assumption_rows(
    scenario: Scenario, given: CaseAssumptions, units: Units
) -> list[AssumptionRow]:
    """Return every price and figure that a case rests on, with its source."""
    length, km = ("mi" if units == "miles" else "km"), 1 / in_units(1, units)

    def priced(label: str, key: str, per: str, own: float | None = None) -> AssumptionRow:
        amount = value_of(scenario, key) if own is None else own
        text = money_text(amount * (km if per == length else 1), scenario.currency)
        source = source_of(scenario, key) if own is None else OWN_FIGURE
        return AssumptionRow(label, f"{text} per {per}", source)

    price = given.price_of_drone(scenario)
    daily = money_text(price * given.daily_share_of_price, scenario.currency)
    source = source_of(scenario, "drones.cost_per_day") if given.drone_price is None else OWN_FIGURE
    rows = [
        priced("Driver's wage", "truck.cost_per_hour", "hour"),
        priced("Truck's daily cost", "truck.cost_per_day", "day"),
        priced("Truck cost", "truck.cost_per_km", length),
        priced("Pilot's wage", "drones.cost_per_hour", "hour", given.pilot_per_hour),
        priced("Drone cost", "drones.cost_per_km", length),
        AssumptionRow(
            "Drone price", f"{money_text(price, scenario.currency)}, or {daily} per day", source
        ),
    ]
    for key, shown in INPUTS.items():
        value, (unit, size) = getattr(given, key), shown.unit_in(units)
        source = shown.source if value == CaseAssumptions.model_fields[key].default else OWN_FIGURE
        text = f"{value / size:.4g} {unit}".replace(" %", "%")
        rows.append(AssumptionRow(shown.label, text, source))
    return rows
