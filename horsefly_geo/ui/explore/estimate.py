"""The quick estimate, which needs no scenario and no solver."""

from __future__ import annotations

from typing import Any

import streamlit as st

from horsefly_geo.analysis.findings import estimate_note
from horsefly_geo.estimates import QuickEstimate, equivalent_plane, quick_estimate
from horsefly_geo.model.limits import MAX_DRONES, MAX_TRUCKS
from horsefly_geo.ui.explore import charts
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import ask_number
from horsefly_geo.wording.formatting import (
    Units,
    carriers,
    distance_text,
    duration_text,
    in_units,
    speed_symbol,
)

TITLE = "Quick estimate"

_MOST = 100_000
_HELP = {
    "customers": "Parcels in one day.",
    "area": "Where the customers are, less parks and water.",
    "truck": "Its average, in traffic.",
    "detour": "Distance by street over the straight line. 1 is open ground.",
    "drone": "In level flight.",
    "drones": "On each truck.",
    "trucks": "They share the customers evenly.",
}


def show_estimate(workspace: Workspace) -> None:
    """Draw the inputs, which start from the planner's own round, and the estimate."""
    units = workspace.preferences.units
    st.markdown("##### What might drones save on a day of this size?")
    with st.container(horizontal=True):
        sizes = _ask(_starting_values(workspace), units)
    sizes["trucks"] = min(sizes["trucks"], sizes["customers"])
    quick = quick_estimate(**sizes)
    st.markdown(f"**{_finding(quick)}**")
    with st.container(horizontal=True):
        st.metric("Truck only", duration_text(quick.truck_only_s), border=True)
        st.metric("With drones", duration_text(quick.completion_s), border=True)
        st.metric("Time saved", f"{quick.saving:.0%}", border=True)
        st.metric("Range needed", distance_text(quick.range_km, units), border=True)
    st.caption(estimate_note(sizes["trucks"]))
    speeds = [sizes["drone_kmh"] * step / 10 for step in range(3, 26)]
    curve = [
        (in_units(kmh, units), quick_estimate(**sizes | {"drone_kmh": kmh}).completion_s)
        for kmh in speeds
    ]
    figure = charts.Figure(
        f"Drone speed ({speed_symbol(units)})",
        dots=(),
        levels={charts.TRUCK_ONLY: quick.truck_only_s},
        thesis=curve,
        mark=(in_units(sizes["drone_kmh"], units), "Your drones"),
    )
    st.altair_chart(charts.draw(figure, None, height=420))


def _finding(quick: QuickEstimate) -> str:
    if quick.saving < 0.005:
        return "Drones this slow would save no time."
    return f"Drones might save about {quick.saving:.0%} of the time."


def _ask(start: dict[str, Any], units: Units) -> dict[str, Any]:
    per_km = in_units(1, units)
    speed, area = speed_symbol(units), "square miles" if units == "miles" else "km²"

    def number(name: str, label: str, most: int = _MOST) -> Any:
        return box(name, label, start[name], least=1, most=most, whole=True)

    def amount(name: str, label: str, scale: float, least: float = 0.01) -> float:
        value = min(max(float(f"{start[name] * scale:.3g}"), least), _MOST)
        return box(name, label, value, least=least, most=_MOST) / scale

    def box(name: str, label: str, value: float, **limits: Any) -> Any:
        return ask_number(label, value, key=f"estimate {label} {value}", help=_HELP[name], **limits)

    return {
        "customers": number("customers", "Customers"),
        "area_km2": amount("area", f"Area ({area})", per_km**2),
        "truck_kmh": amount("truck", f"Truck speed ({speed})", per_km),
        "detour": amount("detour", "Detour", 1, least=1.0),
        "drone_kmh": amount("drone", f"Drone speed ({speed})", per_km),
        "drones": number("drones", "Drones", MAX_DRONES),
        "trucks": number("trucks", "Trucks", MAX_TRUCKS),
    }


def _starting_values(workspace: Workspace) -> dict[str, Any]:
    scenario, plan = workspace.scenario, workspace.current_plan
    drones = next((one.drones for one in carriers(scenario)), scenario.drones)
    values = {
        "customers": len(scenario.customers) or 100,
        "area": 25.0,
        "truck": scenario.truck.speed_kmh or 20.0,
        "detour": 1.0,
        "drone": drones.speed_kmh,
        "drones": drones.count or 1,
        "trucks": scenario.truck.count,
    }
    if plan is not None and (plane := equivalent_plane(plan)):
        values |= {"area": plane.area_km2, "detour": values["truck"] / plane.truck_kmh}
        values["trucks"] = plane.trucks
    return values
