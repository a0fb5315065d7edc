"""Real and simulated audits, for the terminal."""

import math
import shlex
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from stvrla_opt.audit import AuditState, Discrepancy, Simulation, Sizes
from stvrla_opt.plan import Plan
from stvrla_opt.report.tables import table
from stvrla_opt.wording import counted, listed, percent

_IDS_SHOWN = 8


def audit_text(state: AuditState, folder: Path, width: int | None = None) -> str:
    """The inputs, then the evidence, and last the outcome, where a terminal leaves it in view."""
    sections = [_heading(state), _cards(state)]
    if state.checked:
        sections += [_risks(state, width), _discrepancies(state)]
    sections.append(_outcome(state, folder))
    return "\n\n".join("\n".join(section) for section in sections)


def simulation_text(result: Simulation, plan: Plan) -> str:
    def size(cards: int) -> str:
        return "a full count" if cards >= result.cards else counted(cards, "card")

    if result.error_rate is None:
        verdict = "Every assertion holds on it."
        if result.failing:
            verdict = f"It breaks {counted(result.failing, 'assertion')}."
        against = f"paper that differs on {counted(result.changed or 0, 'card')}. {verdict}"
    else:
        against = f"paper on which {percent(result.error_rate)} of cards show another's ranking."
    return "\n".join(
        [
            _contest(plan),
            f"{counted(result.runs, 'audit')} of {listed(plan.confirmed)}, against {against}",
            f"Confirmed without a full count: {result.confirmed:,} "
            f"({result.confirmed / result.runs:.1%}). "
            f"The risk limit is {percent(plan.settings.risk_limit)}.",
            f"Sample: median {size(result.median)}, 90th percentile {size(result.percentile_90)}. "
            f"The plan's ASN is {size(plan.asn or 0)}.",
        ]
    )


def risk_text(risk: float) -> str:
    """Rounded up, so that a risk over the limit never looks as if it met it."""
    return f"{math.ceil(risk * 10_000) / 100:.2f}%"


def discrepancy_text(discrepancy: Discrepancy) -> str:
    def ranking(names: tuple[str, ...]) -> str:
        return " > ".join(names) or "informal"

    record = "none" if discrepancy.record is None else ranking(discrepancy.record)
    paper = ranking(discrepancy.paper) if discrepancy.status == "marked" else discrepancy.status
    return f"Draw {discrepancy.card.draw}, {discrepancy.card}. Record: {record}. Paper: {paper}."


def effect_text(discrepancy: Discrepancy, state: AuditState) -> str:
    """What a discrepancy does to each assertion's margin."""
    ids_by_votes = defaultdict(list)
    for assertion, votes in zip(state.assertions, discrepancy.overstatements, strict=True):
        if votes:
            ids_by_votes[float(f"{-votes:.2g}")].append(str(assertion.id))
    if not ids_by_votes:
        return "No effect on any assertion."
    effects = []
    for votes, ids in sorted(ids_by_votes.items()):
        more = [f"{len(ids) - _IDS_SHOWN:,} more"] if len(ids) > _IDS_SHOWN else []
        effects.append(f"{votes:+g} on no. {listed([*ids[:_IDS_SHOWN], *more])}")
    untouched = ["none on the rest"] if 0 in discrepancy.overstatements else []
    return f"Effect on margins, in votes: {'; '.join([*effects, *untouched])}."


def _contest(plan: Plan) -> str:
    election = plan.election
    facts = f"{counted(election.seats, 'seat')}, {election.rules} rule"
    return f"{election.name}: {facts}." if election.name else f"{facts}."


def _heading(state: AuditState) -> Iterator[str]:
    plan, settings = state.plan, state.plan.settings
    yield f"{_contest(plan)} Reported winners: {listed(plan.winners)}."
    if plan.status == "partial":
        yield f"The plan is partial: this audit can confirm only {listed(plan.confirmed)}."
    yield (
        f"Risk limit {percent(settings.risk_limit)}, risk function {settings.risk_function}, "
        f"assumed error rate {percent(settings.error_rate)}."
    )
    yield f"Seed {state.inputs.seed}. Fingerprint of the inputs:"
    yield f"  {state.inputs.fingerprint}"
    for each in state.rounds:
        if each.sha256:
            yield f"Round {each.number}: {counted(len(each.cards), 'card')}. SHA-256 of its sheet:"
            yield f"  {each.sha256}"


