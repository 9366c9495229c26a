"""What the benchmarks share: checked plans, whole processes, and Markdown tables."""

from __future__ import annotations

import argparse
import os
import re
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
    kilobytes = 0
    while process.poll() is None:
        # The peak that wait4 reports would start from this process's own.
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        kilobytes = int(peak[1]) if peak else kilobytes
        time.sleep(0.02)
    seconds = time.monotonic() - started
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed.")
    return Process(checked(load_plan(out)), seconds, kilobytes / 1024)


def timed_plan(scenario: Scenario, **options: Any) -> tuple[Plan, float]:
    """Return a checked plan, and the seconds that `make_plan` took."""
    started = time.monotonic()
    plan = make_plan(scenario, **options)
    seconds = time.monotonic() - started
    return checked(plan), seconds


def gap(value: float, reference: float) -> float:
    return value / reference - 1


def percent(share: float) -> str:
    return f"{round(share, 4) + 0.0:+.2%}".replace("-", "−")


def row_text(cells: Iterable[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def header_text(*names: str) -> str:
    return f"{row_text(names)}\n|---|{'--:|' * (len(names) - 1)}"


def print_header(*names: str) -> None:
    print(header_text(*names))


def print_row(cells: Iterable[object]) -> None:
    print(row_text(cells), flush=True)


def data_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder with scenarios, benchmarks and data")
    return parser


def print_tables(description: str | None, tables: Mapping[str, Callable[[Path], None]]) -> None:
    """Print the tables named on the command line, or all."""
    parser = data_parser(description)
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
    arguments = parser.parse_args()
    for name in arguments.only:
        print(f"\n## {name}\n")
        tables[name](arguments.data)
