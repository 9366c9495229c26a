import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo.model.flight import Flight, air_km
from horsefly_geo.model.plan import Sortie
from tests.solve.planes import plane

LOADED = {"drones.range_km": 20, "drones.loaded_range_km": 10, "drones.payload_kg": 2}


@given(st.floats(-9, 9), st.floats(-9, 9), st.floats(-0.7, 0.7), st.floats(-0.7, 0.7))
def test_flight_through_the_air_and_drift_add_up_to_the_leg(east, north, drift_east, drift_north):
    km = air_km(east, north, drift_east, drift_north)
    assert math.hypot(east - km * drift_east, north - km * drift_north) == pytest.approx(
        km, abs=1e-9
    )


def sortie(landing_s):
    times = {"takeoff_s": 0, "delivery_s": 100, "landing_s": landing_s}
    path = [(0, 0), (0, 2), (0, 0)]
    return Sortie(customer="c0", drone=1, launch_stop=0, recovery_stop=1, path=path, **times)


def test_a_north_wind_slows_the_way_north():
    scenario = plane([(0, 2)], {"wind.speed_kmh": 36})
    assert Flight(scenario, scenario.drones).legs(
        sortie(200), scenario.customers[0]
    ) == pytest.approx((4, 4 / 3))


def test_load_and_hovering_spend_the_battery():
    scenario = plane([(0, 2)], LOADED)
    share = Flight(scenario, scenario.drones).battery_share(sortie(250), scenario.customers[0])
    assert share == pytest.approx(2 / 10 + 2 / 20 + 1 / 20)
