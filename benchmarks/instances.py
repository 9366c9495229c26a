"""Benchmark instances as scenarios."""

from __future__ import annotations

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np

from horsefly_geo.model.scenario import Scenario


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def read_cvtsp(path: Path) -> Scenario:
    """Read a carrier-vehicle TSP instance, taking its units as km and hours."""
    head, _, body = path.read_text().partition("coordinates =")
    values = {key: float(value) for key, value in re.findall(r"^(\w+)=(\S+)", head, re.M)}
    points = np.array(body.split()[: 2 * int(values["J"]) + 2], dtype=float).reshape(-1, 2).tolist()
    return _plane(
        points[0],
        points[1:],
        truck={"speed_kmh": values["Vv"]},
        drones={"speed_kmh": values["Vd"], "endurance_s": values["MT"] * 3600},
    )


def read_tspd(path: Path) -> Scenario:
    """Read a TSP-with-drone instance, so that its unit of time is the second."""
    text = re.sub(r"/\*.*?\*/", "", path.read_text())
    truck, drone, _, *rows = [line.split() for line in text.splitlines() if line.strip()]
    points = [[float(x), float(y)] for x, y, _ in rows]
    return _plane(
        points[0],
        points[1:],
        truck={"speed_kmh": 3600 / float(truck[0]), "delivers": True},
        drones={"speed_kmh": 3600 / float(drone[0])},
        launch_sites=points[1:],
    )


def uniform(count: int, ratio: float, seed: int, drones: int = 1) -> Scenario:
    """The thesis's setting: a closed loop through random points of the unit square."""
    return _plane(
        None,
        np.random.default_rng(seed).random((count, 2)).tolist(),
        truck={"speed_kmh": 1},
        drones={"speed_kmh": ratio, "count": drones},
    )


def _plane(depot: list[float] | None, points: list[list[float]], **keys: Any) -> Scenario:
    customers = [{"id": f"c{number}", "at": at} for number, at in enumerate(points, 1)]
    return Scenario.from_dict({"coordinates": "km", "depot": depot, "customers": customers} | keys)
