"""Storing and removing areas.

Files are named after their content and ``area.json`` is written last, so an area changes in one
step or not at all.
"""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from horsefly_geo.areas.catalog import (
    BUILT_IN,
    AreaInfo,
    area_folder,
    area_info,
    has_area,
    prepare_streets,
)
from horsefly_geo.areas.services import require_going_on
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.limits import MAX_TEXT_LENGTH
from horsefly_geo.model.scenario import is_area_name
from horsefly_geo.storage.cache import content_key
from horsefly_geo.storage.disk import FileHeldError, remove, write_atomically

if TYPE_CHECKING:
    import networkx as nx

_SUFFIXES = re.compile(r"(\.(osm|xml|pbf|graphml|bz2|gz))*$", re.IGNORECASE)
_STORED_FILE = re.compile(r"(streets|premises|census)-[0-9a-f]{12}(\..*)?")
# Refused on every system, since an area's folder may be copied to Windows.
_RESERVED_BY_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9¹²³]", re.IGNORECASE)

Content = tuple[bytes, str]
"""A file's bytes and its suffix."""


def add_area(
    path: str | Path | nx.MultiDiGraph,
    name: str | None = None,
    *,
    replace: bool = False,
    label: str | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> AreaInfo:
    """Store a copy of a street file or an OSMnx graph, so that scenarios can use it by name.

    Parameters
    ----------
    path
        An .osm, .osm.bz2, .osm.pbf or GraphML file, or a directed graph as OSMnx makes them,
        projected or not. The graph is stored as GraphML, and is not changed.
    name
        Letters, digits, ``-`` and ``_``. By default it is made from the name of the file or
        the graph.
    replace
        Overwrite another area of that name.
    label
        The file's name for messages and the title, if `path` is only a temporary copy.
    should_stop
        Asked once the streets are read. If it returns True, nothing is stored.

    Returns
    -------
    AreaInfo
        Its ``name`` is what a scenario's ``roads`` takes.
    """
    if not isinstance(path, str | os.PathLike):
        return _add_graph(path, name, label, replace=replace, should_stop=should_stop)
    path = Path(path)
    prepare_streets(path, label)
    title, suffix = _SUFFIXES.split(label or path.name, maxsplit=1)[0], _suffix(label or path.name)
    source = f"sha256:{content_key(path)}"
    name = claim_name(name or _unreserved(slug(title), source), source, replace)
    facts = {"title": title or name, "origin": "file", "source": source}
    require_going_on(should_stop)
    return store_area(name, facts, {"streets": (path.read_bytes(), suffix)})


def _add_graph(
    graph: nx.MultiDiGraph, name: str | None, label: str | None, **options: Any
) -> AreaInfo:
    from horsefly_geo.areas.street_files.graphml import write_graphml

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_graphml(graph, path := Path(folder) / "graph")
        title = str(label or name or graph.name or "graph")[:MAX_TEXT_LENGTH]
        return add_area(path, name, label=f"{title}.graphml", **options)


def remove_area(name: str) -> None:
    """Delete a stored area. Scenarios that use it will not open until it is stored again."""
    if name.lower() in BUILT_IN:
        raise InputError(f'"{name}" is built in and cannot be removed.')
    if not has_area(name):
        area_info(name)  # Raises, with the nearest name.
    remove(area_folder(name) / "area.json")
    shutil.rmtree(area_folder(name), ignore_errors=True)


def slug(text: str) -> str:
    """Make an area's name from any text."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", letters).lower())
    return "-".join(words)[:50].rstrip("-") or "area"


def claim_name(name: str, source: str, replace: bool) -> str:
    """Return the name as it is stored, if an area from this source may take it."""
    if not is_area_name(name):
        raise InputError(
            f"{name!r:.80} cannot name an area. Use up to 60 letters, digits, - and _, "
            f'as in "{slug(name)}".'
        )
    if name.lower() in BUILT_IN:
        raise InputError(f'"{name}" is a built-in area. Choose another name.')
    if _is_reserved(name):
        raise InputError(
            f'Windows keeps the name "{name}" for itself, so no area may take it. '
            f'Choose another, such as "{name}-area".'
        )
    if not (replace or _is_free(name, source)):
        raise InputError(
            f'Another area is stored as "{name}". Choose another name, or replace it (--replace).'
        )
    return name.lower()


def free_name(wishes: list[str], source: str) -> str:
    """Return the first of the names that takes nothing away, or else the last with a number."""
    numbered = (f"{wishes[-1]}-{number}" for number in itertools.count(2))
    return next(name for name in itertools.chain(wishes, numbered) if _is_free(name, source))


def store_area(name: str, facts: Mapping[str, Any], files: Mapping[str, Content]) -> AreaInfo:
    """Write an area. If it is there from the same source, what is not given again is kept."""
    kept = dict(area_info(name)) if _source_of(name) == facts["source"] else {}
    folder, named = area_folder(name), {}
    try:
        for role, (data, suffix) in files.items():
            named[f"{role}_file"] = f"{role}-{hashlib.sha256(data).hexdigest()[:12]}{suffix}"
            write_atomically(folder / named[f"{role}_file"], data)
        info = AreaInfo.from_dict(
            {**kept, "name": name, "stored_on": date.today().isoformat(), **facts, **named}
        )
        write_atomically(folder / "area.json", json.dumps(info.to_dict()).encode())
    except FileHeldError:
        raise
    except OSError as error:
        raise InputError(
            f"The area cannot be stored in {folder} ({error.strerror}). "
            "Make room, or set HORSEFLY_HOME to another folder."
        ) from None
    in_use = (info.streets_file, info.premises_file, info.census_file)
    for path in folder.iterdir():
        if _STORED_FILE.fullmatch(path.name) and path.name not in in_use:
            with suppress(OSError):
                path.unlink()
    return info


def _suffix(file_name: str) -> str:
    match = _SUFFIXES.search(file_name)
    return match[0].lower()[-20:] if match else ""


def _is_free(name: str, source: str) -> bool:
    return not _is_reserved(name) and (not has_area(name) or _source_of(name) == source)


def _is_reserved(name: str) -> bool:
    """An area that has such a name already keeps it."""
    return _RESERVED_BY_WINDOWS.fullmatch(name) is not None and not has_area(name)


def _unreserved(name: str, source: str) -> str:
    return free_name([name], source) if _is_reserved(name) else name


def _source_of(name: str) -> str | None:
    try:
        return area_info(name).source
    except InputError:
        return None
