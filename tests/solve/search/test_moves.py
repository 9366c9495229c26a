"""Each move on a route that can be worked out on paper. The truck takes 100 s a km, a drone 50."""

import math

import pytest

from horsefly_geo.solve.search.moves.customers import relocate_customer, swap_customers
from horsefly_geo.solve.search.moves.segments import (
    exchange_segments,
    move_segment,
    reverse_segment,
)
from horsefly_geo.solve.search.moves.stops import adjust_stop, bend_way, change_riding, move_reload
from tests.solve.planes import plane
from tests.solve.search.interpreting import HandMadeDay

# With the depot, these lie round a rectangle of 3 km by 1: 800 s in this order.
BLOCK = [(1, 0), (2, 0), (3, 0), (3, 1), (2, 1), (1, 1), (0, 1)]


def by_truck(order):
    scenario = plane(BLOCK)
    customers = [dict(customer) | {"by": "truck"} for customer in scenario.customers]
    return HandMadeDay(scenario.updated({"customers": customers}), [("deliver", i) for i in order])


@pytest.mark.parametrize(
    ("move", "order", "index", "arguments"),
    [
        (relocate_customer, [0, 5, 1, 2, 3, 4, 6], 2, ()),
        (swap_customers, [0, 4, 2, 3, 1, 5, 6], 2, ()),
        (reverse_segment, [0, 5, 4, 3, 2, 1, 6], 1, (math.inf,)),
        (move_segment, [0, 4, 5, 1, 2, 3, 6], 2, ()),
        (adjust_stop, [0, 2, 1, 3, 4, 5, 6], 2, (1.0,)),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_one_move_puts_the_block_in_order(move, order, index, arguments):
    route = by_truck(order)
    best = route.outcomes(move, index, *arguments, tries=150)[0]
    assert route.start.score.value > 850
    assert best.used[0].customers.tolist() == list(range(7))
    assert best.score.value == pytest.approx(800)


def test_relocating_hands_a_customer_to_the_drone():
    # The truck's 2 km and back take 400 s; in that time the drone flies its 4 km twice over.
    scenario = plane([(2, 0), (0, 2)], {"truck.delivers": True})
    route = HandMadeDay(scenario, [("deliver", 0), ("deliver", 1)])
    best = route.outcomes(relocate_customer, 2, tries=150)[0]
    assert route.start.score.value == pytest.approx(400 + 200 * math.sqrt(2))
    assert best.score.value == pytest.approx(400)
    assert best.used[0].stops["by_truck"].sum() == 1


def test_adjusting_moves_a_launch_back_towards_the_depot():
    # The truck drives 1 km to launch, and waits at the depot for the drone: 100 + 50 + 100 s.
    route = HandMadeDay(plane([(2, 0)]), [("launch", 0, (1, 0))])
    best = route.outcomes(adjust_stop, 1, 2.0)[0]
    assert route.start.score.value == pytest.approx(250)
    assert 200 <= best.score.value < 245
    assert best.used[0].stops["x"][1] < 1


def test_bending_pulls_two_stops_in_together():
    steps = [("launch", 0, (0, 3)), ("launch", 1, (0.1, 3))]
    route = HandMadeDay(plane([(0, 1), (0.1, 1)]), steps)
    best = route.outcomes(bend_way, 1, 2.0)[0]
    assert (best.used[0].stops["y"][1:3] < 1.5).all()
    assert best.score.value < route.start.score.value / 2


def test_a_drone_that_rode_flies_on_instead():
    # Without the recovery the truck stays at the depot, and the drone flies 4 km: 200 s.
    route = HandMadeDay(plane([(2, 0)]), [("launch", 0, (0, 0)), ("recover", (2, 0))])
    (best, *_) = route.outcomes(change_riding, 2, 1.0, tries=1)
    assert (route.start.score.value, best.score.value) == pytest.approx((400, 200))


def test_two_trucks_whose_ways_cross_trade_the_rest_of_their_days():
    keys = {"truck.count": 2, "truck.capacity_parcels": 2, "drones.count": 0, "objective": "cost"}
    scenario = plane([(3, 4), (3, -5), (3, -4), (3, 5)], keys)
    day = HandMadeDay(scenario, [("deliver", 0), ("deliver", 1)], [("deliver", 2), ("deliver", 3)])
    best = day.outcomes(exchange_segments, 1, math.inf)[0]
    assert sorted(sorted(one.customers.tolist()) for one in best.used) == [[0, 3], [1, 2]]


def test_a_reload_can_be_put_between_any_two_stops():
    scenario = plane(
        [(1, 0), (-1, 0)], {"truck.reloads": 1, "truck.reload_s": 60, "drones.count": 0}
    )
    day = HandMadeDay(scenario, [("deliver", 0), ("deliver", 1)])
    (best, *_) = day.outcomes(move_reload, 2, tries=3)
    assert (day.start.score.value, best.score.value) == pytest.approx((400, 460), abs=0.01)
