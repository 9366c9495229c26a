"""What a column holds where its header alone does not tell: by its cells, and by its neighbours."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import filterfalse, islice

from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.numbers import CellError, is_blank
from horsefly_geo.importing.spellings import Side, exact_rank, loose_words, rank, side_of, words_of
from horsefly_geo.importing.times import Moment, read_times
from horsefly_geo.importing.values import KILOGRAMS, METRES, SECONDS, kind_of, yes_or_no
from horsefly_geo.importing.windows import role_by_cells


def _set(words: str) -> set[str]:
    return set(unicodedata.normalize("NFKD", words).split())


_ENDS = {
    "opens": _set(
        "from start starts begin open opens opening earliest early after von ab beginn "
        "offnet anfang debut ouverture desde inicio apertura inizio da dalle van vanaf alku alkaen "
        "od poczatek baslangic с от начало 开始 開始 시작"
    ),
    "closes": _set(
        "to end ends until till close closes closing latest late before by due bis ende fin "
        "schliesst fermeture hasta cierre fim ate fine chiusura alle tot eind einde loppu asti "
        "do koniec bitis до по конец 结束 終了 종료"
    ),
}
_END_OF = {word: role for role, words in _ENDS.items() for word in words}
# These say that a column is about time, or about the delivery, but not that it is a window.
_VAGUE = _set(
    "time times hours when delivery deliver dropoff drop off arrival arrive requested preferred "
    "promised date complete visit available appointment receiving business store shop "
    "zeit uhrzeit lieferzeit liefer lieferung termin offnungszeit offnungszeiten heure horaire "
    "horaires livraison hora "
    "horario entrega ora orario consegna tijd levertijd bezorgtijd aika toimitusaika godzina "
    "godziny dostawy saat saati teslimat время доставки 时间 時間 配送时间 配達時間 시간 "
    "开始时间 结束时间 開始時間 終了時間 de di d of"
)
_ORDINALS = _set("first second third fourth st nd rd th am pm morning afternoon alternative")
_ASIDE = _set("utc gmt local hh mm ss hhmm in at planned estimated optional customer")
_ASIDE |= {*SECONDS, *_ORDINALS}
_OF_THE_CLOCK = _set("open opens opening close closes closing earliest latest deadline window tw")
_SAMPLED = 200

_AMOUNT = re.compile(r"\d[\d.,]* ?([^\W\d_]*)\.?")
_STREET = re.compile(
    r"\b(street|st|road|rd|avenue|ave?|lane|ln|drive|way|boulevard|blvd|close|court|place|square"
    r"|rue|chemin|calle|avenida|via|rua|ul)\b|(stra(ss|ß)e|str\.|weg|platz|gasse|allee|straat|laan"
    r"|katu|tie|gatan?|vägen|vej|veien) \d|^\D{4,40} \d{1,4}\w?, \D*\d{4}|^\d{1,5} \D{4,40}, \D",
    re.IGNORECASE,
)
# In a column of several kinds, these may as well be a building's use, or a parcel's size.
_WEAK_KINDS = re.compile(r"\w|warehouse|hub|base|start|end|lager|entrepot|almacen", re.IGNORECASE)


def sample_of(table: Table, name: str) -> list[str]:
    """Return some of the different texts of a column."""
    return list(islice(filterfalse(is_blank, dict.fromkeys(table.column(name))), _SAMPLED))


def timing_columns(table: Table, free: Sequence[str], taken: Collection[str]) -> dict[str, str]:
    """Return the columns of windows and service times with their roles, but for those `taken`."""
    found: dict[str, list[tuple[tuple[bool, bool], str]]] = {}
    for name in free:
        role, is_sure = _timing_role(name)
        # "From" is here the start of a window, not the sender.
        side = side_of(" ".join(word for word in loose_words(name) if word not in ("from", "to")))
        if role is None or side == Side.ELSEWHERE:
            continue
        cells = sample_of(table, name)
        if role == "service":
            is_read = fits = any(re.match(r"(?i)(pt)?[.,]?\d", text) for text in cells)
        else:
            is_count = all(map(str.isdigit, cells)) and any(len(text) > 4 for text in cells)
            read_as = role_by_cells(cells, role, bare=is_sure)
            is_read, role = read_as is not None, read_as or role
            fits = (
                is_read or (is_sure and any(table.column(name))) or (is_count and role != "window")
            )
        if fits and role not in taken:
            found.setdefault(role, []).append(((not is_read, not is_sure), name))
    best = {role: min(some, key=lambda one: one[0]) for role, some in found.items()}
    if "window" in best:
        # One way to give the window: the surer, and else the single column.
        is_surer = all(best["window"][0] <= best[end][0] for end in _ENDS if end in best)
        best = {r: one for r, one in best.items() if r not in (_ENDS if is_surer else ["window"])}
    # "Window 2" gives a further window, where "Slot" beside "Window" is a rival.
    return {
        name: role
        for role, (_, first) in best.items()
        for _, name in found[role]
        if name == first or (role != "service" and _stem(name) == _stem(first))
    }


def _stem(header: str) -> list[str]:
    return [word for word in loose_words(header) if word not in _ORDINALS]


def _timing_role(header: str) -> tuple[str | None, bool]:
    """Return the role that a header suggests, and whether it leaves no doubt."""
    words = [word for word in loose_words(header) if word not in _ASIDE]
    no_unit = [word for word in loose_words(header) if word not in SECONDS]
    has_unit = len(no_unit) < len(loose_words(header))
    is_service = any(exact_rank(some, "service") is not None for some in (words, no_unit))
    if is_service or (has_unit and " ".join(words) in ("stop", "stop length", "on site")):
        return "service", True
    for role in ("window", "opens", "closes"):
        if exact_rank(words, role) is not None:
            return role, True
    ends = [_END_OF[word] for word in words if word in _END_OF]
    rest = [word for word in words if word not in _END_OF]
    telling = [word for word in rest if word not in _VAGUE]
    is_window = any(exact_rank(some, "window") is not None for some in (rest, telling))
    if not words or (telling and not is_window):
        return None, False
    return ends[-1] if ends else "window", is_window  # "Open to" closes.


def end_named(header: str) -> str | None:
    """Return "opens" or "closes", if a word of the header suggests one."""
    return next((_END_OF[w] for w in reversed(loose_words(header)) if w in _END_OF), None)


def holds_kinds(header: str, cells: Sequence[str]) -> bool:
    """Tell whether a column marks some rows as pick-ups or depots."""
    if kind_meant_by_yes(header):
        answers = [is_marked(text) for text in cells]
        return True in answers and None not in answers
    kinds = {kind_of(text) for text in cells}
    if None not in kinds and "delivery" in kinds and len(kinds) > 1:
        return True
    marked = (text for text in cells if kind_of(text) in ("pickup", "depot"))
    return rank(header, "kind") is not None and not all(map(_WEAK_KINDS.fullmatch, marked))


def is_marked(text: str) -> bool | None:
    """Read a yes or a no, or a list of amounts such as VROOM's ``"pickup": [3]``."""
    if re.fullmatch(r"\[[\d., ]+\]", text):
        return bool(re.search("[1-9]", text))
    return yes_or_no(text)


