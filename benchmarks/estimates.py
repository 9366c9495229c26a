"""The thesis's prediction against plans on streets: ``python -m benchmarks.estimates DATA``."""

from __future__ import annotations

from pathlib import Path

from benchmarks.measuring import checked, data_parser, print_header, print_row
from horsefly_geo.estimates import equivalent_plane, predicted_completion_s
from horsefly_geo.planning import make_plan
from horsefly_geo.storage.documents import load_scenario

_ITERATIONS = 2_000_000
_SCENARIOS = (
    "pasadena-25-v40-k1",
    "pasadena-100-v40-k1",
    "pasadena-100-v60-k3",
    "porto-40-v40-k1",
)


def main(data: Path) -> None:
    print_header("Scenario", "Detour", "Predicted (min)", "Planned (min)")
    for name in _SCENARIOS:
        scenario = load_scenario(data / "scenarios" / f"{name}.json")
        plan = checked(make_plan(scenario, iterations=_ITERATIONS))
        plane, predicted_s = equivalent_plane(plan), predicted_completion_s(plan)
        assert plane and predicted_s and scenario.truck.speed_kmh
        minutes = [f"{seconds / 60:.0f}" for seconds in (predicted_s, plan.summary.completion_s)]
        print_row([name, f"{scenario.truck.speed_kmh / plane.truck_kmh:.2f}", *minutes])


if __name__ == "__main__":
    main(data_parser(__doc__).parse_args().data)
