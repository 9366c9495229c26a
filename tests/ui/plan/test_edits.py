"""Changes to a scenario: on the map, in the table, by sampling, and of its streets."""

import math

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from horsefly_geo.areas.example import example_scenario
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario, named_sites
from horsefly_geo.model.surface import path_km
from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.plan.edits import apply_edit
from horsefly_geo.ui.plan.orders import edited_customers, order_sheet, with_order
from horsefly_geo.ui.plan.samples import Recipe, with_sample
from horsefly_geo.ui.state.conversions import in_kilometres, on_streets, without_roads
from tests.worked_plan import DETAILS, worked_fleet

TWINS = Scenario(
    coordinates="km",
    depot=(0, 0),
    customers=[{"id": "007", "at": (1, 1)}, {"id": "c3", "at": (1, 1), "name": "NA"}],
)
TRIANGLE = {"type": "Polygon", "coordinates": [[[2, 2], [4, 2], [2, 5], [2, 2]]]}
NO_EDITS = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}


@settings(max_examples=25)
@given(st.sampled_from(["customer", "site"]), st.tuples(*[st.floats(2, 9)] * 2))
def test_adding_moving_and_deleting_a_point_changes_nothing(kind, at):
    scenario = TWINS
    for edit in ({"to": list(at)}, {"from": list(at), "to": [-1, 0]}, {"from": [-1, 0]}):
        before, scenario = scenario, apply_edit(scenario, {"kind": kind, **edit})
        assert scenario != before
    assert scenario == TWINS


@pytest.mark.parametrize("kind", ["no_truck", "no_fly", "truck_area"])
def test_a_zone_is_found_by_its_shape(kind):
    drawn = apply_edit(TWINS, {"kind": kind, "to": TRIANGLE})
    assert drawn != TWINS
    assert apply_edit(drawn, {"kind": kind, "from": TRIANGLE, "to": None}) == TWINS


def test_of_two_parcels_at_one_address_only_the_named_one_moves():
    moved = apply_edit(TWINS, {"kind": "customer", "id": "c3", "from": [1, 1], "to": [5, 5]})
    assert [(one.at, one.name) for one in moved.customers] == [((1, 1), None), ((5, 5), "NA")]


@pytest.mark.parametrize("kind", ["customer", "site"])
def test_moving_what_is_gone_changes_nothing(kind):
    assert apply_edit(TWINS, {"kind": kind, "from": [7, 7], "to": [5, 5]}) == TWINS


def test_only_a_round_without_roads_can_lose_its_depot():
    assert apply_edit(TWINS, {"kind": "depot", "from": [0, 0]}).depot is None
    with pytest.raises(InputError, match="needs its main depot"):
        apply_edit(example_scenario(), {"kind": "depot", "from": example_scenario().depot})


def after_table(scenario, **edits):
    return edited_customers(order_sheet(scenario), NO_EDITS | edits)


def test_the_table_changes_adds_and_deletes_rows():
    kept, added = after_table(
        TWINS,
        edited_rows={1: {"weight_kg": "2", "by": "truck"}},
        added_rows=[{"x": "3", "y": "4"}],
        deleted_rows=[0],
    )
    assert (kept.id, kept.name, kept.weight_kg, kept.by) == ("c3", "NA", 2, "truck")
    assert (added.id, added.at, added.by) == ("c2", (3, 4), "any")
    assert tuple(after_table(TWINS)) == TWINS.customers


def test_a_row_without_a_position_is_named():
    with pytest.raises(InputError, match=r"New row 1: It needs"):
        after_table(TWINS, added_rows=[{"name": "New", "x": "1"}])


def test_the_table_edits_windows_and_details_and_leaves_the_rest():
    day = worked_fleet().scenario
    cells = {"closes": "9.45", "truck": "truck 2", "detail Address": "Yard 3"}
    first, second, *_ = after_table(day, edited_rows={1: cells})
    assert first is day.customers[0]
    assert (second.window, second.truck, second.weight_kg) == (("09:20", "09:45"), 2, 12)
    assert second.details == DETAILS | {"Address": "Yard 3"}


@given(st.integers(0, 99), st.integers(0, 99), st.sampled_from(["weight_kg", "service_s", "x"]))
def test_a_decimal_comma_is_read_in_the_table_and_the_form(whole, cents, key):
    cells = {key: f"{whole},{cents:02}"}
    typed = after_table(TWINS, edited_rows={0: cells})[0]
    ordered = with_order(TWINS, cells, (1, 1)).customers[-1]
    for one in (typed, ordered):
        assert (one.at[0] if key == "x" else getattr(one, key)) == float(f"{whole}.{cents:02}")


