"""One set of colours for every map and chart, which colour-blind readers can tell apart.

The drones' hues are from Okabe and Ito's palette and Paul Tol's muted one.
"""

from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import is_fleet

TRUCK = "#1a1a1a"
DRONES = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#882255",
    "#332288",
)
# Each has a contrast of 3 to 1 on white and on a dark map, and is as far from those before it as
# can be, with normal sight and with each kind of colour blindness.
_FLEET = (
    "#1078d0",
    "#d86800",
    "#905860",
    "#909860",
    "#d870b8",
    "#d02830",
    "#007830",
    "#c01098",
    "#009888",
    "#f83888",
)
TRUCK_ONLY = "#767676"
UNPLANNED = "#5b6675"
STREET = "#cfd4da"
UNSERVED = "#c1121f"
NO_TRUCK_ZONE = "#8c510a"
NO_FLY_ZONE = "#aa4499"
TRUCK_AREA = "#117733"
LAUNCH_SITE = "#f0e442"
WINDOW = "#bfe5d9"
HUB = "#56b4e9"
PICKUP = "#aadd77"
BREAK = "#b3a2e8"

# What takes the place of the colours that are lost on a dark page.
ON_DARK = {
    "#fff": "#11161d",
    TRUCK: "#e6ebf1",
    DRONES[0]: "#2f8fd0",
    DRONES[6]: "#c4568d",
    DRONES[7]: "#8c7ff0",
    UNSERVED: "#ff6b74",
    NO_TRUCK_ZONE: "#c98a3c",
    TRUCK_AREA: "#3fae68",
    WINDOW: "#2d5a4d",
}

# Dashes and gaps in pixels, so that a truck's drones differ in more than colour.
_DASHES = (
    (6, 4),
    (2, 4),
    (10, 3, 2, 3),
    (12, 6),
    (6, 3, 2, 3, 2, 3),
    (2, 8),
    (2, 3, 2, 9),
    (16, 3),
)

# By the kind of a step, or of a drone's span.
ACTIVITIES = {
    "drive": TRUCK,
    "park": "#8c6d46",
    "fly": "#0072b2",
    "launch": "#56b4e9",
    "recover": "#cc79a7",
    "deliver": "#009e73",
    "pickup": PICKUP,
    "wait": "#e69f00",
    "break": BREAK,
    "reload": "#d55e00",
    "charge": "#bbbbbb",
}
# By the kind of a part of `time_use`.
TIME_USE = ACTIVITIES | {
    "drive": UNPLANNED,
    "drone": "#e69f00",
    "window": LAUNCH_SITE,
    "hold": UNSERVED,
}


def vehicle_colour(vehicle: int) -> str:
    """Return the truck's colour for vehicle 0, and a drone's for its number."""
    return DRONES[(vehicle - 1) % len(DRONES)] if vehicle else TRUCK


def truck_colour(truck: int) -> str:
    """Return the colour of a fleet's truck, numbered from 1. Colours repeat, so name it too."""
    return _FLEET[(truck - 1) % len(_FLEET)]


def route_colour(scenario: Scenario, vehicle: int, truck: int) -> str:
    """Return the colour of a vehicle's lines and parcels. In a fleet, drones have their truck's."""
    return truck_colour(truck) if is_fleet(scenario) else vehicle_colour(vehicle)


def flight_dashes(drone: int) -> tuple[int, ...]:
    """Return the pattern of a drone's lines."""
    return _DASHES[(drone - 1) % len(_DASHES)]
