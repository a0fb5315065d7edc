"""The assertions and the proof of a stored plan, as the search and the reports know them."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Literal

from stvrla_opt.assertions import Assertion, Contest, Statement
from stvrla_opt.assertions.assertion import Figures
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.plurality import Leads
from stvrla_opt.assertions.terms import Claim, Pile, Votes
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses, TransferBound
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.kernel import certificate as stored
from stvrla_opt.meek.assertion import MeekComparison
from stvrla_opt.meek.margin import MeekMarginProof
from stvrla_opt.plan.drift import mismatch_from_stored
from stvrla_opt.plan.proofs import (
    Argument,
    Event,
    Finding,
    LeadProof,
    Node,
    PairProof,
    PathProof,
    Proof,
    Reason,
    State,
    Step,
)
from stvrla_opt.plan.stored import as_json, converted


class ProofReader:
    """It refuses only what could not be shown to a reader. The rest is for the kernel."""

    def __init__(self, contest: Contest) -> None:
        self.contest = contest
        self._moment = cache(self._new_moment)

    def assertion(self, given: stored.AnyAssertion, place: str) -> Assertion:
        with about_file(place):
            if isinstance(given, stored.StoredMismatch):
                return mismatch_from_stored(given, self.contest)
            statement = self._statement(given)
        figures = Figures(Fraction(given.lo), Fraction(given.hi), Fraction(given.total))
        return Assertion(given.id, statement, self.contest, given.margin, given.asn, figures)

    def proof(self, given: stored.AnyProof) -> Proof | DriftProof:
        match given:
            case stored.ProofByPaths():
                with about_file("proof"):
                    return PathProof(tuple(map(self._node, given.nodes)))
            case stored.ProofByPairs():
                return PairProof(tuple(Argument(a.lead, a.supports) for a in given.arguments))
            case stored.ProofByLeads():
                return LeadProof()
            case stored.ProofByMeek():
                return given
            case stored.ProofByMeekMargin():
                return converted(as_json(given), MeekMarginProof, "proof")
        return converted(as_json(given), DriftProof, "proof")

    def known(self, *candidates: int) -> None:
        if (last := max(candidates, default=0)) >= len(self.contest.candidates):
            raise InputError(f"there is no candidate number {last}")

    def _statement(self, given: stored.ScoredAssertion) -> Statement:
        match given:
            case stored.StoredPath():
                return self._path_statement(given)
            case stored.StoredMeek():
                for each in filter(None, (given.plus, given.minus)):
                    self.known(*each.tallies, *each.balances)
                    if len(each.factors) != len(self.contest.candidates):
                        raise InputError("expected one keep factor for each candidate")
                return MeekComparison(given.plus, given.minus, given.weight)
            case stored.StoredIQ():
                self.known(given.candidate)
                return InitialQuota(given.candidate)
            case stored.StoredValueBound():
                self.known(given.candidate)
                side: Literal["UT", "LT"] = "UT" if given.kind == "UT" else "LT"
                return TransferBound(side, given.candidate, Fraction(given.bound))
            case stored.StoredLead():
                self.known(given.winner, given.loser)
                return Leads(given.winner, given.loser)
            case stored.StoredAG():
                self.known(given.winner, given.loser)
                return NeverLoses("AG", given.winner, given.loser)
            case stored.StoredNL():
                self.known(given.winner, given.loser, given.seated, *given.greater, *given.less)
                return NeverLoses(
                    "NL" if given.kind == "NL" else "AG*",
                    *(given.winner, given.loser, given.seated, Fraction(given.high)),
                    None if given.low is None else Fraction(given.low),
                    *(given.greater, given.less),
                )
        raise TypeError(f"no statement for {given!r}")

    def _path_statement(self, given: stored.StoredPath) -> PathStatement:
        def votes(side: stored.StoredVotes | None) -> Votes | None:
            if side is None:
                return None
            if side.moment >= len(given.moments):
                raise InputError(f"there is no moment {side.moment}")
            self.known(*side.candidates)
            return Votes(side.moment, side.candidates)

        claims = tuple(Claim(votes(c.greater), votes(c.lesser), c.weight) for c in given.claims)
        if not (given.moments and (claims or given.piles) and all(c.sides for c in claims)):
            raise InputError("an assertion needs a moment, and a claim about a tally or a pile")
        statement = PathStatement(
            tuple(map(self._moment, given.moments)),
            claims,
            tuple(map(self._pile, given.piles)),
            tuple((parcels.moment, parcels.routes) for parcels in given.parcels),
        )
        self._check_labels(given, statement)
        return statement

    def _check_labels(self, given: stored.StoredPath, statement: PathStatement) -> None:
        """The statement works these out for itself, so the kernel would never see wrong ones."""
        if statement.kind != given.kind:
            raise InputError(f"this is an assertion of kind {statement.kind!r}")
        if statement.modes != (given.seatless, given.group, given.whole_votes):
            raise InputError("one of seatless, group and whole_votes is misstated")
        if any(pile.trial is not None and pile.centre is None for pile in given.piles):
            raise InputError("a pile with a trial value needs a centre")

    def _pile(self, given: stored.StoredPile) -> Pile:
        self.known(given.candidate)
        trial, centre = (Decimal(rate) if rate else None for rate in (given.trial, given.centre))
        rates = Decimal(given.low), Decimal(given.high), Decimal(given.multiplier)
        return Pile(given.candidate, *rates, trial, centre)

    def _new_moment(self, given: stored.StoredMoment) -> Moment:
        self.known(*given.possible, *given.moved, *given.seated, *given.leaving)
        return Moment(given.sure, given.maybe, given.moved, given.seated, given.leaving)

    def _node(self, given: stored.StoredNode) -> Node:
        history = tuple(Event(self._moment(e.moment), e.eliminated) for e in given.history)
        return Node(
            State(history, self._moment(given.now)),
            _findings(given.has_quota),
            _findings(given.lacks_quota),
            tuple(map(_step, given.steps)),
        )


def _step(given: stored.StoredStep) -> Step:
    at_most_one = _findings(given.at_most_one)
    if len(at_most_one) > 1:
        raise InputError("at_most_one must name one candidate")
    closed_by = _reason(given.closed_by) if given.closed_by else None
    out = _findings(given.out)
    return Step(given.kind, given.candidates, out, closed_by, given.next, *at_most_one)


def _findings(given: Iterable[stored.StoredFinding]) -> tuple[Finding, ...]:
    return tuple((c, _reason(finding.reason)) for finding in given for c in finding.candidates)


def _reason(given: stored.StoredReason) -> Reason:
    return Reason(given.cases, given.at, given.bounds, given.denies)
