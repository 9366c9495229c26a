"""How long a city's day takes to export: ``python -m benchmarks.exports DATA``."""

from __future__ import annotations

import logging
from time import process_time

from benchmarks.generated import city_day
from benchmarks.measuring import print_header, print_row
from benchmarks.running import Job, Run, print_tables
from horsefly_geo.exporting import FORMATS, export_bytes

_PARCELS = 10_000
_PLANNING_S = 60


def formats(run: Run) -> None:
    day = city_day(run.data, _PARCELS)
    customers = [
        dict(one) | {"details": {"Address": f"{number} Long Road", "Phone": f"555-{number:04}"}}
        for number, one in enumerate(day.customers)
    ]
    (plan,) = run.plans([Job(day.updated({"customers": customers}), _PLANNING_S)])
    print(f"{_PARCELS:,} parcels, {plan.summary.trucks} trucks, {len(plan.sorties):,} sorties\n")
    logging.disable(logging.WARNING)
    print_header("Format", "CPU time", "Size")
    for format in run.choose(FORMATS):
        started = process_time()
        _, content = export_bytes(plan.model_copy(), format)  # A copy has no steps yet.
        print_row([format, f"{process_time() - started:.1f} s", f"{len(content) / 1e6:.1f} MB"])


if __name__ == "__main__":
    print_tables(__doc__, formats)