def _cards(state: AuditState) -> Iterator[str]:
    cards = state.cards
    yield f"{counted(cards.total, 'card')}, {cards.recorded:,} with a record."
    if cards.informal:
        yield f"  Informal cards with no record, fetched by the manifest: {cards.informal:,}."
    if cards.phantoms:
        yield f"  Phantoms (in the manifest, but not in the count): {cards.phantoms:,}."
    if cards.unlocated:
        yield (
            f"  Informal cards with no record or location: {cards.unlocated:,}. They count against "
            "every assertion, unless a manifest lists them."
        )
    if (cards.phantoms or cards.unlocated) and state.assertions:
        size = max(assertion.asn for assertion in state.assertions)
        cost = "a full count" if size >= cards.total else f"{size:,}"
        yield f"  Cost: the expected sample is {cost}, against {state.plan.asn:,} in the plan."
    for note in state.notes:
        yield f"Note: {note}"


def _risks(state: AuditState, width: int | None) -> Iterator[str]:
    yield f"Risks after {counted(state.checked, 'card')}, taken in the order of the draw:"
    rows = [
        (
            str(each.id),
            risk_text(each.risk),
            "not yet" if each.met_at is None else f"draw {each.met_at:,}",
            f"{each.margin:,.1f}",
            f"{each.upper_bound:.3g}",
            f"{each.asn:,}",
            each.sentence,
        )
        for each in sorted(state.assertions, key=lambda each: -each.risk)
    ]
    header = ("No.", "Risk", "Limit met", "Margin", "Bound", "ASN", "Assertion")
    yield table(header, rows, ">>>>>><", width)


def _discrepancies(state: AuditState) -> Iterator[str]:
    yield f"Discrepancies: {len(state.discrepancies) or 'none'}."
    for discrepancy in state.discrepancies:
        yield f"  {discrepancy_text(discrepancy)}"
        yield f"    {effect_text(discrepancy, state)}"


def _outcome(state: AuditState, folder: Path) -> Iterator[str]:
    plan, left = state.plan, state.cards.total - state.checked
    command = f"stvrla-opt audit check {shlex.quote(str(folder))}"
    if state.outcome == "confirmed":
        evidence = "This holds whatever the cards show, so none need be drawn."
        if state.assertions:
            evidence = (
                f"After {counted(state.checked, 'card')} the risk is {risk_text(state.risk)}, "
                f"within the limit of {percent(plan.settings.risk_limit)}."
            )
        yield f"Confirmed: {listed(state.confirmed)} won. {evidence}"
        if others := [name for name in plan.winners if name not in state.confirmed]:
            yield f"Not confirmed, as the plan is partial: {listed(others)}."
    elif state.outcome == "hand-count":
        yield "Full hand count needed: the audit has not confirmed the result."
        if any(assertion.margin <= 0 for assertion in state.assertions):
            yield "The cards with no record are enough to overturn an assertion."
        elif left:
            yield f"No sample short of the {counted(left, 'card')} left is likely to confirm it."
            yield f"To draw N cards all the same: {command} --size N"
    else:
        last = state.rounds[-1]
        if state.checked:
            yield f"Not confirmed yet: the risk is {risk_text(state.risk)}."
        yield f"Cards needed to finish: {_sizes(state.sizes, left)}."
        if 2 * state.sizes.median > state.cards.total:
            yield "That is over half of the cards, so a full hand count may be less work."
        drawn = counted(len(last.cards), "card")
        yield f"Round {last.number} draws {drawn}. For more, first run audit check --size N."
        if unlocated := sum(not card.can_be_fetched for card in last.cards):
            yield f"The sheet leaves out {unlocated:,} that cannot be fetched."
        yield f"Fill in {folder / last.sheet} as {folder / 'instructions.txt'} says, then run:"
        yield f"  {command}"


def _sizes(sizes: Sizes, left: int) -> str:
    def size(cards: int) -> str:
        return "all" if cards >= left else f"{cards:,}"

    return (
        f"{size(sizes.error_free)} with no errors, median {size(sizes.median)}, "
        f"90th percentile {size(sizes.percentile_90)}"
    )
