"""What we use of Streamlit, Folium and streamlit-folium beyond their documented interfaces.

When one of these fails after an upgrade, mend the file that it names before raising the version
bound in pyproject.toml.
"""

import inspect
import re
import socket
from pathlib import Path

import folium
import streamlit
import streamlit_folium
from streamlit import config, net_util

from horsefly_geo.exporting.maps.folium_map import MapScript
from horsefly_geo.ui import server

UI = Path(server.__file__).parent


def test_a_foreign_origin_makes_streamlit_look_up_no_address(monkeypatch):
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    moved = "Streamlit looks up its address elsewhere now: mend ui/server.py"
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError

    for name in ("get_internal_ip", "get_external_ip"):
        assert hasattr(net_util, name), moved
        monkeypatch.setattr(net_util, name, lambda: attempts.append("asked"))
    monkeypatch.setattr(socket, "socket", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert attempts == ["asked", "asked"], moved
    server.forbid_ip_lookup()
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert len(attempts) == 2, moved


def test_streamlit_serves_a_file_that_it_is_handed():
    from streamlit.runtime.media_file_manager import MediaFileManager

    moved = "Streamlit's media files have changed: mend ui/widgets/downloads.py"
    names = list(inspect.signature(MediaFileManager.add).parameters)[2:]
    assert names == ["mimetype", "coordinates", "file_name", "is_for_static_download"], moved
    assert hasattr(streamlit.runtime.Runtime, "media_file_mgr"), moved


def test_streamlit_tells_which_sessions_are_open():
    from streamlit.runtime import Runtime, scriptrunner

    moved = "Streamlit's runtime has changed: mend ui/state/session.py"
    assert hasattr(Runtime, "is_active_session"), moved
    assert hasattr(streamlit.runtime, "get_instance"), moved
    assert hasattr(scriptrunner, "get_script_run_ctx"), moved
    assert "session_id" in inspect.signature(scriptrunner.ScriptRunContext).parameters, moved


def test_streamlit_can_be_started_from_python_with_our_options():
    from streamlit.web import cli

    command = (UI.parent / "cli" / "commands" / "app.py").read_text(encoding="utf-8")
    options = set(re.findall(r"--(\w+\.\w+)=", command))
    assert "run" in cli.main.commands, "mend cli/commands/app.py"
    assert options and options <= set(config.get_config_options()), "mend cli/commands/app.py"


def test_our_style_sheets_name_only_elements_that_streamlit_has():
    sheets = "".join(path.read_text(encoding="utf-8") for path in UI.rglob("*.css"))
    missing = set(re.findall(r'data-testid\^?="(\w+)"', sheets))
    assert missing
    for path in (Path(streamlit.__file__).parent / "static").rglob("*.js"):
        script = path.read_bytes()
        missing = {name for name in missing if name.encode() not in script}
    assert not missing, "Streamlit has renamed these elements: mend the style sheets in ui/"


def test_streamlit_folium_lays_out_its_frame_as_we_expect():
    frame = Path(streamlit_folium.__file__).parent / "frontend" / "build" / "index.html"
    for name in ("root", "map_div"):
        assert f'id="{name}"' in frame.read_text(), "mend ui/frontend/folium/map.css"


def test_folium_runs_our_scripts_on_the_map():
    canvas = folium.Map(tiles=None)
    MapScript(canvas, "ours")
    moved = "Folium's templates have changed: mend MapScript in exporting/maps/folium_map.py"
    assert f"(ours)({canvas.get_name()})" in canvas.get_root().render(), moved
    assert "(ours)(map_div)" in streamlit_folium.generate_leaflet_string(canvas), moved
