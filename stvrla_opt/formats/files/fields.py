"""A vendor's record, from JSON or from XML, in which any field may come once or as a list."""

from typing import Any

from stvrla_opt.election.model import MAX_BALLOTS
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import clean, shown

Record = dict[str, Any]


def values_of(record: Record, field: str) -> list[Any]:
    value = record.get(field)
    return value if isinstance(value, list) else [] if value is None else [value]


def records_of(record: Record, field: str) -> list[Record]:
    return [as_record(item, field) for item in values_of(record, field)]


def as_record(value: object, field: str) -> Record:
    if isinstance(value, dict):
        return value
    if value == "":  # an empty element
        return {}
    raise InputError(f"{field} must hold fields, but is {shown(value)}")


def text_of(record: Record, field: str) -> str:
    """A single value as text, or "" if there is none. True and false are in lower case."""
    value = record.get(field)
    if isinstance(value, list) and len(value) < 2:
        value = value[0] if value else None
    if isinstance(value, str):
        return value if value.isalnum() and value.isascii() else clean(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int):
        return str(value).lower()
    if value is None:
        return ""
    raise InputError(f"{field} must be one value, but is {shown(value)}")


def number_of(record: Record, field: str, least: int = 0, most: int = MAX_BALLOTS) -> int | None:
    if not (text := text_of(record, field)):
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 12 and least <= int(text) <= most):
        raise InputError(f"{field} must be from {least} to {most:,}, but is {shown(text)}")
    return int(text)


def truth_of(record: Record, field: str) -> bool | None:
    text = text_of(record, field).lower()
    if text not in ("", "true", "1", "false", "0"):
        raise InputError(f"{field} must be true or false, but is {shown(text)}")
    return text in ("true", "1") if text else None
