"""The best plan of a tiny day in the plane, from every sequence of events."""

import math
from functools import cache
from itertools import groupby, pairwise, product
from typing import NamedTuple

from horsefly_geo.model.scenario import windows_s


class Event(NamedTuple):
    at: tuple
    busy_s: float = 0.0
    launches: int | None = None
    recovers: int | None = None
    customer: object = None

    @property
    def delivers(self):
        return self.customer is not None and self.launches is self.recovers is None


def best_day(scenario):
    """Return the fewest unserved and then the best objective, of every way to load the trucks."""
    best_round = cache(lambda load: BruteForce(scenario).solve(load) if load else 0.0)
    trucks, days = range(1, scenario.truck.count + 1), []
    for choice in product(
        *([None, *([one.truck] if one.truck else trucks)] for one in scenario.customers)
    ):
        pairs = list(zip(scenario.customers, choice, strict=True))
        values = [best_round(frozenset(one for one, n in pairs if n == truck)) for truck in trucks]
        value = max(values) if scenario.objective == "time" else sum(values)
        if value < math.inf:
            days.append((choice.count(None), value))
    return min(days)


class BruteForce:
    """One truck. Knows only formats.md: launch, recover or deliver, in any order, at any site.

    With `loaded_range_km` it takes no window that opens after the start.
    """

    def __init__(self, scenario):
        self.scenario, self.truck, self.drones = scenario, scenario.truck, scenario.drones
        self.pads = [scenario.depot, *(scenario.launch_sites or ())]
        self.best = math.inf

    def solve(self, customers):
        if self.drones.launch_at == "deliveries":
            self.pads += [one.at for one in customers if self.may_drive(one)]
        kg = sum(one.weight_kg or 0 for one in customers)
        if kg <= (self.truck.capacity_kg or kg) and len(customers) <= (
            self.truck.capacity_parcels or math.inf
        ):
            self.extend([Event(self.scenario.depot)], frozenset(customers), {})
        return self.best

    def extend(self, events, waiting, flying):
        if self.drones.launch_at == "deliveries" and self.has_idle_stop(events):
            return
        # Further events only add constraints and kilometres, so the round so far is a bound.
        whole = [*events, Event(self.scenario.depot)]
        value = self.value(whole)
        if value >= self.best:
            return
        if not (
            waiting
            or flying
            or (self.drones.launch_at == "deliveries" and self.has_idle_stop(whole))
        ):
            self.best = value
        for drone, launch in flying.items():
            others = {key: one for key, one in flying.items() if key != drone}
            for pad in self.pads_for(launch.customer):
                if self.drones.loops or pad != launch.at:
                    recovery = Event(pad, self.drones.recovery_s, None, drone, launch.customer)
                    self.extend([*events, recovery], waiting, others)
        for customer in waiting:
            if self.may_drive(customer):
                own_s = customer.service_s
                busy_s = self.truck.service_s if own_s is None else own_s
                delivery = Event(customer.at, busy_s, customer=customer)
                self.extend([*events, delivery], waiting - {customer}, flying)
            for drone in self.drones_for(customer, events, flying):
                for pad in self.pads_for(customer):
                    launch = Event(pad, self.drones.launch_s, launches=drone, customer=customer)
                    self.extend([*events, launch], waiting - {customer}, flying | {drone: launch})

    def has_idle_stop(self, events):
        stops = [list(stop) for _, stop in groupby(events, lambda event: event.at)]
        return not all(any(event.delivers for event in stop) for stop in stops[1:-1])

    def may_drive(self, customer):
        return customer.by == "truck" or (customer.by == "any" and self.truck.delivers)

    def pads_for(self, customer):
        radius_km = self.drones.radius_km or math.inf
        return [pad for pad in self.pads if math.dist(pad, customer.at) <= radius_km]

    def drones_for(self, customer, events, flying):
        if customer.by == "truck" or (customer.weight_kg or 0) > (self.drones.payload_kg or 1e9):
            return []
        used = len({event.launches for event in events} - {None})
        return [drone for drone in range(min(used + 1, self.drones.count)) if drone not in flying]

    def value(self, events):
        truck, drones = self.truck, self.drones
        truck_km, drone_km, gaps = self.constraints(events)
        # Longest paths by Bellman and Ford. If they never settle, no timing exists.
        starts = [0.0] * len(events)
        for _ in range(len(events) + 1):
            before = list(starts)
            for first, second, gap_s in gaps:
                starts[second] = max(starts[second], starts[first] + gap_s)
            if starts[0] > 1e-9:
                return math.inf
            if all(now - then < 1e-9 for now, then in zip(starts, before, strict=True)):
                break
        else:
            return math.inf
        if self.scenario.objective == "time":
            return starts[-1]
        flown = len({event.launches for event in events} - {None})
        hourly = starts[-1] / 3600 * (truck.cost_per_hour + bool(flown) * drones.cost_per_hour)
        daily = truck.cost_per_day + flown * drones.cost_per_day
        return truck_km * truck.cost_per_km + drone_km * drones.cost_per_km + hourly + daily

    def constraints(self, events):
        """Return the kilometres, and each least gap between the starts of two events."""
        drones, drives_km = self.drones, [math.dist(a.at, b.at) for a, b in pairwise(events)]
        gaps = [(len(events) - 1, 0, -(self.truck.shift_s or math.inf))]
        for i, km in enumerate(drives_km):
            parking_s = self.truck.parking_s * (km > 0 and events[i + 1].at != events[0].at)
            gaps.append((i, i + 1, events[i].busy_s + km * 3600 / self.truck.speed_kmh + parking_s))
        drone_km, launched, landed = 0.0, {}, {}
        for i, event in enumerate(events):
            if event.delivers:
                opens_s, closes_s = windows_s(self.scenario, event.customer)[0]
                gaps += [(0, i, opens_s), (i, 0, -closes_s)]
            elif event.launches is not None:
                launched[event.launches] = i
                if event.launches in landed:
                    recovery, km = landed[event.launches]
                    gaps.append((recovery, i, drones.recovery_s + km * drones.recharge_s_per_km))
            elif event.recovers is not None:
                launch = launched[event.recovers]
                legs = list(pairwise([events[launch].at, event.customer.at, event.at]))
                air_km = [self.air_km(*leg) for leg in legs]
                gaps += self.sortie_gaps(launch, i, event.customer, *air_km)
                landed[event.recovers] = i, sum(air_km)
                drone_km += sum(math.dist(*leg) for leg in legs)
        return sum(drives_km), drone_km, gaps

    def sortie_gaps(self, launch, recovery, customer, out_km, back_km):
        drones, s_per_km = self.drones, 3600 / self.drones.speed_kmh
        to_door_s = drones.launch_s + out_km * s_per_km
        from_door_s = drones.service_s + back_km * s_per_km
        aloft_s = drones.usable_endurance_s if out_km + back_km <= drones.usable_range_km else -1
        if drones.loaded_range_km:
            share = 1 if customer.weight_kg is None else customer.weight_kg / drones.payload_kg
            load_km = out_km * share * (drones.range_km / drones.loaded_range_km - 1)
            aloft_s = min(aloft_s, (drones.usable_range_km - load_km) * s_per_km + drones.service_s)
        opens_s, closes_s = windows_s(self.scenario, customer)[0]
        return [
            (launch, recovery, to_door_s + from_door_s),
            (recovery, launch, -drones.launch_s - aloft_s),
            (0, recovery, opens_s + from_door_s),
            (launch, 0, to_door_s - closes_s),
        ]

    def air_km(self, start, end):
        wind, km = self.scenario.wind, math.dist(start, end)
        if wind is None:
            return km
        angle = math.atan2(end[0] - start[0], end[1] - start[1]) - math.radians(wind.from_deg)
        share = wind.speed_kmh / self.drones.speed_kmh
        return km / (math.sqrt(1 - (share * math.sin(angle)) ** 2) - share * math.cos(angle))
