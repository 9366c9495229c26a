"""Keep Python's garbage collector out of work that is timed or makes many objects."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 2**31 - 1
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def collect_seldom() -> None:
    """Suit the garbage collector to a process that sends or receives whole plans.

    By default it would go through all objects several times for each large plan.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@contextmanager
def full_collections_deferred() -> Iterator[None]:
    """Collect only young objects meanwhile. With Numba loaded, a full pass takes about 0.2 s."""
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, _NEVER)
    try:
        yield
    finally:
        # Of overlapping calls, only the first knows the threshold to go back to.
        if old != _NEVER:
            gc.set_threshold(young, middle, old)
