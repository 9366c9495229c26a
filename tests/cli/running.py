"""Run the command in this process, where the solver is already compiled."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest

from horsefly_geo.cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str


def horsefly(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return Result(stopped.value.code, out.getvalue(), err.getvalue())
