"""Plan the rest of the day: from a plan, the time and what has happened, to a new scenario."""

from __future__ import annotations

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from horsefly_geo.checking import check_plan
from horsefly_geo.model.clock import DEFAULT_START_TIME, parse_clock, span_s, write_clock
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import BREAKDOWN, MAIN_DEPOT, Vehicle, vehicles
from horsefly_geo.model.limits import MAX_RELOADS
from horsefly_geo.model.past import VISIT_KEYS, Past, pasts, spliced
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Customer, Scenario, depots_by_name, now_s, ready_s
from horsefly_geo.model.steps import rounds_of
from horsefly_geo.planning import make_plan
from horsefly_geo.wording.formatting import count_text

_log = logging.getLogger(__name__)

_LONGEST_DELAY_MIN = 24 * 60
# What a delay or a breakdown changes of a vehicle, and a later re-plan must not forget.
_MISHAP_KEYS = ("held_until", "shift_s", "breaks", "ends_at")
_LOADING_KEYS = ("truck", "depot", "ready_time")


class RestOfDay(NamedTuple):
    """The scenario of a re-plan, and what it had to change or assume."""

    scenario: Scenario
    remarks: list[str]


def replan(
    start: Plan,
    now: str,
    scenario: Scenario | None = None,
    *,
    late: Mapping[Any, float] | None = None,
    out_of_service: Iterable[int | str] = (),
    reload: bool = True,
    **options: Any,
) -> Plan:
    """Plan the rest of a day that has begun. All that began by `now` stays as it is.

    Parameters
    ----------
    start
        The plan that is being driven. It may be a re-plan itself.
    now
        A clock time, such as ``"11:00"``.
    scenario
        The whole day as it is known now, with old and new orders. By default, that of `start`.
    late
        Minutes of delay, by a vehicle's number or name.
    out_of_service
        The vehicles that end their day at their next stop. Others may fetch their parcels.
    reload
        Whether each truck may load once more than it was planned to.
    options
        As for `make_plan`, such as `seconds` or `keep`.

    Returns
    -------
    Plan
        The whole day. What had to give way is logged as a warning.

    Raises
    ------
    InputError
        If `now` is outside the day, a vehicle is unknown, a delivered order is missing, or the
        day so far could not have been driven under `scenario`.
    """
    rest = rest_of_day(
        start, now, scenario, late=late, out_of_service=out_of_service, reload=reload
    )
    for remark in rest.remarks:
        _log.warning("%s", remark)
    return make_plan(rest.scenario, start=start, **options)


def rest_of_day(
    start: Plan,
    now: str,
    scenario: Scenario | None = None,
    *,
    late: Mapping[Any, float] | None = None,
    out_of_service: Iterable[int | str] = (),
    reload: bool = True,
) -> RestOfDay:
    """Return the scenario that `replan` solves. It says in its keys all that has happened."""
    day = _Day(start, now, scenario or start.scenario)
    delays = {day.vehicle(truck): minutes for truck, minutes in (late or {}).items()}
    broken = {day.vehicle(truck) for truck in out_of_service}
    for vehicle in sorted(broken, key=lambda one: one.number):
        if vehicle in delays:
            raise InputError(f"{vehicle.name} is given as late and as out of service; choose one.")
        day.take_out_of_service(vehicle)
    for vehicle, minutes in delays.items():
        day.delay(vehicle, minutes)
    day.place_parcels()
    result = day.scenario(reload)
    _require_possible_past(start, result)
    return RestOfDay(result, day.remarks)


