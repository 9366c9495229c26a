"""Scenario and plan files.

In memory the path of a street file is absolute; in a file it is relative to that file.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario, is_area_name
from horsefly_geo.storage.decoding import (
    MAX_DOCUMENT_BYTES,
    decode,
    naming,
    read_file,
    within_limit,
)
from horsefly_geo.storage.disk import FileHeldError, write_atomically
from horsefly_geo.storage.json_text import lay_out, parse_json
from horsefly_geo.storage.vroom import is_vroom, read_vroom

_log = logging.getLogger(__name__)

_Document = TypeVar("_Document", bound=Scenario | Plan)


class MissingStreetsError(InputError):
    """An upload names a street file. Calling again with an `area` opens it."""


def load_document(path: str | Path) -> Scenario | Plan:
    """Read a scenario file or a plan file, whichever it is."""
    with naming(path):
        folder = Path(os.path.realpath(path)).parent
        return _with_street_file(
            _parse(read_file(path, is_document=True)), lambda roads: _absolute(roads, folder)
        )


def load_scenario(path: str | Path) -> Scenario:
    """Read a scenario file. Given a plan file, return the scenario that it solved.

    Raises
    ------
    InputError
        With the file, and the line or key at fault.
    """
    document = load_document(path)
    return document.scenario if isinstance(document, Plan) else document


def load_plan(path: str | Path) -> Plan:
    """Read a plan file.

    Raises
    ------
    InputError
        With the file, and the line or key at fault.
    """
    document = load_document(path)
    if isinstance(document, Scenario):
        raise InputError(
            f"{path}: this is a scenario, but a plan is needed here. "
            "Make one with: horsefly plan SCENARIO --out PLAN"
        )
    return document


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write a scenario file, whole or not at all."""
    _save(scenario, Path(path))


def save_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan file, whole or not at all. It holds its scenario, so it opens alone."""
    _save(plan, Path(path))


def parse_upload(
    data: bytes,
    name: str,
    *,
    area: str | None = None,
    known_areas: Sequence[str] = (),
    notes: list[str] | None = None,
) -> Scenario | Plan:
    """Read an uploaded scenario or plan, whose `roads` is then never a path.

    The path of a street file gives way to `area`, or else to the known area that is named
    like the file. With neither, this raises `MissingStreetsError`. Remarks on a VROOM problem are
    added to `notes`, or else logged.
    """
    with naming(name):
        return _with_street_file(
            _parse(within_limit(data, is_document=True), notes),
            lambda roads: area or _area_for(roads, known_areas),
        )


def dumps(document: Scenario | Plan) -> str:
    """Return a scenario or plan as JSON text, one customer, stop or sortie a line."""
    data = document.to_dict()
    for customer in data.get("scenario", data)["customers"]:
        _drop_unset(customer, name=None, weight_kg=None, by="any")
    if isinstance(document, Plan):
        for tour in (data, data["truck_only"]):
            _drop_unset(tour["summary"], gap=None, cost_weight=None)
            for stop in tour["stops"]:
                _drop_unset(stop, delivery_s=[], street=None)
    return lay_out(data) + "\n"


def _drop_unset(record: dict[str, Any], **defaults: object) -> None:
    for key, default in defaults.items():
        if record[key] == default:
            del record[key]


def _parse(data: bytes, notes: list[str] | None = None) -> Scenario | Plan:
    text, guess = decode(data)
    content = parse_json(text)
    if guess:
        _log.warning("The file was read as %s. If names look wrong, save it as UTF-8.", guess)
    if not isinstance(content, dict):
        raise InputError("a scenario or plan is a JSON object, and should begin with {.")
    if "format" not in content and content.get("type") in ("FeatureCollection", "Feature"):
        raise InputError("this is GeoJSON, not a scenario or plan; import it as customers.")
    if is_vroom(content):
        scenario, remarks = read_vroom(content)
        for remark in remarks:
            _log.warning("%s", remark) if notes is None else notes.append(remark)
        return scenario
    is_plan = content["format"] == "horsefly-plan" if "format" in content else "stops" in content
    try:
        return Plan.from_dict(content) if is_plan else Scenario.from_dict(content)
    except RecursionError:
        raise InputError("lists or objects are nested too deeply to be read.") from None


def _save(document: Scenario | Plan, path: Path) -> None:
    folder = Path(os.path.realpath(path)).parent
    portable = _with_street_file(document, lambda roads: _relative(roads, folder))
    data = dumps(portable).encode()
    if len(data) > MAX_DOCUMENT_BYTES:
        _log.warning("%s is too large to be opened again. Shorten the customers' details.", path)
    try:
        write_atomically(path, data)
    except FileHeldError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None


def _with_street_file(document: _Document, rewrite: Callable[[str], str]) -> _Document:
    scenario = document.scenario if isinstance(document, Plan) else document
    assert isinstance(scenario, Scenario)
    if scenario.roads is None or is_area_name(scenario.roads):
        return document
    if "\0" in scenario.roads:
        raise InputError("roads: a path cannot hold a null character.")
    change: dict[str, Any] = {"roads": rewrite(scenario.roads)}
    if isinstance(document, Plan):
        change = {"scenario": scenario.model_copy(update=change)}
    return document.model_copy(update=change)  # type: ignore[return-value]


def _absolute(roads: str, folder: Path) -> str:
    # A file written on Windows should open elsewhere too.
    path = folder / roads.replace("\\", "/")
    # The last part is left as it is: its ending tells the format, which a link's target may not.
    return str(Path(os.path.realpath(path.parent), path.name))


def _relative(roads: str, folder: Path) -> str:
    target = _absolute(roads, Path.cwd())
    try:
        relative = Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return target
    return f"./{relative}" if is_area_name(relative) else relative


def _area_for(roads: str, names: Sequence[str]) -> str:
    file_name = PureWindowsPath(roads).name
    stem = file_name.partition(".")[0].lower()
    if stem in names:
        return stem
    raise MissingStreetsError(
        f"roads: this names the street file {file_name!r:.100}, and an upload cannot open files. "
        f"Add that street file as an area named {stem!r:.100} and upload again, "
        f"or set roads to one of: {', '.join(names)}."
    )
