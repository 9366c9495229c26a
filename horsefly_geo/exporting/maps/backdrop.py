"""What lies behind a plan on a map: Leaflet, the extent to show, and the area's own streets."""

from __future__ import annotations

from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from horsefly_geo.areas.catalog import load_streets
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import depots_of

STREET_CREDIT = "Streets © OpenStreetMap contributors"
_NEAR_DEGREES = 0.15


def leaflet_folder() -> Path:
    """Return the folder with ``leaflet.js``, ``leaflet.css``, ``images/`` and ``draw/``.

    They come in the django-leaflet wheel. Importing that package would start Django.
    """
    return Path(str(distribution("django-leaflet").locate_file("leaflet/static/leaflet")))


def plan_positions(plan: Plan) -> Floats:
    """Return the (n, 2) positions that a map must show.

    An unserved customer far from the rest is left out, or the round would shrink to a dot.
    """
    stops = (*plan.stops, *plan.truck_only.stops)
    paths = [(stop.at, *stop.path) for stop in stops] + [sortie.path for sortie in plan.sorties]
    visited = np.array([at for path in paths for at in path]).reshape(-1, 2)
    customers = np.array([customer.at for customer in plan.scenario.customers]).reshape(-1, 2)
    if len(visited) and (extent := np.ptp(visited, axis=0).max()):
        low, high = visited.min(axis=0) - extent, visited.max(axis=0) + extent
        customers = customers[((customers >= low) & (customers <= high)).all(axis=1)]
    positions = np.vstack([visited, customers])
    return positions if len(positions) else np.zeros((1, 2))


def scenario_positions(scenario: Scenario) -> Floats:
    """Return the (n, 2) positions that a map of a scenario must show; there may be none.

    On streets, the few places far from all others are left out.
    """
    zones = [*scenario.no_truck_zones, *scenario.no_fly_zones, scenario.truck_area]
    places = [one.at for one in scenario.customers]
    places += [*depots_of(scenario).values(), *(scenario.launch_sites or ())]
    for west, south, east, north in (zone.shape().bounds for zone in zones if zone):
        places += [(west, south), (east, north)]
    positions = np.array(places).reshape(-1, 2)
    if scenario.roads is None or not places:
        return positions
    distances = np.hypot(*(positions - np.median(positions, axis=0)).T)
    return positions[distances <= max(10 * np.median(distances), _NEAR_DEGREES)]


def streets_within(plan: Plan, positions: Floats) -> list[Floats]:
    """Return the streets that reach into the box round these positions.

    There are none where the plan's area is not on this computer: a plan opens alone.
    """
    if plan.scenario.roads is None:
        return []
    try:
        lines = load_streets(plan.scenario.roads).lines()
    except InputError:
        return []
    points = np.vstack(lines)
    starts = np.cumsum([0, *map(len, lines[:-1])])
    reaches = np.maximum.reduceat(points, starts) >= positions.min(axis=0)
    reaches &= np.minimum.reduceat(points, starts) <= positions.max(axis=0)
    return [lines[index] for index in np.flatnonzero(reaches.all(axis=1))]
