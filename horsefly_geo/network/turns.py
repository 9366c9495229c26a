"""The graph on which drives are found. Every path in it obeys the rules on turning.

A junction where every turn is allowed is one node. Any other is *split*: each arc has a node of its
own there, and the allowed turns are edges of no length. A ban that runs over several streets
needs to know where the truck came from, so its inner arcs are copied for trucks that are on it.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from horsefly_geo.model.arrays import Ints, Mask
from horsefly_geo.network.bans import Run, banned_runs
from horsefly_geo.network.streets import Streets

TURN = -1

_State = tuple[int, frozenset[Run]]
"""An arc, and the beginnings of bans, of two arcs or more, that the truck has just driven."""


class TurnGraph(NamedTuple):
    """Directed edges, and where each arc of the streets joins them.

    Attributes
    ----------
    tail, head, arc
        For each edge, its nodes and the arc that it drives, or `TURN`.
    entry, exit
        For each arc, the node from which a stop on it is reached, and to which it is left. A stop
        forgets how it was reached, so the exit obeys every ban that the truck might be on.
    node
        For each junction its node, or -1 if it is split.
    keeps_direction
        For each street, whether a truck that stops on it must drive on the same way.
    leaving
        For each junction, the node from which a stop in it is left.
    """

    tail: Ints
    head: Ints
    arc: Ints
    entry: Ints
    exit: Ints
    node: Ints
    keeps_direction: Mask
    leaving: Ints

    @property
    def size(self) -> int:
        return int(max(self.tail.max(), self.head.max())) + 1

    def parts(self, edges: Mask | slice = slice(None)) -> Ints:
        """Label the groups of nodes that can all be reached from each other by these edges."""
        return connected_components(self._links(edges), connection="strong")[1]

    def served_from(self, node: int) -> tuple[Mask, Mask]:
        """Tell which arcs a truck can enter from this node, and from which it can get back."""
        links = self._links()
        there, back = np.zeros((2, self.size), dtype=bool)
        there[breadth_first_order(links, node, return_predecessors=False)] = True
        back[breadth_first_order(links.T, node, return_predecessors=False)] = True
        return there[self.entry], back[self.exit]

    def _links(self, edges: Mask | slice = slice(None)) -> sparse.csr_array:
        tail, head = self.tail[edges], self.head[edges]
        return sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(self.size, self.size))


def turn_graph(streets: Streets, *, main_road_u_turns: bool) -> TurnGraph:
    """Build the graph of these streets and their turn restrictions."""
    bans = banned_runs(streets)
    tail, head = streets.arc_ends.T
    arcs, junctions = np.flatnonzero(streets.is_arc), len(streets.junction_xy)
    keeps_direction = streets.traits["main_road"] & (not main_road_u_turns)
    no_u_turn = _no_u_turn(streets, keeps_direction)
    is_split = np.zeros(junctions, dtype=bool)
    is_split[head[no_u_turn]] = True
    is_split[head[[arc for run in bans for arc in run[:-1]]]] = True
    keeps_direction[[arc // 2 for run in bans for arc in run[1:-1]]] = True

    own = junctions + 2 * np.arange(len(tail))
    start, end = np.where(is_split[tail], own, tail), np.where(is_split[head], own + 1, head)
    before, after = _meeting(streets, arcs[is_split[head[arcs]]], arcs)
    is_allowed = ~(no_u_turn[before] & (after == before ^ 1))
    before, after = before[is_allowed], after[is_allowed]
    copies = _Copies(bans, before, after, start, end)
    is_plain = ~np.isin(before, [run[0] for run in bans])
    edges = np.vstack(
        [
            np.column_stack([start[arcs], end[arcs], arcs]),
            np.column_stack([end[before], start[after], np.full(len(after), TURN)])[is_plain],
            np.array(copies.edges, dtype=np.int64).reshape(-1, 3),
        ]
    )
    used = np.unique(edges[:, :2])
    # The direction of a one-way street that does not exist has no nodes, and is never asked for.
    nodes = (edges[:, 0], edges[:, 1], copies.entry, copies.exit)
    tails, heads, entry, exit_ = (np.searchsorted(used, one) % len(used) for one in nodes)
    node = np.where(is_split, -1, np.searchsorted(used, np.arange(junctions)))
    return TurnGraph(tails, heads, edges[:, 2], entry, exit_, node, keeps_direction, node)


def without_through_traffic(graph: TurnGraph, streets: Streets, home: int) -> TurnGraph:
    """Let a drive use streets for local traffic only to leave its start and to reach its end.

    The *open* network is the largest part that hangs together without them. Every other node gets
    a twin for leaving: from the open network a path can enter such a node, but never its twin,
    and only twins lead back. Whatever could be reached before still can be.
    """
    is_local = (graph.arc != TURN) & streets.traits["local_only"][graph.arc // 2]
    if not is_local.any():
        return graph
    labels, parts = graph.parts(~is_local), graph.parts()
    is_loop = (graph.arc != TURN) & ~is_local & (labels[graph.tail] == labels[graph.head])
    is_loop &= parts[graph.tail] == parts[home]
    if not is_loop.any():
        return graph
    part_km = np.bincount(labels[graph.tail[is_loop]], streets.km[graph.arc[is_loop] // 2])
    is_open = labels == part_km.argmax()
    others = np.flatnonzero(~is_open)
    twin = np.arange(graph.size)
    twin[others] = graph.size + np.arange(len(others))
    inward = ~is_open[graph.head] | (is_open[graph.tail] & ~is_local)
    outward = ~is_open[graph.tail]
    return graph._replace(
        tail=np.concatenate([graph.tail[inward], twin[graph.tail[outward]], twin[others]]),
        head=np.concatenate([graph.head[inward], twin[graph.head[outward]], others]),
        arc=np.concatenate([graph.arc[inward], graph.arc[outward], np.full(len(others), TURN)]),
        exit=twin[graph.exit],
        leaving=np.where(graph.node < 0, -1, twin[graph.node]),
    )


def _no_u_turn(streets: Streets, is_main: Mask) -> Mask:
    """Mark the two-way arcs that end on a main road, and not in a dead end."""
    head, meeting = streets.arc_ends[:, 1], np.bincount(streets.ends.ravel())
    is_two_way = np.repeat(~streets.traits["one_way"], 2)
    return is_two_way & np.isin(head, streets.ends[is_main]) & (meeting[head] > 1)


def _meeting(streets: Streets, arriving: Ints, leaving: Ints) -> tuple[Ints, Ints]:
    """Return every pair of an arriving arc and one that leaves where it ends."""
    tail, head = streets.arc_ends.T
    shape = (len(tail), len(streets.junction_xy))
    ends_at = sparse.csr_array((np.ones(len(arriving)), (arriving, head[arriving])), shape=shape)
    starts_at = sparse.csr_array((np.ones(len(leaving)), (leaving, tail[leaving])), shape=shape)
    return (ends_at @ starts_at.T).nonzero()


class _Copies:
    """The turns from each arc on which a ban begins, and the copies of arcs that they lead to."""

    def __init__(self, bans: set[Run], before: Ints, after: Ints, start: Ints, end: Ints) -> None:
        self.edges: list[tuple[int, int, int]] = []
        self.entry, self.exit = start.copy(), end.copy()
        self._bans, self._start = bans, start
        self._beginnings = {run[:size] for run in bans for size in range(2, len(run))}
        self._nodes: dict[_State, int] = {}
        self._unused = int(max(start.max(), end.max())) + 1
        self._pending = [
            ((arc, frozenset[Run]()), end[arc]) for arc in sorted({r[0] for r in bans})
        ]

        inner: dict[int, set[Run]] = defaultdict(set)
        for run in sorted(self._beginnings):
            inner[run[-1]].add(run)
        for arc, runs in inner.items():
            self.entry[arc] = self._new_nodes(1)
            self.edges.append((start[arc], self.entry[arc], TURN))
            self.exit[arc] = self._start_of((arc, frozenset(runs))) + 1

        onward: dict[int, list[int]] = defaultdict(list)
        is_watched = np.isin(before, [arc for run in bans for arc in run[:-1]])
        for arc, next_arc in np.column_stack([before, after])[is_watched].tolist():
            onward[arc].append(next_arc)
        while self._pending:
            state, node = self._pending.pop()
            for next_arc in onward[state[0]]:
                self._turn(state, node, next_arc)

    def _turn(self, state: _State, node: int, next_arc: int) -> None:
        arc, begun = state
        runs = {(*run, next_arc) for run in [(arc,), *begun]}
        # Turning round twice inside a banned course would be legal, but no driver would.
        if not (runs & self._bans or (begun and next_arc == arc ^ 1)):
            target = self._start_of((next_arc, frozenset(runs & self._beginnings)))
            self.edges.append((node, target, TURN))

    def _start_of(self, state: _State) -> int:
        """Return the node at which the arc starts in this state. A copy ends at the next one."""
        arc, begun = state
        if not begun:
            return int(self._start[arc])
        if state not in self._nodes:
            node = self._nodes[state] = self._new_nodes(2)
            self.edges += [(node, node + 1, arc), (node, self.entry[arc], TURN)]
            self._pending.append((state, node + 1))
        return self._nodes[state]

    def _new_nodes(self, count: int) -> int:
        self._unused += count
        return self._unused - count
