"""All that the command prints, so that a user's text is never read as markup or as an escape."""

from __future__ import annotations

import logging
import re
import shutil
import signal
import sys
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

# Control characters but the line feed, and those that reverse the direction of what follows.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def say(text: str = "") -> None:
    """Print a result on standard output."""
    _write(text, sys.stdout)


def warn(text: str) -> None:
    """Print a note or an error on standard error."""
    _write(text, sys.stderr)


def say_paragraph(text: str) -> None:
    """Print prose; on a terminal, broken between words."""
    if sys.stdout.isatty():
        text = textwrap.fill(text, min(shutil.get_terminal_size().columns, 100))
    say(text)


def say_table(rows: Sequence[Sequence[str]], *, text_columns: int = 1) -> None:
    """Print rows of cells: the first `text_columns` flush left, and the figures flush right."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = [
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        say("   ".join(padded).rstrip())


def one_line(text: str) -> str:
    """Return a user's text with its line breaks and control characters spelt out."""
    return _printable(text).replace("\n", "\\n")


def shows_progress() -> bool:
    """Tell whether someone is watching."""
    return sys.stderr.isatty()


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, str], None]]:
    """Show a bar while on a terminal, and yield ``show(fraction, note)``."""
    if not shows_progress():
        yield lambda fraction, note: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[note]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task(one_line(title), total=None, note="")
        yield lambda fraction, note: bar.update(
            task, total=1, completed=fraction, note=one_line(note)
        )


@contextmanager
def stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """Yield a `should_stop` that Ctrl-C makes true. A second Ctrl-C interrupts as usual."""
    asked = threading.Event()

    def ask(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, ask)
    try:
        yield asked.is_set
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Print what the library logs or warns of, which may quote a user's text."""
    logger, printer = logging.getLogger("horsefly_geo"), _Printer(logging.WARNING)
    logger.addHandler(printer)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(f"Warning: {message}")
            yield
    finally:
        logger.removeHandler(printer)


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(self.format(record))


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def _write(text: str, stream: TextIO) -> None:
    # A pipe on Windows may have an encoding that lacks the letters of a customer's name.
    encoding = stream.encoding or "utf-8"
    text = _printable(text).encode(encoding, "backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)
