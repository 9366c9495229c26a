"""The thesis's prediction against plans on real streets: ``python -m benchmarks.estimates DIR``.

DIR holds ``scenarios/``.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from horsefly_geo.analysis.equivalent import equivalent_plane
from horsefly_geo.estimates import predicted_completion_s
from horsefly_geo.files.documents import load_scenario
from horsefly_geo.planning import make_plan

_SCENARIOS = (
    "pasadena-25-v40-k1",
    "pasadena-100-v40-k1",
    "pasadena-100-v60-k3",
    "porto-40-v40-k1",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--iterations", type=int, default=2_000_000)
    options = parser.parse_args()
    print("| Scenario | Detour | Predicted (min) | Planned (min) |\n|---|--:|--:|--:|")
    for name in _SCENARIOS:
        scenario = load_scenario(options.folder / "scenarios" / f"{name}.json")
        plan = make_plan(scenario, iterations=options.iterations)
        plane = equivalent_plane(plan)
        assert plane is not None and scenario.truck.speed_kmh is not None
        print(
            f"| {name} | {scenario.truck.speed_kmh / plane.truck_kmh:.2f} "
            f"| {predicted_completion_s(plan) / 60:.0f} | {plan.summary.completion_s / 60:.0f} |"
        )


if __name__ == "__main__":
    main()
