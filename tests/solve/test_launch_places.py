import numpy as np
import pytest
from scipy.spatial import KDTree

from horsefly_geo import Scenario
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.network.profile import build_profile
from horsefly_geo.solve import launch_places
from tests.street_maps import FRAME, Town, grid


def test_a_shortlist_of_kerbs_is_thinned_about_as_all_of_them_are(tmp_path, monkeypatch):
    town = Town(tmp_path, grid(30, step=0.2))
    depot = tuple(FRAME.to_positions([(0, 0)])[0].tolist())
    scenario = Scenario(roads=str(town.path), depot=depot, customers=[])
    profile = build_profile(scenario, town.streets, *vehicles(scenario))
    anchors = town.to_map(np.random.default_rng(0).uniform(2, 3, (20, 2)))

    def gaps_km():
        places = launch_places.thin_places(profile, None, anchors, 200)
        assert 150 < len(set(places)) <= 200
        tree = KDTree(profile.network.xy[places])
        return [tree.query(points)[0].mean() for points in (anchors, profile.network.xy)]

    from_all = gaps_km()
    monkeypatch.setattr(launch_places, "_MOST_TO_WEIGH", 1000)
    assert len(profile.network.xy) > 5000
    assert gaps_km() == pytest.approx(from_all, rel=0.15)
