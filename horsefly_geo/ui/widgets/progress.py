"""Keeping a page up to date with a background job."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import streamlit as st

from horsefly_geo.ui.state.jobs import Job
from horsefly_geo.ui.widgets.fields import fault_text
from horsefly_geo.ui.widgets.text import escape

POLL_S = 0.6


def follow(job: Job, label: str, *, every_s: float = POLL_S) -> None:
    """Show a running job's progress and a Stop button, or a failed job's error.

    The page runs again whenever the job has news. Call this before reading the job's results.
    """
    revision = job.revision
    if job.running:
        show_progress(
            job,
            lambda: escape(job.message or label),
            lambda: job.revision != revision or not job.running,
            key=f"stop {label}",
            every_s=every_s,
        )
    elif job.error:
        st.error(fault_text(job.error))


def show_progress(
    job: Job, words: Callable[[], str], has_news: Callable[[], bool], *, key: str, every_s: float
) -> None:
    """Draw a bar that keeps itself up to date, and runs the page again when there is news."""
    draws = count()

    @st.fragment(run_every=every_s)
    def bar() -> None:
        # The first draw is part of the page's own run, which must reach its end.
        is_own_run = next(draws) > 0
        if is_own_run and has_news():
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(float(job.fraction), "Stopping…" if job.stopped else words())
            st.button("Stop", key=key, on_click=job.stop, disabled=job.stopped)
        # Someone is waiting, so the end should not have to wait for the next look.
        if is_own_run and job.stopped and job.wait(every_s):
            st.rerun()

    _alone(bar)


def watch(has_news: Callable[[], bool], *, every_s: float = 1.0) -> None:
    """Draw nothing, and run the page again when there is news."""
    draws = count()

    @st.fragment(run_every=every_s)
    def look() -> None:
        if next(draws) and has_news():
            st.rerun()

    _alone(look, key="unseen-watch")


def _alone(fragment: Callable[[], None], key: str | None = None) -> None:
    """Give a fragment a container of its own.

    When a fragment runs again, Streamlit drops what it drew but has not yet sent. Anything beside
    it then arrives after a gap, and the browser shows a blank page ("Bad delta path index").
    """
    with st.container(key=key):
        fragment()
