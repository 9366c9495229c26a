"""The outside services and their rules. Nothing here runs until the user asks.

Addresses and census blocks are fetched by `fetching`; places, streets and buildings by
`osmnx_client`.
"""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from horsefly_geo.areas.connections import (
    explain,
)
from horsefly_geo.model.errors import HorseflyError, ServiceError
from horsefly_geo.storage.disk import cache_folder
from horsefly_geo.version import __version__

NOMINATIM_INTERVAL_S = 1.0
# Overpass's operators block those who come back sooner after an HTTP 429.
OVERPASS_REST_S = 30.0
POLL_S = 0.1

_USER_AGENT = f"horsefly-geo/{__version__} (truck and drone delivery planner)"


class Stopped(HorseflyError):
    """The user stopped a download. Nothing stored was changed."""


class Service(NamedTuple):
    """A web service, whose address an environment variable can replace."""

    title: str
    variable: str
    public_address: str
    endpoint: str
    retries: int

    @property
    def base(self) -> str:
        chosen = os.environ.get(self.variable) or self.public_address
        return chosen.rstrip("/").removesuffix(self.endpoint)

    @property
    def address(self) -> str:
        return self.base + self.endpoint

    def unreachable(self, error: BaseException) -> ServiceError:
        return ServiceError(
            f"{self.title} could not be reached: {explain(error, self.address)}. "
            f"To use another server, set {self.variable}."
        )

    def rejection(self) -> ServiceError:
        return ServiceError(
            f"{self.title} rejected this program (HTTP 406), and trying later will not help. The "
            "public server is for occasional use, and its operators ask commercial users to run "
            f"their own: set {self.variable} to one, or add an OpenStreetMap extract as a file."
        )

    def failure(self, what: str) -> ServiceError:
        return ServiceError(
            f"{self.title} {what}. Try again later, or set {self.variable} to another server."
        )


NOMINATIM = Service(
    "The place search (Nominatim)",
    "HORSEFLY_NOMINATIM_URL",
    "https://nominatim.openstreetmap.org",
    "/search",
    retries=0,
)
OVERPASS = Service(
    "The OpenStreetMap server (Overpass)",
    "HORSEFLY_OVERPASS_URL",
    "https://overpass-api.de/api",
    "/interpreter",
    retries=2,
)
TIGERWEB = Service(
    "The US Census Bureau's server (TIGERweb)",
    "HORSEFLY_TIGERWEB_URL",
    "https://tigerweb.geo.census.gov/arcgis/rest/services/TIGERweb/tigerWMS_Census2020/MapServer/10",
    "/query",
    retries=1,
)


@dataclass(frozen=True)
class Deadline:
    """How long some requests may take together, and who hears of them meanwhile."""

    seconds: float
    should_stop: Callable[[], bool] = lambda: False
    on_news: Callable[[str], None] = lambda news: None
    started: float = field(default_factory=time.monotonic)

    @property
    def left_s(self) -> float:
        return self.started + self.seconds - time.monotonic()

    def on_size(self, received: int) -> None:
        if received > 50_000:
            self.on_news(f"{received / 1e6:.1f} MB")

    def check(self, service: Service) -> None:
        if self.should_stop():
            raise Stopped("The download was stopped.")
        if self.left_s <= 0:
            raise service.failure(f"did not finish within the deadline of {self.seconds:g} s")

    def pause(self, seconds: float, service: Service) -> None:
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            self.check(service)
            time.sleep(POLL_S / 5)


def user_agent() -> str:
    return os.environ.get("HORSEFLY_USER_AGENT") or _USER_AGENT


def read_places(found: Any) -> list[dict[str, Any]]:
    """Check Nominatim's reply, and turn each result's ``lon`` and ``lat`` into floats."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        places = [{**one, "lon": float(one["lon"]), "lat": float(one["lat"])} for one in found]
        if isinstance(found, list) and all(
            abs(one["lon"]) <= 180 and abs(one["lat"]) <= 90 for one in places
        ):
            return places
    raise NOMINATIM.failure("sent a reply that is no list of places")


def wait_for_rest(service: Service, deadline: Deadline) -> None:
    """Wait a second after any request to Nominatim, and longer after Overpass has refused one."""
    rest_s = NOMINATIM_INTERVAL_S if service == NOMINATIM else OVERPASS_REST_S
    try:
        since_s = time.time() - _rest_file(service).stat().st_mtime
    except OSError:
        since_s = rest_s
    if service == NOMINATIM and not start_rest(service):
        since_s = 0.0  # With nowhere to note the time, wait before every request.
    left_s = rest_s - max(since_s, 0)
    if service == OVERPASS and left_s > 0:
        deadline.on_news(f"the server was busy; asking in {left_s:.0f} s")
    deadline.pause(left_s, service)
    if service == NOMINATIM:
        start_rest(service)


def start_rest(service: Service) -> bool:
    """Note the time on a file, so that the rest holds from one process to the next."""
    path = _rest_file(service)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        os.utime(path, (time.time(),) * 2)
    except OSError:
        return False
    return True


def _rest_file(service: Service) -> Path:
    server = hashlib.sha256(service.address.encode(errors="replace")).hexdigest()[:12]
    return cache_folder() / f"resting-{server}"
