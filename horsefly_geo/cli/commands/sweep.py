"""``horsefly sweep``, and its three special cases: ``range``, ``front`` and ``sites``."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import (
    ScenarioOptions,
    SolverOptions,
    parse_value,
    split_setting,
    with_option_groups,
)
from horsefly_geo.cli.sweep_runs import SweepOptions, run_sweep
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.presets import plain_key

if TYPE_CHECKING:
    from horsefly_geo.analysis.sweep import Sweep


@with_option_groups
def sweep(
    what: ScenarioOptions,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=V1,V2,…",
            help="Repeatable: a key and its values, as in fleet.Van.count=1,2,3.",
        ),
    ],
    run: SweepOptions,
    how: SolverOptions,
) -> None:
    """Plan each combination of values, and tabulate them beside trucks alone.

    The budget is for each plan. Ctrl-C keeps the plans that are finished.
    """
    from horsefly_geo.analysis import findings
    from horsefly_geo.analysis import sweep as library

    axes = _read_axes(vary)
    result = run_sweep(partial(library.sweep, vary=axes), _with_first(what, axes), how, run)
    finding_of: dict[str, Callable[..., str]] = {
        library.SPEED_KEY: partial(findings.speed_finding, units=run.units),
        library.TRUCKS_KEY: findings.trucks_finding,
        library.WIND_KEY: partial(findings.wind_finding, units=run.units),
        library.DRONES_KEY: findings.count_finding,
        library.PAYLOAD_KEY: findings.payload_finding,
    }
    varied = {plain_key(key): key for key in reversed(axes) if len(axes[key]) > 1}
    key = next((key for key in finding_of if key in varied), None)
    if result and key:
        _say_for_each_curve(result, varied[key], finding_of[key])


@with_option_groups
def battery_range(what: ScenarioOptions, run: SweepOptions, how: SolverOptions) -> None:
    """Find the shortest drone range that loses under 1% of time."""
    from horsefly_geo.analysis.battery import critical_range
    from horsefly_geo.analysis.findings import range_finding

    if curve := run_sweep(critical_range, what, how, run):
        terminal.say_paragraph(range_finding(curve, run.units))


@with_option_groups
def front(what: ScenarioOptions, run: SweepOptions, how: SolverOptions) -> None:
    """List the plans that trade time against cost, from the quickest to the cheapest."""
    from horsefly_geo.analysis.findings import front_finding
    from horsefly_geo.analysis.front import time_cost_front

    if result := run_sweep(time_cost_front, what, how, run):
        terminal.say_paragraph(terminal.one_line(front_finding(result)))


@with_option_groups
def sites(
    what: ScenarioOptions,
    count: Annotated[
        str, typer.Option(metavar="M1,M2,…", help="How many sites, or several numbers to compare.")
    ],
    run: SweepOptions,
    how: SolverOptions,
) -> None:
    """Suggest where to put launch sites, and show the time for each number of them.

    The plans written with --plans hold the sites: open one with `horsefly app` to edit them.
    """
    from horsefly_geo.analysis.findings import sites_finding
    from horsefly_geo.analysis.sites import suggest_sites

    if curve := run_sweep(partial(suggest_sites, counts=_read_values(count)), what, how, run):
        terminal.say_paragraph(sites_finding(curve))
        if len(curve.points) == 1:
            positions = curve.points[0].plan.scenario.launch_sites or ()
            rounded = [[round(x, 6), round(y, 6)] for x, y in positions]
            terminal.say(f'"launch_sites": {json.dumps(rounded)}')


def _read_axes(texts: list[str]) -> dict[str, list[Any]]:
    from horsefly_geo.model.scenario import is_area_name

    axes: dict[str, list[Any]] = {}
    for text in texts:
        key, values = split_setting(text, "--vary")
        if key in axes:
            raise InputError(f"--vary names {key!r:.80} twice; give all its values at once.")
        axes[key] = _read_values(values)
    if "roads" in axes:
        axes["roads"] = [
            str(Path(one).absolute()) if isinstance(one, str) and not is_area_name(one) else one
            for one in axes["roads"]
        ]
    return axes


def _read_values(text: str) -> list[Any]:
    try:  # Commas inside brackets, as in a position, part no values.
        return json.loads(f"[{text}]")
    except (ValueError, RecursionError):
        return [parse_value(part.strip()) for part in text.split(",") if part.strip()]


def _with_first(what: ScenarioOptions, axes: dict[str, list[Any]]) -> ScenarioOptions:
    """Other keys may need a varied one, as pins need trucks, so the scenario starts with it."""
    first = [
        f"{key}={json.dumps(values[0])}"
        for key, values in axes.items()
        if values and key.startswith(("truck.", "drones.", "fleet."))
    ]
    return replace(what, settings=[*(what.settings or ()), *first])


def _say_for_each_curve(result: Sweep, key: str, finding: Callable[..., str]) -> None:
    from horsefly_geo.analysis.combinations import values_text

    curves: list[dict[str, Any]] = []
    for point in result.points:
        others = {other: value for other, value in point.values.items() if other != key}
        if others not in curves:
            curves.append(others)
            title = f"{terminal.one_line(values_text(others))}: " if others else ""
            terminal.say_paragraph(title + terminal.one_line(finding(result, where=others)))
