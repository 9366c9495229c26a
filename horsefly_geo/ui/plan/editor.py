"""The Plan page's map, on which the scenario is edited."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.fields import telling_faults
from horsefly_geo.ui.maps import Panel, show_panels
from horsefly_geo.ui.plan.edits import apply_edit
from horsefly_geo.ui.plan.sample_settings import recipe_of
from horsefly_geo.ui.plan.samples import with_sample
from horsefly_geo.ui.workspace import Workspace

_KEY = "editor"


def take_edits(workspace: Workspace) -> None:
    """Apply the edits from the map that are new. Call this before anything is drawn."""
    sent = st.session_state.get(_KEY)
    if not sent:
        return
    applied = _applied(workspace)
    for edit in sent["edits"]:
        with telling_faults(), workspace.lock:
            if edit["number"] > applied.get(sent["sender"], 0):
                applied[sent["sender"]] = edit["number"]
                _apply(workspace, edit)
    workspace.refresh()


def show_editor(workspace: Workspace) -> None:
    """Draw the map with its tools."""
    # An edit must not be acknowledged beside a scenario that lacks it.
    with workspace.lock:
        scenario, plan, current = workspace.scenario, workspace.plan, workspace.current_plan
        applied = dict(_applied(workspace))
    show_panels(
        scenario,
        [Panel(plan)],
        key=_KEY,
        height=600,
        view=workspace.view,
        stale=plan is not current,
        editing={"applied": applied, "canUndo": workspace.can_undo, "canRedo": workspace.can_redo},
    )


def _applied(workspace: Workspace) -> dict[str, int]:
    return workspace.memory.setdefault("edits applied", {})


def _apply(workspace: Workspace, edit: Mapping[str, Any]) -> None:
    if edit["kind"] == "undo":
        workspace.undo()
    elif edit["kind"] == "redo":
        workspace.redo()
    elif edit["kind"] == "sample":
        recipe = replace(recipe_of(workspace), count=int(edit["count"]))
        workspace.change(with_sample(workspace.scenario, recipe, within=Zone.from_dict(edit["to"])))
    else:
        workspace.change(apply_edit(workspace.scenario, edit))
