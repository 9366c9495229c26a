"""The door through which a user's file comes: its size limit, and its bytes as text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from horsefly_geo.model.errors import InputError

MAX_FILE_BYTES = 50_000_000

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LATIN_CODE_PAGES = ("cp1252", "cp1250", "mac-roman", "cp850", "cp437")
_OTHER_CODE_PAGES = (
    *("cp1251", "koi8-r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "euc-jp", "gb18030", "big5", "cp949"),
)
_SAMPLE_BYTES = 100_000
_PUNCTUATION = frozenset("°º’‘“”„–—…«»´€·×\xa0")


class Decoded(NamedTuple):
    text: str
    notes: tuple[str, ...]
    """A word of caution, where the code page had to be guessed."""


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Put the file's name in front of any `InputError` raised within."""
    try:
        yield
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise


def read_file(path: str | Path) -> bytes:
    """Return a file's bytes, without reading far past the limit."""
    try:
        with Path(path).open("rb") as file:
            return within_limit(file.read(MAX_FILE_BYTES + 1))
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError("this is a folder; name a file in it.") from None
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror}).") from None


def within_limit(data: bytes) -> bytes:
    """Return the bytes of a file, unless there are none or too many."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"the file is larger than {MAX_FILE_BYTES // 10**6} MB, which is the limit; "
            "split it, or leave out what is not needed."
        )
    if not data:
        raise InputError("the file is empty; save or download it again.")
    return data


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Return a file's text, with line ends as ``\\n``.

    A byte-order mark decides; then `encoding`; then UTF-8; then the likeliest code page.
    """
    known = _unicode_form(data) or encoding or ("utf-8" if _is_utf8(data) else None)
    chosen = known or _guess_code_page(data)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(chosen, "ignore").count("\n") + 1
        raise InputError(
            f"line {line}: this is not {chosen} text, or it is cut short. Save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {chosen!r:.60} is unknown; try one such as utf-8 or cp1252."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    note = (
        f"The file is not UTF-8, and was read as {chosen}. "
        "If names look wrong, state the encoding (--encoding NAME)."
    )
    return Decoded(text.replace("\r", "\n"), () if known else (note,))


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, digits and separators still give away where the zero bytes fall.
    head = data[:4000]
    zero = [head[i::4].count(0) > len(head) / 16 for i in range(4)]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zero[0], zero[1], zero[2], zero[3]))


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    words = re.findall(rb"[@-\xff]+", data[start : start + _SAMPLE_BYTES])
    sample = b" ".join(word for word in words if not word.isascii())
    foreign = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if in_runs > 0.4 * foreign:
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=list(_OTHER_CODE_PAGES)).best()
        if match is not None:
            return match.encoding
    # Statistical detection misreads the few accents of a short Latin list, so judge by spelling.
    return min(_LATIN_CODE_PAGES, key=lambda page: _oddities(sample.decode(page, "replace")))


def _oddities(text: str) -> int:
    """Count the characters that people do not write where they stand."""
    count = 0
    for before, char, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if char in _PUNCTUATION:
            count += before.isalpha() and after.isalpha() and char not in "’´–\xa0"
        elif not char.isascii():
            count += not char.isalpha() or (char.isupper() and before.islower())
    return count
