"""Named sets of handling assumptions, as changes for `Scenario.updated`."""

from __future__ import annotations

from collections.abc import Mapping
from operator import attrgetter

from horsefly_geo.model.scenario import Scenario

PRESETS: Mapping[str, Mapping[str, float | None]] = {
    # The thesis: nothing takes time but travel, and a drone lifts anything.
    "ideal": {
        "drones.launch_s": 0,
        "drones.recovery_s": 0,
        "drones.service_s": 0,
        "drones.payload_kg": None,
        "truck.service_s": 0,
    },
    # The figures of Murray and Raj's mFSTSP data.
    "handling": {
        "drones.launch_s": 60,
        "drones.recovery_s": 30,
        "drones.service_s": 60,
        "drones.payload_kg": 2.3,
        "truck.service_s": 30,
    },
}


def matching_preset(scenario: Scenario) -> str | None:
    """Return the name of the preset that the scenario follows, if any."""
    for name, values in PRESETS.items():
        if all(attrgetter(key)(scenario) == value for key, value in values.items()):
            return name
    return None
