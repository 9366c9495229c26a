"""Finished cases on disk, one line each, so that an interrupted study loses none of them."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path

from horsefly_geo.analysis.studies.design import Row


class Journal:
    """Rows by the key of their case. Runs of other sizes can share the file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.rows: dict[str, list[Row]] = {}
        for line in path.read_bytes().splitlines() if path.is_file() else []:
            # A line that a crash cut short only means that its case runs again.
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                self.rows[entry["case"]] = [dict(row) for row in entry["rows"]]

    def add(self, key: str, rows: list[Row]) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("ab") as file:
            # The line break comes first, to close any such line.
            file.write(b"\n" + json.dumps({"case": key, "rows": rows}).encode())
            file.flush()
            os.fsync(file.fileno())
        self.rows[key] = rows
