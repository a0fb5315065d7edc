"""Which of a plan's assertions rule out a given outcome, and what each assertion is for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses
from stvrla_opt.check import check_proof
from stvrla_opt.errors import InputError
from stvrla_opt.plan import Plan
from stvrla_opt.plan.proofs import Argument, Pair, PairProof, PathProof, pairs_ruled_out
from stvrla_opt.report.explain_paths import Junction, Role, Use, junctions_of, stops
from stvrla_opt.wording import listed

_NAMES_SHOWN = 3
_PURPOSES: dict[Role, tuple[str, str]] = {
    "seat": ("Rules out seating {} at that stage", "or"),
    "eliminate": ("Rules out excluding {} at that stage", "or"),
    "transfer": ("Rules out moving the surplus of {} first", "or"),
    "blur": ("Rules out an exclusion while {} stand", "or"),
    "has": ("Gives {} a seat", "or"),
    "out": ("Shows that {} would already be out", "and"),
}


class Citation(NamedTuple):
    """An assertion, or a balanced set of them with the hardest first, and what it achieves."""

    assertions: tuple[Assertion, ...]
    purpose: str


@dataclass(frozen=True)
class Explanation:
    """If all of these assertions hold, the outcome is impossible. Both lists are hardest first."""

    decisive: tuple[Citation, ...]
    supports: tuple[Assertion, ...]

    @property
    def chief(self) -> Assertion:
        """The hardest of the decisive assertions."""
        return self.decisive[0].assertions[0]

    @property
    def asn(self) -> int:
        return max(assertion.asn for assertion in (self.chief, *self.supports))


def abridged(items: Sequence[str], most: int, last: str = "and") -> str:
    """`A, B, C and 5 others`."""
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} others"]
    return listed(items, last)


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
        self.junctions: dict[int, Junction] = {}
        if isinstance(plan.proof, PathProof):
            self.junctions = junctions_of(plan.proof)

    def numbers(self, names: Iterable[str]) -> frozenset[int]:
        return frozenset(map(self.contest.candidates.index, names))

    def hardest_first(self, numbers: Iterable[int]) -> tuple[Assertion, ...]:
        return tuple(sorted((self.assertions[n] for n in set(numbers)), key=_hardness))

    def why_not(self, outcome: frozenset[int]) -> Explanation | None:
        """None if the outcome has everyone whom the plan confirms, so that it is not ruled out."""
        if self.confirmed <= outcome:
            return None
        if self.arguments:
            main, supports = self._best_arguments[outcome]
            citation = Citation((self.assertions[main],), self.main_purpose(main))
            return Explanation((citation,), self.hardest_first(supports))
        closing, needed = stops(self.junctions, outcome)
        by_cases = defaultdict(list)
        for use in closing:
            by_cases[use.reason.cases].append(use)
            needed.difference_update(use.reason.cases)
        decisive = sorted(
            (Citation(self.hardest_first(c), self.purpose(uses)) for c, uses in by_cases.items()),
            key=lambda citation: _hardness(citation.assertions[0]),
        )
        return Explanation(tuple(decisive), self.hardest_first(needed))

    @cached_property
    def _best_arguments(self) -> dict[Pair, Argument]:
        """For each pair, the argument against it whose least margin is the largest."""

        def margin(argument: Argument) -> float:
            return self.hardest_first([argument.main, *argument.supports])[0].margin

        candidates = len(self.contest.candidates)
        return {
            pair: argument
            for argument in sorted(self.arguments, key=margin)
            for pair in pairs_ruled_out(self.assertions[argument.main].statement, candidates)
        }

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


def _hardness(assertion: Assertion) -> tuple[float, int]:
    return assertion.margin, assertion.id
