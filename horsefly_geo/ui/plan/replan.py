"""The Plan page's action for a day that is under way: plan the rest of it from now."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime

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


def plan_the_rest(
    workspace: Workspace,
    now: str,
    *,
    late: Mapping[int, str],
    out_of_service: Sequence[int],
    orders: tuple[str, bytes] | None = None,
    reload: bool = True,
) -> None:
    """Make the re-plan one step to undo. Times and minutes are as they were typed."""
    # This brings in the solver, which the page does not otherwise need.
    from horsefly_geo.replanning import rest_of_day

    try:
        clock = parse_time(now.strip())
    except CellError as error:
        raise InputError(f"The time now, {now!r:.40}, {error}.") from None
    delays = {truck: read_number(minutes) for truck, minutes in late.items()}
    with workspace.lock:
        plan = workspace.current_plan
        if plan is None:
            raise InputError("The day is still being planned. Wait for its plan, then try again.")
        day, notes = _with_new_orders(plan.scenario, *orders) if orders else (plan.scenario, [])
        rest = rest_of_day(
            plan, clock, day, late=delays, out_of_service=out_of_service, reload=reload
        )
        workspace.change(rest.scenario, keep=True)
        workspace.notices += [*notes, *rest.remarks]


def _ask(workspace: Workspace) -> None:
    state, names = st.session_state, {one.number: one.name for one in vehicles(workspace.scenario)}

    def submit() -> None:
        file = state["replan orders"]
        try:
            plan_the_rest(
                workspace,
                state["replan now"],
                late={truck: state[f"replan late {truck}"] for truck in late},
                out_of_service=state["replan broken"],
                orders=file and (file.name, file.getvalue()),
                reload=state["replan reload"],
            )
        except InputError as error:
            state[_FAULT] = labelled(str(error), workspace.preferences.units)
        else:
            state[_MENU] = False

    st.caption(
        "Plans the rest of the day. All that began by now stays as it is. "
        + (
            "The plan is locked, so as little as possible moves."
            if workspace.locked
            else "To move as little as possible, lock the plan first."
        )
    )
    st.text_input("Time now", key="replan now", placeholder=f"{datetime.now():%H:%M}")
    choose = {"options": list(names), "format_func": names.__getitem__, "placeholder": "None"}
    help = "Each ends its day at its next stop. Others may fetch its parcels there."
    st.multiselect("Out of service", key="replan broken", help=help, **choose)
    late = st.multiselect("Running late", key="replan late", **choose)
    for truck in late:
        st.text_input(f"Delay of {escape(names[truck])} (min)", "30", key=f"replan late {truck}")
    st.file_uploader(
        "New orders",
        max_upload_size=MAX_FILE_BYTES // 10**6,
        key="replan orders",
        help="A file with coordinates. Or add them afterwards, on the map or by Import.",
    )
    st.checkbox("Trucks may come back once more to load", True, key="replan reload")
    if message := state.pop(_FAULT, None):
        st.error(worded(message))
    st.button("Plan the rest of the day", type="primary", on_click=submit)


def _with_new_orders(scenario: Scenario, name: str, data: bytes) -> tuple[Scenario, list[str]]:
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
    notes = [*review.notes, *(question.text for question in review.questions)]
    if old := len(review.customers) - len(new):
        notes.append(f"{name}: left out {count_text(old, 'order')} that the day has already.")
    return with_more_orders(scenario, "", new, review), notes
