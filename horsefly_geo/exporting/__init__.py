"""A plan for other tools. docs/exports.md describes every format."""

from __future__ import annotations

import io
import logging
import re
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import time
from pathlib import Path
from typing import Any, NamedTuple

from horsefly_geo.business import CaseAssumptions
from horsefly_geo.exporting import gpx, layers, missions, pages, tables
from horsefly_geo.exporting.maps.backdrop import plan_positions
from horsefly_geo.exporting.settings import (
    DEFAULT_ALTITUDE_M,
    AutopilotName,
    Settings,
    start_warning,
)
from horsefly_geo.exporting.text import file_word
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.steps import require_sound_references
from horsefly_geo.storage.disk import remove, write_atomically
from horsefly_geo.wording.formatting import Units, is_fleet, start_of

_log = logging.getLogger(__name__)


class Format(NamedTuple):
    """How to write a format: as one file, as several, or either way."""

    whole: Callable[[Plan, Settings], bytes] | None = None
    parts: Callable[[Plan, Settings], dict[str, bytes]] | None = None
    part_names: str = ""
    """A pattern that matches the name of any part."""
    needs_map: bool = False
    ending: str = ""
    """How the name of the one file ends, if not in a dot and the format's name."""
    parts_need_fleet: bool = False


def _workbook(plan: Plan, settings: Settings) -> bytes:
    from horsefly_geo.exporting.workbook import workbook  # openpyxl is slow to import

    return workbook(plan, settings)


def _map(plan: Plan, settings: Settings) -> bytes:
    from horsefly_geo.exporting.maps.folium_map import map_file  # folium is slow to import

    return map_file(plan, settings)


FORMATS: Mapping[str, Format] = {
    "geojson": Format(layers.one_collection, layers.layer_files, layers.LAYER_FILE_NAMES),
    "csv": Format(tables.schedule_csv),
    "xlsx": Format(_workbook),
    "gpx": Format(
        gpx.one_file, gpx.truck_files, gpx.TRUCK_FILE_NAMES, needs_map=True, parts_need_fleet=True
    ),
    "html": Format(pages.report),
    "sheet": Format(
        pages.drivers_sheets,
        pages.sheet_files,
        pages.SHEET_FILE_NAMES,
        ending="-sheets.html",
        parts_need_fleet=True,
    ),
    "map": Format(_map, ending="-map.html"),
    "qgc": Format(None, missions.mission_files, missions.MISSION_FILE_NAMES, needs_map=True),
}


def export_plan(
    plan: Plan,
    format: str,
    path: str | Path,
    *,
    units: Units = "km",
    start: time | None = None,
    altitude_m: float = DEFAULT_ALTITUDE_M,
    altitude_step_m: float = 0.0,
    autopilot: AutopilotName = "px4",
    assumptions: Mapping[str, float | None] | None = None,
    changed_since: Plan | None = None,
) -> list[Path]:
    """Write a plan for another tool.

    Parameters
    ----------
    format
        ``"geojson"``, ``"csv"``, ``"xlsx"``, ``"gpx"``, ``"html"`` (the report), ``"sheet"``
        (the drivers' sheets), ``"map"`` (the interactive map) or ``"qgc"``.
    path
        The file to write. For ``"qgc"`` it is a folder or a ``.zip``. So it may be for
        ``"geojson"``, which then has one file a layer, and for a fleet's ``"gpx"`` and
        ``"sheet"``, which then have one file a vehicle. In a folder, an earlier export of the
        same format is replaced.
    units
        ``"km"`` or ``"miles"``, wherever people read a distance.
    start
        The time of day at which the day begins; by default the scenario's. If that has none,
        times count from 0:00:00.
    altitude_m
        The missions' height above each launch point.
    altitude_step_m
        How much higher each further drone of a truck flies.
    autopilot
        ``"px4"`` or ``"ardupilot"``: whose rules the missions follow. What the pilot must know,
        such as a speed above the autopilot's cap, is logged as a warning.
    assumptions
        For the report's business case: the keywords of `business_case`.
    changed_since
        For ``"sheet"``: an earlier plan. Only the vehicles whose work differs get a sheet, which
        begins at the scenario's ``now``. Other sheets in a folder stay.

    Returns
    -------
    list of Path
        The files written.
    """
    case = CaseAssumptions.from_dict(dict(assumptions or {}))
    settings = Settings(units, start, altitude_m, altitude_step_m, autopilot, case, changed_since)
    if changed_since is not None and format != "sheet":
        raise InputError("Only the drivers' sheets can be had for the changed vehicles alone.")
    path, writer, settings = Path(path), _writer(plan, format), _with_clock(plan, settings)
    zipped = path.suffix.lower() == ".zip"
    if writer.parts and not zipped and (not writer.whole or path.is_dir() or not path.suffix):
        outdated = writer.part_names if changed_since is None else r"unserved-sheet\.html"
        return _write_folder(path, writer.parts(plan, settings), outdated)
    write_atomically(path, _render(plan, format, settings, zipped)[1])
    return [path]


