import socket

import pytest
import shapely

from horsefly_geo.areas import services
from horsefly_geo.areas.catalog import default_area, list_areas, load_streets
from horsefly_geo.areas.census import fetch_census
from horsefly_geo.areas.download import download_area
from horsefly_geo.areas.example import scenario_for_area
from horsefly_geo.areas.osmnx_client import BUSY_PAUSE_S
from horsefly_geo.areas.remarks import turn_data_remarks
from horsefly_geo.areas.sampling import sample_customers, sources_of
from horsefly_geo.model.errors import InputError, ServiceError
from tests.map_server import answer, place, stay_silent, trickle

BOX = (-118.141, 34.149, -118.129, 34.159)
FAULTS = {
    "429": (answer(b"", 429), "too many requests"),
    "504": (answer(b"<html>Gateway Timeout</html>", 504), "too busy"),
    "403": (answer(b"<html>Blocked</html>", 403), "refused"),
    "html": (answer(b"\n<!DOCTYPE html><p>Log in"), "web page"),
    "half a reply": (answer(b'{"elements": [{"ty'), "incomplete"),
    "broken off": (answer(b"[]", headers={"Content-Length": 999}), "incomplete"),
    "other json": (answer({"hello": 1}), "sent a reply"),
    "other lists": (answer({"elements": [7], "features": [7]}), "sent a reply"),
}


def stored(home):
    return {path: path.is_file() and path.read_bytes() for path in (home / "areas").rglob("*")}


def sizes(name):
    return {source.name: source.size for source in sources_of(name)}


def topics(server):
    return [topic for topic, _ in server.asked]


def test_pasadena_becomes_the_default_and_opens_offline_at_its_census_blocks(server):
    assert (default_area(), server.asked) == ("kotka", [])
    steps = []
    area, notes = download_area("Pasadena, CA", on_progress=lambda *step: steps.append(step))
    assert (area.name, notes) == ("pasadena", ())
    assert topics(server) == ["place", "streets", "turns", *["census"] * 4, "buildings"]
    assert all(query["User-Agent"].startswith("horsefly-geo/") for _, query in server.asked)
    assert len(steps) >= 5
    assert [fraction for fraction, _ in steps] == sorted(fraction for fraction, _ in steps)

    server.asked.clear()
    assert default_area() == list_areas()[0].name == "pasadena"
    assert sizes("pasadena") == {"census": 72, "buildings": 72, "addresses": 72, "blocks": 72}
    scenario = scenario_for_area("pasadena")
    assert scenario.name == "Pasadena: 50 US census blocks"
    assert {customer.id[:5] for customer in scenario.customers} == {"06037"}
    assert server.asked == []


def test_a_box_needs_no_place_search(server):
    assert [download_area(box).area.name for box in (BOX, BOX, (*BOX[:3], 34.16))] == [
        "box",
        "box",
        "box-2",
    ]
    assert "place" not in topics(server)
    assert "34.149000 -118.141000" in server.asked[0][1]["data"]
    assert sizes("box")["census"] == 81


def test_names_take_nothing_away(server):
    places = ["Pasadena, Texas", "Helsinki", "São Paulo", "São Paulo, Brasil", "são paulo"]
    names = [download_area(one).area.name for one in places]
    assert names == ["pasadena-texas", "helsinki-2", "sao-paulo", "sao-paulo-brasil", "sao-paulo"]
    server.asked.clear()
    with pytest.raises(InputError, match="Another area is stored"):
        download_area("Delft", "sao-paulo")
    assert server.asked == []
    assert download_area("Delft", "sao-paulo", replace=True).area.title.startswith("Delft")


