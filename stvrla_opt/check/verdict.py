"""`verify`: first whether a plan is sound, and then whether all else that it says is true."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from stvrla_opt.check import provenance, remarks
from stvrla_opt.check.soundness import PlanChecks, checks_for
from stvrla_opt.election import Election
from stvrla_opt.election.model import check_election
from stvrla_opt.errors import InputError, check_type
from stvrla_opt.kernel.proving import ProvedAssertion
from stvrla_opt.kernel.refusal import Refusal
from stvrla_opt.plan import Plan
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
    proved: tuple[ProvedAssertion, ...] = field(default=(), repr=False, compare=False)
    """What an audit must test, in the plan's order. There is nothing if there are problems."""

    def __bool__(self) -> bool:
        return not self.problems


def verify(plan: Plan, election: Election) -> Verdict:
    """Check that the plan's assertions imply its confirmed winners, and hold on these ballots."""
    check_type("plan", plan, Plan, "a Plan, from solve or read_plan")
    check_election(election)
    election = plan.election.align(election)
    if problems := tuple(provenance.other_ballots(plan.election, election)):
        return Verdict(problems)
    checks = checks_for(plan)
    try:
        proved = checks.proved(election)
    except Refusal as refusal:
        proved, problems = (), (str(refusal),)
    else:
        problems = (*_wrong_figures(plan, proved, election), *_wrong_remarks(checks, election))
    return Verdict(
        problems,
        conflicts=tuple(provenance.conflicts(plan, election)),
        assumptions=tuple(provenance.assumptions(plan.election, election)),
        notes=(*provenance.notes(plan, election), *checks.notes(), *_other_wording(plan, problems)),
        proved=() if problems else proved,
    )


def check_proof(plan: Plan) -> Verdict:
    """The half that needs no ballots: if the assertions all hold, the confirmed winners won."""
    try:
        checks_for(plan).check_argument()
    except Refusal as refusal:
        return Verdict((str(refusal),))
    return Verdict(tuple(remarks.inconsistencies(plan)))


def _wrong_figures(
    plan: Plan, proved: Sequence[ProvedAssertion], election: Election
) -> Iterator[str]:
    if problems := list(_wrong_margins(plan, proved)):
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


def _wrong_margins(plan: Plan, proved: Sequence[ProvedAssertion]) -> Iterator[str]:
    for stated, exact in zip(plan.assertions, proved, strict=True):
        margin = 2 * float(exact.total) / (float(exact.hi) - float(exact.lo))
        if not math.isclose(margin, stated.margin, rel_tol=1e-9):
            yield f"assertion {stated.id} has a margin of {margin:.10g}, not {stated.margin:.10g}"


def _about(stored: int | None, size: int) -> bool:
    """An ASN is found in floats, so another machine's may differ a little."""
    return stored is not None and abs(stored - size) <= max(1, _ASN_TOLERANCE * size)


def _wrong_remarks(checks: PlanChecks, election: Election) -> Iterator[str]:
    plan, reported = checks.plan, election.reported_winners
    yield from provenance.misstated_audits(plan.election, election)
    if reported is not None and set(reported) != set(plan.winners):
        yield f"the reported winners are {listed(reported)}, not {listed(plan.winners)}"
        return
    yield from checks.wrong_remarks(election)
    yield from remarks.inconsistencies(plan)
    if floor := plan.floor:
        size = asn(2.0 * floor.changed, election.cards, plan.settings)
        if not _about(floor.asn, size):
            yield f"the floor has an ASN of {size}, not {floor.asn}"


def _other_wording(plan: Plan, problems: Sequence[str]) -> Iterator[str]:
    if not (problems or remarks.has_current_wording(plan)) and (numbers := remarks.misworded(plan)):
        yield (
            f"The plan's file words {counted(len(numbers), 'assertion')} otherwise than this "
            "release does. Trust only the sentences that `report` gives."
        )
