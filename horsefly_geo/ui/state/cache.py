"""Not working out the same thing on every run of a page."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class _ByIdentity:
    def __init__(self, value: object) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.value is self.value


def by_identity(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Keep the last results for the very same frozen arguments; hashing a plan is too slow."""

    @lru_cache(maxsize=12)
    def remembered(*keys: _ByIdentity) -> _Result:
        return function(*(key.value for key in keys))

    @wraps(function)
    def call(*arguments: Any) -> _Result:
        return remembered(*map(_ByIdentity, arguments))

    return call
