"""The drawn cards whose paper is not what the records say."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from stvrla_opt.audit.boards.entries import BoxEntries
from stvrla_opt.audit.draw import Card
from stvrla_opt.election import Election
from stvrla_opt.kernel.sample.cards import NO_RECORD
from stvrla_opt.kernel.sample.evidence import ContestSample, DrawnPapers
from stvrla_opt.kernel.sample.files import Entry


@dataclass(frozen=True)
class BoxDifference:
    box: str
    record: int
    """The number in it, or 0 if it is empty."""
    paper: int


@dataclass(frozen=True)
class Discrepancy:
    card: Card
    record: tuple[str, ...] | None
    """None if the card has no record, or is compared with a pool."""
    status: str
    paper: tuple[str, ...]
    overstatements: tuple[float, ...]
    """The votes that it takes from each assertion's margin, from -2 to 2."""
    unexpressible: bool = False
    """Whether the paper has marks that no record could hold."""
    worst: bool = False
    """Whether it scores the least that any paper could."""
    boxes: tuple[BoxDifference, ...] = ()
    """Those that differ, where the records hold boxes."""


def find_discrepancies(
    election: Election, sample: ContestSample, papers: DrawnPapers, cards: Sequence[Card]
) -> dict[int, Discrepancy]:
    """By their places in the draw, and without their overstatements.

    In a pooled audit no card has a record to differ from, so only the worst cases count.
    """
    found, record_of = {}, sample.population.record_of
    recorded = [] if record_of is None else sample.recorded_rankings(papers.cards)
    for place, (card, entry) in enumerate(zip(cards, papers.entries, strict=True)):
        if entry is None:
            continue
        worst, record, boxes = bool(papers.worst[place]), None, tuple[BoxDifference, ...]()
        if record_of is not None and (number := record_of[papers.cards[place]]) != NO_RECORD:
            record = election.names(recorded[place])
            boxes = tuple(_box_differences(election, int(number), entry))
        if worst or boxes or (record_of is not None and (record or ()) != entry.ranking):
            seen = entry.status, entry.ranking, (), entry.unexpressible
            found[place] = Discrepancy(card, record, *seen, worst, boxes)
    return found


def _box_differences(election: Election, record: int, entry: Entry) -> Iterator[BoxDifference]:
    boxes = election.records and election.records.boxes
    if not boxes or not (entry.boxes or entry.status == "blank"):
        return
    columns, line = BoxEntries(election), len(election.paper.groups)
    above, below = boxes[record][:line], boxes[record][line:]
    number_of = dict(zip(election.paper.order, below, strict=False))
    recorded = (*above, *(number_of.get(name, 0) for name in columns.below))
    on_paper = entry.boxes or (0,) * len(recorded)
    for heading, ours, theirs in zip(columns.headings, recorded, on_paper, strict=True):
        if ours != theirs:
            yield BoxDifference(heading, ours, theirs)
