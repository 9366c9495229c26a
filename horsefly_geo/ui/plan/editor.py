"""The Plan page's map, on which the scenario is edited."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import streamlit as st

from horsefly_geo.importing.geocoding import ATTRIBUTION, POLICY, notice
from horsefly_geo.model.errors import HorseflyError, InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.importing.tasks import look_up
from horsefly_geo.ui.plan.edits import apply_edit
from horsefly_geo.ui.plan.fleet_edits import with_depots_renamed
from horsefly_geo.ui.plan.orders import assigned, with_order
from horsefly_geo.ui.plan.replan import plan_the_rest
from horsefly_geo.ui.plan.samples import recipe_of, with_sample
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import switch, telling_faults
from horsefly_geo.ui.widgets.labels import labelled
from horsefly_geo.ui.widgets.maps import Panel, show_panels
from horsefly_geo.wording.changes import changes_between

_KEY, _LOOK_UP = "editor", "address of an order"

_changes_between = by_identity(changes_between)


@dataclass
class _Receipts:
    """The number of the last edit applied from each map, and the answer to its order form.

    A browser repeats its last message to a restarted server, which has no receipts. The epoch
    tells such a message from a new one; the map sends again what it really still has waiting.
    """

    epoch: str = field(default_factory=lambda: secrets.token_hex(4))
    applied: dict[str, int] = field(default_factory=dict)
    answers: dict[str, dict[str, Any]] = field(default_factory=dict)


def take_edits(workspace: Workspace) -> None:
    """Apply the edits from the map that are new. Call this before anything is drawn."""
    sent = st.session_state.get(_KEY)
    receipts = _receipts(workspace)
    if not sent or sent["epoch"] != receipts.epoch:
        return
    sender, applied = sent["sender"], receipts.applied
    for edit in sent["edits"]:
        with telling_faults(), workspace.lock:
            if edit["number"] > applied.get(sender, 0):
                applied[sender] = edit["number"]
                if edit["kind"] in ("order", "look-up"):
                    receipts.answers[sender] = _answer(workspace, edit)
                else:
                    _apply(workspace, edit)
    workspace.refresh()


def show_lock(workspace: Workspace) -> None:
    """Draw the switch that makes every change a correction."""
    switch(
        "Lock the plan",
        workspace.locked,
        workspace.set_lock,
        "On: a change moves only what it must, and the other parcels keep their truck, vehicle "
        "and order. Off: a change of a setting, or on the map, plans the whole day again.",
    )


def show_editor(workspace: Workspace) -> None:
    """Draw the map with its tools, and beside it the list of stops."""
    # An edit must not be acknowledged beside a scenario that lacks it.
    with workspace.lock:
        scenario, plan, current = workspace.scenario, workspace.plan, workspace.current_plan
        receipts, moved = asdict(_receipts(workspace)), what_moved(workspace)
        calls = _calls(workspace.kept_plan, current)
    st.html(Path(__file__).with_name("editor.css"))
    show_panels(
        scenario,
        [Panel(plan)],
        key=_KEY,
        height=600,
        view=workspace.view,
        stale=plan is not current,
        editing={
            **receipts,
            "canUndo": workspace.can_undo,
            "canRedo": workspace.can_redo,
            "moved": moved,
            "calls": calls,
            "lookUp": {"notice": notice(), "policy": POLICY},
        },
    )


def what_moved(workspace: Workspace) -> list[str]:
    """Say what the last correction moved, once it is planned. The sentences hold users' text."""
    before, after = workspace.kept_plan, workspace.current_plan
    return [] if before is None or after is None else _changes_between(before, after).sentences()


@by_identity
def _calls(before: Plan | None, after: Plan | None) -> list[tuple[str, str | None, str | None]]:
    """Return whom to ring, with the old time and the new one, once the day is under way."""
    if before is None or after is None or after.scenario.now is None:
        return []
    return list(_changes_between(before, after).to_ring)


def _receipts(workspace: Workspace) -> _Receipts:
    return workspace.memory.setdefault("edit receipts", _Receipts())


def _apply(workspace: Workspace, edit: Mapping[str, Any]) -> None:
    scenario, kind = workspace.scenario, edit["kind"]
    if kind == "undo":
        workspace.undo()
    elif kind == "redo":
        workspace.redo()
    elif kind == "sample":
        recipe = replace(recipe_of(workspace), count=int(edit["count"]))
        workspace.change(with_sample(scenario, recipe, within=Zone.from_dict(edit["to"])))
    elif kind == "assign":
        workspace.change(assigned(scenario, edit["id"], edit), keep=True)
    elif "name" in edit:
        named = apply_edit(scenario, edit)
        if plan := with_depots_renamed(workspace.current_plan, named):
            workspace.adopt(plan)
        else:
            workspace.relabel(named)
    else:
        is_removal = kind == "customer" and edit.get("to") is None
        workspace.change(apply_edit(scenario, edit), keep=is_removal)


def _answer(workspace: Workspace, edit: Mapping[str, Any]) -> dict[str, Any]:
    """Answer the order form, which shows a fault itself and keeps what was typed."""
    try:
        if edit["kind"] == "look-up":
            return _looked_up(workspace, edit["address"])
        day = with_order(workspace.scenario, edit["cells"], edit["at"])
        if now := edit["cells"]["now"].strip():
            plan_the_rest(workspace, now, day)
        else:
            workspace.change(day, keep=True)
    except HorseflyError as error:
        return {"fault": labelled(str(error))}
    return {}


def _looked_up(workspace: Workspace, address: str) -> dict[str, Any]:
    """Return where an address is, or nothing while that is still being asked."""
    if not address:
        raise InputError("The order needs a position. Type its address, or click on the map.")
    job = workspace.jobs.get(_LOOK_UP)
    if job is None or job.tag != address:
        workspace.jobs.discard(_LOOK_UP)
        job = workspace.jobs.start(
            _LOOK_UP, look_up, [address], workspace.scenario.depot, tag=address
        )
    if job.running:
        return {}
    workspace.jobs.discard(_LOOK_UP)
    match = (job.result or {}).get(address)
    if match is None:
        raise InputError(job.error or "This address was not found. Click its place on the map.")
    doubt = "" if match.is_exact else " That is not the house itself: check it on the map."
    return {"at": match.at, "said": f"Found as {match.label}.{doubt} {ATTRIBUTION}"}
