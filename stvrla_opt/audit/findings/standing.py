"""From an audit in memory to its state."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from stvrla_opt.audit.boards.shares import Share
from stvrla_opt.audit.findings.caveats import Caveats, audit_caveats, contest_caveats
from stvrla_opt.audit.findings.state import AuditState, ContestState, Outcome, RoundState
from stvrla_opt.audit.folder.ledger import is_waiting
from stvrla_opt.audit.rounds import Audit
from stvrla_opt.check import Verdict
from stvrla_opt.check.soundness import commitment_like
from stvrla_opt.kernel.sample.files import HashedFile

Published = Mapping[HashedFile, Sequence[Verdict]]
"""For each published file, its verdict on each contest's plan."""


def state_of(
    audit: Audit, published: Published | None = None, is_stored: bool = True
) -> AuditState:
    published = published or {}
    contests = tuple(_contest_state(audit, n, published) for n in range(len(audit.contests)))
    confirmed = [each.name for each in contests if each.outcome == "confirmed"]
    audit.folder.require_kernel(audit.contests, confirmed if is_stored else ())
    shown = {conflict for each in contests for conflict in each.caveats.conflicts}
    accepted = tuple(each for each in audit.inputs.accepted_conflicts if each not in shown)
    caveats = [
        Caveats(accepted),
        audit_caveats(audit.ledger, audit.manifest, audit.contests, audit.entries),
        audit.folder.caveats(audit.contests, audit.entries),
    ]
    return AuditState(
        contests,
        audit.inputs,
        audit.folder.inputs_json(),
        audit.ledger.fingerprint,
        tuple(_round_state(audit, n) for n in range(1, len(audit.ledger.rounds) + 1)),
        Caveats.joined(caveats),
        tuple(published),
    )


def _contest_state(audit: Audit, number: int, published: Published) -> ContestState:
    contest, given = audit.contests[number], audit.inputs.contests[number]
    counts, found, rounds = audit.counts[number], audit.assessments[number], audit.ledger.rounds
    waiting = rounds[-1].sizes[number] if is_waiting(audit.ledger) else 0
    outcome: Outcome = "confirmed" if found.confirms else "next-round" if waiting else "hand-count"
    verdicts = [each[number] for each in published.values()]
    short_forms = audit.short_forms[given.name]
    caveats = contest_caveats(contest, verdicts, given, counts, found.discrepancies, short_forms)
    return ContestState(
        given.name,
        contest.plan,
        given.plan.sha256,
        commitment_like(contest.plan.election, contest.election).digest,
        counts,
        given.bound,
        outcome,
        sum(each.sizes[number] for each in rounds) - waiting,
        waiting,
        found.assertions,
        found.discrepancies,
        found.sizes,
        found.errors,
        replace(caveats, accepted=bool(audit.inputs.accepted_conflicts)),
    )


def _round_state(audit: Audit, number: int) -> RoundState:
    each, drawn = audit.ledger.rounds[number - 1], audit.drawn[number - 1]
    return RoundState(
        number,
        each.checked.name if each.checked else Share(number, ()).sheet,
        each.checked.sha256 if each.checked else None,
        tuple(drawn.cards),
        each.sheets,
        audit.entered_twice.get(number, 0),
        tuple(audit.shares(number)),
        {name: tuple(card.draw for card in cards) for name, cards in drawn.by_contest.items()},
    )
