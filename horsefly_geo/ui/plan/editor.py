"""The Plan page's map, on which the scenario is edited."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import streamlit as st

from horsefly_geo.model.errors import HorseflyError
from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.plan.corrections import assigned, located, with_order
from horsefly_geo.ui.plan.edits import apply_edit
from horsefly_geo.ui.plan.sample_settings import recipe_of
from horsefly_geo.ui.plan.samples import with_sample
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import switch, telling_faults
from horsefly_geo.ui.widgets.maps import Panel, show_panels
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.changes import changes_between

_KEY = "editor"

_changes_between = by_identity(changes_between)


@dataclass
class _Receipts:
    """The number of the last edit applied from each map, and why it was refused, if it was.

    A browser repeats its last message to a restarted server, which has no receipts. The epoch
    tells such a message from a new one; the map sends again what it really still has waiting.
    """

    epoch: str = field(default_factory=lambda: secrets.token_hex(4))
    applied: dict[str, int] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)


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
                if edit["kind"] == "order":
                    receipts.refused[sender] = _add_order(workspace, edit)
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
            "trucks": scenario.truck.count,
            "moved": moved,
        },
    )


def what_moved(workspace: Workspace) -> list[str]:
    """Say what the last correction moved, once it is planned. The sentences hold users' text."""
    before, after = workspace.kept_plan, workspace.current_plan
    return [] if before is None or after is None else _changes_between(before, after).sentences()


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
        workspace.relabel(apply_edit(scenario, edit))
    else:
        is_removal = kind == "customer" and edit.get("to") is None
        workspace.change(apply_edit(scenario, edit), keep=is_removal)


def _add_order(workspace: Workspace, order: Mapping[str, Any]) -> str:
    """Return why the order is refused, if it is: its form says that, and keeps what was typed."""
    scenario = workspace.scenario
    try:
        at, remark = (order["at"], "") if order["at"] else located(scenario, order["address"])
        workspace.change(with_order(scenario, order, at), keep=True)
    except HorseflyError as error:
        return str(error)
    if remark:
        st.toast(escape(remark), duration="long")
    return ""
