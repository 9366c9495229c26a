"""The Plan page's sidebar: the common settings first, and the rest folded away."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import streamlit as st

from horsefly_geo.areas.catalog import list_areas
from horsefly_geo.model.fleet import Vehicle, has_drones, kinds
from horsefly_geo.model.limits import MAX_DRONES, MAX_TRUCKS
from horsefly_geo.ui.areas.jobs import offer_pasadena
from horsefly_geo.ui.plan import folds
from horsefly_geo.ui.plan.samples import show_sampling
from horsefly_geo.ui.state.conversions import (
    changes_for,
    in_kilometres,
    on_streets,
    with_own,
    without_roads,
)
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import (
    Fold,
    bind,
    choice,
    number_field,
    show_folds,
    speed_slider,
    switch,
    update,
)
from horsefly_geo.ui.widgets.labels import LABELS, unit_of
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import helper_noun, list_text

FOLDS: list[Fold] = [
    ("Customers", "group", show_sampling),
    ("Working day", "schedule", folds.show_working_day),
    ("Truck", "local_shipping", folds.show_truck),
    ("Drone and battery", "battery_5_bar", folds.show_drone),
    ("Wind and flight rules", "air", folds.show_flight),
    ("Handling", "package_2", folds.show_handling),
    ("Goal and costs", "flag", folds.show_costs),
    ("Depot, sites and zones", "pentagon", folds.show_restrictions),
    ("Solver", "tune", folds.show_solver),
]

# No area or path has such a name.
_ON_THE_MAP, _ABSTRACT = "\0lonlat", "\0km"
_MOVED_KIND = "sliders move"
_TOP_SPEED_KMH = 160
_RANGES = (
    *(tenths / 10 for tenths in range(1, 10)),
    *(quarters / 4 for quarters in range(4, 12)),
    *(halves / 2 for halves in range(6, 20)),
    *map(float, (*range(10, 20), *range(20, 55, 5))),
    math.inf,
)


def show_settings(workspace: Workspace) -> None:
    """Draw a control for every key of the scenario that the map does not edit."""
    _streets(workspace)
    offer_pasadena(workspace)
    show_common(workspace)
    show_folds(workspace, FOLDS)
    _units(workspace)


def show_common(workspace: Workspace) -> None:
    """Draw the few settings that are changed most."""
    scenario = workspace.scenario
    if scenario.fleet is None:
        number_field(
            LABELS["truck.count"],
            scenario.truck.count,
            lambda new: update(workspace, {"truck.count": new}),
            least=1,
            most=MAX_TRUCKS,
            whole=True,
            help="How many there are, all alike. Those that are not needed stay at home. "
            "For unlike vehicles and hubs, choose **Fleet** above the map.",
        )
    sliders = _Sliders(workspace, None if scenario.fleet is None else _choose_kind(workspace))
    sliders.count()
    if not has_drones(scenario):
        st.caption("No drones: the day is planned for trucks alone.")
        return
    sliders.speed()
    if helper_noun(scenario) == "robot":
        st.caption("Slower than the truck: ground robots, taken to move in straight lines.")
    sliders.range()
    sliders.delivers()


def _choose_kind(workspace: Workspace) -> Vehicle | None:
    by_name = {one.kind: one for one in kinds(workspace.scenario)}
    chosen = by_name.get(workspace.memory.get(_MOVED_KIND, ""))
    choice(
        "The sliders move",
        {"": "All without their own figure", **{name: name for name in by_name}},
        chosen.kind if chosen else "",
        lambda name: workspace.memory.update({_MOVED_KIND: name}),
        "A kind of vehicle that has its own figure under **Fleet** moves only when you choose it.",
    )
    return chosen


class _Sliders:
    """The controls of the drones, for one `kind` of vehicle or else for the common figures."""

    def __init__(self, workspace: Workspace, kind: Vehicle | None) -> None:
        self._workspace, self._kind = workspace, kind
        self._shown = kind or workspace.scenario

    def count(self) -> None:
        key, count = "drones.count", self._shown.drones.count
        st.slider(
            LABELS[key] + self._whom(key),
            0,
            MAX_DRONES,
            count,
            help="How many each truck carries. A drone takes one parcel at a time. "
            "0 plans for trucks alone.",
            disabled=not self._moved(key),
            **bind(key, count, lambda new: self._apply(key, new)),
        )

    def speed(self) -> None:
        key = "drones.speed_kmh"
        speed_slider(
            self._workspace,
            key,
            self._shown.drones.speed_kmh,
            lambda new: self._apply(key, new),
            (1.0, _TOP_SPEED_KMH),
            self._whom(key),
            help="Cruising speed through the air. For ground robots, set it below the truck's.",
            disabled=not self._moved(key),
        )

    def range(self) -> None:
        key = "drones.range_km"
        unit = unit_of(key, self._workspace.preferences.units)
        reach = unit.shown(self._shown.drones.range_km) or math.inf

        def apply(new: float) -> None:
            self._apply(key, None if new == math.inf else unit.stored(new))

        st.select_slider(
            f"{LABELS[key]} ({unit.name}){self._whom(key)}",
            sorted({*_RANGES, reach}),
            reach,
            format_func=lambda value: "No limit" if value == math.inf else f"{value:g}",
            help="The longest flight: from the truck to the customer and back to the truck.",
            disabled=not self._moved(key),
            **bind(f"range {unit.name}", reach, apply),
        )

    def delivers(self) -> None:
        key = "truck.delivers"
        switch(
            LABELS[key],
            self._shown.truck.delivers,
            lambda on: self._apply(key, on),
            "On: each customer is served by truck or by drone, whichever is better. "
            "Off: drones serve everyone.",
            disabled=not self._moved(key),
        )

    def _apply(self, key: str, value: Any) -> None:
        scenario, kind = self._workspace.scenario, self._kind
        update(self._workspace, changes_for(scenario, [kind], key, value) if kind else {key: value})

    def _moved(self, key: str) -> list[str]:
        """Return the kinds of vehicle to which this control makes a difference."""
        scenario = self._workspace.scenario
        own = with_own(scenario, key)
        reached = [self._kind] if self._kind else [k for k in kinds(scenario) if k.kind not in own]
        return [
            one.kind
            for one in reached
            if (one.drones.count or key == "drones.count")
            and not (one.is_hub and key == "truck.delivers")
        ]

    def _whom(self, key: str) -> str:
        """Return the end of a label, which names the vehicles of a fleet that its control moves."""
        if self._workspace.scenario.fleet is None:
            return ""
        names = (moved := self._moved(key)) and list_text(moved, 3)
        return f" :gray[{escape(f'for {names}') if names else 'for none: choose above'}]"


def _streets(workspace: Workspace) -> None:
    """Draw the list of areas, with the two planes that have no roads."""
    scenario = workspace.scenario
    labels = {area.name: area.title for area in list_areas()}
    if len(set(labels.values())) < len(labels):
        labels = {name: f"{title} ({name})" for name, title in labels.items()}
    if scenario.roads is not None and scenario.roads not in labels:
        labels[scenario.roads] = Path(scenario.roads).name
    labels |= {_ON_THE_MAP: "No roads, on the map", _ABSTRACT: "No roads, abstract kilometres"}

    def move(ground: str) -> None:
        now = workspace.scenario
        if ground == _ON_THE_MAP:
            workspace.change(without_roads(now))
        elif ground == _ABSTRACT:
            workspace.change(in_kilometres(now))
        else:
            workspace.change(on_streets(now, ground))

    choice(
        "Streets",
        labels,
        scenario.roads or (_ABSTRACT if scenario.coordinates == "km" else _ON_THE_MAP),
        move,
        "Another town starts with its own customers and your vehicles; Undo brings you back. "
        "Without roads the truck drives in straight lines.",
    )


def _units(workspace: Workspace) -> None:
    """Draw the choice of kilometres or miles."""
    units = workspace.preferences.units
    st.segmented_control(
        "Units",
        ["km", "miles"],
        default=units,
        required=True,
        format_func={"km": "Kilometres", "miles": "Miles"}.__getitem__,
        label_visibility="collapsed",
        width="stretch",
        **bind("units", units, lambda chosen: workspace.prefer(units=chosen)),
    )