@pytest.mark.parametrize("topic", ["place", "streets"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_failing_service_leaves_the_store_as_it_was(server, home, topic, fault):
    download_area("Delft")
    before = stored(home)
    server.answers[topic], message = FAULTS[fault]
    for name in ("Delft", "Leiden"):
        with pytest.raises(ServiceError, match=f"{message}.*Try again later"):
            download_area(name)
    assert stored(home) == before


@pytest.mark.parametrize("fault", FAULTS)
def test_without_census_and_buildings_the_fallback_is_named(server, fault):
    server.answers["census"] = server.answers["buildings"] = FAULTS[fault][0]
    census, buildings, fallback = download_area("Delft").notes
    assert census.startswith("No census blocks") and FAULTS[fault][1] in census
    assert buildings.startswith("No buildings")
    assert "centres of street blocks" in fallback
    assert scenario_for_area("delft").name.endswith("50 centres of street blocks")


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"error": {"code": 400, "message": "Invalid query"}}, "Invalid query"),
        ({"features": [], "exceededTransferLimit": True}, "no new ones"),
    ],
)
def test_census_blocks_can_be_fetched_later(server, reply, message):
    server.answers["census"] = answer(reply)
    assert message in download_area("Delft").notes[0]
    del server.answers["census"]
    assert fetch_census("delft") == sizes("delft")["census"] == 72
    with pytest.raises(InputError, match="outside the United States"):
        fetch_census("kotka")


def test_a_refresh_keeps_what_it_cannot_get_again(server):
    download_area("Delft")
    server.answers["census"] = FAULTS["504"][0]
    assert download_area("Delft").notes
    assert sizes("delft")["census"] == 72


def test_turn_restrictions_come_from_a_second_query(server):
    download_area("Delft")
    assert {one.kind for one in load_streets("delft").restrictions} == {"no_left_turn"}
    server.answers["turns"] = answer({"elements": []})
    download_area("Leiden")
    assert turn_data_remarks("delft") == turn_data_remarks("leiden") == []


@pytest.mark.parametrize("fault", ["504", "half a reply", "other lists"])
def test_without_turn_restrictions_a_new_area_is_stored_but_an_old_one_keeps_its_own(
    server, home, fault
):
    download_area("Delft")
    before = stored(home)
    server.answers["turns"], message = FAULTS[fault]
    with pytest.raises(ServiceError, match=message):
        download_area("Delft")
    assert stored(home) == before
    [note] = download_area("Leiden").notes
    assert note.startswith("No turn restrictions") and message in note
    assert "Download the place again" in turn_data_remarks("leiden")[0]
    del server.answers["turns"]
    download_area("Leiden")
    assert turn_data_remarks("leiden") == []


def test_sampling_by_population(server):
    download_area("Delft")
    firsts = {sample_customers("delft", 1, seed=s, by_population=True)[0].id for s in range(5)}
    assert firsts == {"060370000000001"}
    assert len({sample_customers("delft", 1, seed=s)[0].id for s in range(5)}) > 1
    with pytest.raises(InputError, match="only 71 inhabited US census blocks"):
        sample_customers("delft", 72, by_population=True)


def test_a_part_of_the_streets_is_not_stored_as_the_whole(server):
    server.answers["streets"] = answer({"elements": [], "remark": "runtime error: timed out"})
    with pytest.raises(ServiceError, match="gave up part-way"):
        download_area(BOX)


def test_a_busy_server_is_asked_again_a_few_times_after_long_pauses(server, osmnx_pauses):
    def busy_once(handler):
        del server.answers["streets"]
        answer(b"", 429)(handler)

    server.answers["streets"], notes = busy_once, []
    assert download_area(BOX, on_progress=lambda _, note: notes.append(note)).notes == ()
    assert max(osmnx_pauses) == BUSY_PAUSE_S >= 30
    assert "Downloading streets: the server is busy; asking again in 55 s" in notes
    for reply, deadline_s, times in [
        (answer(b"", 504), 300, 3),
        (answer(b"", 503), 300, 3),
        (answer(b"", 504, {"Retry-After": "3600"}), 300, 1),
        (answer(b"", 504), 50, 1),
    ]:
        server.asked.clear()
        server.answers["streets"] = reply
        with pytest.raises(ServiceError, match="too busy"):
            download_area(BOX, deadline_s=deadline_s)
        assert topics(server) == ["streets"] * times


def test_a_rejection_by_overpass_does_not_say_to_try_again(server):
    server.answers["streets"] = answer(b"", 406)
    with pytest.raises(ServiceError, match=r"trying later will not help.*commercial users"):
        download_area(BOX, "box")


def test_the_next_download_also_waits_after_a_429(server, monkeypatch):
    monkeypatch.setattr(services, "OVERPASS_REST_S", 1000)
    server.answers["streets"] = answer(b"", 429)
    with pytest.raises(ServiceError, match="too many requests"):
        download_area(BOX, deadline_s=50)
    with pytest.raises(ServiceError, match="deadline"):
        download_area(BOX, deadline_s=0.2)
    assert topics(server) == ["streets"]


