"""Launch sites as a generalised TSP: a node is a site and a customer, who is its cluster."""

from __future__ import annotations

import numpy as np

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.solve.budget import Budget
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import LAUNCH, NOBODY, RECOVER, Outcome
from horsefly_geo.solve.thesis.dynamic_program import (
    Tables,
    build_tables,
    flight_table,
    fly_one,
    ride,
)
from horsefly_geo.solve.thesis.events import Event, route_of
from horsefly_geo.solve.thesis.scope import NO_SITES, SEVERAL_DRONES, TRUCK_CUSTOMERS, refuse
from horsefly_geo.solve.tours.truck import has_lkh, lkh_tour, table_tour

NEAREST_SITES = 4

# LKH cannot be interrupted, so it gets only what it solves in seconds.
LKH_MOST_NODES = 250
MOST_NODES = 3000


def gtsp(problem: Problem, budget: Budget) -> Outcome:
    """Let every customer be served from every site."""
    return _solve("gtsp", problem, budget, None)


def gtsp_nearest(problem: Problem, budget: Budget) -> Outcome:
    """Launch towards each customer from one of the nearest few sites."""
    return _solve("gtsp-nearest", problem, budget, NEAREST_SITES)


def _solve(method: str, problem: Problem, budget: Budget, sites_each: int | None) -> Outcome:
    sites = problem.vehicle.launch_places
    size = 0 if sites is None else len(problem.customers) * min(len(sites), sites_each or np.inf)
    too_large = f"{size:,.0f} pairs of a customer and a site, where its limit is {MOST_NODES:,}"
    refuse(
        method,
        {
            NO_SITES: sites is None,
            SEVERAL_DRONES: problem.vehicle.drones.count > 1,
            TRUCK_CUSTOMERS: problem.vehicle.may_drive.any(),
            too_large + ("" if sites_each else ' ("gtsp-nearest" needs fewer)'): size > MOST_NODES,
        },
    )
    customer, place = _nodes(problem, sites_each)
    places, site = np.unique(place, return_inverse=True)
    tables = build_tables(problem, places)
    flights = flight_table(problem, np.arange(len(problem.customers)), places)

    arcs, landing = np.empty((len(site), len(site))), np.empty((len(site), len(site)), dtype=int)
    for node in range(len(site)):
        flight_km = None if customer[node] == NOBODY else flights[customer[node]]
        cost, via = _onward(tables, flight_km, site[node])
        arcs[node], landing[node] = cost[site], places[via[site]]

    usable = np.flatnonzero(np.isfinite(arcs[:, 0]))
    tour = usable[cluster_tour(arcs[np.ix_(usable, usable)], customer[usable], budget)]
    events = []
    for node, following in zip(tour, np.roll(tour, -1), strict=True):
        if customer[node] != NOBODY:
            events.append(Event(LAUNCH, customer[node], 0, place[node]))
            events.append(Event(RECOVER, customer[node], 0, landing[node, following]))
    return Outcome(route_of(problem, events))


def cluster_tour(arcs: Floats, cluster: Ints, budget: Budget) -> Ints:
    """Return a short tour through one node of each cluster, beginning in the first.

    `cluster` is sorted. This is Noon and Bean's transformation: a cluster becomes a free cycle,
    which a tour enters at the chosen node and leaves, at that node's costs, from the one before.
    """
    _, first, size = np.unique(cluster, return_index=True, return_counts=True)
    if len(first) == 1:
        return np.array([arcs.diagonal().argmin()])
    nodes = np.arange(len(cluster))
    following = nodes + 1
    following[first + size - 1] = first
    # Entering a cluster twice costs one more toll, and saves two arcs at most. The textbook's
    # toll, the sum of all arcs, would leave LKH's integer weights no digits for the arcs.
    toll = 2 * arcs.max() + 1e-9
    table = np.where(cluster[:, None] == cluster, 2 * toll, arcs[following] + toll)
    table[nodes, following] = 0
    if 3 <= len(nodes) <= LKH_MOST_NODES and has_lkh():
        tour = lkh_tour(table)
    else:
        tour = table_tour(table, budget)
    entries = tour[cluster[tour] != cluster[np.roll(tour, 1)]]
    chosen = entries[np.sort(np.unique(cluster[entries], return_index=True)[1])]
    return np.roll(chosen, -int(chosen.argmin()))


def _nodes(problem: Problem, sites_each: int | None) -> tuple[Ints, Ints]:
    """Return each node's customer and place. The depot is a cluster of its own."""
    sites, depot = problem.vehicle.launch_places, problem.vehicle.profile.depot
    assert sites is not None
    nodes = [] if depot is None else [(NOBODY, depot)]
    for customer, km in enumerate(flight_table(problem, np.arange(len(problem.xy)), sites)):
        nearest = sites[np.argsort(km, kind="stable")[:sites_each]]
        nodes += [
            (customer, place)
            for place in np.union1d(nearest, problem.vehicle.nearest_launch[customer])
        ]
    customers, places = np.array(nodes).T
    return customers, places


def _onward(tables: Tables, flight_km: Floats | None, site: int) -> tuple[Floats, Ints]:
    """Return the cost from a launch at the site to readiness at each place, and where to land.

    The thesis lands at the next launch site. Landing sooner and riding on keeps to a range.
    """
    here = np.full(len(tables.cost), np.inf, dtype=np.float32)
    here[site] = 0
    return ride(tables, here if flight_km is None else fly_one(tables, flight_km, here)[0])
