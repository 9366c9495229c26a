"""What the headline rests on: its main assumptions, and the switch to the thesis's ideal."""

from __future__ import annotations

import streamlit as st

from horsefly_geo.model.fleet import Drones, kinds
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.state.conversions import Realism, idealised, made_realistic, realism_of
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind
from horsefly_geo.wording.formatting import (
    Units,
    count_text,
    distance_text,
    helper_noun,
    speed_text,
)

_NAMES = {"realistic": "Realistic day", "ideal": "Thesis's ideal"}
_NOTES = {
    "realistic": "Stops take time, and wages count",
    "ideal": "Makes drones look too good",
    None: "Your own mix of the two",
}


def show_presets(workspace: Workspace) -> None:
    """Draw the choice between a realistic day and the thesis's ideal."""
    realism = realism_of(workspace.scenario)

    def choose(chosen: Realism) -> None:
        with workspace.lock:
            now = workspace.scenario
            if chosen == "ideal":
                workspace.change(idealised(now), before_ideal=now)
            else:
                workspace.change(
                    made_realistic(now, workspace.work.before_ideal), before_ideal=None
                )

    with st.container(key="presets", width=235, gap="xxsmall"):
        st.segmented_control(
            "Assumptions",
            list(_NAMES),
            default=realism,
            required=True,
            format_func=_NAMES.__getitem__,
            help="**Realistic day** fills in example figures for handling, payload, battery and "
            "wages, and keeps those that you gave.  \n**Thesis's ideal**: only travel takes time, "
            "the crew is free, and drones deliver everything. Undo brings your figures back.",
            width="stretch",
            **bind("preset", realism, choose),
        )
        st.caption(_NOTES[realism])


def main_assumptions(scenario: Scenario, units: Units) -> str:
    """Return the few assumptions that move a result most. It holds users' text: escape it."""
    carriers = [one for one in kinds(scenario) if one.drones.count]
    first = (carriers or kinds(scenario))[0]
    truck, drones = first.truck, first.drones

    def wage(who: str, per_hour: float) -> str:
        return f"{who} {per_hour:g} {scenario.currency}".rstrip() + "/h" if per_hour else ""

    driver = wage("driver", truck.cost_per_hour) or "no driver's wage"
    parts = [f"{truck.parking_s + truck.service_s:g} s a stop", driver]
    if carriers:
        pool = scenario.pilots and f"a pilot for {count_text(scenario.pilots.drones_each, 'drone')}"
        crew = [driver, wage("pilot", drones.cost_per_hour) or pool or "no pilot"]
        is_paid = truck.cost_per_hour or drones.cost_per_hour or pool
        parts = [*_flight_assumptions(drones, units), *(crew if is_paid else ["a free crew"])]
        parts += [] if drones.cost_per_day else [f"free {helper_noun(scenario)}s"]
        if scenario.wind is not None and scenario.wind.speed_kmh:
            parts.append(f"wind {speed_text(scenario.wind.speed_kmh, units)}")
    if windows := sum(bool(one.all_windows) for one in scenario.customers):
        parts.append(count_text(windows, "time window"))
    lead = "Assumes" if len(kinds(scenario)) == 1 else f"Assumes for {first.kind}:"
    lead = "Assumes the thesis's ideal:" if realism_of(scenario) == "ideal" else lead
    return f"{lead} {', '.join(parts)}."


def _flight_assumptions(drones: Drones, units: Units) -> list[str]:
    handling_s = drones.launch_s + drones.recovery_s + drones.service_s
    battery = "no battery limit"
    if drones.range_km is not None:
        battery = f"range {distance_text(drones.range_km, units).replace('.0 ', ' ')}"
    elif drones.endurance_s is not None:
        battery = f"endurance {round(drones.endurance_s / 60, 1):g} min"
    return [
        f"{handling_s:g} s of handling a flight" if handling_s else "no handling time",
        "any weight" if drones.payload_kg is None else f"payload {drones.payload_kg:g} kg",
        battery,
    ]