def test_an_order_takes_every_key_and_keeps_them_through_another_edit():
    day = TWINS.updated({"depots": [{"name": "North", "at": (0, 5)}], "truck.skills": ["fridge"]})
    cells = {"opens": "9:00", "closes": "12:00", "windows": "14:00-17:00", "kind": "yes"}
    cells |= {"priority": "7", "needs": "fridge", "depot": "north", "ready_time": "8.30"}
    day = with_order(day, cells, (2, 2))
    order = day.customers[-1]
    assert order.windows == (("09:00", "12:00"), ("14:00", "17:00"))
    assert (order.kind, order.priority, order.needs) == ("pickup", 7, ("fridge",))
    assert (order.depot, order.ready_time) == ("North", "08:30")
    named = after_table(day, edited_rows={2: {"name": "Ann"}})[-1]
    assert named == order.model_copy(update={"name": "Ann"})


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ({"closes": "01:00"}, "25:00"),
        ({"opens": "soon"}, "“From”: .soon. is not"),
        ({"truck": "4"}, "none of 'Truck 1'"),
        ({"weight_kg": "1,250"}, "1250 or a fraction"),
    ],
)
def test_an_impossible_cell_is_named(cells, fault):
    with pytest.raises(InputError, match=f"Row 2 .*{fault}"):
        after_table(worked_fleet().scenario, edited_rows={1: cells})


def test_a_name_stays_with_its_site_or_zone():
    scenario, larger = TWINS, {"type": "Polygon", "coordinates": [[[2, 2], [6, 2], [2, 5], [2, 2]]]}
    for edit in (
        {"kind": "site", "to": [1, 0]},
        {"kind": "site", "to": [2, 0], "name": "Yard"},
        {"kind": "site", "from": [1, 0]},
        {"kind": "site", "from": [2, 0], "to": [3, 0]},
        {"kind": "no_fly", "to": TRIANGLE, "name": "School"},
        {"kind": "no_fly", "from": TRIANGLE, "to": larger},
    ):
        scenario = apply_edit(scenario, edit)
    assert list(named_sites(scenario)) == [((3, 0), "Yard")]
    assert [(zone.name, zone.shape().area) for zone in scenario.no_fly_zones] == [("School", 6)]


def test_travel_tables_lose_a_deleted_customer_and_refuse_a_new_place():
    table = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    tabled = TWINS.updated(
        {"travel": {"seconds": table, "km": table}, "drones.launch_at": "deliveries"}
    )
    fewer = apply_edit(tabled, {"kind": "customer", "id": "007", "from": [1, 1]})
    assert fewer.travel.seconds == ((0, 2), (5, 0))
    for kind in ("customer", "depot"):
        with pytest.raises(InputError, match="Remove the travel tables"):
            apply_edit(tabled, {"kind": kind, "to": [4, 4]})


def test_sampling_twice_adds_other_places():
    first = with_sample(example_scenario(), Recipe(count=10), replace=True)
    second = with_sample(first, Recipe(count=10))
    assert second.customers[:10] == first.customers
    assert len({customer.at for customer in second.customers}) == 20


def test_a_sample_in_the_plane_fills_the_shape_evenly():
    zone = Zone.from_dict(TRIANGLE)
    filled = with_sample(TWINS, Recipe(count=500), within=zone, replace=True)
    points = [customer.at for customer in filled.customers]
    assert shapely.intersects_xy(zone.shape(), points).all()
    assert shapely.MultiPoint(points).centroid.distance(zone.shape().centroid) < 0.1


@pytest.mark.parametrize("count", [0, 19_999])
def test_a_sample_beyond_the_limits_is_refused(count):
    with pytest.raises(InputError, match="20,000"):
        with_sample(TWINS, Recipe(count=count))


def test_a_round_keeps_its_customers_off_the_streets_and_back():
    kotka = example_scenario()
    assert on_streets(without_roads(kotka), "kotka") == kotka


def test_another_town_keeps_only_the_vehicles():
    kotka = example_scenario().updated({"drones.count": 5})
    helsinki = on_streets(kotka, "helsinki")
    assert helsinki.drones == kotka.drones and not set(helsinki.customers) & set(kotka.customers)


def test_abstract_kilometres_keep_distances_and_zones():
    kotka = example_scenario()
    ends = [customer.at for customer in kotka.customers[:2]]
    zone = shapely.Point(ends[0]).buffer(0.001)
    flat = in_kilometres(kotka.updated({"no_fly_zones": [zone], "truck.speed_kmh": None}))
    first, second = (customer.at for customer in flat.customers[:2])
    assert math.dist(first, second) == pytest.approx(path_km(kotka, ends), rel=1e-3)
    assert flat.no_fly_zones[0].shape().contains(shapely.Point(first))
