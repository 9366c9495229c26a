from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo.importing.windows import TimeColumn, WindowReader
from horsefly_geo.model.clock import write_clock
from horsefly_geo.model.errors import InputError
from tests.importing.samples import workbook


@pytest.fixture
def read_cells(read):
    def read_rows(header, *rows, **options):
        lines = [f"lat\tlon\t{header}", *(f"60.53\t26.95\t{row}" for row in rows)]
        return read("\n".join(lines), **options)

    return read_rows


AS_TYPED = {
    (
        "09:00",
        "12:00",
    ): "09:00-12:00|9-12|9:00 – 12:00|9.00-12.00|0900-1200|9am-noon|"
    "9 a.m. to 12 p.m.|"
    "9h-12h|9 bis 12 Uhr|von 9 bis 12|between 9 and 12|de 9h à 12h|dalle 9 alle 12|klo 9–12|"
    "9時~12時|"
    "с 9 до 12|09:00:00-12:00:00|9-12pm|9a-12p|9:00 AM - 12:00 PM|[09:00, 12:00]|09:00/12:00",
    ("13:00", "15:30"): "1 pm – 3:30 pm|1-3:30pm|13h00-15h30|13-15.30|1pm-15:30",
    ("11:00", "13:00"): "11-1 pm|11am-1",
    ("18:00", "24:00"): "18:00-00:00|6pm - midnight|18:00-24:00",
    ("00:30", "05:00"): "12:30 am - 5 am|00:30-05:00",
    (
        None,
        "10:00",
    ): "by 10|before 10am|until 10:00|bis 10 Uhr|avant 10h|<10|-10:00|no later than 10|"
    "antes de las 10|10時まで",
    (
        "14:30",
        None,
    ): "after 14:30|from 2:30 PM|ab 14.30|après 14h30|14:30-|not before 14:30|>=14:30",
    None: "|-|any time|All day|n/a",
}


@pytest.mark.parametrize("window", AS_TYPED, ids=str)
def test_windows_as_people_type_them(read_cells, caplog, window):
    for text in AS_TYPED[window].split("|"):
        (one,) = read_cells("Delivery window", text)
        assert (text, one.window, one.details) == (text, window, {})
    assert not caplog.text


@pytest.mark.parametrize(
    "header",
    [
        *("Earliest\tLatest", "tw_start\ttw_end", "TimeWindowFrom\tTimeWindowTo", "From\tTo"),
        *(
            "Zeitfenster von\tZeitfenster bis",
            "Deliver after\tDeliver by",
            "Heure début\tHeure fin",
        ),
        *("WINDOWSTART\tWINDOWEND", "Время с\tВремя до", "Ready time\tDue time"),
    ],
)
def test_two_columns(read_cells, header):
    found = read_cells(header, "9:15 AM\t1:00 PM", "\t10:00", "14:30\t", "\t")
    windows = [("09:15", "13:00"), (None, "10:00"), ("14:30", None), None]
    assert [one.window for one in found] == windows


def test_the_time_of_a_pick_up_and_other_times_are_details(read_cells):
    header = "Pickup window\tDelivery window\tOrder time\tCreated at\tFrom"
    (one,) = read_cells(header, "7:00-8:00\t10:00-11:00\t06:12\t2026-03-01 06:12\tLeeds")
    assert one.window == ("10:00", "11:00")
    assert list(one.details) == ["Pickup window", "Order time", "Created at", "From"]


def test_the_time_cells_of_excel(read):
    rows = [
        [time(9), time(12, 30)],
        [datetime(2026, 3, 2, 22), datetime(2026, 3, 3, 1)],
        [timedelta(hours=23), timedelta(hours=25)],
        [0.375, 0.5],
        [None, date(2026, 3, 2)],
    ]
    book = workbook(Day=[["lat", "lon", "Earliest", "Latest"], *([60.5, 26.9, *r] for r in rows)])
    windows = [("09:00", "12:30"), ("22:00", "25:00"), ("23:00", "25:00"), ("09:00", "12:00"), None]
    assert [one.window for one in read(book)] == windows


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-02 09:00-12:00", "2.3.2026 9:00 - 2.3.2026 12:00", "3/2/26 9am-12pm"),
        *("Mon 2 Mar 2026, 9-12", "March 2, 2026 9:00 AM to 12:00 PM"),
        "2026-03-02T09:00:00/2026-03-02T12:00:00",
    ],
)
def test_one_date_needs_no_remark(read_cells, caplog, text):
    (one,) = read_cells("Window", text)
    assert (one.window, one.details, caplog.text) == (("09:00", "12:00"), {"Window": text}, "")


def test_several_dates_are_reported(read_cells, caplog):
    read_cells("Window", "2026-03-02 9-12", "2026-03-03 9-12")
    read_cells("Delivery date", "4 May", "5 May")
    assert "several dates ('2026-03-02', '2026-03-03')" in caplog.text
    assert "several dates ('4 May', '5 May')" in caplog.text


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("from_utc\tto_utc", "2026-07-01 23:00:00\t2026-07-02 01:00:00"),
        ("Earliest\tLatest", "2026-07-01T23:00:00.000Z\t2026-07-02T01:00:00.000Z"),
        ("Earliest\tLatest", "2026-07-02 01:00 +0200\t2026-07-02 03:00 +0200"),
        ("Earliest\tLatest", "2026-07-01 16:00:00-07:00\t2026-07-01 18:00:00-07:00"),
    ],
)
def test_a_time_zone_is_reported_or_converted(read_cells, caplog, header, cells):
    (one,) = read_cells(header, cells, time_zone="America/Chicago")
    assert (one.window, caplog.text) == (("18:00", "20:00"), "")
    assert read_cells(header, cells)[0].window[0] == cells[11:16]
    assert "--time-zone" in caplog.text
    with pytest.raises(InputError, match="'Chicago' is not known"):
        read_cells(header, cells, time_zone="Chicago")


