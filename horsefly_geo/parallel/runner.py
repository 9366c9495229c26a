"""Run many tasks on local processes or a Dask cluster, and take the results as they finish."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Protocol, Self, TypeVar

from horsefly_geo.model.errors import InputError
from horsefly_geo.parallel.cores import core_count
from horsefly_geo.parallel.local import InProcess, OnPool

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 256
_POLL_S = 0.1


class _Backend(Protocol):
    def submit(
        self, key: Hashable, function: Callable[[Any], Any], task: Any, urgent: bool
    ) -> None:
        """Queue ``function(task)``."""

    def collect(self, timeout_s: float) -> list[tuple[Hashable, Any]]:
        """Return what has finished, waiting about this long for anything to."""

    def threads(self) -> int:
        """Return how many tasks run at once."""

    def close(self) -> None:
        """Drop the tasks that are left, and let go of the workers."""


class Runner:
    """Workers that live as long as a ``with`` block, so that what they memoise is reused.

    A task whose worker dies is run again. A task's own exception is raised to the caller.
    Workers on a cluster see none of the caller's files: bind data such as streets to the
    function with `functools.partial`, which sends it to the cluster once.

    Parameters
    ----------
    workers
        Local processes; one a core by default. With 1, tasks run in the calling process.
    scheduler
        The address of a Dask scheduler, to be used instead of local processes.
    """

    def __init__(self, *, workers: int | None = None, scheduler: str | None = None) -> None:
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"workers: should be from 1 to {MAX_WORKERS}, but is {workers}.")
        self._backend = _open_backend(workers or core_count(), scheduler)
        self._unfinished = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._backend.close()

    @property
    def is_in_process(self) -> bool:
        """Whether tasks run one at a time in this process, and so have all cores to themselves."""
        return isinstance(self._backend, InProcess)

    @property
    def threads(self) -> int:
        """How many tasks run at once."""
        return self._backend.threads()

    def submit(
        self, key: Hashable, function: Callable[[Task], Any], task: Task, *, urgent: bool = False
    ) -> None:
        """Queue ``function(task)``, also while reading `results`. Urgent tasks jump the queue."""
        self._backend.submit(key, function, task, urgent)
        self._unfinished += 1

    def results(self, should_stop: Callable[[], bool] | None = None) -> Iterator[tuple[Any, Any]]:
        """Yield ``(key, result)`` as tasks finish, until none is left or `should_stop` is true."""
        while self._unfinished and not (should_stop and should_stop()):
            finished = self._backend.collect(_POLL_S)
            self._unfinished -= len(finished)
            yield from finished


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Iterator[tuple[int, Result]]:
    """Yield ``(index, function(task))`` in the order of finishing. See `Runner`."""
    with Runner(workers=workers, scheduler=scheduler) as runner:
        for index, task in enumerate(tasks):
            runner.submit(index, function, task)
        yield from runner.results(should_stop)


def _open_backend(workers: int, scheduler: str | None) -> _Backend:
    if scheduler is None:
        return InProcess() if workers == 1 else OnPool(workers)
    try:
        from horsefly_geo.parallel.cluster import Cluster
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Install it with: "
            'pip install "dask[distributed]", or leave the scheduler out to use this computer.'
        ) from error
    return Cluster(scheduler)
