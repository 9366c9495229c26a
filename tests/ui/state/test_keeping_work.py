import http.server
import io
import json
import os
import shutil
import socket
import threading
import time
from pathlib import Path

import psutil
import pytest
from hatchling.builders.wheel import WheelBuilder
from PIL import Image
from playwright.sync_api import expect

from horsefly_geo.areas.example import example_scenario
from horsefly_geo.cli import main
from horsefly_geo.planning import make_plan
from horsefly_geo.storage.documents import load_plan, load_scenario, save_plan, save_scenario
from tests.ui.driving import FIELD


@pytest.fixture
def tiles():
    """A tile server on loopback: its address, and the Referer of each request."""
    referers, image = [], io.BytesIO()
    Image.new("RGB", (256, 256), "white").save(image, "PNG")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            referers.append(self.headers["Referer"])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(image.getvalue())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", referers
        server.shutdown()


def test_a_cold_deep_link_opens_the_file_and_work_survives_a_kill(
    visit, own_server, tiles, tmp_path
):
    kotka = example_scenario()
    file = tmp_path / "round.json"
    save_scenario(kotka.updated({"name": "From a file", "customers": kotka.customers[:3]}), file)
    address, referers = tiles
    server = own_server(file, HORSEFLY_TILES=address, HORSEFLY_TILES_ATTRIBUTION="<Our> tiles")
    listening = psutil.Process(server.process.pid).net_connections()
    assert {one.laddr.ip for one in listening if one.status == "LISTEN"} == {"127.0.0.1"}
    tab = visit("plan", server=server)
    tab.sees("From a file")
    expect(tab.map().get_by_text("<Our> tiles")).to_be_visible()
    assert tab.until(lambda: referers)[0].startswith(server.url)
    tab.use("Customer")
    tab.click_map((0.5, 0.5))
    plan = tab.plan(lambda now: len(now.customers) == 4)

    server.kill()
    expect(tab.page.get_by_role("slider", name="Drone speed")).to_be_disabled()
    server.start()
    # The tab connects again by itself, and must not repeat its last edit.
    expect(tab.page.get_by_role("slider", name="Drone speed")).to_be_enabled()
    tab.slide("Drone speed", 1)
    assert (
        tab.plan(lambda now: now.drones.speed_kmh == 41).scenario.customers
        == plan.scenario.customers
    )
    tab.click_map((0.45, 0.5))
    assert (
        tab.plan(lambda now: len(now.customers) == 5).scenario.customers[:4]
        == plan.scenario.customers
    )
    tab.page.reload()
    expect(tab.map().get_by_role("img", name="5 customers, 5 served")).to_be_visible()
    assert len(load_scenario(file).customers) == 3


def test_a_deep_link_works_on_a_cold_server_from_the_wheel(visit, own_server, tmp_path):
    builder = WheelBuilder(str(Path(__file__).parents[3]))
    (wheel,) = builder.build(directory=str(tmp_path), versions=["standard"])
    shutil.unpack_archive(wheel, tmp_path / "installed", "zip")
    # A ready plan, because this copy of the solver has yet to be compiled.
    save_plan(make_plan(FIELD, iterations=0), tmp_path / "plan.json")
    server = own_server(
        tmp_path / "plan.json", PYTHONPATH=str(tmp_path / "installed"), PYTHONDONTWRITEBYTECODE=""
    )
    tab = visit("compare", server=server)
    # A third follows once the solver is compiled, which it may be already under NUMBA_CACHE_DIR.
    served = tab.map("rounds").get_by_role("img", name="4 customers, 4 served")
    expect(served.nth(1)).to_be_visible()
    assert list((tmp_path / "installed").rglob("shell.*.pyc")), "the checkout was served instead"


def test_sessions_keep_their_work_apart(visit, server):
    first = visit("plan", scenario=FIELD)
    first.slide("Number of drones", 1)
    first.plan(lambda now: now.drones.count == 2)
    second = visit()
    second.sees("30 customers")

    second.page.goto(first.page.url)
    second.sees("4 customers")
    second.until(lambda: second.draft != first.draft)
    second.slide("Number of drones", 1)
    second.scenario(lambda now: now.drones.count == 3)
    assert first.scenario().drones.count == 2

    draft = first.draft
    first.until(lambda: "horsefly_draft" in first.page.evaluate("document.cookie"))
    first.page.goto(server.url)
    first.sees("4 customers")
    assert first.draft == draft

    # A second tab of this browser goes on from that work, which then stays in reach.
    other_tab, first.page = first.page, first.page.context.new_page()
    first.page.goto(server.url)
    first.sees("go to a copy")
    first.slide("Drone speed", 1)
    first.scenario(lambda now: (now.drones.count, now.drones.speed_kmh) == (2, 41))
    other_tab.close()
    (draft / "scenario.json").write_text('{"depot": ')
    renamed = shutil.copytree(draft, draft.with_name("d" * 24), copy_function=shutil.copy)
    os.utime(renamed, (time.time() + 600,) * 2)
    first.menu("Open")
    first.choose("Recent drafts", "4 customers")
    first.sees("Part of this draft is damaged")
    first.sees_slider("Drone speed", "40")
    assert first.draft == renamed


def test_files_go_out_and_come_in_but_open_no_path(visit, tmp_path):
    tab = visit(scenario=FIELD)
    plan = tab.plan()
    tab.menu("Download")
    with tab.page.expect_download() as download:
        tab.click("Plan (JSON)")
    download.value.save_as(tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan
    tab.page.keyboard.press("Escape")

    (tmp_path / "cut.json").write_text('{"depot": [0, 0],\n"customers": [')
    tab.upload(tmp_path / "cut.json")
    tab.sees("line 2")
    tab.page.keyboard.press("Escape")
    with_path = example_scenario().to_dict() | {"roads": str(tmp_path / "streets.osm")}
    (tmp_path / "path.json").write_text(json.dumps(with_path))
    tab.upload(tmp_path / "path.json")
    tab.sees("an upload cannot open")
    assert tab.scenario() == FIELD
    tab.click("Open on these streets")
    tab.scenario(lambda now: now.roads == "kotka")
    tab.upload(tmp_path / "plan.json")
    assert tab.plan(lambda now: now == FIELD) == plan

    tab.save_as("Twice")
    tab.map().get_by_role("button", name="Undo").click()
    tab.sees("30 customers")
    tab.menu("Save")
    tab.fill("Name", "Twice")
    tab.sees("is saved already")


def test_the_command_names_a_missing_file_and_a_busy_port(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = str(busy.getsockname()[1])
        for arguments, words in [([str(tmp_path / "no.json")], "no such file"), ([], "--port")]:
            with pytest.raises(SystemExit, match="2"):
                main(["app", *arguments, "--port", port])
            assert words in capsys.readouterr().err
