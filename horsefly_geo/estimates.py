"""Closed-form estimates from S. Song, *Package Delivery with Trucks and UAVs* (2018).

All of them describe many customers scattered at random over a plane, with no handling times.
None is a bound on a given plan, which can fall on either side. Where customers are spread
unevenly, pass `effective_area_km2` or `effective_area_of_points_km2` as the area.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from horsefly_geo.model.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from horsefly_geo.model.plan import Plan
    from horsefly_geo.model.scenario import Scenario

__all__ = [
    "BETA_TSP",
    "Interval",
    "QuickEstimate",
    "beta_bounds",
    "completion_s",
    "cost",
    "cost_beta_bounds",
    "critical_range_km",
    "effective_area_km2",
    "effective_area_of_points_km2",
    "launch_sites_completion_s",
    "predicted_completion_s",
    "quick_estimate",
    "trade_off_factor",
    "truck_area_completion_s",
    "truck_only_km",
]

BETA_TSP = 0.7124
"""A shortest tour of n random points in an area A is about ``BETA_TSP * sqrt(n * A)`` long."""

# The column means of Table 4.2, for 1 to 4 drones, and the power law that continues them.
_ALPHA = (1.0, 0.91, 0.84, 0.78)
_ALPHA_DECAY = 0.18

_HOUR_S = 3600.0
_NEIGHBOUR = 4


class Interval(NamedTuple):
    """A lower and an upper value."""

    low: float
    high: float


@dataclass(frozen=True)
class QuickEstimate:
    """What `quick_estimate` returns."""

    truck_only_s: float
    completion_s: float
    range_km: float
    """The range of one sortie beyond which a larger battery gains about 1% or less."""

    @property
    def saving(self) -> float:
        """The share of the truck-only time that the drones save."""
        return 1 - self.completion_s / self.truck_only_s


def quick_estimate(
    customers: int,
    area_km2: float,
    *,
    truck_kmh: float,
    drone_kmh: float,
    drones: int = 1,
    detour: float = 1.0,
    trucks: int = 1,
) -> QuickEstimate:
    """Estimate a round with and without drones, before there is a scenario.

    `detour` is the truck's distance by street over the straight line; 1 is the open plane.
    Several `trucks`, each with so many `drones`, share the work evenly; the drive from the depot
    to a truck's district is not counted.
    """
    _require_positive(truck_kmh=truck_kmh, detour=detour, customers=customers, trucks=trucks)
    if trucks != int(trucks) or trucks > max(customers, 1):
        raise InputError(f"trucks: should be a whole number up to the customers, but is {trucks}.")
    if detour < 1:
        raise InputError(f"detour: should be 1 (straight lines) or more, but is {detour}.")
    straight_kmh = truck_kmh / detour
    return QuickEstimate(
        truck_only_s=truck_only_km(customers, area_km2) / straight_kmh * _HOUR_S / trucks,
        completion_s=completion_s(
            customers, area_km2, truck_kmh=straight_kmh, drone_kmh=drone_kmh, drones=drones
        )
        / trucks,
        range_km=critical_range_km(
            customers, area_km2, truck_kmh=straight_kmh, drone_kmh=drone_kmh * drones
        ).high,
    )


def truck_only_km(customers: int, area_km2: float) -> float:
    """Estimate the length of the truck's tour without drones."""
    _require_positive(customers=customers, area_km2=area_km2)
    return BETA_TSP * math.sqrt(customers * area_km2)


def completion_s(
    customers: int,
    area_km2: float,
    *,
    truck_kmh: float,
    drone_kmh: float,
    drones: int = 1,
    beta: float | None = None,
) -> float:
    """Estimate the completion time as β·√(nA / (k·v0·v1)) (chapters 3 and 4).

    By default β is `BETA_TSP` over the thesis's α for that many drones, and the result is at
    most the truck-only time, since in the plane the truck can carry a slow drone to each door.
    """
    _require_positive(truck_kmh=truck_kmh, drone_kmh=drone_kmh, drones=drones)
    truck_only_s = truck_only_km(customers, area_km2) / truck_kmh * _HOUR_S
    speed_up = math.sqrt(drones * drone_kmh / truck_kmh)
    if beta is None:
        return truck_only_s / max(1.0, _alpha(drones) * speed_up)
    _require_positive(beta=beta)
    return truck_only_s * beta / BETA_TSP / speed_up


class Equivalent(NamedTuple):
    """A plane in which one truck alone would drive for as long as all do in a plan."""

    customers: int
    area_km2: float
    truck_kmh: float
    """The straight-line length of the truck-only rounds over their driving time."""
    trucks: int
    """How many share that driving."""

    @property
    def sizes(self) -> dict[str, Any]:
        """The keywords that the formulas have in common."""
        return {"customers": self.customers, "area_km2": self.area_km2, "truck_kmh": self.truck_kmh}


