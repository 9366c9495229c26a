"""One planner's scenario, its plan and its history. Nothing here draws or needs Streamlit."""

from __future__ import annotations

import secrets
import threading
from collections import deque
from dataclasses import replace
from datetime import time
from typing import Any

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.state import autosave
from horsefly_geo.ui.state.jobs import Job, Jobs
from horsefly_geo.ui.state.preferences import Preferences
from horsefly_geo.ui.state.provisional import Provisional
from horsefly_geo.ui.state.snapshot import Snapshot
from horsefly_geo.ui.state.tasks import plan_round, warm_up
from horsefly_geo.wording.formatting import start_of

# All planning of the round goes by one name, and so stays in one warm process.
PLANNING = "plan"
IMPROVE_S = 30.0
_UNDO_STEPS = 100


class Workspace:
    """What one browser tab works on. Each change is stored at once and can be undone.

    Attributes
    ----------
    jobs
        Its background work.
    memory
        Whatever a page wants to find again after a reload or a change of page.
    save_error
        Why the draft could not be stored, if it could not.
    """

    def __init__(
        self,
        autosave_id: str,
        scenario: Scenario,
        plan: Plan | None = None,
        preferences: Preferences | None = None,
    ) -> None:
        self.id = autosave_id
        self.preferences = preferences or Preferences()
        self.jobs = Jobs(autosave_id)
        self.memory: dict[str, Any] = {}
        self.is_stored = False
        self.save_error: str | None = None
        self._state = Snapshot.opened(scenario, plan, view="first")
        self._past: deque[Snapshot] = deque(maxlen=_UNDO_STEPS)
        self._future: list[Snapshot] = []
        self._solving: Job | None = None
        self._provisional: Provisional | None = None
        self._unstored: Plan | None = None
        self._seen_revision = 0
        self._improvements = 0
        # A new run of the script may begin while the last is still ending.
        self.lock = threading.RLock()

    @property
    def scenario(self) -> Scenario:
        return self._state.scenario

    @property
    def plan(self) -> Plan | None:
        """The latest plan, which may be of an earlier scenario."""
        return self._state.plan

    @property
    def current_plan(self) -> Plan | None:
        """The best plan so far of the scenario as it is now."""
        return self._state.current_plan

    @property
    def is_provisional(self) -> bool:
        """Whether the plan only stands in, without a search, while the solver compiles."""
        return self._state.is_provisional

    @property
    def kept_plan(self) -> Plan | None:
        """The plan that the last change was to leave alone, if it was a correction."""
        return self._state.kept

    @property
    def keeps_plan(self) -> bool:
        """Whether the plan is locked or corrected, so that no better one may replace it unasked."""
        return self.preferences.locked or self._state.kept is not None

    @property
    def leaves_at(self) -> time:
        """The clock at time 0."""
        return start_of(self.scenario) or self.preferences.leaves_at

    @property
    def view(self) -> str:
        """Changes when maps should forget their zoom and show the whole scenario."""
        return self._state.view

    @property
    def solving(self) -> Job | None:
        """The solver's job, until `refresh` has taken its last plan."""
        return None if self._state.settled else self._solving

    @property
    def solver_error(self) -> str | None:
        """Why the scenario as it is now could not be planned."""
        return self._solving.error if self._solving else None

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def change(self, scenario: Scenario, *, refit: bool = False, keep: bool = False) -> None:
        """Replace the scenario.

        `refit` says that it is another day, not an edit of this one. `keep` makes the change a
        correction, which leaves the rest of the plan alone, as all do while the plan is locked.
        """
        with self.lock:
            now = self._state
            # After a failure it is worth another try: its streets may have been stored since.
            if scenario == now.scenario and not self.solver_error:
                return
            ground = (now.scenario.roads, now.scenario.coordinates)
            if refit or (scenario.roads, scenario.coordinates) != ground:
                self._advance(Snapshot(scenario, view=secrets.token_hex(4)))
            else:
                # A plan that is already out of date is not worth keeping.
                keep = self.preferences.locked or (keep and bool(self.current_plan or now.kept))
                kept = now.searched_plan if keep else None
                self._advance(replace(now, scenario=scenario, settled=False, kept=kept))

    def adopt(self, plan: Plan, *, refit: bool = False) -> None:
        """Take a plan and its scenario as they are, without planning again."""
        with self.lock:
            view = secrets.token_hex(4) if refit else self.view
            self._advance(Snapshot.opened(plan.scenario, plan, view))

    def adopt_quietly(self, plan: Plan) -> None:
        """Take a better plan of the same scenario, which is no step to undo."""
        with self.lock:
            self._enter(self._state.with_plan(plan))

    def rename(self, name: str) -> None:
        """Name the scenario, which needs no new plan."""
        with self.lock:
            self._enter(self._state.relabelled(self.scenario.updated({"name": name})))

    def relabel(self, scenario: Scenario) -> None:
        """Take a scenario that differs only in names, which needs no new plan."""
        with self.lock:
            self._advance(self._state.relabelled(scenario))

    def undo(self) -> None:
        """Go back one change, to the plan it had."""
        with self.lock:
            if self._past:
                self._future.append(self._state)
                self._enter(self._past.pop())

    def redo(self) -> None:
        """Make the last undone change again."""
        with self.lock:
            if self._future:
                self._past.append(self._state)
                self._enter(self._future.pop())

    def prefer(self, **changes: Any) -> None:
        """Change preferences, and plan afresh if they concern the solver."""
        with self.lock:
            before = self.preferences
            self.preferences = Preferences.from_dict({**dict(before), **changes})
            self._store(self.preferences)
            if self.preferences.locked:
                if (
                    not before.locked
                    and self.solving
                    and self.current_plan
                    and not self.is_provisional
                ):
                    self._enter(replace(self._state, settled=True))
            elif self.preferences.solver_options() != before.solver_options():
                self._state = replace(self._state, kept=None)
                self._solve(start=None)

    def improve(self) -> None:
        """Search on from the plan, or try again if there is none."""
        with self.lock:
            if self.current_plan is None or self.is_provisional:
                self._solve(start=self._state.searched_plan)
                return
            if self._state.kept is not None:
                # The search may move anything, so Undo leads back to the corrected plan.
                self._advance(replace(self._state, kept=None))
            self._improvements += 1
            self._solve(
                start=self.plan,
                method="search",
                seconds=max(IMPROVE_S, self.preferences.seconds or 0),
                iterations=None,
                seed=self.preferences.seed + self._improvements,
            )

    def refresh(self) -> None:
        """Take what the solver has found, and set it to work if the scenario has changed."""
        with self.lock:
            if self._state.settled:
                if self.jobs.get(PLANNING) is None:
                    self.jobs.start(PLANNING, warm_up, self.scenario)
                return
            job = self._solving
            if job is None:
                self._solve(start=self._state.searched_plan)
                return
            # Read in this order, so that nothing arrives unseen in between.
            ended, revision, found = not job.running, job.revision, job.result
            if found is not None and (ended or revision != self._seen_revision):
                self._state = self._state.with_plan(found)
            elif provisional := self._awaited_provisional():
                self._state = self._state.with_plan(provisional, is_provisional=True)
            self._seen_revision = revision
            if ended:
                self._state = replace(self._state, settled=True)
                self._unstored = None if self.is_provisional else self.current_plan

    def store_finished_plan(self) -> None:
        """Store the plan that `refresh` took last. A large one is slow to write: show it first."""
        with self.lock:
            plan, self._unstored = self._unstored, None
            if self.is_stored and plan is not None and plan is self.current_plan:
                self._store(plan)

    @property
    def has_news(self) -> bool:
        """Whether `refresh` would find a better plan, or the end of the search."""
        job = self.solving
        if job is None:
            return False
        return (
            job.revision != self._seen_revision
            or not job.running
            or bool(self._awaited_provisional())
        )

    def store(self) -> None:
        """Write the whole draft."""
        self.is_stored = True
        self._store(self.scenario, self.preferences, *filter(None, [self._state.searched_plan]))

    def _awaited_provisional(self) -> Plan | None:
        return self._provisional.plan if self._provisional and not self.current_plan else None

    def _solve(self, start: Plan | None, **overrides: Any) -> None:
        options = {**self.preferences.solver_options(), **overrides}
        if self._state.kept is not None:
            options |= {"method": "search", "keep": True}
        self._state = replace(self._state, settled=False)
        self._seen_revision = 0
        self._solving = self.jobs.start(PLANNING, plan_round, self.scenario, start=start, **options)
        # A provisional plan would show a correction as moving everything.
        is_wanted = self.current_plan is None and self._state.kept is None
        self._provisional = (
            Provisional(self.jobs, self._solving, self.scenario) if is_wanted else None
        )

    def _advance(self, state: Snapshot) -> None:
        # Undoing a correction brings back the very plan that it kept, finished or not.
        now = self._state
        self._past.append(now if state.kept is None else replace(now, settled=True))
        self._future.clear()
        self._enter(state)

    def _enter(self, state: Snapshot) -> None:
        has_plan = state.current_plan is not None and not state.is_provisional
        self._state = replace(state, settled=state.settled and has_plan)
        if self._solving is not None:
            self._solving.supersede()
        self._solving = self._provisional = None
        self._store(state.scenario)
        if self._state.settled and state.plan:
            self._store(state.plan)

    def _store(self, *parts: Scenario | Plan | Preferences) -> None:
        if not self.is_stored:
            self.store()
            return
        try:
            for part in parts:
                autosave.write(self.id, part)
            self.save_error = None
        except (OSError, InputError) as error:
            self.is_stored = False
            self.save_error = str(error)
