"""Published instances as scenarios."""

from __future__ import annotations

import csv
import re
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from horsefly_geo.model.clock import write_clock
from horsefly_geo.model.limits import MAX_RELOADS, MAX_TRUCKS
from horsefly_geo.model.scenario import Scenario

# By the points of the TSP-with-drone instances: ICP's mean on all ten, and its seconds for each.
ICP = {100: (539.33, 1.4), 250: (815.81, 4.3)}

_KM_PER_MILE = 1.609344
_AT_DELIVERIES = {"launch_at": "deliveries", "loops": False}


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def read_cvtsp(path: Path) -> Scenario:
    """Read a carrier-vehicle TSP instance, taking its units as km and hours."""
    head, _, body = path.read_text().partition("coordinates =")
    values = {key: float(value) for key, value in re.findall(r"^(\w+)=(\S+)", head, re.M)}
    points = np.array(body.split()[: 2 * int(values["J"]) + 2], dtype=float).reshape(-1, 2).tolist()
    return plane_scenario(
        points[0],
        points[1:],
        truck={"speed_kmh": values["Vv"]},
        drones={"speed_kmh": values["Vd"], "endurance_s": values["MT"] * 3600},
    )


def read_tspd(path: Path, *, is_strict: bool = False) -> Scenario:
    """Read a TSP-with-drone instance, so that its unit of time is the second."""
    text = re.sub(r"/\*.*?\*/", "", path.read_text())
    truck, drone, _, *rows = [line.split() for line in text.splitlines() if line.strip()]
    points = [[float(x), float(y)] for x, y, _ in rows]
    return tspd_scenario(points, float(truck[0]), float(drone[0]), is_strict=is_strict)


def tspd_scenario(
    points: list[list[float]], truck_s_per_km: float, drone_s_per_km: float, *, is_strict: bool
) -> Scenario:
    """Under the strict rules, the truck calls at each customer once and no drone flies a loop."""
    return plane_scenario(
        points[0],
        points[1:],
        truck={"speed_kmh": 3600 / truck_s_per_km, "delivers": True},
        drones={"speed_kmh": 3600 / drone_s_per_km, **(_AT_DELIVERIES if is_strict else {})},
        launch_sites=None if is_strict else points[1:],
    )


def read_vrpd(path: Path) -> Scenario:
    """Read a VRP-with-drones instance of Sacramento, Pisinger and Ropke. Costs are in euros."""
    rows = np.loadtxt(path, skiprows=2).tolist()
    cost_per_km = 0.127351 / _KM_PER_MILE
    return plane_scenario(
        [0, 0],
        [],
        name=path.stem,
        objective="cost",
        currency="EUR",
        truck={
            "count": min(len(rows), 10),
            "speed_kmh": 35 * _KM_PER_MILE,
            "delivers": True,
            "service_s": 120,
            "capacity_kg": 1300,
            "shift_s": 480 * 60,
            "cost_per_km": cost_per_km,
        },
        drones={
            "speed_kmh": 50 * _KM_PER_MILE,
            "payload_kg": 5,
            # Their 30 minutes include the launch and the recovery.
            "endurance_s": 28 * 60,
            "launch_s": 60,
            "recovery_s": 60,
            "service_s": 60,
            "cost_per_km": cost_per_km / 10,
            **_AT_DELIVERIES,
        },
        customers=[
            {"id": f"c{number}", "at": [x * _KM_PER_MILE, y * _KM_PER_MILE], "weight_kg": kg}
            for number, (x, y, kg) in enumerate(rows, 1)
        ],
    )


def read_pdstsp(path: Path) -> Scenario:
    """Read an instance with drones that fly from the depot. Its units are km and hours."""
    lines = [line for line in path.read_text().splitlines() if line.strip()]
    head = {key: float(value) for key, _, value in (line.partition(",") for line in lines) if value}
    rows = np.array([line.split() for line in lines if "," not in line], dtype=float)
    xy, last_column = rows[:, 1:3], rows[1:, 3].tolist()
    km = abs(xy[:, None] - xy).sum(axis=2)
    is_for_cost = "TRUCK UNIT COST" in head

    def seconds(key: str) -> float | None:
        return 3600 * head[key] if key in head else None

    truck = {"name": "Truck", "count": head.get("NUM TRUCKS", 1)}
    truck |= {"capacity_kg": head.get("TRUCK CAP"), "shift_s": seconds("TRUCK TIME LIMIT")}
    # Each drone is a hub of its own, since it flies without waiting for any other.
    hubs = {"name": "Drone", "count": head["NUM DRONES"], "drives": False, "drones": {"count": 1}}
    return plane_scenario(
        xy[0].tolist(),
        [],
        name=path.stem,
        objective="cost" if is_for_cost else "time",
        truck={"speed_kmh": head["TRUCK SPEED"], "cost_per_km": head.get("TRUCK UNIT COST", 1)},
        drones={
            "count": 0,
            "speed_kmh": head["DRONE SPEED"],
            "payload_kg": head.get("DRONE CAP"),
            "endurance_s": seconds("DRONE ENDURANCE"),
            "cost_per_km": head.get("DRONE UNIT COST", 0.1),
        },
        fleet=[truck, hubs | {"shift_s": seconds("DRONE TIME LIMIT")}],
        travel={"seconds": (km * 3600 / head["TRUCK SPEED"]).tolist(), "km": km.tolist()},
        customers=[
            {"id": f"c{number}", "at": at}
            | ({"weight_kg": last} if is_for_cost else {"by": "truck" if last else "any"})
            for number, (at, last) in enumerate(zip(xy[1:].tolist(), last_column, strict=True), 1)
        ],
    )


