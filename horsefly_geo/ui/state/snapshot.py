"""What Undo goes back to: a scenario, with the plan that it had."""

from __future__ import annotations

from dataclasses import dataclass, replace

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import require_sound_references


@dataclass(frozen=True)
class Snapshot:
    """A scenario and the latest plan, which may still be that of an earlier scenario."""

    scenario: Scenario
    plan: Plan | None = None
    settled: bool = False
    """Whether the solver has had its turn at this scenario."""
    view: str = ""
    kept: Plan | None = None
    """The earlier plan, where this one is to differ from it as little as it can."""
    is_provisional: bool = False
    """Whether the plan was made without a search, and so is not worth storing or starting from."""

    @classmethod
    def opened(cls, scenario: Scenario, plan: Plan | None, view: str) -> Snapshot:
        """Take the plan as finished if it is of this scenario, and otherwise leave it out."""
        if plan is None or plan.scenario != scenario:
            return cls(scenario, view=view)
        require_sound_references(plan)
        return cls(scenario, settled=True, view=view).with_plan(plan)

    @property
    def current_plan(self) -> Plan | None:
        return self.plan if self.plan and self.plan.scenario is self.scenario else None

    @property
    def searched_plan(self) -> Plan | None:
        return None if self.is_provisional else self.plan

    def with_plan(self, plan: Plan, *, is_provisional: bool = False) -> Snapshot:
        """Share one scenario object, so that telling a current plan from a stale one is free."""
        shared = plan.model_copy(update={"scenario": self.scenario})
        return replace(self, plan=shared, is_provisional=is_provisional)

    def relabelled(self, scenario: Scenario) -> Snapshot:
        """Take a scenario that differs only in names, and of which the plan therefore holds."""
        renamed, plan = replace(self, scenario=scenario), self.current_plan
        return renamed.with_plan(plan, is_provisional=self.is_provisional) if plan else renamed
