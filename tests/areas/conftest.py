import socket
from types import SimpleNamespace

import osmnx
import pytest

from horsefly_geo.areas import services
from horsefly_geo.areas.osmnx_worker import OsmnxWorker
from tests.map_server import map_server


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HORSEFLY_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def osmnx_pauses(request, monkeypatch):
    """Run OSMnx in this process and note its pauses, unless the test asks for `real_worker`.

    That saves seconds on each download.
    """
    pauses = []
    if "real_worker" in request.fixturenames:
        return pauses

    def exchange(_, service, deadline, order):
        download, arguments, _ = order
        return download(*arguments, deadline)

    monkeypatch.setattr(OsmnxWorker, "_exchange", exchange)
    for module in (osmnx._overpass, osmnx._nominatim):
        monkeypatch.setattr(module, "time", SimpleNamespace(sleep=pauses.append))
    # Set to themselves, so that whatever the download changes is put back.
    monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)
    for name in osmnx.settings.__annotations__:
        monkeypatch.setattr(osmnx.settings, name, getattr(osmnx.settings, name))
    return pauses


@pytest.fixture
def real_worker():
    """Download in a process of its own, as users do."""


@pytest.fixture
def server(monkeypatch, osmnx_pauses):
    for pause in ("NOMINATIM_INTERVAL_S", "OVERPASS_REST_S"):
        monkeypatch.setattr(services, pause, 0)
    monkeypatch.setattr(services, "RETRY_PAUSE_S", 0)
    with map_server() as running:
        for variable, address in running.environment.items():
            monkeypatch.setenv(variable, address)
        yield running
