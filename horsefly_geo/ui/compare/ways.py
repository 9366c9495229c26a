"""The ways to make a day's deliveries that Compare sets side by side. Nothing here draws."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from horsefly_geo.analysis.tried import allows, gain, relabelled, same_but_for_labels
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import Vehicle, kinds, vehicles
from horsefly_geo.model.plan import Plan, TruckOnly
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.state.conversions import changes_for
from horsefly_geo.ui.state.jobs import Job
from horsefly_geo.ui.state.tasks import plan_day
from horsefly_geo.ui.state.workspace import PLANNING, Workspace

TRUCK_ONLY, HORSEFLY, MIXED, FROM_DEPOT = "Truck only", "Horsefly", "Mixed", "From the depot"
OWN_FLEET = "Your fleet"


@dataclass(frozen=True)
class Way:
    """One way to make the deliveries. Its plan is None until there is one."""

    title: str
    plan: Plan | None
    job: Job | None = None
    """What plans it, unless it is the planner's own or was remembered."""

    @property
    def truck_only(self) -> bool:
        return self.title == TRUCK_ONLY


@by_identity
def scenarios_of(scenario: Scenario) -> dict[str, Scenario]:
    """Return the ways with drones that this day allows. One of them is the very scenario."""
    carriers = [one for one in kinds(scenario) if one.drones.count and not one.is_hub]
    hubs = [one for one in kinds(scenario) if one.drones.count and one.is_hub]
    ways = {}
    if carriers:
        for title, delivers in ((HORSEFLY, False), (MIXED, True)):
            changes = changes_for(scenario, carriers, "truck.delivers", delivers)
            ways[title] = scenario.updated(changes | changes_for(scenario, hubs, "drones.count", 0))
    if hubs:
        ways[FROM_DEPOT] = scenario.updated(changes_for(scenario, carriers, "drones.count", 0))
    elif carriers and scenario.depot is not None:
        with suppress(InputError):  # The hubs would take the fleet past its limits.
            ways[FROM_DEPOT] = _with_hubs(scenario, carriers)
    own = next((t for t, way in ways.items() if vehicles(way) == vehicles(scenario)), None)
    if own is not None:
        return ways | {own: scenario}
    return {OWN_FLEET: scenario} | {t: way for t, way in ways.items() if t != HORSEFLY}


def own_title(scenario: Scenario) -> str:
    """Return the title of the way that the scenario is."""
    return next(title for title, way in scenarios_of(scenario).items() if way is scenario)


def ways_of(workspace: Workspace) -> list[Way]:
    """Return the truck alone and each way with drones, and plan the next that has no plan."""
    with workspace.lock:
        own = workspace.plan
        assert own is not None
        scenarios = scenarios_of(own.scenario)
        is_ready = own is workspace.current_plan and not workspace.solving
        others: dict[str, Way] = {}
        for title, scenario in scenarios.items():
            if scenario is not own.scenario:
                way = others[title] = _way(workspace, title, scenario, may_start=is_ready)
                is_ready &= way.job is None or not way.job.running
                if way.plan is not None:
                    _offer_if_better(workspace, way.plan, own)
        own = workspace.plan or own
        ways = [others.get(title, Way(title, own)) for title in scenarios]
        # Every saving is measured from the same truck-only day.
        return [Way(TRUCK_ONLY, own)] + [
            Way(way.title, way.plan and _beside(way.plan, own.truck_only), way.job) for way in ways
        ]


def plan_again(workspace: Workspace, title: str) -> None:
    """Forget the job that was stopped, or that failed."""
    workspace.memory.pop(f"way {title}", None)


def _way(workspace: Workspace, title: str, scenario: Scenario, *, may_start: bool) -> Way:
    tried = workspace.tried
    job, planned_with = workspace.memory.get(f"way {title}", (None, None))
    if planned_with is not tried or not same_but_for_labels(job.tag, scenario):
        job = None
    if job is not None and not job.running and job.result is not None:
        workspace.learn([job.result], is_finished=not job.stopped)
    if (known := tried.plan_for(scenario)) is not None:
        return Way(title, known)
    if job is None and may_start:
        options = {**workspace.preferences.solver_options(), "method": "search"}
        starts = tried.starts_for(scenario, workspace.plan)
        job = workspace.jobs.start(PLANNING, plan_day, scenario, starts, tag=scenario, **options)
        workspace.memory[f"way {title}"] = job, tried
    return Way(title, job and job.result, job)


def _offer_if_better(workspace: Workspace, other: Plan, own: Plan) -> None:
    """The plan of another way may hold in the planner's too, as a horsefly plan does in mixed."""
    best = workspace.better_plan or own
    if gain(other, best, own.scenario) > 0 and allows(own.scenario, other.scenario):
        missed = {entry.customer for entry in own.unserved}
        if all(entry.customer in missed for entry in other.unserved):
            workspace.learn([relabelled(other, like=own)])


def _with_hubs(scenario: Scenario, carriers: list[Vehicle]) -> Scenario:
    """Move each truck's drones to a hub at its depot, whose crew earns what its driver does."""
    given = [one.to_dict() for one in scenario.fleet or ()]
    entries = {one["name"]: one for one in given or [{"name": "Truck"}]}
    for one in carriers:
        entry = entries[one.kind] | {"count": one.truck.count}
        name = "Hub" if scenario.fleet is None else f"Hub of {one.kind}"
        entries[one.kind] = entry | {"drones": {"count": 0}}
        entries[name] = entry | {"name": name, "drives": False, "cost_per_day": 0}
    return scenario.updated({"truck.count": 1, "fleet": list(entries.values())})


@by_identity
def _beside(plan: Plan, truck_only: TruckOnly) -> Plan:
    is_beside = plan.truck_only is truck_only
    return plan if is_beside else plan.model_copy(update={"truck_only": truck_only})
