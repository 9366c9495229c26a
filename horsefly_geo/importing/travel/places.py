"""Which of a table's rows is the depot, and which is each customer: by label or by position."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from horsefly_geo.importing.positions import kilometres
from horsefly_geo.importing.spellings import words_of
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_TRAVEL_ROWS
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.wording.formatting import count_text

_DEPOT = {"depot", "warehouse", "hub", "base", "start", "lager", "deposito", "varasto", "склад"}
_NAMED = 5
# A routing service gives the point on the street, which may lie this far from the door.
_USUAL_SNAP_KM, _LONGEST_SNAP_KM = 0.1, 1.0


def with_depots_as_customers(scenario: Scenario) -> Scenario:
    """Return a stand-in whose customers are all the places of a table after the main depot."""
    ids = {one.id for one in scenario.customers}
    if both := [one.name for one in scenario.depots if one.name in ids]:
        raise InputError(f"{both[0]!r:.40} is both a depot and a customer's id; rename the depot.")
    depots = (Customer(id=one.name, at=one.at) for one in scenario.depots)
    return scenario.model_copy(update={"customers": (*scenario.customers, *depots)})


def positions_of(scenario: Scenario) -> Floats:
    return np.array([scenario.depot, *(customer.at for customer in scenario.customers)])


def place_text(scenario: Scenario, row: int) -> str:
    return f"{scenario.customers[row - 1].id!r:.40}" if row else "the depot"


def rows_by_coordinates(waypoints: Any, scenario: Scenario, notes: list[str]) -> list[int] | None:
    """Return the row of each place, if a service's reply says where its rows lie."""
    try:
        at = np.array(
            [one["location"][:2] for one in waypoints[: 2 * MAX_TRAVEL_ROWS]], dtype=float
        )
        snaps = [one.get("distance", one.get("snapped_distance")) for one in waypoints[: len(at)]]
        snap_km = np.array([_USUAL_SNAP_KM if s is None else s / 1000 for s in snaps], dtype=float)
    except (TypeError, LookupError, ValueError, OverflowError):
        return None
    if scenario.coordinates == "km" or at.shape[1:] != (2,) or not (np.abs(at) <= 180).all():
        return None
    snap_km = np.nan_to_num(snap_km).clip(0, _LONGEST_SNAP_KM)
    gaps = np.array([kilometres(at, place) for place in positions_of(scenario)])
    # A row's own place lies just as far from it as the service says that it has moved.
    misses = (gaps - snap_km).clip(0)
    rows, least = misses.argmin(axis=1), misses.min(axis=1)
    if len(at) == len(gaps) and (misses.diagonal() <= least + _USUAL_SNAP_KM / 4).all():
        rows = np.arange(len(at))
    if least.max() > 3 * _USUAL_SNAP_KM:
        worst = int(least.argmax())
        raise InputError(
            f"by its own coordinates, no row lies within {gaps[worst].min():,.1f} km of "
            f"{place_text(scenario, worst)}. Ask the service for this day's places, longitude "
            "first, and check that its map covers them."
        )
    if rows.tolist() != list(range(len(at))):
        notes.append(
            "The rows are in another order than the day's, and were matched by their coordinates."
        )
    return rows.tolist()


def loose_label(label: str) -> str:
    """Return what is left of an id when a spreadsheet changes its case or drops its zeros."""
    return label.casefold().lstrip("0") or label[:1]


def one_spelling(labels: Iterable[str], scenario: Scenario) -> dict[str, str]:
    """Map each label, but for ids, to the first that differs from it only in case or width."""
    ids, first, spelt = {customer.id for customer in scenario.customers}, dict[str, str](), {}
    for label in sorted(dict.fromkeys(labels), key=lambda label: label not in ids):
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        usual = first.setdefault(plain, label)
        spelt[label] = label if label in ids else usual
    return spelt


def match_places(labels: Sequence[str], scenario: Scenario) -> tuple[list[str], list[str]]:
    """Return the labels of the depot and the customers in order, and remarks."""
    ids = [customer.id for customer in scenario.customers]
    from_one = [str(number) for number in range(1, len(ids) + 2)]
    if set(labels) == set(from_one) and set(ids) == set(from_one[:-1]):
        raise InputError(
            f"the depot could be 1 or {from_one[-1]}, since the customers' ids are 1 to "
            f'{len(ids)}. Label it "depot", and the others with their ids.'
        )
    for keys in (ids, [customer.name or customer.id for customer in scenario.customers]):
        for spelt in (str, loose_label):
            label_of = {spelt(label): label for label in labels}
            found = [label_of.get(spelt(key), "") for key in keys]
            if all(found) and len(set(found)) == len(found) and len(label_of) == len(labels):
                return _with_depot(found, labels, scenario)
    for numbers in (["0", *from_one[:-1]], from_one):
        if set(labels) == set(numbers):
            return numbers, [f"{numbers[0]} was taken for the depot, and the customers in order."]
    known = set(labels)
    missing = [id for id in ids if id not in known]
    raise InputError(
        f"the table lacks {count_text(len(missing), 'customer')}: {listed(missing)}. Its labels, "
        f'such as {listed(labels[:3])}, should be the customers\' ids and "depot".'
    )


def _with_depot(
    found: list[str], labels: Sequence[str], scenario: Scenario
) -> tuple[list[str], list[str]]:
    taken = set(found)
    rest = [label for label in labels if label not in taken]
    depots = [label for label in rest if label == "0" or _DEPOT.intersection(words_of(label))]
    at_depot = (a for a, b in zip(found, scenario.customers, strict=True) if b.at == scenario.depot)
    depots = depots or (rest if len(rest) == 1 else [*at_depot][:1])
    if len(depots) != 1:
        raise InputError(
            'the table should have one row and column for the depot, labelled "depot".'
        )
    notes = []
    if not _DEPOT.intersection(words_of(depots[0])):
        notes.append(f"{depots[0]!r:.40} was taken for the depot.")
    if others := [label for label in rest if label != depots[0]]:
        count = count_text(len(others), "place")
        notes.append(f"Left out {count} with no customer in this round: {listed(others)}.")
    return [depots[0], *found], notes


def listed(labels: Sequence[str]) -> str:
    return ", ".join(
        [*(f"{one!r:.40}" for one in labels[:_NAMED]), *["…"] * (len(labels) > _NAMED)]
    )
