import json
from pathlib import Path

import pytest

from horsefly_geo.model.errors import InputError
from horsefly_geo.storage import decoding
from horsefly_geo.storage.documents import (
    MissingStreetsError,
    dumps,
    load_document,
    load_plan,
    load_scenario,
    parse_upload,
    save_plan,
    save_scenario,
)

# Files as version 1 has them. Every release must read them, so never edit them.
VERSION_1 = Path(__file__).parent / "version1"
SMALL = '{\n"name": "Café",\n"depot": [1, 2],\n"customers": [{"id": "a", "at": [1.5, 2]}]\n}'


@pytest.fixture
def scenario():
    return load_scenario(VERSION_1 / "scenario.json")


@pytest.fixture
def plan():
    return load_plan(VERSION_1 / "plan.json")


def holds(whole, part):
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("name", ["scenario.json", "plan.json"])
def test_version_1_is_read_and_written_with_every_value(name):
    frozen = json.loads((VERSION_1 / name).read_bytes())
    frozen.pop("roads", None)
    assert holds(json.loads(dumps(load_document(VERSION_1 / name))), frozen)


def test_saved_documents_come_back_equal(tmp_path, scenario, plan):
    save_scenario(scenario, tmp_path / "scenario.json")
    save_plan(plan, tmp_path / "plan.json")
    assert load_scenario(tmp_path / "scenario.json") == scenario
    assert load_plan(tmp_path / "plan.json") == plan


def test_a_customer_takes_one_line_without_unset_keys(scenario):
    lines = [line.strip() for line in dumps(scenario).splitlines()]
    assert '{"id": "c", "at": [26.948, 60.528]}' in lines
    assert any("Äyskäri" in line for line in lines)


def test_a_plan_stands_in_for_its_scenario_but_not_the_reverse(plan):
    assert load_scenario(VERSION_1 / "plan.json") == plan.scenario
    with pytest.raises(InputError, match="this is a scenario"):
        load_plan(VERSION_1 / "scenario.json")


def test_a_street_path_is_absolute_in_memory(scenario):
    assert Path(scenario.roads) == VERSION_1.resolve() / "streets" / "town.osm.pbf"


@pytest.mark.parametrize(
    ("roads", "written"),
    [("maps/town.osm", "../maps/town.osm"), ("out/town", "./town"), ("kotka", "kotka")],
)
def test_a_street_path_holds_from_where_the_plan_is_saved(
    tmp_path, monkeypatch, scenario, plan, roads, written
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").mkdir()
    on_roads = plan.model_copy(update={"scenario": scenario.updated({"roads": roads})})
    save_plan(on_roads, "out/plan.json")
    assert json.loads(Path("out/plan.json").read_bytes())["scenario"]["roads"] == written


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding_is_read(encoding):
    assert parse_upload(SMALL.replace("\n", "\r\n").encode(encoding), "s.json").name == "Café"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL[:-12], "line 4, column .*ends too early"),
        (SMALL.replace("1.5", "NaN"), r"customers\[0\].at\[0\]: should be a finite number"),
        (SMALL.replace("1.5", "1e999"), r"customers\[0\].at\[0\]: should be a finite number"),
        (SMALL.replace("1.5", "9" * 5000), "thousands of digits"),
        (SMALL.replace('"a"', '"a", "id": "b"'), r"customers\[0\].id.*given twice"),
        (SMALL.replace("}]", "},]"), "line 4.*no comma after the last"),
        (SMALL.replace('"depot"', '// home\n"depot"'), "line 3.*no comments"),
        (SMALL.replace('"name"', '"truck": {"speed_kmh": -1}, "name"'), "truck.speed_kmh"),
        (SMALL.replace('"name"', '"roads": "C:\\maps", "name"'), "line 2.*backslash"),
        (SMALL.replace('"name"', '"roads": "a\\u0000.osm", "name"'), "roads.*null"),
        (SMALL.replace('"name"', '"version": 4, "name"'), "version 4"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "JSON object"),
        ("id,lat,lon", "not JSON"),
        ('{"type": "FeatureCollection"}', "GeoJSON"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, text, message):
    path = tmp_path / "round.json"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"round.json: .*{message}"):
        load_document(path)


def test_missing_and_oversize_files_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        load_document(tmp_path / "absent.json")
    with pytest.raises(InputError, match=r"folder|cannot be read"):
        load_document(tmp_path)
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 100)
    (tmp_path / "other.json").write_text('{"customers": []' + " " * 2000 + "}")
    with pytest.raises(InputError, match="limit"):
        load_document(tmp_path / "other.json")
    assert load_document(VERSION_1 / "plan.json").stops  # Our own files may be larger.
    monkeypatch.setattr(decoding, "MAX_DOCUMENT_BYTES", 100)
    with pytest.raises(InputError, match="limit"):
        load_document(VERSION_1 / "plan.json")


@pytest.mark.parametrize("roads", ["{}/town.osm", "../town.osm", "town.osm", "..\\town.osm"])
def test_an_upload_never_keeps_a_path(tmp_path, scenario, plan, roads):
    (tmp_path / "town.osm").touch()
    scenario = scenario.updated({"roads": roads.format(tmp_path)})
    for document in (scenario, plan.model_copy(update={"scenario": scenario})):
        with pytest.raises(MissingStreetsError, match="area named 'town'"):
            parse_upload(dumps(document).encode(), "upload.json")


def test_an_upload_takes_the_area_of_the_same_name_or_the_one_chosen(scenario):
    upload = dumps(scenario.updated({"roads": "C:\\maps\\Kotka.osm.pbf"})).encode()
    assert parse_upload(upload, "s.json", known_areas=["kotka"]) == scenario.updated(
        {"roads": "kotka"}
    )
    assert parse_upload(upload, "s.json", area="helsinki").roads == "helsinki"


def test_a_place_that_cannot_be_written_is_named(tmp_path, scenario):
    with pytest.raises(InputError, match="cannot be written"):
        save_scenario(scenario, tmp_path)
