"""The election: what every other part reads."""

import hashlib
import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election.ballot_paper import BallotPaper
from stvrla_opt.election.names import parse_winners
from stvrla_opt.election.origin import ReadOptions, Setting, Stated
from stvrla_opt.election.rankings import END, Rankings, merge_rankings, pad_rankings
from stvrla_opt.election.records import CardList, CardRecords
from stvrla_opt.errors import InputError, WrongTypeError, about_file, check_type
from stvrla_opt.rules import DEFAULT_RULES, RULES, droop_quota

DEFAULT_SEATS = 2
MAX_CANDIDATES = 500
MAX_BALLOTS = 1_000_000_000


@dataclass(frozen=True, eq=False)
class Election:
    """One contest. Candidates are numbered by their place in `candidates`.

    `rankings` and `counts` are as `merge_rankings` returns them: distinct, sorted, none blank.
    """

    candidates: tuple[str, ...]
    rankings: Rankings = field(repr=False)
    counts: NDArray[np.int64] = field(repr=False)
    seats: int = DEFAULT_SEATS
    informal: int = 0
    rules: str = DEFAULT_RULES
    name: str = ""
    reported_winners: tuple[str, ...] | None = None
    tie_decisions: tuple[tuple[str, ...], ...] = ()
    """Official decisions by lot, each from the most favoured candidate to the least."""
    withdrawn: tuple[str, ...] = ()
    """On the ballot paper but out before the count, so in neither `candidates` nor `rankings`."""
    write_ins: tuple[str, ...] = ()
    """Those of `candidates` that stand for undeclared write-ins."""
    notes: tuple[str, ...] = ()
    """What the reader assumed or changed, as sentences for the user."""
    informal_given: bool = False
    """Whether `informal` came from the user and not from the file."""
    records: CardRecords | None = field(default=None, repr=False)
    paper: BallotPaper = field(default=BallotPaper(), repr=False)
    stated: Stated = field(default=Stated(), repr=False)
    assumed: tuple[Setting, ...] = ()
    """The settings that neither the file nor the user gave."""
    read_options: ReadOptions = field(default=ReadOptions(), repr=False)
    contest: str = ""
    """The contest's name as its records have it. `name` is a title, which a user may change."""
    export: CardList | None = field(default=None, repr=False)
    """Every card of the file, if some do not hold this contest or another that was read with it."""

    def __post_init__(self) -> None:
        check_type("rankings", self.rankings, np.ndarray, "an array; use Election.from_rankings")
        check_names(self.candidates)
        check_whole("seats", self.seats, least=1)
        check_whole("informal", self.informal, least=0)
        check_rules(self.rules)
        if self.seats > len(self.candidates):
            raise InputError(f"{self.seats} seats but only {len(self.candidates)} candidates")
        if self.valid == 0:
            raise InputError("there are no valid ballots")
        if self.cards > MAX_BALLOTS:
            raise InputError(f"{self.cards:,} ballots is over the limit of {MAX_BALLOTS:,}")
        for decision in self.tie_decisions:
            self.numbers(decision, "tie decision")
        self.numbers(self.write_ins, "write-ins")
        if self.reported_winners is not None:
            self.numbers(self.reported_winners, "reported winners")

    @classmethod
    def from_rankings(
        cls,
        candidates: Sequence[str],
        rankings: Mapping[tuple[str, ...], int],
        seats: int = DEFAULT_SEATS,
        informal: int = 0,
        rules: str = DEFAULT_RULES,
        *,
        name: str = "",
        reported_winners: Sequence[str] | None = None,
    ) -> Self:
        """Build an election from rankings of names. The empty ranking counts as informal."""
        check_type("candidates", candidates, Collection, "a list of names")
        check_type("rankings", rankings, Mapping, "a dict such as {('A', 'B'): 3}, or a Counter")
        check_type("name", name, str, "text")
        check_names(candidates)
        check_whole("informal", informal, least=0)
        if reported_winners is not None:
            _check_listed("reported_winners", reported_winners, candidates)
        number_of = {candidate: number for number, candidate in enumerate(candidates)}
        rows = []
        for ranking, count in rankings.items():
            _check_listed("a ranking", ranking, number_of)
            check_whole(f"the count of ranking {ranking!r}", count, least=0)
            rows.append(number_names(number_of, ranking, f"ranking {ranking!r}"))
        counts = np.array(list(rankings.values()), np.int64)
        matrix, totals, _ = merge_rankings(pad_rankings(rows), counts)
        return cls(
            tuple(candidates),
            matrix,
            totals,
            seats=seats,
            informal=int(informal) + int(counts.sum() - totals.sum()),
            rules=rules,
            name=name,
            reported_winners=None if reported_winners is None else tuple(reported_winners),
        )

    def to_rankings(self) -> dict[tuple[str, ...], int]:
        """How many cards hold each ranking of names. The empty ranking is the informal cards."""
        rankings = map(self.names, self.rankings.tolist())
        found = dict(zip(rankings, self.counts.tolist(), strict=True))
        return found | ({(): int(self.informal)} if self.informal else {})

    def announced(self, winners: str | None = None, name: str | None = None) -> Self:
        """This election with the announced winners, written as `A,B`, and with a title."""
        if name is not None:
            check_type("name", name, str, "text")
        election = self if name is None else replace(self, name=name)
        if winners is None:
            return election
        check_type("winners", winners, str, "text, such as 'A,B'")
        with about_file("--winners"):
            names = parse_winners(winners, self.candidates, self.seats)
        return replace(election, reported_winners=names)

    def reordered(self, candidates: Sequence[str]) -> Self:
        """The same election, with its candidates numbered in this order."""
        if tuple(candidates) == self.candidates:
            return self
        # END indexes from the end, and so stays as it is.
        numbers = np.array([*map(candidates.index, self.candidates), END], np.int16)
        rankings, counts, row_of = merge_rankings(numbers[self.rankings], self.counts)
        records = self.records
        if records is not None:
            records = replace(records, rows=np.append(row_of, -1)[records.rows])
        return replace(
            self, candidates=tuple(candidates), rankings=rankings, counts=counts, records=records
        )

    @cached_property
    def valid(self) -> int:
        return int(self.counts.sum())

    @property
    def cards(self) -> int:
        return self.valid + self.informal

    @property
    def quota(self) -> int:
        """The Droop quota."""
        return droop_quota(self.valid, self.seats)

    @cached_property
    def sha256(self) -> str:
        """A hash of the candidates and valid ballots, whatever file they came from."""
        digest = hashlib.sha256(json.dumps([self.candidates, self.rankings.shape]).encode())
        digest.update(self.rankings.astype("<i2").tobytes())
        digest.update(self.counts.astype("<i8").tobytes())
        return digest.hexdigest()

    def numbers(self, names: Iterable[str], place: str = "candidates") -> tuple[int, ...]:
        """Turn distinct names into candidate numbers; `place` goes into the error message."""
        return number_names({name: i for i, name in enumerate(self.candidates)}, names, place)

    def names(self, numbers: Iterable[int]) -> tuple[str, ...]:
        """Turn candidate numbers, or a row of `rankings`, into names."""
        return tuple(self.candidates[number] for number in numbers if number != END)


