"""The one form that every method produces: a vehicle's events in order, each at a place."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from horsefly_geo.model.arrays import Floats, Ints, Mask

DEPOT, LAUNCH, RECOVER, DELIVER, RELOAD, BREAK = range(6)
NOBODY = -1
NO_PLACE = -1

# A drone that may not land where it took off lands at least this far away.
OTHER_PLACE_KM = 0.001


class Route(NamedTuple):
    """Arrays with one entry an event. The first and the last are `DEPOT`, wherever they are.

    A pick-up is a `DELIVER` too. Breaks are taken in the order of their windows.
    """

    kind: Ints
    customer: Ints
    """Index into `Problem.customers`, or `NOBODY`."""
    number: Ints
    """Of the drone that is launched or recovered, or of a reload's depot; from 0."""
    xy: Floats
    place: Ints
    """Index into the vehicle's network; `NO_PLACE` for a free point of the plane."""


Routes = dict[int, Route]
"""A day: the route of each vehicle that goes out, by its index. Others are not served."""


def taken(route: Route, events: Ints | Mask | slice) -> Route:
    return Route._make(column[events] for column in route)


def served_by(route: Route) -> Ints:
    """Return the customers in the order in which the crew deals with their parcels."""
    return route.customer[(route.kind == LAUNCH) | (route.kind == DELIVER)]


def first_events(route: Route) -> Ints:
    """Return the event with which each stop begins.

    Events in a row at one place share a stop, but a reload comes before all other work of its stop.
    """
    is_first = np.append(True, np.diff(route.xy, axis=0).any(axis=1) | (np.diff(route.place) != 0))
    return np.flatnonzero(is_first | (route.kind == RELOAD))


class Outcome(NamedTuple):
    """What a method of the thesis returns."""

    route: Route
    gap: float | None = None
    """The share of the objective that a better route could save, where proven; 0 is optimal."""
