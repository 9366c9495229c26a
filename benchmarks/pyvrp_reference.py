"""The cheapest truck-only day that PyVRP finds alone, on our driving times."""

from __future__ import annotations

import hashlib
import json
import time

import numpy as np
import shapely

from horsefly_geo import Scenario, load_streets
from horsefly_geo.model.scenario import windows_s
from horsefly_geo.network.roads import road_network
from horsefly_geo.storage.disk import cache_folder, write_atomically

# PyVRP counts in integers. With these, a wage in whole units of money is a whole cost per tick.
_TICKS_PER_S, _PER_KG, _PER_MONEY = 10, 100, 36_000


def pyvrp_cost(scenario: Scenario, seconds: float) -> float | None:
    """Return the cost, or None if it serves not everyone. A result is kept for later runs.

    The day is on streets, with like trucks, one depot, at most one window each, and no parking.
    """
    day = json.dumps([scenario.to_dict() | {"roads": None}, seconds])
    path = cache_folder() / "pyvrp" / f"{hashlib.sha256(day.encode()).hexdigest()[:20]}.json"
    if not path.exists():
        write_atomically(path, json.dumps(_solve(scenario, seconds)).encode())
    cost: float | None = json.loads(path.read_bytes())
    return cost


def _solve(scenario: Scenario, seconds: float) -> float | None:
    import pyvrp

    truck, streets = scenario.truck, load_streets(scenario.roads or "")
    assert truck.speed_kmh and truck.shift_s and truck.capacity_kg and not truck.parking_s
    xy = streets.frame.to_km(np.array([scenario.depot, *(one.at for one in scenario.customers)]))
    network, home = road_network(streets, truck, shapely.Polygon(), None, xy[0])
    network, doors = network.with_nearest(xy[1:])
    places = np.append(home, doors)
    driving_s = network.seconds(places, places).astype(float)
    money = driving_s * truck.speed_kmh / 3600 * truck.cost_per_km

    def ticks(at_s: float) -> int:
        return round(min(max(at_s, 0), truck.shift_s or 0) * _TICKS_PER_S)

    clients = [
        pyvrp.Client(
            location=row,
            delivery=[round((one.weight_kg or 0) * _PER_KG)],
            service_duration=ticks(truck.delivering_s(one, 0)),
            tw_early=ticks(windows_s(scenario, one)[0][0]),
            tw_late=ticks(windows_s(scenario, one)[0][1]),
        )
        for row, one in enumerate(scenario.customers, 1)
    ]
    trucks = pyvrp.VehicleType(
        num_available=truck.count,
        capacity=[round(truck.capacity_kg * _PER_KG)],
        fixed_cost=round(truck.cost_per_day * _PER_MONEY),
        tw_late=ticks(truck.shift_s),
        start_late=0,  # Wages run from the start, even if a truck leaves later.
        unit_duration_cost=round(truck.cost_per_hour * _PER_MONEY / 3600 / _TICKS_PER_S),
    )
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in xy.tolist()],
        clients,
        [pyvrp.Depot(location=0)],
        [trucks],
        [np.rint(money * _PER_MONEY).astype(int)],
        [np.rint(driving_s * _TICKS_PER_S).astype(int)],
    )
    # In processor time, so that a busy computer does not weaken the reference.
    end_s = time.process_time() + seconds
    result = pyvrp.solve(data, lambda _: time.process_time() > end_s, collect_stats=False)
    return result.cost() / _PER_MONEY if result.is_feasible() else None
