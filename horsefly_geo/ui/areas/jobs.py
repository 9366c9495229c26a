"""Following an area while it is stored, and opening it. The first page offers Pasadena so."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from horsefly_geo.areas.catalog import PASADENA, PASADENA_TITLE, has_area
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.areas import tasks
from horsefly_geo.ui.state.conversions import on_streets
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.progress import follow
from horsefly_geo.ui.widgets.text import escape

_JOB = "area"
_OPENED, _OFFERED = "opened", "offered"


def is_storing(workspace: Workspace) -> bool:
    job = workspace.jobs.get(_JOB)
    return job is not None and job.running


def start_storing(workspace: Workspace, task: Callable[..., Any], *arguments: Any) -> None:
    """Run one of `area_tasks`, and draw the page afresh with its progress."""
    workspace.jobs.start(_JOB, task, *arguments)
    st.rerun()


def open_area(workspace: Workspace, name: str) -> None:
    """Take the round to an area, and go to the map."""
    if not is_storing(workspace):
        workspace.jobs.discard(_JOB)
    workspace.change(on_streets(workspace.scenario, name))
    st.switch_page("pages/plan.py")


def pasadena_button(workspace: Workspace, label: str = f"Download {PASADENA_TITLE}") -> None:
    """Draw the one click that downloads Pasadena and opens it."""
    if st.button(
        label,
        icon=":material/download:",
        disabled=is_storing(workspace),
        width="stretch",
        help="Fetches its streets from OpenStreetMap and its census blocks from the US Census "
        "Bureau, and opens it with 50 customers. From then on it works offline.",
    ):
        workspace.jobs.start(_JOB, tasks.download, PASADENA, None, False, tag=workspace.scenario)
        st.rerun()


def offer_pasadena(workspace: Workspace) -> None:
    """Offer Pasadena until it is stored, and tell how its download went."""
    if not has_area(PASADENA):
        pasadena_button(workspace)
    job = workspace.jobs.get(_JOB)
    if job is not None and job.tag is not None:
        show_storing(workspace, on_first_page=True)


def show_storing(workspace: Workspace, *, on_first_page: bool = False) -> None:
    """Draw the progress of the area being stored, then its error or its result."""
    job = workspace.jobs.get(_JOB)
    if job is None or (job.stopped and not job.running and job.result is None):
        return
    follow(job, "Starting")
    stored: tasks.Stored | None = job.result
    if stored is None or not has_area(stored.name):
        return
    if isinstance(job.tag, Scenario):
        # Work that was done during the download is not replaced unasked.
        if job.tag != workspace.scenario or workspace.locked:
            job.tag = _OFFERED
            st.rerun()
        job.tag = _OPENED
        workspace.change(on_streets(workspace.scenario, stored.name))
        if on_first_page:
            # A switch to the same page forgets its widgets, whose old values then count as edits.
            st.rerun()
        st.switch_page("pages/plan.py")
    if job.tag != _OPENED:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.success(escape(stored.summary))
            if st.button("Plan there", type="primary"):
                open_area(workspace, stored.name)
    if stored.notes:
        st.warning(escape("\n".join(stored.notes)))
        st.button("Dismiss", on_click=workspace.jobs.discard, args=(_JOB,))
