"""A plan as a Folium map: for the library, for export and for the dashboard."""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence
from typing import Any

import folium
import numpy as np
from branca.element import Element, MacroElement
from jinja2 import Template
from markupsafe import Markup

from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.maps.backdrop import (
    STREET_CREDIT,
    leaflet_folder,
    plan_positions,
    streets_within,
)
from horsefly_geo.exporting.maps.overlays import (
    TRUCK_ONLY,
    Key,
    Mark,
    Overlays,
    legend,
    plan_overlays,
)
from horsefly_geo.exporting.pages import render
from horsefly_geo.exporting.settings import Settings
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario

# Besides HTML, what Jinja or a JavaScript template would run: folium passes text through both.
# streamlit-folium searches the script for names such as map_div2 and alert(coords);.
_ACTIVE = re.compile(r"""[&<>"'{}$\\`_;]""")

# Leaflet's scale expects metres, and the abstract plane is in kilometres.
_PLANE_SCALE = """map => {
    const distance = (a, b) => 1000 * L.CRS.Simple.distance(a, b);
    map.options.crs = L.extend({}, L.CRS.Simple, { distance });
    map.whenReady(() => L.control.scale().addTo(map));
}"""

# On a wide screen the routes keep clear of the legend and the switches. A phone folds the switches.
_MAKE_ROOM = """map => {
    const wide = { padding: [160, 20], maxZoom: 18, animate: false };
    if (innerWidth > 700) return map.fitBounds(%s, wide);
    setTimeout(() => {
        const switches = map.getContainer().querySelector(".leaflet-control-layers");
        const unfold = open => switches.classList.toggle("leaflet-control-layers-expanded", open);
        unfold(false);
        map.on("click", () => unfold(false));
    });
}"""
_MOST_OPEN_SWITCHES = 20


class MapScript(MacroElement):
    """A JavaScript function that is called with the Leaflet map. It must hold no user's text."""

    _template = Template(
        "{% macro script(this, kwargs) %}"
        ";({{ this.function }})({{ this.map_name() }});"
        "{% endmacro %}"
    )

    def __init__(self, canvas: folium.Map, function: str) -> None:
        super().__init__()
        self.function, self.map_name = function, canvas.get_name
        self.add_to(canvas)


def to_map(plan: Plan, *, tiles: str | None = None) -> folium.Map:
    """Draw a plan on its area's own streets, with a legend and a switch for each layer.

    The truck, each drone and the truck-only day have a layer each. In a fleet, each truck has one
    layer with its drones and customers.

    Parameters
    ----------
    tiles
        A background that folium knows by name, such as ``"OpenStreetMap"``. Without one the map
        needs no network. A plan in kilometres never has one.

    Returns
    -------
    folium.Map
        Show it in a notebook, add layers of your own, or call ``save("plan.html")``.
    """
    canvas = _standalone_map(plan, plan_overlays(plan), tiles, may_be_dark=False)
    # Folium's other links are for whatever the user adds; this map needs none of them.
    canvas.default_js = list((dict(folium.Map.default_js) | dict(canvas.default_js)).items())
    canvas.default_css = [*canvas.default_css, *folium.Map.default_css]
    return canvas


def map_file(plan: Plan, settings: Settings) -> bytes:
    """Return the map as one HTML file that asks the network for nothing."""
    overlays = plan_overlays(plan, settings.units, settings.start)
    page: Any = _standalone_map(plan, overlays, None, may_be_dark=True).get_root()
    page.title = _as_html(plan.scenario.name or "Route map")
    return page.render().encode("utf-8", "replace")


def empty_map(
    scenario: Scenario, script: str, styles: Sequence[str], tiles: str | None = None
) -> folium.Map:
    """Return a map that loads Leaflet's script and style sheets from these addresses alone."""
    on_earth = scenario.coordinates == "lonlat"
    canvas = folium.Map(
        tiles=tiles if on_earth else None,
        crs="EPSG3857" if on_earth else "Simple",
        control_scale=on_earth,
        prefer_canvas=True,
        zoom_snap=0.25,
        minZoom=0 if on_earth else -12,
    )
    # New lists, because folium's own are shared by every map.
    canvas.default_js = [("leaflet", script)]
    canvas.default_css = [(f"own_style_{index}", one) for index, one in enumerate(styles)]
    if not on_earth:
        MapScript(canvas, _PLANE_SCALE)
    return canvas