def equivalent_plane(plan: Plan) -> Equivalent | None:
    """Return the plane for a plan's truck-only day; None if that day goes nowhere."""
    from horsefly_geo.model.steps import rounds_of
    from horsefly_geo.model.surface import path_km

    rounds = [one.stops for one in rounds_of(plan, truck_only=True)]
    customers = sum(len(stop.delivers) for stop in plan.truck_only.stops)
    driving_s = sum(b.arrival_s - a.departure_s for stops in rounds for a, b in pairwise(stops))
    km = sum(path_km(plan.scenario, [stop.at for stop in stops]) for stops in rounds)
    if not customers or driving_s < 1e-3 or km < 1e-6:
        return None
    area_km2 = (km / BETA_TSP) ** 2 / customers
    return Equivalent(customers, area_km2, km / driving_s * 3600, len(rounds))


def has_formula(scenario: Scenario) -> bool:
    """Tell whether the scenario is of the thesis's kind: like trucks, each with drones."""
    return scenario.fleet is None and scenario.drones.count > 0


def predicted_completion_s(plan: Plan) -> float:
    """Predict a plan's time from its truck-only round: truck-only / (α·√(k·v1/v0)) (§3.6.3).

    v0 is the straight-line length of that round over its driving time, so the streets' detours
    count. Handling times, windows, range, wind, zones and launch sites do not. For a fleet it is
    the time of an average truck, of those that the truck-only day uses.

    Raises
    ------
    InputError
        If the scenario has a ``fleet`` of kinds, or no drones.
    """
    if not has_formula(plan.scenario):
        raise InputError("The formula is for like trucks with drones: no fleet, and no count of 0.")
    plane, drones = equivalent_plane(plan), plan.scenario.drones
    if plane is None:
        return 0.0
    all_trucks_s = completion_s(
        **plane.sizes,
        drone_kmh=drones.speed_kmh,
        drones=drones.count,
        beta=BETA_TSP / _alpha(drones.count),
    )
    return all_trucks_s / plane.trucks


def beta_bounds(
    *, truck_kmh: float, drone_kmh: float, drones: int = 1, uniform: bool = True
) -> Interval:
    """Return the proven bounds on the β of `completion_s`, as customers grow without limit.

    With several drones, the lower one is weaker where the density is not `uniform`.
    """
    _require_positive(truck_kmh=truck_kmh, drone_kmh=drone_kmh, drones=drones)
    if drone_kmh < truck_kmh:
        raise InputError(
            "drone_kmh: the bounds hold only for a drone as fast as the truck or more."
        )
    ratio = truck_kmh / drone_kmh
    if drones == 1:
        return Interval(_least_beta(ratio), cost_beta_bounds().high)
    high = 2 * math.sqrt(2 + math.sqrt(2))
    if uniform:
        return Interval(_least_beta(ratio / drones), high)
    return Interval(_least_beta(ratio) * math.sqrt(drones) / (drones + 1), high)


def cost(
    customers: int,
    area_km2: float,
    *,
    truck_per_km: float,
    drone_per_km: float,
    beta: float | None = None,
) -> float:
    """Estimate the least cost as β·√(c0·c1·nA) (§3.5).

    By default β is 1.35 times `BETA_TSP`, which the thesis measured for a drone at half the
    truck's rate, and the result is at most the truck-only cost.
    """
    _require_positive(truck_per_km=truck_per_km, drone_per_km=drone_per_km)
    truck_only = truck_only_km(customers, area_km2) * truck_per_km
    scale = truck_only * math.sqrt(drone_per_km / truck_per_km)
    if beta is None:
        return min(truck_only, 1.35 * scale)
    _require_positive(beta=beta)
    return beta / BETA_TSP * scale


def cost_beta_bounds() -> Interval:
    """Return the bounds on the β of `cost`, as customers grow without limit (Theorem 17)."""
    return Interval(0.2103, 1.7504)


def trade_off_factor(
    *, truck_kmh: float, drone_kmh: float, truck_per_km: float, drone_per_km: float
) -> float:
    """Estimate by how many times the quickest plan can be dearer than the cheapest, at worst.

    The same factor, ρ + 1/ρ with ρ = √(c1·v1 / (c0·v0)), holds the other way (chapter 5).
    """
    _require_positive(
        truck_kmh=truck_kmh,
        drone_kmh=drone_kmh,
        truck_per_km=truck_per_km,
        drone_per_km=drone_per_km,
    )
    rho = math.sqrt(drone_per_km * drone_kmh / (truck_per_km * truck_kmh))
    return rho + 1 / rho


