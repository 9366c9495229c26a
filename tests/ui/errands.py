"""Tasks for the tests of background jobs. A worker imports them by name."""

import os
import subprocess
import sys
import threading
import time

from horsefly_geo.model.errors import InputError
from horsefly_geo.parallel.runner import run_tasks
from horsefly_geo.ui.state.tasks import _reporting, plan_day


def count_to(reporter, last, *, step=1):
    print("Noise on standard output must not reach the pipe.")
    for number in range(step, last + 1, step):
        reporter.progress(number / last, f"at {number}")
    return os.getpid()


def until_stopped(reporter):
    reporter.preview("so far")
    while not reporter.should_stop():
        time.sleep(0.01)
    return os.getpid()


def deaf(reporter):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    reporter.preview([os.getpid(), child.pid])
    threading.Event().wait()


def compile_for_ever(reporter, scenario, starts, **options):
    import numba

    with _reporting(reporter):
        numba.njit(lambda: 0)()
    threading.Event().wait()


def search_briefly(reporter, scenario, starts, **options):
    return plan_day(reporter, scenario, starts, iterations=2000, **options)


def analyse_for_ever(reporter):
    pids = set()
    for _, pid in run_tasks(lambda _: time.sleep(0.05) or os.getpid(), range(10_000), workers=2):
        pids.add(pid)
        if len(pids) == 2:
            reporter.preview(pids)


def refuse(reporter):
    raise InputError("Move the depot.")


def divide_by_zero(reporter):
    return 1 / 0


def die(reporter):
    reporter.preview("so far")
    os._exit(9)
