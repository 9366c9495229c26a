"""The preview of a file of launch sites or zones."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.sites import SiteReview, review_sites
from horsefly_geo.importing.zones.fitting import area_of, room_for
from horsefly_geo.importing.zones.review import ZoneReview, review_zones
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.ui.importing import changes, report
from horsefly_geo.ui.importing.upload import Upload
from horsefly_geo.ui.state.workspace import Workspace
from horsefly_geo.ui.widgets.folium_maps import show_scenario
from horsefly_geo.wording.formatting import count_text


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
    zones = upload.cached("zones", (upload.settings(kind), crs, near, room), read)
    is_elsewhere = bool(zones.far) and not zones.found
    if zones.found and (centre := changes.centre_of(scenario)) is not None:
        boxes = np.array([zone.shape().bounds for zone in zones.found])
        nearest = np.clip(centre, boxes[:, :2], boxes[:, 2:])
        is_elsewhere = bool(changes.outside(scenario, nearest).all())
    warning = "None of these zones lies in the area of the round." * is_elsewhere
    _show(workspace, upload, kind, zones, zones.found, warning)
    if len(layers) == 1:
        report.show_raw(*layers.values())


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
            st.warning(warning)
    if not things:
        return
    preview = changes.replaced(workspace.scenario, kind, things)
    with decision:
        count = count_text(len(things), "site" if kind == "launch_sites" else "zone")
        st.markdown(f"**{count}** to import", width="stretch")
        report.offer_replace_or_add(workspace, kind, things, ready=ready)
    show_scenario(preview, key="import_map", height=report.HEIGHT)
