"""Where a plan's time goes, and what holds its day back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.steps import Round, rounds_of
from horsefly_geo.wording.formatting import carriers, count_text, helper_noun

# By the kind of a step, or the cause of a wait. The first of each names the part and its colour.
_PARTS = {
    "Driving": ("drive",),
    "Delivering": ("deliver", "pickup", "park"),
    "Handling {}s": ("launch", "recover"),
    "Waiting for {}s": ("drone",),
    "Waiting for windows": ("window",),
    "Breaks": ("break",),
    "Reloading": ("reload", "parcel"),
    "Held up": ("hold",),
}
_PART_OF = {kind: kinds[0] for kinds in _PARTS.values() for kind in kinds}
# A smaller share of the day holds nothing back. Twice the speed saves about two thirds of the
# time spent waiting for drones, however much else there is to do.
_NOTICEABLE = 0.1
# Drones that fly for more of the day set its pace, even if nobody is seen to wait for them:
# the truck's route is then drawn out to meet them.
_BUSY = 0.5
_MUCH_HANDLING = 0.25


class Part(NamedTuple):
    """The time spent in one way, by all crews together."""

    kind: str
    title: str
    seconds: float
    share: float


class TimeUse(NamedTuple):
    """The parts of the day, and a sentence on what holds it back. It may name a hub."""

    parts: list[Part]
    limit: str

    @property
    def text(self) -> str:
        """The parts in a line, such as ``driving 62%, delivering 38%``."""
        return ", ".join(f"{one.title.lower()} {share_text(one.share)}" for one in self.parts)


def time_use(plan: Plan) -> TimeUse:
    """Return how the drivers spend the day; where none drives, the hubs' crews."""
    rounds = rounds_of(plan)
    crews = [one for one in rounds if one.vehicle.truck.drives] or rounds
    seconds = defaultdict[str, float](float)
    for step in (step for one in crews for step in one.steps):
        seconds[_PART_OF[step.cause or step.kind]] += step.duration_s
    total_s, noun = sum(seconds.values()), helper_noun(plan.scenario)
    parts = [
        Part(kind, title.format(noun), seconds[kind], seconds[kind] / total_s)
        for title, (kind, *_) in _PARTS.items()
        if seconds[kind] >= 0.5
    ]
    return TimeUse(parts, _limit(plan, crews, parts) if parts else "")


def share_text(share: float) -> str:
    """Return a share in whole percent, but never a part of the day as 0%."""
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def _limit(plan: Plan, crews: Sequence[Round], parts: Sequence[Part]) -> str:
    noun = helper_noun(plan.scenario)
    share = defaultdict(float, {part.kind: part.share for part in parts})
    who = "driver" if crews[0].vehicle.truck.drives else "crew"
    spends = f"the {who} spends" if len(crews) == 1 else f"the {who}s spend"
    doing = {part.kind: part.title.lower() for part in parts}
    doing |= {"launch": "launching and recovering", "drone": "waiting for them"}
    doing["break"] = "on breaks"

    def spent(kind: str) -> str:
        return f"{spends} {share[kind]:.0%} of the day {doing[kind]}"

    last = max(rounds_of(plan), key=lambda one: one.end_s)
    if last not in crews and last.end_s > max(one.end_s for one in crews) + 60:
        return f"The hub {last.name} ends the day: {_hub_limit(last, noun)}."
    if share["window"] >= max(_NOTICEABLE, share["drone"]):
        return f"The windows hold the day back: {spent('window')}."
    for hub in (one for one in rounds_of(plan) if one not in crews):
        if hub.end_s - hub.start_s >= _BUSY * last.end_s and _flying_share([hub]) >= _BUSY:
            return f"The hub {hub.name} is busy: {_hub_limit(hub, noun)}."
    largest = max(parts, key=lambda part: part.share).kind
    if not any(one.sorties for one in crews):
        if carriers(plan.scenario) and not plan.sorties:
            return f"No {noun} is used{_too_heavy(plan)}: {spent(largest)}."
        return f"{spent(largest)[0].upper()}{spent(largest)[1:]}."
    if share["drone"] >= _NOTICEABLE:
        return f"Faster {noun}s would help: {spent('drone')}."
    if (flying := _flying_share(crews)) >= _BUSY:
        return f"Faster {noun}s should help: they are on the move for {flying:.0%} of the day."
    helps = "will not help" if share["drone"] < 0.02 and flying < _BUSY / 2 else "will help little"
    if share["launch"] >= _MUCH_HANDLING:
        return f"Faster {noun}s {helps}: {spent('launch')}."
    return f"Faster {noun}s {helps}{_too_heavy(plan)}: {spent(largest)}."


def _hub_limit(hub: Round, noun: str) -> str:
    day_s = hub.end_s - hub.start_s
    handling = hub.seconds("launch", "recover") / day_s
    if (flying := _flying_share([hub])) >= max(_BUSY, handling):
        return f"its {noun}s fly for {flying:.0%} of its day, so faster ones would help"
    if handling >= _BUSY:
        return f"its crew spends {handling:.0%} of its day launching and recovering"
    return "its last flights wait for windows or parcels"


def _flying_share(rounds: Sequence[Round]) -> float:
    """Return the share of their vehicles' day in which the drones that are used make way."""
    flights = [flown for one in rounds for flown in one.flights.values()]
    flying_s = sum(b - a for flown in flights for kind, a, b in flown.spans() if kind == "fly")
    return flying_s / (sum(one.drones_flown * (one.end_s - one.start_s) for one in rounds) or 1)


def _too_heavy(plan: Plan) -> str:
    """Say so if most parcels can never fly, by their weight or their order."""
    payloads = [one.drones.payload_kg for one in carriers(plan.scenario)]
    most_kg = max(float("inf") if kg is None else kg for kg in payloads)
    customers = plan.scenario.customers
    kept = sum(
        c.by == "truck" or c.kind == "pickup" or (c.weight_kg or 0) > most_kg for c in customers
    )
    if 2 * kept <= len(customers):
        return ""
    return f", and {kept:,} of {count_text(len(customers), 'parcel')} must go by truck"
