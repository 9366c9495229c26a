"""``horsefly plan``."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import (
    Miles,
    ScenarioOptions,
    SolverOptions,
    split_setting,
    with_option_groups,
)
from horsefly_geo.cli.outputs import require_writable
from horsefly_geo.garbage_collection import full_collections_deferred
from horsefly_geo.model.errors import InputError
from horsefly_geo.storage.disk import claim_free_name, remove

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from horsefly_geo.model.plan import Plan
    from horsefly_geo.model.scenario import Scenario
    from horsefly_geo.wording.formatting import Units


def _replanning(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="The rest of the day")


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
    now: Annotated[
        str | None, _replanning("HH:MM", "Plan the rest of the --start plan's day, from this time.")
    ] = None,
    late: Annotated[
        list[str] | None, _replanning("TRUCK=MINUTES", "A delay, as in 2=30. Repeatable.")
    ] = None,
    out_of_service: Annotated[
        list[str] | None, _replanning("TRUCK", "It ends its day at its next stop. Repeatable.")
    ] = None,
    no_reload: Annotated[
        bool, _replanning(None, "Allow no further reload beyond the scenario's.", "--no-reload")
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
    if now is not None and start is None:
        raise InputError("--now needs the plan that is being driven; name it with --start PLAN.")
    if now is None and (late or out_of_service or no_reload):
        flag = "--late" if late else "--out-of-service" if out_of_service else "--no-reload"
        raise InputError(f"{flag} needs the plan and the time; add --start PLAN --now HH:MM.")
    delays = _delays(late or ())
    # Interrupted while they load, compiled libraries print tracebacks.
    with terminal.stop_on_interrupt() as was_interrupted:
        from horsefly_geo.areas.remarks import street_remarks
        from horsefly_geo.cli.inputs import build_scenario, input_files, street_files
        from horsefly_geo.cli.summary import name_the_unserved, print_changes, print_comparison
        from horsefly_geo.storage.documents import load_plan
        from horsefly_geo.wording.remarks import plan_remarks, remarks
    if was_interrupted():
        raise KeyboardInterrupt

    # The plan given to --start may be replaced by its improvement.
    inputs = [path for path in input_files(what) if path != start]
    require_writable(out or Path(), inputs=inputs, folder_ok=out is None)
    first = load_plan(start) if start else None
    scenario = build_scenario(replace(what, scenario=what.scenario or start))
    if out is not None:
        require_writable(out, inputs=street_files(scenario))
    said = remarks(scenario)
    if first and not now and first.scenario.now and what.customers and scenario.now:
        # A new order file does not say where the last re-plan has left each parcel.
        now, no_reload = scenario.now, True
    if first is not None and now is not None:
        from horsefly_geo.replanning import rest_of_day

        keys = [split_setting(text, "--set")[0] for text in what.settings or ()]
        reload = not no_reload and "truck.reloads" not in keys
        scenario, changed = rest_of_day(
            first, now, scenario, late=delays, out_of_service=out_of_service or (), reload=reload
        )
        said += changed
    for remark in said:
        terminal.warn(terminal.one_line(remark))
    options = how.keywords() | {"start": first}
    options |= {"keep": keep} if keep else {}
    options |= {} if scheduler is None else {"scheduler": scheduler}
    with terminal.stop_on_interrupt() as should_stop:
        result = _solve(scenario, options, should_stop)
        out = _save(result, out)
    if should_stop():
        terminal.warn("Stopped early: this is the best plan so far.")
    units: Units = "miles" if miles else "km"
    print_comparison(result, units)
    if first is not None and (keep or now):
        print_changes(first, result)
    terminal.say(f"Wrote {terminal.one_line(str(out))}")
    for remark in (*plan_remarks(result, units), *street_remarks(result)):
        if remark not in said:
            terminal.warn(terminal.one_line(remark))
    name_the_unserved(result, units)


def _delays(texts: Iterable[str]) -> dict[str, float]:
    delays: dict[str, float] = {}
    for text in texts:
        truck, _, minutes = (part.strip() for part in text.rpartition("="))
        if not truck or not re.fullmatch(r"\d+([.,]\d{1,2})?", minutes):
            raise InputError(f"--late {text!r:.80} should be TRUCK=MINUTES, as in 2=30.")
        if truck in delays:
            raise InputError(f"--late names {truck!r:.60} twice; give its whole delay once.")
        delays[truck] = float(minutes.replace(",", "."))
    return delays


def _save(result: Plan, out: Path | None) -> Path:
    """Write the plan. A free name is only chosen now, as another run may have taken it since."""
    from horsefly_geo.storage.documents import save_plan

    path = out or claim_free_name(Path(), "plan", ".json")
    try:
        save_plan(result, path)
    except BaseException:
        if out is None:
            remove(path)
        raise
    return path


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
