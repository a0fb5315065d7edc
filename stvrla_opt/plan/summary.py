"""What a plan says of its election."""

from dataclasses import dataclass
from typing import Any, Literal, Self

from stvrla_opt.assertions import Contest
from stvrla_opt.election import Election, ReadOptions, Setting
from stvrla_opt.election.commitment import commit
from stvrla_opt.kernel.certificate import Commitment, StoredElection
from stvrla_opt.plan.stored import as_json
from stvrla_opt.risk import audits_allowed
from stvrla_opt.rules import RULES

Announcer = Literal["file", "user"]


@dataclass(frozen=True, kw_only=True)
class ElectionSummary:
    """The election that a plan is about, without its ballots."""

    name: str
    candidates: tuple[str, ...]
    seats: int
    rules: str
    valid: int
    cards: int
    quota: int
    sha256: str
    informal_given: bool = False
    notes: tuple[str, ...] = ()
    """What the reader assumed or changed."""
    write_ins: tuple[str, ...] = ()
    """Those that the proof takes to be barred from winning."""
    commitment: Commitment | None = None
    audits: tuple[str, ...] = ()
    """The kinds of audit that the records can serve, cheapest first."""
    assumed: tuple[Setting, ...] = ()
    winners_from: Announcer | None = None
    """Who gave the announced winners, if anyone did."""
    read_options: ReadOptions = ReadOptions()  # noqa: RUF009 (it is frozen)

    @classmethod
    def of(cls, election: Election) -> Self:
        return cls(
            name=election.name,
            candidates=election.candidates,
            seats=int(election.seats),
            rules=election.rules,
            valid=election.valid,
            cards=int(election.cards),
            quota=int(election.quota),
            sha256=election.sha256,
            informal_given=election.informal_given,
            notes=election.notes,
            write_ins=election.names(sorted(Contest.of(election).write_ins)),
            commitment=commit(election),
            audits=audits_allowed(election),
            assumed=election.assumed,
            winners_from=_winners_from(election),
            read_options=election.read_options,
        )

    @property
    def informal(self) -> int:
        return self.cards - self.valid

    @property
    def reported(self) -> bool:
        """Whether the winners were announced, and are not only this count's."""
        return self.winners_from is not None

    @property
    def contest(self) -> Contest:
        barred = frozenset(map(self.candidates.index, self.write_ins))
        return Contest(self.candidates, self.seats, self.cards, RULES[self.rules], barred)

    def align(self, election: Election) -> Election:
        """The election with its candidates in this order, if they are the same people."""
        same = set(election.candidates) == set(self.candidates)
        return election.reordered(self.candidates) if same else election

    def stored(self) -> StoredElection:
        parts = {name: getattr(self, name) for name in StoredElection.__struct_fields__}
        parts["read_options"] = self.read_options.given
        return StoredElection(**parts)

    def to_json(self) -> dict[str, Any]:
        return as_json(self.stored())


def _winners_from(election: Election) -> Announcer | None:
    if election.reported_winners is None:
        return None
    return (
        "file" if set(election.reported_winners) == set(election.stated.winners or ()) else "user"
    )
