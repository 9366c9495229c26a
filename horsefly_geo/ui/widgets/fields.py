"""Widgets that show what the workspace holds, and change it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import time
from typing import Any

import numpy as np
import streamlit as st

from horsefly_geo.model.clock import write_clock
from horsefly_geo.model.errors import HorseflyError, InputError
from horsefly_geo.model.presets import value_of
from horsefly_geo.model.scenario import start_clock_s
from horsefly_geo.ui.state.conversions import with_own
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.labels import LABELS, OPTIONS, Unit, labelled, none_text, unit_of
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import list_text, seconds_after_midnight

# A title, an icon, and what draws the content.
Fold = tuple[str, str, Callable[[Workspace], None]]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_IN_THOUSANDS = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<mark>[.,'’\s])\d{3}((?P=mark)\d{3})*(?P<rest>(?!(?P=mark))[.,]\d+)?"
)
# The pages write a decimal point, so 1.609 is plain. But nobody ends decimals on a third zero.
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3}|\.\d\d0)")


@contextmanager
def telling_faults() -> Iterator[None]:
    """Show a refusal for a while, and go on."""
    try:
        yield
    except HorseflyError as error:
        st.toast(fault_text(str(error)), icon=":material/error:", duration="long")


def fault_text(message: str) -> str:
    """Return Markdown for an error, in which controls go by their labels."""
    workspace = st.session_state.get("workspace")
    return escape(labelled(message, workspace.preferences.units if workspace else "km"))


def update(workspace: Workspace, changes: Mapping[str, Any]) -> None:
    """Change some keys of the scenario, or say why not."""
    with telling_faults(), workspace.lock:
        workspace.change(workspace.scenario.updated(changes))


def relabel(workspace: Workspace, changes: Mapping[str, Any]) -> None:
    """Change keys on which no route depends, and keep the plan."""
    with telling_faults(), workspace.lock:
        workspace.relabel(workspace.scenario.updated(changes))


@dataclass
class _Binding:
    name: str
    value: Any
    generation: int = 0

    @property
    def key(self) -> str:
        return f"{self.name} {self.generation}"


def bind(name: str, value: Any, apply: Callable[[Any], None]) -> dict[str, Any]:
    """Return the `key` and `on_change` of a widget that shows `value` and hands on a new one.

    When the value changes elsewhere, as by undo, the key changes and a new widget takes the old
    one's place. Setting the old one would not do: a message already on its way from the browser
    would set it back.
    """
    binding = st.session_state.setdefault(f"binding {name}", _Binding(name, value))

    def take_new_value() -> bool:
        shown = st.session_state.get(binding.key, binding.value)
        if shown == binding.value:
            return False
        binding.value = shown
        with telling_faults():
            apply(shown)
        return True

    # Streamlit forgets a callback if the next click interrupts the run before it is called.
    if take_new_value():
        st.rerun()
    if binding.value != value:
        binding.value, binding.generation = value, binding.generation + 1
    return {"key": binding.key, "on_change": take_new_value}


def read_number(text: str) -> float:
    """Read a typed number, with a decimal point or comma. Refuse one that has two readings."""
    typed = text.strip().replace("\N{MINUS SIGN}", "-")
    if _TWO_READINGS.fullmatch(typed):
        whole, decimal = re.sub("[.,]", "", typed), float(typed.replace(",", "."))
        raise InputError(f"{typed} can be read in two ways. Type {whole} or {decimal:g}.")
    if grouped := _IN_THOUSANDS.fullmatch(typed):
        is_decimal = grouped["mark"] in ".," and typed.count(grouped["mark"]) == 1
        typed = typed if is_decimal and not grouped["rest"] else typed.replace(grouped["mark"], "")
    typed = typed.replace(",", ".")
    if not _NUMBER.fullmatch(typed) or not math.isfinite(float(typed)):
        raise InputError(f"{text.strip()!r:.40} is not a number. Type it like 12.5 or 12,5.")
    return float(typed)


def number_field(
    label: str,
    value: float | None,
    apply: Callable[[Any], None],
    *,
    least: float = 0.0,
    most: float | None = None,
    whole: bool = False,
    placeholder: str | None = None,
    name: str | None = None,
    **options: Any,
) -> None:
    """Draw the box for a number. One with a `placeholder` may be empty, which applies None.

    It is a text box, because a browser's own box for numbers drops a comma without a word.
    """

    def read(text: str) -> float | None:
        if not text.strip() and placeholder is not None:
            return None
        new = read_number(text)
        if whole and not new.is_integer():
            raise InputError("Type a whole number.")
        if new < least or (most is not None and new > most):
            limit = f"at least {least:.12g}" if new < least else f"at most {most:.12g}"
            raise InputError(f"Type a number of {limit}.")
        return int(new) if whole else new

    def take(text: str) -> None:
        try:
            new = read(text)
        except InputError as error:
            raise InputError(f"“{label.split(' (')[0]}” is not changed. {error}") from None
        apply(new)

    shown = "" if value is None else np.format_float_positional(value, 12, trim="-")
    binding = bind(name or label, shown, take)
    st.text_input(label, shown, placeholder=placeholder, autocomplete="off", **options, **binding)


def ask_number(label: str, default: float | None, *, key: str, **options: Any) -> Any:
    """Draw `number_field` for a value that only the page needs, and return that value."""
    memory = st.session_state["workspace"].memory
    value = memory.get(key, default)
    number_field(label, value, lambda new: memory.update({key: new}), name=key, **options)
    return value


def number(
    workspace: Workspace,
    key: str,
    label: str,
    unit: Unit,
    help: str,
    *,
    is_limit: bool = False,
    **options: Any,
) -> None:
    """Draw a box for one number of the scenario. A limit can also be lifted."""

    def apply(shown: float | None) -> None:
        update(workspace, {key: None if is_limit and not shown else unit.stored(shown)})

    number_field(
        f"{label} ({unit.name})" if unit.name else label,
        unit.shown(value_of(workspace.scenario, key)),
        apply,
        placeholder=none_text(key) if is_limit else None,
        name=f"{key} {unit.name}",
        help=f"{help} Empty or 0 means: {none_text(key).lower()}." if is_limit else help,
        **options,
    )
    if names := with_own(workspace.scenario, key):
        st.caption(f"Not for {escape(list_text(names))}: see **Fleet**.")


def key_number(workspace: Workspace, key: str, help: str, **options: Any) -> None:
    """Draw `number` under the key's own label and unit."""
    unit = unit_of(key, workspace.preferences.units, escape(workspace.scenario.currency))
    number(workspace, key, LABELS[key], unit, help, **options)


