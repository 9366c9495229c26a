"""Text for exports. In files that other programs open, a user's text stays text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import time

from horsefly_geo.wording.formatting import clock_text

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet computes a cell that begins so, unless the cell is a plain number.
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")


def minute_text(seconds: float, start: time | None) -> str:
    """Return `clock_text` without its seconds."""
    clock, space, later_day = clock_text(seconds, start).partition(" ")
    return clock[:-3] + space + later_day


def xml_text(text: str) -> str:
    """Replace the control characters that no XML file can hold."""
    return _NOT_IN_XML.sub("\ufffd", text)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Return rows as CSV, with the byte-order mark by which Excel knows UTF-8.

    CSV cannot mark a cell as text, so one that would be a formula gets an apostrophe in front.
    """
    out = io.StringIO()
    csv.writer(out).writerows(map(_inert, row) for row in rows)
    return out.getvalue().encode("utf-8-sig", "replace")


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
