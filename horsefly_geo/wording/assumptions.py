"""What a result rests on, in words."""

from __future__ import annotations

from collections.abc import Iterator

from horsefly_geo.model.clock import write_clock
from horsefly_geo.model.flight import Flight
from horsefly_geo.model.presets import matching_preset
from horsefly_geo.model.scenario import DEFAULT_START_TIME, Scenario, Truck, start_clock_s
from horsefly_geo.wording.formatting import (
    Units,
    count_text,
    distance_text,
    duration_text,
    helper_noun,
    speed_text,
)


def assumptions(scenario: Scenario, units: Units = "km") -> str:
    """Return what a result rests on, in one line. It holds none of the user's text."""
    parts = [_truck_words(scenario, units), _drone_words(scenario, units), _handling(scenario)]
    return "; ".join([*parts, *_conditions(scenario, units), *_restrictions(scenario)]) + "."


def remarks(scenario: Scenario) -> list[str]:
    """Return what a planner might not expect of a scenario. It holds none of the user's text."""
    said, customers = [], scenario.customers
    if unweighed := sum(one.weight_kg is None for one in customers):
        lack = f"No weight is given for {unweighed:,} of {count_text(len(customers), 'parcel')}"
        if scenario.truck.capacity_kg is not None:
            said.append(f"{lack}; each of those counts as 0 kg against the truck's capacity.")
        if scenario.drones.loaded_range_km is not None:
            said.append(f"{lack}; for the range, each of those counts as a full payload.")
    if scenario.start_time is None and start_clock_s(scenario) is not None:
        said.append(f"No start time is given, so the day starts at {DEFAULT_START_TIME}.")
    if Flight(scenario).is_grounded:
        said.append("The wind is at least as fast as the drones, so none can fly.")
    return said


def _truck_words(scenario: Scenario, units: Units) -> str:
    truck = scenario.truck
    who = "Truck" if truck.count == 1 else f"Up to {truck.count} trucks"
    if scenario.travel is not None:
        words = [f"{who} on the scenario's own travel times"]
    elif truck.speed_kmh is None:
        words = [f"{who} at {truck.traffic_factor:.0%} of each street's speed"]
    else:
        where = "on every street" if scenario.roads else "without roads"
        words = [f"{who} at {speed_text(truck.speed_kmh, units)} {where}"]
    if truck.delivers:
        words.append("delivering too")
    loads = [] if truck.capacity_kg is None else [f"{truck.capacity_kg:,g} kg"]
    loads += [count_text(truck.capacity_parcels, "parcel")] if truck.capacity_parcels else []
    if loads:
        words.append(f"carrying up to {' and '.join(loads)}{' each' if truck.count > 1 else ''}")
    if truck.shift_s is not None:
        words.append(f"shift {duration_text(truck.shift_s)}")
    if truck.parking_s:
        words.append(f"parking {truck.parking_s:g} s")
    if truck.walk_kmh is not None:
        words.append(f"walking at {speed_text(truck.walk_kmh, units)}")
    return ", ".join([*words, *(_street_rules(truck) if scenario.roads else ())])


def _street_rules(truck: Truck) -> Iterator[str]:
    if truck.height_m is not None:
        yield f"{truck.height_m:g} m high"
    if truck.weight_t is not None:
        yield f"weighing {truck.weight_t:g} t"
    if truck.u_turns == "minor-streets":
        yield "no U-turns on main roads"
    if truck.drives_on == "left":
        yield "driving on the left"


def _drone_words(scenario: Scenario, units: Units) -> str:
    drones = scenario.drones
    is_robot = helper_noun(scenario) == "robot"
    counted = count_text(drones.count, "ground robot" if is_robot else "drone")
    counted += " on each" if scenario.truck.count > 1 else ""
    words = [f"{counted} at {speed_text(drones.speed_kmh, units)}"]
    if is_robot:
        words.append("taken to move in straight lines")
    if drones.range_km is not None:
        words.append(f"range {distance_text(drones.range_km, units)}")
    if drones.loaded_range_km is not None:
        words[-1] += f" empty and {distance_text(drones.loaded_range_km, units)} loaded"
    if drones.endurance_s is not None:
        words.append(f"endurance {duration_text(drones.endurance_s)}")
    if drones.range_km is None and drones.endurance_s is None:
        words.append("unlimited range")
    elif drones.reserve:
        words.append(f"{drones.reserve:.0%} kept in reserve")
    if drones.recharge_s_per_km:
        words.append(f"recharging {drones.recharge_s_per_km:g} s per km")
    if drones.radius_km is not None:
        words.append(f"within {distance_text(drones.radius_km, units)} of their stops")
    if drones.launch_at == "deliveries":
        words.append("launched only where the truck delivers")
    if not drones.loops:
        words.append("never landing where they took off")
    return ", ".join(words)


def _conditions(scenario: Scenario, units: Units) -> Iterator[str]:
    truck, drones, wind = scenario.truck, scenario.drones, scenario.wind
    if wind is not None and wind.speed_kmh:
        yield f"wind of {speed_text(wind.speed_kmh, units)} from {wind.from_deg:g}°"
    if (start_s := start_clock_s(scenario)) is not None:
        yield f"start at {write_clock(start_s)}"
    if windows := sum(one.window is not None for one in scenario.customers):
        yield count_text(windows, "time window")
    if own := sum(one.service_s is not None for one in scenario.customers):
        yield f"own service time for {count_text(own, 'parcel')}"
    if pinned := sum(one.truck is not None for one in scenario.customers):
        yield f"a fixed truck for {count_text(pinned, 'parcel')}"
    rates = {
        "drivers' hours": truck.cost_per_hour,
        "pilots' hours": drones.cost_per_hour,
        "each truck used": truck.cost_per_day,
        f"each {helper_noun(scenario)} used": drones.cost_per_day,
    }
    if paid := [name for name, rate in rates.items() if rate]:
        yield f"costs include {', '.join(paid)}"


def _handling(scenario: Scenario) -> str:
    preset = matching_preset(scenario)
    if preset == "ideal":
        truck = scenario.truck
        if not (truck.parking_s or truck.walk_kmh or any(c.service_s for c in scenario.customers)):
            return '"ideal" preset (no handling times, any weight)'
        preset = None
    drones = scenario.drones
    payload = "any weight" if drones.payload_kg is None else f"up to {drones.payload_kg:g} kg"
    title = f'"{preset}" preset' if preset else "custom handling"
    return (
        f"{title} (launch {drones.launch_s:g} s, recovery {drones.recovery_s:g} s, "
        f"delivery {drones.service_s:g} s by {helper_noun(scenario)} and "
        f"{scenario.truck.service_s:g} s by truck, {payload})"
    )


def _restrictions(scenario: Scenario) -> Iterator[str]:
    if scenario.launch_sites is not None:
        yield count_text(len(scenario.launch_sites), "fixed launch site")
    if scenario.no_truck_zones:
        yield count_text(len(scenario.no_truck_zones), "no-truck zone")
    if scenario.no_fly_zones:
        yield count_text(len(scenario.no_fly_zones), "no-fly zone")
    if scenario.truck_area is not None:
        yield "the truck stays in its area"
    if isinstance(scenario.objective, float):
        yield f"planned with weight {scenario.objective:g} on cost"
    elif scenario.objective != "time":
        yield "planned for least cost" if scenario.objective == "cost" else "time and cost balanced"
