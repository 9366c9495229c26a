"""Run a study's cases on a pool or a cluster, and gather their tables."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from horsefly_geo.analysis.studies import battery, beta, city, fleet, sites, trade_off, truck_area
from horsefly_geo.analysis.studies.design import SIZES, Case, City, Row, Setting, Study, StudyResult
from horsefly_geo.analysis.studies.report import write_report
from horsefly_geo.areas.catalog import area_info, default_area, is_area_name, load_streets
from horsefly_geo.areas.sampling import LABELS, sample_customers, sources_of
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_CUSTOMERS
from horsefly_geo.model.scenario import Customer
from horsefly_geo.network.streets import Streets
from horsefly_geo.parallel.runner import run_tasks
from horsefly_geo.storage.disk import append
from horsefly_geo.version import __version__

MAX_TRIALS = 1000

# In the order of the thesis.
STUDIES: dict[str, Study] = {
    study.name: study
    for study in (
        beta.TIME,
        beta.PEAK,
        beta.COST,
        city.STUDY,
        fleet.STUDY,
        trade_off.STUDY,
        battery.STUDY,
        truck_area.STUDY,
        sites.STUDY,
    )
}


def find_study(name: str) -> Study:
    if name not in STUDIES:
        raise InputError(f"There is no study {name!r:.60}. Choose one of {', '.join(STUDIES)}.")
    return STUDIES[name]


class Journal:
    """Finished cases on disk, a line each, so that no crash loses them. Runs can share it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.rows: dict[str, list[Row]] = {}
        for line in path.read_bytes().splitlines() if path.is_file() else []:
            # A line that a crash cut short only means that its case runs again.
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                self.rows[entry["case"]] = [dict(row) for row in entry["rows"]]

    def add(self, key: str, rows: list[Row]) -> None:
        # The line break comes first, to close any such line.
        append(self._path, b"\n" + json.dumps({"case": key, "rows": rows}).encode())
        self.rows[key] = rows


class _Task(NamedTuple):
    key: str
    study: str
    experiment: int
    case: Case


def run_study(
    name: str,
    out: str | os.PathLike[str],
    *,
    size: str = "quick",
    trials: int | None = None,
    seed: int = 0,
    roads: str | None = None,
    source: str | None = None,
    customers: Sequence[Customer] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> StudyResult:
    """Repeat one of the thesis's experiments, and write its tables and charts to a folder.

    Cases that the folder already holds are not run again, so the same call resumes a run.

    Parameters
    ----------
    name
        A key of `STUDIES`.
    size
        ``"quick"`` for a small version, or ``"full"`` for the thesis's numbers of customers.
    trials
        Random instances for each figure, in place of the size's own number.
    roads, source, customers
        For ``"pasadena"``: an area or street file, and either one of its sources of customers
        or the places to draw them from. By default Pasadena if stored, and its best source.
    workers, scheduler
        Local processes, or the address of a Dask scheduler. The results are the same.
    on_progress
        Called with the number of cases that are finished, and of all.
    should_stop
        Once it returns true, the tables of the finished cases are returned.
    """
    study, folder = find_study(name), Path(out)
    _check_size(size, trials, seed)
    if not study.needs_streets and (roads or source or customers is not None):
        raise InputError(
            f'The study "{name}" runs in the unit square. Only "pasadena" takes roads or customers.'
        )
    city = _load_city(roads or default_area(), source, customers) if study.needs_streets else None
    setting = Setting(size, trials, seed, city)
    tasks, journal = _tasks(study, setting), Journal(folder / f"{name}-cases.jsonl")
    waiting = [task for task in tasks if task.key not in journal.rows]
    done = len(tasks) - len(waiting)

    report = on_progress or (lambda done, total: None)
    report(done, len(tasks))
    if waiting and not (should_stop and should_stop()):
        measure = partial(_measure, city.streets if city else None)
        for index, rows in run_tasks(
            measure, waiting, workers=workers, scheduler=scheduler, should_stop=should_stop
        ):
            journal.add(waiting[index].key, rows)
            done += 1
            report(done, len(tasks))

    result = _gather(study, setting, tasks, journal)
    if result.exhibits:
        write_report(result, folder)
    return result


def _check_size(size: str, trials: int | None, seed: int) -> None:
    if size not in SIZES:
        raise InputError(f"size: should be {' or '.join(SIZES)}, but is {size!r:.60}.")
    if trials is not None and not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"trials: should be from 1 to {MAX_TRIALS:,}, but is {trials}.")
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, but is {seed}.")


def _load_city(roads: str, source: str | None, customers: Sequence[Customer] | None) -> City:
    if source and customers is not None:
        raise InputError("Give either a source of customers or a file of them, not both.")
    streets, label = load_streets(roads), "given places"
    if customers is None:
        offered = {one.name: one.size for one in sources_of(roads)}
        source = source or next(iter(offered), "blocks")
        customers = sample_customers(
            roads, min(offered.get(source, 0), MAX_CUSTOMERS), source=source
        )
        label = LABELS[source] + (" (not census blocks)" if source == "blocks" else "")
    title = area_info(roads).title if is_area_name(roads) else Path(roads).name
    places = [customer.at for customer in customers]
    return City(streets, places, f"{len(places):,} {label} in {title}")


def _tasks(study: Study, setting: Setting) -> list[_Task]:
    streets = setting.city.streets.fingerprint if setting.city else None
    tasks = []
    for number, experiment in enumerate(study.experiments):
        for case in experiment.cases(setting):
            identity = json.dumps([__version__, streets, number, case], sort_keys=True)
            key = hashlib.sha256(identity.encode()).hexdigest()[:20]
            tasks.append(_Task(key, study.name, number, case))
    return tasks


def _measure(streets: Streets | None, task: _Task) -> list[Row]:
    measure = find_study(task.study).experiments[task.experiment].measure
    return measure(**task.case) if streets is None else measure(streets, **task.case)


def _gather(study: Study, setting: Setting, tasks: list[_Task], journal: Journal) -> StudyResult:
    """Take the rows in the order of the cases, whichever finished first."""
    finished = [task for task in tasks if task.key in journal.rows]
    exhibits = []
    for number, experiment in enumerate(study.experiments):
        own = [task for task in finished if task.experiment == number]
        if rows := [task.case | row for task in own for row in journal.rows[task.key]]:
            exhibits += experiment.tabulate(pd.DataFrame(rows))
    words = f"{setting.size.capitalize()} size, seed {setting.seed}"
    if setting.trials:
        words += f", {setting.trials} {'trial' if setting.trials == 1 else 'trials'}"
    if setting.city:
        words += f"; customers drawn from {setting.city.description}"
    return StudyResult(study, f"{words}.", len(finished), len(tasks), exhibits)
