"""Where the round takes place, and what restricts it there."""

from __future__ import annotations

from pathlib import Path
from statistics import fmean

import streamlit as st

from horsefly_geo.areas.catalog import list_areas
from horsefly_geo.model.scenario import Scenario, Truck
from horsefly_geo.ui.state.relocation import in_kilometres, on_streets, without_roads
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import choice, switch, update
from horsefly_geo.wording.formatting import count_text

# No area or path has such a name.
_ON_THE_MAP, _ABSTRACT = "\0lonlat", "\0km"


def show_ground_choice(workspace: Workspace) -> None:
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


def show_restrictions(workspace: Workspace) -> None:
    """Draw what cannot be said by drawing on the map."""
    scenario = workspace.scenario
    st.caption("Place and draw these with the tools above the map.")
    if scenario.roads is None:
        switch(
            "Start and end at a depot",
            scenario.depot is not None,
            lambda on: update(workspace, {"depot": _middle(workspace.scenario) if on else None}),
            "Off: a closed loop that starts anywhere, as in the thesis.",
        )
    switch(
        "Launch only at sites and the depot",
        scenario.launch_sites is not None,
        lambda on: update(workspace, {"launch_sites": [] if on else None}),
        "Off: drones take off and land wherever the truck may stop, and the sites are removed.",
    )
    for key, noun, count, nothing in [
        ("launch_sites", "launch site", len(scenario.launch_sites or ()), None),
        ("no_truck_zones", "no-truck zone", len(scenario.no_truck_zones), ()),
        ("no_fly_zones", "no-fly zone", len(scenario.no_fly_zones), ()),
        ("truck_area", "truck area", int(scenario.truck_area is not None), None),
    ]:
        if count:
            label = f"Remove {count_text(count, noun)}"
            st.button(label, on_click=update, args=(workspace, {key: nothing}), width="stretch")
    if scenario.travel is not None:
        speed = scenario.truck.speed_kmh or Truck().speed_kmh
        st.button(
            "Remove the travel tables",
            on_click=update,
            args=(workspace, {"travel": None, "truck.speed_kmh": speed}),
            help="The truck then drives in straight lines, at its own speed.",
            width="stretch",
        )


def _middle(scenario: Scenario) -> tuple[float, float]:
    xs, ys = zip(*[one.at for one in scenario.customers] or [(0.0, 0.0)], strict=True)
    return fmean(xs), fmean(ys)
