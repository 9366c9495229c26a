import json

import pytest

from horsefly_geo import add_travel_tables
from horsefly_geo.cli.inputs import build_scenario
from horsefly_geo.cli.options import ScenarioOptions
from horsefly_geo.importing.travel.review import review_travel
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario, Travel
from tests.importing import samples
from tests.importing.samples import KM, PLACES, ROUND, SECONDS, legs, lines, square

TRAVEL = Travel(seconds=SECONDS, km=KM)
NUMBERED = ROUND.updated(
    {"customers": [{"id": str(n), "at": one.at} for n, one in enumerate(ROUND.customers, 1)]}
)


def scaled(table, factor):
    return [[round(entry * factor, 6) for entry in row] for row in table]


def both(write):
    return {"seconds.csv": write(SECONDS), "km.csv": write(KM)}


def backwards(table):
    return square([row[::-1] for row in table[::-1]], labels=PLACES[::-1])


def counted(rows):
    return [[number, *row] for number, row in zip(["", *range(9)], rows, strict=False)]


def with_names(table):
    names = ["", "Yard", "Mill", "Quay", "Farm"]
    return lines([["", *names], *([a, *b] for a, b in zip(names, square(table), strict=True))])


def pivot(table, unit):
    top, *body = square(table, "to")
    return lines([["", *[unit] * 4], top, ["from", "", "", "", ""], *body])


LAYOUTS = {
    **{name: samples.travel_files(name) for name in ("pairs", "square", "workbook", "json")},
    "no labels": both(lines),
    "labels above": both(lambda table: lines([PLACES, *table])),
    "labels beside": both(lambda table: lines(square(table)[1:])),
    "no corner": both(lambda table: lines([PLACES, *square(table)[1:]], " ")),
    "numbered": both(lambda table: lines(square(table, labels=range(4)))),
    "another order": both(lambda table: lines(backwards(table))),
    "lost zeros": both(lambda table: lines(square(table, labels=["Hub", 42, "NULL", "1e3"]))),
    "german": both(lambda table: b"Tabelle\n\n" + lines(square(table), ";").replace(b".", b",")),
    "totals and notes": both(
        lambda table: lines([*([*row, "checked"] for row in square(table)), ["Total", 1, 2, 3, 4]])
    ),
    "labels last": both(lambda table: lines(row[::-1] for row in square(table))),
    "labels within": both(
        lambda table: lines([*row[1:3], row[0], *row[3:]] for row in square(table, "place"))
    ),
    "rows counted": both(lambda table: lines(counted(square(table)))),
    "group names above": both(lambda table: lines([["From", "To", "", "", ""], *square(table)])),
    "group names, no labels beside": both(lambda table: lines([["Town", "Port"], PLACES, *table])),
    "group names, numbered, labels last": both(
        lambda table: lines([["To", "From"], *(row[::-1] for row in square(table, "", range(4)))])
    ),
    "names above and beside the ids": both(with_names),
    "pivot table": {"a.csv": pivot(SECONDS, "seconds"), "b.csv": pivot(KM, "km")},
    "a row of units": {
        "a.csv": lines(
            [["from", "to", "time", "distance"], ["", "", "s", "km"], *legs()[1:]]
        ).replace(b"\ndepot", b"\nDepot")
    },
    "units in headers": {
        "a.csv": lines(
            [["ORIGIN_ID", "DestinationID", "Total_Minutes", "Distance (m)"]]
            + [[a, b, s / 60, km * 1000] for a, b, s, km in legs()[1:]]
        )
    },
    "units in cells": {
        "a.csv": lines(
            [["From", "To", "Time", "Distance"]]
            + [[a, b, f"0:{s // 60:02}:{s % 60:02}", f"{km} km"] for a, b, s, km in legs()[1:]]
        )
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_tables_as_services_export_them(layout):
    assert review_travel(ROUND, LAYOUTS[layout]).scenario.travel == TRAVEL


def test_a_unit_that_is_not_stated_is_reported_or_asked_for():
    files = {"durations": lines(scaled(SECONDS, 1 / 60)), "distances": lines(scaled(KM, 1000))}
    scenario, notes = review_travel(ROUND, files)
    assert scenario.travel == TRAVEL
    assert "read in metres" in " ".join(notes) and "read in minutes" in " ".join(notes)
    files["distances"] = lines(scaled(KM, 10))
    with pytest.raises(InputError, match=r"distances states no unit.*--travel-units"):
        review_travel(ROUND, files)
    assert review_travel(ROUND, files, "min,km").scenario.travel.km[0][1] == 12


def test_legs_that_are_missing_or_not_needed_are_told():
    rows = legs()
    scenario, notes = review_travel(ROUND, {"a": lines([*rows[:2], *rows[3:]])})
    assert scenario.travel.seconds[0] == (0, None, 60, 120)
    assert "The truck may not drive 1 leg, such as from the depot to '0042'" in " ".join(notes)
    one_way = [row for row in rows[1:] if PLACES.index(row[0]) < PLACES.index(row[1])]
    scenario, notes = review_travel(ROUND, {"a": lines([rows[0], *one_way])})
    assert (scenario.travel.seconds[1][0], "way back" in notes[0]) == (150, True)
    fewer = ROUND.updated({"customers": ROUND.customers[1:]})
    scenario, notes = review_travel(fewer, {"a": lines(rows)})
    assert (scenario.travel.seconds[0], "'0042'" in notes[0]) == ((0, 60, 120), True)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"km": lines(KM)}, "no table of times"),
        ({"a": lines(KM), "b": lines(SECONDS)}, "a could hold times or distances"),
        (both(lambda table: lines(row[:3] for row in table[:3])), "3 rows, but needs 4"),
        ({"a": lines(legs(labels=PLACES[:3]))}, "lacks 1 customer: '1e3'"),
        ({"a": lines(legs(labels=PLACES[1:]))}, "for the depot"),
        ({"a": lines(legs()[:1])}, "no rows of data"),
        ({"a": lines([*legs(), ["depot", "null", 1, 1]])}, "line 18: line 4 has this leg"),
        ({"a": lines(legs()).replace(b"150", b"-1")}, "'seconds', line 3: '-1' is negative"),
        ({"a": samples.delimited().encode()}, "same labels"),
        (
            {"a": lines(square(KM)).replace(b"\ndepot", b"\nYard")},
            "only a row or a column: 'depot', 'Yard'",
        ),
    ],
)
def test_a_refusal_names_its_cause(files, message):
    with pytest.raises(InputError, match=message):
        review_travel(ROUND, files)


