"""What moved between two plans, whose customers are matched by id."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import start_clock_s
from horsefly_geo.model.schedule import TRUCK, handovers, require_sound_references
from horsefly_geo.wording.formatting import count_text, duration_text, helper_noun

# Nobody rings a customer about less.
_NOTICEABLE_S = 60.0


@dataclass(frozen=True)
class Changes:
    """Customers' ids by what became of them. Each but `shift_s` names a customer once at most."""

    added: tuple[str, ...]
    removed: tuple[str, ...]
    now_unserved: tuple[str, ...]
    """Served before, or new, and not served now."""
    now_served: tuple[str, ...]
    other_truck: tuple[str, ...]
    other_vehicle: tuple[str, ...]
    """With the same truck, but by drone instead of by truck, or the reverse."""
    other_drone: tuple[str, ...]
    reordered: tuple[str, ...]
    """The fewest without which each truck delivers, and launches, in the order that it had."""
    shift_s: Mapping[str, float]
    """How much later the delivery begins, for everyone whom both plans serve."""
    noun: str = "drone"

    @property
    def moved(self) -> tuple[str, ...]:
        """Those whom both plans serve, but with another truck, vehicle or place in the order."""
        return (*self.other_truck, *self.other_vehicle, *self.other_drone, *self.reordered)

    def sentences(self, most_names: int | None = 5) -> list[str]:
        """Say what moved, a sentence for each kind. They hold customers' ids: escape them."""
        kinds = {
            "Added": self.added,
            "Removed": self.removed,
            "Now unserved": self.now_unserved,
            "Now served": self.now_served,
            "On another truck": self.other_truck,
            f"Changed between truck and {self.noun}": self.other_vehicle,
            f"On another {self.noun} of the same truck": self.other_drone,
            "At another place in the order": self.reordered,
        }
        said = [f"{title}: {_listed(ids, most_names)}." for title, ids in kinds.items() if ids]
        if kept := len(self.shift_s) - len(self.moved):
            who = f"{kept:,} other" if said else f"All {kept:,}"
            words = "parcels keep their" if kept > 1 else "parcel keeps its"
            said.append(f"{who if said or kept > 1 else 'The'} {words} truck, vehicle and order.")
        return [*said, self._times()] if self.shift_s else said

    def _times(self) -> str:
        shifted = {name: s for name, s in self.shift_s.items() if abs(s) >= _NOTICEABLE_S}
        if not shifted:
            return "No delivery time moves by a minute or more."
        name = max(shifted, key=lambda one: abs(shifted[one]))
        most = f"{duration_text(abs(shifted[name]))} {'later' if shifted[name] > 0 else 'earlier'}"
        if len(shifted) == 1:
            return f"One delivery time moves: {name} is {most}."
        return (
            f"{count_text(len(shifted), 'delivery time')} move by a minute or more; "
            f"{name} moves most, and is {most}."
        )


def changes_between(before: Plan, after: Plan) -> Changes:
    """Say what moved from one plan to another.

    Parameters
    ----------
    before, after
        Two plans. Their scenarios may differ; customers are matched by id.

    Returns
    -------
    Changes
        The ids of those who were added, removed, left out or moved, and by how much each
        delivery time shifted. Its ``sentences()`` put that into words.
    """
    old, new = _parcels(before), _parcels(after)
    old_ids = dict.fromkeys(customer.id for customer in before.scenario.customers)
    new_ids = dict.fromkeys(customer.id for customer in after.scenario.customers)
    both = [name for name in new_ids if name in old and name in new]
    same_truck = [name for name in both if old[name].truck == new[name].truck]
    same_way = [name for name in same_truck if old[name].is_flown == new[name].is_flown]
    same_vehicle = [name for name in same_way if old[name].vehicle == new[name].vehicle]
    reordered = _out_of_order(same_vehicle, old, new)
    old_start, new_start = start_clock_s(before.scenario), start_clock_s(after.scenario)
    later_s = 0 if old_start is None or new_start is None else new_start - old_start
    return Changes(
        added=tuple(name for name in new if name not in old_ids),
        removed=tuple(name for name in old_ids if name not in new_ids),
        now_unserved=tuple(
            name for name in new_ids if name not in new and (name in old or name not in old_ids)
        ),
        now_served=tuple(name for name in new if name in old_ids and name not in old),
        other_truck=_without(both, same_truck),
        other_vehicle=_without(same_truck, same_way),
        other_drone=_without(same_way, same_vehicle),
        reordered=tuple(name for name in same_vehicle if name in reordered),
        shift_s={name: new[name].delivery_s - old[name].delivery_s + later_s for name in both},
        noun=helper_noun(after.scenario),
    )


class _Parcel(NamedTuple):
    truck: int
    vehicle: int
    leaves_s: float
    """When it leaves the truck: by hand or under a drone."""
    delivery_s: float

    @property
    def is_flown(self) -> bool:
        return self.vehicle != TRUCK


def _parcels(plan: Plan) -> dict[str, _Parcel]:
    """Return who is served, in the order of delivery."""
    require_sound_references(plan)
    parcels = {
        name: _Parcel(stop.truck, TRUCK, time_s, time_s)
        for stop, handed in zip(plan.stops, handovers(plan), strict=True)
        for name, time_s in handed
    }
    for one in plan.sorties:
        parcels[one.customer] = _Parcel(one.truck, one.drone, one.takeoff_s, one.delivery_s)
    return dict(sorted(parcels.items(), key=lambda item: item[1].delivery_s))


def _without(names: Sequence[str], others: Sequence[str]) -> tuple[str, ...]:
    skipped = set(others)
    return tuple(name for name in names if name not in skipped)


def _out_of_order(
    names: Sequence[str], old: Mapping[str, _Parcel], new: Mapping[str, _Parcel]
) -> set[str]:
    queues = defaultdict(list)
    # Parcels that left at one instant had no order, so they take that of the new plan.
    for name in sorted(names, key=lambda name: (old[name].leaves_s, new[name].leaves_s)):
        queues[old[name].truck, old[name].is_flown].append(name)
    moved = set(names)
    for queue in queues.values():
        moved -= {queue[i] for i in _longest_rise([new[name].leaves_s for name in queue])}
    return moved


def _longest_rise(values: Sequence[float]) -> list[int]:
    """Return the indices of a longest subsequence that never falls, last first."""
    ends: list[int] = []
    previous = []
    for index, value in enumerate(values):
        length = bisect_right(ends, value, key=values.__getitem__)
        previous.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [index]
    rise = [ends[-1]]
    while previous[rise[-1]] >= 0:
        rise.append(previous[rise[-1]])
    return rise


def _listed(ids: Sequence[str], most: int | None) -> str:
    if most is not None and len(ids) > most:
        return f"{', '.join(ids[:most])} and {len(ids) - most:,} more"
    return ids[0] if len(ids) == 1 else f"{', '.join(ids[:-1])} and {ids[-1]}"
