"""Ready-made scenarios, so that nobody starts from an empty map."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np
import shapely

from horsefly_geo.areas.catalog import PASADENA, area_info, default_area, load_streets
from horsefly_geo.areas.sampling import LABELS, best_source, sample_customers, sources_of
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.clock import DEFAULT_START_TIME
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import Drones
from horsefly_geo.model.limits import MAX_TEXT_LENGTH
from horsefly_geo.model.presets import REALISTIC_DAY
from horsefly_geo.model.scenario import Customer, Scenario, is_area_name
from horsefly_geo.network.closures import main_streets
from horsefly_geo.network.streets import Streets

# Made up for the first day. One parcel in ten is too heavy for its drones.
_WEIGHTS_KG = (0.4, 1.2, 2.2, 0.8, 2.0, 0.6, 1.5, 7.0, 1.8, 1.0)
_NAMES = (
    *("Bakery", "Pharmacy", "Bookshop", "Florist", "Dentist", "Library", "Garage", "Café"),
    *("School", "Optician", "Tailor", "Gym", "Hotel", "Vet", "Bike shop", "Barber", "Clinic"),
    *("Print shop", "Grocer", "Nursery", "Museum", "Laundry", "Toy shop", "Workshop"),
    *("Care home", "Pizzeria", "Music school", "Kiosk", "Gallery", "Locksmith"),
)
_ZONE_KM = 0.3
_SITES = 2
_WINDOWS = {
    2: (None, "09:00"),
    9: ("08:30", "10:30"),
    16: ("08:00", "10:00"),
    23: ("08:45", "12:00"),
}


def example_scenario() -> Scenario:
    """Return a round of 30 real buildings in Kotka, Finland, with two drones. It works offline."""
    return scenario_for_area("kotka", 30).updated({"drones": Drones(count=2)})


def first_day() -> Scenario:
    """Return the day that the dashboard opens on: what a real day takes, a zone and some sites."""
    base = _named_round()
    currency = "USD" if base.roads == PASADENA else "EUR"
    return base.updated(
        {
            **REALISTIC_DAY,
            **_zone_and_sites(base),
            "name": f"{base.name}: an example day",
            "currency": currency,
            "start_time": DEFAULT_START_TIME,
            "customers": _with_orders(base.customers),
        }
    )


def thesis_ideal() -> Scenario:
    """Return the first day's customers as the thesis sees them: only travel takes time."""
    base = _named_round()
    return base.updated({"name": f"{base.name}: the thesis's ideal"})


def fleet_with_hub() -> Scenario:
    """Return the first day's orders for a van with drones, a cargo bike, and a hub."""
    day = first_day()
    assert day.launch_sites is not None
    hub = {"drives": False, "depot": "Roof", "cost_per_day": 20, "drones": {"count": 3}}
    bike = {"speed_kmh": 15, "capacity_kg": 60, "parking_s": 15, "drones": {"count": 0}}
    return day.updated(
        {
            "name": day.name.replace("an example day", "a fleet with a hub"),
            "depots": [{"name": "Roof", "at": day.launch_sites[0]}],
            "launch_sites": None,
            "fleet": [
                {"name": "Van"},
                {"name": "Cargo bike", **bike, "cost_per_day": 10, "cost_per_km": 0.05},
                {"name": "Hub", **hub},
            ],
        }
    )


EXAMPLES: Mapping[str, Callable[[], Scenario]] = {
    "A day with a no-truck zone": first_day,
    "The thesis's ideal": thesis_ideal,
    "A fleet with a hub": fleet_with_hub,
}


def _named_round() -> Scenario:
    """Return real places under made-up names. The scenario is named after its town."""
    base = scenario_for_area(default_area(), len(_NAMES))
    customers = [
        Customer(id=str(number), at=one.at, name=name)
        for number, (one, name) in enumerate(zip(base.customers, _NAMES, strict=False), 1)
    ]
    town = base.name.partition(":")[0]
    return base.updated({"name": town, "customers": customers, "drones.count": 2})