def add_overlays(
    canvas: folium.Map,
    overlays: Overlays,
    keys: Sequence[Key],
    *,
    collapsed: bool = False,
    may_be_dark: bool = True,
) -> None:
    """Add the overlays, their switches and the legend. Truck-only starts switched off."""
    names = []
    for title, marks in overlays.items():
        tooltip = folium.GeoJsonTooltip(["tooltip"], labels=False)
        layer = _layer(title, marks, tooltip=tooltip, show=title != TRUCK_ONLY).add_to(canvas)
        names.append(layer.get_name())
    vehicles = [place for place, marks in enumerate(overlays.values()) if marks[0].is_round]
    arguments = f"map, [{', '.join(names)}], [{', '.join(names[place] for place in vehicles)}]"
    MapScript(canvas, f"map => ({render('map_tools.js')})({arguments})")
    folium.LayerControl(collapsed=collapsed or len(overlays) > _MOST_OPEN_SWITCHES).add_to(canvas)
    if TRUCK_ONLY in overlays:
        keys = [*keys, Key(TRUCK_ONLY, "route", palette.TRUCK_ONLY)]
    page: Any = canvas.get_root()
    keys = [key._replace(label=Markup(_as_html(key.label))) for key in keys]
    page.html.add_child(Element(render("map_legend.html", keys=keys, may_be_dark=may_be_dark)))


def corners(positions: Floats) -> list[list[float]]:
    """Return the box round these positions as Leaflet wants it, with latitudes first."""
    return [positions.min(axis=0)[::-1].tolist(), positions.max(axis=0)[::-1].tolist()]


def _standalone_map(
    plan: Plan, overlays: Overlays, tiles: str | None, *, may_be_dark: bool
) -> folium.Map:
    script, style = _data_url("leaflet.js", "text/javascript"), _data_url("leaflet.css", "text/css")
    canvas = empty_map(plan.scenario, script, [style], tiles)
    positions = plan_positions(plan)
    canvas.fit_bounds(corners(positions), padding=(20, 20), max_zoom=18)
    _add_streets(canvas, plan, positions, show=tiles is None)
    add_overlays(canvas, overlays, legend(plan), may_be_dark=may_be_dark)
    MapScript(canvas, _MAKE_ROOM % corners(positions))
    return canvas


def _data_url(name: str, kind: str) -> str:
    content = base64.b64encode((leaflet_folder() / name).read_bytes()).decode()
    return f"data:{kind};base64,{content}"


def _add_streets(canvas: folium.Map, plan: Plan, positions: Floats, show: bool) -> None:
    margin = np.ptp(positions, axis=0).max() + 0.005
    lines = streets_within(plan, np.vstack([positions - margin, positions + margin]))
    if lines:
        streets = {
            "type": "MultiLineString",
            "coordinates": [one.round(5).tolist() for one in lines],
        }
        mark = Mark(streets, {"color": palette.STREET, "weight": 1.5}, "")
        options = {"interactive": False, "attribution": STREET_CREDIT}
        _layer("Streets", [mark], show=show, **options).add_to(canvas)


def _layer(title: str, marks: Sequence[Mark], **options: Any) -> folium.GeoJson:
    """One GeoJSON layer: a thousand separate markers would take seconds to render."""
    collection = [
        {
            "type": "Feature",
            "geometry": geometry,
            "properties": {"style": style, "tooltip": _as_html(tooltip), "number": number},
        }
        for geometry, style, tooltip, number, _ in marks
    ]
    return folium.GeoJson(
        {"type": "FeatureCollection", "features": collection},
        name=_as_html(title),
        marker=folium.CircleMarker(fill=True),
        **options,
    )


def _as_html(text: str) -> str:
    return _ACTIVE.sub(lambda match: f"&#{ord(match[0])};", text)
