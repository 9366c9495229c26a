"""Drawing the Explore page: a topic's settings, its chart, and the plan of the chosen point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from horsefly_geo.analysis.findings import LEFT_OUT_NOTE
from horsefly_geo.analysis.sweep import Point, Sweep, sweep_csv
from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.explore import charts, estimate, searches, sweeps
from horsefly_geo.ui.explore.tasks import explore
from horsefly_geo.ui.explore.topic import Topic
from horsefly_geo.ui.state.conversions import realism_of
from horsefly_geo.ui.state.jobs import Job
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import ask_number, bind, fault_text
from horsefly_geo.ui.widgets.folium_maps import show_plan
from horsefly_geo.ui.widgets.headline import main_assumptions
from horsefly_geo.ui.widgets.progress import follow
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.comparison import compare
from horsefly_geo.wording.formatting import (
    change_text,
    clock_text,
    count_text,
    duration_text,
    is_fleet,
    money_text,
    start_of,
)

_QUESTIONS: tuple[type[Topic], ...] = (
    sweeps.Speed,
    sweeps.Count,
    searches.Range,
    sweeps.Payload,
    sweeps.Wind,
    sweeps.Trucks,
    searches.TimeAndCost,
    searches.SiteCount,
    searches.SiteSuggestion,
)
TOPICS = {topic.title: topic for topic in _QUESTIONS}

_HEIGHT = 470
_LATEST, _LEARNT = "explore job", "explore learnt"
_STOPPED = "Stopped before the end. Solve again for the whole answer."


class _Asked(NamedTuple):
    """What a job was started with."""

    basis: Scenario
    settings: Mapping[str, Any]


def show_explore(workspace: Workspace) -> None:
    """Draw the page."""
    st.html(Path(__file__).with_name("explore.css"))
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title("Explore", width="content")
        title = st.segmented_control(
            "Question",
            [*TOPICS, estimate.TITLE],
            default=next(iter(TOPICS)),
            required=True,
            key="question",
            bind="query-params",
            persist_state="session",
            label_visibility="collapsed",
            wrap=True,
        )
    if title == estimate.TITLE:
        estimate.show_estimate(workspace)
    elif workspace.scenario.now is not None:
        st.info("This day was planned again on the way. Undo that, or open the morning's plan.")
    elif not workspace.scenario.customers:
        st.info("There is nothing to explore yet. Add customers on the Plan page.")
    else:
        _show_topic(workspace, TOPICS[title](workspace.scenario, workspace.preferences.units))


def _show_topic(workspace: Workspace, topic: Topic) -> None:
    st.markdown(f"##### {topic.question}")
    if obstacle := topic.obstacle():
        st.info(fault_text(obstacle))
        return
    with st.container(horizontal=True, vertical_alignment="bottom", key="explore-settings"):
        start = _ask(workspace, topic)
    with st.container(key="explore-status", vertical_alignment="center"):
        job = workspace.jobs.get(topic.name)
        job = job or _start_when_free(workspace, start)
        if job is None:
            return
        follow(job, "Solving…")
        result = _beside_best_truck_only(workspace, job)
        is_stale = job.tag.basis != _basis(topic)
        if is_stale:
            _offer_update(start)
        elif not job.running and not job.error:
            is_whole = result is not None and result.progress == 1
            st.markdown(f"**{escape(topic.finding(result))}**" if is_whole else _STOPPED)
    if result is not None and result.points:
        with st.container(key="explore-stale" if is_stale else "explore-fresh"):
            _show_result(workspace, topic, result, job.tag.settings, is_stale)
    elif job.running:
        st.info("The first plan appears here in a moment. You can leave the page meanwhile.")


def _beside_best_truck_only(workspace: Workspace, job: Job) -> Sweep | None:
    """Return the job's result. When it ends, it and the other pages share what they found."""
    is_running, result = job.running, job.result
    if result is None:
        return None
    if not is_running and workspace.memory.get(_LEARNT) is not job:
        workspace.memory[_LEARNT] = job
        workspace.learn(point.plan for point in result.points)
    shared = workspace.tried.with_best_truck_only
    return replace(result, points=tuple(replace(p, plan=shared(p.plan)) for p in result.points))


def _start_when_free(workspace: Workspace, start: Callable[[], Job]) -> Job | None:
    """Solve one curve at a time: plans run by the clock, and would be the worse for sharing it."""
    title, other = workspace.memory.get(_LATEST, ("", None))
    if other is not None and other.running:
        follow(other, f"Waiting for “{title}” to finish…")
        return None
    return start()


def _ask(workspace: Workspace, topic: Topic) -> Callable[[], Job]:
    """Draw the settings, and return the call that solves with them."""
    settings = topic.ask()
    seconds = ask_number(
        "Seconds for each plan",
        None,
        least=0.1,
        most=600,
        placeholder="As in Plan",
        width=180,
        help="Longer gives better plans and smoother curves.",
        key="explore seconds",
    )

    def start() -> Job:
        job = workspace.jobs.start(
            topic.name,
            explore,
            type(topic).function,
            workspace.scenario.model_copy(update={"objective": topic.objective}),
            tag=_Asked(_basis(topic), settings),
            seed=workspace.preferences.seed,
            start=workspace.current_plan,
            **(workspace.preferences.budget() if seconds is None else {"seconds": seconds}),
            **settings,
        )
        workspace.memory[_LATEST] = topic.title, job
        return job

    if st.button(topic.action, type="primary", icon=":material/play_arrow:"):
        start()
    st.caption(escape(main_assumptions(topic.scenario, topic.units)), width="stretch")
    return start


