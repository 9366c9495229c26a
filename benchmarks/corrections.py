"""How much of a day one correction moves: ``python -m benchmarks.corrections DATA``."""

from __future__ import annotations

from itertools import pairwise

from benchmarks.generated import city_day
from benchmarks.measuring import print_header, print_row, timed_plan
from benchmarks.running import Job, Run, print_tables
from horsefly_geo import Plan, load_scenario
from horsefly_geo.planning import default_seconds
from horsefly_geo.wording.changes import changes_between

_PARCELS = 120
_CORRECTIONS = 8
_MARGIN_S = 15 * 60
_MOST_DISTURBED = 3
_NOTES = """\
Each correction starts from the same plan, and sends one of its flown parcels by truck. The detour
is the trucks' added driving, with that parcel's parking and service. Another parcel is disturbed if
it is left out, changes truck or vehicle, or its time moves by 15 minutes more than the detour."""


def keep(run: Run) -> None:
    days = {
        "long-flights": load_scenario(run.data / "scenarios" / "days" / "long-flights.json"),
        "city-with-windows": city_day(run.data, _PARCELS),
    }
    days, seconds = run.choose(days), default_seconds(_PARCELS)
    print_header("Day", "Parcel", "Took", "Detour, min", "Reordered", "Disturbed")
    worst = 0
    plans = list(run.plans(Job(day, seconds) for day in days.values()))
    for name, before in zip(days, plans, strict=True):
        count = run.seeds or _CORRECTIONS
        step = max(len(before.sorties) // count, 1)
        for sortie in before.sorties[step // 2 :: step][:count]:
            customers = [
                dict(one) | {"by": "truck"} if one.id == sortie.customer else one
                for one in before.scenario.customers
            ]
            scenario = before.scenario.updated({"customers": customers})
            after, took_s = timed_plan(
                scenario, start=before, keep=True, seconds=run.seconds(seconds)
            )
            detour_s = max(_driving_s(after) - _driving_s(before), 0)
            detour_s += scenario.truck.parking_s + scenario.truck.service_s
            changes = changes_between(before, after)
            disturbed = {
                *(changes.other_truck + changes.other_vehicle + changes.other_drone),
                *(one for one, s in changes.shift_s.items() if abs(s) > detour_s + _MARGIN_S),
            } - {sortie.customer} | set(changes.now_unserved)
            worst = max(worst, len(disturbed))
            cells = [f"{took_s:.1f} s", f"{detour_s / 60:.1f}", len(changes.reordered)]
            print_row([name, sortie.customer, *cells, len(disturbed)])
    verdict = "met" if worst <= _MOST_DISTURBED else "MISSED"
    print(f"\n{_NOTES}\n- Disturbed, worst: {worst}; the target of {_MOST_DISTURBED} is {verdict}")


def _driving_s(plan: Plan) -> float:
    pairs = pairwise(plan.stops)
    return sum(to.arrival_s - left.departure_s for left, to in pairs if left.truck == to.truck)


if __name__ == "__main__":
    print_tables(__doc__, keep)
