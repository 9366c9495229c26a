"""How the kernels are compiled, and the random numbers that they share."""

from __future__ import annotations

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from horsefly_geo.model.arrays import Ints

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting is off: on named tuples of arrays it would cost
# more than the work. Infinity means "no way", so the flags that assume finite numbers stay off.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"nsz", "contract"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile a function once, cache it on disk, and let other threads run beside it."""
    dispatcher = njit(**_OPTIONS, cache=True)(function)
    # Numba would only notice changes to the function's own file, not to those that it inlines.
    if cache_file := getattr(getattr(dispatcher, "_cache", None), "_cache_file", None):
        cache_file._source_stamp = _digest_of_kernels(Path(inspect.getfile(function)).parent)
    return cast(Function, dispatcher)


@functools.cache
def _digest_of_kernels(folder: Path) -> bytes:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    compiled = [
        text
        for text in sources
        if b"@kernel" in text or b"@inlined" in text or b"np.dtype(" in text
    ]
    return hashlib.sha256(b"".join(compiled) + Path(__file__).read_bytes()).digest()


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it. Python cannot call it."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, njit(**options)(function))


def new_random(*seeds: int) -> Ints:
    """Return the state of a generator. Each thread has its own, so runs repeat exactly."""
    return np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64)


@inlined
def random_share(random: Ints) -> float:
    """Return a number in [0, 1) from a 64-bit linear congruential generator's high bits."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(random[0] >> np.uint64(24)) * 2.0**-40


@inlined
def random_below(random: Ints, limit: int) -> int:
    return int(random_share(random) * limit)