def key_switch(workspace: Workspace, key: str, help: str) -> None:
    """Draw a toggle for a key of the scenario."""
    on = value_of(workspace.scenario, key)
    switch(LABELS[key], on, lambda new: update(workspace, {key: new}), help)


def key_choice(workspace: Workspace, key: str, help: str) -> None:
    """Draw the list of a key's options."""
    chosen = value_of(workspace.scenario, key)
    choice(LABELS[key], OPTIONS[key], chosen, lambda new: update(workspace, {key: new}), help)


def speed_slider(
    workspace: Workspace,
    key: str,
    kmh: float | None,
    apply: Callable[[Any], None],
    span: tuple[float, float],
    whom: str = "",
    **options: Any,
) -> None:
    """Draw a slider for a speed, which widens to hold a value from a file."""
    unit = unit_of(key, workspace.preferences.units)
    speed = unit.shown(kmh) or 0.0
    st.slider(
        f"{LABELS[key]} ({unit.name}){whom}",
        min(span[0], speed),
        max(round(span[1] / unit.size, -1), speed),
        speed,
        step=1.0,
        format="%.2f" if 0 < speed < 1 else "%.0f",
        **options,
        **bind(f"{key} slider {unit.name}", speed, lambda new: apply(unit.stored(new))),
    )


def start_time(workspace: Workspace, **options: Any) -> None:
    """Draw the clock time at which every truck's day begins."""
    start = workspace.leaves_at

    def apply(new: time) -> None:
        undated = workspace.scenario.model_copy(update={"start_time": None})
        change = relabel if start_clock_s(undated) is None else update
        change(workspace, {"start_time": write_clock(seconds_after_midnight(new))})

    help = "When every truck's day begins."
    st.time_input(LABELS["start_time"], start, help=help, **options, **bind("start", start, apply))


def show_folds(workspace: Workspace, folds: Iterable[Fold]) -> None:
    """Draw sections that unfold. What is in one is built only while it is open."""
    for title, icon, show in folds:
        fold = st.expander(title, icon=f":material/{icon}:", key=f"fold {title}", on_change="rerun")
        if fold.open:
            with fold:
                show(workspace)


def switch(label: str, on: bool, apply: Callable[[bool], None], help: str, **options: Any) -> None:
    """Draw a toggle."""
    st.toggle(label, on, help=help, **options, **bind(label, on, apply))


def choice(
    label: str,
    labels: Mapping[Any, str],
    chosen: Any,
    apply: Callable[[Any], None],
    help: str,
) -> None:
    """Draw a list to choose from; `labels` names each option."""
    options = list(labels)
    st.selectbox(
        label,
        options,
        options.index(chosen),
        format_func=labels.__getitem__,
        help=help,
        **bind(label, chosen, apply),
    )
