"""Work that runs outside the page's script, and so outlasts reruns, reloads and page changes."""

from __future__ import annotations

import pickle
import threading
import time
from collections.abc import Callable
from typing import Any

from horsefly_geo.parallel.pool import POOL, Pool, Worker
from horsefly_geo.parallel.worker import STOP

COMPILING = "Setting up the solver, which takes a minute or two after installation…"

_GRACE_S = 10.0
# Long enough for the solver to finish compiling, which its successor would only have to repeat.
_GRACE_WHEN_SUPERSEDED_S = 180.0
_DIED = (
    "The background process ended unexpectedly, perhaps for lack of memory. "
    "Your work is kept; try again."
)


class Job:
    """One call of a task in a worker process. A thread keeps its attributes up to date.

    Attributes
    ----------
    tag
        Whatever the caller gave to recognise the job by, such as the scenario it works on.
    fraction, message
        From `Reporter.progress`.
    result
        The task's return value, and until then its last `Reporter.preview`.
    error
        Why it failed, as plain text.
    warnings
        From `Reporter.warn`.
    gives_way
        Whether to stop it as soon as any other job of its workspace starts.
    revision
        Grows with each preview, and at the end.
    """

    def __init__(
        self, request: bytes, use: tuple[str, str], tag: Any, after: Job | None, pool: Pool
    ) -> None:
        self.tag = tag
        self.fraction = 0.0
        self.message = ""
        self.result: Any = None
        self.error: str | None = None
        self.warnings: tuple[str, ...] = ()
        self.gives_way = False
        self.revision = 0
        self.stopped = False
        self._started = time.monotonic()
        self._after = after
        self._worker: Worker | None = None
        self._lock = threading.Lock()
        self._ended = threading.Event()
        threading.Thread(target=self._run, args=(request, use, pool), daemon=True).start()

    @property
    def running(self) -> bool:
        return not self._ended.is_set()

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._started

    @property
    def is_compiling(self) -> bool:
        """Whether it, or the job that it waits for, has reported `COMPILING` and nothing since."""
        earlier = self._after
        return earlier.is_compiling if earlier else self.running and self.message == COMPILING

    def stop(self, *, grace_s: float | None = None) -> None:
        """Ask the task to return what it has, and kill it if it has not after `grace_s`."""
        if grace_s is None:
            # The compiler would not hear.
            grace_s = 0.0 if self.is_compiling else _GRACE_S
        with self._lock:
            if not self.running:
                return
            self.stopped = True
            if self._worker is not None:
                self._worker.send(STOP)
        if (earlier := self._after) is not None:
            earlier.stop(grace_s=grace_s)
        timer = threading.Timer(grace_s, self._kill)
        timer.daemon = True
        timer.start()

    def supersede(self) -> None:
        """Stop a job whose result is no longer wanted, but whose worker is."""
        self.stop(grace_s=_GRACE_WHEN_SUPERSEDED_S)

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for the end, and return whether it came."""
        return self._ended.wait(timeout_s)

    def _kill(self) -> None:
        with self._lock:
            if self._worker is not None:
                self._worker.kill()

    def _run(self, request: bytes, use: tuple[str, str], pool: Pool) -> None:
        if self._after is not None:
            # Its worker is the one that remembers the streets and their travel times.
            self._after.wait()
            self._after = None
        try:
            with self._lock:
                if self.stopped:
                    return
                worker = self._worker = pool.borrow(*use)
                worker.send(request)
            survived = self._follow(worker)
            with self._lock:
                self._worker = None
            if survived:
                pool.give_back(worker)
            else:
                worker.close()
        except OSError as error:
            self.error = f"No background process could be started ({error.strerror})."
        finally:
            self._ended.set()
            self.revision += 1

    def _follow(self, worker: Worker) -> bool:
        while True:
            match worker.receive():
                case "progress", (fraction, message):
                    self.fraction = self.fraction if fraction is None else min(max(fraction, 0), 1)
                    self.message = self.message if message is None else message
                case "preview", result:
                    self.result = result
                    self.revision += 1
                case "warning", warning:
                    self.warnings = tuple(dict.fromkeys((*self.warnings, warning)))
                case "done", result:
                    self.result, self.fraction = result, 1.0
                    return True
                case "failed", error:
                    self.error = error
                    return True
                case _:
                    self.error = None if self.stopped else _DIED
                    return False


class Jobs:
    """A workspace's jobs, the latest of each name."""

    def __init__(self, owner: str) -> None:
        self._owner = owner
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(
        self,
        name: str,
        task: Callable[..., Any],
        /,
        *arguments: Any,
        tag: Any = None,
        pool: Pool = POOL,
        **options: Any,
    ) -> Job:
        """Run ``task(reporter, *arguments, **options)``, once any job of this name has stopped.

        The task is a function at the top of a module. All that goes in and out is pickled.
        """
        request = pickle.dumps((task, arguments, options))
        with self._lock:
            earlier = self._jobs.get(name)
            for other in self._jobs.values():
                if other is earlier or other.gives_way:
                    other.supersede()
            job = self._jobs[name] = Job(request, (name, self._owner), tag, earlier, pool)
        return job

    def get(self, name: str) -> Job | None:
        """Return the latest job of this name, running or ended."""
        return self._jobs.get(name)

    def discard(self, name: str) -> None:
        """Stop a job and forget it."""
        with self._lock:
            job = self._jobs.pop(name, None)
        if job is not None:
            job.stop()

    @property
    def any_running(self) -> bool:
        with self._lock:
            return any(job.running for job in self._jobs.values())
