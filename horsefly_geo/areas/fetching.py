"""Requests to a service and its replies: retried if it is busy, and limited in size and time."""

from __future__ import annotations

import json
import re
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

import requests
import urllib3

from horsefly_geo.areas.connections import (
    CONNECTION_ERRORS,
    login_wanted,
    trusting_session,
)
from horsefly_geo.areas.services import (
    NOMINATIM,
    OVERPASS,
    POLL_S,
    Deadline,
    Service,
    read_places,
    user_agent,
    wait_for_rest,
)
from horsefly_geo.model.errors import ServiceError

MAX_REPLY_MB = 250
RETRY_PAUSE_S = 2.0
CONNECT_S = 15.0
BUSY = (429, 502, 503, 504)

_LONGEST_PAUSE_S = 30.0
_RUNTIME_ERROR = re.compile(rb"runtime error:\s*([^<\n]{1,200})")

_nominatim_turn = threading.Lock()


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
    with _nominatim_turn:
        wait_for_rest(NOMINATIM, deadline)
        found = fetch_json(NOMINATIM, {"q": query, "format": "json", **(options or {})}, deadline)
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
