"""What moved between two plans, whose customers are matched by id."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import start_clock_s
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.wording.formatting import (
    count_text,
    duration_text,
    helper_noun,
    list_text,
    minute_text,
    start_of,
)

# Nobody rings a customer about less.
_NOTICEABLE_S = 60.0


class Ring(NamedTuple):
    """A customer who should be told. A time is the clock, and None where there is no delivery."""

    customer: str
    before: str | None
    after: str | None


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
    to_ring: tuple[Ring, ...] = ()
    """Those who are now unserved, and then those whose time moves, the most urgent first."""
    trucks: tuple[int, ...] = ()
    """The vehicles whose sheets differ: in their work, its places, or its minutes."""
    is_under_way: bool = False
    """Whether the day has begun, so that customers expect their times."""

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
        said = [f"{title}: {list_text(ids, most_names)}." for title, ids in kinds.items() if ids]
        if kept := len(self.shift_s) - len(self.moved):
            who = f"{kept:,} other" if said else f"All {kept:,}"
            words = "parcels keep their" if kept > 1 else "parcel keeps its"
            said.append(f"{who if said or kept > 1 else 'The'} {words} truck, vehicle and order.")
        if self.shift_s:
            said.append(self._times())
        return [*said, *self._whom_to_ring(most_names)] if self.is_under_way else said

    def _whom_to_ring(self, most_names: int | None) -> Iterator[str]:
        if lost := [ring.customer for ring in self.to_ring if ring.after is None]:
            yield f"Ring those who cannot be served today: {list_text(lost, most_names)}."
        moved = [f"{name} ({new}, was {old})" for name, old, new in self.to_ring if new]
        if moved:
            yield f"Ring about a new time: {list_text(moved, most_names)}."
        if not self.to_ring:
            yield "Nobody needs to be rung."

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
        delivery time shifted; whom ``to_ring``, and the ``trucks`` that need new sheets. Its
        ``sentences()`` put that into words.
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
    shift_s = {name: new[name].delivery_s - old[name].delivery_s + later_s for name in both}
    lost = [name for name in new_ids if name not in new and (name in old or name not in old_ids)]
    shifted = [name for name in both if abs(shift_s[name]) >= _NOTICEABLE_S]
    shifted.sort(key=lambda name: old[name].delivery_s + min(shift_s[name], 0))
    old_times, new_times = _clock_times(before, old), _clock_times(after, new)
    old_work, new_work = _work(before, 0), _work(after, later_s)
    return Changes(
        added=tuple(name for name in new if name not in old_ids),
        removed=tuple(name for name in old_ids if name not in new_ids),
        now_unserved=tuple(lost),
        now_served=tuple(name for name in new if name in old_ids and name not in old),
        other_truck=_without(both, same_truck),
        other_vehicle=_without(same_truck, same_way),
        other_drone=_without(same_way, same_vehicle),
        reordered=tuple(name for name in same_vehicle if name in reordered),
        shift_s=shift_s,
        noun=helper_noun(after.scenario),
        to_ring=tuple(Ring(one, old_times.get(one), new_times.get(one)) for one in lost + shifted),
        trucks=tuple(
            n for n in sorted({*old_work, *new_work}) if old_work.get(n) != new_work.get(n)
        ),
        is_under_way=after.scenario.now is not None,
    )


class _Parcel(NamedTuple):
    truck: int
    vehicle: int
    """Its drone, or 0."""
    leaves_s: float
    """When it leaves the truck: by hand or under a drone."""
    delivery_s: float

    @property
    def is_flown(self) -> bool:
        return self.vehicle > 0


def _parcels(plan: Plan) -> dict[str, _Parcel]:
    """Return who is served, in the order of delivery."""
    parcels = {
        step.customer.id: _Parcel(one.truck, step.drone or 0, step.start_s, step.delivery_s)
        for one in rounds_of(plan)
        for step in one.steps
        if step.customer and step.kind != "recover"
    }
    return dict(sorted(parcels.items(), key=lambda item: item[1].delivery_s))


def _clock_times(plan: Plan, parcels: Mapping[str, _Parcel]) -> dict[str, str]:
    start = start_of(plan.scenario)
    return {name: minute_text(parcel.delivery_s, start) for name, parcel in parcels.items()}


def _work(plan: Plan, later_s: float) -> dict[int, list[object]]:
    """Return what each vehicle's sheet says."""
    return {
        one.truck: [
            (
                (step.kind, step.drone, round(step.end_s + later_s) // 60),
                [round(x, 5) for x in plan.stops[step.stop].at],
                (own := step.customer) and (own.id, own.name, own.all_windows, own.details),
            )
            for step in one.steps
            if step.kind not in ("park", "wait")
        ]
        for one in rounds_of(plan)
    }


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
