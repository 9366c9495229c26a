"""``horsefly check``."""

from __future__ import annotations

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import PlanFile


def check(plan: PlanFile) -> None:
    """Recompute a plan against its scenario, and name each rule that it breaks."""
    from horsefly_geo.checking import check_plan
    from horsefly_geo.storage.documents import load_plan
    from horsefly_geo.wording.formatting import count_text

    loaded = load_plan(plan)
    violations = check_plan(loaded)
    for violation in violations:
        terminal.say(terminal.one_line(f"{violation.rule}: {violation.message}"))
    if violations:
        terminal.say(f"The plan does not hold: {count_text(len(violations), 'violation')}.")
        raise typer.Exit(1)
    terminal.say("The plan holds: it breaks no rule of its scenario.")
    if loaded.unserved:
        customers = count_text(len(loaded.scenario.customers), "customer")
        terminal.warn(f"It leaves out {len(loaded.unserved):,} of {customers}.")
