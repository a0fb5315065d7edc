"""What is said of one contest of an audit, in the terminal and on the page alike."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from stvrla_opt.audit import Discrepancy, Sizes
from stvrla_opt.audit.findings.caveats import Caveats
from stvrla_opt.audit.findings.state import ContestState
from stvrla_opt.report.claims import plain_claims
from stvrla_opt.report.summary import Fact, KeyFigure, Tone
from stvrla_opt.wording import counted, listed, percent

_STANDINGS = {
    "confirmed": "confirmed",
    "next-round": "not confirmed yet",
    "hand-count": "full hand count needed",
}

BOUND_IS_NO_TEST = " That bound counts harmless errors too; only the risk decides."


@dataclass(frozen=True)
class ContestSummary:
    contest: ContestState
    name: str
    tone: Tone
    standing: str
    """The outcome in a few words."""
    verdict: str
    reasons: list[str]
    """Sentences that follow the verdict."""
    figures: list[KeyFigure]
    settings: str
    scope: str | None
    """What a partial plan leaves out."""
    cards: list[str]
    """The cards that can be drawn, and then those of them that have no record."""
    progress: str
    risks: list[Fact]
    """The highest risk among each claim's assertions, and the claim. The highest come first."""
    errors: Fact | None
    tally: Fact
    """How many `discrepancies` there are, under a name that suits the kind of audit."""
    discrepancies: list[Discrepancy]
    """The most harmful first."""
    hashes: list[Fact]

    @property
    def shortfall(self) -> list[str]:
        """The cards with no record, if any count against the result."""
        counts = self.contest.cards
        return self.cards[1:] if counts.phantoms or counts.unlocated else []


def contest_summary(contest: ContestState, cast: int | None) -> ContestSummary:
    """`cast` is the outside count of all the cards, if one was given."""
    plan, settings = contest.plan, contest.plan.settings
    is_partial = plan.status == "partial"
    tone: Tone = "bad" if contest.outcome == "hand-count" else "caution"
    if contest.outcome == "confirmed" and not (is_partial or contest.caveats.conflicts):
        tone = "good"
    verdict, *reasons = _outcome(contest)
    scope = f"The plan is partial: this audit can confirm only {listed(plan.confirmed)}."
    is_in_part = is_partial and contest.outcome == "confirmed"
    met = sum(each.met_at is not None for each in contest.assertions)
    return ContestSummary(
        contest=contest,
        name=contest.name or plan.election.name,
        tone=tone,
        standing="confirmed in part" if is_in_part else _STANDINGS[contest.outcome],
        verdict=verdict,
        reasons=reasons,
        figures=list(_figures(contest)),
        settings=(
            f"Risk limit {percent(settings.risk_limit)}, {plan.audit} audit, risk function "
            f"{settings.risk_function}, assumed error rate {percent(settings.error_rate)}."
        ),
        scope=scope if is_partial else None,
        cards=list(_cards(contest, cast)),
        progress=f"the limit is met for {met:,} of {counted(len(contest.assertions), 'assertion')}",
        risks=_risks(contest),
        errors=_errors(contest),
        tally=_tally(contest),
        discrepancies=sorted(
            contest.discrepancies, key=lambda each: -max(each.overstatements, default=0)
        ),
        hashes=[Fact("Commitment", contest.commitment), Fact("Plan", contest.plan_sha256)],
    )


def risk_text(risk: float) -> str:
    """Rounded up, so that a risk over the limit never looks as if it met it."""
    return f"{math.ceil(risk * 10_000) / 100:.2f}%"


def qualifications(caveats: Caveats) -> list[Fact]:
    """What must stand beside every result."""
    label = "Conflict accepted with --accept-conflicts" if caveats.accepted else "Conflict"
    return [
        *(Fact(label, conflict) for conflict in caveats.conflicts),
        *(Fact("Assumed", assumption) for assumption in caveats.assumptions),
    ]


def further_notes(caveats: Caveats) -> list[Fact]:
    return [Fact("Note", note) for note in caveats.notes if note not in caveats.assumptions]


