"""Scenarios and plans as the map in the browser wants them.

They travel as text, so that the browser sees at a glance when nothing has changed.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from horsefly_geo.exporting.maps import palette
from horsefly_geo.model.fleet import Vehicle, vehicles
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import (
    Customer,
    Scenario,
    depots_by_name,
    named_sites,
    now_s,
    start_clock_s,
)
from horsefly_geo.model.steps import Flown, Round, Step, rounds_of
from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.wording.formatting import (
    Units,
    carriers,
    count_text,
    depot_text,
    duration_text,
    helper_noun,
    is_fleet,
    reason_text,
    speed_text,
    window_text,
)

# Lines travel in whole millionths, which frontend/scene/day.js undoes.
_STEPS_PER_UNIT = 1e6
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)

_compact = partial(json.dumps, separators=(",", ":"))


@by_identity
def things_json(scenario: Scenario) -> str:
    """Return what can be edited, by kind. Edits name a thing by its shape, so none is rounded."""
    fleet = vehicles(scenario)
    things = {
        "vehicles": [one.name for one in fleet],
        "customer": [_customer(one, fleet) for one in scenario.customers],
        "depot": _depots(scenario, fleet) if scenario.depot else [],
        "site": [{"shape": at, "name": name} for at, name in named_sites(scenario)],
        "no_truck": [_zone(zone) for zone in scenario.no_truck_zones],
        "no_fly": [_zone(zone) for zone in scenario.no_fly_zones],
        "truck_area": [_zone(scenario.truck_area)] if scenario.truck_area else [],
    }
    return _compact(things)


def wind_sign(scenario: Scenario, units: Units) -> dict[str, Any] | None:
    """Return where the wind comes from, in degrees and in words; None in still air."""
    wind = scenario.wind
    if wind is None or not wind.speed_kmh:
        return None
    source = _COMPASS[round(wind.from_deg / 45) % len(_COMPASS)]
    speed = speed_text(wind.speed_kmh, units)
    return {"from": wind.from_deg, "speed": speed, "text": f"Wind {speed} from the {source}"}


@by_identity
def day_json(plan: Plan, truck_only: bool, units: Units, playback: bool) -> str:
    """Return the rounds of a plan, or of its truck-only day, with their times."""
    scenario, day = plan.scenario, plan.truck_only if truck_only else plan
    rounds = rounds_of(plan, truck_only=truck_only)
    fleet, used = vehicles(scenario), {one.truck for one in rounds}
    # A truck whose drones stand at a hub keeps its colours, since Compare has one legend for both.
    is_lone = sum(not one.is_hub for one in fleet) == 1 and len(carriers(scenario)) <= 1

    def shown(one: Round) -> dict[str, Any]:
        return {
            "truck": one.truck,
            "name": one.name,
            "colour": palette.TRUCK if is_lone else palette.truck_colour(one.truck),
            "isHub": one.vehicle.is_hub,
            "returns": not one.vehicle.is_hub and one.depots[-1] == one.depots[0],
            "parcels": one.served,
            "stops": _stops(one, names_depots=bool(scenario.depots)),
            "line": _packed([at for stop in one.stops for at in stop.path or [stop.at]]),
            "sorties": [_sortie(flown, one, playback) for flown in one.flights.values()],
        }

    return _compact(
        {
            "noun": helper_noun(scenario).capitalize(),
            "isFleet": is_fleet(scenario),
            "coloursDrones": is_lone,
            "leaves": start_clock_s(scenario),
            "now": None if truck_only else now_s(scenario),
            "end": day.summary.completion_s,
            "rounds": [shown(one) for one in rounds],
            "unused": [one.name for one in fleet if one.number not in used],
            "unserved": [[one.customer, reason_text(one.reason, units)] for one in day.unserved],
        }
    )


def _customer(one: Customer, fleet: Sequence[Vehicle]) -> dict[str, Any]:
    asks = (
        one.weight_kg is not None and f"{one.weight_kg:g} kg",
        one.service_s is not None and f"{duration_text(one.service_s)} at the door",
        one.by != "any" and f"by {one.by} only",
        one.truck and f"on {fleet[one.truck - 1].name} only",
        one.priority and f"priority {one.priority:g}",
        one.needs and f"needs {', '.join(one.needs)}",
        one.depot and f"lies at {one.depot}",
        one.ready_time and f"ready at {one.ready_time}",
    )
    optional = {
        "name": one.name,
        "by": one.by != "any" and one.by,
        "truck": one.truck,
        "isPickup": one.kind == "pickup",
        "window": window_text(one),
        "asks": " · ".join(ask for ask in asks if isinstance(ask, str)),
        "details": list(one.details.items()),
    }
    return {"shape": one.at, "id": one.id, **{key: v for key, v in optional.items() if v}}


def _depots(scenario: Scenario, fleet: Sequence[Vehicle]) -> list[dict[str, Any]]:
    """Return the depots, the main one first. One that only hubs use is shown as a hub."""
    shown, trucks = [], [one for one in fleet if not one.is_hub]
    visited = {at for one in trucks for at in (one.truck.depot, one.end_depot, *one.reload_depots)}
    for number, (name, at) in enumerate(depots_by_name(scenario).items()):
        own = [one for one in fleet if one.truck.depot == name]
        drones = sum(one.drones.count for one in own if one.is_hub)
        is_visited = name in visited
        kinds = dict.fromkeys(one.kind for one in own if not one.is_hub)
        use = (
            scenario.fleet and kinds and f"Start of {', '.join(kinds)}",
            drones and f"{count_text(drones, 'drone')} based here",
            not (is_visited or own) and "Not used yet: name it in the Fleet view",
        )
        shown.append(
            {
                "shape": at,
                "id": number,
                "name": name if number else None,
                "hasHub": bool(drones),
                "isHub": bool(drones and number and not is_visited),
                "use": " · ".join(part for part in use if isinstance(part, str)),
            }
        )
    return shown


def _zone(zone: Zone) -> dict[str, Any]:
    return {"shape": zone.__geo_interface__, "name": zone.name}


def _stops(one: Round, *, names_depots: bool) -> list[dict[str, Any]]:
    """Return the stops, each with those of its steps that the list shows."""
    stops: list[dict[str, Any]] = []
    for number, (stop, depot) in enumerate(zip(one.stops, one.depots, strict=True)):
        last = "Return" if depot == one.depots[0] else "End"
        place = "Start" if not number else last if stop is one.stops[-1] else f"Stop {number}"
        stops.append(
            {
                "arrive": round(stop.arrival_s, 2),
                "leave": round(stop.departure_s, 2),
                "points": len(stop.path) or 1,
                "place": f"{place} · {depot_text(depot)}" if depot and names_depots else place,
                "street": stop.street,
                "steps": [],
            }
        )
    for step in one.steps:
        if listed := _listed(step):
            stops[step.stop - one.first_stop]["steps"].append(listed)
    return stops


def _listed(step: Step) -> tuple[str, float, float, str | None] | None:
    if step.kind in ("drive", "park", "wait") and step.cause != "hold":
        return None
    kind = "held" if step.kind == "wait" else step.kind
    subject = step.customer.id if step.customer else None
    return kind, round(step.start_s, 2), round(step.end_s, 2), subject


def _sortie(flown: Flown, one: Round, playback: bool) -> dict[str, Any]:
    sortie, spans = flown.sortie, flown.spans() if playback else ()
    return {
        "customer": sortie.customer,
        "drone": sortie.drone,
        "from": sortie.launch_stop - one.first_stop,
        "to": sortie.recovery_stop - one.first_stop,
        "takeoff": round(sortie.takeoff_s, 2),
        "delivery": round(sortie.delivery_s, 2),
        "landing": round(sortie.landing_s, 2),
        "battery": flown.battery_share and round(flown.battery_share, 3),
        "flying": [(round(a, 2), round(b, 2)) for kind, a, b in spans if kind == "fly"],
        "line": _packed(sortie.path),
    }


def _packed(line: Sequence[Position]) -> list[int]:
    """Return the steps in x and y from each point to the next: a third of the positions' text."""
    steps = np.rint(np.array(line, dtype=float) * _STEPS_PER_UNIT).astype(np.int64)
    steps[1:] -= steps[:-1].copy()
    return steps.ravel().tolist()
