import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from horsefly_geo.analysis.traffic import Congestion

seconds = st.floats(0, 300_000) | st.sampled_from([600.0, 86_400.0])


@settings(max_examples=50)
@given(seconds, seconds, seconds)
def test_a_stop_on_the_way_changes_no_arrival(start_s, first_s, second_s):
    days = Congestion(delay=0.5, shared=0.3, days=20, seed=1)
    start = np.full(len(days), start_s)
    direct = days.arrival(start, first_s + second_s)
    assert days.arrival(days.arrival(start, first_s), second_s) == pytest.approx(direct, abs=1e-6)
    assert direct[0] == pytest.approx(start_s + first_s + second_s, abs=1e-6)
    assert (direct >= direct[0] - 1e-6).all()


@pytest.mark.parametrize(("shared", "correlation"), [(0, 0), (0.5, 0.5), (1, 1)])
def test_the_shared_part_ties_morning_to_afternoon(shared, correlation):
    days = Congestion(delay=0.3, shared=shared, days=5000, seed=0)
    morning, afternoon = (days.arrival(np.full(len(days), at), 10) - at for at in (0.0, 18_000.0))
    assert morning.mean() == pytest.approx(13, rel=0.02)
    assert np.corrcoef(morning, afternoon)[0, 1] == pytest.approx(correlation, abs=0.05)
