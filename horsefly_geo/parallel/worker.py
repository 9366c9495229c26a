"""The process in which jobs run, one after another: ``python -m horsefly_geo.parallel.worker``.

It reads pickled tasks from standard input and answers on standard output. `multiprocessing` would
not do: its children import the main module again. Under Streamlit that is a page, and a user's
script would need an ``if __name__ == "__main__"`` guard.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import IO, Any

from horsefly_geo.garbage_collection import collect_seldom
from horsefly_geo.model.errors import HorseflyError

STOP = "stop"


class Reporter:
    """A running task's line to the page. Every task gets one as its first argument."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._writing = threading.Lock()
        self._stop_asked = threading.Event()

    def progress(self, fraction: float | None = None, message: str | None = None) -> None:
        """Set `Job.fraction`, from 0 to 1, or `Job.message`, or both."""
        self._send("progress", (fraction, message))

    def preview(self, result: object) -> None:
        """Set `Job.result` to the best so far."""
        self._send("preview", result)

    def warn(self, message: str) -> None:
        """Add to `Job.warnings`."""
        self._send("warning", message)

    def should_stop(self) -> bool:
        """Whether the task should return what it has."""
        return self._stop_asked.is_set()

    def _send(self, kind: str, value: object) -> None:
        message = pickle.dumps((kind, value))
        with self._writing:
            self._pipe.write(message)
            self._pipe.flush()


def kill_with_children(pid: int) -> None:
    """End a worker and what its task started. Its own workers end when their pipes close."""
    if sys.platform == "win32":
        os.kill(pid, signal.SIGTERM)
    else:
        os.killpg(pid, signal.SIGKILL)


def _serve() -> None:
    collect_seldom()
    # Windows sends Ctrl-C to every process of a console. The parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Keep the pipes for ourselves, so that nothing a library prints or reads can disturb them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.Queue[tuple[Reporter, bytes]] = queue.Queue()
    threading.Thread(target=_listen, args=(requests, answers, tasks), daemon=True).start()
    while True:
        _run(*tasks.get())


def _listen(requests: IO[bytes], answers: IO[bytes], tasks: queue.Queue[Any]) -> None:
    reporter = Reporter(answers)
    try:
        while True:
            request = pickle.load(requests)
            if request == STOP:
                reporter._stop_asked.set()
            else:
                reporter = Reporter(answers)
                tasks.put((reporter, request))
    finally:
        # The pipe closes when the parent ends, however it ends.
        kill_with_children(os.getpid())


def _run(reporter: Reporter, request: bytes) -> None:
    try:
        task, arguments, options = pickle.loads(request)
        reporter._send("done", task(reporter, *arguments, **options))
    except HorseflyError as error:
        reporter._send("failed", str(error))
    except Exception as error:
        traceback.print_exc()
        reporter._send(
            "failed",
            f"Something went wrong inside horsefly-geo ({type(error).__name__}: {error}). "
            "Your work is kept; the terminal that runs the dashboard has the details.",
        )


if __name__ == "__main__":
    _serve()