def critical_range_km(
    customers: int, area_km2: float, *, truck_kmh: float, drone_kmh: float
) -> Interval:
    """Estimate the least range at which one drone loses under 1% of time (chapter 6).

    `low` is the thesis's fit for a drone twice as fast as the truck, and `high` the upper
    estimate that it offers for any speed.
    """
    _require_positive(
        customers=customers, area_km2=area_km2, truck_kmh=truck_kmh, drone_kmh=drone_kmh
    )
    unit_km = math.sqrt(area_km2 * drone_kmh / (customers * truck_kmh))
    return Interval(1.4474 * unit_km, 2.2579 * unit_km)


def truck_area_completion_s(
    customers: int,
    area_km2: float,
    *,
    truck_kmh: float,
    drone_kmh: float,
    share: float,
    outside_km: float,
    perimeter_km: float,
    diameter_km: float,
    beta: float | None = None,
) -> Interval:
    """Estimate one drone's time when the truck must stay in a region (chapter 7).

    The region holds this `share` of the area, and the customers outside it lie `outside_km`
    from it on average. `low` is the estimate; `high` adds a drive across and round the region.
    """
    _require_not_negative(
        share=share, outside_km=outside_km, perimeter_km=perimeter_km, diameter_km=diameter_km
    )
    if share > 1:
        raise InputError(f"share: should be from 0 to 1, but is {share}.")
    free_s = completion_s(customers, area_km2, truck_kmh=truck_kmh, drone_kmh=drone_kmh, beta=beta)
    low = share * free_s + 2 * (1 - share) * customers * outside_km / drone_kmh * _HOUR_S
    return Interval(low, low + (perimeter_km + diameter_km) / truck_kmh * _HOUR_S)


def launch_sites_completion_s(
    customers: int,
    area_km2: float,
    *,
    truck_kmh: float,
    drone_kmh: float,
    sites: int,
    beta: float | None = None,
) -> Interval:
    """Estimate one drone's time with evenly spread launch sites, from below and above (ch. 8)."""
    _require_positive(sites=sites)
    free_s = completion_s(customers, area_km2, truck_kmh=truck_kmh, drone_kmh=drone_kmh, beta=beta)
    flown_km = 4 / 3 * customers * math.sqrt(area_km2 / (math.pi * sites))
    moved_km = customers * math.sqrt(2 * area_km2 / sites)
    return Interval(
        max(free_s, flown_km / drone_kmh * _HOUR_S),
        free_s + moved_km * (1 / truck_kmh + 1 / drone_kmh) * _HOUR_S,
    )


def effective_area_km2(weights: ArrayLike, cell_km2: ArrayLike) -> float:
    """Return (∫√f)², the evenly filled area that takes as long as an uneven density f.

    Parameters
    ----------
    weights
        The customers, or people, in each cell of a grid or in each district.
    cell_km2
        The area of each cell, or one area for all.
    """
    try:
        weights, areas = np.broadcast_arrays(
            np.asarray(weights, float), np.asarray(cell_km2, float)
        )
    except ValueError:
        raise InputError("weights, cell_km2: give numbers, one area for each weight.") from None
    both = np.stack([weights, areas])
    if not (np.isfinite(both).all() and (both >= 0).all() and weights.sum() > 0):
        raise InputError("weights, cell_km2: should be finite, not negative and not all zero.")
    return float(np.sqrt(weights / weights.sum() * areas).sum() ** 2)


def effective_area_of_points_km2(xy_km: ArrayLike) -> float:
    """Estimate `effective_area_km2` from the distances between neighbouring customers.

    Points near the edge have fewer neighbours, so the result runs high for small samples.
    """
    from scipy.spatial import KDTree

    xy = np.asarray(xy_km, float)
    if xy.ndim != 2 or xy.shape[1] != 2 or len(xy) < 2 or not np.isfinite(xy).all():
        raise InputError("xy_km: should be two or more finite (x, y) pairs, in kilometres.")
    k = min(_NEIGHBOUR, len(xy) - 1)
    distances, _ = KDTree(xy).query(xy, k=[k + 1])
    # Where the density is f, the k-th neighbour lies Γ(k + ½) / Γ(k) / √(π·n·f) away on average.
    return float(math.pi * len(xy) * (distances.mean() * math.gamma(k) / math.gamma(k + 0.5)) ** 2)


def _alpha(drones: int) -> float:
    if drones != int(drones):
        raise InputError(f"drones: should be a whole number, but is {drones}.")
    if drones <= len(_ALPHA):
        return _ALPHA[int(drones) - 1]
    return _ALPHA[-1] * (len(_ALPHA) / drones) ** _ALPHA_DECAY


def _least_beta(ratio: float) -> float:
    covering = (1 - 1 / math.e) / 2 * (math.sqrt(2 * ratio + 1) - math.sqrt(2 * ratio))
    return max(BETA_TSP * math.sqrt(ratio), covering)


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 1e-12 <= value <= 1e12:
            raise InputError(f"{name}: should be a finite number above 0, but is {value}.")


def _require_not_negative(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1e12:
            raise InputError(f"{name}: should be a finite number, 0 or more, but is {value}.")
