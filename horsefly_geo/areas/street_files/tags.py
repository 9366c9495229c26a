"""What OpenStreetMap's tags mean for a lorry, and for a van."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from horsefly_geo.model.limits import MAX_TEXT_LENGTH
from horsefly_geo.network.streets import LORRY_WIDTH_M

Tags = Mapping[str, str]

# The kinds of street that a truck may drive, and their speeds where no limit is mapped.
USUAL_SPEEDS_KMH = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 50.0,
    "tertiary_link": 40.0,
    "unclassified": 40.0,
    "road": 40.0,
    "residential": 30.0,
    "service": 20.0,
    "living_street": 10.0,
    "pedestrian": 10.0,
}
PRIVATE_SERVICES = ("parking_aisle", "parking", "driveway", "drive-through", "private")

# OpenStreetMap's words for a goods vehicle of over 3.5 t, and for a lighter one.
LORRY, VAN = "hgv", "goods"
VEHICLES = (LORRY, VAN)
ANY_VEHICLE = ("motorcar", "motor_vehicle", "vehicle")  # Most specific first.
SIZE_KEYS = ("maxheight", "maxweight", "maxwidth")

_CLOSED_SERVICES = {*PRIVATE_SERVICES, "emergency_access", "slipway", "bus"}
_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_LOCAL = {"destination", "delivery"}
_OPEN = {"yes", "designated", "permissive", "official", "discouraged"}
_CLOSED = {"no", "private", "permit", "customers", "residents", "agricultural", "forestry"}
_CLOSED |= {"emergency", "military", "psv", "bus", "taxi", "hov"}
_PASSABLE_BARRIERS = {"no", "gate", "lift_gate", "sally_port", "entrance", "arch", "cattle_grid"}
_PASSABLE_BARRIERS |= {"toll_booth", "border_control", "checkpoint", "height_restrictor"}
_PAVEMENT_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_WAYS = (":forward", ":backward")
_YES, _NO = {"yes", "true", "1"}, {"no", "false", "0"}

# The highest limits at which a trunk road counts as an ordinary street: 40 mph, or 50 mph if it
# has a pavement.
_STREET_KMH, _STREET_WITH_PAVEMENT_KMH = 65, 81

_SPEED = re.compile(r"(?:[a-z-]+:zone:?)?(\d{1,3}(?:\.\d+)?) ?(mph|km/h|kmh|kph|knots)?")
_KMH = {"mph": 1.609344, "knots": 1.852}

_AMOUNT = re.compile(r"(\d{1,9}(?:\.\d+)?) ?([a-z]+|'|\"|)\.? ?")
_METRES = {
    **dict.fromkeys(["", "m", "meter", "meters", "metre", "metres"], 1.0),
    **dict.fromkeys(["'", "ft", "foot", "feet"], 0.3048),
    **dict.fromkeys(['"', "in", "inch", "inches"], 0.0254),
    **{"mm": 0.001, "cm": 0.01, "km": 1000.0, "yd": 0.9144, "mi": 1609.344, "nmi": 1852.0},
}
_TONNES = {
    **dict.fromkeys(["", "t", "tonne", "tonnes"], 1.0),
    # "Tons" may be short, long or metric. The short ton is the safe reading.
    **dict.fromkeys(["st", "ton", "tons"], 0.90718474),
    **dict.fromkeys(["lb", "lbs"], 0.00045359237),
    **{"kg": 0.001, "lt": 1.0160469088, "cwt": 0.05080234544},
}
_TYPED_QUOTES = str.maketrans("\u2019\u2032\u201d\u2033", "''\"\"")


class Rules(NamedTuple):
    """How a truck may use a street. Forward is the order of the street's points."""

    forward: bool
    backward: bool
    may_stop: bool
    main_road: bool
    local_only: bool
    forward_kmh: float
    backward_kmh: float
    height_m: float
    weight_t: float
    width_m: float
    name: str


def street_rules(tags: Tags, vehicle: str = LORRY) -> Rules | None:
    """Return the rules of a way, or None if the vehicle may not drive it."""
    kind = tags.get("highway", "")
    if kind not in USUAL_SPEEDS_KMH or _is_closed_to_all(tags):
        return None
    if kind == "pedestrian" and _access(tags, (vehicle, *ANY_VEHICLE)) in (None, "closed"):
        return None
    keys = (vehicle, *ANY_VEHICLE, "access")
    access = [
        _access(tags, keys, direction) if is_driven else "closed"
        for direction, is_driven in zip(_WAYS, _directions(tags, vehicle), strict=True)
    ]
    if access == ["closed", "closed"]:
        return None
    limits = _speed_limits(tags, vehicle)
    return Rules(
        access[0] != "closed",
        access[1] != "closed",
        _may_stop(tags, limits),
        kind.startswith(_MAIN_ROADS),
        "local" in access,
        limits[0] or USUAL_SPEEDS_KMH[kind],
        limits[1] or USUAL_SPEEDS_KMH[kind],
        *size_limits(tags, vehicle),
        (tags.get("name") or tags.get("ref", ""))[:MAX_TEXT_LENGTH],
    )


def tells_vehicles_apart(tags: Tags) -> bool:
    """Tell whether any key speaks of lorries or of vans alone."""
    keys = " ".join(tags)
    return LORRY in keys or VAN in keys


def blocks_trucks(tags: Tags, vehicle: str = LORRY) -> bool:
    """Tell whether a node is a barrier that closes its street. Unknown kinds do."""
    if "barrier" not in tags:
        return False
    if tags.get("locked") == "yes":
        return True
    if access := _access(tags, (vehicle, *ANY_VEHICLE, "access")):
        return access == "closed"
    if tags["barrier"] == "kerb":  # Often mapped where a footway crosses, beside the roadway.
        is_low = tags.get("kerb") in ("lowered", "flush", "rolled", "no")
        return not (is_low or tags.get("highway") == "crossing")
    return tags["barrier"] not in _PASSABLE_BARRIERS


