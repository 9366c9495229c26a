"""compiled.py leans on private parts of Numba. These tests fail if an upgrade moves them."""

import errno
import importlib.util
from pathlib import Path

import numpy as np
import pytest
from numba.core import caching
from numba.core.errors import NumbaError

from horsefly_geo import compiled

SOURCE = """
from horsefly_geo.compiled import internal, kernel

@internal
def times(a, b):
    return a * b

@kernel
def double(x):
    return times(1, times(2, x))
"""


def load(folder, monkeypatch):
    path = folder / "doubling.py"
    path.write_text(SOURCE)
    spec = importlib.util.spec_from_file_location("doubling", path)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(importlib.sys.modules, "doubling", module)
    spec.loader.exec_module(module)
    return module.double


def test_code_is_cached_in_a_folder_named_by_its_source(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    assert load(tmp_path, monkeypatch)(2) == 4
    again = load(tmp_path, monkeypatch)
    assert again(3) == 6
    assert again.stats.cache_hits, "Numba no longer uses our cache class"
    assert Path(again.stats.cache_path).name == compiled.source_digest(tmp_path / "doubling.py")


def test_with_no_folder_to_write_nothing_is_cached(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(compiled, "_cache_roots", lambda: iter([tmp_path / "file" / "below"]))
    double = load(tmp_path, monkeypatch)
    assert double(2) == 4
    assert double.stats.cache_path is None


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_file_that_is_cut_off_is_compiled_again(tmp_path, monkeypatch, ending):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    load(tmp_path, monkeypatch)(2)
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:40])
    assert load(tmp_path, monkeypatch)(3) == 6
    mended = load(tmp_path, monkeypatch)
    assert mended(4) == 8 and mended.stats.cache_hits


def test_a_full_disk_means_no_cache(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert load(tmp_path, monkeypatch)(2) == 4
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_helper_is_compiled_once_for_all_constants(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    assert load(tmp_path, monkeypatch)(2) == 4
    assert len(importlib.sys.modules["doubling"].times.signatures) == 1


def test_a_change_to_an_inlined_function_changes_the_callers_digest(tmp_path):
    digests = set()
    for version in ("1", "2"):
        package = tmp_path / version
        (package / "moves").mkdir(parents=True)
        (package / "loop.py").write_text("from horsefly_geo.moves import swap\n@kernel")
        (package / "moves" / "swap.py").write_text(f"@inlined {version}")
        digests.add(compiled.source_digest(package / "loop.py", package))
    assert len(digests) == 2


def test_kernels_run_without_reference_counting(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with pytest.raises((NumbaError, RuntimeError), match="NRT"):
        compiled.kernel(lambda: np.zeros(3))()
