"""What is left of the streets for a truck that must keep out of zones and return to its depot."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import Truck
from horsefly_geo.model.limits import MAX_SNAP_KM
from horsefly_geo.network.streets import Segments, Streets
from horsefly_geo.network.turns import TURN, TurnGraph

# A street no deeper than this in a zone follows its edge: projection bends edges about as much.
_GRAZE_KM = 2e-5
# A street that enters a zone ends this far before it, so that it is outside on any map.
_MARGIN_KM = 1e-4

# A part shorter than both of these is a scrap: a car park, or a street cut off by the map's edge.
_SCRAP_KM = 10.0
_SCRAP_SHARE = 0.05

_NO_OPEN_STREET = (
    f"Within {MAX_SNAP_KM:g} km of the depot there is no open street where the truck may stop and "
    "to which it can return. Move the depot, close fewer streets, or check the truck's height and "
    "weight."
)


def open_streets(
    streets: Streets,
    truck: Truck,
    no_truck: BaseGeometry,
    truck_area: BaseGeometry | None,
    depot_xy: Floats,
) -> tuple[Streets, BaseGeometry]:
    """Return the streets that are open to this truck, and the ground that is closed to it."""
    streets, depot = streets.for_truck(truck), shapely.Point(depot_xy)
    if not len(streets):
        raise InputError(_NO_OPEN_STREET)
    if no_truck.contains(depot) and no_truck.boundary.distance(depot) > _GRAZE_KM:
        raise InputError("The depot lies inside a no-truck zone. Move the depot or the zone.")
    if truck_area is not None and not truck_area.distance(depot) <= _GRAZE_KM:
        raise InputError("The depot lies outside the truck area. Move it, or widen the area.")
    _require_streets_near(streets, depot)

    closed = no_truck
    if truck_area is not None:
        everywhere = shapely.box(*streets.vertex_xy.min(axis=0), *streets.vertex_xy.max(axis=0))
        closed = closed.union(everywhere.buffer(3 * MAX_SNAP_KM).difference(truck_area))
    forbidden = closed.buffer(-_GRAZE_KM, join_style="mitre")
    if not forbidden.is_empty:
        streets = _cut(streets, forbidden, closed.buffer(_MARGIN_KM, join_style="mitre"))
    fits = streets.traits["height_m"] >= (truck.height_m or 0)
    fits &= streets.traits["weight_t"] >= (truck.weight_t or 0)
    if not (fits & streets.traits["may_stop"]).any():
        raise InputError(_NO_OPEN_STREET)
    return streets if fits.all() else streets.only(fits), forbidden


def home_node(streets: Streets, graph: TurnGraph, depot_xy: Floats, closed: BaseGeometry) -> int:
    """Return a node of the part of the graph that leads from the depot and back to it."""
    labels = graph.parts()
    loops = (graph.arc != TURN) & (labels[graph.tail] == labels[graph.head])
    label, street = labels[graph.tail[loops]], graph.arc[loops] // 2
    # A street whose directions lie in two parts counts with the longer one.
    order = np.argsort(np.bincount(label, streets.km[street])[label], kind="stable")
    part = np.full(len(streets), -1)
    part[street[order]] = label[order]
    return int((labels == _depot_part(streets, part, shapely.Point(depot_xy), closed)).argmax())


def _strong_parts(streets: Streets) -> Ints:
    """Label the groups of streets that can all be reached from each other; -1 for one-way traps."""
    tail, head = streets.arc_ends[streets.is_arc].T
    size = len(streets.junction_xy)
    graph = sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(size, size))
    start, end = connected_components(graph, connection="strong")[1][streets.ends].T
    return np.where(start == end, start, -1)


def main_streets(streets: Streets) -> Streets:
    """Return the longest group of streets that can all be reached from each other."""
    part = _strong_parts(streets)
    longest = np.bincount(part[part >= 0], streets.km[part >= 0], minlength=1).argmax()
    return streets.only(part == longest)


def _require_streets_near(streets: Streets, depot: shapely.Point) -> None:
    gap_km = shapely.distance(streets.shapes, depot).min()
    if gap_km <= MAX_SNAP_KM:
        return
    lon, lat = streets.frame.to_positions(depot.coords)[0]
    west, south, east, north = streets.bounds
    if west <= lat <= east and south <= lon <= north:
        remedy = f"Longitude and latitude look swapped: try [{lat:.6f}, {lon:.6f}]."
    else:
        remedy = (
            f"Move it, or choose other roads: these span longitudes {west:.3f} to {east:.3f} "
            f"and latitudes {south:.3f} to {north:.3f}."
        )
    raise InputError(
        f"The depot [{lon:.6f}, {lat:.6f}] is {gap_km:,.1f} km from the nearest street, "
        f"and the limit is {MAX_SNAP_KM:g} km. {remedy}"
    )


def _cut(streets: Streets, forbidden: BaseGeometry, avoided: BaseGeometry) -> Streets:
    """Replace each segment that enters `forbidden` by its pieces outside `avoided`."""
    node_xy, ends, traits = streets.segments()
    shapely.prepare([forbidden, avoided])
    entering = shapely.intersects(forbidden, streets.shapes)
    suspects = np.flatnonzero(np.repeat(entering, np.diff(streets.first_vertex) - 1))
    lines = shapely.linestrings(node_xy[ends[suspects]])
    enters = shapely.intersects(forbidden, lines)
    crosses = enters & ~shapely.covers(avoided, lines)
    pieces, line = shapely.get_parts(shapely.difference(lines[crosses], avoided), return_index=True)
    is_piece = shapely.length(pieces) > _MARGIN_KM
    pieces, parent = pieces[is_piece], suspects[crosses][line[is_piece]]

    # An overlay keeps each piece's direction. An end that it did not move keeps its node.
    tips = shapely.get_coordinates(shapely.get_point(pieces[:, None], [0, -1])).reshape(-1, 2, 2)
    unmoved = (tips == node_xy[ends[parent]]).all(axis=2)
    new_nodes = len(node_xy) + np.arange(2 * len(pieces)).reshape(-1, 2)
    whole = np.delete(np.arange(len(ends)), suspects[enters])
    origin = np.append(whole, parent)
    order = np.argsort(origin, kind="stable")
    segments = Segments(
        np.vstack([node_xy, tips.reshape(-1, 2)]),
        np.vstack([ends[whole], np.where(unmoved, ends[parent], new_nodes)])[order],
        traits[origin[order]],
    )
    return Streets.from_segments(streets.frame, segments, streets.names, streets.restrictions)


def _depot_part(streets: Streets, part: Ints, depot: shapely.Point, forbidden: BaseGeometry) -> int:
    """Choose the nearest part that is no scrap, of those not walled off from the depot."""
    part_km = np.bincount(part[part >= 0], streets.km[part >= 0], minlength=1)
    gap_km = shapely.distance(streets.shapes, depot)
    near = np.flatnonzero((gap_km <= MAX_SNAP_KM) & (part >= 0) & streets.traits["may_stop"])
    if not len(near):
        raise InputError(_NO_OPEN_STREET)
    near = near[np.argsort(gap_km[near], kind="stable")]
    nearest = near[np.sort(np.unique(part[near], return_index=True)[1])]
    kerbs = shapely.get_point(shapely.shortest_line(streets.shapes[nearest], depot), 0)
    yards = shapely.get_parts(depot.buffer(2 * MAX_SNAP_KM).difference(forbidden))
    yard = yards[shapely.distance(yards, depot).argmin()]
    choices = part[nearest[shapely.dwithin(yard, kerbs, _GRAZE_KM)]]
    if not len(choices):
        raise InputError(
            "A no-truck zone, or the edge of the truck area, lies between the depot and its "
            "nearest street. Put the depot on the street from which the truck is to start."
        )
    is_proper = part_km[choices] >= min(_SCRAP_KM, _SCRAP_SHARE * part_km.max())
    return int(choices[is_proper.argmax()])
