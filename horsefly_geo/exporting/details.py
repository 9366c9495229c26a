"""What a customer's row holds beside the plan: the window, and the user's own details."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from horsefly_geo.model.scenario import Customer
from horsefly_geo.wording.formatting import window_text

WINDOW_COLUMNS = ("window_opens", "window_closes")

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
    """Return the window and each detail as ``Label: text``. They hold the user's text."""
    pairs = [("Window", window_text(customer)), *customer.details.items()]
    return [f"{label}: {text}" for label, text in pairs if text]


def phone_number(label: str, text: str) -> str | None:
    """Return what to dial, if a detail is one phone number and nothing else."""
    if not (_PHONE_LABEL.search(label) and _PHONE_NUMBER.fullmatch(text.strip())):
        return None
    # In "+44 (0)20 …" the zero is dialled only without the country's code.
    number = re.sub(r"[^+0-9]", "", text.replace("(0)", "") if "+" in text else text)
    return number if 5 <= len(number) <= 16 else None
