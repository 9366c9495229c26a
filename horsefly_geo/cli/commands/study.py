"""``horsefly study``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.outputs import require_writable
from horsefly_geo.cli.sweep_runs import Scheduler, Workers
from horsefly_geo.model.errors import InputError

if TYPE_CHECKING:
    from horsefly_geo.analysis.studies.design import StudyResult

_CITY = "For the study pasadena"


def study(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the studies.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for tables, charts and progress.")
    ] = None,
    size: Annotated[
        str, typer.Option(metavar="quick|full", help="Small, or as large as in the thesis.")
    ] = "quick",
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Random instances for each figure.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the first trial.")] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    roads: Annotated[
        str | None,
        typer.Option(
            metavar="AREA_OR_FILE",
            help="The streets. Default: pasadena once it is stored, and kotka until then.",
            rich_help_panel=_CITY,
        ),
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(
            metavar="census|buildings|addresses|blocks",
            help="What to draw customers from. Default: the area's best.",
            rich_help_panel=_CITY,
        ),
    ] = None,
    customers: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw them from this file.", rich_help_panel=_CITY),
    ] = None,
) -> None:
    """Repeat one of the thesis's experiments, with our figures beside its own.

    After Ctrl-C or a crash, the same command carries on where it stopped.
    """
    from horsefly_geo.analysis.studies.running import STUDIES, find_study, run_study

    if name is None:
        rows = [[one.name, one.title, one.source] for one in STUDIES.values()]
        terminal.say_table([["Study", "Subject", "In the thesis"], *rows], text_columns=3)
        return
    title = find_study(name).title
    if out is None or (out.exists() and not out.is_dir()):
        raise InputError("--out should name a folder for the results, as in --out studies.")
    require_writable(out, folder_ok=True)
    places = None
    if customers is not None:
        from horsefly_geo.importing.readers import read_customers

        places = read_customers(customers)
    with terminal.stop_on_interrupt() as should_stop, terminal.progress_bar(title) as show:
        result = run_study(
            name,
            out,
            size=size,
            trials=trials,
            seed=seed,
            roads=roads,
            source=source,
            customers=places,
            workers=workers,
            scheduler=scheduler,
            on_progress=lambda done, total: show(done / total, f"{done} of {total} cases"),
            should_stop=should_stop,
        )
    _say_result(result, out)


def _say_result(result: StudyResult, out: Path) -> None:
    from horsefly_geo.analysis.studies.report import cells, report_path

    terminal.say_paragraph(terminal.one_line(result.setting))
    for exhibit in result.exhibits:
        terminal.say(f"\n{exhibit.title}")
        terminal.say_table(cells(exhibit.table), text_columns=0)
        terminal.say_paragraph(exhibit.note)
    if result.exhibits:
        page = terminal.one_line(str(report_path(out, result.study.name)))
        terminal.say(f"\nWrote {page}, and beside it the tables as CSV and the charts as SVG.")
    if result.done < result.total:
        terminal.warn(
            f"Stopped after {result.done} of {result.total} cases. The same command carries on."
        )
