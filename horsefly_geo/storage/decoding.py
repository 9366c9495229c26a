"""The door through which a user's file comes: its size limit, and its bytes as text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from horsefly_geo.model.errors import InputError
from horsefly_geo.storage.code_pages import guess_code_page, is_mostly_utf8

MAX_FILE_BYTES = 50_000_000
# What we write must open again: travel tables at their limit alone can take 200 MB.
MAX_DOCUMENT_BYTES = 500_000_000
_HEAD_BYTES = 1000
_OUR_FORMAT = re.compile(rb'"format"\s*:\s*"horsefly-(?:plan|scenario)"')

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
# Python has other codecs too, such as punycode, that are slow or give no text.
_CHARACTER_SETS = re.compile("utf|cp|iso|mac|koi|gb|big|euc|shift|ascii|tis")


class Decoded(NamedTuple):
    text: str
    guess: str | None
    """The encoding, where it had to be guessed."""

    @property
    def notes(self) -> tuple[str, ...]:
        note = (
            f"The file is not UTF-8, and was read as {self.guess}. "
            "If names look wrong, state the encoding (--encoding NAME)."
        )
        return (note,) if self.guess else ()


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Put the file's name in front of any `InputError` raised within."""
    try:
        yield
    except InputError as error:
        error.args = (f"{name}: {error}",)
        error.is_in_file = True
        raise


def read_file(path: str | Path, *, is_document: bool = False) -> bytes:
    """Return a file's bytes, without reading far past the limit."""
    try:
        with Path(path).open("rb") as file:
            head = file.read(_HEAD_BYTES)
            data = head + file.read(max(_limit(head, is_document) + 1 - len(head), 0))
            return within_limit(data, is_document=is_document)
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError("this is a folder; name a file in it.") from None
    except PermissionError:
        if Path(path).is_dir():  # As Windows reports one.
            raise InputError("this is a folder; name a file in it.") from None
        raise InputError(
            "the file is open in another program, or you may not read it. "
            "Close it in Excel, or wherever it is open, and try again."
        ) from None
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror}).") from None


def within_limit(data: bytes, *, is_document: bool = False) -> bytes:
    """Return the bytes of a file, unless there are none or too many."""
    if len(data) > (limit := _limit(data, is_document)):
        raise InputError(
            f"the file is larger than {limit // 10**6} MB, which is the limit; "
            "split it, or leave out what is not needed."
        )
    if not data:
        raise InputError("the file is empty; save or download it again.")
    return data


def _limit(data: bytes, is_document: bool) -> int:
    """Return the larger limit only for a file that begins by saying that it is one of ours."""
    is_ours = is_document and _OUR_FORMAT.search(data, 0, _HEAD_BYTES)
    return MAX_DOCUMENT_BYTES if is_ours else MAX_FILE_BYTES


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Return a file's text, with line ends as ``\\n``.

    A byte-order mark decides; then `encoding`; then UTF-8; then the likeliest code page.
    """
    known = _unicode_form(data) or encoding or ("utf-8" if _is_utf8(data) else None)
    if known:
        return Decoded(_tidy(_decode_as(data, known)), None)
    if is_mostly_utf8(data):
        text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        return Decoded(_tidy(text), "a mix of UTF-8 and cp1252")
    guess = guess_code_page(data)
    return Decoded(_tidy(_decode_as(data, guess)), guess)


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if not _CHARACTER_SETS.match(codecs.lookup(encoding).name):
            raise LookupError(encoding)
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise InputError(
            f"line {line}: this is not {encoding} text, or it is cut short. Save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {encoding!r:.60} is unknown; try one such as utf-8 or cp1252."
        ) from None


def _tidy(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    fence = re.match(r"```\w*\n", text)  # copied from a README or a chat
    return text[fence.end() - 1 :].rstrip().removesuffix("```") if fence else text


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
