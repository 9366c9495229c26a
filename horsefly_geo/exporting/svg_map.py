"""The report's maps, laid out for SVG: it prints sharply, and needs neither script nor network."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from horsefly_geo.exporting.layers import depot_places, zones_of
from horsefly_geo.exporting.maps import palette
from horsefly_geo.exporting.maps.backdrop import plan_positions, streets_within
from horsefly_geo.exporting.maps.overlays import ZONES
from horsefly_geo.model.arrays import Floats
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import Round, rounds_of
from horsefly_geo.network.projection import Frame
from horsefly_geo.wording.comparison import is_compared
from horsefly_geo.wording.formatting import Units, customer_text, depot_text, in_units, is_fleet

_WIDTH = 900
_HEIGHTS = (450, 780)
_MARGIN = 36
_ARROW_SPACING, _MOST_ARROWS = 130, 200
_LABEL_SIZE = (7.5, 15)
# Among more stops of a fleet, nobody could tell to which one a number belongs.
_MOST_NUMBERS = 1000


_Marks = dict[tuple[str, str], list[tuple[float, float, str]]]
"""For each symbol and colour, the places with their tooltips."""


class Label(NamedTuple):
    x: float
    y: float
    text: str
    colour: str
    is_left: bool
    is_crowded: bool
    """Whether it must go where labels are twice as large."""


@dataclass(frozen=True)
class _Sheet:
    """The part of the ground that is drawn, and where each position falls on it."""

    frame: Frame
    centre_km: Floats
    per_km: float
    height: int

    @classmethod
    def fitting(cls, plan: Plan) -> _Sheet:
        positions = plan_positions(plan)
        on_earth = plan.scenario.coordinates == "lonlat"
        frame = Frame(tuple(positions[0].tolist()) if on_earth else None)
        xy = frame.to_km(positions)
        wide, tall = np.maximum(np.ptp(xy, axis=0), 0.3 if on_earth else 1e-6)
        height = int(np.clip(_WIDTH * tall / wide, *_HEIGHTS))
        per_km = min((_WIDTH - 2 * _MARGIN) / wide, (height - 2 * _MARGIN) / tall)
        return cls(frame, (xy.min(axis=0) + xy.max(axis=0)) / 2, per_km, height)

    def place(self, positions: ArrayLike) -> Floats:
        offsets = (self.frame.to_km(positions) - self.centre_km) * self.per_km
        return (offsets * (1, -1) + (_WIDTH / 2, self.height / 2)).round(1)

    def corners(self) -> Floats:
        half = np.array([_WIDTH, self.height]) / 2 / self.per_km
        return self.frame.to_positions(self.centre_km + half * [(1, 1), (1, -1), (-1, 1), (-1, -1)])

    def path(self, lines: Iterable[Any]) -> str:
        """Return lines of positions as the ``d`` of one SVG path."""
        lines = list(lines)
        if not lines:
            return ""
        points = self.place(np.vstack(lines))
        is_start = np.zeros(len(points), bool)
        is_start[np.cumsum([0, *map(len, lines[:-1])])] = True
        # A point in the same pixel as its neighbours adds nothing.
        moves = np.diff(points.round(), axis=0, prepend=np.nan).any(axis=1)
        kept = is_start | moves | np.roll(is_start, -1)
        steps = zip(is_start[kept].tolist(), points[kept].tolist(), strict=True)
        return "".join(f"{'M' if starts else 'L'}{x:g} {y:g}" for starts, (x, y) in steps)


def map_layout(plan: Plan, units: Units) -> dict[str, Any]:
    """Return what ``report_map.html`` draws, for the plan and for the truck alone."""
    sheet = _Sheet.fitting(plan)
    return {
        "width": _WIDTH,
        "height": sheet.height,
        # Symbols shrink as the map fills.
        "symbol_scale": round(float(np.clip(math.sqrt(150 / (len(plan.stops) or 1)), 0.3, 1)), 2),
        "streets": sheet.path(streets_within(plan, sheet.corners())),
        "zones": list(_zones(plan, sheet)),
        "scale_bar": _scale_bar(sheet, units),
        "with_drones": _day(plan, sheet, truck_only=False),
        "truck_only": _day(plan, sheet, truck_only=True) if is_compared(plan.scenario) else None,
    }


def _day(plan: Plan, sheet: _Sheet, truck_only: bool) -> dict[str, Any]:
    scenario, rounds = plan.scenario, rounds_of(plan, truck_only=truck_only)
    routes, flights = [], []
    for one in rounds:
        colour, arrows = palette.route_colour(scenario, 0, one.truck), _MOST_ARROWS / len(rounds)
        if not one.vehicle.is_hub and (positions := [at for path in one.paths for at in path]):
            routes.append((sheet.path([positions]), colour, _arrows(sheet, positions, arrows)))
        for drone in sorted({sortie.drone for sortie in one.sorties}):
            lines = sheet.path(sortie.path for sortie in one.sorties if sortie.drone == drone)
            colour = palette.route_colour(scenario, drone, one.truck)
            flights.append((lines, colour, palette.flight_dashes(drone)))
    return {
        "routes": routes,
        "flights": flights,
        "marks": _marks(plan, sheet, rounds, truck_only),
        "labels": [] if truck_only else list(_labels(scenario, sheet, rounds)),
    }


def _marks(plan: Plan, sheet: _Sheet, rounds: Sequence[Round], truck_only: bool) -> _Marks:
    scenario = plan.scenario
    colours: dict[str, str] = {}
    marks = [("site", palette.LAUNCH_SITE, at, "") for at in scenario.launch_sites or ()]
    for one in rounds:
        own = palette.route_colour(scenario, 0, one.truck)
        colours |= {name: own for stop in one.stops for name in stop.delivers}
        for sortie in one.sorties:
            colours[sortie.customer] = palette.route_colour(scenario, sortie.drone, one.truck)
        marks += [("site", palette.BREAK, s.at, "Break") for s in one.stops if s.break_s]
        marks += [("stop", own, stop.at, "") for stop in one.stops]
    if truck_only:
        marks = []
    for customer in sorted(scenario.customers, key=lambda customer: customer.id not in colours):
        colour = colours.get(customer.id)
        symbol = "ring" if customer.kind == "pickup" else "dot"
        look = (symbol, colour) if colour else ("unserved", palette.UNSERVED)
        marks.append((*look, customer.at, "" if truck_only and colour else customer_text(customer)))
    for name, at, hubs in depot_places(scenario, plan):
        symbol = "depot hub" if hubs and not truck_only else "depot"
        marks.append((symbol, palette.TRUCK, at, ", ".join([depot_text(name), *hubs])))
    grouped: _Marks = defaultdict(list)
    places = sheet.place([mark[2] for mark in marks]).tolist()
    for (symbol, colour, _, title), (x, y) in zip(marks, places, strict=True):
        grouped[symbol, colour].append((x, y, title))
    return grouped


def _zones(plan: Plan, sheet: _Sheet) -> Iterator[tuple[str, str]]:
    for key, zones in zones_of(plan.scenario).items():
        for zone in zones:
            yield sheet.path(ring for rings in zone.polygons for ring in rings), ZONES[key][1]


def _arrows(sheet: _Sheet, positions: ArrayLike, most: float) -> list[list[float]]:
    line = shapely.linestrings(sheet.place(positions))
    spacing = max(_ARROW_SPACING, line.length / most)
    distances = np.arange(spacing / 2, line.length, spacing)
    at, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, distances + step))
        for step in (0, 3)
    )
    degrees = np.degrees(np.arctan2(*(ahead - at).T[::-1]))
    return np.column_stack([at, degrees]).round(1).tolist()


def _labels(scenario: Scenario, sheet: _Sheet, rounds: Sequence[Round]) -> Iterator[Label]:
    """Name a fleet's trucks and number the stops, but for those that would be overprinted."""
    numbers = [
        (stop, str(n))
        for one in rounds
        for n, stop in enumerate(one.stops)
        if n and not one.depots[n] and stop.at != one.stops[0].at
    ]
    if len(rounds) > 1 and len(numbers) > _MOST_NUMBERS:
        numbers = []
    wanted = []
    for one in rounds if is_fleet(scenario) else ():
        offsets = np.subtract([stop.at for stop in one.stops], one.stops[0].at)
        farthest = int(np.hypot(*offsets.T).argmax())
        text = f"{farthest} ({one.name:.30})" if numbers and farthest else one.name[:30]
        wanted.append((one.stops[farthest], text))
    wanted += numbers
    if not wanted:
        return
    digit, tall = _LABEL_SIZE
    spread = 1 if len(wanted) < 300 else 3
    # The left, bottom and width of each label so far, at the size of paper and of a phone.
    at_depot = [[*sheet.place(rounds[0].stops[0].at)[0], digit]]
    has_hub = any(one.vehicle.is_hub for one in rounds)
    taken = dict.fromkeys((1, 2), np.empty((0, 3)) if has_hub else np.array(at_depot))
    places = sheet.place([stop.at for stop, _ in wanted]).tolist()
    for (stop, text), (x, y) in zip(wanted, places, strict=True):
        room, fits = spread if text.isdigit() else 1, 0
        wide = digit * (len(text) + 1) * room
        # A label at the right edge stands to the left of its stop.
        is_left = x + 2 * wide / room > _WIDTH
        for zoom, boxes in taken.items():
            left, bottom, width = boxes.T
            begins = x - is_left * zoom * wide
            beside = (begins > left + zoom * width) | (begins + zoom * wide < left)
            if not (beside | (abs(y - bottom) > zoom * tall * room)).all():
                break
            taken[zoom], fits = np.vstack([boxes, (begins, y, wide)]), zoom
        if fits:
            colour = palette.route_colour(scenario, 0, stop.truck)
            yield Label(x, y, text, colour, is_left, fits < 2)


def _scale_bar(sheet: _Sheet, units: Units) -> tuple[float, str]:
    per_unit = sheet.per_km / in_units(1, units)
    longest = _WIDTH / 5 / per_unit
    decade = 10 ** math.floor(math.log10(longest))
    length = max(step * decade for step in (0.5, 1, 2, 5) if step * decade <= longest)
    return round(length * per_unit, 1), f"{length:g} {'mi' if units == 'miles' else 'km'}"
