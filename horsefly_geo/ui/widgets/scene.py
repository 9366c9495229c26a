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
from horsefly_geo.model.plan import Plan, Sortie, Stop
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario, named_sites, start_clock_s
from horsefly_geo.model.steps import Round, rounds_of
from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.wording.formatting import Units, helper_noun, reason_text, speed_text, window_text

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
    things = {
        "customer": [_customer(one) for one in scenario.customers],
        "depot": [{"shape": scenario.depot}] if scenario.depot else [],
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
    is_fleet = scenario.truck.count > 1
    flights = {} if truck_only else _flights(plan, playback)

    def shown(one: Round) -> dict[str, Any]:
        stops = enumerate(one.stops, one.first_stop)
        delivered: dict[int, list[tuple[str, float]]] = {}
        for step in one.steps:
            if step.customer and not step.sortie:
                delivered.setdefault(step.stop, []).append((step.customer.id, step.start_s))
        return {
            "truck": one.truck,
            "colour": palette.truck_colour(one.truck) if is_fleet else palette.TRUCK,
            "stops": [_stop(stop, delivered.get(index, [])) for index, stop in stops],
            "line": _packed([at for stop in one.stops for at in stop.path or [stop.at]]),
            "sorties": [_sortie(sortie, one) | flights[sortie.customer] for sortie in one.sorties],
        }

    return _compact(
        {
            "noun": helper_noun(scenario).capitalize(),
            "isFleet": is_fleet,
            "leaves": start_clock_s(scenario),
            "end": day.summary.completion_s,
            "rounds": [shown(one) for one in rounds_of(plan, truck_only=truck_only)],
            "unserved": [[one.customer, reason_text(one.reason, units)] for one in day.unserved],
        }
    )


def _customer(one: Customer) -> dict[str, Any]:
    optional = {
        "name": one.name,
        "kg": one.weight_kg,
        "by": None if one.by == "any" else one.by,
        "window": window_text(one) or None,
        "service": one.service_s,
        "truck": one.truck,
        "details": list(one.details.items()) or None,
    }
    given = {key: value for key, value in optional.items() if value is not None}
    return {"shape": one.at, "id": one.id, **given}


def _zone(zone: Zone) -> dict[str, Any]:
    return {"shape": zone.__geo_interface__, "name": zone.name}


def _stop(stop: Stop, deliveries: list[tuple[str, float]]) -> dict[str, Any]:
    return {
        "arrive": round(stop.arrival_s, 2),
        "leave": round(stop.departure_s, 2),
        "points": len(stop.path) or 1,
        "street": stop.street,
        "delivers": [(name, round(time_s, 2)) for name, time_s in deliveries],
    }


def _flights(plan: Plan, playback: bool) -> dict[str | None, dict[str, Any]]:
    """Return, by customer, the battery's share, and for playback the spans in which it flies."""
    return {
        name: {
            "battery": flown.battery_share and round(flown.battery_share, 3),
            "flying": [
                (round(start_s, 2), round(end_s, 2))
                for kind, start_s, end_s in flown.spans()
                if playback and kind == "fly" and end_s > start_s
            ],
        }
        for one in rounds_of(plan)
        for name, flown in one.flights.items()
    }


def _sortie(sortie: Sortie, one: Round) -> dict[str, Any]:
    return {
        "customer": sortie.customer,
        "drone": sortie.drone,
        "from": sortie.launch_stop - one.first_stop,
        "to": sortie.recovery_stop - one.first_stop,
        "takeoff": round(sortie.takeoff_s, 2),
        "delivery": round(sortie.delivery_s, 2),
        "landing": round(sortie.landing_s, 2),
        "line": _packed(sortie.path),
    }


def _packed(line: Sequence[Position]) -> list[int]:
    """Return the steps in x and y from each point to the next: a third of the positions' text."""
    steps = np.rint(np.array(line, dtype=float) * _STEPS_PER_UNIT).astype(np.int64)
    steps[1:] -= steps[:-1].copy()
    return steps.ravel().tolist()
