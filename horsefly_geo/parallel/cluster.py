"""Where a `Runner`'s tasks run when it is given a Dask scheduler."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle
import distributed

from horsefly_geo.model.errors import InputError, ServiceError

CONNECT_S = 5.0
WAIT_FOR_WORKERS_S = 60.0
_ROLL_CALL_S = 1.0


class Cluster:
    """A connection to a scheduler, which itself reruns the tasks of a worker that dies."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        self._functions: dict[Callable[[Any], Any], distributed.Future] = {}
        self._running: dict[distributed.Future, Hashable] = {}
        self._submitted = 0
        self._workers_seen = time.monotonic()
        self._last_roll_call = -math.inf

    def submit(
        self, key: Hashable, function: Callable[[Any], Any], task: Any, urgent: bool
    ) -> None:
        # Sent as bytes, because Dask looks inside arguments for tasks and collections.
        if function not in self._functions:
            # Scattered data is lost with its worker, but a task's result is made again.
            self._functions[function] = self._client.submit(
                bytes, cloudpickle.dumps(function), pure=False
            )
        self._submitted += 1
        future = self._client.submit(
            _portable_call(),
            self._functions[function],
            cloudpickle.dumps(task),
            pure=False,
            priority=1 if urgent else -self._submitted,
        )
        self._running[future] = key

    def collect(self, timeout_s: float) -> list[tuple[Hashable, Any]]:
        try:
            return self._collect(timeout_s)
        except ModuleNotFoundError as error:
            raise ServiceError(
                f"A worker of {self._address} cannot import {error.name}. Install the same "
                "version of horsefly-geo on every worker."
            ) from error
        except distributed.KilledWorker as error:
            raise ServiceError(
                f"Several workers of {self._address} died on the same task, perhaps for lack "
                "of memory. Their logs say more."
            ) from error
        except (CancelledError, OSError) as error:
            if any(future.status == "error" for future in self._running):
                raise
            raise self._lost() from error

    def threads(self) -> int:
        try:
            return max(sum(self._client.nthreads().values()), 1)
        except OSError as error:
            raise self._lost() from error

    def close(self) -> None:
        self._client.close()

    def _collect(self, timeout_s: float) -> list[tuple[Hashable, Any]]:
        for future in self._running:
            if future.done():
                try:
                    result = future.result(timeout=_ROLL_CALL_S)
                except TimeoutError:
                    # Its worker died before handing the result over, and it is being made again.
                    continue
                return [(self._running.pop(future), result)]
        self._require_workers()
        time.sleep(timeout_s)
        return []

    def _require_workers(self) -> None:
        now = time.monotonic()
        if now - self._last_roll_call < _ROLL_CALL_S:
            return
        self._last_roll_call = now
        if self._client.status != "running":
            raise self._lost()
        if self._client.nthreads():
            self._workers_seen = now
        elif now - self._workers_seen > WAIT_FOR_WORKERS_S:
            raise ServiceError(
                f"The scheduler at {self._address} has had no workers for "
                f"{WAIT_FOR_WORKERS_S:.0f} s. Start one with: dask worker {self._address}"
            )

    def _lost(self) -> ServiceError:
        return ServiceError(
            f"The connection to the Dask scheduler at {self._address} was lost. "
            "Start it again and repeat the run."
        )


def _connect(address: str) -> distributed.Client:
    try:
        distributed.comm.get_address_host_port(address)
    except (ValueError, NotImplementedError) as error:
        raise InputError(
            f"scheduler: {address!r:.100} is no address. Give the one that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786."
        ) from error
    try:
        return distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise ServiceError(
            f"No Dask scheduler answers at {address}. Check the address, or start one with: "
            "dask scheduler"
        ) from error


def _portable_call() -> Callable[[bytes, bytes], Any]:
    # A nested function is pickled whole, so the scheduler needs no copy of this package.
    def horsefly(function: bytes, task: bytes) -> Any:
        return cloudpickle.loads(function)(cloudpickle.loads(task))

    return horsefly
