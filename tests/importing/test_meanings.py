"""What a file means beyond its headers: its quotes, its hidden rows, and its values."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo.cli.inputs import build_scenario
from horsefly_geo.cli.options import ScenarioOptions
from horsefly_geo.importing.formats.delimited import read_delimited
from horsefly_geo.model.errors import InputError
from tests.cli.running import horsefly
from tests.importing import samples
from tests.importing.test_orders import AT, reviewed


@given(
    st.lists(
        st.sampled_from(['"Big box', 'Nail 3"', "Tea", 'A "B" C', '"']), min_size=2, max_size=6
    )
)
def test_a_report_that_quotes_nothing_keeps_every_row(items):
    rows = [f"{n}\t{item}\t{n} Mill Lane" for n, item in enumerate(items)]
    table = read_delimited("\n".join(["id\titem\taddress", *rows]))
    assert table.column("address") == [f"{n} Mill Lane" for n in range(len(items))]


@given(
    st.sampled_from("\t,;"),
    st.lists(st.text('ab,;"\n', min_size=1, max_size=9), min_size=1, max_size=4),
)
def test_cells_that_excel_has_quoted_stay_whole(separator, notes):
    rows = [
        ["id", "note", "lat", "lon"],
        *([n, f"x{text}x", 60.531, 26.951] for n, text in enumerate(notes)),
    ]
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator="\n").writerows(rows)
    assert read_delimited(out.getvalue()).column("note") == [row[1] for row in rows[1:]]


def test_two_stray_quotes_in_a_csv_swallow_nothing(read, caplog):
    found = read(
        'id,item,lat,lon\na,"Big box,60.531,26.95\nb,Tea,60.532,26.95\nc,Nail 3",60.533,26.95'
    )
    assert [one.at[1] for one in found] == [60.531, 60.532, 60.533]
    assert "kept as text: line 2" in caplog.text


def test_a_workbook_is_read_as_it_is_seen(read, caplog):
    rows = [samples.HEADER, *samples.ROWS]
    found = read(samples.workbook(samples.hide_and_merge, Today=rows, Later=rows))
    assert [one.window for one in found] == [("13:00", "14:00")] * 2
    assert "1 hidden row: row 4" in caplog.text and "not 'Later'" in caplog.text


def test_merged_headers_and_a_merged_weight(read):
    def merge(book):
        for cells in (
            "A1:A2",
            "B1:B2",
            "C1:C2",
            "D1:D2",
            "E1:F1",
            *(f"{c}3:{c}4" for c in "ABCDEF"),
        ):
            book.worksheets[0].merge_cells(cells)

    rows = [["Order", "lat", "lon", "Weight", "Window", None, "Item"], [*[None] * 4, "from", "to"]]
    rows += [["A", 60.531, 26.951, 3, "9:00", "11:00", "Tea"], [*[None] * 6, "Rope"]]
    (one,) = read(samples.workbook(merge, Day=rows))
    assert (one.weight_kg, one.window, one.details) == (
        3,
        ("09:00", "11:00"),
        {"Item": "Tea; Rope"},
    )


@pytest.mark.parametrize("footer", ["2 rows exported", "\nMade for Smith and Sons", "Page 1;of 1"])
def test_a_footer_is_named_and_left_out(read, caplog, footer):
    assert len(read(f"id;lat;lon\na;{AT}\n{footer}")) == 1
    assert "The footer was left out" in caplog.text


@pytest.mark.parametrize(
    ("header", "cell", "words", "choice", "key", "value"),
    [
        ("Shop shuts", "16:30", "to hold times", "closes", "window", (None, "16:30")),
        ("Gate closing", "1630", "to hold times", "closes", "window", (None, "16:30")),
        ("Zugang", "9-11", "to hold times", "window", "window", ("09:00", "11:00")),
        ("Minutes there", "4", "to hold durations", "service", "service_s", 240),
        ("Handover", "90 s", "to hold durations", "service", "service_s", 90),
        ("Heft", "2,5 kg", "to hold weights", "weight", "weight_kg", 2.5),
        ("Dim weight", "2", "to hold weights", "weight_g", "weight_kg", 0.002),
        (
            "Where",
            "5 Mill Lane",
            "to hold addresses",
            "address",
            "details",
            {"Where": "5 Mill Lane"},
        ),
    ],
)
def test_an_unused_column_is_named_by_its_cells(
    read, caplog, header, cell, words, choice, key, value
):
    text = f"lat;lon;{header}\n{AT};{cell}"
    assert read(text)[0].details == {header: cell}
    assert f"{header!r} seems {words}" in caplog.text
    assert getattr(read(text, columns={choice: header})[0], key) == value


def test_one_end_and_two_rivals_are_asked_about():
    one_end, _ = reviewed(f"lat;lon;Earliest;Shop shuts\n{AT};9:00;16:30").questions
    assert ("Only one end" in one_end.text, one_end.answers) == (True, [("Shop shuts", "closes")])
    review = reviewed(f"lat;lon;Net weight;Gross weight;Weight unit\n{AT};8;10;lb")
    assert review.customers[0].weight_kg == 4.535924
    assert review.questions[0].answers == [("Net weight", "weight")]


@pytest.mark.parametrize(
    ("header", "cells", "name"),
    [
        ("Buyer name;Send to name", "Payer;Guest", "Guest"),
        ("Customer name;Recipient name;Shipping method name", "Payer;Guest;Express", "Guest"),
        ("Billing first name;Shipping first name;Shipping last name", "Payer;Al;Lee", "Al Lee"),
        ("Customer;Delivery contact", "Payer;Guest", "Guest"),
        ("Title;Vorname;Name", "Frau;Al;Lee", "Al Lee"),
        ("Product name;Street name", "Tea;Mill Lane", None),
        ("hook_name", "9f86d081884c7d65", None),
    ],
)
def test_the_name_is_the_receivers(read, header, cells, name):
    assert read(f"lat;lon;{header}\n{AT};{cells}")[0].name == name


@pytest.mark.parametrize(
    ("header", "cells", "address"),
    [
        ("Sold to address;Mail to address", "1 Bank Row;5 Mill Lane", "5 Mill Lane"),
        ("N°;Rue;CP;Commune", "12 bis;Rue Haute;21000;Dijon", "12 bis Rue Haute, 21000 Dijon"),
        ("Calle;Número;Ciudad", "Mayor;7;Soria", "Mayor 7, Soria"),
        ("Street name;Building number", "Mill Lane;5", "Mill Lane 5"),
        ("No;Address", "3;5 Mill Lane", "5 Mill Lane"),
    ],
)
def test_the_address_keeps_its_house_number(header, cells, address):
    assert reviewed(f"{header}\n{cells}").unlocated == [address]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Stop type", ["Depot", "Delivery", "Collection"]),
        ("Whatever", ["Warehouse", "D", "P"]),
        ("Is depot;Return?", ["yes;", "no;no", ";x"]),
        ("name;pickup", ["depot;", "a;[0]", "b;[3]"]),
        ("id;kind", ["Depot;", "a;", "b;pick-up"]),
    ],
)
def test_a_row_may_be_the_depot_or_a_pick_up(saved, header, cells):
    rows = (f"60.53{n};26.95;{cell}" for n, cell in enumerate(cells, 1))
    day = build_scenario(ScenarioOptions(customers=saved("\n".join([f"lat;lon;{header}", *rows]))))
    assert (day.depot, [one.kind for one in day.customers]) == (
        (26.95, 60.531),
        ["delivery", "pickup"],
    )


def test_a_kind_is_not_guessed_from_any_column(read, caplog):
    assert len(read(f"lat;lon;type\n{AT};house\n{AT};warehouse")) == 2
    assert read(f"lat;lon;Shipping\n{AT};Pickup\n{AT};Express")[0].kind == "delivery"
    assert "'Pickup' under 'Shipping' are delivered" in caplog.text


def test_the_keys_of_an_order_survive_a_clean_file(read, saved, tmp_path):
    text = "id;lat;lon;Slot;Priority;Skills;Depot;Ready;Type\n"
    text += f'a;{AT};9-12, 14-17;High;"fridge; ramp";North;10:30 am;return'
    (one,) = read(text)
    assert (one.priority, one.needs, one.depot) == (50, ("fridge", "ramp"), "North")
    assert (one.ready_time, one.kind, len(one.windows), one.details) == ("10:30", "pickup", 2, {})
    assert horsefly("customers", saved(text), "--out", tmp_path / "clean.csv").status == 0
    assert read((tmp_path / "clean.csv").read_bytes()) == [one]


def test_one_depot_for_all_is_the_days_own(saved, capsys):
    day = build_scenario(ScenarioOptions(customers=saved(f"lat;lon;Depot\n{AT};DLA7")))
    assert (day.customers[0].depot, day.customers[0].details) == (None, {"Depot": "DLA7"})
    assert "Every parcel lies at 'DLA7'" in capsys.readouterr().err


def test_the_user_says_what_values_mean(read, saved, caplog):
    text = "lat;lon;Signature required;Status;Slot\n"
    text += f"{AT};Yes;open;AM\n{AT};no;open;9-10\n{AT};no;Cancelled;"
    assert len(read(text)) == 3
    assert "'Yes' under 'Signature required'" in caplog.text and "'Cancelled' under" in caplog.text
    means = [
        "signature required: yes = truck",
        "Status: cancelled = leave out",
        "Slot: AM = window 08:00-12:00",
    ]
    first, second = build_scenario(ScenarioOptions(customers=saved(text), means=means)).customers
    assert (first.by, first.window, first.details["Signature required"]) == (
        "truck",
        ("08:00", "12:00"),
        "Yes",
    )
    assert (second.by, second.window) == ("any", ("09:00", "10:00"))
    assert read(text, meanings={"Status": {"open": "needs fridge", "shut": "drone"}})[0].needs == (
        "fridge",
    )
    assert "No row has 'shut' under 'Status'" in caplog.text
    for wrong, words in (
        ("Status: open = soon", "should be like one of"),
        ("Status", "COLUMN: VALUE"),
    ):
        with pytest.raises(InputError, match=words):
            read(text, meanings=[wrong])
