"""Service times, trucks, details, addresses, and the rows of one order."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo.importing.addresses import without_flat
from horsefly_geo.importing.formats.detection import open_bytes
from horsefly_geo.importing.review import review_table
from horsefly_geo.model.errors import InputError
from tests.importing.samples import CUSTOMERS, ORDERS, delimited, kml

AT = "60.53;26.95"


def reviewed(text, **options):
    (table,) = open_bytes(text.encode()).values()
    return review_table(table(), **options)


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [
        ("Service (min)", "2,5", 150),
        ("service_s", "45", 45),
        ("SERVICETIMEMINS", "3", 180),
        ("Standzeit in Minuten", "4", 240),
        ("Service time", "2 min 30 s", 150),
        ("Duration", "0:02:30", 150),
        ("Stop time (mm:ss)", "02:30", 150),
        ("Service time (hh:mm)", "00:05", 300),
        ("Service (min)", "90 sec", 90),
        ("dwell", "PT5M", 300),
    ],
)
def test_service_times(read, caplog, header, cell, seconds):
    (one,) = read(f"lat;lon;{header}\n{AT};{cell}")
    assert (one.service_s, one.details, caplog.text) == (seconds, {}, "")


def test_a_row_of_units_and_a_thousands_mark(read):
    assert read(f"lat;lon;Service time\n;;min\n{AT};3")[0].service_s == 180
    assert read(f"lat;lon;service_s\n{AT};1,200")[0].service_s == 1200


def test_a_service_time_with_no_unit_is_asked_about(read, caplog):
    text = f"lat;lon;Service time;Service\n{AT};5;Express"
    (one,) = read(text)
    assert (one.service_s, one.details) == (None, {"Service time": "5", "Service": "Express"})
    assert "service_min=NAME" in caplog.text
    assert read(text, columns="service_min=Service time")[0].service_s == 300
    assert read(text, columns={"service_s": "Service time"})[0].service_s == 5


def test_a_truck_binds_only_where_the_file_or_its_user_says_so(read, caplog):
    text = f"lat;lon;Truck\n{AT};Van 3\n{AT};"
    assert [(one.truck, one.details) for one in read(text)] == [
        (None, {"Truck": "Van 3"}),
        (None, {}),
    ]
    assert "--columns truck=NAME" in caplog.text
    assert [one.truck for one in read(text, columns="truck=Truck")] == [3, None]
    assert read(f"lat;lon;Required truck\n{AT};2")[0].truck == 2


@pytest.mark.parametrize("header", ["pkgWtLbs", "PARCELWEIGHTLBS", "wt_lb"])
def test_a_weight_under_a_loose_header_makes_no_row_bad(read, caplog, header):
    depot, parcel = read(f"latdeg;londeg;{header}\n{AT};-1\n{AT};10")
    assert (depot.weight_kg, depot.details, parcel.weight_kg) == (None, {header: "-1"}, 4.535924)
    assert "line 2 ('-1' is negative)" in caplog.text


def test_details_are_text_and_within_the_limits(read, caplog):
    text = f"lat;lon;Phone;Zip;Secret;Notes\n{AT};+1 555;'01234;x;{'a' * 5001}"
    (one,) = read(text, columns="ignore=Secret")
    assert one.details == {"Phone": "+1 555", "Zip": "01234", "Notes": "a" * 5000}
    assert "cut to 5,000 characters: line 2" in caplog.text
    (wide,) = read(f"lat;lon;{';'.join(f'c{n}' for n in range(120))}\n{AT}{';v' * 120}")
    assert len(wide.details) == 100
    assert "from 'c100'" in caplog.text


@pytest.mark.parametrize(
    ("header", "cells", "address"),
    [
        (
            "Street (Billing);Town (Billing);Street (Shipping);Zip (Shipping);Town (Shipping)",
            "1 Bank Row;Leeds;5 Mill Lane;'04100;Otley",
            "5 Mill Lane, 04100 Otley",
        ),
        ("Collection address;Delivery address", "1 Dock Road;5 Mill Lane", "5 Mill Lane"),
        ("From address;To address;To city", "1 Dock Road;5 Mill Lane;Otley", "5 Mill Lane, Otley"),
        ("Address;City;Ship-to address", "1 Bank Row;Leeds;5 Mill Lane", "5 Mill Lane"),
        ("Rechnungsadresse;Lieferadresse;Lieferort", "Markt 1;Am Bach 5;Ulm", "Am Bach 5, Ulm"),
        ("Straße;Hausnr.;PLZ;Ort", "Am Bach;5a;89073;Ulm", "Am Bach 5a, 89073 Ulm"),
        (
            "addr_number;addr_street;addr_city;addr_state;addr_zip",
            "5;Mill Lane;Troy;NY;12180",
            "5 Mill Lane, Troy, NY, 12180",
        ),
        (
            "Address line 2;Address line 1;City",
            "Flat 3;5 Mill Lane;Otley",
            "5 Mill Lane, Flat 3, Otley",
        ),
        ("Full address;City", "5 Otley Road, Otley;Otley", "5 Otley Road, Otley"),
        ("Address;Pickup lat;Pickup lon;Dropoff address", "x;1.5;2.5;5 Mill Lane", "5 Mill Lane"),
    ],
)
def test_the_address_that_the_parcel_goes_to(header, cells, address):
    assert reviewed(f"{header}\n{cells}").unlocated == [address]


def test_the_choice_of_address_and_name_is_told(read, caplog):
    header = "Billing name;Shipping name;Billing street;Shipping street;pickup_lat;pickup_lon"
    (one,) = read(f"{header};drop_lat;drop_lon\nPayer;Guest;Bank Row;Mill Lane;1.5;2.5;{AT}")
    assert (one.name, one.at, one.details["Billing name"]) == ("Guest", (26.95, 60.53), "Payer")
    assert "from 'Shipping street', not from 'Billing street'" in caplog.text


@pytest.mark.parametrize(
    "flat", [" Apt 4", ", Flat 3B", " #12", ", Suite 200", " Unit C", ", 2nd floor", ", c/o Lee"]
)
def test_an_address_without_its_flat(flat):
    assert without_flat(f"5 Flat Rock Road{flat}, Troy") == "5 Flat Rock Road, Troy"


def test_the_rows_of_one_order_are_one_delivery(read, caplog):
    mill, quay = read(ORDERS)
    assert (mill.id, mill.window, mill.service_s) == ("A-1", ("09:00", "11:30"), 240)
    assert (mill.weight_kg, quay.weight_kg) == (1.75, 2)
    assert mill.details == {"Item": "Flour; Yeast", "Phone": "+358 40 1"}
    assert "line 3 (with line 2). Their weights are added up." in caplog.text
    (one,) = read(f"Name;Id;lat;lon;Total weight\n#7;91;{AT};3\n#7;;;;3")
    assert (one.id, one.weight_kg) == ("91", 3)


def test_rows_that_disagree_or_have_ids_of_their_own_stay_apart(read):
    assert len(read(f"Parcel id;Order;lat;lon\np1;A;{AT}\np2;A;{AT}")) == 2
    assert len(read(f"Order;lat;lon\nA;{AT}\nA;{AT}", columns="id=")) == 2
    for second in ("60.54;26.95;9-12", f"{AT};13-15"):
        with pytest.raises(InputError, match="line 3: the id 'A' is already used in line 2"):
            read(f"Order;lat;lon;Window\nA;{AT};9-12\nA;{second}")


def test_zero_zero_is_no_position_on_earth(read):
    review = reviewed(f"id;lat;lon;address\na;{AT};\nb;0;0;5 Mill Lane\nc;0,0;0,0;")
    assert ([one.id for one in review.customers], review.unlocated) == (["a"], ["5 Mill Lane"])
    assert "'c' is at 0, 0" in review.faults[1].problem
    assert read("x,y\n0,0\n1,2", crs="km")[0].at == (0, 0)


def test_json_records_with_inner_objects_and_pairs(read):
    job = {"id": 4, "location": [8.69, 49.41], "contact": {"name": "Ada", "phone": "1"}}
    (one,) = read(json.dumps({"vehicles": [{"id": 1}], "jobs": [job]}))
    assert (one.at, one.name, one.details) == ((8.69, 49.41), "Ada", {"contact.phone": "1"})


def test_kml_that_is_nearly_right(read):
    assert read(kml("<gx:Tour/>").replace("<Document>", '<Document xsi:type="a">')) == CUSTOMERS
    with pytest.raises(InputError, match="feature 3: its coordinates have decimal commas"):
        read(kml().replace("26.9", "26,9").replace("60.5", "60,5"))


def test_a_table_with_no_new_column_gives_no_new_key(read):
    assert [set(one.to_dict()) for one in read(delimited())] == [
        {"id", "at", "name", "weight_kg", "by"}
    ] * 3


CELLS = {
    "Order": ["", "a", "b", "c"],
    "lat;lon": [";", AT, "60.54;26.96", "0;0", "x;1"],
    "Address": ["", "5 Mill Lane"],
    "Window": ["", "9-12", "13-15", "soon"],
    "Weight": ["", "1", "-1"],
    "Notes": ["", "ring", "dog"],
}


@given(st.lists(st.tuples(*map(st.sampled_from, CELLS.values())), min_size=1, max_size=8))
def test_every_row_is_used_or_named(rows):
    review = reviewed(
        "\n".join(";".join(row) for row in [CELLS, ("z", AT, "", "", "", "x"), *rows])
    )
    named = [row.number for row in (*review.faults, *review.joined)]
    assert len(set(named)) == len(named) == len(review.table.rows) - len(review.customers)
    bad = {fault.number for fault in review.faults}
    bad |= {row.number for row in review.joined if int(row.problem.split()[-1]) in bad}
    kept = " ".join(text for one in review.customers for text in one.details.values())
    for row in review.table.rows:
        if row.number not in bad:
            assert row.cells[-1] in kept
            assert row.cells[4] != "soon" or "soon" in kept
