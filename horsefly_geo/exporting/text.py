"""A user's text in files that other programs open: it stays text, and details get columns."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from horsefly_geo.model.clock import DEFAULT_START_TIME, parse_clock, span_s
from horsefly_geo.model.scenario import Customer, Scenario
from horsefly_geo.wording.formatting import window_text

WINDOW_COLUMNS = ("window_opens", "window_closes")

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet computes a cell that begins so, unless the cell is a plain number.
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")
# Each customer may have labels of its own, and a table cannot have a column for them all.
_MOST_COLUMNS = 100
_OTHERS = "other_details"
_PHONE_LABEL = re.compile(r"phone|\btel|mobil|\bcell|handy|móvil", re.IGNORECASE)
_PHONE_NUMBER = re.compile(r"\+?[0-9 ()./-]{5,}")


class DetailColumns:
    """A column for each label. One that is named like another column gets an ending."""

    def __init__(self, customers: Sequence[Customer], taken: Iterable[str]) -> None:
        counts = Counter(label for customer in customers for label in customer.details)
        common = {label for label, _ in counts.most_common(_MOST_COLUMNS)}
        self._labels = dict.fromkeys(label for label in counts if label in common)
        self._has_others = len(counts) > _MOST_COLUMNS
        # GIS formats do not tell capitals from small letters.
        used = {name.casefold() for name in (*taken, "")}
        self.names: list[str] = []
        for name in [*self._labels, *[_OTHERS] * self._has_others]:
            while name.casefold() in used:
                name = f"{name} (detail)".lstrip()
            used.add(name.casefold())
            self.names.append(name)

    def cells(self, customer: Customer) -> list[str | None]:
        """Return a customer's value for each of `names`."""
        cells = [customer.details.get(label) for label in self._labels]
        if self._has_others:
            others = (item for item in customer.details.items() if item[0] not in self._labels)
            cells.append("; ".join(f"{label}: {text}" for label, text in others) or None)
        return cells


def parcel_lines(customer: Customer) -> list[str]:
    """Return the window, needs and each detail as ``Label: text``. They hold the user's text."""
    pairs = [("Window", window_text(customer)), ("Needs", ", ".join(customer.needs))]
    pairs += customer.details.items()
    return [f"{label}: {text}" for label, text in pairs if text]


def phone_number(label: str, text: str) -> str | None:
    """Return what to dial, if a detail is one phone number and nothing else."""
    if not (_PHONE_LABEL.search(label) and _PHONE_NUMBER.fullmatch(text.strip())):
        return None
    # In "+44 (0)20 …" the zero is dialled only without the country's code.
    number = re.sub(r"[^+0-9]", "", text.replace("(0)", "") if "+" in text else text)
    return number if 5 <= len(number) <= 16 else None


def window_cells(
    scenario: Scenario, customer: Customer, at_s: float | None
) -> dict[str, str | None]:
    """Return the ends of the window in which a customer is served, or else of the first."""
    windows = customer.all_windows or ((None, None),)
    if at_s is not None and len(windows) > 1:
        clock_s = parse_clock(scenario.start_time or DEFAULT_START_TIME) + at_s
        windows = (
            tuple(w for w in windows if span_s(w)[0] - 1 < clock_s < span_s(w)[1] + 1) or windows
        )
    return dict(zip(WINDOW_COLUMNS, windows[0], strict=True))


def file_word(text: str) -> str:
    """Return a name in letters and digits, which make no path."""
    return "-".join(re.findall(r"[^\W_]+", text.lower()))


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
