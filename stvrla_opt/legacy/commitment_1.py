"""stvrla-commitment/1, which plans of the second format and margins of the first hold.

It hashes Python's own JSON, so only this code defines it, and it must never change.
"""

import hashlib
import json
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election.marks import paper_reading
from stvrla_opt.election.model import Election
from stvrla_opt.election.records import CardIds, CardRecords
from stvrla_opt.kernel.certificate import Commitment

_CHUNK = 65_536


@lru_cache(maxsize=1)
def first_commitment(election: Election) -> Commitment:
    ordered = election.reordered(sorted(election.candidates))
    ballots = _hash([ordered.sha256, int(election.informal)])
    cards = None if ordered.records is None else _cards_hash(ordered.records)
    paper = _hash({**_named_on_paper(election), "reading": paper_reading(election)})
    return Commitment(first_digest(ballots, cards, paper), ballots, cards, paper)


def first_digest(ballots: str, cards: str | None, paper: str) -> str:
    return _hash(["stvrla-commitment/1", ballots, cards, paper])


def _named_on_paper(election: Election) -> dict[str, list[str]]:
    return {"withdrawn": sorted(election.withdrawn), "write_ins": sorted(election.write_ins)}


def _cards_hash(records: CardRecords) -> str:
    ids = records.ids.array if isinstance(records.ids, CardIds) else np.array(records.ids, object)
    places = records.locations
    if places is None:
        order = np.argsort(ids, kind="stable")
        return _hash([_column_hash(column, order) for column in (ids, records.rows)])
    unnamed = [""] * len(places.batches)
    batches = list(
        zip(places.counties or unnamed, places.batches, places.place_names or unnamed, strict=True)
    )
    used = sorted(np.unique(places.batch_of).tolist(), key=batches.__getitem__)
    number_of = np.zeros(len(batches), np.int64)
    number_of[used] = np.arange(len(used))
    batch_of = number_of[places.batch_of]
    # Made-up ids and positions are only the order of the file's rows, which is no content.
    if not records.identified:
        columns, order = [records.rows, batch_of], np.lexsort((records.rows, batch_of))
    elif not places.numbered:
        columns, order = [ids, records.rows, batch_of], np.argsort(ids, kind="stable")
    else:
        columns = [ids, records.rows, batch_of, places.positions]
        order = np.lexsort((places.positions, batch_of))
    names = [(county, *batch, place) for county, batch, place in map(batches.__getitem__, used)]
    return _hash([*(_column_hash(column, order) for column in columns), _hash(names)])


def _column_hash(column: NDArray[Any], order: NDArray[np.intp]) -> str:
    """`_hash` of the column as a list in this order, without holding all of its text."""
    digest = hashlib.sha256(b"[")
    for start in range(0, len(order), _CHUNK):
        items = _compact(column[order[start : start + _CHUNK]].tolist())[1:-1]
        digest.update(b"," + items if start else items)
    digest.update(b"]")
    return digest.hexdigest()


def _hash(value: object) -> str:
    return hashlib.sha256(_compact(value)).hexdigest()


def _compact(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()
