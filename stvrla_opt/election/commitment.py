"""An election as the kernel's canonical records, and the commitment to them."""

from dataclasses import asdict
from functools import lru_cache

import numpy as np

from stvrla_opt.election.marks import marks_rule
from stvrla_opt.election.model import Election
from stvrla_opt.election.records import CardIds, CardRecords
from stvrla_opt.kernel.canonical import CanonicalRecords, CardColumns, PaperGroup, PaperLayout
from stvrla_opt.kernel.certificate import Commitment
from stvrla_opt.kernel.commitment import commitment_to
from stvrla_opt.kernel.laws import MarksReading


def commit(election: Election) -> Commitment:
    return commitment_to(canonical(election))


@lru_cache(maxsize=1)
def canonical(election: Election) -> CanonicalRecords:
    """What the kernel would read from the election's native JSON."""
    paper = election.paper
    layout = PaperLayout(
        MarksReading(**asdict(marks_rule(election))),
        paper.not_votes,
        paper.least_below,
        tuple(PaperGroup(g.label, g.name, g.candidates, g.tickets) for g in paper.groups),
        paper.ranks,
        paper.order,
        paper.kind,
    )
    return CanonicalRecords(
        candidates=election.candidates,
        seats=int(election.seats),
        rules=election.rules,
        rankings=election.rankings,
        counts=election.counts,
        informal=int(election.informal),
        withdrawn=election.withdrawn,
        write_ins=election.write_ins,
        paper=layout,
        cards=None if election.records is None else _columns(election.records),
        contest=election.contest,
    )


def _columns(records: CardRecords) -> CardColumns:
    """Made-up ids and positions are only the order of the file's rows, which is no content."""
    ids, places = None, records.locations
    if records.identified:
        given = records.ids
        ids = given.array if isinstance(given, CardIds) else np.array(given, object)
    if places is None:
        return CardColumns(records.rows, ids)
    unnamed = [""] * len(places.batches)
    names = zip(
        places.counties or unnamed, places.batches, places.place_names or unnamed, strict=True
    )
    batches = [(county, *batch, place) for county, batch, place in names]
    positions = places.positions if places.numbered else None
    return CardColumns(records.rows, ids, batches, places.batch_of, positions)
