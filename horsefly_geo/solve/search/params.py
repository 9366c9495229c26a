"""Every value by which the search can be tuned. One set serves all scenarios.

The defaults were tuned on generated scenarios. A change needs no compiling; judge it by the
benchmarks, over several seeds.
"""

from __future__ import annotations

from typing import NamedTuple


class MoveParams(NamedTuple):
    """How often each move is tried, and how it chooses. The kernels read these as a record."""

    relocate: float = 0.18
    """This and the next six are shares of the small moves. Those left over adjust one stop."""
    swap: float = 0.15
    move_segment: float = 0.03
    reverse: float = 0.06
    exchange: float = 0.02
    reload: float = 0.02
    bend: float = 0.14
    neighbours: float = 11
    """A move pairs a customer with one of so many neighbours, and two more for each drone."""
    anywhere: float = 0.04
    """How often a move goes to any point of any vehicle, and not to a neighbour."""
    tails: float = 0.4
    """How often two vehicles that trade stops trade all the rest of their days."""
    whole_route: float = 0.005
    """How often a reversal turns a vehicle's whole day."""
    riding: float = 0.3
    """How often a move lets a drone ride on the truck, where that can pay."""
    rare_riding: float = 0.04
    """The same where a drone is fast and has no limits, and so loses nothing by flying along."""
    by_truck: float = 0.6
    """How often a relocated customer goes by truck, if a drone may serve it too."""
    attaching: float = 0.7
    """How often a launch or recovery beside a delivery is made at the same place."""
    replacing: float = 0.65
    """How often a stop beside a change is given a new place."""
    forgetting: float = 0.35
    """How often the drones in the air then land in their old order, not at their old stops."""
    next_kerb: float = 0.6
    """How often a stop moves to a kerb nearby, and not by a random step."""
    longest_segment: float = 8
    """The most stops in a row that move together."""
    truck_share: float = 0.3
    """The least share of a longer drive that shows in the cost; the rest may be waiting time."""
    near_miss: float = 0.5
    """A candidate that fails by less than this share of a customer's cost is nudged."""
    nudges: float = 16
    """The most small changes that a near miss is given."""
    nudge_heat: float = 0.8
    """The size of a nudge, as a share of the distance between customers."""
    excess_weight: float = 2.0
    """While nudging, a second over a limit weighs as much as this many on the clock."""

    removed: float = 10
    """Ruin and recreate takes out about so many customers,"""
    longest_string: float = 10
    """in strings of at most so many stops."""
    split_string: float = 0.3
    """How often a string leaves some stops in its middle."""
    same_route: float = 0.15
    """How often a vehicle loses a further string."""
    whole_route_ruin: float = 0.03
    """How often a short route is taken out whole."""
    hand_over: float = 0.15
    """How often two unlike vehicles first trade their days."""
    reload_ruin: float = 0.5
    """How often a string takes its reloads along."""
    prepaying: float = 0.3
    """How often one vehicle's daily cost is overlooked while inserting."""
    blink: float = 0.02
    """How often an insertion is overlooked."""
    sorties: float = 6
    """Random sorties that are tried for each customer."""


class Stage(NamedTuple):
    """A part of the budget. Temperatures are shares of what a customer typically costs."""

    share: float
    hot: float
    cold: float
    steps: int
    """For each customer in one run, at the least."""
    focus: float = 1.0
    """Below 1, launch places crowd near the routes."""


class Tactics(NamedTuple):
    """How one kind of problem is searched."""

    moves: MoveParams
    ruin_share: float
    """Of all steps, those that go to ruin and recreate."""
    finals: tuple[Stage, ...]
    """The best days of a small problem are heated again, a little less each time."""
    long_cooling: Stage
    """In their place for a large one."""


