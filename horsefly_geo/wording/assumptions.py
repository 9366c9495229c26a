"""What a result rests on, in words."""

from __future__ import annotations

from collections.abc import Iterator

from horsefly_geo.model.clock import write_clock
from horsefly_geo.model.fleet import (
    LAST_STOP,
    MAIN_DEPOT,
    Drones,
    Truck,
    Vehicle,
    is_out_of_service,
    kinds,
    vehicles,
)
from horsefly_geo.model.presets import matching_preset
from horsefly_geo.model.scenario import Scenario, start_clock_s
from horsefly_geo.wording.formatting import (
    Units,
    carriers,
    count_text,
    distance_text,
    duration_text,
    helper_noun,
    speed_text,
)

_MOST_KINDS = 8


def assumptions(scenario: Scenario, units: Units = "km") -> str:
    """Return what a result rests on, in one line. A fleet's names are the user's text."""
    parts = _one_kind(scenario, units) if scenario.fleet is None else _kinds(scenario, units)
    return "; ".join([*parts, *_conditions(scenario, units), *_restrictions(scenario)]) + "."


def _one_kind(scenario: Scenario, units: Units) -> Iterator[str]:
    count, vehicle = scenario.truck.count, vehicles(scenario)[0]
    noun = "truck" if vehicle.truck.drives else "hub"
    who = noun.capitalize() if count == 1 else f"Up to {count} {noun}s"
    yield _truck_words(scenario, who, vehicle, units)
    if vehicle.drones.count:
        yield _drone_words(scenario, vehicle.drones, count, units)
        yield _handling(scenario)
    elif vehicle.truck.service_s:
        yield f"{vehicle.truck.service_s:g} s a delivery"


def _kinds(scenario: Scenario, units: Units) -> Iterator[str]:
    entries = kinds(scenario)
    for vehicle in entries[:_MOST_KINDS]:
        truck, drones = vehicle.truck, vehicle.drones
        who = f"{vehicle.kind} (up to {truck.count})" if truck.count > 1 else vehicle.kind
        words = [_truck_words(scenario, who, vehicle, units)]
        if truck.drives and truck.service_s:
            words.append(f"{truck.service_s:g} s a delivery")
        if drones.count:
            words.append(f"with {_drone_words(scenario, drones, truck.count, units)}")
            words[-1] += f" ({_handling_times(scenario, drones)}, {_payload(drones)})"
        yield ", ".join(words)
    if len(entries) > _MOST_KINDS:
        yield f"{count_text(len(entries) - _MOST_KINDS, 'more kind')} of vehicle"


def _truck_words(scenario: Scenario, who: str, vehicle: Vehicle, units: Units) -> str:
    truck = vehicle.truck
    if is_out_of_service(scenario, vehicle):
        return f"{who} out of service"
    if not truck.drives:
        return ", ".join([f"{who} as a hub", *_working_day(truck)])
    if scenario.travel is not None:
        words = [f"{who} on the scenario's own travel times"]
    elif truck.speed_kmh is None:
        words = [f"{who} at {truck.traffic_factor:.0%} of each street's speed"]
    else:
        where = "on every street" if scenario.roads else "without roads"
        words = [f"{who} at {speed_text(truck.speed_kmh, units)} {where}"]
    if truck.delivers and vehicle.drones.count:
        words.append("delivering too")
    loads = [] if truck.capacity_kg is None else [f"{truck.capacity_kg:,g} kg"]
    loads += [count_text(truck.capacity_parcels, "parcel")] if truck.capacity_parcels else []
    if loads:
        words.append(f"carrying up to {' and '.join(loads)}{' each' if truck.count > 1 else ''}")
    words += _working_day(truck)
    if truck.reloads:
        words.append(f"up to {count_text(truck.reloads, 'reload')}")
    if truck.parking_s:
        words.append(f"parking {truck.parking_s:g} s")
    if truck.walk_kmh is not None:
        words.append(f"walking at {speed_text(truck.walk_kmh, units)}")
    return ", ".join([*words, *(_street_rules(truck) if scenario.roads else ())])


def _working_day(truck: Truck) -> Iterator[str]:
    if truck.depot != MAIN_DEPOT:
        yield f"from {truck.depot}"
    if truck.ends_at:
        yield f"ending at {'its last stop' if truck.ends_at == LAST_STOP else truck.ends_at}"
    if truck.start_time:
        yield f"starting at {truck.start_time}"
    if truck.held_until:
        yield f"held until {truck.held_until}"
    if truck.shift_s is not None:
        yield f"shift {duration_text(truck.shift_s)}"
    if truck.breaks:
        length = duration_text(sum(one.duration_s for one in truck.breaks))
        yield f"{length} of rest in {count_text(len(truck.breaks), 'break')}"


