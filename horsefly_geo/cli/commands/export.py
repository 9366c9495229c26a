"""``horsefly export``."""

from __future__ import annotations

import re
from datetime import time
from pathlib import Path
from typing import Annotated, cast

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import Miles, PlanFile
from horsefly_geo.cli.outputs import require_writable
from horsefly_geo.model.errors import InputError


def export(
    plan: PlanFile,
    out: Annotated[
        Path,
        typer.Option(
            metavar="PATH",
            help="A file; for qgc, layers or a file for each vehicle, a folder or a .zip.",
        ),
    ],
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="geojson, csv, xlsx, gpx, html, sheet, map or qgc. Default: the ending of --out.",
        ),
    ] = None,
    start_time: Annotated[
        str | None,
        typer.Option(
            metavar="HH:MM", help="When the day begins. Default: the scenario's start_time."
        ),
    ] = None,
    altitude: Annotated[
        float | None,
        typer.Option(metavar="M", help="For qgc: the height above the launch point. Default: 60."),
    ] = None,
    altitude_step: Annotated[
        float,
        typer.Option(
            metavar="M", help="For qgc: how much higher each further drone of a truck flies."
        ),
    ] = 0.0,
    autopilot: Annotated[
        str, typer.Option(metavar="NAME", help="For qgc: px4 or ardupilot, whose rules to follow.")
    ] = "px4",
    changed_since: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN",
            help="For sheet: only the vehicles whose work differs from this plan's, from now on.",
        ),
    ] = None,
    miles: Miles = False,
) -> None:
    """Write a plan as a report, drivers' sheets, a map, missions, or a file for other tools."""
    from horsefly_geo.cli.inputs import street_files
    from horsefly_geo.exporting import FORMATS, export_plan, has_parts
    from horsefly_geo.exporting.settings import DEFAULT_ALTITUDE_M, AutopilotName
    from horsefly_geo.storage.documents import load_plan

    if format is None and changed_since is not None:
        format = "sheet"
    if format is None and out.suffix[1:].lower() not in FORMATS:
        advice = " For a PDF, print html or sheet from a browser." * (out.suffix.lower() == ".pdf")
        raise InputError(
            f"The name {out.name!r:.60} does not tell the format. "
            f"Add --format, with one of: {', '.join(FORMATS)}.{advice}"
        )
    format = (out.suffix[1:] if format is None else format).lower()
    altitude_m = DEFAULT_ALTITUDE_M if altitude is None else altitude
    loaded = load_plan(plan)
    takes_folder = format not in FORMATS or has_parts(loaded, format)
    inputs = [plan, *filter(None, [changed_since]), *street_files(loaded.scenario)]
    require_writable(out, inputs=inputs, folder_ok=takes_folder)
    written = export_plan(
        loaded,
        format,
        out,
        units="miles" if miles else "km",
        start=None if start_time is None else _time_of_day(start_time),
        altitude_m=altitude_m,
        altitude_step_m=altitude_step,
        autopilot=cast(AutopilotName, autopilot.lower()),
        changed_since=None if changed_since is None else load_plan(changed_since),
    )
    what = "" if written == [out] else f"{len(written):,} files in "
    terminal.say(f"Wrote {what}{terminal.one_line(str(out))}")
    if format == "qgc":
        step = f", and each further drone {altitude_step:g} m higher" if altitude_step else ""
        terminal.warn(
            f"The missions fly {altitude_m:g} m above their launch points{step}. "
            "They have never been flown: have a pilot check each one."
        )


def _time_of_day(text: str) -> time:
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())
    if match is None:
        raise InputError(f"--start-time {text!r:.60} should be on the 24-hour clock, as in 08:30.")
    hour, minute, second = map(int, match.groups("0"))
    return time(hour, minute, second)