class _Day:
    """A scenario on its way to become a re-plan's."""

    def __init__(self, start: Plan, now: str, given: Scenario) -> None:
        self.remarks: list[str] = []
        self._start, self._old = start, start.scenario
        self._zero_s = parse_clock(self._old.start_time or DEFAULT_START_TIME)
        self._now_s = self._checked_now_s(now, given)
        self._now = self._clock(self._now_s)
        self._keys: dict[int, dict[str, Any]] = defaultdict(dict)
        """What is to change of single vehicles, by their numbers."""
        self._fetch_at: list[str] = []
        self._depots = [dict(one) for one in given.depots]
        self._rows: list[int] = []
        """For each depot that is added, the row of the travel tables that it copies."""
        self._base = given
        self._orders = {one.id: one for one in given.customers}
        if self._old.now is not None and given.now != self._old.now:
            self._recall_earlier_replans()
        self._keep_what_is_done()
        self._base = self.scenario(reload=None)
        self._keys.clear()
        self._rows.clear()
        self._pasts = pasts(start, self._base)

    def vehicle(self, truck: int | str) -> Vehicle:
        fleet, text = vehicles(self._base), str(truck).strip().casefold()
        for names in ([str(one.number) for one in fleet], [one.name.casefold() for one in fleet]):
            if text in names:
                return fleet[names.index(text)]
        known = ", ".join(f"{one.number} ({one.name})" for one in fleet[:20])
        raise InputError(f"There is no truck {truck!r:.60}. Give one of these: {known}.")

    def take_out_of_service(self, vehicle: Vehicle) -> None:
        past, keys = self._pasts[vehicle.number], self._keys[vehicle.number]
        if past.is_finished:
            self.remarks.append(f"{vehicle.name} takes no more work today in any case.")
            return
        shift_s = math.ceil(past.end_s - vehicle.start_s + self._base.margin_s)
        keys |= {"held_until": self._now, "shift_s": max(shift_s, 1)}
        place = past.depot
        if past.at is None or vehicle.is_hub:
            return
        if place is None and (past.aboard or vehicle.end_depot):
            place = vehicle.name[:400] + BREAKDOWN
            self._depots.append({"name": place, "at": past.at})
            self._rows += [] if past.row is None else [past.row]
        keys |= {} if place is None else {"ends_at": place}
        if place and past.aboard:
            self._fetch_at.append(place)
            lying = {"truck": None, "depot": place, "ready_time": self._clock(past.end_s)}
            self._change(past.aboard, lying)
            self.remarks.append(
                f"{vehicle.name} ends its day at {self._minute(past.end_s)}, with "
                f"{count_text(len(past.aboard), 'parcel')} that others may fetch from {place!r}."
            )

    def delay(self, vehicle: Vehicle, minutes: float) -> None:
        is_number = isinstance(minutes, int | float) and not isinstance(minutes, bool)
        if not is_number or not 0 < minutes <= _LONGEST_DELAY_MIN:
            raise InputError(
                f"The delay of {vehicle.name} should be minutes, above 0 and up to "
                f"{_LONGEST_DELAY_MIN:,}, but is {minutes!r:.60}."
            )
        past, keys = self._pasts[vehicle.number], self._keys[vehicle.number]
        if past.is_finished:
            self.remarks.append(f"{vehicle.name} takes no more work today in any case.")
            return
        from_s = max(past.end_s, self._now_s, vehicle.held_until_s or 0)
        held_s = math.ceil(from_s + 60 * minutes - 1e-6)
        keys["held_until"] = self._clock(held_s)
        missed = {one[:2] for one in past.breaks_left if one.closes_s < held_s}
        if missed:
            breaks = vehicle.truck.breaks
            keys["breaks"] = [b for b in breaks if span_s(b.window, self._zero_s) not in missed]
            self.remarks.append(
                f"{vehicle.name} is held until {self._minute(held_s)}, past the window of its "
                "break. The delay counts as that break."
            )
        end_s = self._delayed_end_s(past, from_s, held_s)
        if (over_s := end_s + self._base.margin_s - vehicle.shift_end_s) > 0:
            keys["shift_s"] = math.ceil(vehicle.shift_end_s - vehicle.start_s + over_s) + 1
            self.remarks.append(
                f"The shift of {vehicle.name} is extended by {math.ceil(over_s / 60)} min, until "
                f"{self._minute(vehicle.start_s + keys['shift_s'])}, to finish its round."
            )

    def place_parcels(self) -> None:
        """Tie each parcel to the vehicle that has it, or else to a depot from now on."""
        for number, past in self._pasts.items():
            is_stranded = bool(self._keys[number].get("ends_at"))
            self._change([*past.served, *(() if is_stranded else past.aboard)], {"truck": number})
        taken = {name for past in self._pasts.values() for name in (*past.served, *past.aboard)}
        homes = [one.truck.depot for one in vehicles(self._base)]
        home = MAIN_DEPOT if MAIN_DEPOT in homes else homes[0]
        # A parcel with no depot is wherever it is loaded, but it is not in a broken-down van.
        has_breakdown = any(one["name"].endswith(BREAKDOWN) for one in self._depots)
        known, planned_at = {one.id for one in self._old.customers}, self._planned_depots()
        for name, one in self._orders.items():
            if name in taken or one.kind == "pickup":
                continue
            if ready_s(self._base, one) < self._now_s:
                self._change([name], {"ready_time": self._now})
            if one.depot is None and (has_breakdown or name not in known):
                self._change([name], {"depot": planned_at.get(name, home)})

    def scenario(self, reload: bool | None) -> Scenario:
        """Return the scenario as it stands. With `reload` None, no vehicle's reloads change."""
        base = self._base
        changes = self._fleet(reload)
        changes |= {"now": self._now, "customers": [*self._orders.values()], "depots": self._depots}
        if base.depot is None:
            rounds = rounds_of(self._start)
            chosen = [one.stops[0].at for one in rounds if one.vehicle.truck.depot == MAIN_DEPOT]
            chosen += [
                o.stops[-1].at for o in rounds if o.served and o.vehicle.end_depot == MAIN_DEPOT
            ]
            changes["depot"] = self._old.depot or next(iter(chosen), None)
        if base.travel is not None and self._rows:
            order = [*range(len(base.travel.km)), *self._rows]
            changes["travel"] = {
                key: [[0.0 if a == b else table[a][b] for b in order] for a in order]
                for key, table in dict(base.travel).items()
            }
        return base.updated(changes)

    def _fleet(self, reload: bool | None) -> dict[str, Any]:
        """Return the changes to the vehicles. A kind is split up if one of it differs."""
        base, entries = self._base, []
        given = [one.to_dict() for one in base.fleet or ()] or [{"name": "Truck"}]
        kinds = [list(group) for _, group in groupby(vehicles(base), lambda one: one.kind)]
        for entry, alike in zip(given, kinds, strict=True):
            if reload is not None and not alike[0].is_hub:
                entry |= self._reloading(alike, reload and entry.get("reloads") != 0)
            if not any(self._keys[one.number] for one in alike):
                entries.append(entry)
                continue
            for one in alike:
                own = {"name": one.name, "count": 1} if len(alike) > 1 else {}
                entries.append(entry | own | self._keys[one.number])
        if base.fleet is None and not any(self._keys.values()):
            return {f"truck.{key}": value for key, value in entries[0].items() if key != "name"}
        return {"fleet": entries, "truck.count": 1}

    def _reloading(self, alike: list[Vehicle], once_more: bool) -> dict[str, Any]:
        truck, numbers = alike[0].truck, {one.number for one in alike}
        trips = [len(one.trips) for one in rounds_of(self._start) if one.truck in numbers]
        needed = max(self._pasts[number].reloads for number in numbers)
        if once_more:
            needed = min(max(trips, default=1), MAX_RELOADS)
        changes: dict[str, Any] = {"reloads": needed} if needed > truck.reloads else {}
        own = (truck.depot,) if truck.reloads_at is None else truck.reloads_at
        if (needed or truck.reloads) and not set(self._fetch_at) <= set(own):
            changes["reloads_at"] = list(dict.fromkeys([*own, *self._fetch_at]))
        return changes

    def _checked_now_s(self, now: str, given: Scenario) -> int:
        try:
            at_s = parse_clock(now.strip() if isinstance(now, str) else now) - self._zero_s
        except ValueError as error:
            raise InputError(f"The time now {error}.") from None
        began, end_s = self._minute(0), self._start.summary.completion_s
        if parse_clock(given.start_time or DEFAULT_START_TIME) != self._zero_s:
            raise InputError(f"The day began at {began}; a re-plan cannot change its start_time.")
        if (given.coordinates, given.roads is None) != (self._old.coordinates, not self._old.roads):
            raise InputError("The day has begun; a re-plan cannot change its roads or coordinates.")
        if at_s < 0:
            raise InputError(
                f"{now} is before the day starts at {began}. Give a later time (01:00 of the next "
                "day is 25:00), or plan without a time."
            )
        if at_s > end_s:
            raise InputError(
                f"{now} is after the plan's end at {self._minute(end_s)}, so nothing is left to "
                "plan again. Give an earlier time, or plan the new orders as a day of their own."
            )
        if at_s < (now_s(self._old) or 0):
            raise InputError(
                f"{now} is before the last re-plan, at {self._old.now}. Give a later time, or "
                "start from the plan before that one."
            )
        return at_s

    def _recall_earlier_replans(self) -> None:
        """Carry breakdowns and delays over to a scenario that is still the morning's."""
        old, known = self._old, depots_by_name(self._base)
        for depot in old.depots:
            if depot.name not in known and depot.name.endswith(BREAKDOWN):
                self._depots.append(dict(depot))
                places = [known[MAIN_DEPOT], *(one.at for one in self._base.customers)]
                if self._base.travel:
                    gaps = [math.dist(at or depot.at, depot.at) for at in places]
                    self._rows.append(gaps.index(min(gaps)))
        for was in vehicles(old)[: len(vehicles(self._base))]:
            if was.truck.held_until is not None:
                self._keys[was.number] |= {key: getattr(was.truck, key) for key in _MISHAP_KEYS}
        named = {*known, *(depot["name"] for depot in self._depots)}
        reloads_at = {name for was in vehicles(old) for name in was.reload_depots}
        self._fetch_at += sorted((reloads_at - set(known)) & named)

    def _keep_what_is_done(self) -> None:
        """Undo changes to orders that come too late, and keep what earlier re-plans have set."""
        then = pasts(self._start, self._old.updated({"now": self._now}))
        for number, past in then.items():
            if past.stops and self._old.fleet:
                self._require_same_vehicle(past.vehicle, number)
        done = {
            step.customer.id
            for past in then.values()
            for step in past.steps
            if step.customer and step.start_s <= self._now_s
        }
        loaded = {name for past in then.values() for name in (*past.served, *past.aboard)}
        overruled = []
        for was in self._old.customers:
            if (new := self._orders.get(was.id)) is None:
                continue
            fixed: tuple[str, ...] = VISIT_KEYS if was.id in done else ()
            if was.id in loaded or (was.depot or "").endswith(BREAKDOWN):
                fixed += _LOADING_KEYS
            elif self._old.now is not None:
                fixed += tuple(key for key in ("depot", "ready_time") if getattr(new, key) is None)
            changed = [key for key in fixed if getattr(new, key) != getattr(was, key)]
            if any(key in VISIT_KEYS or _contradicts(new, was, key) for key in changed):
                overruled.append(was.id)
            self._change([was.id], {key: getattr(was, key) for key in changed})
        if overruled:
            names = ", ".join(repr(name) for name in overruled[:5]) + (
                ", ..." if overruled[5:] else ""
            )
            self.remarks.append(
                f"Changes to {count_text(len(overruled), 'order')} came too late, after loading or "
                f"delivery, and are not used: {names}."
            )

    def _require_same_vehicle(self, was: Vehicle, number: int) -> None:
        kinds = [re.sub(r" \d+$", "", one.name) for one in (was, *vehicles(self._base))]
        if self._base.fleet and number < len(kinds) and kinds[number] != kinds[0]:
            raise InputError(
                f"Vehicle {number} has gone out as {was.name!r}, but the fleet now has "
                f"{vehicles(self._base)[number - 1].name!r} there. Vehicles keep their numbers: "
                "add new ones at the end of the fleet."
            )

    def _delayed_end_s(self, past: Past, from_s: float, held_s: float) -> float:
        """Return when its old round would end after the delay; never, if it need not move."""
        old = next(
            (one for one in rounds_of(self._start) if one.truck == past.vehicle.number), None
        )
        if old is None or not past.stops or past.vehicle.is_hub or old.end_s <= from_s:
            return -math.inf
        late_s = held_s - from_s
        dropped = [one for one in past.breaks_left if one.closes_s < held_s]
        for step in old.steps:
            is_dropped = step.kind == "break" and any(step.start_s <= b.closes_s for b in dropped)
            if is_dropped or (step.kind == "wait" and step.cause != "drone"):
                late_s -= max(step.end_s - max(step.start_s, from_s), 0)
        end_s = old.end_s + max(late_s, 0)
        taken = sum(step.kind == "break" and step.start_s >= past.end_s for step in old.steps)
        for one in past.breaks_left[max(taken, len(dropped)) :]:
            end_s += one.duration_s if one.closes_s < end_s else 0
        return end_s

    def _planned_depots(self) -> dict[str, str]:
        """Return where the old plan loads each parcel."""
        return {
            step.customer.id: one.stops[trip.stop - one.first_stop].depot or one.vehicle.truck.depot
            for one in rounds_of(self._start)
            for trip in one.trips
            for step in trip.parcels
            if step.customer
        }

    def _change(self, names: Iterable[str], keys: Mapping[str, Any]) -> None:
        for name in names if keys else ():
            self._orders[name] = self._orders[name].model_copy(update=keys)

    def _clock(self, at_s: float) -> str:
        return write_clock(self._zero_s + math.ceil(at_s - 1e-6))

    def _minute(self, at_s: float) -> str:
        return write_clock((self._zero_s + at_s) // 60 * 60)


def _contradicts(new: Customer, was: Customer, key: str) -> bool:
    """Tell a wish of the user's from a key that an earlier re-plan has filled in or put later."""
    if getattr(new, key) is None:
        return False
    if key == "ready_time":
        return parse_clock(new.ready_time or "") > parse_clock(was.ready_time or "00:00")
    return not (was.depot or "").endswith(BREAKDOWN)


def _require_possible_past(start: Plan, scenario: Scenario) -> None:
    """Refuse settings under which the day so far would break a rule, as no plan could then hold."""
    stops, sorties = spliced(pasts(start, scenario), (), ())
    kinds = ["truck", *(f"fleet.{entry.name}" for entry in scenario.fleet or ())]
    so_far = start.model_copy(
        update={
            "scenario": scenario.updated({f"{kind}.ends_at": "last-stop" for kind in kinds}),
            "stops": tuple(stops),
            "sorties": tuple(sorties),
            "unserved": (),
            "truck_only": start.truck_only.model_copy(update={"stops": (), "unserved": ()}),
        }
    )
    for rule, message in check_plan(so_far):
        if rule not in ("missing-customer", "summary"):
            raise InputError(
                f"The day until {scenario.now} stays as it is, but breaks a rule of this scenario "
                f"({rule}: {message}) Settings hold for the whole day, so undo the change that "
                "causes this."
            )
