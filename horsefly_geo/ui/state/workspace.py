"""One tab's work, its history, and the solver that plans it. Nothing here needs Streamlit."""

from __future__ import annotations

import secrets
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import time
from typing import Any

from horsefly_geo.analysis.tried import TriedPlans, gain, same_but_for_labels
from horsefly_geo.business import CaseAssumptions
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.parallel.cores import core_count
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.jobs import Job, Jobs
from horsefly_geo.ui.state.tasks import SHORT_SEARCH, Provisional, plan_day, search_further, warm_up
from horsefly_geo.ui.state.work import Preferences, Work, are_in_one_place, streets_key
from horsefly_geo.wording.formatting import start_of

# All planning of the day goes by one name, and so stays in one warm process.
PLANNING = "plan"
IMPROVE_S = 30.0
_UNDO_STEPS = 100
_CLEARLY_BETTER = 0.01
# A larger day is slow to end its search, and the next change would have to wait for that.
_MOST_SEARCHED_FURTHER = 2000
_AFTER_A_REPLAN = "The vehicles keep the delays and breakdowns of the last day. Check the fleet."
_OTHER_STREETS = "This area has other streets than the plan was made on, so it is planned again."


class Workspace:
    """What one browser tab works on. Each change is stored at once and can be undone.

    Attributes
    ----------
    jobs
        Its background work.
    tried
        The plans of the settings that it has tried.
    memory
        Whatever a page wants to find again after a reload or a change of page.
    notices
        What the planner has yet to be told about how the work was opened.
    save_error
        Why the draft could not be stored, if it could not.
    """

    def __init__(
        self, draft_id: str, work: Work | Scenario | Plan, preferences: Preferences | None = None
    ) -> None:
        self.id = draft_id
        self.preferences = preferences or Preferences()
        self.jobs = Jobs(draft_id)
        self.tried = TriedPlans()
        self.memory: dict[str, Any] = {}
        self.notices: list[str] = []
        self.is_stored = False
        self.save_error: str | None = None
        self.work = work if isinstance(work, Work) else store.work_of(work)
        self._draft = store.Draft(draft_id)
        self._past: deque[Work] = deque(maxlen=_UNDO_STEPS)
        self._future: list[Work] = []
        self._solving: Job | None = None
        self._further: Job | None = None
        self._provisional: Provisional | None = None
        self._seen_revision = 0
        self._searches = 0
        self._streets = streets_key(self.scenario)
        self._has_unstored_plan = False
        # The scenario as it was last opened or saved, of which there is a copy elsewhere.
        self._safe: Scenario | None = None
        # A new run of the script may begin while the last is still ending.
        self.lock = threading.RLock()
        self._enter(self.work)

    @property
    def scenario(self) -> Scenario:
        return self.work.scenario

    @property
    def plan(self) -> Plan | None:
        """The latest plan, which may be of an earlier scenario."""
        return self.work.plan

    @property
    def current_plan(self) -> Plan | None:
        """The best plan so far of the scenario as it is now."""
        return self.work.current_plan

    @property
    def kept_plan(self) -> Plan | None:
        """The plan before the last change, if that was a correction or the plan is locked."""
        return self.work.kept

    @property
    def locked(self) -> bool:
        return self.work.locked

    @property
    def case(self) -> CaseAssumptions:
        return self.work.case

    @property
    def view(self) -> str:
        """Changes when maps should forget their zoom and show the whole scenario."""
        return self.work.view

    @property
    def leaves_at(self) -> time:
        """The clock at time 0."""
        return start_of(self.scenario) or self.preferences.leaves_at

    @property
    def solving(self) -> Job | None:
        """The solver's job, until `refresh` has taken its last plan."""
        return None if self.work.is_settled else self._solving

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

    def change(
        self, scenario: Scenario, *, refit: bool = False, keep: bool = False, **parts: Any
    ) -> None:
        """Replace the scenario, and in the same step any other `parts` of `Work`.

        `refit` says that it is another day, not an edit of this one. `keep` makes the change a
        correction, which leaves the rest of the plan alone, as all do while the plan is locked.
        """
        with self.lock:
            now = replace(self.work, **parts)
            # After a failure it is worth another try: its streets may have been stored since.
            if scenario == now.scenario and not self.solver_error:
                if any(getattr(self.work, key) != value for key, value in parts.items()):
                    self._advance(now)
            elif _is_another_day(scenario, now, refit):
                if now.scenario.now is not None:
                    self.notices.append(_AFTER_A_REPLAN)
                    scenario = scenario.updated({"now": None})
                self._advance(Work(scenario, case=now.case, view=secrets.token_hex(4)))
            else:
                # A plan that is already out of date is not worth keeping.
                keep = now.is_fixed or (keep and bool(now.current_plan or now.kept))
                changed = replace(now, kept=now.searched_plan if keep else None)
                self._advance(self._recalled(changed.with_scenario(self._from_now(scenario))))

    def set_case(self, case: CaseAssumptions, scenario: Scenario | None = None) -> None:
        """Change the business case's assumptions, with the scenario's prices that follow."""
        with self.lock:
            self.change(scenario or self.scenario, case=case)

    def set_lock(self, locked: bool) -> None:
        """Lock the plan that is shown, or unlock it."""
        with self.lock:
            work = replace(self.work, locked=locked)
            if locked and work.current_plan and work.searched_plan:
                work = replace(work, is_settled=True)
            elif locked:
                work = replace(work, kept=work.searched_plan)
            if locked != self.locked:
                self._advance(work)

    def relabel(self, scenario: Scenario) -> None:
        """Take a scenario that differs only in names, which needs no new plan."""
        with self.lock:
            self._advance(self.work.relabelled(scenario))

    def adopt(self, plan: Plan) -> None:
        """Take another plan of this day, and its settings, without planning again."""
        with self.lock:
            taken = store.work_of(plan).named(self.scenario.name)
            changed = replace(self.work, scenario=taken.scenario, plan=taken.plan)
            kept = self.work.searched_plan if self.locked else None
            self._advance(_finished(replace(changed, kept=kept, streets=None)))

    def open(self, work: Work) -> None:
        """Put other work in the place of this, which becomes a draft of its own if unsaved."""
        with self.lock:
            if self.is_stored and self.scenario is not self._safe:
                with suppress(OSError, InputError):  # The next write says so, and Undo has it.
                    store.Draft(store.new_id()).write(self.work, self.preferences)
            self._advance(replace(work, view=secrets.token_hex(4)))
            self._safe = self.scenario

    def save_as(self, name: str) -> None:
        """Save the work under a name, which the day then keeps through Undo and Redo."""
        with self.lock:
            store.save(name, self.work)
            stamp, view = store.stamp(name), self.view

            def renamed(work: Work) -> Work:
                return replace(work.named(name), saved_as=stamp) if work.view == view else work

            self._past = deque(map(renamed, self._past), maxlen=_UNDO_STEPS)
            self._future = [renamed(work) for work in self._future]
            self.work = renamed(self.work)
            self._safe = self.scenario
            self.store()

    def undo(self) -> None:
        """Go back one change, to the plan it had."""
        with self.lock:
            if self._past:
                self._future.append(self.work)
                self._enter(self._past.pop())
                self.store()

    def redo(self) -> None:
        """Make the last undone change again."""
        with self.lock:
            if self._future:
                self._past.append(self.work)
                self._enter(self._future.pop())
                self.store()

    def prefer(self, **changes: Any) -> None:
        """Change preferences, and plan afresh if they concern the solver."""
        with self.lock:
            before = self.preferences
            self.preferences = Preferences.from_dict({**dict(before), **changes})
            if (
                self.preferences.solver_options() != before.solver_options()
                and not self.work.is_fixed
            ):
                self._advance(replace(self.work, kept=None))
                self.tried = TriedPlans()
                self._solve([])
            self.store()

    def improve(self) -> None:
        """Search on from the plan, or try again if there is none."""
        with self.lock:
            plan = self.current_plan
            if plan is None or self.work.is_provisional:
                self._solve(self._starts())
                return
            self._advance(
                replace(self.work, kept=plan if self.work.is_fixed or self.kept_plan else None)
            )
            self._solve(
                self.tried.starts_for(self.scenario, plan),
                **self._another_search(),
                seconds=max(IMPROVE_S, self.preferences.seconds or 0),
                iterations=None,
                keep=False,
            )

    def learn(self, plans: Iterable[Plan], *, is_finished: bool = True) -> None:
        """Remember plans that another page has found. A better truck-only day counts at once."""
        with self.lock:
            for plan in plans:
                self.tried.add(plan, is_finished=is_finished)
            self._share_truck_only()

    @property
    def better_plan(self) -> Plan | None:
        """A clearly better plan of this scenario, which only the planner may put in its place."""
        with self.lock:
            plan = self.current_plan
            if plan is None or self.solving or self.work.is_fixed or self.kept_plan:
                return None
            best = self.tried.best_allowed(self.scenario)
            if best is None or not same_but_for_labels(best.scenario, self.scenario):
                return None
            is_better = gain(best, plan, self.scenario) >= _CLEARLY_BETTER
            return best if is_better and self.preferences.method == "search" else None

    def search_further(self) -> Job | None:
        """Search on once from a finished plan, while nothing else runs. Return the running job."""
        with self.lock:
            plan, job = self.current_plan, self._further
            if plan is None or self.solving or not self._is_worth_searching(plan):
                return None
            if (job is None or job.tag is not plan.stops) and not self.jobs.any_running:
                options = {**self._another_search(), "threads": max(core_count() // 2, 1)}
                starts = self.tried.starts_for(self.scenario, plan)
                job = self._further = self.jobs.start(
                    PLANNING, search_further, self.scenario, starts, tag=plan.stops, **options
                )
                job.gives_way = True
            return job if job and job.tag is plan.stops and job.running else None

    def refresh(self) -> None:
        """Take what the solver has found, and set it to work if the scenario has changed."""
        with self.lock:
            self._notice_other_streets()
            self._take_further_search()
            if not self.work.is_settled:
                self._follow_solver()
            elif self.jobs.get(PLANNING) is None and not self.search_further():
                self.jobs.start(PLANNING, warm_up, self.scenario)
            self._share_truck_only()

    @property
    def has_news(self) -> bool:
        """Whether `refresh` would find a better plan, or the end of the search."""
        job = self.solving
        return job is not None and (
            job.revision != self._seen_revision
            or not job.running
            or bool(self._awaited_provisional())
        )

    def store(self) -> None:
        """Write what has changed to the draft. Work that was only looked at has no draft."""
        with self.lock:
            self.is_stored, self._has_unstored_plan = True, False
            try:
                self._draft.write(self.work, self.preferences)
                self.save_error = None
            except (OSError, InputError) as error:
                self.save_error = str(error)

    def store_finished_plan(self) -> None:
        """Store the plan that `refresh` took last. A large one is slow to write: show it first."""
        with self.lock:
            if self.is_stored and self._has_unstored_plan:
                self.store()

    def _advance(self, work: Work) -> None:
        # Undoing a correction brings back the very plan that it kept, finished or not.
        self._past.append(self.work if work.kept is None else replace(self.work, is_settled=True))
        self._future.clear()
        self._enter(work)
        self.store()

    def _enter(self, work: Work) -> None:
        before, is_planned = self.work, bool(work.current_plan and work.searched_plan)
        self.work = replace(work, is_settled=work.is_settled and is_planned)
        goes_on = work.scenario is before.scenario and work.kept is before.kept
        if self.work.is_settled or before.is_settled or not goes_on:
            if self._solving is not None:
                self._solving.supersede()
            self._solving = self._provisional = None
        self._notice_other_streets()
        if self.work.is_settled and (plan := self.plan):
            self.work = replace(self.work, streets=self._streets)
            is_searched = self.kept_plan is None and SHORT_SEARCH not in self.work.warnings
            self.tried.add(plan, is_finished=is_searched)

    def _from_now(self, scenario: Scenario) -> Scenario:
        """Once the day is under way, let a change touch only what is still to come."""
        plan = self.work.searched_plan
        if plan is None or scenario.now is None or scenario.now != plan.scenario.now:
            return scenario
        from horsefly_geo.replanning import rest_of_day  # It brings in the solver.

        rest = rest_of_day(plan, scenario.now, scenario, reload=False)
        self.notices += rest.remarks
        return rest.scenario

    def _recalled(self, work: Work) -> Work:
        """Give the work the plan that its scenario had when it was last tried."""
        plan = None if work.kept or work.is_settled else self.tried.plan_for(work.scenario)
        return _finished(replace(work.with_plan(plan), streets=self._streets)) if plan else work

    def _starts(self) -> list[Plan]:
        if self.kept_plan is not None:
            return [self.kept_plan]
        return self.tried.starts_for(self.scenario, self.work.searched_plan)

    def _solve(self, starts: list[Plan], **overrides: Any) -> None:
        options = self.preferences.solver_options()
        if self.kept_plan is not None:
            is_replan = self.kept_plan.scenario.now != self.scenario.now
            options |= {"method": "search", "keep": self.locked or not is_replan}
        self.work = replace(self.work, is_settled=False)
        self._seen_revision = 0
        self._solving = self.jobs.start(
            PLANNING, plan_day, self.scenario, starts, **options | overrides
        )
        # A provisional plan would show a correction as moving everything.
        is_wanted = self.current_plan is None and self.kept_plan is None
        self._provisional = (
            Provisional(self.jobs, self._solving, self.scenario) if is_wanted else None
        )

    def _follow_solver(self) -> None:
        job = self._solving
        if job is None:
            self._solve(self._starts())
            return
        # Read in this order, so that nothing arrives unseen in between.
        has_ended, revision, found = not job.running, job.revision, job.result
        if found is not None and (has_ended or revision != self._seen_revision):
            work = self.work.with_plan(found)
            self.work = replace(work, streets=self._streets, warnings=job.warnings)
            assert work.plan is not None
            is_finished = has_ended and not (job.stopped or self.kept_plan)
            self.tried.add(work.plan, is_finished=is_finished)
        elif provisional := self._awaited_provisional():
            self.work = self.work.with_plan(provisional, is_provisional=True)
        self._seen_revision = revision
        if has_ended:
            self.work = replace(self.work, is_settled=True)
            self._has_unstored_plan = True

    def _awaited_provisional(self) -> Plan | None:
        return self._provisional.plan if self._provisional and not self.current_plan else None

    def _another_search(self) -> dict[str, Any]:
        self._searches += 1
        return {"method": "search", "seed": self.preferences.seed + self._searches}

    def _is_worth_searching(self, plan: Plan) -> bool:
        work, scenario = self.work, plan.scenario
        return (
            self.preferences.searches_further
            and not (work.is_fixed or work.kept or work.is_provisional or plan.summary.optimal)
            and len(plan.unserved) < len(scenario.customers) <= _MOST_SEARCHED_FURTHER
        )

    def _take_further_search(self) -> None:
        job, plan = self._further, self.current_plan
        if job is None or job.running or job.result is None:
            return
        found, job.result = job.result, None
        is_ours = plan is not None and same_but_for_labels(found.scenario, self.scenario)
        if is_ours:
            found = found.model_copy(update={"scenario": self.scenario})
        self.tried.add(found, is_finished=not job.stopped)
        if is_ours and not job.stopped:
            left = tuple(one for one in self.work.warnings if one != SHORT_SEARCH)
            self.work = self.work if self.better_plan else replace(self.work, warnings=left)

    def _share_truck_only(self) -> None:
        plan = self.current_plan
        if plan and self.work.searched_plan:
            shared = self.tried.with_best_truck_only(plan)
            if shared is not plan:
                self.work = replace(self.work, plan=shared)
                self._has_unstored_plan |= self.work.is_settled

    def _notice_other_streets(self) -> None:
        """Put every plan out of date whose area has been stored again since."""
        streets = streets_key(self.scenario)
        if streets not in (None, self._streets):
            self._streets, self.tried = streets, TriedPlans()
            if (job := self.jobs.get(PLANNING)) is not None:
                job.supersede()
            self._solving = self._further = self._provisional = None
        work = self.work
        if work.current_plan and work.has_other_streets:
            kept = work.searched_plan if work.is_fixed else None
            scenario = work.scenario.model_copy()
            self.work = replace(work, scenario=scenario, kept=kept, is_settled=False)
            self.notices.append(_OTHER_STREETS)


def _finished(work: Work) -> Work:
    return replace(work, is_settled=True, is_provisional=False, warnings=())


def _is_another_day(scenario: Scenario, work: Work, refit: bool) -> bool:
    """A plan that drivers may already have is not given up for a new list of the same orders."""
    if not are_in_one_place(scenario, work.scenario):
        return True
    if not (refit and work.is_fixed):
        return refit
    known = {(one.id, one.at) for one in work.scenario.customers}
    return not any((one.id, one.at) in known for one in scenario.customers)
