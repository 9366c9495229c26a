"""A planner's choices that are no part of the scenario."""

from __future__ import annotations

import os
from datetime import time
from typing import Any

from horsefly_geo.exporting.settings import DEFAULT_ALTITUDE_M, AutopilotName
from horsefly_geo.model.record import Record
from horsefly_geo.wording.formatting import Units


class Preferences(Record):
    """How results are shown, and how hard the solver tries."""

    units: Units = "km"
    leaves_at: time = time(8)
    method: str = "search"
    seconds: float | None = None
    seed: int = 0
    autopilot: AutopilotName = "px4"
    altitude_m: float = DEFAULT_ALTITUDE_M
    altitude_step_m: float = 10.0

    @property
    def searches_further(self) -> bool:
        """Whether to search on by the clock while the planner looks at a finished plan."""
        return self.method == "search" and "iterations" not in self.budget()

    def solver_options(self) -> dict[str, Any]:
        """Return the keywords for `make_plan`."""
        return {"method": self.method, "seed": self.seed, **self.budget()}

    def budget(self) -> dict[str, Any]:
        """Return the time limit; without one, ``HORSEFLY_ITERATIONS`` makes plans repeatable."""
        steps = os.environ.get("HORSEFLY_ITERATIONS", "")
        if self.seconds is None and steps.isdecimal():
            return {"iterations": int(steps)}
        return {"seconds": self.seconds}
