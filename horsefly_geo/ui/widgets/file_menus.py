"""Undo, Open, Save and Download, beside a page's title."""

from __future__ import annotations

import re

import streamlit as st

from horsefly_geo.areas.catalog import list_areas
from horsefly_geo.areas.example import EXAMPLES
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.documents import MissingStreetsError, dumps, parse_upload
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.session import switch_draft
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.downloads import download_button, show_downloads
from horsefly_geo.ui.widgets.fields import telling_faults
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import count_text

_OPEN, _SAVE, _DOWNLOAD = "open menu", "save menu", "download menu"
_RECENT_DRAFTS = 8


def show_title(workspace: Workspace) -> None:
    """Draw the scenario's name, and a warning if changes cannot be stored."""
    with st.container(key="title"):
        name = " ".join(workspace.scenario.name.split()) or "Unnamed day"
        count = count_text(len(workspace.scenario.customers), "customer")
        st.title(f"{escape(name)} :gray[:small[{count}]]", anchor=False)
        if workspace.save_error:
            st.error(
                f"Your changes are not being stored: {escape(workspace.save_error)}  \n"
                "Download the scenario to keep them."
            )


def show_undo(workspace: Workspace) -> None:
    """Draw Undo and Redo."""
    with st.container(key="undo", horizontal=True, gap="xxsmall", width="content"):
        for label, step, can in [
            ("Undo", workspace.undo, workspace.can_undo),
            ("Redo", workspace.redo, workspace.can_redo),
        ]:
            icon = f":material/{label.lower()}:"
            st.button(label, icon=icon, on_click=step, disabled=not can, help=label)


def show_file_menus(workspace: Workspace) -> None:
    """Draw the three menus. What is in one is built only while it is open."""
    for label, icon, key, show in [
        ("Open", "folder_open", _OPEN, _open_menu),
        ("Save", "save", _SAVE, _save_menu),
        ("Download", "download", _DOWNLOAD, _download_menu),
    ]:
        menu = st.popover(label, icon=f":material/{icon}:", key=key, on_change="rerun")
        if menu.open:
            with menu, st.container(width=380):
                show(workspace)


def _open_menu(workspace: Workspace) -> None:
    if names := store.saved_names():
        name = st.selectbox("Saved rounds", names)
        with st.container(horizontal=True):
            st.button("Open this round", type="primary", on_click=_reopen, args=(workspace, name))
            with st.popover("Delete", key=f"delete {name}"):
                st.button("Delete it for good", on_click=_delete, args=(name,))
    else:
        st.caption("Nothing has been saved yet.")
    _drafts(workspace)
    _examples(workspace)
    _upload(workspace)
    st.caption("Undo brings back what was open before. Unsaved work stays as a recent draft.")


def _drafts(workspace: Workspace) -> None:
    titles = {
        one.id: f"{one.name or 'Unnamed day'} ({count_text(one.customers, 'customer')}, "
        f"{one.changed:%d %b %H:%M})"
        for one in store.recent_drafts(_RECENT_DRAFTS)
        if one.id != workspace.id
    }

    def switch() -> None:
        switch_draft(st.session_state["recent draft"])
        st.session_state[_OPEN] = False

    if titles:
        st.selectbox(
            "Recent drafts",
            list(titles),
            None,
            format_func=titles.__getitem__,
            key="recent draft",
            on_change=switch,
            placeholder="Go on with other work",
            help="Work that was kept as it went. What is open now then stands in this list.",
        )


def _examples(workspace: Workspace) -> None:
    def take() -> None:
        with telling_faults():
            workspace.open(store.work_of(EXAMPLES[st.session_state["example"]](), workspace.case))
            st.session_state[_OPEN] = False

    st.selectbox(
        "Examples", list(EXAMPLES), None, key="example", on_change=take, placeholder="Choose one"
    )


def _delete(name: str) -> None:
    with telling_faults():
        store.delete(name)


def _reopen(workspace: Workspace, name: str) -> None:
    with telling_faults():
        workspace.open(store.load(name, workspace.case))
        st.session_state[_OPEN] = False


def _upload(workspace: Workspace) -> None:
    upload = st.file_uploader(
        "Upload a scenario or plan", type="json", key="upload", on_change=_take, args=(workspace,)
    )
    fault = st.session_state.get("upload fault")
    if upload is None or fault is None:
        return
    if isinstance(fault, MissingStreetsError):
        st.warning("This file names a street file, which an upload cannot open. Choose its area.")
        titles = {area.name: area.title for area in list_areas()}
        area = st.selectbox("Area", list(titles), format_func=titles.__getitem__)
        st.button("Open on these streets", on_click=_take, args=(workspace, area))
    else:
        st.error(escape(str(fault)))


def _take(workspace: Workspace, area: str | None = None) -> None:
    upload = st.session_state.get("upload")
    st.session_state["upload fault"] = None
    if upload is None:
        return
    try:
        known = [one.name for one in list_areas()]
        notes: list[str] = []
        document = parse_upload(
            upload.getvalue(), upload.name, area=area, known_areas=known, notes=notes
        )
        workspace.open(store.work_of(document, workspace.case))
        workspace.notices += notes
    except InputError as error:
        st.session_state["upload fault"] = error
    else:
        st.session_state[_OPEN] = False


def _save_menu(workspace: Workspace) -> None:
    with st.form("save", border=False):
        name = st.text_input("Name", workspace.scenario.name, key="save name").strip()
        st.form_submit_button("Save this round", type="primary", on_click=_save, args=(workspace,))
    if st.session_state.get("name in use") == name:
        st.warning(f"A round called “{escape(name)}” is saved already.")
        st.button("Replace it", on_click=_save, args=(workspace, True))
    st.caption(
        "Your work is kept as you go. A name makes a copy that you can open again later, "
        "and compare on the Variants page."
    )


def _save(workspace: Workspace, replace: bool = False) -> None:
    name = st.session_state["save name"].strip()
    st.session_state["name in use"] = None
    with telling_faults():
        # Work that has no plan yet does not replace a day unasked, even its own.
        own = workspace.work.searched_plan and workspace.work.saved_as
        if store.stamp(name) not in (None, own) and not replace:
            st.session_state["name in use"] = name
            return
        workspace.save_as(name)
        st.session_state[_SAVE] = False
        is_stale = workspace.plan is not workspace.current_plan
        more = " Its last plan is saved too, beside the changes that are not planned." * is_stale
        st.toast(f"Saved as “{escape(name)}”.{more}", icon=":material/check:")


def _download_menu(workspace: Workspace) -> None:
    plan = workspace.current_plan
    st.caption("To open here or with the `horsefly` command; without the lock and the case")
    with st.container(horizontal=True):
        _document_button("Scenario", workspace.scenario, workspace.scenario.name)
        if plan is not None:
            _document_button("Plan", plan, workspace.scenario.name)
    if plan is None:
        st.caption("The plan and its exports appear here once it is made.")
    else:
        st.caption("For people and other programs")
        show_downloads(plan, workspace)


def _document_button(kind: str, document: Scenario | Plan, name: str) -> None:
    stem = "-".join(re.findall(r"\w+", name))[:60] or "round"
    download_button(
        f"{kind} (JSON)",
        lambda: (f"{stem}.{kind.lower()}.json", dumps(document)),
        width="stretch",
    )
