"""The preview of a file of vehicles, depots, launch sites or zones."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from horsefly_geo.importing.fleet import FleetReview, cell_text, review_fleet
from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.joining import joined
from horsefly_geo.importing.sites import DepotReview, SiteReview, review_depots, review_sites
from horsefly_geo.importing.zones.conditions import CONDITIONS
from horsefly_geo.importing.zones.fitting import area_of, room_for
from horsefly_geo.importing.zones.review import ZoneReview, review_zones
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.importing import changes, report
from horsefly_geo.ui.importing.upload import Upload
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.fields import bind
from horsefly_geo.ui.widgets.folium_maps import show_scenario
from horsefly_geo.ui.widgets.text import escape
from horsefly_geo.wording.formatting import count_text
from horsefly_geo.wording.remarks import zone_note


def show_fleet(workspace: Workspace, upload: Upload, table: Table) -> None:
    scenario = workspace.scenario
    crs, near = _system(scenario, upload) or None, changes.centre_of(scenario)
    fleet = review_fleet(table, crs=crs, near=near)
    make = partial(joined, scenario, fleet.notes, fleet=fleet.entries, depots=fleet.depots)
    if preview := _offer(workspace, upload, "fleet", fleet, make if fleet.entries else None):
        st.caption(f"{count_text(len(vehicles(preview)), 'vehicle')}, as they were read")
        rows = [dict(_cells_of(entry)) for entry in fleet.entries]
        keys = dict.fromkeys(key for row in rows for key in row)
        st.dataframe({key: [row.get(key, "") for row in rows] for key in keys}, hide_index=True)
    report.show_raw(table)


def _cells_of(entry: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in entry.items():
        if isinstance(value, dict):
            yield from _cells_of(value, f"{key}.")
        else:
            yield prefix + key, cell_text(key, value)


def show_depots(workspace: Workspace, upload: Upload, table: Table) -> None:
    scenario = workspace.scenario
    crs, near = _system(scenario, upload), changes.centre_of(scenario)
    depots = review_depots(table, columns=upload.columns, crs=crs, swap=upload.swap, near=near)
    if outside := changes.outside(scenario, np.reshape(list(depots.found.values()), (-1, 2))).sum():
        depots.notes.append(f"Outside the area of the round: {count_text(outside, 'depot')}.")
    make = partial(joined, scenario, depots.notes, depots=depots.found)
    if preview := _offer(workspace, upload, "depots", depots, make if depots.found else None):
        show_scenario(preview, key="import_map", height=report.HEIGHT)
    report.show_raw(table)


def _offer(
    workspace: Workspace,
    upload: Upload,
    kind: str,
    review: FleetReview | DepotReview,
    make: Callable[[], Scenario] | None,
) -> Scenario | None:
    """Draw the remarks, the faults and the button, and return the day as it would become."""
    decision = st.container(horizontal=True, vertical_alignment="center", gap="small")
    ready = report.ask_about_faults(upload, review.faults, can_skip=make is not None)
    preview = make() if make else None
    report.show_notes(review.notes)
    if preview is not None:
        with decision:
            if isinstance(review, FleetReview):
                st.markdown(
                    f"**{count_text(len(review.entries), 'kind')} of vehicle** to import",
                    width="stretch",
                )
                report.offer_replace_or_add(workspace, kind, lambda: preview, None, ready=ready)
            else:
                st.markdown(
                    f"**{count_text(len(review.found), 'depot')}** to import", width="stretch"
                )
                if st.button("Add the depots", type="primary", disabled=not ready):
                    report.finish(workspace, lambda: preview)
    return preview


def show_sites(workspace: Workspace, upload: Upload, table: Table) -> None:
    scenario, kind = workspace.scenario, "launch_sites"
    crs, near = _system(scenario, upload), changes.centre_of(scenario)
    read = partial(
        review_sites, table, columns=upload.columns, crs=crs, swap=upload.swap, near=near
    )
    sites = upload.cached("sites", (upload.settings(kind), crs, near), read)
    outside = int(changes.outside(scenario, np.array(sites.found).reshape(-1, 2)).sum())
    warning = f"Outside the area of the round: {count_text(outside, 'site')}." * bool(outside)
    _show(workspace, upload, kind, sites, list(sites.names.items()), warning)
    report.show_raw(table)


def show_zones(workspace: Workspace, upload: Upload, kind: str) -> None:
    scenario, layers = workspace.scenario, upload.layers()
    crs, near = _system(scenario, upload), area_of(dict(scenario))
    room = room_for(dict(scenario) | {kind: None})
    read = partial(
        review_zones, layers, crs=crs, near=near, room=room, is_truck_area=kind == "truck_area"
    )
    skip = list(upload.skipped_zones)
    key = (upload.settings(kind), crs, near, room, skip)
    zones = upload.cached("zones", key, partial(read, skip=skip))
    with st.sidebar:
        _ask_what_to_skip(upload, zones)
    is_elsewhere = bool(zones.far) and not zones.found
    if zones.found and (centre := changes.centre_of(scenario)) is not None:
        boxes = np.array([zone.shape().bounds for zone in zones.found])
        nearest = np.clip(centre, boxes[:, :2], boxes[:, 2:])
        is_elsewhere = bool(changes.outside(scenario, nearest).all())
    warning = "None of these zones lies in the area of the round." * is_elsewhere
    if kind == "no_fly_zones" and zones.found and not warning:
        warning = zone_note(changes.replaced(scenario, kind, zones.found))
    _show(workspace, upload, kind, zones, zones.found, warning)
    if len(layers) == 1:
        report.show_raw(*layers.values())


def _ask_what_to_skip(upload: Upload, zones: ZoneReview) -> None:
    titles = {key: f"All that {CONDITIONS[key]}" for key in zones.conditional}
    titles |= {name: name for name in zones.names if name not in titles}
    if titles:
        skipped = [one for one in upload.skipped_zones if one in titles]
        st.multiselect(
            "Zones to leave out",
            list(titles),
            skipped,
            format_func=titles.__getitem__,
            placeholder="None",
            help="Leave out only those that you may enter.",
            **bind("skipped zones", skipped, partial(setattr, upload, "skipped_zones")),
        )


def _system(scenario: Scenario, upload: Upload) -> str:
    in_km = scenario.coordinates == "km"
    crs = upload.crs.strip() or ("km" if in_km else "")
    if (crs.lower() == "km") != in_km:
        raise InputError("only one of the file and the round lies on an abstract plane.")
    return crs


def _show(
    workspace: Workspace,
    upload: Upload,
    kind: str,
    review: SiteReview | ZoneReview,
    things: Sequence[Any],
    warning: str,
) -> None:
    decision = st.container(horizontal=True, vertical_alignment="center", gap="small")
    with st.container(gap="xsmall"):
        report.show_notes(review.notes)
        ready = report.ask_about_faults(upload, review.faults, can_skip=bool(things))
        if warning:
            st.warning(escape(warning))
    if not things:
        return
    preview = changes.replaced(workspace.scenario, kind, things)
    with decision:
        count = count_text(len(things), "site" if kind == "launch_sites" else "zone")
        st.markdown(f"**{count}** to import", width="stretch")
        add = partial(changes.added, workspace.scenario, kind, things)
        report.offer_replace_or_add(workspace, kind, lambda: preview, add, ready=ready)
    show_scenario(preview, key="import_map", height=report.HEIGHT)
