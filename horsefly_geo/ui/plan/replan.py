"""The Plan page's action for a day that is under way: plan the rest of it from now."""

from __future__ import annotations

from typing import Any

import streamlit as st

from horsefly_geo.importing.faults import describe_faults
from horsefly_geo.importing.formats.detection import choose_sheet, open_bytes
from horsefly_geo.importing.numbers import CellError
from horsefly_geo.importing.review import review_table, suits_points
from horsefly_geo.importing.windows import parse_time
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.decoding import MAX_FILE_BYTES, naming
from horsefly_geo.ui.importing.changes import with_more_orders
from horsefly_geo.ui.importing.report import worded
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import read_number
from horsefly_geo.ui.widgets.labels import labelled
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import count_text

_MENU, _FAULT = "replan menu", "replan fault"


def show_replan(workspace: Workspace) -> None:
    """Draw the menu that asks what has happened, and plans the rest of the day."""
    menu = st.popover("Re-plan", icon=":material/update:", key=_MENU, on_change="rerun")
    if menu.open:
        with menu, st.container(width=400):
            _ask(workspace)
    else:
        st.session_state.pop(_FAULT, None)


def plan_the_rest(workspace: Workspace, now: str, day: Scenario, **mishaps: Any) -> None:
    """Plan `day` from a time as it was typed, in one step to undo. See `rest_of_day`."""
    from horsefly_geo.replanning import rest_of_day  # It brings in the solver.

    try:
        clock = parse_time(now.strip())
    except CellError:
        raise InputError("Give the time now as a clock time, such as 11:00.") from None
    if (plan := workspace.current_plan) is None:
        raise InputError("The day is still being planned. Wait for its plan, then try again.")
    rest = rest_of_day(plan, clock, day, **mishaps)
    workspace.change(rest.scenario, keep=True)
    workspace.notices += rest.remarks


def _ask(workspace: Workspace) -> None:
    state, names = st.session_state, {one.number: one.name for one in vehicles(workspace.scenario)}

    def submit() -> None:
        file, day, notes = state["replan orders"], workspace.scenario, list[str]()
        try:
            if file is not None:
                day = with_new_orders(day, file.name, file.getvalue(), notes)
            plan_the_rest(
                workspace,
                state["replan now"],
                day,
                late={truck: read_number(state[f"replan late {truck}"]) for truck in late},
                out_of_service=state["replan broken"],
                reload=state["replan reload"],
            )
            workspace.notices += notes
        except InputError as error:
            state[_FAULT] = labelled(str(error), workspace.preferences.units)
        else:
            state[_MENU], state[_FAULT] = False, None

    st.caption(
        "Plans the rest of the day. All that began by now stays as it is. "
        + (
            "The plan is locked, so as little as possible moves."
            if workspace.locked
            else "To move as little as possible, lock the plan first."
        )
    )
    st.text_input("Time now", key="replan now", placeholder="hh:mm")

    def choose(label: str, key: str, help: str) -> list[int]:
        return st.multiselect(
            label, [*names], None, names.__getitem__, key, help, placeholder="None"
        )

    help = "Each ends its day at its next stop. Others may fetch its parcels there."
    choose("Out of service", "replan broken", help)
    late = choose("Running late", "replan late", "Each loses the time at its next stop.")
    for truck in late:
        st.text_input(f"Delay of {escape(names[truck])} (min)", "30", key=f"replan late {truck}")
    st.file_uploader(
        "New orders",
        max_upload_size=MAX_FILE_BYTES // 10**6,
        key="replan orders",
        help="A file with coordinates. Or add them afterwards, by Import.",
    )
    st.checkbox("Trucks may come back once more to load", True, key="replan reload")
    if message := state.get(_FAULT):
        st.error(worded(message))
    st.button("Plan the rest of the day", type="primary", on_click=submit)


def with_new_orders(scenario: Scenario, name: str, data: bytes, notes: list[str]) -> Scenario:
    """Add a file's orders. It may be the whole day's, whose known orders are left as they are."""
    in_km = scenario.coordinates == "km"
    with naming(name):
        table = choose_sheet(open_bytes(data), None, suits_points)
        review = review_table(
            table, crs="km" if in_km else None, near=None if in_km else scenario.depot
        )
        if review.faults:
            raise InputError(
                f"some rows cannot be read.\n{describe_faults(review.faults[:5])}\nCorrect the "
                "file; or plan without it, and then add its orders on the Import page."
            )
    known = {(one.id, one.at) for one in scenario.customers}
    new = [one for one in review.customers if (one.id, one.at) not in known]
    notes += [*review.notes, *(question.text for question in review.questions)]
    if old := len(review.customers) - len(new):
        notes.append(f"{name}: left out {count_text(old, 'order')} that the day has already.")
    return with_more_orders(scenario, "", new, review)
