"""Where the day's time goes: one bar, and the sentence on what holds the day back."""

from __future__ import annotations

from html import escape as as_html

import streamlit as st

from horsefly_geo.exporting.maps import palette
from horsefly_geo.model.plan import Plan
from horsefly_geo.ui.state.cache import by_identity
from horsefly_geo.wording.formatting import duration_text
from horsefly_geo.wording.time_use import share_text, time_use

_STYLE = """<style>
.time-use { font-size: 0.875rem; }
.time-use p { margin: 0 0 0.25rem; }
.time-use .bar { display: flex; gap: 1px; height: 0.6rem; border-radius: 0.3rem; overflow: hidden; }
.time-use ul { display: flex; flex-wrap: wrap; gap: 0 0.9rem; margin: 0.2rem 0 0; padding: 0; }
.time-use li { margin: 0; padding: 0; list-style: none; font-size: 0.8rem; }
.time-use i { display: inline-block; width: 0.7em; height: 0.7em; margin-right: 0.35em; }
</style>"""


def show_time_use(plan: Plan) -> None:
    """Draw it in three low lines. Nothing is drawn of a day that takes no time."""
    if html := _html(plan):
        st.html(html)


@by_identity
def _html(plan: Plan) -> str:
    parts, limit = time_use(plan)
    if not parts:
        return ""
    bar = keys = ""
    for part in parts:
        paint, title = f"background: {palette.TIME_USE[part.kind]}", duration_text(part.seconds)
        bar += f'<span title="{part.title}: {title}" style="flex: {part.share}; {paint}"></span>'
        words = f"{part.title} {share_text(part.share)}"
        keys += f'<li title="{title}"><i style="{paint}"></i>{words}</li>'
    return (
        f'{_STYLE}<div class="time-use"><p>{as_html(limit)}</p><div class="bar">{bar}</div>'
        f'<ul aria-label="Where the time goes">{keys}</ul></div>'
    )