@pytest.mark.parametrize(
    ("text", "window"),
    [
        ("9-5", ("09:00", "17:00")),
        ("2-4", ("14:00", "16:00")),
        ("by 5", (None, "17:00")),
        ("22:00-02:00", ("22:00", "26:00")),
        ("930-1100", ("09:30", "11:00")),
    ],
)
def test_a_guess_is_reported(read_cells, caplog, text, window):
    (one,) = read_cells("Window", text)
    assert (one.window, one.details) == (window, {"Window": text})
    assert f"line 2 ({text!r} as " in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "morning",
        "10:00",
        "9.5",
        "9,30",
        "9:5-11",
        "9:00:00:00-11",
        "9:000",
        "9 30",
        "9-12 (+2)",
        "14:00-12:00",
        "9:75-11",
        "not 9-12",
        "2026-03-02",
    ],
)
def test_what_is_not_understood_is_reported_and_kept(read_cells, caplog, text):
    (one,) = read_cells("Window", text)
    assert (one.window, one.details) == (None, {"Window": text})
    assert f"line 2 ({text!r} " in caplog.text


def test_minutes_from_the_start_are_not_taken_for_the_clock(read_cells, caplog):
    found = read_cells("Ready time\tDue time", "912\t967", "15\t1030")
    assert [one.window for one in found] == [None, None]
    assert "a clock time" in caplog.text


@given(st.lists(st.integers(0, 1439), min_size=2, max_size=2, unique=True), st.data())
def test_any_window_written_in_full_is_read_back(minutes, data):
    form = data.draw(st.sampled_from(["%H:%M", "%I:%M %p", "%Hh%M", "%H.%M", "%d.%m.%Y %H:%M"]))
    between = data.draw(st.sampled_from(["-", " - ", " to ", "–"]))
    ends = [datetime(2026, 3, 2) + timedelta(minutes=one) for one in sorted(minutes)]
    text = between.join(end.strftime(form) for end in ends)
    window = WindowReader([TimeColumn("window", "Window", [text])]).read([text])
    if window.guess is None:
        assert window.spans == (tuple(write_clock(60 * one) for one in sorted(minutes)),)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("Window", text) for text in ("9-12, 14-17", "9-12,14-17", "9-12 / 2-5", "14-17;9-12")),
        ("Opening hours", "9am to noon and 2pm to 5pm"),
        ("Horaires", "de 9h à 12h et de 14h à 17h"),
        ("windows", '[["09:00", "12:00"], ["14:00", "17:00"]]'),
        ("time_windows", "[[32400, 43200], [50400, 61200]]"),
        ("Window 1\tWindow 2", "9:00-12:00\t14:00-17:00"),
        ("TW1 start\tTW1 end\tTW2 start\tTW2 end", "9:00\t12:00\t14:00\t17:00"),
        ("From\tTo\tSecond from\tSecond to", "9:00\t12:00\t14:00\t17:00"),
        ("Opens\tCloses", "09:00;14:00\t12:00;17:00"),
    ],
)
def test_several_windows(read_cells, header, cells):
    (one,) = read_cells(header, cells)
    assert (one.window, one.windows) == (None, (("09:00", "12:00"), ("14:00", "17:00")))


@pytest.mark.parametrize(
    ("header", "cells", "windows"),
    [
        ("Start\tEnd", "8:5:0\t16:0:30", [("08:05", "16:00:30")]),
        ("Slot", "23:00-01:00 +1d", [("23:00", "25:00")]),
        ("Slot", "10:00 - 11:00 next day", [("10:00", "35:00")]),
        ("Slot", "by 10 or after 14:00", [(None, "10:00"), ("14:00", None)]),
        ("Slot", "by 10:00, 14:00-15:00", [(None, "10:00"), ("14:00", "15:00")]),
        ("Slot", "9-12, 6-8", [("09:00", "12:00"), ("18:00", "20:00")]),
        ("Open from\tOpen until", "07:00\t07:45", [("07:00", "07:45")]),
        ("Visit after\tVisit before", "28800\t30600", [("08:00", "08:30")]),
        ("Earliest\tLatest", "1772442000000\t1772445600000", [("09:00", "10:00")]),
    ],
)
def test_a_clock_is_read_whole(read_cells, header, cells, windows):
    assert list(read_cells(header, cells)[0].all_windows) == windows


def test_numbers_count_from_midnight_once_the_user_says_so(read_cells, caplog):
    assert read_cells("Earliest\tLatest", "545\t675")[0].window is None
    assert "opens_min=NAME" in caplog.text
    (one,) = read_cells("Earliest\tLatest", "545\t675", columns="opens_min=Earliest")
    assert one.window == ("09:05", "11:15")


def test_a_slot_that_may_be_in_the_evening(read_cells, caplog):
    assert read_cells("Slot", "1-3", "5-7", "7-9")[-1].window == ("19:00", "21:00")
    assert read_cells("Slot", "7-9", "9-11", "5-7")[0].window == ("07:00", "09:00")
    assert "doubtful" in caplog.text


def test_decimal_hours_and_a_count_from_zero(read_cells):
    rows = ("9.5\t12.5", "13\t14.25")
    assert [one.window for one in read_cells("Opens\tCloses", *rows)] == [None, None]
    assert read_cells("Opens\tCloses", *rows, columns="opens_h=Opens")[1].window == (
        "13:00",
        "14:15",
    )
    assert read_cells("start\tend", "0\t86400", "28800\t43200")[1].window == ("08:00", "12:00")
