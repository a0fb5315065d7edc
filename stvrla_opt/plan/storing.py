"""A plan's parts in their stored form, which is what the kernel checks."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import Any

import msgspec

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.mismatch import Mismatch
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.plurality import Leads
from stvrla_opt.assertions.terms import Claim, Pile
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses, TransferBound
from stvrla_opt.counting import Round
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.kernel import certificate as stored
from stvrla_opt.meek.assertion import MeekComparison
from stvrla_opt.meek.margin import MeekMarginProof
from stvrla_opt.plan.drift import mismatch_json
from stvrla_opt.plan.proofs import (
    Finding,
    LeadProof,
    Node,
    PairProof,
    PathProof,
    Proof,
    Reason,
    Step,
)
from stvrla_opt.plan.stored import StoredRound, as_json

_BY_KIND: dict[object, Any] = {
    shape.__struct_config__.tag: shape for shape in stored.AnyAssertion.__args__
}


class Storer:
    """A proof repeats a few moments, claims and reasons many times, so each is made once."""

    def __init__(self, worded: bool = True) -> None:
        self.worded = worded
        self._moment = cache(_moment)
        self._claim = cache(_claim)
        self._reason = cache(_reason)

    def assertion(self, assertion: Assertion) -> Any:
        statement, shape = assertion.statement, _BY_KIND[assertion.kind]
        if isinstance(statement, Mismatch):
            return msgspec.convert(mismatch_json(assertion, statement), shape)
        sentence = assertion.sentence if self.worded else ""
        figures = map(str, assertion.figures or (0, 0, 0))
        common = (assertion.id, sentence, assertion.margin, assertion.asn, *figures)
        match statement:
            case PathStatement():
                return shape(*common, *self._path(statement))
            case MeekComparison():
                return shape(*common, statement.plus, statement.minus, statement.weight)
            case InitialQuota():
                return shape(*common, statement.candidate)
            case TransferBound():
                return shape(*common, statement.candidate, str(statement.bound))
            case Leads() | NeverLoses(kind="AG"):
                return shape(*common, statement.winner, statement.loser)
            case NeverLoses():
                named = (statement.winner, statement.loser, statement.seated)
                low = None if statement.low is None else str(statement.low)
                sets = (statement.greater, statement.less)
                return shape(*common, *named, str(statement.high), low, *sets)
        raise TypeError(f"no stored form for {statement!r}")

    def _path(self, statement: PathStatement) -> tuple[object, ...]:
        return (
            tuple(map(self._moment, statement.moments)),
            tuple(map(self._claim, statement.claims)),
            tuple(map(_pile, statement.piles)),
            *statement.modes,
            None,
            2,
            tuple(stored.StoredParcels(time, routes) for time, routes in statement.parcels),
        )

    def proof(self, proof: Proof | DriftProof) -> stored.AnyProof:
        match proof:
            case PathProof():
                return stored.ProofByPaths(tuple(map(self.node, proof.nodes)))
            case PairProof():
                return stored.ProofByPairs(
                    tuple(stored.StoredArgument(*a) for a in proof.arguments)
                )
            case LeadProof():
                return stored.ProofByLeads()
            case stored.ProofByMeek():
                return proof
            case MeekMarginProof():
                return msgspec.convert(as_json(proof), stored.ProofByMeekMargin)
        return msgspec.convert(as_json(proof), stored.ProofByDrift)

    def node(self, node: Node) -> stored.StoredNode:
        history, now = node.state
        return stored.StoredNode(
            tuple([stored.StoredEvent(self._moment(moment), out) for moment, out in history]),
            self._moment(now),
            self._findings(node.has_quota),
            self._findings(node.lacks_quota),
            tuple(map(self._step, node.steps)),
        )

    def _step(self, step: Step) -> stored.StoredStep:
        return stored.StoredStep(
            step.kind,
            step.candidates,
            self._findings(step.out),
            step.closed_by and self._reason(step.closed_by),
            step.next,
            self._findings([step.at_most_one]) if step.at_most_one else (),
        )

    def _findings(self, findings: Iterable[Finding]) -> tuple[stored.StoredFinding, ...]:
        """Candidates in a row who have one reason share an entry."""
        return tuple(
            stored.StoredFinding(tuple([candidate for candidate, _ in run]), self._reason(reason))
            for reason, run in groupby(findings, key=lambda finding: finding[1])
        )


def _moment(moment: Moment) -> stored.StoredMoment:
    return stored.StoredMoment(
        moment.sure, moment.maybe, moment.moved, moment.seated, moment.leaving
    )


def _claim(claim: Claim) -> stored.StoredClaim:
    greater, lesser = (side and stored.StoredVotes(*side) for side in (claim.greater, claim.lesser))
    return stored.StoredClaim(greater, lesser, claim.weight)


def _pile(pile: Pile) -> stored.StoredPile:
    def text(rate: Decimal | None) -> str | None:
        return None if rate is None else f"{rate:f}"

    rates = (f"{pile.low:f}", f"{pile.high:f}", f"{pile.multiplier:f}")
    centre = pile.centre if pile.trial is None else pile.first_trial
    return stored.StoredPile(pile.candidate, *rates, text(pile.trial), text(centre))


def _reason(reason: Reason) -> stored.StoredReason:
    return stored.StoredReason(*reason)


def stored_round(round_: Round) -> StoredRound:
    def shown(values: Iterable[Fraction]) -> tuple[float, ...]:
        return tuple(round(float(value), 6) for value in values)

    exhausted, lost = shown((round_.exhausted, round_.lost))
    figures = (shown(round_.values), shown(round_.tallies), exhausted, lost)
    quota = None if round_.quota is None else shown([round_.quota])[0]
    moved, elected = tuple(round_.sources), tuple(round_.elected)
    return StoredRound(round_.action, moved, *figures, elected, quota, shown(round_.keep_factors))
