"""Choosing the reader for a file."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

from stvrla_opt.election import Election
from stvrla_opt.election.model import check_rules, check_whole
from stvrla_opt.errors import InputError
from stvrla_opt.formats.blt import is_blt, read_blt
from stvrla_opt.formats.concretestv import is_concretestv, read_concretestv
from stvrla_opt.formats.draft import Draft, finish
from stvrla_opt.formats.json_values import is_json, load_json
from stvrla_opt.formats.native import read_native
from stvrla_opt.formats.source import Source, open_source
from stvrla_opt.formats.stvrla import is_ballot_list, is_cache, read_ballot_list, read_cache

_LINE_FORMATS = ((is_cache, read_cache), (is_ballot_list, read_ballot_list), (is_blt, read_blt))


def read_election(
    path: str | PathLike[str],
    seats: int | None = None,
    rules: str | None = None,
    informal: int | None = None,
) -> Election:
    """Read a ballot file of any supported format. Arguments override what the file says."""
    if seats is not None:
        check_whole("seats", seats, least=1)
    if informal is not None:
        check_whole("informal", informal, least=0)
    if rules is not None:
        check_rules(rules)
    try:
        with _no_garbage_collection():
            return finish(_read(Path(path)), seats, rules, informal)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read this file") from None


def _read(path: Path) -> Draft:
    source = open_source(path)
    assert isinstance(source, Source)
    draft = _read_text(source)
    return replace(draft, notes=[*source.notes, *draft.notes])


def _read_text(source: Source) -> Draft:
    if is_json(source):
        document = load_json(source)
        return read_concretestv(document) if is_concretestv(document) else read_native(document)
    if not source.head:
        raise InputError("the file is empty")
    for recognises, read in _LINE_FORMATS:
        if recognises(source):
            return read(source)
    raise InputError("not a known ballot format")


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Readers make millions of small lists and no cycles; scanning them would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
