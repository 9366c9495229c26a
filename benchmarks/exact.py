"""`exact` on the carrier-vehicle instances: ``python -m benchmarks.exact DATA``."""

from __future__ import annotations

import argparse
import time
from pathlib import Path

from benchmarks.instances import read_cvtsp, read_rows
from horsefly_geo.checking import check_plan
from horsefly_geo.planning import make_plan

_MOST_CUSTOMERS = 25
_SECONDS = 120


def exact_table(data: Path) -> str:
    """Return a Markdown table of every instance of up to 25 customers."""
    folder = data / "benchmarks" / "cvtsp"
    rows = sorted(read_rows(folder / "best_known.csv"), key=lambda row: int(row["n"]))
    scenarios = {row["id"]: read_cvtsp(folder / f"Example_{row['id']}.txt") for row in rows}
    make_plan(scenarios[rows[0]["id"]], method="exact")  # Compiles the kernels.
    lines = [
        "| Instance | Customers | Published | Proven there | `exact` | Gap | Seconds |",
        "|--:|--:|--:|---|--:|--:|--:|",
    ]
    for row in rows:
        if int(row["n"]) > _MOST_CUSTOMERS:
            break
        started = time.monotonic()
        plan = make_plan(scenarios[row["id"]], method="exact", seconds=_SECONDS)
        seconds, summary = time.monotonic() - started, plan.summary
        if violations := check_plan(plan):
            raise SystemExit(f"Instance {row['id']}: {violations[0].message}")
        cells = [
            *(row["id"], row["n"], row["best"], "yes" if row["proven"] == "1" else "no"),
            f"{summary.completion_s / 3600:.3f}",
            "optimal" if summary.optimal else f"{summary.gap:.2%}",
            f"{seconds:.1f}",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds benchmarks/cvtsp")
    print(exact_table(parser.parse_args().data))