def _zone_and_sites(scenario: Scenario) -> dict[str, Any]:
    """Close the busiest quarter to trucks, and spread launch sites over the rest."""
    assert scenario.roads is not None and scenario.depot is not None
    streets = load_streets(scenario.roads)
    xy = streets.frame.to_km([one.at for one in scenario.customers])
    depot = streets.frame.to_km(scenario.depot)[0]
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    from_depot = np.linalg.norm(xy - depot, axis=1)
    centre = np.argmax((apart < _ZONE_KM).sum(axis=1) * (from_depot > 1.5 * _ZONE_KM))
    outline = shapely.get_coordinates(shapely.Point(xy[centre]).buffer(_ZONE_KM, quad_segs=2))
    ring = streets.frame.to_positions(outline).round(6).tolist()
    # Each site goes beside the customer who is furthest from all sites so far.
    sites, from_sites = [], from_depot * (apart[centre] > 1.5 * _ZONE_KM)
    for _ in range(_SITES):
        furthest = np.argmax(from_sites)
        sites.append(_nearest_kerb(streets, xy[furthest]))
        from_sites = np.minimum(from_sites, apart[furthest])
    return {
        "no_truck_zones": [{"type": "Polygon", "coordinates": [ring], "name": "Pedestrian zone"}],
        "launch_sites": streets.frame.to_positions(np.array(sites)).round(7).tolist(),
        "launch_site_names": [f"Car park {letter}" for letter in ascii_uppercase[:_SITES]],
    }


def without_made_up_orders(customers: Sequence[Customer]) -> tuple[Customer, ...]:
    """Take the weights and windows off the first day's customers. Any others keep theirs."""
    bare = tuple(one.model_copy(update={"weight_kg": None, "window": None}) for one in customers)
    return bare if _with_orders(bare) == tuple(customers) else tuple(customers)


def _with_orders(customers: Sequence[Customer]) -> tuple[Customer, ...]:
    return tuple(
        one.model_copy(
            update={"weight_kg": _WEIGHTS_KG[i % len(_WEIGHTS_KG)], "window": _WINDOWS.get(i)}
        )
        for i, one in enumerate(customers)
    )


def scenario_for_area(area: str, count: int = 50) -> Scenario:
    """Return a round with a central depot in an area, given by name or as a street file's path.

    The customers come from the area's best source, which the scenario's name states. There are
    fewer than `count` if the area has no more.
    """
    sources = sources_of(area)
    if not sources:
        return _scenario(area, [], "no customers yet")
    return sampled_scenario(area, min(count, sources[0].size))


def sampled_scenario(
    area: str, count: int, *, source: str | None = None, seed: int = 0, by_population: bool = False
) -> Scenario:
    """Return a round with a central depot and the customers that `sample_customers` draws."""
    source = source or best_source(area)
    drawn = sample_customers(area, count, source=source, seed=seed, by_population=by_population)
    return _scenario(area, drawn, f"{count:,} {LABELS[source]}")


def _scenario(area: str, customers: list[Customer], described: str) -> Scenario:
    streets, info = load_streets(area), area_info(area) if is_area_name(area) else None
    place = info.title.split(", ")[0] if info else Path(area).name
    if info and info.centre:
        middle = streets.frame.to_km(info.centre)[0]
    elif customers:
        middle = np.median(streets.frame.to_km([one.at for one in customers]), axis=0)
    else:
        middle = np.median(streets.junction_xy, axis=0)
    depot = streets.frame.to_positions(_nearest_kerb(streets, middle))[0].round(7)
    return Scenario(
        name=f"{place}: {described}"[-MAX_TEXT_LENGTH:],
        roads=info.name if info else str(Path(area).absolute()),
        depot=tuple(depot.tolist()),
        customers=tuple(customers),
    )


def _nearest_kerb(streets: Streets, xy: Floats) -> Floats:
    main = main_streets(streets)
    lines, point = main.shapes[main.traits["may_stop"]], shapely.Point(xy)
    if not len(lines):
        raise InputError(
            "These streets hold no round: the truck could not return to any stop. "
            "Choose a larger area."
        )
    link = shapely.shortest_line(lines[shapely.distance(lines, point).argmin()], point)
    return shapely.get_coordinates(link)[0]
