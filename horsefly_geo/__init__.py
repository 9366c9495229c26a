"""Plan deliveries by trucks that carry drones.

The names in ``__all__`` are the public interface. Everything else is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from horsefly_geo.version import __version__

if TYPE_CHECKING:
    from horsefly_geo import estimates
    from horsefly_geo.analysis.battery import critical_range
    from horsefly_geo.analysis.case import plan_case
    from horsefly_geo.analysis.front import time_cost_front
    from horsefly_geo.analysis.sites import suggest_sites
    from horsefly_geo.analysis.studies.running import run_study
    from horsefly_geo.analysis.sweep import sweep
    from horsefly_geo.analysis.traffic import replay_traffic
    from horsefly_geo.areas.catalog import load_streets
    from horsefly_geo.areas.download import download_area
    from horsefly_geo.areas.example import example_scenario, scenario_for_area
    from horsefly_geo.areas.sampling import sample_customers
    from horsefly_geo.areas.store import add_area
    from horsefly_geo.business import business_case
    from horsefly_geo.checking import check_plan
    from horsefly_geo.exporting import export_plan
    from horsefly_geo.exporting.layers import to_geodataframes
    from horsefly_geo.exporting.maps.folium_map import to_map
    from horsefly_geo.importing.readers import (
        add_fleet,
        add_travel_tables,
        read_customers,
        read_sites,
        read_zones,
    )
    from horsefly_geo.importing.weather import read_weather
    from horsefly_geo.model.errors import HorseflyError, InputError, ServiceError
    from horsefly_geo.model.fleet import Drones, Truck
    from horsefly_geo.model.plan import Plan
    from horsefly_geo.model.scenario import Customer, Scenario
    from horsefly_geo.planning import Progress, make_plan
    from horsefly_geo.replanning import replan
    from horsefly_geo.storage.documents import load_plan, load_scenario, save_plan, save_scenario
    from horsefly_geo.wording.changes import changes_between
    from horsefly_geo.wording.comparison import compare

# Each name is imported on first use: the command should not wait for libraries it will not need.
_HOMES = {
    "analysis.battery": ["critical_range"],
    "analysis.case": ["plan_case"],
    "importing.weather": ["read_weather"],
    "analysis.front": ["time_cost_front"],
    "analysis.sites": ["suggest_sites"],
    "analysis.studies.running": ["run_study"],
    "analysis.sweep": ["sweep"],
    "analysis.traffic": ["replay_traffic"],
    "checking": ["check_plan"],
    "areas.store": ["add_area"],
    "areas.catalog": ["load_streets"],
    "importing.readers": [
        "add_fleet",
        "add_travel_tables",
        "read_customers",
        "read_sites",
        "read_zones",
    ],
    "storage.documents": ["load_plan", "load_scenario", "save_plan", "save_scenario"],
    "areas.download": ["download_area"],
    "areas.example": ["example_scenario", "scenario_for_area"],
    "exporting": ["export_plan"],
    "exporting.maps.folium_map": ["to_map"],
    "exporting.layers": ["to_geodataframes"],
    "areas.sampling": ["sample_customers"],
    "business": ["business_case"],
    "wording.changes": ["changes_between"],
    "wording.comparison": ["compare"],
    "model.errors": ["HorseflyError", "InputError", "ServiceError"],
    "model.plan": ["Plan"],
    "model.fleet": ["Drones", "Truck"],
    "model.scenario": ["Customer", "Scenario"],
    "replanning": ["replan"],
    "planning": ["Progress", "make_plan"],
}

__all__ = [
    "Customer",
    "Drones",
    "HorseflyError",
    "InputError",
    "Plan",
    "Progress",
    "Scenario",
    "ServiceError",
    "Truck",
    "__version__",
    "add_area",
    "add_fleet",
    "add_travel_tables",
    "business_case",
    "changes_between",
    "check_plan",
    "compare",
    "critical_range",
    "download_area",
    "estimates",
    "example_scenario",
    "export_plan",
    "load_plan",
    "load_scenario",
    "load_streets",
    "make_plan",
    "plan_case",
    "read_customers",
    "read_sites",
    "read_weather",
    "read_zones",
    "replan",
    "replay_traffic",
    "run_study",
    "sample_customers",
    "save_plan",
    "save_scenario",
    "scenario_for_area",
    "suggest_sites",
    "sweep",
    "time_cost_front",
    "to_geodataframes",
    "to_map",
]


def __getattr__(name: str) -> Any:
    if name == "estimates":
        return importlib.import_module(f"{__name__}.estimates")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
