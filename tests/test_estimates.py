import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo import estimates
from horsefly_geo.model.errors import InputError

SPEEDS = {"truck_kmh": 20, "drone_kmh": 80}


def test_a_drone_four_times_as_fast_halves_the_time():
    quick = estimates.quick_estimate(100, 25, **SPEEDS)
    assert quick.truck_only_s == pytest.approx(0.7124 * 50 / 20 * 3600)
    assert quick.saving == pytest.approx(0.5)
    assert quick.range_km == pytest.approx(2.2579)


def test_detours_slow_the_truck_more_than_the_drones():
    quick = estimates.quick_estimate(100, 25, **SPEEDS, detour=1.44)
    assert quick.saving == pytest.approx(1 - 0.5 / 1.2)


def test_a_slow_drone_saves_nothing():
    assert estimates.quick_estimate(100, 25, truck_kmh=20, drone_kmh=5).saving == 0


def test_each_further_drone_helps_less():
    times = [estimates.completion_s(100, 25, **SPEEDS, drones=k) for k in range(1, 9)]
    assert times[1] == pytest.approx(times[0] / 0.91 / math.sqrt(2))
    assert (np.diff(times) < 0).all()


def test_the_lower_bound_has_the_values_of_the_thesis():
    def low(ratio, drones=1):
        return estimates.beta_bounds(truck_kmh=ratio, drone_kmh=1, drones=drones).low

    assert min(low(ratio) for ratio in np.linspace(0.01, 1, 5000)) == pytest.approx(
        0.2103, abs=1e-3
    )
    assert low(1e-9) == pytest.approx(0.3161, abs=1e-4)
    assert low(1) == estimates.BETA_TSP
    assert low(1, drones=20) == pytest.approx(0.2315, abs=2e-4)
    assert estimates.beta_bounds(**SPEEDS, drones=2).high == pytest.approx(3.696, abs=1e-3)


@given(st.floats(1, 100), st.integers(1, 8), st.booleans())
def test_the_estimate_lies_within_the_bounds(ratio, drones, uniform):
    fleet = {"truck_kmh": 20, "drone_kmh": 20 * ratio, "drones": drones}
    low, high = (
        estimates.completion_s(500, 9, **fleet, beta=beta)
        for beta in estimates.beta_bounds(**fleet, uniform=uniform)
    )
    assert low * (1 - 1e-12) <= estimates.completion_s(500, 9, **fleet) <= high


def test_cost_follows_the_geometric_mean_of_the_rates():
    truck_only = 2 * estimates.truck_only_km(100, 25)
    assert estimates.cost(100, 25, truck_per_km=2, drone_per_km=0.5) == pytest.approx(
        truck_only * 1.35 / 2
    )
    assert estimates.cost(100, 25, truck_per_km=2, drone_per_km=9) == truck_only


def test_time_and_cost_agree_best_when_rates_mirror_speeds():
    assert estimates.trade_off_factor(**SPEEDS, truck_per_km=1, drone_per_km=0.25) == 2
    assert estimates.trade_off_factor(**SPEEDS, truck_per_km=1, drone_per_km=1) == 2.5


def test_a_truck_area_adds_the_flights_out_of_it():
    free_s = estimates.completion_s(100, 25, **SPEEDS)
    low, high = estimates.truck_area_completion_s(
        100, 25, **SPEEDS, share=0.2, outside_km=1, perimeter_km=7, diameter_km=3
    )
    assert low == pytest.approx(0.2 * free_s + 2 * 3600)
    assert high == pytest.approx(low + 1800)


def test_many_sites_approach_the_free_time():
    free_s = estimates.completion_s(100, 25, **SPEEDS)
    one = estimates.launch_sites_completion_s(100, math.pi * 9, **SPEEDS, sites=1)
    # The mean distance from the centre of a disc of radius 3 is 2.
    assert one.low == pytest.approx(100 * 2 * 2 / 80 * 3600)
    many = estimates.launch_sites_completion_s(100, 25, **SPEEDS, sites=10**8)
    assert many.low == free_s < many.high < 1.01 * free_s


def test_uneven_customers_fill_a_smaller_area():
    assert estimates.effective_area_km2(np.ones((4, 4)), 0.5) == pytest.approx(8)
    assert estimates.effective_area_km2([3, 0], [2, 50]) == pytest.approx(2)
    assert estimates.effective_area_km2([9, 1], 1) == pytest.approx(1.6)


def test_the_area_of_points_matches_that_of_their_density():
    points = np.random.default_rng(0).normal(size=(20_000, 2))
    assert estimates.effective_area_of_points_km2(points) == pytest.approx(8 * math.pi, rel=0.04)


@pytest.mark.parametrize(
    ("call", "place"),
    [
        (lambda: estimates.quick_estimate(0, 1, **SPEEDS), "customers"),
        (lambda: estimates.quick_estimate(9, math.nan, **SPEEDS), "area_km2"),
        (lambda: estimates.quick_estimate(9, 1, **SPEEDS, drones=1.5), "drones"),
        (lambda: estimates.quick_estimate(9, 1, **SPEEDS, detour=0.5), "detour"),
        (lambda: estimates.quick_estimate(9, 1, truck_kmh=-1, drone_kmh=1), "truck_kmh"),
        (lambda: estimates.beta_bounds(truck_kmh=20, drone_kmh=5), "drone_kmh"),
        (lambda: estimates.effective_area_km2([0, 0], 1), "weights"),
        (lambda: estimates.effective_area_km2([1, 2], [1, 2, 3]), "weights"),
        (lambda: estimates.effective_area_of_points_km2([[0, 0]]), "xy_km"),
    ],
)
def test_bad_input_is_named(call, place):
    with pytest.raises(InputError, match=place):
        call()
