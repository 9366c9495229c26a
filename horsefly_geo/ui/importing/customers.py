"""The preview of a file of customers, and the decisions that it needs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import astuple
from functools import partial

import streamlit as st

from horsefly_geo.areas.catalog import list_areas
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.review import Review, review_table
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_CUSTOMERS
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.ui.importing import addresses, changes, meanings, report
from horsefly_geo.ui.importing.upload import Sample, Upload
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind, number_field, switch
from horsefly_geo.ui.widgets.folium_maps import show_scenario
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import count_text, customer_text, window_text

_STRAYS_NAMED = 5
# The map is drawn again at every click.
_MOST_ON_THE_MAP = 2000
_DETAILS_SHOWN = 8


def show_customers(workspace: Workspace, upload: Upload, table: Table, crs: str | None) -> None:
    scenario, near = workspace.scenario, changes.centre_of(workspace.scenario)
    read = partial(
        review_table,
        table,
        columns=upload.columns,
        crs=crs,
        swap=upload.swap,
        near=near,
        time_zone=upload.time_zone,
        meanings={name: some for name, some in upload.meanings.items() if some},
    )
    key = (upload.settings("customers"), crs, near)
    review = upload.cached("review", key, read)
    decision = st.container(horizontal=True, vertical_alignment="center", gap="small")
    with st.container(gap="xsmall"):
        matches = addresses.known_matches(workspace, upload, review.unlocated, near)
        if matches:
            review = upload.cached("geocoded", (key, matches), partial(read, matches=matches))
        report.show_notes(review.notes)
        meanings.ask_what_is_open(upload, review)
        addresses.offer_lookup(workspace, review.unlocated, near)
        ready = report.ask_about_faults(upload, review.faults, can_skip=bool(review.customers))
        addresses.show_matches(upload, review, matches)
        if not review.customers:
            report.show_raw(table)
            return
        strays = changes.strays(scenario, review)
        is_elsewhere = len(strays) == len(review.customers)
        roads = _ask_where(upload, review) if is_elsewhere else scenario.roads
        left_out = set(upload.rejected) & set(review.geocoded)
        if strays and not is_elsewhere and _ask_about_strays(upload, review, strays):
            left_out |= strays
    chosen, notes = _sampled(upload, review, left_out, roads), list[str]()
    with decision:
        st.markdown(f"**{count_text(len(chosen), 'customer')}** to import", width="stretch")
        if is_elsewhere:
            preview = changes.new_round(scenario, upload.stem, chosen, roads, review, notes)
            if changes.outside(preview, changes.positions(chosen)).all():
                st.markdown(":red[They do not lie on these streets.]", width="content")
                ready = False
            if st.button("Start a new round with them", type="primary", disabled=not ready):
                report.finish(workspace, lambda: preview, refit=True)
        else:
            preview = changes.with_orders(scenario, upload.stem, chosen, review, notes)
            _tell_of_side_effects(scenario, chosen)
            add = partial(
                changes.with_more_orders, scenario, upload.stem, preview.customers, review
            )
            report.offer_replace_or_add(workspace, "customers", lambda: preview, add, ready=ready)
    report.show_notes(notes)
    drawn = preview.model_copy(
        update={"customers": tuple(chosen[:: -(-len(chosen) // _MOST_ON_THE_MAP)])}
    )
    rows, places = st.columns(2)
    with rows:
        _show_table(chosen, set() if is_elsewhere else strays, in_km=review.in_km)
    with places:
        show_scenario(drawn, key="import_map", height=report.HEIGHT)
        if len(chosen) > _MOST_ON_THE_MAP:
            st.caption(f"The map shows {len(drawn.customers):,} of them.")


def _ask_where(upload: Upload, review: Review) -> str | None:
    """Return the streets for customers none of whom lie in the area of the present round."""
    outcome = "A new round keeps your vehicles, and has its depot at the most central customer."
    if review.in_km:
        st.warning(f"These customers lie on an abstract plane, not on the map. {outcome}")
        return None
    st.warning(f"None of these customers lies in the area of the present round. {outcome}")
    titles = {"": "No streets: the truck drives in straight lines"}
    titles |= {area.name: area.title for area in list_areas()}
    key = (list(titles), review.customers)
    likely = upload.cached("area", key, partial(changes.area_holding, review.customers))
    area = st.selectbox(
        "Streets for the new round",
        list(titles),
        list(titles).index(likely or ""),
        format_func=titles.__getitem__,
        help="The Areas page downloads other places. This file waits here meanwhile.",
        width=420,
    )
    return area or None


def _ask_about_strays(upload: Upload, review: Review, strays: Collection[str]) -> bool:
    named = [*map(customer_text, [c for c in review.customers if c.id in strays][:_STRAYS_NAMED])]
    more = f" and {len(strays) - len(named):,} more" if len(strays) > len(named) else ""
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(
            f":orange[:material/warning: **Outside the area:**] {escape(', '.join(named))}{more}. "
            "Those that cannot be reached will be listed as unserved.",
            width="stretch",
        )
        return st.checkbox(
            f"Leave out the {len(strays):,} outside the area",
            upload.drops_outside,
            **bind("outside", upload.drops_outside, partial(setattr, upload, "drops_outside")),
        )


def _sampled(
    upload: Upload, review: Review, left_out: set[str], roads: str | None
) -> list[Customer]:
    kept = [customer for customer in review.customers if customer.id not in left_out]
    with st.sidebar:
        sample = _ask_sample(upload, has_population=bool(review.populations))
    if not kept:
        raise InputError("every customer has been left out.")
    if sample is not None:
        key = (astuple(sample), kept, roads)
        draw = partial(changes.drawn, kept, sample, review.populations, roads)
        kept = upload.cached("sample", key, draw)
    if len(kept) > MAX_CUSTOMERS:
        raise InputError(
            f"{len(kept):,} customers are more than the limit of {MAX_CUSTOMERS:,}. "
            "Take a sample, or leave out those outside the area."
        )
    return kept


def _ask_sample(upload: Upload, *, has_population: bool) -> Sample | None:
    def turn(on: bool) -> None:
        upload.sample = Sample() if on else None

    why = "Draw some rows at random, such as census blocks, from those near the area's streets."
    switch("Take a sample", upload.sample is not None, turn, why)
    if (sample := upload.sample) is None:
        return None
    for label, name, least in (("How many", "count", 1), ("Seed", "seed", 0)):
        apply = partial(setattr, sample, name)
        number_field(
            label,
            getattr(sample, name),
            apply,
            whole=True,
            name=f"import {name}",
            least=least,
            most=MAX_CUSTOMERS,
        )
    sample.by_population &= has_population
    if has_population:
        why = "Draw each in proportion to the people who live there, rather than evenly."
        switch(
            "By population", sample.by_population, partial(setattr, sample, "by_population"), why
        )
    return sample


def _tell_of_side_effects(scenario: Scenario, chosen: Sequence[Customer]) -> None:
    if taken := {c.id for c in scenario.customers} & {c.id for c in chosen}:
        st.caption(
            f"If added, {count_text(len(taken), 'id')} in use will end in (2).", width="content"
        )
    if (
        trucks := changes.trucks_for(scenario, chosen)
    ) > scenario.truck.count and not scenario.fleet:
        st.caption(f"The round will have {trucks} trucks.", width="content")


def _show_table(customers: Sequence[Customer], strays: Collection[str], *, in_km: bool) -> None:
    east, north = ([customer.at[axis] for customer in customers] for axis in (0, 1))
    axes = {"x (km)": east, "y (km)": north} if in_km else {"Latitude": north, "Longitude": east}
    columns: dict[str, Sequence[object]] = {
        "Id": [customer.id for customer in customers],
        "Name": [customer.name or "" for customer in customers],
        "Window": [window_text(customer) for customer in customers],
        "Service (min)": [c.service_s and round(c.service_s / 60, 2) for c in customers],
        "Truck": [customer.truck for customer in customers],
        "Weight (kg)": [customer.weight_kg for customer in customers],
        "By": ["" if customer.by == "any" else customer.by for customer in customers],
        "Kind": ["pick-up" * (customer.kind == "pickup") for customer in customers],
        "Priority": [customer.priority or None for customer in customers],
        "Needs": [", ".join(customer.needs) for customer in customers],
        "Depot": [customer.depot or "" for customer in customers],
        "Ready": [customer.ready_time or "" for customer in customers],
        **axes,
        "Remark": ["outside the area" if c.id in strays else "" for c in customers],
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) - {"", None}}
    labels = dict.fromkeys(label for customer in customers for label in customer.details)
    for label in list(labels)[:_DETAILS_SHOWN]:
        header = f"{label} (detail)" if label in columns else label
        columns[header] = [customer.details.get(label, "")[:80] for customer in customers]
    st.dataframe(
        columns,
        hide_index=True,
        height=report.HEIGHT if len(customers) > 10 else "auto",
        column_config={name: st.column_config.NumberColumn(format="%.5f") for name in axes},
    )
