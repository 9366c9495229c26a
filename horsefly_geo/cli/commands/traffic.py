"""``horsefly traffic``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import PlanFile
from horsefly_geo.cli.outputs import require_writable
from horsefly_geo.model.errors import InputError

if TYPE_CHECKING:
    from horsefly_geo.analysis.traffic import TrafficReplay
    from horsefly_geo.model.plan import Plan

_ROWS_SHOWN = 10


def traffic(
    plan: PlanFile,
    delay: Annotated[
        float, typer.Option(metavar="SHARE", help="Mean extra driving time: 0.2 is 20%.")
    ] = 0.2,
    shared: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of the delay that holds all day.")
    ] = 0.5,
    days: Annotated[int, typer.Option(metavar="N", help="How many days to draw.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the delays.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write every sortie's risk to this file.")
    ] = None,
    windows: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write every window's risk to this file.")
    ] = None,
) -> None:
    """Replay a plan and its truck-only day under the same random truck delays."""
    from horsefly_geo.analysis.traffic import replay_traffic
    from horsefly_geo.analysis.traffic_text import sorties_csv, windows_csv
    from horsefly_geo.storage.disk import write_atomically
    from horsefly_geo.storage.documents import load_plan

    if out is not None:
        require_writable(out, inputs=[plan])
    if windows is not None:
        require_writable(windows, inputs=[plan], flag="--windows")
        if out is not None and out.resolve() == windows.resolve():
            raise InputError("--out and --windows name one file; give each its own.")
    loaded = load_plan(plan)
    replay = replay_traffic(loaded, delay=delay, shared=shared, days=days, seed=seed)
    terminal.say_paragraph(
        f"Driving takes {delay:.0%} longer on average, and {shared:.0%} of that holds all day. "
        f"Days drawn: {days:,}, with seed {seed}."
    )
    _print_replay(loaded, replay)
    for path, content in (
        (out, sorties_csv(loaded, replay)),
        (windows, windows_csv(loaded, replay)),
    ):
        if path is not None:
            write_atomically(path, content)
            terminal.say(terminal.one_line(f"Wrote {path}."))


def _print_replay(plan: Plan, replay: TrafficReplay) -> None:
    from horsefly_geo.analysis import traffic_text
    from horsefly_geo.analysis.traffic import advised_margin_s
    from horsefly_geo.wording.formatting import carriers

    scenario, sides = plan.scenario, traffic_text.sides(plan, replay)
    terminal.say()
    terminal.say_table(traffic_text.spread_table(plan, replay))
    terminal.say()
    terminal.say_paragraph(traffic_text.time_verdict(plan, replay))
    if verdict := traffic_text.window_verdict(plan, replay):
        terminal.say_paragraph(verdict)
    for side in sides:
        table = traffic_text.window_table(scenario, side)
        _print_first_rows(f"{side.title}: windows", table, "; --windows writes them all", 4)
    if verdict := traffic_text.shift_verdict(plan, replay):
        terminal.say()
        terminal.say_paragraph(verdict)
    for side in sides:
        if len(side.spread.trucks) > 1:
            table = traffic_text.truck_table(scenario, side)
            _print_first_rows(f"{side.title}: vehicles", table, ", at less risk", 1)
        table = traffic_text.pause_table(scenario, side)
        _print_first_rows(f"{side.title}: breaks and reloads", table, ", at less risk", 3)
    terminal.say()
    if margin_s := advised_margin_s(scenario, replay):
        terminal.say_paragraph(
            f"To leave room before windows close and shifts end, plan again with "
            f"--set margin_s={margin_s}."
        )
    if verdict := traffic_text.battery_verdict(scenario, replay):
        terminal.say_paragraph(verdict)
    if risks := replay.at_risk:
        table = traffic_text.sortie_table(plan, risks)
        _print_first_rows("Sorties at risk", table, "; --out writes them all", 3)
        reserve = max(one.drones.reserve for one in carriers(scenario))
        terminal.say_paragraph(
            f"To guard against this, plan again with a battery reserve above {reserve:g}, as in "
            f"--set drones.reserve={min(reserve + 0.2, 0.9):.2g}."
        )


def _print_first_rows(
    title: str, table: list[list[str]], about_the_rest: str, text_columns: int
) -> None:
    if len(table) < 2:
        return
    terminal.say(f"\n{title}")
    terminal.say_table(table[: 1 + _ROWS_SHOWN], text_columns=text_columns)
    if (more := len(table) - 1 - _ROWS_SHOWN) > 0:
        terminal.say(f"... and {more:,} more{about_the_rest}.")