def pickup_among(cells: Sequence[str]) -> str | None:
    """Return a cell that plainly says "pick-up" or the like."""
    return next((t for t in cells if kind_of(t) == "pickup" and not _WEAK_KINDS.fullmatch(t)), None)


def kind_meant_by_yes(header: str) -> str | None:
    """Return the kind that a header such as "is_depot" or "Pick-up?" asks about."""
    kind = kind_of(" ".join(w for w in words_of(header) if w not in ("is", "a", "flag")))
    return kind if kind != "delivery" and len(header) > 1 else None


def seeming_role(header: str, cells: Sequence[str]) -> str | None:
    """Return the role that most of a column's cells would suit, whatever its header."""
    words = set(loose_words(header))
    amounts = [_AMOUNT.fullmatch(text[:40].lower()) for text in cells]

    def is_mostly(marks: Sequence[object]) -> bool:
        return 2 * sum(map(bool, marks)) > len(cells)

    def is_in(units: Collection[str], is_named: bool) -> bool:
        is_named = is_named or any(word in units and (word[1:] or len(words) > 1) for word in words)
        return is_mostly(
            [one and (one[1] in units or (is_named and not one[1])) for one in amounts]
        )

    is_service = _timing_role(header)[0] == "service"
    if is_mostly([_is_clock(text) for text in cells]):
        is_pair = role_by_cells(cells[:1], "closes", bare=False) == "window"
        return "service" if is_service else "window" if is_pair else end_named(header) or "closes"
    if is_in(KILOGRAMS, rank(header, "weight") is not None):
        return "weight"
    if is_in(SECONDS, is_service or bool(words & {"time", "duration", "wait", "zeit", "dauer"})):
        return end_named(header) or "service"
    if not words.isdisjoint(_OF_THE_CLOCK) and is_in((), is_named=True):
        return end_named(header) or "closes"
    if is_mostly([re.search(r"\d", text) and _STREET.search(text[:200]) for text in cells]):
        return "address"
    return "radius" if is_in(METRES, bool(words & {"distance", "range", "size", "r"})) else None


def _is_clock(text: str) -> bool:
    with suppress(CellError):
        if re.search(r"\d(:\d|h\d| ?[ap]\.?m\b| ?uhr|h? ?- ?\d\d?h)|^\d\d? ?- ?\d\d?$", text, re.I):
            return any(isinstance(part, Moment) for part in read_times(text))
    return False


def with_units(table: Table, name: str) -> list[str]:
    """Return a column's cells, each with the unit that a column such as "Weight unit" gives it."""
    cells, at, own = table.column(name), table.columns.index(name), set(loose_words(name))
    for other in table.columns:
        words = set(words_of(other))
        about = words - {"unit", "units", "uom", "einheit", "unite", "unidad"}
        is_beside = table.columns.index(other) == at + 1 or (
            table.unit == "feature" and "uom" not in words
        )
        if other == name or about == words or not (about - {"of", "measure"} <= own):
            continue
        units = table.column(other)
        known = (KILOGRAMS, METRES, SECONDS)
        is_unit = any(w in some for u in set(units) for w in words_of(u) for some in known)
        if is_unit and (about & own or is_beside):
            both = zip(cells, units, strict=True)
            return [f"{a} {b}".strip() if a[-1:].isdigit() else a for a, b in both]
    return cells
