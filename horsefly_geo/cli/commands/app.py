"""``horsefly app``: serve the dashboard."""

from __future__ import annotations

import os
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.model.errors import InputError
from horsefly_geo.ui.server import LOOPBACK_NAMES, forbid_ip_lookup

_USUAL_PORTS = range(8501, 8601)


def app(
    file: Annotated[Path | None, typer.Argument(help="A scenario or plan to open.")] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default the first free one from 8501.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. The dashboard has no login.")
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the dashboard in your browser.")] = True,
) -> None:
    """Serve the dashboard, until Ctrl-C."""
    if file is not None:
        _open_on(file)
    port = _free_port(host, port)
    if host not in LOOPBACK_NAMES:
        terminal.warn("Whoever can reach this address can use the dashboard and its saved days.")
    threading.Thread(target=_announce, args=(host, port, browser), daemon=True).start()
    _serve(host, port)


def _open_on(file: Path) -> None:
    from horsefly_geo.areas.catalog import load_streets
    from horsefly_geo.model.plan import Plan
    from horsefly_geo.model.steps import require_sound_references
    from horsefly_geo.storage.documents import load_document

    # A fault belongs in the terminal, with its exit status, and not in a page.
    document = load_document(file)
    if isinstance(document, Plan):
        require_sound_references(document)
        document = document.scenario
    if document.roads is not None:
        load_streets(document.roads)
    os.environ["HORSEFLY_OPEN"] = str(file.absolute())


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else _USUAL_PORTS:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        else:
            return port
    raise InputError(f"Cannot listen on {host}, port {port} ({reason}). Change --port or --host.")


def _announce(host: str, port: int, browser: bool) -> None:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    while True:
        try:
            socket.create_connection((host, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    terminal.say(f"The dashboard is at {address} (Ctrl-C stops it).")
    # Without a screen, a text browser would take over the terminal.
    has_screen = sys.platform != "linux" or os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")
    if browser and has_screen:
        webbrowser.open(address)


def _serve(host: str, port: int) -> None:
    from streamlit.web import cli

    forbid_ip_lookup()
    package = Path(__file__).parents[2]
    in_wheel = package / "dashboard" / "app.py"
    options = [
        f"--server.address={host}",
        f"--server.port={port}",
        "--server.headless=true",
        "--browser.gatherUsageStats=false",
        "--logger.hideWelcomeMessage=true",
        "--logger.level=warning",
    ]
    if host in LOOPBACK_NAMES:
        # Or a web page could reach it, by pointing a name of its own at this machine.
        options += [f"--server.allowedHosts={name}" for name in LOOPBACK_NAMES]
    script = in_wheel if in_wheel.exists() else package.parent / "app.py"
    cli.main(["run", str(script), *options], standalone_mode=False)
