"""What one contest's drawn cards show about each of its assertions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stvrla_opt.kernel.canonical import CanonicalRecords
from stvrla_opt.kernel.proving import ProvedAssertion
from stvrla_opt.kernel.refusal import require
from stvrla_opt.kernel.sample.cards import NO_RECORD, Numbers, Stock, population_of
from stvrla_opt.kernel.sample.draw import Drawn
from stvrla_opt.kernel.sample.files import ContestInputs, Entry
from stvrla_opt.kernel.sample.pools import RecordPools
from stvrla_opt.kernel.sample.risk import WHOLE, Risk, comparison_bet, pooled_bet, risk_of
from stvrla_opt.kernel.table import RankingTable


class ProvedContest(NamedTuple):
    """Assertions that prove the `confirmed` winners, and how they are to be tested."""

    assertions: Sequence[ProvedAssertion]
    confirmed: Sequence[str]
    records: CanonicalRecords
    audit: str
    risk_function: str
    risk_limit: float
    error_rate: float
    by_mismatch: bool = False


class DrawnPapers(NamedTuple):
    """The drawn cards of one contest, in the order of the draw."""

    cards: Numbers
    tickets: list[str]
    entries: Sequence[Entry | None]
    """None for a card that has no place."""
    worst: Numbers
    """Whether each must be taken to score the least that any paper could."""


class Evidence(NamedTuple):
    margin: Fraction
    """The records' lead over a tie, in whole ranges of the score."""
    overstatements: Numbers
    """Each drawn card's, in units of which WHOLE make up that range."""
    risk: Risk