def read_vrplib(path: Path) -> Scenario:
    """Read an instance for trucks alone: a mixed fleet, or trips with windows and release times.

    Its unit of distance is the km, and its unit of time the minute.
    """
    import vrplib

    file = vrplib.read_instance(path, compute_edge_weights=False)
    xy = file["node_coord"].astype(float)
    orders = [
        {"id": f"c{number}", "at": xy[number].tolist(), "weight_kg": float(file["demand"][number])}
        for number in range(1, len(xy))
    ]
    keys = {"name": path.stem, "objective": "cost", "drones": {"count": 0}, "customers": orders}
    if "time_window" not in file:
        return plane_scenario(xy[0].tolist(), [], fleet=_mixed_fleet(file), **keys)
    for order, window, ready in zip(
        orders, file["time_window"][1:].tolist(), file["release_time"][1:].tolist(), strict=True
    ):
        order |= {"window": [write_clock(60 * end) for end in window]}
        order |= {"ready_time": write_clock(60 * ready)}
    km = np.floor(10 * np.linalg.norm(xy[:, None] - xy, axis=2)) / 10
    truck = {
        "count": file["vehicles"],
        "capacity_kg": file["capacity"],
        "service_s": 60 * file["service_time"],
        "shift_s": 60 * float(file["time_window"][0, 1]),
        "reloads": MAX_RELOADS,
    }
    travel = {"seconds": (60 * km).round().tolist(), "km": km.tolist()}
    return plane_scenario(
        xy[0].tolist(), [], start_time="00:00", truck=truck, travel=travel, **keys
    )


def _mixed_fleet(file: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the kinds of truck. The file's costs are in hundredths."""
    fixed = file.get("vehicles_fixed_cost", np.zeros(file["vehicles"]))
    rows = np.column_stack(
        [file["capacity"], fixed / 100, file["vehicles_unit_distance_cost"] / 100]
    )
    kinds = Counter(map(tuple, rows.tolist()))
    most = MAX_TRUCKS if len(rows) <= MAX_TRUCKS else MAX_TRUCKS // len(kinds)
    return [
        {"name": f"Kind {number}", "count": min(count, most)}
        | dict(zip(("capacity_kg", "cost_per_day", "cost_per_km"), kind, strict=True))
        for number, (kind, count) in enumerate(kinds.items(), 1)
    ]


def read_amazon(path: Path) -> Scenario:
    """Read a van's day of the Amazon Last Mile challenge, in the plane and on the UTC clock."""
    (route,) = [row for row in read_rows(path.with_name("routes.csv")) if row["file"] == path.name]
    midnight = datetime.fromisoformat(route["date"])

    def clock(text: str) -> str | None:
        if not text:
            return None
        return write_clock(max((datetime.fromisoformat(text) - midnight).total_seconds(), 0))

    return Scenario.from_dict(
        {
            "name": path.stem,
            "depot": [float(route["depot_lng"]), float(route["depot_lat"])],
            "start_time": route["departure_utc"],
            "truck": {"speed_kmh": 30, "delivers": True},
            "drones": {"count": 2, "speed_kmh": 60},
            "customers": [
                {
                    "id": row["id"],
                    "at": [float(row["lng"]), float(row["lat"])],
                    "service_s": float(row["service_s"]),
                    "window": [clock(row["window_start_utc"]), clock(row["window_end_utc"])],
                }
                for row in read_rows(path)
            ],
        }
    )


def plane_scenario(depot: list[float] | None, points: list[list[float]], **keys: Any) -> Scenario:
    customers = [{"id": f"c{number}", "at": at} for number, at in enumerate(points, 1)]
    return Scenario.from_dict({"coordinates": "km", "depot": depot, "customers": customers} | keys)
