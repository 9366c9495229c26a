"""Cut a large day into parts that are searched on their own: groups of vehicles, and segments."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from horsefly_geo.model.arrays import Floats, Ints
from horsefly_geo.solve.problem import Problem
from horsefly_geo.solve.route import NOBODY
from horsefly_geo.solve.search.data import NO_DEPOT
from horsefly_geo.solve.search.solution import Segment, Sequence

MOST_UNASSIGNED = 1500

Group = tuple[list[Sequence], Ints]
"""Some vehicles, and the unassigned customers whom they may take."""


def groups_of(
    problem: Problem,
    sequences: list[Sequence],
    unassigned: Ints,
    count: int,
    random: np.random.Generator,
) -> list[Group]:
    """Put neighbouring vehicles together, differently each time."""
    used = [one for one in sequences if len(one.customers)]
    is_filling = len(unassigned) > sum(len(one.customers) for one in used)
    count = min(count, len(sequences) if is_filling else len(used))
    if count <= 1:
        return [(sequences, _some(problem, unassigned, random))] if sequences else []
    # A point between a route's centre and one of its stops, so that all its borders get a turn.
    centres = [(2 * one.xy.mean(axis=0) + random.choice(one.xy)) / 3 for one in used]
    xy = np.vstack([*centres, problem.xy[unassigned]])
    sizes = np.r_[
        [len(one.customers) for one in used], np.full(len(unassigned), 1.0 if is_filling else 1e-6)
    ]
    part = _bisected(xy, sizes, count, random)
    group_of = {one.vehicle: group for one, group in zip(used, part.tolist(), strict=False)}
    wanted = part[len(used) :]
    able = {one.vehicle: problem.may_serve(one.vehicle)[unassigned] for one in sequences}
    crowd = np.bincount(list(group_of.values()), minlength=count) * (0.0 if is_filling else 0.2)
    middles = np.array(
        [
            xy[part == group].mean(axis=0) if (part == group).any() else xy[0]
            for group in range(count)
        ]
    )
    for index in random.permutation(
        [one.vehicle for one in sequences if one.vehicle not in group_of]
    ):
        profile = problem.vehicles[index].profile
        km = np.hypot(*(middles - profile.network.xy[profile.depot or 0]).T)
        need = np.bincount(wanted, able[index], count) + random.random(count)
        group_of[index] = int((need / (1 + crowd) ** 2 / (km + 3 * km.mean() + 1e-9)).argmax())
        crowd[group_of[index]] += 0.0 if problem.vehicles[index].stated.is_hub else 1.0
    # Whom its neighbours cannot serve, or have not, goes to any group that could.
    could = np.zeros((count, len(unassigned)), dtype=bool)
    for index, group in group_of.items():
        could[group] |= able[index]
    roams = ~could[wanted, np.arange(len(wanted))]
    roams |= random.random(len(wanted)) < (0.0 if is_filling else 0.3)
    wanted = np.where(roams, (could * (1 + random.random(could.shape))).argmax(axis=0), wanted)
    groups = [
        ([one for one in sequences if group_of[one.vehicle] == group], unassigned[wanted == group])
        for group in range(count)
    ]
    return [(own, _some(problem, waiting, random)) for own, waiting in groups if own]


def _some(problem: Problem, unassigned: Ints, random: np.random.Generator) -> Ints:
    """Return those of the highest priority, if there are too many for one table."""
    keys = random.random(len(unassigned)) - problem.parcels["priority"][unassigned]
    return np.sort(unassigned[np.argsort(keys)[:MOST_UNASSIGNED]])


def _bisected(xy: Floats, sizes: Floats, count: int, random: np.random.Generator) -> Ints:
    """Return a part for each point, cutting across random directions into about equal sizes."""
    part = np.zeros(len(xy), dtype=np.int64)
    if count > 1 and len(xy) > 1:
        directions = random.normal(size=(2, 2))
        along = max(
            (xy @ one / np.hypot(*one) for one in directions[: 1 + (count > 2)]), key=np.std
        )
        order, half = np.argsort(along), count // 2
        totals = np.cumsum(sizes[order])
        cut = 1 + int(np.abs(totals[:-1] - totals[-1] * half / count).argmin())
        for some, first, parts in ((order[:cut], 0, half), (order[cut:], half, count - half)):
            part[some] = first + _bisected(xy[some], sizes[some], parts, random)
    return part


def cuts_of(problem: Problem, sequence: Sequence, count: int, phase: float) -> list[int]:
    """Return where about `count` segments begin and end. Another phase gives other cuts."""
    stops, length = sequence.stops, len(sequence.stops)
    cuts = ((np.arange(count) + phase) * length / count).astype(int)
    if problem.vehicles[sequence.vehicle].drones.launch_at == "deliveries":
        doors = np.append(np.flatnonzero(stops["by_truck"]), length)
        cuts = doors[np.searchsorted(doors, cuts)]
    shortest = 3 * _seam(sequence)
    cuts = np.unique(cuts[(cuts > shortest) & (cuts < length - shortest) & (count > 1)])
    return [0, *cuts.tolist(), length - 1]


def _seam(sequence: Sequence) -> int:
    """Return how many stops at a segment's end stay, for the effect of a move to die out in."""
    return 4 * max(sequence.drones, 1)


