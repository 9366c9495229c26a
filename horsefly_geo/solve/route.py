"""The one form that every method produces: the truck's events in order, each at a place."""

from __future__ import annotations

from typing import NamedTuple

from horsefly_geo.model.arrays import Floats, Ints

DEPOT, LAUNCH, RECOVER, DELIVER = range(4)
NOBODY = -1
NO_PLACE = -1


class Route(NamedTuple):
    """Arrays with one entry an event. The first and last events are `DEPOT`, at one place."""

    kind: Ints
    customer: Ints
    """Index into `Problem.customers`; `NOBODY` at the depot."""
    drone: Ints
    """From 0; `NOBODY` unless the event is a launch or a recovery."""
    xy: Floats
    place: Ints
    """Index into `Problem.network`; `NO_PLACE` for a free point of the plane."""


class Outcome(NamedTuple):
    """What a method returns."""

    route: Route
    gap: float | None = None
    """The share of the objective that a better route could save, where proven; 0 is optimal."""
    cost_weight: float | None = None
    """The weight at which a balanced route was found."""
