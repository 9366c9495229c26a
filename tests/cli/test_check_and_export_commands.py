import zipfile
from pathlib import Path

import pytest

from horsefly_geo.storage.documents import save_plan
from tests.cli.running import horsefly
from tests.worked_plan import edited, worked_plan_on_map


@pytest.fixture(autouse=True)
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_plan(plan := worked_plan_on_map(), "plan.json")
    return plan


def test_check_passes_a_sound_plan():
    assert horsefly("check", "plan.json")[:2] == (
        0,
        "The plan holds: it breaks no rule of its scenario.\n",
    )


def test_check_names_a_violation(plan):
    save_plan(edited(plan, {"scenario.drones.range_km": 12}), "plan.json")
    result = horsefly("check", "plan.json")
    assert result.status == 1
    assert result.out.startswith("range: ") and result.out.endswith("1 violation.\n")


def test_a_truncated_plan_is_bad_input_and_no_violation():
    Path("plan.json").write_bytes(Path("plan.json").read_bytes()[:500])
    result = horsefly("check", "plan.json")
    assert result.status == 2 and "line" in result.err


def test_export_takes_its_format_from_the_ending():
    result = horsefly("export", "plan.json", "--out", "day.HTML", "--start-time", "7:30", "--miles")
    assert result[:2] == (0, "Wrote day.HTML\n")
    page = Path("day.HTML").read_text(encoding="utf-8")
    assert "07:43:00" in page and "7.46 mi" in page


def test_missions_go_to_a_folder_or_a_zip_and_state_their_altitude():
    result = horsefly("export", "plan.json", "--format", "qgc", "--out", "fly", "--altitude", 40)
    assert result.out == "Wrote 4 files in fly\n" and "40 m above" in result.err
    assert horsefly("export", "plan.json", "--format", "qgc", "--out", "fly.zip").status == 0
    with zipfile.ZipFile("fly.zip") as archive:
        assert set(archive.namelist()) == {path.name for path in Path("fly").iterdir()}


def test_missions_follow_the_chosen_autopilot_and_print_its_warnings():
    options = "--format qgc --out fly --autopilot ArduPilot --altitude-step 70"
    result = horsefly("export", "plan.json", *options.split())
    assert result.status == 0 and "MIS_OPTIONS" in result.err and "130 m" in result.err
    assert '"firmwareType": 3' in Path("fly/sortie-002-drone-2.plan").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--format qgc --out x --autopilot dji", "ardupilot"),
        ("--format sheet --out .", "is a folder"),
        ("--format geojson --out plan.json", "overwrite an input"),
        ("--format csv --out .", "is a folder"),
        ("--format pdf --out x.pdf", "choose from geojson"),
        ("--out x.txt", "Add --format"),
        ("--out x.pdf", "print html or sheet from a browser"),
        ("--out x.csv --start-time 8pm", "24-hour clock"),
        ("--format qgc --out x --altitude -3", "from 5 to 500 m"),
    ],
)
def test_export_mistakes_write_nothing(arguments, words):
    result = horsefly("export", "plan.json", *arguments.split())
    assert result.status == 2 and words in result.err
    assert list(Path().iterdir()) == [Path("plan.json")]
