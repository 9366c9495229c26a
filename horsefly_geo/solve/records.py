"""Each customer's rules, as numbers that compiled code can read."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any
Records = NDArray[Any]

ANY_VEHICLE = ANY_DEPOT = -1

# Stands for the depot of a trip that began before a re-plan.
ON_THE_ROAD = -2


def record_type(fields: list[tuple[str, str]]) -> np.dtype[Any]:
    """Return a type whose fields read as attributes, in plain Python as in compiled code."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


PARCEL = record_type(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("weight_kg", "f8"),
        ("ready_s", "f8"),
        ("priority", "i2"),
        ("vehicle", "i2"),  # that must carry it, from 0
        ("depot", "i2"),  # at which it lies
        ("is_pickup", "?"),
        ("is_aboard", "?"),  # of its vehicle, at a re-plan
    ]
)

# When a delivery may begin. A customer with fewer windows than others repeats the last.
WINDOW = record_type([("opens_s", "f8"), ("closes_s", "f8")])

# What a customer is to one type of vehicle.
JOB = record_type(
    [
        ("service_s", "f8"),  # by truck, with the walk
        ("load_factor", "f8"),
        ("drift_x", "f8"),  # the wind over the airspeed, in the flat map's axes at this customer
        ("drift_y", "f8"),
        ("door", "i4"),  # the nearest place, from which the truck would deliver
        ("nearest_launch", "i4"),  # the launch place with the shortest flight
        ("may_drive", "?"),
        ("may_fly", "?"),
    ]
)