class SearchParams(NamedTuple):
    """The tactics, and how the budget is spent on them."""

    one_round: Tactics = Tactics(
        MoveParams(),
        0.0,
        (
            Stage(share=0.28, hot=0.12, cold=0.03, steps=10_000),
            Stage(share=0.25, hot=0.07, cold=0.005, steps=30_000, focus=0.4),
            Stage(share=0.10, hot=0.015, cold=0.001, steps=30_000, focus=0.15),
        ),
        Stage(share=0.63, hot=0.1, cold=0.005, steps=1200, focus=0.4),
    )
    """For one truck with drones that launch anywhere, at any time of day."""
    day: Tactics = Tactics(
        MoveParams(near_miss=0.2),
        0.05,
        (
            Stage(share=0.45, hot=0.15, cold=0.02, steps=30_000),
            Stage(share=0.25, hot=0.06, cold=0.005, steps=30_000, focus=0.4),
        ),
        Stage(share=0.7, hot=0.15, cold=0.008, steps=1200, focus=0.4),
    )
    at_deliveries: Tactics = Tactics(
        MoveParams(
            relocate=0.36, swap=0.2, move_segment=0.07, reverse=0.12, exchange=0.05, bend=0
        )._replace(near_miss=0, riding=0.4, forgetting=0.5, by_truck=0.5),
        0.25,
        (Stage(0.5, 0.7, 0.04, 100_000), Stage(0.2, 0.25, 0.03, 100_000)),
        Stage(0.7, 0.5, 0.04, 1200),
    )
    """Where drones are handled only at deliveries, which locks a route's shape."""
    trucks: Tactics = Tactics(
        MoveParams(relocate=0.25, move_segment=0.2, reverse=0.2, exchange=0.15, bend=0),
        0.8,
        (Stage(0.45, 1.2, 0.04, 30_000), Stage(0.25, 0.5, 0.02, 30_000)),
        Stage(0.7, 0.7, 0.02, 1200),
    )
    """Where no truck has drones."""

    truck_only_share: float = 0.3
    """The most of the budget that the day without drones takes at first."""
    known_truck_only_share: float = 0.08
    """The same where the start has that day already, and again at the end."""
    descent: Stage = Stage(share=0.04, hot=0.01, cold=0.002, steps=500)
    """A greedy start, which gives a first plan and the scale of the temperatures."""
    multi_start: Stage = Stage(share=0.27, hot=0.1, cold=0.01, steps=1600)
    """Short runs from many cluster starts."""
    fleets: Stage = Stage(share=0.5, hot=0.5, cold=0.15, steps=6000)
    """Runs with other vehicles and drones. `hot` is a share of the finals', `cold` of that."""
    ties: Stage = Stage(share=0.06, hot=0.05, cold=0.002, steps=1500)
    """Among the quickest days, the cheapest is sought."""

    most_for_finals: int = 150
    """Up to so many customers, cores anneal whole days side by side; beyond, they share one."""
    most_for_whole_days: int = 450
    """The same where there are too few vehicles to share, and for trials of fleets."""
    most_for_one_table: int = 1500
    group_size: int = 600
    """About so many customers, on neighbouring vehicles, are annealed together."""
    longest_segment: int = 800
    """A longer route is annealed in parts, since accepting a move takes time by its length."""
    most_passes: int = 24
    most_runs: int = 100
    """In one stage, on each core."""
    shortest_run: int = 6000
    """Steps."""
    elite_size: int = 80
    near_places: int = 13
    """A stop looks at so many kerbs near it."""
    cluster_factor: float = 1.4
    """A cluster's size, over what the drones serve while the truck passes it."""
    cluster_spread: float = 2.5
    """Starts try sizes within this factor of the guess, and heat up to this factor more."""
    few_customers: int = 40
    """With fewer customers there are few cluster starts, so variety must come from heat."""

    squeezing: float = 0.7
    """For this share of a run, those who are left out push others aside and make time dear."""
    time_pressure: float = 0.85
    """The share of a drive's cost that is then its time."""
    prize: float = 3.0
    prize_growth: float = 0.02
    """What leaving a customer out costs, and how that grows with each try, in typical costs."""
    waiting_discount: float = 0.1
    """While hot, waiting for a window is this much cheaper than work, so spare time is sought."""
    steady_share: float = 0.03
    """So much of the weight on the last return is charged on every vehicle's every second."""
    ramp: float = 1.0
    """Vehicles that end within this share of the day, times the heat, count as the last."""
