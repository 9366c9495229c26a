"""Work on disk: a draft for each tab, and the days saved under a name.

Both are ordinary scenario and plan files. A small file beside them holds the rest of the work.
"""

from __future__ import annotations

import json
import re
import secrets
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import unquote

from horsefly_geo.analysis.tried import truck_only_plan
from horsefly_geo.business import CaseAssumptions
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import without_drones
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.record import Record
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.model.steps import require_sound_references
from horsefly_geo.storage.decoding import naming
from horsefly_geo.storage.disk import FileHeldError, home, remove, write_atomically
from horsefly_geo.storage.documents import (
    load_document,
    load_plan,
    load_scenario,
    save_plan,
    save_scenario,
)
from horsefly_geo.ui.state.work import Preferences, Work, are_in_one_place

KEPT_DAYS = 90

_LONGEST_FILE_NAME = 240
# What some file system forbids or reads as a path; "%" itself; and Windows's devices.
_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f"%*/:<>?\\|]|^\.|^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$)).', re.IGNORECASE
)
_REST = ".work"
# Earlier releases put this empty file beside a plan that stood for its truck-only day.
_TRUCK_ONLY = ".truck-only"

_Part = TypeVar("_Part")


class _Rest(Record):
    """The part of `Work` that is neither in the scenario nor in the plan."""

    locked: bool = False
    is_correction: bool = False
    case: CaseAssumptions = CaseAssumptions()
    before_ideal: Scenario | None = None
    saved_as: str | None = None
    streets: str | None = None
    unplanned: Scenario | None = None
    """The scenario of a saved day, whose file holds the last plan of an earlier one."""

    @classmethod
    def of(cls, work: Work, **more: Any) -> _Rest:
        shared = {key: getattr(work, key) for key in cls.model_fields if hasattr(work, key)}
        return cls(**shared | more, is_correction=work.kept is not None)

    def joined(self, scenario: Scenario, plan: Plan | None) -> Work:
        shared = {key: value for key, value in self if key in Work.__dataclass_fields__}
        work = Work(scenario, plan, **shared).with_scenario(scenario)
        is_kept = not work.is_settled and (self.locked or self.is_correction)
        return replace(work, kept=plan if is_kept else None)


def work_of(document: Scenario | Plan, case: CaseAssumptions | None = None) -> Work:
    """Return a scenario or plan as work of its own."""
    rest = _Rest(case=case or CaseAssumptions())
    if isinstance(document, Scenario):
        return rest.joined(document, None)
    require_sound_references(document)
    return rest.joined(document.scenario, document)


def as_truck_only(work: Work) -> Work:
    """Return planned work with no drones, and its truck-only day as its plan."""
    assert work.plan is not None
    scenario = without_drones(work.plan.scenario)
    orders = [
        {**dict(one), "by": "any"} if one.by == "drone" else one for one in scenario.customers
    ]
    plan = truck_only_plan(work.plan.truck_only, scenario.updated({"customers": orders}))
    return replace(work, scenario=plan.scenario, plan=plan, kept=None)


def new_id() -> str:
    """Return a draft's id that nobody can guess."""
    return secrets.token_hex(12)


def is_id(text: str) -> bool:
    """Whether text from a browser has the form of an id, and so is safe in a path."""
    return re.fullmatch("[0-9a-f]{24}", text) is not None


class Draft:
    """The folder in which one tab's work is stored as it changes."""

    def __init__(self, draft_id: str) -> None:
        self._folder = _drafts() / draft_id
        self._written: dict[str, object] = {}

    def write(self, work: Work, preferences: Preferences) -> None:
        """Store the parts that have changed, each whole or not at all."""
        parts: dict[str, Record | None] = {
            "work.json": _Rest.of(work),
            "scenario.json": work.scenario,
            "preferences.json": preferences,
            "plan.json": work.searched_plan,
        }
        for name, part in parts.items():
            known = self._written.get(name, self)
            if part is not known and (isinstance(part, Scenario | Plan) or part != known):
                _write(self._folder / name, part)
                self._written[name] = part

    def read(self) -> tuple[Work | None, Preferences, list[str]]:
        """Return all that can be read, and a sentence on each part that cannot."""
        faults: dict[str, str] = {}

        def part(name: str, load: Callable[[Path], _Part]) -> _Part | None:
            try:
                return load(self._folder / name) if (self._folder / name).exists() else None
            except InputError as error:
                faults[name] = str(error)
                return None

        scenario, plan = part("scenario.json", load_scenario), part("plan.json", _sound_plan)
        preferences, earlier_rest = part("preferences.json", _preferences) or (Preferences(), None)
        rest = part("work.json", _rest) or earlier_rest or _Rest()
        if scenario is None and plan is None:
            said = [f"Your last draft could not be opened. {one}" for one in faults.values()]
            return None, preferences, said
        outcomes = {
            "scenario.json": "The day was taken from its last plan, so check your latest changes.",
            "plan.json": "The day is planned again.",
            "preferences.json": "Check the units and the solver's settings.",
            "work.json": "Check the lock and the business case's assumptions.",
        }
        said = [f"Part of this draft is damaged. {outcomes[n]} {f}" for n, f in faults.items()]
        if plan is not None:
            scenario = scenario or plan.scenario
            # Earlier releases left the plan of the day before in the folder.
            plan = plan if are_in_one_place(plan.scenario, scenario) else None
        assert scenario is not None
        return rest.joined(scenario, plan), preferences, said