def size_limits(tags: Tags, vehicle: str) -> tuple[float, float, float]:
    """Return the greatest height, weight in tonnes and width that may pass a way or a node."""
    if not any(key.startswith(SIZE_KEYS) for key in tags):
        return math.inf, math.inf, math.inf

    def values(key: str) -> list[str]:
        forms = (map(tags.get, _forms(key, vehicle, direction)) for direction in _WAYS)
        return [*(next(filter(None, some), "") for some in forms), tags.get(f"{key}:physical", "")]

    weight_t = min(map(tonnes, [*values("maxweight"), *values("maxweightrating")]))
    height_m, width_m = (min(map(metres, values(key))) for key in ("maxheight", "maxwidth"))
    return height_m, weight_t, width_m if width_m < LORRY_WIDTH_M else math.inf


def _is_closed_to_all(tags: Tags) -> bool:
    is_impassable = "impassable" in (tags.get("status"), tags.get("smoothness"))
    is_impassable |= tags.get("impassable") == "yes"
    # A motorway with one lane for car pools is often tagged hov=designated as a whole.
    is_for_car_pools = set(tags.get("hov:lanes", tags.get("hov", "")).split("|")) == {"designated"}
    is_no_street = tags.get("area") == "yes" or tags.get("service") in _CLOSED_SERVICES
    return is_impassable or is_for_car_pools or is_no_street


def _forms(key: str, vehicle: str, direction: str) -> tuple[str, ...]:
    """Return the keys that may give a limit, the most specific first."""
    return f"{key}:{vehicle}{direction}", f"{key}:{vehicle}", key + direction, key


def _speed_limits(tags: Tags, vehicle: str) -> list[float | None]:
    return [
        next(filter(None, (speed_kmh(tags[key]) for key in keys if key in tags)), None)
        for keys in (_forms("maxspeed", vehicle, direction) for direction in _WAYS)
    ]


def _access(tags: Tags, keys: tuple[str, ...], direction: str = "") -> str | None:
    """Return "open", "local" (not to through traffic) or "closed", if any of the keys says."""
    for key in keys:
        if value := tags.get(key + direction) or tags.get(key):
            values = {part.strip() for part in value.split(";")}
            for access, known in (("open", _OPEN), ("local", _LOCAL), ("closed", _CLOSED)):
                if values & known:
                    return access
    return None


def _directions(tags: Tags, vehicle: str) -> tuple[bool, bool]:
    keys = (*(f"oneway:{one}" for one in (vehicle, *ANY_VEHICLE)), "oneway")
    one_way = next((tags[key].lower() for key in keys if key in tags), "")
    if one_way in ("-1", "reverse"):
        return False, True
    if one_way == "reversible":  # Its direction depends on the hour, which a plan does not know.
        return False, False
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return True, not (one_way in _YES or (implied and one_way not in _NO))


def _may_stop(tags: Tags, limits_kmh: list[float | None]) -> bool:
    is_fast = tags["highway"] == "motorway" or tags.get("motorroad") == "yes"
    is_fast |= tags["highway"] == "trunk" and not _is_ordinary_street(tags, limits_kmh)
    is_ramp = tags["highway"].endswith("_link")
    is_off_ground = any(tags.get(key, "no") not in _NO for key in ("bridge", "tunnel"))
    return not (is_fast or is_ramp or is_off_ground)


def _is_ordinary_street(tags: Tags, limits_kmh: list[float | None]) -> bool:
    if tags.get("expressway") == "yes" or tags.get("foot") == "no":
        return False
    limit_kmh = max(filter(None, limits_kmh), default=_STREET_WITH_PAVEMENT_KMH)
    has_pavement = any(tags.get(key, "no") not in ("no", "none") for key in _PAVEMENT_KEYS)
    return limit_kmh <= (_STREET_WITH_PAVEMENT_KMH if has_pavement else _STREET_KMH)


@lru_cache(maxsize=256)
def speed_kmh(maxspeed: str) -> float | None:
    """Read a speed limit; of several, the lowest. None if it gives no figure."""
    matches = filter(None, (_SPEED.fullmatch("7" if p == "walk" else p) for p in _parts(maxspeed)))
    speeds = [float(match[1]) * _KMH.get(match[2], 1) for match in matches]
    return min((speed for speed in speeds if 1 <= speed <= 200), default=None)


def metres(maxheight: str) -> float:
    """Read a height, such as ``3.5`` or ``12'6"``; infinite if it gives no figure."""
    text = maxheight.translate(_TYPED_QUOTES).replace("''", '"')
    return _lowest(re.sub(r"' ?-?([\d.]+)$", r"'\1in", text), _METRES)


def tonnes(maxweight: str) -> float:
    """Read a weight, such as ``7.5`` or ``10000 lbs``; infinite if it gives no figure."""
    return _lowest(re.sub(r",(?=\d{3} ?(lb|kg))", "", maxweight), _TONNES)


def _lowest(text: str, units: Mapping[str, float]) -> float:
    limits = [math.inf]
    for part in _parts(text.replace(",", ".")):
        amounts = _AMOUNT.findall(part)
        if not _AMOUNT.sub("", part) and all(unit in units for _, unit in amounts):
            # Rounded, so that a truck of 3.81 m passes under 12'6".
            limits.append(round(sum(float(number) * units[unit] for number, unit in amounts), 6))
    return min(limit for limit in limits if limit > 0)


def _parts(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;|]", text.lower())]
