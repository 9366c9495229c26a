"""The parts of the preview that all kinds of import share."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import streamlit as st

from horsefly_geo.importing.faults import Fault
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.decoding import MAX_FILE_BYTES
from horsefly_geo.ui.importing import changes
from horsefly_geo.ui.importing.upload import KINDS, Upload
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind, telling_faults
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import count_text

HEIGHT = 400

_RAW_ROWS = 100
_NOTES_IN_VIEW = 5
_FAULTS_AS_TEXT = 8
_FLAG = re.compile(r" \(--[^)]*\)")


def worded(message: object) -> str:
    """Return a reader's message as Markdown, without the command's flags."""
    text = _FLAG.sub("", str(message))
    return escape(text[:1].upper() + text[1:])


def ask_for_files(
    label: str, take: Callable[[dict[str, bytes]], None], help: str | None = None
) -> None:
    # A new key for each upload, since the widget would hand over its earlier files again.
    number = st.session_state.get("uploads", 0)
    key = f"import files {number}"

    def hand_over() -> None:
        st.session_state["uploads"] = number + 1
        with telling_faults():
            if files := {file.name: file.getvalue() for file in st.session_state[key]}:
                take(files)

    st.file_uploader(
        label,
        accept_multiple_files=True,
        max_upload_size=MAX_FILE_BYTES // 10**6,
        help=help,
        key=key,
        on_change=hand_over,
    )
    st.caption("You see how the file was read before anything changes, and Undo takes it back.")


def show_notes(notes: Sequence[str]) -> None:
    if notes:
        st.info("  \n".join(map(worded, notes[:_NOTES_IN_VIEW])), icon=":material/info:")
    if more := notes[_NOTES_IN_VIEW:]:
        with st.expander(count_text(len(more), "more remark")):
            st.markdown("  \n".join(map(worded, more)))


def show_raw(table: Table) -> None:
    """Show the top of the file, from which the planner can choose the columns."""
    rows = table.rows[:_RAW_ROWS]
    if table.columns and rows:
        st.caption("The first rows of the file")
        cells = {name: [row.cells[i][:200] for row in rows] for i, name in enumerate(table.columns)}
        st.dataframe(cells, hide_index=True)


def ask_about_faults(upload: Upload, faults: Sequence[Fault], *, can_skip: bool) -> bool:
    """Name the bad rows, and return whether there are none or the planner lets them go."""
    if not faults:
        return True

    def decide(agrees: bool) -> None:
        upload.accepted_faults = faults if agrees else None

    rows, agrees = count_text(len(faults), "row"), upload.accepted_faults == faults
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":red[:material/error: **{rows} cannot be read.**]", width="stretch")
            if can_skip:
                label = f"Import without the {rows}"
                agrees = st.checkbox(label, agrees, **bind("skip", agrees, decide))
        if len(faults) <= _FAULTS_AS_TEXT:
            st.markdown("  \n".join(worded(f"{f.place}: {f.problem}.") for f in faults))
        else:
            problems = [_FLAG.sub("", fault.problem) for fault in faults]
            places = [fault.place for fault in faults]
            st.dataframe({"Where": places, "Fault": problems}, hide_index=True, height=200)
    return agrees


def offer_replace_or_add(
    workspace: Workspace,
    kind: str,
    replace: Callable[[], Scenario],
    add: Callable[[], Scenario] | None,
    *,
    ready: bool,
) -> None:
    has_some, noun = changes.present(workspace.scenario, kind), KINDS[kind].lower()
    label = f"Replace the {noun}" if has_some else f"Use as {noun}"
    if st.button(label, type="primary", disabled=not ready):
        finish(workspace, replace, refit=kind == "customers")
    if has_some and add and st.button(f"Add to the {noun}", disabled=not ready):
        finish(workspace, add)


def finish(workspace: Workspace, make: Callable[[], Scenario], *, refit: bool = False) -> None:
    """Make the change, which can be undone, and go to the map."""
    with telling_faults(), workspace.lock:
        workspace.change(make(), refit=refit)
        st.switch_page("pages/plan.py")


def show_refusal(error: InputError) -> None:
    st.error(worded(error), icon=":material/error:")
