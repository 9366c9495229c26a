"""Where a `Runner`'s tasks run without a cluster: on a `Pool`, or in the caller's process."""

from __future__ import annotations

import pickle
import queue
import threading
import traceback
from collections import deque
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

# Unlike pickle, it sends a function whole if a worker cannot import it, as from a user's script.
import cloudpickle

from horsefly_geo.model.errors import ServiceError
from horsefly_geo.parallel.pool import Pool, Worker
from horsefly_geo.parallel.worker import Reporter

_ATTEMPTS = 3


class _Call(NamedTuple):
    key: Hashable
    function: Callable[[Any], Any]
    task: Any
    attempt: int = 1


class _Queue:
    def __init__(self) -> None:
        self._waiting: deque[_Call] = deque()

    def submit(
        self, key: Hashable, function: Callable[[Any], Any], task: Any, urgent: bool
    ) -> None:
        self._waiting.insert(0 if urgent else len(self._waiting), _Call(key, function, task))


class InProcess(_Queue):
    """Runs one task at a time in the calling process."""

    def collect(self, timeout_s: float) -> list[tuple[Hashable, Any]]:
        call = self._waiting.popleft()
        return [(call.key, call.function(call.task))]

    def threads(self) -> int:
        return 1

    def close(self) -> None:
        self._waiting.clear()


class OnPool(_Queue):
    """Runs up to `size` tasks at a time, each on a worker that it borrows from a `Pool`."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self._size = size
        self._pool = Pool()
        self._busy: dict[Worker, _Call] = {}
        self._answers: queue.Queue[tuple[Worker, str, Any]] = queue.Queue()

    def threads(self) -> int:
        return self._size

    def collect(self, timeout_s: float) -> list[tuple[Hashable, Any]]:
        while self._waiting and len(self._busy) < self._size:
            self._start(self._waiting.popleft())
        try:
            # One at a time, so that a task's exception costs no earlier task its result.
            worker, kind, answer = self._answers.get(timeout=timeout_s)
        except queue.Empty:
            return []
        call = self._busy.pop(worker)
        if kind == "died":
            worker.close()
            self._retry(call)
            return []
        self._pool.give_back(worker)
        if kind == "failed":
            raise ServiceError(answer)
        outcome, trace = answer
        if trace is not None:
            raise pickle.loads(outcome) from RuntimeError(f"in a worker process:\n{trace}")
        return [(call.key, pickle.loads(outcome))]

    def close(self) -> None:
        while self._busy:
            self._busy.popitem()[0].close()
        self._pool.close()

    def _start(self, call: _Call) -> None:
        request = pickle.dumps((_outcome, [cloudpickle.dumps((call.function, call.task))], {}))
        try:
            worker = self._pool.borrow()
        except OSError as error:
            raise ServiceError(
                f"No worker process could be started ({error.strerror}). Try fewer workers."
            ) from error
        self._busy[worker] = call
        threading.Thread(target=self._ask, args=(worker, request), daemon=True).start()

    def _ask(self, worker: Worker, request: bytes) -> None:
        worker.send(request)
        self._answers.put((worker, *worker.receive()))

    def _retry(self, call: _Call) -> None:
        if call.attempt == _ATTEMPTS:
            raise ServiceError(
                f"A worker process died {_ATTEMPTS} times on the same task, perhaps for lack "
                "of memory. Try fewer workers."
            )
        self._waiting.appendleft(call._replace(attempt=call.attempt + 1))


def _outcome(_: Reporter, call: bytes) -> tuple[bytes, str | None]:
    """In a worker: return a task's pickled result, or its pickled exception and the traceback."""
    try:
        function, task = pickle.loads(call)
        return cloudpickle.dumps(function(task)), None
    except Exception as error:
        return _pickled(error), traceback.format_exc()


def _pickled(error: Exception) -> bytes:
    try:
        pickled: bytes = cloudpickle.dumps(error)
        pickle.loads(pickled)
    except Exception:  # not every exception survives pickling
        return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
    return pickled
