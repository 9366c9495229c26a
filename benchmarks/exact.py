"""`exact` on the carrier-vehicle instances: ``python -m benchmarks.exact DATA``."""

from __future__ import annotations

from pathlib import Path

from benchmarks.instances import read_cvtsp, read_rows
from benchmarks.measuring import data_parser, header_text, row_text, timed_plan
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
        header_text(
            "Instance", "Customers", "Published", "Proven there", "`exact`", "Gap", "Seconds"
        )
    ]
    for row in rows:
        if int(row["n"]) > _MOST_CUSTOMERS:
            break
        plan, seconds = timed_plan(scenarios[row["id"]], method="exact", seconds=_SECONDS)
        cells = [
            *(row["id"], row["n"], row["best"], "yes" if row["proven"] == "1" else "no"),
            f"{plan.summary.completion_s / 3600:.3f}",
            "optimal" if plan.summary.optimal else f"{plan.summary.gap:.2%}",
            f"{seconds:.1f}",
        ]
        lines.append(row_text(cells))
    return "\n".join(lines)


if __name__ == "__main__":
    print(exact_table(data_parser(__doc__).parse_args().data))
