"""OpenStreetMap's turn restrictions, from relations to the points that a truck would pass."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from horsefly_geo.areas.street_files.tags import ANY_VEHICLE, Tags
from horsefly_geo.areas.street_files.ways import Node
from horsefly_geo.network.streets import Restriction

_EXEMPT = {"motor_vehicle", "vehicle", "delivery"}
_DEGREES_LEFT = {"left_turn": 90, "right_turn": -90, "straight_on": 0, "u_turn": 180}
_KINDS = {f"{rule}_{turn}" for rule in ("no", "only") for turn in _DEGREES_LEFT}
_KINDS |= {"no_entry", "no_exit"}

# Real ones have a handful. This bounds the work on a damaged file.
_MAX_MEMBERS = 40


class Relation(NamedTuple):
    """A restriction as it is mapped: its kind, and the ids of its members."""

    kind: str
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]

    @property
    def ways(self) -> list[int]:
        return [*self.from_ways, *self.via_ways, *self.to_ways]


def binding_relation(
    tags: Tags, members: Sequence[tuple[str, int, str]], vehicle: str
) -> Relation | None:
    """Return the restriction, if it binds the vehicle. Members are type, id and role."""
    if not (kind := _kind(tags, vehicle)) or len(members) > _MAX_MEMBERS:
        return None
    wanted = (("w", "from"), ("n", "via"), ("w", "via"), ("w", "to"))
    ids = ([ref for type_, ref, role in members if (type_, role) == one] for one in wanted)
    return Relation(kind, *ids)


def trace(relation: Relation, ways: Mapping[int, list[Node]]) -> Iterator[Restriction]:
    """Yield each turn that the relation speaks of; none if members are missing or do not meet."""
    if any(not ways.get(way) for way in relation.via_ways):
        return
    vias = list(_chains([ways[way] for way in relation.via_ways]))
    for start, end in product(relation.from_ways, relation.to_ways):
        before, after = ways.get(start, []), ways.get(end, [])
        middles = vias or [[node] for node in set(before) if node[0] in relation.via_nodes]
        turns = [
            [first, *via, last]
            for via in middles
            for first, last in product(_beside(before, via[0]), _beside(after, via[-1]))
        ]
        turns = [turn for turn in turns if not any(math.isnan(lon) for _, lon, _ in turn)]
        for turn in _meant(relation.kind, turns):
            yield Restriction(relation.kind, tuple((lon, lat) for _, lon, lat in turn))


def _kind(tags: Tags, vehicle: str) -> str | None:
    keys = [*(f"restriction:{one}" for one in (vehicle, *ANY_VEHICLE)), "restriction"]
    exempt = {one.strip() for one in tags.get("except", "").split(";")}
    if tags.get("type") not in keys or exempt & {vehicle, *_EXEMPT}:
        return None
    # A plan does not know its weekday, so a ban for some hours is obeyed at all hours.
    keys += [f"{key}:conditional" for key in keys]
    kind = next((tags[key].split("@")[0].strip() for key in keys if key in tags), None)
    return kind if kind in _KINDS else None


def _chains(ways: list[list[Node]]) -> Iterator[list[Node]]:
    """Join the via ways end to end, in whatever order they are listed; yield both directions."""
    if not ways:
        return
    chain, rest = list(ways[0]), ways[1:]
    for _ in range(2):
        while onward := next((w for w in rest if chain[-1][0] in (w[0][0], w[-1][0])), None):
            chain += onward[1:] if onward[0][0] == chain[-1][0] else onward[-2::-1]
            rest.remove(onward)
        chain.reverse()
    if not rest:
        yield from (chain, chain[::-1])


def _beside(way: list[Node], node: Node) -> list[Node]:
    """Return a node's neighbours on a way, passing over any that lie at the same point."""
    found = []
    for index in (i for i, one in enumerate(way) if one[0] == node[0]):
        for side in (way[:index][::-1], way[index + 1 :]):
            found += [one for one in side if one[1:] != node[1:]][:1]
    return list(dict.fromkeys(found))


def _meant(kind: str, turns: list[list[Node]]) -> list[list[Node]]:
    """A way that runs on through the junction leaves a choice, which the turn's name settles."""
    degrees = _DEGREES_LEFT.get(kind.partition("_")[2])
    if len(turns) < 2 or degrees is None:
        return turns
    errors = [abs((_degrees_left(turn) - degrees + 180) % 360 - 180) for turn in turns]
    return [turn for turn, error in zip(turns, errors, strict=True) if error <= min(errors) + 45]


def _degrees_left(turn: list[Node]) -> float:
    east = math.cos(math.radians(turn[0][2]))
    a, b, c, d = (complex(lon * east, lat) for _, lon, lat in (*turn[:2], *turn[-2:]))
    return math.degrees(cmath.phase(d - c) - cmath.phase(b - a))
