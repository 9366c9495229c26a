"""The outside services, their rules, and requests to them. Nothing runs until the user asks.

A request is retried if the service is busy, and limited in size and time. Addresses and census
blocks are fetched here; places, streets and buildings by `osmnx_client`.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import requests
import urllib3

from horsefly_geo.areas.connections import (
    CONNECTION_ERRORS,
    explain,
    login_wanted,
    trusting_session,
)
from horsefly_geo.model.errors import HorseflyError, ServiceError
from horsefly_geo.storage.disk import cache_folder
from horsefly_geo.version import __version__

NOMINATIM_INTERVAL_S = 1.0
# Overpass's operators block those who come back sooner after an HTTP 429.
OVERPASS_REST_S = 30.0
POLL_S = 0.1

_USER_AGENT = f"horsefly-geo/{__version__} (truck and drone delivery planner)"

MAX_REPLY_MB = 250
RETRY_PAUSE_S = 2.0
CONNECT_S = 15.0
BUSY = (429, 502, 503, 504)

_LONGEST_PAUSE_S = 30.0
_RUNTIME_ERROR = re.compile(rb"runtime error:\s*([^<\n]{1,200})")

_nominatim_turn = threading.Lock()


class Stopped(HorseflyError):
    """The user stopped a download, or the reading of a file. Nothing stored was changed."""


def require_going_on(should_stop: Callable[[], bool]) -> None:
    if should_stop():
        raise Stopped("It was stopped, and nothing was stored.")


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

    @property
    def is_public(self) -> bool:
        return self.address.startswith(self.public_address)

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
        require_going_on(self.should_stop)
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


class _Reply(NamedTuple):
    status: int
    retry_after_s: float | None


def search_nominatim(
    query: str, options: Mapping[str, Any] | None = None, *, deadline: Deadline | None = None
) -> list[dict[str, Any]]:
    """Look up an address, at most once a second; an empty list if nothing is found.

    `options` are Nominatim's own parameters.
    """
    deadline = deadline or Deadline(30)
    # Waiting behind another tab's request, which may hang, must not outlast a Cancel.
    while not _nominatim_turn.acquire(timeout=POLL_S):
        deadline.check(NOMINATIM)
    try:
        wait_for_rest(NOMINATIM, deadline)
        found = fetch_json(NOMINATIM, {"q": query, "format": "json", **(options or {})}, deadline)
    finally:
        _nominatim_turn.release()
    return read_places(found)


def fetch_json(service: Service, parameters: Mapping[str, Any], deadline: Deadline) -> Any:
    """Ask a service, a few times if it is busy, and return its parsed reply.

    Raises
    ------
    ServiceError
        For every way in which the service can fail, the deadline included.
    Stopped
        When the deadline's `should_stop` says so.
    """
    for retries_left in range(service.retries, -1, -1):
        reply, body = _exchange(service, parameters, deadline)
        pause_s = RETRY_PAUSE_S if reply.retry_after_s is None else reply.retry_after_s
        can_wait = retries_left and pause_s < min(_LONGEST_PAUSE_S, deadline.left_s)
        if reply.status not in BUSY or not can_wait:
            break
        deadline.pause(pause_s, service)
    require_data(service, reply.status, body)
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise service.failure("sent a reply that is incomplete or garbled") from None


def retry_after_s(headers: Mapping[str, str]) -> float | None:
    """Return how long a busy server asks us to wait, if it says."""
    text = headers.get("Retry-After", "")
    return float(text) if text.isdecimal() else None


def read_reply(service: Service, response: requests.Response) -> Iterator[bytes]:
    """Yield the pieces of a streamed reply, up to the limit on its size."""
    size = 0
    try:
        for chunk in response.raw.stream(65_536, decode_content=True):
            if (size := size + len(chunk)) > MAX_REPLY_MB * 1_000_000:
                raise service.failure(f"sent over {MAX_REPLY_MB} MB, which is the limit")
            yield chunk
    except (OSError, urllib3.exceptions.HTTPError) as error:
        raise service.failure("broke off, so its reply is incomplete") from error
    finally:
        response.close()


def require_data(service: Service, status: int, body: bytearray) -> None:
    """Raise `ServiceError` if a reply is a refusal or a web page."""
    if status == 407:
        raise ServiceError(
            f"{service.title} could not be reached: {login_wanted(service.address)}."
        )
    if status == 406 and service == OVERPASS:
        raise service.rejection()
    if status == 429:
        raise service.failure("has had too many requests (HTTP 429)")
    if status in BUSY:
        raise service.failure(f"is too busy to answer (HTTP {status})")
    if status != 200:
        raise service.failure(f"refused the request (HTTP {status})")
    if body[:1000].lstrip().startswith(b"<"):
        if cause := _RUNTIME_ERROR.search(body[:10_000]):  # Overpass reports these under HTTP 200.
            text = cause[1].decode(errors="replace").strip(". \r")
            raise service.failure(f"reported an error ({text})")
        raise service.failure("sent a web page in place of data, as a block or login page would be")


def _exchange(
    service: Service, parameters: Mapping[str, Any], deadline: Deadline
) -> tuple[_Reply, bytearray]:
    """Receive in another thread, since no socket timeout bounds a reply that trickles in."""
    body, abandoned = bytearray(), threading.Event()
    outcome: Future[_Reply] = Future()

    def receive() -> None:
        try:
            outcome.set_result(_receive(service, parameters, deadline.left_s + 1, body, abandoned))
        except Exception as error:
            outcome.set_exception(error)

    deadline.check(service)
    threading.Thread(target=receive, daemon=True).start()
    try:
        while not wait([outcome], POLL_S).done:
            deadline.check(service)
            deadline.on_size(len(body))
    finally:
        abandoned.set()
    return outcome.result(), body


def _receive(
    service: Service,
    parameters: Mapping[str, Any],
    timeout_s: float,
    body: bytearray,
    abandoned: threading.Event,
) -> _Reply:
    with trusting_session() as session:
        try:
            response = session.get(
                service.address,
                params=parameters,
                headers={"User-Agent": user_agent()},
                timeout=(CONNECT_S, timeout_s),
                stream=True,
            )
        except (*CONNECTION_ERRORS, ValueError) as error:
            raise service.unreachable(error) from error
        for chunk in read_reply(service, response):
            body += chunk
            if abandoned.is_set():
                break
    return _Reply(response.status_code, retry_after_s(response.headers))
