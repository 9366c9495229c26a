"""Real streets as the solvers see them: numbered kerbs, and the drives between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.model.fleet import Truck
from horsefly_geo.network.closures import home_node, open_streets
from horsefly_geo.network.kerbs import Kerbs, Kerbside
from horsefly_geo.network.protocol import Drive
from horsefly_geo.network.routing import Router
from horsefly_geo.network.streets import Point, Streets
from horsefly_geo.network.turns import turn_graph, without_through_traffic

_DRIVING_KEYS = ("speed_kmh", "traffic_factor", "height_m", "weight_t", "u_turns", "drives_on")


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """A `Network` of kerbs. Any drives between them can be joined without breaking a ban.

    Between stops the truck turns round only at junctions. So where turns are forbidden, a way
    through a stop can be quicker than the drive that has none.
    """

    router: Router
    kerbside: Kerbside
    kerbs: Kerbs
    speed_kmh: float | None

    @property
    def xy(self) -> Floats:
        return self.kerbs.xy

    @property
    def is_junction(self) -> Mask:
        return self.kerbside.is_at_fork(self.kerbs)

    def with_nearest(self, xy: Floats) -> tuple[Self, Ints]:
        kerbs, places = self.kerbside.add_nearest(self.kerbs, np.reshape(xy, (-1, 2)))
        return replace(self, kerbs=kerbs), places

    def seconds(self, sources: Ints, targets: Ints) -> Floats:
        return self.router.seconds(self._at(sources), self._at(targets))

    def kilometres(self, sources: Ints, targets: Ints) -> Floats:
        if self.speed_kmh is None:
            return self.router.kilometres(self._at(sources), self._at(targets))
        table = self.seconds(sources, targets)
        table *= self.speed_kmh / 3600
        return table

    def drives(self, places: Ints) -> list[Drive]:
        return self.router.drives(self._at(places))

    def street_name(self, place: int) -> str | None:
        streets, junction = self.router.streets, self.kerbs.junction[place]
        name = streets.traits["name"][self.kerbs.street[place]]
        if not name and junction >= 0:
            name = streets.junction_names[junction]
        return streets.names[name] or None

    def _at(self, places: Ints) -> Kerbs:
        return self.kerbs.take(np.asarray(places, dtype=np.intp))


def road_network(
    streets: Streets,
    truck: Truck,
    no_truck: BaseGeometry,
    truck_area: BaseGeometry | None,
    depot_xy: ArrayLike,
) -> tuple[RoadNetwork, int]:
    """Return the kerbs that the truck can reach and leave, and the number of the depot's.

    All geometry is in km on ``streets.frame``.

    Raises
    ------
    InputError
        If the depot is in a closed zone, or has no open street near it.
    """
    x, y = np.asarray(depot_xy, dtype=float).reshape(2).tolist()
    on_the_road = Truck(**{key: getattr(truck, key) for key in _DRIVING_KEYS})
    return _road_network(streets, on_the_road, no_truck, truck_area, (x, y))


# Most changes to a scenario leave the network as it is, and a large one takes half a second.
@lru_cache(maxsize=8)
def _road_network(
    streets: Streets,
    truck: Truck,
    no_truck: BaseGeometry,
    truck_area: BaseGeometry | None,
    depot_xy: Point,
) -> tuple[RoadNetwork, int]:
    depot = np.array(depot_xy)
    streets, closed = open_streets(streets, truck, no_truck, truck_area, depot)
    graph = turn_graph(streets, main_road_u_turns=truck.u_turns == "anywhere")
    home = home_node(streets, graph, depot, closed)
    kerbside = Kerbside(streets, graph, home, keeps_left=truck.drives_on == "left")
    if truck.speed_kmh is None:
        speeds = streets.traits["speed_kmh"].ravel() * truck.traffic_factor
    else:
        speeds = np.full(2 * len(streets), truck.speed_kmh)
    router = Router(streets, without_through_traffic(graph, streets, home), 3600 / speeds)
    network = RoadNetwork(router, kerbside, kerbside.regular(), truck.speed_kmh)
    network, places = network.with_nearest(depot)
    return network, int(places[0])
