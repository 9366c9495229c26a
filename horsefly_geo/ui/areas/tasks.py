"""What the Areas page runs in a worker. Nothing here imports Streamlit."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from horsefly_geo.areas.catalog import area_info
from horsefly_geo.areas.census import add_census, fetch_census
from horsefly_geo.areas.download import download_area
from horsefly_geo.areas.extent import Box
from horsefly_geo.areas.sampling import describe_sources
from horsefly_geo.areas.store import add_area
from horsefly_geo.parallel.worker import Reporter


class Stored(NamedTuple):
    """An area that is ready to open, a line on it, and what could not be had."""

    name: str
    summary: str
    notes: tuple[str, ...] = ()


def download(reporter: Reporter, place: str | Box, name: str | None, replace: bool) -> Stored:
    area, notes = download_area(
        place,
        name,
        replace=replace,
        on_progress=reporter.progress,
        should_stop=reporter.should_stop,
    )
    return _stored(area.name, notes)


def add_street_file(
    reporter: Reporter, data: bytes, file_name: str, name: str | None, replace: bool
) -> Stored:
    reporter.progress(0.1, "Reading the streets")
    with _on_disk(data) as path:
        area = add_area(
            path, name, replace=replace, label=file_name, should_stop=reporter.should_stop
        )
    reporter.progress(0.6, "Looking for buildings and blocks")
    return _stored(area.name)


def add_census_file(reporter: Reporter, name: str, data: bytes, file_name: str) -> Stored:
    reporter.progress(0.1, "Reading the census blocks")
    with _on_disk(data) as path:
        add_census(name, path, label=file_name, should_stop=reporter.should_stop)
    return _stored(name)


def download_census(reporter: Reporter, name: str) -> Stored:
    reporter.progress(0.1, "Downloading census blocks")
    fetch_census(name, should_stop=reporter.should_stop)
    return _stored(name)


def _stored(name: str, notes: tuple[str, ...] = ()) -> Stored:
    return Stored(name, f"Stored {area_info(name).title}, with {describe_sources(name)}.", notes)


@contextmanager
def _on_disk(data: bytes) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "upload"
        path.write_bytes(data)
        yield path
