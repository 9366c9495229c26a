"""How long streets take to prepare and to route on: ``python -m benchmarks.streets DATA``."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import shapely

from benchmarks.measuring import data_parser, print_header, print_row
from horsefly_geo.areas import catalog
from horsefly_geo.areas.example import scenario_for_area
from horsefly_geo.model.fleet import Truck
from horsefly_geo.network.roads import road_network

Result = TypeVar("Result")

TABLE_PLACES = 4_000
LEGS = 10_000


def measure(path: Path) -> list[str]:
    """Return a row of the table. The drives join random kerbs along a Hilbert curve."""
    seconds: list[float] = []

    def timed(work: Callable[[], Result]) -> Result:
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
        return result

    timed(lambda: catalog.load_streets(str(path)))
    catalog._prepare.cache_clear()
    streets = timed(lambda: catalog.load_streets(str(path)))
    depot = streets.frame.to_km(np.array(scenario_for_area(str(path)).depot))
    network, _ = timed(lambda: road_network(streets, Truck(), shapely.Polygon(), None, depot))
    places = np.random.default_rng(0).choice(len(network.xy), TABLE_PLACES)
    timed(lambda: network.seconds(np.sort(places), np.sort(places)))
    stops = np.sort(np.random.default_rng(1).choice(len(network.xy), LEGS + 1))
    timed(lambda: network.drives(stops))
    sizes = [f"{streets.is_fork.sum():,}", f"{len(network.xy):,}"]
    return [path.name, *sizes, *(f"{one:.2f} s" for one in seconds)]


def main(folder: Path) -> None:
    header = ["File", "Junctions", "Kerbs", "From raw", "From cache", "Kerbs and depot"]
    header += [f"Table of {TABLE_PLACES:,}²", f"{LEGS:,} drives"]
    with tempfile.TemporaryDirectory() as home:
        os.environ["HORSEFLY_HOME"] = home
        measure(catalog.street_file("kotka"))  # Imports and compiles.
        rows = [measure(path) for path in sorted(folder.absolute().rglob("*.osm.*"))]
    print_header(*header)
    for row in rows:
        print_row(row)


if __name__ == "__main__":
    main(data_parser(__doc__).parse_args().data)
