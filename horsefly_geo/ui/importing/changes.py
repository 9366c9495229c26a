"""What an import does to a scenario. Nothing here needs Streamlit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import compress, count
from typing import Any

import numpy as np
import shapely

from horsefly_geo.areas.catalog import list_areas, load_streets
from horsefly_geo.areas.sampling import is_near_streets
from horsefly_geo.importing.joining import joined
from horsefly_geo.importing.positions import kilometres
from horsefly_geo.importing.review import Review
from horsefly_geo.model.arrays import Floats, Mask
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import LAST_STOP, Truck
from horsefly_geo.model.limits import MAX_RADIUS_KM, MAX_SNAP_KM, MAX_TEXT_LENGTH
from horsefly_geo.model.record import Position
from horsefly_geo.model.scenario import Customer, Scenario, named_sites
from horsefly_geo.ui.importing.upload import Sample

_OF_DEPOTS = ("depot", "ends_at", "reloads_at")


def centre_of(scenario: Scenario) -> Position | None:
    """Return where on Earth the round is."""
    if scenario.roads is not None:
        return load_streets(scenario.roads).frame.centre
    if scenario.coordinates == "km":
        return None
    return scenario.depot or next((customer.at for customer in scenario.customers), None)


def outside(scenario: Scenario, at: Floats) -> Mask:
    """Tell which positions lie beyond the scenario's streets or, with none, far from its round."""
    if scenario.roads is not None:
        return _beyond_streets(scenario.roads, at)
    centre = centre_of(scenario)
    return np.zeros(len(at), bool) if centre is None else kilometres(at, centre) > MAX_RADIUS_KM


def _beyond_streets(roads: str, at: Floats) -> Mask:
    streets = load_streets(roads)
    corners = streets.frame.to_km(np.reshape(streets.bounds, (2, 2)))
    low, high = corners.min(axis=0) - MAX_SNAP_KM, corners.max(axis=0) + MAX_SNAP_KM
    xy = streets.frame.to_km(at)
    return ~np.all((low <= xy) & (xy <= high), axis=1)


def strays(scenario: Scenario, review: Review) -> set[str]:
    """Return the ids of the customers that lie outside the area; all, on another kind of map."""
    ids = [customer.id for customer in review.customers]
    if review.in_km != (scenario.coordinates == "km"):
        return set(ids)
    beyond = set(compress(ids, outside(scenario, positions(review.customers))))
    return beyond if scenario.roads else beyond | {customer.id for customer in review.far}


def positions(customers: Sequence[Customer]) -> Floats:
    return np.array([customer.at for customer in customers]).reshape(-1, 2)


def drawn(
    customers: Sequence[Customer], sample: Sample, people: Mapping[str, float], roads: str | None
) -> list[Customer]:
    """Draw customers at random, each at most once, from those that lie by the streets."""
    weights = np.array([people.get(c.id, 0) if sample.by_population else 1.0 for c in customers])
    if roads is not None and customers:
        weights = weights * is_near_streets(load_streets(roads), positions(customers))
    if not weights.any():
        raise InputError("None of these can be drawn: each is uninhabited, or far from a street.")
    size = min(sample.count, int(np.count_nonzero(weights)))
    chosen = np.random.default_rng(sample.seed).choice(
        len(customers), size, replace=False, p=weights / weights.sum()
    )
    return [customers[index] for index in sorted(chosen)]


def replaced(scenario: Scenario, kind: str, things: Sequence[Any]) -> Scenario:
    if kind == "truck_area":
        return scenario.updated({kind: shapely.union_all([zone.shape() for zone in things])})
    if kind == "launch_sites":
        names = dict(reversed(things))  # Of a site that is there twice, the first name holds.
        sites = list(dict(things))
        return scenario.updated({kind: sites, "launch_site_names": [names[at] for at in sites]})
    return scenario.updated({kind: things})


def with_orders(
    scenario: Scenario, title: str, customers: Sequence[Customer], review: Review, notes: list[str]
) -> Scenario:
    """Return the day with these customers, the title of their file, and the depots in it."""
    if review.depots:
        notes.append(f"The depot moves to the file's own, {review.depots[0][0]!r:.60}.")
    changes: dict[str, Any] = {"name": title[:MAX_TEXT_LENGTH]}
    if not scenario.fleet:
        changes["truck.count"] = trucks_for(scenario, customers)
    depots = review.depots_by_name()
    return joined(scenario, notes, changes=changes, customers=customers, depots=depots)


def with_more_orders(
    scenario: Scenario, title: str, customers: Sequence[Customer], review: Review
) -> Scenario:
    """Keep the customers that are there. One whose id is taken gets one such as ``a (2)``."""
    both = list(scenario.customers)
    old_ids = {customer.id for customer in both}
    taken = old_ids | {customer.id for customer in customers}
    for customer in customers:
        if customer.id in old_ids:
            ids = (f"{customer.id[: MAX_TEXT_LENGTH - 10]} ({number})" for number in count(2))
            customer = customer.model_copy(update={"id": next(i for i in ids if i not in taken)})
            taken.add(customer.id)
        both.append(customer)
    return with_orders(scenario, " + ".join(filter(None, [scenario.name, title])), both, review, [])


def trucks_for(scenario: Scenario, customers: Sequence[Customer]) -> int:
    """Return the size of a fleet that has every truck that a customer must go on."""
    return max([scenario.truck.count, *(customer.truck or 1 for customer in customers)])


def added(scenario: Scenario, kind: str, things: Sequence[Any]) -> Scenario:
    return replaced(scenario, kind, list(dict.fromkeys([*present(scenario, kind), *things])))


def present(scenario: Scenario, kind: str) -> list[Any]:
    """Return what the scenario already has of a kind. A site comes with its name."""
    if kind == "launch_sites":
        return named_sites(scenario)
    value = getattr(scenario, kind)
    return [] if value is None else [value] if kind == "truck_area" else list(value)


def area_holding(customers: Sequence[Customer]) -> str | None:
    """Return the first stored area in which most of the customers lie."""
    at = positions(customers)
    for area in list_areas():
        with suppress(InputError):  # A damaged area is merely not suggested.
            if _beyond_streets(area.name, at).mean() < 0.5:
                return area.name
    return None


def new_round(
    old: Scenario,
    title: str,
    customers: Sequence[Customer],
    roads: str | None,
    review: Review,
    notes: list[str],
) -> Scenario:
    """Return a round for the same vehicles, whose depot is at the most central customer."""
    at = positions(customers)
    central = np.hypot(*(at - np.median(at, axis=0)).T).argmin()
    speed_kmh = old.truck.speed_kmh or (None if roads else Truck().speed_kmh)
    if old.depots:
        notes.append("The further depots lie elsewhere, so all vehicles start at the new one.")

    def at_the_depot(keys: Mapping[str, Any]) -> dict[str, Any]:
        is_open = keys.get("ends_at") == LAST_STOP
        return {
            k: v for k, v in keys.items() if k not in _OF_DEPOTS or (k == "ends_at" and is_open)
        }

    kept = ("drones", "pilots", "objective", "start_time", "margin_s", "currency")
    blank = Scenario.from_dict(
        {
            "roads": roads,
            "coordinates": "km" if review.in_km else "lonlat",
            "depot": customers[central].at,
            "customers": (),
            "truck": at_the_depot(dict(old.truck)) | {"speed_kmh": speed_kmh},
            "fleet": old.fleet and [at_the_depot(entry.to_dict()) for entry in old.fleet],
            **{key: getattr(old, key) for key in kept},
        }
    )
    return with_orders(blank, title, customers, review, notes)
