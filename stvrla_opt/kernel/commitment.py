"""The commitment to the records, which is published before the seed is drawn.

It depends on content alone, and not on the order of candidates, rankings or cards. Plans store it,
so what is hashed here must never change.
"""

import hashlib
import json
import re
from functools import lru_cache
from typing import Any

import numpy as np
from msgspec.structs import astuple
from numpy.typing import NDArray

from stvrla_opt.kernel.canonical import CanonicalRecords, CardColumns
from stvrla_opt.kernel.certificate import Commitment

_WRITE_IN_LINE = re.compile(r"write-in-[0-9]+", re.IGNORECASE | re.ASCII)
_CHUNK = 65_536


@lru_cache(maxsize=1)
def commitment_to(records: CanonicalRecords) -> Commitment:
    names = sorted(records.candidates)
    # Numbered from 1 by name and padded with 0, rankings sort as their big-endian bytes do.
    numbers = np.array([*(names.index(name) + 1 for name in records.candidates), 0], ">u2")
    width = records.rankings.shape[1]
    packed = np.ascontiguousarray(numbers[records.rankings]).view(f"S{2 * width}").ravel()
    # `np.unique` would copy the rankings several times, and there may be millions.
    order = packed.argsort(kind="stable")
    packed = packed[order]
    starts = np.append(True, packed[1:] != packed[:-1])
    counts = np.add.reduceat(records.counts[order], np.flatnonzero(starts))
    totals = [_hash_bytes(packed[starts].view(np.uint8).data), _hash_numbers(counts)]
    # The spare last entry is for informal cards.
    row_of = np.zeros(len(order) + 1, np.intp)
    row_of[order] = starts.cumsum()
    ballots = _hash([names, width, *totals, records.informal])
    cards = None if records.cards is None else _cards_hash(records.cards, row_of)
    paper = _paper_hash(records)
    return Commitment(_digest(ballots, cards, paper), ballots, cards, paper)


def is_current(stated: Commitment) -> bool:
    """Whether the digest joins the three parts as this version does."""
    return stated.digest == _digest(stated.ballots, stated.cards, stated.paper)


def _digest(ballots: str, cards: str | None, paper: str) -> str:
    return _hash(["stvrla-commitment/2", ballots, cards, paper])


def _cards_hash(cards: CardColumns, sorted_row: NDArray[np.intp]) -> str:
    rows, ids = sorted_row[cards.rows], cards.ids
    batches: list[tuple[str, ...]] = []
    batch_of = np.zeros(len(rows), np.int64)
    if cards.batch_of is not None:
        used = sorted(np.unique(cards.batch_of).tolist(), key=cards.batches.__getitem__)
        batches = [cards.batches[batch] for batch in used]
        sorted_batch = np.zeros(len(cards.batches), np.int64)
        sorted_batch[used] = np.arange(len(used))
        batch_of = sorted_batch[cards.batch_of]
    if cards.positions is not None:
        order = np.lexsort((cards.positions, batch_of))
    elif ids is not None:
        order = np.argsort(ids, kind="stable")
    else:
        order = np.lexsort((rows, batch_of))
    numbers = (rows, batch_of, cards.positions)
    columns = [None if column is None else _hash_numbers(column[order]) for column in numbers]
    return _hash([batches, *columns, None if ids is None else _hash_texts(ids, order)])


def _paper_hash(records: CanonicalRecords) -> str:
    paper = records.paper
    # Only some formats list the numbered write-in lines, and the marks rule settles those.
    not_votes = sorted(label for label in paper.not_votes if not _WRITE_IN_LINE.fullmatch(label))
    groups = sorted((group.label, group.candidates, group.tickets) for group in paper.groups)
    names = [sorted(records.withdrawn), sorted(records.write_ins), not_votes]
    return _hash([*names, astuple(records.marks), groups, paper.least_below])


def _hash_texts(texts: NDArray[Any], order: NDArray[np.intp]) -> str:
    """`_hash` of the texts in this order, without holding all of their JSON."""
    digest = hashlib.sha256(b"[")
    for start in range(0, len(order), _CHUNK):
        items = _canonical_json(texts[order[start : start + _CHUNK]].tolist())[1:-1]
        digest.update(b"," + items if start else items)
    digest.update(b"]")
    return digest.hexdigest()


def _hash_numbers(numbers: NDArray[Any]) -> str:
    return _hash_bytes(numbers.astype(">u4").tobytes())


def _hash(value: object) -> str:
    return _hash_bytes(_canonical_json(value))


def _hash_bytes(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()


def _canonical_json(value: object) -> bytes:
    """RFC 8785, for lists of text, whole numbers and null. A lone surrogate is escaped."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return text.encode("utf-8", "backslashreplace")
