"""``horsefly estimate``."""

from __future__ import annotations

from typing import Annotated

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.options import Miles


def estimate(
    customers: Annotated[int, typer.Option(metavar="N", min=1, help="How many parcels.")],
    area: Annotated[float, typer.Option(metavar="KM2", help="The area that they lie in, in km².")],
    truck_speed: Annotated[float, typer.Option(metavar="KMH", help="The truck's speed.")] = 20.0,
    drone_speed: Annotated[float, typer.Option(metavar="KMH", help="The drones' speed.")] = 40.0,
    drones: Annotated[int, typer.Option(metavar="K", min=1, help="Drones on each truck.")] = 1,
    trucks: Annotated[int, typer.Option(metavar="N", min=1, help="How many share the day.")] = 1,
    detour: Annotated[
        float,
        typer.Option(metavar="X", help="Distance by street over the straight line; 1 is none."),
    ] = 1.0,
    miles: Miles = False,
) -> None:
    """Estimate a day with and without drones, from its size alone."""
    from horsefly_geo.analysis.findings import estimate_note
    from horsefly_geo.estimates import quick_estimate
    from horsefly_geo.wording.formatting import distance_text, duration_text

    quick = quick_estimate(
        customers,
        area,
        truck_kmh=truck_speed,
        drone_kmh=drone_speed,
        drones=drones,
        detour=detour,
        trucks=trucks,
    )
    terminal.say_table(
        [
            ["Truck only", duration_text(quick.truck_only_s)],
            ["With drones", duration_text(quick.completion_s)],
            ["Time saved", f"{quick.saving:.0%}"],
            ["Range needed", distance_text(quick.range_km, "miles" if miles else "km")],
        ]
    )
    terminal.say_paragraph(estimate_note(trucks))
