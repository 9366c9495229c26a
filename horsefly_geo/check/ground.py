"""Where a truck can go without streets: on open ground, or by the user's own tables."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from horsefly_geo.check.surface import SAME_PLACE_KM, SAME_TIME_S, Surface, Violation
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.scenario import Scenario

if TYPE_CHECKING:
    from horsefly_geo.check.day import VehicleDay

_EVERYWHERE = shapely.box(-4e6, -4e6, 4e6, 4e6)


class Reach:
    """Places where the truck can certainly stop, as shapes on the flat map.

    What lies on a knife's edge is left out, so no correct plan stops further off than these.
    """

    def __init__(self, shapes: np.ndarray, area: BaseGeometry | None = None) -> None:
        self._tree, self._area = shapely.STRtree(shapes), area

    def nearest(self, xy: Floats) -> tuple[Floats, Floats]:
        """Return the nearest such place to each point, and how far off it is."""
        places = xy.copy()
        outside = np.arange(len(xy))
        if self._area is not None:
            shapely.prepare(self._area)
            outside = outside[~shapely.intersects_xy(self._area, *xy.T)]
        if len(outside):
            points = shapely.points(xy[outside])
            ways = shapely.shortest_line(self._tree.geometries[self._tree.nearest(points)], points)
            places[outside] = shapely.get_coordinates(ways)[::2]
        return places, np.hypot(*(places - xy).T)


class Driven(NamedTuple):
    """The least time for each drive (NaN where it is impossible), and the rules broken."""

    seconds: Floats
    violations: list[Violation]
    km: Floats | None = None
    """The length of each drive, if it is not that of its line."""


class Drivable(Protocol):
    """Where the truck can drive: on streets, or on open ground."""

    def drive(self, day: VehicleDay) -> Driven:
        """Follow the line that leads to each stop."""

    def reach(self, stops_xy: Floats) -> Reach:
        """Return where else a truck that visits these stops could stop."""

    def depot_reach(self, stops_xy: Floats) -> Reach:
        """Return the places that the round's start must be at least as near the depot as."""


