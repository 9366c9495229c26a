"""Where the stops of a draft should be."""

from __future__ import annotations

from horsefly_geo.model.arrays import Ints
from horsefly_geo.solve.compiled import inlined, random_below, random_share
from horsefly_geo.solve.route import NO_PLACE, NOBODY
from horsefly_geo.solve.search.draft import has_two_windows, remove, same_place, window_end
from horsefly_geo.solve.search.layout import ATTACHED, LOOSE, PLACED, Chain, Record, Terrain
from horsefly_geo.solve.search.simulate import distance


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
    if len(near) and random_share(random) < rules.tuning[0]:
        put_at_place(terrain, stop, near[stop.place, random_below(random, near.shape[1])])
        return
    before = stop_before(chain, index)
    share = random_share(random)
    reach = (
        (rules.spacing_km + distance(stop.x - before.x, stop.y - before.y)) * heat * share * share
    )
    x = stop.x + reach * (random_share(random) - 0.5)
    put_near(terrain, stop, x, stop.y + reach * (random_share(random) - 0.5))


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
def _guess_place(terrain: Terrain, chain: Chain, index: int) -> None:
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
    along = 0.5 + rules.tuning[1] * (random_share(random) - 0.5)
    pull = rules.tuning[2] + rules.tuning[3] * random_share(random)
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


@inlined
def _load_queue(chain: Chain, index: int) -> int:
    flying = 0
    while flying < len(chain.queue) and chain.fleets[index, flying].customer != NOBODY:
        chain.queue[flying] = chain.fleets[index, flying].customer
        flying += 1
    return flying


@inlined
def _land(queue: Ints, flying: int, stop: Record) -> None:
    """Take the drone that the stop names out of the queue, or else the one of its rank."""
    rank = min(stop.rank, flying - 1)
    for slot in range(flying):
        if queue[slot] == stop.recovered:
            rank = slot
    stop.rank, stop.recovered = rank, queue[rank]
    for slot in range(rank, flying - 1):
        queue[slot] = queue[slot + 1]


@inlined
def settle(terrain: Terrain, chain: Chain) -> None:
    """Finish an edit: rank the recoveries, drop idle stops, and give every stop a place."""
    extent, draft, drones = chain.extent[0], chain.draft, len(chain.queue)
    flying, index, is_second = _load_queue(chain, extent.start - 1), 0, False
    while index < extent.size:
        if index == extent.split and not is_second:
            flying, is_second = _load_queue(chain, extent.second_start - 1), True
        stop = draft[index]
        if stop.delivers:
            index += 1
            continue
        if stop.customer == NOBODY and (not flying or _hands_over(chain, index, flying)):
            remove(draft, extent, index)
            continue
        if stop.customer == NOBODY or flying == drones:
            _land(chain.queue, flying, stop)
            flying -= 1
        else:
            stop.recovered, stop.rank = NOBODY, 0
        if stop.customer != NOBODY:
            chain.queue[flying] = stop.customer
            flying += 1
        if stop.anchor == ATTACHED:
            before = stop_before(chain, index)
            if len(terrain.place_grid) and not terrain.may_launch[before.place]:
                stop.anchor = LOOSE
            else:
                stop.x, stop.y, stop.place = before.x, before.y, before.place
        if stop.anchor == LOOSE:
            _guess_place(terrain, chain, index)
        index += 1


@inlined
def _hands_over(chain: Chain, index: int, flying: int) -> bool:
    """Leave a recovery to the launch that follows at the same place, if that would do it anyway."""
    if flying < len(chain.queue) or index + 1 == window_end(chain.extent[0], index):
        return False
    stop, launch = chain.draft[index], chain.draft[index + 1]
    if launch.delivers or launch.customer == NOBODY:
        return False
    both_placed = stop.anchor == PLACED and launch.anchor == PLACED
    if launch.anchor != ATTACHED and not (both_placed and same_place(stop, launch)):
        return False
    stop.customer, stop.hold_s = launch.customer, launch.hold_s
    chain.draft[index + 1] = stop
    return True
