"""Drawing the Studies page."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from horsefly_geo.analysis.studies.design import SIZES, Study
from horsefly_geo.analysis.studies.running import MAX_TRIALS, STUDIES
from horsefly_geo.areas.catalog import default_area, list_areas
from horsefly_geo.areas.sampling import LABELS
from horsefly_geo.ui.server import LOOPBACK_NAMES
from horsefly_geo.ui.state.jobs import Job
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.studies.tasks import Results, Section, read_study, resume_study, study_folder
from horsefly_geo.ui.widgets.progress import follow
from horsefly_geo.ui.widgets.text import escape

_RUN, _READ = "study", "study results"
_KEPT: dict[str, Any] = {"persist_state": "session"}
_IN_ADDRESS: dict[str, Any] = {**_KEPT, "bind": "query-params"}
_MOST_COLUMNS_BESIDE_A_CHART = 5
_THESIS = "S. Song, *Package Delivery with Trucks and UAVs* (2018)"


def show_studies(workspace: Workspace) -> None:
    """Draw the page."""
    st.html(Path(__file__).with_name("studies.css"))
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title("Studies", width="content")
        study = _ask_study()
    st.caption(f"{escape(study.about)} Repeats {escape(study.source)} of {_THESIS}.")
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    with controls:
        settings = {"name": study.name, **_ask_settings(study)}
        scheduler = ask_scheduler()

    def start() -> None:
        workspace.jobs.start(_RUN, resume_study, scheduler=scheduler, tag=settings, **settings)

    run = workspace.jobs.get(_RUN)
    is_ours = run is not None and run.tag == settings
    if run is not None and (is_ours or run.running):
        if not is_ours:
            st.caption(f"Still running: {escape(STUDIES[run.tag['name']].title)}.")
        follow(run, "Starting…")
    results = (run.result if run and is_ours else None) or _stored(workspace, settings, is_ours)
    is_running = run is not None and is_ours and run.running
    with controls:
        _offer_run(results, is_running, start)
    _show_results(study, results, is_running)


def _ask_study() -> Study:
    name = st.segmented_control(
        "Study",
        list(STUDIES),
        default=next(iter(STUDIES)),
        required=True,
        format_func=lambda name: STUDIES[name].title,
        label_visibility="collapsed",
        wrap=True,
        key="study",
        **_IN_ADDRESS,
    )
    return STUDIES[name]


def _ask_settings(study: Study) -> dict[str, Any]:
    settings = {
        "size": st.segmented_control(
            "Size",
            SIZES,
            default=SIZES[0],
            required=True,
            format_func=str.capitalize,
            help="Quick is a small version. Full has the thesis's numbers of customers, and can "
            "take an hour or more.",
            key="size",
            **_IN_ADDRESS,
        ),
        "trials": _ask_trials(),
    }
    return settings | (_ask_city() if study.needs_streets else {})


def _ask_trials() -> int | None:
    help = "Random instances behind each figure."
    text = st.text_input(
        "Trials", placeholder="Usual", help=help, width=140, key="trials", **_IN_ADDRESS
    ).strip()
    if text and not (text.isdecimal() and len(text) < 9 and 1 <= int(text) <= MAX_TRIALS):
        st.error(f"“Trials” should be a whole number from 1 to {MAX_TRIALS}, or empty.")
        st.stop()
    return int(text) if text else None


def _ask_city() -> dict[str, Any]:
    titles = {area.name: area.title for area in list_areas()}
    return {
        "roads": st.selectbox(
            "Streets",
            list(titles),
            list(titles).index(default_area()),
            format_func=titles.__getitem__,
            help="Add Pasadena, or any other place, on the Areas page.",
            width=220,
            key="study streets",
            **_KEPT,
        ),
        "source": st.selectbox(
            "Customers from",
            list(LABELS),
            None,
            format_func=LABELS.__getitem__,
            placeholder="The best there is",
            width=220,
            key="study source",
            **_KEPT,
        ),
    }


def ask_scheduler() -> str | None:
    """Draw the box for a Dask scheduler, and return its address."""
    # A scheduler's replies are unpickled, so whoever names one can run code on this computer.
    is_private = st.get_option("server.address") in LOOPBACK_NAMES
    with st.popover("Cluster", icon=":material/lan:"):
        address = st.text_input(
            "Dask scheduler",
            placeholder="tcp://127.0.0.1:8786",
            disabled=not is_private,
            key="study scheduler",
            **_KEPT,
        )
        st.caption(
            "Name only a scheduler that you trust. Leave it empty to run on this computer."
            if is_private
            else "Off, because other computers may reach this dashboard. Use the command."
        )
    return address.strip() or None if is_private else None


def _stored(workspace: Workspace, settings: dict[str, Any], quietly: bool) -> Results | None:
    """Return what earlier runs have left, which a worker reads and draws."""
    job: Job | None = workspace.jobs.get(_READ)
    if job is None or job.tag != settings:
        if quietly or not study_folder(settings["name"]).is_dir():
            workspace.jobs.discard(_READ)
            return None
        job = workspace.jobs.start(_READ, read_study, tag=settings, **settings)
    if not quietly:
        follow(job, "Looking for earlier results…")
    return job.result


def _offer_run(results: Results | None, is_running: bool, start: Callable[[], None]) -> None:
    done, total = (results.done, results.total) if results else (0, 1)
    st.button(
        "Finished" if done == total else "Resume" if done else "Run",
        type="primary",
        icon=":material/check:" if done == total else ":material/play_arrow:",
        on_click=start,
        disabled=is_running or done == total,
    )


def _offer_downloads(study: Study, results: Results) -> None:
    for label, content, ending, about in (
        ("Report", results.report, "html", "One page with every table and chart."),
        ("All files", results.archive, "zip", "The report, tables as CSV and charts as SVG."),
    ):
        st.download_button(
            label,
            content,
            f"{study.name}.{ending}",
            help=about,
            on_click="ignore",
            icon=":material/download:",
        )


def _show_results(study: Study, results: Results | None, is_running: bool) -> None:
    if results is None or not results.sections:
        st.info(
            "Tables and charts appear here as the cases finish. You can leave the page meanwhile."
            if is_running
            else "No results yet. Each case is stored as it finishes, so a study that is stopped "
            "carries on where it was."
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(escape(results.setting))
        _offer_downloads(study, results)
    if results.done < results.total and not is_running:
        st.warning(
            f"Unfinished: these figures rest on {results.done:,} of {results.total:,} cases."
        )
    for section in results.sections:
        _show_section(section)


def _show_section(section: Section) -> None:
    st.markdown(f"##### {escape(section.title)}")
    st.caption(escape(section.note))
    header, *rows = section.cells
    is_beside = section.svg is not None and len(header) <= _MOST_COLUMNS_BESIDE_A_CHART
    chart, table = st.columns([3, 2]) if is_beside else (st.container(), st.container())
    if section.svg is not None:
        chart.image(section.svg, width="stretch" if is_beside else 820)
    table.table(
        pd.DataFrame([map(escape, row) for row in rows], columns=list(map(escape, header))),
        border="horizontal",
        hide_index=True,
    )