@pytest.mark.parametrize(
    ("line", "waits"),
    [
        ("Slot available after: 2999-01-01T00:00:00Z, in 9 seconds.", True),
        ("2 slots available now.", False),
        ("Currently running queries (pid, space limit, time limit, start time):", False),
    ],
)
def test_we_wait_for_our_turn_only_when_the_server_names_one(server, osmnx_pauses, line, waits):
    head = "Connected as: 1\nCurrent time: now\nAnnounced endpoint: none\nRate limit: 2"
    server.answers["status"] = answer(f"{head}\n{line}\n".encode())
    download_area(BOX)
    assert any(osmnx_pauses) == waits


def test_an_error_page_under_http_200_is_quoted(server):
    page = b"<?xml?><html><p><strong>Error</strong>: runtime error: duplicate_query. </p></html>"
    server.answers["streets"] = answer(page)
    with pytest.raises(ServiceError, match=r"reported an error \(duplicate_query\)"):
        download_area(BOX)


@pytest.mark.parametrize("slowly", [trickle, stay_silent])
def test_the_deadline_ends_a_wait_for_an_address(server, slowly):
    server.answers["place"] = slowly
    with pytest.raises(ServiceError, match=r"deadline of 0\.2 s"):
        services.search_nominatim("Delft", deadline=services.Deadline(0.2))


def test_a_name_that_windows_reserves(server, home):
    for name in ("con", "NUL", "com1", "Lpt9", "com²"):
        with pytest.raises(InputError, match="Windows keeps the name"):
            download_area(BOX, name, replace=True)
    assert server.asked == []
    assert download_area("Aux").area.name == "aux-2"
    assert download_area(BOX, "console").area.name == "console"
    (home / "areas/console").rename(home / "areas/con")
    assert scenario_for_area("con").roads == download_area(BOX, "con").area.name == "con"


def test_a_reply_past_the_limit_is_refused(server, monkeypatch):
    monkeypatch.setattr(services, "MAX_REPLY_MB", 0)
    with pytest.raises(ServiceError, match="which is the limit"):
        download_area(BOX)


def test_no_connection(server, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HORSEFLY_OVERPASS_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(ServiceError, match=r"connection was refused.*HORSEFLY_OVERPASS_URL"):
            download_area(BOX)


def test_nothing_found(server):
    server.answers = {"place": answer([]), "streets": answer({"elements": []})}
    with pytest.raises(InputError, match="No place called 'Atlantis'"):
        download_area("Atlantis")
    with pytest.raises(InputError, match="no streets there"):
        download_area(BOX)


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("Texas", "the limit is 2,500 km²"),
        ((-119, 34, -118, 35), "the limit is 2,500 km²"),
        ((-180, -90, 180, 90), "the limit is 2,500 km²"),
        ((0, 0, 20, 0.001), "km long"),
        ((34.1, -118.2, 34.2, -118.1), "should be west, south, east, north"),
        ((1, 1, float("nan"), 2), "should be west, south, east, north"),
        ("  ", "Give the name"),
    ],
)
def test_too_much_is_refused_before_any_street_is_asked_for(server, wanted, message):
    server.answers["place"] = answer([place("Texas", shapely.box(0, 0, 900, 900))])
    with pytest.raises(InputError, match=message):
        download_area(wanted)
    assert "streets" not in topics(server)


def test_a_far_island_is_left_out_and_a_point_stands_for_its_surroundings(server):
    city = place("Bay City", shapely.box(0, 0, 1, 1))
    city["geojson"] = place("", shapely.box(0, 0, 1, 1) | shapely.box(90, 90, 99, 99))["geojson"]
    point = place("Bay City", shapely.Point(0.5, 0.5))
    server.answers["place"] = answer([point, city])
    assert download_area("Bay City").area.boundary.type == "Polygon"
    server.answers["place"] = answer([point])
    assert download_area("Bay City").area.boundary is None


def test_nominatim_is_asked_at_most_once_a_second(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(services, "NOMINATIM_INTERVAL_S", 1000)
    monkeypatch.setattr(services.Deadline, "pause", lambda _, seconds, __: pauses.append(seconds))
    services.search_nominatim("Delft")
    services.search_nominatim("Leiden")
    assert pauses == pytest.approx([0, 1000], abs=100)
