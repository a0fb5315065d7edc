"""Whether a plan proves its winners. That is the kernel's to say, but for a mismatch plan."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from stvrla_opt.assertions.mismatch import Mismatch
from stvrla_opt.check import remarks
from stvrla_opt.drift.proof import DriftProof, proved_mismatch
from stvrla_opt.election import Election
from stvrla_opt.election.commitment import canonical, commit
from stvrla_opt.kernel import proving
from stvrla_opt.kernel.certificate import Certificate, Commitment
from stvrla_opt.kernel.commitment import is_current
from stvrla_opt.kernel.proving import ProvedAssertion
from stvrla_opt.kernel.refusal import Refusal, require
from stvrla_opt.meek.margin import MeekMarginProof, proved_meek_mismatch
from stvrla_opt.plan import ElectionSummary, Plan
from stvrla_opt.wording import counted


class PlanChecks:
    """The checks that depend on a plan's format. Those of its proof raise `Refusal`."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @cached_property
    def certificate(self) -> Certificate:
        return self.plan.stored(worded=False)

    def check_argument(self) -> None:
        """All of the proof that needs no ballots."""
        if self.plan.by_mismatch:
            self._mismatch()
        else:
            self._check_scored()

    def proved(self, election: Election) -> tuple[ProvedAssertion, ...]:
        if self.plan.by_mismatch:
            return (self._proved_mismatch(election),)
        return self._proved_scored(election)

    def wrong_remarks(self, election: Election) -> Iterator[str]:
        yield from remarks.wrong_count(self.plan, election, remarks.recount(self.plan, election))
        if self.plan.floor:
            yield from remarks.wrong_floor(self.plan.floor, self.plan, election)

    def notes(self) -> Iterator[str]:
        """What the plan's format leaves unchecked."""
        yield from ()

    def _check_scored(self) -> None:
        proving.check_argument(self.certificate)

    def _proved_scored(self, election: Election) -> tuple[ProvedAssertion, ...]:
        return proving.prove(self.certificate, canonical(election)).assertions

    def _mismatch(self) -> tuple[Mismatch, DriftProof | MeekMarginProof, frozenset[int]]:
        plan, stated = self.plan, self.plan.assertions[0].statement
        winners = proving.confirmed_in(self.certificate, proving.race_of(self.certificate))
        if not (
            isinstance(plan.proof, DriftProof | MeekMarginProof) and isinstance(stated, Mismatch)
        ):
            raise Refusal("", "a mismatch assertion needs a drift proof")
        whole = len(plan.assertions) == 1 and plan.status == "full"
        require("", whole, "it is not a whole mismatch plan")
        return stated, plan.proof, winners

    def _proved_mismatch(self, election: Election) -> ProvedAssertion:
        """A card scores `lower` / cards if it matches its record, and 1 less if it differs."""
        stated, proof, winners = self._mismatch()
        proving.check_contest(self.certificate, canonical(election))
        for flaw in broken_commitment(self.plan.election, election):
            raise Refusal("", flaw)
        if isinstance(proof, MeekMarginProof):
            proved = proved_meek_mismatch(proof, election, winners, stated.lower)
        else:
            proved = proved_mismatch(proof, election, winners, stated.lower)
        least = counted(stated.lower, "card")
        require("", proved, f"the proof does not show that the margin is at least {least}")
        require(
            "", proved == stated, "the assertion does not look at a card wherever a count could"
        )
        hi = Fraction(stated.lower, election.cards)
        return ProvedAssertion(
            *(self.plan.assertions[0].id, hi - 1, hi, Fraction(stated.lower)),
            scores=lambda table: ((hi,), np.zeros(len(table.rankings), np.intp)),
            differs=stated.differs,
        )


def checks_for(plan: Plan) -> PlanChecks:
    if type(plan) is Plan:
        return PlanChecks(plan)
    from stvrla_opt.legacy.plans.checking import earlier_checks

    return earlier_checks(plan)


def commitment_like(planned: ElectionSummary, election: Election) -> Commitment:
    """The commitment to these records, of the version that the plan or margin was made with."""
    if planned.commitment and is_current(planned.commitment):
        return commit(election)
    from stvrla_opt.legacy.commitment_1 import first_commitment

    return first_commitment(election)


def broken_commitment(planned: ElectionSummary, election: Election) -> Iterator[str]:
    """For what the kernel does not check whole: margins, mismatch plans and earlier plans."""
    if planned.commitment:
        yield from proving.commitment_flaws(planned.commitment, commitment_like(planned, election))
