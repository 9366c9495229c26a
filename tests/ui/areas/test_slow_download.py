from types import SimpleNamespace

import pytest
from streamlit.testing.v1 import AppTest

from horsefly_geo.ui.state.workspace import Workspace
from tests.ui.driving import FIELD


def page():
    import streamlit as st

    from horsefly_geo.ui.areas.jobs import offer_pasadena

    offer_pasadena(st.session_state["workspace"])


@pytest.mark.parametrize("has_changed", [False, True])
def test_a_download_opens_its_area_only_if_nothing_was_done_meanwhile(has_changed, monkeypatch):
    workspace = Workspace("0" * 24, FIELD)
    stored = SimpleNamespace(name="kotka", summary="Stored.", notes=[])
    job = SimpleNamespace(tag=FIELD, result=stored, revision=1)
    job.running = job.stopped = job.error = False
    monkeypatch.setattr(workspace.jobs, "get", {"area": job}.get)
    if has_changed:
        workspace.change(FIELD.updated({"customers": FIELD.customers[:2]}))
    app = AppTest.from_function(page, default_timeout=120)
    app.session_state["workspace"] = workspace
    assert ("Plan there" in [one.label for one in app.run().button]) == has_changed
    assert workspace.scenario.roads == (None if has_changed else "kotka")
