"""Suggested launch sites against k-means: ``python -m benchmarks.sites DIR``.

DIR holds ``scenarios/``. Both sets of sites are planned afresh, with one budget.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from scipy.cluster.vq import kmeans

from horsefly_geo.analysis.sites import suggest_sites
from horsefly_geo.files.documents import load_scenario
from horsefly_geo.ground.frame import Frame
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.planning import make_plan

_SCENARIOS = ("pasadena-50-v40-k1", "pasadena-50-v60-k3")
_COUNTS = (3, 10, 25)


def _cluster_centres(scenario: Scenario, count: int) -> list[list[float]]:
    frame = Frame(scenario.depot)
    centres, _ = kmeans(frame.to_km([one.at for one in scenario.customers]), count, rng=0)
    return frame.to_positions(centres).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--iterations", type=int, default=1_000_000)
    options = parser.parse_args()

    def minutes(scenario: Scenario, sites: object) -> float:
        sited = scenario.updated({"launch_sites": sites})
        return make_plan(sited, iterations=options.iterations).summary.completion_s / 60

    print("| Scenario | Sites | k-means (min) | Suggested (min) | Change |\n|---|--:|--:|--:|--:|")
    for name in _SCENARIOS:
        scenario = load_scenario(options.folder / "scenarios" / f"{name}.json")
        curve = suggest_sites(scenario, _COUNTS, iterations=options.iterations, workers=1)
        for count, point in zip(_COUNTS, curve.points, strict=True):
            plain = minutes(scenario, _cluster_centres(scenario, count))
            ours = minutes(scenario, point.plan.scenario.launch_sites)
            print(f"| {name} | {count} | {plain:.1f} | {ours:.1f} | {ours / plain - 1:+.1%} |")


if __name__ == "__main__":
    main()
