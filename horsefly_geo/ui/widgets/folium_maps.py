"""The dashboard's maps that are neither edited nor animated: Folium's, with layers to switch."""

from __future__ import annotations

import json
from urllib.parse import quote

import streamlit as st
from streamlit_folium import st_folium

from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.maps.backdrop import plan_positions, scenario_positions
from horsefly_geo.exporting.maps.folium_map import MapScript, add_overlays, corners, empty_map
from horsefly_geo.exporting.maps.overlays import (
    Key,
    Overlays,
    legend,
    plan_overlays,
    scenario_legend,
    scenario_overlays,
)
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.widgets.maps import served_address, streets_address, tile_source
from horsefly_geo.wording.formatting import start_of


def show_plan(plan: Plan, *, key: str, height: int = 480, compact: bool = True) -> None:
    """Draw a plan with a layer for each vehicle. A compact map folds its switches away."""
    preferences = st.session_state["workspace"].preferences
    overlays = plan_overlays(
        plan, preferences.units, start_of(plan.scenario) or preferences.leaves_at
    )
    _show(plan.scenario, overlays, legend(plan), plan_positions(plan), key, height, compact)


def show_scenario(scenario: Scenario, *, key: str, height: int = 480) -> None:
    """Draw a scenario's customers, depot, sites and zones."""
    overlays, positions = scenario_overlays(scenario), scenario_positions(scenario)
    _show(scenario, overlays, scenario_legend(scenario), positions, key, height, compact=True)


def _show(
    scenario: Scenario,
    overlays: Overlays,
    keys: list[Key],
    positions: Floats,
    key: str,
    height: int,
    compact: bool,
) -> None:
    styles = [served_address("leaflet", "leaflet.css"), served_address("map", "folium/map.css")]
    canvas = empty_map(scenario, served_address("leaflet", "leaflet.js"), styles)
    add_overlays(canvas, overlays, keys, collapsed=compact)
    places = scenario_positions(scenario)
    options = {
        "flat": scenario.coordinates == "km",
        "streets": streets_address(scenario.roads),
        "streetColour": palette.STREET,
        "tiles": tile_source(),
        "bounds": corners(positions) if len(positions) else None,
        "memory": f"{st.session_state['workspace'].id} {key}",
        "view": str(corners(places)) if len(places) else scenario.roads,
    }
    # Quoted, because folium would run braces in the tiles' address or credit as a template.
    quoted = f'JSON.parse(decodeURIComponent("{quote(json.dumps(options))}"))'
    module = served_address("map", "folium/main.js")
    MapScript(canvas, f'map => import("{module}").then(main => main.finishMap(map, {quoted}))')
    with st.container(key=key):
        # With nothing returned, moving the map does not run the page again.
        # It renders the map itself; the page round it, which `render` adds, is not needed.
        st_folium(
            canvas, key=f"{key} map", height=height, width=None, returned_objects=[], render=False
        )
