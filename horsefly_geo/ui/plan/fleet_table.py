"""The Plan page's Fleet view: a row for each kind of vehicle, to edit, paste or import."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from horsefly_geo.importing.fleet import FLEET_TEMPLATE, cell_text, parse_key
from horsefly_geo.importing.readers import with_upload
from horsefly_geo.importing.sites import DEPOTS_TEMPLATE
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import LAST_STOP
from horsefly_geo.model.presets import DRONE_MODELS, VAN_MODELS, VehicleModel
from horsefly_geo.model.scenario import Scenario, depots_by_name
from horsefly_geo.storage.decoding import MAX_FILE_BYTES
from horsefly_geo.ui.importing.report import show_notes, worded
from horsefly_geo.ui.plan.fleet_edits import Entry, entries_of, fleet_changes
from horsefly_geo.ui.plan.grid import Column, Row, Sheet, number_column, one_of, show_grid
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.labels import LABELS, labelled, setting_text, unit_of
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import Units

# Other columns show where a row uses them, or on request.
_USUAL = (
    "truck.count",
    "truck.drives",
    "drones.count",
    "truck.capacity_kg",
    "truck.depot",
    "truck.start_time",
    "truck.shift_s",
    "truck.breaks",
    "truck.reloads",
    "truck.skills",
    "truck.cost_per_day",
)
_KEYS = (
    *_USUAL,
    *(key for key in LABELS if key.startswith(("truck.", "drones.")) and key not in _USUAL),
)
_TITLES = {
    "truck.count": "Count",
    "drones.count": "Drones",
    "truck.capacity_kg": "Capacity",
    "truck.depot": "Depot",
    "truck.start_time": "Starts",
    "truck.shift_s": "Shift",
}
_HELP = {
    "truck.count": "Vehicles of this kind. Those that are not needed stay at home.",
    "drones.count": "How many each vehicle has.",
    "truck.depot": "Where it starts, loaded.",
    "truck.start_time": "Such as 10:00.",
    "truck.ends_at": f"A depot's name, or {LAST_STOP}.",
    "truck.breaks": "When each may begin, and its length: 11:30-13:00 for 30 min.",
    "truck.reloads": "How often it may come back to load again.",
    "truck.skills": "What an order may need, such as: fridge, tail lift.",
}
_HOW_TO_EDIT = (
    "A row for each kind of vehicle; the last line adds one. An empty cell takes the sidebar's "
    "value, and “none” lifts it. To delete rows, tick them and press Delete."
)
# A title, what the file holds, and its template.
_IMPORTS = {
    "depots": ("Import depots", "A row for each further depot. They are added.", DEPOTS_TEMPLATE),
    "fleet": (
        "Import a fleet",
        "A row for each kind of vehicle. It replaces this fleet.",
        FLEET_TEMPLATE,
    ),
}
_READ = "fleet file read"


def show_fleet(workspace: Workspace) -> None:
    """Draw the table of the fleet, under the ways to fill it."""
    units = workspace.preferences.units
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        for kind in _IMPORTS:
            _show_import(workspace, kind)
        has_all = st.toggle("All columns", key="all fleet columns")
    with st.container():
        read, notes = workspace.memory.get(_READ, (None, ()))
        if read is workspace.scenario:
            show_notes(notes)

    def basis(now: Scenario) -> object:
        return now.fleet, now.truck, now.drones, now.depots, now.customers, units, has_all

    def apply(first: Scenario, sheet: Sheet[Entry], edits: Mapping[str, Any]) -> None:
        workspace.change(workspace.scenario.updated(edited_fleet(first, sheet, edits)))

    sheet = partial(fleet_sheet, units=units, has_all=has_all)
    show_grid(workspace, "fleet table", basis=basis, sheet=sheet, apply=apply, note=_HOW_TO_EDIT)
    depots = escape(", ".join(depots_by_name(workspace.scenario)))
    st.caption(f"Depots: {depots}. Place and name others, and hubs, on the map.")


def _show_import(workspace: Workspace, kind: str) -> None:
    (title, words, template), state = _IMPORTS[kind], st.session_state
    menu, file, text, fault = (f"{kind} {part}" for part in ("menu", "file", "rows", "fault"))

    def take(data: bytes, name: str) -> None:
        try:
            with workspace.lock:
                scenario, notes = with_upload(workspace.scenario, kind, data, name)
                workspace.change(scenario)
        except InputError as error:
            state[fault] = labelled(str(error), workspace.preferences.units)
        else:
            workspace.memory[_READ], state[menu] = (workspace.scenario, notes), False

    def take_file() -> None:
        if state[file] is not None:
            take(state[file].getvalue(), state[file].name)

    popover = st.popover(title, icon=":material/upload:", key=menu, on_change="rerun")
    if not popover.open:
        state.pop(fault, None)
        return
    with popover, st.container(width=420):
        st.file_uploader(
            words, max_upload_size=MAX_FILE_BYTES // 10**6, key=file, on_change=take_file
        )
        with st.form(f"{kind} form", border=False):
            st.text_area("Or paste the rows from a spreadsheet, with their headers", key=text)
            st.form_submit_button(
                "Read these rows", on_click=lambda: take(state[text].encode(), "The pasted rows")
            )
        if message := state.get(fault):
            st.error(worded(message))
        st.download_button(
            "Download a template",
            template,
            f"{kind}.csv",
            "text/csv",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def fleet_sheet(scenario: Scenario, units: Units = "km", *, has_all: bool = False) -> Sheet[Entry]:
    """Return the kinds of vehicle as a table. A cell holds only what its kind gives itself."""
    entries = entries_of(scenario)
    shown = {*_USUAL, *(key for entry in entries for key in _row(entry))}
    first = [_column(scenario, key, units) for key in _KEYS if has_all or key in shown]
    columns = [
        Column("name", "Name", "Several of a kind are numbered: Van 1, Van 2."),
        *first[:3],
        _presets("van", "Van model", VAN_MODELS),
        _presets("drone", "Drone model", DRONE_MODELS),
        *first[3:],
    ]
    return Sheet(entries, columns, _row)


def edited_fleet(scenario: Scenario, sheet: Sheet[Entry], edits: Mapping[str, Any]) -> Row:
    """Return the changes to the scenario that follow from the table's edits."""
    pairs = sheet.edited(edits, _entry)
    renamed = {old["name"]: new["name"] for old, new in pairs if old}
    return fleet_changes(scenario, [new for _, new in pairs], renamed)


