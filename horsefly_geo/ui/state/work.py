"""A planner's work as one value, which Undo, the draft, Save and a variant each hold whole."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from datetime import time
from typing import Any

from horsefly_geo.analysis.tried import same_but_for_labels
from horsefly_geo.areas.catalog import street_file
from horsefly_geo.business import CaseAssumptions
from horsefly_geo.exporting.settings import DEFAULT_ALTITUDE_M, AutopilotName
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Record
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.cache import content_key
from horsefly_geo.wording.formatting import Units


@dataclass(frozen=True)
class Work:
    """A scenario with its plan, its lock and its prices. Its name is the scenario's."""

    scenario: Scenario
    plan: Plan | None = None
    """The last valid plan. While the scenario has none, it is that of an earlier scenario."""
    locked: bool = False
    """Whether every change keeps as much of the plan as it can."""
    case: CaseAssumptions = field(default_factory=CaseAssumptions)
    before_ideal: Scenario | None = None
    """The planner's own figures, while the thesis's ideal stands in their place."""
    saved_as: str | None = None
    """The `store.stamp` of the saved day that Save may replace without asking."""
    streets: str | None = None
    """The `streets_key` under which the plan was made, if that is known."""
    kept: Plan | None = None
    """The plan before a correction, against which the page says what moved."""

    # The rest lasts only as long as the server runs.
    is_settled: bool = False
    """Whether the solver has had its turn at this scenario."""
    is_provisional: bool = False
    """Whether the plan was made without a search, and so is not worth storing or starting from."""
    warnings: tuple[str, ...] = ()
    """What the solver said of this plan."""
    view: str = ""
    """The same through all edits of one day."""

    @property
    def is_fixed(self) -> bool:
        """Whether the plan is locked or under way, so that every change is a correction."""
        return self.locked or self.scenario.now is not None

    @property
    def current_plan(self) -> Plan | None:
        return self.plan if self.plan and self.plan.scenario is self.scenario else None

    @property
    def searched_plan(self) -> Plan | None:
        return None if self.is_provisional else self.plan

    def with_plan(self, plan: Plan, *, is_provisional: bool = False) -> Work:
        """Share one scenario object, so that telling a current plan from a stale one is free."""
        shared = plan.model_copy(update={"scenario": self.scenario})
        return replace(self, plan=shared, is_provisional=is_provisional)

    def with_scenario(self, scenario: Scenario) -> Work:
        """Take a scenario. The plan is finished if it is of that, and else out of date."""
        changed, plan = replace(self, scenario=scenario, is_settled=False), self.searched_plan
        if plan is None or not same_but_for_labels(plan.scenario, scenario):
            return changed
        return replace(changed, is_settled=True).with_plan(plan)

    def relabelled(self, scenario: Scenario) -> Work:
        """Take a scenario that differs only in names, and of which the plan therefore holds."""
        renamed, plan = replace(self, scenario=scenario), self.current_plan
        return renamed.with_plan(plan, is_provisional=self.is_provisional) if plan else renamed

    def named(self, name: str) -> Work:
        return self.relabelled(self.scenario.model_copy(update={"name": name}))

    @property
    def has_other_streets(self) -> bool:
        """Whether the plan's area has been stored again since, with other streets."""
        now = self.streets and streets_key(self.scenario)
        return now not in (None, self.streets)


class Preferences(Record):
    """How results are shown, and how hard the solver tries. Undo leaves these alone."""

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


def streets_key(scenario: Scenario) -> str | None:
    """Return a digest of the scenario's street file; None if there is none to read."""
    try:
        return scenario.roads and content_key(street_file(scenario.roads))
    except (InputError, OSError):
        return None


def are_in_one_place(scenario: Scenario, other: Scenario) -> bool:
    """Tell whether a plan of the one can be drawn on the map of the other."""
    return (scenario.roads, scenario.coordinates) == (other.roads, other.coordinates)
