"""US census blocks, from TIGERweb or from a TIGER/Line file, and as they are stored."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from horsefly_geo.model.errors import InputError


class Block(NamedTuple):
    """A census block at its internal point. Not every source gives the population."""

    geoid: str
    lon: float
    lat: float
    population: int | None


def dump_blocks(blocks: Iterable[Block]) -> bytes:
    """Return the blocks as the CSV file that a stored area holds."""
    text = io.StringIO()
    csv.writer(text).writerows([Block._fields, *blocks])
    return text.getvalue().encode()


def load_blocks(path: Path) -> list[Block]:
    """Read what `dump_blocks` wrote."""
    try:
        with path.open(encoding="utf-8", newline="") as file:
            _, *rows = csv.reader(file)
        return [Block(id_, float(x), float(y), int(n) if n else None) for id_, x, y, n in rows]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} is damaged ({error}). Add the census blocks again.") from None
