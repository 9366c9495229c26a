"""Keeping a page up to date with a background job."""

from __future__ import annotations

import streamlit as st

from horsefly_geo.ui.jobs import Job
from horsefly_geo.ui.text import escape

POLL_S = 0.25


def follow(job: Job, label: str, *, every_s: float = 0.5) -> None:
    """Show a running job's progress and a Stop button, or a failed job's error.

    The page runs again whenever the job has news. Call this before reading the job's results.
    """
    revision = job.revision
    if not job.running:
        if job.error:
            st.error(escape(job.error))
        return

    @st.fragment(run_every=every_s)
    def bar() -> None:
        if job.revision != revision or not job.running:
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            words = "Stopping…" if job.stopped else escape(job.message or label)
            st.progress(float(job.fraction), words)
            st.button("Stop", key=f"stop {label}", on_click=job.stop, disabled=job.stopped)

    bar()