class ContestSample:
    def __init__(
        self, proved: ProvedContest, inputs: ContestInputs, stock: Stock, cast: int | None
    ) -> None:
        self.proved, self.name, self.stock = proved, inputs.name, stock
        records, audit = proved.records, proved.audit
        self.population = population_of(stock, records, audit, inputs.bound, cast)
        self.pools = None if audit == "comparison" else RecordPools(stock, records, audit)
        require("", not (proved.by_mismatch and self.pools), "a mismatch audit needs card records")
        self._extra = self.population.size - int(records.counts.sum()) - records.informal
        self._blank = RankingTable(self._rankings([()]), len(records.candidates))

    def papers(
        self, drawn: Sequence[Drawn], entries: Mapping[tuple[str, str], Entry]
    ) -> DrawnPapers:
        found: list[Entry | None] = []
        cards = np.array([each.card for each in drawn], np.int64)
        for ticket, card in drawn:
            if card >= self.stock.size:
                found.append(None)
            elif not self.stock.is_fetched(card):
                found.append(Entry(ticket, self.name, "not found"))
            else:
                require("A23", (ticket, self.name) in entries, f"the card {ticket} has no entry")
                found.append(entries[ticket, self.name])
        tickets = [each.ticket for each in drawn]
        require("A21", len(set(tickets)) == len(tickets), "two cards have the same ticket")
        worst = list(map(self._is_worst, cards.tolist(), found))
        return DrawnPapers(cards, tickets, found, np.array(worst, np.bool_))

    def _is_worst(self, card: int, entry: Entry | None) -> bool:
        if entry is None or entry.status == "not found" or entry.unexpressible:
            return True
        # Such a card may stand in for one that holds the contest, and can never be drawn.
        return entry.status == "no contest" and self._should_hold_contest(card)

    def _should_hold_contest(self, card: int) -> bool:
        if self.stock.manifest.one_contest:
            return True
        if self.pools is not None:
            return self.pools.is_full(card)
        assert self.population.record_of is not None
        return bool(self.population.record_of[card] != NO_RECORD)

    def recorded_rankings(self, cards: Numbers) -> list[tuple[int, ...]]:
        """What the records say of these cards. One with no record is blank."""
        records, record_of = self.proved.records, self.population.record_of
        assert records.cards is not None and record_of is not None
        rows = [
            records.cards.rows[record_of[card]]
            if card < len(record_of) and record_of[card] != NO_RECORD
            else -1
            for card in cards.tolist()
        ]
        rankings = [records.rankings[row].tolist() if row >= 0 else () for row in rows]
        return [tuple(name for name in ranking if name >= 0) for ranking in rankings]

    def paper_rankings(self, papers: DrawnPapers) -> list[tuple[int, ...]]:
        number_of = {name: number for number, name in enumerate(self.proved.records.candidates)}
        rankings = []
        for entry in papers.entries:
            names = entry.ranking if entry else ()
            is_ranking = len(set(names) & number_of.keys()) == len(names)
            require("A24", is_ranking, "an entry repeats a name, or has one that is no candidate's")
            marked = not names or (entry is not None and entry.status == "marked")
            require("A25", marked, "an entry has a ranking, but is not marked")
            rankings.append(tuple(map(number_of.__getitem__, names)))
        return rankings

    def margin(self, assertion: ProvedAssertion) -> Fraction:
        """Cards beyond those counted are blanks, and cards with no place score the least."""
        values, index = assertion.scores(self._blank)
        blank, spread = values[int(index[0])], assertion.hi - assertion.lo
        # A blank's score is its share of a constant, which more cards must not multiply in our
        # favour. A mismatch assertion's margin is proved for the counted cards alone.
        each_extra = -spread if self.proved.by_mismatch else min(blank, Fraction())
        unplaced = self.population.unplaced
        total = assertion.total + self._extra * each_extra + unplaced * (assertion.lo - blank)
        return total / spread

    def evidence(self, papers: DrawnPapers) -> Iterator[Evidence]:
        """For each assertion in turn."""
        proved, cards = self.proved, self.population.size
        limit = Fraction(repr(proved.risk_limit))
        hedge = Fraction(repr(proved.error_rate)) if proved.by_mismatch else Fraction()
        placed = papers.cards < self.stock.size
        on_paper = self.paper_rankings(papers)
        recorded = on_paper if self.pools else self.recorded_rankings(papers.cards)
        both = self._rankings([*on_paper, *recorded])
        distinct, row_of = np.unique(both, axis=0, return_inverse=True)
        table = RankingTable(distinct, len(proved.records.candidates))
        for assertion in proved.assertions:
            paper, record = np.split(shares(assertion, table)[row_of], 2)
            paper[papers.worst | assertion.differs(*np.split(both, 2)[::-1])] = 0
            margin = self.margin(assertion)
            # Each record's share was rounded down, by less than 1.
            lead = math.floor(margin * WHOLE) - cards
            top, bet = WHOLE, None
            if self.pools is not None:
                means, squares = self.pools.means(shares(assertion, self.pools.table))
                record, top = means[self.pools.pool_of(papers.cards)], int(means.max())
                bet = pooled_bet(top, squares, cards) if lead > 0 else None
            elif lead > 0:
                bet = comparison_bet(proved.risk_function, lead, cards, hedge)
            overstatements = np.where(placed, record - paper, 0)
            values = (top - overstatements).tolist()
            risk = Risk() if bet is None else risk_of(values, cards * top - lead, cards, bet, limit)
            yield Evidence(margin, overstatements, risk)

    def confirms(self, risks: Sequence[Risk]) -> bool:
        met = sum(risk.met_at is not None for risk in risks)
        return bool(self.proved.confirmed) and met == len(self.proved.assertions)

    @staticmethod
    def _rankings(rankings: Sequence[tuple[int, ...]]) -> np.typing.NDArray[np.int16]:
        matrix = np.full((len(rankings), max([1, *map(len, rankings)])), -1, np.int16)
        for row, ranking in zip(matrix, rankings, strict=True):
            row[: len(ranking)] = ranking
        return matrix


def shares(assertion: ProvedAssertion, table: RankingTable) -> Numbers:
    """Each ranking's score above the lowest, in units of which WHOLE make up the range."""
    values, index = assertion.scores(table)
    lo, per = assertion.lo.as_integer_ratio()
    spread, unit = (assertion.hi - assertion.lo).as_integer_ratio()
    ratios = (value.as_integer_ratio() for value in values)
    whole = [(n * per - lo * d) * unit * WHOLE // (d * per * spread) for n, d in ratios]
    return np.array(whole, np.int64)[index]
