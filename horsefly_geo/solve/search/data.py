"""The arrays that the search kernels work on.

The search sees a vehicle's day as a list of stops. A stop is the truck's own work (a delivery, a
pick-up or a reload), or recovers a drone, or launches one. A launch first recovers a drone if none
is aboard. Drones have no numbers: a stop names the one to recover by its `rank` among those in the
air, the longest out first. Breaks and the choice of a window follow from the clock. So every list
of stops can be driven, and a move need not keep launches and recoveries paired.

A list begins with the vehicle's start, and ends with its last place, once for each drone.

Between two steps, these hold:

- Each customer is unassigned, or is the `customer` of the one stop that `position` names.
- A stop's results, and its row of drones, are what `advance` gives from its vehicle's first stop.
- Every vehicle keeps every rule. A customer for whom there is no room is unassigned.

A move writes only to the candidate. `apply_candidate` alone changes the stops.
"""

from __future__ import annotations

from typing import NamedTuple

from horsefly_geo.model.arrays import Floats, Ints, Mask
from horsefly_geo.solve.records import Records, record_type
from horsefly_geo.solve.search.params import MoveParams

# How a stop in a candidate comes by its place: it has one, shares the one before, or needs one.
PLACED, ATTACHED, LOOSE = range(3)

# Whether a stop's results still hold, follow a changed stop, or have never been worked out.
CLEAN, STALE, NEW = range(3)

# What breaks a rule at a stop: the drone that lands, the stop's own work, or a break missed before.
BLAMELESS, RECOVERY, OWN_WORK, EARLIER_WORK = range(4)

NO_DEPOT = NO_TABLE = NOWHERE = -1

# Stands for the seconds by which a leg that is forbidden breaks the rules.
FORBIDDEN_S = 1e15

# What the search counts, each in a row of `SearchState.statistics`.
OPERATORS = (
    *("relocate", "swap", "move_segment", "reverse", "exchange", "reload", "bend"),
    *("change_riding", "adjust", "near_miss", "ruin_and_recreate"),
)
STATISTICS = record_type([("tries", "i8"), ("accepted", "i8"), ("gain", "f8")])

PARAMS = record_type([(name, "f8") for name in MoveParams._fields])

STOP = record_type(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("place", "i4"),
        ("customer", "i4"),  # launched, delivered or picked up
        ("hold_s", "f4"),  # wait before the launch, so that the drone hovers less
        ("hover_s", "f4"),  # the longest that the drone, and not the truck, waits for the window
        ("rank", "i1"),
        ("anchor", "i1"),
        ("depot", "i1"),  # at which the truck loads here
        ("by_truck", "?"),
        ("is_end", "?"),
        ("rests", "?"),  # the next break is taken here, though it could wait
        # The rest are results.
        ("owner", "i2"),
        ("cost", "f8"),  # of everything since leaving the stop before
        ("end_s", "f8"),  # when the truck leaves
        ("ready_s", "f4"),  # of the parcels from here to the trip's end
        ("drive_s", "f4"),
        ("drive_km", "f4"),
        ("wait_s", "f4"),  # for a window or a parcel
        ("earliest_s", "f4"),  # `end_s` could be this early before anyone waits,
        ("latest_s", "f4"),  # this late before a window is missed,
        ("steady_s", "f4"),  # and this late before anything else changes
        ("recovered", "i4"),
        ("turn", "i1"),  # of the recovered drone among those aboard, the best charged first
        ("breaks_before", "i1"),  # taken before the drive
        ("breaks", "i1"),  # taken by `end_s`
        ("blame", "i1"),
        ("status", "i1"),
    ]
)

# A row of these holds the drones in the air in order of launch, then those aboard by readiness.
DRONE = record_type(
    [
        ("due_s", "f8"),  # from the truck's departure until it leaves its customer, or is charged
        ("out_km", "f4"),  # through the air, to its customer
        ("loaded_s", "f4"),  # from take-off until the delivery begins
        ("from_x", "f4"),  # where it took off, if it may not land there
        ("from_y", "f4"),
        ("customer", "i8"),
    ]
)

# How much can be added after a stop.
SLACK = record_type(
    [
        ("later_s", "f8"),  # it can be this much later before a window is missed
        ("sooner_s", "f8"),  # this much sooner before the truck must wait
        ("wait_s", "f8"),  # still to come
        ("delivery_kg", "f8"),
        ("delivery_parcels", "f8"),
        ("pickup_kg", "f8"),
        ("pickup_parcels", "f8"),
        ("loading", "i8"),  # the stop at which its trip begins
    ]
)

BREAK = record_type([("opens_s", "f8"), ("closes_s", "f8"), ("duration_s", "f8")])

