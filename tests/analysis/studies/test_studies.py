import csv
import json
import math
from xml.etree import ElementTree

import pandas as pd
import pytest

from horsefly_geo.analysis.studies import beta, fleet
from horsefly_geo.analysis.studies.charts import chart_svg
from horsefly_geo.analysis.studies.design import Setting
from horsefly_geo.analysis.studies.running import STUDIES, run_study
from horsefly_geo.model.errors import InputError
from horsefly_geo.solve.thesis import waves
from tests.cli.running import horsefly

EXPERIMENTS = {
    f"{study.name} {number}": experiment
    for study in STUDIES.values()
    if not study.needs_streets
    for number, experiment in enumerate(study.experiments, 1)
}


@pytest.fixture
def tiny(monkeypatch):
    """Shrink the cases of "drones", for workers too: they get each case as it is made here."""
    (experiment,) = fleet.STUDY.experiments

    def cases(setting):
        return [case | {"n": 6, "steps": 50} for case in experiment.cases(setting)]

    small = fleet.STUDY._replace(experiments=(experiment._replace(cases=cases),))
    monkeypatch.setitem(STUDIES, "drones", small)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".jsonl"}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_one_case_of_each_experiment_gives_tables_and_charts(name):
    experiment = EXPERIMENTS[name]
    quick, full = (experiment.cases(Setting(size, None, 0, None)) for size in ("quick", "full"))
    assert sum(case["n"] for case in quick) < sum(case["n"] for case in full)
    assert len({json.dumps(case) for case in full}) == len(full)

    case = quick[0] | {"n": 8, "steps": 10}
    rows = experiment.measure(**case)
    assert all(math.isfinite(value) for row in rows for value in row.values())
    exhibits = experiment.tabulate(pd.DataFrame([case | row for row in rows]))
    columns = " ".join(exhibits[0].table.columns)
    assert "two-stage" in columns
    assert "search" in columns
    for exhibit in exhibits:
        assert exhibit.chart is None or ElementTree.fromstring(chart_svg(exhibit)).tag.endswith(
            "svg"
        )


def test_two_stage_has_the_thesis_s_least_beta():
    assert beta._time_beta(300, 0, 0.65, "two-stage") == pytest.approx(0.911, abs=0.015)


def test_a_stopped_study_resumes_to_the_same_files(tiny, tmp_path):
    run_study("drones", tmp_path / "whole", workers=1)

    seen, out = [], tmp_path / "parts"
    options = {"workers": 1, "on_progress": lambda done, total: seen.append(done)}
    stopped = run_study("drones", out, should_stop=lambda: seen[-1] == 2, **options)
    assert (stopped.done, stopped.total, len(stopped.exhibits[0].table)) == (2, 4, 8)
    assert "Only 2 of 4" in (out / "drones.html").read_text(encoding="utf-8")

    # As if the process had been killed while it wrote the second case.
    journal = out / "drones-cases.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])
    run_study("drones", out, **options)
    assert seen == [0, 1, 2, 1, 2, 3, 4]
    assert files_in(out) == files_in(tmp_path / "whole")

    assert run_study("drones", out, trials=2, should_stop=lambda: True).done == 4
    assert run_study("drones", out, seed=1, should_stop=lambda: True).done == 0


def test_a_cluster_that_loses_a_worker_writes_the_same_files(tiny, tmp_path, dask_processes):
    run_study("drones", tmp_path / "local", workers=1)
    for _ in range(2):
        dask_processes.add_worker()
    dask_processes.wait_for_workers(2)

    def kill_midway(done, total):
        if done == 1:
            dask_processes.workers[0].kill()

    scheduler = dask_processes.address
    run_study("drones", tmp_path / "dask", scheduler=scheduler, on_progress=kill_midway)
    assert files_in(tmp_path / "dask") == files_in(tmp_path / "local")


def test_the_street_study_runs_on_any_area_and_names_its_customers(tmp_path, monkeypatch):
    monkeypatch.setattr(waves, "_MOST_PLACES", 300)
    monkeypatch.setattr(Setting, "steps", 20)
    result = run_study("pasadena", tmp_path, roads="kotka", trials=1, workers=1)
    assert "OpenStreetMap buildings in Kotka" in result.setting
    means = result.exhibits[0].table
    assert (means["two-stage"] < means["truck-only"]).all()
    assert means["two-stage / prediction"].between(0.5, 1.5).all()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("dornes", {}, "no study 'dornes'.*drones"),
        ("drones", {"size": "huge"}, "quick or full"),
        ("drones", {"trials": 0}, "trials"),
        ("drones", {"seed": -1}, "seed"),
        ("drones", {"roads": "kotka"}, "unit square"),
        ("pasadena", {"roads": "kotka", "source": "census"}, "no US census blocks"),
        ("pasadena", {"roads": "kotka", "source": "blocks"}, r"only .* \(not census blocks\)"),
        ("pasadena", {"roads": "kotka", "customers": []}, "only 0 given places"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(name, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run_study(name, tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_the_command_lists_runs_and_refuses(tiny, tmp_path):
    assert all(name in horsefly("study").out for name in STUDIES)
    assert horsefly("study", "drones").status == 2

    result = horsefly("study", "drones", "--out", tmp_path, "--workers", 1)
    assert result.status == 0
    assert "Table 4.2" in result.out
    with (tmp_path / "table-4-2.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["thesis"]) == (16, "1.02")
    assert 'src="http' not in (tmp_path / "drones.html").read_text(encoding="utf-8")
    assert horsefly("study", "drones", "--out", tmp_path / "drones.html").status == 2