def test_a_depot_that_could_be_first_or_last_is_not_guessed():
    with pytest.raises(InputError, match="the depot could be 1 or 4"):
        review_travel(NUMBERED, {"a": lines(legs(labels="1234"))})


def test_entries_that_equal_the_ids_are_not_taken_for_labels():
    table = ((0, 3, 1, 2), (3, 0, 2, 1), (1, 2, 0, 3), (2, 1, 3, 0))
    labelled = square(table, labels=range(4))
    for rows in (table, [range(4), *table], labelled, [row[::-1] for row in labelled]):
        scenario, _ = review_travel(NUMBERED, {"km": lines(rows), "min": lines(rows)})
        assert scenario.travel.km == table


def test_a_count_of_the_rows_is_not_taken_for_their_labels():
    rows = counted(square(KM, labels=["depot", 3, 1, 2]))
    scenario, _ = review_travel(NUMBERED, {"km": lines(rows), "min": lines(rows)})
    assert scenario.travel.km[0] == (0, 0.5, 0.9, 1.2)
    with pytest.raises(InputError, match="columns 1 and 2 could both label the rows"):
        review_travel(NUMBERED, {"km": lines(counted(square(KM, labels=[0, 3, 1, 2])))})


def test_labels_that_do_not_fit_the_entries_are_remarked_on():
    mixed_up = lines(square([[one or 0.4 for one in row] for row in KM]))
    _, notes = review_travel(ROUND, {"km": mixed_up, "seconds": lines(square(SECONDS))})
    assert [note for note in notes if "to itself" in note] == [
        "In km the way from a place to itself is not 0; check the labels."
    ]