class RecentDraft(NamedTuple):
    id: str
    name: str
    customers: int
    changed: datetime


def recent_drafts(most: int) -> list[RecentDraft]:
    """Return the drafts that were changed last, the latest first."""
    found: list[RecentDraft] = []
    folders = [(_changed_s(one), one) for one in _drafts().glob("*") if is_id(one.name)]
    for changed_s, folder in sorted(folders, reverse=True):
        if len(found) < most and (title := _title(folder, changed_s)):
            found.append(RecentDraft(folder.name, *title, datetime.fromtimestamp(changed_s)))
    return found


def remove_old_drafts() -> None:
    """Delete the drafts that nobody has changed for `KEPT_DAYS`."""
    long_ago = time.time() - KEPT_DAYS * 86_400
    for folder in _drafts().glob("*"):
        with suppress(OSError):
            if is_id(folder.name) and folder.stat().st_mtime < long_ago:
                shutil.rmtree(folder)


def saved_names() -> list[str]:
    """Return the names of the saved days, the latest first."""
    paths = sorted(_saved().glob("*.json"), key=_changed_s, reverse=True)
    return [unquote(path.stem) for path in paths]


def stamp(name: str) -> str | None:
    """Return a text that changes whenever this name is saved again; None if it is not saved."""
    try:
        status = _path(name).stat()
    except OSError:
        return None
    return f"{status.st_mtime_ns} {status.st_ino} {name}"


def save(name: str, work: Work) -> None:
    """Store the work in place of any other of this name. Its file is a plan if it has any."""
    path, work = _path(name), work.named(work.scenario.updated({"name": name}).name)
    plan, unplanned = work.searched_plan, None
    if plan is not None and plan is not work.current_plan:
        plan, unplanned = work_of(plan).named(name).plan, work.scenario
    try:
        _write(path, plan or work.scenario)
        _write(path.with_suffix(_REST), _Rest.of(work, saved_as=None, unplanned=unplanned))
        remove(path.with_suffix(_TRUCK_ONLY))
    except FileHeldError:
        raise
    except OSError as error:
        raise InputError(f"Nothing could be saved in {_saved()} ({error.strerror}).") from None


def load(name: str, case: CaseAssumptions) -> Work:
    """Return a saved day. One that was saved without its prices gets those of `case`."""
    path, saved_as = _path(name), stamp(name)
    work = work_of(load_document(path), case)
    if path.with_suffix(_REST).exists():
        rest = _rest(path.with_suffix(_REST))
        work = rest.joined(rest.unplanned or work.scenario, work.plan)
    if work.plan is not None and path.with_suffix(_TRUCK_ONLY).exists():
        work = as_truck_only(work)
    return replace(work, saved_as=saved_as)


def delete(name: str) -> None:
    for suffix in (".json", _REST, _TRUCK_ONLY):
        remove(_path(name).with_suffix(suffix))


@lru_cache(maxsize=32)
def _title(folder: Path, _changed_s: float) -> tuple[str, int] | None:
    for name in ("scenario.json", "plan.json"):
        with suppress(InputError):
            scenario = load_scenario(folder / name)
            return scenario.name, len(scenario.customers)
    return None


def _write(path: Path, part: Record | None) -> None:
    if part is None:
        remove(path)
    elif isinstance(part, Scenario):
        save_scenario(part, path)
    elif isinstance(part, Plan):
        save_plan(part, path)
    else:
        write_atomically(path, json.dumps(part.to_dict()).encode())


def _sound_plan(path: Path) -> Plan:
    plan = load_plan(path)
    with naming(path):
        require_sound_references(plan)
    return plan


def _rest(path: Path) -> _Rest:
    with naming(path):
        return _Rest.from_dict(_json(path))


def _preferences(path: Path) -> tuple[Preferences, _Rest]:
    """Also return the lock and the prices, which earlier releases kept in this file."""
    with naming(path):
        data = _json(path)
        moved = {key: data.pop(key) for key in ("locked", "case") if key in data}
        return Preferences.from_dict(data), _Rest.from_dict(moved)


def _json(path: Path) -> dict[str, Any]:
    try:
        return {**json.loads(path.read_bytes())}
    except (OSError, ValueError, TypeError, RecursionError):
        raise InputError("the file is cut short or cannot be read; restore or delete it.") from None


def _changed_s(path: Path) -> float:
    try:
        return path.lstat().st_mtime
    except OSError:  # Another tab has just deleted it.
        return 0.0


def _path(name: str) -> Path:
    if not name.strip():
        raise InputError("Type a name to save under.")
    stem = _UNSAFE.sub(lambda unsafe: f"%{ord(unsafe[0]):02X}", name)
    if len(stem.encode()) > _LONGEST_FILE_NAME:
        raise InputError("This name is too long for a file. Choose a shorter one.")
    return _saved() / f"{stem}.json"


def _saved() -> Path:
    return home() / "scenarios"


def _drafts() -> Path:
    return home() / "drafts"
