"""Looking up the rows that have only an address, and reviewing what was found."""

from __future__ import annotations

from functools import partial

import streamlit as st

from horsefly_geo.importing.geocoding import ATTRIBUTION, POLICY, notice, remembered
from horsefly_geo.importing.review import Matches, Review
from horsefly_geo.model.record import Position
from horsefly_geo.ui.importing.tasks import look_up
from horsefly_geo.ui.importing.upload import Upload
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind
from horsefly_geo.ui.widgets.progress import follow
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import duration_text

JOB = "geocode"


def known_matches(
    workspace: Workspace, upload: Upload, addresses: list[str], near: Position | None
) -> Matches:
    """Return what has been found so far. This asks no server."""
    job = workspace.jobs.get(JOB)
    if job is not None:
        follow(job, "Looking up addresses")
    ended = job if job is not None and not job.running else None
    found = (ended and ended.tag == near and ended.result) or {}
    key = (addresses, near, ended)
    return upload.cached("matches", key, lambda: remembered(addresses, near=near) | found)


def offer_lookup(workspace: Workspace, addresses: list[str], near: Position | None) -> None:
    job = workspace.jobs.get(JOB)
    if not addresses or (job is not None and job.running):
        return

    def start() -> None:
        workspace.jobs.start(JOB, look_up, addresses, near, tag=near)

    with st.container(horizontal=True, vertical_alignment="center"):
        label = f"Look up {len(addresses):,} address{'es' if addresses[1:] else ''}"
        st.button(label, icon=":material/travel_explore:", on_click=start)
        st.caption(
            f"{notice_markdown()} At one a second, this takes about "
            f"{duration_text(len(addresses))}.",
            width="stretch",
        )


def notice_markdown() -> str:
    """Say where addresses go, with a link to the public server's policy."""
    return f" [policy]({POLICY}) ".join(map(escape, notice().split(f"policy ({POLICY})")))


def show_matches(upload: Upload, review: Review, matches: Matches) -> None:
    """List what each address was found as, the doubtful first, and let the planner reject some."""
    found = [(id, text, m) for id, text in review.geocoded.items() if (m := matches[text])]
    if not found:
        return
    found.sort(key=lambda entry: entry[2].is_exact)
    rough = sum(not match.is_exact for _, _, match in found)
    doubt = f" For {rough:,}, only the street or the town was found." if rough else ""
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**Check the {len(found):,} located by address.**{doubt}")
        rows = [
            {"Id": id, "Address": text, "Found as": m.label, "The house itself": m.is_exact}
            for id, text, m in found
        ]
        st.dataframe(rows, hide_index=True, height="auto" if len(rows) < 6 else 220)
        rejected = [id for id in upload.rejected if id in review.geocoded]
        st.multiselect(
            "Leave out wrong matches",
            [id for id, _, _ in found],
            rejected,
            format_func=lambda id: f"{id}: {review.geocoded[id]}",
            help="Or import them, and drag them to their place on the Plan page.",
            **bind("rejected", rejected, partial(setattr, upload, "rejected")),
        )
        st.caption(ATTRIBUTION)
