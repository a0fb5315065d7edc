"""Verifies an earlier plan with the kernel, but for its endgames and its first-format scores."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NoReturn

import msgspec

from stvrla_opt.assertions import Assertion, exact_figures
from stvrla_opt.assertions.assertion import Scores, ballots_of
from stvrla_opt.check import remarks
from stvrla_opt.check.soundness import PlanChecks, broken_commitment
from stvrla_opt.counting import count
from stvrla_opt.election import Election
from stvrla_opt.election.commitment import canonical
from stvrla_opt.kernel import proving
from stvrla_opt.kernel.certificate import StoredPath
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.path_scores import path_score
from stvrla_opt.kernel.path_terms import check_shape
from stvrla_opt.kernel.proving import ProvedAssertion
from stvrla_opt.kernel.refusal import Refusal, require
from stvrla_opt.kernel.table import LinearScore, RankingTable
from stvrla_opt.legacy.plans.endgame import check_paths_with_endgames
from stvrla_opt.legacy.plans.first_scores import FirstFormatStatement
from stvrla_opt.legacy.plans.reading import FIRST, EarlierPlan
from stvrla_opt.plan import Plan
from stvrla_opt.plan.proofs import PathProof

UNCOMMITTED = (
    "This older plan commits to the totals of each ranking alone: not to which card holds which, "
    "nor to how paper is read."
)
_NO_UPSET = "This older plan does not hold the upset behind its floor, so that is not checked."

_MOST_CELLS = 4_000_000
"""Sequences of holders times moments: some seconds of exact arithmetic."""


def earlier_checks(plan: Plan) -> PlanChecks:
    assert isinstance(plan, EarlierPlan)
    return _FirstFormatChecks(plan) if plan.format == FIRST else _SecondFormatChecks(plan)


class _SecondFormatChecks(PlanChecks):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._replayed = {
            each.id: each.statement
            for each in plan.assertions
            if isinstance(each.statement, FirstFormatStatement)
        }

    def _check_scored(self) -> None:
        self._scores()

    def _scores(self) -> dict[int, LinearScore]:
        nodes = self.plan.proof.nodes if isinstance(self.plan.proof, PathProof) else ()
        check = partial(check_paths_with_endgames, [node.endgame for node in nodes])
        paths = proving.PROOFS["paths"]._replace(score=self._path_score, check=check)
        return proving.check_argument(self.certificate, proving.PROOFS | {"paths": paths})

    def _path_score(self, stated: StoredPath, race: Race) -> LinearScore:
        if (statement := self._replayed.get(stated.id)) is None:
            return path_score(stated, race)
        check_shape(stated, race)
        require(
            "",
            not race.law.parcels or race.seats <= 2,
            f"allows for the rounding of the {race.rules} rule with only 1 or 2 seats",
        )
        places = (Decimal(pile.multiplier).scaleb(7) % 1 for pile in stated.piles)
        require("", not any(places), "has a figure with more than 7 decimal places")
        require("", not any(moment.leaving for moment in stated.moments), "fits no count")
        cells = statement.sequence_count() * len(statement.moments)
        require("", cells <= _MOST_CELLS, "follows too many tallies to be checked")
        return LinearScore(Fraction(), Fraction(), Fraction(), 0, _not_by_the_kernel)

    def _proved_scored(self, election: Election) -> tuple[ProvedAssertion, ...]:
        """The search's engine supplies each range and total, and the kernel checks them."""
        records = canonical(election)
        proving.check_contest(self.certificate, records)
        scores, ballots = self._scores(), ballots_of(election)
        proved, migrated = {}, []
        for each, stated in zip(self.plan.assertions, self.certificate.assertions, strict=True):
            lo, hi, total = exact_figures(each.statement, ballots, each.contest)
            require("", total > 0, f"assertion {each.id} is false on these ballots")
            if each.id in self._replayed:
                proved[each.id] = ProvedAssertion(each.id, lo, hi, total, partial(_replay, each))
            else:
                figures = {"lo": str(lo), "hi": str(hi), "total": str(total)}
                migrated.append(msgspec.structs.replace(stated, **figures))
        certificate = msgspec.structs.replace(self.certificate, assertions=tuple(migrated))
        proved |= {each.id: each for each in proving.hold_on(records, certificate, scores)}
        for flaw in broken_commitment(self.plan.election, election):
            raise Refusal("", flaw)
        return tuple(proved[each.id] for each in self.plan.assertions)


def _not_by_the_kernel(table: RankingTable) -> NoReturn:
    raise TypeError("a first-format assertion has a score of its own")


def _replay(assertion: Assertion, table: RankingTable) -> Scores:
    values, which = assertion.scores(table.rankings)
    clipped = tuple(min(value, assertion.hi) for value in values)
    in_range = all(clipped[each] >= assertion.lo for each in set(which.tolist()))
    require("", in_range, "a card scores below its assertion's range")
    return Scores(clipped, which)


class _FirstFormatChecks(_SecondFormatChecks):
    """It has no commitment, and no upset behind its floor."""

    def wrong_remarks(self, election: Election) -> Iterator[str]:
        plan = self.plan
        if plan.floor and set(plan.floor.winners) == set(plan.winners):
            yield "the floor's upset elects the plan's own winners"
        result = remarks.recount(plan, election)
        if result.ties or not plan.rounds:
            # The first release settled some ties otherwise, so any draw that elects them will do.
            result = count(replace(election, reported_winners=plan.winners, tie_decisions=()))
            elected = set(election.names(result.winners))
            if elected == set(plan.winners) or not result.every_draw_tried:
                return
        yield from remarks.wrong_count(plan, election, result)

    def notes(self) -> Iterator[str]:
        yield UNCOMMITTED
        if self.plan.floor:
            yield _NO_UPSET
