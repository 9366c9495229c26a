"""What the commands that make many plans share: their options, progress, table and files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import Miles, ScenarioOptions, SolverOptions
from horsefly_geo.cli.outputs import require_writable
from horsefly_geo.model.errors import HorseflyError, InputError

if TYPE_CHECKING:
    from horsefly_geo.analysis.sweep import Point, Sweep
    from horsefly_geo.wording.formatting import Units

Result = TypeVar("Result", bound="Sweep")

Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. Default: one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]


@dataclass(frozen=True)
class SweepOptions:
    """Where the plans are made, and where the results go."""

    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write the table here.")] = None
    plans: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each row's plan into this new or empty folder."),
    ] = None
    workers: Workers = None
    scheduler: Scheduler = None
    miles: Miles = False

    @property
    def units(self) -> Units:
        return "miles" if self.miles else "km"


def run_sweep(
    function: Callable[..., Result], what: ScenarioOptions, how: SolverOptions, run: SweepOptions
) -> Result | None:
    """Call ``function(scenario, **options)``, and print and write its points.

    The points that are finished are also kept after Ctrl-C, which returns None, or an error.
    """
    from horsefly_geo.cli.inputs import build_scenario, input_files
    from horsefly_geo.model.plan import Plan
    from horsefly_geo.storage.documents import load_document
    from horsefly_geo.wording.remarks import remarks

    scenario = build_scenario(what)
    stored = what.scenario and load_document(what.scenario)
    _require_room(run, input_files(what, scenario))
    for remark in remarks(scenario):
        terminal.warn(remark)
    latest: list[Result] = []
    try:
        with terminal.stop_on_interrupt() as should_stop, terminal.progress_bar("Planning") as show:

            def on_progress(so_far: Result) -> None:
                latest[:] = [so_far]
                show(so_far.progress, "Ctrl-C keeps what is finished")

            result = function(
                scenario,
                start=stored if isinstance(stored, Plan) else None,
                on_progress=on_progress,
                should_stop=should_stop,
                workers=run.workers,
                scheduler=run.scheduler,
                **how.keywords(),
            )
    except HorseflyError:
        for so_far in latest:
            _deliver(so_far, run)
        raise
    _deliver(result, run)
    if result.progress < 1:
        terminal.warn(f"Stopped early, with {result.progress:.0%} of the work done.")
        return None
    return result


def _require_room(run: SweepOptions, inputs: list[Path]) -> None:
    if run.out is not None:
        require_writable(run.out, inputs=inputs)
    if run.plans is not None:
        if run.plans.exists() and (not run.plans.is_dir() or any(run.plans.iterdir())):
            raise InputError(f"--plans {run.plans} is in use; name a new or empty folder.")
        run.plans.mkdir(parents=True, exist_ok=True)


def _deliver(result: Sweep, run: SweepOptions) -> None:
    from horsefly_geo.analysis.findings import LEFT_OUT_NOTE, is_about_cost
    from horsefly_geo.analysis.sweep import sweep_csv
    from horsefly_geo.storage.disk import write_atomically
    from horsefly_geo.storage.documents import save_plan
    from horsefly_geo.wording.formatting import is_fleet

    if not result.points:
        return
    if run.out is not None:
        write_atomically(run.out, sweep_csv(result))
    if run.plans is not None:
        for row, point in enumerate(result.points, start=1):
            save_plan(point.plan, run.plans / f"plan-{row:0{len(str(len(result.points)))}}.json")
    has_many = any(is_fleet(point.plan.scenario) for point in result.points)
    on_cost = is_about_cost(result.points)
    rows = [_row(point, has_many, on_cost) for point in result.points]
    terminal.say_table(
        [list(rows[0]), *(list(row.values()) for row in rows)],
        text_columns=len(result.points[0].values),
    )
    if any(point.left_out for point in result.points):
        terminal.say_paragraph(f"* {LEFT_OUT_NOTE}")
    for path in filter(None, (run.out, run.plans)):
        terminal.say(f"Wrote {terminal.one_line(str(path))}")


def _row(point: Point, is_fleet: bool, on_cost: bool) -> dict[str, str]:
    """The columns "Truck only" and "Change" are about what the plans were made for."""
    from horsefly_geo.analysis.combinations import value_text
    from horsefly_geo.wording.formatting import change_text, duration_text, money_text

    plan, currency = point.plan, point.plan.scenario.currency
    ours, alone = plan.summary, plan.truck_only.summary
    saving = point.cost_saving if on_cost else point.time_saving
    row = {key: f"{value_text(value):.40}" for key, value in point.values.items()}
    row["Time"] = ("* " if point.left_out else "") + duration_text(ours.completion_s)
    row["Cost"] = money_text(ours.cost, currency)
    row["Truck only"] = (
        money_text(alone.cost, currency) if on_cost else duration_text(alone.completion_s)
    )
    row["Change"] = change_text(saving)
    if is_fleet:
        row["Trucks"] = _both(ours.trucks, alone.trucks)
    return row | {"Unserved": _both(len(plan.unserved), len(plan.truck_only.unserved))}


def _both(ours: int, alone: int) -> str:
    return f"{ours:,}" + ("" if ours == alone else f" ({alone:,} alone)")
