"""Real servers and a real Chromium, which reaches nothing but those servers."""

import os

import pytest

from tests.ui.driving import Dashboard, Server, chromium_path, launch_chromium


@pytest.fixture(scope="session")
def browser():
    if chromium_path() is None:
        stop = pytest.fail if os.environ.get("HORSEFLY_REQUIRE_BROWSER") else pytest.skip
        stop("no Chromium or Chrome: put one on PATH, or set HORSEFLY_CHROMIUM")
    with launch_chromium() as chromium:
        yield chromium


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """The dashboard that tests share. Each tab has its own draft, but the store is common."""
    with Server(tmp_path_factory.mktemp("dashboard")) as running:
        yield running


@pytest.fixture
def own_server(browser, tmp_path):
    """Start a dashboard with its own store: ``own_server(*arguments, **environment)``."""
    servers = []

    def start(*arguments, **environment):
        servers.append(Server(tmp_path / "home", *arguments, **environment).start())
        return servers[-1]

    yield start
    for running in servers:
        running.kill()


@pytest.fixture
def visit(browser, request):
    """Open a page in a new browser session: ``visit("compare", scenario=..., server=...)``."""
    opened = []

    def open_page(path="", *, scenario=None, server=None):
        dashboard = Dashboard(browser, server or request.getfixturevalue("server"))
        opened.append(dashboard)
        dashboard.open(path, scenario)
        return dashboard

    yield open_page
    for dashboard in opened:
        dashboard.page.context.close()
    for dashboard in opened:
        assert not dashboard.faults
