import json

import pytest

from horsefly_geo import save_scenario
from tests.analysis.test_case import DAY
from tests.cli.running import horsefly
from tests.importing.test_weather import table

QUICK = "--iterations", "2000", "--workers", "1"


@pytest.fixture
def day(tmp_path):
    save_scenario(DAY.updated({"name": "<b>Monday</b>"}), tmp_path / "day.json")
    return tmp_path / "day.json"


def test_days_and_weather_give_the_documented_keys(day, tmp_path):
    (tmp_path / "w.csv").write_bytes(table())
    (tmp_path / "tuesday.csv").write_text("id,x,y\na,10,0\n")
    files = day, tmp_path / "tuesday.csv", "--weather", tmp_path / "w.csv"
    out = tmp_path / "case.json"
    assert horsefly("case", *files, "--days-per-year", "200", "--out", out, *QUICK)[0] == 0
    case = json.loads(out.read_text())
    # Of the eight days, one is windy in the hour of this shift.
    assert (case["pays"], case["grounded_share"], case["days"]) == (None, 1 / 8, 2)
    assert case["saving_per_year"] == pytest.approx(200 * (7 / 8 * (30 - 3) - 10), abs=15)
    assert case["trucks_owned"] == {"with_drones": 2, "truck_only": 2}
    assert case["low"] < case["saving_per_year"] < case["high"]


def test_the_report_ranks_the_options(day, tmp_path):
    out, models = tmp_path / "case.html", ("--model", "own", "--model", "wing=9000")
    assert horsefly("case", day, *models, "--out", out, *QUICK)[0] == 0
    page = out.read_text(encoding="utf-8")
    assert page.index("Your drones: 31,500 EUR") < page.index("Wing (2024): ")
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--grounded", "20"], "--grounded should be a share"),
        (["--grounded", "0.1", "--weather", "w.epw"], "not both"),
        (["--weather", "nowhere.epw"], "no such file"),
        (["--out", "case.pdf"], ".json or .html"),
        (["--place", "roofs"], "'trucks', 'hubs' or 'both'"),
    ],
)
def test_bad_options_are_refused_before_any_planning(day, flags, words):
    status, _, errors = horsefly("case", day, *flags)
    assert status == 2 and words in errors
