"""An assertion gives each card a score, and holds when the scores add up to more than 0."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.election import Election, Rankings, pad_rankings
from stvrla_opt.election.model import check_election, number_names
from stvrla_opt.errors import InputError, WrongTypeError, check_type


class Scores(NamedTuple):
    """Ranking r scores `values[which[r]]`."""

    values: tuple[Fraction, ...]
    which: NDArray[np.intp]


class Wording(NamedTuple):
    gist: str
    premises: str = ""
    """The earlier seats that it takes as given."""


class Statement(Protocol):
    """What an assertion says, in candidate numbers."""

    @property
    def kind(self) -> str: ...

    def scores(self, ballots: Ballots, contest: Contest) -> Scores: ...

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        """Bounds on the score of any ranking that a paper could show, blank included."""

    def wording(self, contest: Contest) -> Wording: ...


class Figures(NamedTuple):
    """The range of an assertion's scores, and their sum over the records."""

    lo: Fraction
    hi: Fraction
    total: Fraction

    @property
    def margin(self) -> Fraction:
        """In votes: changing k cards moves it by at most 2k."""
        return 2 * self.total / (self.hi - self.lo) if self.hi > self.lo else Fraction()


def exact_figures(statement: Statement, ballots: Ballots, contest: Contest) -> Figures:
    known = _known_figures(ballots)
    if (figures := known.get((statement, contest))) is None:
        # A statement with many different scores may have a quicker way to add them up.
        quick: Callable[[Ballots, Contest], Fraction] | None = getattr(statement, "total", None)
        total = (
            quick(ballots, contest)
            if quick
            else sum_of(statement.scores(ballots, contest), ballots)
        )
        figures = known[statement, contest] = Figures(*statement.score_range(contest), total)
    return figures


@lru_cache(maxsize=1)
def _known_figures(ballots: Ballots) -> dict[tuple[Statement, Contest], Figures]:
    return {}


def exact_margin(statement: Statement, ballots: Ballots, contest: Contest) -> Fraction:
    return exact_figures(statement, ballots, contest).margin


def sum_of(scores: Scores, ballots: Ballots) -> Fraction:
    values, index = scores
    # Card counts are far below 2**53, so these float sums are exact.
    cards = np.bincount(index, ballots.weights, len(values)).astype(np.int64).tolist()
    unit = math.lcm(*(value.denominator for value in values))
    units = (v.numerator * (unit // v.denominator) * n for v, n in zip(values, cards, strict=True))
    return Fraction(sum(units), unit)


@lru_cache(maxsize=1)
def ballots_of(election: Election) -> Ballots:
    """The election's cards, laid out once for all the assertions about it."""
    return Ballots.of(election)


@dataclass(frozen=True)
class Assertion:
    """A statement in a plan, with the number that the proof knows it by and its stated cost."""

    id: int
    statement: Statement
    contest: Contest
    margin: float
    asn: int
    figures: Figures | None = field(default=None, compare=False)
    """As the plan states them."""

    @property
    def by_mismatch(self) -> bool:
        """Whether it counts the cards that differ from their records, and so has no scores."""
        return self.kind == "mismatch"

    def differs(self, records: Rankings, papers: Rankings) -> NDArray[np.bool_]:
        """The rows in which the paper counts in full against it, whatever the two score."""
        compare = getattr(self.statement, "differs", None)
        return compare(records, papers) if compare else np.zeros(len(records), np.bool_)

    @property
    def kind(self) -> str:
        return self.statement.kind

    @cached_property
    def sentence(self) -> str:
        gist, premises = self.statement.wording(self.contest)
        return f"{gist} ({premises})." if premises else f"{gist}."

    @property
    def gist(self) -> str:
        """The sentence without its premises or full stop."""
        return self.statement.wording(self.contest).gist

    @cached_property
    def _own_range(self) -> tuple[Fraction, Fraction]:
        return self.statement.score_range(self.contest)

    @property
    def _range(self) -> tuple[Fraction, Fraction]:
        return self.figures[:2] if self.figures else self._own_range

    @property
    def lo(self) -> Fraction:
        return self._range[0]

    @property
    def hi(self) -> Fraction:
        return self._range[1]

    def score(self, ranking: Iterable[str]) -> Fraction:
        """The score of one card; `()` is an informal card."""
        check_type("ranking", ranking, Iterable, "a tuple of names")
        if isinstance(ranking, str) and not set(ranking) <= set(self.contest.candidates):
            raise WrongTypeError(f"ranking must be a tuple of names, such as ({ranking!r},)")
        number_of = {name: number for number, name in enumerate(self.contest.candidates)}
        values, index = self.scores(pad_rankings([number_names(number_of, ranking, "ranking")]))
        return values[int(index[0])]

    def scores(self, rankings: Rankings | Ballots) -> Scores:
        """The score of every row. Pass `Ballots` to share one layout among many assertions."""
        if not isinstance(rankings, Ballots):
            ones = np.ones(len(rankings), np.int64)
            rankings = Ballots(rankings, ones, len(self.contest.candidates))
        values, which = self.statement.scores(rankings, self.contest)
        if self.hi < self._own_range[1]:
            values = tuple(min(value, self.hi) for value in values)
        return Scores(values, which)

    def assorter(self, ranking: Iterable[str]) -> Fraction:
        """The SHANGRLA assorter: its mean is above 1/2 exactly when the assertion holds."""
        return (self.score(ranking) - self.lo) / (-2 * self.lo)

    @property
    def upper_bound(self) -> Fraction:
        """The assorter's largest value."""
        return (self.hi - self.lo) / (-2 * self.lo)

    def margin_on(self, election: Election) -> Fraction:
        check_election(election)
        if election.candidates != self.contest.candidates:
            raise InputError("the election's candidates, or their order, are not the plan's")
        ballots = ballots_of(election)
        return Figures(self.lo, self.hi, sum_of(self.scores(ballots), ballots)).margin