def _street_rules(truck: Truck) -> Iterator[str]:
    if truck.height_m is not None:
        yield f"{truck.height_m:g} m high"
    if truck.weight_t is not None:
        yield f"weighing {truck.weight_t:g} t"
    if truck.u_turns == "minor-streets":
        yield "no U-turns on main roads"
    if truck.drives_on == "left":
        yield "driving on the left"


def _drone_words(scenario: Scenario, drones: Drones, trucks: int, units: Units) -> str:
    is_robot = helper_noun(scenario) == "robot"
    counted = count_text(drones.count, "ground robot" if is_robot else "drone")
    counted += " on each" if trucks > 1 else ""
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
    if drones.max_wind_kmh is not None:
        words.append(f"in winds up to {speed_text(drones.max_wind_kmh, units)}")
    if not drones.loops:
        words.append("never landing where they took off")
    return ", ".join(words)


def _conditions(scenario: Scenario, units: Units) -> Iterator[str]:
    fleet, flying, wind = vehicles(scenario), carriers(scenario), scenario.wind
    if wind is not None and wind.speed_kmh and flying:
        yield f"wind of {speed_text(wind.speed_kmh, units)} from {wind.from_deg:g}°"
    if (start_s := start_clock_s(scenario)) is not None:
        yield f"start at {write_clock(start_s)}"
    if windows := sum(len(one.all_windows) for one in scenario.customers):
        yield count_text(windows, "time window")
    if scenario.margin_s:
        yield f"a margin of {duration_text(scenario.margin_s)} on windows and shifts"
    if pickups := sum(one.kind == "pickup" for one in scenario.customers):
        yield count_text(pickups, "pick-up")
    if own := sum(one.service_s is not None for one in scenario.customers):
        yield f"own service time for {count_text(own, 'parcel')}"
    if pinned := sum(one.truck is not None for one in scenario.customers):
        yield f"a fixed truck for {count_text(pinned, 'parcel')}"
    rates = {
        "drivers' hours": any(one.truck.cost_per_hour for one in fleet),
        "pilots' hours": any(one.drones.cost_per_hour for one in flying),
        "each truck used": any(one.truck.cost_per_day for one in fleet),
        f"each {helper_noun(scenario)} used": any(one.drones.cost_per_day for one in flying),
    }
    if flying and (pool := scenario.pilots):
        rates[f"a pilot for every {count_text(pool.drones_each, helper_noun(scenario))}"] = True
    if paid := [name for name, rate in rates.items() if rate]:
        yield f"costs include {', '.join(paid)}"


def _handling(scenario: Scenario) -> str:
    preset = matching_preset(scenario)
    if preset == "ideal":
        truck = scenario.truck
        if not (truck.parking_s or truck.walk_kmh or any(c.service_s for c in scenario.customers)):
            return '"ideal" preset (no handling times, any weight)'
        preset = None
    title = f'"{preset}" preset' if preset else "custom handling"
    return (
        f"{title} ({_handling_times(scenario, scenario.drones)} and "
        f"{scenario.truck.service_s:g} s by truck, {_payload(scenario.drones)})"
    )


def _handling_times(scenario: Scenario, drones: Drones) -> str:
    return (
        f"launch {drones.launch_s:g} s, recovery {drones.recovery_s:g} s, "
        f"delivery {drones.service_s:g} s by {helper_noun(scenario)}"
    )


def _payload(drones: Drones) -> str:
    return "any weight" if drones.payload_kg is None else f"up to {drones.payload_kg:g} kg"


def _restrictions(scenario: Scenario) -> Iterator[str]:
    if scenario.launch_sites is not None and carriers(scenario):
        yield count_text(len(scenario.launch_sites), "fixed launch site")
    if scenario.no_truck_zones:
        yield count_text(len(scenario.no_truck_zones), "no-truck zone")
    if scenario.no_fly_zones and carriers(scenario):
        yield count_text(len(scenario.no_fly_zones), "no-fly zone")
    if scenario.truck_area is not None:
        yield "the truck stays in its area"
    if isinstance(scenario.objective, float):
        yield f"planned with weight {scenario.objective:g} on cost"
    elif scenario.objective != "time":
        yield "planned for least cost" if scenario.objective == "cost" else "time and cost balanced"
