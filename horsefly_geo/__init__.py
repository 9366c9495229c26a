"""Plan deliveries by a truck that carries drones.

The names in ``__all__`` are the public interface. Everything else is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from horsefly_geo.version import __version__

if TYPE_CHECKING:
    from horsefly_geo import estimates
    from horsefly_geo.checking import check_plan
    from horsefly_geo.files.customers import read_customers, read_sites, read_zones
    from horsefly_geo.files.documents import load_plan, load_scenario, save_plan, save_scenario
    from horsefly_geo.files.example import example_scenario
    from horsefly_geo.files.exports import export_plan
    from horsefly_geo.files.folium_map import to_map
    from horsefly_geo.files.frames import to_geodataframes
    from horsefly_geo.model.comparison import compare
    from horsefly_geo.model.errors import HorseflyError, InputError, ServiceError
    from horsefly_geo.model.plan import Plan
    from horsefly_geo.model.scenario import Customer, Drones, Scenario, Truck
    from horsefly_geo.planning import Progress, make_plan

# Each name is imported on first use: the command should not wait for libraries it will not need.
_HOMES = {
    "checking": ("check_plan",),
    "files.customers": ("read_customers", "read_sites", "read_zones"),
    "files.documents": ("load_plan", "load_scenario", "save_plan", "save_scenario"),
    "files.example": ("example_scenario",),
    "files.exports": ("export_plan",),
    "files.folium_map": ("to_map",),
    "files.frames": ("to_geodataframes",),
    "model.comparison": ("compare",),
    "model.errors": ("HorseflyError", "InputError", "ServiceError"),
    "model.plan": ("Plan",),
    "model.scenario": ("Customer", "Drones", "Scenario", "Truck"),
    "planning": ("Progress", "make_plan"),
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
    "check_plan",
    "compare",
    "estimates",
    "example_scenario",
    "export_plan",
    "load_plan",
    "load_scenario",
    "make_plan",
    "read_customers",
    "read_sites",
    "read_zones",
    "save_plan",
    "save_scenario",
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
