"""Makes a plan of an attempt, and checks it before anyone sees it."""

from collections.abc import Iterator
from dataclasses import replace

from stvrla_opt.check import verify
from stvrla_opt.plan import ElectionSummary, Plan
from stvrla_opt.search.methods import Methods
from stvrla_opt.search.task import Attempt
from stvrla_opt.wording import listed


def finished_plan(methods: Methods, attempt: Attempt) -> Plan:
    election, winners = methods.task.election, methods.task.winners
    cost = methods.cost(attempt)
    full = len(attempt.confirmed) == election.seats
    plan = Plan(
        election=ElectionSummary.of(election),
        settings=methods.task.settings,
        method=attempt.method,
        status="full" if full else "partial" if attempt.confirmed else "none",
        winners=election.names(winners),
        confirmed=election.names(winner for winner in winners if winner in attempt.confirmed),
        asn=None if attempt.proof is None else cost.asn,
        margin=methods.margin(attempt),
        assertions=tuple(
            replace(assertion, asn=size)
            for assertion, size in zip(attempt.assertions, cost.each, strict=True)
        ),
        proof=attempt.proof,
        floor=methods.floor,
        solver=attempt.solver,
        methods=methods.results(),
        rounds=methods.count.rounds,
        open_pairs=tuple(election.names(sorted(pair)) for pair in attempt.open_pairs),
        closest_step=attempt.closest_step,
        notes=tuple(_notes(methods, attempt)),
        stopped_early=methods.effort.cut_short or attempt.gave_up,
    )
    if attempt.proof is not None:
        methods.effort.report("verifying")
        if problems := verify(plan, election).problems:
            raise RuntimeError(f"stvrla-opt made a plan that fails its check: {problems[0]}")
    return plan


def _notes(methods: Methods, attempt: Attempt) -> Iterator[str]:
    count = methods.count
    yield from (*count.warnings, *methods.settings_notes)
    if not attempt.applies:
        who = "a winner" if attempt.method == "one-quota" else "both winners"
        yield f"The {attempt.method} method needs {who} to have a first-round quota."
    if count.other_winners:
        others = listed(methods.task.election.names(sorted(count.other_winners[0])))
        yield f"The count has a tie. Broken another way, it elects {others}."
    elif any(tie.is_open for tie in count.ties) and attempt.proof is not None:
        yield "The count has a tie. The plan holds whichever way it is broken."
    yield from attempt.notes
