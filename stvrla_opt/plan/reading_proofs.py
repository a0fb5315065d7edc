"""Reading the assertions and the proof of a stored plan."""

from dataclasses import dataclass
from typing import get_args

from stvrla_opt.assertions import Assertion, Contest, Statement
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.parcels import Route
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.path_first_format import FirstFormatStatement
from stvrla_opt.assertions.terms import Claim, Pile, Votes
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses, TransferBound
from stvrla_opt.plan.fields import Field
from stvrla_opt.plan.proofs import (
    Argument,
    Event,
    Finding,
    Node,
    PairProof,
    PathProof,
    Proof,
    Reason,
    State,
    Step,
    StepKind,
)
from stvrla_opt.plan.writing_proofs import SCORING

_KINDS = (
    *("IQ", "UT", "LT", "AG", "AG*", "NL"),
    *("beats", "has-quota", "lacks-quota", "either", "value-above", "value-below"),
)
_MOST_MOMENTS = 64


@dataclass(frozen=True)
class ProofReader:
    contest: Contest

    def assertion(self, field: Field) -> Assertion:
        statement = self._statement(field)
        if statement.kind != field["kind"].text():
            field["kind"].fail(f"this is an assertion of kind {statement.kind!r}")
        return Assertion(
            field["id"].whole(),
            statement,
            self.contest,
            field["margin"].number(),
            field["asn"].whole(),
        )

    def proof(self, field: Field) -> Proof:
        if field["kind"].choice(("pairs", "paths")) == "paths":
            return PathProof(tuple(map(self._node, field["nodes"])))
        return PairProof(
            tuple(
                Argument(item["lead"].whole(), item["supports"].wholes())
                for item in field["arguments"]
            )
        )

    def _one(self, field: Field) -> int:
        return field.whole(below=len(self.contest.candidates))

    def _group(self, field: Field) -> frozenset[int]:
        return frozenset(field.wholes(len(self.contest.candidates)))

    def _statement(self, field: Field) -> Statement:
        match kind := field["kind"].choice(_KINDS):
            case "IQ":
                return InitialQuota(self._one(field["candidate"]))
            case "UT" | "LT":
                candidate, bound = self._one(field["candidate"]), field["bound"].fraction()
                return TransferBound("UT" if kind == "UT" else "LT", candidate, bound)
            case "AG":
                return NeverLoses("AG", self._one(field["winner"]), self._one(field["loser"]))
            case "AG*" | "NL":
                return NeverLoses(
                    "NL" if kind == "NL" else "AG*",
                    winner=self._one(field["winner"]),
                    loser=self._one(field["loser"]),
                    seated=self._one(field["seated"]),
                    high=field["high"].fraction(),
                    low=field["low"].optional(Field.fraction),
                    greater=self._group(field["greater"]),
                    less=self._group(field["less"]),
                )
        return self._path_statement(field)

    def _path_statement(self, field: Field) -> PathStatement:
        moments = tuple(map(self._moment, field["moments"]))
        if not 0 < len(moments) <= _MOST_MOMENTS:
            field["moments"].fail(f"expected 1 to {_MOST_MOMENTS} moments")

        def votes(side: Field) -> Votes:
            return Votes(side["moment"].whole(below=len(moments)), self._group(side["candidates"]))

        claims = []
        for item in field["claims"]:
            greater, lesser = item["greater"].optional(votes), item["lesser"].optional(votes)
            if greater is None and lesser is None:
                item.fail("a claim needs a tally on one side at least")
            claims.append(Claim(greater, lesser, item["weight"].whole(least=1)))
        scoring = field.get("scoring").optional(lambda mark: mark.whole(SCORING, SCORING + 1))
        piles = tuple(
            Pile(
                self._one(item["candidate"]),
                item["low"].decimal(),
                item["high"].decimal(),
                item["multiplier"].decimal(),
                item.get("trial").optional(Field.decimal) if scoring else None,
                item.get("centre").optional(Field.decimal) if scoring else None,
            )
            for item in field["piles"]
        )
        if not claims and not piles:
            field.fail("an assertion needs a claim or a pile")
        depth = field["depth"].optional(Field.whole)
        if scoring is None:
            return FirstFormatStatement(moments, tuple(claims), piles, depth=depth)
        if depth is not None:
            field["depth"].fail("expected null, since this scoring lists its parcels")
        parcels = tuple(
            (item["moment"].whole(below=len(moments)), frozenset(map(self._route, item["routes"])))
            for item in field.get("parcels", [])
        )
        return PathStatement(moments, tuple(claims), piles, parcels)

    def _route(self, field: Field) -> Route:
        return field.wholes(len(self.contest.candidates)) or field.fail("a route needs a holder")

    def _moment(self, field: Field) -> Moment:
        groups = [field[name] for name in ("sure", "maybe", "moved", "seated")]
        return Moment(*map(self._group, [*groups, field.get("leaving", [])]))

    def _node(self, field: Field) -> Node:
        history = tuple(
            Event(self._moment(item["moment"]), item["eliminated"].optional(self._one))
            for item in field["history"]
        )
        return Node(
            State(history, self._moment(field["now"])),
            self._findings(field["has_quota"]),
            self._findings(field["lacks_quota"]),
            tuple(map(self._step, field["steps"])),
            field.get("endgame", []).wholes(len(self.contest.candidates)),
        )

    def _step(self, field: Field) -> Step:
        at_most_one = self._findings(field.get("at_most_one", []))
        if len(at_most_one) > 1:
            field["at_most_one"].fail("expected one candidate")
        return Step(
            field["kind"].choice(get_args(StepKind)),
            self._group(field["candidates"]),
            self._findings(field["out"]),
            field["closed_by"].optional(_reason),
            field["next"].optional(Field.whole),
            next(iter(at_most_one), None),
        )

    def _findings(self, field: Field) -> tuple[Finding, ...]:
        return tuple(
            (self._one(candidate), reason)
            for item in field
            for reason in [_reason(item["reason"])]
            for candidate in item["candidates"]
        )


def _reason(field: Field) -> Reason:
    return Reason(field["cases"].wholes(), field["at"].wholes(), field["bounds"].wholes())
