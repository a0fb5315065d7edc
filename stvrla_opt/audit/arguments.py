"""Checking the arguments of the audit's functions, which may come from any program."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import cast

from stvrla_opt.errors import InputError, check_path, check_type

FilePath = str | PathLike[str]
FilePaths = FilePath | Sequence[FilePath] | None
TextOrTexts = str | Sequence[str] | None


def path(name: str, value: FilePath) -> Path:
    check_path(name, value)
    return Path(value)


def paths(name: str, value: FilePaths) -> list[Path]:
    if isinstance(value, list | tuple):
        return [path(name, each) for each in value]
    return [] if value is None else [path(name, cast(FilePath, value))]


def text(name: str, value: str) -> str:
    check_type(name, value, str, "text")
    if value != value.encode(errors="replace").decode():
        raise InputError(f"{name} has a byte that is no character")
    return value


def texts(name: str, value: TextOrTexts) -> tuple[str, ...]:
    check_type(name, value, (str, list, tuple, type(None)), "text, or a list of it")
    return tuple(text(name, each) for each in ([value] if isinstance(value, str) else value or ()))


def number_of_cards(name: str, value: int | None) -> int | None:
    check_type(name, value, (Integral, type(None)), "a whole number")
    if value is not None and value < 1:
        raise InputError(f"{name} must be 1 or more, not {value}")
    return None if value is None else int(value)


def split(value: str | int | None) -> str | None:
    return None if value is None else str(value).lower()


def aliases(value: Mapping[str, str] | None) -> dict[str, str]:
    check_type("aliases", value, (Mapping, type(None)), "a mapping from text to names")
    return {text("an alias", key): text("an alias", name) for key, name in (value or {}).items()}


def seed(value: str) -> str:
    check_type("seed", value, str, "text, so that it keeps its leading zeros")
    if not value.strip() or not value.isprintable():
        raise InputError("the seed must be some printable text, such as 20 rolls of a die")
    return value.strip()


def jurisdiction(value: str | None) -> str | None:
    if value is not None and not text("jurisdiction", value).replace("\xa0", " ").isprintable():
        raise InputError("the jurisdiction must be printable text")
    return value
