"""A problem for the routing engine VROOM as a scenario, with all that cannot be carried over."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from horsefly_geo.model import limits
from horsefly_geo.model.clock import DAY_S, write_clock
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import LAST_STOP, MAIN_DEPOT, Truck
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.surface import steps_km

Item = Mapping[str, Any]

_READ = {
    "problem": {"vehicles", "jobs", "shipments", "matrix", "matrices", "options"},
    "vehicle": {
        *("id", "description", "start", "end", "start_index", "end_index", "capacity", "costs"),
        *("skills", "time_window", "breaks", "speed_factor", "max_tasks", "profile"),
    },
    "job": {
        *("id", "description", "location", "location_index", "setup", "service", "amount"),
        *("delivery", "pickup", "skills", "priority", "time_windows"),
    },
    "break": {"id", "description", "time_windows", "service"},
    "cost": {"fixed", "per_hour", "per_km"},
}
_LONGEST_S = 2 * DAY_S
_NAMED = 5
_DAMAGE = (TypeError, LookupError, AttributeError, ValueError, ArithmeticError)


def is_vroom(content: object) -> bool:
    keys = set(content) if isinstance(content, dict) else set()
    return "vehicles" in keys and bool(keys & {"jobs", "shipments"}) and "customers" not in keys


def read_vroom(problem: Item) -> tuple[Scenario, list[str]]:
    """Return the scenario, and remarks on what was assumed or lost."""
    reader = _Reader(problem)
    try:
        keys = reader.scenario_keys()
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{reader.place} is not as VROOM's API describes it; check its values."
        ) from None
    return Scenario.from_dict(keys), list(reader.notes())


class _Reader:
    def __init__(self, problem: Item) -> None:
        self._problem, self.place = problem, "the problem"
        self._lost: dict[str, dict[str, None]] = {}
        self._depots: dict[tuple[float, ...], str] = {}
        self._rows: dict[str, Any] = {}
        """The matrix index of each depot, by its name."""
        self._midnight = 0
        self._said = ["The VROOM problem has no drones and no streets; add them to compare."]

    def scenario_keys(self) -> dict[str, Any]:
        self._name_unread(self._problem, "problem")
        vehicles = self._problem["vehicles"]
        if not 0 < len(vehicles) <= limits.MAX_TRUCKS:
            raise InputError(f"a VROOM problem needs from 1 to {limits.MAX_TRUCKS} vehicles here.")
        start_s = self._start_s(vehicles)
        fleet = self._fleet(vehicles)
        jobs = [*self._each(self._problem.get("jobs") or (), "jobs"), *self._shipments()]
        orders = [(job, one) for job in jobs for one in self._customers(job)]
        customers = _with_distinct_ids([one for _, one in orders])
        (main, _), *others = self._depots.items()
        keys = {
            "depot": main,
            "depots": [{"name": name, "at": at} for at, name in others],
            "start_time": start_s if start_s is None else write_clock(start_s),
            "truck": {"delivers": True},
            "drones": {"count": 0},
            "objective": "cost",
            "fleet": fleet,
            "customers": customers,
        }
        self.place = "the matrix"
        return keys | self._travel(keys, [job.get("location_index") for job, _ in orders])

    def notes(self) -> Iterator[str]:
        yield from dict.fromkeys(self._said)
        for what, places in self._lost.items():
            more = f" and {len(places) - _NAMED:,} more" * (len(places) > _NAMED)
            yield f"Not carried over: {what} ({', '.join(list(places)[:_NAMED])}{more})."

    def _lose(self, what: str) -> None:
        self._lost.setdefault(what, {})[self.place] = None

    def _name_unread(self, item: Item, kind: str) -> None:
        for key in item.keys() - _READ[kind] - {"place", "depot"}:
            self._lose(f"{key!r:.40}")

    def _each(self, items: Sequence[Item], key: str) -> Iterator[Item]:
        self.place = key
        for index, item in enumerate(items):
            self.place = f"{key}[{index}]"
            yield {**item, "place": self.place}

    def _start_s(self, vehicles: Sequence[Item]) -> int | None:
        """Find the day's midnight, since times may count from 1970, and return its start."""
        starts = [one["time_window"][0] for one in vehicles if one.get("time_window")]
        steps = [
            one[end]
            for one in self._problem.get("shipments") or ()
            for end in ("pickup", "delivery")
        ]
        tasks = [*(self._problem.get("jobs") or ()), *steps]
        opens = [span[0] for one in tasks for span in one.get("time_windows") or ()]
        if not (starts or opens):
            return None
        first = int(min([time for time in starts or opens if time] or [0]))
        if first > 1e11:
            raise InputError("its times seem to be in milliseconds; VROOM counts in seconds.")
        self._midnight = first - first % DAY_S
        if self._midnight:
            self._said.append("Its times count from 1970, and are shown in UTC.")
        return max(0, int(min(starts)) - self._midnight) if len(starts) == len(vehicles) else 0

    def _clock(self, seconds: float) -> str:
        return write_clock(min(max(seconds - self._midnight, 0), 900 * 3600))

    def _span(self, span: Sequence[float]) -> list[str | None]:
        is_open = span[1] - self._midnight > 10 * _LONGEST_S
        return [self._clock(span[0]), None if is_open else self._clock(span[1])]

    def _depot(self, vehicle: Item, end: str) -> str:
        if end not in vehicle:
            raise InputError(
                f"{self.place} has {end}_index alone; give its coordinates as {end} too."
            )
        name = f"Depot {len(self._depots) + 1}" if self._depots else MAIN_DEPOT
        name = self._depots.setdefault(tuple(vehicle[end]), name)
        self._rows.setdefault(name, vehicle.get(f"{end}_index"))
        return name

    def _fleet(self, vehicles: Sequence[Item]) -> list[dict[str, Any]]:
        """Return an entry for each vehicle, or for each run of vehicles that are alike."""
        fleet: list[dict[str, Any]] = []
        last = None
        for vehicle in self._each(vehicles, "vehicles"):
            keys = {
                "name": str(vehicle.get("description") or "")[:100],
                **dict(self._vehicle(vehicle)),
            }
            if keys == last:
                fleet[-1]["count"] = fleet[-1].get("count", 1) + 1
                continue
            name = keys["name"] or f"Vehicle {vehicle.get('id', len(fleet) + 1)}"
            is_taken = any(one["name"] == name for one in fleet)
            fleet.append(keys | {"name": f"{name} ({len(fleet) + 1})" if is_taken else name})
            last = keys
        return fleet

    def _vehicle(self, vehicle: Item) -> Iterator[tuple[str, Any]]:
        self._name_unread(vehicle, "vehicle")
        has_start, has_end = (
            end in vehicle or f"{end}_index" in vehicle for end in ("start", "end")
        )
        if not (has_start or has_end):
            raise InputError(f"{self.place} has no start and no end; give it at least one.")
        if not has_start:
            self._lose("a free start, so the vehicle starts where it ends")
        depot = self._depot(vehicle, "start" if has_start else "end")
        end = self._depot(vehicle, "end") if has_end else LAST_STOP
        yield from [("depot", depot)] * (depot != MAIN_DEPOT) + [("ends_at", end)] * (end != depot)
        if vehicle.get("capacity"):
            yield "capacity_kg", self._kilograms(vehicle["capacity"])
        if "max_tasks" in vehicle:
            yield "capacity_parcels", vehicle["max_tasks"]
        if vehicle.get("skills"):
            yield "skills", _labels(vehicle["skills"])
        if span := vehicle.get("time_window"):
            yield "start_time", self._clock(span[0])
            if (shift_s := span[1] - max(span[0], self._midnight)) <= 10 * _LONGEST_S:
                yield "shift_s", shift_s
        if vehicle.get("breaks"):
            yield "breaks", list(self._breaks(vehicle["breaks"]))
        if vehicle.get("speed_factor", 1) != 1:
            if self._problem.get("matrices") or self._problem.get("matrix"):
                self._lose("'speed_factor' beside a matrix")
            else:
                yield "speed_kmh", round((Truck().speed_kmh or 0) * vehicle["speed_factor"], 3)
        if vehicle.get("profile", "car") != "car" and not self._problem.get("matrices"):
            self._lose(f"the profile {vehicle['profile']!r:.40}; give such a vehicle its speed")
        if costs := vehicle.get("costs"):
            self._name_unread(costs, "cost")
            self._said.append(
                "Its cost per hour now holds for the whole day, not only for driving."
            )
            yield "cost_per_day", costs.get("fixed", 0)
            yield "cost_per_hour", costs.get("per_hour", 3600)
            yield "cost_per_km", costs.get("per_km", 0)

    def _breaks(self, breaks: Sequence[Item]) -> Iterator[dict[str, Any]]:
        count, free_from = 0, 0
        for one in sorted(breaks, key=lambda one: one.get("time_windows") or []):
            self._name_unread(one, "break")
            first, *others = one.get("time_windows") or [None]
            if others:
                self._lose("a break's windows after its first")
            if first is None or first[0] < free_from or count == limits.MAX_BREAKS:
                self._lose(f"a break with no window of its own, or past {limits.MAX_BREAKS}")
            else:
                count, free_from = count + 1, first[1]
                yield {"window": self._span(first), "duration_s": one.get("service", 0)}

    def _kilograms(self, amounts: Sequence[float]) -> float:
        self._said.append("The first number of each amount and capacity was taken for kilograms.")
        if any(amounts[1:]):
            self._lose("amounts and capacities after the first")
        return amounts[0]

    def _shipments(self) -> Iterator[Item]:
        """Yield as a job each shipment that begins or ends at a depot."""
        for one in self._each(self._problem.get("shipments") or (), "shipments"):
            shared = {key: one[key] for key in one.keys() - {"pickup", "delivery", "amount"}}
            for here, there in (("pickup", "delivery"), ("delivery", "pickup")):
                if depot := self._depots.get(tuple(one[here].get("location", ()))):
                    if any(one[here].get(key) for key in ("time_windows", "service", "setup")):
                        self._lose("the times of a shipment's step at the depot")
                    lies_at = {"depot": depot} if there == "delivery" else {}
                    yield {**one[there], **shared, **lies_at, there: one.get("amount") or [0]}
                    break
            else:
                self._lose("shipments between two customers, which are left out")

    def _customers(self, job: Item) -> Iterator[dict[str, Any]]:
        self.place = job["place"]
        self._name_unread(job, "job")
        if "location" not in job:
            raise InputError(f"{self.place} has no location; give its [longitude, latitude].")
        spans = [self._span(span) for span in job.get("time_windows") or ()]
        if spans[limits.MAX_WINDOWS :]:
            self._lose(f"windows after the first {limits.MAX_WINDOWS}")
        if job.get("setup"):
            self._said.append("Each setup time was added to its service time.")
        keys = {
            "id": _labels([job.get("id", self.place)])[0],
            "at": job["location"],
            "name": str(job.get("description") or "")[: limits.MAX_TEXT_LENGTH] or None,
            "windows" if spans[1:] else "window": spans[: limits.MAX_WINDOWS]
            if spans[1:]
            else next(iter(spans), None),
            "service_s": job.get("service", 0) + job.get("setup", 0) or None,
            "priority": job.get("priority", 0),
            "needs": _labels(job.get("skills") or ()),
            "depot": job.get("depot"),
        }
        brought, taken = job.get("delivery") or job.get("amount"), job.get("pickup") or ()
        is_pickup = bool(taken) and (any(taken) or not brought)
        if not is_pickup or any(brought or ()):
            yield keys | {"weight_kg": self._kilograms(brought) if brought else None}
            keys |= {"id": f"{keys['id']} pick-up", "service_s": None}
            if is_pickup:
                self._said.append("A job that both delivers and picks up became two orders.")
        if is_pickup:
            yield keys | {"kind": "pickup", "weight_kg": self._kilograms(taken)}

    def _travel(self, keys: Mapping[str, Any], of_customers: Sequence[Any]) -> dict[str, Any]:
        matrices = dict(self._problem.get("matrices") or {})
        if self._problem.get("matrix"):
            matrices.setdefault("car", {"durations": self._problem["matrix"]})
        if not matrices:
            return {}
        used = self._problem["vehicles"][0].get("profile", "car")
        tables = matrices.pop(used if used in matrices else next(iter(matrices)))
        for other in [*matrices, *(tables.keys() - {"durations", "distances"})]:
            self._lose(f"the table {other!r:.40}")
        main, *others = self._rows.values()
        rows = [main, *of_customers, *others]
        if None in rows or "durations" not in tables or len(rows) > limits.MAX_TRAVEL_ROWS:
            self._lose("a matrix that is too large, or lacks durations or some place's index")
            return {}
        if min(rows) < 0:
            raise IndexError
        if "distances" in tables:
            km = [[tables["distances"][a][b] / 1000 for b in rows] for a in rows]
        else:
            self._said.append("Its matrix has no distances, so straight lines stand for them.")
            km = _straight_km(Scenario.from_dict(keys))
        seconds = [[tables["durations"][a][b] for b in rows] for a in rows]
        return {
            "travel": {"seconds": seconds, "km": km},
            "drones": {"count": 0, "launch_at": "deliveries"},
        }


def _labels(numbers: Sequence[object]) -> list[str]:
    return [str(number).removesuffix(".0") for number in numbers]


def _straight_km(scenario: Scenario) -> list[list[float]]:
    at = [scenario.depot, *(one.at for one in scenario.customers), *(d.at for d in scenario.depots)]
    xy = np.cumsum([[0, 0], *steps_km(scenario, [one for one in at if one])], axis=0)
    return np.linalg.norm(xy[:, None] - xy, axis=2).round(3).tolist()


def _with_distinct_ids(customers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """VROOM lets a job and a shipment's step share an id."""
    seen: dict[str, int] = {}
    for one in customers:
        seen[one["id"]] = count = seen.get(one["id"], 0) + 1
        one["id"] += f" ({count})" * (count > 1)
    return customers