def _row(entry: Entry) -> Row:
    truck = {f"truck.{key}": entry[key] for key in entry if key not in ("name", "drones")}
    drones = {f"drones.{key}": value for key, value in (entry.get("drones") or {}).items()}
    return {"name": entry["name"], **truck, **drones}


def _entry(row: Row) -> Entry:
    if "name" not in row:
        raise InputError("It needs a name.")
    entry: Entry = {}
    for key, value in row.items():
        section, _, field = key.rpartition(".")
        (entry.setdefault(section, {}) if section == "drones" else entry)[field] = value
    return entry


def _presets(key: str, title: str, models: Mapping[str, VehicleModel]) -> Column:
    changes = {model.title: model.changes for model in models.values()}
    help = "Fills the row with this model's figures. You can change each afterwards."
    return Column(key, title, help, one_of(changes), options=list(changes), fills=True)


def _column(scenario: Scenario, key: str, units: Units) -> Column:
    if key == "truck.drives":
        help = "Drones that fly from its depot and back, with no truck."
        return Column(key, "Hub", help, lambda _: False, lambda drives: not drives, is_tick=True)
    empty = "1" if key == "truck.count" else escape(setting_text(scenario, key, units))
    title, help = _TITLES.get(key, LABELS[key]), f"{_HELP.get(key, '')} If empty: {empty}.".strip()
    own, unit = key.removeprefix("truck."), unit_of(key, units, scenario.currency)
    column = Column(key, title, help, partial(parse_key, own), partial(cell_text, own))
    if key == "truck.depot":
        return column._replace(read=one_of({name: name for name in depots_by_name(scenario)}))
    if not unit.name:
        return column
    number = number_column(key, title, help, unit)
    return number._replace(
        read=lambda text: column.read(text) if text.lower() == "none" else number.read(text),
        write=lambda value: "none" if value is None else number.write(value),
    )
