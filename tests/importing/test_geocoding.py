import pytest

from horsefly_geo.areas import services
from horsefly_geo.importing import geocoding
from horsefly_geo.model.errors import InputError, ServiceError
from tests.cli.running import horsefly
from tests.importing.samples import ADDRESSES, answer_addresses
from tests.map_server import answer, map_server


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("HORSEFLY_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(services, "NOMINATIM_INTERVAL_S", 0)
    with map_server() as running:
        for variable, address in running.environment.items():
            monkeypatch.setenv(variable, address)
        running.answers["place"] = answer_addresses
        yield running


def queries(server):
    return [query["q"] for _, query in server.asked]


def test_nothing_is_sent_unless_asked(read, server):
    with pytest.raises(InputError, match=r"line 3: it has an address but no position.*--geocode"):
        read(ADDRESSES)
    assert not server.asked


def test_each_address_is_asked_once_and_shown(read, server, caplog):
    with pytest.raises(InputError, match="line 6: the address 'Nowhere 1, Kotka' was not found"):
        read(ADDRESSES, geocode=True, near=(26.95, 60.53))
    found = read(ADDRESSES, geocode=True, skip_bad_rows=True, near=(26.951, 60.531))
    assert [one.at for one in found] == [(26.95, 60.53), *[(26.951, 60.532)] * 2, (26.948, 60.529)]
    assert queries(server) == ["Elm Street 4, Kotka", "Oak Street 9, Kotka", "Nowhere 1, Kotka"]
    assert server.asked[0][1]["viewbox"] == "26.7,60.3,27.2,60.8"
    assert "was found as 'Oak Street, Kotka' (not the house itself)" in caplog.text


def test_an_address_is_asked_again_without_its_flat(read, server):
    def no_flats(handler):
        (answer([]) if "Apt" in handler.path else answer_addresses)(handler)

    server.answers["place"] = no_flats
    found = read(
        'address\n"4 Elm Street Apt 2, Kotka"\n"4 Elm Street, Apt. 7b, Kotka"', geocode=True
    )
    assert [one.at for one in found] == [(26.951, 60.532)] * 2
    assert found[0].details == {"address": "4 Elm Street Apt 2, Kotka"}
    assert queries(server).count("4 Elm Street, Kotka") == 1
    assert geocoding.remembered([found[0].details["address"], "Elm"], near=None).keys() == {
        "4 Elm Street Apt 2, Kotka"
    }


def test_a_failure_loses_no_answer(read, server):
    def busy_after_one(handler):
        (answer_addresses if len(server.asked) == 1 else answer(b"", 429))(handler)

    server.answers["place"] = busy_after_one
    with pytest.raises(ServiceError, match="429"):
        read(ADDRESSES, geocode=True)
    server.answers["place"] = answer_addresses
    assert len(read(ADDRESSES, geocode=True, skip_bad_rows=True)) == 4
    assert queries(server).count("Elm Street 4, Kotka") == 1


def test_the_public_server_gets_no_bulk_work(server, monkeypatch):
    address = server.environment[services.NOMINATIM.variable]
    monkeypatch.setattr(geocoding, "NOMINATIM", services.NOMINATIM._replace(public_address=address))
    with pytest.raises(InputError, match="server of your own"):
        geocoding.geocode(f"Elm Street {n}" for n in range(geocoding.MAX_PUBLIC_LOOKUPS + 1))
    assert not server.asked


def test_the_command_writes_a_file_that_needs_no_second_lookup(saved, read, server, tmp_path):
    clean = tmp_path / "clean.csv"
    result = horsefly("customers", saved(ADDRESSES), "--geocode", "--skip-bad-rows", "--out", clean)
    assert result.status == 0
    assert "OpenStreetMap" in result.err
    assert "Elm Street 4, Kotka" in clean.read_text("utf-8-sig")
    assert read(clean.read_bytes()) == read(ADDRESSES, geocode=True, skip_bad_rows=True)


def test_the_user_is_told_before_an_address_leaves_the_computer(read, server, caplog, monkeypatch):
    told = []
    geocoding.geocode(
        ["Elm Street 4"], on_sending=lambda text: told.append((text, queries(server)))
    )
    assert told == [(geocoding.notice(), [])]
    with monkeypatch.context() as patch:  # Only the words are made; nothing is looked up.
        patch.delenv(services.NOMINATIM.variable)
        with pytest.raises(InputError, match="--geocode"):
            read(ADDRESSES)
    for words in ("leave this computer", geocoding.POLICY, "a server of your own"):
        assert words in caplog.text


def test_a_look_up_that_waits_behind_another_can_be_stopped():
    with services._nominatim_turn, pytest.raises(services.Stopped):
        geocoding.geocode(["Elm Street 4"], should_stop=lambda: True)
