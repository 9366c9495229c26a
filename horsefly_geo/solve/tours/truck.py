"""Near-optimal truck tours: LKH where it is quick, iterated 3-opt beyond that."""

from __future__ import annotations

import hashlib
import importlib.util

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree
from scipy.spatial import KDTree

from horsefly_geo.compiled import new_random
from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.network.profile import Profile
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.problem import VehicleType
from horsefly_geo.solve.route import DELIVER, DEPOT, NOBODY, Route
from horsefly_geo.solve.tours import three_opt

# LKH takes no time limit, and its time grows faster than the square of the size.
LKH_MOST_STOPS = 130

# elkai rounds to integers, and aborts the process on weights near 1e8.
_LKH_LARGEST_WEIGHT = 1e6

_TABLE_MOST_STOPS = 3000
_NEIGHBOURS = 8
_KICKS_PER_STOP = 5
_MOST_KICKS = 25_000
_KICKS_AT_A_TIME = 200
_TOURS_REMEMBERED = 8

# Recent tours, each with the seconds that it was given.
_remembered: dict[bytes, tuple[Ints, float]] = {}


def has_lkh() -> bool:
    return importlib.util.find_spec("elkai") is not None


def lkh_tour(table: Floats) -> Ints:
    """Return LKH's tour, from city 0, for a table of three or more cities with finite costs."""
    import elkai

    weights = np.rint(table * (_LKH_LARGEST_WEIGHT / (table.max() or 1))).astype(int)
    tour = np.array(elkai.DistanceMatrix(weights.tolist()).solve_tsp(runs=1)[:-1])
    return np.roll(tour, -int(tour.argmin()))


def table_tour(
    table: Floats, budget: Budget, start: Ints | None = None, effort: float | None = None
) -> Ints:
    """Return a short tour from city 0 through a table of directed costs.

    An `effort` is a share of the usual kicks, and does without LKH, which heeds no clock.
    """
    count = len(table)
    if count < 3:
        return np.arange(count)
    if (is_forbidden := np.isinf(table)).any():
        # Dearer than any tour without such a leg.
        table = np.where(is_forbidden, count * table[~is_forbidden].max(initial=1.0), table)
    if start is None and effort is None and count <= LKH_MOST_STOPS and has_lkh():
        start = lkh_tour(table)
    either_way = np.minimum(table, table.T)
    np.fill_diagonal(either_way, np.inf)
    width = min(_NEIGHBOURS, count - 1)
    near = np.argpartition(either_way, width - 1, axis=1)[:, :width]
    costs = np.take_along_axis(either_way, near, axis=1)
    near = np.take_along_axis(near, costs.argsort(axis=1), axis=1)
    if start is None:
        start = _tree_order(near, np.sort(costs, axis=1))
    table = np.ascontiguousarray(table, dtype=np.float32)
    cities = three_opt.Cities(np.empty((0, 2)), table, near.astype(np.int32))
    return _improved(cities, start, budget, effort)


def straight_tour(xy: Floats, budget: Budget, effort: float | None = None) -> Ints:
    """Return a short tour from point 0 along straight lines."""
    if len(xy) <= LKH_MOST_STOPS:
        return table_tour(np.linalg.norm(xy[:, None] - xy, axis=2), budget, effort=effort)
    costs, near = (found[:, 1:] for found in KDTree(xy).query(xy, _NEIGHBOURS + 1))
    cities = three_opt.Cities(
        np.ascontiguousarray(xy), np.empty((0, 0), dtype=np.float32), near.astype(np.int32)
    )
    return _improved(cities, _tree_order(near, costs), budget, effort)


def rough_tour(profile: Profile, places: Ints, budget: Budget, effort: float) -> Ints:
    """Return a tour from the first place that is good enough for a search to start from."""
    if profile.is_open_plane:
        return straight_tour(profile.network.xy[places], budget, effort)
    if len(places) > _TABLE_MOST_STOPS:
        return _tour_by_pieces(profile, places, budget)
    return table_tour(profile.network.seconds(places, places), budget, effort=effort)


