"""Errors, split by who must act."""

import re

_ENTRY = re.compile(r"(?<![\w'\"])(customers|fleet|depots)\[(\d+)\](\.(?=\w))?")


class HorseflyError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(HorseflyError, ValueError):
    """The user must change something. The message names the place and the remedy."""

    is_in_file = False
    """Whether the message begins with the name of the file that is at fault."""


class ServiceError(HorseflyError):
    """An outside service failed. Nothing stored was changed; trying later may help."""


def by_rows(message: str) -> str:
    """Return a message that counts rows from 1, as a table does, and not from 0, as JSON does."""

    def row(found: re.Match[str]) -> str:
        word = "Row" if message[found.start() - 1 : found.start()] in ("", "\n") else "row"
        return f"{word} {int(found[2]) + 1:,} of the {found[1]}" + (", " if found[3] else "")

    return _ENTRY.sub(row, message)