def export_bytes(
    plan: Plan, format: str, *, zipped: bool = False, **settings: Any
) -> tuple[str, bytes]:
    """Return a file name and the content of an export with these `Settings`.

    ``"qgc"`` is always zipped.
    """
    return _render(plan, format, _with_clock(plan, Settings(**settings)), zipped)


def has_parts(plan: Plan, format: str) -> bool:
    """Tell whether this export can be a folder of files."""
    writer = FORMATS[format]
    return bool(writer.parts) and (is_fleet(plan.scenario) or not writer.parts_need_fleet)


def file_name(plan: Plan, format: str, *, zipped: bool = False) -> str:
    """Return a name for an export: the scenario's, in letters and digits that make no path."""
    stem = file_word(f"horsefly {plan.scenario.name}")[:50]
    if zipped or not FORMATS[format].whole:
        return f"{stem}-{format}.zip"
    return stem + (FORMATS[format].ending or f".{format}")


def _writer(plan: Plan, format: str) -> Format:
    if format not in FORMATS:
        raise InputError(f"The format {format!r:.60} is unknown; choose from {', '.join(FORMATS)}.")
    if FORMATS[format].needs_map and plan.scenario.coordinates == "km":
        others = ", ".join(name for name, other in FORMATS.items() if not other.needs_map)
        raise InputError(
            f"{format} needs longitudes and latitudes, but this plan is in kilometres on an "
            f"abstract plane. Choose from {others}."
        )
    require_sound_references(plan)
    if plan.scenario.coordinates == "lonlat" and (abs(plan_positions(plan)) > (180, 90)).any():
        raise InputError("The plan is broken: a stop or path is off the globe. Plan again.")
    return FORMATS[format] if has_parts(plan, format) else FORMATS[format]._replace(parts=None)


def _with_clock(plan: Plan, settings: Settings) -> Settings:
    if warning := start_warning(plan.scenario, settings.start):
        _log.warning("%s", warning)
    return replace(settings, start=settings.start or start_of(plan.scenario))


def _render(plan: Plan, format: str, settings: Settings, zipped: bool) -> tuple[str, bytes]:
    writer = _writer(plan, format)
    name = file_name(plan, format, zipped=zipped)
    if settings.changed_since is not None:
        name = name.replace("horsefly", "horsefly-changed", 1)
    if writer.parts and (zipped or not writer.whole):
        return name, _zip(writer.parts(plan, settings))
    assert writer.whole is not None
    content = writer.whole(plan, settings)
    return name, _zip({file_name(plan, format): content}) if zipped else content


def _zip(files: Mapping[str, bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def _write_folder(folder: Path, files: Mapping[str, bytes], part_names: str) -> list[Path]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but this export needs a folder or a .zip.")
    for name, content in files.items():
        write_atomically(folder / name, content)
    # Someone might fly a mission that was left over from an earlier, longer plan.
    for old in folder.iterdir():
        if old.name not in files and re.fullmatch(part_names, old.name):
            remove(old)
    return [folder / name for name in files]
