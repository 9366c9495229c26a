"""Windows locks a file that another program has open. These tests imitate that on any system."""

import errno
import os
import pickle
import sys
from pathlib import Path

import pytest

from horsefly_geo import InputError, export_plan, load_plan, save_plan
from horsefly_geo.cli import main
from horsefly_geo.storage import disk
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.workspace import Workspace

ADVICE = "close it in Excel"


@pytest.fixture
def hold(monkeypatch):
    """`hold(name, times)` refuses so many attempts to change a file of that name."""
    left = {}

    def guard(method, changed):
        real = getattr(Path, method)

        def guarded(path, *arguments, **options):
            name = changed(path, *arguments)
            if left.get(name):
                left[name] -= 1
                raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return real(path, *arguments, **options)

        monkeypatch.setattr(Path, method, guarded)

    guard("replace", lambda _, target: target.name)
    guard("unlink", lambda path: path.name)
    guard("open", lambda path, mode="r", *_: mode in ("ab", "r+b") and path.name)
    monkeypatch.setattr(disk, "_OPEN_FILES_ARE_LOCKED", True)
    monkeypatch.setattr(disk, "_PAUSES_S", (0, 0, 0))
    return lambda name, times=100: left.update({name: times})


@pytest.fixture
def plan():
    files = (Path(__file__).parent / "version1").glob("*plan*.json")
    return load_plan(min(files))


def test_each_change_outlasts_a_short_hold(hold, tmp_path):
    path = tmp_path / "day.csv"
    hold(path.name, 3)
    disk.write_atomically(path, b"one")
    hold(path.name, 3)
    disk.append(path, b" two")
    assert path.read_bytes() == b"one two"
    hold(path.name, 3)
    disk.remove(path)
    assert list(tmp_path.iterdir()) == []


def test_a_folder_is_moved_after_a_short_hold(hold, tmp_path):
    disk.write_atomically(tmp_path / "new/streets", b"x")
    hold("town", 2)
    disk.replace(tmp_path / "new", tmp_path / "town")
    assert (tmp_path / "town/streets").read_bytes() == b"x"


def test_a_file_that_stays_held_is_named_and_left_as_it_was(hold, tmp_path, plan):
    (path := tmp_path / "day.xlsx").write_bytes(b"old")
    hold(path.name)
    for save in (lambda: export_plan(plan, "xlsx", path), lambda: save_plan(plan, path)):
        with pytest.raises(InputError, match=f"day.xlsx: .*{ADVICE}") as caught:
            save()
        assert isinstance(caught.value, OSError)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert [(one, one.read_bytes()) for one in tmp_path.iterdir()] == [(path, b"old")]


def test_where_files_are_not_locked_a_refusal_is_about_rights(hold, monkeypatch, tmp_path):
    monkeypatch.setattr(disk, "_OPEN_FILES_ARE_LOCKED", False)
    hold("day.csv", 1)
    with pytest.raises(PermissionError, match="Access is denied"):
        disk.write_atomically(tmp_path / "day.csv", b"new")


def test_the_command_says_so_before_it_plans(hold, tmp_path, capsys):
    (path := tmp_path / "day.json").write_bytes(b"old")
    hold(path.name)
    with pytest.raises(SystemExit, match="2"):
        main(["plan", "--out", str(path), "--iterations", "1"])
    printed = capsys.readouterr()
    assert ADVICE in " ".join(printed.err.split())
    assert printed.out == ""


def test_the_dashboard_says_so_and_saves_again_once_the_file_is_free(hold, plan):
    hold("Held.json")
    for change in (lambda: store.save("Held", store.work_of(plan)), lambda: store.delete("Held")):
        with pytest.raises(InputError, match=ADVICE):
            change()
    workspace = Workspace(store.new_id(), plan.scenario)
    hold("scenario.json")
    workspace.store()
    assert ADVICE in workspace.save_error
    hold("scenario.json", 0)
    workspace.change(plan.scenario.updated({"name": "Free"}))
    assert workspace.save_error is None
    assert store.Draft(workspace.id).read()[0].scenario.name == "Free"


@pytest.mark.skipif(sys.platform == "win32", reason="there, only a file's age tells")
def test_a_save_clears_away_killed_saves_but_not_one_at_work(tmp_path, monkeypatch):
    killed, old, foreign = (tmp_path / f".{name}.tmp" for name in ("a" * 32, "b" * 32, "notes"))
    killed.write_bytes(b"half")
    foreign.write_bytes(b"mine")
    old.touch()
    os.utime(old, (0, 0))
    real = disk.replace

    def another_save_comes_between(source, target):
        monkeypatch.setattr(disk, "replace", real)
        disk.write_atomically(tmp_path / "second", b"2")
        real(source, target)

    monkeypatch.setattr(disk, "replace", another_save_comes_between)
    disk.write_atomically(tmp_path / "first", b"1")
    assert {path.name for path in tmp_path.iterdir()} == {"first", "second", foreign.name}
