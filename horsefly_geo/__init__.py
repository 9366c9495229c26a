"""Plan deliveries by a truck that carries drones.

The names in ``__all__`` are the public interface. Everything else is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from horsefly_geo.version import __version__

if TYPE_CHECKING:
    from horsefly_geo import estimates
    from horsefly_geo.analysis.battery import critical_range
    from horsefly_geo.analysis.front import time_cost_front
    from horsefly_geo.analysis.sites import suggest_sites
    from horsefly_geo.analysis.studies.running import run_study
    from horsefly_geo.analysis.sweep import sweep
    from horsefly_geo.analysis.traffic import replay_traffic
    from horsefly_geo.checking import check_plan
    from horsefly_geo.files.area_store import add_area
    from horsefly_geo.files.areas import load_streets
    from horsefly_geo.files.customers import read_customers, read_sites, read_zones
    from horsefly_geo.files.documents import load_plan, load_scenario, save_plan, save_scenario
    from horsefly_geo.files.download import download_area
    from horsefly_geo.files.example import example_scenario, scenario_for_area
    from horsefly_geo.files.exports import export_plan
    from horsefly_geo.files.folium_map import to_map
    from horsefly_geo.files.frames import to_geodataframes
    from horsefly_geo.files.sampling import sample_customers
    from horsefly_geo.model.comparison import compare
    from horsefly_geo.model.errors import HorseflyError, InputError, ServiceError
    from horsefly_geo.model.plan import Plan
    from horsefly_geo.model.scenario import Customer, Drones, Scenario, Truck
    from horsefly_geo.planning import Progress, make_plan

# Each name is imported on first use: the command should not wait for libraries it will not need.
_HOMES = {
    "analysis.battery": ["critical_range"],
    "analysis.front": ["time_cost_front"],
    "analysis.sites": ["suggest_sites"],
    "analysis.studies.running": ["run_study"],
    "analysis.sweep": ["sweep"],
    "analysis.traffic": ["replay_traffic"],
    "checking": ["check_plan"],
    "files.area_store": ["add_area"],
    "files.areas": ["load_streets"],
    "files.customers": ["read_customers", "read_sites", "read_zones"],
    "files.documents": ["load_plan", "load_scenario", "save_plan", "save_scenario"],
    "files.download": ["download_area"],
    "files.example": ["example_scenario", "scenario_for_area"],
    "files.exports": ["export_plan"],
    "files.folium_map": ["to_map"],
    "files.frames": ["to_geodataframes"],
    "files.sampling": ["sample_customers"],
    "model.comparison": ["compare"],
    "model.errors": ["HorseflyError", "InputError", "ServiceError"],
    "model.plan": ["Plan"],
    "model.scenario": ["Customer", "Drones", "Scenario", "Truck"],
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
    "read_customers",
    "read_sites",
    "read_zones",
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
