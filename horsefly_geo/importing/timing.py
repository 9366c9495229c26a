"""Which columns hold the windows and the service times."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

from horsefly_geo.importing.formats.table import Table
from horsefly_geo.importing.spellings import Side, exact_rank, loose_words, side_of
from horsefly_geo.importing.values import SECONDS
from horsefly_geo.importing.windows import holds_times


def _set(words: str) -> set[str]:
    return set(unicodedata.normalize("NFKD", words).split())


_ENDS = {
    "opens": _set(
        "from start starts begin open opens opening earliest early after ready von ab beginn "
        "anfang debut desde inicio inizio da dalle van vanaf alku alkaen od poczatek baslangic "
        "с от начало 开始 開始 시작"
    ),
    "closes": _set(
        "to end ends until till close closes closing latest late before by due bis ende fin "
        "hasta fim ate fine alle tot eind einde loppu asti do koniec bitis до по конец "
        "结束 終了 종료"
    ),
}
# These say that a column is about time, or about the delivery, but not that it is a window.
_VAGUE = _set(
    "time times hours when delivery deliver dropoff drop off arrival arrive requested preferred "
    "promised date zeit uhrzeit lieferzeit liefer lieferung termin heure horaire livraison hora "
    "horario entrega ora orario consegna tijd levertijd bezorgtijd aika toimitusaika godzina "
    "godziny dostawy saat saati teslimat время доставки 时间 時間 配送时间 配達時間 시간 "
    "开始时间 结束时间 開始時間 終了時間 de di of"
)
_ASIDE = {"utc", "gmt", "local", "hh", "mm", "ss", "hhmm", "in", "at", "planned", "estimated"}
_ASIDE |= {"optional", "customer", *SECONDS}
_SAMPLED = 200


def timing_columns(table: Table, free: Sequence[str], taken: Collection[str]) -> dict[str, str]:
    """Return the columns by role, but for the roles that are `taken`."""
    found: dict[str, tuple[tuple[bool, bool], str]] = {}
    for name in free:
        role, is_sure = _role_of(name)
        # "From" is here the start of a window, not the sender.
        side = side_of(" ".join(word for word in loose_words(name) if word not in ("from", "to")))
        if role is None or role in taken or side == Side.ELSEWHERE:
            continue
        cells = list(dict.fromkeys(filter(None, table.column(name))))[:_SAMPLED]
        if role == "service":
            is_read = fits = any(re.match(r"(?i)(pt)?[.,]?\d", text) for text in cells)
        else:
            is_read = holds_times(cells, role, bare=is_sure)
            fits = is_read or (is_sure and bool(cells))
        order = (not is_read, not is_sure)
        if fits and (role not in found or order < found[role][0]):
            found[role] = order, name
    if "window" in found:
        # One way to give the window: the surer, and else the single column.
        is_surer = all(found["window"][0] <= found[end][0] for end in _ENDS if end in found)
        dropped = _ENDS if is_surer else ["window"]
        found = {role: column for role, column in found.items() if role not in dropped}
    return {role: name for role, (_, name) in found.items()}


def _role_of(header: str) -> tuple[str | None, bool]:
    """Return the role that a header suggests, and whether it leaves no doubt."""
    words = [word for word in loose_words(header) if word not in _ASIDE]
    if exact_rank(words, "service") is not None:
        return "service", True
    if words in (["stop"], ["stop", "length"]) and not SECONDS.keys().isdisjoint(
        loose_words(header)
    ):
        return "service", True
    for role in ("window", "opens", "closes"):
        if exact_rank(words, role) is not None:
            return role, True
    ends = [role for role, known in _ENDS.items() if known.intersection(words)]
    rest = [word for word in words if not any(word in known for known in _ENDS.values())]
    telling = [word for word in rest if word not in _VAGUE]
    is_window = any(exact_rank(some, "window") is not None for some in (rest, telling))
    if not words or (telling and not is_window):
        return None, False
    return ends[0] if len(ends) == 1 else "window", is_window
