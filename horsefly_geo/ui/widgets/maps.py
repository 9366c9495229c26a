"""The maps that are edited or animated: a Streamlit component of our own, on Leaflet.

It lives on through reruns, so zoom, half-drawn shapes and playback are never disturbed. Its
script is in frontend/. Leaflet and the streets are served from this machine, to Folium's maps too.
"""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import streamlit as st
from streamlit.components.v1 import declare_component

from horsefly_geo.areas.catalog import load_streets
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.maps.backdrop import leaflet_folder
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.storage.disk import cache_folder, write_atomically
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.scene import day_json, things_json, wind_sign
from horsefly_geo.wording.formatting import Units, seconds_after_midnight

Box = tuple[float, float, float, float]

_OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_COLOURS = {
    "drones": palette.DRONES,
    "dashes": [palette.flight_dashes(drone + 1) for drone in range(len(palette.DRONES))],
    "onDark": palette.ON_DARK,
    "street": palette.STREET,
    "unserved": palette.UNSERVED,
    "no_truck": palette.NO_TRUCK_ZONE,
    "no_fly": palette.NO_FLY_ZONE,
    "truck_area": palette.TRUCK_AREA,
    "site": palette.LAUNCH_SITE,
}


@dataclass(frozen=True)
class Panel:
    """One of several maps side by side. Without a plan it shows the scenario alone."""

    plan: Plan | None
    title: str = ""
    note: str = ""
    truck_only: bool = False
    scenario: Scenario | None = None
    """Its own customers, zones and wind, where they are not those of all the maps."""


def pick_box(*, key: str, around: Box, height: int = 480, roads: str | None = None) -> Box | None:
    """Draw a map of `around`, and return the box drawn on it as west, south, east, north."""
    ground = {"flat": False, "streets": streets_address(roads), "bounds": around}
    drawn = _mount(key, height, ground=ground, view=str(around), panels=[{}], box=True)
    return None if drawn is None else (drawn[0], drawn[1], drawn[2], drawn[3])


def show_panels(
    scenario: Scenario,
    panels: Sequence[Panel],
    *,
    key: str,
    height: int,
    view: object,
    **options: Any,
) -> None:
    """Draw maps that pan and zoom together. The options are those that frontend/main.js lists."""
    units = st.session_state["workspace"].preferences.units
    _mount(
        key,
        height,
        ground={"flat": scenario.coordinates == "km", "streets": streets_address(scenario.roads)},
        view=view,
        things=things_json(scenario),
        panels=[_panel(panel, scenario, units, "playback" in options) for panel in panels],
        **options,
    )


def _panel(panel: Panel, common: Scenario, units: Units, playback: bool) -> dict[str, Any]:
    scenario = panel.scenario or common
    things = things_json(scenario)
    return {
        "title": panel.title,
        "note": panel.note,
        "things": None if things == things_json(common) else things,
        "wind": wind_sign(scenario, units),
        "day": panel.plan and day_json(panel.plan, panel.truck_only, units, playback),
    }


def _mount(key: str, height: int, **arguments: Any) -> Any:
    workspace: Workspace = st.session_state["workspace"]
    return _component()(
        key=key,
        height=height,
        memory=f"{workspace.id} {key}",
        units=workspace.preferences.units,
        leaves=seconds_after_midnight(workspace.leaves_at),
        tiles=tile_source(),
        colours=_COLOURS,
        **arguments,
    )


@cache
def _component() -> Any:
    # Declaring a folder as a component is how Streamlit is made to serve it.
    _streets_folder().mkdir(parents=True, exist_ok=True)
    declare_component("leaflet", path=leaflet_folder())
    declare_component("streets", path=_streets_folder())
    return declare_component("map", path=Path(__file__).parents[1] / "frontend")


def served_address(folder: Literal["leaflet", "streets", "map"], file: str) -> str:
    """Return where the frame of any component finds a file of one of our served folders."""
    _component()
    return f"../{__name__}.{folder}/{file}"


def tile_source() -> dict[str, str] | None:
    """Return the address and credit of the background map, unless it is switched off."""
    address = os.environ.get("HORSEFLY_TILES", _OSM_TILES)
    if address.lower() in ("", "none"):
        return None
    return {"address": address, "credit": os.environ.get("HORSEFLY_TILES_ATTRIBUTION", "")}


def _streets_folder() -> Path:
    return cache_folder() / "drawn-streets"


def streets_address(roads: str | None) -> str | None:
    """Put the streets where the browser fetches them, once, instead of sending them every run."""
    if roads is None:
        return None
    try:
        streets = load_streets(roads)
    except InputError:  # the solver meets the same fault, and reports it
        return None
    path = _streets_folder() / f"{streets.fingerprint}.json"
    if not path.exists():
        lines = [line.round(5).tolist() for line in streets.lines()]
        write_atomically(path, json.dumps(lines, separators=(",", ":")).encode())
    return served_address("streets", path.name)
