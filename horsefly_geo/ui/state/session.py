"""Which workspace a browser tab gets.

The draft's id stands in the address, so a reload finds it again. A cookie leads a new tab to the
draft that this browser changed last. No draft is open in two tabs at once: the second gets a copy.
"""

from __future__ import annotations

import os
import threading
import time
from dataclasses import dataclass

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from horsefly_geo.areas.example import first_day
from horsefly_geo.storage.documents import load_document
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.workspace import Workspace

_PARAMETER = "draft"
_COOKIE = "horsefly_draft"
_SWITCH = "switch to draft"
_IN_MEMORY_S = 3600


@dataclass
class _Seat:
    workspace: Workspace
    session_id: str
    last_seen: float

    @property
    def is_taken(self) -> bool:
        return runtime.get_instance().is_active_session(self.session_id)


_seats: dict[str, _Seat] = {}
_seating = threading.Lock()


def attach_workspace() -> Workspace:
    """Return this tab's workspace, and see that the browser can find it again."""
    context = get_script_run_ctx()
    assert context is not None
    known = st.session_state.get("workspace")
    asked = known.id if known else st.query_params.get(_PARAMETER, "")
    asked = st.session_state.pop(_SWITCH, asked)
    with _seating:
        workspace = _seat(context.session_id, asked, st.context.cookies.get(_COOKIE, ""))
    st.session_state["workspace"] = workspace
    if st.query_params.get(_PARAMETER) != workspace.id:
        st.query_params[_PARAMETER] = workspace.id
    return workspace


def switch_draft(draft_id: str) -> None:
    """Let this tab go on with another draft, from the next run of its page."""
    st.session_state[_SWITCH] = draft_id


def remember_in_browser(workspace: Workspace) -> None:
    """Set the cookie, once there is something to come back to."""
    if workspace.is_stored:
        cookie = f"{_COOKIE}={workspace.id}; max-age={store.KEPT_DAYS * 86_400}; samesite=lax"
        st.html(f'<script>document.cookie = "{cookie}"</script>', unsafe_allow_javascript=True)


def _seat(session_id: str, asked: str, last_changed: str) -> Workspace:
    seat = _seats.get(asked)
    if seat is not None and seat.session_id == session_id:
        workspace = seat.workspace
    else:
        notices: list[str] = []
        workspace = _resume(asked, notices) or _first_visit(last_changed, notices)
        workspace.notices += notices
        _tidy(session_id)
    _seats[workspace.id] = _Seat(workspace, session_id, time.monotonic())
    return workspace


def _resume(draft_id: str, notices: list[str]) -> Workspace | None:
    if seat := _seats.get(draft_id):
        if not seat.is_taken:
            return seat.workspace
        if seat.workspace.is_stored:
            notices.append("This day is open in another tab too. Your changes here go to a copy.")
        return Workspace(store.new_id(), seat.workspace.work, seat.workspace.preferences)
    if not store.is_id(draft_id):
        return None
    work, preferences, faults = store.Draft(draft_id).read()
    notices += faults
    if work is None:
        return None
    workspace = Workspace(draft_id, work, preferences)
    workspace.is_stored = True
    return workspace


def _first_visit(last_changed: str, notices: list[str]) -> Workspace:
    if path := os.environ.get("HORSEFLY_OPEN"):
        return Workspace(store.new_id(), load_document(path))
    return _resume(last_changed, notices) or Workspace(store.new_id(), first_day())


def _tidy(session_id: str) -> None:
    """Free the seat that this session leaves, and forget what nobody has used for long."""
    store.remove_old_drafts()
    long_ago = time.monotonic() - _IN_MEMORY_S
    for draft_id, seat in list(_seats.items()):
        if seat.session_id == session_id:
            seat.session_id = ""
        if seat.last_seen < long_ago and not (seat.is_taken or seat.workspace.jobs.any_running):
            del _seats[draft_id]