def segments_of(problem: Problem, sequence: Sequence, cuts: list[int]) -> list[Sequence]:
    """Return parts of a day that can change side by side. Each begins with the last one's end."""
    vehicle, stops = problem.vehicles[sequence.vehicle], sequence.stops
    spare_s = 0.0 if problem.has_windows else (vehicle.end_by_s - sequence.end_s) / len(cuts)
    found = []
    for start, end in pairwise(cuts):
        fixed = 0 if end == cuts[-1] else min(_seam(sequence), end - start)
        while vehicle.drones.launch_at == "deliveries" and 0 < fixed < end - start:
            if stops["by_truck"][end + 1 - fixed]:
                break
            fixed += 1
        reloads = int((stops["depot"][start + 1 : end + 1] != NO_DEPOT).sum())
        end_by_s = stops["end_s"][end] + spare_s if fixed or spare_s else math.inf
        limits = Segment(fixed, fixed > 0, end_by_s, (0.0, 0.0), reloads)
        found.append(part_of(sequence, start, end, limits))
    return found


def part_of(sequence: Sequence, start: int, end: int, limits: Segment) -> Sequence:
    stops, depots = sequence.stops[start : end + 1].copy(), sequence.stops["depot"][: start + 1]
    stops["depot"][0], stops["customer"][0] = depots[depots != NO_DEPOT][-1], NOBODY
    rows = sequence.drone_rows[start : end + 1]
    return sequence._replace(stops=stops, drone_rows=rows, segment=limits)


def landed_at(sequence: Sequence, cuts: list[int]) -> tuple[Sequence, list[int]]:
    """Add a recovery for each drone at each cut, and then a stop that does nothing."""
    counts = np.ones(len(sequence.stops), dtype=np.int64)
    counts[cuts[1:-1]] += sequence.drones + 1
    stops, rows = np.repeat(sequence.stops, counts), np.repeat(sequence.drone_rows, counts, axis=0)
    is_added = np.append(False, np.diff(np.repeat(np.arange(len(counts)), counts)) == 0)
    for name, value in {
        "customer": NOBODY,
        "recovered": NOBODY,
        "depot": NO_DEPOT,
        "by_truck": 0,
    }.items():
        stops[name][is_added] = value
    return sequence._replace(stops=stops, drone_rows=rows), (np.cumsum(counts) - 1)[cuts].tolist()


def without_idle_stops(sequence: Sequence) -> Sequence:
    stops = sequence.stops
    works = (stops["customer"] != NOBODY) | (stops["recovered"] != NOBODY) | stops["is_end"]
    works |= stops["depot"] != NO_DEPOT
    return sequence._replace(stops=stops[works], drone_rows=sequence.drone_rows[works])


def joined(parts: list[Sequence]) -> Sequence:
    stops = np.concatenate([parts[0].stops[:1], *(one.stops[1:] for one in parts)])
    rows = np.concatenate([parts[0].drone_rows[:1], *(one.drone_rows[1:] for one in parts)])
    return parts[0]._replace(stops=stops, drone_rows=rows, segment=None)
