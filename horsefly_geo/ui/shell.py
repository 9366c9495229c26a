"""What all pages share: the navigation, the look and the workspace."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from horsefly_geo.garbage_collection import collect_seldom
from horsefly_geo.model.errors import HorseflyError
from horsefly_geo.ui.state.session import attach_workspace, remember_in_browser
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.downloads import send_files
from horsefly_geo.ui.widgets.fields import fault_text
from horsefly_geo.ui.widgets.text import escape

# The script in pages/, its title and its icon, in the order of the work: streets and orders,
# the plan, the answers, the thesis.
PAGES = [
    ("areas", "Areas", "map"),
    ("import", "Import", "upload_file"),
    ("plan", "Plan", "route"),
    ("compare", "Compare", "compare"),
    ("variants", "Variants", "difference"),
    ("business_case", "Business case", "savings"),
    ("explore", "Explore", "show_chart"),
    ("traffic", "Traffic", "traffic"),
    ("studies", "Studies", "science"),
]
_FRONT = "plan"
_DRAWN = "drawn once"

_THEME = Path(__file__).parent / "frontend" / "theme"


def run_app() -> None:
    """Draw the frame, and in it the page that the address names."""
    collect_seldom()
    st.set_page_config(page_icon=_THEME / "icon.svg", layout="wide", initial_sidebar_state=290)
    page = st.navigation(_pages(), position="top")
    st.logo(_THEME / "logo.svg", size="large")
    st.html(_THEME / "pages.css")
    try:
        with st.spinner("Reading the streets…"):
            workspace = attach_workspace()
        workspace.refresh()
        with st.container(key="notices"):
            _show_notices(workspace)
        try:
            page.run()
        finally:
            workspace.store_finished_plan()
    except HorseflyError as error:
        st.error(fault_text(str(error)))
    else:
        with st.container(key="unseen"):
            remember_in_browser(workspace)
            send_files()
        # After a restart, a change is seen only once its widget exists. A run that the change cut
        # short does not count.
        if not st.session_state.get(_DRAWN):
            st.session_state[_DRAWN] = True
            if workspace.is_stored:
                st.rerun()


def open_workspace() -> Workspace:
    """Return the tab's workspace. Every page calls this before it draws anything."""
    if "workspace" not in st.session_state:
        # Until navigation has run once, Streamlit serves a deep link straight from pages/.
        run_app()
        st.stop()
    return st.session_state["workspace"]


def _show_notices(workspace: Workspace) -> None:
    if workspace.notices:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(escape("\n".join(dict.fromkeys(workspace.notices))))
            st.button("Dismiss", key="dismiss notices", on_click=workspace.notices.clear)


def _pages() -> list[st.Page]:
    pages = {
        name: st.Page(
            f"pages/{name}.py",
            title=title,
            icon=f":material/{icon}:",
            url_path="front" if name == _FRONT else name,
            default=name == _FRONT,
        )
        for name, title, icon in PAGES
    }
    # Streamlit serves the front page only at "/", but people also type its name.
    by_name = st.Page(
        lambda: st.switch_page(pages[_FRONT]), title=_FRONT, url_path=_FRONT, visibility="hidden"
    )
    return [*pages.values(), by_name]