def visiting_order(profile: Profile, places: Ints, budget: Budget) -> Ints:
    """Return the indices of `places` in the order of a quick round from the depot."""
    if not len(places):
        return np.arange(0)
    home = places[0] if profile.depot is None else profile.depot
    stops = np.append(home, np.setdiff1d(places, home))
    rank = np.zeros(len(profile.network.xy), dtype=np.int64)
    rank[stops[_tour_of_places(profile, stops, budget)]] = np.arange(len(stops))
    return np.argsort(rank[places], kind="stable")


def route_through(vehicle: VehicleType, order: Ints) -> Route:
    """Return the route on which a truck stops at the door of each of some customers."""
    network, home, doors = vehicle.profile.network, vehicle.profile.depot, vehicle.door[order]
    if home is None and not len(order):
        network, (home,) = network.with_nearest(np.zeros((1, 2)))
    place = np.append(doors[0] if home is None else home, doors)
    end = place[-1] if vehicle.is_open_ended else place[0] if vehicle.end is None else vehicle.end
    place, kind = np.append(place, end), np.r_[DEPOT, np.full(len(order), DELIVER), DEPOT]
    nobody = np.full(len(place), NOBODY)
    return Route(kind, np.r_[NOBODY, order, NOBODY], nobody, network.xy[place], place)


def _tour_of_places(profile: Profile, stops: Ints, budget: Budget) -> Ints:
    """Remember recent tours, since a planner mostly changes the drones and not the customers."""
    xy, network = profile.network.xy[stops], profile.network
    fits_a_table = not profile.is_open_plane and len(stops) <= _TABLE_MOST_STOPS
    # One row tells networks apart where the whole table would be too large.
    sources = stops if fits_a_table else stops[:1]
    table = network.seconds(sources, stops)
    key = hashlib.sha256(xy.tobytes() + table.tobytes()).digest()
    # A tour made in a hurry will not do for a call that has much more time.
    if key in _remembered and (budget.seconds <= 2 * _remembered[key][1] or budget.should_stop()):
        return _remembered[key][0]
    if fits_a_table:
        tour = table_tour(table, budget)
    elif profile.is_open_plane:
        tour = straight_tour(xy, budget)
    else:
        tour = _tour_by_pieces(profile, stops, budget)
    _remembered[key] = tour, 0.0 if budget.should_stop() else budget.seconds
    if len(_remembered) > _TOURS_REMEMBERED:
        del _remembered[next(iter(_remembered))]
    return tour


def _tour_by_pieces(profile: Profile, stops: Ints, budget: Budget) -> Ints:
    """Start from straight lines, then redo overlapping pieces with true driving times."""
    tour = np.append(straight_tour(profile.network.xy[stops], budget.share(0.1)), 0)
    step = _TABLE_MOST_STOPS // 2
    starts = range(0, len(tour) - step, step)
    for done, start in enumerate(starts):
        piece = tour[start : start + _TABLE_MOST_STOPS]
        # City 0 is left as the piece's first stop and entered as its last, which pins both ends.
        table = profile.network.seconds(stops[piece[:-1]], stops[np.r_[piece[-1], piece[1:-1]]])
        share = budget.share(1 / (len(starts) - done))
        piece[:-1] = piece[table_tour(table, share, np.arange(len(table)))]
    return tour[:-1]


def _tree_order(near: Ints, costs: Floats) -> Ints:
    """Return a first tour: a walk round the minimum spanning tree."""
    count, width = near.shape
    cities = np.arange(count)
    # Dear edges from city 0 join clusters that are no neighbours of each other.
    tails = np.r_[np.repeat(cities, width), np.zeros(count - 1, dtype=int)]
    heads = np.r_[near.ravel(), cities[1:]]
    weights = np.r_[costs.ravel() + 1e-9, np.full(count - 1, costs.max() + 1)]
    tree = minimum_spanning_tree(coo_array((weights, (tails, heads)), shape=(count, count)))
    return depth_first_order(tree, 0, directed=False, return_predecessors=False)


def _improved(cities: three_opt.Cities, start: Ints, budget: Budget, effort: float | None) -> Ints:
    tour, random = three_opt.new_tour(cities, start), new_random(0)
    kicks = int((effort or 1) * min(_KICKS_PER_STOP * len(start), _MOST_KICKS))
    while kicks > 0 and not budget.is_spent():
        three_opt.improve(cities, tour, min(kicks, _KICKS_AT_A_TIME), random)
        kicks -= _KICKS_AT_A_TIME
    return tour.order[:-1].astype(np.int64)
