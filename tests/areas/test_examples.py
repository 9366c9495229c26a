import pytest

from horsefly_geo import check_plan, make_plan
from horsefly_geo.areas.example import EXAMPLES, first_day
from horsefly_geo.model.presets import DRONE_MODELS, source_of


def test_on_the_first_day_faster_drones_save_a_tenth():
    day = first_day()
    assert day.no_truck_zones and day.launch_sites and all(one.name for one in day.customers)
    slow, fast = (
        make_plan(day.updated({"drones.speed_kmh": kmh}), iterations=300_000) for kmh in (30, 90)
    )
    assert not (slow.unserved or fast.unserved or slow.truck_only.unserved)
    assert fast.summary.completion_s < 0.9 * slow.summary.completion_s


@pytest.mark.parametrize("title", EXAMPLES)
def test_every_example_is_served_whole(title):
    plan = make_plan(EXAMPLES[title](), iterations=20_000)
    assert plan.sorties and not plan.unserved and check_plan(plan) == []


def test_each_drone_model_has_limits_and_a_price_and_examples_are_marked():
    for model in DRONE_MODELS.values():
        day = first_day().updated(model.changes)
        drones = day.drones
        assert drones.endurance_s and drones.recharge_s_per_km and drones.max_wind_kmh
        assert drones.loaded_range_km < drones.range_km
        assert source_of(day, "drones.speed_kmh") == f"The maker's claim for the {model.title}"
        assert source_of(day, "drones.cost_per_day") == f"Example for the {model.title}"
    assert len({model.price for model in DRONE_MODELS.values()}) == len(DRONE_MODELS)
