"""Addresses to positions, through Nominatim and within its usage policy.

`services` sends one request a second and says who is asking. Every answer is kept, so that no
address is asked twice and a run that was cut short goes on where it stopped.
"""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from horsefly_geo.areas.services import NOMINATIM, Deadline, search_nominatim
from horsefly_geo.importing.addresses import without_flat
from horsefly_geo.importing.review import Match, Matches
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.record import Position
from horsefly_geo.storage.disk import cache_folder, write_atomically

ATTRIBUTION = "Addresses located by Nominatim; data © OpenStreetMap contributors, ODbL."

# The public server permits small, one-time batches only.
MAX_PUBLIC_LOOKUPS = 500

POLICY = "https://operations.osmfoundation.org/policies/nominatim/"

_DEADLINE_S = 30.0
_HOUSE_RANK = 30


def notice() -> str:
    """Say where addresses go. It is shown before any is sent."""
    host = urlsplit(NOMINATIM.address).netloc.rpartition("@")[2]
    if not NOMINATIM.is_public:
        return f"The addresses, and no names, are sent to {host}."
    return (
        f"The addresses, and no names, leave this computer: they go to the public server {host}, "
        f"whose policy ({POLICY}) forbids personal or confidential data. For daily use, set "
        f"{NOMINATIM.variable} to a server of your own."
    )


def geocode(
    addresses: Iterable[str],
    *,
    near: Position | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
    on_sending: Callable[[str], None] = lambda notice: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> dict[str, Match | None]:
    """Look up addresses, preferring matches near a position; None for one that is not found.

    One that is not found is asked again without its flat.
    `on_progress` hears how many have been looked up. Raises `ServiceError`.
    """
    wanted = list(dict.fromkeys(addresses))
    matches = remembered(wanted, near=near)
    new = [address for address in wanted if address not in matches]
    if len(new) > MAX_PUBLIC_LOOKUPS and NOMINATIM.is_public:
        raise InputError(
            f"{len(new):,} addresses would be looked up, and the limit for the public Nominatim "
            f"server is {MAX_PUBLIC_LOOKUPS}. Add coordinates to the file, or set "
            f"{NOMINATIM.variable} to a server of your own."
        )
    if new:
        on_sending(notice())
    for done, address in enumerate(new):
        on_progress(done, len(new))
        for query in _queries(address):
            known = _kept(query, near) or _ask(query, near, Deadline(_DEADLINE_S, should_stop))
            matches[address] = known[query]
            if matches[address] is not None:
                break
    return matches


def remembered(addresses: Iterable[str], *, near: Position | None) -> dict[str, Match | None]:
    """Return the answers that are already known, without asking anyone."""
    matches: dict[str, Match | None] = {}
    for address in addresses:
        for query in _queries(address):
            if not (known := _kept(query, near)):
                break
            if known[query] is not None or query == _queries(address)[-1]:
                matches[address] = known[query]
                break
    return matches


def _queries(address: str) -> list[str]:
    return list(dict.fromkeys([address, without_flat(address) or address]))


def _ask(query: str, near: Position | None, deadline: Deadline) -> Matches:
    places = search_nominatim(query, _options(near), deadline=deadline)
    match = _match(places[0]) if places else None
    with suppress(OSError):  # A cache that cannot be written only costs time.
        write_atomically(_cache_file(query, near), json.dumps(match).encode())
    return {query: match}


def _kept(query: str, near: Position | None) -> Matches:
    """Return the answer under its query, or nothing if there is none yet."""
    with suppress(OSError, ValueError, TypeError):
        kept = json.loads(_cache_file(query, near).read_bytes())
        if kept is None:
            return {query: None}
        (lon, lat), label, is_exact = kept
        return {query: Match((float(lon), float(lat)), str(label), bool(is_exact))}
    return {}


def _options(near: Position | None) -> dict[str, Any]:
    options: dict[str, Any] = {"format": "jsonv2", "limit": 1}
    if near is not None:
        # On a grid of about 10 km, so that moving the depot does not empty the cache.
        lon, lat = (math.floor(value * 10) / 10 for value in near)
        corners = (lon - 0.2, lat - 0.2, lon + 0.3, lat + 0.3)
        options["viewbox"] = ",".join(f"{value:.1f}" for value in corners)
    return options


def _match(place: dict[str, Any]) -> Match:
    label = str(place.get("display_name", ""))[:300].encode(errors="replace").decode()
    return Match((place["lon"], place["lat"]), label, place.get("place_rank") == _HOUSE_RANK)


def _cache_file(address: str, near: Position | None) -> Path:
    request = json.dumps([NOMINATIM.address, address.casefold(), _options(near)])
    return cache_folder() / "addresses" / f"{hashlib.sha256(request.encode()).hexdigest()}.json"
