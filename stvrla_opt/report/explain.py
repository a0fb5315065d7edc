"""Which of a plan's assertions rule out a given outcome, and what each assertion is for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.plurality import Leads
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses
from stvrla_opt.check import check_proof
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.certificate import ProofByMeek
from stvrla_opt.plan import Plan
from stvrla_opt.plan.proofs import (
    Argument,
    LeadProof,
    Node,
    Pair,
    PairProof,
    PathProof,
    pairs_ruled_out,
)
from stvrla_opt.report.claim_wording import abridged
from stvrla_opt.report.claims import PlainClaim, plain_claims
from stvrla_opt.report.explain_paths import Role, Use, stops
from stvrla_opt.report.plan_wording import MISMATCH

_NAMES_SHOWN = 3
_PURPOSES: dict[Role, tuple[str, str]] = {
    "seat": ("Rules out seating {} at that stage", "or"),
    "eliminate": ("Rules out excluding {} at that stage", "or"),
    "transfer": ("Rules out moving the surplus of {} first", "or"),
    "blur": ("Rules out an exclusion while {} stand", "or"),
    "has": ("Gives {} a seat", "or"),
    "out": ("Shows that {} would already be out", "and"),
    "at most one": ("Leaves at most one untracked candidate if {} is excluded", "or"),
    "endgame": ("Keeps {} from a seat, in whatever order the winners are seated", "and"),
}


class Citation(NamedTuple):
    """A claim, and what it achieves."""

    claim: PlainClaim
    purpose: str


@dataclass(frozen=True)
class Explanation:
    """If all of these assertions hold, the outcome is impossible. Both lists are hardest first."""

    decisive: tuple[Citation, ...]
    supports: tuple[PlainClaim, ...]

    @property
    def chief(self) -> Assertion:
        """The hardest of the decisive assertions."""
        return self.decisive[0].claim.hardest

    @property
    def asn(self) -> int:
        return max([self.chief.asn, *(claim.hardest.asn for claim in self.supports)])


@dataclass(frozen=True)
class Answer:
    """What a plan says of some supposed winners."""

    plan: Plan
    outcome: tuple[str, ...]
    explanation: Explanation | None
    """None if they are not ruled out."""

    @property
    def settled(self) -> bool:
        """Whether they are ruled out, or are the only winners that the plan allows."""
        return self.explanation is not None or self.plan.status == "full"


class Explainer:
    """A plan whose proof has been checked, as far as that can be done without the ballots."""

    def __init__(self, plan: Plan) -> None:
        claims = plan.proof or plan.confirmed or plan.assertions or plan.asn is not None
        if (plan.status != "none" or claims) and not (verdict := check_proof(plan)):
            raise InputError(
                f"the plan's proof fails: {verdict.problems[0]}. Make the plan again with solve"
            )
        self.plan = plan
        self.contest = plan.election.contest
        self.confirmed = self.numbers(plan.confirmed)
        self.assertions = {assertion.id: assertion for assertion in plan.assertions}
        self.arguments = plan.proof.arguments if isinstance(plan.proof, PairProof) else ()
        self.nodes: dict[int, Node] = {}
        if isinstance(plan.proof, PathProof):
            self.nodes = dict(enumerate(plan.proof.nodes))
        reasons = plan.proof.reasons if isinstance(plan.proof, ProofByMeek) else ()
        self.saves = {case: reason.candidate for reason in reasons for case in reason.cases}
        """Under Meek's method, whose exclusion each assertion rules out."""

    def numbers(self, names: Iterable[str]) -> frozenset[int]:
        return frozenset(map(self.contest.candidates.index, names))

    def _claims(self, numbers: Iterable[int]) -> tuple[PlainClaim, ...]:
        return tuple(plain_claims(self.assertions[number] for number in set(numbers)))

    def answer(self, outcome: Sequence[str]) -> Answer:
        return Answer(self.plan, tuple(outcome), self.why_not(self.numbers(outcome)))

    def why_not(self, outcome: frozenset[int]) -> Explanation | None:
        """None if the outcome has everyone whom the plan confirms, so that it is not ruled out."""
        if self.confirmed <= outcome:
            return None
        if barred := outcome & self.contest.write_ins:
            raise InputError(
                f"{self.contest.names(barred)[0]} stands for write-ins, who cannot win"
            )
        if self.arguments:
            main, supports = self._best_arguments[outcome]
            citation = Citation(self._claims([main])[0], self.main_purpose(main))
            return Explanation((citation,), self._claims(supports))
        if self.saves:
            own = {case for case, saved in self.saves.items() if saved in self.confirmed - outcome}
            cited = (Citation(claim, self.saving(claim)) for claim in self._claims(own))
            return Explanation(tuple(cited), self._claims(self.assertions.keys() - own))
        if isinstance(self.plan.proof, LeadProof):
            return self._outpolled(outcome)
        if self.plan.by_mismatch:
            # Its one assertion answers for every outcome.
            return Explanation((Citation(self._claims(self.assertions)[0], MISMATCH),), ())
        closing, needed = stops(self.nodes, outcome)
        uses = defaultdict(list)
        for use in closing:
            for case in use.reason.cases:
                uses[case].append(use)
        decisive = (
            Citation(claim, self.purpose(use for a in claim.assertions for use in uses[a.id]))
            for claim in self._claims(uses)
        )
        return Explanation(tuple(decisive), self._claims(needed.difference(uses)))

    def _outpolled(self, outcome: frozenset[int]) -> Explanation:
        """Under plurality, some winner who is left out leads one of these."""
        leads = [
            each
            for each in self.assertions.values()
            if isinstance(lead := each.statement, Leads)
            and lead.winner in self.confirmed - outcome
            and lead.loser in outcome
        ]
        widest = max(leads, key=lambda each: each.margin)
        purpose = "Rules out seating the second without the first"
        return Explanation((Citation(self._claims([widest.id])[0], purpose),), ())

    @cached_property
    def _best_arguments(self) -> dict[Pair, Argument]:
        """For each pair, the argument against it whose least margin is the largest."""

        def margin(argument: Argument) -> float:
            return min(self.assertions[n].margin for n in (argument.main, *argument.supports))

        candidates = len(self.contest.candidates)
        return {
            pair: argument
            for argument in sorted(self.arguments, key=margin)
            for pair in pairs_ruled_out(self.assertions[argument.main].statement, candidates)
        }

    def saving(self, claim: PlainClaim) -> str:
        if (saved := self.saves.get(claim.hardest.id)) is None:
            return "Supports the claims that depend on keep factors"
        return _PURPOSES["eliminate"][0].format(self.contest.candidates[saved])

    def main_purpose(self, number: int) -> str:
        """The pairs that an argument with this main assertion rules out."""
        main, names = self.assertions[number].statement, self.contest.candidates
        if isinstance(main, InitialQuota):
            return f"Rules out every pair without {names[main.candidate]}"
        if not isinstance(main, NeverLoses):
            return "Rules out no pair by itself"
        if main.seated is None:
            return f"Rules out every pair with {names[main.loser]} but not {names[main.winner]}"
        return f"Rules out the pair {names[main.seated]} and {names[main.loser]}"

    def purpose(self, uses: Iterable[Use]) -> str:
        """What one assertion of a path proof achieves, in all the places where it is used."""
        groups: dict[Role, set[frozenset[int]]] = defaultdict(set)
        for use in uses:
            groups[use.role].add(use.candidates)
        phrases = []
        for role, (template, last) in _PURPOSES.items():
            ordered = sorted(groups[role], key=lambda group: (len(group), sorted(group)))
            if names := [" with ".join(self.contest.names(group)) for group in ordered]:
                phrases.append(template.format(abridged(names, _NAMES_SHOWN, last)))
        return ". ".join(phrases)
