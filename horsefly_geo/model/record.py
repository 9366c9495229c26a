"""The base of all stored data: frozen, validated at the door, with errors a person can act on."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from operator import getitem
from typing import TYPE_CHECKING, Annotated, Any, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from horsefly_geo.model.errors import InputError, key_hint
from horsefly_geo.model.limits import MAX_LABELS, MAX_TEXT_LENGTH

NEWEST_VERSION = 3

_LARGEST = 1e9
_FAULTS_SHOWN = 20
_NAMED_LISTS = {
    "customers": ("customer", "id"),
    "fleet": ("vehicle", "name"),
    "depots": ("depot", "name"),
}


def _whole(value: Any) -> Any:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return round(value) if is_number and value % 1 == 0 else value


Number = Annotated[float, Field(strict=True)]
Position = tuple[Number, Number]
Amount = Annotated[float, Field(strict=True, ge=0, le=_LARGEST)]
Limit = Annotated[float, Field(strict=True, gt=0, le=_LARGEST)]
Whole = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]
Count = Annotated[int, Field(strict=True, ge=1), BeforeValidator(_whole)]
Flag = Annotated[bool, Field(strict=True)]
Text = Annotated[str, Field(max_length=MAX_TEXT_LENGTH)]
Name = Annotated[Text, Field(min_length=1)]
Names = Annotated[tuple[Name, ...], Field(max_length=MAX_LABELS)]

if TYPE_CHECKING:
    _RecordType = type
else:

    class _RecordType(type(BaseModel)):
        # Overriding __init__ would also intercept nested records, and lose the path to the fault.
        def __call__(cls, **values):
            return cls.from_dict(values)


class Record(BaseModel, metaclass=_RecordType):
    """Frozen data that raises `InputError` when it is given wrong values."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """Validate parsed JSON."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(_describe(cls, error, data)) from None

    def to_dict(self) -> dict[str, Any]:
        """Return the record as it stands in a file."""
        return self.model_dump(mode="json")


def since(version: int, default: Any, **options: Any) -> Any:
    """Declare a key of a later version, which is left out of a file while it has its default."""
    return Field(
        default=default,
        exclude_if=lambda value: value == default,
        json_schema_extra={"since": version},
        **options,
    )


def lowest_version(records: Iterable[BaseModel]) -> int:
    """Return the lowest version of the format that has every key which these records write."""
    versions = (
        version
        for record in records
        for key, default, version in _later_keys(type(record))
        if getattr(record, key) != default
    )
    return max(versions, default=1)


@functools.cache
def _later_keys(record: type[BaseModel]) -> list[tuple[str, Any, Any]]:
    return [
        (key, field.default, field.json_schema_extra["since"])
        for key, field in record.model_fields.items()
        if isinstance(field.json_schema_extra, dict)
    ]


def require_format(data: object, name: str, newest: int = NEWEST_VERSION) -> None:
    """Refuse another kind of file or a newer version, before its keys cause stranger errors."""
    if not isinstance(data, Mapping):
        return
    if data.get("format", name) != name:
        raise ValueError(f'format is {data["format"]!r:.60}, but a "{name}" is needed here')
    version = data.get("version", newest)
    if isinstance(version, int) and version > newest:
        raise ValueError(
            f"this is {name} version {version}, and this release reads up to version "
            f"{newest}. Upgrade horsefly-geo to open it"
        )


def _describe(record: type[BaseModel], error: ValidationError, data: object) -> str:
    faults = error.errors(include_url=False)
    lines = [
        _describe_fault(record, fault) + _whose(data, fault["loc"])
        for fault in faults[:_FAULTS_SHOWN]
    ]
    if len(faults) > _FAULTS_SHOWN:
        lines.append(f"... and {len(faults) - _FAULTS_SHOWN} more faults.")
    return "\n".join(dict.fromkeys(lines))


def _whose(data: Any, location: Sequence[str | int]) -> str:
    """Name the entry at fault, which a planner knows better than its place in the list."""
    for section, (noun, key) in _NAMED_LISTS.items():
        if section in location[:-1]:
            with suppress(LookupError, TypeError):
                entry = functools.reduce(getitem, location[: location.index(section) + 2], data)
                return f" The {noun} is {entry[key]!r:.60}." if entry[key] else ""
    return ""


def _describe_fault(record: type[BaseModel], fault: Mapping[str, Any]) -> str:
    location, kind = fault["loc"], fault["type"]
    if kind == "extra_forbidden":
        problem = f"unknown key. {_suggest_key(record, location)}"
    elif kind == "missing" and isinstance(location[-1], int):
        location, problem = location[:-1], "a position needs two numbers."
    elif kind == "too_long" and fault["ctx"]["max_length"] == 2:
        problem = "a position needs two numbers, and no more."
    elif kind == "missing":
        problem = "this key is required; add it."
    elif kind == "value_error":
        problem = f"{fault['ctx']['error']}."
    elif kind == "too_long":
        sizes = fault["ctx"]
        problem = f"more than {sizes['max_length']:,} entries, which is the limit."
    else:
        wanted = {
            "tuple_type": "should be a list",
            "model_type": "should be an object with keys",
            "dict_type": "should be an object with keys",
            "string_type": "should be text in quotes",
            "string_too_short": "should hold some text",
            "int_type": "should be a whole number",
        }.get(kind, fault["msg"].removeprefix("Input "))
        problem = f"{wanted}, but is {fault['input']!r:.60}."
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    if path:
        return f"{path[1:]:.200}: {problem}"
    begins_with_key = not problem.split()[0].isalpha()
    return problem if begins_with_key else problem[0].upper() + problem[1:]


def _suggest_key(record: type[BaseModel], location: Sequence[str | int]) -> str:
    sections = {
        name: inner
        for name, field in record.model_fields.items()
        if (inner := _record_within(field.annotation))
    }
    for part in location[:-1]:
        if isinstance(part, str) and part in record.model_fields:
            record = _record_within(record.model_fields[part].annotation) or record
    elsewhere = {
        name: list(inner.model_fields) for name, inner in sections.items() if inner is not record
    }
    return key_hint(str(location[-1]), list(record.model_fields), elsewhere)


def _record_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_record_within, get_args(annotation))), None)
