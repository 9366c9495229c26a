"""``horsefly case``."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import (
    Miles,
    ScenarioOptions,
    SolverOptions,
    parse_value,
    split_setting,
    with_option_groups,
)
from horsefly_geo.cli.outputs import require_writable
from horsefly_geo.cli.sweep_runs import Scheduler, Workers
from horsefly_geo.model.errors import HorseflyError, InputError
from horsefly_geo.model.presets import DRONE_MODELS

if TYPE_CHECKING:
    from horsefly_geo.business import Ranking
    from horsefly_geo.model.plan import Plan
    from horsefly_geo.model.scenario import Scenario

_SWINGS_SHOWN = 5
_ORDER_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="The year")


@dataclass(frozen=True)
class CaseOptions:
    """The assumptions of a business case."""

    days_per_year: Annotated[float | None, _option("N", "Working days. Default: 250.")] = None
    spread: Annotated[
        float | None,
        _option("SHARE", "Also draw days with up to this share more and fewer orders."),
    ] = None
    grounded: Annotated[
        float | None, _option("SHARE", "The share of days on which no drone flies, as in 0.2.")
    ] = None
    weather: Annotated[
        Path | None, _option("FILE", "EPW, or a CSV of time, wind_kmh, rain_mm and temperature_c.")
    ] = None
    models: Annotated[
        list[str] | None,
        _option("NAME[=PRICE]", f"Rank: own, {', '.join(DRONE_MODELS)}. Repeatable.", "--model"),
    ] = None
    places: Annotated[
        list[str] | None, _option("WHERE", "Rank: trucks, hubs or both. Repeatable.", "--place")
    ] = None
    assume: Annotated[
        list[str] | None,
        _option("KEY=VALUE", "Any assumption, as in truck_hire_per_day=150. Repeatable."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return them as keyword arguments for `plan_case`."""
        from horsefly_geo.business import CaseAssumptions
        from horsefly_geo.importing.weather import read_weather

        if self.grounded is not None and self.weather is not None:
            raise InputError("Give either --grounded or --weather, not both.")
        for flag, share in (("--spread", self.spread), ("--grounded", self.grounded)):
            if share is not None and not 0 <= share <= 1:
                raise InputError(
                    f"{flag} should be a share from 0 to 1, as in 0.2, but is {share}."
                )
        if self.days_per_year is not None and not 1 <= self.days_per_year <= 366:
            raise InputError(f"--days-per-year should be from 1 to 366, not {self.days_per_year}.")
        models = [text.partition("=") for text in self.models or ()]
        settings = (split_setting(text, "--assume") for text in self.assume or ())
        given = {
            "days_per_year": self.days_per_year,
            "spread": self.spread,
            "grounded": self.grounded,
            "weather": self.weather and read_weather(self.weather),
            "models": [name for name, _, _ in models],
            "model_prices": {name: parse_value(price) for name, _, price in models if price},
            "places": self.places,
        }
        given = {key: value for key, value in given.items() if value is not None}
        return dict(CaseAssumptions.from_dict(given | {k: parse_value(v) for k, v in settings}))


@with_option_groups
def case(
    what: ScenarioOptions,
    year: CaseOptions,
    how: SolverOptions,
    scenario: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="DAY...",
            help="Scenario or plan files. An order file takes the settings of the day before it.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the case as .json or .html.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    miles: Miles = False,
) -> None:
    """Find out whether drones pay over a year, against the cheapest fleet without them.

    The budget is for each plan. Ctrl-C judges by the plans that are finished.
    """
    from horsefly_geo.analysis.case import plan_case
    from horsefly_geo.storage.disk import write_atomically

    if out is not None and out.suffix.lower() not in (".json", ".html", ".htm"):
        raise InputError(f"--out {out} should end in .json or .html.")
    keywords = year.keywords()
    days, inputs = _read_days(what, scenario or [None])
    if out is not None:
        require_writable(out, inputs=[*inputs, *filter(None, [year.weather])])
    with terminal.stop_on_interrupt() as should_stop, terminal.progress_bar("Planning") as show:
        ranking = plan_case(
            days,
            on_progress=lambda so_far: show(so_far.progress, "Ctrl-C judges what is finished"),
            should_stop=should_stop,
            workers=workers,
            scheduler=scheduler,
            **how.keywords(),
            **keywords,
        )
    if not ranking.cases:
        raise HorseflyError("Stopped before every day had a plan, so there is no verdict.")
    _print(ranking, miles)
    if out is not None:
        write_atomically(out, _content(ranking, out, miles))
        terminal.say(terminal.one_line(f"Wrote {out}."))


def _read_days(
    what: ScenarioOptions, paths: Sequence[Path | None]
) -> tuple[list[Scenario | Plan], list[Path]]:
    """Return the days, and the files that they came from."""
    from horsefly_geo.analysis.case import MAX_DAYS
    from horsefly_geo.cli.inputs import build_scenario, input_files
    from horsefly_geo.model.plan import Plan
    from horsefly_geo.storage.documents import load_document

    if len(paths) > MAX_DAYS:
        raise InputError(f"Give at most {MAX_DAYS} days.")
    days: list[Scenario | Plan] = []
    inputs, settings = [], None
    for path in paths:
        if path is not None and path.suffix.lower() in _ORDER_ENDINGS:
            options = replace(what, scenario=settings, customers=path)
        else:
            options = replace(what, scenario=(settings := path))
        scenario = build_scenario(options)
        stored = load_document(path) if path is not None and path is settings else None
        days.append(
            stored if isinstance(stored, Plan) and stored.scenario == scenario else scenario
        )
        inputs += input_files(options, scenario)
    return days, inputs


def _print(ranking: Ranking, miles: bool) -> None:
    best = ranking.best
    for text in (best.verdict, ranking.basis, *best.notes):
        terminal.say_paragraph(terminal.one_line(text))
    terminal.say()
    terminal.say_table(ranking.rows(), text_columns=3)
    terminal.say()
    headings = ("A year", *best.headings[1:])
    terminal.say_table([headings, *best.rows("miles" if miles else "km", year=True)])
    if best.flips:
        terminal.say()
    for text in best.flip_texts:
        terminal.say_paragraph(terminal.one_line(text))
    if best.swings:
        terminal.say()
        terminal.say_table(best.swing_rows[: 1 + _SWINGS_SHOWN])
        terminal.say_paragraph(best.swings_note)


def _content(ranking: Ranking, out: Path, miles: bool) -> bytes:
    if out.suffix.lower() == ".json":
        return (json.dumps(ranking.to_dict(), indent=2) + "\n").encode()
    from horsefly_geo.exporting.pages import case_report

    return case_report(ranking, "miles" if miles else "km")
