"""Where one vehicle can move: the flat map, its network and the airspace."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.fleet import Vehicle
from horsefly_geo.model.limits import MAX_RADIUS_KM, MAX_STREET_DISTANCE_KM
from horsefly_geo.model.scenario import Scenario, depots_by_name, travel_row
from horsefly_geo.network.obstacles import Obstacles
from horsefly_geo.network.plane import PlaneNetwork, plane_network
from horsefly_geo.network.projection import Frame
from horsefly_geo.network.protocol import Network
from horsefly_geo.network.roads import road_network
from horsefly_geo.network.streets import Streets
from horsefly_geo.network.table import TableNetwork, table_network

# A customer on a zone's edge can lie a few centimetres inside it once both are projected.
_EDGE_SLACK_KM = 5e-5


@dataclass(frozen=True)
class Profile:
    """A way of driving, as routing engines use the word."""

    frame: Frame
    network: Network
    depot: int | None
    airspace: Obstacles
    streets: Streets | None

    @property
    def plane(self) -> PlaneNetwork | None:
        """The network, if the truck moves freely rather than on streets."""
        return self.network if isinstance(self.network, PlaneNetwork) else None

    @property
    def has_tables(self) -> bool:
        """Whether the drives are given, and not worked out."""
        return isinstance(self.network, TableNetwork)

    @property
    def is_open_plane(self) -> bool:
        """Whether every drive is a straight line."""
        return self.plane is not None and self.plane.obstacles.is_open

    def km_outside(self, xy: Floats) -> Floats:
        """Return how far each point is from the area, or 0 if it is near enough to plan for."""
        return _km_outside(self.frame, self.streets, xy)


def build_profile(scenario: Scenario, streets: Streets | None, vehicle: Vehicle) -> Profile:
    """Project the scenario's zones, and cut the network of one vehicle with them."""
    frame = _plane_frame(scenario) if streets is None else streets.frame
    no_truck = frame.zones_to_km(scenario.no_truck_zones)
    area = None if scenario.truck_area is None else frame.zones_to_km([scenario.truck_area])
    home, truck = depots_by_name(scenario)[vehicle.truck.depot], vehicle.truck
    depot_xy = None if home is None else frame.to_km(home)[0]
    network: Network
    depot: int | None
    if vehicle.is_hub:
        assert depot_xy is not None
        network, depot = TableNetwork(depot_xy[None], np.zeros((1, 1)), np.zeros((1, 1))), 0
    elif scenario.travel is not None:
        assert scenario.depot is not None
        rows = [scenario.depot, *(one.at for one in scenario.customers)]
        rows += [one.at for one in scenario.depots]
        network = table_network(scenario.travel, frame.to_km(rows))
        depot = travel_row(scenario, truck.depot)
    elif streets is None:
        assert truck.speed_kmh is not None
        xy = frame.to_km([customer.at for customer in scenario.customers])
        near = xy[_km_outside(frame, None, xy) == 0]
        network, depot = plane_network(Obstacles(no_truck, area), truck.speed_kmh, depot_xy, near)
    else:
        assert depot_xy is not None
        network, depot = road_network(streets, truck, no_truck, area, depot_xy)
    no_fly = frame.zones_to_km(scenario.no_fly_zones)
    if frame.centre is not None and not no_fly.is_empty:
        no_fly = no_fly.buffer(-_EDGE_SLACK_KM, join_style="mitre")
    return Profile(frame, network, depot, _airspace(no_fly), streets)


# Most changes to a scenario leave the zones as they are, and the ways round hundreds take seconds.
_airspace = lru_cache(maxsize=2)(Obstacles)


def _plane_frame(scenario: Scenario) -> Frame:
    if scenario.coordinates == "km":
        return Frame()
    if scenario.depot is not None:
        return Frame(scenario.depot)
    # A customer's own position, since a mean could fall anywhere when one of them is far away.
    positions = np.array([customer.at for customer in scenario.customers] or [(0.0, 0.0)])
    lon, lat = positions[np.abs(positions - np.median(positions, axis=0)).sum(axis=1).argmin()]
    return Frame((float(lon), float(lat)))


def _km_outside(frame: Frame, streets: Streets | None, xy: Floats) -> Floats:
    if streets is not None:
        box = shapely.transform(shapely.box(*streets.bounds), frame.to_km)
        distance = shapely.distance(box, shapely.points(xy))
        return np.where(distance > MAX_STREET_DISTANCE_KM, distance, 0.0)
    if frame.centre is None:
        return np.zeros(len(xy))
    distance = np.hypot(xy[:, 0], xy[:, 1])
    return np.where(distance > MAX_RADIUS_KM, distance, 0.0)
