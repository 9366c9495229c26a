"""``horsefly plan``."""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import Miles, ScenarioOptions, SolverOptions, with_option_groups
from horsefly_geo.cli.outputs import require_writable
from horsefly_geo.garbage_collection import full_collections_deferred
from horsefly_geo.model.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Callable

    from horsefly_geo.model.plan import Plan
    from horsefly_geo.model.scenario import Scenario
    from horsefly_geo.wording.formatting import Units


@with_option_groups
@full_collections_deferred()
def plan(
    what: ScenarioOptions,
    how: SolverOptions,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Where to write. Default: plan.json, or plan-2.json..."),
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="A plan to improve. Its scenario is the default."),
    ] = None,
    keep: Annotated[
        bool,
        typer.Option("--keep", help="Change the --start plan only where the scenario needs it."),
    ] = False,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Plan a fleet's trucks on this Dask scheduler."),
    ] = None,
    miles: Miles = False,
) -> None:
    """Plan a day, compare it with trucks alone, and write the plan.

    Ctrl-C stops the search and writes the best plan so far.
    """
    if keep and start is None:
        raise InputError("--keep needs the plan to keep; name it with --start PLAN.")
    # Interrupted while they load, compiled libraries print tracebacks.
    with terminal.stop_on_interrupt() as was_interrupted:
        from horsefly_geo.areas.remarks import turn_data_remarks
        from horsefly_geo.cli.inputs import build_scenario, input_files, street_files
        from horsefly_geo.cli.summary import name_the_unserved, print_changes, print_comparison
        from horsefly_geo.storage.documents import load_plan, save_plan
        from horsefly_geo.wording.remarks import remarks, snapping_remarks
    if was_interrupted():
        raise KeyboardInterrupt

    out = out or _free_name()
    # The plan given to --start may be replaced by its improvement.
    require_writable(out, inputs=[path for path in input_files(what) if path != start])
    first = load_plan(start) if start else None
    scenario = build_scenario(replace(what, scenario=what.scenario or start))
    require_writable(out, inputs=street_files(scenario))
    for remark in remarks(scenario):
        terminal.warn(remark)
    options = how.keywords() | {"start": first}
    options |= {"keep": keep} if keep else {}
    options |= {} if scheduler is None else {"scheduler": scheduler}
    with terminal.stop_on_interrupt() as should_stop:
        result = _solve(scenario, options, should_stop)
        save_plan(result, out)
    if should_stop():
        terminal.warn("Stopped early: this is the best plan so far.")
    units: Units = "miles" if miles else "km"
    print_comparison(result, units)
    if keep and first is not None:
        print_changes(first, result)
    terminal.say(f"Wrote {terminal.one_line(str(out))}")
    for remark in [*snapping_remarks(result, units), *turn_data_remarks(scenario.roads)]:
        terminal.warn(terminal.one_line(remark))
    name_the_unserved(result, units)


def _free_name() -> Path:
    names = (Path("plan.json" if turn == 1 else f"plan-{turn}.json") for turn in count(1))
    return next(name for name in names if not name.exists())


def _solve(scenario: Scenario, options: dict[str, Any], should_stop: Callable[[], bool]) -> Plan:
    with terminal.progress_bar("Planning") as show:
        from horsefly_geo.planning import Progress, make_plan
        from horsefly_geo.wording.formatting import duration_text, money_text

        note = ""

        def on_progress(progress: Progress) -> None:
            nonlocal note
            if progress.plan is not None:
                summary = progress.plan.summary
                best = duration_text(summary.completion_s)
                if scenario.objective == "cost":
                    best = money_text(summary.cost, scenario.currency)
                note = f"best {best}; Ctrl-C keeps it"
            show(progress.fraction, "stopping" if should_stop() else note)

        return make_plan(
            scenario,
            should_stop=should_stop,
            # Interim plans take time to put together, which nobody would see in a pipe.
            on_progress=on_progress if terminal.shows_progress() else None,
            **options,
        )
