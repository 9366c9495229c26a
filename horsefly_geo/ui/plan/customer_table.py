"""The customers as a table that can be edited and pasted into."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.ui.plan.editor import what_moved
from horsefly_geo.ui.plan.edits import with_customers
from horsefly_geo.ui.plan.grid import HOW_TO_EDIT, Sheet, show_grid
from horsefly_geo.ui.plan.orders import edited_customers, order_sheet
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.text import escape


def show_customer_table(workspace: Workspace) -> None:
    """Draw the table, under what the last correction moved."""

    def apply(_: Scenario, sheet: Sheet[Customer], edits: Mapping[str, Any]) -> None:
        workspace.change(with_customers(workspace.scenario, edited_customers(sheet, edits)))

    moved = escape(" ".join(what_moved(workspace)))
    show_grid(
        workspace,
        "customer table",
        basis=lambda now: (now.customers, now.coordinates, now.depots, now.fleet, now.truck.count),
        sheet=order_sheet,
        apply=apply,
        note=f"**What moved.** {moved}" if moved else HOW_TO_EDIT,
        height=560,
    )
