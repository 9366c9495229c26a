"""Where the stops of a draft should be."""

from __future__ import annotations

from horsefly_geo.solve.compiled import inlined, random_below, random_share
from horsefly_geo.solve.route import NO_PLACE, NOBODY
from horsefly_geo.solve.search.draft import has_two_windows, window_end
from horsefly_geo.solve.search.layout import PLACED, Chain, Record, Terrain
from horsefly_geo.solve.search.simulate import distance

_TO_NEXT_KERB = 0.45


@inlined
def put_at_place(terrain: Terrain, stop: Record, place: int) -> None:
    stop.x, stop.y, stop.place = terrain.place_xy[place, 0], terrain.place_xy[place, 1], place
    stop.anchor = PLACED


@inlined
def put_near(terrain: Terrain, stop: Record, x: float, y: float) -> None:
    """Move the stop to a point, or to the launch place nearest it."""
    grid, rules = terrain.place_grid, terrain.rules[0]
    if len(grid):
        column = min(max(int((x - rules.grid_x) * rules.cells_per_km), 0), grid.shape[0] - 1)
        row = min(max(int((y - rules.grid_y) * rules.cells_per_km), 0), grid.shape[1] - 1)
        put_at_place(terrain, stop, grid[column, row])
    else:
        stop.x, stop.y, stop.place, stop.anchor = x, y, NO_PLACE, PLACED


@inlined
def avoid_detour(terrain: Terrain, chain: Chain, index: int) -> None:
    """Trade a stop's kerb for one nearby that lies more on the truck's way."""
    if not len(terrain.drive_s):
        return
    stop, rules = chain.draft[index], terrain.rules[0]
    origin, goal = stop_before(chain, index).place, stop_after(chain, index).place
    per_km = 1.2 * rules.truck_s_per_km * random_share(chain.random)
    best, least = (
        stop.place,
        terrain.drive_s[origin, stop.place] + terrain.drive_s[stop.place, goal],
    )
    for place in terrain.near_places[stop.place]:
        km = distance(terrain.place_xy[place, 0] - stop.x, terrain.place_xy[place, 1] - stop.y)
        seconds = terrain.drive_s[origin, place] + terrain.drive_s[place, goal] + per_km * km
        if seconds < least:
            best, least = place, seconds
    put_at_place(terrain, stop, best)


@inlined
def stop_before(chain: Chain, index: int) -> Record:
    extent = chain.extent[0]
    if index == extent.split and has_two_windows(extent):
        return chain.stops[extent.second_start - 1]
    return chain.draft[index - 1] if index else chain.stops[extent.start - 1]


@inlined
def stop_after(chain: Chain, index: int) -> Record:
    """Return the next stop that has a place of its own."""
    extent = chain.extent[0]
    for later in range(index + 1, window_end(extent, index)):
        if chain.draft[later].anchor == PLACED:
            return chain.draft[later]
    return chain.stops[extent.end if index < extent.split else extent.second_end]


@inlined
def jiggle(terrain: Terrain, chain: Chain, index: int, heat: float) -> None:
    """Move a stop by a random step; on streets, often just to a kerb nearby."""
    stop, random = chain.draft[index], chain.random
    rules, near = terrain.rules[0], terrain.near_places
    if len(near) and random_share(random) < _TO_NEXT_KERB:
        put_at_place(terrain, stop, near[stop.place, random_below(random, near.shape[1])])
        return
    before = stop_before(chain, index)
    share = random_share(random)
    reach = (
        (rules.spacing_km + distance(stop.x - before.x, stop.y - before.y)) * heat * share * share
    )
    x = stop.x + reach * (random_share(random) - 0.5)
    put_near(terrain, stop, x, stop.y + reach * (random_share(random) - 0.5))
    if len(near) and random_share(random) < 0.5:
        avoid_detour(terrain, chain, index)


@inlined
def _pull_within(
    terrain: Terrain, x: float, y: float, customer: int, km: float
) -> tuple[float, float]:
    centre_x, centre_y = terrain.customer_xy[customer, 0], terrain.customer_xy[customer, 1]
    away = distance(x - centre_x, y - centre_y)
    if away <= km:
        return x, y
    return centre_x + (x - centre_x) * km / away, centre_y + (y - centre_y) * km / away


@inlined
def guess_place(terrain: Terrain, chain: Chain, index: int) -> None:
    """Choose a point between the truck's straight way and the drone's."""
    stop, random, rules, xy = (
        chain.draft[index],
        chain.random,
        terrain.rules[0],
        terrain.customer_xy,
    )
    before, after = stop_before(chain, index), stop_after(chain, index)
    coming = stop.recovered if stop.recovered != NOBODY else stop.customer
    going = stop.customer if stop.customer != NOBODY else coming
    along = 0.5 + 0.6 * (random_share(random) - 0.5)
    pull = 0.15 + 0.45 * random_share(random)
    x, y = before.x + along * (after.x - before.x), before.y + along * (after.y - before.y)
    x += pull * (xy[coming, 0] + along * (xy[going, 0] - xy[coming, 0]) - x)
    y += pull * (xy[coming, 1] + along * (xy[going, 1] - xy[coming, 1]) - y)
    if before.customer == coming and stop.customer == NOBODY:
        # A sortie on its own: the truck drives on only while the drone can stay out.
        way_km, most_km = (
            distance(x - before.x, y - before.y),
            rules.endurance_s / rules.truck_s_per_km,
        )
        if way_km > most_km:
            x = before.x + (x - before.x) * most_km / way_km
            y = before.y + (y - before.y) * most_km / way_km
        out_km = distance(before.x - xy[coming, 0], before.y - xy[coming, 1])
        x, y = _pull_within(terrain, x, y, coming, max(rules.reach_km - out_km, 0.0))
    else:
        x, y = _pull_within(terrain, x, y, going, rules.reach_km / 2)
    put_near(terrain, stop, x, y)
    avoid_detour(terrain, chain, index)
