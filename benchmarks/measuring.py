"""What the benchmarks share: checked plans, whole processes, and Markdown tables."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from horsefly_geo import Plan, Scenario, check_plan, load_plan, make_plan


class Process(NamedTuple):
    plan: Plan
    seconds: float
    megabytes: float


def checked(plan: Plan) -> Plan:
    if violations := check_plan(plan):
        raise SystemExit(f"{plan.scenario.name}: {violations[0].message}")
    return plan


def completion_s(scenario: Scenario, **options: Any) -> float:
    return checked(make_plan(scenario, **options)).summary.completion_s


def run_plan_command(scenario: Path, out: Path, *flags: str, **environment: str) -> Process:
    """Run ``horsefly plan`` and measure the whole process. Needs Linux for the memory."""
    command = [sys.executable, "-m", "horsefly_geo", "plan", str(scenario), "--out", str(out)]
    started = time.monotonic()
    process = subprocess.Popen(
        [*command, *flags], env=os.environ | environment, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.monotonic() - started, os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed.")
    return Process(checked(load_plan(out)), seconds, usage.ru_maxrss / 1024)


def gap(value: float, reference: float) -> float:
    return value / reference - 1


def percent(share: float) -> str:
    return f"{round(share, 4) + 0.0:+.2%}".replace("-", "−")


def print_header(*names: str) -> None:
    print_row(names)
    print("|---|" + "--:|" * (len(names) - 1))


def print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_tables(description: str | None, tables: Mapping[str, Callable[[Path], None]]) -> None:
    """Print the tables named on the command line, or all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder with scenarios, benchmarks and data")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
    arguments = parser.parse_args()
    for name in arguments.only:
        print(f"\n## {name}\n")
        tables[name](arguments.data)
