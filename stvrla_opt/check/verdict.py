"""The two halves of verification: the proof without the ballots, then the assertions with them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from stvrla_opt.check.flaws import FlawError, require
from stvrla_opt.check.forms import check_form
from stvrla_opt.check.pairs import check_pairs
from stvrla_opt.check.paths import check_paths
from stvrla_opt.counting import count
from stvrla_opt.election import Election
from stvrla_opt.plan import ElectionSummary, Plan
from stvrla_opt.plan.proofs import PairProof
from stvrla_opt.risk import asn
from stvrla_opt.wording import listed

_ASN_TOLERANCE = 0.01


@dataclass(frozen=True)
class Verdict:
    """True if the plan is sound for the election; otherwise `problems` says why not."""

    problems: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    """Where the plan contradicts the file. An audit starts only if someone consents to them."""
    assumptions: tuple[str, ...] = ()
    """Settings that neither the file nor the plan's maker gave."""
    notes: tuple[str, ...] = ()
    """What the reader changed, and what the plan does not commit to."""

    def __bool__(self) -> bool:
        return not self.problems


def verify(plan: Plan, election: Election) -> Verdict:
    """Check that the plan's assertions imply its confirmed winners, and hold on these ballots."""
    if problems := tuple(_other_election(plan.election, ElectionSummary.of(election))):
        return Verdict(problems)
    if not (verdict := check_proof(plan)):
        return verdict
    return Verdict((*_wrong_figures(plan, election), *_wrong_winners(plan, election)))


def check_proof(plan: Plan) -> Verdict:
    """The half that needs no ballots: if the assertions all hold, the confirmed winners won."""
    try:
        _require_proof(plan)
    except FlawError as flaw:
        return Verdict((str(flaw),))
    return Verdict()


def _other_election(planned: ElectionSummary, given: ElectionSummary) -> Iterator[str]:
    if (planned.sha256, planned.candidates) != (given.sha256, given.candidates):
        yield "these are not the candidates and ballots that the plan was made from"
        return
    for name in ("seats", "rules", "valid", "cards", "quota"):
        ours, theirs = getattr(planned, name), getattr(given, name)
        if ours != theirs:
            yield f"the plan has {name} = {ours}, but the election has {theirs}"


def _require_proof(plan: Plan) -> None:
    contest = plan.election.contest
    require(contest.refusal is None, str(contest.refusal))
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
    for assertion in plan.assertions:
        check_form(assertion)
    if isinstance(plan.proof, PairProof):
        check_pairs(plan.proof, statements, contest, confirmed)
    elif plan.proof is not None:
        check_paths(plan.proof, statements, contest, confirmed)


def _wrong_figures(plan: Plan, election: Election) -> Iterator[str]:
    for assertion in plan.assertions:
        name, margin = f"assertion {assertion.id}", assertion.margin_on(election)
        size = asn(float(margin), election.cards, plan.settings)
        if margin <= 0:
            yield f"{name} is false on these ballots: {assertion.sentence}"
        elif assertion.lo >= 0:
            yield f"{name} cannot be false, so it has no assorter"
        elif not math.isclose(margin, assertion.margin, rel_tol=1e-9):
            yield f"{name} has a margin of {float(margin):.10g}, not {assertion.margin:.10g}"
        # An ASN is found in floats, so another machine's may differ a little.
        elif abs(assertion.asn - size) > max(1, _ASN_TOLERANCE * size):
            yield f"{name} has an ASN of {size}, not {assertion.asn}"
    least = min((assertion.margin for assertion in plan.assertions), default=election.cards)
    most = max((assertion.asn for assertion in plan.assertions), default=0)
    if not math.isclose(plan.margin, least, rel_tol=1e-9) or plan.asn != most:
        yield "the plan's margin or ASN is not that of its hardest assertion"


def _wrong_winners(plan: Plan, election: Election) -> Iterator[str]:
    reported = election.reported_winners
    if reported is not None and set(reported) != set(plan.winners):
        yield f"the reported winners are {listed(reported)}, not {listed(plan.winners)}"
    elif plan.status != "full":
        # The proof vouches for the confirmed winners alone. Any draw of lots will do for the rest.
        result = count(replace(election, reported_winners=plan.winners, tie_decisions=()))
        elected = election.names(result.winners)
        if set(elected) != set(plan.winners) and result.every_draw_tried:
            yield f"the count elects {listed(elected)}, not the plan's winners"
