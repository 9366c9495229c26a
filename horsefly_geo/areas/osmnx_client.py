"""Requests through OSMnx, for use inside an `OsmnxWorker` only: its settings are process-wide.

OSMnx's public functions return graphs and tables. We need the replies themselves: a graph has lost
the ways' direction and order, a table of buildings costs every corner of every outline, and
`geocode_to_gdf` refuses a village that is only a point. So this module, and no other, calls private
functions of OSMnx. pyproject.toml bounds the version, and test_osmnx.py checks each of them.
"""

from __future__ import annotations

import io
import math
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import osmnx
import requests
import truststore
from osmnx import _http, _nominatim, _overpass, settings
from shapely.geometry.base import BaseGeometry

from horsefly_geo.areas import services
from horsefly_geo.areas.connections import CONNECTION_ERRORS, proxy_for
from horsefly_geo.areas.services import NOMINATIM, OVERPASS, Deadline, Service

# How long OSMnx sleeps before it asks a busy server again. Overpass asks for at least 30 s.
BUSY_PAUSE_S = 55

_QUERY_SETTINGS = "[out:json][timeout:180]"
_STATUS_S = 5.0


def search_places(parameters: Mapping[str, Any], deadline: Deadline) -> Any:
    """Return Nominatim's reply to a search."""
    with _asking(NOMINATIM, deadline):
        return _nominatim._nominatim_request(OrderedDict(parameters))


def ways_within(extent: BaseGeometry, way_filter: str, deadline: Deadline) -> list[Any]:
    """Return the ways in a polygon that pass an Overpass filter, and their nodes."""
    with _asking(OVERPASS, deadline):
        [reply] = _overpass._download_overpass_network(extent, "drive", way_filter)
    return _elements(reply)


def query_overpass(query: str, deadline: Deadline) -> list[Any]:
    """Return the elements that any Overpass query finds."""
    with _asking(OVERPASS, deadline):
        reply = _overpass._overpass_request(OrderedDict(data=f"{_QUERY_SETTINGS};{query}"))
    return _elements(reply)


def _elements(reply: dict[str, Any]) -> list[Any]:
    if not isinstance(reply.get("elements"), list):
        raise OVERPASS.failure("sent a reply that holds no map data")
    # When it runs out of time or memory it sends what it has so far, under HTTP 200.
    if "error" in str(reply.get("remark", "")):
        raise OVERPASS.failure(f"gave up part-way ({reply['remark']!s:.200})")
    return reply["elements"]


@contextmanager
def _asking(service: Service, deadline: Deadline) -> Iterator[None]:
    """Set OSMnx up for one request, and word whatever goes wrong with it."""
    _configure(service, deadline)
    with ExitStack() as undo:
        # OSMnx makes its own sessions, so it cannot be given a `trusting_session`.
        truststore.inject_into_ssl()
        undo.callback(truststore.extract_from_ssl)
        if proxy_for(service.address):
            # OSMnx looks the host's name up first, which behind a proxy may fail or hang.
            undo.callback(setattr, _http, "_config_dns", _http._config_dns)
            _http._config_dns = lambda url: None
        settings.overpass_rate_limit = service == OVERPASS and _must_wait_for_slot(deadline)
        try:
            yield
        except CONNECTION_ERRORS as error:
            raise service.unreachable(error) from error
        except (ValueError, RecursionError) as error:
            is_json = isinstance(error, ValueError) and error.__cause__ is None
            what = "of the wrong kind" if is_json else "that is incomplete or garbled"
            raise service.failure(f"sent a reply {what}") from None


def _configure(service: Service, deadline: Deadline) -> None:
    settings.nominatim_url, settings.overpass_url = NOMINATIM.base, OVERPASS.base
    settings.http_user_agent = services.user_agent()
    settings.http_referer = f"horsefly-geo, through OSMnx {osmnx.__version__}"
    settings.http_accept_language = ""  # Places keep their local names.
    settings.use_cache = False  # It would write to the working directory. The store is our cache.
    settings.doh_url_template = None  # It would ask Google's name server.
    settings.max_query_area_size = math.inf  # `extent` limits the area, so one query will do.
    settings.overpass_settings = _QUERY_SETTINGS
    timeouts: Any = (services.CONNECT_S, deadline.left_s + 1)
    settings.requests_timeout = timeouts
    settings.requests_kwargs = {"stream": True, "hooks": {"response": _Guard(service, deadline)}}


def _must_wait_for_slot(deadline: Deadline) -> bool:
    """Tell whether the server's status page names a time that OSMnx should wait for.

    Left to itself, OSMnx also sleeps a minute when that page is missing or out of reach, and for
    ever when the server has no limit.
    """
    with suppress(*CONNECTION_ERRORS, ValueError, IndexError):
        headers = {"User-Agent": services.user_agent()}
        page = requests.get(f"{OVERPASS.base}/status", headers=headers, timeout=_STATUS_S)
        if page.text.split("\n")[4].startswith("Slot available after"):
            deadline.on_news("waiting for our turn at the server")
            return True
    return False


class _Guard:
    """Sees each reply before OSMnx, which reads any size and asks a busy server for ever."""

    def __init__(self, service: Service, deadline: Deadline) -> None:
        self._service, self._deadline, self._retries_left = service, deadline, service.retries

    def __call__(self, response: requests.Response, **_: Any) -> None:
        if response.is_redirect or response.url.endswith("/status"):
            return
        service, status, body = self._service, response.status_code, bytearray()
        if service == NOMINATIM or status == 429:
            services.start_rest(service)
        for chunk in services.read_reply(service, response):
            body += chunk
            self._deadline.on_size(len(body))
        response.raw, response.encoding = io.BytesIO(body), "utf-8"
        if status in services.BUSY and self._may_retry(response):
            self._retries_left -= 1
            self._deadline.on_news(f"the server is busy; asking again in {BUSY_PAUSE_S} s")
            response.status_code = 504  # OSMnx does not know that 502 and 503 mean the same.
        else:
            services.require_data(service, status, body)

    def _may_retry(self, response: requests.Response) -> bool:
        wanted_s = services.retry_after_s(response.headers) or 0
        return self._retries_left > 0 and wanted_s <= BUSY_PAUSE_S < self._deadline.left_s
