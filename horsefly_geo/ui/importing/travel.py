"""The preview of the truck's own tables of times and distances."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from horsefly_geo.importing.travel.review import TravelReview, review_travel
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.importing import report
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import choice
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import count_text, in_units

_UPLOAD = "import travel"
_AS_STATED = {"": "As the file states"}
_UNITS = {
    "Times are in": _AS_STATED | {"s": "Seconds", "min": "Minutes", "h": "Hours"},
    "Distances are in": _AS_STATED | {"m": "Metres", "km": "Kilometres", "mi": "Miles"},
}
_EXAMPLE = "from,to,minutes,km\ndepot,1001,4.5,1.9\n1001,depot,5,2.1\ndepot,1002,3,1.2"
_PLACES_SHOWN = 30


@dataclass
class _Tables:
    files: dict[str, bytes] = field(repr=False)
    units: dict[str, str] = field(default_factory=dict)
    _last: tuple[Scenario, str, TravelReview] | None = field(default=None, repr=False)

    def review(self, scenario: Scenario) -> TravelReview:
        units = ",".join(self.units.values())
        if self._last is None or self._last[0] is not scenario or self._last[1] != units:
            self._last = scenario, units, review_travel(scenario, self.files, units)
        return self._last[2]


def show_travel(workspace: Workspace) -> None:
    tables: _Tables | None = workspace.memory.get(_UPLOAD)
    if tables is None:
        _ask_for_files(workspace)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(key="title"):
            st.title(escape(", ".join(tables.files)), anchor=False)
        forget = partial(workspace.memory.pop, _UPLOAD, None)
        st.button("Another file", icon=":material/upload:", on_click=forget)
    with st.sidebar:
        for label, names in _UNITS.items():
            choose = partial(tables.units.__setitem__, label)
            choice(label, names, tables.units.get(label, ""), choose, "")
    try:
        review = tables.review(workspace.scenario)
    except InputError as error:
        report.show_refusal(error)
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        customers = count_text(len(review.scenario.customers), "customer")
        st.markdown(f"**Times and distances** for the depot and {customers}", width="stretch")
        if st.button("Use as travel tables", type="primary"):
            report.finish(workspace, lambda: review.scenario)
    report.show_notes(review.notes)
    _show_tables(workspace, review.scenario)


def _ask_for_files(workspace: Workspace) -> None:
    with st.container(key="title"):
        st.title("Import travel tables", anchor=False)
    report.ask_for_files(
        "CSV or Excel: one file with times and distances, or both files at once",
        lambda files: workspace.memory.update({_UPLOAD: _Tables(files)}),
    )
    st.markdown(
        "The truck then drives by your times and distances, and not by the streets. Import the "
        "customers first. A table is square, or has a row for each leg, and names the places by "
        "the customers' ids, “depot” and the further depots' names. For example:"
    )
    st.code(_EXAMPLE, language=None, width="content")


def _show_tables(workspace: Workspace, scenario: Scenario) -> None:
    assert scenario.travel is not None
    units = workspace.preferences.units
    names = [
        *(f"{one.id} " for one in scenario.customers),
        *(f"{d.name} " for d in scenario.depots),
    ]
    places = ["Depot", *names][:_PLACES_SHOWN]
    shown = {
        "Minutes": (scenario.travel.seconds, 1 / 60),
        "Kilometres" if units == "km" else "Miles": (scenario.travel.km, in_units(1, units)),
    }
    first = f", for the first {_PLACES_SHOWN} places" * (len(names) >= _PLACES_SHOWN)
    for (name, (rows, factor)), column in zip(shown.items(), st.columns(2), strict=True):
        column.caption(f"{name} from row to column{first}")
        legs = {
            place: [(entry := row[j]) and round(entry * factor, 2) for row in rows[:_PLACES_SHOWN]]
            for j, place in enumerate(places)
        }
        column.dataframe({"From": places, **legs}, hide_index=True)