def _outcome(contest: ContestState) -> Iterator[str]:
    plan, cards = contest.plan, contest.cards
    left, risk = cards.total - contest.checked, risk_text(contest.risk)
    if contest.outcome == "confirmed":
        yield f"Confirmed: {listed(contest.confirmed)} won."
        if contest.assertions:
            limit = percent(plan.settings.risk_limit)
            sample = counted(contest.checked, "card")
            yield f"After {sample} the risk is {risk}, within the limit of {limit}."
        else:
            yield "If nobody else stood, the cards cannot change that, so none need be drawn."
        if others := [name for name in plan.winners if name not in contest.confirmed]:
            yield f"Not confirmed, as the plan is partial: {listed(others)}."
    elif contest.outcome == "hand-count":
        yield "Full hand count needed: the audit has not confirmed the result."
        if is_overturned(contest):
            yield "The cards with no record are enough to overturn an assertion."
        elif left:
            yield f"No sample short of the {counted(left, 'card')} left is likely to confirm it."
    else:
        reason = f"the risk is {risk}" if contest.checked else "no card has been checked"
        yield f"Not confirmed yet: {reason}."
        yield f"Cards needed to finish: {_sizes(contest.sizes, left)}."
        if 2 * contest.sizes.median > cards.total:
            yield "That is over half of the cards, so a full hand count may be less work."


def is_overturned(contest: ContestState) -> bool:
    """Whether no sample at all could confirm it."""
    return any(assertion.margin <= 0 for assertion in contest.assertions)


def size_text(cards: int, left: int) -> str:
    return "all" if cards >= left else f"{cards:,}"


def _sizes(sizes: Sizes, left: int) -> str:
    return (
        f"{size_text(sizes.error_free, left)} with no errors, median "
        f"{size_text(sizes.median, left)}, 90th percentile {size_text(sizes.percentile_90, left)}"
    )


def _figures(contest: ContestState) -> Iterator[KeyFigure]:
    yield KeyFigure("Cards checked", f"{contest.checked:,}", f"of {contest.cards.total:,}")
    if contest.outcome == "next-round":
        size = size_text(contest.sizes.median, contest.cards.total - contest.checked)
        yield KeyFigure("Cards needed to finish", size, "in half of audits")
    if contest.checked:
        limit = percent(contest.plan.settings.risk_limit)
        yield KeyFigure("Risk", risk_text(contest.risk), f"the limit is {limit}")
        remark = "between paper and record"
        if contest.plan.settings.is_pooled:
            remark = "no card has a record of its own"
        yield KeyFigure(_tally(contest).label, f"{len(contest.discrepancies):,}", remark)


def _risks(contest: ContestState) -> list[Fact]:
    risk_of = {each.id: each.risk for each in contest.assertions}
    claims = [
        (max(risk_of[each.id] for each in claim.assertions), claim.sentence)
        for claim in plain_claims(contest.plan.assertions if contest.checked else ())
    ]
    claims.sort(key=lambda claim: -claim[0])
    return [Fact(risk_text(risk), sentence) for risk, sentence in claims]


def _tally(contest: ContestState) -> Fact:
    number = f"{len(contest.discrepancies):,}" if contest.discrepancies else "none"
    if contest.plan.settings.is_pooled:
        reason = "No card is compared with a record of its own."
        return Fact("Lost cards or unlisted votes", f"{number}. {reason}")
    return Fact("Discrepancies", f"{number}.")


def _is_loose(contest: ContestState) -> bool:
    is_over = contest.errors is not None and contest.errors.at_most >= contest.margin_cards
    return is_over and contest.outcome == "confirmed"


def _errors(contest: ContestState) -> Fact | None:
    errors = contest.errors
    if errors is None or not errors.checked:
        return None
    return Fact(
        "Errors",
        f"{errors.differing:,} of {counted(errors.checked, 'card')} checked "
        f"{'differs' if errors.differing == 1 else 'differ'} from the records. At 95% confidence, "
        f"at most {errors.at_most:,} of all {contest.cards.total:,} do, beside a margin of at "
        f"least {counted(contest.margin_cards, 'card')}.{BOUND_IS_NO_TEST * _is_loose(contest)}",
    )


def _cards(contest: ContestState, cast: int | None) -> Iterator[str]:
    cards = contest.cards
    yield f"{counted(cards.total, 'card')}, {cards.recorded:,} with a record."
    if cards.without_contest:
        yield f"Cards whose records lack this contest, drawn as blanks: {cards.without_contest:,}."
    if cards.informal:
        yield f"Informal cards with no record, fetched by the manifest: {cards.informal:,}."
    if cards.phantoms:
        source = (
            "the manifest" if (cast, contest.bound) == (None, None) else "the manifest or --cards"
        )
        yield f"Phantoms (in {source}, but not in the count): {cards.phantoms:,}."
    if cards.unlocated:
        yield (
            f"Informal cards with no record or location: {cards.unlocated:,}. They count against "
            "every assertion, unless a manifest lists them."
        )
    if (cards.phantoms or cards.unlocated) and contest.assertions:
        size = max(assertion.asn for assertion in contest.assertions)
        cost = "a full count" if size >= cards.total else f"{size:,}"
        yield f"Cost: the expected sample is {cost}, against {contest.plan.asn:,} in the plan."
