import pytest
from pytest import approx

import horsefly_geo as hg
from horsefly_geo.areas.remarks import street_remarks, turn_data_remarks
from horsefly_geo.wording.remarks import snapping_remarks
from tests.cli.running import horsefly
from tests.street_maps import Town, way


def test_a_depot_and_customers_far_from_their_stops_are_named(tmp_path):
    town = Town(tmp_path, [way((0, 0), (1, 0))])
    assert hg.compare(town.round_trip([(0.5, 0.09)], (0, 0.09))).remarks == ()
    plan = town.round_trip([(0.2, 0.15), (0.5, 0.01), (0.7, -0.3)], (0, 0.4))
    depot, customers = hg.compare(plan).remarks
    assert depot.startswith("The depot was moved by 400 m")
    assert customers.endswith("2 customers: 3, 300 m; 1, 150 m.")
    assert "1,310 ft" in snapping_remarks(plan, "miles")[0]


def test_a_customer_whose_own_street_is_cut_off_is_named(tmp_path):
    town = Town(tmp_path, [way((0, 0), (1, 0)), way((0.4, 0.3), (0.6, 0.3))])
    plan = town.round_trip([(0.5, 0.31), (0.2, -0.3), (0.7, 0.01)])
    assert "cannot reach the own street of 1 customer: 1. " in street_remarks(plan)[0]


def test_a_launch_site_outside_the_area_is_named(tmp_path):
    plan = Town(tmp_path, [way((0, 0), (1, 0))]).round_trip([(0.5, 0.01)])
    lon, lat = plan.scenario.depot
    sites = {"launch_sites": [(lon, lat), (lon, lat + 0.1)], "launch_site_names": ["Yard", "Farm"]}
    plan = plan.model_copy(update={"scenario": plan.scenario.updated(sites)})
    assert street_remarks(plan)[0].endswith("of the area: 1 launch site (Farm).")


def test_streets_without_turn_data_say_how_to_get_it(tmp_path):
    path = Town(tmp_path, [way((0, 0), (1, 0))]).path
    assert "extract with its relations" in turn_data_remarks(str(path))[0]
    assert "Download the place" in turn_data_remarks("kotka")[0]
    assert turn_data_remarks("helsinki") == turn_data_remarks(None) == []


class TestAwkwardStreets:
    @pytest.fixture
    def plan(self, shared, tmp_path):
        def run(streets, depot, customers=None, *more):
            folder, out = shared / "inputs/streets", tmp_path / "plan.json"
            files = ["--roads", folder / f"{streets}.osm"]
            files += ["--customers", folder / f"{customers or streets}.csv"]
            result = horsefly(
                "plan", *files, f"--depot={depot}", "--iterations", 0, "--out", out, *more
            )
            assert result.status == 0, result.err
            made = hg.load_plan(out)
            assert hg.check_plan(made) == []
            stops = {name: stop for stop in made.truck_only.stops for name in stop.delivers}
            return made, stops, result.err

        return run

    def test_a_trunk_road_with_houses(self, plan):
        assert plan("trunk", "-2.0,53.9985")[1]["house"].street == "High Street"

    def test_a_barrier_of_a_rare_kind(self, plan):
        assert plan("barrier", "10.0,50.0")[0].summary.truck_km == approx(5.99, abs=0.02)

    @pytest.mark.parametrize(
        ("streets", "served"), [("pedestrian", "beyond"), ("out_geom", "near")]
    )
    def test_a_pedestrian_street_and_positions_in_ways(self, plan, streets, served):
        assert served in plan(streets, "10.0,50.0", "pedestrian")[1]

    def test_the_180th_meridian(self, plan):
        assert plan("meridian", "179.98,-16.8")[1]["east"].at[0] == approx(-179.985)

    def test_a_depot_in_a_one_way_trap(self, plan):
        assert "The depot was moved by 1.00 km" in plan("one_way_trap", "10.0279,50.0")[2]

    @pytest.mark.parametrize(("weight_t", "km"), [(3.5, 2.8), (7.5, 4.0)])
    def test_a_street_for_local_lorries(self, plan, weight_t, km):
        made = plan("through", "26.95,60.53", None, "--set", f"truck.weight_t={weight_t}")[0]
        assert made.truck_only.summary.truck_km == approx(km, abs=0.02)

    def test_an_island(self, plan):
        assert "own street of 1 customer: islander" in plan("island", "26.95,60.53")[2]
