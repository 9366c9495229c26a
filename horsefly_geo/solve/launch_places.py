"""Choose the few thousand launch places that a travel-time table has room for."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import KDTree

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.network.profile import Profile

_GRID_SIDE = 150
_EDGE_SAMPLES = 3000
_SHORTEST_KM = 1e-3

# More kerbs than this are first weighed in runs of so many numbers, which lie near each other.
_MOST_TO_WEIGH, _RUN = 50_000, 8


def plane_samples(profile: Profile, customers_xy: Floats) -> Floats:
    """Return points that stand in for a plane with obstacles: a grid, and the zones' edges."""
    assert profile.plane is not None
    if (profile.is_open_plane and profile.airspace.is_open) or not len(customers_xy):
        return np.empty((0, 2))
    known = customers_xy
    if profile.depot is not None:
        known = np.vstack([known, profile.network.xy[profile.depot]])
    margin = max(0.1 * np.ptp(known, axis=0).max(), _SHORTEST_KM)
    low, high = known.min(axis=0) - margin, known.max(axis=0) + margin
    axes = np.linspace(low, high, _GRID_SIDE).T
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    samples = [grid[~profile.plane.obstacles.blocks(grid)], profile.airspace.corners]
    if profile.plane.region is not None:
        reach = (high - low).max()
        edges = shapely.clip_by_rect(profile.plane.region.boundary, *low - reach, *high + reach)
        step = max(edges.length / _EDGE_SAMPLES, _SHORTEST_KM)
        samples.append(shapely.get_coordinates(shapely.segmentize(edges, step)))
    return np.vstack(samples)


def launchable(profile: Profile, allowed: Ints | None) -> Ints:
    """Return those of the allowed places, or of all, that lie outside the no-fly zones."""
    places = np.arange(len(profile.network.xy)) if allowed is None else allowed
    return places[~profile.airspace.blocks(profile.network.xy[places])]


def thin_places(
    profile: Profile, allowed: Ints | None, anchors_xy: Floats, count: int, focus: float = 1.0
) -> Ints:
    """Return about `count` launch places at most, densest near the anchors.

    Good launch points are often far from any customer, so places thin out with distance but
    never end. With `focus` 1 they are spread about as evenly as the anchors; with 0.1 they
    crowd within a tenth of the anchors' spacing.
    """
    if not count:
        return np.arange(0)
    network, places = profile.network, launchable(profile, allowed)
    if len(places) <= count or not len(anchors_xy):
        return places[:count]
    tree, is_junction = KDTree(np.unique(anchors_xy, axis=0)), network.is_junction
    spacing = np.ones(1) if tree.n == 1 else tree.query(tree.data, [min(5, tree.n)])[0][:, 0]

    def cell_of(some: Ints) -> Floats:
        distance, anchor = tree.query(network.xy[some])
        scale = np.maximum(focus * spacing[anchor], _SHORTEST_KM)
        return scale * (1 + (distance / scale) ** 1.5)

    if allowed is None and profile.streets is not None and len(places) > _MOST_TO_WEIGH:
        places = _shortlist(places, is_junction, cell_of, count)
    # The first place in a cell is the one kept.
    places = places[np.argsort(~is_junction[places], kind="stable")]
    xy, cell, factor, kept = network.xy[places], cell_of(places), 0.1, places
    for _ in range(12):
        kept = places[_first_in_each_cell(xy, factor * cell)]
        if 0.85 * count <= len(kept) <= count:
            break
        factor *= (len(kept) / (0.93 * count)) ** 0.7
    return np.sort(kept[:count])


def _shortlist(
    kerbs: Ints, is_junction: Mask, cell_of: Callable[[Ints], Floats], count: int
) -> Ints:
    """Let one kerb stand for its run, except where cells are so small that more could be kept."""
    whole = len(kerbs) // _RUN * _RUN
    runs = kerbs[:whole].reshape(-1, _RUN)
    leaders = runs[np.arange(len(runs)), is_junction[runs].argmax(axis=1)]
    finest = np.argsort(cell_of(leaders), kind="stable")[: 2 * count]
    return np.union1d(np.append(leaders, runs[finest]), kerbs[whole:])


def _first_in_each_cell(xy: Floats, cell_km: Floats) -> Ints:
    """Each point lies in a grid of about its own cell size; sizes step by a factor of √2."""
    level = np.floor(2 * np.log2(cell_km))
    column, row = np.floor(xy / 2 ** (level[:, None] / 2)).astype(np.int64).T
    key = (level.astype(np.int64) << 52) + (column << 26) + row
    return np.sort(np.unique(key, return_index=True)[1])