def number_names(number_of: Mapping[str, int], names: Iterable[str], place: str) -> tuple[int, ...]:
    """Look up distinct names, or say which is unknown or repeated."""
    numbers: dict[int, None] = {}
    for name in names:
        if not isinstance(name, str) or name not in number_of:
            raise InputError(f"{place}: unknown candidate {name!r}")
        if number_of[name] in numbers:
            raise InputError(f"{place}: {name!r} appears twice")
        numbers[number_of[name]] = None
    return tuple(numbers)


def check_election(election: object) -> None:
    check_type("election", election, Election, "an Election, such as read_election returns")


def _check_listed(what: str, names: object, candidates: Collection[str]) -> None:
    """Text passes only where its letters are names, as in "AB"."""
    check_type(what, names, Iterable, "a tuple of names")
    if isinstance(names, str) and not all(letter in candidates for letter in names):
        raise WrongTypeError(f"{what} must be a tuple of names, such as ({names!r},), not str")


def check_rules(rules: str) -> None:
    if rules not in RULES:
        raise InputError(f"unknown rules {rules!r}; choose from {', '.join(RULES)}")


def check_names(candidates: Sequence[str]) -> None:
    if len(candidates) > MAX_CANDIDATES:
        raise InputError(f"{len(candidates):,} candidates is over the limit of {MAX_CANDIDATES}")
    for name in candidates:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"candidates: {name!r} is not a name")
    for name, times in Counter(candidates).items():
        if times > 1:
            raise InputError(f"candidates: {name!r} appears twice")


def check_whole(what: str, value: object, least: int) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (whole and least <= int(str(value)) <= MAX_BALLOTS):
        raise InputError(
            f"{what} must be a whole number from {least} to {MAX_BALLOTS:,}, not {value!r}"
        )