VEHICLE = record_type(
    [
        # Its stops. The first, and those from `movable_end` on, never move.
        *[(name, "i8") for name in ("first", "movable_end", "end", "parcels", "faults")],
        ("misloaded", "i8"),  # the first stop that breaks a rule of loading; 0 if none does
        ("end_s", "f8"),
        ("stops_cost", "f8"),
        ("cost", "f8"),  # infinite if it breaks a rule
        ("is_reordered", "?"),  # since its loads were worked out
        ("is_saved", "?"),
        # Its rules.
        *[(name, "i8") for name in ("index", "number", "type", "drones", "reloads", "breaks")],
        *[(name, "f8") for name in ("free_s", "end_by_s", "capacity_kg", "capacity_parcels")],
        *[(name, "f8") for name in ("picked_kg", "picked_parcels", "home_x", "home_y")],
        *[(name, "f8") for name in ("truck_s_per_km", "parking_s", "reload_s")],
        *[(name, "f8") for name in ("drone_s_per_km", "range_km", "endurance_s", "radius_km")],
        *[(name, "f8") for name in ("launch_s", "recovery_s", "drone_service_s")],
        ("recharge_s_per_km", "f8"),
        ("reach_km", "f8"),  # the longest flight that the limits allow
        ("aloft_s", "f8"),  # the longest that a drone can stay out, hovering or not
        *[(name, "?") for name in ("is_hub", "is_open_ended", "has_deliveries", "has_service")],
        *[(name, "?") for name in ("has_wind", "hovering_spends_range", "forbids_loops")],
        ("only_at_deliveries", "?"),
        ("is_out", "?"),  # since before a re-plan, so that it is paid for even with no parcel
        ("is_continued", "?"),  # by another segment of its day
        ("has_clock", "?"),  # whether the time of day matters
        ("has_windows", "?"),  # or breaks, or parcels that are not ready
        ("has_loads", "?"),
        # Its prices.
        *[(name, "f8") for name in ("per_second", "per_truck_km", "per_drone_km", "per_day")],
        ("per_waiting_s", "f8"),  # below `per_second`, so that spare time is sought
        ("per_driving_s", "f8"),  # all told; this only guides the moves
        ("riding", "f8"),  # how often moves should let a drone ride on the truck
        # Its part of the tables.
        *[(name, "i8") for name in ("first_place", "places", "drives", "lengths")],
        ("straightness", "f8"),  # a drive is hardly ever shorter than this many straight lines
        ("grid", "i8"),
        ("grid_side", "i8"),  # 0 if its drones launch at free points
        *[(name, "f8") for name in ("grid_x", "grid_y", "cells_per_km")],
    ]
)

# What holds for a whole run, or for one call of a kernel.
RUN = record_type(
    [
        ("room", "i8"),  # for each vehicle's stops
        ("spacing_km", "f8"),  # typical distance between neighbouring customers
        ("unit", "f8"),  # the typical cost of serving a customer
        ("temperature", "f8"),
        ("per_last_s", "f8"),  # of the last vehicle's return
        ("last_s", "f8"),  # a vehicle that ends then pays the whole of that price,
        ("ramp_s", "f8"),  # and one that ends this much sooner pays nothing
        ("floor_s", "f8"),  # no day can end sooner
        ("prize_growth", "f8"),  # 0 once no customer may be given up for another
        ("unassigned", "i8"),
        ("removed", "i8"),
        ("prepaid", "i8"),  # a vehicle whose daily cost does not put an insertion off
        ("steps", "i8"),
        ("is_keeping", "?"),  # whether only some customers may move
    ]
)

# A candidate replaces one or two spans of the stops. Its stops before `split` are the first's.
EXTENT = record_type(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("second_start", "i8"),  # 0 if there is one span
        ("second_end", "i8"),
        ("split", "i8"),
        ("count", "i8"),
    ]
)

# A place for a customer, before the stop `gap`, perhaps with a reload before or after it.
INSERTION = record_type([("cost", "f8"), ("gap", "i8"), ("depot", "i8"), ("loads_first", "?")])


class SearchData(NamedTuple):
    """What no step changes. Each way of driving has its own range of the places."""

    params: Records
    """One record, with the fields of `MoveParams`."""
    parcels: Records
    windows: Records
    near_customers: Ints
    is_choosy: Mask
    """Whether few of the vehicles may serve a customer."""
    jobs: Records
    """By type of vehicle, as are the next two."""
    breaks: Records
    reload_places: Ints
    place_xy: Floats
    may_launch: Mask
    near_places: Ints
    place_grids: Ints
    """The launch place nearest each cell."""
    drive_s: Floats
    drive_km: Floats
    flight_km: Floats
    """Empty if no zone is in the way."""
    flight_row: Ints


class SearchState(NamedTuple):
    """One run's current stops, and its room to work."""

    run: Records
    vehicles: Records
    stops: Records
    drone_rows: Records
    """The drones as the truck leaves each stop."""
    last_drones: Records
    """As the next segment of each vehicle's day counts on finding them."""
    slack: Records
    position: Ints
    """Each customer's stop; negative if it has none that can move."""
    customers: Ints
    """Those whom the moves begin with."""
    is_pinned: Mask
    """Those whom ruin and recreate leaves in their order."""
    unassigned: Ints
    is_unassigned: Mask
    prize: Floats
    removed: Ints
    keys: Floats
    insertions: Records
    extent: Records
    """Of the candidate, of the spare one, and of the stops that were last replaced."""
    candidate: Records
    spare: Records
    replaced: Records
    saved_vehicles: Records
    saved_stops: Records
    saved_rows: Records
    saved_slack: Records
    drones: Records
    queue: Ints
    statistics: Records
    random: Ints
