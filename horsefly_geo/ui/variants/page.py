"""The parts of the Variants page."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import streamlit as st

from horsefly_geo.model.errors import InputError
from horsefly_geo.ui.state import store
from horsefly_geo.ui.state.work import Work
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.variants.tables import (
    Variant,
    differing_settings,
    figure_rows,
    fleet_name,
    like_for_like,
)
from horsefly_geo.ui.widgets.fields import bind, telling_faults
from horsefly_geo.ui.widgets.maps import Panel, show_panels
from horsefly_geo.ui.widgets.tables import show_table, with_change
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import duration_text

MOST_COMPARED = 4
# No saved name has a null character in it that the list could show.
_CURRENT = "\0current"
_CHOSEN, _NAME, _TRUCK_ONLY, _IN_USE = "variants", "variant name", "no drones", "variant in use"
_LOADED = "variants loaded"


def show_keeping(workspace: Workspace) -> None:
    """Draw the form that keeps the current plan under a name."""
    with (
        st.form("keep", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input(
            "Variant name", key=_NAME, placeholder=fleet_name(workspace.scenario), width=300
        )
        st.checkbox(
            "Without drones",
            key=_TRUCK_ONLY,
            disabled=workspace.scenario.now is not None,
            help="Keep the same day by trucks alone, as for “5 vans, no drones”.",
        )
        st.form_submit_button(
            "Keep the current plan",
            type="primary",
            on_click=_keep,
            args=(workspace,),
            disabled=workspace.current_plan is None,
        )
    if name := st.session_state.get(_IN_USE):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"“{escape(name)}” is saved already. Choose another name, or replace it.")
            st.button("Replace it", on_click=_keep, args=(workspace, name))


def choose_variants(workspace: Workspace) -> list[Variant]:
    """Draw the choice of up to four saved plans, and return those that can be read."""
    names = store.saved_names()
    if not names:
        st.info(
            "No variant is kept yet. Keep this plan, change a setting on the Plan page, and come "
            "back to compare the two."
        )
        return []
    chosen = _chosen(workspace, names)
    st.multiselect(
        "Variants to compare",
        [_CURRENT, *names],
        chosen,
        format_func=_title,
        max_selections=MOST_COMPARED,
        help="Up to four. Changes are counted from the first. Every saved plan is in this list. "
        "To work on a variant again, or to delete it, use **Open** above.",
        **bind(_CHOSEN, chosen, lambda new: workspace.memory.update({_CHOSEN: new})),
    )
    variants = []
    for name in chosen:
        try:
            if name != _CURRENT:
                variants.append(_read(workspace, name))
            elif workspace.current_plan is not None:
                variants.append(Variant(_title(name), workspace.current_plan, workspace.case))
        except InputError as error:
            st.warning(f"“{escape(name)}” is left out. {escape(str(error))}")
    return variants


def show_comparison(workspace: Workspace, variants: Sequence[Variant]) -> None:
    """Draw one table: the figures, and under them the settings that differ."""
    preferences = workspace.preferences
    rows = [
        [measure, *(with_change(escape(cell.text), cell.change) for cell in cells)]
        for measure, cells in figure_rows(variants, preferences.units).items()
    ]
    if len(variants) > 1:
        settings = differing_settings(variants, preferences.units)
        title = "Settings that differ" if settings else "No setting differs"
        rows.append([f"**{title}**", *[""] * len(variants)])
        rows += [[escape(label), *map(escape, texts)] for label, texts in settings.items()]
    show_table(["", *(f"**{escape(one.name)}**" for one in variants)], rows, key="variants")
    for one, is_alike in zip(variants, like_for_like(variants), strict=True):
        if not is_alike:
            st.caption(
                f"“{escape(one.name)}” does not serve the same parcels as "
                f"“{escape(variants[0].name)}”, so its figures are not like for like."
            )


def show_maps(variants: Sequence[Variant]) -> None:
    """Draw a map for each variant. Those on the same streets move and play together."""
    by_ground = defaultdict(list)
    for one in variants:
        by_ground[one.plan.scenario.roads, one.plan.scenario.coordinates].append(one)
    for number, group in enumerate(by_ground.values()):
        panels = [
            Panel(
                one.plan,
                one.name,
                duration_text(one.plan.summary.completion_s),
                scenario=one.plan.scenario,
            )
            for one in group
        ]
        first = group[0].plan.scenario
        view = f"{first.roads} {first.depot} {len(group)}"
        show_panels(first, panels, key=f"variants-{number}", height=480, view=view, playback=True)


def _chosen(workspace: Workspace, names: list[str]) -> list[str]:
    """Return the planner's choice; or else the latest, oldest first, and the current plan."""
    if _CHOSEN in workspace.memory:
        return [name for name in workspace.memory[_CHOSEN] if name in (_CURRENT, *names)]
    latest = names[:MOST_COMPARED][::-1]
    return latest if len(latest) > 1 else [*latest, _CURRENT]


def _title(name: str) -> str:
    return "Current plan" if name == _CURRENT else name


def _read(workspace: Workspace, name: str) -> Variant:
    work = _load(workspace, name)
    if work.plan is None:
        raise InputError("It was saved before it had a plan. Open it, and save it again.")
    if work.has_other_streets:
        raise InputError("Its area has other streets now. Open it, and save it again.")
    if work.current_plan is None:
        st.caption(f"“{escape(name)}” has changes that are not planned. Its last plan is shown.")
    return Variant(name, work.plan, work.case)


def _load(workspace: Workspace, name: str) -> Work:
    """Read a saved day only when it has changed, so that its figures and map are found again."""
    loaded = workspace.memory.setdefault(_LOADED, {})
    if name not in loaded or loaded[name].saved_as != store.stamp(name):
        loaded[name] = store.load(name, workspace.case)
        if len(loaded) > 2 * MOST_COMPARED:
            del loaded[next(iter(loaded))]
    return loaded[name]


def _keep(workspace: Workspace, replacing: str = "") -> None:
    work = workspace.work
    st.session_state[_IN_USE] = None
    with telling_faults():
        if work.current_plan is None or work.is_provisional:
            raise InputError("There is no plan to keep yet. Wait for it, and try again.")
        work = store.as_truck_only(work) if st.session_state[_TRUCK_ONLY] else work
        name = replacing or st.session_state[_NAME].strip() or fleet_name(work.scenario)
        if store.stamp(name) and not replacing:
            st.session_state[_IN_USE] = name
            return
        store.save(name, work)
        if _CHOSEN in workspace.memory:
            others = [one for one in workspace.memory[_CHOSEN] if one not in (name, _CURRENT)]
            workspace.memory[_CHOSEN] = [*others, name][-MOST_COMPARED:]
        st.session_state[_NAME], st.session_state[_TRUCK_ONLY] = "", False
        st.toast(f"Kept as “{escape(name)}”.", icon=":material/check:")
