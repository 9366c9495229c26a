"""Random customers, at places of the area or else anywhere, and the fold that draws them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
import streamlit as st
from shapely.geometry.base import BaseGeometry

from horsefly_geo.areas.sampling import sample_customers, sources_of
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_CUSTOMERS
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.model.zone import Zone
from horsefly_geo.ui.plan.edits import unused_ids
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import choice, number_field, switch, telling_faults, update
from horsefly_geo.ui.widgets.text import escape

_SQUARE_KM = 10.0
_SQUARE_DEGREES = 0.05


@dataclass(frozen=True)
class Recipe:
    """How to sample. Without a `source`, the area's best is used."""

    count: int = 50
    seed: int = 0
    source: str | None = None
    by_population: bool = False


def with_sample(
    scenario: Scenario, recipe: Recipe, *, replace: bool = False, within: Zone | None = None
) -> Scenario:
    """Add random customers to those of the scenario, or put them in their place."""
    kept = () if replace else scenario.customers
    if not 1 <= recipe.count <= MAX_CUSTOMERS - len(kept):
        raise InputError(
            f"Ask for at least 1 customer, and for no more than {MAX_CUSTOMERS:,} in all."
        )
    if scenario.roads is None:
        region = within.shape() if within else _extent(scenario)
        # The customers already there change the draw, so that adding twice gives new ones.
        points = _uniform(region, recipe.count, np.random.default_rng([recipe.seed, len(kept)]))
        ids = unused_ids(one.id for one in kept)
        new = [Customer(id=next(ids), at=(x, y)) for x, y in points]
    else:
        new = _new_places(scenario.roads, recipe, within, {one.id for one in kept})
    return scenario.updated({"customers": [*kept, *new]})


def _new_places(area: str, recipe: Recipe, within: Zone | None, taken: set[str]) -> list[Customer]:
    # A larger sample begins with the smaller one, so ask for more until enough are new.
    new: list[Customer] = []
    asked = 0
    while len(new) < recipe.count:
        asked += recipe.count - len(new)
        drawn = sample_customers(
            area,
            asked,
            source=recipe.source,
            seed=recipe.seed,
            within=within,
            by_population=recipe.by_population,
        )
        new = [one for one in drawn if one.id not in taken]
    return new


def _extent(scenario: Scenario) -> BaseGeometry:
    points = [*(one.at for one in scenario.customers), *filter(None, [scenario.depot])]
    box = shapely.MultiPoint(points).envelope
    if box.area > 0:
        return box
    half = (_SQUARE_KM if scenario.coordinates == "km" else _SQUARE_DEGREES) / 2
    return shapely.Point(points[0] if points else (half, half)).buffer(half).envelope


def _uniform(region: BaseGeometry, count: int, random: np.random.Generator) -> list[list[float]]:
    """Choose a triangle of the region by its area, then a point in it: no sliver takes long."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(region))
    areas = shapely.area(triangles)
    chosen = random.choice(triangles, count, p=areas / areas.sum())
    corners = shapely.get_coordinates(chosen).reshape(count, 4, 2)[:, :3]
    weights = random.dirichlet(np.ones(3), count)
    return np.einsum("nc,ncx->nx", weights, corners).round(6).tolist()


def recipe_of(workspace: Workspace) -> Recipe:
    """Return how the planner samples in this area."""
    return workspace.memory.get(_memory_key(workspace), Recipe())


def show_sampling(workspace: Workspace) -> None:
    """Draw the recipe, and the buttons that use it."""
    recipe, roads = recipe_of(workspace), workspace.scenario.roads
    if roads is None:
        st.caption("Random points, evenly over the rectangle that holds the present ones.")
    else:
        try:
            _source(workspace, roads)
        except InputError as error:
            st.caption(escape(str(error)))
    left, right = st.columns(2)
    with left:
        number_field(
            "How many",
            recipe.count,
            lambda count: _amend(workspace, count=count),
            least=1,
            most=MAX_CUSTOMERS,
            whole=True,
        )
    with right:
        number_field(
            "Seed",
            recipe.seed,
            lambda seed: _amend(workspace, seed=seed),
            most=2**31,
            whole=True,
            help="The same seed gives the same customers.",
        )
    st.button("Replace with a sample", on_click=_sample, args=(workspace, True), width="stretch")
    st.button("Add a sample", on_click=_sample, args=(workspace, False), width="stretch")
    st.button(
        "Remove all customers",
        on_click=update,
        args=(workspace, {"customers": ()}),
        disabled=not workspace.scenario.customers,
        width="stretch",
    )


def _source(workspace: Workspace, roads: str) -> None:
    recipe, sources = recipe_of(workspace), {one.name: one for one in sources_of(roads)}
    if not sources:
        st.caption("This area has no buildings or blocks to sample.")
        return
    source = sources.get(recipe.source or "") or next(iter(sources.values()))
    choice(
        "Sample from",
        {name: f"{one.size:,} {one.label}" for name, one in sources.items()},
        source.name,
        lambda name: _amend(workspace, source=name, by_population=False),
        "Also used by the map's tool “Fill a shape”.",
    )
    if source.has_population:
        switch(
            "By population",
            recipe.by_population,
            lambda on: _amend(workspace, by_population=on),
            "On: a block with twice the people is twice as likely. Off: all are alike.",
        )


def _memory_key(workspace: Workspace) -> str:
    return f"recipe {workspace.scenario.roads}"


def _amend(workspace: Workspace, **changes: Any) -> None:
    workspace.memory[_memory_key(workspace)] = replace(recipe_of(workspace), **changes)


def _sample(workspace: Workspace, replacing: bool) -> None:
    with telling_faults():
        scenario = with_sample(workspace.scenario, recipe_of(workspace), replace=replacing)
        workspace.change(scenario, refit=replacing)