class OpenGround:
    """The plane, less the no-truck zones, within the truck's area."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface

    def drive(self, day: VehicleDay) -> Driven:
        speed_kmh = day.truck.speed_kmh
        assert speed_kmh is not None
        return Driven(day.drives.km * 3600 / speed_kmh, [])

    def reach(self, stops_xy: Floats) -> Reach:
        area = self._surface.truck_area
        allowed = _EVERYWHERE if area is None else area.buffer(-SAME_PLACE_KM)
        parts = shapely.get_parts(allowed.difference(self._surface.no_truck.buffer(SAME_PLACE_KM)))
        stops = shapely.points(stops_xy)
        # A stop on an edge lies just outside the part, which has shrunk.
        near = shapely.STRtree(stops).query(parts, "dwithin", 2 * SAME_PLACE_KM)[0]
        if not len(near):
            return Reach(stops)
        part = parts[np.bincount(near).argmax()]
        return Reach(shapely.linestrings(np.vstack(list(_edges(part)))), part)

    def depot_reach(self, stops_xy: Floats) -> Reach:
        """On open ground the depot does not move."""
        return Reach(np.array([]), _EVERYWHERE)


class TravelTables(OpenGround):
    """Open ground on which the tables give each leg.

    Customers may share a position, so a stop's row follows from what is done there.
    """

    def __init__(self, surface: Surface, scenario: Scenario) -> None:
        super().__init__(surface)
        assert scenario.travel is not None
        self._tables = scenario.travel
        ids, depots = [one.id for one in scenario.customers], [one.name for one in scenario.depots]
        self.customer_rows = {name: row for row, name in enumerate(ids, 1)}
        self.depot_rows = {"depot": 0} | {n: row for row, n in enumerate(depots, 1 + len(ids))}
        self._names = ["the depot", *(f"{name!r:.80}" for name in (*ids, *depots))]

    def leg(self, start: int, end: int) -> tuple[float, float] | None:
        """Return the seconds and km from one row to another, if that is allowed."""
        if start == end:
            return 0.0, 0.0
        seconds, km = self._tables.seconds[start][end], self._tables.km[start][end]
        return None if seconds is None or km is None else (seconds, km)

    def drive(self, day: VehicleDay) -> Driven:
        stops, violations = day.stops, []
        seconds, km = np.zeros(len(stops)), np.zeros(len(stops))
        has_moved = day.drives.km > SAME_PLACE_KM
        calls = list(self._calls(day))
        rowless = [index for index in range(calls[-1][0] + 1, len(stops)) if has_moved[index]]
        for (left, start), (reached, end) in pairwise(calls):
            # Stops that deliver nothing stand where the leg starts or ends.
            between = range(left + 1, reached + 1)
            moves = [index for index in between if has_moved[index]]
            rowless += moves[:-1]
            leg = self.leg(start, end)
            way = f"{day.stop_name(reached)}: the leg from {self._names[start]} to "
            way += self._names[end]
            if leg is None:
                violations.append(Violation("travel", f"{way} is null in the tables."))
            elif between:
                given_s = {i: stops[i].arrival_s - stops[i - 1].departure_s for i in between}
                index = max(moves or between, key=given_s.__getitem__)
                seconds[index], km[index] = leg
            elif any(leg):
                fault = f"{way} is not 0 in the tables, so each needs its own stop."
                violations.append(Violation("travel", fault))
        for index in rowless:
            fault = f"{day.stop_name(index)} delivers nothing, so it has no row in the tables."
            violations.append(Violation("travel", fault))
        return Driven(seconds, violations, km)

    def _calls(self, day: VehicleDay) -> Iterator[tuple[int, int]]:
        """Yield the rows that a truck goes through, each after the index of its stop."""
        last = len(day.stops) - 1
        busy = [i for i, stop in enumerate(day.stops) if stop.delivers or stop.reload_s is not None]
        has_row = set(day.visits[[0, *busy, *([last] if day.end_depot else [])]].tolist())
        row = self.depot_rows[day.truck.depot]
        yield 0, row
        for index, stop in enumerate(day.stops):
            rows = [self.customer_rows[name] for name in stop.delivers]
            if stop.reload_s is not None and stop.depot is not None:
                before = sum(begins_s < stop.reload_s for begins_s in stop.delivery_s)
                rows.insert(before, self.depot_rows[stop.depot])
            if index == last and day.end_depot:
                rows.append(self.depot_rows[day.end_depot])
            if index and (day.scenario.now or day.visits[index] not in has_row):
                rows = self._arrival_row(day, index, row, rows[:1]) + rows
                has_row.add(day.visits[index])
            yield from ((index, one) for one in rows)
            row = rows[-1] if rows else row

    def _arrival_row(self, day: VehicleDay, index: int, start: int, work: list[int]) -> list[int]:
        """Return the row that a truck has driven to without work there, where that is allowed.

        It may call at any of several depots, and a re-plan may take the work from its next stop.
        """
        scenario, stop, rows = day.scenario, day.stops[index], list(work)
        if scenario.now:
            km = day.surface.km(stop.at, [one.at for one in scenario.customers])
            rows += (np.flatnonzero(km <= SAME_PLACE_KM) + 1).tolist()
        if scenario.now or scenario.depots:
            rows += [self.depot_rows[name] for name, is_at in day.at_depot.items() if is_at[index]]
        given_s = stop.arrival_s - day.stops[index - 1].departure_s
        gaps_s = {row: abs(leg[0] - given_s) for row in rows if (leg := self.leg(start, row))}
        exact = [row for row, gap_s in gaps_s.items() if gap_s <= SAME_TIME_S]
        return (exact or work or sorted(gaps_s, key=gaps_s.__getitem__))[:1]


def _edges(polygon: BaseGeometry) -> Iterator[Floats]:
    for ring in shapely.get_rings(polygon):
        corners = shapely.get_coordinates(ring)
        yield np.stack([corners[:-1], corners[1:]], axis=1)
