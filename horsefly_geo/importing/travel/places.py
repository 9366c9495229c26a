"""Which of a table's labels is the depot, and which is each customer."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence

from horsefly_geo.importing.spellings import words_of
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.formatting import count_text

_DEPOT = {"depot", "warehouse", "hub", "base", "start", "lager", "deposito", "varasto", "склад"}
_NAMED = 5


def loose_label(label: str) -> str:
    """Return what is left of an id when a spreadsheet changes its case or drops its zeros."""
    return label.casefold().lstrip("0") or label[:1]


def one_spelling(labels: Iterable[str], scenario: Scenario) -> dict[str, str]:
    """Map each label, but for ids, to the first that differs from it only in case or width."""
    ids, first, spelt = {customer.id for customer in scenario.customers}, dict[str, str](), {}
    for label in sorted(dict.fromkeys(labels), key=lambda label: label not in ids):
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        usual = first.setdefault(plain, label)
        spelt[label] = label if label in ids else usual
    return spelt


def match_places(labels: Sequence[str], scenario: Scenario) -> tuple[list[str], list[str]]:
    """Return the labels of the depot and the customers in order, and remarks."""
    ids = [customer.id for customer in scenario.customers]
    from_one = [str(number) for number in range(1, len(ids) + 2)]
    if set(labels) == set(from_one) and set(ids) == set(from_one[:-1]):
        raise InputError(
            f"the depot could be 1 or {from_one[-1]}, since the customers' ids are 1 to "
            f'{len(ids)}. Label it "depot", and the others with their ids.'
        )
    for keys in (ids, [customer.name or customer.id for customer in scenario.customers]):
        for spelt in (str, loose_label):
            label_of = {spelt(label): label for label in labels}
            found = [label_of.get(spelt(key), "") for key in keys]
            if all(found) and len(set(found)) == len(found) and len(label_of) == len(labels):
                return _with_depot(found, labels, scenario)
    for numbers in (["0", *from_one[:-1]], from_one):
        if set(labels) == set(numbers):
            return numbers, [f"{numbers[0]} was taken for the depot, and the customers in order."]
    known = set(labels)
    missing = [id for id in ids if id not in known]
    raise InputError(
        f"the table lacks {count_text(len(missing), 'customer')}: {listed(missing)}. Its labels, "
        f'such as {listed(labels[:3])}, should be the customers\' ids and "depot".'
    )


def _with_depot(
    found: list[str], labels: Sequence[str], scenario: Scenario
) -> tuple[list[str], list[str]]:
    taken = set(found)
    rest = [label for label in labels if label not in taken]
    depots = [label for label in rest if label == "0" or _DEPOT.intersection(words_of(label))]
    at_depot = (a for a, b in zip(found, scenario.customers, strict=True) if b.at == scenario.depot)
    depots = depots or (rest if len(rest) == 1 else [*at_depot][:1])
    if len(depots) != 1:
        raise InputError(
            'the table should have one row and column for the depot, labelled "depot".'
        )
    notes = []
    if not _DEPOT.intersection(words_of(depots[0])):
        notes.append(f"{depots[0]!r:.40} was taken for the depot.")
    if others := [label for label in rest if label != depots[0]]:
        count = count_text(len(others), "place")
        notes.append(f"Left out {count} with no customer in this round: {listed(others)}.")
    return [depots[0], *found], notes


def listed(labels: Sequence[str]) -> str:
    return ", ".join(
        [*(f"{one!r:.40}" for one in labels[:_NAMED]), *["…"] * (len(labels) > _NAMED)]
    )
