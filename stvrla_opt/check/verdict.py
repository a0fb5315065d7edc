"""The two halves of verification: the proof without the ballots, then the assertions with them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from stvrla_opt.assertions.mismatch import Mismatch
from stvrla_opt.check import account, records
from stvrla_opt.check.flaws import FlawError, require
from stvrla_opt.check.forms import check_form
from stvrla_opt.check.pairs import check_pairs
from stvrla_opt.check.paths import check_paths
from stvrla_opt.drift.proof import DriftProof, proved_mismatch
from stvrla_opt.election import Election
from stvrla_opt.election.model import check_election
from stvrla_opt.errors import InputError, check_type
from stvrla_opt.plan import Plan
from stvrla_opt.plan.proofs import PairProof
from stvrla_opt.risk import asn, audit_cost, check_audit_kind
from stvrla_opt.wording import counted, listed

_ASN_TOLERANCE = 0.01


@dataclass(frozen=True)
class Verdict:
    """True if the plan is sound for the election; otherwise `problems` says why not."""

    problems: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    """Where the plan contradicts the file. An audit starts only if someone consents to them."""
    assumptions: tuple[str, ...] = ()
    """What the result depends on, and the file does not settle."""
    notes: tuple[str, ...] = ()
    """What the reader changed, and what the plan does not commit to."""

    def __bool__(self) -> bool:
        return not self.problems


def verify(plan: Plan, election: Election) -> Verdict:
    """Check that the plan's assertions imply its confirmed winners, and hold on these ballots."""
    check_type("plan", plan, Plan, "a Plan, from solve or read_plan")
    check_election(election)
    election = plan.election.align(election)
    if problems := tuple(records.other_ballots(plan.election, election)):
        return Verdict(problems)
    notes = list(records.notes(plan, election))
    if not (problems := _flaws(plan)):
        problems = (
            *_wrong_figures(plan, election),
            *records.broken_commitment(plan.election, election),
            *_wrong_account(plan, election),
        )
        notes += _unchecked(plan)
    return Verdict(
        problems,
        conflicts=tuple(records.conflicts(plan, election)),
        assumptions=tuple(records.assumptions(plan.election, election)),
        notes=tuple(notes),
    )


def check_proof(plan: Plan) -> Verdict:
    """The half that needs no ballots: if the assertions all hold, the confirmed winners won."""
    return Verdict(_flaws(plan) or tuple(account.inconsistencies(plan)))


def _flaws(plan: Plan) -> tuple[str, ...]:
    try:
        _require_proof(plan)
    except FlawError as flaw:
        return (str(flaw),)
    return ()


def _require_proof(plan: Plan) -> None:
    contest = plan.election.contest
    require(plan.proof is not None and plan.confirmed, "the plan confirms no winner")
    require(
        len(set(plan.winners)) == len(plan.winners) == contest.seats
        and set(plan.confirmed) <= set(plan.winners) <= set(contest.candidates),
        "the plan's winners do not fill the seats, or leave out one whom it confirms",
    )
    confirmed = frozenset(map(contest.candidates.index, plan.confirmed))
    require(len(confirmed) == len(plan.confirmed), "the plan confirms a winner twice")
    status = "full" if len(confirmed) == contest.seats else "partial"
    require(plan.status == status, f"the plan is {status}, but says that it is {plan.status}")
    statements = {assertion.id: assertion.statement for assertion in plan.assertions}
    require(len(statements) == len(plan.assertions), "two assertions have the same id")
    require(
        all(assertion.contest == contest for assertion in plan.assertions),
        "an assertion is about another election",
    )
    if isinstance(plan.proof, DriftProof):
        # This proof counts the records, so it is replayed with the figures.
        kinds = [assertion.kind for assertion in plan.assertions]
        require(kinds == ["mismatch"] and status == "full", "it is not a whole mismatch plan")
        return
    for assertion in plan.assertions:
        require(assertion.kind != "mismatch", "a mismatch assertion needs a drift proof")
        check_form(assertion)
    if isinstance(plan.proof, PairProof):
        check_pairs(plan.proof, statements, contest, confirmed)
    elif plan.proof is not None:
        check_paths(plan.proof, statements, contest, confirmed)


def _wrong_figures(plan: Plan, election: Election) -> Iterator[str]:
    if problems := list(_wrong_margins(plan, election)):
        yield from problems
        return
    try:
        check_audit_kind(election, plan.settings)
        cost = audit_cost(plan.assertions, election, plan.settings)
    except InputError as error:
        yield str(error)
        return
    for assertion, size in zip(plan.assertions, cost.each, strict=True):
        if not _about(assertion.asn, size):
            yield f"assertion {assertion.id} has an ASN of {size}, not {assertion.asn}"
    least = min((assertion.margin for assertion in plan.assertions), default=election.cards)
    if not (math.isclose(plan.margin, least, rel_tol=1e-9) and _about(plan.asn, cost.asn)):
        yield "the plan's margin or ASN is not that of its hardest assertion"


def _wrong_margins(plan: Plan, election: Election) -> Iterator[str]:
    if isinstance(plan.proof, DriftProof):
        yield from _wrong_mismatch(plan, plan.proof, election)
        return
    for assertion in plan.assertions:
        name, margin = f"assertion {assertion.id}", assertion.margin_on(election)
        if margin <= 0:
            yield f"{name} is false on these ballots: {assertion.sentence}"
        elif assertion.lo >= 0:
            yield f"{name} cannot be false, so it has no assorter"
        elif not math.isclose(margin, assertion.margin, rel_tol=1e-9):
            yield f"{name} has a margin of {float(margin):.10g}, not {assertion.margin:.10g}"


def _wrong_mismatch(plan: Plan, proof: DriftProof, election: Election) -> Iterator[str]:
    (assertion,) = plan.assertions
    stated, winners = assertion.statement, frozenset(election.numbers(plan.confirmed))
    assert isinstance(stated, Mismatch)
    proved = proved_mismatch(proof, election, winners, stated.lower)
    if proved is None:
        yield f"the proof does not show that the margin is at least {counted(stated.lower, 'card')}"
    elif proved != stated:
        yield "the assertion does not look at a card wherever a count could"
    elif assertion.margin != 2 * stated.lower:
        yield f"assertion {assertion.id} has a margin of {2 * stated.lower}, not {assertion.margin}"


def _about(stored: int | None, size: int) -> bool:
    """An ASN is found in floats, so another machine's may differ a little."""
    return stored is not None and abs(stored - size) <= max(1, _ASN_TOLERANCE * size)


def _wrong_account(plan: Plan, election: Election) -> Iterator[str]:
    reported = election.reported_winners
    if reported is not None and set(reported) != set(plan.winners):
        yield f"the reported winners are {listed(reported)}, not {listed(plan.winners)}"
        return
    yield from account.wrong_count(plan, election)
    yield from account.inconsistencies(plan)
    if floor := plan.floor:
        yield from account.wrong_floor(floor, plan, election)
        if not _about(floor.asn, size := asn(2.0 * floor.changed, election.cards, plan.settings)):
            yield f"the floor has an ASN of {size}, not {floor.asn}"


def _unchecked(plan: Plan) -> Iterator[str]:
    if not account.has_current_wording(plan) and (numbers := account.misworded(plan)):
        yield (
            f"The plan's file words {counted(len(numbers), 'assertion')} otherwise than this "
            "release does. Trust only the sentences that `report` gives."
        )
    if plan.floor and plan.election.commitment is None:
        yield "This older plan does not hold the upset behind its floor, so that is not checked."
