"""How a method turns down a scenario."""

from __future__ import annotations

from collections.abc import Mapping

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.record import Record
from horsefly_geo.model.scenario import Scenario


def refuse(method: str, features: Mapping[str, object]) -> None:
    """Raise one error that names every feature whose value is true."""
    present = [name for name, is_present in features.items() if is_present]
    if present:
        raise InputError(
            f'The method "{method}" cannot take {"; ".join(present)}. '
            'Change the scenario, or use the method "search", which takes every scenario.'
        )


def refuse_days(method: str, scenario: Scenario) -> None:
    """Turn down the keys that the thesis's models do not have."""
    truck, drones, customers = scenario.truck, scenario.drones, scenario.customers
    counts_money = scenario.objective != "time"
    order_keys = ("windows", "priority", "kind", "needs", "depot", "ready_time")
    truck_keys = ("depot", "ends_at", "start_time", "breaks", "reloads", "held_until", "drives")
    refuse(
        method,
        {
            **{key: getattr(scenario, key) for key in ("fleet", "depots", "margin_s", "now")},
            **{f"truck.{key}": _is_set(truck, key) for key in truck_keys},
            **{
                f"customers[].{key}": any(_is_set(one, key) for one in customers)
                for key in order_keys
            },
            "drones.count 0": not drones.count,
            "pilots in its objective": scenario.pilots and counts_money,
            "more than one truck (truck.count)": truck.count > 1,
            "time windows (customers[].window)": any(one.window for one in customers),
            "customers[].service_s": any(one.service_s is not None for one in customers),
            "truck.shift_s": truck.shift_s,
            "truck.capacity_kg": truck.capacity_kg is not None,
            "truck.capacity_parcels": truck.capacity_parcels,
            "truck.parking_s": truck.parking_s,
            "truck.walk_kmh": truck.walk_kmh,
            "travel": scenario.travel,
            "wind": scenario.wind and scenario.wind.speed_kmh,
            'drones.launch_at "deliveries"': drones.launch_at != "anywhere",
            "drones.loops false": not drones.loops,
            "drones.loaded_range_km": drones.loaded_range_km,
            "drones.radius_km": drones.radius_km,
            "drones.cost_per_day in its objective": drones.cost_per_day and counts_money,
            "drones.cost_per_hour in its objective": drones.cost_per_hour and counts_money,
        },
    )


def _is_set(record: Record, key: str) -> bool:
    return bool(getattr(record, key) != type(record).model_fields[key].default)


TRUCK_DELIVERS = "truck.delivers, since it does not choose between truck and drone"
TRUCK_CUSTOMERS = 'deliveries by truck (truck.delivers, or a customer with by "truck")'
SEVERAL_DRONES = "more than one drone (drones.count)"
NO_SITES = "a scenario without launch_sites"