def test_a_table_may_be_wider_than_a_list_of_customers():
    customers = [{"id": f"c{n}", "at": (n, 0)} for n in range(1, 300)]
    table = [[abs(i - j) for j in range(300)] for i in range(300)]
    scenario = Scenario(coordinates="km", depot=(0, 0), customers=customers)
    travel = review_travel(scenario, {"km": lines(table), "min": lines(table)}).scenario.travel
    assert (travel.km[1][299], travel.seconds[299][0]) == (298, 299 * 60)


def test_the_library_and_the_command_set_what_the_tables_need(tmp_path, caplog):
    (tmp_path / "legs.csv").write_bytes(lines(legs()))
    (tmp_path / "list.csv").write_text(samples.delimited(), encoding="utf-8")
    scenario = add_travel_tables(ROUND.updated({"roads": "kotka"}), tmp_path / "legs.csv")
    assert (scenario.roads, scenario.drones.launch_at) == (None, "deliveries")
    assert "take the place of the streets" in caplog.text
    files = {"customers": tmp_path / "list.csv", "travel": [tmp_path / "legs.csv"]}
    assert build_scenario(ScenarioOptions(depot="26.95,60.525", **files)).travel == TRAVEL


def reply(order, seconds=SECONDS, km=KM, at=None):
    at = at or [ROUND.depot, *(one.at for one in ROUND.customers)]
    places = [{"location": at[i], "distance": 3.0} for i in order]
    tables = {"durations": seconds, "distances": scaled(km, 1000)}
    content = {key: [[table[i][j] for j in order] for i in order] for key, table in tables.items()}
    return {
        "reply.json": json.dumps(content | {"sources": places, "destinations": places}).encode()
    }


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (1, 2, 3, 0), (3, 3, 0, 2, 1)])
def test_a_reply_is_read_by_its_coordinates(order):
    scenario, notes = review_travel(ROUND, reply(order))
    assert scenario.travel == TRAVEL
    assert ("by their coordinates" in " ".join(notes)) == (order[0] != 0)


@pytest.mark.parametrize("mark", [9999, 999999, 1e9, 2147483647, 864000])
def test_a_huge_entry_forbids_its_leg(mark):
    seconds = [
        [mark if {i, j} == {1, 3} else one for j, one in enumerate(row)]
        for i, row in enumerate(SECONDS)
    ]
    scenario, notes = review_travel(ROUND, {"seconds": lines(seconds), "km": lines(KM)})
    assert (scenario.travel.seconds[1], scenario.travel.km[3][1]) == ((180, 0, 90, None), None)
    assert "may not drive 2 legs, such as from '0042' to '1e3'" in notes[-2]


def test_tables_that_cannot_be_true_are_refused():
    line = Scenario(
        coordinates="km", depot=(0, 0), customers=[{"id": n, "at": (n * n, 0)} for n in (1, 2, 3)]
    )
    last = [[1.25 * abs(a - b) for b in (1, 4, 9, 0)] for a in (1, 4, 9, 0)]
    for day, files, message in [
        (ROUND, both(lambda table: lines(scaled(table, 0))), "only zeros"),
        (ROUND, both(lambda table: lines(scaled(table, 0.1))), "beats the straight line"),
        (ROUND, both(lambda table: lines(scaled(table, 1000))), "far too long"),
        (ROUND, reply(range(4), at=[(25.0, 60.2)] * 4), "no row lies within"),
        (line, {"km": lines(last), "min": lines(last)}, "if the depot were its last row"),
    ]:
        with pytest.raises(InputError, match=message):
            review_travel(day, files)


def test_further_depots_have_rows_after_the_customers():
    *customers, last = ROUND.customers
    fleet = [{"name": "Van", "depot": "North depot", "drones": {"launch_at": "anywhere"}}]
    day = ROUND.updated(
        {"customers": customers, "depots": [{"name": "North depot", "at": last.at}], "fleet": fleet}
    )
    named = {"a": lines(legs(labels=[*PLACES[:3], "North depot"]))}
    for files in (named, both(lines), reply((3, 2, 1, 0))):
        assert review_travel(day, files).scenario.travel == TRAVEL
    with pytest.raises(InputError, match=r"'North depot'.*further depots need rows"):
        review_travel(day, {"a": lines(legs(labels=PLACES[:3]))})
