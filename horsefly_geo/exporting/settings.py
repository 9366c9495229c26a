"""What the reader of an export may choose."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import time
from typing import Literal, get_args

from horsefly_geo.business import CaseAssumptions, Ranking
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import Units, clock_text, seconds_after_midnight, start_of

AutopilotName = Literal["px4", "ardupilot"]

DEFAULT_ALTITUDE_M = 60.0
LOWEST_ALTITUDE_M, HIGHEST_ALTITUDE_M = 5.0, 500.0
LARGEST_ALTITUDE_STEP_M = 100.0


@dataclass(frozen=True)
class Settings:
    """See `export_plan`."""

    units: Units = "km"
    start: time | None = None
    altitude_m: float = DEFAULT_ALTITUDE_M
    altitude_step_m: float = 0.0
    autopilot: AutopilotName = "px4"
    case: CaseAssumptions = field(default_factory=CaseAssumptions)
    changed_since: Plan | None = None
    ranking: Ranking | None = None
    """A business case that was planned in full, for the report."""

    def __post_init__(self) -> None:
        for key, kind in (("units", Units), ("autopilot", AutopilotName)):
            if (value := getattr(self, key)) not in get_args(kind):
                choices = " or ".join(f'"{choice}"' for choice in get_args(kind))
                raise InputError(f"{key} should be {choices}, but is {value!r:.60}.")
        if not isinstance(self.start, time | None):
            raise InputError(f"start should be a datetime.time, but is {self.start!r:.60}.")
        if not isinstance(self.changed_since, Plan | None):
            raise InputError(f"changed_since should be a Plan, but is {self.changed_since!r:.60}.")
        for name, metres, low, high in (
            ("altitude", self.altitude_m, LOWEST_ALTITUDE_M, HIGHEST_ALTITUDE_M),
            ("altitude step", self.altitude_step_m, 0, LARGEST_ALTITUDE_STEP_M),
        ):
            if not low <= metres <= high:
                raise InputError(
                    f"The {name} should be from {low:g} to {high:g} m, but is {metres:g}."
                )


def start_shift_s(scenario: Scenario, start: time | None) -> int:
    """Return how much later than planned the day is shown to begin."""
    planned = start_of(scenario)
    if planned is None or start is None:
        return 0
    return seconds_after_midnight(start) - seconds_after_midnight(planned)


def start_warning(scenario: Scenario, start: time | None) -> str | None:
    """Say so if the day is shown from another start than the one at which its windows hold."""
    if not start_shift_s(scenario, start) or not any(one.all_windows for one in scenario.customers):
        return None
    return (
        f"The day was planned from {clock_text(0, start_of(scenario))}, but is shown from "
        f"{clock_text(0, start)}. The customers' windows do not move, so deliveries may miss "
        "them. Plan again with the new start time."
    )