def _basis(topic: Topic) -> Scenario:
    """Return the scenario less all that the topic's result does not depend on."""
    return topic.scenario.updated({"name": "", "objective": "time", **topic.ignores()})


def _offer_update(start: Callable[[], Job]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.badge("Out of date", icon=":material/history:", color="orange")
        st.markdown("The scenario has changed since this was solved.", width="content")
        if st.button("Update"):
            start()
            st.rerun()


def _show_result(
    workspace: Workspace, topic: Topic, result: Sweep, settings: Mapping[str, Any], is_stale: bool
) -> None:
    points = topic.labelled(result)
    choice = f"explore choice {topic.title}"
    chosen = workspace.memory.get(choice)
    if chosen not in points:
        chosen = topic.label(topic.first_choice(result))

    def choose(label: str) -> None:
        workspace.memory[choice] = label

    figure = topic.figure(result, settings)
    left, right = st.columns(2, gap="medium") if figure else (st.container(), st.container())
    with left:
        if figure:
            _show_chart(figure, chosen, topic.title, choose)
        if len(points) > 1:
            _show_slider(topic, list(points), chosen, choose)
        if any(point.left_out for point in result.points) and figure:
            st.caption(f":red[▼] {LEFT_OUT_NOTE}")
        has_estimate = figure and (figure.thesis or figure.thesis_span)
        if has_estimate and realism_of(topic.scenario) != "ideal":
            st.caption("The thesis's estimate counts only travel: no handling, windows or payload.")
    with right:
        plan = points[chosen].plan
        show_plan(plan, key="explore-map" if figure else "explore-wide-map", height=_HEIGHT)
        with st.container(horizontal=True, vertical_alignment="center", key="explore-point"):
            _show_figures(points[chosen])
            _offer_download(topic, result)
            _offer_plan(workspace, topic, points[chosen].plan, is_stale)
        _describe(points[chosen])


def _show_chart(
    figure: charts.Figure, chosen: str, title: str, choose: Callable[[str], None]
) -> None:
    key = f"explore chart {title}"

    def on_select() -> None:
        for picked in st.session_state[key].selection[charts.PICK]:
            choose(picked["label"])

    st.altair_chart(charts.draw(figure, chosen, _HEIGHT), key=key, on_select=on_select)


def _show_slider(
    topic: Topic, labels: list[str], chosen: str, choose: Callable[[str], None]
) -> None:
    binding = bind(f"explore slider {topic.title}", chosen, choose)
    st.select_slider(topic.slider, labels, chosen, format_func=escape, **binding)


def _show_figures(point: Point) -> None:
    summary = point.plan.summary
    for name, text, saving in (
        ("Completion time", duration_text(summary.completion_s), point.time_saving),
        ("Cost", escape(money_text(summary.cost, point.plan.scenario.currency)), point.cost_saving),
    ):
        st.metric(
            name,
            text,
            change_text(saving) or None,
            delta_color="inverse",
            delta_description=None if saving is None else "vs truck only",
            width=172,
        )


def _offer_download(topic: Topic, result: Sweep) -> None:
    st.download_button(
        "CSV",
        sweep_csv(result),
        f"{topic.title.lower().replace(' ', '-')}.csv",
        help="The figures of every point.",
        on_click="ignore",
        icon=":material/download:",
    )


def _offer_plan(workspace: Workspace, topic: Topic, plan: Plan, is_stale: bool) -> None:
    if st.button(
        "Edit these sites" if topic.places_sites else "Use this plan",
        help="Opens it on the Plan page, with its settings. Undo there takes it back.",
        icon=":material/edit_location_alt:" if topic.places_sites else ":material/check:",
        disabled=is_stale,
    ):
        workspace.adopt(plan)
        st.switch_page("pages/plan.py")


def _describe(point: Point) -> None:
    plan, start = point.plan, start_of(point.plan.scenario)
    has_many, facts = is_fleet(plan.scenario), []
    if has_many:
        used, alone = count_text(plan.summary.trucks, "truck"), plan.truck_only.summary.trucks
        facts.append(f"Uses {used}, and {alone:,} without drones.")
    if start is not None:
        back = clock_text(plan.summary.completion_s, start)
        facts.append(f"The {'last ' * has_many}truck is back at {back}.")
    if facts:
        st.caption(escape(" ".join(facts)))
    if point.plan.unserved:
        missing = count_text(len(point.plan.unserved), "customer")
        st.caption(f":red[This plan leaves out {missing}.] Point at one on the map to see why.")
    elif point.time_saving is None:
        st.caption(escape(compare(point.plan).verdict))
