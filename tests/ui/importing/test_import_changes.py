import pytest
import shapely

from horsefly_geo.importing.review import review_table
from horsefly_geo.importing.travel.review import review_travel
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.importing import changes
from horsefly_geo.ui.importing.upload import Sample, Upload
from horsefly_geo.ui.widgets.labels import labelled
from tests.importing import samples
from tests.importing.samples import CUSTOMERS, PARK

PLANE = Scenario(coordinates="km", depot=(0, 0), drones={"count": 3}, customers=[])
KOTKA = Scenario(roads="kotka", depot=(26.95, 60.53), customers=CUSTOMERS)
REVIEW = review_table(Upload("list.csv", samples.delimited().encode()).table("customers"))


def test_the_parts_of_a_shapefile_are_one_upload(tmp_path):
    upload = Upload.of_files(samples.shapefile_parts(tmp_path))
    assert upload.name == "stops.shp"
    assert review_table(upload.table("customers")).customers == CUSTOMERS
    with pytest.raises(InputError, match="one file at a time"):
        Upload.of_files({"a.csv": b"a", "b.csv": b"b"})


def test_added_ids_never_clash():
    twice = changes.with_more_orders(KOTKA, "late", CUSTOMERS[:1], REVIEW)
    thrice = changes.with_more_orders(twice, "later", CUSTOMERS[:1], REVIEW)
    assert thrice.name == "late + later"
    assert [one.id for one in thrice.customers[3:]] == ["0042 (2)", "0042 (3)"]


def test_sites_keep_their_names_and_tables_do_not_outlive_their_customers():
    first, second = (one.at for one in CUSTOMERS[:2])
    named = changes.replaced(KOTKA, "launch_sites", [(first, "Quay")])
    both = changes.added(named, "launch_sites", [(first, "Again"), (second, "Yard")])
    assert (both.launch_sites, both.launch_site_names) == ((first, second), ("Quay", "Yard"))
    tabled = review_travel(KOTKA, samples.travel_files("pairs")).scenario
    other = changes.with_orders(tabled.updated({"name": "Old"}), "New", CUSTOMERS[::-1], REVIEW, [])
    assert (other.travel, other.name) == (None, "New")


def test_a_truck_area_grows_by_what_is_added():
    other = shapely.box(26.945, 60.52, 26.96, 60.54)
    first = changes.replaced(KOTKA, "truck_area", [Zone.from_dict(PARK)])
    both = changes.added(first, "truck_area", [Zone.from_dict(other)])
    assert both.truck_area.shape().equals(PARK | other)


def test_customers_elsewhere_start_a_round_for_the_same_vehicles():
    assert not changes.strays(KOTKA, REVIEW)
    assert changes.strays(PLANE, REVIEW) == {one.id for one in CUSTOMERS}
    area = changes.area_holding(CUSTOMERS)
    new = changes.new_round(PLANE, "list", CUSTOMERS, area, REVIEW, [])
    assert (new.roads, new.coordinates, new.drones.count) == ("kotka", "lonlat", 3)
    assert new.depot == CUSTOMERS[0].at


def test_a_sample_is_seeded_and_keeps_to_the_streets():
    pool = [*CUSTOMERS, *(Customer(id=f"sea {n}", at=(26.9, 60.3)) for n in range(50))]
    first = changes.drawn(pool, Sample(count=2, seed=1), {}, "kotka")
    assert first == changes.drawn(pool, Sample(count=2, seed=1), {}, "kotka")
    assert len(set(first) & set(CUSTOMERS)) == 2


def test_giving_a_column_a_role_leaves_the_others_alone():
    upload = Upload(
        "a.csv", b"lat,lon,Window,Later,Weight,Heft,Shuts\n60.5,26.9,9-10,14-15,1,2,16:00"
    )
    table = upload.table("customers")

    def assign(name, role):
        upload.assign(name, role, table, review_table(table, columns=upload.columns).columns)
        (one,) = review_table(table, columns=upload.columns).customers
        return len(one.all_windows), one.weight_kg

    assert assign("Later", "further window") == (2, 1)
    assert assign("Heft", "weight_g") == (2, 0.002)
    assert assign("Heft", "details") == (2, None)
    assert assign("Shuts", "closes") == (1, None)


def test_the_dashboard_names_no_flag():
    assert labelled("Choose another name, or replace it (--replace).").endswith("replace it.")
