"""The labels in a file's cells: what the user says they mean, and their plain forms."""

import re

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.marks import BLANK, OVERVOTE, marker_code
from stvrla_opt.election.names import plain_name
from stvrla_opt.errors import InputError
from stvrla_opt.formats.limits import MAX_NAME_LENGTH
from stvrla_opt.formats.values import plain_cell, shown

WRITE_IN = "Write-in"
"""The name of a pool of write-ins that its file gives no name."""
_WITH_ID = re.compile(r"(.*?[^\W\d].*?) ?[(\[](?:id[ :=]*|#)?([0-9]{2,})[)\]]", re.IGNORECASE)


def label_meanings(options: ReadOptions, pool: str = WRITE_IN) -> dict[str, str | int]:
    """The name, or the mark's code, that each label in the options stands for."""
    pairs: list[tuple[str, str | int]] = [
        *((label, BLANK) for label in options.blank),
        *((label, pool) for label in options.write_in),
        *((label, plain_cell(label)) for label in options.candidate),
        *map(alias_of, options.alias),
    ]
    meanings: dict[str, str | int] = {}
    for label, meaning in pairs:
        if meanings.setdefault(plain_cell(label), meaning) != meaning:
            raise InputError(f"the label {shown(label)} is given two meanings")
    for label, meaning in meanings.items():
        if isinstance(meaning, str) and meanings.get(meaning, meaning) != meaning:
            raise InputError(
                f"{shown(label)} stands for {shown(meaning)}, which is given another meaning"
            )
    return meanings


def alias_of(text: str) -> tuple[str, str | int]:
    label, _, name = map(plain_cell, text.rpartition("="))
    if not (label and name):
        raise InputError(f"--alias: write {shown(text)} as LABEL=NAME")
    return label, OVERVOTE if marker_code(name) == OVERVOTE else name


def without_id(label: str) -> str:
    """`Ash` for `Ash (5471)`."""
    match = _WITH_ID.fullmatch(label[:MAX_NAME_LENGTH])
    return match[1] if match else label


def alphabetical(name: str) -> tuple[int, str, str]:
    return len(name) if name.isdigit() else MAX_NAME_LENGTH, plain_name(name), name
